//! Finds what a name stands for: a local, a blob of the context, a global or a built-in value, in that order.

use super::fields::contribution;
use super::scope::{Context, Variable};
use super::typed::Typed;
use super::{Checked, Checker, builtins, error, look_up};
use crate::color;
use crate::diagnostic::Diagnostic;
use crate::dimension::Dimension;
use crate::program::{Expr, ExprKind, Type};
use crate::source::Span;
use crate::syntax::ast::{Name, Storage};
use crate::units::{self, GRAVITATION, Unit};
use std::f64::consts::PI;

/// CODATA 2018.
const CONSTANTS: &[(&str, f64, Dimension)] = &[
    ("pi", PI, Dimension::NONE),
    ("π", PI, Dimension::NONE),
    ("G", GRAVITATION, Dimension::of([-1, 3, -2])),
    ("g0", 9.806_65, Dimension::ACCELERATION),
    ("c0", 299_792_458.0, Dimension::VELOCITY),
    ("k_e", 8.987_551_792_3e9, Dimension::of([1, 3, -4, -2])),
    ("k_B", 1.380_649e-23, Dimension::ENTROPY),
    ("q_e", 1.602_176_634e-19, Dimension::CHARGE),
    ("m_e", 9.109_383_701_5e-31, Dimension::MASS),
    ("m_p", 1.672_621_923_69e-27, Dimension::MASS),
];

const CLOCK: [&str; 3] = ["t", "dt", "tick"];

/// Names that people try, and what to write here.
const FOREIGN: &[(&[&str], &str)] = &[
    (&["g"], "standard gravity is `g0`; or declare `const float g = 9.81 m/s^2;`"),
    (&["e"], "Euler's number is `exp(1)`"),
    (&["time"], "the time is `t`"),
    (&["this"], "the blob that a stimulus runs for is `self`"),
    (&["None", "nil", "NULL"], "write `null`"),
    (&["break", "continue"], "it stands alone, with a `;` after it"),
    (&["world"], "the settings take no `=`: write `world { duration: 5 s }`"),
    (&["duration"], "a setting of `world` is not a variable; declare a `const` and use it in both places"),
];

impl Checker<'_> {
    /// A name that is read.
    pub(super) fn read_name(&mut self, name: &Name) -> Checked<Typed> {
        let mut value = self.name(name)?;
        self.refuse_ambiguous_value(name)?;
        match (value.constant, value.ty()) {
            (Some(constant), Type::Int) => value.expr.kind = ExprKind::Int(constant as i32),
            (Some(constant), _) => value.expr.kind = ExprKind::Float(constant),
            (None, _) => {}
        }
        Ok(value)
    }

    pub(super) fn name(&mut self, name: &Name) -> Checked<Typed> {
        let value = self.meaning(name).ok_or_else(|| self.unknown_name(name, "float"))?;
        let ExprKind::Global(global) = value.expr.kind else { return Ok(value) };
        let declaration = self.globals[global].name.span;
        if !self.globals.is_defined(global) {
            let error = error(name.span, format!("`{}` is used before its declaration has run", name.text));
            return Err(error.label(declaration, "declared here").hint("move the declaration up"));
        }
        if CLOCK.contains(&&*name.text) && self.in_time_loop {
            let message = format!("this `{}` is the script's own variable, which hides the built-in one", name.text);
            let warning = Diagnostic::warning(message).at(name.span).label(declaration, "declared here");
            self.report(warning.hint("the time loop does not update it; give it another name"));
        }
        Ok(value)
    }

    pub(super) fn meaning(&self, name: &Name) -> Option<Typed> {
        let of = |kind, variable: &Variable| Typed {
            constant: variable.constant,
            whole: variable.whole,
            ..Typed::new(kind, variable.ty.clone(), name.span).with_dim(variable.dim.clone())
        };
        if let Some(slot) = self.frame.find(&name.text) {
            return Some(of(ExprKind::Local(slot), &self.frame.locals[slot]));
        }
        let global = |global: usize| of(ExprKind::Global(global), &self.globals[global]);
        self.subject(name).or_else(|| match self.globals.find(&name.text) {
            Some(later) if !self.globals.is_defined(later) && self.frame.context == Context::TopLevel => {
                self.built_in_value(name).or_else(|| Some(global(later)))
            }
            Some(index) => Some(global(index)),
            None => self.built_in_value(name),
        })
    }

    /// The variable that an expression names.
    pub(super) fn variable_of(&self, kind: &ExprKind) -> Option<&Variable> {
        match *kind {
            ExprKind::Local(slot) => Some(&self.frame.locals[slot]),
            ExprKind::Global(global) => Some(&self.globals[global]),
            _ => None,
        }
    }

    pub(super) fn refuse_constant(&self, place: &Expr) -> Checked<()> {
        let Some(variable) = self.variable_of(&place.kind) else { return Ok(()) };
        let keyword = match variable.storage {
            Storage::Const => "const",
            Storage::Param => "param",
            Storage::Variable | Storage::Property => return Ok(()),
        };
        let error = error(place.span, format!("`{}` is a {keyword}, and cannot be changed", variable.name.text));
        Err(error.label(variable.name.span, "declared here").hint("copy it into a variable, and change that"))
    }

    fn subject(&self, name: &Name) -> Option<Typed> {
        use Context::*;
        let (kind, ty, dimension) = match (&*name.text, self.frame.context) {
            ("self", context) if context.has_self() => (ExprKind::This, Type::Blob, Dimension::NONE),
            ("other", Pairs | Collision) => (ExprKind::Other, Type::Blob, Dimension::NONE),
            ("impulse", Collision) => (ExprKind::Impulse, Type::Vec, Dimension::MOMENTUM),
            _ => return None,
        };
        Some(Typed::new(kind, ty, name.span).with_dim(self.solver.of(dimension)))
    }

    fn built_in_value(&self, name: &Name) -> Option<Typed> {
        let of = |kind, ty| Typed::new(kind, ty, name.span);
        let (value, dimension) = match &*name.text {
            "t" => (of(ExprKind::Time, Type::Float), Dimension::TIME),
            "dt" => (of(ExprKind::Dt, Type::Float), Dimension::TIME),
            "tick" => (of(ExprKind::Tick, Type::Int), Dimension::NONE),
            "blobs" => (of(ExprKind::Blobs, Type::Array(Type::Blob.into())), Dimension::NONE),
            word => {
                let &(_, value, dimension) = CONSTANTS.iter().find(|constant| constant.0 == word)?;
                (Typed::float(value, name.span), dimension)
            }
        };
        Some(value.with_dim(self.solver.of(dimension)))
    }

    /// `ty` is the type that the name would most likely be declared with.
    pub(super) fn unknown_name(&self, name: &Name, ty: &str) -> Diagnostic {
        let word = &*name.text;
        if let Some(hint) = self.misplaced_subject(word) {
            return error(name.span, format!("there is no `{word}` here")).hint(hint);
        }
        if self.functions.is_declared(word) || builtins::exists(word) {
            return error(name.span, format!("`{word}` is a function, not a value"))
                .hint(format!("call it: `{word}(...)`"));
        }
        let unknown = error(name.span, format!("unknown name `{word}`"));
        let ended = || self.frame.locals.iter().rfind(|local| local.name.text == name.text);
        match if self.has_too_many_errors() { None } else { ended() } {
            Some(local) => unknown
                .label(local.name.span, "this one ended with its block")
                .hint("declare it before the block to use it after"),
            None => unknown.hint(self.unit_hint(name).unwrap_or_else(|| self.name_hint(word, ty))),
        }
    }

    fn misplaced_subject(&self, word: &str) -> Option<&'static str> {
        Some(match (word, self.frame.context) {
            ("self" | "other" | "impulse", Context::Function) => "pass it to the function as an argument",
            ("self", Context::Event) => {
                "loop with `for (blob b in blobs)`, or use a `when` whose condition reads `self`"
            }
            ("self", _) => "`self` is the blob that the body of a stimulus or an event runs for",
            ("other", _) => "`other` is the second blob in `stimulus name() pairs { ... }` and in `on collision`",
            ("impulse", _) => "`impulse` exists only in `on collision { ... }`",
            _ => return None,
        })
    }

    /// For the `s` of `3 m / s`, or the `sec` of `3 m/sec`.
    fn unit_hint(&self, name: &Name) -> Option<String> {
        let before = self.text(Span { start: 0, end: name.span.start, ..name.span }).trim_end_matches(' ');
        let last =
            before.strip_suffix(['/', '*'])?.trim_end_matches(' ').rsplit(|c: char| !c.is_alphabetic()).next()?;
        Unit::builtin(last).filter(|_| {
            self.program.dimensioned && self.meaning(&Name { text: last.into(), span: name.span }).is_none()
        })?;
        match Unit::builtin(&name.text) {
            Some(_) => Some(format!(
                "if this is part of a unit, leave out the spaces: `{last}{}{}`",
                &before[before.len() - 1..],
                name.text
            )),
            None => units::suggestion(&name.text).map(|unit| format!("did you mean the unit `{unit}`?")),
        }
    }

    fn name_hint(&self, word: &str, ty: &str) -> String {
        if self.properties.is_field(word) || contribution(word).is_some() {
            return format!("a field belongs to a blob, as in `self.{word}`");
        }
        if self.probes.is_declared(word) {
            return "a probe is only recorded; to use its value, repeat its formula or put that in a function"
                .to_owned();
        }
        if let Some(dashed) = self.globals.starting_with(&format!("{word}-")) {
            return format!("`{dashed}` is one name only in the file that declares it; to share it, spell it with `_`");
        }
        let built_in = CONSTANTS.iter().map(|constant| constant.0).chain(CLOCK).chain(["blobs", "self", "other"]);
        let own = self.frame.names().chain(self.globals.names());
        let near = || self.did_you_mean(word, own.chain(built_in).chain(["true", "false", "null"]));
        look_up(FOREIGN, word).map(str::to_owned).or_else(near).unwrap_or_else(|| match word {
            _ if word.contains('-') => "to subtract, put spaces around the `-`".to_owned(),
            _ if color::parse(word).is_some() => format!("a colour stands in quotes: \"{word}\""),
            _ if word.len() > 1 && Unit::builtin(word).is_some() => {
                format!("a unit follows a number, as in `1 {word}`")
            }
            _ => format!("declare it first, as in `{ty} {word} = ...;`"),
        })
    }
}

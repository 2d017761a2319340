//! Declarations, and the top level that holds most of them.

use super::fields::name_after;
use super::scope::Variable;
use super::stmt::initialise;
use super::typed::{Typed, zero};
use super::{Checked, Checker, error, look_up, with_hint};
use crate::dimension::Dimension;
use crate::program::{Body, Expr, ExprKind, Param, Setting, Stmt, StmtKind, Type};
use crate::source::Span;
use crate::syntax::ast::{self, Declaration, Item, Name, StmtKind as Syntax, Storage};

const SETTINGS: [(&str, Setting, &Type, Dimension); 8] = [
    ("duration", Setting::Duration, &Type::Float, Dimension::TIME),
    ("dt", Setting::Dt, &Type::Float, Dimension::TIME),
    ("integrator", Setting::Integrator, &Type::Str, Dimension::NONE),
    ("tolerance", Setting::Tolerance, &Type::Float, Dimension::NONE),
    ("record", Setting::Record, &Type::Float, Dimension::TIME),
    ("seed", Setting::Seed, &Type::Int, Dimension::NONE),
    ("collisions", Setting::Collisions, &Type::Str, Dimension::NONE),
    ("periodic", Setting::Periodic, &Type::Vec, Dimension::LENGTH),
];

const FOREIGN_SETTINGS: &[(&[&str], &str)] = &[
    (&["gravity", "g"], "gravity is a law: `stimulus gravity() { self.accel += vec(0, -g0); }`"),
    (&["step", "timestep", "time_step"], "did you mean `dt`?"),
    (&["time", "end", "t_end", "tmax"], "did you mean `duration`?"),
    (&["method", "solver"], "did you mean `integrator`?"),
];

/// The words that a setting takes, if it takes words.
fn choices(setting: Setting) -> &'static [&'static str] {
    match setting {
        Setting::Integrator => &["euler", "verlet", "rk4", "dop853", "ias15", "stiff"],
        Setting::Collisions => &["none", "bounce", "merge"],
        Setting::Duration | Setting::Dt | Setting::Tolerance | Setting::Record | Setting::Seed | Setting::Periodic => {
            &[]
        }
    }
}

impl<'a> Checker<'a> {
    /// Makes the functions, properties and globals known before any code is checked.
    pub(super) fn predeclare(&mut self, script: &'a [ast::Stmt]) {
        for stmt in script {
            match &stmt.kind {
                Syntax::Declare(Declaration { storage, ty, names }) => {
                    for (name, _) in names {
                        let variable = self.variable(name, ty, *storage);
                        let declared = match storage {
                            Storage::Property => self.properties.declare(variable),
                            Storage::Variable | Storage::Const | Storage::Param => self.globals.declare(variable),
                        };
                        self.recover(declared);
                    }
                }
                Syntax::Item(item) => match &**item {
                    Item::Function(function) => {
                        let declared = self.functions.declare(function);
                        self.recover(declared);
                    }
                    Item::Stimulus(stimulus) => {
                        self.functions.stimuli.insert(stimulus.name.text.clone());
                    }
                    Item::Probe(name, _) => self.probes.declare(name),
                    Item::Import(_) | Item::Unit(..) | Item::World(_) | Item::Event(_) => {}
                },
                _ => {}
            }
        }
    }

    pub(super) fn top_level(&mut self, script: &[ast::Stmt]) -> Body {
        let mut stmts = Vec::new();
        for source in script {
            let span = source.span;
            self.frame.statement = span;
            match &source.kind {
                Syntax::Declare(declaration) => {
                    for (name, value) in &declaration.names {
                        let stmt = match declaration.storage {
                            Storage::Property => self.define_property(name, value.as_ref()),
                            Storage::Variable | Storage::Const | Storage::Param => self.define_global(value.as_ref()),
                        };
                        stmts.extend(stmt);
                    }
                }
                Syntax::Item(item) => match &**item {
                    Item::World(entries) => stmts.push(Stmt { kind: self.world(entries, span), span }),
                    Item::Unit(name, size) => {
                        let defined = self.define_unit(name, size);
                        self.recover(defined);
                    }
                    Item::Import(_) | Item::Probe(..) | Item::Function(_) | Item::Stimulus(_) | Item::Event(_) => {}
                },
                _ => self.statement(source, &mut stmts),
            }
        }
        self.frame.body(stmts)
    }

    #[inline(never)]
    pub(super) fn declare_locals(&mut self, declaration: &Declaration, span: Span, out: &mut Vec<Stmt>) {
        if let Storage::Param | Storage::Property = declaration.storage {
            self.report(self.not_at_top_level(span));
        }
        for (name, value) in &declaration.names {
            let mut variable = self.variable(name, &declaration.ty, declaration.storage);
            let value = self.first_value(&mut variable, value.as_ref());
            let slot = self.frame.declare(variable);
            out.extend(self.recover(slot).map(|slot| initialise(ExprKind::Local(slot), name.span, value)));
        }
    }

    /// The value that a variable starts with. It notes that of a constant in `variable`.
    fn first_value(&mut self, variable: &mut Variable, source: Option<&ast::Expr>) -> Expr {
        let Variable { name, ty, storage, .. } = variable.clone();
        let Some(source) = source else {
            if let Storage::Const | Storage::Param = storage {
                self.report(
                    error(name.span, format!("`{}` needs a value", name.text))
                        .hint(format!("write `{} = ...`", name.text)),
                );
            }
            return zero(&ty, name.span);
        };
        let what = format!("`{}`", name.text);
        let value = self.expect(source, &ty, &what).and_then(|value| match ty.is_measured() {
            true => self.require_dim(&value, &variable.dim, &what).map(|()| value),
            false => Ok(value),
        });
        let Some(Typed { mut expr, constant, .. }) = self.recover(value) else { return zero(&ty, name.span) };
        if storage == Storage::Const {
            variable.constant = constant;
            variable.text = self.constant_text(source).map(Into::into);
        }
        if storage != Storage::Property {
            name_after(&mut expr, &name);
        }
        expr
    }

    /// The declaration of the next global.
    fn define_global(&mut self, source: Option<&ast::Expr>) -> Option<Stmt> {
        let global = self.globals.next_to_define();
        let mut variable = self.globals[global].clone();
        let value = self.first_value(&mut variable, source);
        let (name, storage) = (variable.name.clone(), variable.storage);
        self.globals.define_next(variable);
        if storage != Storage::Param {
            return Some(initialise(ExprKind::Global(global), name.span, value));
        }
        if let Type::Blob | Type::Array(_) = value.ty {
            let error = error(name.span, format!("a param cannot be {}", value.ty.described()));
            self.report(error.hint("the command line can set a number, a vec, a bool or a string"));
        }
        let unit = source.and_then(|source| self.written_unit(source, global));
        let param = self.program.params.len();
        self.program.params.push(Param {
            name: name.text.to_string(),
            global,
            dimension: Dimension::NONE,
            unit,
            span: name.span,
        });
        Some(Stmt { span: name.span.to(value.span), kind: StmtKind::Param { param, default: value } })
    }

    /// The unit that a param's default is written in, if that is a unit of the param itself.
    fn written_unit(&mut self, default: &ast::Expr, global: usize) -> Option<(String, f64)> {
        let written = default.first_unit()?;
        let unit = self.unit(written).ok()?;
        (self.solver.solved(&self.globals[global].dim) == Some(unit.dimension))
            .then(|| (written.text.clone(), unit.size()))
    }

    fn define_property(&mut self, name: &Name, source: Option<&ast::Expr>) -> Option<Stmt> {
        let (property, declared) = self.properties.find(&name.text)?;
        let mut variable = Variable { name: name.clone(), ..declared.clone() };
        let default = self.first_value(&mut variable, source);
        Some(Stmt { span: name.span.to(default.span), kind: StmtKind::Property { property, default } })
    }

    fn define_unit(&mut self, name: &Name, source: &ast::Expr) -> Checked<()> {
        self.units.refuse_duplicate(name)?;
        let value = self.expect(source, &Type::Float, "a unit")?;
        let size = value.constant.filter(|size| size.is_normal() && *size > 0.0);
        let dimension = self.solver.solved_or_plain(&value.dim);
        self.units.declare(name, size.unwrap_or(1.0), dimension);
        size.map(drop).ok_or_else(|| {
            error(source.span, "the size of a unit must be a constant above zero")
                .hint("build it from numbers, units and `const`s, as in `unit furlong = 201.168 m;`")
        })
    }

    fn world(&mut self, entries: &[(Name, ast::Expr)], span: Span) -> StmtKind {
        let keyword = Span { end: span.start + "world".len() as u32, ..span };
        if let Some(first) = self.world.replace(keyword) {
            self.report(
                error(keyword, "a script has only one `world`").label(first, "the first is here").hint("merge the two"),
            );
        }
        self.refuse_repeats(entries);
        let mut settings = Vec::new();
        for (name, value) in entries {
            let setting = self.setting(name, value);
            settings.extend(self.recover(setting));
        }
        StmtKind::World(settings)
    }

    fn setting(&mut self, name: &Name, source: &ast::Expr) -> Checked<(Setting, Expr)> {
        let names = SETTINGS.map(|entry| entry.0);
        let Some(&(_, setting, ty, dimension)) = SETTINGS.iter().find(|entry| entry.0 == &*name.text) else {
            let hint = look_up(FOREIGN_SETTINGS, &name.text)
                .map(str::to_owned)
                .or_else(|| self.did_you_mean(&name.text, names));
            return Err(error(name.span, format!("`world` has no setting `{}`", name.text))
                .hint(hint.unwrap_or_else(|| format!("the settings are {}", names.join(", ")))));
        };
        let words = choices(setting);
        let list = || format!("`{}` is one of \"{}\"", name.text, words.join("\", \""));
        let value = self.quantity(source, ty, dimension, &format!("`{}`", name.text)).map_err(|fault| match words {
            [] => fault,
            _ => error(source.span, format!("`{}` takes a word in quotes", name.text)).hint(list()),
        })?;
        match self.constant_text(source) {
            Some(word) if !words.contains(&word.as_str()) => {
                let error = error(source.span, format!("unknown value \"{word}\" for `{}`", name.text)).note(list());
                Err(with_hint(error, self.did_you_mean(&word, words.iter().copied())))
            }
            _ => Ok((setting, value)),
        }
    }
}

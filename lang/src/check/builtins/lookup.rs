//! Finds the built-in function that a call names, and counts its arguments.

use crate::check::{Checked, Checker, error, look_up, with_hint};
use crate::diagnostic::Diagnostic;
use crate::program::{Builtin, Draw, Type};
use crate::source::Span;
use crate::syntax::ast::Name;

/// What a call of a built-in name becomes.
#[derive(Clone, Copy)]
pub enum Form {
    Builtin(Builtin),
    Convert(&'static Type),
    Vec,
    Draw(Draw),
    Printf,
    Str,
}

/// The calls that are other expressions in disguise, with their parameters as in `Signature::Generic`.
const SPECIAL_FORMS: &[(&str, &str, Form)] = &[
    ("vec", "x, y, z?", Form::Vec),
    ("printf", "format, ...", Form::Printf),
    ("int", "x", Form::Convert(&Type::Int)),
    ("float", "x", Form::Convert(&Type::Float)),
    ("char", "code", Form::Convert(&Type::Char)),
    ("bool", "x", Form::Convert(&Type::Bool)),
    ("str", "value", Form::Str),
    ("random", "lo?, hi?", Form::Draw(Draw::Uniform)),
    ("normal", "mean, sd", Form::Draw(Draw::Normal)),
];

/// Functions of other languages, and what to write here.
const FOREIGN: &[(&[&str], &str)] = &[
    (&["pow"], "write a power with `^`, as in `x^2`"),
    (&["ln"], "the natural logarithm is `log`"),
    (&["length", "size", "mag", "magnitude", "hypot"], "the length of an array is `len`, and of a vec `norm`"),
    (&["append", "add"], "add an element with `push(array, value)`"),
    (&["println", "puts", "echo"], "write `print(...)`"),
    (&["string"], "turn a value into a string with `str(...)`"),
    (&["rand", "uniform"], "write `random()` or `random(lo, hi)`"),
    (&["vector", "Vector"], "write `vec(x, y)` or `vec(x, y, z)`"),
    (&["radians", "degrees"], "write `30 deg` for an angle, and `angle in deg` for its degrees"),
    (&["exit", "quit"], "end the run with `stop()`"),
    (&["range"], "count with `for (int i = 0; i < n; i++)`"),
    (&["blob"], "braces make a blob: `{ mass: 1 }`"),
];

pub fn exists(name: &str) -> bool {
    names().any(|known| known == name)
}

fn names<'n>() -> impl Iterator<Item = &'n str> {
    SPECIAL_FORMS.iter().map(|entry| entry.0).chain(Builtin::ALL.iter().map(|builtin| builtin.descriptor().name))
}

/// The form, and its parameters.
fn find(name: &str) -> Option<(Form, String)> {
    let special = SPECIAL_FORMS.iter().find(|entry| entry.0 == name).map(|entry| (entry.2, entry.1.to_owned()));
    special.or_else(|| {
        let builtin = Builtin::ALL.iter().find(|builtin| builtin.descriptor().name == name)?;
        Some((Form::Builtin(*builtin), builtin.descriptor().signature.usage()))
    })
}

impl Checker<'_> {
    /// Finds a function, and checks that it takes this many arguments.
    pub(super) fn form(&self, name: &Name, given: usize, span: Span) -> Checked<Form> {
        let (form, parameters) = find(&name.text).ok_or_else(|| self.unknown_function(name))?;
        let name = &name.text;
        let named = || parameters.split(", ").filter(|parameter| !["", "..."].contains(parameter));
        let least = named().filter(|parameter| !parameter.ends_with('?')).count();
        let most = if parameters.ends_with("...") { usize::MAX } else { named().count() };
        if (least..=most).contains(&given) {
            return Ok(form);
        }
        let takes = match most {
            usize::MAX => format!("at least {}", arguments(least)),
            _ if least == most => arguments(most),
            _ if least + 1 == most => format!("{least} or {}", arguments(most)),
            _ => format!("{least} to {}", arguments(most)),
        };
        let usage = format!("write `{name}({})`", parameters.replace('?', ""));
        Err(error(span, format!("`{name}` takes {takes}, but is given {given}")).hint(usage))
    }

    fn unknown_function(&self, name: &Name) -> Diagnostic {
        let word = &*name.text;
        if self.meaning(name).is_some() {
            return error(name.span, format!("`{word}` is a value, not a function"))
                .hint(format!("to multiply, write `{word} * (...)`; to index an array, `{word}[...]`"));
        }
        let near = || self.did_you_mean(word, self.functions.names().chain(names()));
        let hint = match self.functions.is_stimulus(word) {
            true => Some(format!("`{word}` is a stimulus, which the time loop runs by itself")),
            false => look_up(FOREIGN, word).map(str::to_owned).or_else(near),
        };
        with_hint(error(name.span, format!("unknown function `{word}`")), hint)
    }
}

pub fn arguments(count: usize) -> String {
    match count {
        0 => "no arguments".to_owned(),
        1 => "1 argument".to_owned(),
        _ => format!("{count} arguments"),
    }
}

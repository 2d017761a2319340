//! The names of the built-in functions, and the arguments that each takes.

use crate::check::{Checked, Checker, error, look_up, with_hint};
use crate::diagnostic::Diagnostic;
use crate::program::{Builtin, Draw, Math, Total, Type};
use crate::source::Span;
use crate::syntax::ast::Name;

/// Functions that are checked alike.
#[derive(Clone, Copy)]
pub enum Form {
    Math(Math),
    Numeric(Builtin),
    Convert(&'static Type),
    Vec,
    Vector(Builtin),
    Array(Builtin),
    Scene(Builtin),
    Draw(Draw),
    Print,
    Printf,
    Str,
    Assert,
}

/// The name and the parameters. Those that end in `?` may be left out, and `...` stands for any number more.
const FUNCTIONS: &[(&str, &str, Form)] = &[
    ("vec", "x, y, z?", Form::Vec),
    ("print", "...", Form::Print),
    ("printf", "format, ...", Form::Printf),
    ("assert", "condition, message?", Form::Assert),
    ("stop", "", Form::Scene(Builtin::Stop)),
    ("sqrt", "x", Form::Math(Math::Sqrt)),
    ("cbrt", "x", Form::Math(Math::Cbrt)),
    ("floor", "x", Form::Math(Math::Floor)),
    ("ceil", "x", Form::Math(Math::Ceil)),
    ("round", "x", Form::Math(Math::Round)),
    ("exp", "x", Form::Math(Math::Exp)),
    ("log", "x", Form::Math(Math::Log)),
    ("log10", "x", Form::Math(Math::Log10)),
    ("sin", "angle", Form::Math(Math::Sin)),
    ("cos", "angle", Form::Math(Math::Cos)),
    ("tan", "angle", Form::Math(Math::Tan)),
    ("asin", "x", Form::Math(Math::Asin)),
    ("acos", "x", Form::Math(Math::Acos)),
    ("atan", "x", Form::Math(Math::Atan)),
    ("sinh", "x", Form::Math(Math::Sinh)),
    ("cosh", "x", Form::Math(Math::Cosh)),
    ("tanh", "x", Form::Math(Math::Tanh)),
    ("atan2", "y, x", Form::Numeric(Builtin::Atan2)),
    ("abs", "x", Form::Numeric(Builtin::Abs)),
    ("sign", "x", Form::Numeric(Builtin::Sign)),
    ("min", "a, b, ...", Form::Numeric(Builtin::Min)),
    ("max", "a, b, ...", Form::Numeric(Builtin::Max)),
    ("clamp", "x, lo, hi", Form::Numeric(Builtin::Clamp)),
    ("int", "x", Form::Convert(&Type::Int)),
    ("float", "x", Form::Convert(&Type::Float)),
    ("char", "code", Form::Convert(&Type::Char)),
    ("bool", "x", Form::Convert(&Type::Bool)),
    ("str", "value", Form::Str),
    ("norm", "v", Form::Vector(Builtin::Norm)),
    ("norm2", "v", Form::Vector(Builtin::Norm2)),
    ("dot", "a, b", Form::Vector(Builtin::Dot)),
    ("cross", "a, b", Form::Vector(Builtin::Cross)),
    ("normalize", "v", Form::Vector(Builtin::Normalize)),
    ("distance", "a, b", Form::Vector(Builtin::Distance)),
    ("wrap", "pos", Form::Scene(Builtin::Wrap)),
    ("len", "array", Form::Array(Builtin::Len)),
    ("push", "array, value", Form::Array(Builtin::Push)),
    ("pop", "array", Form::Array(Builtin::Pop)),
    ("delete", "array, index", Form::Array(Builtin::Delete)),
    ("count", "list", Form::Scene(Builtin::Count)),
    ("alive", "b", Form::Scene(Builtin::Alive)),
    ("remove", "b", Form::Scene(Builtin::Remove)),
    ("near", "radius", Form::Scene(Builtin::Near)),
    ("load", "path", Form::Scene(Builtin::Load)),
    ("random", "lo?, hi?", Form::Draw(Draw::Uniform)),
    ("normal", "mean, sd", Form::Draw(Draw::Normal)),
    ("energy", "", Form::Scene(Builtin::Total(Total::Energy))),
    ("kinetic_energy", "", Form::Scene(Builtin::Total(Total::KineticEnergy))),
    ("potential_energy", "", Form::Scene(Builtin::Total(Total::PotentialEnergy))),
    ("momentum", "", Form::Scene(Builtin::Total(Total::Momentum))),
    ("angular_momentum", "", Form::Scene(Builtin::Total(Total::AngularMomentum))),
    ("center_of_mass", "", Form::Scene(Builtin::Total(Total::CenterOfMass))),
    ("spring", "a, b, stiffness, rest_length?, damping?", Form::Scene(Builtin::Spring)),
    ("rod", "a, b", Form::Scene(Builtin::Rod)),
    ("wall", "point, normal", Form::Scene(Builtin::Wall)),
    ("box", "corner, corner", Form::Scene(Builtin::Box)),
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
    FUNCTIONS.iter().any(|entry| entry.0 == name)
}

impl Checker<'_> {
    /// Finds a function, and checks that it takes this many arguments.
    pub(super) fn form(&self, name: &Name, given: usize, span: Span) -> Checked<Form> {
        let found = FUNCTIONS.iter().find(|entry| entry.0 == &*name.text);
        let &(name, parameters, form) = found.ok_or_else(|| self.unknown_function(name))?;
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
        let near = || self.did_you_mean(word, self.functions.names().chain(FUNCTIONS.iter().map(|entry| entry.0)));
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

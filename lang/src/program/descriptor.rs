//! One descriptor for each built-in function: its name, its signature, what it reads and what it changes.
//!
//! The checker, the rules on effects and the footprints all draw on these. A built-in without one does not compile.

use super::signature::Measure::{Fixed, Free, Like, Product};
use super::signature::{Changes, Descriptor, Kind, Measure, Omitted, Parameter, Reads, Rule, Signature};
use super::{Builtin, Expr, ExprKind, Field, Math, Total};
use crate::dimension::Dimension;

/// Writes the list of the built-ins and the exhaustive match that describes them from one text.
macro_rules! descriptors {
    ($($variant:ident $(($inner:path))? => $descriptor:expr,)*) => {
        impl Builtin {
            pub(crate) const ALL: &[Self] = &[$(Self::$variant $(($inner))?),*];

            pub(crate) fn descriptor(self) -> &'static Descriptor {
                match self {
                    $(Self::$variant $(($inner))? => const { &$descriptor },)*
                }
            }
        }
    };
}

/// A [`Signature::Fixed`]: `(name: kind, measure; ...) -> kind, measure`, with `or Null` or `or Zero` after a parameter
/// that may be left out.
macro_rules! takes {
    (($($name:ident: $kind:expr, $measure:expr $(, or $default:ident)?);*) -> $result:expr, $of:expr) => {
        Signature::Fixed(
            &[$(Parameter {
                name: stringify!($name),
                kind: $kind,
                measure: $measure,
                default: takes!(@default $($default)?),
            }),*],
            ($result, $of),
        )
    };
    (@default) => { None };
    (@default $default:ident) => { Some(Omitted::$default) };
}

use Kind::{Blob, Bool, Float, Int, Null, Str, Vec};
const BLOBS: Kind = Kind::Array(&Blob);
const FLOATS: Kind = Kind::Array(&Float);
const LENGTH: Measure = Fixed(&Dimension::LENGTH);
const ENERGY: Measure = Fixed(&Dimension::ENERGY);
/// What every total reads.
const MOTION: Reads = Reads::Fields(&[Field::Pos, Field::Vel, Field::Mass, Field::Fixed]);

descriptors! {
    Print => changes("print", Signature::Generic("...", Rule::Print), &[Changes::Prints]),
    Assert => changes("assert", Signature::Generic("condition, message?", Rule::Assert), &[Changes::Asserts]),
    Stop => changes("stop", takes!(() -> Null, Free), &[Changes::Stops]),

    Math(Math::Sqrt) => math("sqrt", "x", Math::Sqrt),
    Math(Math::Cbrt) => math("cbrt", "x", Math::Cbrt),
    Math(Math::Floor) => math("floor", "x", Math::Floor),
    Math(Math::Ceil) => math("ceil", "x", Math::Ceil),
    Math(Math::Round) => math("round", "x", Math::Round),
    Math(Math::Exp) => math("exp", "x", Math::Exp),
    Math(Math::Log) => math("log", "x", Math::Log),
    Math(Math::Log10) => math("log10", "x", Math::Log10),
    Math(Math::Sin) => math("sin", "angle", Math::Sin),
    Math(Math::Cos) => math("cos", "angle", Math::Cos),
    Math(Math::Tan) => math("tan", "angle", Math::Tan),
    Math(Math::Asin) => math("asin", "x", Math::Asin),
    Math(Math::Acos) => math("acos", "x", Math::Acos),
    Math(Math::Atan) => math("atan", "x", Math::Atan),
    Math(Math::Sinh) => math("sinh", "x", Math::Sinh),
    Math(Math::Cosh) => math("cosh", "x", Math::Cosh),
    Math(Math::Tanh) => math("tanh", "x", Math::Tanh),
    Atan2 => pure("atan2", Signature::Generic("y, x", Rule::Numeric)),
    Abs => pure("abs", Signature::Generic("x", Rule::Numeric)),
    Sign => pure("sign", Signature::Generic("x", Rule::Numeric)),
    Min => pure("min", Signature::Generic("a, ...", Rule::Numeric)),
    Max => pure("max", Signature::Generic("a, ...", Rule::Numeric)),
    Clamp => pure("clamp", Signature::Generic("x, lo, hi", Rule::Numeric)),

    Norm => pure("norm", takes!((v: Vec, Free) -> Float, Like(0))),
    Norm2 => pure("norm2", takes!((v: Vec, Free) -> Float, Product(0, 0))),
    Dot => pure("dot", takes!((a: Vec, Free; b: Vec, Free) -> Float, Product(0, 1))),
    Cross => pure("cross", takes!((a: Vec, Free; b: Vec, Free) -> Vec, Product(0, 1))),
    Normalize => pure("normalize", takes!((v: Vec, Free) -> Vec, Free)),
    Distance => pure("distance", takes!((a: Vec, Free; b: Vec, Like(0)) -> Float, Like(0))),
    Wrap => reads("wrap", takes!((pos: Vec, LENGTH) -> Vec, LENGTH), &[Reads::Setting]),
    Separation => reads(
        "separation",
        takes!((a: Blob, Free; b: Blob, Free) -> Vec, LENGTH),
        &[Reads::Setting, Reads::Fields(&[Field::Pos])],
    ),

    Len => pure("len", Signature::Generic("array", Rule::Array)),
    Push => changes("push", Signature::Generic("array, value", Rule::Array), &[Changes::Array]),
    Pop => changes("pop", Signature::Generic("array", Rule::Array), &[Changes::Array]),
    Delete => changes("delete", Signature::Generic("array, index", Rule::Array), &[Changes::Array]),

    Sum => pure("sum", Signature::Generic("values", Rule::Statistic)),
    Mean => pure("mean", Signature::Generic("values", Rule::Statistic)),
    Stdev => pure("stdev", Signature::Generic("values", Rule::Statistic)),
    Sort => pure("sort", Signature::Generic("values", Rule::Statistic)),
    Spectrum => pure("spectrum", Signature::Generic("values", Rule::Statistic)),
    Histogram => pure("histogram", Signature::Generic("values, lo, hi, bins", Rule::Statistic)),
    Zeros => pure("zeros", takes!((n: Int, Free) -> FLOATS, Measure::Open)),
    Linspace => pure("linspace", takes!((lo: Float, Free; hi: Float, Like(0); n: Int, Free) -> FLOATS, Like(0))),
    Interp => pure("interp", Signature::Generic("x, xs, ys", Rule::Interpolation)),
    Spline => pure("spline", Signature::Generic("x, xs, ys", Rule::Interpolation)),
    Column => pure("column", Signature::Generic("path, name, unit?", Rule::Column)),
    TimeAverage => reads("time_average", Signature::Generic("value, start?", Rule::Average), &[Reads::Time]),
    Emit => changes("emit", Signature::Generic("...", Rule::Emit), &[Changes::Prints]),

    Count => reads("count", takes!((list: BLOBS, Free) -> Int, Free), &[Reads::Liveness]),
    Alive => reads("alive", takes!((b: Blob, Free) -> Bool, Free), &[Reads::Liveness]),
    Remove => changes("remove", takes!((b: Blob, Free) -> Bool, Free), &[Changes::RemovesBlob]),
    Near => reads(
        "near",
        takes!((radius: Float, LENGTH) -> BLOBS, Free),
        &[Reads::Neighbours, Reads::Fields(&[Field::Pos])],
    ),
    Load => changes("load", takes!((path: Str, Free; header: Str, Free, or Null) -> BLOBS, Free), &[Changes::CreatesBlobs]),

    Total(Total::Energy) => reads("energy", takes!(() -> Float, ENERGY), &[Reads::Total(Total::Energy), MOTION]),
    Total(Total::KineticEnergy) => reads(
        "kinetic_energy",
        takes!(() -> Float, ENERGY),
        &[Reads::Total(Total::KineticEnergy), MOTION],
    ),
    Total(Total::PotentialEnergy) => reads(
        "potential_energy",
        takes!(() -> Float, ENERGY),
        &[Reads::Total(Total::PotentialEnergy), MOTION],
    ),
    Total(Total::Momentum) => reads(
        "momentum",
        takes!(() -> Vec, Fixed(&Dimension::MOMENTUM)),
        &[Reads::Total(Total::Momentum), MOTION],
    ),
    Total(Total::AngularMomentum) => reads(
        "angular_momentum",
        takes!(() -> Vec, Fixed(&Dimension::ANGULAR_MOMENTUM)),
        &[Reads::Total(Total::AngularMomentum), MOTION],
    ),
    Total(Total::CenterOfMass) => reads(
        "center_of_mass",
        takes!(() -> Vec, LENGTH),
        &[Reads::Total(Total::CenterOfMass), MOTION],
    ),

    Spring => changes(
        "spring",
        takes!((
            a: Blob, Free;
            b: Blob, Free;
            stiffness: Float, Fixed(&Dimension::STIFFNESS);
            rest_length: Float, LENGTH, or Null;
            damping: Float, Fixed(&Dimension::MASS_RATE), or Zero
        ) -> Null, Free),
        &[Changes::Links],
    ),
    Rod => changes("rod", takes!((a: Blob, Free; b: Blob, Free) -> Null, Free), &[Changes::Links]),
    Wall => changes("wall", takes!((point: Vec, LENGTH; normal: Vec, Free) -> Null, Free), &[Changes::Walls]),
    Box => changes("box", takes!((corner: Vec, LENGTH; corner: Vec, LENGTH) -> Null, Free), &[Changes::Walls]),
}

/// A function of its arguments alone.
const fn pure(name: &'static str, signature: Signature) -> Descriptor {
    Descriptor { name, signature, reads: &[], changes: &[] }
}

const fn math(name: &'static str, parameter: &'static str, function: Math) -> Descriptor {
    pure(name, Signature::Generic(parameter, Rule::Math(function)))
}

const fn reads(name: &'static str, signature: Signature, reads: &'static [Reads]) -> Descriptor {
    Descriptor { name, signature, reads, changes: &[] }
}

const fn changes(name: &'static str, signature: Signature, changes: &'static [Changes]) -> Descriptor {
    Descriptor { name, signature, reads: &[], changes }
}

impl Expr {
    /// What this expression itself reads, not counting those inside it, variables, fields or the function that it calls.
    pub(crate) fn reads(&self) -> &'static [Reads] {
        self.reads_and_changes().0
    }

    /// What this expression itself does, not counting those inside it, assignments or the function that it calls.
    pub(crate) fn changes(&self) -> &'static [Changes] {
        self.reads_and_changes().1
    }

    fn reads_and_changes(&self) -> (&'static [Reads], &'static [Changes]) {
        use ExprKind::*;
        match &self.kind {
            Builtin(builtin, _) => (builtin.descriptor().reads, builtin.descriptor().changes),
            NewBlob(_) => (&[], &[Changes::CreatesBlobs]),
            Time => (&[Reads::Time], &[]),
            Dt => (&[Reads::Setting, Reads::Tick], &[]),
            Tick => (&[Reads::Tick], &[]),
            Draw { .. } => (&[Reads::Random], &[]),
            Blobs => (&[Reads::Liveness], &[]),
            Null | Bool(_) | Char(_) | Int(_) | Float(_) | Str(_) | Vec(_) | Array(_) | Text(_) => (&[], &[]),
            Local(_) | Global(_) | This | Other | Impulse | Field(..) | Component(..) | Index(..) => (&[], &[]),
            Unary(..) | Binary(..) | Compare(..) | And(..) | Or(..) | Convert(..) => (&[], &[]),
            Assign { .. } | Call { .. } => (&[], &[]),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_two_built_ins_share_a_name() {
        let names: std::collections::BTreeSet<_> =
            Builtin::ALL.iter().map(|builtin| builtin.descriptor().name).collect();
        assert_eq!(names.len(), Builtin::ALL.len());
    }

    /// One that gives nothing and admits to no change would be dropped from a stimulus as dead code.
    #[test]
    fn a_built_in_with_no_result_changes_something() {
        for descriptor in Builtin::ALL.iter().map(|builtin| builtin.descriptor()) {
            let gives_nothing = matches!(descriptor.signature, Signature::Fixed(_, (Null, _)));
            assert!(!gives_nothing || !descriptor.changes.is_empty(), "`{}` counts as pure", descriptor.name);
        }
    }
}

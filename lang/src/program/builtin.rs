//! The built-in functions, with the arguments that each has once it is checked. `descriptor.rs` describes them.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Builtin {
    /// A float of one float.
    Math(Math),
    /// `y`, `x`.
    Atan2,
    /// `Abs`, `Sign`, `Min`, `Max` (two arguments) and `Clamp` (`x`, `lo`, `hi`) take all ints or all floats.
    /// `Min` and `Max` also take one array.
    Abs,
    Sign,
    Min,
    Max,
    Clamp,

    Norm,
    Norm2,
    Dot,
    Cross,
    /// The zero vec stays zero.
    Normalize,
    Distance,
    Wrap,
    /// Two blobs.
    Separation,

    /// Of an array or a string.
    Len,
    /// The array and the element.
    Push,
    Pop,
    /// The array and the index.
    Delete,
    /// Of an array of blobs.
    Count,
    /// Of an array of numbers. The first two also take vecs.
    Sum,
    Mean,
    Stdev,
    Sort,
    /// The length. The type of the call gives that of the elements, as it does for `Histogram`.
    Zeros,
    /// `lo`, `hi` and the length.
    Linspace,
    /// The values, `lo`, `hi` and the number of bins.
    Histogram,
    Spectrum,
    /// `x`, and the arrays of the knots and of the values there.
    Interp,
    Spline,
    /// The path, the name and the unit; then, in a script with units, the SI spelling of that unit's dimension.
    Column,
    /// The value, the start, and the index into `Program::averages`.
    TimeAverage,
    /// The index into `Program::tables`, and a value for each column in order.
    Emit,

    Alive,
    Remove,
    /// The radius. It needs a `self`, so it never appears in a function.
    Near,
    /// The path, and a header or `null`; gives an array of blobs.
    Load,
    Total(Total),
    /// Two blobs, the stiffness, the rest length or `null`, and the damping.
    Spring,
    Rod,
    /// A point and the normal.
    Wall,
    /// Two corners.
    Box,

    /// Writes one string as it is.
    Print,
    /// The condition, then a message that is evaluated only on failure and may be left out.
    Assert,
    Stop,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Math {
    Sqrt,
    Cbrt,
    Floor,
    Ceil,
    /// Halves go away from zero.
    Round,
    Exp,
    Log,
    Log10,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Total {
    Energy,
    KineticEnergy,
    PotentialEnergy,
    Momentum,
    AngularMomentum,
    CenterOfMass,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Draw {
    /// From `lo`, up to but not including `hi`.
    Uniform,
    /// The mean and the standard deviation.
    Normal,
}

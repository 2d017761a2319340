//! The built-in units and their sizes in SI.

use crate::diagnostic::{Diagnostic, nearest};
use crate::dimension::{Dimension, Ratio};
use crate::program::UserUnit;
use crate::source::Span;
use crate::syntax::ast::UnitExpr;
use std::f64::consts::PI;

/// A unit whose size in SI is `times / over * 10^tens`. The parts stay apart so that `145 g` is exactly `0.145` and
/// `36 km/h` exactly 10.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unit {
    times: f64,
    over: f64,
    tens: i32,
    pub dimension: Dimension,
}

const fn unit(times: f64, tens: i32, dimension: Dimension) -> Unit {
    Unit { times, over: 1.0, tens, dimension }
}

const fn si(dimension: Dimension) -> Unit {
    unit(1.0, 0, dimension)
}

const OHM: Unit = si(Dimension::of([1, 2, -3, -2]));
const DEGREE: Unit = unit(PI / 180.0, 0, Dimension::NONE);
const ANGSTROM: Unit = unit(1.0, -10, Dimension::LENGTH);
const METRES_PER_AU: f64 = 149_597_870_700.0;
const SECONDS_PER_YEAR: f64 = 31_557_600.0;
/// The gravitational constant (CODATA 2018).
pub const GRAVITATION: f64 = 6.674_30e-11;

const PREFIXED: &[(&str, Unit)] = &[
    ("m", si(Dimension::LENGTH)),
    ("g", unit(1.0, -3, Dimension::MASS)),
    ("s", si(Dimension::TIME)),
    ("A", si(Dimension::CURRENT)),
    ("K", si(Dimension::TEMPERATURE)),
    ("mol", si(Dimension::AMOUNT)),
    ("cd", si(Dimension::LUMINOUS_INTENSITY)),
    ("rad", si(Dimension::NONE)),
    ("sr", si(Dimension::NONE)),
    ("Hz", si(Dimension::FREQUENCY)),
    ("N", si(Dimension::FORCE)),
    ("Pa", si(Dimension::PRESSURE)),
    ("J", si(Dimension::ENERGY)),
    ("W", si(Dimension::POWER)),
    ("C", si(Dimension::CHARGE)),
    ("V", si(Dimension::VOLTAGE)),
    ("F", si(Dimension::of([-1, -2, 4, 2]))),
    ("ohm", OHM),
    ("Ohm", OHM),
    ("\u{3a9}", OHM),
    ("\u{2126}", OHM),
    ("S", si(Dimension::of([-1, -2, 3, 2]))),
    ("Wb", si(Dimension::of([1, 2, -2, -1]))),
    ("T", si(Dimension::of([1, 0, -2, -1]))),
    ("H", si(Dimension::of([1, 2, -2, -2]))),
    ("lm", si(Dimension::LUMINOUS_INTENSITY)),
    ("lx", si(Dimension::of([0, -2, 0, 0, 0, 0, 1]))),
    ("Bq", si(Dimension::FREQUENCY)),
    ("Gy", si(Dimension::of([0, 2, -2]))),
    ("Sv", si(Dimension::of([0, 2, -2]))),
    ("kat", si(Dimension::of([0, 0, -1, 0, 0, 1]))),
    ("eV", unit(1_602_176_634.0, -28, Dimension::ENERGY)),
    ("pc", unit(648_000.0 / PI * METRES_PER_AU, 0, Dimension::LENGTH)),
    ("yr", unit(SECONDS_PER_YEAR, 0, Dimension::TIME)),
    ("L", unit(1.0, -3, Dimension::of([0, 3]))),
    ("bar", unit(1.0, 5, Dimension::PRESSURE)),
];

const PLAIN: &[(&str, Unit)] = &[
    ("min", unit(60.0, 0, Dimension::TIME)),
    ("h", unit(3600.0, 0, Dimension::TIME)),
    ("day", unit(86_400.0, 0, Dimension::TIME)),
    ("deg", DEGREE),
    ("°", DEGREE),
    ("rpm", unit(PI / 30.0, 0, Dimension::FREQUENCY)),
    ("au", unit(METRES_PER_AU, 0, Dimension::LENGTH)),
    ("ly", unit(299_792_458.0 * SECONDS_PER_YEAR, 0, Dimension::LENGTH)),
    // The IAU's nominal mass parameters (2015), so that `G * 1 Msun` keeps their full precision.
    ("Msun", unit(1.327_124_4e20 / GRAVITATION, 0, Dimension::MASS)),
    ("Mearth", unit(3.986_004e14 / GRAVITATION, 0, Dimension::MASS)),
    ("amu", unit(16_605_390_666.0, -37, Dimension::MASS)),
    ("angstrom", ANGSTROM),
    ("\u{c5}", ANGSTROM),
    ("\u{212b}", ANGSTROM),
    ("inch", unit(254.0, -4, Dimension::LENGTH)),
    ("ft", unit(3048.0, -4, Dimension::LENGTH)),
    ("mi", unit(1_609_344.0, -3, Dimension::LENGTH)),
    ("mph", unit(44_704.0, -5, Dimension::VELOCITY)),
    ("lb", unit(45_359_237.0, -8, Dimension::MASS)),
    ("lbf", unit(44_482_216_152_605.0, -13, Dimension::FORCE)),
    ("atm", unit(101_325.0, 0, Dimension::PRESSURE)),
];

#[rustfmt::skip]
const PREFIXES: &[(&str, i32)] = &[
    ("k", 3), ("m", -3), ("c", -2), ("u", -6), ("\u{b5}", -6), ("\u{3bc}", -6), ("n", -9), ("M", 6), ("G", 9),
    ("p", -12), ("f", -15), ("a", -18), ("z", -21), ("y", -24), ("r", -27), ("q", -30), ("d", -1), ("da", 1),
    ("h", 2), ("T", 12), ("P", 15), ("E", 18), ("Z", 21), ("Y", 24), ("R", 27), ("Q", 30),
];

/// Spellings that people try, by the unit that they mean.
#[rustfmt::skip]
const ALIASES: &[(&str, &[&str])] = &[
    ("s", &["sec", "secs", "second", "seconds"]), ("min", &["mins", "minute", "minutes"]),
    ("h", &["hr", "hrs", "hour", "hours"]), ("day", &["d", "days"]), ("yr", &["y", "yrs", "year", "years"]),
    ("m", &["meter", "meters", "metre", "metres"]), ("km", &["kilometer", "kilometers", "kilometre", "kilometres"]),
    ("g", &["gram", "grams"]), ("kg", &["kgs", "kilogram", "kilograms"]), ("Mg", &["t", "ton", "tonne", "tonnes"]),
    ("deg", &["degree", "degrees"]), ("rad", &["radian", "radians"]), ("N", &["newton", "newtons"]),
    ("J", &["joule", "joules"]), ("inch", &["in", "inches"]), ("ft", &["foot", "feet"]), ("mi", &["mile", "miles"]),
    ("km/h", &["kph", "kmh"]), ("L", &["l", "liter", "litre"]), ("mL", &["ml"]), ("amu", &["u", "da"]),
    ("N*m", &["nm"]), ("N*s", &["ns"]), ("kW*h", &["kwh"]), ("m^2", &["m2"]), ("m^3", &["m3"]), ("s^2", &["s2"]),
    ("kg", &["kg"]), ("km", &["km"]), ("au", &["au"]), ("K", &["k", "kelvin"]),
];

/// These came after the first release, so a script may have a variable of such a name. The first three take prefixes.
const NEWER: &[(&str, Unit)] = &[
    ("cal", unit(4184.0, -3, Dimension::ENERGY)),
    ("Wh", unit(3600.0, 0, Dimension::ENERGY)),
    ("Da", unit(16_605_390_666.0, -37, Dimension::MASS)),
    ("erg", unit(1.0, -7, Dimension::ENERGY)),
    ("dyn", unit(1.0, -5, Dimension::FORCE)),
    ("hartree", unit(43_597_447_222_071.0, -31, Dimension::ENERGY)),
    ("bohr", unit(529_177_210_903.0, -22, Dimension::LENGTH)),
    ("torr", unit(101_325.0 / 760.0, 0, Dimension::PRESSURE)),
    ("psi", unit(44_482_216_152_605.0 / 64_516.0, -5, Dimension::PRESSURE)),
];

impl Unit {
    pub fn builtin(name: &str) -> Option<Self> {
        Self::among(PLAIN, PREFIXED, name).or_else(|| Self::newer(name))
    }

    pub fn newer(name: &str) -> Option<Self> {
        Self::among(NEWER, &NEWER[..3], name)
    }

    /// This many times ten to the power `tens` of it.
    pub fn scaled(self, times: f64, tens: i32) -> Self {
        self.times(unit(times, tens, Dimension::NONE))
    }

    fn among(plain: &[(&str, Self)], prefixed: &[(&str, Self)], name: &str) -> Option<Self> {
        let find = |table: &[(&str, Self)], name| table.iter().find(|entry| entry.0 == name).map(|entry| entry.1);
        let with_prefix = |&(prefix, tens): &(&str, i32)| {
            find(prefixed, name.strip_prefix(prefix)?).map(|unit| Self { tens: unit.tens + tens, ..unit })
        };
        find(plain, name).or_else(|| find(prefixed, name)).or_else(|| PREFIXES.iter().find_map(with_prefix))
    }

    /// The product that `written` stands for. `declared` finds the script's own units, which hide the built-in ones.
    pub fn resolve<'u>(
        written: &UnitExpr,
        declared: impl Fn(&str) -> Option<&'u UserUnit>,
    ) -> Result<Self, Diagnostic> {
        let mut product = si(Dimension::NONE);
        for (name, power) in &written.factors {
            let own = declared(&name.text).map(|own| unit(own.size, 0, own.dimension));
            let Some(factor) = own.or_else(|| Self::builtin(&name.text)) else {
                let message = format!("the unit `{}` is used above its declaration", name.text);
                return Err(Diagnostic::error(message).at(name.span).hint("move the `unit` line up"));
            };
            product = product.times(factor.pow(*power));
        }
        if product.size().is_normal() {
            Ok(product)
        } else {
            Err(Diagnostic::error("this unit is too large or too small for a float").at(written.span))
        }
    }

    fn times(self, other: Self) -> Self {
        Self {
            times: self.times * other.times,
            over: self.over * other.over,
            tens: self.tens.saturating_add(other.tens),
            dimension: self.dimension * other.dimension,
        }
    }

    fn pow(self, power: Ratio) -> Self {
        let dimension = self.dimension.pow(power);
        let Some(whole) = power.whole() else { return unit(libm::pow(self.size(), power.to_f64()), 0, dimension) };
        let (times, over) = if whole < 0 { (self.over, self.times) } else { (self.times, self.over) };
        let raise = |base| libm::pow(base, f64::from(whole).abs());
        Self { times: raise(times), over: raise(over), tens: self.tens.saturating_mul(whole), dimension }
    }

    pub fn size(self) -> f64 {
        self.to_si(1.0)
    }

    /// The SI value of `number` of this unit.
    pub fn to_si(self, number: f64) -> f64 {
        shift(number * self.times, self.tens) / self.over
    }

    /// The size as a numerator and a denominator, for values that are known only at run time.
    pub fn fraction(self) -> (f64, f64) {
        (shift(self.times, self.tens.max(0)), shift(self.over, self.tens.saturating_neg().max(0)))
    }
}

/// `x * 10^tens` by moving the decimal point, which rounds only once.
pub fn shift(x: f64, tens: i32) -> f64 {
    if tens == 0 || !x.is_finite() {
        return x;
    }
    // Both sides are then exact, so the product or quotient is rounded once as well.
    if x.fract() == 0.0 && x.abs() < 1e15 && tens.unsigned_abs() <= 15 {
        let scale = 10_u64.pow(tens.unsigned_abs()) as f64;
        return if tens > 0 { x * scale } else { x / scale };
    }
    let text = format!("{x:e}");
    let moved = text.split_once('e').and_then(|(digits, exponent)| {
        format!("{digits}e{}", exponent.parse::<i32>().ok()?.saturating_add(tens)).parse().ok()
    });
    moved.unwrap_or(f64::NAN)
}

/// The unit that this is another usual spelling of.
pub fn alias(name: &str) -> Option<&'static str> {
    let lower = name.to_lowercase();
    ALIASES.iter().find(|(_, spellings)| spellings.contains(&lower.as_str())).map(|alias| alias.0)
}

/// The unit that someone who wrote `name` most likely meant.
pub fn suggestion(name: &str) -> Option<&'static str> {
    alias(name)
        .or_else(|| nearest(name, PLAIN.iter().chain(PREFIXED).map(|entry| entry.0)).filter(|unit| unit.len() > 1))
}

pub fn unknown(name: &str, span: Span) -> Diagnostic {
    let error = Diagnostic::error(format!("unknown unit `{name}`")).at(span);
    match suggestion(name) {
        _ if ["°C", "°F", "degC", "degF"].contains(&name) => {
            error.hint("temperatures are in kelvin: 20 °C is `293.15 K`, and a rise of 20 °C is `20 K`")
        }
        Some(unit) => error.hint(format!("did you mean `{unit}`?")),
        None => error,
    }
}

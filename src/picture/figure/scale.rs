//! Round ticks and a handy unit for an axis, at any magnitude.

use super::Axis;
use crate::words::with_unit;
use physex_lang::number::{shortest, significant};

/// Past this many steps from zero, ticks are counted from a nearer round number.
const LONGEST_COUNT: f64 = 1e5;

/// An axis with its range.
#[derive(Clone, Debug)]
pub(in crate::picture) struct Scale {
    pub low: f64,
    pub high: f64,
    pub ticks: Vec<(f64, String)>,
    pub label: String,
}

/// What ticks count.
struct Unit {
    /// In the data's own unit.
    size: f64,
    name: String,
}

impl Scale {
    /// Ticks are at least `gap` apart. `magnitude` picks the unit, so that axes of one scale can share it.
    pub fn new(axis: &Axis, (low, high): (f64, f64), gap: f64, magnitude: f64) -> Self {
        if !axis.words.is_empty() {
            let words = axis.words.iter().enumerate().step_by((0.7 * gap).ceil().max(1.0) as usize);
            let ticks = words.map(|(index, word)| (index as f64, word.clone())).collect();
            return Self { low, high, ticks, label: axis.name.clone() };
        }
        if axis.log {
            return Self::logarithmic(axis, (low, high), gap);
        }
        let is_narrow = low.abs().min(high.abs()) > LONGEST_COUNT * gap && low * high.signum() > 0.0;
        let shifted = axis.origin.or_else(|| is_narrow.then(|| roundest(low, high)));
        let origin = shifted.unwrap_or(0.0);
        let unit = Unit::handy(if shifted.is_some() { high - low } else { magnitude }, axis);
        let (step, decimals) = round_step(if axis.whole { gap.max(1.0) } else { gap } / unit.size);
        let count = |x: f64| (x - origin) / unit.size / step;
        let counts = (count(low) - 1e-9).ceil() as i64..=(count(high) + 1e-9).floor() as i64;
        let tick = |n| (origin + n as f64 * step * unit.size, minus(&format!("{:.decimals$}", n as f64 * step)));
        let name = match shifted {
            None => axis.name.clone(),
            Some(_) if axis.origin.is_some() => format!("Δ {}", axis.name),
            Some(_) => {
                let sign = if origin < 0.0 { '+' } else { '−' };
                format!("{} {sign} {}", axis.name, with_unit(powers(origin.abs()), &axis.unit))
            }
        };
        let label = if unit.name.is_empty() { name } else { format!("{name} ({})", unit.name) };
        Self { low, high, ticks: counts.take(200).map(tick).collect(), label: raise(&label) }
    }

    /// `low`, `high` and `gap` are in decades.
    fn logarithmic(axis: &Axis, (low, high): (f64, f64), gap: f64) -> Self {
        let mut values: Vec<f64> = Vec::new();
        if high - low < 0.7 {
            let [first, last] = [low, high].map(libm::exp10);
            let step = round_step(last - libm::exp10(high - gap)).0;
            values.extend((0..50).map(|n| ((first / step).ceil() + f64::from(n)) * step));
        } else {
            let (digits, stride): (&[f64], _) =
                if gap <= 0.3 { (&[1.0, 2.0, 5.0], 1.0) } else { (&[1.0], round_step(gap.max(1.0)).0) };
            let decades = (0..200).map(|n| ((low / stride).floor() + f64::from(n)) * stride);
            values.extend(decades.flat_map(|decade| digits.iter().map(move |digit| digit * libm::exp10(decade))));
        }
        let is_plain = low > -3.5 && high < 5.5;
        let tick = |x: f64| {
            let x: f64 = significant(x, 12).parse().unwrap_or(x);
            let text = if is_plain {
                shortest(x)
            } else {
                raise(format!("{x:e}").replace('e', "×10^").trim_start_matches("1×"))
            };
            (libm::log10(x), text)
        };
        let ticks = values.into_iter().map(tick).filter(|(at, _)| (low - 1e-9..=high + 1e-9).contains(at)).collect();
        let label = if axis.unit.is_empty() { axis.name.clone() } else { format!("{} ({})", axis.name, axis.unit) };
        Self { low, high, ticks, label: raise(&label) }
    }
}

impl Unit {
    fn for_si(magnitude: f64, unit: &str) -> Self {
        Self::handy(magnitude, &Axis { unit: unit.to_owned(), si: true, ..Axis::default() })
    }

    fn spell(&self, count: &str) -> String {
        let times = if self.name.starts_with("10^") { "×" } else { "" };
        raise(&with_unit(minus(count), &format!("{times}{}", self.name)))
    }

    fn handy(magnitude: f64, axis: &Axis) -> Self {
        const LENGTHS: [(f64, f64, &str); 8] = [
            (1e-15, 1e-15, "fm"),
            (1e-12, 1e-12, "pm"),
            (5e-10, 1e-9, "nm"),
            (1e-6, 1e-6, "µm"),
            (1e-3, 1e-3, "mm"),
            (0.1, 1.0, "m"),
            (5e3, 1e3, "km"),
            (1e11, 149_597_870_700.0, "au"),
        ];
        const TIMES: [(f64, f64, &str); 9] = [
            (1e-15, 1e-15, "fs"),
            (1e-12, 1e-12, "ps"),
            (1e-9, 1e-9, "ns"),
            (1e-6, 1e-6, "µs"),
            (1e-3, 1e-3, "ms"),
            (0.1, 1.0, "s"),
            (2e4, 3600.0, "h"),
            (3e5, 86_400.0, "day"),
            (6e7, 31_557_600.0, "yr"),
        ];
        let named: &[_] = match axis.unit.as_str() {
            "m" if axis.si => &LENGTHS,
            "s" if axis.si => &TIMES,
            _ => &[],
        };
        let (size, name) = (named.iter().rfind(|(least, ..)| magnitude >= *least))
            .map_or((1.0, axis.unit.as_str()), |&(_, size, name)| (size, name));
        let count = magnitude / size;
        if count == 0.0 || (0.01..1e5).contains(&count) {
            return Self { size, name: name.to_owned() };
        }
        let power = (libm::log10(count) / 3.0).floor() * 3.0;
        let factor = format!("{}10^{power}", if name.is_empty() { "×" } else { "" });
        Self { size: size * libm::exp10(power), name: with_unit(factor, name) }
    }
}

/// A value in SI, in a handy unit.
pub(in crate::picture) fn quantity(value: f64, unit: &str, digits: usize) -> String {
    let unit = Unit::for_si(value.abs(), unit);
    unit.spell(&significant(value / unit.size, digits))
}

/// The time `t` of a run that ends at `end`, with the unit and the decimals that suit the whole run.
pub(in crate::picture) fn clock(t: f64, end: f64, unit: &str) -> String {
    let unit = Unit::for_si(end.abs(), unit);
    let decimals = if end == 0.0 { 0 } else { round_step(end.abs() / unit.size / 500.0).1 };
    format!("t = {}", unit.spell(&format!("{:.decimals$}", t / unit.size)))
}

/// The size and the name of a handy unit for values up to `magnitude`, which is in the SI `unit`.
pub(in crate::picture) fn handy_unit(magnitude: f64, unit: &str) -> (f64, String) {
    let unit = Unit::for_si(magnitude, unit);
    (unit.size, unit.spell("").trim().to_owned())
}

/// The least of 1, 2 or 5 times a power of ten that is at least `gap`, and the decimals that it needs.
fn round_step(gap: f64) -> (f64, usize) {
    let power = libm::log10(gap).floor();
    let steps = [(1.0, power), (2.0, power), (5.0, power)];
    let (digit, power) =
        steps.into_iter().find(|(digit, power)| digit * libm::exp10(*power) >= gap).unwrap_or((1.0, power + 1.0));
    (digit * libm::exp10(power), (-power).clamp(0.0, 17.0) as usize)
}

/// The number with the fewest digits that is in the range or close to it.
fn roundest(low: f64, high: f64) -> f64 {
    let middle = 0.5 * (low + high);
    let rounded = (1..17).filter_map(|digits| significant(middle, digits).parse::<f64>().ok());
    rounded.into_iter().find(|x| (x - middle).abs() <= 5.0 * (high - low)).unwrap_or(middle)
}

fn minus(number: &str) -> String {
    number.replace('-', "−")
}

/// `1.5e34` as `1.5×10^34`.
fn powers(x: f64) -> String {
    let text = if (1e-3..1e6).contains(&x) { shortest(x) } else { format!("{x:e}") };
    text.replace('e', "×10^")
}

/// Writes whole exponents as superscripts and products with a dot: `kg*m^2` as `kg·m²`.
fn raise(text: &str) -> String {
    let mut pieces = text.split('^');
    let mut raised = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let length = piece.find(|c: char| !c.is_ascii_digit() && c != '-').unwrap_or(piece.len());
        if length == 0 || piece[length..].starts_with('.') {
            raised.extend(["^", piece]);
            continue;
        }
        let superscript = |c: char| c.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize));
        raised.extend(piece[..length].chars().map(|c| superscript(c).unwrap_or('⁻')));
        raised += &piece[length..];
    }
    raised.replace('*', "·")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scale(unit: &str, low: f64, high: f64) -> (String, Vec<String>) {
        let axis = Axis { name: "q".to_owned(), unit: unit.to_owned(), si: true, ..Axis::default() };
        let scale = Scale::new(&axis, (low, high), (high - low) / 4.5, low.abs().max(high.abs()));
        (scale.label, scale.ticks.into_iter().map(|(_, text)| text).collect())
    }

    #[test]
    fn ticks_are_short_at_any_magnitude() {
        for (unit, low, high, label, ticks) in [
            ("m", -1e-10, 1e-10, "q (pm)", "−100 −50 0 50 100"),
            ("m", 0.0, 1e12, "q (au)", "0 2 4 6"),
            ("kg*m^2", 0.0, 1.1e12, "q (10¹² kg·m²)", "0.0 0.5 1.0"),
            ("", 0.0, 1.1e-10, "q (×10⁻¹²)", "0 50 100"),
            ("J", -2.5 - 3e-12, -2.5 + 3e-12, "q + 2.5 J (10⁻¹² J)", "−2 0 2"),
        ] {
            let scale = scale(unit, low, high);
            assert_eq!((scale.0.as_str(), scale.1.join(" ").as_str()), (label, ticks));
        }
    }
}

//! A parameter as the command line counts it: in the unit that the user wrote.

use crate::script::Script;
use physex_lang::diagnostic::Diagnostic;
use physex_lang::number::shortest;
use physex_lang::program::{Literal, Type};

pub(crate) struct Scale<'a> {
    script: &'a Script,
    /// `None` is the seed.
    pub param: Option<usize>,
    pub unit: String,
    /// The unit in SI.
    pub size: f64,
    pub ty: Type,
}

impl<'a> Scale<'a> {
    /// Takes the unit of the first of `values` that has one, so that a bare `0` may come first.
    pub fn new(script: &'a Script, param: Option<usize>, values: &[&str]) -> Self {
        let ty = param.map_or(Type::Int, |index| script.param_type(index).clone());
        let mut scale = Self { script, param, unit: String::new(), size: 1.0, ty };
        let unit = values.iter().map(|text| unit_of(text)).find(|unit| !unit.is_empty());
        if let Some(unit) = unit.filter(|_| scale.ty == Type::Float)
            && let Ok(Literal::Float(size)) = scale.parse(&format!("1 {unit}"))
        {
            (scale.unit, scale.size) = (unit.to_owned(), size);
        }
        scale
    }

    /// Reads a value as `--set` does.
    pub fn parse(&self, text: &str) -> Result<Literal, Diagnostic> {
        match self.param {
            Some(index) => self.script.value(index, text.trim()),
            None => text.trim().parse().map(Literal::Int).map_err(|_| {
                Diagnostic::error(format!("a seed is a whole number up to {}, and `{text}` is not", i32::MAX))
            }),
        }
    }

    /// Reads an end or a step of a range, and counts it in this scale's unit.
    pub fn measure(&self, text: &str) -> Result<f64, Diagnostic> {
        let bare = text.trim().parse::<f64>().is_ok();
        let in_range = |error: Diagnostic| match bare && self.ty == Type::Float {
            true => {
                Diagnostic::error(error.message.clone()).hint("give each end and the step a unit, as in `1m..9m:2m`")
            }
            false => error,
        };
        match self.parse(text).map_err(in_range)? {
            Literal::Int(n) => Ok(n.into()),
            Literal::Float(x) => Ok(in_unit(x, self.size)),
            _ => Err(Diagnostic::error("only a number can take a range").hint("list the values, with commas between")),
        }
    }

    /// The value of `number` of this scale's unit, to the same bits as `--set` would give.
    pub fn value(&self, number: f64) -> Result<Literal, Diagnostic> {
        self.parse(&self.show(number))
    }

    pub fn show(&self, number: f64) -> String {
        crate::words::with_unit(shortest(number), &self.unit)
    }
}

/// `x` counted in a unit of `size`, without the rounding error of converting there and back.
pub(super) fn in_unit(x: f64, size: f64) -> f64 {
    if size == 1.0 { x } else { format!("{:.14e}", x / size).parse().unwrap_or(x / size) }
}

/// What follows the number that `text` begins with.
fn unit_of(text: &str) -> &str {
    let text = text.trim();
    let numeric = text.find(|c: char| !c.is_ascii_digit() && !"+-.eE".contains(c)).unwrap_or(text.len());
    (1..=numeric).rev().find(|&end| text[..end].parse::<f64>().is_ok()).map_or("", |end| text[end..].trim())
}

#[cfg(test)]
mod tests {
    use super::unit_of;

    #[test]
    fn a_unit_that_begins_with_e_is_not_an_exponent() {
        let units = ["5eV", "5e3eV", "-1.5e-3 m/s^2", "12", "vec(1, 2) m"].map(unit_of);
        assert_eq!(units, ["eV", "eV", "m/s^2", "", ""]);
    }
}

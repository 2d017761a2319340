//! Values as text.

use super::Flow;
use super::arithmetic::check_string_length;
use super::machine::{Machine, null_used};
use crate::Result;
use crate::world::value::Value;
use physex_lang::diagnostic::Diagnostic;
use physex_lang::number;
use physex_lang::printf::Spec;
use physex_lang::program::Piece;
use physex_lang::source::Span;

impl Machine<'_> {
    #[inline(never)]
    pub fn text(&mut self, pieces: &[Piece], span: Span) -> Flow<Value> {
        let (mut text, mut stars) = (String::new(), Vec::new());
        for piece in pieces {
            match piece {
                Piece::Literal(literal) => text.push_str(literal),
                Piece::Value { value, unit } => {
                    let value = self.eval(value)?;
                    self.write(&mut text, &value).map_err(|error| error.at(span))?;
                    if !unit.is_empty() && !matches!(value, Value::Null) {
                        text.extend([" ", unit]);
                    }
                }
                Piece::Star { value, size } => stars.push((*size, self.int(value)?.into())),
                Piece::Formatted { value, spec } => {
                    let spec = stars
                        .drain(..)
                        .try_fold(*spec, Spec::sized)
                        .map_err(|fact| Diagnostic::error(fact).at(span))?;
                    match self.eval(value)?.plain() {
                        Value::Int(x) => spec.write_int(&mut text, x.into()),
                        Value::Char(x) => spec.write_int(&mut text, x.into()),
                        Value::Float(x) => spec.write_float(&mut text, x),
                        Value::Str(x) => spec.write_str(&mut text, &x.text()),
                        _ => return Err(null_used(value.span)),
                    }
                }
            }
            check_string_length(text.len()).map_err(|error| error.at(span))?;
        }
        Ok(Value::Str(text.into()))
    }

    fn write(&self, text: &mut String, value: &Value) -> Result<()> {
        match value {
            Value::Null => text.push_str("null"),
            Value::Bool(x) => text.push_str(if *x { "true" } else { "false" }),
            Value::Char(x) => text.push(char::from(*x)),
            Value::Int(x) => text.push_str(&x.to_string()),
            Value::Float(x) => text.push_str(&shortest(*x)),
            Value::Vec(v) => text.extend(["vec(", &v.to_array().map(shortest).join(", "), ")"]),
            Value::Str(x) => text.push_str(&x.text()),
            Value::Blob(id) => match self.view().label(*id).and_then(|label| label.name.as_deref()) {
                Some(name) => text.push_str(name),
                None => text.push_str(&format!("blob {id}")),
            },
            Value::Array(array) => {
                text.push('[');
                for (index, item) in array.read().iter().enumerate() {
                    text.push_str(if index == 0 { "" } else { ", " });
                    self.write(text, item)?;
                    check_string_length(text.len())?;
                }
                text.push(']');
            }
            Value::Dual(_) | Value::DualVec(_) => self.write(text, &value.clone().plain())?,
        }
        Ok(())
    }
}

/// The sign of a zero is an accident of the arithmetic, so it is not shown.
fn shortest(x: f64) -> String {
    number::shortest(x + 0.0)
}

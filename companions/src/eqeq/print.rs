//! The text that `print` writes.

use physex_lang::diagnostic::Diagnostic;
use physex_lang::printf::{self, Part, Spec};
use physex_lang::source::Span;

use super::tree::Expr;
use super::value::{Value, write_joined};
use crate::host::{Located, append, error};
use crate::syntax::Node;

/// The parts of a format that is `given` some values, and how many of them it uses.
pub fn check_format(format: &str, given: usize, span: Span) -> Result<(Vec<Part>, usize), Diagnostic> {
    let parts = printf::parse(format).map_err(|fault| error(fault, span))?;
    let used = printf::arity(&parts);
    if used > given {
        return Err(error(
            format!("this format needs more values: it has places for {used} and is given {given}"),
            span,
        ));
    }
    Ok((parts, used))
}

/// `values` are those of `arguments`. A string that comes first is a format.
pub fn text(values: &[Value], arguments: &[Node<Expr>]) -> Result<String, Diagnostic> {
    let mut out = String::new();
    let [Value::String(format), rest @ ..] = values else {
        write_joined(&mut out, values, " ")?;
        return Ok(out + "\n");
    };
    let (mut next, mut stars) = (0, Vec::new());
    for part in check_format(format, rest.len(), arguments[0].span)?.0 {
        let piece = match part {
            Part::Text(text) => text,
            Part::Star(size) => {
                next += 1;
                stars.push((size, values[next].number().at(arguments[next].span)? as i64));
                continue;
            }
            Part::Spec(spec) => {
                next += 1;
                let spec =
                    stars.drain(..).try_fold(spec, Spec::sized).map_err(|fact| error(fact, arguments[0].span))?;
                converted(spec, &values[next]).at(arguments[next].span)?
            }
        };
        append(&mut out, &piece)?;
    }
    Ok(out)
}

fn converted(spec: Spec, value: &Value) -> Result<String, Diagnostic> {
    let mut out = String::new();
    match spec.conversion {
        b's' => spec.write_str(&mut out, &value.text()?),
        b'd' | b'i' => Spec { conversion: b'f', precision: Some(0), ..spec }.write_float(&mut out, value.number()?),
        _ if spec.takes_float() => spec.write_float(&mut out, value.number()?),
        _ => spec.write_int(&mut out, value.number()? as i64),
    }
    Ok(out)
}

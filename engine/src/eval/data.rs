//! The built-in functions of whole arrays of numbers.

use super::builtins::extreme;
use super::machine::Machine;
use super::{Flow, arithmetic, dual};
use crate::base::spectrum;
use crate::world::value::Value;
use physex_lang::diagnostic::Diagnostic;
use physex_lang::program::{BinaryOp, Builtin, Expr, Type};
use physex_lang::source::Span;
use physex_lang::{limits, table};

impl Machine<'_> {
    fn floats(&self, numbers: impl IntoIterator<Item = f64>) -> Value {
        self.make_array(numbers.into_iter().map(Value::Float).collect())
    }

    pub(super) fn statistic(&mut self, builtin: Builtin, args: &[Expr], call: &Expr) -> Flow<Value> {
        let (array, span) = (self.array(&args[0])?, args[0].span);
        let (count, least) = (array.len(), usize::from(!matches!(builtin, Builtin::Sum | Builtin::Sort)));
        if count < least + usize::from(builtin == Builtin::Stdev) {
            let fact = if count == 0 { "this array is empty" } else { "one value has no spread" };
            return Err(Diagnostic::error(fact).at(span).hint("test its length first, with `len`").into());
        }
        let numbers = || array.numbers().map_err(|error| error.at(span));
        Ok(match builtin {
            Builtin::Sum | Builtin::Mean => {
                let total = match numbers() {
                    Ok(numbers) if call.ty == Type::Float => Value::Float(sum(numbers)),
                    _ => {
                        let add = |total, value| arithmetic::binary(BinaryOp::Add, &total, value);
                        array.read().iter().try_fold(Value::zero(&call.ty), add).map_err(|error| error.at(call.span))?
                    }
                };
                let count = Value::Float(count as f64);
                if builtin == Builtin::Sum { total } else { arithmetic::binary(BinaryOp::Div, &total, &count)? }
            }
            Builtin::Stdev => {
                let numbers = numbers()?;
                let mean = sum(numbers.iter().copied()) / count as f64;
                Value::Float((sum(numbers.iter().map(|x| (x - mean) * (x - mean))) / (count - 1) as f64).sqrt())
            }
            Builtin::Sort => {
                let mut values = array.read().to_vec();
                let key = |value: &Value| Some(dual::scalar(value).value).filter(|x| !x.is_nan()).unwrap_or(f64::NAN);
                values.sort_by(|a, b| key(a).total_cmp(&key(b)));
                self.make_array(values)
            }
            Builtin::Spectrum => self.floats(spectrum::amplitudes(&numbers()?)),
            _ => array.read().iter().reduce(|a, b| extreme(a, b, builtin == Builtin::Max)).cloned().unwrap_or_default(),
        })
    }

    /// `zeros`, `linspace` and `histogram`, whose last argument is the length.
    pub(super) fn fill(&mut self, builtin: Builtin, args: &[Expr], call: &Expr) -> Flow<Value> {
        let values = if builtin == Builtin::Histogram { Some(self.array(&args[0])?) } else { None };
        let [lo, hi] = if let [.., lo, hi, _] = args { [self.float(lo)?, self.float(hi)?] } else { [0.0; 2] };
        let (length, least) = (&args[args.len() - 1], usize::from(values.is_some()));
        let given = self.int(length)?;
        let Some(n) = usize::try_from(given).ok().filter(|n| (least..=limits::ARRAY_LENGTH).contains(n)) else {
            let fact = format!("this must be from {least} to the limit of {}, but it is {given}", limits::ARRAY_LENGTH);
            return Err(Diagnostic::error(fact).at(length.span).into());
        };
        let element = if let Type::Array(element) = &call.ty { element } else { &Type::Float };
        let Some(values) = values else {
            let place =
                |at: usize| if at > 0 && at + 1 == n { hi } else { lo + (hi - lo) * at as f64 / (n.max(2) - 1) as f64 };
            let zeros = || self.make_array(vec![Value::zero(element); n]);
            return Ok(if builtin == Builtin::Zeros { zeros() } else { self.floats((0..n).map(place)) });
        };
        if !(lo < hi && (hi - lo).is_finite()) {
            return Err(Diagnostic::error("the range of `histogram` must be finite, with `lo` below `hi`")
                .at(call.span)
                .into());
        }
        let (mut counts, edge) = (vec![0; n], |bin: usize| lo + (hi - lo) * bin as f64 / n as f64);
        for x in values.read().iter().map(|value| dual::scalar(value).value).filter(|x| (lo..=hi).contains(x)) {
            // The edges are those of `linspace`, whichever way this division rounds.
            let bin = (((x - lo) / (hi - lo) * n as f64) as usize).min(n - 1);
            counts[bin - usize::from(x < edge(bin)) + usize::from(bin + 1 < n && x >= edge(bin + 1))] += 1;
        }
        let count = |n: i32| if *element == Type::Int { Value::Int(n) } else { Value::Float(n.into()) };
        Ok(self.make_array(counts.into_iter().map(count).collect()))
    }

    pub(super) fn interpolate(&mut self, args: &[Expr], is_cubic: bool, span: Span) -> Flow<Value> {
        let (x, xs, ys) = (dual::scalar(&self.operand(&args[0])?), self.array(&args[1])?, self.array(&args[2])?);
        let [value, slope] = ys.knots(&xs, is_cubic).map_err(|error| error.at(span))?.at(x.value);
        Ok(dual::to_value(x.map(value, slope)))
    }

    pub(super) fn column(&mut self, args: &[Expr], span: Span) -> Flow<Value> {
        let (path, name, size) = (self.string(&args[0])?.text(), self.string(&args[1])?.text(), self.float(&args[2])?);
        let dimension = args.get(3).map(|unit| self.string(unit)).transpose()?.map(|unit| unit.text());
        if !size.is_normal() {
            return Err(Diagnostic::error("a unit must be finite and not zero")
                .at(args[2].span)
                .hint("write `1 N`, say")
                .into());
        }
        let (file, state) = (self.file_named(&path, span), self.view().state);
        let (values, warnings) =
            table::column(&file, &name, (size, dimension.as_deref()), self.program).map_err(|error| error.at(span))?;
        warnings.into_iter().for_each(|warning| state.listener.lock().warn(warning.at(span)));
        Ok(self.floats(values))
    }
}

/// Neumaier's sum, which carries what each addition rounds away.
fn sum(numbers: impl IntoIterator<Item = f64>) -> f64 {
    let (total, lost) = numbers.into_iter().fold((0.0_f64, 0.0), |(total, lost), x| {
        let (large, small) = if total.abs() >= x.abs() { (total, x) } else { (x, total) };
        (total + x, lost + ((large - (total + x)) + small))
    });
    if total.is_finite() { total + lost } else { total }
}

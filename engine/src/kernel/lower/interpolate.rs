//! Lowers `interp` and `spline`, whose tables are compiled in.

use super::lists::List;
use super::value::Value;
use super::{Lowered, Lowering, obstacle};
use crate::base::knots::{Knots, Search};
use crate::base::real::Real;
use crate::kernel::graph::Term;
use crate::world::value::{self, Array, Owner};
use physex_lang::program::Expr;

impl<'g> Lowering<'_, 'g> {
    /// The array as it is now, and the global that holds it if it might change.
    fn numbers(&mut self, array: &Expr) -> Lowered<(Array, Option<usize>)> {
        let constant = |(item, _): &(Value, _)| match item {
            Value::Number(number) => number.as_constant().map(value::Value::Float),
            _ => None,
        };
        let found = match self.list(array)? {
            List::Known(items) => items
                .iter()
                .map(constant)
                .collect::<Option<_>>()
                .map(|values| (Array::new(values, Owner::Scratch), None)),
            List::Global(global, _) => match &self.context.view.state.globals[global] {
                value::Value::Array(array) => Some((array.clone(), Some(global))),
                _ => None,
            },
            List::Blobs | List::Near(_) => None,
        };
        found.map_or_else(|| obstacle("the table that it interpolates changes", array.span), Ok)
    }

    pub fn interpolate(&mut self, args: &[Expr], is_cubic: bool) -> Lowered<Term<'g>> {
        let (x, xs, ys) = (self.number(&args[0])?, self.numbers(&args[1])?, self.numbers(&args[2])?);
        let Ok(knots) = ys.0.knots(&xs.0, is_cubic) else {
            return obstacle("its table cannot be interpolated", args[1].span);
        };
        let (context, [first, last], source) = (self.context, knots.ends(), (knots.clone(), [xs.1, ys.1]));
        if source.1 != [None; 2] && !context.curves.borrow().contains(&source) {
            context.curves.borrow_mut().push(source);
        }
        if first == last {
            return Ok(self.constant(knots.powers[0][0]));
        }
        let raised = self.extreme(x, self.constant(first), true);
        let x = self.extreme(raised, self.constant(last), false);
        let (knot, place) = self.find_knot(&knots, x);
        let along = self.subtract(x, place);
        if self.enclosing.is_some() {
            let densities: Vec<_> = knots.xs.windows(2).map(|pair| (pair[1] - pair[0]).recip()).chain([0.0]).collect();
            self.levels(along.mul_add(context.constant_at(&densities, knot), knot));
        }
        let powers = knots.powers.iter().rev().map(|power| context.constant_at(power, knot));
        let horner = |sum, power| {
            let product = self.multiply(sum, along);
            self.add(product, power)
        };
        Ok(powers.reduce(horner).unwrap_or(x))
    }

    /// The number and the place of the last knot that is not beyond `x`.
    fn find_knot(&self, knots: &Knots, x: Term<'g>) -> (Term<'g>, Term<'g>) {
        let (Search { density, firsts, steps }, context, first) = (knots.search(), self.context, knots.xs[0]);
        // The greater of NaN and 0 is 0, so that no look-up goes astray.
        let bucket = ((x - first) * density).floor().max(0.0);
        let Some(firsts) = firsts else { return (bucket, bucket.mul_add(density.recip(), x.constant(first))) };
        let padded: Vec<_> = knots.xs.iter().copied().chain(std::iter::repeat_n(f64::INFINITY, 1 << steps)).collect();
        let knot = (0..steps).rev().fold(context.constant_at(&firsts, bucket), |knot, step| {
            let further = knot + f64::from(1 << step);
            x.lt(context.constant_at(&padded, further)).select(knot, further)
        });
        (knot, context.constant_at(&padded, knot))
    }
}

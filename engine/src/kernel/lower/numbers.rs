//! Arithmetic on floats and ints. Each operation on floats notes its slopes, in case a potential depends on it.

use super::Lowering;
use super::spread::Rule;
use crate::base::math;
use crate::base::op::{Function, Op};
use crate::base::real::Real;
use crate::kernel::algebra::LARGEST_POWER;
use crate::kernel::gradient::{Partial, TapeEntry};
use crate::kernel::graph::Term;
use crate::world::Layout;
use physex_lang::program::{BinaryOp, Math};

impl<'g> Lowering<'_, 'g> {
    /// Gives `value` back. `slopes` is called only if it depends on a position through `args`.
    pub fn noted(
        &mut self,
        value: Term<'g>,
        args: &[Term<'g>],
        slopes: impl FnOnce(&mut Self) -> Vec<Partial<'g>>,
    ) -> Term<'g> {
        if self.tape.as_ref().is_some_and(|tape| args.iter().any(|arg| tape.follows(*arg))) {
            let slopes = slopes(self);
            self.note(value, TapeEntry::Function(slopes));
        }
        value
    }

    pub fn note(&mut self, value: Term<'g>, origin: TapeEntry<'g>) {
        if let Some(tape) = &mut self.tape {
            tape.note(value, origin);
        }
    }

    /// Gives `value` back, which changes with `x` by the product of these factors.
    pub fn linear(&mut self, value: Term<'g>, x: Term<'g>, factors: &[Term<'g>]) -> Term<'g> {
        self.noted(value, &[x], |_| vec![Partial::new(x, factors)])
    }

    pub fn choose(&mut self, mask: Term<'g>, a: Term<'g>, b: Term<'g>) -> Term<'g> {
        self.noted(mask.select(a, b), &[a, b], |_| {
            vec![Partial::new(a, &[]).only(mask), Partial::new(b, &[]).only(mask.not())]
        })
    }

    pub fn negate(&mut self, x: Term<'g>) -> Term<'g> {
        self.linear(-x, x, &[x.constant(-1.0)])
    }

    pub fn add(&mut self, a: Term<'g>, b: Term<'g>) -> Term<'g> {
        self.noted(self.algebra.sum(a, b), &[a, b], |_| vec![Partial::new(a, &[]), Partial::new(b, &[])])
    }

    pub fn subtract(&mut self, a: Term<'g>, b: Term<'g>) -> Term<'g> {
        if let Some(partner) = self.subject.partner {
            for (axis, apart) in partner.apart.into_iter().enumerate() {
                let (here, there) = (self.own[Layout::position(axis)], partner.columns[Layout::position(axis)]);
                if (a, b) == (there, here) {
                    return apart;
                } else if (a, b) == (here, there) {
                    return self.negate(apart);
                }
            }
        }
        let difference = if self.algebra.strict { a - b } else { self.algebra.sum(a, -b) };
        self.noted(difference, &[a, b], |_| vec![Partial::new(a, &[]), Partial::new(b, &[a.constant(-1.0)])])
    }

    pub fn multiply(&mut self, a: Term<'g>, b: Term<'g>) -> Term<'g> {
        let product = self.algebra.product(a, b);
        self.noted(product, &[a, b], |this| this.product_slopes(a, b))
    }

    fn product_slopes(&self, a: Term<'g>, b: Term<'g>) -> Vec<Partial<'g>> {
        if a == b {
            vec![Partial::new(a, &[a.constant(2.0), a])]
        } else {
            vec![Partial::new(a, &[b]), Partial::new(b, &[a])]
        }
    }

    pub fn dot(&mut self, a: [Term<'g>; 3], b: [Term<'g>; 3]) -> Term<'g> {
        let dot = self.algebra.dot(a, b);
        self.noted(dot, [a, b].as_flattened(), |this| (0..3).flat_map(|i| this.product_slopes(a[i], b[i])).collect())
    }

    /// A vec times a number, or divided by one.
    pub fn scale(&mut self, vec: [Term<'g>; 3], op: BinaryOp, by: Term<'g>) -> [Term<'g>; 3] {
        if self.algebra.strict || vec.iter().chain([&by]).all(|x| x.as_constant().is_some()) {
            return vec.map(|part| self.floats(op, part, by));
        }
        let (base, factor) =
            self.algebra.scaled.get(&vec.map(|part| part.id)).copied().unwrap_or((vec, self.constant(1.0)));
        let factor = self.floats(op, factor, by);
        let scaled = base.map(|part| self.multiply(part, factor));
        if !factor.is_nothing() {
            self.algebra.scaled.entry(scaled.map(|part| part.id)).or_insert((base, factor));
        }
        scaled
    }

    pub fn divide(&mut self, a: Term<'g>, b: Term<'g>) -> Term<'g> {
        self.pole(b);
        self.bounded_quotient(a, b)
    }

    /// A quotient that will not grow large where its divisor is small.
    pub fn bounded_quotient(&mut self, a: Term<'g>, b: Term<'g>) -> Term<'g> {
        let moves = self.tape.as_ref().is_some_and(|tape| tape.follows(b));
        let is_plain = self.algebra.strict || a.as_constant().and(b.as_constant()).is_some();
        let quotient = if moves && !is_plain { a * self.algebra.inverse(b) } else { self.algebra.quotient(a, b) };
        self.noted(quotient, &[a, b], |this| {
            let inverse = this.algebra.inverse(b);
            vec![Partial::new(a, &[inverse]), Partial::new(b, &[quotient, inverse, a.constant(-1.0)])]
        })
    }

    /// The root of a sum of squares, whose slope at zero is zero.
    pub fn length(&mut self, square: Term<'g>) -> Term<'g> {
        let root = self.algebra.root(square);
        self.noted(root, &[square], |this| {
            vec![Partial::new(square, &[this.algebra.inverse(root), root.constant(0.5)]).only(square.differs(0.0))]
        })
    }

    pub fn floats(&mut self, op: BinaryOp, a: Term<'g>, b: Term<'g>) -> Term<'g> {
        match op {
            BinaryOp::Add => self.add(a, b),
            BinaryOp::Sub => self.subtract(a, b),
            BinaryOp::Mul => self.multiply(a, b),
            BinaryOp::Div => self.divide(a, b),
            BinaryOp::Pow => self.power(a, b),
            BinaryOp::Rem => {
                let mut rest = math::remainder(a, b);
                if self.enclosing.is_some() {
                    self.levels(a / b);
                    rest = a - (a / b).trunc() * b;
                }
                self.noted(rest, &[a, b], |_| {
                    vec![Partial::new(a, &[]), Partial::new(b, &[((rest - a) / b).nearest()])]
                })
            }
            BinaryOp::Exp10 => {
                let scale = self.scalar(Function::Binary(BinaryOp::Pow), b.constant(10.0), b.abs());
                let (smaller, larger) = (self.divide(a, scale), self.multiply(a, scale));
                self.choose(b.lt(0.0), smaller, larger)
            }
        }
    }

    /// The evaluator's own function, lane by lane.
    fn scalar(&self, function: Function, a: Term<'g>, b: Term<'g>) -> Term<'g> {
        let lanes = if a.is_uniform() && b.is_uniform() { self.context.graph.mask(true) } else { self.live };
        Term::op(Op::Call(function), lanes, a, b)
    }

    /// A vector formula, unless the evaluator's bits are wanted or cost nothing.
    fn function(&self, function: Function, a: Term<'g>, b: Term<'g>, formula: impl FnOnce() -> Term<'g>) -> Term<'g> {
        if self.algebra.strict || a.as_constant().and(b.as_constant()).is_some() {
            self.scalar(function, a, b)
        } else {
            self.context.graph.only_for(self.live, formula)
        }
    }

    fn power(&mut self, x: Term<'g>, y: Term<'g>) -> Term<'g> {
        if y.is(2.0) {
            return self.multiply(x, x);
        }
        let power = self.plain_power(x, y);
        self.surveyed_power(x, y);
        let is_product = y.as_constant().is_some_and(|y| (2.0 * y).fract() == 0.0 && y.abs() <= LARGEST_POWER.into());
        let power = if is_product { power } else { self.ruled(power, Rule::Power(x, y)) };
        self.noted(power, &[x, y], |this| {
            let lower = if y.as_constant().is_some_and(|y| y < 0.0) {
                [power, this.algebra.inverse(x), y]
            } else {
                [this.plain_power(x, y - 1.0), y, y.constant(1.0)]
            };
            vec![
                Partial::new(x, &lower).only(y.differs(0.0)),
                Partial::new(y, &[power, math::log(x)]).only(power.differs(0.0)),
            ]
        })
    }

    fn plain_power(&mut self, x: Term<'g>, y: Term<'g>) -> Term<'g> {
        let is_open = !self.algebra.strict && x.as_constant().is_none();
        match y.as_constant().filter(|y| is_open && y.abs() <= LARGEST_POWER.into()) {
            Some(y) if y.fract() == 0.0 => self.algebra.whole_power(x, y as i32),
            Some(y) if (2.0 * y).fract() == 0.0 && y < 0.0 => {
                let root = self.algebra.root(x);
                self.algebra.whole_power(root, (2.0 * y) as i32)
            }
            Some(y) if (2.0 * y).fract() == 0.0 => {
                let (root, whole) = (self.algebra.root(x), self.algebra.whole_power(x, y as i32));
                if y < 1.0 { root } else { self.algebra.product(whole, root) }
            }
            _ if self.algebra.strict => y.equals(2.0).select(x * x, self.scalar(Function::Binary(BinaryOp::Pow), x, y)),
            _ => self.function(Function::Binary(BinaryOp::Pow), x, y, || math::pow(x, y)),
        }
    }

    pub fn atan2(&mut self, y: Term<'g>, x: Term<'g>) -> Term<'g> {
        // Other rewrites can turn a zero into minus zero, which here would turn π into -π.
        let (rise, run) = if self.algebra.strict { (y, x) } else { (y + 0.0, x + 0.0) };
        let angle = self.function(Function::Atan2, y, x, || math::atan2(rise, run));
        // It jumps where it passes half a turn.
        self.switch(y);
        let angle = self.ruled(angle, Rule::Atan2(y, x));
        self.noted(angle, &[y, x], |_| {
            let inverse = x.constant(1.0) / x.mul_add(x, y * y);
            vec![Partial::new(y, &[inverse, x]), Partial::new(x, &[inverse, -y])]
        })
    }

    pub fn math(&mut self, function: Math, x: Term<'g>) -> Term<'g> {
        let y = match function {
            Math::Floor | Math::Ceil | Math::Round => return self.surveyed_math(function, x, math::apply(function, x)),
            Math::Sqrt => self.algebra.root(x),
            _ => self.function(Function::Math(function), x, x, || math::apply(function, x)),
        };
        let y = self.surveyed_math(function, x, y);
        self.noted(y, &[x], |this| vec![Partial::new(x, &this.slope_of(function, x, y))])
    }

    /// Two factors of the derivative of `y = function(x)`.
    fn slope_of(&mut self, function: Math, x: Term<'g>, y: Term<'g>) -> [Term<'g>; 2] {
        let one = x.constant(1.0);
        let (factor, scale) = match function {
            Math::Sqrt => (self.algebra.inverse(y), 0.5),
            Math::Cbrt => (one / (y * y), 1.0 / 3.0),
            Math::Floor | Math::Ceil | Math::Round => (one, 0.0),
            Math::Exp => (y, 1.0),
            Math::Log => (self.algebra.inverse(x), 1.0),
            Math::Log10 => (self.algebra.inverse(x), std::f64::consts::LOG10_E),
            Math::Sin => (math::cos(x), 1.0),
            Math::Cos => (math::apply(Math::Sin, x), -1.0),
            Math::Tan => (y.mul_add(y, 1.0), 1.0),
            Math::Asin => (one / x.neg_mul_add(x, 1.0).sqrt(), 1.0),
            Math::Acos => (one / x.neg_mul_add(x, 1.0).sqrt(), -1.0),
            Math::Atan => (one / x.mul_add(x, 1.0), 1.0),
            Math::Sinh => (math::apply(Math::Cosh, x), 1.0),
            Math::Cosh => (math::apply(Math::Sinh, x), 1.0),
            Math::Tanh => (y.neg_mul_add(y, 1.0), 1.0),
        };
        [factor, x.constant(scale)]
    }

    /// Ints are whole floats, on which these operations are exact until they overflow.
    pub fn ints(&mut self, op: BinaryOp, a: Term<'g>, b: Term<'g>) -> Term<'g> {
        match op {
            BinaryOp::Add => self.in_range(a + b),
            BinaryOp::Sub => self.in_range(a - b),
            BinaryOp::Mul => self.in_range(a.mul_add(b, 0.0)),
            BinaryOp::Div => self.in_range((a / b).trunc() + 0.0),
            _ => {
                self.fault(b.equals(0.0));
                (a / b).trunc().neg_mul_add(b, a)
            }
        }
    }

    /// Gives a whole number back, with a fault where it is no int.
    pub fn in_range(&mut self, whole: Term<'g>) -> Term<'g> {
        self.fault((whole + 0.5).abs().not_lt(-f64::from(i32::MIN)));
        whole
    }
}

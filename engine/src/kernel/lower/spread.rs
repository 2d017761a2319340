//! How far each term can stray over an interval of time, as more terms.
//!
//! The body is lowered as usual for the middle of the interval. With τ going from -1 to 1 across it, a [`Spread`] then
//! bounds what a term does away from there. Keeping the slope apart from the rest is what keeps the bound tight for the
//! distance between two blobs that travel together.

use super::Lowering;
use crate::base::math;
use crate::base::op::Op;
use crate::base::real::Real;
use crate::kernel::graph::{Node, Term};
use crate::kernel::inputs::{Param, Table};
use physex_lang::program::{Field, Math};

/// Stands for "unbounded". It is finite so that a product with zero is zero.
pub(super) const HUGE: f64 = 1e150;

#[derive(Clone, Copy)]
pub(super) struct Spread<'g> {
    /// The derivative in τ at the middle.
    pub slope: Term<'g>,
    /// At least the size of the second derivative, anywhere.
    pub bend: Term<'g>,
    /// At least the distance from the middle value, anywhere.
    pub reach: Term<'g>,
}

/// What a term stands for, where its own operations do not show that.
#[derive(Clone, Copy)]
pub(super) enum Rule<'g> {
    /// It is constant between its switches.
    Level,
    /// It moves as this term does between its switches.
    Follows(Term<'g>),
    Math(Math, Term<'g>),
    Power(Term<'g>, Term<'g>),
    Atan2(Term<'g>, Term<'g>),
    Abs(Term<'g>),
    /// The two sides, and where the second is taken.
    Extreme(Term<'g>, Term<'g>, Term<'g>),
    /// The vec, and its square.
    Norm([Term<'g>; 3], Term<'g>),
}

impl<'g> Spread<'g> {
    pub fn new(slope: Term<'g>, bend: Term<'g>) -> Self {
        Self { slope, bend, reach: bend.mul_add(0.5, slope.abs()) }
    }

    /// At least the size of the first derivative, anywhere.
    fn speed(self) -> Term<'g> {
        self.slope.abs() + self.bend
    }

    fn map(self, change: impl Fn(Term<'g>) -> Term<'g>) -> Self {
        Self { slope: change(self.slope), bend: change(self.bend), reach: change(self.reach) }
    }

    fn negated(self) -> Self {
        Self { slope: -self.slope, ..self }
    }

    /// Takes the better of two bounds on the reach. The second must be a number.
    fn within(self, reach: Term<'g>) -> Self {
        Self { reach: self.reach.min(reach), ..self }
    }

    /// A function of this, from its derivative in the middle and bounds on its first two over the whole reach.
    fn through(self, derivative: Term<'g>, first: Term<'g>, second: Term<'g>) -> Self {
        let [first, second] = [first, second].map(|bound| bound.min(HUGE));
        let slope = (derivative * self.slope).and(self.slope.differs(0.0));
        Self::new(slope, (second * self.speed()).mul_add(self.speed(), first * self.bend)).within(first * self.reach)
    }

    /// A kink may lie in the interval where `kinked` holds.
    fn kinked(self, kinked: Term<'g>) -> Self {
        Self { bend: self.bend + kinked.and(HUGE), ..self }
    }
}

fn sum<'g>(a: Option<Spread<'g>>, b: Option<Spread<'g>>) -> Option<Spread<'g>> {
    let (Some(a), Some(b)) = (a, b) else { return a.or(b) };
    Some(Spread::new(a.slope + b.slope, a.bend + b.bend).within(a.reach + b.reach))
}

fn product<'g>(x: Term<'g>, a: Option<Spread<'g>>, y: Term<'g>, b: Option<Spread<'g>>) -> Option<Spread<'g>> {
    let scaled = |a: Spread<'g>, y: Term<'g>| Spread { slope: a.slope * y, ..a.map(|part| part * y.abs()) };
    let (Some(a), Some(b)) = (a, b) else { return a.map(|a| scaled(a, y)).or(b.map(|b| scaled(b, x))) };
    let (most_x, most_y) = (x.abs() + a.reach, y.abs() + b.reach);
    let bend = (a.speed() * 2.0).mul_add(b.speed(), a.bend.mul_add(most_y, b.bend * most_x));
    Some(Spread::new(a.slope.mul_add(y, b.slope * x), bend).within(a.reach.mul_add(most_y, b.reach * x.abs())))
}

/// The least size of `x`, which is zero if it can reach that.
fn least<'g>(x: Term<'g>, spread: Spread<'g>) -> Term<'g> {
    (x.abs() - spread.reach).max(0.0)
}

fn inverse<'g>(x: Term<'g>, a: Spread<'g>) -> Spread<'g> {
    let (y, most) = (x.constant(1.0) / x, x.constant(1.0) / least(x, a));
    a.through(-(y * y), most * most, most * most * most * 2.0)
}

fn root<'g>(x: Term<'g>, y: Term<'g>, a: Spread<'g>) -> Spread<'g> {
    let (low, one) = (least(x, a).sqrt(), x.constant(1.0));
    let spread = a.through(one * 0.5 / y, one * 0.5 / low, one * 0.25 / (low * low * low));
    spread.within((y - low).max((x + a.reach).sqrt() - y))
}

fn elementary<'g>(function: Math, x: Term<'g>, y: Term<'g>, a: Spread<'g>) -> Spread<'g> {
    let (one, low, high) = (x.constant(1.0), least(x, a), x.abs() + a.reach);
    match function {
        Math::Floor | Math::Ceil | Math::Round => a.map(|_| x.constant(0.0)),
        Math::Sqrt => root(x, y, a),
        Math::Cbrt => {
            let first = math::apply(Math::Cbrt, one / (low * low)) * (1.0 / 3.0);
            a.through(one / (y * y * 3.0), first, first / low).within(math::apply(Math::Cbrt, a.reach) * 1.6)
        }
        Math::Exp => {
            let most = math::apply(Math::Exp, (x + a.reach).max(-700.0).min(340.0));
            a.through(y, most, most).within(most)
        }
        Math::Log => a.through(one / x, one / low, one / (low * low)),
        Math::Log10 => a.through(one * std::f64::consts::LOG10_E / x, one / low, one / (low * low)),
        Math::Sin => a.through(math::cos(x), one, one).within(y.abs() + 1.0),
        Math::Cos => a.through(-math::apply(Math::Sin, x), one, one).within(y.abs() + 1.0),
        Math::Tan => {
            let secant = one / least(math::cos(x), a);
            a.through(y.mul_add(y, 1.0), secant * secant, secant * secant * secant * 2.0)
        }
        Math::Asin | Math::Acos => {
            let most = one / high.neg_mul_add(high, 1.0).max(0.0).sqrt();
            let derivative = one * if function == Math::Asin { 1.0 } else { -1.0 } / x.neg_mul_add(x, 1.0).sqrt();
            a.through(derivative, most, most * most * most).within(a.reach.sqrt() * 2.3)
        }
        Math::Atan => {
            let first = one / low.mul_add(low, 1.0);
            a.through(one / x.mul_add(x, 1.0), first, first).within(y.abs() + 1.58)
        }
        Math::Sinh | Math::Cosh => {
            let most = math::apply(Math::Cosh, high.min(340.0));
            a.through(math::apply(if function == Math::Sinh { Math::Cosh } else { Math::Sinh }, x), most, most)
        }
        Math::Tanh => {
            let first = (math::apply(Math::Exp, low.min(300.0) * -2.0) * 4.0).min(1.0);
            a.through(y.neg_mul_add(y, 1.0), first, first * 2.0).within(y.abs() + 1.0)
        }
    }
}

impl<'g> Lowering<'_, 'g> {
    /// `None` for a term that stays as it is.
    pub(super) fn spread(&mut self, term: Term<'g>) -> Option<Spread<'g>> {
        let enclosing = self.enclosing.as_ref()?;
        if let Some(known) = enclosing.spreads.get(&term.id) {
            return *known;
        }
        let spread = match enclosing.rules.get(&term.id) {
            Some(rule) => self.spread_by_rule(term, *rule),
            None => self.spread_by_node(term),
        };
        self.enclosing.as_mut()?.spreads.insert(term.id, spread);
        spread
    }

    fn spread_by_rule(&mut self, y: Term<'g>, rule: Rule<'g>) -> Option<Spread<'g>> {
        let one = y.constant(1.0);
        match rule {
            Rule::Level => None,
            Rule::Follows(x) => self.spread(x),
            Rule::Math(function, x) => self.spread(x).map(|a| elementary(function, x, y, a)),
            Rule::Power(x, n) => match (self.spread(x), self.spread(n)) {
                (a, None) => a.map(|a| {
                    let (low, high) = (least(x, a).max(1e-300), x.abs() + a.reach);
                    let most = |n: Term<'g>| math::pow(n.lt(0.0).select(low, high), n);
                    a.through(n * y / x, n.abs() * most(n - 1.0), (n * (n - 1.0)).abs() * most(n - 2.0))
                        .within(most(n) + y.abs().and(x.abs().lt(a.reach)))
                }),
                (a, b) => {
                    let log = math::log(x);
                    let exponent = product(log, a.map(|a| elementary(Math::Log, x, log, a)), n, b)?;
                    Some(elementary(Math::Exp, log * n, y, exponent))
                }
            },
            Rule::Atan2(rise, run) => {
                let (a, b, zero) = (self.spread(rise), self.spread(run), Spread::new(y.constant(0.0), y.constant(0.0)));
                let (both, square) = (sum(a, b)?, run.mul_add(run, rise * rise));
                let (a, b) = (a.unwrap_or(zero), b.unwrap_or(zero));
                let most = (one / (square.sqrt() - a.reach - b.reach).max(0.0)).min(HUGE);
                let turning = (a.speed() + b.speed()) * most;
                let bend = (turning * 2.0).mul_add(turning, both.bend * most);
                Some(Spread::new(run.mul_sub(a.slope, rise * b.slope) / square, bend).within(one * 6.3))
            }
            Rule::Abs(x) => {
                self.spread(x).map(|a| Spread { slope: a.slope.xor(x.sign_bit()), ..a }.kinked(x.abs().lt(a.reach)))
            }
            Rule::Extreme(first, second, takes_second) => {
                let gap = self.spread(first - second)?;
                let (is_open, zero) = ((first - second).abs().lt(gap.reach), gap.map(|_| y.constant(0.0)));
                let (a, b) = (self.spread(first).unwrap_or(zero), self.spread(second).unwrap_or(zero));
                let reach = is_open.select(a.reach.max(b.reach), takes_second.select(b.reach, a.reach));
                let (slope, bend) = (takes_second.select(b.slope, a.slope), takes_second.select(b.bend, a.bend));
                Some(Spread { slope, bend, reach }.kinked(is_open))
            }
            Rule::Norm(parts, square) => {
                let reaches: Vec<_> = parts.into_iter().filter_map(|part| Some(self.spread(part)?.reach)).collect();
                let reach = reaches.into_iter().map(|reach| reach * reach).reduce(|a, b| a + b)?.sqrt();
                self.spread(square).map(|a| root(square, y, a).within(reach))
            }
        }
    }

    fn spread_by_node(&mut self, y: Term<'g>) -> Option<Spread<'g>> {
        let (context, graph) = (self.context, self.context.graph);
        let of_column = |column: usize, row: Term<'g>| {
            let layout = context.view.columns.layout();
            let part = |part| context.look_up(Table::Column(layout.width + part * layout.moving + column), row);
            (column < layout.moving).then(|| Spread::new(part(0), part(1)))
        };
        match y.node() {
            Node::Constant(_) | Node::Load(_) | Node::Permute(..) => None,
            Node::Fence(_, inner) => self.spread(graph.term(inner)),
            Node::Gather(table, row) => {
                let table = context.tables.borrow()[table];
                if let Table::Column(column) = table { of_column(column, graph.term(row)) } else { None }
            }
            Node::Param(param) => {
                let param = context.params.borrow()[param];
                match param {
                    Param::Time(_) => Some(Spread::new(context.param(super::HALF_WIDTH), y.constant(0.0))),
                    Param::Field(handle, field, axis) if !matches!(field, Field::Name | Field::Color) => {
                        let row = context.param(Param::Row(handle));
                        Some(of_column(self.column(field) + axis, row)?.map(|part| part.unless(row.lt(0.0))))
                    }
                    Param::Total(..) => self.lose_track(),
                    _ => None,
                }
            }
            Node::Carried(..) if y.is_uniform() => None,
            Node::Carried(..) | Node::Final(..) => self.lose_track(),
            Node::Compute(op, args) => self.spread_by_op(y, op, args.map(|arg| graph.term(arg))),
        }
    }

    fn spread_by_op(&mut self, y: Term<'g>, op: Op, [p, q, r]: [Term<'g>; 3]) -> Option<Spread<'g>> {
        let mut of = |term| self.spread(term);
        match op {
            Op::Copy => of(p),
            Op::Add => sum(of(p), of(q)),
            Op::Sub => sum(of(p), of(q).map(Spread::negated)),
            Op::Mul => product(p, of(p), q, of(q)),
            Op::Div => product(p, of(p), q.constant(1.0) / q, of(q).map(|b| inverse(q, b))),
            Op::Sqrt => of(p).map(|a| root(p, y, a)),
            Op::MulAdd => sum(product(p, of(p), q, of(q)), of(r)),
            Op::MulSub => sum(product(p, of(p), q, of(q)), of(r).map(Spread::negated)),
            Op::NegMulAdd => sum(product(p, of(p), q, of(q)).map(Spread::negated), of(r)),
            Op::Xor => y.negated().and_then(of).map(Spread::negated),
            // Of a number and a mask, only the number has a spread.
            Op::And => of(p).map(|a| a.map(|part| part.and(q))).or_else(|| of(q).map(|b| b.map(|part| part.and(p)))),
            Op::AndNot => of(q).map(|b| b.map(|part| part.unless(p))),
            Op::Or => of(p).or_else(|| of(q)),
            Op::Select => {
                let (yes, no) = (of(q).map(|b| b.map(|part| part.and(p))), of(r).map(|c| c.map(|part| part.unless(p))));
                sum(yes, no)
            }
            // These are masks, levels or bits, or lie inside a formula that has a rule.
            Op::Min | Op::Max | Op::Nearest | Op::Floor | Op::Ceil | Op::Trunc | Op::Call(_) => None,
            Op::Eq | Op::Ne | Op::Lt | Op::Le | Op::NotLt | Op::IntAdd | Op::IntMul | Op::Shl(_) | Op::Shr(_) => None,
        }
    }

    /// For a term that moves in a way that cannot be followed.
    fn lose_track(&mut self) -> Option<Spread<'g>> {
        self.enclosing.as_mut()?.is_complete = false;
        None
    }
}

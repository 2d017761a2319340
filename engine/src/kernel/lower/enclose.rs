//! Lowers a law or a condition to a survey of its switches over an interval of time.
//!
//! A *switch* is a place where the formula changes: a comparison, `abs`, `min`, `floor` and their like. While none
//! turns, the body takes the same branches as in the middle of the interval, so only those need surveying. A function
//! such as `exp` or `tanh` has no switch, but can act as one if its argument is swept through quickly.

use super::spread::{HUGE, Rule};
use super::{Lowered, Lowering, OtherBlob, Subject};
use crate::base::op::Op;
use crate::base::random;
use crate::base::real::Real;
use crate::kernel::graph::{Id, Node, Term};
use crate::kernel::inputs::{Context, Instant, Param, Table};
use crate::world::Layout;
use physex_lang::program::{Math, Trigger};
use std::collections::HashMap;

/// Half the length of the interval, and the cut-off of a `pairs within`.
pub(crate) const HALF_WIDTH: Param = Param::Given(0);
pub(crate) const CUTOFF: Param = Param::Given(1);

/// The outcome of a survey, with τ going from -1 to 1 across the interval.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Findings<T> {
    /// No switch turns before `first` or after `last`. If `first` is the greater, none does at all.
    pub first: T,
    pub last: T,
    /// The same for two instants at which every switch stands the same way.
    pub signature: T,
    /// How many of its own scales the fastest sharp function is swept through in half the interval.
    pub sweep: T,
    /// Not zero if some switch is undecided although its margin is all but still.
    pub hovering: T,
}

impl<T> Findings<T> {
    pub const COLUMNS: usize = 5;

    pub fn parts_mut(&mut self) -> [&mut T; 5] {
        [&mut self.first, &mut self.last, &mut self.signature, &mut self.sweep, &mut self.hovering]
    }
}

/// What is surveyed.
#[derive(Clone, Copy)]
pub(crate) enum Surveyed {
    /// A stimulus's contributions, and whether it is a `pairs` law with a cut-off.
    Law(usize, bool),
    /// That of the `when` with this number.
    Condition(usize),
}

pub(crate) struct Survey<'g> {
    pub findings: Findings<Term<'g>>,
    /// For a condition, 1 where it holds in the middle of the interval and 0 elsewhere. It reads no slope or bend.
    pub truth: Option<Term<'g>>,
    /// Whether it has anything to find, and whether it has seen all that can turn.
    pub is_needed: bool,
    pub is_complete: bool,
    /// The least radius of a `near`, whose members are not surveyed.
    pub near: Option<f64>,
}

pub(super) struct Enclosing<'g> {
    pub spreads: HashMap<Id, Option<super::spread::Spread<'g>>>,
    pub rules: HashMap<Id, Rule<'g>>,
    pub findings: Findings<Term<'g>>,
    truth: Option<Term<'g>>,
    pub is_complete: bool,
    pub near: Option<f64>,
    switches: u64,
    /// Sharp functions matter only to a law, and its divisions only if it falls off too fast to be felt from afar.
    follows_sharp: bool,
    follows_poles: bool,
    pub is_steep: bool,
    degrees: HashMap<Id, [f64; 2]>,
}

/// Surveys the blob in the row `this`, or a pair. The columns must be followed by the slopes, and then the bends, of
/// the integrated ones.
pub(crate) fn survey<'g>(
    context: &Context<'g>,
    what: Surveyed,
    this: Term<'g>,
    other: Option<Term<'g>>,
) -> Lowered<Survey<'g>> {
    let mut enclosing = lower(context, what, this, other, false)?;
    if enclosing.is_steep {
        enclosing = lower(context, what, this, other, true)?;
    }
    let Enclosing { findings, truth, is_complete, near, switches, .. } = enclosing;
    Ok(Survey { findings, truth, is_needed: switches > 0, is_complete, near })
}

fn lower<'g>(
    context: &Context<'g>,
    what: Surveyed,
    this: Term<'g>,
    other: Option<Term<'g>>,
    follows_poles: bool,
) -> Lowered<Enclosing<'g>> {
    let (state, zero) = (context.view.state, context.graph.constant(0.0));
    let columns = |row| (0..state.layout.width).map(|column| context.look_up(Table::Column(column), row)).collect();
    let (own, mut theirs): (Vec<_>, Vec<_>) = (columns(this), other.map(columns).unwrap_or_default());
    let (mut apart, mut laps) = ([zero; 3], Vec::new());
    for (axis, there) in theirs.iter_mut().enumerate().take(3) {
        let (direct, side) = (*there - own[Layout::position(axis)], state.settings.periodic[axis]);
        let shift = if side > 0.0 { (direct * side.recip()).nearest() * side } else { zero };
        laps.extend((side > 0.0).then(|| direct * side.recip() + 0.5));
        (apart[axis], *there) = (direct - shift, *there - shift);
    }
    let partner = other.map(|_| OtherBlob { columns: &theirs, apart });
    let stimulus = if let Surveyed::Law(stimulus, _) = what { Some(stimulus) } else { None };
    let live = context.graph.mask(true);
    let mut lowering =
        Lowering::new(context, Subject { stimulus, own: &own, partner, live, instant: Instant::Start }, false);
    let (first, last) = (zero.constant(HUGE), zero.constant(-HUGE));
    lowering.enclosing = Some(Enclosing {
        spreads: HashMap::new(),
        rules: HashMap::new(),
        findings: Findings { first, last, signature: zero, sweep: zero, hovering: zero },
        truth: None,
        is_complete: true,
        near: None,
        switches: 0,
        follows_sharp: stimulus.is_some(),
        follows_poles,
        is_steep: false,
        degrees: HashMap::new(),
    });
    match what {
        Surveyed::Condition(event) => {
            if let Trigger::When(condition) | Trigger::WhenEach { condition, .. } = &state.program.events[event].trigger
            {
                let truth = lowering.truth(condition)?.and(1.0);
                lowering.enclosing.iter_mut().for_each(|enclosing| enclosing.truth = Some(truth));
            }
        }
        Surveyed::Law(stimulus, has_cutoff) => {
            if has_cutoff {
                laps.into_iter().for_each(|laps| lowering.levels(laps));
                let (square, cutoff) = (lowering.dot(apart, apart), context.param(CUTOFF));
                lowering.switch(square - cutoff * cutoff);
                lowering.live = square.lt(cutoff * cutoff);
            }
            lowering.run(state.program.stimuli[stimulus].contributions.as_ref())?;
        }
    }
    Ok(lowering.enclosing.expect("it was set above"))
}

impl<'g> Lowering<'_, 'g> {
    /// Gives `value` back, having noted what it stands for.
    pub(super) fn ruled(&mut self, value: Term<'g>, rule: Rule<'g>) -> Term<'g> {
        // A rule must not lead back to its own term, as that of `x^1` would.
        let is_new = match rule {
            Rule::Level => true,
            Rule::Follows(x) | Rule::Math(_, x) | Rule::Abs(x) | Rule::Norm(_, x) => x.id < value.id,
            Rule::Power(x, y) | Rule::Atan2(x, y) | Rule::Extreme(x, y, _) => x.id.max(y.id) < value.id,
        };
        if let Some(enclosing) = self.enclosing.as_mut().filter(|_| is_new) {
            enclosing.rules.entry(value.id).or_insert(rule);
        }
        value
    }

    /// Notes a switch that turns where `margin` passes zero.
    pub(super) fn switch(&mut self, margin: Term<'g>) {
        if let Some(spread) = self.spread(margin) {
            self.note_switch(margin, spread, margin.gt(0.0).and(1.0), spread.reach.lt(0.0));
        }
    }

    /// Notes a switch that turns where `x` passes any whole number.
    pub(super) fn levels(&mut self, x: Term<'g>) {
        if let Some(spread) = self.spread(x) {
            self.note_switch(x - x.nearest(), spread, x.floor(), spread.reach.not_lt(0.5));
        }
    }

    /// This is Newton's method on intervals: a margin whose slope keeps its sign has its root between two chords.
    fn note_switch(&mut self, margin: Term<'g>, spread: super::spread::Spread<'g>, state: Term<'g>, is_wide: Term<'g>) {
        let super::spread::Spread { slope, bend, reach } = spread;
        let is_clear = reach.lt(margin.abs()).or(reach.equals(0.0)).or(margin.not_finite());
        let is_open = self.live.unless(is_clear);
        let is_monotonic = bend.lt(slope.abs()).unless(is_wide);
        let (near, far) = (-margin / (slope + bend), -margin / (slope - bend));
        let (first, last) = (is_monotonic.select(near.min(far), -1.0), is_monotonic.select(near.max(far), 1.0));
        let is_open = is_open.and(first.le(1.0)).and(last.not_lt(-1.0));
        self.narrow(is_open, first, last);
        let (live, Some(enclosing)) = (self.live, &mut self.enclosing) else { return };
        let weight = 1.0 + random::uniform(random::mix(0, enclosing.switches));
        let findings = &mut enclosing.findings;
        findings.signature = state.and(live).mul_add(weight, findings.signature);
        findings.hovering = findings.hovering.or((slope.abs() * 1e3).lt(reach).and(is_open).and(1.0));
    }

    fn narrow(&mut self, is_open: Term<'g>, first: Term<'g>, last: Term<'g>) {
        let Some(Enclosing { findings, switches, .. }) = &mut self.enclosing else { return };
        *switches += 1;
        findings.first = is_open.select(first, HUGE).min(findings.first);
        findings.last = is_open.select(last, -HUGE).max(findings.last);
    }

    /// Notes a function of `x` that changes a great deal over `scale`, and hardly at all beyond `core`.
    fn sharp(&mut self, x: Term<'g>, scale: Term<'g>, core: f64) {
        let Some(spread) = self.spread(x) else { return };
        let is_rough = scale.lt(spread.reach).and((x.abs() - spread.reach).lt(core)).and(self.live);
        self.narrow(is_rough, x.constant(-1.0), x.constant(1.0));
        let sweep = (spread.slope.abs() / scale).and(x.abs().lt(core).and(self.live));
        if let Some(Enclosing { findings, .. }) = &mut self.enclosing {
            findings.sweep = sweep.max(findings.sweep);
        }
    }

    /// Notes whatever `function(x)` may hide, and gives its value `y` back.
    pub(super) fn surveyed_math(&mut self, function: Math, x: Term<'g>, y: Term<'g>) -> Term<'g> {
        let Some(&Enclosing { follows_sharp, .. }) = self.enclosing.as_ref() else { return y };
        match function {
            Math::Floor | Math::Ceil => self.levels(x),
            Math::Round => self.levels(x + 0.5),
            Math::Tan => self.levels(x * std::f64::consts::FRAC_1_PI + 0.5),
            Math::Exp | Math::Sinh | Math::Cosh if follows_sharp => self.sharp(x, x.constant(3.0), 40.0),
            Math::Tanh if follows_sharp => self.sharp(x, x.constant(1.5), 20.0),
            Math::Atan if follows_sharp => self.sharp(x, x.abs().mul_add(0.7, 1.0), HUGE),
            _ => {}
        }
        let is_level = matches!(function, Math::Floor | Math::Ceil | Math::Round);
        self.ruled(y, if is_level { Rule::Level } else { Rule::Math(function, x) })
    }

    /// Notes a division by `x`.
    pub(super) fn pole(&mut self, x: Term<'g>) {
        if self.enclosing.as_ref().is_some_and(|enclosing| enclosing.follows_poles) {
            self.sharp(x, x.abs() * 0.7, HUGE);
        }
    }

    /// Notes `x^n`, which for a large `n` is as sharp as an exponential.
    pub(super) fn surveyed_power(&mut self, x: Term<'g>, n: Term<'g>) {
        match n.as_constant() {
            _ if !self.enclosing.as_ref().is_some_and(|enclosing| enclosing.follows_sharp) => {}
            Some(n) if n > 16.0 => self.sharp((x.abs() - 1.0) * n, x.constant(3.0), 0.9 * n),
            Some(n) if n < 0.0 => self.pole(x),
            Some(_) => {}
            None => self.sharp(n, x.constant(1.0), 100.0),
        }
    }

    /// Notes whether a contribution falls off faster than gravity, whose own is of the degree `usual`.
    pub(super) fn note_falloff(&mut self, part: Term<'g>, usual: f64) {
        if self.enclosing.as_ref().is_some_and(|enclosing| enclosing.follows_sharp) {
            let [degree, lowest] = self.degrees(part);
            self.enclosing.iter_mut().for_each(|all| all.is_steep |= degree < usual - 0.5 || lowest < -3.5);
        }
    }

    /// The power of the distance, or of the time, that a term goes as far away, and the lowest of any part of it.
    fn degrees(&mut self, term: Term<'g>) -> [f64; 2] {
        let Some(enclosing) = &self.enclosing else { return [0.0; 2] };
        if let Some(known) = enclosing.degrees.get(&term.id) {
            return *known;
        }
        let (context, rule) = (self.context, enclosing.rules.get(&term.id).copied());
        let mut lowest = 0.0;
        let mut of = |id: Id| {
            let [degree, low] = self.degrees(context.graph.term(id));
            lowest = f64::min(lowest, low);
            degree
        };
        let degree = match (rule, term.node()) {
            (Some(Rule::Power(x, n)), _) => of(x.id) * n.as_constant().unwrap_or(0.0),
            (Some(Rule::Abs(x) | Rule::Follows(x)), _) => of(x.id),
            (Some(Rule::Norm(_, x) | Rule::Math(Math::Sqrt, x)), _) => of(x.id) / 2.0,
            (Some(Rule::Extreme(a, b, _)), _) => of(a.id).max(of(b.id)),
            (Some(_), _) => 0.0,
            (_, Node::Gather(table, _)) => f64::from(matches!(context.tables.borrow()[table], Table::Column(..3))),
            (_, Node::Param(param)) => f64::from(matches!(context.params.borrow()[param], Param::Time(_))),
            (_, Node::Compute(Op::Add | Op::Sub, [a, b, _]) | Node::Compute(Op::Select, [_, a, b])) => of(a).max(of(b)),
            (_, Node::Compute(Op::Mul | Op::And | Op::AndNot | Op::Xor, [a, b, _])) => of(a) + of(b),
            (_, Node::Compute(Op::Div, [a, b, _])) => of(a) - of(b),
            (_, Node::Compute(Op::Sqrt, [a, ..])) => of(a) / 2.0,
            (_, Node::Compute(Op::MulAdd | Op::MulSub | Op::NegMulAdd, [a, b, c])) => (of(a) + of(b)).max(of(c)),
            _ => 0.0,
        };
        let degrees = [degree, lowest.min(degree)];
        self.enclosing.iter_mut().for_each(|all| _ = all.degrees.insert(term.id, degrees));
        degrees
    }
}

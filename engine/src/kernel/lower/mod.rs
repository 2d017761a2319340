//! Lowers a stimulus's body to terms, by running it once on values that are not known yet.
//!
//! Calls are inlined, vecs are split, and what is constant is folded. Both sides of a branch run, each under the mask
//! of the lanes that take it.

mod assign;
mod blobs;
mod builtins;
mod enclose;
mod expr;
mod interpolate;
mod lists;
mod loops;
mod numbers;
mod spread;
mod stmt;
mod value;

use super::algebra::{Algebra, accumulate};
use super::gradient::{Partial, Tape, TapeEntry};
use super::graph::Term;
use super::inputs::{Context, Instant};
use crate::base::real::Real;
use crate::world::Layout;
use physex_lang::program::{Body, Contribution};
use physex_lang::source::Span;
use value::Value;

pub(crate) use enclose::{CUTOFF, Findings, HALF_WIDTH, Surveyed, survey};

/// What keeps a body from being a kernel.
#[derive(Clone, Debug)]
pub(crate) struct Obstacle {
    pub why: String,
    pub span: Span,
}

type Lowered<T> = Result<T, Obstacle>;

fn obstacle<T>(why: impl Into<String>, span: Span) -> Lowered<T> {
    Err(Obstacle { why: why.into(), span })
}

/// Whom a body runs for.
#[derive(Clone, Copy)]
pub(crate) struct Subject<'a, 'g> {
    /// `None` for an event's condition or body.
    pub stimulus: Option<usize>,
    /// The columns of `self`.
    pub own: &'a [Term<'g>],
    pub partner: Option<OtherBlob<'a, 'g>>,
    /// The lanes that it runs in.
    pub live: Term<'g>,
    pub instant: Instant,
}

/// The `other` of a pair.
#[derive(Clone, Copy)]
pub(crate) struct OtherBlob<'a, 'g> {
    /// With the position of its image nearest to `self`.
    pub columns: &'a [Term<'g>],
    /// That position less `self.pos`.
    pub apart: [Term<'g>; 3],
}

/// What a body contributes, which is zero outside the lanes that it ran in.
#[derive(Clone)]
pub(crate) struct Given<'g> {
    /// `other` gets the opposite.
    pub force: [Term<'g>; 3],
    /// A force on `self` with no reaction, from a potential that depends on where `self` is.
    pub pull: [Term<'g>; 3],
    pub accel: [Term<'g>; 3],
    pub potential: Term<'g>,
    /// The lanes for which only the evaluator can say what happens.
    pub fault: Term<'g>,
    /// By column, of [`Layout::rates`].
    pub rates: Vec<Term<'g>>,
}

impl<'g> Given<'g> {
    pub fn nothing(context: &Context<'g>) -> Self {
        let zero = context.graph.constant(0.0);
        let rates = vec![zero; context.view.columns.layout().rates().len()];
        Self { force: [zero; 3], pull: [zero; 3], accel: [zero; 3], potential: zero, fault: zero, rates }
    }

    /// The whole force on `self`.
    pub fn on_self(&self) -> [Term<'g>; 3] {
        [0, 1, 2].map(|axis| accumulate(self.force[axis], self.pull[axis]))
    }

    /// Adds what another body gives to `self`.
    pub fn add(&mut self, part: &Self) {
        let sums = self.force.iter_mut().chain(&mut self.accel).chain([&mut self.potential]).chain(&mut self.rates);
        let parts = part.on_self().into_iter().chain(part.accel).chain([part.potential]).chain(part.rates.clone());
        sums.zip(parts).for_each(|(sum, part)| *sum = accumulate(*sum, part));
        self.fault = self.fault.or(part.fault);
    }

    fn terms_mut(&mut self) -> impl Iterator<Item = &mut Term<'g>> {
        let vecs = self.force.iter_mut().chain(&mut self.pull).chain(&mut self.accel);
        vecs.chain([&mut self.potential, &mut self.fault]).chain(&mut self.rates)
    }
}

/// The outcome of a body's effects.
pub(crate) struct Changed<'g> {
    pub own: Vec<Term<'g>>,
    /// The lanes that do what a kernel cannot, or have an error. Their `own` means nothing.
    pub rare: Term<'g>,
    /// The first thing that was left to those lanes.
    pub left: Option<Obstacle>,
}

pub(crate) fn contributions<'g>(context: &Context<'g>, subject: Subject<'_, 'g>) -> Lowered<Given<'g>> {
    let state = context.view.state;
    let mut lowering = Lowering::new(context, subject, false);
    let stimulus = subject.stimulus.expect("only a stimulus contributes");
    if state.program.footprints.contributions[stimulus].contributes.contains(&Contribution::Potential) {
        lowering.tape = Some(lowering.seeded_tape());
    }
    lowering.algebra.finite.extend(subject.partner.into_iter().flat_map(|partner| partner.apart));
    lowering.run(state.program.stimuli[stimulus].contributions.as_ref())?;
    Ok(lowering.given)
}

/// Effects round exactly as in the evaluator, which takes over whichever blobs or ticks a kernel cannot do.
pub(crate) fn effects<'g>(context: &Context<'g>, subject: Subject<'_, 'g>) -> Lowered<Changed<'g>> {
    let mut lowering = Lowering::new(context, subject, true);
    lowering
        .run(subject.stimulus.and_then(|stimulus| context.view.state.program.stimuli[stimulus].effects.as_ref()))?;
    Ok(Changed { own: lowering.own, rare: lowering.given.fault, left: lowering.left })
}

struct Lowering<'a, 'g> {
    context: &'a Context<'g>,
    subject: Subject<'a, 'g>,
    has_effects: bool,
    algebra: Algebra<'g>,
    /// Present if the body has a potential.
    tape: Option<Tape<'g>>,
    /// Present in a survey.
    enclosing: Option<enclose::Enclosing<'g>>,
    /// The lanes that reach this point.
    live: Term<'g>,
    /// The columns of `self`, as assigned so far.
    own: Vec<Term<'g>>,
    given: Given<'g>,
    frame: Frame<'g>,
    /// The calls and loop passes that lead here, as words of [`crate::base::random`].
    path: Vec<Term<'g>>,
    /// The functions being inlined.
    calls: Vec<usize>,
    /// The passes that loops have made or are sure to make.
    passes: Term<'g>,
    /// The expressions lowered so far, and how many are in progress.
    size: usize,
    depth: usize,
    left: Option<Obstacle>,
}

/// One call of a function, or the body itself.
struct Frame<'g> {
    /// Each with the lanes in which it was declared.
    locals: Vec<(Value<'g>, Term<'g>)>,
    result: Value<'g>,
    returned: Term<'g>,
    /// The lanes that have left the innermost loop by `break` in this pass.
    broke: Term<'g>,
}

impl<'g> Frame<'g> {
    fn new(locals: usize, zero: Term<'g>) -> Self {
        Self { locals: vec![(Value::Unset, zero); locals], result: Value::Unset, returned: zero, broke: zero }
    }
}

impl<'a, 'g> Lowering<'a, 'g> {
    fn new(context: &'a Context<'g>, subject: Subject<'a, 'g>, has_effects: bool) -> Self {
        let zero = context.graph.constant(0.0);
        Self {
            context,
            subject,
            has_effects,
            algebra: Algebra::new(has_effects),
            tape: None,
            enclosing: None,
            live: subject.live,
            own: subject.own.to_vec(),
            given: Given::nothing(context),
            frame: Frame::new(0, zero),
            path: Vec::new(),
            calls: Vec::new(),
            passes: zero,
            size: 0,
            depth: 0,
            left: None,
        }
    }

    fn run(&mut self, body: Option<&Body>) -> Lowered<()> {
        let Some(body) = body else { return Ok(()) };
        self.frame = Frame::new(body.locals, self.constant(0.0));
        self.block(&body.stmts)
    }

    /// The variables are `self.pos`, and then the separation of a pair.
    fn seeded_tape(&self) -> Tape<'g> {
        let mut tape = Tape::default();
        for axis in 0..3 {
            let here = self.own[Layout::position(axis)];
            tape.note(here, TapeEntry::Variable(axis));
            if let Some(OtherBlob { columns, apart }) = self.subject.partner {
                tape.note(apart[axis], TapeEntry::Variable(3 + axis));
                tape.note(
                    columns[Layout::position(axis)],
                    TapeEntry::Function([here, apart[axis]].map(|x| Partial::new(x, &[])).into()),
                );
            }
        }
        tape
    }

    fn constant(&self, x: f64) -> Term<'g> {
        self.context.graph.constant(x)
    }

    /// Hands to the evaluator the live lanes in which `mask` holds.
    fn fault(&mut self, mask: Term<'g>) {
        self.given.fault = self.given.fault.or(mask.and(self.live));
    }
}

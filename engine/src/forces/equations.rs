//! The derivatives of a vector of rows, as terms: the stimuli's contributions, summed and divided by the mass.
//!
//! Every kernel that needs derivatives gets them here, so they round alike in a single evaluation and in a fused loop.

use super::{few, masks, sums};
use crate::kernel::{self, Context, Given, Instant, Obstacle, Place, Real, Subject, Term, accumulate};
use physex_lang::program::Field;

/// The strips of a kernel that runs on the scene's rows. The first is [`kernel::NEAR`].
pub(super) const COLUMNS: usize = 1;
pub(super) const MASKS: usize = 2;
pub(super) const SUMS: usize = 3;
pub(super) const OUT: usize = 4;
pub(super) const STRIPS: usize = 5;

/// What goes into the kernel that gives the derivatives.
#[derive(Clone, Debug, Default)]
pub(super) struct Recipe {
    /// The stimuli that run for each blob.
    pub each: Vec<usize>,
    /// The `pairs` stimuli of a scene so small that one kernel holds all of it, and its number of blobs.
    pub pairs: Vec<usize>,
    pub few: usize,
    /// How many columns of sums the other stimuli leave for it.
    pub sums: usize,
}

/// The columns of the rows that a kernel has in hand, `offset` rows after its place in the strips.
#[derive(Clone)]
pub(super) struct Vector<'g> {
    pub offset: usize,
    pub own: Vec<Term<'g>>,
}

impl<'g> Vector<'g> {
    pub fn load(context: &Context<'g>, offset: usize) -> Self {
        let columns = 0..context.view().columns.layout().width;
        Self {
            offset,
            own: columns.map(|column| context.graph.load(Place { strip: COLUMNS, column, offset })).collect(),
        }
    }

    /// Gives a column a new value, which a stimulus will see as if it had been loaded.
    pub fn set(&mut self, column: usize, value: Term<'g>) {
        self.own[column] = value.fence(column);
    }

    /// The lanes whose blobs are not fixed.
    pub fn moves(&self, context: &Context<'g>) -> Term<'g> {
        self.own[context.view().columns.layout().column(Field::Fixed)].equals(0.0)
    }

    /// What a stimulus contributes here. Padding may get anything.
    pub fn contributions(
        &self,
        context: &Context<'g>,
        stimulus: usize,
        instant: Instant,
    ) -> Result<Given<'g>, Obstacle> {
        // A mask costs time, but a loop might never end on the padding's numbers.
        let loops = context.view().state.program.footprints.contributions[stimulus].loops;
        let all = if loops { masks::real(context, self.offset) } else { context.graph.mask(true) };
        let live = masks::listed(context, stimulus, self.offset).unwrap_or(all);
        kernel::contributions(
            context,
            Subject { stimulus: Some(stimulus), own: &self.own, partner: None, live, instant },
        )
    }
}

/// The acceleration and then each rate.
pub(super) struct Derivatives<'g> {
    pub columns: Vec<Term<'g>>,
    /// NaN where the evaluator must take over, for any cause but a derivative that is not finite. Otherwise zero.
    pub alarm: Term<'g>,
}

/// `alarm`, and NaN where one of `values` is not finite.
pub(super) fn watching<'g>(alarm: Term<'g>, values: impl IntoIterator<Item = Term<'g>>) -> Term<'g> {
    let watched = values.into_iter().filter(|value| !value.is_nothing());
    watched.fold(alarm, |alarm, value| value.mul_add(0.0, alarm))
}

impl Recipe {
    pub fn vectors<'g>(&self, context: &Context<'g>) -> Vec<Vector<'g>> {
        (0..self.few.max(1)).step_by(crate::base::LANES).map(|offset| Vector::load(context, offset)).collect()
    }

    pub fn derivatives<'g>(
        &self,
        context: &Context<'g>,
        vectors: &[Vector<'g>],
        instant: Instant,
    ) -> Result<Vec<Derivatives<'g>>, Obstacle> {
        let mut totals: Vec<_> = vectors.iter().map(|vector| self.left_over(context, vector.offset)).collect();
        for &stimulus in &self.pairs {
            few::add(context, stimulus, vectors, self.few, instant, &mut totals)?;
        }
        for (vector, total) in vectors.iter().zip(&mut totals) {
            for &stimulus in &self.each {
                let given = vector.contributions(context, stimulus, instant)?;
                let potential = if given.potential.is_nothing() { None } else { Some(given.potential) };
                let potential = potential.map_or(given.potential, |energy| energy.and(vector.moves(context)));
                total.add(&Given { potential, ..given });
            }
        }
        Ok(vectors.iter().zip(&totals).map(|(vector, total)| finish(context, vector, total)).collect())
    }

    /// What the stimuli outside this kernel have contributed.
    fn left_over<'g>(&self, context: &Context<'g>, offset: usize) -> Given<'g> {
        let mut given = Given::nothing(context);
        let columns = (sums::FORCE..).zip(&mut given.force).chain((sums::ACCEL..).zip(&mut given.accel));
        for (column, term) in columns.chain((sums::RATES..).zip(&mut given.rates)).take(self.sums) {
            *term = context.graph.load(Place { strip: SUMS, column, offset });
        }
        given
    }
}

fn finish<'g>(context: &Context<'g>, vector: &Vector<'g>, total: &Given<'g>) -> Derivatives<'g> {
    let mass = vector.own[context.view().columns.layout().column(Field::Mass)];
    let (moves, real, is_tracer) = (vector.moves(context), masks::real(context, vector.offset), mass.equals(0.0));
    let inverse = (mass.constant(1.0) / mass).unless(is_tracer);
    let accel =
        total.force.iter().zip(total.accel).map(|(force, accel)| match (force.is_nothing(), accel.is_nothing()) {
            (true, true) => accel.constant(0.0),
            (true, false) => accel.and(moves),
            (false, true) => (*force * inverse).and(moves),
            (false, false) => force.mul_add(inverse, accel).and(moves),
        });
    let rates = total.rates.iter().map(|rate| accumulate(rate.constant(0.0), *rate).and(real));
    let is_pushed = total.force[0].or(total.force[1]).or(total.force[2]).differs(0.0);
    let fault = total.fault.and(real).or(is_pushed.and(is_tracer).and(moves));
    let columns = accel.chain(rates).enumerate().map(|(column, derivative)| derivative.fence(column)).collect();
    Derivatives { columns, alarm: watching(fault, [total.potential]) }
}

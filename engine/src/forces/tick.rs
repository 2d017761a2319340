//! One whole tick of a fixed-step integrator, with its effects, as terms.
//!
//! The formulas are those of the `integrate` layer, to the bit, which the tests hold them to. They are written twice
//! because here they join the laws in one kernel that keeps a row in registers, and there they are passes over whole
//! columns, between which rods and contacts have their say.

use super::effects;
use super::equations::{OUT, Recipe, Vector, watching};
use crate::Integrator;
use crate::kernel::{Context, Instant, Place, Real, Term, accumulate};
use physex_lang::program::Field;

/// By vector, then by column.
type Table<'g> = Vec<Vec<Term<'g>>>;

pub(super) struct Tick<'a, 'g> {
    context: &'a Context<'g>,
    recipe: &'a Recipe,
    pub vectors: Vec<Vector<'g>>,
    /// The closing derivatives, to be kept for the next tick.
    pub carried: Vec<(Place, Term<'g>)>,
    /// NaN if the tick must be done again step by step. A state that is not finite stays so, and is not watched.
    pub alarm: Term<'g>,
}

impl<'a, 'g> Tick<'a, 'g> {
    /// With `carries`, Verlet's opening derivatives are read from the strip `OUT`.
    pub fn new(context: &'a Context<'g>, recipe: &'a Recipe, carries: bool) -> Option<Self> {
        let (vectors, alarm) = (recipe.vectors(context), context.graph.constant(0.0));
        let mut tick = Self { context, recipe, vectors: vectors.clone(), carried: Vec::new(), alarm };
        let settings = &context.view().state.settings;
        match settings.integrator {
            Integrator::Euler => {
                let derivatives = tick.derivatives(Instant::Start)?;
                tick.kick(&derivatives, settings.dt);
                tick.drift(settings.dt);
            }
            Integrator::Verlet => tick.verlet(settings.dt, carries)?,
            Integrator::Rk4 => tick.rk4(settings.dt)?,
            Integrator::Dop853 | Integrator::Ias15 | Integrator::Stiff => return None,
        }
        tick.watch_rates(&vectors);
        Some(tick)
    }

    fn derivatives(&mut self, instant: Instant) -> Option<Table<'g>> {
        let derivatives = self.recipe.derivatives(self.context, &self.vectors, instant).ok()?;
        self.alarm = derivatives.iter().fold(self.alarm, |alarm, derivatives| accumulate(alarm, derivatives.alarm));
        Some(derivatives.into_iter().map(|derivatives| derivatives.columns).collect())
    }

    fn kick(&mut self, derivatives: &Table<'g>, h: f64) {
        let layout = self.context.view().columns.layout();
        for (vector, derivatives) in self.vectors.iter_mut().zip(derivatives) {
            layout
                .driven()
                .zip(derivatives)
                .for_each(|(column, derivative)| vector.set(column, derivative.mul_add(h, vector.own[column])));
        }
    }

    fn drift(&mut self, h: f64) {
        let layout = self.context.view().columns.layout();
        for vector in &mut self.vectors {
            for (x, v) in layout.coordinates().zip(layout.velocities()) {
                vector.set(x, vector.own[v].mul_add(h, vector.own[x]));
            }
        }
    }

    fn verlet(&mut self, h: f64, carries: bool) -> Option<()> {
        let (graph, width) = (self.context.graph, self.context.view().columns.layout().driven().len());
        let kept = |&Vector { offset, .. }: &Vector| (0..width).map(move |column| Place { strip: OUT, column, offset });
        let opening = if carries {
            self.vectors.iter().map(|vector| kept(vector).map(|place| graph.load(place)).collect()).collect()
        } else {
            self.derivatives(Instant::Start)?
        };
        self.kick(&opening, h / 2.0);
        self.drift(h);
        let closing = self.derivatives(Instant::End)?;
        self.kick(&closing, h / 2.0);
        if carries {
            self.carried = self.vectors.iter().flat_map(kept).zip(closing.into_iter().flatten()).collect();
        }
        Some(())
    }

    fn rk4(&mut self, h: f64) -> Option<()> {
        let (start, layout) = (self.vectors.clone(), self.context.view().columns.layout());
        let mut sums = vec![vec![self.context.graph.constant(0.0); layout.moving]; start.len()];
        let stages = [
            (Instant::Start, 1.0, h / 2.0),
            (Instant::Middle, 2.0, h / 2.0),
            (Instant::Middle, 2.0, h),
            (Instant::End, 1.0, 0.0),
        ];
        for (instant, weight, onward) in stages {
            let derivatives = self.derivatives(instant)?;
            for (((vector, start), sums), derivatives) in
                self.vectors.iter_mut().zip(&start).zip(&mut sums).zip(derivatives)
            {
                let derivative: Vec<_> = vector.own[layout.velocities()].iter().copied().chain(derivatives).collect();
                for (column, (sum, derivative)) in sums.iter_mut().zip(derivative).enumerate() {
                    *sum = derivative.mul_add(weight, *sum);
                    let (along, by) = if instant == Instant::End { (*sum, h / 6.0) } else { (derivative, onward) };
                    vector.set(column, along.mul_add(by, start.own[column]));
                }
            }
        }
        Some(())
    }

    /// Raises the alarm where a rate has used up a mass or a radius.
    fn watch_rates(&mut self, before: &[Vector<'g>]) {
        let layout = self.context.view().columns.layout();
        let (mass, radius) = (layout.column(Field::Mass), layout.column(Field::Radius));
        for (Vector { own, .. }, before) in self.vectors.iter().zip(before) {
            if mass < layout.moving {
                self.alarm = self.alarm.or(own[mass].le(0.0).and(own[mass].differs(before.own[mass])));
            }
            if radius < layout.moving {
                self.alarm = self.alarm.or(own[radius].lt(0.0));
            }
        }
    }

    pub fn apply_effects(&mut self, stimulus: usize) -> Option<()> {
        let moving = self.context.view().columns.layout().moving;
        for vector in &mut self.vectors {
            let changed = effects::lower(self.context, vector, stimulus, Instant::End).ok()?;
            self.alarm = self.alarm.or(changed.rare);
            for (column, new) in changed.own.into_iter().enumerate() {
                if new != vector.own[column] {
                    self.alarm = watching(self.alarm, (column < moving).then_some(vector.own[column]));
                    vector.set(column, new);
                }
            }
        }
        Some(())
    }
}

//! Runs code that has no effects: contributions, probes and conditions.

use super::machine::{Access, Machine};
use super::{Abort, Flow, Memo};
use crate::Result;
use crate::base::random;
use crate::world::View;
use crate::world::value::{BlobId, Value};
use glam::DVec3;
use physex_lang::diagnostic::Diagnostic;
use physex_lang::program::{Contribution, Expr};
use smallvec::SmallVec;

/// What one run of a stimulus's body contributed.
#[derive(Clone, Debug, Default)]
pub(crate) struct Contributed {
    /// On `self`, with minus the gradient of the potential.
    pub force: DVec3,
    /// On `other`.
    pub reaction: DVec3,
    pub accel: DVec3,
    pub potential: f64,
    /// By column of [`crate::world::Layout::rates`].
    pub rates: SmallVec<[f64; 4]>,
}

/// One comparison of floats in a condition.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gap {
    /// The same each time this comparison is reached by the same calls.
    pub key: u64,
    /// The difference of the two sides, positive where the comparison holds.
    pub margin: f64,
    /// The rounding error of `margin`.
    pub noise: f64,
    pub holds: bool,
}

/// A place in a law at which it may jump.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Switch {
    /// The same each time it is reached by the same calls, in any process.
    pub key: u64,
    /// It turns where this is zero. A number lies along x.
    pub margin: DVec3,
}

/// A condition's truth, and the comparisons that led to it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Trace {
    pub truth: bool,
    pub gaps: SmallVec<[Gap; 2]>,
}

impl Trace {
    /// Only recursion makes more comparisons than this outside a loop.
    const MOST: usize = 256;

    pub(super) fn note(&mut self, gap: Gap) {
        if self.gaps.len() < Self::MOST {
            self.gaps.push(gap);
        }
    }

    pub fn gap(&self, key: u64) -> Option<&Gap> {
        self.gaps.iter().find(|gap| gap.key == key)
    }
}

/// Make one for each thread, and use it for many blobs.
pub(crate) struct Reader<'a> {
    machine: Machine<'a>,
    /// The last stimulus run, and its key for this tick.
    keyed: Option<(usize, u64)>,
}

impl<'a> Reader<'a> {
    pub fn new(view: View<'a>, memo: &'a Memo) -> Self {
        Self { machine: Machine::new(view.state.program, Access::Read(view, memo)), keyed: None }
    }

    /// Runs a stimulus's contributions for one blob or pair. The result may hold values that are not finite.
    pub fn contribute(&mut self, stimulus: usize, this: BlobId, other: Option<BlobId>) -> Result<&Contributed> {
        let machine = &mut self.machine;
        let (law, view) = (&machine.program.stimuli[stimulus], machine.view());
        let key = match self.keyed {
            Some((last, key)) if last == stimulus => key,
            _ => random::stimulus_key(view.state.settings.seed, &law.name, view.state.clock.tick),
        };
        self.keyed = Some((stimulus, key));
        let differentiating =
            view.state.program.footprints.contributions[stimulus].contributes.contains(&Contribution::Potential);
        let rates = SmallVec::from_elem(0.0, view.columns.layout().rates().len());
        machine.contributed = Contributed { rates, ..Contributed::default() };
        (machine.this, machine.other, machine.differentiating) = (Some(this), other, differentiating);
        machine.subject_key =
            Some(other.map_or(random::blob_key(key, this), |other| random::pair_key(key, this, other)));
        if let Some(body) = &law.contributions {
            let outcome = machine.run(body);
            only_errors(outcome).map_err(|error| machine.situate(error, &format!("stimulus `{}`", law.name)))?;
        }
        Ok(&machine.contributed)
    }

    /// The switches that a stimulus meets for one blob or pair, as far as it gets.
    pub fn switches(&mut self, stimulus: usize, this: BlobId, other: Option<BlobId>) -> Vec<Switch> {
        self.machine.switches = Some(Vec::new());
        let _ = self.contribute(stimulus, this, other);
        self.machine.switches.take().unwrap_or_default()
    }

    /// Evaluates an expression that has no `self`.
    pub fn value(&mut self, expr: &Expr) -> Result<Value> {
        self.machine.stack.clear();
        only_errors(self.machine.eval(expr))
    }

    /// Whether a condition is true.
    pub fn holds(&mut self, condition: &Expr, this: Option<BlobId>) -> Result<bool> {
        let machine = &mut self.machine;
        machine.stack.clear();
        machine.this = this;
        only_errors(machine.truth(condition)).map_err(|error| machine.situate(error, "this `when`"))
    }

    /// Traces a condition, with `t` and all positions carried on for `drift` at constant velocity.
    pub fn condition(&mut self, condition: &Expr, this: Option<BlobId>, drift: f64) -> Result<Trace> {
        (self.machine.drift, self.machine.trace) = (drift, Some(Trace::default()));
        let truth = self.holds(condition, this)?;
        Ok(Trace { truth, ..self.machine.trace.take().unwrap_or_default() })
    }
}

fn only_errors<T>(outcome: Flow<T>) -> Result<T> {
    outcome.map_err(|abort| match abort {
        Abort::Error(error) => error,
        Abort::Halt(_) => Diagnostic::error("the run cannot be stopped from here"),
    })
}

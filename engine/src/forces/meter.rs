//! Measures the stimuli's potential energy.

use super::equations::Vector;
use super::masks::Masks;
use super::pairs::{PairLaw, Purpose};
use super::rows::{Input, RowKernel};
use super::{Active, plan, reference};
use crate::eval::Memo;
use crate::kernel::{CacheVersion, Context, Graph, Instant, Outputs, Real, Strip};
use crate::world::{Instruments, View};
use crate::{Backend, Result};
use parking_lot::Mutex;
use physex_lang::program::Contribution;
use std::collections::BTreeMap;

/// For no more blobs than these, the evaluator is done before a kernel would be compiled.
const FEW_FOR_PAIRS: usize = 8;
const FEW_FOR_EACH: usize = 32;

/// Idle meters. One is taken out while it works, so a law may itself ask for an energy.
#[derive(Default)]
pub(crate) struct Meters(Mutex<Vec<Meter>>);

impl Instruments for Meters {
    fn potential_energy(&self, view: View, active: &[Active]) -> Result<f64> {
        let mut meter = self.0.lock().pop().unwrap_or_default();
        let potential = meter.potential(view, active);
        self.0.lock().push(meter);
        Ok(potential? + super::springs::spring_energy(view))
    }
}

/// It keeps compiled code, but no result depends on an earlier one.
#[derive(Default)]
struct Meter {
    each: BTreeMap<usize, Option<RowKernel>>,
    pairs: BTreeMap<usize, PairLaw>,
    masks: Masks,
    readings: u64,
}

impl Meter {
    /// It may be called from the top level, where any global can still change.
    pub fn potential(&mut self, view: View, active: &[Active]) -> Result<f64> {
        let memo = Memo::default();
        let footprints = &view.state.program.footprints.contributions;
        let stores = |active: &&Active| footprints[active.stimulus].contributes.contains(&Contribution::Potential);
        active.iter().filter(stores).try_fold(0.0, |total, active| {
            let quick = self.by_kernel(view, active).filter(|energy| energy.is_finite());
            Ok(total + quick.map_or_else(|| reference::potential(view, &memo, active), Ok)?)
        })
    }

    fn by_kernel(&mut self, view: View, active: &Active) -> Option<f64> {
        let (stimulus, is_pairs) = (active.stimulus, plan::is_pairs(view, active.stimulus));
        let few = if is_pairs { FEW_FOR_PAIRS } else { FEW_FOR_EACH };
        if view.state.backend == Backend::Reference || active.count(view.columns) <= few {
            return None;
        }
        self.readings += 1;
        let version = CacheVersion { rows: self.readings, arrays: self.readings };
        if is_pairs {
            let law = self.pairs.entry(stimulus).or_insert_with(|| PairLaw::new(Purpose::Energy));
            return law.run(view, version, active, None, true);
        }
        let kernel = self.each.entry(stimulus).or_insert_with(|| compile(view, stimulus)).as_mut()?;
        self.masks.fill(view, std::slice::from_ref(active));
        kernel.run(Input { view, masks: &self.masks, version }, Strip::none(), Strip::none())
    }
}

fn compile(view: View, stimulus: usize) -> Option<RowKernel> {
    let graph = Graph::default();
    let context = Context::unsettled(&graph, view);
    let vector = Vector::load(&context, 0);
    let given = vector.contributions(&context, stimulus, Instant::Start).ok()?;
    let energy = given.potential.and(vector.moves(&context)).or(given.fault.and(super::masks::real(&context, 0)));
    Some(RowKernel::new(&context, &Outputs { stores: Vec::new(), totals: vec![energy] }, false))
}

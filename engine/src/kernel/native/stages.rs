//! Software pipelining. A kernel is mostly one long chain of steps that wait for each other, and a CPU can look past
//! only so many waiting steps. So the chain is cut into stages, and each works [`LAG`] vectors behind the one before,
//! on values that were finished long ago. These pass between the stages through small rings in the frame.
//!
//! Every row still goes through the same steps, and each total is still summed in the order of the rows.

use crate::kernel::op::Op;
use crate::kernel::schedule::{Action, Listing, Source, Step};

pub(super) const LAG: usize = 4;
const MOST_STAGES: usize = 4;
/// The vectors in a ring: enough for a value to wait from the first stage to the last.
pub(super) const RING: usize = MOST_STAGES * LAG;
/// The cycles of waiting that one stage should have.
const STAGE_CYCLES: usize = 24;
/// More rings than this would crowd the first cache.
const MOST_RINGS: usize = 24;

pub(super) struct Stages {
    pub steps: Vec<Vec<Step>>,
    /// Slots from this number on are rings.
    pub first_ring: usize,
    rings: usize,
}

/// About how many cycles pass before a step's result can be used.
fn latency(step: &Step) -> usize {
    match step.action {
        Action::Compute(Op::Sqrt) | Action::Gather { .. } => 20,
        Action::Compute(Op::Div) => 13,
        Action::Compute(
            Op::And | Op::AndNot | Op::Or | Op::Xor | Op::Select | Op::IntAdd | Op::Shl(_) | Op::Shr(_),
        ) => 1,
        Action::Compute(Op::Copy | Op::Call(_)) | Action::Store | Action::Sum => 0,
        _ => 4,
    }
}

/// For each step, the steps that gave its arguments.
fn makers(listing: &Listing) -> Vec<[Option<usize>; 3]> {
    let mut latest = vec![None; listing.slots];
    let of_step = |(at, step): (usize, &Step)| {
        let makers = step.from.map(|from| if let Some(Source::Slot(slot)) = from { latest[slot] } else { None });
        if step.fills_slot() {
            latest[step.to] = Some(at);
        }
        makers
    };
    listing.body.iter().enumerate().map(of_step).collect()
}

impl Stages {
    pub fn single(listing: &Listing) -> Self {
        Self { steps: vec![listing.body.clone()], first_ring: listing.slots, rings: 0 }
    }

    /// `None` if the kernel has a loop of its own, or nothing to gain.
    pub fn several(listing: &Listing) -> Option<Self> {
        let (body, makers) = (&listing.body, makers(listing));
        if body.iter().any(|step| step.action == Action::Begin) {
            return None;
        }
        // Each step starts as late as it can, so the stores are in the last stage, after every load of their rows.
        let mut leads = vec![0; body.len()];
        for (at, step) in body.iter().enumerate().rev() {
            leads[at] += latency(step);
            makers[at].into_iter().flatten().for_each(|maker| leads[maker] = leads[maker].max(leads[at]));
        }
        let longest = *leads.iter().max()?;
        (2..=MOST_STAGES.min((longest + STAGE_CYCLES / 2) / STAGE_CYCLES)).rev().find_map(|count| {
            let stages: Vec<_> = leads.iter().map(|lead| (longest - lead) * count / (longest + 1)).collect();
            Some(Self::cut(listing, &makers, &stages, count)).filter(|cut| cut.rings <= MOST_RINGS)
        })
    }

    /// Each value gets a slot of its own, or a ring if a later stage reads it.
    fn cut(listing: &Listing, makers: &[[Option<usize>; 3]], stages: &[usize], count: usize) -> Self {
        let first_ring = listing.slots + makers.len();
        let (mut homes, mut rings): (Vec<_>, _) = ((listing.slots..first_ring).collect(), 0);
        let mut last_uses = vec![[None; MOST_STAGES]; makers.len()];
        for (at, maker) in makers.iter().enumerate().flat_map(|(at, all)| all.iter().flatten().map(move |m| (at, *m))) {
            last_uses[maker][stages[at]] = Some(at);
            if stages[maker] != stages[at] && homes[maker] < first_ring {
                (homes[maker], rings) = (first_ring + rings, rings + 1);
            }
        }
        let mut steps = vec![Vec::new(); count];
        for (at, mut step) in listing.body.iter().copied().enumerate() {
            for (arg, maker) in makers[at].iter().enumerate().filter_map(|(arg, maker)| Some((arg, (*maker)?))) {
                let is_owed = homes[maker] >= first_ring && stages[maker] == stages[at];
                step.from[arg] = Some(Source::Slot(homes[maker]));
                step.spent[arg] = last_uses[maker][stages[at]] == Some(at) && !is_owed;
            }
            step.to = if step.fills_slot() { homes[at] } else { step.to };
            steps[stages[at]].push(step);
        }
        Self { steps, first_ring, rings }
    }

    /// The room that it needs, rings included.
    pub fn slots(&self) -> usize {
        self.first_ring + self.rings * RING
    }
}

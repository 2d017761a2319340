//! Software pipelining. A kernel is mostly one long chain of instructions that wait for each other, and a CPU can look past
//! only so many waiting instructions. So the chain is cut into stages, and each works [`LAG`] vectors behind the one before,
//! on values that were finished long ago. These pass between the stages through small rings in the frame.
//!
//! Every row still goes through the same instructions, and each total is still summed in the order of the rows.

use crate::base::op::Op;
use crate::kernel::schedule::{Action, Instruction, Listing, Storage};

pub(super) const LAG: usize = 4;
const MOST_STAGES: usize = 4;
/// The vectors in a ring: enough for a value to wait from the first stage to the last.
pub(super) const RING: usize = MOST_STAGES * LAG;
/// The cycles of waiting that one stage should have.
const STAGE_CYCLES: usize = 24;
/// More rings than this would crowd the first cache.
const MOST_RINGS: usize = 24;

pub(super) struct Stages {
    pub instructions: Vec<Vec<Instruction>>,
    /// Slots from this number on are rings.
    pub first_ring: usize,
    rings: usize,
}

/// About how many cycles pass before an instruction's result can be used.
fn latency(instruction: &Instruction) -> usize {
    match instruction.action {
        Action::Compute(Op::Sqrt) | Action::Gather { .. } => 20,
        Action::Compute(Op::Div) => 13,
        Action::Compute(
            Op::And | Op::AndNot | Op::Or | Op::Xor | Op::Select | Op::IntAdd | Op::Shl(_) | Op::Shr(_),
        ) => 1,
        Action::Compute(Op::Copy | Op::Call(_)) | Action::Store | Action::Sum => 0,
        Action::Compute(Op::Add | Op::Sub | Op::Mul | Op::MulAdd | Op::MulSub | Op::NegMulAdd | Op::IntMul) => 4,
        Action::Compute(Op::Min | Op::Max | Op::Nearest | Op::Floor | Op::Ceil | Op::Trunc) => 4,
        Action::Compute(Op::Eq | Op::Ne | Op::Lt | Op::Le | Op::NotLt) => 4,
        Action::Param(_) | Action::Permute(_) | Action::Begin | Action::Repeat => 4,
    }
}

/// For each instruction, the instructions that gave its arguments.
fn producers(listing: &Listing) -> Vec<[Option<usize>; 3]> {
    let mut latest = vec![None; listing.slots];
    let of_instruction = |(at, instruction): (usize, &Instruction)| {
        let producers =
            instruction.from.map(|from| if let Some(Storage::Slot(slot)) = from { latest[slot] } else { None });
        if instruction.fills_slot() {
            latest[instruction.to] = Some(at);
        }
        producers
    };
    listing.body.iter().enumerate().map(of_instruction).collect()
}

impl Stages {
    pub fn single(listing: &Listing) -> Self {
        Self { instructions: vec![listing.body.clone()], first_ring: listing.slots, rings: 0 }
    }

    /// `None` if the kernel has a loop of its own, or nothing to gain.
    pub fn several(listing: &Listing) -> Option<Self> {
        let (body, producers) = (&listing.body, producers(listing));
        if body.iter().any(|instruction| instruction.action == Action::Begin) {
            return None;
        }
        // Each instruction starts as late as it can, so the stores are in the last stage, after every load of their rows.
        let mut leads = vec![0; body.len()];
        for (at, instruction) in body.iter().enumerate().rev() {
            leads[at] += latency(instruction);
            producers[at].into_iter().flatten().for_each(|producer| leads[producer] = leads[producer].max(leads[at]));
        }
        let longest = *leads.iter().max()?;
        (2..=MOST_STAGES.min((longest + STAGE_CYCLES / 2) / STAGE_CYCLES)).rev().find_map(|count| {
            let stages: Vec<_> = leads.iter().map(|lead| (longest - lead) * count / (longest + 1)).collect();
            Some(Self::cut(listing, &producers, &stages, count)).filter(|cut| cut.rings <= MOST_RINGS)
        })
    }

    /// Each value gets a slot of its own, or a ring if a later stage reads it.
    fn cut(listing: &Listing, producers: &[[Option<usize>; 3]], stages: &[usize], count: usize) -> Self {
        let first_ring = listing.slots + producers.len();
        let (mut homes, mut rings): (Vec<_>, _) = ((listing.slots..first_ring).collect(), 0);
        let mut last_uses = vec![[None; MOST_STAGES]; producers.len()];
        for (at, producer) in
            producers.iter().enumerate().flat_map(|(at, all)| all.iter().flatten().map(move |m| (at, *m)))
        {
            last_uses[producer][stages[at]] = Some(at);
            if stages[producer] != stages[at] && homes[producer] < first_ring {
                (homes[producer], rings) = (first_ring + rings, rings + 1);
            }
        }
        let mut instructions = vec![Vec::new(); count];
        for (at, mut instruction) in listing.body.iter().copied().enumerate() {
            for (arg, producer) in
                producers[at].iter().enumerate().filter_map(|(arg, producer)| Some((arg, (*producer)?)))
            {
                let is_owed = homes[producer] >= first_ring && stages[producer] == stages[at];
                instruction.from[arg] = Some(Storage::Slot(homes[producer]));
                instruction.dies[arg] = last_uses[producer][stages[at]] == Some(at) && !is_owed;
            }
            instruction.to = if instruction.fills_slot() { homes[at] } else { instruction.to };
            instructions[stages[at]].push(instruction);
        }
        Self { instructions, first_ring, rings }
    }

    /// The room that it needs, rings included.
    pub fn slots(&self) -> usize {
        self.first_ring + self.rings * RING
    }
}

//! Gives out slots, and takes each back after its last use, so that a kernel's working set stays in the cache.

use super::schedule::{Action, Instruction, Listing, Storage};
use crate::base::LANES;

const NONE: usize = usize::MAX;

impl Instruction {
    pub(super) fn fills_slot(&self) -> bool {
        !matches!(self.action, Action::Store | Action::Sum | Action::Begin | Action::Repeat)
    }
}

/// Replaces the `names` that stand for slots in `listing`.
pub(super) fn assign(listing: &mut Listing, constants: Vec<(usize, [f64; LANES])>, names: usize) {
    let mut slots = vec![NONE; names];
    let lasting =
        constants.iter().map(|(name, _)| *name).chain(listing.prologue.iter().map(|instruction| instruction.to));
    for name in lasting {
        slots[name] = listing.slots;
        listing.slots += 1;
    }
    listing.constants = constants.into_iter().map(|(_, lanes)| lanes).collect();
    listing.prologue.iter_mut().for_each(|instruction| rename(instruction, &slots));

    let mut ending = vec![Vec::new(); listing.body.len()];
    for (name, last) in last_uses(&listing.body, names).into_iter().enumerate().filter(|(_, last)| *last != NONE) {
        ending[last].push(name);
    }
    let mut free = Vec::new();
    for (instruction, ending) in listing.body.iter_mut().zip(ending) {
        if instruction.fills_slot() && slots[instruction.to] == NONE {
            slots[instruction.to] = free.pop().unwrap_or(listing.slots);
            listing.slots = listing.slots.max(slots[instruction.to] + 1);
        }
        // What a loop reads on every pass ends at its `Repeat`, but is not spent until the last pass.
        if instruction.action != Action::Repeat {
            instruction.dies =
                instruction.from.map(|source| matches!(source, Some(Storage::Slot(name)) if ending.contains(&name)));
        }
        rename(instruction, &slots);
        free.extend(ending.iter().map(|name| slots[*name]));
    }
}

fn rename(instruction: &mut Instruction, slots: &[usize]) {
    if instruction.fills_slot() {
        instruction.to = slots[instruction.to];
    }
    for source in instruction.from.iter_mut().flatten() {
        if let Storage::Slot(name) = source {
            *name = slots[*name];
        }
    }
}

/// For each name that the body fills, the instruction after which it is not needed.
fn last_uses(body: &[Instruction], names: usize) -> Vec<usize> {
    let (mut first, mut last) = (vec![NONE; names], vec![NONE; names]);
    // Each open loop's `Begin`, and the names from outside it that it uses.
    let mut open: Vec<(usize, Vec<usize>)> = Vec::new();
    for (at, instruction) in body.iter().enumerate() {
        if instruction.fills_slot() {
            first[instruction.to] = first[instruction.to].min(at);
        }
        let read = instruction
            .from
            .iter()
            .filter_map(|from| if let Some(Storage::Slot(name)) = from { Some(*name) } else { None });
        for name in read.chain(instruction.fills_slot().then_some(instruction.to)).filter(|name| first[*name] != NONE) {
            last[name] = at;
            if let Some((_, outside)) = open.iter_mut().find(|(begin, _)| *begin > first[name]) {
                outside.push(name);
            }
        }
        match instruction.action {
            Action::Begin => open.push((at, Vec::new())),
            Action::Repeat => open.pop().into_iter().flat_map(|(_, outside)| outside).for_each(|name| last[name] = at),
            _ => {}
        }
    }
    last
}

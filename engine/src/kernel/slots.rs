//! Gives out slots, and takes each back after its last use, so that a kernel's working set stays in the cache.

use super::schedule::{Action, Listing, Source, Step};
use crate::world::LANES;

const NONE: usize = usize::MAX;

impl Step {
    pub(super) fn fills_slot(&self) -> bool {
        !matches!(self.action, Action::Store | Action::Sum | Action::Begin | Action::Repeat)
    }
}

/// Replaces the `names` that stand for slots in `listing`.
pub(super) fn assign(listing: &mut Listing, constants: Vec<(usize, [f64; LANES])>, names: usize) {
    let mut slots = vec![NONE; names];
    let lasting = constants.iter().map(|(name, _)| *name).chain(listing.prologue.iter().map(|step| step.to));
    for name in lasting {
        slots[name] = listing.slots;
        listing.slots += 1;
    }
    listing.constants = constants.into_iter().map(|(_, lanes)| lanes).collect();
    listing.prologue.iter_mut().for_each(|step| rename(step, &slots));

    let mut ending = vec![Vec::new(); listing.body.len()];
    for (name, last) in last_uses(&listing.body, names).into_iter().enumerate().filter(|(_, last)| *last != NONE) {
        ending[last].push(name);
    }
    let mut free = Vec::new();
    for (step, ending) in listing.body.iter_mut().zip(ending) {
        if step.fills_slot() && slots[step.to] == NONE {
            slots[step.to] = free.pop().unwrap_or(listing.slots);
            listing.slots = listing.slots.max(slots[step.to] + 1);
        }
        // What a loop reads on every pass ends at its `Repeat`, but is not spent until the last pass.
        if step.action != Action::Repeat {
            step.spent = step.from.map(|source| matches!(source, Some(Source::Slot(name)) if ending.contains(&name)));
        }
        rename(step, &slots);
        free.extend(ending.iter().map(|name| slots[*name]));
    }
}

fn rename(step: &mut Step, slots: &[usize]) {
    if step.fills_slot() {
        step.to = slots[step.to];
    }
    for source in step.from.iter_mut().flatten() {
        if let Source::Slot(name) = source {
            *name = slots[*name];
        }
    }
}

/// For each name that the body fills, the step after which it is not needed.
fn last_uses(body: &[Step], names: usize) -> Vec<usize> {
    let (mut first, mut last) = (vec![NONE; names], vec![NONE; names]);
    // Each open loop's `Begin`, and the names from outside it that it uses.
    let mut open: Vec<(usize, Vec<usize>)> = Vec::new();
    for (at, step) in body.iter().enumerate() {
        if step.fills_slot() {
            first[step.to] = first[step.to].min(at);
        }
        let read =
            step.from.iter().filter_map(|from| if let Some(Source::Slot(name)) = from { Some(*name) } else { None });
        for name in read.chain(step.fills_slot().then_some(step.to)).filter(|name| first[*name] != NONE) {
            last[name] = at;
            if let Some((_, outside)) = open.iter_mut().find(|(begin, _)| *begin > first[name]) {
                outside.push(name);
            }
        }
        match step.action {
            Action::Begin => open.push((at, Vec::new())),
            Action::Repeat => open.pop().into_iter().flat_map(|(_, outside)| outside).for_each(|name| last[name] = at),
            _ => {}
        }
    }
    last
}

//! What the script has changed, and which changes matter to the motion and to each `when`.

use super::Layout;
use bevy_ecs::prelude::Resource;
use physex_lang::program::{Field, Footprint, Footprints, Program, Type};
use std::collections::BTreeMap;
use std::ops::{BitOr, BitOrAssign};

/// A set of events. Those past the 64th share one bit, which costs only needless tests.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Events(u64);

impl Events {
    pub const NONE: Self = Self(0);
    pub const ALL: Self = Self(u64::MAX);

    pub fn only(event: usize) -> Self {
        Self(1 << event.min(63))
    }

    pub fn has(self, event: usize) -> bool {
        self.0 & Self::only(event).0 != 0
    }

    pub fn is_empty(self) -> bool {
        self == Self::NONE
    }
}

impl BitOrAssign for Events {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl FromIterator<usize> for Events {
    fn from_iter<I: IntoIterator<Item = usize>>(events: I) -> Self {
        Self(events.into_iter().fold(0, |bits, event| bits | Self::only(event).0))
    }
}

/// What the script has changed since the engine last caught up.
#[derive(Resource, Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Changes {
    /// Blobs, links or walls came or went, so the columns no longer have a row for each live blob.
    pub structure: bool,
    /// Something that the motion depends on.
    pub physics: bool,
    /// The `when`s that depend on something that changed.
    pub watched: Events,
}

impl Changes {
    pub const ALL: Self = Self { structure: true, physics: true, watched: Events::ALL };
    pub const PHYSICS: Self = Self { structure: false, ..Self::ALL };

    /// The outcome of a change to whatever `reads` picks out.
    fn of(footprints: &Footprints, reads: impl Fn(&Footprint) -> bool) -> Self {
        if reads(&footprints.physics) {
            return Self::PHYSICS;
        }
        let readers = footprints.conditions.iter().enumerate().filter(|(_, footprint)| reads(footprint));
        Self { watched: readers.map(|(event, _)| event).collect(), ..Self::default() }
    }
}

impl BitOr for Changes {
    type Output = Self;

    fn bitor(mut self, other: Self) -> Self {
        self.structure |= other.structure;
        self.physics |= other.physics;
        self.watched |= other.watched;
        self
    }
}

impl BitOrAssign for Changes {
    fn bitor_assign(&mut self, other: Self) {
        *self = *self | other;
    }
}

/// What follows from assigning to each global and field.
pub(crate) struct Consequences {
    pub of_global: Vec<Changes>,
    pub of_field: BTreeMap<Field, Changes>,
    /// The globals that hold an array whose contents matter.
    pub arrays: Vec<usize>,
    /// What follows from a change to any array at all, since it may be inside one that matters.
    pub of_any_array: Changes,
    /// The `when`s that can turn merely because a new tick has begun.
    pub of_tick: Events,
}

impl Consequences {
    pub fn new(program: &Program, layout: &Layout) -> Self {
        let footprints = &program.footprints;
        let globals = 0..program.globals.len();
        let of_global: Vec<_> =
            globals.map(|global| Changes::of(footprints, |code| code.reads_globals.contains(&global))).collect();
        let (mut arrays, mut of_any_array) = (Vec::new(), Changes::default());
        for (global, changes) in of_global.iter().enumerate().filter(|(_, changes)| **changes != Changes::default()) {
            match &program.globals[global].ty {
                Type::Array(inner) if matches!(**inner, Type::Array(_)) => of_any_array |= *changes,
                Type::Array(_) => arrays.push(global),
                _ => {}
            }
        }
        let fields = layout.fields.iter().map(|(field, ..)| *field).chain([Field::Name, Field::Color]);
        let of_field = fields.map(|field| match field {
            Field::Property(_) if layout.column(field) < layout.moving => (field, Changes::PHYSICS),
            Field::Name | Field::Color | Field::Property(_) => {
                (field, Changes::of(footprints, |code| code.reads_fields.contains(&field)))
            }
            _ => (field, Changes::PHYSICS),
        });
        let per_tick = footprints.conditions.iter().enumerate().filter(|(_, footprint)| footprint.per_tick);
        let of_tick = per_tick.map(|(event, _)| event).collect();
        Self { of_global, of_field: of_field.collect(), arrays, of_any_array, of_tick }
    }
}

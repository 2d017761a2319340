//! Walls and links. Each is an entity, and a link is tied to its two blobs by relationships.

use super::View;
use super::value::BlobId;
use crate::{LinkKind, Result, Wall};
use bevy_ecs::entity::EntityHashSet;
use bevy_ecs::prelude::*;
use physex_lang::diagnostic::Diagnostic;
use physex_lang::program::Field;
use physex_lang::source::Span;

/// The order in which walls and links were made, which is the order of every sum over them.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Serial(u64);

impl Serial {
    pub(super) fn take(&mut self) -> Self {
        self.0 += 1;
        *self
    }
}

/// A wall, and the call that made it.
#[derive(Component, Clone, Copy, Debug)]
pub(crate) struct Surface(pub Wall, pub Span);

#[derive(Component, Clone, Copy, Debug)]
pub(crate) struct Link {
    pub kind: LinkKind,
    pub ends: [BlobId; 2],
    /// The length that it keeps, or at which it rests.
    pub length: f64,
    /// Zero for a kind that does not stretch.
    pub stiffness: f64,
    pub damping: f64,
    pub span: Span,
}

impl Link {
    pub fn new(kind: LinkKind, ends: [BlobId; 2], length: f64, span: Span) -> Self {
        Self { kind, ends, length, stiffness: 0.0, damping: 0.0, span }
    }
}

#[derive(Component)]
#[relationship(relationship_target = LinksFrom)]
pub(super) struct FirstEnd(pub Entity);

#[derive(Component)]
#[relationship(relationship_target = LinksTo)]
pub(super) struct SecondEnd(pub Entity);

/// Sets, so that a blob with a million links loses each in constant time.
#[derive(Component)]
#[relationship_target(relationship = FirstEnd)]
pub(super) struct LinksFrom(EntityHashSet);

#[derive(Component)]
#[relationship_target(relationship = SecondEnd)]
pub(super) struct LinksTo(EntityHashSet);

/// The walls and links as the solvers read them: packed, in the order they were made. The last of each list may not be
/// entities yet, and a link whose blob has just been removed may still be listed.
#[derive(Resource, Debug, Default)]
pub(crate) struct Fixtures {
    pub walls: Vec<Surface>,
    /// By kind.
    pub(super) links: [Vec<Link>; LinkKind::ALL.len()],
    pub(super) spawned_walls: usize,
    pub(super) spawned_links: [usize; LinkKind::ALL.len()],
    pub(super) serial: Serial,
}

impl Fixtures {
    pub fn links(&self, kind: LinkKind) -> &[Link] {
        &self.links[kind as usize]
    }

    pub fn link_count(&self) -> usize {
        self.links.iter().map(Vec::len).sum()
    }

    pub fn add_link(&mut self, link: Link) {
        self.links[link.kind as usize].push(link);
    }

    pub fn add_wall(&mut self, wall: Wall, span: Span) {
        self.walls.push(Surface(wall, span));
    }
}

impl<'a> View<'a> {
    /// The links of a kind whose blobs are both alive.
    pub fn live_links(self, kind: LinkKind) -> impl Iterator<Item = &'a Link> + Clone {
        self.state.fixtures.links(kind).iter().filter(move |link| link.ends.iter().all(|id| self.is_alive(*id)))
    }

    /// The links of a kind whose blobs both have rows, with those rows.
    pub fn packed_links(self, kind: LinkKind) -> impl Iterator<Item = (&'a Link, [usize; 2])> {
        let columns = self.columns;
        let rows = move |link: &'a Link| Some((link, [columns.row(link.ends[0])?, columns.row(link.ends[1])?]));
        self.state.fixtures.links(kind).iter().filter_map(rows)
    }
}

/// Refuses a link that would put a force on a blob with no mass.
pub(crate) fn check_ends(view: View, link: &Link, rows: [usize; 2]) -> Result<()> {
    let (mass, fixed) = (view.columns.field(Field::Mass), view.columns.field(Field::Fixed));
    let Some(row) = rows.into_iter().find(|row| mass[*row] == 0.0 && fixed[*row] == 0.0) else { return Ok(()) };
    let (kind, blob) = (link.kind.name(), view.describe(view.columns.ids()[row]));
    Err(Diagnostic::error(format!("this {kind} pulls on {blob}, which has no mass"))
        .at(link.span)
        .note("a blob of mass 0 is a tracer, and no force can act on it")
        .hint("give it a small `mass`, or make it `fixed`"))
}

//! Finds the contacts of one state, and moves apart the blobs that overlap in it.

use super::sweep::{can_meet, walls_near};
use crate::solve::{Body, Constraints, Contact, Effort, Pair, Partner};
use crate::spatial::{Bounds, Tree};
use crate::world::Packed;
use crate::world::View;
use crate::{Collisions, Result};
use physex_lang::diagnostic::Diagnostic;
use physex_lang::program::Field;
use std::ops::ControlFlow;

/// The most pairs that may overlap: this many for each blob, and this many besides.
const MOST_OVERLAPS: (usize, usize) = (40, 200_000);

#[derive(Default)]
pub(super) struct Nearby {
    tree: Tree,
    /// In order.
    pub contacts: Vec<Contact>,
}

/// Whether a row still belongs to a blob, given those that the latest sweep absorbed.
pub(super) type IsPresent<'a> = &'a dyn Fn(usize) -> bool;

impl Nearby {
    /// Lists the walls, and the pairs that bounce, whose gaps are within the sum of their rows' margins.
    pub fn find(
        &mut self,
        view: View,
        constraints: &Constraints,
        is_present: IsPresent,
        margin: impl Fn(usize) -> f64,
    ) -> Result<()> {
        let (columns, contacts) = (view.columns, &mut self.contacts);
        let (radius, fixed) = (columns.field(Field::Radius), columns.field(Field::Fixed));
        let margin = |row| margin(row) + 1e-12 * (columns.pos(row).abs().max_element() + radius[row]);
        let bounds = |row| Bounds::around(columns.pos(row), radius[row] + margin(row));
        let consider = |pair: Pair, contacts: &mut Vec<Contact>| {
            let contact = Contact::new(view, pair, |row| Body::of(view, row));
            if contact.gap <= pair.rows().map(margin).sum::<f64>() + 1e-12 * contact.extent {
                contacts.push(contact);
            }
        };
        contacts.clear();
        if !view.state.fixtures.walls.is_empty() {
            for row in (0..columns.len()).filter(|row| fixed[*row] == 0.0 && is_present(*row)) {
                walls_near(view, row, bounds(row)).for_each(|pair| consider(pair, contacts));
            }
        }
        if view.state.settings.collisions == Collisions::Bounce {
            let most = contacts.len() + MOST_OVERLAPS.0 * columns.len() + MOST_OVERLAPS.1;
            self.tree.update(columns.len(), view.state.settings.periodic, bounds);
            let found = self.tree.pairs(|(row, other, shift)| {
                let rows = [row as usize, other as usize];
                if radius[rows[0]] + radius[rows[1]] > 0.0 && can_meet(constraints, rows, |row| fixed[row] != 0.0) {
                    consider(Pair { row, partner: Partner::Blob(other), shift }, contacts);
                }
                let goes_on = contacts.len() <= most && !view.state.interrupt.is_forced();
                if goes_on { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            });
            view.state.interrupt.check()?;
            if found.is_break() {
                return Err(too_many_overlaps(view));
            }
        }
        contacts.sort_unstable_by(|a, b| a.pair.order(&b.pair));
        Ok(())
    }

    /// Moves blobs, without changing their velocities, until no overlap is `too_deep` or `rounds` have passed.
    pub fn separate(
        &mut self,
        scene: &mut Packed,
        t: f64,
        constraints: &mut Constraints,
        is_present: IsPresent,
        (rounds, effort): (usize, Effort),
        too_deep: impl Fn(&Contact) -> bool,
    ) -> Result<()> {
        for _ in 0..rounds {
            let view = scene.view(t);
            self.find(view, constraints, is_present, |row| 0.05 * view.columns.field(Field::Radius)[row])?;
            if !self.contacts.iter().any(&too_deep) {
                return Ok(());
            }
            constraints.place(scene, t, &mut self.contacts, effort)?;
        }
        // However the blobs press on each other, none stays behind a wall.
        let view = scene.view(t);
        self.contacts.clear();
        for row in (0..view.columns.len()).filter(|row| is_present(*row) && !constraints.rods.holds(*row)) {
            let body = Body::of(view, row);
            if body.inverse_mass > 0.0 && walls_near(view, row, Bounds::around(body.pos, body.radius)).next().is_some()
            {
                let walls = walls_near(view, row, Bounds::around(body.pos, 2.0 * body.radius));
                self.contacts.extend(walls.map(|pair| Contact::new(view, pair, |_| body)));
            }
        }
        constraints.place(scene, t, &mut self.contacts, Effort::EXACT)?;
        let stuck = self.contacts.iter().find(|contact| contact.gap < -1e-6 * contact.extent);
        stuck.map_or(Ok(()), |contact| Err(no_room(scene.view(t), contact)))
    }
}

fn too_many_overlaps(view: View) -> Diagnostic {
    Diagnostic::error(format!("too many blobs overlap each other at {} for them to be moved apart", view.when()))
        .hint("give each blob a `pos` of its own, or a smaller `radius`")
}

/// The blob of a contact with a wall, and where that wall was made.
fn blame(view: View, contact: &Contact, report: impl Fn(String) -> Diagnostic) -> Diagnostic {
    let diagnostic = report(view.describe(view.columns.ids()[contact.pair.row as usize]));
    match contact.pair.partner {
        Partner::Wall(wall) => diagnostic.at(view.state.fixtures.walls[wall as usize].1),
        Partner::Blob(_) => diagnostic,
    }
}

pub(super) fn crushed(view: View, contact: &Contact) -> Diagnostic {
    let row = contact
        .pair
        .rows()
        .find(|row| view.columns.field(Field::Fixed)[*row] == 0.0)
        .unwrap_or(contact.pair.row as usize);
    Diagnostic::error(format!("{} is crushed at {}", view.describe(view.columns.ids()[row]), view.when()))
        .note("a `fixed` blob or a wall gives way to nothing, and there is no room left between them")
        .hint("stop the piston in time with a `when`, or give it a large `mass` in place of `fixed`")
}

fn no_room(view: View, contact: &Contact) -> Diagnostic {
    blame(view, contact, |blob| {
        Diagnostic::error(format!("there is no room for {blob} between the walls at {}", view.when()))
    })
    .note("a blob stays at least its radius from each wall, on the side that the normal points to")
    .hint("check the normals, and that the `radius` fits")
}

/// Tells the user of a blob whose centre starts on the wrong side of a wall, which is more often a slip than not.
pub(super) fn warn_if_behind(view: View, contacts: &[Contact]) {
    let is_behind = |contact: &&Contact| {
        contact.pair.partner.row().is_none() && contact.gap + contact.reach < -1e-9 * contact.extent
    };
    let Some(contact) = contacts.iter().find(is_behind) else { return };
    let distance = view.state.quantity(-contact.gap, "m");
    let warning = blame(view, contact, |blob| {
        Diagnostic::warning(format!("{blob} starts behind this wall, and is moved {distance} to its surface"))
    });
    let hint = "blobs stay on the side that the normal points to, and inside a box";
    view.state.listener.lock().warn(warning.hint(hint));
}

//! Finds the contacts of one state, and moves apart the blobs that overlap in it.

use super::sweep::{can_meet, walls_near};
use super::tree::{Bounds, Tree};
use crate::forces::Packed;
use crate::motion::constraints::{Body, Constraints, Effort, Pair, Partner, Touch};
use crate::world::{POS, View};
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
    pub touches: Vec<Touch>,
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
        let (columns, touches) = (view.columns, &mut self.touches);
        let (radius, fixed) = (columns.field(Field::Radius), columns.field(Field::Fixed));
        let margin = |row| margin(row) + 1e-12 * (columns.vec(POS, row).abs().max_element() + radius[row]);
        let bounds = |row| Bounds::around(columns.vec(POS, row), radius[row] + margin(row));
        let consider = |pair: Pair, touches: &mut Vec<Touch>| {
            let touch = Touch::new(view, pair, |row| Body::of(view, row));
            if touch.gap <= pair.rows().map(margin).sum::<f64>() + 1e-12 * touch.extent {
                touches.push(touch);
            }
        };
        touches.clear();
        if !view.state.fixtures.walls.is_empty() {
            for row in (0..columns.len()).filter(|row| fixed[*row] == 0.0 && is_present(*row)) {
                walls_near(view, row, bounds(row)).for_each(|pair| consider(pair, touches));
            }
        }
        if view.state.settings.collisions == Collisions::Bounce {
            let most = touches.len() + MOST_OVERLAPS.0 * columns.len() + MOST_OVERLAPS.1;
            self.tree.update(columns.len(), view.state.settings.periodic, bounds);
            let found = self.tree.pairs(|(row, other, shift)| {
                let rows = [row as usize, other as usize];
                if radius[rows[0]] + radius[rows[1]] > 0.0 && can_meet(constraints, rows, |row| fixed[row] != 0.0) {
                    consider(Pair { row, partner: Partner::Blob(other), shift }, touches);
                }
                let goes_on = touches.len() <= most && !view.state.interrupt.is_forced();
                if goes_on { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            });
            view.state.interrupt.check()?;
            if found.is_break() {
                return Err(too_many_overlaps(view));
            }
        }
        touches.sort_unstable_by(|a, b| a.pair.order(&b.pair));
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
        too_deep: impl Fn(&Touch) -> bool,
    ) -> Result<()> {
        for _ in 0..rounds {
            let view = scene.view(t);
            self.find(view, constraints, is_present, |row| 0.05 * view.columns.field(Field::Radius)[row])?;
            if !self.touches.iter().any(&too_deep) {
                return Ok(());
            }
            constraints.place(scene, t, &mut self.touches, effort)?;
        }
        // However the blobs press on each other, none stays behind a wall.
        let view = scene.view(t);
        self.touches.clear();
        for row in (0..view.columns.len()).filter(|row| is_present(*row) && !constraints.rods.holds(*row)) {
            let body = Body::of(view, row);
            if body.weight > 0.0 && walls_near(view, row, Bounds::around(body.pos, body.radius)).next().is_some() {
                let walls = walls_near(view, row, Bounds::around(body.pos, 2.0 * body.radius));
                self.touches.extend(walls.map(|pair| Touch::new(view, pair, |_| body)));
            }
        }
        constraints.place(scene, t, &mut self.touches, Effort::EXACT)?;
        let stuck = self.touches.iter().find(|touch| touch.gap < -1e-6 * touch.extent);
        stuck.map_or(Ok(()), |touch| Err(no_room(scene.view(t), touch)))
    }
}

fn too_many_overlaps(view: View) -> Diagnostic {
    Diagnostic::error(format!("too many blobs overlap each other at {} for them to be moved apart", view.when()))
        .hint("give each blob a `pos` of its own, or a smaller `radius`")
}

/// The blob of a contact with a wall, and where that wall was made.
fn blame(view: View, touch: &Touch, report: impl Fn(String) -> Diagnostic) -> Diagnostic {
    let diagnostic = report(view.describe(view.columns.ids()[touch.pair.row as usize]));
    match touch.pair.partner {
        Partner::Wall(wall) => diagnostic.at(view.state.fixtures.walls[wall as usize].1),
        Partner::Blob(_) => diagnostic,
    }
}

fn no_room(view: View, touch: &Touch) -> Diagnostic {
    blame(view, touch, |blob| {
        Diagnostic::error(format!("there is no room for {blob} between the walls at {}", view.when()))
    })
    .note("a blob stays at least its radius from each wall, on the side that the normal points to")
    .hint("check the normals, and that the `radius` fits")
}

/// Tells the user of a blob whose centre starts on the wrong side of a wall, which is more often a slip than not.
pub(super) fn warn_if_behind(view: View, touches: &[Touch]) {
    let is_behind =
        |touch: &&Touch| touch.pair.partner.row().is_none() && touch.gap + touch.reach < -1e-9 * touch.extent;
    let Some(touch) = touches.iter().find(is_behind) else { return };
    let distance = view.state.quantity(-touch.gap, "m");
    let warning = blame(view, touch, |blob| {
        Diagnostic::warning(format!("{blob} starts behind this wall, and is moved {distance} to its surface"))
    });
    let hint = "blobs stay on the side that the normal points to, and inside a box";
    view.state.listener.lock().warn(warning.hint(hint));
}

//! Warns of distances and totals that ignore the seams of a periodic world.

use super::machine::Machine;
use crate::world::{Layout, View, periodic};
use glam::DVec3;
use physex_lang::diagnostic::Diagnostic;
use physex_lang::program::{Expr, ExprKind, Field, Total};
use physex_lang::source::Span;

impl Machine<'_> {
    /// Looks at the difference of two expressions. With a `self`, other blobs read as their nearest images already.
    #[inline]
    pub(super) fn check_seam(&self, sides: [&Expr; 2], apart: DVec3, span: Span) {
        if self.this.is_some() || !sides.iter().all(|side| matches!(side.kind, ExprKind::Field(_, Field::Pos))) {
            return;
        }
        let state = self.view().state;
        let nearest = periodic::nearest_image(apart, state.settings.periodic).length();
        if nearest < (1.0 - 1e-9) * apart.length() {
            state.warn_once(span, || {
                let [direct, nearest] = [apart.length(), nearest].map(|x| state.quantity(x, "m"));
                Diagnostic::warning(format!("these blobs are {nearest} apart across a periodic seam, but this reads {direct}"))
                    .note("`pos` is never wrapped, and only a law or an event with a `self` sees the nearest images")
                    .hint("write `separation(a, b)` for the vec from `a` to the nearest `b`, and `norm` of it for the distance")
            });
        }
    }
}

/// A centre and a turning about the origin mean nothing for blobs that are spread round the world.
pub(super) fn check_total(view: View, total: Total, span: Span) {
    let (sides, rows) = (view.state.settings.periodic, view.columns.len());
    let is_spread = |axis: usize| {
        let places = &view.columns.column(Layout::position(axis))[..rows];
        let extreme = |pick: fn(f64, f64) -> f64| places.iter().copied().reduce(pick).unwrap_or(0.0);
        sides[axis] > 0.0 && extreme(f64::max) - extreme(f64::min) > sides[axis] / 2.0
    };
    let (name, hint) = match total {
        Total::CenterOfMass => (
            "center_of_mass",
            "for a cluster about a blob `a`, average `separation(a, b)`; for a drift, use `momentum()`",
        ),
        Total::AngularMomentum => {
            ("angular_momentum", "for a cluster about a blob `a`, sum `b.mass * cross(separation(a, b), b.vel)`")
        }
        Total::Energy | Total::KineticEnergy | Total::PotentialEnergy | Total::Momentum => return,
    };
    if (0..3).any(is_spread) {
        view.state.warn_once(span, || {
            let fact = format!("`{name}()` ignores the periodic seams, and the blobs span more than half the world");
            Diagnostic::warning(fact).hint(hint)
        });
    }
}

//! Springs: Hooke's law along the line between two blobs, with damping of the motion along that line.

use crate::world::{Columns, Link, View, check_ends, periodic};
use crate::{LinkKind, Result};
use glam::DVec3;
use physex_lang::program::Field;

/// A spring between two rows.
struct PackedSpring {
    rows: [u32; 2],
    stiffness: f64,
    rest_length: f64,
    damping: f64,
}

#[derive(Default)]
pub(crate) struct Springs {
    packed: Vec<PackedSpring>,
    is_damped: bool,
    /// By row: the total force of one evaluation.
    totals: Vec<DVec3>,
}

/// The energy stored in the springs whose blobs both have rows.
pub(super) fn spring_energy(view: View) -> f64 {
    let energy = |(spring, [a, b]): (&Link, [usize; 2])| {
        let apart = view.columns.pos(a) - view.columns.pos(b);
        let stretch = periodic::nearest_image(apart, view.state.settings.periodic).length() - spring.length;
        0.5 * spring.stiffness * stretch * stretch
    };
    view.packed_links(LinkKind::Spring).map(energy).fold(0.0, |total, energy| total + energy)
}

impl Springs {
    pub fn load(&mut self, view: View) {
        self.packed.clear();
        self.packed.extend(view.packed_links(LinkKind::Spring).map(
            |(&Link { stiffness, length: rest_length, damping, .. }, rows)| PackedSpring {
                rows: rows.map(|row| row as u32),
                stiffness,
                rest_length,
                damping,
            },
        ));
        self.is_damped = self.packed.iter().any(|spring| spring.damping > 0.0);
    }

    pub fn check(view: View) -> Result<()> {
        view.packed_links(LinkKind::Spring).try_for_each(|(spring, rows)| check_ends(view, spring, rows))
    }

    pub fn is_empty(&self) -> bool {
        self.packed.is_empty()
    }

    pub fn is_damped(&self) -> bool {
        self.is_damped
    }

    /// Adds the springs' accelerations to the first three columns of `derivatives`.
    pub fn accelerate(&mut self, columns: &Columns, sides: DVec3, derivatives: &mut [f64]) {
        self.totals.clear();
        self.totals.resize(columns.len(), DVec3::ZERO);
        let is_periodic = sides != DVec3::ZERO;
        for spring in &self.packed {
            let [a, b] = spring.rows.map(|row| row as usize);
            let apart = columns.pos(b) - columns.pos(a);
            let apart = if is_periodic { periodic::nearest_image(apart, sides) } else { apart };
            let length = apart.length();
            let along = if length > 0.0 { apart * (1.0 / length) } else { DVec3::ZERO };
            let mut force = along * (spring.stiffness * (length - spring.rest_length));
            if spring.damping > 0.0 {
                let parting = columns.vel(b) - columns.vel(a);
                // Ends that coincide part along their relative velocity.
                force += spring.damping * if length > 0.0 { along * along.dot(parting) } else { parting };
            }
            self.totals[a] += force;
            self.totals[b] -= force;
        }
        let (mass, fixed, stride) = (columns.field(Field::Mass), columns.field(Field::Fixed), columns.stride());
        for (row, force) in self.totals.iter().enumerate() {
            if fixed[row] == 0.0 && *force != DVec3::ZERO {
                let acceleration = *force / mass[row];
                (0..3).for_each(|axis| derivatives[axis * stride + row] += acceleration[axis]);
            }
        }
    }
}

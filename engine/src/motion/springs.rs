//! Springs: Hooke's law along the line between two blobs, with damping of the motion along that line.

use crate::Result;
use crate::world::{Columns, POS, Spring, VEL, View, periodic};
use glam::DVec3;
use physex_lang::diagnostic::Diagnostic;
use physex_lang::program::Field;
use physex_lang::source::Span;

/// A spring between two rows.
struct Coil {
    rows: [u32; 2],
    stiffness: f64,
    rest_length: f64,
    damping: f64,
}

#[derive(Default)]
pub(super) struct Springs {
    coils: Vec<Coil>,
    is_damped: bool,
    /// By row: the total force of one evaluation.
    totals: Vec<DVec3>,
}

/// The springs whose blobs both have rows.
fn live<'a>(view: View<'a>) -> impl Iterator<Item = (&'a Spring, [usize; 2])> {
    let rows = move |spring: &'a Spring| Some((spring, [view.columns.row(spring.a)?, view.columns.row(spring.b)?]));
    view.state.fixtures.springs.iter().filter_map(rows)
}

/// The energy stored in the springs whose blobs both have rows.
pub(crate) fn spring_energy(view: View) -> f64 {
    let energy = |(spring, [a, b]): (&Spring, [usize; 2])| {
        let apart = view.columns.vec(POS, a) - view.columns.vec(POS, b);
        let stretch = periodic::nearest_image(apart, view.state.settings.periodic).length() - spring.rest_length;
        0.5 * spring.stiffness * stretch * stretch
    };
    live(view).map(energy).fold(0.0, |total, energy| total + energy)
}

/// Refuses a link that would put a force on a blob with no mass.
pub(super) fn check_ends(view: View, link: &str, rows: [usize; 2], span: Span) -> Result<()> {
    let (mass, fixed) = (view.columns.field(Field::Mass), view.columns.field(Field::Fixed));
    let Some(row) = rows.into_iter().find(|row| mass[*row] == 0.0 && fixed[*row] == 0.0) else { return Ok(()) };
    Err(Diagnostic::error(format!(
        "this {link} pulls on {}, which has no mass",
        view.describe(view.columns.ids()[row])
    ))
    .at(span)
    .note("a blob of mass 0 is a tracer, and no force can act on it")
    .hint("give it a small `mass`, or make it `fixed`"))
}

impl Springs {
    pub fn load(&mut self, view: View) {
        self.coils.clear();
        self.coils.extend(live(view).map(|(&Spring { stiffness, rest_length, damping, .. }, rows)| Coil {
            rows: rows.map(|row| row as u32),
            stiffness,
            rest_length,
            damping,
        }));
        self.is_damped = self.coils.iter().any(|coil| coil.damping > 0.0);
    }

    pub fn check(view: View) -> Result<()> {
        live(view).try_for_each(|(spring, rows)| check_ends(view, "spring", rows, spring.span))
    }

    pub fn is_empty(&self) -> bool {
        self.coils.is_empty()
    }

    pub fn is_damped(&self) -> bool {
        self.is_damped
    }

    /// Adds the springs' accelerations to the first three columns of `slopes`.
    pub fn accelerate(&mut self, columns: &Columns, sides: DVec3, slopes: &mut [f64]) {
        self.totals.clear();
        self.totals.resize(columns.len(), DVec3::ZERO);
        let is_periodic = sides != DVec3::ZERO;
        for coil in &self.coils {
            let [a, b] = coil.rows.map(|row| row as usize);
            let apart = columns.vec(POS, b) - columns.vec(POS, a);
            let apart = if is_periodic { periodic::nearest_image(apart, sides) } else { apart };
            let length = apart.length();
            let along = if length > 0.0 { apart * (1.0 / length) } else { DVec3::ZERO };
            let mut force = along * (coil.stiffness * (length - coil.rest_length));
            if coil.damping > 0.0 {
                let parting = columns.vec(VEL, b) - columns.vec(VEL, a);
                // Ends that coincide part along their relative velocity.
                force += coil.damping * if length > 0.0 { along * along.dot(parting) } else { parting };
            }
            self.totals[a] += force;
            self.totals[b] -= force;
        }
        let (mass, fixed, stride) = (columns.field(Field::Mass), columns.field(Field::Fixed), columns.stride());
        for (row, force) in self.totals.iter().enumerate() {
            if fixed[row] == 0.0 && *force != DVec3::ZERO {
                let acceleration = *force / mass[row];
                (0..3).for_each(|axis| slopes[axis * stride + row] += acceleration[axis]);
            }
        }
    }
}

//! The equations of motion, as an integrator sees them.

use crate::Result;
use crate::base::lanes;
use crate::world::{Columns, Packed, State, View};
use physex_lang::diagnostic::Diagnostic;
use physex_lang::program::Field;

/// When in a step a method offers the constraints their say.
#[derive(Clone, Copy)]
pub(crate) enum Projection {
    /// The coordinates have just followed the velocities for this long.
    Drifted(f64),
    /// A step of fixed length has ended, and no error estimate has judged it.
    SteppedBlind,
    /// The state has been put back to the start of the step.
    Rewound,
}

/// A partitioned system: coordinates, their velocities, and other numbers with a rate, as [`crate::world::Layout`] lays
/// them out. The state is in the scene's columns.
pub(crate) trait System {
    fn scene(&self) -> &Packed<'_>;

    fn state_mut(&mut self) -> &mut [f64];

    /// The accelerations and the rates, without the constraints.
    fn free_derivatives(&mut self, t: f64, out: &mut [f64]) -> Result<()>;

    /// Adds the forces of the constraints to the free derivatives.
    fn constrain(&mut self, t: f64, derivatives: &mut [f64]);

    /// Lets the constraints put the state back where they allow it to be.
    fn project(&mut self, when: Projection, t: f64) -> Result<()>;

    /// Whether the derivatives depend on the velocities or on a field that has a rate.
    fn is_implicit(&self) -> bool;

    /// The size of the accelerations that the constraints may have cancelled; `None` if there are no constraints.
    fn cancelled(&self) -> Option<f64>;

    fn is_on_rod(&self, row: usize) -> bool;

    /// Whether one blob's derivatives can depend on another's state.
    fn is_coupled(&self) -> bool;

    /// The relative error that a step may have.
    fn tolerance(&self) -> f64;

    /// Loosens that, for a crowd whose forces jump too often to follow each jump. Says whether it could.
    fn loosen(&mut self) -> bool;

    /// Does work whose evaluations leave no trace.
    fn aside(&mut self, work: &mut dyn FnMut(&mut dyn System) -> Result<()>) -> Result<()>;

    /// Whether a law could do something between the points that a step samples.
    fn may_hide(&mut self, t: f64) -> bool;

    /// The first place in a step at which it has. The columns are left holding anything.
    fn find_hidden(&mut self, step: &super::Interpolant) -> Result<Option<f64>>;

    /// Keeps the state on the switches that hold it, as a step begins. Says whether there were any.
    fn keep_sliding(&mut self, t: f64) -> Result<bool>;

    /// Looks for a switch that holds this row, where a step of length `h` has failed. Says whether it found one.
    fn begin_sliding(&mut self, t: f64, h: f64, row: usize, derivatives: &[f64]) -> Result<bool>;

    fn script(&self) -> &State<'_> {
        &self.scene().state
    }

    fn view(&self, t: f64) -> View<'_> {
        self.scene().view(t)
    }

    fn columns(&self) -> &Columns {
        self.scene().columns
    }

    fn state(&self) -> &[f64] {
        self.columns().moving()
    }

    /// How many numbers the coordinates take, as do the velocities.
    fn coordinates(&self) -> usize {
        self.columns().coordinates()
    }

    fn derivatives(&mut self, t: f64, out: &mut [f64]) -> Result<()> {
        self.free_derivatives(t, out).map(|()| self.constrain(t, out))
    }

    /// The rate of change of the whole state: that of the coordinates, then the derivatives.
    fn whole_derivative(&mut self, t: f64, out: &mut [f64]) -> Result<()> {
        let (velocities, derivatives) = out.split_at_mut(self.coordinates());
        lanes::copy(velocities, &self.state()[self.coordinates()..]);
        self.derivatives(t, derivatives)
    }

    /// How messages name the blob of a row.
    fn describe(&self, row: usize) -> String {
        self.columns().ids().get(row).map_or_else(|| "a blob".into(), |id| self.view(0.0).describe(*id))
    }

    /// Refuses a state that is not finite, or in which a rate has used up a mass or a radius since `before`.
    fn check(&self, t: f64, before: &[f64]) -> Result<()> {
        let (state, stride) = (self.state(), self.columns().stride());
        if !lanes::all_finite(state) {
            let at = state.iter().position(|x| !x.is_finite()).unwrap_or(0);
            let (field, blob) = (self.field_name(at / stride), self.describe(at % stride));
            return Err(Diagnostic::error(format!(
                "the {field} of {blob} is no longer finite at {}",
                self.view(t).when()
            ))
            .hint("if the motion should stay bounded, the steps are too long for it: use a smaller `dt`"));
        }
        if self.columns().layout().rates().is_empty() {
            return Ok(());
        }
        let rows = |field| {
            let first = self.columns().layout().column(field) * stride;
            before.iter().zip(state).skip(first).take(self.columns().len())
        };
        if let Some(row) = rows(Field::Mass).position(|(old, new)| *new <= 0.0 && new != old) {
            return Err(self.used_up("mass", row, t));
        }
        rows(Field::Radius).position(|(_, new)| *new < 0.0).map_or(Ok(()), |row| Err(self.used_up("radius", row, t)))
    }

    fn used_up(&self, field: &str, row: usize, t: f64) -> Diagnostic {
        let (blob, when) = (self.describe(row), self.view(t).when());
        Diagnostic::error(format!("the {field} of {blob} has fallen to zero at {when}"))
            .hint(format!("end the rate in time, as in `if (self.{field} > least) {{ self.{field}' -= ...; }}`"))
    }

    fn field_name(&self, column: usize) -> String {
        let fields = &self.columns().layout().fields;
        match fields.iter().rfind(|(_, _, first)| *first <= column).map(|(field, ..)| *field) {
            Some(Field::Pos) => "position".into(),
            Some(Field::Vel) => "velocity".into(),
            Some(Field::Mass) => "mass".into(),
            Some(Field::Property(i)) => format!("`{}`", self.script().program.properties[i].name),
            _ => "radius".into(),
        }
    }
}

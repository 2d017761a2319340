//! The integrators, and the stepper that drives whichever one the script chose.

mod adaptive;
mod control;
mod curve;
mod dop853;
mod dop853_tableau;
mod euler;
mod ias15;
mod implicit;
mod jacobian;
mod radau;
mod rk4;
mod skyline;
mod stiffness;
mod system;
mod tolerance;
mod verlet;

pub(super) use curve::{Curve, MAX_DEGREE};
pub(crate) use system::{Projection, System};

use crate::base::Aligned;
use crate::base::lanes;
use crate::world::Columns;
use crate::{Integrator, Result};
use control::Control;
use serde::{Deserialize, Serialize};
use stiffness::Stiffness;
use tolerance::Estimate;

/// A step: its interval, and the state and derivatives at its beginning.
#[derive(Default)]
pub(super) struct Step {
    pub t: f64,
    /// The length, which is `end - t` but for rounding.
    pub h: f64,
    pub end: f64,
    pub state: Aligned,
    pub derivatives: Aligned,
    /// The length of the steps that have lately succeeded.
    usual: f64,
    /// Whether so many steps of this tick have failed that rounding noise in the forces is suspected.
    struggling: bool,
}

impl Step {
    /// The derivative of the whole state at the beginning: the velocities, then the derivatives.
    fn derivative(&self, out: &mut [f64]) {
        let (velocities, derivatives) = out.split_at_mut(self.state.len() - self.derivatives.len());
        lanes::copy(velocities, &self.state[velocities.len()..]);
        lanes::copy(derivatives, &self.derivatives);
    }

    /// The time at a fraction of the step.
    fn time(&self, fraction: f64) -> f64 {
        if fraction == 1.0 { self.end } else { self.t + fraction * self.h }
    }
}

/// A step that has been taken, and the curve through it.
pub(super) struct Interpolant<'a> {
    pub t: f64,
    pub h: f64,
    pub end: f64,
    pub start: &'a [f64],
    pub derivatives: &'a [f64],
    pub curve: &'a Curve,
}

/// What a stepper passes on from one tick to the next.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Saved {
    control: [u64; 2],
    method: Vec<u64>,
    #[serde(default)]
    stiffness: Stiffness,
}

/// A way to take one step.
trait Method: Send + Sync {
    /// Leaves the end of `step` in the columns. An adaptive method also estimates its error.
    fn advance(&mut self, system: &mut dyn System, step: &Step) -> Result<Option<Estimate>>;

    /// Called when the step has been accepted.
    fn accept(&mut self, _system: &mut dyn System, _step: &Step) -> Result<()> {
        Ok(())
    }

    /// Replaces `derivatives` with those at the end of the latest step, if it has them to the bit.
    fn hand_over(&mut self, _derivatives: &mut Aligned) -> bool {
        false
    }

    /// Fills in the interpolant of the latest step, which ended in the state `end`. It may change the columns.
    fn trace(&mut self, system: &mut dyn System, step: &Step, end: &[f64], curve: &mut Curve) -> Result<()>;

    /// Says that the step about to be tried does not begin as the last trial did.
    fn forget(&mut self) {}

    /// What it remembers of earlier steps.
    fn save(&self) -> Vec<f64> {
        Vec::new()
    }

    fn restore(&mut self, _columns: &Columns, _saved: &[f64]) {}
}

fn method(integrator: Integrator) -> Box<dyn Method> {
    match integrator {
        Integrator::Euler => Box::new(euler::Euler),
        Integrator::Verlet => Box::<verlet::Verlet>::default(),
        Integrator::Rk4 => Box::<rk4::Rk4>::default(),
        Integrator::Dop853 => Box::<dop853::Dop853>::default(),
        Integrator::Ias15 => Box::<ias15::Ias15>::default(),
        Integrator::Stiff => Box::<radau::Radau>::default(),
    }
}

/// Takes steps with one method, and interpolates within the latest.
pub(super) struct Stepper {
    method: Box<dyn Method>,
    /// `None` for a method that takes one step a tick.
    control: Option<Control>,
    /// Whether the method may change, and whether it is now the implicit one in place of the default.
    stiffness: Option<Stiffness>,
    is_replaced: bool,
    step: Step,
    /// Whether the next step begins where the latest one ended, under the same forces.
    continues: bool,
    /// The latest step's end and interpolant, which are only made when someone looks inside it.
    end: Aligned,
    has_end: bool,
    curve: Curve,
    has_curve: bool,
}

impl Stepper {
    /// With `is_open`, nobody chose the method, and it may give way to another.
    pub fn new(integrator: Integrator, is_open: bool) -> Self {
        let (method, control) = (method(integrator), integrator.is_adaptive().then(Control::default));
        let (step, end, curve) = Default::default();
        let stiffness = (is_open && integrator == Integrator::Dop853).then(Stiffness::default);
        Self {
            method,
            control,
            stiffness,
            is_replaced: false,
            step,
            continues: false,
            end,
            has_end: false,
            curve,
            has_curve: false,
        }
    }

    fn choose_method(&mut self) {
        if self.stiffness.is_some_and(|stiffness| stiffness.is_implicit() != self.is_replaced) {
            (self.is_replaced, self.continues) = (!self.is_replaced, false);
            self.method = method(if self.is_replaced { Integrator::Stiff } else { Integrator::Dop853 });
        }
        self.method.forget();
    }

    /// When the implicit method took over from the default.
    pub fn stiff_since(&self) -> Option<f64> {
        self.stiffness?.since
    }

    /// Says that the state or the forces are no longer those that the latest step ended with.
    pub fn interrupt(&mut self) {
        self.continues = false;
    }

    pub fn is_adaptive(&self) -> bool {
        self.control.is_some()
    }

    /// Begins a step from the state in the columns, and gives its free derivatives.
    pub fn begin(&mut self, system: &mut dyn System, t: f64) -> Result<&mut [f64]> {
        self.choose_method();
        let step = &mut self.step;
        let known =
            std::mem::take(&mut self.continues) && step.end == t && self.method.hand_over(&mut step.derivatives);
        step.t = t;
        lanes::fit(&mut step.state, system.state().len());
        lanes::copy(&mut step.state, system.state());
        if !known {
            lanes::fit(&mut step.derivatives, step.state.len() - system.coordinates());
            system.free_derivatives(t, &mut step.derivatives)?;
        }
        Ok(&mut step.derivatives)
    }

    /// The derivatives with which the step begins, to which the caller adds the forces of any rods and contacts.
    pub fn opening(&mut self) -> &mut [f64] {
        &mut self.step.derivatives
    }

    /// Takes the step that has begun towards `limit`, which is `h` away, and gives the time reached.
    pub fn advance(&mut self, system: &mut dyn System, limit: f64, h: f64) -> Result<f64> {
        (self.has_end, self.has_curve) = (false, false);
        (self.step.h, self.step.end) = (h, limit);
        if self.is_adaptive() {
            return self.advance_adaptively(system, limit, h);
        }
        self.method.advance(system, &self.step)?;
        system.check(self.step.end, &self.step.state)?;
        self.method.accept(system, &self.step)?;
        self.continues = system.cancelled().is_none();
        Ok(self.step.end)
    }

    /// Takes the latest step again, but only as far as `limit`.
    pub fn retake(&mut self, system: &mut dyn System, limit: f64) -> Result<f64> {
        lanes::copy(system.state_mut(), &self.step.state);
        system.project(Projection::Rewound, self.step.t)?;
        self.advance(system, limit, limit - self.step.t)
    }

    /// The latest step, once it has been traced.
    pub fn interpolant(&self) -> Interpolant<'_> {
        let Step { t, h, end, ref state, ref derivatives, .. } = self.step;
        Interpolant { t, h, end, start: state, derivatives, curve: &self.curve }
    }

    /// Makes the interpolant of the latest step. The first call after a step needs its end in the columns, and any
    /// call may change them.
    pub fn trace(&mut self, system: &mut dyn System) -> Result<()> {
        self.keep_end(system);
        if !self.has_curve {
            self.method.trace(system, &self.step, &self.end, &mut self.curve)?;
            self.has_curve = true;
        }
        Ok(())
    }

    fn keep_end(&mut self, system: &dyn System) {
        if !std::mem::replace(&mut self.has_end, true) {
            lanes::fit(&mut self.end, self.step.state.len());
            lanes::copy(&mut self.end, system.state());
        }
    }

    /// Whether `t` lies strictly within the latest step.
    pub fn is_inside(&self, t: f64) -> bool {
        self.step.t < t && t < self.step.end
    }

    /// Like [`Self::seek`], for one row.
    pub fn seek_row(&mut self, system: &mut dyn System, row: usize, t: f64) -> Result<()> {
        if self.is_inside(t) {
            self.trace(system)?
        } else {
            self.keep_end(system)
        }
        let (step, stride) = (&self.step, system.columns().stride());
        for (at, cell) in system.state_mut().iter_mut().enumerate().skip(row).step_by(stride) {
            *cell = match t {
                _ if t >= step.end => self.end[at],
                _ if t <= step.t => step.state[at],
                _ => self.curve.evaluate_one(&step.state, (t - step.t) / (step.end - step.t), at),
            };
        }
        Ok(())
    }

    /// Puts into the columns the state at `t` within the latest step.
    pub fn seek(&mut self, system: &mut dyn System, t: f64) -> Result<()> {
        if t >= self.step.end {
            if self.has_end {
                lanes::copy(system.state_mut(), &self.end);
            }
        } else if t <= self.step.t {
            self.keep_end(system);
            lanes::copy(system.state_mut(), &self.step.state);
        } else {
            self.trace(system)?;
            let fraction = (t - self.step.t) / (self.step.end - self.step.t);
            self.curve.evaluate(&self.step.state, fraction, system.state_mut());
        }
        Ok(())
    }

    pub fn save(&self) -> Saved {
        let method = self.method.save().into_iter().map(f64::to_bits).collect();
        let stiffness = self.stiffness.unwrap_or_default();
        let method = if stiffness.is_implicit() == self.is_replaced { method } else { Vec::new() };
        Saved { control: self.control.as_ref().map_or([0; 2], Control::save), method, stiffness }
    }

    pub fn restore(&mut self, columns: &Columns, saved: &Saved) {
        if let Some(control) = &mut self.control {
            control.restore(saved.control);
        }
        self.stiffness = self.stiffness.and(Some(saved.stiffness));
        self.choose_method();
        self.method.restore(columns, &saved.method.iter().copied().map(f64::from_bits).collect::<Vec<_>>());
    }

    /// Called as each tick begins.
    pub fn begin_tick(&mut self) {
        if let Some(control) = &mut self.control {
            control.begin_tick();
        }
    }
}

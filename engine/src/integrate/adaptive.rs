//! One adaptive step: trials until one keeps the tolerance, and has stepped over nothing.

use super::control::Verdict;
use super::{Stepper, System};
use crate::Result;
use crate::base::lanes;
use physex_lang::diagnostic::Diagnostic;
use physex_lang::program::Trigger;

impl Stepper {
    pub(super) fn advance_adaptively(&mut self, system: &mut dyn System, mut limit: f64, mut h: f64) -> Result<f64> {
        if system.keep_sliding(self.step.t)? {
            self.reopen(system)?;
        }
        let may_hide = system.may_hide(self.step.t);
        loop {
            if let Err(error) = self.try_until_accepted(system, limit, h)? {
                return self.glide(system, limit, error);
            }
            self.continues = system.cancelled().is_none();
            if !may_hide {
                break;
            }
            system.aside(&mut |system| self.trace(system))?;
            let Some(hidden) = system.find_hidden(&self.interpolant())? else {
                lanes::copy(system.state_mut(), &self.end);
                break;
            };
            (limit, h, self.has_end, self.has_curve) = (hidden, hidden - self.step.t, false, false);
        }
        if let (Some(stiffness), Some(control)) = (&mut self.stiffness, &self.control)
            && system.is_implicit()
        {
            let (settings, t) = (system.script().settings, self.step.end);
            stiffness.note(
                t,
                [self.step.h, control.next()],
                settings.dt,
                settings.duration - t,
                system.columns().len(),
            );
        }
        Ok(self.step.end)
    }

    /// Makes the state in the columns the beginning of the step.
    fn reopen(&mut self, system: &mut dyn System) -> Result<()> {
        lanes::copy(&mut self.step.state, system.state());
        self.method.forget();
        system.derivatives(self.step.t, &mut self.step.derivatives)
    }

    /// The inner error is that of a law which has no value where even the shortest step leads.
    fn try_until_accepted(&mut self, system: &mut dyn System, limit: f64, h: f64) -> Result<Result<()>> {
        while let Some(control) = &mut self.control {
            system.script().interrupt.check()?;
            control.choose(&mut self.step, limit, h);
            let trial = self.method.advance(system, &self.step).and_then(|estimate| {
                if estimate.is_some_and(|estimate| estimate.error <= 1.0) {
                    system.check(self.step.end, &self.step.state)?;
                }
                Ok(estimate.unwrap_or_default())
            });
            let row = trial.as_ref().map_or(0, |estimate| estimate.row);
            match control.judge(system, &self.step, trial)? {
                Verdict::Accept => {
                    system.check(self.step.end, &self.step.state)?;
                    match self.method.accept(system, &self.step) {
                        Ok(()) => break,
                        Err(error) if !control.shorten(system, &self.step) => return Ok(Err(error)),
                        Err(_) => {}
                    }
                }
                Verdict::Undefined(error) => return Ok(Err(error)),
                Verdict::Retry if control.may_be_chatter(system, &self.step) => {
                    lanes::copy(system.state_mut(), &self.step.state);
                    if system.begin_sliding(self.step.t, self.step.h, row, &self.step.derivatives)? {
                        self.reopen(system)?;
                    }
                }
                Verdict::Retry => {}
            }
        }
        Ok(Ok(()))
    }

    /// Goes a hair past the edge of a law's domain in a straight line, since an event may be waiting on that edge. If
    /// none is, the next step begins with the same error.
    fn glide(&mut self, system: &mut dyn System, limit: f64, error: Diagnostic) -> Result<f64> {
        let mut events = system.script().program.events.iter();
        if !events.any(|event| matches!(event.trigger, Trigger::When(_) | Trigger::WhenEach { .. })) {
            return Err(error);
        }
        let step = &mut self.step;
        step.end = (step.t + 64.0 * step.h).min(limit);
        step.h = step.end - step.t;
        let line = self.curve.reshape(step.state.len(), 1);
        step.derivative(line);
        line.iter_mut().for_each(|term| *term *= step.h);
        lanes::advance(system.state_mut(), &step.state, line, 1.0);
        // The edge may lie just beyond the limit.
        let mut is_defined = |system: &mut dyn System| system.derivatives(step.end, &mut step.derivatives.to_vec());
        if !lanes::all_finite(system.state()) || step.end < limit && system.aside(&mut is_defined).is_ok() {
            return Err(error);
        }
        self.keep_end(system);
        (self.has_curve, self.continues) = (true, false);
        Ok(self.step.end)
    }
}

//! Integrates each `time_average` along the curves of the steps.

use super::Playback;
use super::playback::Rows;
use crate::eval::{Memo, Reader};
use crate::world::value::Value;
use crate::world::{Average, Scene, View};
use crate::{Integrator, Result};
use glam::DVec3;
use physex_lang::diagnostic::Diagnostic;
use physex_lang::program::Expr;

/// The nodes of Lobatto's rule of four points, and those that Kronrod's extension adds (Gander and Gautschi, 2000).
const INNER: f64 = 0.447_213_595_499_957_9;
const OUTER: f64 = 0.816_496_580_927_726;
/// What the two rules may differ by, relative to the values and the whole stretch. The better is far closer.
const TOLERANCE: f64 = 1e-9;
/// The most times that one stretch is divided, and the most impacts at which it is.
const MOST_DIVISIONS: u32 = 400;
const MOST_IMPACTS: usize = 32;

/// The values at the end of the last stretch, for as long as nothing has changed since.
pub(super) type Latest = Option<Vec<DVec3>>;

/// Finds when each average starts.
pub(super) fn begin(scene: &mut Scene) -> Result<()> {
    for average in &scene.setup.program.averages {
        let start = value(scene.view(), &average.start)?.x;
        if !(0.0..f64::INFINITY).contains(&start) {
            return Err(
                Diagnostic::error("an average must start at a finite time that is not negative").at(average.start.span)
            );
        }
        scene.globals.averages.push(Average { start: scene.clock.grid.snap(start), integral: DVec3::ZERO });
    }
    Ok(())
}

/// Warns of those that the run has ended before.
pub(crate) fn check_begun(view: View) {
    let averages = view.state.program.averages.iter().zip(&view.state.globals.averages);
    for (average, _) in averages.filter(|(_, gathered)| gathered.start > view.t) {
        view.state.warn_once(average.start.span, || {
            Diagnostic::warning(format!("the run ended at {}, before this average began", view.when()))
                .hint("it is not a number; start it sooner, or run for longer")
        });
    }
}

/// Adds the stretch from the present instant to `end`. The columns are left holding anything.
pub(super) fn gather(play: &mut Playback, end: f64, latest: &mut Latest) -> Result<()> {
    let (averages, now) = (&play.scene.setup.program.averages, play.now());
    if averages.is_empty() || end <= now {
        return Ok(());
    }
    let (known, mut closing) = (latest.take(), Vec::new());
    let is_coarse = matches!(play.scene.globals.settings.integrator, Integrator::Euler | Integrator::Verlet);
    for (index, average) in averages.iter().enumerate() {
        let from = play.scene.globals.averages[index].start.max(now);
        let mut cuts = vec![from];
        if play.motion.impacts().len() <= MOST_IMPACTS {
            cuts.extend(play.motion.impacts().iter().map(|impact| impact.t).filter(|t| from < *t && *t <= end));
        }
        cuts.push(end);
        let mut rule = Rule { play, expr: &average.value, span: end - now, divisions: 0 };
        let (mut last, mut integral) = (known.as_ref().map(|known| known[index]).filter(|x| !x.is_nan()), DVec3::ZERO);
        for (piece, ends) in cuts.windows(2).enumerate().filter(|(_, ends)| ends[0] < ends[1]) {
            let first = last.map_or_else(|| rule.at(ends[0]), Ok)?;
            let is_last = piece + 2 == cuts.len();
            let values = [first, rule.at(if is_last { end } else { ends[1].next_down() })?];
            last = is_last.then_some(values[1]);
            integral += match is_coarse {
                true => (values[0] + values[1]) * (0.5 * (ends[1] - ends[0])),
                false => rule.integrate([ends[0], ends[1]], values)?,
            };
        }
        play.scene.globals.averages[index].integral += integral;
        closing.push(last.unwrap_or(DVec3::NAN));
    }
    *latest = Some(closing);
    Ok(())
}

struct Rule<'a, 'b> {
    play: &'a mut Playback<'b>,
    expr: &'a Expr,
    span: f64,
    divisions: u32,
}

impl Rule<'_, '_> {
    fn at(&mut self, t: f64) -> Result<DVec3> {
        self.play.show_ahead(Rows::All, t)?;
        let view = self.play.scene.view_at(t);
        value(view, self.expr).map_err(|error| error.note(format!("in `time_average`, at {}", view.when())))
    }

    fn integrate(&mut self, [from, to]: [f64; 2], [first, last]: [DVec3; 2]) -> Result<DVec3> {
        self.play.scene.setup.interrupt.check()?;
        let (middle, half) = (from.midpoint(to), 0.5 * (to - from));
        let mut times = [-1.0, -OUTER, -INNER, 0.0, INNER, OUTER, 1.0].map(|node| middle + node * half);
        let mut y = [first, first, first, first, first, first, last];
        (times[0], times[6]) = (from, to);
        for node in 1..6 {
            y[node] = self.at(times[node].clamp(from, to))?;
        }
        let rough = (y[0] + y[6] + 5.0 * (y[2] + y[4])) * (half / 6.0);
        let fine =
            (77.0 * (y[0] + y[6]) + 432.0 * (y[1] + y[5]) + 625.0 * (y[2] + y[4]) + 672.0 * y[3]) * (half / 1470.0);
        let size = y.iter().map(|y| y.abs().max_element()).fold(0.0, f64::max);
        let is_rough = (fine - rough).abs().max_element() > TOLERANCE * size * self.span;
        if !is_rough || self.divisions >= MOST_DIVISIONS || times[1] <= from {
            return Ok(fine);
        }
        self.divisions += 1;
        (0..6).map(|part| self.integrate([times[part], times[part + 1]], [y[part], y[part + 1]])).sum()
    }
}

fn value(view: View, expr: &Expr) -> Result<DVec3> {
    match Reader::new(view, &Memo::default()).value(expr)? {
        Value::Vec(vec) => Ok(vec),
        Value::Float(x) => Ok(DVec3::new(x, 0.0, 0.0)),
        _ => Err(Diagnostic::error("this is null, and has no average").at(expr.span)),
    }
}

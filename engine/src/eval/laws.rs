//! When each stimulus begins, and which blobs it acts on.

use crate::Result;
use crate::eval::{Memo, Reader};
use crate::world::View;
use crate::world::value::{Owner, Value};
use crate::world::{Active, Law, Targets};
use physex_lang::diagnostic::Diagnostic;
use physex_lang::program::{Expr, ExprKind, Reach};

/// Evaluates the list after an `on`.
pub(crate) fn targets(view: View, list: Option<&Expr>) -> Result<Targets> {
    let Some(list) = list else { return Ok(Targets::All) };
    if let ExprKind::Global(global) = list.kind {
        return Ok(Targets::Variable(global));
    }
    match Reader::new(view, &Memo::default()).value(list)? {
        Value::Array(array) if array.owner() == Owner::Engine => Ok(Targets::All),
        Value::Array(array) => Ok(Targets::Fixed(array)),
        _ => Err(Diagnostic::error("this list of blobs is null").at(list.span)),
    }
}

/// Evaluates every stimulus's delay and list.
pub(crate) fn resolve(view: View) -> Result<Vec<Law>> {
    let mut laws = Vec::new();
    for stimulus in &view.state.program.stimuli {
        let delay = stimulus.delay.as_ref().map(|delay| length(view, delay, "a delay")).transpose()?;
        laws.push(Law { delay: delay.unwrap_or(0.0), targets: targets(view, stimulus.targets.as_ref())? });
    }
    Ok(laws)
}

/// Evaluates a length of time or space.
pub(crate) fn length(view: View, expr: &Expr, what: &str) -> Result<f64> {
    match Reader::new(view, &Memo::default()).value(expr)? {
        Value::Float(x) if x >= 0.0 && x.is_finite() => Ok(x),
        Value::Float(x) => {
            let x = physex_lang::number::shortest(x);
            Err(Diagnostic::error(format!("{what} must be finite and not negative, but this is {x}")).at(expr.span))
        }
        _ => Err(Diagnostic::error(format!("{what} cannot be null")).at(expr.span)),
    }
}

/// The stimuli that have begun by `t`, with their rows in `view.columns`.
pub(crate) fn active(view: View, laws: &[Law], t: f64) -> Result<Vec<Active>> {
    let mut active = Vec::new();
    for (stimulus, law) in laws.iter().enumerate().filter(|(_, law)| view.state.clock.grid.snap(law.delay) <= t) {
        let rows = law.targets.members(view).filter(|ids| ids.len() != view.columns.len());
        let rows = rows.map(|ids| ids.iter().filter_map(|id| Some(view.columns.row(*id)? as u32)).collect());
        let cutoff = match &view.state.program.stimuli[stimulus].reach {
            Reach::Within(cutoff) => Some(self::cutoff(view, cutoff)?),
            _ => None,
        };
        active.push(Active { stimulus, rows, cutoff });
    }
    Ok(active)
}

fn cutoff(view: View, expr: &Expr) -> Result<f64> {
    let cutoff = length(view, expr, "a cut-off")?;
    check_reach(view, cutoff, "cut-off").map_err(|error| error.at(expr.span))?;
    Ok(cutoff)
}

/// Refuses a distance within which a blob could meet two images of another.
pub(crate) fn check_reach(view: View, reach: f64, what: &str) -> Result<()> {
    let sides = view.state.settings.periodic.to_array();
    let Some(side) = sides.into_iter().filter(|side| *side > 0.0 && reach > side / 2.0).reduce(f64::min) else {
        return Ok(());
    };
    let [reach, half, side] = [reach, side / 2.0, side].map(|x| view.state.quantity(x, "m"));
    Err(Diagnostic::error(format!("the {what} of {reach} is more than half the periodic side of {side}"))
        .note("only the nearest image of each blob is counted, so others in range would be missed")
        .hint(format!("use a {what} of at most {half}, or a larger world")))
}

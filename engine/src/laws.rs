//! When each stimulus begins, and which blobs it acts on.

use crate::Result;
use crate::eval::{Memo, Reader};
use crate::forces::Active;
use crate::value::{Array, BlobId, Owner, Value};
use crate::world::View;
use physex_lang::diagnostic::Diagnostic;
use physex_lang::program::{Expr, ExprKind, Reach};

/// The delay and the list of one stimulus, as they stood when the top level ended.
#[derive(Clone, Debug)]
pub(crate) struct Law {
    pub delay: f64,
    pub targets: Targets,
}

/// The blobs that a stimulus or a `when` applies to.
#[derive(Clone, Debug)]
pub(crate) enum Targets {
    All,
    /// Whichever array this global holds.
    Variable(usize),
    Fixed(Array),
}

impl Targets {
    pub fn new(view: View, list: Option<&Expr>) -> Result<Self> {
        let Some(list) = list else { return Ok(Self::All) };
        if let ExprKind::Global(global) = list.kind {
            return Ok(Self::Variable(global));
        }
        match Reader::new(view, &Memo::default()).value(list)? {
            Value::Array(array) if array.owner() == Owner::Engine => Ok(Self::All),
            Value::Array(array) => Ok(Self::Fixed(array)),
            _ => Err(Diagnostic::error("this list of blobs is null").at(list.span)),
        }
    }

    pub fn fixed(&self) -> Option<&Array> {
        if let Self::Fixed(array) = self { Some(array) } else { None }
    }

    /// The live members, once each and in id order; `None` is every live blob.
    pub fn members(&self, view: View) -> Option<Vec<BlobId>> {
        let array = match self {
            Self::All => return None,
            Self::Fixed(array) => array,
            Self::Variable(global) => match &view.state.globals[*global] {
                Value::Array(array) => array,
                _ => return Some(Vec::new()),
            },
        };
        let live = |value: &Value| match value {
            Value::Blob(id) if view.is_alive(*id) => Some(*id),
            _ => None,
        };
        let mut ids: Vec<_> = array.read().iter().filter_map(live).collect();
        ids.sort_unstable();
        ids.dedup();
        Some(ids)
    }
}

/// Evaluates every stimulus's delay and list.
pub(crate) fn resolve(view: View) -> Result<Vec<Law>> {
    let mut laws = Vec::new();
    for stimulus in &view.state.program.stimuli {
        let delay = stimulus.delay.as_ref().map(|delay| length(view, delay, "a delay")).transpose()?;
        laws.push(Law { delay: delay.unwrap_or(0.0), targets: Targets::new(view, stimulus.targets.as_ref())? });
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
    for (stimulus, law) in laws.iter().enumerate().filter(|(_, law)| view.state.clock.snap(law.delay) <= t) {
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

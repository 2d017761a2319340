//! Contributions run by the general evaluator: any body, and the exact error where a kernel only saw a fault.

use super::Active;
use super::sums::{FORCE, Sums};
use crate::Result;
use crate::eval::{Contributed, Memo, Reader};
use crate::spatial::NearIndex;
use crate::world::View;
use physex_lang::diagnostic::Diagnostic;
use physex_lang::program::{Field, Reach};

/// Calls `visit` with each row or pair of rows that a stimulus applies to, in order.
fn for_each_subject(
    view: View,
    active: &Active,
    mut visit: impl FnMut(usize, Option<usize>) -> Result<()>,
) -> Result<()> {
    let rows = || active.members(view.columns);
    match (&view.state.program.stimuli[active.stimulus].reach, active.cutoff) {
        (Reach::Each, _) => rows().try_for_each(|row| visit(row, None)),
        (_, None) => rows().enumerate().try_for_each(|(i, this)| {
            view.state.interrupt.check()?;
            rows().skip(i + 1).try_for_each(|other| visit(this, Some(other)))
        }),
        (_, Some(cutoff)) => {
            let points = rows().map(|row| (view.columns.pos(row), row as u32));
            let index = NearIndex::of(points, view.state.settings.periodic, cutoff);
            let mut close = Vec::new();
            rows().try_for_each(|this| {
                view.state.interrupt.check()?;
                index.around(view.columns.pos(this), cutoff, &mut close);
                close.iter().filter(|&&other| other as usize > this).try_for_each(|&o| visit(this, Some(o as usize)))
            })
        }
    }
}

/// Runs one stimulus, and hands over each result once it is known to be usable.
fn run(
    view: View,
    memo: &Memo,
    active: &Active,
    mut take: impl FnMut(usize, Option<usize>, &Contributed) -> Result<()>,
) -> Result<()> {
    let mut reader = Reader::new(view, memo);
    let ids = view.columns.ids();
    for_each_subject(view, active, |this, other| {
        take(this, other, reader.contribute(active.stimulus, ids[this], other.map(|row| ids[row]))?)
    })
}

/// Adds one stimulus to `sums`.
pub(super) fn add(view: View, memo: &Memo, active: &Active, sums: &mut Sums) -> Result<()> {
    let (mass, fixed) = (view.columns.field(Field::Mass), view.columns.field(Field::Fixed));
    run(view, memo, active, |this, other, given| {
        let fault = |what| Err(not_finite(view, active, what, this, other));
        for (row, force) in [(Some(this), given.force), (other, given.reaction)] {
            let Some(row) = row.filter(|&row| fixed[row] == 0.0) else { continue };
            if !force.is_finite() {
                return fault("a force");
            }
            // At the pole of a potential its gradient can vanish, since the derivative of `norm` at zero is zero.
            if !given.potential.is_finite() {
                return fault("a potential energy");
            }
            if mass[row] == 0.0 && force != glam::DVec3::ZERO {
                return Err(force_on_tracer(view, active, row));
            }
            sums.add_vec(FORCE, row, force);
        }
        if fixed[this] == 0.0 {
            if !given.accel.is_finite() {
                return fault("an acceleration");
            }
            sums.add_vec(super::sums::ACCEL, this, given.accel);
        }
        for (column, rate) in given.rates.iter().enumerate() {
            if !rate.is_finite() {
                return fault("a rate");
            }
            sums.column_mut(super::sums::RATES + column)[this] += rate;
        }
        Ok(())
    })
}

/// The potential energy of one stimulus.
pub(super) fn potential(view: View, memo: &Memo, active: &Active) -> Result<f64> {
    let fixed = view.columns.field(Field::Fixed);
    let mut total = 0.0;
    run(view, memo, active, |this, other, given| {
        if other.is_some() || fixed[this] == 0.0 {
            total += given.potential;
        }
        if total.is_finite() { Ok(()) } else { Err(not_finite(view, active, "a potential energy", this, other)) }
    })?;
    Ok(total)
}

fn not_finite(view: View, active: &Active, what: &str, this: usize, other: Option<usize>) -> Diagnostic {
    let stimulus = &view.state.program.stimuli[active.stimulus];
    let name = |row: usize| view.describe(view.columns.ids()[row]);
    let whom =
        other.map_or_else(|| format!("for {}", name(this)), |o| format!("between {} and {}", name(this), name(o)));
    let message = format!("stimulus `{}` gave {what} that is not finite {whom} at {}", stimulus.name, view.when());
    let error = Diagnostic::error(message).at(stimulus.span);
    let place = |row| view.columns.pos(row);
    let apart = |o| crate::world::periodic::nearest_image(place(o) - place(this), view.state.settings.periodic);
    if other.is_some_and(|other| apart(other) == glam::DVec3::ZERO) {
        error.note("the two blobs are at the same point").hint("start them apart, or soften the law at short range")
    } else if place(this).abs().max(view.columns.vel(this).abs()).max_element() > 1e75 {
        error.note("the motion has grown without bound").hint("try a smaller `dt`, and check the sign of the law")
    } else {
        error.hint("look for a division by zero, an overflow, or the root or logarithm of a negative number")
    }
}

fn force_on_tracer(view: View, active: &Active, row: usize) -> Diagnostic {
    let stimulus = &view.state.program.stimuli[active.stimulus];
    let blob = view.describe(view.columns.ids()[row]);
    Diagnostic::error(format!(
        "stimulus `{}` put a force on {blob}, whose mass is 0, at {}",
        stimulus.name,
        view.when()
    ))
    .at(stimulus.span)
    .note("a blob without mass is a tracer, and a force would give it an infinite acceleration")
    .hint("move tracers with `self.accel`, leave them out of this stimulus's list, or give them a mass")
}

/// The error for a row whose contributions were each finite, but whose derivative is not.
pub(super) fn overflow<'a>(view: View, active: impl Iterator<Item = &'a Active>, row: usize) -> Diagnostic {
    let stimuli = &view.state.program.stimuli;
    let acting: Vec<_> = active.filter(|a| a.applies_to(row)).map(|a| &stimuli[a.stimulus]).collect();
    let names: Vec<_> = acting.iter().map(|stimulus| format!("`{}`", stimulus.name)).collect();
    let blob = view.describe(view.columns.ids()[row]);
    let message = format!("the acceleration of {blob} under {} is not finite at {}", names.join(" and "), view.when());
    let error = Diagnostic::error(message).hint("check its mass and the sign of each law, or try a smaller `dt`");
    match acting.first() {
        Some(stimulus) => error.at(stimulus.span),
        None => error,
    }
}

//! Warnings for collisions that a script asks for and can never have.

use crate::diagnostic::Diagnostic;
use crate::program::signature::Changes;
use crate::program::{Contribution, Expr, ExprKind, Field, Program, Setting, StmtKind, Trigger};

pub fn never_happen(program: &Program) -> Option<Diagnostic> {
    let mut settings = program.main.stmts.iter().flat_map(|stmt| match &stmt.kind {
        StmtKind::World(settings) => &settings[..],
        _ => &[],
    });
    match settings.find(|(setting, _)| *setting == Setting::Collisions) {
        Some((_, Expr { kind: ExprKind::Str(word), span, .. })) if &**word != "none" && !may_have_size(program) => {
            let warning = Diagnostic::warning("no blob has a radius, and points pass one another by").at(*span);
            Some(warning.hint("give the blobs a `radius`"))
        }
        Some(_) => None,
        None => {
            let event = program.events.iter().find(|event| matches!(event.trigger, Trigger::Collision))?;
            let warning = Diagnostic::warning("this event can never run: there are no walls, and blobs do not collide");
            (!contains(program, |expr| expr.changes().contains(&Changes::Walls)))
                .then(|| warning.at(event.span).hint("add `collisions: \"bounce\"` or `\"merge\"` to `world`"))
        }
    }
}

fn may_have_size(program: &Program) -> bool {
    let mut grows = false;
    for body in program.stimuli.iter().flat_map(|stimulus| &stimulus.contributions) {
        body.each_stmt(&mut |stmt| {
            grows |= matches!(stmt.kind, StmtKind::Contribute { to: Contribution::Rate(Field::Radius), .. });
        });
    }
    grows
        || contains(program, |expr| match &expr.kind {
            ExprKind::NewBlob(fields) => fields.iter().any(|(field, _)| *field == Field::Radius),
            ExprKind::Assign { place, .. } => matches!(place.kind, ExprKind::Field(_, Field::Radius)),
            _ => expr.changes().contains(&Changes::CreatesBlobs),
        })
}

/// Whether any expression of the program is of this kind.
fn contains(program: &Program, is_wanted: impl Fn(&Expr) -> bool) -> bool {
    let mut found = false;
    let mut visit = |expr: &Expr| found |= is_wanted(expr);
    program.each_root(&mut |root| root.walk(&mut visit));
    program.functions.iter().for_each(|function| function.body.walk(&mut visit));
    found
}

//! The rules on where effects, draws and totals may stand.

use super::actions::{Action, Actions, Location, Summaries};
use super::origins::Origins;
use crate::diagnostic::Diagnostic;
use crate::program::{Builtin, Contribution, Expr, ExprKind, Program, Reach, Stimulus, StmtKind, Trigger};

/// The stimuli that one warning names.
const MOST_NAMED: usize = 6;

pub fn check(program: &Program, summaries: &Summaries, diagnostics: &mut Vec<Diagnostic>) {
    let origins = Origins::none(summaries);
    let mut require_pure = |expr: &Expr, what: &str, is_watched: bool| {
        let actions = origins.actions(expr);
        let forbidden = actions.iter().find(|(action, _)| action.is_effect() || is_watched && **action == Action::Draw);
        diagnostics.extend(forbidden.map(|(&action, &place)| {
            let rule = if action == Action::Draw { "must follow from the state alone" } else { "can have no effects" };
            at(Diagnostic::error(format!("{what} {rule}, but this {}", action.phrase())), place)
                .hint("do it in an event such as `every`, and keep the outcome in a variable")
        }));
    };
    program.probes.iter().for_each(|probe| require_pure(&probe.value, "a probe", true));
    header_expressions(program).for_each(|expr| require_pure(expr, "the heading of a stimulus", false));
    for event in &program.events {
        match &event.trigger {
            Trigger::When(condition) => require_pure(condition, "a condition", true),
            Trigger::WhenEach { condition, targets } => {
                require_pure(condition, "a condition", true);
                targets.iter().for_each(|targets| require_pure(targets, "the list of an event", false));
            }
            Trigger::Every(period) => require_pure(period, "a period", false),
            Trigger::Finally => event.body.walk(&mut |part| {
                if let ExprKind::Builtin(Builtin::TimeAverage, args) = &part.kind {
                    args.iter().for_each(|arg| require_pure(arg, "what is averaged", true));
                }
            }),
            Trigger::Collision => {}
        }
    }
    for stmt in &program.main.stmts {
        if let StmtKind::Property { default, .. } = &stmt.kind
            && let Some(&place) = origins.actions(default).get(&Action::Draw)
        {
            let warning = Diagnostic::warning("a property's default is drawn once, so all blobs get the same value");
            diagnostics.push(at(warning, place).hint("for one each, draw it inside the braces that create the blob"));
        }
    }
    for expr in header_expressions(program) {
        diagnostics.extend(origins.actions(expr).get(&Action::Energy).map(|&place| {
            at(Diagnostic::error("the heading of a stimulus cannot read the energy"), place)
                .note("the energy depends on which stimuli have begun, on which blobs and within what distance")
                .hint("use `kinetic_energy()`, or store the energy in a global first")
        }));
    }
    above_world(program, summaries, diagnostics);
    diagnostics.extend(uncounted_forces(program, summaries));
}

/// Every stimulus's delay, list and cut-off.
fn header_expressions(program: &Program) -> impl Iterator<Item = &Expr> {
    program.stimuli.iter().flat_map(|stimulus| {
        let cutoff = if let Reach::Within(cutoff) = &stimulus.reach { Some(cutoff) } else { None };
        stimulus.delay.iter().chain(&stimulus.targets).chain(cutoff)
    })
}

/// Puts a message at a place, and shows the action itself if that is inside a function.
pub fn at(diagnostic: Diagnostic, place: Location) -> Diagnostic {
    let diagnostic = diagnostic.at(place.here);
    if place.source == place.here { diagnostic } else { diagnostic.label(place.source, "the call leads here") }
}

fn above_world(program: &Program, summaries: &Summaries, diagnostics: &mut Vec<Diagnostic>) {
    let stmts = &program.main.stmts;
    let Some(index) = stmts.iter().position(|stmt| matches!(stmt.kind, StmtKind::World(_))) else { return };
    let (origins, mut actions) = (Origins::of(&program.main, 0, summaries), Actions::new());
    for stmt in &stmts[..=index] {
        stmt.each_expr(&mut |expr| expr.walk(&mut |part| origins.note(part, &mut actions)));
    }
    for (action, place) in actions {
        let message = format!("this {} above `world`", action.phrase());
        let diagnostic = match action {
            Action::Draw => Diagnostic::error(message).note("`world` sets the seed"),
            Action::Link | Action::Total => Diagnostic::error(message).note("`world` says whether space is periodic"),
            Action::Setting => Diagnostic::warning(message).note("until `world` has run, the defaults hold"),
            _ => continue,
        };
        diagnostics.push(at(diagnostic, place).label(stmts[index].span, "").hint("move `world` above it"));
    }
}

fn uncounted_forces(program: &Program, summaries: &Summaries) -> Option<Diagnostic> {
    let adds_force = |stimulus: &&Stimulus| {
        let mut adds_force = false;
        stimulus.contributions.iter().for_each(|body| {
            body.each_stmt(&mut |stmt| {
                adds_force |=
                    matches!(stmt.kind, StmtKind::Contribute { to: Contribution::Force | Contribution::Accel, .. });
            });
        });
        adds_force
    };
    let uncounted: Vec<&Stimulus> = program.stimuli.iter().filter(adds_force).collect();
    uncounted.first()?;
    let mut uses = Vec::new();
    program.each_root(&mut |root| root.walk(&mut |part| uses.extend(summaries.source_of(Action::Energy, part))));
    let names: Vec<String> = uncounted.iter().take(MOST_NAMED).map(|stimulus| format!("`{}`", stimulus.name)).collect();
    let more = if uncounted.len() > MOST_NAMED { " and others" } else { "" };
    let warning = Diagnostic::warning(format!("this energy leaves out the work of {}{more}", names.join(", ")));
    let warning = uncounted
        .iter()
        .take(MOST_NAMED)
        .fold(warning, |warning, stimulus| warning.label(stimulus.span, "adds a force or an acceleration"));
    Some(
        warning
            .at(uses.into_iter().min()?)
            .hint("only potentials and springs are counted; write a conservative law as `self.potential += ...;`"),
    )
}

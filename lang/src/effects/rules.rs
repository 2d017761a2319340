//! The rules on where effects, draws and totals may stand.

use super::acts::{Act, Acts, Place, Summaries};
use super::origins::Origins;
use crate::diagnostic::Diagnostic;
use crate::program::{Contribution, Expr, Program, Reach, Stimulus, StmtKind, Trigger};

/// The stimuli that one warning names.
const MOST_NAMED: usize = 6;

pub fn check(program: &Program, summaries: &Summaries, diagnostics: &mut Vec<Diagnostic>) {
    let origins = Origins::none(summaries);
    let mut quiet = |expr: &Expr, what: &str, is_watched: bool| {
        let acts = origins.acts(expr);
        let forbidden = acts.iter().find(|(act, _)| act.is_effect() || is_watched && **act == Act::Draw);
        diagnostics.extend(forbidden.map(|(&act, &place)| {
            let rule = if act == Act::Draw { "must follow from the state alone" } else { "can have no effects" };
            at(Diagnostic::error(format!("{what} {rule}, but this {}", act.phrase())), place)
                .hint("do it in an event such as `every`, and keep the outcome in a variable")
        }));
    };
    program.probes.iter().for_each(|probe| quiet(&probe.value, "a probe", true));
    headings(program).for_each(|expr| quiet(expr, "the heading of a stimulus", false));
    for event in &program.events {
        match &event.trigger {
            Trigger::When(condition) => quiet(condition, "a condition", true),
            Trigger::WhenEach { condition, targets } => {
                quiet(condition, "a condition", true);
                targets.iter().for_each(|targets| quiet(targets, "the list of an event", false));
            }
            Trigger::Every(period) => quiet(period, "a period", false),
            Trigger::Collision | Trigger::Finally => {}
        }
    }
    for stmt in &program.main.stmts {
        if let StmtKind::Property { default, .. } = &stmt.kind
            && let Some(&place) = origins.acts(default).get(&Act::Draw)
        {
            let warning = Diagnostic::warning("a property's default is drawn once, so all blobs get the same value");
            diagnostics.push(at(warning, place).hint("for one each, draw it inside the braces that create the blob"));
        }
    }
    for expr in headings(program) {
        diagnostics.extend(origins.acts(expr).get(&Act::Energy).map(|&place| {
            at(Diagnostic::error("the heading of a stimulus cannot read the energy"), place)
                .note("the energy depends on which stimuli have begun, on which blobs and within what distance")
                .hint("use `kinetic_energy()`, or store the energy in a global first")
        }));
    }
    above_world(program, summaries, diagnostics);
    diagnostics.extend(uncounted_forces(program, summaries));
}

/// Every stimulus's delay, list and cut-off.
fn headings(program: &Program) -> impl Iterator<Item = &Expr> {
    program.stimuli.iter().flat_map(|stimulus| {
        let cutoff = if let Reach::Within(cutoff) = &stimulus.reach { Some(cutoff) } else { None };
        stimulus.delay.iter().chain(&stimulus.targets).chain(cutoff)
    })
}

/// Puts a message at a place, and shows the act itself if that is inside a function.
pub fn at(diagnostic: Diagnostic, place: Place) -> Diagnostic {
    let diagnostic = diagnostic.at(place.here);
    if place.source == place.here { diagnostic } else { diagnostic.label(place.source, "the call leads here") }
}

fn above_world(program: &Program, summaries: &Summaries, diagnostics: &mut Vec<Diagnostic>) {
    let stmts = &program.main.stmts;
    let Some(index) = stmts.iter().position(|stmt| matches!(stmt.kind, StmtKind::World(_))) else { return };
    let (origins, mut acts) = (Origins::of(&program.main, 0, summaries), Acts::new());
    for stmt in &stmts[..=index] {
        stmt.each_expr(&mut |expr| expr.walk(&mut |part| origins.note(part, &mut acts)));
    }
    for (act, place) in acts {
        let message = format!("this {} above `world`", act.phrase());
        let diagnostic = match act {
            Act::Draw => Diagnostic::error(message).note("`world` sets the seed"),
            Act::Link | Act::Total => Diagnostic::error(message).note("`world` says whether space is periodic"),
            Act::Setting => Diagnostic::warning(message).note("until `world` has run, the defaults hold"),
            _ => continue,
        };
        diagnostics.push(at(diagnostic, place).label(stmts[index].span, "").hint("move `world` above it"));
    }
}

fn uncounted_forces(program: &Program, summaries: &Summaries) -> Option<Diagnostic> {
    let pushes = |stimulus: &&Stimulus| {
        let mut pushes = false;
        stimulus.contributions.iter().for_each(|body| {
            body.each_stmt(&mut |stmt| {
                pushes |=
                    matches!(stmt.kind, StmtKind::Contribute { to: Contribution::Force | Contribution::Accel, .. });
            });
        });
        pushes
    };
    let uncounted: Vec<&Stimulus> = program.stimuli.iter().filter(pushes).collect();
    uncounted.first()?;
    let mut uses = Vec::new();
    program.each_root(&mut |root| root.walk(&mut |part| uses.extend(summaries.source_of(Act::Energy, part))));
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

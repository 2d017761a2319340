//! Finds what code reads and changes, holds it to the rules on effects, and divides each stimulus in two.

mod access;
mod actions;
mod collisions;
mod order;
mod origins;
mod rules;
mod sites;
mod slice;
mod stimulus;

use crate::diagnostic::Diagnostic;
use crate::program::{Average, Builtin, ExprKind, Footprints, Program};
use actions::Summaries;

/// Each stimulus arrives with its whole body in `contributions`.
pub fn analyse(program: &mut Program, diagnostics: &mut Vec<Diagnostic>) {
    let summaries = Summaries::of(&program.functions);
    rules::check(program, &summaries, diagnostics);
    diagnostics.extend(collisions::never_happen(program));
    sites::number(program, &summaries);
    let mut accesses = access::Accesses::new(&program.functions, &summaries);
    let divide = |whole| stimulus::divide(program, whole, &mut accesses, diagnostics);
    let halves: Vec<_> = program.stimuli.iter().map(divide).collect();
    for (stimulus, halves) in program.stimuli.iter_mut().zip(halves) {
        (stimulus.contributions, stimulus.effects) = halves;
    }
    program.footprints = Footprints::new(program);
    program.averages = averages(program);
}

/// Each use of `time_average`, which is numbered as it is found.
fn averages(program: &mut Program) -> Vec<Average> {
    let mut averages = Vec::new();
    program.each_root_mut(&mut |root| {
        root.walk_mut(&mut |part| {
            if let ExprKind::Builtin(Builtin::TimeAverage, args) = &mut part.kind {
                args[2].kind = ExprKind::Int(averages.len() as i32);
                averages.push(Average { value: args[0].clone(), start: args[1].clone() });
            }
        });
    });
    averages
}

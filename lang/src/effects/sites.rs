//! Numbers the calls and draws of each body, so that adding an effect or a `print` changes no other draw.

use super::actions::{Action, Summaries};
use super::origins::Origins;
use super::slice::DependenceGraph;
use crate::program::signature::Changes;
use crate::program::{Body, Expr, ExprKind, Program, StmtKind, Trigger};
use crate::source::Span;
use std::collections::BTreeSet;

pub fn number(program: &mut Program, summaries: &Summaries) {
    for function in &mut program.functions {
        number_body(&mut function.body, function.arity, summaries);
    }
    let stimuli = program.stimuli.iter_mut().filter_map(|stimulus| stimulus.contributions.as_mut());
    for body in stimuli.chain(program.events.iter_mut().map(|event| &mut event.body)) {
        number_body(body, 0, summaries);
    }
    number_body(&mut program.main, 0, summaries);
    let conditions = program.events.iter_mut().filter_map(|event| match &mut event.trigger {
        Trigger::When(condition) | Trigger::WhenEach { condition, .. } => Some(condition),
        Trigger::Every(_) | Trigger::Collision | Trigger::Finally => None,
    });
    for expr in conditions.chain(program.probes.iter_mut().map(|probe| &mut probe.value)) {
        let mut next = 0;
        expr.walk_mut(&mut |part| assign(part, &mut next));
    }
}

fn assign(expr: &mut Expr, next: &mut u32) {
    if let ExprKind::Call { site, .. } | ExprKind::Draw { site, .. } = &mut expr.kind {
        *site = *next;
        *next += 1;
    }
}

/// First come the draws that a contribution or a result needs, then the others that are not printed, then the rest.
fn number_body(body: &mut Body, arity: usize, summaries: &Summaries) {
    let draws = |expr: &Expr| summaries.source_of(Action::Draw, expr).is_some();
    let (mut needed, mut printed) = (BTreeSet::new(), BTreeSet::new());
    let collect = |spans: &mut BTreeSet<Span>, part: &Expr| spans.extend(draws(part).then_some(part.span));
    let graph = DependenceGraph::of(body, &Origins::of(body, arity, summaries));
    let slice = graph.slice(|node| matches!(node.stmt.kind, StmtKind::Contribute { .. } | StmtKind::Return(Some(_))));
    graph.needed(&slice).for_each(|node| node.walk(&mut |part| collect(&mut needed, part)));
    body.each_stmt(&mut |stmt| {
        if let StmtKind::Expr(print) = &stmt.kind
            && print.changes().contains(&Changes::Prints)
        {
            print.walk(&mut |part| collect(&mut printed, part));
        }
    });
    let rank = |part: &Expr| match draws(part) {
        true if needed.contains(&part.span) => 0,
        true if !printed.contains(&part.span) => 1,
        _ => 2,
    };
    let mut next = 0;
    for round in 0..3 {
        body.walk_mut(&mut |part| {
            if rank(part) == round {
                assign(part, &mut next);
            }
        });
    }
}

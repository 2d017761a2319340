//! Checks what a stimulus does, and divides its body into contributions and effects.

use super::access::{Accesses, Mode, Resource, Resources};
use super::actions::{Action, Actions, Location};
use super::order::{self, Accessed, Conflict};
use super::origins::{Origins, whole};
use super::rules::at;
use super::slice::{DependenceGraph, Node, Slice};
use crate::diagnostic::Diagnostic;
use crate::program::{Body, Contribution, Expr, ExprKind, Field, Program, Reach, Stimulus, StmtKind, Total};

struct Analysis<'a> {
    program: &'a Program,
    stimulus: &'a Stimulus,
    body: &'a Body,
    origins: Origins<'a>,
    graph: DependenceGraph<'a>,
    actions: Actions,
    aliases: Aliases,
}

/// The variables that may hold `self`.
struct Aliases {
    locals: Vec<bool>,
    /// The blob of a stimulus that lists just one.
    global: Option<usize>,
}

impl Aliases {
    /// With `through_calls`, whatever a function returns counts too.
    fn of(stimulus: &Stimulus, body: &Body, through_calls: bool) -> Self {
        let global = match stimulus.targets.as_ref().map(|targets| &targets.kind) {
            Some(ExprKind::Array(listed)) if let [Expr { kind: ExprKind::Global(global), .. }] = listed[..] => {
                Some(global)
            }
            _ => None,
        };
        let mut aliases = Self { locals: vec![false; body.locals], global };
        body.walk(&mut |part| {
            if let ExprKind::Assign { place, value, .. } = &part.kind
                && let ExprKind::Local(slot) = place.kind
            {
                aliases.locals[slot] |=
                    aliases.include(value) || through_calls && matches!(value.kind, ExprKind::Call { .. });
            }
        });
        aliases
    }

    fn include(&self, blob: &Expr) -> bool {
        match blob.kind {
            ExprKind::This => true,
            ExprKind::Local(slot) => self.locals[slot],
            ExprKind::Global(global) => self.global == Some(global),
            _ => false,
        }
    }
}

/// The contributions and the effects.
pub fn divide(
    program: &Program,
    stimulus: &Stimulus,
    accesses: &mut Accesses,
    diagnostics: &mut Vec<Diagnostic>,
) -> (Option<Body>, Option<Body>) {
    let Some(body) = &stimulus.contributions else { return (None, None) };
    let analysis = Analysis::new(program, stimulus, body, Origins::of(body, 0, accesses.summaries));
    let Analysis { graph, origins, .. } = &analysis;
    let contributions = graph.slice(|node| matches!(node.stmt.kind, StmtKind::Contribute { .. }));
    let actions = |node: &Node| {
        node.exprs.iter().flat_map(|expr| origins.actions(expr).into_keys()).any(|action| action <= Action::Assert)
    };
    let is_single = matches!(stimulus.reach, Reach::Each);
    let fault = if is_single { analysis.foreign_assignment() } else { analysis.effect_of_pairs() };
    diagnostics.extend(fault.or_else(|| analysis.stale_read(&contributions, accesses)));
    diagnostics.extend(analysis.faulty_potential(&contributions, accesses));
    (graph.extract(&contributions, true), graph.extract(&graph.slice(actions), false).filter(|_| is_single))
}

impl<'a> Analysis<'a> {
    fn new(program: &'a Program, stimulus: &'a Stimulus, body: &'a Body, origins: Origins<'a>) -> Self {
        let mut actions = Actions::new();
        body.walk(&mut |part| origins.note(part, &mut actions));
        let aliases = Aliases::of(stimulus, body, false);
        Self { program, stimulus, body, graph: DependenceGraph::of(body, &origins), origins, actions, aliases }
    }

    fn touched(&self, node: &Node, mode: Mode, accesses: &mut Accesses) -> Resources {
        let of = |expr: &&Expr| accesses.of(expr, mode, &self.origins, &|blob| self.aliases.include(blob));
        node.exprs.iter().flat_map(of).collect()
    }

    fn effect_of_pairs(&self) -> Option<Diagnostic> {
        // A function that checks its arguments may still serve in a law.
        let mut actions = self.actions.iter();
        let (action, &place) = actions
            .find(|(action, place)| action.is_effect() || **action == Action::Assert && place.here == place.source)?;
        Some(
            at(Diagnostic::error(format!("a `pairs` body can have no effects, but this {}", action.phrase())), place)
                .hint("move it to a stimulus that loops over `near(radius)`, or to an event such as `on collision`"),
        )
    }

    /// The engine catches those assignments whose blob is known only during the run.
    fn foreign_assignment(&self) -> Option<Diagnostic> {
        if self.actions.contains_key(&Action::Create) {
            return None;
        }
        let aliases = Aliases::of(self.stimulus, self.body, true);
        let in_call = |place: &Location| place.here != place.source && aliases.global.is_none();
        let mut found = self.actions.get(&Action::AssignNamedBlob).copied().filter(in_call);
        self.body.walk(&mut |part| {
            if let ExprKind::Assign { place, .. } = &part.kind
                && let ExprKind::Field(blob, _) = &whole(place).kind
                && !aliases.include(blob)
                && !matches!(blob.kind, ExprKind::Call { .. })
            {
                found.get_or_insert(Location { here: place.span, source: place.span });
            }
        });
        Some(
            at(Diagnostic::error("a stimulus cannot assign to a field of another blob"), found?)
                .hint("assign only to `self`, or move this into an event such as `every` or `when`"),
        )
    }

    fn stale_read(&self, contributions: &Slice, accesses: &mut Accesses) -> Option<Diagnostic> {
        if !contributions.contains(&true) || !self.actions.keys().any(|action| action.is_effect()) {
            return None;
        }
        let touched = |(node, &is_needed): (&Node, &bool)| Accessed {
            writes: self.touched(node, Mode::Write, accesses),
            reads: if is_needed { self.touched(node, Mode::Read, accesses) } else { Resources::new() },
        };
        let touched: Vec<Accessed> = self.graph.nodes.iter().zip(contributions).map(touched).collect();
        let note = "contributions are evaluated many times in a tick, and effects happen once, at its end";
        if let Some(&place) = touched.iter().find_map(|node| node.reads.get(&Resource::NewBlob)) {
            return Some(
                at(Diagnostic::error("a contribution depends on a blob that the same body creates"), place).note(note),
            );
        }
        let Conflict { resource, write, read } = order::first_conflict(&self.body.stmts, &touched)?;
        let name = match resource {
            Resource::Global(global) => self.program.globals[global].name.clone(),
            Resource::Own(field) => format!("self.{}", self.program.field_name(field)),
            _ => return None,
        };
        let error = Diagnostic::error(format!(
            "a contribution depends on `{name}`, which is assigned earlier in the same body"
        ));
        Some(
            at(error, read)
                .label(write.source, "assigned here")
                .note(note)
                .hint("keep the value in a local variable, or move the assignment below"),
        )
    }

    fn faulty_potential(&self, contributions: &Slice, accesses: &mut Accesses) -> Option<Diagnostic> {
        let potential =
            self.graph.slice(|node| matches!(node.stmt.kind, StmtKind::Contribute { to: Contribution::Potential, .. }));
        let mut reads = |slice| -> Resources {
            self.graph.needed(slice).flat_map(|node| self.touched(node, Mode::Read, accesses)).collect()
        };
        let fault = reads(&potential).into_iter().find_map(|(resource, place)| {
            let what = match resource {
                Resource::Own(Field::Vel) | Resource::Foreign(Field::Vel) => "a velocity",
                Resource::Total(_) => "a total, which depends on every moving blob",
                _ => return None,
            };
            Some(
                at(Diagnostic::error(format!("a potential cannot read {what}")), place)
                    .note("its force is its gradient in `self.pos`")
                    .hint("write this law as a force: `self.force += ...;`"),
            )
        });
        if fault.is_some() || !self.actions.contains_key(&Action::Energy) {
            return fault;
        }
        let reads = reads(contributions);
        let place =
            [Total::Energy, Total::PotentialEnergy].iter().find_map(|&total| reads.get(&Resource::Total(total)))?;
        Some(
            at(Diagnostic::error("a contribution cannot read an energy that is itself a sum of contributions"), *place)
                .hint("use `kinetic_energy()`, or store the energy in a global from an event such as `every`"),
        )
    }
}

//! Checks what a stimulus does, and divides its body into contributions and effects.

use super::access::{Accesses, Mode, Resource, Resources};
use super::acts::{Act, Acts, Place};
use super::order::{self, Conflict, Touched};
use super::origins::{Origins, whole};
use super::rules::at;
use super::slice::{Slice, Step, Steps};
use crate::diagnostic::Diagnostic;
use crate::program::{Body, Contribution, Expr, ExprKind, Field, Program, Reach, Stimulus, StmtKind, Total};

struct Examined<'a> {
    program: &'a Program,
    stimulus: &'a Stimulus,
    body: &'a Body,
    origins: Origins<'a>,
    steps: Steps<'a>,
    acts: Acts,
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
    let examined = Examined::new(program, stimulus, body, Origins::of(body, 0, accesses.summaries));
    let Examined { steps, origins, .. } = &examined;
    let contributions = steps.slice(|step| matches!(step.stmt.kind, StmtKind::Contribute { .. }));
    let acts =
        |step: &Step| step.exprs.iter().flat_map(|expr| origins.acts(expr).into_keys()).any(|act| act <= Act::Assert);
    let is_single = matches!(stimulus.reach, Reach::Each);
    let fault = if is_single { examined.foreign_assignment() } else { examined.effect_of_pairs() };
    diagnostics.extend(fault.or_else(|| examined.stale_read(&contributions, accesses)));
    diagnostics.extend(examined.faulty_potential(&contributions, accesses));
    (steps.extract(&contributions, true), steps.extract(&steps.slice(acts), false).filter(|_| is_single))
}

impl<'a> Examined<'a> {
    fn new(program: &'a Program, stimulus: &'a Stimulus, body: &'a Body, origins: Origins<'a>) -> Self {
        let mut acts = Acts::new();
        body.walk(&mut |part| origins.note(part, &mut acts));
        let aliases = Aliases::of(stimulus, body, false);
        Self { program, stimulus, body, steps: Steps::of(body, &origins), origins, acts, aliases }
    }

    fn touched(&self, step: &Step, mode: Mode, accesses: &mut Accesses) -> Resources {
        let of = |expr: &&Expr| accesses.of(expr, mode, &self.origins, &|blob| self.aliases.include(blob));
        step.exprs.iter().flat_map(of).collect()
    }

    fn effect_of_pairs(&self) -> Option<Diagnostic> {
        // A function that checks its arguments may still serve in a law.
        let mut acts = self.acts.iter();
        let (act, &place) =
            acts.find(|(act, place)| act.is_effect() || **act == Act::Assert && place.here == place.source)?;
        Some(
            at(Diagnostic::error(format!("a `pairs` body can have no effects, but this {}", act.phrase())), place)
                .hint("move it to a stimulus that loops over `near(radius)`, or to an event such as `on collision`"),
        )
    }

    /// The engine catches those assignments whose blob is known only during the run.
    fn foreign_assignment(&self) -> Option<Diagnostic> {
        if self.acts.contains_key(&Act::Create) {
            return None;
        }
        let aliases = Aliases::of(self.stimulus, self.body, true);
        let in_call = |place: &Place| place.here != place.source && aliases.global.is_none();
        let mut found = self.acts.get(&Act::AssignNamedBlob).copied().filter(in_call);
        self.body.walk(&mut |part| {
            if let ExprKind::Assign { place, .. } = &part.kind
                && let ExprKind::Field(blob, _) = &whole(place).kind
                && !aliases.include(blob)
                && !matches!(blob.kind, ExprKind::Call { .. })
            {
                found.get_or_insert(Place { here: place.span, source: place.span });
            }
        });
        Some(
            at(Diagnostic::error("a stimulus cannot assign to a field of another blob"), found?)
                .hint("assign only to `self`, or move this into an event such as `every` or `when`"),
        )
    }

    fn stale_read(&self, contributions: &Slice, accesses: &mut Accesses) -> Option<Diagnostic> {
        if !contributions.contains(&true) || !self.acts.keys().any(|act| act.is_effect()) {
            return None;
        }
        let touched = |(step, &is_needed): (&Step, &bool)| Touched {
            writes: self.touched(step, Mode::Write, accesses),
            reads: if is_needed { self.touched(step, Mode::Read, accesses) } else { Resources::new() },
        };
        let touched: Vec<Touched> = self.steps.steps.iter().zip(contributions).map(touched).collect();
        let note = "contributions are evaluated many times in a tick, and effects happen once, at its end";
        if let Some(&place) = touched.iter().find_map(|step| step.reads.get(&Resource::Newborn)) {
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
            self.steps.slice(|step| matches!(step.stmt.kind, StmtKind::Contribute { to: Contribution::Potential, .. }));
        let mut reads = |slice| -> Resources {
            self.steps.needed(slice).flat_map(|step| self.touched(step, Mode::Read, accesses)).collect()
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
        if fault.is_some() || !self.acts.contains_key(&Act::Energy) {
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

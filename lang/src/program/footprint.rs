//! What each piece of code may read and change, found once from the program.

use super::signature::{Changes, Reads};
use super::{Body, Contribution, Expr, ExprKind, Field, Program, Reach, StmtKind, Total, Trigger, Type};
use std::collections::BTreeSet;

/// An over-estimate of what code touches, through the functions that it calls.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Footprint {
    pub reads_globals: BTreeSet<usize>,
    pub writes_globals: BTreeSet<usize>,
    pub reads_fields: BTreeSet<Field>,
    pub writes_fields: BTreeSet<Field>,
    pub contributes: BTreeSet<Contribution>,
    pub totals: BTreeSet<Total>,
    /// It reads or assigns a field other than as `self.field` or `other.field`, or uses `near` or a total.
    pub reaches_others: bool,
    pub uses_near: bool,
    pub reads_time: bool,
    /// It reads `tick` or `dt`, or draws, so it can jump between two ticks.
    pub per_tick: bool,
    /// It reads an array, or asks which blobs are alive.
    pub reads_arrays: bool,
    pub writes_arrays: bool,
    /// It creates or removes a blob.
    pub changes_roster: bool,
    pub removes_others: bool,
    /// It makes a link or a wall.
    pub adds_fixtures: bool,
    pub stops: bool,
    pub loops: bool,
    calls: BTreeSet<usize>,
}

/// The footprints of a program's parts.
#[derive(Clone, Debug, Default)]
pub struct Footprints {
    /// By stimulus; empty where it has no such half.
    pub contributions: Vec<Footprint>,
    pub effects: Vec<Footprint>,
    /// By event. A condition's includes the globals that its list reads.
    pub conditions: Vec<Footprint>,
    pub events: Vec<Footprint>,
    /// Everything that the motion depends on: contributions, targets and cut-offs.
    pub physics: Footprint,
    /// Everything that runs in the time loop. A global that this never writes is a constant there.
    pub looping: Footprint,
    /// The probes that read a global or an array that `finally` changes.
    pub late_probes: Vec<usize>,
}

impl Footprints {
    pub(crate) fn new(program: &Program) -> Self {
        let functions: Vec<_> = program.functions.iter().map(|f| Footprint::of([&f.body], [])).collect();
        let of = |body: Option<&Body>, exprs: &[Option<&Expr>]| {
            Footprint::of(body, exprs.iter().copied().flatten()).through(&functions)
        };
        let mut all = Self::default();
        for stimulus in &program.stimuli {
            let (contributions, effects) = (stimulus.contributions.as_ref(), stimulus.effects.as_ref());
            all.contributions.push(of(contributions, &[]));
            all.effects.push(of(effects, &[]));
            if contributions.is_some() {
                let cutoff = if let Reach::Within(cutoff) = &stimulus.reach { Some(cutoff) } else { None };
                all.physics.add(&of(contributions, &[stimulus.targets.as_ref(), cutoff]));
            }
            all.looping.add(&of(effects, &[]));
        }
        for event in &program.events {
            let (condition, targets) = match &event.trigger {
                Trigger::When(condition) => (Some(condition), None),
                Trigger::WhenEach { condition, targets } => (Some(condition), targets.as_ref()),
                Trigger::Every(_) | Trigger::Collision | Trigger::Finally => (None, None),
            };
            let mut watched = of(None, &[condition]);
            watched.reads_globals.extend(of(None, &[targets]).reads_globals);
            all.conditions.push(watched);
            all.events.push(of(Some(&event.body), &[]));
            if !matches!(event.trigger, Trigger::Finally) {
                all.looping.add(&of(Some(&event.body), &[condition]));
            }
        }
        all.looping.add(&all.physics);
        let finals =
            program.events.iter().zip(&all.events).filter(|(event, _)| matches!(event.trigger, Trigger::Finally));
        let is_late = |probe: &usize| {
            let read = of(None, &[Some(&program.probes[*probe].value)]);
            let reads_array =
                read.reads_globals.iter().any(|global| matches!(program.globals[*global].ty, Type::Array(_)));
            let mut finals = finals.clone().map(|(_, written)| written);
            finals
                .any(|last| !last.writes_globals.is_disjoint(&read.reads_globals) || last.writes_arrays && reads_array)
        };
        all.late_probes = (0..program.probes.len()).filter(is_late).collect();
        all
    }

    /// The fields that some stimulus gives a rate.
    pub fn rated(&self) -> BTreeSet<Field> {
        let field = |c: &Contribution| if let Contribution::Rate(field) = c { Some(*field) } else { None };
        self.physics.contributes.iter().filter_map(field).collect()
    }
}

impl Footprint {
    fn of<'p>(bodies: impl IntoIterator<Item = &'p Body>, exprs: impl IntoIterator<Item = &'p Expr>) -> Self {
        let mut footprint = Self::default();
        for body in bodies {
            body.each_stmt(&mut |stmt| footprint.stmt(&stmt.kind));
            body.walk(&mut |part| footprint.expr(part));
        }
        exprs.into_iter().for_each(|expr| expr.walk(&mut |part| footprint.expr(part)));
        footprint
    }

    /// Adds every function that can be reached.
    fn through(mut self, functions: &[Self]) -> Self {
        let mut waiting: Vec<_> = self.calls.iter().copied().collect();
        while let Some(next) = waiting.pop() {
            waiting.extend(functions[next].calls.difference(&self.calls));
            self.add(&functions[next]);
        }
        self
    }

    fn add(&mut self, other: &Self) {
        self.reads_globals.extend(&other.reads_globals);
        self.writes_globals.extend(&other.writes_globals);
        self.reads_fields.extend(&other.reads_fields);
        self.writes_fields.extend(&other.writes_fields);
        self.contributes.extend(&other.contributes);
        self.totals.extend(&other.totals);
        self.calls.extend(&other.calls);
        self.reaches_others |= other.reaches_others;
        self.uses_near |= other.uses_near;
        self.reads_time |= other.reads_time;
        self.per_tick |= other.per_tick;
        self.reads_arrays |= other.reads_arrays;
        self.writes_arrays |= other.writes_arrays;
        self.changes_roster |= other.changes_roster;
        self.removes_others |= other.removes_others;
        self.adds_fixtures |= other.adds_fixtures;
        self.stops |= other.stops;
        self.loops |= other.loops;
    }

    /// Adds what this statement itself does, not counting its expressions or the statements inside it.
    fn stmt(&mut self, stmt: &StmtKind) {
        match stmt {
            StmtKind::Loop { .. } => self.loops = true,
            StmtKind::ForEach { .. } => (self.reads_arrays, self.loops) = (true, true),
            StmtKind::Contribute { to, .. } => drop(self.contributes.insert(*to)),
            StmtKind::Expr(_) | StmtKind::If { .. } | StmtKind::Break | StmtKind::Continue | StmtKind::Return(_) => {}
            // The top level has no footprint.
            StmtKind::Param { .. } | StmtKind::Property { .. } | StmtKind::World(_) => {}
        }
    }

    /// Adds what this expression itself touches, not counting those inside it.
    fn expr(&mut self, expr: &Expr) {
        self.reads_arrays |= matches!(expr.ty, Type::Array(_));
        expr.reads().iter().for_each(|read| self.read(*read));
        expr.changes().iter().for_each(|change| self.change(*change, expr));
        if let ExprKind::Global(global) = expr.kind {
            self.reads_globals.insert(global);
        } else if let ExprKind::Field(blob, field) = &expr.kind {
            self.reads_fields.insert(*field);
            self.reaches_others |= !is_subject(blob);
        } else if let ExprKind::Assign { place, .. } = &expr.kind {
            self.assigned(place);
        } else if let ExprKind::Call { function, .. } = expr.kind {
            self.calls.insert(function);
        }
    }

    fn assigned(&mut self, place: &Expr) {
        match &place.kind {
            ExprKind::Global(global) => drop(self.writes_globals.insert(*global)),
            ExprKind::Field(_, field) => drop(self.writes_fields.insert(*field)),
            ExprKind::Index(..) => self.writes_arrays = true,
            ExprKind::Component(vec, _) => self.assigned(vec),
            local => debug_assert!(matches!(local, ExprKind::Local(_)), "a place that has no footprint"),
        }
    }

    fn read(&mut self, read: Reads) {
        match read {
            Reads::Fields(fields) => {
                self.reads_fields.extend(fields);
                self.reaches_others = true;
            }
            Reads::Total(total) => drop(self.totals.insert(total)),
            Reads::Neighbours => self.uses_near = true,
            Reads::Liveness => self.reads_arrays = true,
            Reads::Time => self.reads_time = true,
            Reads::Tick | Reads::Random => self.per_tick = true,
            Reads::Setting => {}
        }
    }

    fn change(&mut self, change: Changes, expr: &Expr) {
        let mut names_another = false;
        expr.each_child(&mut |arg| names_another |= arg.ty == Type::Blob && !is_subject(arg));
        match change {
            Changes::Array => self.writes_arrays = true,
            Changes::Stops => self.stops = true,
            Changes::CreatesBlobs => self.changes_roster = true,
            Changes::RemovesBlob => {
                self.changes_roster = true;
                self.reaches_others |= names_another;
                self.removes_others |= names_another;
            }
            Changes::Links => (self.reaches_others, self.adds_fixtures) = (self.reaches_others || names_another, true),
            Changes::Walls => self.adds_fixtures = true,
            Changes::Prints | Changes::Asserts => {}
        }
    }
}

fn is_subject(blob: &Expr) -> bool {
    matches!(blob.kind, ExprKind::This | ExprKind::Other)
}

//! What each piece of code may read and change, found once from the program.

use super::{
    Body, Builtin, Contribution, Expr, ExprKind, Field, Piece, Program, Reach, Stmt, StmtKind, Total, Trigger, Type,
};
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
                _ => (None, None),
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
        bodies.into_iter().for_each(|body| footprint.block(&body.stmts));
        exprs.into_iter().for_each(|expr| footprint.expr(expr));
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
        self.stops |= other.stops;
        self.loops |= other.loops;
    }

    fn block(&mut self, stmts: &[Stmt]) {
        for stmt in stmts {
            match &stmt.kind {
                StmtKind::Expr(value) | StmtKind::Return(Some(value)) => self.expr(value),
                StmtKind::If { branches, otherwise } => {
                    for (condition, body) in branches {
                        self.expr(condition);
                        self.block(body);
                    }
                    self.block(otherwise);
                }
                StmtKind::Loop { condition, body, step } => {
                    self.loops = true;
                    self.exprs(step.iter().chain([condition]));
                    self.block(body);
                }
                StmtKind::ForEach { array, body, .. } => {
                    (self.reads_arrays, self.loops) = (true, true);
                    self.expr(array);
                    self.block(body);
                }
                StmtKind::Contribute { to, value } => {
                    self.contributes.insert(*to);
                    self.expr(value);
                }
                _ => {}
            }
        }
    }

    fn exprs<'p>(&mut self, exprs: impl IntoIterator<Item = &'p Expr>) {
        exprs.into_iter().for_each(|expr| self.expr(expr));
    }

    fn expr(&mut self, expr: &Expr) {
        self.reads_arrays |= matches!(expr.ty, Type::Array(_));
        self.changes_roster |=
            matches!(expr.kind, ExprKind::NewBlob(_) | ExprKind::Builtin(Builtin::Remove | Builtin::Load, _));
        match &expr.kind {
            ExprKind::Global(global) => drop(self.reads_globals.insert(*global)),
            ExprKind::Time => self.reads_time = true,
            ExprKind::Dt | ExprKind::Tick => self.per_tick = true,
            ExprKind::Field(blob, field) => {
                self.reads_fields.insert(*field);
                self.reaches_others |= !is_subject(blob);
                self.expr(blob);
            }
            ExprKind::Assign { place, value, .. } => {
                self.assigned(place);
                self.exprs([&**place, value]);
            }
            ExprKind::Call { function, args, .. } => {
                self.calls.insert(*function);
                self.exprs(args);
            }
            ExprKind::Draw { args, .. } => {
                self.per_tick = true;
                self.exprs(&**args);
            }
            ExprKind::Builtin(builtin, args) => {
                self.builtin(*builtin, args);
                self.exprs(args);
            }
            ExprKind::Vec(items) => self.exprs(&**items),
            ExprKind::Array(items) => self.exprs(items),
            ExprKind::NewBlob(fields) => self.exprs(fields.iter().map(|(_, value)| value)),
            ExprKind::Component(a, _) | ExprKind::Unary(_, a) | ExprKind::Convert(_, a) => self.expr(a),
            ExprKind::Index(a, b)
            | ExprKind::Binary(_, a, b)
            | ExprKind::Compare(_, a, b)
            | ExprKind::And(a, b)
            | ExprKind::Or(a, b) => self.exprs([&**a, b]),
            ExprKind::Text(pieces) => self.exprs(pieces.iter().filter_map(|piece| match piece {
                Piece::Literal(_) => None,
                Piece::Value { value, .. } | Piece::Star { value, .. } | Piece::Formatted { value, .. } => Some(value),
            })),
            _ => {}
        }
    }

    fn assigned(&mut self, place: &Expr) {
        match &place.kind {
            ExprKind::Global(global) => drop(self.writes_globals.insert(*global)),
            ExprKind::Field(_, field) => drop(self.writes_fields.insert(*field)),
            ExprKind::Index(..) => self.writes_arrays = true,
            ExprKind::Component(vec, _) => self.assigned(vec),
            _ => {}
        }
    }

    fn builtin(&mut self, builtin: Builtin, args: &[Expr]) {
        match builtin {
            Builtin::Push | Builtin::Pop | Builtin::Delete => self.writes_arrays = true,
            Builtin::Stop => self.stops = true,
            Builtin::Alive => self.reads_arrays = true,
            Builtin::Near => {
                (self.uses_near, self.reaches_others) = (true, true);
                self.reads_fields.insert(Field::Pos);
            }
            Builtin::Total(total) => {
                self.totals.insert(total);
                self.reaches_others = true;
                self.reads_fields.extend([Field::Pos, Field::Vel, Field::Mass, Field::Fixed]);
            }
            Builtin::Spring | Builtin::Rod | Builtin::Remove => {
                let names_another = args.iter().any(|arg| arg.ty == Type::Blob && !is_subject(arg));
                self.reaches_others |= names_another;
                self.removes_others |= names_another && builtin == Builtin::Remove;
            }
            _ => {}
        }
    }
}

fn is_subject(blob: &Expr) -> bool {
    matches!(blob.kind, ExprKind::This | ExprKind::Other)
}

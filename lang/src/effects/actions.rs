//! The kinds of thing that code does, summed over the functions that it calls.

use super::origins::{Origin, Origins, root, whole};
use crate::program::signature::{Changes, Reads};
use crate::program::{Expr, ExprKind, Function, StmtKind, Total};
use crate::source::Span;
use std::collections::{BTreeMap, BTreeSet};

/// Those before `Assert` are effects.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Action {
    Print,
    AssignGlobal,
    AssignField,
    ChangeArray,
    Create,
    Remove,
    Stop,
    Link,
    Wall,
    Assert,
    /// An effect only if the caller's array is shared.
    ChangeArgument,
    /// Assigns to a field of a blob that a global holds.
    AssignNamedBlob,
    Draw,
    Total,
    /// A total that counts potentials.
    Energy,
    /// Reads something that `world` sets.
    Setting,
}

impl Action {
    pub fn is_effect(self) -> bool {
        self < Self::Assert
    }

    /// Follows "this".
    pub fn phrase(self) -> &'static str {
        match self {
            Self::Print => "prints",
            Self::AssignGlobal => "assigns to a global",
            Self::AssignField | Self::AssignNamedBlob => "assigns to a field",
            Self::ChangeArray | Self::ChangeArgument => "changes an array",
            Self::Create => "creates a blob",
            Self::Remove => "removes a blob",
            Self::Stop => "stops the run",
            Self::Link => "makes a link",
            Self::Wall => "makes a wall",
            Self::Assert => "asserts",
            Self::Draw => "draws a random number",
            Self::Total | Self::Energy => "takes a total",
            Self::Setting => "reads a setting of `world`",
        }
    }
}

/// Where something is done.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Location {
    /// In the code that was examined: the action itself, or the call that leads to it.
    pub here: Span,
    pub source: Span,
}

/// The first place of each kind of action.
pub type Actions = BTreeMap<Action, Location>;

#[derive(Clone, Default)]
pub struct Summary {
    pub actions: Actions,
    pub result: Origin,
}

impl Summary {
    pub fn changes_argument(&self) -> bool {
        self.actions.contains_key(&Action::ChangeArgument)
    }
}

/// One for each function.
pub struct Summaries(Vec<Summary>);

impl std::ops::Index<usize> for Summaries {
    type Output = Summary;

    fn index(&self, function: usize) -> &Summary {
        &self.0[function]
    }
}

impl Summaries {
    /// Callees come before their callers, and a recursion is repeated until it adds nothing.
    pub fn of(functions: &[Function]) -> Self {
        let callees: Vec<Vec<usize>> = functions.iter().map(callees).collect();
        let order = callees_first(&callees);
        let mut callers = vec![Vec::new(); functions.len()];
        for (rank, &function) in order.iter().enumerate() {
            callees[function].iter().for_each(|&callee| callers[callee].push(rank));
        }
        let mut summaries = Self(vec![Summary::default(); functions.len()]);
        let mut pending: BTreeSet<usize> = (0..order.len()).collect();
        while let Some(function) = pending.pop_first().map(|rank| order[rank]) {
            let (new, old) = (summaries.summarise(&functions[function]), &summaries[function]);
            if !new.actions.keys().eq(old.actions.keys()) || new.result != old.result {
                pending.extend(&callers[function]);
            }
            summaries.0[function] = new;
        }
        summaries
    }

    /// Where this expression itself, or the function that it calls, does `action`.
    pub fn source_of(&self, action: Action, expr: &Expr) -> Option<Span> {
        match expr.kind {
            ExprKind::Call { function, .. } => self[function].actions.get(&action).map(|place| place.source),
            _ => own_actions(expr).any(|own| own == action).then_some(expr.span),
        }
    }

    fn summarise(&self, function: &Function) -> Summary {
        let origins = Origins::of(&function.body, function.arity, self);
        let mut summary = Summary::default();
        function.body.walk(&mut |part| origins.note(part, &mut summary.actions));
        function.body.each_stmt(&mut |stmt| {
            if let StmtKind::Return(Some(value)) = &stmt.kind {
                summary.result = summary.result.max(origins.origin(value));
            }
        });
        summary
    }
}

fn callees(function: &Function) -> Vec<usize> {
    let mut callees = Vec::new();
    function.body.walk(&mut |part| {
        if let ExprKind::Call { function, .. } = part.kind {
            callees.push(function);
        }
    });
    callees
}

fn callees_first(callees: &[Vec<usize>]) -> Vec<usize> {
    let (mut order, mut seen) = (Vec::new(), vec![false; callees.len()]);
    let mut pending: Vec<(usize, bool)> = (0..callees.len()).map(|function| (function, false)).collect();
    while let Some((function, is_done)) = pending.pop() {
        if is_done {
            order.push(function);
        } else if !std::mem::replace(&mut seen[function], true) {
            pending.push((function, true));
            pending.extend(callees[function].iter().map(|&callee| (callee, false)));
        }
    }
    order
}

impl Origins<'_> {
    /// Everything that evaluating this does.
    pub fn actions(&self, expr: &Expr) -> Actions {
        let mut actions = Actions::new();
        expr.walk(&mut |part| self.note(part, &mut actions));
        actions
    }

    /// Adds what this expression itself does, not counting those inside it.
    pub fn note(&self, expr: &Expr, actions: &mut Actions) {
        let mut add = |action, source| {
            actions.entry(action).or_insert(Location { here: expr.span, source });
        };
        own_actions(expr).for_each(|action| add(action, expr.span));
        if let ExprKind::Call { function, .. } = expr.kind {
            let inherited = self.summaries[function].actions.iter().filter(|entry| *entry.0 != Action::ChangeArgument);
            inherited.for_each(|(&action, place)| add(action, place.source));
        }
        self.each_changed(expr, |array| match self.origin(array) {
            Origin::Own => {}
            Origin::Argument => add(Action::ChangeArgument, expr.span),
            Origin::Shared => add(Action::ChangeArray, expr.span),
        });
    }
}

/// What this expression itself does, apart from its changes to arrays, which depend on whose they are.
fn own_actions(expr: &Expr) -> impl Iterator<Item = Action> {
    let reads = expr.reads().iter().flat_map(|read| -> &[Action] {
        match read {
            Reads::Random => &[Action::Draw],
            Reads::Setting => &[Action::Setting],
            Reads::Total(Total::Energy | Total::PotentialEnergy) => &[Action::Total, Action::Energy],
            Reads::Total(_) => &[Action::Total],
            Reads::Fields(_) | Reads::Neighbours | Reads::Liveness | Reads::Time | Reads::Tick => &[],
        }
    });
    let changes = expr.changes().iter().filter_map(|change| match change {
        Changes::Prints => Some(Action::Print),
        Changes::Asserts => Some(Action::Assert),
        Changes::Stops => Some(Action::Stop),
        Changes::CreatesBlobs => Some(Action::Create),
        Changes::RemovesBlob => Some(Action::Remove),
        Changes::Links => Some(Action::Link),
        Changes::Walls => Some(Action::Wall),
        Changes::Array => None,
    });
    reads.chain(assignments(expr)).copied().chain(changes)
}

fn assignments(expr: &Expr) -> &'static [Action] {
    let ExprKind::Assign { place, .. } = &expr.kind else { return &[] };
    match &whole(place).kind {
        ExprKind::Global(_) => &[Action::AssignGlobal],
        ExprKind::Field(blob, _) if matches!(root(blob).kind, ExprKind::Global(_)) => {
            &[Action::AssignField, Action::AssignNamedBlob]
        }
        ExprKind::Field(..) => &[Action::AssignField],
        _ => &[],
    }
}

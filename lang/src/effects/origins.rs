//! Escape analysis: tells the arrays that code has made for itself, which it may change freely, from those that others can see.

use super::actions::Summaries;
use crate::program::signature::Changes;
use crate::program::{Body, Expr, ExprKind, StmtKind, Type};

/// Assignments seldom need a second round; a body that needs more than this is taken to share every array.
const MOST_ROUNDS: usize = 8;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    #[default]
    Own,
    Argument,
    Shared,
}

/// Where the arrays in one body's locals may have come from.
pub struct Origins<'s> {
    pub summaries: &'s Summaries,
    locals: Vec<Origin>,
}

impl<'s> Origins<'s> {
    /// For an expression that stands outside any body.
    pub fn none(summaries: &'s Summaries) -> Self {
        Self { summaries, locals: Vec::new() }
    }

    pub fn of(body: &Body, arity: usize, summaries: &'s Summaries) -> Self {
        let locals = (0..body.locals).map(|slot| if slot < arity { Origin::Argument } else { Origin::Own }).collect();
        let mut origins = Self { summaries, locals };
        for _ in 0..MOST_ROUNDS {
            let before = origins.locals.clone();
            origins.spread(body);
            if origins.locals == before {
                return origins;
            }
        }
        origins.locals.fill(Origin::Shared);
        origins
    }

    fn spread(&mut self, body: &Body) {
        body.each_stmt(&mut |stmt| {
            if let StmtKind::ForEach { local, array, .. } = &stmt.kind {
                self.locals[*local] = self.locals[*local].max(self.origin(array));
            }
        });
        body.walk(&mut |part| {
            let (holder, values) = match &part.kind {
                ExprKind::Assign { place, value, .. } => (&**place, std::slice::from_ref(&**value)),
                ExprKind::Builtin(_, args) if part.changes().contains(&Changes::Array) => (&args[0], &args[1..]),
                _ => return,
            };
            if let ExprKind::Local(slot) = root(holder).kind {
                self.locals[slot] = self.locals[slot].max(self.widest(values));
            }
        });
    }

    /// The most widely visible array that this value may be or hold.
    pub fn origin(&self, expr: &Expr) -> Origin {
        match &expr.kind {
            _ if !matches!(expr.ty, Type::Array(_)) => Origin::Own,
            ExprKind::Null => Origin::Own,
            ExprKind::Builtin(..) if expr.changes().contains(&Changes::CreatesBlobs) => Origin::Shared,
            ExprKind::Local(slot) => self.locals[*slot],
            ExprKind::Index(array, _) | ExprKind::Assign { place: array, .. } => self.origin(array),
            ExprKind::Array(items) => self.widest(items),
            // One that changes an array gives an element of it, and any other makes a new array.
            ExprKind::Builtin(_, args) if expr.changes().contains(&Changes::Array) => self.widest(args),
            ExprKind::Builtin(..) => Origin::Own,
            ExprKind::Call { function, args, .. } => match self.summaries[*function].result {
                Origin::Argument => self.widest(args),
                origin => origin,
            },
            _ => Origin::Shared,
        }
    }

    fn widest(&self, values: &[Expr]) -> Origin {
        values.iter().map(|value| self.origin(value)).max().unwrap_or_default()
    }

    /// Visits the arrays that this expression itself changes, not counting those inside it.
    pub fn each_changed<'e>(&self, expr: &'e Expr, visit: impl FnMut(&'e Expr)) {
        let arrays = match &expr.kind {
            ExprKind::Assign { place, .. } => match &whole(place).kind {
                ExprKind::Index(array, _) => std::slice::from_ref(&**array),
                _ => &[],
            },
            ExprKind::Builtin(_, args) if expr.changes().contains(&Changes::Array) => &args[..1],
            ExprKind::Call { function, args, .. } if self.summaries[*function].changes_argument() => args,
            _ => &[],
        };
        arrays.iter().filter(|array| matches!(array.ty, Type::Array(_))).for_each(visit);
    }
}

/// The vec of which a place is a component, or else the place.
pub fn whole(place: &Expr) -> &Expr {
    if let ExprKind::Component(vec, _) = &place.kind { vec } else { place }
}

/// What an element is an element of, at any depth.
pub fn root(expr: &Expr) -> &Expr {
    if let ExprKind::Index(array, _) = &expr.kind { root(array) } else { expr }
}

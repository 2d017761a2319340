//! Visits the parts of expressions and statements.

use super::{Body, Expr, ExprKind, Piece, Program, Reach, Stmt, StmtKind, Trigger};

/// Writes each visitor twice from one text, for shared and for mutable access.
macro_rules! visitors {
    ($each_child:ident, $walk:ident, $each_expr:ident, $each_root:ident $(, $mut:tt)?) => {
        impl Expr {
            /// Visits the expressions directly inside this one.
            pub fn $each_child(&$($mut)? self, visit: &mut impl FnMut(&$($mut)? Expr)) {
                use ExprKind::*;
                match &$($mut)? self.kind {
                    Null | Bool(_) | Char(_) | Int(_) | Float(_) | Str(_) | Local(_) | Global(_) => {}
                    This | Other | Impulse | Time | Dt | Tick | Blobs => {}
                    Vec(parts) => (&$($mut)? **parts).into_iter().for_each(visit),
                    Draw { args, .. } => (&$($mut)? **args).into_iter().for_each(visit),
                    Array(args) | Call { args, .. } | Builtin(_, args) => args.into_iter().for_each(visit),
                    NewBlob(fields) => fields.into_iter().for_each(|(_, value)| visit(value)),
                    Field(a, _) | Component(a, _) | Unary(_, a) | Convert(_, a) => visit(a),
                    Index(a, b) | Binary(_, a, b) | Compare(_, a, b) | And(a, b) | Or(a, b)
                    | Assign { place: a, value: b, .. } => {
                        visit(a);
                        visit(b);
                    }
                    Text(pieces) => {
                        for piece in pieces {
                            if let Piece::Value { value, .. } | Piece::Star { value, .. }
                            | Piece::Formatted { value, .. } = piece {
                                visit(value);
                            }
                        }
                    }
                }
            }

            /// Visits this expression, then everything inside it.
            pub fn $walk(&$($mut)? self, visit: &mut impl FnMut(&$($mut)? Expr)) {
                visit(self);
                self.$each_child(&mut |child| child.$walk(visit));
            }
        }

        impl Stmt {
            /// Visits the outermost expressions of this statement and of the statements inside it.
            pub fn $each_expr(&$($mut)? self, visit: &mut impl FnMut(&$($mut)? Expr)) {
                use StmtKind::*;
                match &$($mut)? self.kind {
                    Break | Continue | Return(None) => {}
                    Expr(value) | Return(Some(value)) | Contribute { value, .. } => visit(value),
                    Param { default, .. } | Property { default, .. } => visit(default),
                    World(settings) => settings.into_iter().for_each(|(_, value)| visit(value)),
                    If { branches, otherwise } => {
                        for (condition, body) in branches {
                            visit(condition);
                            body.into_iter().for_each(|stmt| stmt.$each_expr(visit));
                        }
                        otherwise.into_iter().for_each(|stmt| stmt.$each_expr(visit));
                    }
                    Loop { condition, body, step } => {
                        visit(condition);
                        body.into_iter().for_each(|stmt| stmt.$each_expr(visit));
                        step.into_iter().for_each(visit);
                    }
                    ForEach { array, body, .. } => {
                        visit(array);
                        body.into_iter().for_each(|stmt| stmt.$each_expr(visit));
                    }
                }
            }
        }

        impl Body {
            /// Visits every expression in it, each before those inside it.
            pub fn $walk(&$($mut)? self, visit: &mut impl FnMut(&$($mut)? Expr)) {
                (&$($mut)? self.stmts).into_iter().for_each(|stmt| stmt.$each_expr(&mut |expr| expr.$walk(visit)));
            }
        }

        impl Program {
            /// Visits every outermost expression that is not in a function.
            pub fn $each_root(&$($mut)? self, visit: &mut impl FnMut(&$($mut)? Expr)) {
                let mut bodies = vec![&$($mut)? self.main];
                for stimulus in &$($mut)? self.stimuli {
                    (&$($mut)? stimulus.delay).into_iter().chain(&$($mut)? stimulus.targets).for_each(&mut *visit);
                    if let Reach::Within(cutoff) = &$($mut)? stimulus.reach {
                        visit(cutoff);
                    }
                    bodies.extend((&$($mut)? stimulus.contributions).into_iter().chain(&$($mut)? stimulus.effects));
                }
                for event in &$($mut)? self.events {
                    match &$($mut)? event.trigger {
                        Trigger::When(value) | Trigger::Every(value) => visit(value),
                        Trigger::WhenEach { condition, targets } => {
                            std::iter::once(condition).chain(targets).for_each(&mut *visit);
                        }
                        Trigger::Collision | Trigger::Finally => {}
                    }
                    bodies.push(&$($mut)? event.body);
                }
                (&$($mut)? self.probes).into_iter().for_each(|probe| visit(&$($mut)? probe.value));
                bodies.into_iter().flat_map(|body| &$($mut)? body.stmts).for_each(|stmt| stmt.$each_expr(visit));
            }
        }
    };
}

visitors!(each_child, walk, each_expr, each_root);
visitors!(each_child_mut, walk_mut, each_expr_mut, each_root_mut, mut);

impl Body {
    /// Visits every statement in it, each before those inside it.
    pub fn each_stmt(&self, visit: &mut impl FnMut(&Stmt)) {
        each_stmt(&self.stmts, visit);
    }
}

fn each_stmt(stmts: &[Stmt], visit: &mut impl FnMut(&Stmt)) {
    for stmt in stmts {
        visit(stmt);
        match &stmt.kind {
            StmtKind::If { branches, otherwise } => {
                branches.iter().map(|branch| &branch.1).chain([otherwise]).for_each(|body| each_stmt(body, visit));
            }
            StmtKind::Loop { body, .. } | StmtKind::ForEach { body, .. } => each_stmt(body, visit),
            StmtKind::Expr(_) | StmtKind::Break | StmtKind::Continue | StmtKind::Return(_) => {}
            StmtKind::Contribute { .. } | StmtKind::Param { .. } | StmtKind::Property { .. } | StmtKind::World(_) => {}
        }
    }
}

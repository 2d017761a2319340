//! The last step of checking: keeps the copies of functions that are in use, and writes the inferred dimensions in.

use super::Checker;
use super::infer::{Dim, Solver};
use crate::diagnostic::Diagnostic;
use crate::program::signature::Changes;
use crate::program::{Builtin, Expr, ExprKind, Function, Piece, Program, Type};
use crate::source::Span;
use std::collections::BTreeMap;

/// The calls shown above an error in a function.
const TRACE: usize = 4;

impl Checker<'_> {
    pub(super) fn finish(mut self, diagnostics: &mut Vec<Diagnostic>) -> Program {
        let called = self.reach(self.frame.annotations.calls.clone());
        self.finish_declarations();
        let uncalled = self.check_uncalled();
        diagnostics.append(&mut self.frame.annotations.diagnostics);
        for copy in self.reach([called.clone(), uncalled].concat()) {
            let own = std::mem::take(&mut self.functions.instances[copy].annotations.diagnostics);
            diagnostics.extend(own.into_iter().map(|diagnostic| self.traced(diagnostic, copy)));
        }
        let Self { mut program, mut solver, frame, mut functions, units, world, .. } = self;
        program.units = units.finish();
        let numbers = called.iter().enumerate().map(|(number, &copy)| (copy, number)).collect();
        let mut completion = Completion { solver: &mut solver, numbers, creates_blobs: false };
        program.each_root_mut(&mut |expr| completion.complete(expr, &frame.annotations.printed));
        for copy in called {
            let instance = &mut functions.instances[copy];
            let mut body = instance.body.take().unwrap_or_default();
            for stmt in &mut body.stmts {
                stmt.each_expr_mut(&mut |expr| completion.complete(expr, &instance.annotations.printed));
            }
            let (name, arity) = (instance.source.name.text.to_string(), instance.source.parameters.len());
            program.functions.push(Function { name, arity, body });
        }
        program.simulates =
            completion.creates_blobs || world.is_some() || !program.stimuli.is_empty() || !program.events.is_empty();
        program
    }

    /// The copies that these lead to, each once.
    fn reach(&self, mut pending: Vec<usize>) -> Vec<usize> {
        let mut reached = vec![false; self.functions.instances.len()];
        while let Some(copy) = pending.pop() {
            if !std::mem::replace(&mut reached[copy], true) {
                pending.extend(&self.functions.instances[copy].annotations.calls);
            }
        }
        (0..reached.len()).filter(|&copy| reached[copy]).collect()
    }

    fn traced(&self, mut diagnostic: Diagnostic, copy: usize) -> Diagnostic {
        let instances = &self.functions.instances;
        let callers = std::iter::successors(Some(&instances[copy]), |callee| Some(&instances[callee.origin?.1?]));
        for instance in callers.take(TRACE) {
            if let Some((call, _)) = instance.origin {
                diagnostic = diagnostic.called_from(&*instance.source.name.text, call);
            }
        }
        diagnostic
    }

    fn finish_declarations(&mut self) {
        self.program.globals = self.globals.finish();
        self.program.properties = self.properties.finish(&mut self.solver);
        self.program.probes = std::mem::take(&mut self.probes).finish(&mut self.solver);
        self.program.tables = std::mem::take(&mut self.tables).finish(&mut self.solver);
        for param in &mut self.program.params {
            param.dimension = self.solver.solved_or_plain(&self.globals[param.global].dim);
        }
    }
}

struct Completion<'a> {
    solver: &'a mut Solver,
    /// The place in the program of each copy that is kept.
    numbers: BTreeMap<usize, usize>,
    creates_blobs: bool,
}

impl Completion<'_> {
    fn complete(&mut self, expr: &mut Expr, printed: &BTreeMap<Span, Dim>) {
        expr.walk(&mut |part| self.creates_blobs |= part.changes().contains(&Changes::CreatesBlobs));
        expr.walk_mut(&mut |part| match &mut part.kind {
            ExprKind::Call { function, .. } => *function = self.numbers[function],
            ExprKind::Builtin(Builtin::Column, args) => {
                if let Some(dim) = printed.get(&part.span) {
                    let unit = self.solver.solved_or_plain(dim).si_unit();
                    args.push(Expr { kind: ExprKind::Str(unit.into()), ty: Type::Str, span: part.span });
                }
            }
            ExprKind::Text(pieces) => {
                for piece in pieces {
                    if let Piece::Value { value, unit } = piece
                        && let Some(dimension) = printed.get(&value.span).and_then(|dim| self.solver.solved(dim))
                    {
                        *unit = dimension.si_unit().into();
                    }
                }
            }
            _ => {}
        });
    }
}

//! Checks statements.

use super::scope::{Context, Variable};
use super::typed::Typed;
use super::{Checked, Checker, error};
use crate::diagnostic::Diagnostic;
use crate::program::signature::Reads;
use crate::program::{Comparison, Expr, ExprKind, Stmt, StmtKind, Type};
use crate::source::Span;
use crate::syntax::ast::{self, Name, StmtKind as Syntax, Storage};

impl Checker<'_> {
    pub(super) fn statements(&mut self, sources: &[ast::Stmt]) -> Vec<Stmt> {
        let mut stmts = Vec::new();
        sources.iter().for_each(|source| self.statement(source, &mut stmts));
        stmts
    }

    pub(super) fn block(&mut self, sources: &[ast::Stmt]) -> Vec<Stmt> {
        self.scoped(|checker| checker.statements(sources))
    }

    /// Adds what a statement becomes to `out`, or reports what is wrong with it.
    pub(super) fn statement(&mut self, source: &ast::Stmt, out: &mut Vec<Stmt>) {
        let span = source.span;
        self.frame.statement = span;
        let kind = match &source.kind {
            Syntax::Declare(declaration) => return self.declare_locals(declaration, span, out),
            Syntax::Block(body) => return out.append(&mut self.block(body)),
            Syntax::Expr(expr) => self.expression_statement(expr),
            Syntax::If { branches, otherwise } => Ok(self.conditional(branches, otherwise)),
            Syntax::Loop(parts) => Ok(self.scoped(|checker| checker.counted_loop(parts, span, out))),
            Syntax::ForEach { ty, name, array, body } => {
                self.scoped(|checker| checker.for_each(ty.as_ref(), name, array, body))
            }
            Syntax::Break | Syntax::Continue if self.frame.loops == 0 => Err(error(span, "this is not inside a loop")
                .hint("leave a body with `return;`, or end the run with `stop();`")),
            Syntax::Break => Ok(StmtKind::Break),
            Syntax::Continue => Ok(StmtKind::Continue),
            Syntax::Return(value) => self.return_statement(value.as_ref(), span),
            Syntax::Emit(table, cells) => self.emit(table, cells, span),
            Syntax::Item(_) => Err(self.not_at_top_level(span)),
        };
        out.extend(self.recover(kind).map(|kind| Stmt { kind, span }));
    }

    pub(super) fn not_at_top_level(&self, span: Span) -> Diagnostic {
        let keyword = self.text(span).split(|c: char| !c.is_alphabetic()).next().unwrap_or_default();
        let place = Span { end: span.start + keyword.len() as u32, ..span };
        error(place, format!("`{keyword}` can stand only at the top level"))
            .hint("move it out of all braces, or add a missing `}` above it")
    }

    #[inline(never)]
    fn expression_statement(&mut self, source: &ast::Expr) -> Checked<StmtKind> {
        if let ast::ExprKind::Assign { place, op, value, .. } = &source.bare().kind
            && let Some(contribution) = self.contribute(place, *op, value)
        {
            return contribution;
        }
        let expr = self.expr(source)?.expr;
        if is_pure(&expr) {
            let warning = Diagnostic::warning("this value is computed and not used").at(source.span);
            self.report(warning.hint(match expr.kind {
                ExprKind::Compare(Comparison::Eq, ..) => "to assign, write one `=`",
                _ => "store it in a variable, or show it with `print(...)`",
            }));
        }
        Ok(StmtKind::Expr(expr))
    }

    /// A condition, or a stand-in for a faulty one so that the body is still checked.
    fn guard(&mut self, source: &ast::Expr) -> Expr {
        self.frame.statement = source.span;
        let condition = self.condition(source);
        self.recover(condition).unwrap_or_else(|| always(source.span))
    }

    #[inline(never)]
    fn conditional(&mut self, branches: &[(ast::Expr, Vec<ast::Stmt>)], otherwise: &[ast::Stmt]) -> StmtKind {
        let branches = branches.iter().map(|(condition, body)| (self.guard(condition), self.block(body))).collect();
        StmtKind::If { branches, otherwise: self.block(otherwise) }
    }

    #[inline(never)]
    fn counted_loop(&mut self, parts: &ast::Loop, span: Span, out: &mut Vec<Stmt>) -> StmtKind {
        if let Some(start) = &parts.start {
            self.statement(start, out);
        }
        let condition = parts.condition.as_ref().map_or_else(|| always(span), |condition| self.guard(condition));
        let step = parts.step.as_ref().map(|step| self.expr(step)).and_then(|step| self.recover(step));
        StmtKind::Loop { condition, body: self.loop_body(&parts.body), step: step.map(|step| step.expr) }
    }

    fn loop_body(&mut self, body: &[ast::Stmt]) -> Vec<Stmt> {
        self.frame.loops += 1;
        let body = self.block(body);
        self.frame.loops -= 1;
        body
    }

    #[inline(never)]
    fn for_each(&mut self, ty: Option<&Type>, name: &Name, array: &ast::Expr, body: &[ast::Stmt]) -> Checked<StmtKind> {
        let array = self.expr(array)?;
        let element = match array.ty() {
            Type::Array(element) => (**element).clone(),
            Type::Null => Type::Null,
            other => {
                return Err(error(
                    array.span(),
                    format!("`for (... in ...)` needs an array, but this is {}", other.described()),
                )
                .hint("count with `for (int i = 0; i < n; i++)`"));
            }
        };
        let ty = ty.unwrap_or(&element);
        let variable = Variable { dim: array.dim.clone(), ..self.variable(name, ty, Storage::Variable) };
        let slot = self.frame.declare(variable.clone())?;
        if *ty == element || element == Type::Null {
            return Ok(StmtKind::ForEach { local: slot, array: array.expr, body: self.loop_body(body) });
        }
        // The element arrives in a slot of its own type, and is converted from there.
        let local = self.frame.locals.len();
        self.frame.locals.push(Variable { ty: element.clone(), ..variable });
        let arrived = Typed::new(ExprKind::Local(local), element.clone(), array.span());
        let value = self.convert(arrived, ty, &format!("an element for `{}`", name.text))?.expr;
        let mut stmts = vec![initialise(ExprKind::Local(slot), name.span, value)];
        stmts.append(&mut self.loop_body(body));
        Ok(StmtKind::ForEach { local, array: array.expr, body: stmts })
    }

    #[inline(never)]
    fn return_statement(&mut self, value: Option<&ast::Expr>, span: Span) -> Checked<StmtKind> {
        match (value, self.frame.copy) {
            _ if self.frame.context == Context::TopLevel => {
                Err(error(span, "`return` is outside any function").hint("end the run with `stop();`"))
            }
            (None, _) => Ok(StmtKind::Return(None)),
            (Some(value), Some(copy)) => Ok(StmtKind::Return(Some(self.returned(copy, value)?))),
            (Some(value), None) => Err(error(value.span, "only a function returns a value")
                .hint("a stimulus acts with `self.force += ...;`, and `return;` alone leaves its body")),
        }
    }
}

/// The statement that gives a variable its first value.
pub fn initialise(variable: ExprKind, name: Span, value: Expr) -> Stmt {
    let (ty, span) = (value.ty.clone(), name.to(value.span));
    let place = Expr { kind: variable, ty: ty.clone(), span: name };
    let kind = ExprKind::Assign { place: place.into(), op: None, value: value.into(), gives_old: false };
    Stmt { kind: StmtKind::Expr(Expr { kind, ty, span }), span }
}

fn always(span: Span) -> Expr {
    Expr { kind: ExprKind::Bool(true), ty: Type::Bool, span }
}

/// Whether evaluating this can do nothing but give a value.
fn is_pure(expr: &Expr) -> bool {
    let mut pure = true;
    expr.walk(&mut |part| {
        let runs_code = matches!(part.kind, ExprKind::Assign { .. } | ExprKind::Call { .. });
        pure &= !runs_code && part.changes().is_empty() && !part.reads().contains(&Reads::Random);
    });
    pure
}

//! Checks expressions: literals, arrays and indexing here, and the rest by kind elsewhere.

use super::infer::Dim;
use super::typed::Typed;
use super::{Checked, Checker, error};
use crate::limits::NESTING;
use crate::program::{ExprKind, Type, UnaryOp};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind as Syntax, Number};

impl Checker<'_> {
    pub(super) fn expr(&mut self, source: &ast::Expr) -> Checked<Typed> {
        let span = source.span;
        match &source.kind {
            Syntax::Null => Ok(self.null(span)),
            Syntax::Bool(value) => Ok(Typed::new(ExprKind::Bool(*value), Type::Bool, span)),
            Syntax::Char(value) => Ok(Typed::new(ExprKind::Char(*value), Type::Char, span)),
            Syntax::Str(text) => Ok(Typed::new(ExprKind::Str((**text).into()), Type::Str, span)),
            Syntax::Number(number) => Ok(self.number(*number, span)),
            Syntax::Name(name) => self.read_name(name),
            Syntax::Array(items) => self.array(items, span),
            Syntax::Blob(fields) => self.new_blob(fields, span),
            Syntax::Group(inner) => self.group(inner, span),
            Syntax::Call(name, args) => self.call(name, args, span),
            Syntax::Field(owner, name) => self.read_member(owner, name, span),
            Syntax::Rate(_) => Err(error(span, "a rate of change cannot be read or set")
                .hint("a stimulus adds to one with `+=` or `-=`, as in `self.mass' -= rate;`")),
            Syntax::Index(items, index) => self.index(items, index, span),
            Syntax::WithUnit(number, unit) => self.with_unit(number, unit, span),
            Syntax::In(value, unit) => self.in_unit(value, unit, span),
            Syntax::Neg(inner) => self.negation(inner, span),
            Syntax::Not(inner) => self.not(inner, span),
            Syntax::Binary(operator, left, right) => self.binary(*operator, left, right, span),
            Syntax::Assign { place, op, value, gives_old } => self.assign(place, *op, value, *gives_old, span),
        }
    }

    pub(super) fn null(&mut self, span: Span) -> Typed {
        self.unreachable(ExprKind::Null, span)
    }

    /// An operation on something that is only ever null. It fails if it runs, so it may stand for any type.
    pub(super) fn unreachable(&mut self, kind: ExprKind, span: Span) -> Typed {
        Typed::new(kind, Type::Null, span).with_dim(self.solver.fresh())
    }

    fn number(&mut self, number: Number, span: Span) -> Typed {
        let value = match number {
            Number::Int(value) => Typed::int(value, span),
            Number::Float(value) => Typed::float(value, span),
            Number::Scientific(value) => Typed { whole: value.fract() == 0.0, ..Typed::float(value, span) },
        };
        if number.value() == 0.0 { value.with_dim(self.solver.fresh()) } else { value }
    }

    fn group(&mut self, inner: &ast::Expr, span: Span) -> Checked<Typed> {
        let mut value = self.expr(inner)?;
        value.expr.span = span;
        Ok(value)
    }

    fn not(&mut self, inner: &ast::Expr, span: Span) -> Checked<Typed> {
        Ok(Typed::new(ExprKind::Unary(UnaryOp::Not, self.condition(inner)?.into()), Type::Bool, span))
    }

    /// An array whose type follows from its elements.
    fn array(&mut self, items: &[ast::Expr], span: Span) -> Checked<Typed> {
        let items: Vec<Typed> = items.iter().map(|item| self.expr(item)).collect::<Checked<_>>()?;
        let element = items.iter().fold(Type::Null, |ty, item| ty.join(item.ty()).unwrap_or(ty));
        if element.rank() >= NESTING {
            return Err(error(span, format!("this array is nested deeper than the limit of {NESTING} levels")));
        }
        let convert = |item| self.convert(item, &element, "every element of this array");
        let items = items.into_iter().map(convert).collect::<Checked<_>>()?;
        self.array_of(items, &element, span)
    }

    pub(super) fn array_of(&mut self, items: Vec<Typed>, element: &Type, span: Span) -> Checked<Typed> {
        let dim = if element.is_measured() || element.is_number() { self.solver.fresh() } else { Dim::PLAIN };
        for item in &items {
            self.agree((items[0].span(), &dim), item, "make one array of")?;
        }
        let items = items.into_iter().map(|item| item.expr).collect();
        Ok(Typed::new(ExprKind::Array(items), Type::Array(element.clone().into()), span).with_dim(dim))
    }

    pub(super) fn index(&mut self, items: &ast::Expr, index: &ast::Expr, span: Span) -> Checked<Typed> {
        let items = self.expr(items)?;
        let ty = match items.ty() {
            Type::Array(element) => (**element).clone(),
            Type::Str => Type::Char,
            Type::Null => Type::Null,
            other => {
                let error = error(items.span(), format!("{} cannot be indexed", other.described()));
                return Err(if *other == Type::Vec {
                    error.hint("its components are `.x`, `.y` and `.z`")
                } else {
                    error
                });
            }
        };
        let index = self.expect(index, &Type::Int, "an index")?;
        Ok(Typed::new(ExprKind::Index(items.expr.into(), index.expr.into()), ty, span).with_dim(items.dim))
    }
}

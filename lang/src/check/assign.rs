//! Assignments, and the widening of a parameter by what is assigned to it.

use super::fields::{check_stored, name_after};
use super::operators::{code_of_char, result_type, text_of_char, wrong_operands};
use super::scope::Typing;
use super::typed::Typed;
use super::{Checked, Checker, error};
use crate::diagnostic::Diagnostic;
use crate::dimension::Dimension;
use crate::program::{BinaryOp, Conversion, Expr, ExprKind, Type};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind as Syntax};

impl Checker<'_> {
    pub(super) fn assign(
        &mut self,
        to: &ast::Expr,
        op: Option<BinaryOp>,
        source: &ast::Expr,
        gives_old: bool,
        span: Span,
    ) -> Checked<Typed> {
        let mut place = match (&to.kind, op) {
            (Syntax::Name(name), None) if self.meaning(name).is_none() => {
                return Err(self.unknown_name(name, apparent_type(source)));
            }
            _ => self.place(to)?,
        };
        let what = format!("`{}`", self.quote(to.span));
        if let (Some(op), Type::Char, Some(_)) = (op, place.ty(), self.variable_of(&place.expr.kind)) {
            return self.step_char(place, op, source, gives_old, span);
        }
        let mut value = match op {
            None => self.stored(&mut place, source, &what)?,
            Some(op) => self.update(&mut place, op, source, &what)?,
        };
        match (&place.expr.kind, &to.bare().kind) {
            (ExprKind::Field(_, field), _) => check_stored(*field, to.span, &value)?,
            (_, Syntax::Name(variable)) => name_after(&mut value, variable),
            _ => {}
        }
        let ty = place.ty().clone();
        let kind = ExprKind::Assign { place: place.expr.into(), op, value: value.into(), gives_old };
        Ok(Typed::new(kind, ty, span).with_dim(place.dim))
    }

    /// `c++` or `c += n` on a char variable, which is computed in ints.
    fn step_char(
        &mut self,
        place: Typed,
        op: BinaryOp,
        source: &ast::Expr,
        gives_old: bool,
        span: Span,
    ) -> Checked<Typed> {
        let step = code_of_char(self.operand(source)?);
        let step = self.convert(step, &Type::Int, "the step of a char")?.expr;
        let stepped = |op, from: ExprKind| {
            let code = code_of_char(Typed::new(from, Type::Char, span)).expr;
            Typed::new(ExprKind::Binary(op, code.into(), step.clone().into()), Type::Int, span)
                .converted(Conversion::ToChar, Type::Char)
        };
        let value = stepped(op, place.expr.kind.clone()).expr.into();
        let new = ExprKind::Assign { place: place.expr.into(), op: None, value, gives_old: false };
        let back = if op == BinaryOp::Add { BinaryOp::Sub } else { BinaryOp::Add };
        Ok(if gives_old { stepped(back, new) } else { Typed::new(new, Type::Char, span) })
    }

    /// Lets a parameter that is tested for `null` take a default that is wider than its argument.
    pub(super) fn open_to_default(&mut self, tested: &Expr) {
        if let ExprKind::Local(slot) = tested.kind
            && self.frame.locals[slot].typing == Typing::Argument
            && tested.ty == Type::Int
        {
            self.frame.locals[slot].typing = Typing::Open;
        }
    }

    fn place(&mut self, source: &ast::Expr) -> Checked<Typed> {
        let place = match &source.bare().kind {
            Syntax::Name(name) => self.name(name)?,
            Syntax::Field(owner, name) => {
                let owner = self.expr(owner)?;
                self.member(owner, name, source.span)?
            }
            _ => self.expr(source)?,
        };
        self.require_writable(&place.expr)?;
        Ok(place)
    }

    fn require_writable(&self, place: &Expr) -> Checked<()> {
        let text = self.quote(place.span);
        match &place.kind {
            ExprKind::Local(_) | ExprKind::Global(_) => self.refuse_constant(place),
            ExprKind::Field(..) => Ok(()),
            ExprKind::Component(vec, _) => self.require_writable(vec),
            ExprKind::Index(items, _) if items.ty == Type::Str => {
                Err(error(place.span, "the chars of a string cannot be changed").hint("build a new string with `+`"))
            }
            ExprKind::Index(items, _) => self.require_changeable(items),
            _ if text.chars().all(|c| c.is_alphanumeric() || c == '_') && text.starts_with(char::is_alphabetic) => {
                Err(error(place.span, format!("`{text}` is built in, and cannot be assigned to"))
                    .hint(format!("to have your own, declare it: `{} {text} = ...;`", place.ty.spelling())))
            }
            _ => Err(error(place.span, "this cannot be assigned to")
                .hint("the left side must be a variable, a field or an element; to compare, write `==`")),
        }
    }

    /// An array whose elements are to be changed.
    pub(super) fn require_changeable(&self, array: &Expr) -> Checked<()> {
        match &array.kind {
            ExprKind::Blobs => Err(error(array.span, "`blobs` is read-only")
                .hint("create a blob with `{ ... }`, and end one with `remove(b)`")),
            ExprKind::Index(outer, _) => self.require_changeable(outer),
            _ => self.refuse_constant(array),
        }
    }

    /// The right side of `place = source`.
    pub(super) fn stored(&mut self, place: &mut Typed, source: &ast::Expr, what: &str) -> Checked<Expr> {
        let value = if self.is_open(&place.expr) || place.is_null() {
            let value = self.expr(source)?;
            self.widen_parameter(place, value.ty());
            if place.is_null() {
                return untyped_store(place, value);
            }
            self.convert(value, place.ty(), what)
        } else {
            self.expect(source, place.ty(), what)
        };
        let value = value.map_err(|error| self.explain_type(error, &place.expr))?;
        if place.ty().is_measured() {
            self.require_dim(&value, &place.dim, what)?;
        }
        Ok(value.expr)
    }

    /// The right side of `place op= source`.
    fn update(&mut self, place: &mut Typed, op: BinaryOp, source: &ast::Expr, what: &str) -> Checked<Expr> {
        let value = self.operand(source)?;
        if place.is_null() || value.is_null() {
            return Ok(value.expr);
        }
        let value = if *place.ty() == Type::Str { text_of_char(value) } else { value };
        let result = result_type(op, place.ty(), value.ty()).ok_or_else(|| wrong_operands(op, place, &value))?;
        self.widen_parameter(place, &result);
        let scales = matches!(op, BinaryOp::Mul | BinaryOp::Div);
        let ty = if scales && *place.ty() == Type::Vec { Type::Float } else { place.ty().clone() };
        let value = self.convert(value, &ty, what).map_err(|error| self.explain_type(error, &place.expr))?;
        match scales {
            true => self.require(&value, Dimension::NONE, &format!("a factor that leaves {what} its dimension"))?,
            false => self.require_dim(&value, &place.dim, what)?,
        }
        Ok(value.expr)
    }

    fn is_open(&self, place: &Expr) -> bool {
        root(place).is_some_and(|(slot, _)| self.frame.locals[slot].typing == Typing::Open)
    }

    /// Widens a parameter whose type is open, so that the place can hold a `ty`.
    pub(super) fn widen_parameter(&mut self, place: &mut Typed, ty: &Type) {
        let Some((slot, depth)) = root(&place.expr).filter(|_| self.is_open(&place.expr)) else { return };
        if let Some(wider) = place.ty().join(ty).filter(|wider| wider != place.ty()) {
            self.frame.locals[slot].ty = (0..depth).fold(wider.clone(), |ty, _| Type::Array(ty.into()));
            self.frame.needs_another_pass = true;
            place.expr.ty = wider;
        }
    }

    fn explain_type(&self, error: Diagnostic, place: &Expr) -> Diagnostic {
        match self.variable_of(&place.kind).filter(|_| error.message.contains("must be")) {
            Some(variable) if variable.typing == Typing::Argument => {
                let label = format!("takes its argument's type, unless it has one: `float {}`", variable.name.text);
                error.label(variable.name.span, label)
            }
            _ => error,
        }
    }
}

/// A store into an element of an array that has no type, which is sound only if it cannot run.
fn untyped_store(place: &Typed, value: Typed) -> Checked<Expr> {
    match &place.expr.kind {
        ExprKind::Index(array, _) if array.ty != Type::Null && !value.is_null() => {
            Err(error(array.span, "the type of this array's elements is not known")
                .hint(format!("keep it in a variable with a type: `{}[] list = ...;`", value.ty().spelling())))
        }
        _ => Ok(value.expr),
    }
}

/// The parameter that a place is, or is an element of, and how many indices lie between.
fn root(place: &Expr) -> Option<(usize, usize)> {
    match &place.kind {
        ExprKind::Local(slot) => Some((*slot, 0)),
        ExprKind::Index(array, _) if array.ty != Type::Null => root(array).map(|(slot, depth)| (slot, depth + 1)),
        _ => None,
    }
}

/// The type to suggest for a variable that is assigned this without having been declared.
fn apparent_type(value: &ast::Expr) -> &'static str {
    match &value.bare().kind {
        Syntax::Blob(_) => "blob",
        Syntax::Str(_) => "string",
        Syntax::Bool(_) => "bool",
        Syntax::Number(ast::Number::Int(_)) => "int",
        Syntax::Call(function, _) if &*function.text == "vec" => "vec",
        Syntax::WithUnit(number, _) if apparent_type(number) == "vec" => "vec",
        _ => "float",
    }
}

//! Assignments, and the contributions that are written like them.

use super::fields::{axis, check_stored, christen, contribution};
use super::infer::Dim;
use super::operators::{result_type, text_of_char};
use super::scope::{Context, Typing};
use super::typed::{Typed, float};
use super::{Checked, Checker, error};
use crate::diagnostic::Diagnostic;
use crate::dimension::Dimension;
use crate::program::{BinaryOp, Contribution, Expr, ExprKind, Field, StmtKind, Type, UnaryOp};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind as Syntax, Name};

/// A place such as `self.force.y` or `self.mass'`.
struct Contributed<'s> {
    blob: &'s ast::Expr,
    field: &'s Name,
    axis: Option<usize>,
    is_rate: bool,
}

impl Checker<'_> {
    pub(super) fn assign(
        &mut self,
        to: &ast::Expr,
        op: Option<BinaryOp>,
        source: &ast::Expr,
        gives_old: bool,
        span: Span,
    ) -> Checked<Typed> {
        let mut place = self.place(to)?;
        let what = format!("`{}`", self.quote(to.span));
        let mut value = match op {
            None => self.stored(&mut place, source, &what)?,
            Some(op) => self.update(&mut place, op, source, &what, span)?,
        };
        match (&place.expr.kind, &to.bare().kind) {
            (ExprKind::Field(_, field), _) => check_stored(*field, to.span, &value)?,
            (_, Syntax::Name(variable)) => christen(&mut value, variable),
            _ => {}
        }
        let ty = place.ty().clone();
        let kind = ExprKind::Assign { place: place.expr.into(), op, value: value.into(), gives_old };
        Ok(Typed::new(kind, ty, span).with_dim(place.dim))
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
                    .hint(format!("to have your own, declare it: `float {text} = ...;`")))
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
        let value = match self.is_open(&place.expr) || place.is_null() {
            true => {
                let value = self.expr(source)?;
                self.admit(place, value.ty());
                if place.is_null() {
                    return self.into_untyped(place, value);
                } else {
                    self.convert(value, place.ty(), what)
                }
            }
            false => self.expect(source, &place.ty().clone(), what),
        };
        let value = value.map_err(|error| self.explain_type(error, &place.expr))?;
        if place.ty().is_measured() {
            self.require_dim(&value, &place.dim, what)?;
        }
        Ok(value.expr)
    }

    /// A store into an element of an array that has no type, which is sound only if it cannot run.
    fn into_untyped(&self, place: &Typed, value: Typed) -> Checked<Expr> {
        match &place.expr.kind {
            ExprKind::Index(array, _) if array.ty != Type::Null && !value.is_null() => {
                Err(error(array.span, "the type of this array's elements is not known")
                    .hint(format!("keep it in a variable with a type: `{}[] list = ...;`", value.ty().spelling())))
            }
            _ => Ok(value.expr),
        }
    }

    /// The right side of `place op= source`.
    fn update(&mut self, place: &mut Typed, op: BinaryOp, source: &ast::Expr, what: &str, span: Span) -> Checked<Expr> {
        let value = self.operand(source)?;
        if place.is_null() || value.is_null() {
            return Ok(value.expr);
        }
        let value = if *place.ty() == Type::Str { text_of_char(value) } else { value };
        let result =
            result_type(op, place.ty(), value.ty()).ok_or_else(|| self.wrong_operands(op, place, &value, span))?;
        self.admit(place, &result);
        let scales = matches!(op, BinaryOp::Mul | BinaryOp::Div);
        let ty = if scales && *place.ty() == Type::Vec { Type::Float } else { place.ty().clone() };
        let value = self.convert(value, &ty, what).map_err(|error| self.explain_type(error, &place.expr))?;
        match scales {
            true => self.require(&value, Dimension::NONE, &format!("a factor that leaves {what} its dimension"))?,
            false => self.require_dim(&value, &place.dim, what)?,
        }
        Ok(value.expr)
    }

    /// The parameter that a place is, or is an element of, and how many indices lie between.
    fn root(place: &Expr) -> Option<(usize, usize)> {
        match &place.kind {
            ExprKind::Local(slot) => Some((*slot, 0)),
            ExprKind::Index(array, _) if array.ty != Type::Null => {
                Self::root(array).map(|(slot, depth)| (slot, depth + 1))
            }
            _ => None,
        }
    }

    fn is_open(&self, place: &Expr) -> bool {
        Self::root(place).is_some_and(|(slot, _)| self.frame.locals[slot].typing == Typing::Open)
    }

    /// Widens a parameter that began as `null` or `[]`, so that the place can hold a `ty`.
    fn admit(&mut self, place: &mut Typed, ty: &Type) {
        let Some((slot, depth)) = Self::root(&place.expr).filter(|_| self.is_open(&place.expr)) else { return };
        if let Some(wider) = place.ty().join(ty).filter(|wider| wider != place.ty()) {
            self.frame.locals[slot].ty = (0..depth).fold(wider.clone(), |ty, _| Type::Array(ty.into()));
            self.frame.outdated = true;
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

    /// The statement `to op= source`, if `to` is a force, an acceleration, a potential or a rate.
    pub(super) fn contribute(
        &mut self,
        to: &ast::Expr,
        op: Option<BinaryOp>,
        source: &ast::Expr,
    ) -> Option<Checked<StmtKind>> {
        let place = Contributed::from(to)?;
        Some(self.check_contributor(&place, op, to.span).and_then(|()| {
            let (target, ty, dim) = self.contribution_target(&place, to.span)?;
            let what = format!("`{}`", self.quote(to.span));
            let value = self.expect(source, if place.axis.is_some() { &Type::Float } else { &ty }, &what)?;
            self.require_dim(&value, &dim, &what)?;
            Ok(StmtKind::Contribute { to: target, value: oriented(value.expr, op == Some(BinaryOp::Sub), place.axis) })
        }))
    }

    fn check_contributor(&mut self, place: &Contributed, op: Option<BinaryOp>, span: Span) -> Checked<()> {
        let field = format!("{}{}", place.field.text, if place.is_rate { "'" } else { "" });
        if !matches!(self.frame.context, Context::Stimulus | Context::Pairs) {
            let hint = match self.frame.context {
                Context::Function => format!("return the value, and write `self.{field} += f(self);` in a stimulus"),
                _ => format!("write `stimulus name() {{ self.{field} += ...; }}`; for a sudden kick, change `vel`"),
            };
            return Err(error(span, format!("only the body of a stimulus can add to `{field}`")).hint(hint));
        }
        match self.expr(place.blob)?.expr.kind {
            ExprKind::This => {}
            ExprKind::Other => {
                return Err(error(span, format!("a stimulus adds only to `self.{field}`"))
                    .hint("`other` gets the opposite force by itself"));
            }
            _ => {
                return Err(error(span, format!("a stimulus adds only to `self.{field}`"))
                    .hint(format!("to act on one blob, list it: `stimulus name([{}])`", self.quote(place.blob.span))));
            }
        }
        if !matches!(op, Some(BinaryOp::Add | BinaryOp::Sub)) {
            return Err(error(span, format!("`{field}` takes only `+=` and `-=`"))
                .note("it is the sum of what every stimulus contributes")
                .hint(format!("write `self.{field} += ...;`")));
        }
        if self.frame.context == Context::Pairs && !["force", "potential"].contains(&&*field) {
            return Err(error(span, format!("a `pairs` body contributes `force` or `potential`, not `{field}`"))
                .hint("for a law with no reaction, leave out `pairs` and loop over `near(radius)` or `blobs`"));
        }
        Ok(())
    }

    fn contribution_target(&mut self, place: &Contributed, span: Span) -> Checked<(Contribution, Type, Dim)> {
        let (target, ty, dim) = match contribution(&place.field.text).filter(|_| !place.is_rate) {
            Some(target @ Contribution::Force) => (target, Type::Vec, self.solver.of(Dimension::FORCE)),
            Some(target @ Contribution::Accel) => (target, Type::Vec, self.solver.of(Dimension::ACCELERATION)),
            Some(target) => (target, Type::Float, self.solver.of(Dimension::ENERGY)),
            None => match self.field(place.field)? {
                (field @ (Field::Mass | Field::Radius | Field::Property(_)), ty @ (Type::Float | Type::Vec), dim) => {
                    (Contribution::Rate(field), ty, dim.over(&self.solver.of(Dimension::TIME)))
                }
                (field, ..) => {
                    let hint = match field {
                        Field::Pos => "the rate of `pos` is `vel`; change the motion with `self.accel += ...;`",
                        Field::Vel => "the rate of `vel` is `accel`: write `self.accel += ...;`",
                        _ => "`mass`, `radius`, and float and vec properties have one",
                    };
                    return Err(
                        error(span, format!("`{}` has no rate of change to add to", place.field.text)).hint(hint)
                    );
                }
            },
        };
        if place.axis.is_some() && ty != Type::Vec {
            return Err(error(span, format!("`{}` is a float, and has no components", place.field.text)));
        }
        Ok((target, ty, dim))
    }
}

impl<'s> Contributed<'s> {
    fn from(place: &'s ast::Expr) -> Option<Self> {
        Self::within(place).filter(|found| found.is_rate || contribution(&found.field.text).is_some())
    }

    fn within(place: &'s ast::Expr) -> Option<Self> {
        match &place.bare().kind {
            Syntax::Rate(inner) => {
                Self::within(inner).filter(|found| !found.is_rate).map(|found| Self { is_rate: true, ..found })
            }
            Syntax::Field(owner, name) => Some(match (axis(&name.text), Self::within(owner)) {
                (axis @ Some(_), Some(whole)) if whole.axis.is_none() => Self { axis, ..whole },
                _ => Self { blob: owner, field: name, axis: None, is_rate: false },
            }),
            _ => None,
        }
    }
}

/// What is added: negated for `-=`, and as a vec if it is for one component.
fn oriented(mut value: Expr, subtracts: bool, axis: Option<usize>) -> Expr {
    let span = value.span;
    if subtracts {
        value = Expr { ty: value.ty.clone(), kind: ExprKind::Unary(UnaryOp::Neg, value.into()), span };
    }
    let Some(axis) = axis else { return value };
    let mut parts = [0.0; 3].map(|zero| float(zero, span));
    parts[axis] = value;
    Expr { kind: ExprKind::Vec(parts.into()), ty: Type::Vec, span }
}

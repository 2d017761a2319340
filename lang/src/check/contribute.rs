//! What a stimulus adds to a force, an acceleration, a potential or a rate.

use super::fields::{axis, contribution};
use super::infer::Dim;
use super::scope::Context;
use super::typed::float;
use super::{Checked, Checker, error};
use crate::dimension::Dimension;
use crate::program::{BinaryOp, Contribution, Expr, ExprKind, Rate, StmtKind, Type, UnaryOp};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind as Syntax, Name};

/// A place such as `self.force.y` or `self.mass'`.
struct Target<'s> {
    blob: &'s ast::Expr,
    field: &'s Name,
    axis: Option<usize>,
    is_rate: bool,
}

impl Checker<'_> {
    /// The statement `to op= source`, if `to` is a force, an acceleration, a potential or a rate.
    pub(super) fn contribute(
        &mut self,
        to: &ast::Expr,
        op: Option<BinaryOp>,
        source: &ast::Expr,
    ) -> Option<Checked<StmtKind>> {
        let place = Target::of(to)?;
        Some(self.check_contributor(&place, op, to.span).and_then(|()| {
            let (target, ty, dim) = self.contribution_target(&place, to.span)?;
            let what = format!("`{}`", self.quote(to.span));
            let value = self.expect(source, if place.axis.is_some() { &Type::Float } else { &ty }, &what)?;
            self.require_dim(&value, &dim, &what)?;
            Ok(StmtKind::Contribute {
                to: target,
                value: signed_addend(value.expr, op == Some(BinaryOp::Sub), place.axis),
            })
        }))
    }

    fn check_contributor(&mut self, place: &Target, op: Option<BinaryOp>, span: Span) -> Checked<()> {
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

    fn contribution_target(&mut self, place: &Target, span: Span) -> Checked<(Contribution, Type, Dim)> {
        let (target, ty, dim) = match contribution(&place.field.text).filter(|_| !place.is_rate) {
            Some(target @ Contribution::Force) => (target, Type::Vec, self.solver.of(Dimension::FORCE)),
            Some(target @ Contribution::Accel) => (target, Type::Vec, self.solver.of(Dimension::ACCELERATION)),
            Some(target @ Contribution::Potential) => (target, Type::Float, self.solver.of(Dimension::ENERGY)),
            Some(Contribution::Rate(_)) | None => {
                let (field, ty, dim) = self.field(place.field)?;
                let of_property = if matches!(ty, Type::Float | Type::Vec) { Rate::Integrated } else { Rate::None };
                let refuse = |hint| {
                    Err(error(span, format!("`{}` has no rate of change to add to", place.field.text)).hint(hint))
                };
                match field.descriptor().map_or(of_property, |descriptor| descriptor.rate) {
                    Rate::Integrated => (Contribution::Rate(field), ty, dim.over(&self.solver.of(Dimension::TIME))),
                    Rate::Named(hint) => return refuse(hint),
                    Rate::None => return refuse("`mass`, `radius`, and float and vec properties have one"),
                }
            }
        };
        if place.axis.is_some() && ty != Type::Vec {
            return Err(error(span, format!("`{}` is a float, and has no components", place.field.text)));
        }
        Ok((target, ty, dim))
    }
}

impl<'s> Target<'s> {
    fn of(place: &'s ast::Expr) -> Option<Self> {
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
fn signed_addend(mut value: Expr, subtracts: bool, axis: Option<usize>) -> Expr {
    let span = value.span;
    if subtracts {
        value = Expr { ty: value.ty.clone(), kind: ExprKind::Unary(UnaryOp::Neg, value.into()), span };
    }
    let Some(axis) = axis else { return value };
    let mut parts = [0.0; 3].map(|zero| float(zero, span));
    parts[axis] = value;
    Expr { kind: ExprKind::Vec(parts.into()), ty: Type::Vec, span }
}

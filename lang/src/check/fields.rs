//! The fields of blobs and the components of vecs.

use super::infer::Dim;
use super::typed::Typed;
use super::{Checked, Checker, error, look_up, with_hint};
use crate::color;
use crate::diagnostic::Diagnostic;
use crate::program::{Contribution, Expr, ExprKind, Field, Range, Type};
use crate::source::Span;
use crate::syntax::ast::{self, Name};

/// What a stimulus adds to, by the name of its field.
pub const CONTRIBUTIONS: [(&str, Contribution); 3] =
    [("force", Contribution::Force), ("accel", Contribution::Accel), ("potential", Contribution::Potential)];

/// Names that people try for a field, and the field that they mean.
const SYNONYMS: &[(&[&str], &str)] = &[
    (&["position", "location"], "pos"),
    (&["velocity", "speed", "v"], "vel"),
    (&["acceleration", "acc", "a"], "accel"),
    (&["m", "weight"], "mass"),
    (&["r", "size"], "radius"),
    (&["bounce", "elasticity"], "restitution"),
    (&["static", "pinned"], "fixed"),
    (&["x"], "pos.x"),
    (&["y"], "pos.y"),
    (&["z"], "pos.z"),
    (&["vx"], "vel.x"),
    (&["vy"], "vel.y"),
    (&["vz"], "vel.z"),
];

pub fn axis(name: &str) -> Option<usize> {
    ["x", "y", "z"].iter().position(|axis| *axis == name)
}

pub fn contribution(name: &str) -> Option<Contribution> {
    CONTRIBUTIONS.iter().find(|entry| entry.0 == name).map(|entry| entry.1)
}

impl Checker<'_> {
    pub(super) fn field(&self, name: &Name) -> Checked<(Field, Type, Dim)> {
        if let Some((property, declared)) = self.properties.find(&name.text) {
            return Ok((Field::Property(property), declared.ty.clone(), declared.dim.clone()));
        }
        let field = Field::built_in(&name.text).ok_or_else(|| self.unknown_field(name))?;
        let (ty, dimension) = self.program.field_kind(field);
        Ok((field, ty, self.solver.of(dimension)))
    }

    fn unknown_field(&self, name: &Name) -> Diagnostic {
        let word = &*name.text;
        if contribution(word).is_some() {
            return error(name.span, format!("`{word}` cannot be read or set"))
                .hint(format!("a stimulus adds to it in a statement of its own: `self.{word} += ...;`"));
        }
        let own = self.properties.names();
        let known = Field::BUILT_IN.iter().map(|entry| entry.0).chain(CONTRIBUTIONS.map(|entry| entry.0)).chain(own);
        let synonym = || look_up(SYNONYMS, word).map(|field| format!("did you mean `{field}`?"));
        let hint = self.did_you_mean(word, known).or_else(synonym);
        error(name.span, format!("a blob has no field `{word}`"))
            .hint(hint.unwrap_or_else(|| format!("give every blob one with `property float {word} = 0;`")))
    }

    pub(super) fn read_member(&mut self, owner: &ast::Expr, name: &Name, span: Span) -> Checked<Typed> {
        let owner = self.expr(owner)?;
        let value = self.member(owner, name, span)?;
        self.refuse_ambiguous_field(name)?;
        Ok(value)
    }

    /// `owner.name`
    pub(super) fn member(&mut self, owner: Typed, name: &Name, span: Span) -> Checked<Typed> {
        match (owner.ty(), axis(&name.text)) {
            (Type::Vec | Type::Null, Some(axis)) => {
                let vec = Expr { ty: Type::Vec, ..owner.expr };
                Ok(Typed::new(ExprKind::Component(vec.into(), axis), Type::Float, span).with_dim(owner.dim))
            }
            (Type::Blob | Type::Null, _) => {
                let (field, ty, dim) = self.field(name)?;
                Ok(Typed::new(ExprKind::Field(Expr { ty: Type::Blob, ..owner.expr }.into(), field), ty, span)
                    .with_dim(dim))
            }
            (ty, _) => {
                let hint = match ty {
                    Type::Vec => Some("its components are `.x`, `.y` and `.z`, and its length is `norm(...)`"),
                    Type::Array(_) | Type::Str => Some("its length is `len(...)`, and its first element `[0]`"),
                    _ => None,
                };
                Err(with_hint(error(name.span, format!("{} has no field `{}`", ty.described(), name.text)), hint))
            }
        }
    }

    /// `{ name: value, ... }`
    pub(super) fn new_blob(&mut self, entries: &[(Name, ast::Expr)], span: Span) -> Checked<Typed> {
        self.refuse_repeats(entries);
        let mut fields = Vec::new();
        for (name, value) in entries {
            let field = self.initial_field(name, value);
            fields.extend(self.recover(field));
        }
        Ok(Typed::new(ExprKind::NewBlob(fields), Type::Blob, span))
    }

    fn initial_field(&mut self, name: &Name, value: &ast::Expr) -> Checked<(Field, Expr)> {
        let (field, ty, dim) = self.field(name)?;
        let what = format!("`{}`", name.text);
        let value = self.expect(value, &ty, &what)?;
        self.require_dim(&value, &dim, &what)?;
        check_stored(field, name.span, &value.expr)?;
        Ok((field, value.expr))
    }

    pub(super) fn refuse_repeats(&mut self, entries: &[(Name, ast::Expr)]) {
        let mut seen = std::collections::BTreeMap::new();
        for (name, _) in entries {
            if let Some(first) = seen.insert(&name.text, name.span) {
                self.report(
                    error(name.span, format!("`{}` is given twice", name.text)).label(first, "first given here"),
                );
            }
        }
    }
}

/// Refuses what is plainly no value for a field.
pub fn check_stored(field: Field, place: Span, value: &Expr) -> Checked<()> {
    match (field.range(), &value.kind) {
        (Range::ReadOnly(reason), _) => {
            let name = field.descriptor().map_or("this field", |descriptor| descriptor.name);
            Err(error(place, format!("`{name}` is read-only")).note(reason))
        }
        (Range::Color, ExprKind::Str(text)) if !text.is_empty() && color::parse(text).is_none() => {
            Err(color::unknown(text).at(value.span))
        }
        (_, ExprKind::Null) if value.ty != Type::Blob => Err(error(value.span, "this field cannot be null")),
        _ => Ok(()),
    }
}

/// Gives a new blob the name of the variable that receives it, unless it has its own.
pub fn name_after(value: &mut Expr, variable: &Name) {
    if let ExprKind::NewBlob(fields) = &mut value.kind
        && fields.iter().all(|entry| entry.0 != Field::Name)
    {
        fields.push((
            Field::Name,
            Expr { kind: ExprKind::Str((*variable.text).into()), ty: Type::Str, span: variable.span },
        ));
    }
}

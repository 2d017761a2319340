//! An expression together with what the checker knows of it.

use super::infer::Dim;
use crate::program::{Conversion, Expr, ExprKind, Type};
use crate::source::Span;

pub struct Typed {
    pub expr: Expr,
    /// Of a number, of a vec, or of the elements of an array.
    pub dim: Dim,
    /// The value of a number that is the same in every run.
    pub constant: Option<f64>,
    /// Whether it is a float that is also accepted where an int is required, such as `2^n` or `floor(x)`.
    pub whole: bool,
    /// A division of ints that it comes from, which is probably a slip if the value is used as a float.
    pub truncation: Option<Truncation>,
}

/// The two sides of a division of ints.
pub type Truncation = (Span, Span);

impl Typed {
    pub fn new(kind: ExprKind, ty: Type, span: Span) -> Self {
        Self { expr: Expr { kind, ty, span }, dim: Dim::PLAIN, constant: None, whole: false, truncation: None }
    }

    pub fn float(value: f64, span: Span) -> Self {
        Self { constant: Some(value), ..Self::new(ExprKind::Float(value), Type::Float, span) }
    }

    pub fn int(value: i32, span: Span) -> Self {
        Self { constant: Some(value.into()), ..Self::new(ExprKind::Int(value), Type::Int, span) }
    }

    pub fn with_dim(self, dim: Dim) -> Self {
        Self { dim, ..self }
    }

    pub fn ty(&self) -> &Type {
        &self.expr.ty
    }

    pub fn span(&self) -> Span {
        self.expr.span
    }

    pub fn is_null(&self) -> bool {
        self.expr.ty == Type::Null
    }

    pub fn fits_int(&self) -> bool {
        self.whole || self.expr.ty == Type::Int
    }

    pub fn converted(self, conversion: Conversion, ty: Type) -> Self {
        Self { expr: converted(self.expr, conversion, ty), ..self }
    }
}

pub fn converted(expr: Expr, conversion: Conversion, ty: Type) -> Expr {
    let span = expr.span;
    let kind = match (conversion, &expr.kind) {
        (Conversion::ToFloat, &ExprKind::Int(value)) => ExprKind::Float(value.into()),
        _ => ExprKind::Convert(conversion, expr.into()),
    };
    Expr { kind, ty, span }
}

pub fn float(value: f64, span: Span) -> Expr {
    Typed::float(value, span).expr
}

/// What a variable of this type starts at.
pub fn zero(ty: &Type, span: Span) -> Expr {
    let kind = match ty {
        Type::Null | Type::Blob => ExprKind::Null,
        Type::Bool => ExprKind::Bool(false),
        Type::Char => ExprKind::Char(0),
        Type::Int => ExprKind::Int(0),
        Type::Float => ExprKind::Float(0.0),
        Type::Vec => ExprKind::Vec([0.0; 3].map(|part| float(part, span)).into()),
        Type::Str => ExprKind::Str("".into()),
        Type::Array(_) => ExprKind::Array(Vec::new()),
    };
    Expr { kind, ty: ty.clone(), span }
}

impl Type {
    /// The narrowest type that holds the values of both.
    pub(super) fn join(&self, other: &Self) -> Option<Self> {
        match (self, other) {
            (Self::Null, ty) | (ty, Self::Null) => Some(ty.clone()),
            (Self::Int, Self::Float) | (Self::Float, Self::Int) => Some(Self::Float),
            (Self::Array(a), Self::Array(b)) => Some(Self::Array(a.join(b)?.into())),
            _ => (self == other).then(|| self.clone()),
        }
    }

    /// The type inside all the brackets.
    pub(super) fn innermost(&self) -> &Self {
        if let Self::Array(element) = self { element.innermost() } else { self }
    }

    pub(super) fn rank(&self) -> usize {
        if let Self::Array(element) = self { 1 + element.rank() } else { 0 }
    }

    pub(super) fn is_number(&self) -> bool {
        matches!(self, Self::Int | Self::Float)
    }

    /// Whether a variable of this type has a dimension to infer. Those of other types are plain.
    pub(super) fn is_measured(&self) -> bool {
        matches!(self.innermost(), Self::Float | Self::Vec | Self::Null)
    }

    /// The type with its article, for messages: "an int".
    pub(super) fn described(&self) -> String {
        match self {
            Self::Null => "null".to_owned(),
            Self::Int => "an int".to_owned(),
            Self::Array(element) if **element == Self::Null => "an empty array".to_owned(),
            Self::Array(_) => format!("an array ({})", self.spelling()),
            _ => format!("a {}", self.spelling()),
        }
    }

    pub(super) fn spelling(&self) -> String {
        let word = match self {
            Self::Null => "null",
            Self::Bool => "bool",
            Self::Char => "char",
            Self::Int => "int",
            Self::Float => "float",
            Self::Vec => "vec",
            Self::Str => "string",
            Self::Blob => "blob",
            Self::Array(element) => return element.spelling() + "[]",
        };
        word.to_owned()
    }
}

//! The values of a script, made of terms.

use super::lists::List;
use super::{Lowered, Lowering, obstacle};
use crate::base::real::Real;
use crate::kernel::graph::Term;
use crate::kernel::inputs::Handle;
use physex_lang::program::Type;
use physex_lang::source::Span;

#[derive(Clone)]
pub(super) enum Value<'g> {
    /// A local before its declaration, or a result before any `return`.
    Unset,
    Null,
    /// A float, an int or a char.
    Number(Term<'g>),
    /// A mask.
    Bool(Term<'g>),
    Vec([Term<'g>; 3]),
    Blob(Blob<'g>),
    List(List<'g>),
    /// Null in the lanes of the mask.
    Maybe(Term<'g>, Box<Value<'g>>),
}

#[derive(Clone, Copy)]
pub(super) struct Blob<'g> {
    /// -1 for null.
    pub id: Term<'g>,
    /// -1 for null, or for a blob that has been removed.
    pub row: Term<'g>,
    pub identity: Identity,
}

/// What is known of a blob in every lane.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Identity {
    This,
    Other,
    Single(Handle),
    /// It is alive and is not `self`.
    Neighbour,
    Living,
    Unknown,
}

impl<'g> Value<'g> {
    /// A value of any type but an array or a string, from its components. A bool is then a mask.
    pub fn from_parts(ty: &Type, mut part: impl FnMut(usize) -> Term<'g>) -> Option<Self> {
        Some(match ty {
            Type::Bool => Self::Bool(part(0)),
            Type::Char | Type::Int | Type::Float => Self::Number(part(0)),
            Type::Vec => Self::Vec([0, 1, 2].map(part)),
            Type::Blob => Self::Blob(Blob { id: part(0), row: part(1), identity: Identity::Unknown }),
            Type::Null | Type::Str | Type::Array(_) => return None,
        })
    }

    /// The inverse of [`Self::from_parts`].
    pub fn parts(&self) -> Vec<Term<'g>> {
        match self {
            Self::Number(x) | Self::Bool(x) => vec![*x],
            Self::Vec(parts) => parts.to_vec(),
            Self::Blob(blob) => vec![blob.id, blob.row],
            _ => Vec::new(),
        }
    }
}

impl<'g> Lowering<'_, 'g> {
    /// Where a value is null, and what it is elsewhere.
    pub fn split_null(&self, value: Value<'g>) -> (Term<'g>, Value<'g>) {
        match value {
            Value::Null | Value::Unset => (self.context.graph.mask(true), Value::Unset),
            Value::Maybe(null, value) => (null, *value),
            Value::Blob(blob) if matches!(blob.identity, Identity::Single(_) | Identity::Unknown) => {
                (blob.id.lt(0.0), value)
            }
            _ => (self.context.graph.mask(false), value),
        }
    }

    /// The inverse of [`Self::split_null`].
    pub fn with_null(&self, null: Term<'g>, value: Value<'g>) -> Value<'g> {
        match value {
            Value::Unset => Value::Null,
            _ if null.is_nothing() => value,
            _ if null.as_constant().is_some() => Value::Null,
            Value::Blob(Blob { id, row, .. }) => Value::Blob(Blob {
                id: null.select(-1.0, id),
                row: null.select(-1.0, row),
                identity: Identity::Unknown,
            }),
            _ => Value::Maybe(null, Box::new(value)),
        }
    }

    /// `yes` where `mask` holds, and `no` elsewhere.
    pub fn merge(&mut self, mask: Term<'g>, yes: Value<'g>, no: Value<'g>, span: Span) -> Lowered<Value<'g>> {
        if let Some(holds) = mask.as_constant() {
            return Ok(if holds == 0.0 { no } else { yes });
        }
        Ok(match (yes, no) {
            (only, Value::Unset) | (Value::Unset, only) => only,
            (Value::Number(a), Value::Number(b)) => Value::Number(self.choose(mask, a, b)),
            (Value::Bool(a), Value::Bool(b)) => Value::Bool(mask.select(a, b)),
            (Value::Vec(a), Value::Vec(b)) => Value::Vec([0, 1, 2].map(|axis| self.choose(mask, a[axis], b[axis]))),
            (Value::Blob(a), Value::Blob(b)) => {
                let identity = if a.identity == b.identity { a.identity } else { Identity::Unknown };
                Value::Blob(Blob { id: mask.select(a.id, b.id), row: mask.select(a.row, b.row), identity })
            }
            (Value::List(List::Known(a)), Value::List(List::Known(b))) if a.len() == b.len() => {
                let merged = a.iter().zip(&*b).map(|((a, pass), (b, other_pass))| {
                    Ok((self.merge(mask, a.clone(), b.clone(), span)?, mask.select(*pass, *other_pass)))
                });
                Value::List(List::Known(merged.collect::<Lowered<_>>()?))
            }
            (Value::List(_), Value::List(_)) => return obstacle("which array this is differs from blob to blob", span),
            (yes, no) => {
                let ((yes_null, yes), (no_null, no)) = (self.split_null(yes), self.split_null(no));
                let value = self.merge(mask, yes, no, span)?;
                self.with_null(mask.select(yes_null, no_null), value)
            }
        })
    }
}

//! Assignments to variables, fields and elements.

use super::expr::component;
use super::machine::{Machine, null_used};
use super::{Flow, arithmetic, dual};
use crate::world::value::{Array, BlobId, Value};
use physex_lang::diagnostic::Diagnostic;
use physex_lang::program::{BinaryOp, Expr, ExprKind, Field, Range, Type};
use physex_lang::source::Span;
use physex_lang::{color, number};

/// A place whose own subexpressions have been evaluated, once.
enum Place<'p> {
    Local(usize),
    Global(usize),
    Field(BlobId, Field),
    Element(Array, usize, &'p Type),
    /// A field of a blob whose creation was discarded.
    Nowhere,
}

impl Machine<'_> {
    pub fn assign(
        &mut self,
        to: &Expr,
        op: Option<BinaryOp>,
        value: &Expr,
        gives_old: bool,
        span: Span,
    ) -> Flow<Value> {
        let (whole, axis) = match &to.kind {
            ExprKind::Component(vec, axis) => (&**vec, Some(*axis)),
            _ => (to, None),
        };
        let place = self.place(whole)?;
        let mut new = if op.is_some() || axis.is_some() { self.operand(value)? } else { self.eval(value)? };
        if matches!(place, Place::Nowhere) || (op.is_none() && axis.is_none()) {
            self.store(place, new.clone(), span)?;
            return Ok(new);
        }
        let stored = match self.load(&place) {
            Value::Null => return Err(null_used(whole.span)),
            stored => stored,
        };
        let old = axis.and_then(|axis| component(stored.clone(), axis)).unwrap_or_else(|| stored.clone());
        if let Some(op) = op {
            new = arithmetic::binary(op, &old, &new).map_err(|error| error.at(span))?;
        }
        self.store(place, axis.map_or_else(|| new.clone(), |axis| with_component(&stored, axis, &new)), span)?;
        Ok(if gives_old { old } else { new })
    }

    fn place<'p>(&mut self, expr: &'p Expr) -> Flow<Place<'p>> {
        Ok(match &expr.kind {
            ExprKind::Local(local) => Place::Local(self.base + local),
            ExprKind::Global(global) => Place::Global(*global),
            ExprKind::Field(blob, field) => match self.eval(blob)? {
                Value::Blob(id) => Place::Field(id, *field),
                _ if self.is_reading() => Place::Nowhere,
                _ => return Err(null_used(blob.span)),
            },
            ExprKind::Index(array, index) => Place::Element(self.array(array)?, self.index(index)?, &expr.ty),
            _ => return Err(Diagnostic::error("this cannot be assigned to").at(expr.span).into()),
        })
    }

    fn load(&self, place: &Place) -> Value {
        match place {
            Place::Local(slot) => self.stack[*slot].clone(),
            Place::Global(global) => self.view().state.globals[*global].clone(),
            Place::Field(id, field) => self.stored_field(*id, *field),
            // The write will fill the gap with zeros, so that is what `a[n] += 1` adds to.
            Place::Element(array, index, ty) => array.read().get(*index).cloned().unwrap_or_else(|| Value::zero(ty)),
            Place::Nowhere => Value::Null,
        }
    }

    fn store(&mut self, place: Place, value: Value, span: Span) -> Flow<()> {
        match place {
            Place::Local(slot) => self.stack[slot] = value,
            Place::Global(global) => {
                if let Some(scene) = self.scene() {
                    scene.set_global(global, value);
                }
            }
            Place::Field(id, field) if !self.is_reading() => self.store_field(id, field, &value, span)?,
            Place::Element(array, index, ty) => self.store_element(&array, index, value, ty, span)?,
            Place::Field(..) | Place::Nowhere => {}
        }
        Ok(())
    }

    fn store_field(&mut self, id: BlobId, field: Field, value: &Value, span: Span) -> Flow<()> {
        self.check_field(field, value, span)?;
        if let Some(before) = &self.before {
            if self.this != Some(id) && id < before.newborn {
                let name = self.view().describe(id);
                return Err(Diagnostic::error(format!("a stimulus cannot assign to a field of another blob, {name}"))
                    .at(span)
                    .hint("assign only to `self`, or move this into an event such as `every` or `when`")
                    .into());
            }
            if matches!(field, Field::Name | Field::Color) && self.this == Some(id) {
                let label = self.view().label(id).cloned().unwrap_or_default();
                if let Some(before) = &mut self.before {
                    before.labels.entry(id).or_insert(label);
                }
            }
        }
        if let Some(scene) = self.scene() {
            scene.set_field(id, field, value);
        }
        Ok(())
    }

    /// Refuses a value that a field cannot hold.
    pub fn check_field(&self, field: Field, value: &Value, span: Span) -> Flow<()> {
        let problem = match (field, value) {
            (Field::Property(property), Value::Null) if self.program.properties[property].ty == Type::Blob => None,
            (_, Value::Null) => Some("cannot be null".to_owned()),
            (_, Value::Float(x)) if !x.is_finite() => Some(format!("would not be finite ({})", number::shortest(*x))),
            (_, Value::Vec(v)) if !v.is_finite() => {
                Some(format!("would not be finite ({})", v.to_array().map(number::shortest).join(", ")))
            }
            (_, Value::Float(x)) if *x < 0.0 && field.range() == Range::NonNegative => {
                Some(format!("cannot be negative, but would be {}", number::shortest(*x)))
            }
            (Field::Color, Value::Str(text)) if !text.is_empty() && color::parse(&text.text()).is_none() => {
                Some(format!("must be a CSS colour name or \"#rrggbb\", but would be \"{}\"", text.text()))
            }
            _ => None,
        };
        let Some(problem) = problem else { return Ok(()) };
        let error = Diagnostic::error(format!("`{}` {problem}", self.program.field_name(field))).at(span);
        Err(if problem.contains("finite") {
            error.hint("look for a division by zero, or the root or logarithm of a negative number").into()
        } else {
            error.into()
        })
    }
}

fn with_component(vec: &Value, axis: usize, part: &Value) -> Value {
    if let (Value::Vec(vec), Value::Float(part)) = (vec, part) {
        let mut vec = *vec;
        vec[axis] = *part;
        return Value::Vec(vec);
    }
    let mut parts = dual::vector(vec);
    parts[axis] = dual::scalar(part);
    Value::DualVec(Box::new(parts))
}

//! Making, reading and changing arrays.

use super::Flow;
use super::machine::{Machine, null_used};
use crate::world::value::{Array, Elements, Owner, Value};
use physex_lang::diagnostic::Diagnostic;
use physex_lang::limits;
use physex_lang::program::{Expr, Type};
use physex_lang::source::Span;

impl Machine<'_> {
    pub fn make_array(&self, values: Vec<Value>) -> Value {
        Value::Array(Array::new(values, if self.is_reading() { Owner::Scratch } else { Owner::Script }))
    }

    #[inline(never)]
    pub fn new_array(&mut self, items: &[Expr]) -> Flow<Value> {
        let mut values = Vec::with_capacity(items.len());
        for item in items {
            let value = self.eval(item)?;
            check_element(&value, &item.ty, item.span)?;
            values.push(value);
        }
        Ok(self.make_array(values))
    }

    pub fn index(&mut self, expr: &Expr) -> Flow<usize> {
        let index = self.int(expr)?;
        usize::try_from(index).map_err(|_| {
            Diagnostic::error(format!("an index cannot be negative, but this is {index}"))
                .at(expr.span)
                .hint("the first element is `a[0]`, and the last is `a[len(a) - 1]`")
                .into()
        })
    }

    pub fn element(&mut self, items: &Expr, index: &Expr) -> Flow<Value> {
        let (value, index) = (self.eval(items)?, self.index(index)?);
        match value {
            Value::Array(array) => Ok(array.read().get(index).cloned().unwrap_or_default()),
            Value::Str(text) => Ok(text.char_at(index).map_or(Value::Null, Value::Char)),
            _ => Err(null_used(items.span)),
        }
    }

    /// Notes a change that is about to be made, or gives `false` if it is an effect to discard.
    fn may_change(&mut self, array: &Array, span: Span) -> Flow<bool> {
        match (array.owner(), self.scene()) {
            (Owner::Engine, _) => Err(Diagnostic::error("this array is `blobs`, which is read-only")
                .at(span)
                .hint("create a blob with `{ ... }` and end one with `remove(b)`")
                .into()),
            (_, Some(scene)) => {
                scene.touch_array(array);
                Ok(true)
            }
            (owner, None) => Ok(owner == Owner::Scratch),
        }
    }

    pub fn store_element(&mut self, array: &Array, index: usize, value: Value, ty: &Type, span: Span) -> Flow<()> {
        if !self.may_change(array, span)? {
            return Ok(());
        }
        check_element(&value, ty, span)?;
        let mut values = array.write();
        if index >= values.len() {
            grow(&mut values, index + 1, ty).map_err(|error| error.at(span))?;
        }
        values[index] = value;
        Ok(())
    }

    pub fn push(&mut self, array: &Expr, item: &Expr, span: Span) -> Flow<Value> {
        let ty = if let Type::Array(element) = &array.ty { element } else { &item.ty };
        let (array, value) = (self.array(array)?, self.eval(item)?);
        self.store_element(&array, array.len(), value, ty, span).map(|()| Value::Null)
    }

    /// Gives null for an empty array, as any read past the end does.
    pub fn pop(&mut self, array: &Expr, span: Span) -> Flow<Value> {
        let array = self.array(array)?;
        let last = if self.may_change(&array, span)? { array.write().pop() } else { array.read().last().cloned() };
        Ok(last.unwrap_or_default())
    }

    pub fn delete(&mut self, array: &Expr, position: &Expr, span: Span) -> Flow<Value> {
        let (array, index) = (self.array(array)?, self.index(position)?);
        if !self.may_change(&array, span)? {
            return Ok(array.read().get(index).cloned().unwrap_or_default());
        }
        let len = array.len();
        if index >= len {
            return Err(Diagnostic::error(format!("there is no element {index} to delete: the array has {len}"))
                .at(position.span)
                .hint("indices run from 0 to `len(a) - 1`")
                .into());
        }
        Ok(array.write().remove(index))
    }
}

fn check_element(value: &Value, ty: &Type, span: Span) -> Flow<()> {
    if matches!(value, Value::Null) && !matches!(ty, Type::Blob | Type::Str | Type::Array(_) | Type::Null) {
        return Err(Diagnostic::error("null cannot be stored in an array of numbers")
            .at(span)
            .hint("test the value first, with `!= null`")
            .into());
    }
    Ok(())
}

fn grow(values: &mut Elements, len: usize, ty: &Type) -> crate::Result<()> {
    if len > limits::ARRAY_LENGTH {
        let limit = limits::ARRAY_LENGTH;
        return Err(Diagnostic::error(format!("this array would have {len} elements, and the limit is {limit}"))
            .note("a write past the end fills the whole gap with zeros"));
    }
    let has_grown = values.grow(len, || Value::zero(ty));
    has_grown.then_some(()).ok_or_else(|| Diagnostic::error(format!("there is not enough memory for {len} elements")))
}

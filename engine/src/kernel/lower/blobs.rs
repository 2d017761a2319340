//! Lowers blobs and their fields.

use super::expr::USES_TEXT;
use super::value::{Blob, Identity, Value};
use super::{Lowered, Lowering, obstacle};
use crate::base::real::Real;
use crate::kernel::gradient::TapeEntry;
use crate::kernel::graph::Term;
use crate::kernel::inputs::{Handle, Param, Table};
use crate::world::Layout;
use physex_lang::program::{Field, Type};
use physex_lang::source::Span;

impl<'g> Lowering<'_, 'g> {
    pub fn column(&self, field: Field) -> usize {
        self.context.view.columns.layout().column(field)
    }

    pub fn blob_with(&self, id: Term<'g>, identity: Identity) -> Value<'g> {
        let row = self.context.look_up(Table::RowOfId, id - self.context.param(Param::FirstId));
        Value::Blob(Blob { id, row, identity })
    }

    pub fn blob_at(&self, row: Term<'g>, identity: Identity) -> Blob<'g> {
        Blob { id: self.context.look_up(Table::Column(self.column(Field::Id)), row), row, identity }
    }

    pub fn single(&self, handle: Handle, id: Term<'g>) -> Value<'g> {
        Value::Blob(Blob { id, row: self.context.param(Param::Row(handle)), identity: Identity::Single(handle) })
    }

    pub fn is_alive(&self, blob: Blob<'g>) -> Term<'g> {
        match blob.identity {
            Identity::Single(_) | Identity::Unknown => blob.row.not_lt(0.0),
            _ => self.context.graph.mask(true),
        }
    }

    /// A value from the numbers that a column or a table keeps it as.
    pub fn stored(&self, ty: &Type, part: impl Fn(usize) -> Term<'g>, span: Span) -> Lowered<Value<'g>> {
        match ty {
            Type::Bool => Ok(Value::Bool(part(0).differs(0.0))),
            Type::Blob => Ok(self.blob_with(part(0), Identity::Unknown)),
            _ => Value::from_parts(ty, part).map_or_else(|| obstacle(USES_TEXT, span), Ok),
        }
    }

    pub fn field(&mut self, blob: Blob<'g>, field: Field, span: Span) -> Lowered<Value<'g>> {
        if matches!(field, Field::Name | Field::Color) {
            return obstacle(USES_TEXT, span);
        }
        let (first, ty) = (self.column(field), self.context.view.columns.layout().type_of(field));
        match (blob.identity, self.subject.partner) {
            _ if field == Field::Id => Ok(Value::Number(blob.id)),
            (Identity::This, _) => self.stored(ty, |axis| self.own[first + axis], span),
            (Identity::Other, Some(other)) => self.stored(ty, |axis| other.columns[first + axis], span),
            _ if field == Field::Pos => Ok(Value::Vec(self.position_of(blob))),
            _ => {
                self.require_row(blob);
                self.stored(ty, |axis| self.foreign(blob, field, axis), span)
            }
        }
    }

    /// Only the evaluator can find the last state of a removed blob, unless it is the same blob for every row.
    fn require_row(&mut self, blob: Blob<'g>) {
        if blob.identity == Identity::Unknown {
            self.fault(blob.row.lt(0.0));
        }
    }

    fn is_self(&self, blob: Blob<'g>) -> Term<'g> {
        match blob.identity {
            Identity::Neighbour => self.context.graph.mask(false),
            _ => blob.id.equals(self.own[self.column(Field::Id)]),
        }
    }

    /// A number of a blob that is not known to be `self` or `other`.
    fn foreign(&self, blob: Blob<'g>, field: Field, axis: usize) -> Term<'g> {
        let column = self.column(field) + axis;
        let before = match blob.identity {
            Identity::Single(handle) => self.context.param(Param::Field(handle, field, axis)),
            _ => self.context.look_up(Table::Column(column), blob.row),
        };
        if self.own[column] == self.subject.own[column] {
            before
        } else {
            self.is_self(blob).select(self.own[column], before)
        }
    }

    /// The image nearest to `self`.
    fn position_of(&mut self, blob: Blob<'g>) -> [Term<'g>; 3] {
        self.require_row(blob);
        let sides = self.context.view.state.settings.periodic;
        [0, 1, 2].map(|axis| {
            let (mut there, side) = (self.foreign(blob, Field::Pos, axis), sides[axis]);
            if side > 0.0 {
                let apart = there - self.own[Layout::position(axis)];
                if self.enclosing.is_some() {
                    self.levels(apart * side.recip() + 0.5);
                }
                there = there - if self.algebra.strict { apart / side } else { apart * side.recip() }.nearest() * side;
            }
            if self.tape.is_some() {
                self.note(there, TapeEntry::ThirdBlob(self.disturbs(blob)));
            }
            there
        })
    }

    /// Where a potential that reads this blob's position would leave out a reaction that matters.
    fn disturbs(&self, blob: Blob<'g>) -> Term<'g> {
        let moves = self.foreign(blob, Field::Fixed, 0).equals(0.0).and(self.is_alive(blob));
        if self.subject.partner.is_some() { moves } else { moves.and(self.own[self.column(Field::Fixed)].equals(0.0)) }
    }
}

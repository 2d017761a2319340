//! Lowers arrays, which a kernel can read but not change.

use super::value::{Blob, Identity, Value};
use super::{Lowered, Lowering, obstacle};
use crate::base::real::Real;
use crate::kernel::graph::{Place, Term};
use crate::kernel::inputs::{NEAR, Param, Part, Table};
use crate::kernel::scene::passes;
use crate::kernel::schedule::index_of;
use crate::world::value::{Array, Owner};
use physex_lang::program::{Expr, Type};
use physex_lang::source::Span;
use std::rc::Rc;

/// A constant array up to this long is compiled in.
const SHORT: usize = 10;

#[derive(Clone)]
pub(super) enum List<'g> {
    /// Each element, with the number that a loop's pass over it has in [`crate::base::random`].
    Known(Rc<[(Value<'g>, Term<'g>)]>),
    /// The array in a global, and the type of its elements.
    Global(usize, Type),
    Blobs,
    /// One use of `near`.
    Near(usize),
}

impl<'g> Lowering<'_, 'g> {
    pub fn new_list(&mut self, items: &[Expr]) -> Lowered<Value<'g>> {
        let mut known: Vec<(Value<'g>, Term<'g>)> = Vec::new();
        for (index, item) in items.iter().enumerate() {
            let value = if item.ty == Type::Blob { self.eval(item)? } else { self.operand(item)? };
            let mut pass = self.constant(index as f64);
            if let Value::Blob(Blob { id, .. }) = value {
                let ids = known.iter().filter_map(|(earlier, _)| earlier.parts().first().copied());
                let by_id = ids.fold(id, |pass, earlier| pass + earlier.equals(id).and((1u64 << 32) as f64));
                pass = id.lt(0.0).select(pass, by_id);
            }
            self.size += index;
            known.push((value, pass));
        }
        Ok(Value::List(List::Known(known.into())))
    }

    pub fn known_list(&self, array: &Array) -> Option<List<'g>> {
        if array.owner() == Owner::Engine {
            return Some(List::Blobs);
        }
        if array.len() > SHORT || self.context.view.state.program.footprints.looping.writes_arrays {
            return None;
        }
        let items = array.read().to_vec();
        let known = items.iter().zip(passes(&items)).map(|(item, pass)| Some((self.known(item)?, self.constant(pass))));
        known.collect::<Option<_>>().map(List::Known)
    }

    /// The lists are made before the kernel runs, so the radius must be known by then.
    pub fn near(&mut self, radius: &Expr) -> Lowered<Value<'g>> {
        let (span, radius) = (radius.span, self.number(radius)?);
        if let Some(enclosing) = &mut self.enclosing {
            enclosing.is_complete = false;
            enclosing.near =
                enclosing.near.into_iter().chain(radius.as_constant().filter(|r| *r > 0.0)).reduce(f64::min);
            return Ok(Value::List(List::Known(Rc::new([]))));
        }
        if radius.is_in_loop() {
            return obstacle("the radius of `near` changes inside a loop", span);
        }
        let coordinates = self.context.view.columns.layout().coordinates();
        if self.subject.partner.is_some() || self.own[coordinates.clone()] != self.subject.own[coordinates] {
            return obstacle("it uses `near` for a pair, or after moving `self`", span);
        }
        let sides = self.context.view.state.settings.periodic.to_array();
        let longest =
            sides.into_iter().filter(|side| *side > 0.0).fold(f64::INFINITY, |least, side| least.min(side / 2.0));
        let is_valid = radius.constant(0.0).le(radius).and(radius.le(longest));
        self.fault(is_valid.not());
        let wanted = if self.live.is_in_loop() { self.subject.live } else { self.live };
        let mut radii = self.context.radii.borrow_mut();
        let shared = radii.iter().position(|known| *known == is_valid.and(self.subject.live).select(radius, -1.0));
        Ok(Value::List(List::Near(
            shared.unwrap_or_else(|| index_of(&mut radii, is_valid.and(wanted).select(radius, -1.0))),
        )))
    }

    pub fn len(&self, list: &List<'g>) -> Term<'g> {
        match list {
            List::Known(items) => self.constant(items.len() as f64),
            List::Global(global, _) => self.context.param(Param::Length(*global)),
            List::Blobs => self.context.param(Param::Rows),
            List::Near(near) => self.context.graph.load(Place::new(NEAR, 3 * near + 2)),
        }
    }

    /// How many of its blobs are alive.
    pub fn count(&self, list: &List<'g>) -> Term<'g> {
        match list {
            List::Known(items) => items.iter().fold(self.constant(0.0), |count, (item, _)| match item {
                Value::Blob(blob) => count + self.is_alive(*blob).and(1.0),
                _ => count,
            }),
            List::Global(global, _) => self.context.param(Param::Living(*global)),
            List::Blobs | List::Near(_) => self.len(list),
        }
    }

    pub fn element(&mut self, list: &Expr, index: &Expr) -> Lowered<Value<'g>> {
        let (span, list, index) = (list.span, self.list(list)?, self.number(index)?);
        self.fault(index.lt(0.0));
        let (item, past) = (self.item(&list, index, span)?.0, index.not_lt(self.len(&list)));
        self.merge(past, Value::Null, item, span)
    }

    /// An element that is in range, and the number of a loop's pass over it.
    pub fn item(&mut self, list: &List<'g>, index: Term<'g>, span: Span) -> Lowered<(Value<'g>, Term<'g>)> {
        let context = self.context;
        let blob = match list {
            List::Known(items) => {
                let mut found = (Value::Unset, index);
                for (at, (item, pass)) in items.iter().enumerate() {
                    let is_here = index.equals(at as f64);
                    found = (self.merge(is_here, item.clone(), found.0, span)?, is_here.select(*pass, found.1));
                }
                self.size += items.len();
                return Ok(found);
            }
            List::Global(global, ty) => {
                let part = |part| context.look_up(Table::Elements(*global, part), index);
                if *ty != Type::Blob {
                    return Ok((self.stored(ty, |axis| part(Part::Number(axis)), span)?, index));
                }
                let blob = Blob { id: part(Part::Number(0)), row: part(Part::Row), identity: Identity::Unknown };
                return Ok((Value::Blob(blob), part(Part::Pass)));
            }
            List::Blobs => self.blob_at(index, Identity::Living),
            List::Near(near) => {
                let first = context.graph.load(Place::new(NEAR, 3 * near + 1));
                self.blob_at(context.look_up(Table::Near(*near), first + index), Identity::Neighbour)
            }
        };
        Ok((Value::Blob(blob), blob.id))
    }
}

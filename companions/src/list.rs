//! Nested lists that are copied only when changed, and whose size and depth stay within the limits.

use std::rc::Rc;

use physex_lang::diagnostic::Diagnostic;
use physex_lang::limits::{LIST_ELEMENTS, NESTING};

use crate::host::out_of_memory;

/// The bytes of a long string or number that count as one element.
const ELEMENT_BYTES: usize = 64;

pub trait Element: Clone {
    fn as_list(&self) -> Option<&List<Self>>;

    /// The memory that a value other than a list points to.
    fn bytes(&self) -> usize;
}

#[derive(Clone, Debug)]
pub struct List<T>(Rc<Contents<T>>);

/// Sharing lets a few steps build a list that no walk could finish, so each list knows its unshared size.
#[derive(Debug)]
struct Contents<T> {
    items: Vec<T>,
    size: usize,
    /// An upper bound: it does not fall when a deep element is replaced.
    depth: usize,
}

impl<T> Default for List<T> {
    fn default() -> Self {
        Self(Rc::new(Contents { items: Vec::new(), size: 0, depth: 0 }))
    }
}

fn size<T: Element>(item: &T) -> usize {
    1 + item.as_list().map_or_else(|| item.bytes() / ELEMENT_BYTES, |list| list.0.size)
}

fn depth<T: Element>(item: &T) -> usize {
    1 + item.as_list().map_or(0, |list| list.0.depth)
}

pub fn check_size(size: usize) -> Result<(), Diagnostic> {
    if size <= LIST_ELEMENTS {
        return Ok(());
    }
    Err(Diagnostic::error(format!("this would hold more than the limit of {LIST_ELEMENTS} elements")))
}

impl<T: Element> List<T> {
    pub fn new(items: Vec<T>) -> Result<Self, Diagnostic> {
        let mut contents = Contents { size: 0, depth: 0, items };
        contents.account(contents.items.iter().map(size).sum(), contents.items.iter().map(depth).max().unwrap_or(0))?;
        Ok(Self(Rc::new(contents)))
    }

    pub fn items(&self) -> &[T] {
        &self.0.items
    }

    pub fn extend(&mut self, other: &Self) -> Result<(), Diagnostic> {
        check_size(self.0.size + other.0.size)?;
        let contents = self.unshared(other.items().len())?;
        contents.items.extend_from_slice(other.items());
        contents.account(contents.size + other.0.size, other.0.depth)
    }

    /// Lengthens the list to `length` with copies of `filler`.
    pub fn pad(&mut self, length: usize, filler: T) -> Result<(), Diagnostic> {
        let added = length.saturating_sub(self.items().len());
        let total = added.saturating_mul(size(&filler)).saturating_add(self.0.size);
        check_size(total)?;
        let contents = self.unshared(added)?;
        contents.account(total, depth(&filler))?;
        contents.items.extend(std::iter::repeat_n(filler, added));
        Ok(())
    }

    /// Changes the element at `index`, which must exist.
    pub fn update(
        &mut self,
        index: usize,
        change: impl FnOnce(&mut T) -> Result<(), Diagnostic>,
    ) -> Result<(), Diagnostic> {
        let contents = self.unshared(0)?;
        let item = &mut contents.items[index];
        let others = contents.size - size(item);
        change(item)?;
        let (total, deepest) = (others + size(item), depth(item));
        contents.account(total, deepest)
    }

    /// The contents, copied if they are shared, with room for `extra` elements.
    fn unshared(&mut self, extra: usize) -> Result<&mut Contents<T>, Diagnostic> {
        if Rc::get_mut(&mut self.0).is_none() {
            let mut items = Vec::new();
            items.try_reserve_exact(self.items().len() + extra).map_err(out_of_memory)?;
            items.extend_from_slice(self.items());
            self.0 = Rc::new(Contents { items, ..*self.0 });
        }
        let contents = Rc::get_mut(&mut self.0).expect("shared contents were just copied");
        contents.items.try_reserve(extra).map_err(out_of_memory)?;
        Ok(contents)
    }
}

impl<T> Contents<T> {
    fn account(&mut self, size: usize, depth: usize) -> Result<(), Diagnostic> {
        self.size = size;
        self.depth = self.depth.max(depth);
        if self.depth > NESTING {
            return Err(Diagnostic::error(format!("this value is nested deeper than the limit of {NESTING} levels")));
        }
        check_size(size)
    }
}

//! Variables and the blocks that they live in.

use super::infer::Dim;
use super::{Checked, Checker, twice};
use crate::diagnostic::Diagnostic;
use crate::program::{Body, Stmt, Type};
use crate::source::Span;
use crate::syntax::ast::{Name, Storage};
use std::collections::BTreeMap;
use std::rc::Rc;

#[derive(Clone)]
pub struct Variable {
    pub name: Name,
    pub ty: Type,
    pub dim: Dim,
    pub storage: Storage,
    /// The value of a `const` number that is known before the run.
    pub constant: Option<f64>,
    /// The same for a `const` string.
    pub text: Option<Rc<str>>,
    /// Whether it is a parameter whose argument is a float that is also accepted as an int.
    pub whole: bool,
    pub typing: Typing,
}

/// Where a variable's type comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Typing {
    Declared,
    /// The argument of a parameter with no type.
    Argument,
    /// What is stored in it, because it starts as `null` or `[]`, or is tested for `null` and so may be given a default.
    Open,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Context {
    TopLevel,
    Function,
    /// A probe, or what stands in the brackets of a stimulus or of `every`.
    Heading,
    Stimulus,
    Pairs,
    /// The condition of a `when`.
    Condition,
    /// An event with no `self`.
    Event,
    BlobEvent,
    Collision,
}

impl Context {
    pub fn has_self(self) -> bool {
        match self {
            Self::Stimulus | Self::Pairs | Self::Condition | Self::BlobEvent | Self::Collision => true,
            Self::TopLevel | Self::Function | Self::Heading | Self::Event => false,
        }
    }
}

/// What checking a piece of code leaves besides the code. That of a function counts only if the copy is kept.
#[derive(Default)]
pub struct Annotations {
    pub diagnostics: Vec<Diagnostic>,
    /// The copies of functions that it calls.
    pub calls: Vec<usize>,
    /// The dimension of each value that is printed with its unit.
    pub printed: BTreeMap<Span, Dim>,
}

pub struct Frame {
    pub context: Context,
    pub locals: Vec<Variable>,
    /// The slots that each name has in the open blocks, innermost last.
    visible: BTreeMap<Rc<str>, Vec<usize>>,
    /// The slots of all open blocks in order, and where in it the innermost block's begin.
    open: Vec<usize>,
    block_start: usize,
    pub loops: usize,
    /// The statement being checked.
    pub statement: Span,
    /// The copy of a function that this is the body of.
    pub copy: Option<usize>,
    /// Whether a type has widened since it was relied on, so that the function must be checked again.
    pub needs_another_pass: bool,
    pub annotations: Annotations,
}

impl Frame {
    pub fn new(context: Context) -> Self {
        Self {
            context,
            locals: Vec::new(),
            visible: BTreeMap::new(),
            open: Vec::new(),
            block_start: 0,
            loops: 0,
            statement: Span::default(),
            copy: None,
            needs_another_pass: false,
            annotations: Annotations::default(),
        }
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.visible.get(name)?.last().copied()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.open.iter().rev().map(|&slot| &*self.locals[slot].name.text)
    }

    pub fn declare(&mut self, variable: Variable) -> Checked<usize> {
        let block = &self.open[self.block_start..];
        if let Some(earlier) = self.find(&variable.name.text).filter(|slot| block.binary_search(slot).is_ok()) {
            return Err(redeclared(&variable.name, self.locals[earlier].name.span));
        }
        let slot = self.locals.len();
        self.visible.entry(variable.name.text.clone()).or_default().push(slot);
        self.open.push(slot);
        self.locals.push(variable);
        Ok(slot)
    }

    /// Closes a body, so that the frame can serve another.
    pub fn body(&mut self, stmts: Vec<Stmt>) -> Body {
        Body { locals: std::mem::take(&mut self.locals).len(), stmts }
    }
}

pub fn redeclared(name: &Name, first: Span) -> Diagnostic {
    twice("the variable", name, first).hint("to give it a new value, leave out the type")
}

impl Checker<'_> {
    pub(super) fn variable(&mut self, name: &Name, ty: &Type, storage: Storage) -> Variable {
        let dim = if ty.is_measured() { self.solver.fresh() } else { Dim::PLAIN };
        Variable {
            name: name.clone(),
            ty: ty.clone(),
            dim,
            storage,
            constant: None,
            text: None,
            whole: false,
            typing: Typing::Declared,
        }
    }

    /// Runs `check` in a block of its own.
    pub(super) fn scoped<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.frame.block_start, self.frame.open.len());
        let result = check(self);
        let Frame { visible, open, locals, block_start, .. } = &mut self.frame;
        for slot in open.drain(*block_start..) {
            visible.get_mut(&locals[slot].name.text).and_then(Vec::pop);
        }
        *block_start = outer;
        result
    }
}

//! The script's own functions, each of which is copied for every way that it is called.

mod call;
mod copy;

use super::infer::Dim;
use super::scope::{Annotations, Variable};
use super::typed::Truncation;
use super::{Checked, error, twice};
use crate::dimension::Dimension;
use crate::program::{Body, Type};
use crate::source::Span;
use crate::syntax::ast::{self, Parameter};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

/// What a function's `return`s give.
#[derive(Clone)]
struct Returns {
    ty: Type,
    dim: Dim,
    first: Option<Span>,
    whole: bool,
    truncation: Option<Truncation>,
}

/// What tells one way of calling a function from another, for one argument.
#[derive(PartialEq)]
struct ArgumentKind {
    ty: Type,
    /// `None` while it is not settled.
    dimension: Option<Dimension>,
    whole: bool,
}

struct Definition<'a> {
    source: &'a ast::Function,
    copies: Vec<usize>,
    nested: usize,
}

pub struct Instance<'a> {
    pub source: &'a ast::Function,
    key: Vec<ArgumentKind>,
    /// The call that it was made for, and the copy that holds that call.
    pub origin: Option<(Span, Option<usize>)>,
    parameters: Vec<Variable>,
    returns: Returns,
    /// The solver's level when it was begun.
    level: usize,
    /// Whether a recursive call has used its result in this pass.
    result_used: bool,
    /// Whether it relies on the result of another copy that was then unfinished.
    provisional: bool,
    /// `None` while it is being checked.
    pub body: Option<Body>,
    pub annotations: Annotations,
}

pub struct Functions<'a> {
    definitions: BTreeMap<Rc<str>, Definition<'a>>,
    pub stimuli: BTreeSet<Rc<str>>,
    pub instances: Vec<Instance<'a>>,
    copied_tokens: usize,
    stack_top: usize,
}

impl<'a> Functions<'a> {
    pub fn new() -> Self {
        let (definitions, stimuli) = (BTreeMap::new(), BTreeSet::new());
        Self { definitions, stimuli, instances: Vec::new(), copied_tokens: 0, stack_top: copy::stack_address() }
    }

    pub fn is_declared(&self, name: &str) -> bool {
        self.definitions.contains_key(name)
    }

    pub fn is_stimulus(&self, name: &str) -> bool {
        self.stimuli.contains(name)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.definitions.keys().map(|name| &**name)
    }

    /// Adds a definition or a prototype.
    pub fn declare(&mut self, source: &'a ast::Function) -> Checked<()> {
        let new = || Definition { source, copies: Vec::new(), nested: 0 };
        let known = self.definitions.entry(source.name.text.clone()).or_insert_with(new);
        let first = known.source;
        if source.body.is_some() && first.body.is_some() && !std::ptr::eq(source, first) {
            return Err(twice("the function", &source.name, first.name.span));
        }
        if source.body.is_some() {
            known.source = source;
        }
        let clash = |(a, b): (&Parameter, &Parameter)| a.0.is_some() && b.0.is_some() && a.0 != b.0;
        if first.parameters.len() != source.parameters.len()
            || first.parameters.iter().zip(&source.parameters).any(clash)
        {
            let message = format!("`{}` is declared with other parameters than before", source.name.text);
            return Err(error(source.name.span, message).label(first.name.span, "first declared here"));
        }
        Ok(())
    }

    fn definition(&mut self, source: &ast::Function) -> &mut Definition<'a> {
        self.definitions.get_mut(&source.name.text).expect("every function is declared before any is checked")
    }

    /// Forgets the copies made since `copy` that may rest on its old types.
    fn forget_provisional(&mut self, copy: usize) {
        for later in copy + 1..self.instances.len() {
            if std::mem::take(&mut self.instances[later].provisional) {
                self.definition(self.instances[later].source).copies.retain(|&known| known != later);
            }
        }
    }
}

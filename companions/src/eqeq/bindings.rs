//! What each name stands for now.
//!
//! Scoping is dynamic: an equation sees the values of the `find`, and of the equation, that reads it. So each name has
//! one current binding, and a scope keeps those that it hides until it closes.

use super::tree::{Context, Expr};
use super::value::Value;
use crate::syntax::{Id, Node};

#[derive(Clone, Default)]
pub enum Meaning<'p> {
    #[default]
    Unknown,
    Value(Value),
    Equation(&'p Node<Expr>),
}

#[derive(Clone, Default)]
pub struct Binding<'p> {
    pub meaning: Meaning<'p>,
    /// Two bindings of a name with the same version mean the same.
    pub version: u64,
    /// The level of the scope that made it.
    pub level: usize,
}

/// The level of the global scope.
pub const GLOBAL: usize = 0;

struct Scope<'p> {
    hidden: Vec<(Id, Binding<'p>)>,
    /// The level at which `=` binds a name.
    home: usize,
}

pub struct Bindings<'p> {
    current: Vec<Binding<'p>>,
    scopes: Vec<Scope<'p>>,
    /// The contexts entered, and the level of each. They are looked into, so entering one costs the same at any size.
    contexts: Vec<(usize, &'p Context)>,
    versions: u64,
    /// A version for all the bindings together.
    pub state: u64,
}

impl<'p> Bindings<'p> {
    pub fn new(names: usize) -> Self {
        let global = Scope { hidden: Vec::new(), home: GLOBAL };
        Self {
            current: vec![Binding::default(); names],
            scopes: vec![global],
            contexts: Vec::new(),
            versions: 0,
            state: 0,
        }
    }

    pub fn get(&self, name: Id) -> Binding<'p> {
        let bound = &self.current[name];
        let mut inner = self.contexts.iter().rev().take_while(|&&(level, _)| level > bound.level);
        match inner.find_map(|&(level, context)| Some((level, context.get(&name)?))) {
            // Other versions count up from 0, so these count down, by the equation's place in the file.
            Some((level, expr)) => {
                Binding { meaning: Meaning::Equation(expr), version: u64::MAX - u64::from(expr.span.start), level }
            }
            None => bound.clone(),
        }
    }

    /// The level of the innermost scope.
    pub fn level(&self) -> usize {
        self.scopes.len() - 1
    }

    pub fn home(&self) -> usize {
        self.scopes[self.level()].home
    }

    /// Opens a scope that keeps the assignments made in it to itself.
    pub fn open(&mut self) {
        self.scopes.push(Scope { hidden: Vec::new(), home: self.scopes.len() });
    }

    /// Opens a scope for names of its own, which lets other assignments through.
    pub fn open_transparent(&mut self) {
        self.scopes.push(Scope { hidden: Vec::new(), home: self.home() });
    }

    /// Makes the equations of `context` known in the innermost scope.
    pub fn enter(&mut self, context: &'p Context) {
        self.contexts.push((self.level(), context));
        self.advance();
    }

    pub fn close(&mut self) {
        let closing = self.level();
        self.contexts.pop_if(|&mut (level, _)| level == closing);
        for (name, binding) in self.scopes.pop().into_iter().flat_map(|scope| scope.hidden) {
            self.current[name] = binding;
        }
        self.advance();
    }

    /// Binds `name` in the scope at `level`, or in a scope inside it that has bound the name already.
    pub fn bind(&mut self, name: Id, meaning: Meaning<'p>, level: usize) {
        let now = self.get(name);
        let unchanged = match (&now.meaning, &meaning) {
            (Meaning::Value(Value::Number(old)), Meaning::Value(Value::Number(new))) => old.to_bits() == new.to_bits(),
            (Meaning::Equation(old), Meaning::Equation(new)) => std::ptr::eq(*old, *new),
            _ => false,
        };
        let version = if unchanged { now.version } else { self.advance() };
        let level = level.max(now.level);
        let old = std::mem::replace(&mut self.current[name], Binding { meaning, version, level });
        if old.level < level {
            self.scopes[level].hidden.push((name, old));
        }
    }

    /// Lets go of the value that binding `name` at `level` will replace, so that a vector can change in place.
    pub fn release(&mut self, name: Id, level: usize) {
        if self.current[name].level >= level {
            self.current[name].meaning = Meaning::Unknown;
        }
    }

    fn advance(&mut self) -> u64 {
        self.versions += 1;
        self.state = self.versions;
        self.state
    }
}

//! The symbol tables of what the top level declares: globals, properties, units and probes.
//!
//! Each holds its own part of the program until checking ends, since dimensions are final only then.

use super::fields::contribution;
use super::infer::{Dim, Solver};
use super::scope::{Variable, redeclared};
use super::{Checked, error, twice};
use crate::dimension::Dimension;
use crate::program::{Field, Global, Probe, Property, Type, UserUnit};
use crate::source::Span;
use crate::syntax::ast::{Name, UnitExpr};
use crate::units::Unit;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Bound, Index};
use std::rc::Rc;

#[derive(Default)]
pub struct Globals {
    variables: Vec<Variable>,
    by_name: BTreeMap<Rc<str>, usize>,
    /// The globals below this index are those whose declaration the top level has passed.
    defined: usize,
}

impl Globals {
    pub fn declare(&mut self, variable: Variable) -> Checked<()> {
        let (global, name) = (self.variables.len(), variable.name.clone());
        self.variables.push(variable);
        let first = *self.by_name.entry(name.text.clone()).or_insert(global);
        if first == global { Ok(()) } else { Err(redeclared(&name, self[first].name.span)) }
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.by_name.get(name).copied()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.by_name.keys().map(|name| &**name)
    }

    pub fn starting_with(&self, prefix: &str) -> Option<&str> {
        let (name, _) = self.by_name.range::<str, _>((Bound::Included(prefix), Bound::Unbounded)).next()?;
        name.starts_with(prefix).then_some(name)
    }

    pub fn is_defined(&self, global: usize) -> bool {
        global < self.defined
    }

    /// The global whose declaration the top level comes to next.
    pub fn next_to_define(&self) -> usize {
        self.defined
    }

    /// Passes that declaration, with what its first value has told of the variable.
    pub fn define_next(&mut self, variable: Variable) {
        self.variables[self.defined] = variable;
        self.defined += 1;
    }

    pub fn finish(&self) -> Vec<Global> {
        self.variables.iter().map(|own| Global { name: own.name.text.to_string(), ty: own.ty.clone() }).collect()
    }
}

impl Index<usize> for Globals {
    type Output = Variable;

    fn index(&self, global: usize) -> &Variable {
        &self.variables[global]
    }
}

#[derive(Default)]
pub struct Properties {
    variables: Vec<Variable>,
    by_name: BTreeMap<Rc<str>, usize>,
}

impl Properties {
    pub fn declare(&mut self, variable: Variable) -> Checked<()> {
        let Variable { name, ty, .. } = variable.clone();
        if Field::built_in(&name.text).is_some() || contribution(&name.text).is_some() {
            return Err(error(name.span, format!("every blob already has `{}`", name.text)).hint("choose another name"));
        }
        if let Some((_, first)) = self.find(&name.text) {
            return Err(twice("the property", &name, first.name.span));
        }
        self.by_name.insert(name.text.clone(), self.variables.len());
        self.variables.push(variable);
        match ty {
            Type::Float | Type::Int | Type::Bool | Type::Vec | Type::Blob => Ok(()),
            Type::Null | Type::Char | Type::Str | Type::Array(_) => {
                Err(error(name.span, format!("a property cannot be {}", ty.described()))
                    .hint("it may be a float, an int, a bool, a vec or a blob"))
            }
        }
    }

    pub fn find(&self, name: &str) -> Option<(usize, &Variable)> {
        self.by_name.get(name).map(|&property| (property, &self.variables[property]))
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.by_name.keys().map(|name| &**name)
    }

    /// Whether blobs have a field of this name, built in or declared.
    pub fn is_field(&self, name: &str) -> bool {
        Field::built_in(name).is_some() || self.by_name.contains_key(name)
    }

    pub fn finish(&self, solver: &mut Solver) -> Vec<Property> {
        let property = |Variable { name, ty, dim, .. }: &Variable| Property {
            name: name.text.to_string(),
            ty: ty.clone(),
            dimension: solver.solved_or_plain(dim),
            span: name.span,
        };
        self.variables.iter().map(property).collect()
    }
}

/// The units that the script declares.
#[derive(Default)]
pub struct Units {
    declared: Vec<UserUnit>,
    by_name: BTreeMap<Rc<str>, (usize, Span)>,
}

impl Units {
    pub fn refuse_duplicate(&self, name: &Name) -> Checked<()> {
        self.by_name.get(&name.text).map_or(Ok(()), |&(_, first)| Err(twice("the unit", name, first)))
    }

    pub fn declare(&mut self, name: &Name, size: f64, dimension: Dimension) {
        self.by_name.insert(name.text.clone(), (self.declared.len(), name.span));
        self.declared.push(UserUnit { name: name.text.to_string(), size, dimension });
    }

    pub fn resolve(&self, written: &UnitExpr) -> Checked<Unit> {
        Unit::resolve(written, |name| self.by_name.get(name).map(|&(index, _)| &self.declared[index]))
    }

    pub fn finish(self) -> Vec<UserUnit> {
        self.declared
    }
}

#[derive(Default)]
pub struct Probes {
    names: BTreeSet<Rc<str>>,
    defined: Vec<(Probe, Dim)>,
}

impl Probes {
    pub fn declare(&mut self, name: &Name) {
        self.names.insert(name.text.clone());
    }

    pub fn is_declared(&self, name: &str) -> bool {
        self.names.contains(name)
    }

    pub fn define(&mut self, probe: Probe, dim: Dim) {
        self.defined.push((probe, dim));
    }

    pub fn finish(self, solver: &mut Solver) -> Vec<Probe> {
        self.defined
            .into_iter()
            .map(|(probe, dim)| Probe { dimension: solver.solved_or_plain(&dim), ..probe })
            .collect()
    }
}

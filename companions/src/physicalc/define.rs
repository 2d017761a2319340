//! The global definitions: quantities, units, constants, functions and aliases.

use std::rc::Rc;

use physex_lang::diagnostic::Diagnostic;
use physex_lang::source::Span;

use super::builtin::Builtin;
use super::execute::Machine;
use super::tree::{Declaration, Expr, Function, Name};
use super::unit::{Definition, Unit};
use super::value::Value;
use crate::host::{Located, Outcome, error};
use crate::syntax::{Id, Node};

pub enum Global {
    Value(Role, Value),
    Function(Rc<Function>),
    Builtin(Builtin),
    /// Stands for the other name, whatever that comes to mean.
    Alias(Id),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Quantity,
    Unit,
    Constant,
}

impl Role {
    fn noun(self) -> &'static str {
        match self {
            Self::Quantity => "quantity",
            Self::Unit => "unit",
            Self::Constant => "constant",
        }
    }

    fn global(self, product: Unit) -> Global {
        let value = if self == Self::Quantity { Value::Quantity } else { Value::Unit };
        Global::Value(self, value(Rc::new(product)))
    }
}

impl Machine<'_, '_, '_> {
    /// The name that `id` stands for, which is itself unless it is an alias.
    pub fn resolve(&self, mut id: Id) -> Id {
        while let Some(&Global::Alias(other)) = self.globals.get(&id) {
            id = other;
        }
        id
    }

    /// The quantity or unit that `id` itself is defined as.
    fn defined_as(&self, role: Role, id: Id) -> Option<&Unit> {
        match self.globals.get(&id)? {
            Global::Value(own, Value::Unit(product) | Value::Quantity(product)) if *own == role => Some(product),
            _ => None,
        }
    }

    pub fn is_unit(&self, id: Id) -> bool {
        self.defined_as(Role::Unit, id).is_some()
    }

    /// The variable that `name` may assign to.
    pub fn variable(&self, name: &Name) -> Result<Id, Diagnostic> {
        let id = self.resolve(name.kind);
        let noun = match self.globals.get(&id) {
            None => return Ok(id),
            Some(Global::Value(role, _)) => role.noun(),
            Some(_) => "function",
        };
        Err(error(format!("`{}` is a {noun}, so it cannot be a variable", &self.names[name.kind]), name.span)
            .hint("give the variable another name"))
    }

    pub fn define(&mut self, name: &Name, declaration: &Declaration) -> Outcome {
        if let Some(Global::Builtin(_)) = self.globals.get(&name.kind) {
            let message = format!("`{}` is built in and cannot be redefined", &self.names[name.kind]);
            return Err(error(message, name.span).into());
        }
        let global = match declaration {
            Declaration::BaseQuantity => self.base(Role::Quantity, name, None),
            Declaration::BaseUnit(of) => {
                self.base(Role::Unit, name, of.as_ref().map(|of| self.quantity(of)).transpose()?)
            }
            Declaration::DerivedQuantity(expr) => self.derived(Role::Quantity, name, expr)?,
            Declaration::DerivedUnit(expr) => self.derived(Role::Unit, name, expr)?,
            Declaration::Constant(expr) => Global::Value(Role::Constant, self.evaluate(expr)?),
            Declaration::Alias(other) => self.alias(name, other)?,
            Declaration::Function(function) => Global::Function(Rc::clone(function)),
        };
        let was_variable = self.locals.remove(&name.kind).is_some();
        if self.globals.insert(name.kind, global).is_none() && !was_variable {
            return Ok(());
        }
        let warning = Diagnostic::warning(format!("`{}` is redefined", &self.names[name.kind])).at(name.span);
        self.host.report(&warning, self.sources)
    }

    /// The base quantities that make up the quantity `name`.
    fn quantity(&self, name: &Name) -> Result<Unit, Diagnostic> {
        let quantity = self.defined_as(Role::Quantity, self.resolve(name.kind));
        quantity.ok_or_else(|| self.not_a(Role::Quantity, name))?.base().at(name.span)
    }

    /// A definition that is repeated keeps its identity, so values made before it still convert.
    fn base(&self, role: Role, name: &Name, quantity: Option<Unit>) -> Global {
        let same = |old: &&Unit| matches!(old.definition(), Definition::Base(of) if *of == quantity);
        let old = self.defined_as(role, name.kind).filter(same).cloned();
        role.global(old.unwrap_or_else(|| Unit::named(&self.names[name.kind], Definition::Base(quantity))))
    }

    fn derived(&mut self, role: Role, name: &Name, expr: &Node<Expr>) -> Outcome<Global> {
        if let Some(Definition::Base(_)) = self.defined_as(role, name.kind).map(Unit::definition) {
            let (word, noun) = (&self.names[name.kind], role.noun());
            return Err(error(format!("the base {noun} `{word}` cannot become a derived {noun}"), name.span).into());
        }
        let value = self.restricted(role, expr)?;
        let definition = derivation(role, &value, expr.span).at(expr.span)?;
        Ok(role.global(Unit::named(&self.names[name.kind], definition)))
    }

    /// Evaluates arithmetic on numbers and on names of one `role`.
    pub fn restricted(&mut self, role: Role, expr: &Node<Expr>) -> Outcome<Value> {
        match expr.outside_restriction(&|id| self.defined_as(role, self.resolve(id)).is_some()) {
            None => self.evaluate(expr),
            Some(Node { kind: Expr::Read(place), .. }) if place.subscripts.is_empty() => {
                Err(self.not_a(role, &place.name).into())
            }
            Some(part) => {
                let message = format!("only numbers, {} names and `+ - * / ^` may stand here", role.noun());
                Err(error(message, part.span).into())
            }
        }
    }

    fn is_defined(&self, id: Id) -> bool {
        self.globals.contains_key(&id) || self.locals.contains_key(&id)
    }

    fn not_a(&self, role: Role, name: &Name) -> Diagnostic {
        if !self.is_defined(name.kind) {
            return self.undefined(name);
        }
        error(format!("`{}` is not a {}", &self.names[name.kind], role.noun()), name.span)
    }

    fn alias(&self, name: &Name, other: &Name) -> Result<Global, Diagnostic> {
        match self.resolve(other.kind) {
            _ if !self.is_defined(other.kind) => Err(self.undefined(other)),
            id if id == name.kind => Err(error("a name cannot be an alias for itself", other.span)),
            id => Ok(Global::Alias(id)),
        }
    }
}

fn derivation(role: Role, value: &Value, span: Span) -> Result<Definition, Diagnostic> {
    match value {
        Value::Quantity(product) => Ok(Definition::Derived(1.into(), product.base()?)),
        _ if role == Role::Quantity => Ok(Definition::Derived(1.into(), Unit::default())),
        _ => {
            let amount = value.amount()?;
            if !amount.number.is_positive() {
                return Err(error(format!("a unit must be a positive amount, not {amount}"), span));
            }
            let base = amount.unit.base()?;
            Ok(Definition::Derived(amount.number_in(&base)?, base))
        }
    }
}

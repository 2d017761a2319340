//! The syntax tree of Physicalc.

use std::cmp::Ordering;
use std::rc::Rc;

use super::value::Value;
use crate::syntax::{Id, Link, Node};

pub type Name = Node<Id>;
pub type Block = Vec<Node<Statement>>;

/// What may stand at the top level of a file.
pub enum Item {
    Load(Node<String>),
    Define(Name, Declaration),
    Statement(Node<Statement>),
}

pub enum Declaration {
    BaseQuantity,
    DerivedQuantity(Node<Expr>),
    /// With the quantity that follows `for`.
    BaseUnit(Option<Name>),
    DerivedUnit(Node<Expr>),
    Constant(Node<Expr>),
    Alias(Name),
    Function(Rc<Function>),
}

pub struct Function {
    pub parameters: Vec<Name>,
    pub body: Block,
}

pub enum Statement {
    Expr(Node<Expr>),
    Set(Place, Node<Expr>),
    Return(Option<Node<Expr>>),
    Break,
    Next,
    /// The `if` and each `elsif`, then the `else`.
    If(Vec<(Node<Expr>, Block)>, Block),
    While(Node<Expr>, Block),
    For(Box<For>),
}

pub struct For {
    pub counter: Name,
    pub from: Node<Expr>,
    pub to: Node<Expr>,
    pub step: Node<Expr>,
    pub body: Block,
}

pub struct Place {
    pub name: Name,
    pub subscripts: Vec<Node<Expr>>,
}

pub enum Expr {
    Literal(Value),
    Read(Place),
    Call(Name, Vec<Node<Expr>>),
    List(Vec<Node<Expr>>),
    Vector(Box<[Node<Expr>; 2]>),
    Negate(Box<Node<Expr>>),
    Not(Box<Node<Expr>>),
    Chain(Box<Node<Expr>>, Vec<Link<Operator, Expr>>),
}

#[derive(Clone, Copy)]
pub enum Operator {
    In,
    Or,
    And,
    /// True for `=` and false for `!=`.
    Equal(bool),
    Order(fn(Ordering) -> bool),
    Arithmetic(Arithmetic),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
}

impl Node<Expr> {
    /// The first part that is neither arithmetic, a number nor an `allowed` name.
    pub fn outside_restriction(&self, allowed: &impl Fn(Id) -> bool) -> Option<&Self> {
        match &self.kind {
            Expr::Literal(Value::Number(_)) => None,
            Expr::Read(place) if place.subscripts.is_empty() && allowed(place.name.kind) => None,
            Expr::Negate(operand) => operand.outside_restriction(allowed),
            Expr::Chain(first, links) if matches!(links[0].operator.kind, Operator::Arithmetic(_)) => {
                let mut operands = std::iter::once(&**first).chain(links.iter().map(|link| &link.operand));
                operands.find_map(|operand| operand.outside_restriction(allowed))
            }
            _ => Some(self),
        }
    }
}

//! The syntax tree of EqualsEquals.

use std::collections::BTreeMap;
use std::rc::Rc;

use physex_lang::diagnostic::Diagnostic;

use crate::syntax::{Id, Link, Names, Node};

/// The id of `pi`, which every program starts with.
pub const PI: Id = 0;

#[derive(Debug, Default)]
pub struct Program {
    pub names: Names,
    pub contexts: BTreeMap<Id, Node<Context>>,
    pub statements: Vec<Statement>,
    pub warnings: Vec<Diagnostic>,
}

/// The right side of each name's equation.
pub type Context = BTreeMap<Id, Node<Expr>>;

#[derive(Debug)]
pub struct Equation {
    pub name: Id,
    pub expr: Node<Expr>,
}

#[derive(Debug)]
pub enum Statement {
    /// Equations of the global context.
    Define(Vec<Equation>),
    Expr(Node<Expr>),
    Print(Node<Vec<Node<Expr>>>),
    Block(Vec<Statement>),
    /// The `if` and each `elif`, then the `else`.
    If(Vec<(Node<Expr>, Statement)>, Option<Box<Statement>>),
    While(Node<Expr>, Box<Statement>),
    Break,
    Continue,
    With(Vec<WithItem>, Box<Statement>),
    Find(Box<Find>),
}

#[derive(Debug)]
pub struct Find {
    pub context: Option<Id>,
    pub target: Option<Id>,
    pub body: Statement,
}

#[derive(Debug)]
pub struct WithItem {
    pub name: Node<Id>,
    /// `x in v` takes each element of a vector, where `x = v` takes it whole.
    pub each: bool,
    pub values: Node<Expr>,
}

#[derive(Debug)]
pub enum Expr {
    Number(f64),
    String(Rc<String>),
    Read(Place),
    Vector(Vec<Node<Expr>>),
    /// The vector that a context declares with `v[3];`.
    Zeros(Place),
    Range(Vec<Node<Expr>>),
    Apply(&'static Function, Box<Node<Expr>>),
    Chain(Box<Node<Expr>>, Vec<Link<Operator, Expr>>),
    Assign(Box<Assignment>),
    /// Expressions joined by commas.
    Sequence(Vec<Node<Expr>>),
    /// The body of a multi-line equation.
    Body(Vec<Statement>),
}

/// A variable and its subscripts. `v[]` has a subscript with nothing in it.
#[derive(Debug)]
pub struct Place {
    pub name: Id,
    pub subscripts: Vec<Option<Node<Expr>>>,
}

#[derive(Debug)]
pub struct Assignment {
    pub place: Node<Place>,
    /// The `+` of `+=`.
    pub operator: Option<Operator>,
    pub value: Node<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    Or,
    And,
    Same,
    Different,
    Below,
    Above,
    NotAbove,
    NotBelow,
    Plus,
    Minus,
    Remainder,
    Times,
    Over,
    Power,
}

/// A built-in function or prefix operator on one number.
#[derive(Debug)]
pub struct Function {
    pub name: &'static str,
    pub apply: fn(f64) -> f64,
}

pub const FUNCTIONS: &[Function] = &[
    Function { name: "-", apply: |x| -x },
    Function { name: "!", apply: |x| f64::from(x == 0.0) },
    Function { name: "|", apply: f64::abs },
    Function { name: "abs", apply: f64::abs },
    Function { name: "sqrt", apply: f64::sqrt },
    Function { name: "exp", apply: libm::exp },
    Function { name: "log", apply: |x| if x == 0.0 { f64::NAN } else { libm::log(x) } },
    Function { name: "sin", apply: libm::sin },
    Function { name: "cos", apply: libm::cos },
    Function { name: "tan", apply: libm::tan },
    Function { name: "asin", apply: libm::asin },
    Function { name: "acos", apply: libm::acos },
    Function { name: "atan", apply: libm::atan },
];

impl Node<Expr> {
    /// The expressions between this one's commas, or itself alone.
    pub fn parts(&self) -> &[Self] {
        match &self.kind {
            Expr::Sequence(parts) => parts,
            _ => std::slice::from_ref(self),
        }
    }

    /// The assignment, if this is one with a plain `=`.
    pub fn as_plain_assignment(&self) -> Option<&Assignment> {
        match &self.kind {
            Expr::Assign(assignment) if assignment.operator.is_none() => Some(assignment),
            _ => None,
        }
    }

    /// Whether this reads a name that is `wanted`, leaving multi-line bodies aside.
    pub fn reads(&self, wanted: &impl Fn(Id) -> bool) -> bool {
        match &self.kind {
            Expr::Number(_) | Expr::String(_) | Expr::Zeros(_) | Expr::Body(_) => false,
            Expr::Read(place) => wanted(place.name) || place.subscripts.iter().flatten().any(|at| at.reads(wanted)),
            Expr::Vector(parts) | Expr::Range(parts) | Expr::Sequence(parts) => {
                parts.iter().any(|part| part.reads(wanted))
            }
            Expr::Apply(_, operand) => operand.reads(wanted),
            Expr::Chain(first, links) => first.reads(wanted) || links.iter().any(|link| link.operand.reads(wanted)),
            Expr::Assign(assignment) => assignment.value.reads(wanted),
        }
    }
}

impl Place {
    /// Whether this is a whole variable: `v` or `v[]`.
    pub fn is_whole(&self) -> bool {
        self.subscripts.iter().all(Option::is_none)
    }
}

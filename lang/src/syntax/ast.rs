//! The syntax tree: a script as it was written.

use crate::dimension::Ratio;
use crate::program::{BinaryOp, Comparison, Type};
use crate::source::Span;
use std::rc::Rc;

#[derive(Clone, Debug)]
pub struct Name {
    pub text: Rc<str>,
    pub span: Span,
}

/// A unit such as `J/(kg*K)`, as a product of powers.
#[derive(Clone, Debug)]
pub struct UnitExpr {
    pub factors: Vec<(Name, Ratio)>,
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Number {
    Int(i32),
    Float(f64),
    /// A float that is also accepted as an int where it is exact: `2e3`, or digits too many for an int.
    Scientific(f64),
}

impl Number {
    pub fn value(self) -> f64 {
        match self {
            Self::Int(value) => value.into(),
            Self::Float(value) | Self::Scientific(value) => value,
        }
    }
}

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
    /// The levels of the tree from here down.
    pub height: usize,
}

#[derive(Debug)]
pub enum ExprKind {
    Null,
    Bool(bool),
    Char(u8),
    Number(Number),
    Str(Rc<str>),
    Name(Name),
    Array(Vec<Expr>),
    Blob(Vec<(Name, Expr)>),
    Group(Box<Expr>),
    Call(Name, Vec<Expr>),
    Field(Box<Expr>, Name),
    /// `self.mass'`
    Rate(Box<Expr>),
    Index(Box<Expr>, Box<Expr>),
    WithUnit(Box<Expr>, Box<UnitExpr>),
    In(Box<Expr>, Box<UnitExpr>),
    Neg(Box<Expr>),
    Not(Box<Expr>),
    Binary(Operator, Box<Expr>, Box<Expr>),
    /// `place = value`, `place += value`, or `place++` with a 1 for the value.
    Assign {
        place: Box<Expr>,
        op: Option<BinaryOp>,
        value: Box<Expr>,
        gives_old: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    Arithmetic(BinaryOp),
    Compare(Comparison),
    And,
    Or,
}

impl Expr {
    pub fn new(kind: ExprKind, span: Span) -> Self {
        let mut expr = Self { kind, span, height: 0 };
        let mut tallest = 0;
        expr.each_child(|child| tallest = tallest.max(child.height));
        expr.height = tallest + 1;
        expr
    }

    pub fn each_child<'a>(&'a self, mut visit: impl FnMut(&'a Expr)) {
        use ExprKind::*;
        match &self.kind {
            Null | Bool(_) | Char(_) | Number(_) | Str(_) | Name(_) => {}
            Array(items) | Call(_, items) => items.iter().for_each(visit),
            Blob(fields) => fields.iter().for_each(|field| visit(&field.1)),
            Group(a) | Field(a, _) | Rate(a) | WithUnit(a, _) | In(a, _) | Neg(a) | Not(a) => visit(a),
            Index(a, b) | Binary(_, a, b) | Assign { place: a, value: b, .. } => {
                visit(a);
                visit(b);
            }
        }
    }

    /// The expression inside any parentheses.
    pub fn bare(&self) -> &Self {
        match &self.kind {
            ExprKind::Group(inner) => inner.bare(),
            _ => self,
        }
    }

    /// The value of a number literal, which may be negated or in parentheses.
    pub fn literal(&self) -> Option<f64> {
        match &self.bare().kind {
            ExprKind::Number(number) => Some(number.value()),
            ExprKind::Neg(inner) => inner.literal().map(|value| -value),
            _ => None,
        }
    }

    /// The first unit written in it.
    pub fn first_unit(&self) -> Option<&UnitExpr> {
        if let ExprKind::WithUnit(_, unit) = &self.kind {
            return Some(unit);
        }
        let mut found = None;
        self.each_child(|child| found = found.or_else(|| child.first_unit()));
        found
    }
}

#[derive(Debug)]
pub struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum StmtKind {
    Expr(Expr),
    Declare(Declaration),
    Block(Vec<Stmt>),
    If {
        branches: Vec<(Expr, Vec<Stmt>)>,
        otherwise: Vec<Stmt>,
    },
    /// `for`, or `while` with only a condition.
    Loop(Box<Loop>),
    ForEach {
        ty: Option<Type>,
        name: Name,
        array: Expr,
        body: Vec<Stmt>,
    },
    Break,
    Continue,
    Return(Option<Expr>),
    /// The table, and each column with its value.
    Emit(Name, Vec<(Name, Expr)>),
    /// What may stand only at the top level.
    Item(Box<Item>),
}

#[derive(Debug)]
pub struct Loop {
    pub start: Option<Stmt>,
    pub condition: Option<Expr>,
    pub step: Option<Expr>,
    pub body: Vec<Stmt>,
}

#[derive(Debug)]
pub struct Declaration {
    pub storage: Storage,
    pub ty: Type,
    pub names: Vec<(Name, Option<Expr>)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    Variable,
    Const,
    Param,
    Property,
}

#[derive(Debug)]
pub enum Item {
    Import(Name),
    Unit(Name, Expr),
    World(Vec<(Name, Expr)>),
    Probe(Name, Expr),
    Function(Function),
    Stimulus(Stimulus),
    Event(Event),
}

/// Its type, if one is written, and its name.
pub type Parameter = (Option<Type>, Name);

#[derive(Debug)]
pub struct Function {
    pub name: Name,
    pub parameters: Vec<Parameter>,
    /// `None` in a prototype.
    pub body: Option<Vec<Stmt>>,
    /// The tokens in the body, as a measure of what one more copy costs.
    pub size: usize,
}

#[derive(Debug)]
pub struct Stimulus {
    pub name: Name,
    /// The delay and the targets, either of which may be left out.
    pub args: Vec<Expr>,
    pub pairs: bool,
    pub within: Option<Expr>,
    /// `None` in a prototype.
    pub body: Option<Vec<Stmt>>,
}

#[derive(Debug)]
pub struct Event {
    pub trigger: Trigger,
    /// The keyword and its brackets.
    pub head: Span,
    pub body: Vec<Stmt>,
}

#[derive(Debug)]
pub enum Trigger {
    When(Expr, Option<Expr>),
    Every(Expr),
    Collision,
    Finally,
}

//! The syntax tree of ACL. The cells in it are filled once names are resolved.

use std::cell::Cell;

use physex_lang::source::Span;

use crate::syntax::{Link, Node};

pub type Name = Node<String>;

#[derive(Default)]
pub struct Program {
    pub globals: Vec<Declaration>,
    pub functions: Vec<Function>,
}

pub struct Declaration {
    pub name: Name,
    /// The length, for an array.
    pub length: Option<Node<Expr>>,
}

pub struct Function {
    pub name: Name,
    pub returns_int: bool,
    pub parameters: Vec<Declaration>,
    pub body: Block,
    /// The closing brace.
    pub end: Span,
}

pub struct Block {
    pub declarations: Vec<Declaration>,
    pub statements: Vec<Statement>,
}

pub enum Statement {
    Expr(Node<Expr>),
    Return(Span, Option<Node<Expr>>),
    Block(Block),
    /// The `if` and each `else if`, then the `else`.
    If(Vec<(Node<Expr>, Statement)>, Option<Box<Statement>>),
    While(Node<Expr>, Box<Statement>),
}

pub enum Expr {
    Number(i32),
    Read(Box<Place>),
    Assign(Box<Place>, Box<Node<Expr>>),
    Negate(Box<Node<Expr>>),
    Call(Box<Call>),
    Chain(Box<Node<Expr>>, Vec<Link<Operator, Expr>>),
}

/// A variable, or an element of one.
pub struct Place {
    pub name: Name,
    pub index: Option<Node<Expr>>,
    pub slot: Cell<Slot>,
}

#[derive(Clone, Copy)]
pub enum Slot {
    Global(usize),
    /// Counted from the function's first parameter.
    Local(usize),
}

pub struct Call {
    pub name: Name,
    pub arguments: Vec<Node<Expr>>,
    /// The function's index, or none for the built-in `print`.
    pub function: Cell<Option<usize>>,
}

#[derive(Clone, Copy)]
pub enum Operator {
    Equal,
    NotEqual,
    Less,
    Greater,
    AtMost,
    AtLeast,
    Add,
    Subtract,
    Multiply,
    Divide,
}

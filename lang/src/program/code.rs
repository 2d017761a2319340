//! Statements and expressions of a checked program.

use super::{Builtin, Draw, Field, Setting, Type};
use crate::source::Span;
use std::sync::Arc;

/// Code with its own local variables. Each declaration has a slot of its own and is an assignment to it.
#[derive(Clone, Debug, Default)]
pub struct Body {
    pub locals: usize,
    pub stmts: Vec<Stmt>,
}

#[derive(Clone, Debug)]
pub struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum StmtKind {
    Expr(Expr),
    /// An `if` and its `else if`s: the first branch whose `Bool` is true runs, or else `otherwise`.
    If {
        branches: Vec<(Expr, Vec<Stmt>)>,
        otherwise: Vec<Stmt>,
    },
    /// `while` and `for`, whose initialiser is the statement before. `continue` goes on to `step`.
    Loop {
        condition: Expr,
        body: Vec<Stmt>,
        step: Option<Expr>,
    },
    /// Visits the elements that `array` holds when the loop begins, skipping removed blobs.
    ForEach {
        local: usize,
        array: Expr,
        body: Vec<Stmt>,
    },
    Break,
    Continue,
    /// In a stimulus, it ends the body for this blob or pair; in an event, the event.
    Return(Option<Expr>),
    /// `self.force += value` and its kin, only in `Stimulus::contributions` itself. `-=` arrives negated, and one
    /// component arrives as a vec whose others are zero.
    Contribute {
        to: Contribution,
        value: Expr,
    },
    /// Top level only: sets a param's global, to `default` unless the command line gave a value.
    Param {
        param: usize,
        default: Expr,
    },
    /// Top level only: the default of a property, which blobs created above this line get too.
    Property {
        property: usize,
        default: Expr,
    },
    /// Top level only, once at most.
    World(Vec<(Setting, Expr)>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Contribution {
    Force,
    Accel,
    Potential,
    /// The rate of `Mass`, `Radius`, or a float or vec `Property`.
    Rate(Field),
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub ty: Type,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Null,
    Bool(bool),
    Char(u8),
    Int(i32),
    Float(f64),
    Str(Arc<str>),
    /// Three floats; `vec(x, y)` has a zero added.
    Vec(Box<[Expr; 3]>),
    /// A new array.
    Array(Vec<Expr>),
    /// A new blob. Its `Name` is among the fields where it takes a variable's name.
    NewBlob(Vec<(Field, Expr)>),

    Local(usize),
    Global(usize),
    /// `self`. Like `Other` and `Impulse`, it never appears in a function.
    This,
    Other,
    Impulse,
    Time,
    Dt,
    Tick,
    /// The read-only array of live blobs.
    Blobs,
    Field(Box<Expr>, Field),
    /// `.x`, `.y` or `.z`, as 0, 1 or 2.
    Component(Box<Expr>, usize),
    /// An element of an array, or a `Char` of a string.
    Index(Box<Expr>, Box<Expr>),

    Unary(UnaryOp, Box<Expr>),
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    /// Both sides have one type. `Eq` and `Ne` take any type, and `null` on either side; the others take `Int`,
    /// `Float`, `Char` or `Str`.
    Compare(Comparison, Box<Expr>, Box<Expr>),
    And(Box<Expr>, Box<Expr>),
    Or(Box<Expr>, Box<Expr>),
    Convert(Conversion, Box<Expr>),

    /// `place = value` or `place op= value`. The place is a `Local`, `Global`, `Field` or `Index` of an array, or a
    /// `Component` of one of them. The result is the new value or, for `x++` and `x--`, the old one.
    Assign {
        place: Box<Expr>,
        op: Option<BinaryOp>,
        value: Box<Expr>,
        gives_old: bool,
    },
    /// Each call and draw in one stimulus, event or function has a `site` of its own, which keys random draws. The
    /// sites that contributions need are numbered first and are the same in both halves of a stimulus.
    Call {
        function: usize,
        args: Vec<Expr>,
        site: u32,
    },
    /// `args` are two floats; `random()` has 0 and 1.
    Draw {
        draw: Draw,
        args: Box<[Expr; 2]>,
        site: u32,
    },
    Builtin(Builtin, Vec<Expr>),
    /// A string made of pieces: `str`, and the argument of `Builtin::Print` for both `print` and `printf`.
    Text(Vec<Piece>),
}

#[derive(Clone, Debug)]
pub enum Piece {
    Literal(Arc<str>),
    /// Any value in its shortest exact form, then a space and `unit` unless that is empty.
    Value {
        value: Expr,
        unit: Arc<str>,
    },
    /// The `Int` for a `*` in the conversion that follows.
    Star {
        value: Expr,
        size: crate::printf::Size,
    },
    /// One conversion of `printf`, on an `Int`, `Float`, `Char` or `Str` that suits it.
    Formatted {
        value: Expr,
        spec: crate::printf::Spec,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnaryOp {
    /// Of an `Int`, `Float` or `Vec`.
    Neg,
    Not,
}

/// Both sides are `Int` or both `Float`, except where a variant says more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    /// Also two vecs, or two strings.
    Add,
    /// Also two vecs.
    Sub,
    /// Also a vec and a float, either way round.
    Mul,
    /// Ints truncate. Also a vec by a float.
    Div,
    /// Takes the sign of the left side, as in C.
    Rem,
    /// Floats only.
    Pow,
    /// `x e n`: two floats, of which `n` is whole.
    Exp10,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

/// `ToFloat`, `ToInt` and `ExactInt` pass `null` through, so that a variable can hold it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Conversion {
    /// From an `Int`.
    ToFloat,
    /// From a `Bool` or `Char`.
    ToInt,
    /// From a `Float`, towards zero; an error out of range.
    Truncate,
    /// From a `Float`; an error unless it is whole and in range.
    ExactInt,
    /// From an `Int`, `Float` or `Char`: whether it is not zero.
    ToBool,
    /// From an `Int`; an error outside 0 to 127.
    ToChar,
}

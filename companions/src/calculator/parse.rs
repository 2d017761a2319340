//! The grammar of one line of the calculator.

use physex_lang::diagnostic::Diagnostic;
use physex_lang::source::FileId;
use winnow::combinator::delimited;
use winnow::prelude::*;

use crate::host::error;
use crate::syntax::{
    Comments, Input, Kind, Lexicon, Link, Node, Operators, Parsed, Strings, accept, advance, at_end, expect, expected,
    name, nested, node, parse_all, peek, tokenize,
};

pub enum Statement {
    Blank,
    Print(Node<Expr>),
    Assign(String, Node<Expr>),
    Clear(Node<String>),
    List,
    Quit,
}

pub enum Expr {
    Number(f64),
    Variable(String),
    Negate(Box<Node<Expr>>),
    Root(Box<Node<Expr>>),
    Power(Box<[Node<Expr>; 2]>),
    Chain(Box<Node<Expr>>, Vec<Link<Operator, Expr>>),
}

#[derive(Clone, Copy)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
}

const LEXICON: Lexicon = Lexicon {
    keywords: &["clear", "exit", "list", "quit", "sqrt"],
    symbols: &["**", "+", "-", "*", "/", "(", ")", "="],
    comments: Comments::None,
    strings: Strings::None,
};

const OPERATORS: Operators<Operator, Expr> = Operators {
    levels: &[
        &[("+", Operator::Add), ("-", Operator::Subtract)],
        &[("*", Operator::Multiply), ("/", Operator::Divide)],
    ],
    chain: Expr::Chain,
};

pub fn parse(line: &str, file: FileId) -> Result<Statement, Diagnostic> {
    Ok(parse_all(&tokenize(line, file, &LEXICON)?, (), statement)?.0)
}

fn statement(input: &mut Input) -> Parsed<Statement> {
    Ok(if at_end(input) {
        Statement::Blank
    } else if input[1].text == "=" && matches!(peek(input).kind, Kind::Name | Kind::Keyword) {
        let (name, _, value) = (identifier, expect("="), expression).parse_next(input)?;
        Statement::Assign(name, value)
    } else if accept(input, "clear") {
        Statement::Clear(node(input, identifier)?)
    } else if accept(input, "list") {
        Statement::List
    } else if accept(input, "quit") || accept(input, "exit") {
        Statement::Quit
    } else {
        Statement::Print(expression(input)?)
    })
}

fn identifier(input: &mut Input) -> Parsed<String> {
    let token = name(input)?;
    if token.text.starts_with('_') {
        return Err(error("a name must begin with a letter", token.span).into());
    }
    Ok(token.text.to_owned())
}

fn expression(input: &mut Input) -> Parsed<Node<Expr>> {
    OPERATORS.parse(input, power)
}

fn power(input: &mut Input) -> Parsed<Node<Expr>> {
    nested(input, |input| {
        node(input, |input| {
            if accept(input, "-") {
                return Ok(Expr::Negate(Box::new(power(input)?)));
            }
            let base = node(input, factor)?;
            Ok(if accept(input, "**") { Expr::Power(Box::new([base, power(input)?])) } else { base.kind })
        })
    })
}

fn factor(input: &mut Input) -> Parsed<Expr> {
    let mut bracketed = delimited(expect("("), expression, expect(")"));
    match peek(input).kind {
        _ if accept(input, "sqrt") => Ok(Expr::Root(Box::new(bracketed.parse_next(input)?))),
        _ if peek(input).text == "(" => Ok(bracketed.parse_next(input)?.kind),
        Kind::Number => Ok(Expr::Number(advance(input).float())),
        Kind::Name | Kind::Keyword => identifier.map(Expr::Variable).parse_next(input),
        _ => Err(expected(input, "a number, a name or `(`").into()),
    }
}

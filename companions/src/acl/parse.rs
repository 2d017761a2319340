//! The grammar of ACL.

use std::cell::Cell;

use physex_lang::diagnostic::Diagnostic;
use physex_lang::source::FileId;
use winnow::combinator::{delimited, opt, terminated};
use winnow::prelude::*;

use super::tree::{Block, Call, Declaration, Expr, Function, Name, Operator, Place, Program, Slot, Statement};
use crate::host::error;
use crate::syntax::{
    Comments, Input, Kind, Lexicon, Node, Operators, Parsed, Strings, accept, advance, at_end, braced, expect,
    expected, items_until, name, nested, node, parse_all, peek, previous, tokenize, word,
};

const LEXICON: Lexicon = Lexicon {
    keywords: &["else", "if", "int", "return", "void", "while"],
    symbols: &["==", "!=", "<=", ">=", "<", ">", "=", "+", "-", "*", "/", "(", ")", "[", "]", "{", "}", ",", ";"],
    comments: Comments::Slashes,
    strings: Strings::None,
};

const OPERATORS: Operators<Operator, Expr> = Operators {
    levels: &[
        &[("==", Operator::Equal), ("!=", Operator::NotEqual)],
        &[("<", Operator::Less), (">", Operator::Greater), ("<=", Operator::AtMost), (">=", Operator::AtLeast)],
        &[("+", Operator::Add), ("-", Operator::Subtract)],
        &[("*", Operator::Multiply), ("/", Operator::Divide)],
    ],
    chain: Expr::Chain,
};

pub fn parse(text: &str, file: FileId) -> Result<Program, Diagnostic> {
    Ok(parse_all(&tokenize(text, file, &LEXICON)?, (), program)?.0)
}

fn program(input: &mut Input) -> Parsed<Program> {
    let mut program = Program::default();
    while !at_end(input) {
        match peek(input).text {
            "int" if input.get(2).is_none_or(|token| token.text != "(") => program.globals.push(declaration(input)?),
            "int" | "void" => program.functions.push(function(input)?),
            ";" => drop(advance(input)),
            _ => return Err(expected(input, "a declaration that starts with `int` or `void`").into()),
        }
    }
    Ok(program)
}

fn identifier(input: &mut Input) -> Parsed<Name> {
    name.map(|token| Node { kind: token.text.to_owned(), span: token.span }).parse_next(input)
}

fn subscript(input: &mut Input) -> Parsed<Option<Node<Expr>>> {
    opt(delimited(word("["), expression, expect("]"))).parse_next(input)
}

fn declaration(input: &mut Input) -> Parsed<Declaration> {
    let (_, name, length, end) = (expect("int"), identifier, subscript, opt(word(";"))).parse_next(input)?;
    let hint = match peek(input).text {
        "=" if end.is_none() => "variables start at 0; assign the value in a statement, after the declarations",
        "," if end.is_none() => "give each variable an `int` of its own",
        _ => return Ok(Declaration { name, length }),
    };
    Err(expected(input, "`;`").hint(hint).into())
}

fn function(input: &mut Input) -> Parsed<Function> {
    let returns_int = advance(input).text == "int";
    let name = terminated(identifier, expect("(")).parse_next(input)?;
    let parameter = (expect("int"), identifier).map(|(_, name)| Declaration { name, length: None });
    let parameters = match opt((word("void"), word(")"))).parse_next(input)? {
        Some(_) => Vec::new(),
        None => items_until(input, ")", parameter)?,
    };
    Ok(Function { name, returns_int, parameters, body: block(input)?, end: previous(input) })
}

fn block(input: &mut Input) -> Parsed<Block> {
    let mut block = Block { declarations: Vec::new(), statements: Vec::new() };
    braced(input, |input| {
        if peek(input).text == "int" && block.statements.is_empty() {
            block.declarations.push(declaration(input)?);
        } else {
            block.statements.push(statement(input)?);
        }
        Ok(())
    })?;
    Ok(block)
}

fn statement(input: &mut Input) -> Parsed<Statement> {
    nested(input, |input| match peek(input).text {
        "{" => block.map(Statement::Block).parse_next(input),
        "if" => conditional(input),
        "while" => guarded.map(|(test, body)| Statement::While(test, Box::new(body))).parse_next(input),
        "return" => {
            let keyword = advance(input).span;
            let value = if peek(input).text == ";" { None } else { Some(expression(input)?) };
            expect(";").parse_next(input)?;
            Ok(Statement::Return(keyword, value))
        }
        "int" | "void" => Err(error("a declaration cannot stand here", peek(input).span)
            .hint("variables are declared at the start of a block, and functions outside any other")
            .into()),
        _ if accept(input, ";") => Ok(Statement::If(Vec::new(), None)),
        _ => terminated(expression, expect(";")).map(Statement::Expr).parse_next(input),
    })
}

/// `if` or `while`, its test and its statement.
fn guarded(input: &mut Input) -> Parsed<(Node<Expr>, Statement)> {
    advance(input);
    (delimited(expect("("), expression, expect(")")), statement).parse_next(input)
}

fn conditional(input: &mut Input) -> Parsed<Statement> {
    let mut branches = vec![guarded(input)?];
    while accept(input, "else") {
        if peek(input).text != "if" {
            return Ok(Statement::If(branches, Some(Box::new(statement(input)?))));
        }
        branches.push(guarded(input)?);
    }
    Ok(Statement::If(branches, None))
}

fn expression(input: &mut Input) -> Parsed<Node<Expr>> {
    let left = OPERATORS.parse(input, operand)?;
    if !accept(input, "=") {
        return Ok(left);
    }
    let Expr::Read(place) = left.kind else {
        return Err(error("only a variable or an array element can be assigned to", left.span).into());
    };
    let value = nested(input, expression)?;
    Ok(Node { span: left.span.to(value.span), kind: Expr::Assign(place, Box::new(value)) })
}

fn operand(input: &mut Input) -> Parsed<Node<Expr>> {
    nested(input, |input| {
        node(input, |input| match peek(input).kind {
            Kind::Number => number(input, ""),
            Kind::Name => named(input),
            _ if accept(input, "(") => Ok(terminated(expression, expect(")")).parse_next(input)?.kind),
            _ if !accept(input, "-") => Err(expected(input, "an expression").into()),
            // The most negative integer has no positive twin to negate.
            _ if peek(input).kind == Kind::Number => number(input, "-"),
            _ => Ok(Expr::Negate(Box::new(operand(input)?))),
        })
    })
}

fn number(input: &mut Input, sign: &str) -> Parsed<Expr> {
    let token = advance(input);
    format!("{sign}{}", token.text).parse().map(Expr::Number).map_err(|_| {
        let whole = token.text.bytes().all(|byte| byte.is_ascii_digit());
        error(if whole { "this number overflows a 32-bit `int`" } else { "ACL has only whole numbers" }, token.span)
            .into()
    })
}

/// A call or a variable.
fn named(input: &mut Input) -> Parsed<Expr> {
    let name = identifier(input)?;
    if accept(input, "(") {
        let arguments = items_until(input, ")", expression)?;
        return Ok(Expr::Call(Box::new(Call { name, arguments, function: Cell::new(None) })));
    }
    Ok(Expr::Read(Box::new(Place { name, index: subscript(input)?, slot: Cell::new(Slot::Global(0)) })))
}

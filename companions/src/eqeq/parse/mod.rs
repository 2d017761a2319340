//! The top level of an EqualsEquals program: contexts, global equations and statements.

mod expression;
mod statement;
mod tokens;

use std::collections::BTreeSet;

use physex_lang::diagnostic::Diagnostic;
use physex_lang::source::{FileId, Span};

use super::tree::{Assignment, Equation, Expr, Place, Program, Statement};
use crate::host::{error, suggest};
use crate::syntax::{self, Id, Kind, Node, Parsed, Token, accept, advance, at_end, braced, name, parse_all, peek};

type Input<'t> = syntax::Input<'t, Grammar>;

#[derive(Debug, Default)]
struct Grammar {
    program: Program,
    /// The names that the top level has assigned so far.
    globals: BTreeSet<Id>,
    contexts_used: Vec<Node<Id>>,
    in_loop: bool,
    in_equation: bool,
}

pub fn parse(text: &str, file: FileId) -> Result<Program, Diagnostic> {
    let mut grammar = Grammar::default();
    grammar.program.names.id("pi");
    let ((), Grammar { program, contexts_used, .. }) = parse_all(&tokens::tokenize(text, file)?, grammar, top_level)?;
    let Some(unknown) = contexts_used.iter().find(|used| !program.contexts.contains_key(&used.kind)) else {
        return Ok(program);
    };
    let name = &program.names[unknown.kind];
    let known = program.contexts.keys().map(|&id| &program.names[id]);
    Err(suggest(error(format!("there is no context `{name}`"), unknown.span), name, known))
}

fn identifier(input: &mut Input) -> Parsed<Node<Id>> {
    let token = name(input)?;
    Ok(Node { kind: input.state.grammar.program.names.id(token.text), span: token.span })
}

fn top_level(input: &mut Input) -> Parsed<()> {
    while !at_end(input) {
        if opens_context(input) {
            context(input)?;
            continue;
        }
        let statement = match statement::statement(input, true)? {
            Statement::Expr(expr) => global(expr, &mut input.state.grammar.globals),
            other => other,
        };
        input.state.grammar.program.statements.push(statement);
    }
    Ok(())
}

/// `name {` is always a context. So are `Name = {` and `Name: {`, if the braces hold nothing but equations.
fn opens_context(tokens: &[Token]) -> bool {
    match tokens {
        [name, ..] if name.kind != Kind::Name => false,
        [_, brace, ..] if brace.text == "{" => true,
        [name, sign, brace, inside @ ..] if brace.text == "{" && matches!(sign.text, "=" | ":") => {
            let capital = name.text.starts_with(|c: char| c.is_ascii_uppercase());
            if inside[0].text == "}" { capital || sign.text == ":" } else { tokens::holds_only_equations(inside) }
        }
        _ => false,
    }
}

fn context(input: &mut Input) -> Parsed<()> {
    let name = identifier(input)?;
    if peek(input).text != "{" {
        advance(input);
    }
    let mut equations = Vec::new();
    braced(input, |input| {
        if accept(input, ";") {
            return Ok(());
        }
        if peek(input).kind != Kind::Name {
            return Err(not_an_equation(peek(input).span).into());
        }
        Ok(add_equations(statement::expression_statement(input, false)?, &mut equations)?)
    })?;
    let equations = equations.into_iter().map(|Equation { name, expr }| (name, expr)).collect();
    let program = &mut input.state.grammar.program;
    match program.contexts.insert(name.kind, Node { kind: equations, span: name.span }) {
        None => Ok(()),
        Some(earlier) => Err(error(format!("the context `{}` is defined twice", &program.names[name.kind]), name.span)
            .label(earlier.span, "first defined here")
            .into()),
    }
}

fn not_an_equation(span: Span) -> Diagnostic {
    error("a context holds only equations, such as `x = 2 * y;`", span).hint("put other statements in a `find`")
}

fn add_equations(expr: Node<Expr>, equations: &mut Vec<Equation>) -> Result<(), Diagnostic> {
    match expr.kind {
        Expr::Sequence(parts) => return parts.into_iter().try_for_each(|part| add_equations(part, equations)),
        Expr::Read(place) if place.subscripts.is_empty() => {}
        Expr::Read(place) => {
            equations.push(Equation { name: place.name, expr: Node { kind: Expr::Zeros(place), span: expr.span } });
        }
        Expr::Assign(assignment) if assignment.operator.is_none() && assignment.place.kind.is_whole() => {
            add_equation(*assignment, equations);
        }
        _ => return Err(not_an_equation(expr.span)),
    }
    Ok(())
}

/// `a = b = 2` is two equations.
fn add_equation(Assignment { place, value, .. }: Assignment, equations: &mut Vec<Equation>) {
    let kind = match value.kind {
        Expr::Assign(inner) if inner.operator.is_none() && inner.place.kind.is_whole() => {
            let name = inner.place.kind.name;
            add_equation(*inner, equations);
            Expr::Read(Place { name, subscripts: Vec::new() })
        }
        other => other,
    };
    equations.push(Equation { name: place.kind.name, expr: Node { kind, span: value.span } });
}

/// Top-level assignments are equations, unless they update a global from its old value, as `n = n + 1` does.
fn global(expr: Node<Expr>, globals: &mut BTreeSet<Id>) -> Statement {
    let whole = |part: &Node<Expr>| {
        part.as_plain_assignment().map(|it| &it.place.kind).filter(|place| place.is_whole()).map(|place| place.name)
    };
    let Some(assigned) = expr.parts().iter().map(whole).collect::<Option<BTreeSet<Id>>>() else {
        return Statement::Expr(expr);
    };
    let updates = expr.reads(&|name| assigned.contains(&name) && globals.contains(&name));
    globals.extend(assigned);
    if updates {
        return Statement::Expr(expr);
    }
    let mut equations = Vec::new();
    add_equations(expr, &mut equations).expect("every part assigns to a whole variable");
    globals.extend(equations.iter().map(|equation| equation.name));
    Statement::Define(equations)
}

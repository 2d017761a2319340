//! Parses what stands only at the top level. Most of its keywords are plain names anywhere else.

use super::ast::{Event, Expr, Function, Item, Name, Stimulus, Stmt, Trigger};
use super::expr::expression;
use super::lexer::Kind;
use super::primary::fields;
use super::stmt::{block, semicolon, type_ahead, written_type};
use super::stream::{
    Input, ParseError, Parsed, advance, ahead, eat, expected, list, new_name, next, require, rest, since,
};
use crate::diagnostic::Diagnostic;

/// Tokens searched for the end of `when (`. The bound keeps many unclosed ones from costing quadratic time.
const LONGEST_CALL: usize = 256;

pub fn item(input: &mut Input) -> Parsed<Item> {
    let second = ahead(input, 1);
    let parser: fn(&mut Input) -> Parsed<Item> = match next(input).word() {
        Some("function") => function,
        Some("stimulus") => stimulus,
        Some("import") if matches!(second.kind, Kind::Str(_) | Kind::Word(_)) => import,
        Some("unit") if second.word().is_some() => |input| named(input).map(|(name, size)| Item::Unit(name, size)),
        Some("probe") if second.word().is_some() => |input| named(input).map(|(name, value)| Item::Probe(name, value)),
        Some("world") if second.is("{") => |input| fields(input).map(Item::World),
        Some("finally") if second.is("{") => return event(input),
        Some("on") if second.word().is_some() => return event(input),
        Some("when" | "every") if heads_event(input) => return event(input),
        _ => return Err(ParseError::Backtrack),
    };
    advance(input);
    parser(input)
}

/// Whether `when` or `every` begins an event here, and is not the script's own function or variable.
fn heads_event(input: &Input) -> bool {
    let second = ahead(input, 1);
    if !second.is("(") {
        return matches!(second.kind, Kind::Word(_) | Kind::Number(_));
    }
    let mut depth = 0;
    let closing = rest(input).iter().skip(1).take(LONGEST_CALL).position(|token| {
        depth += i32::from(token.is("(")) - i32::from(token.is(")"));
        depth == 0 || token.is(";")
    });
    closing
        .is_none_or(|i| ahead(input, i + 1).is(";") || !matches!(ahead(input, i + 2).kind, Kind::Symbol(s) if s != "{"))
}

fn import(input: &mut Input) -> Parsed<Item> {
    let Kind::Str(path) = &next(input).kind else {
        return Err(expected(input, "a file name in quotes").hint("write `import \"library.phx\";`"));
    };
    let path = Name { text: path.clone(), span: advance(input).span };
    semicolon(input)?;
    Ok(Item::Import(path))
}

/// `name = value;`
fn named(input: &mut Input) -> Parsed<(Name, Expr)> {
    if type_ahead(input, 0) && ahead(input, 1).word().is_some() {
        return Err(expected(input, "a name").hint("leave out the type; it follows from the value"));
    }
    let name = new_name(input)?;
    require(input, "=")?;
    let value = expression(input)?;
    semicolon(input)?;
    Ok((name, value))
}

fn function(input: &mut Input) -> Parsed<Item> {
    if type_ahead(input, 0) && ahead(input, 1).word().is_some() {
        return Err(expected(input, "a name").hint("leave out the return type; it follows from what is returned"));
    }
    let name = new_name(input)?;
    let parameters = list(input, ["(", ")"], |input| {
        let ty = if type_ahead(input, 0) { Some(written_type(input)?) } else { None };
        let name = new_name(input)?;
        if next(input).is("=") {
            let hint = format!("a missing argument is `null`, so begin with `if ({} == null) {{ ... }}`", name.text);
            return Err(Diagnostic::error("a parameter has no default").at(next(input).span).hint(hint).into());
        }
        Ok((ty, name))
    })?;
    let tokens_left = rest(input).len();
    let body = body_unless_prototype(input)?;
    Ok(Item::Function(Function { name, parameters, body, size: tokens_left - rest(input).len() }))
}

fn body_unless_prototype(input: &mut Input) -> Parsed<Option<Vec<Stmt>>> {
    if !ahead(input, 1).is("{") && eat(input, ";") { Ok(None) } else { block(input).map(Some) }
}

fn stimulus(input: &mut Input) -> Parsed<Item> {
    let name = new_name(input)?;
    if !next(input).is("(") {
        return Err(expected(input, "`(`").hint(format!("write `stimulus {}() {{ ... }}`", name.text)));
    }
    if type_ahead(input, 1) {
        advance(input);
        let hint =
            "a stimulus has no parameters: its blob is `self`, and these brackets hold a delay and a list of blobs";
        return Err(expected(input, "a value").hint(hint));
    }
    let args = list(input, ["(", ")"], expression)?;
    let pairs = eat(input, "pairs");
    if !pairs && next(input).word().is_some() && (next(input).is("within") || ahead(input, 1).is("{")) {
        return Err(expected(input, "`pairs` or `{`").hint("a law between blobs begins `pairs` or `pairs within 2 m`"));
    }
    let within = if eat(input, "within") { Some(expression(input)?) } else { None };
    Ok(Item::Stimulus(Stimulus { name, args, pairs, within, body: body_unless_prototype(input)? }))
}

fn event(input: &mut Input) -> Parsed<Item> {
    let keyword = advance(input);
    let trigger = match keyword.word() {
        Some("finally") => Trigger::Finally,
        Some("on") => {
            const USAGE: &str = "write `on collision { ... }`; its blobs are `self` and `other`";
            require(input, "collision").map_err(|fault| fault.hint(USAGE))?;
            if next(input).is("(") {
                return Err(expected(input, "`{`").hint(USAGE));
            }
            Trigger::Collision
        }
        _ => {
            let is_when = keyword.is("when");
            let usage = match is_when {
                true => "write `when (condition) { ... }` or `when (condition, list) { ... }`",
                false => "write `every (0.5 s) { ... }`",
            };
            if !next(input).is("(") {
                return Err(expected(input, "`(`").hint(usage));
            }
            let mut args = list(input, ["(", ")"], expression)?.into_iter();
            match (args.next(), args.next(), args.next()) {
                (Some(condition), targets, None) if is_when => Trigger::When(condition, targets),
                (Some(period), None, None) => Trigger::Every(period),
                _ => {
                    let error = Diagnostic::error("this event has the wrong number of values in its brackets");
                    return Err(error.at(since(input, keyword.span)).hint(usage).into());
                }
            }
        }
    };
    let head = since(input, keyword.span);
    Ok(Item::Event(Event { trigger, head, body: block(input)? }))
}

//! Joins `drag`, `-` and `coeff` into one name wherever the file declares that name.

use super::lexer::{Kind, Token, continues_name};
use super::stream::type_named;
use std::collections::BTreeSet;

/// Tokens in one name. The bound keeps a long `a-b-c-...` from costing quadratic time.
const LONGEST: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Namespace {
    Value,
    Field,
    /// Stimuli and probes, which no expression can name.
    Label,
}

pub fn join(tokens: Vec<Token>, text: &str) -> Vec<Token> {
    let spelling = |run: &[Token]| &text[run[0].span.start as usize..run[run.len() - 1].span.end as usize];
    let declares = declarations(&tokens);
    let declared: BTreeSet<_> = (declares.iter().enumerate())
        .filter_map(|(i, namespace)| Some(((*namespace)?, run(&tokens[i..], text))))
        .filter(|(_, run)| run.len() > 1)
        .map(|(namespace, run)| (namespace, spelling(run)))
        .collect();
    if declared.is_empty() {
        return tokens;
    }
    let mut joined: Vec<Token> = Vec::with_capacity(tokens.len());
    let mut i = 0;
    while i < tokens.len() {
        let run = run(&tokens[i..], text);
        let after_dot = joined.last().is_some_and(|token| token.is("."));
        let is_name = |length: &usize| {
            let is_field = after_dot || tokens[i + length].is(":");
            let namespace = if is_field { Namespace::Field } else { Namespace::Value };
            declares[i].is_some() || declared.contains(&(namespace, spelling(&run[..*length])))
        };
        let length = (2..=run.len()).rev().find(is_name).unwrap_or(1);
        let mut token = tokens[i].clone();
        if length > 1 {
            token.kind = Kind::Word(spelling(&run[..length]).into());
            token.span = token.span.to(run[length - 1].span);
        }
        joined.push(token);
        i += length;
    }
    joined
}

/// The tokens from the first on that could spell one name.
fn run<'t>(tokens: &'t [Token], text: &str) -> &'t [Token] {
    let fits = |token: &Token| {
        let spelling = &text[token.span.start as usize..token.span.end as usize];
        !spelling.is_empty() && spelling.chars().all(|c| c == '-' || continues_name(c))
    };
    if tokens[0].word().is_none() {
        return &[];
    }
    &tokens
        [..1 + tokens.windows(2).take(LONGEST).take_while(|pair| pair[0].touches(&pair[1]) && fits(&pair[1])).count()]
}

/// For each token, the namespace in which it begins a new name.
fn declarations(tokens: &[Token]) -> Vec<Option<Namespace>> {
    let mut declares = vec![None; tokens.len()];
    let mut depth = 0_isize;
    // The bracket depth of the parameter list or declaration in progress, in which a comma brings another name.
    let mut list: Option<(isize, Namespace)> = None;
    for (i, pair) in tokens.windows(2).enumerate() {
        let token = &pair[0];
        let before = |back: usize, text| i.checked_sub(back).is_some_and(|j| tokens[j].is(text));
        depth += isize::from(["(", "[", "{"].iter().any(|open| token.is(open)));
        depth -= isize::from([")", "]", "}"].iter().any(|close| token.is(close)));
        if token.is(";") || list.is_some_and(|(own, _)| depth < own || (token.is(")") && depth + 1 == own)) {
            list = None;
        }
        let ends_type = token.word().is_some_and(|word| type_named(word).is_some()) || token.is("]") && before(1, "[");
        declares[i + 1] = match token.word() {
            _ if ends_type && pair[1].word().is_some() => {
                let namespace = if before(1, "property") { Namespace::Field } else { Namespace::Value };
                list = Some((depth, namespace));
                Some(namespace)
            }
            Some("function" | "unit") => Some(Namespace::Value),
            Some("stimulus" | "probe") => Some(Namespace::Label),
            _ if token.is("(") && opens_parameters(&tokens[..i]) => {
                list = Some((depth, Namespace::Value));
                Some(Namespace::Value)
            }
            _ if token.is(",") => list.filter(|list| list.0 == depth).map(|list| list.1),
            _ => None,
        };
    }
    declares
}

/// Whether the tokens end in `function` and a name.
fn opens_parameters(tokens: &[Token]) -> bool {
    let mut pairs = tokens.windows(2).rev().take(LONGEST);
    pairs.find(|pair| !pair[0].touches(&pair[1])).is_some_and(|pair| pair[0].is("function"))
}

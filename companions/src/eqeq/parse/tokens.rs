//! The tokens of EqualsEquals, and the looks ahead that tell its bars and braces apart.

use physex_lang::diagnostic::Diagnostic;
use physex_lang::source::{FileId, Span};

use crate::syntax::{self, Comments, Kind, Lexicon, Strings, Token};

const LEXICON: Lexicon = Lexicon {
    keywords: &["break", "continue", "elif", "else", "find", "if", "in", "print", "printf", "while", "with"],
    symbols: &[
        "==", "!=", "<=", ">=", "&&", "||", "+=", "-=", "*=", "/=", "<", ">", "=", "+", "-", "*", "/", "%", "^", "!",
        "|", "(", ")", "[", "]", "{", "}", ",", ";", ":",
    ],
    comments: Comments::Slashes,
    strings: Strings::Backslashes,
};

/// Splits `||` where it is two bars of absolute values, as in `||x| - |y||`.
pub fn tokenize(text: &str, file: FileId) -> Result<Vec<Token<'_>>, Diagnostic> {
    let mut tokens = Vec::new();
    let (mut open_bars, mut after_operand) = (0usize, false);
    for token in syntax::tokenize(text, file, &LEXICON)? {
        let bars = match token.text {
            "|" => 1,
            "||" if !after_operand || open_bars >= 2 => 2,
            _ => {
                after_operand =
                    matches!(token.kind, Kind::Name | Kind::Number | Kind::String) || matches!(token.text, ")" | "]");
                tokens.push(token);
                continue;
            }
        };
        open_bars = if after_operand { open_bars.saturating_sub(bars) } else { open_bars + bars };
        let starts = (token.span.start as usize..).take(bars);
        tokens.extend(starts.map(|start| Token { text: "|", span: Span::new(file, start..start + 1), ..token }));
    }
    Ok(tokens)
}

/// The tokens inside braces, each with the number of further braces around it. `inside` follows the `{`.
fn enclosed<'a, 't>(inside: &'a [Token<'t>]) -> impl Iterator<Item = (usize, &'a Token<'t>)> {
    inside.iter().scan(0usize, |depth, token| {
        match token.text {
            "{" => *depth += 1,
            "}" => *depth = depth.checked_sub(1)?,
            _ => {}
        }
        Some((*depth, token))
    })
}

/// Whether braces hold statements, rather than the elements of a vector.
pub fn holds_statements(inside: &[Token]) -> bool {
    enclosed(inside).any(|(_, token)| matches!(token.text, ";" | "=") || token.kind == Kind::Keyword)
}

/// Whether each statement in braces starts like an equation, or declares a vector before the last one.
pub fn holds_only_equations(inside: &[Token]) -> bool {
    let outer: Vec<_> = enclosed(inside).filter(|&(depth, _)| depth == 0).map(|(_, token)| token).collect();
    let statements = outer.split(|token| matches!(token.text, ";" | "}")).filter(|tokens| !tokens.is_empty());
    let mut ends_with_equation = false;
    for tokens in statements {
        let second = tokens.get(1).map_or("", |token| token.text);
        if tokens[0].kind != Kind::Name || !matches!(second, "=" | "[") {
            return false;
        }
        ends_with_equation = second == "=" || tokens.get(2).is_some_and(|token| token.text == "]");
    }
    ends_with_equation
}

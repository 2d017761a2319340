//! Characters to tokens. Characters pasted from a document are read as what they look like where that is safe.

use super::ast::{Name, Number};
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Span, lookalike, plain_letter, unexpected_character};
use std::ops::Range;
use std::rc::Rc;
use winnow::ascii::{digit0, digit1};
use winnow::combinator::{alt, opt, preceded};
use winnow::error::EmptyError;
use winnow::prelude::*;
use winnow::stream::{LocatingSlice, Location, Stream};
use winnow::token::{one_of, take_till, take_until, take_while};

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    /// A name or a keyword.
    Word(Rc<str>),
    Symbol(&'static str),
    Number(Number),
    Str(Rc<str>),
    Char(u8),
    /// A power in superscript digits.
    Superscript(i32),
    /// Something that has already been reported.
    Invalid,
    End,
}

#[derive(Clone, Debug)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
    pub starts_line: bool,
}

impl Token {
    /// Whether it is this word or symbol.
    pub fn is(&self, text: &str) -> bool {
        match &self.kind {
            Kind::Word(word) => **word == *text,
            Kind::Symbol(symbol) => *symbol == text,
            _ => false,
        }
    }

    pub fn word(&self) -> Option<&str> {
        if let Kind::Word(word) = &self.kind { Some(word) } else { None }
    }

    pub fn name(&self) -> Option<Name> {
        if let Kind::Word(word) = &self.kind { Some(Name { text: word.clone(), span: self.span }) } else { None }
    }

    /// Whether `after` follows with no space between.
    pub fn touches(&self, after: &Token) -> bool {
        self.span.end == after.span.start
    }
}

/// Longer symbols come first. Some are not in the language, and are here so that the parser can say what to write.
#[rustfmt::skip]
const SYMBOLS: &[&str] = &[
    "===", "==", "!=", "<=", ">=", "=<", "=>", "&&", "||", "++", "--", "+=", "-=", "*=", "/=", "%=", "**", "<<", ">>",
    "(", ")", "[", "]", "{", "}", ",", ";", ":", ".", "=", "<", ">", "+", "-", "*", "/", "%", "^", "!", "?", "&", "|",
];
const DOUBLE_QUOTES: [char; 4] = ['"', '“', '”', '„'];
const SINGLE_QUOTES: [char; 4] = ['\'', '‘', '’', '′'];
const SUPERSCRIPTS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
/// A file that is not a script at all would otherwise give an error for every other byte.
const MOST_ERRORS: usize = 50;

type Text<'a> = LocatingSlice<&'a str>;
type Lexed<T> = Result<T, EmptyError>;

/// The tokens of a text, which end in [`Kind::End`].
pub fn tokens(text: &str, file: FileId, diagnostics: &mut Vec<Diagnostic>) -> Vec<Token> {
    let mut lexer = Lexer { text: Text::new(text), file, tokens: Vec::new(), errors: Vec::new() };
    let mut previous_end = 0;
    while lexer.errors.len() < MOST_ERRORS {
        lexer.skip_blanks();
        let start = lexer.position();
        let Some(first) = lexer.text.chars().next() else { break };
        let kind = lexer.token(first, start == previous_end);
        let starts_line = text[previous_end..start].contains('\n');
        previous_end = lexer.position();
        lexer.tokens.push(Token { kind, span: Span::new(file, start..previous_end), starts_line });
    }
    let kind = if lexer.errors.len() < MOST_ERRORS { Kind::End } else { Kind::Invalid };
    let end = Token { kind, span: Span::new(file, previous_end..previous_end), starts_line: true };
    if end.kind == Kind::Invalid {
        lexer.tokens.push(end.clone());
    }
    lexer.tokens.push(Token { kind: Kind::End, ..end });
    diagnostics.append(&mut lexer.errors);
    lexer.tokens
}

struct Lexer<'a> {
    text: Text<'a>,
    file: FileId,
    tokens: Vec<Token>,
    errors: Vec<Diagnostic>,
}

impl<'a> Lexer<'a> {
    fn position(&self) -> usize {
        self.text.current_token_start()
    }

    fn attempt<T>(&mut self, parser: impl Parser<Text<'a>, T, EmptyError>) -> Option<T> {
        opt(parser).parse_next(&mut self.text).ok().flatten()
    }

    fn invalid(&mut self, range: Range<usize>, message: &str, hint: &str) -> Kind {
        self.errors.push(Diagnostic::error(message).at(Span::new(self.file, range)).hint(hint));
        Kind::Invalid
    }

    fn skip_blanks(&mut self) {
        loop {
            let start = self.position();
            if self.attempt("/*").is_some() {
                if self.attempt((take_until(0.., "*/"), "*/")).is_none() {
                    self.invalid(start..start + 2, "this comment is never closed", "end it with `*/`");
                    self.text.finish();
                }
            } else if self.attempt(("#", take_till(0.., '\n'))).is_some() {
                if start > 0 || self.position() < 2 || !self.started_with_shebang() {
                    self.invalid(start..start + 1, "`#` does not start a comment", "write `//` instead");
                }
            } else if self.attempt(alt((take_while(1.., is_blank), preceded("//", take_till(0.., '\n'))))).is_none() {
                return;
            }
        }
    }

    fn started_with_shebang(&self) -> bool {
        let mut whole = self.text;
        whole.reset_to_start();
        whole.starts_with("#!")
    }

    fn token(&mut self, first: char, touches_previous: bool) -> Kind {
        if let Some(word) = self.attempt(word) {
            return Kind::Word(if word.is_ascii() {
                word.into()
            } else {
                word.chars().map(plain_letter).collect::<String>().into()
            });
        }
        if let Some((digits, range)) = self.attempt(number.with_span()) {
            return self.number(digits, range);
        }
        if let Some(symbol) = SYMBOLS.iter().find(|symbol| self.text.starts_with(**symbol)) {
            self.text.next_slice(symbol.len());
            return Kind::Symbol(symbol);
        }
        if let Some(power) = self.attempt(superscript) {
            return Kind::Superscript(power);
        }
        let start = self.position();
        self.text.next_token();
        match first {
            _ if DOUBLE_QUOTES.contains(&first) => self.string(start, first),
            _ if SINGLE_QUOTES.contains(&first) && touches_previous && self.follows_name() => Kind::Symbol("'"),
            _ if SINGLE_QUOTES.contains(&first) => self.character(start),
            '°' | 'º' | '˚' => {
                let scale = self.attempt(one_of(['C', 'F']).take()).unwrap_or_default();
                Kind::Word(format!("°{scale}").into())
            }
            _ => self.pasted(first, start),
        }
    }

    fn follows_name(&self) -> bool {
        self.tokens.last().is_some_and(|token| token.is("'") || token.word().is_some_and(|word| word != "return"))
    }

    fn pasted(&mut self, c: char, start: usize) -> Kind {
        let fix = lookalike(c).map(|lookalike| lookalike.fix).filter(|_| !"—―•".contains(c));
        let Some(symbol @ ("-" | "*" | "/" | "<=" | ">=" | "!=")) = fix else {
            self.errors.push(unexpected_character(c, Span::new(self.file, start..self.position())));
            return Kind::Invalid;
        };
        let assignment = ["-=", "*=", "/="].into_iter().find(|assignment| assignment.starts_with(symbol));
        Kind::Symbol(assignment.filter(|_| self.attempt('=').is_some()).unwrap_or(symbol))
    }

    fn number(&mut self, digits: &str, range: Range<usize>) -> Kind {
        if let Ok(whole) = digits.parse() {
            return Kind::Number(Number::Int(whole));
        }
        match digits.replace(['−', '–'], "-").parse::<f64>() {
            Ok(value) if !value.is_finite() => {
                self.invalid(range, "this number is too large for a float", "the largest float is about 1.8e308")
            }
            Ok(value) if digits.contains('.') && !digits.contains(['e', 'E']) => Kind::Number(Number::Float(value)),
            Ok(value) => Kind::Number(Number::Scientific(value)),
            Err(_) => self.invalid(range, "this is not a number", "numbers look like `12`, `0.5` or `6.02e23`"),
        }
    }

    fn string(&mut self, start: usize, opening: char) -> Kind {
        let closing = if opening == '"' { &DOUBLE_QUOTES[..1] } else { &DOUBLE_QUOTES[..] };
        match self.quoted(closing) {
            Some(text) => Kind::Str(text.into()),
            None => self.invalid(start..self.position(), "this string is never closed", "end it with a straight `\"`"),
        }
    }

    fn character(&mut self, start: usize) -> Kind {
        let text = self.quoted(&SINGLE_QUOTES[..3]);
        let range = start..self.position();
        match text.as_deref().map(str::as_bytes) {
            Some(&[byte]) => Kind::Char(byte),
            Some(_) => {
                self.invalid(range, "a char holds one ASCII character", "put a string in double quotes: \"...\"")
            }
            None => self.invalid(range, "this char is never closed", "a char looks like 'a'"),
        }
    }

    /// The text up to a closing quote on the same line, with its escapes replaced.
    fn quoted(&mut self, closing: &[char]) -> Option<String> {
        let mut text = String::new();
        loop {
            let start = self.position();
            match self.attempt(one_of(|c| c != '\n'))? {
                c if closing.contains(&c) => return Some(text),
                '\\' => text.push(self.attempt(escape).unwrap_or_else(|| {
                    if self.errors.len() < MOST_ERRORS {
                        let hint = r#"the escapes are \n \t \r \0 \" \' and \\ for a backslash; in a path, write `/`"#;
                        self.invalid(start..start + 1, "unknown escape", hint);
                    }
                    '?'
                })),
                c => text.push(c),
            }
        }
    }
}

fn is_blank(c: char) -> bool {
    c.is_whitespace() || lookalike(c).is_some_and(|lookalike| lookalike.fix.is_empty())
}

fn starts_name(c: char) -> bool {
    (c.is_alphabetic() && lookalike(c).is_none()) || c == '_' || c == '$'
}

pub fn continues_name(c: char) -> bool {
    starts_name(c) || c.is_ascii_digit() || ('₀'..='₉').contains(&c)
}

fn word<'a>(text: &mut Text<'a>) -> Lexed<&'a str> {
    (one_of(starts_name), take_while(0.., continues_name)).take().parse_next(text)
}

fn number<'a>(text: &mut Text<'a>) -> Lexed<&'a str> {
    let mantissa = alt(((digit1, opt(('.', digit0))).void(), ('.', digit1).void()));
    let exponent = (one_of(['e', 'E']), opt(one_of(['+', '-', '−', '–'])), digit1);
    (mantissa, opt(exponent)).take().parse_next(text)
}

fn superscript(text: &mut Text) -> Lexed<i32> {
    let (minus, digits) = (opt('⁻'), take_while(1..=4, SUPERSCRIPTS)).parse_next(text)?;
    let value = |c| SUPERSCRIPTS.iter().position(|&digit| digit == c).unwrap_or(0) as i32;
    let power = digits.chars().fold(0, |power, c| 10 * power + value(c));
    Ok(if minus.is_some() { -power } else { power })
}

fn escape(text: &mut Text) -> Lexed<char> {
    const ESCAPES: [(char, char); 8] = [
        ('n', '\n'),
        ('t', '\t'),
        ('r', '\r'),
        ('0', '\0'),
        ('a', '\x07'),
        ('b', '\x08'),
        ('f', '\x0c'),
        ('v', '\x0b'),
    ];
    let letter = winnow::token::any.verify_map(|c| ESCAPES.iter().find(|escape| escape.0 == c).map(|escape| escape.1));
    alt((one_of(['\\', '"', '\'']), letter)).parse_next(text)
}

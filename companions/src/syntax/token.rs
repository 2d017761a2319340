//! One lexer for the four languages, each of which describes itself in a [`Lexicon`].

use physex_lang::diagnostic::Diagnostic;
use physex_lang::source::{FileId, Span, lookalike, unexpected_character};
use winnow::ascii::{digit0, digit1};
use winnow::combinator::{alt, opt, repeat};
use winnow::error::EmptyError;
use winnow::prelude::*;
use winnow::token::{any, none_of, one_of, take_till, take_until, take_while};

use crate::host::error;

pub struct Lexicon {
    pub keywords: &'static [&'static str],
    /// A symbol comes before any other that it starts with. Line breaks are tokens only if `"\n"` is here.
    pub symbols: &'static [&'static str],
    pub comments: Comments,
    pub strings: Strings,
}

#[derive(PartialEq)]
pub enum Comments {
    None,
    Hash,
    /// `//` and `/* */`.
    Slashes,
}

#[derive(PartialEq)]
pub enum Strings {
    None,
    /// A quote inside a string is written twice.
    DoubledQuotes,
    Backslashes,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Name,
    Keyword,
    Symbol,
    Number,
    /// Its text includes the quotes.
    String,
    /// Closes every list of tokens.
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'s> {
    pub kind: Kind,
    pub text: &'s str,
    pub span: Span,
    pub starts_line: bool,
}

type Lexed<T> = Result<T, EmptyError>;

pub fn tokenize<'s>(text: &'s str, file: FileId, lexicon: &Lexicon) -> Result<Vec<Token<'s>>, Diagnostic> {
    let mut tokens = Vec::new();
    let mut rest = text;
    loop {
        let gap = (|input: &mut &'s str| lexicon.gap(input)).take().parse_next(&mut rest).unwrap_or_default();
        let start = text.len() - rest.len();
        let Ok((kind, spelling)) = (|input: &mut &'s str| lexicon.token(input)).with_taken().parse_next(&mut rest)
        else {
            return Err(lexicon.complaint(&text[start..], |length| Span::new(file, start..start + length)));
        };
        let span = Span::new(file, start..start + spelling.len());
        tokens.push(Token { kind, text: spelling, span, starts_line: gap.contains('\n') });
        if kind == Kind::End {
            return Ok(tokens);
        }
    }
}

impl Lexicon {
    fn gap(&self, input: &mut &str) -> Lexed<()> {
        let skips_lines = !self.symbols.contains(&"\n");
        let space = take_while(1.., |c| if c == '\n' { skips_lines } else { is_blank(c) });
        let comment = |input: &mut &str| match self.comments {
            Comments::None => Err(EmptyError),
            Comments::Hash => ('#', take_till(0.., '\n')).void().parse_next(input),
            Comments::Slashes => {
                alt((("//", take_till(0.., '\n')).void(), ("/*", take_until(0.., "*/"), "*/").void())).parse_next(input)
            }
        };
        repeat(0.., alt((space.void(), comment))).parse_next(input)
    }

    fn token(&self, input: &mut &str) -> Lexed<Kind> {
        match input.chars().next() {
            None => Ok(Kind::End),
            Some('a'..='z' | 'A'..='Z' | '_') => take_while(1.., ('a'..='z', 'A'..='Z', '0'..='9', '_'))
                .map(|word| if self.keywords.contains(&word) { Kind::Keyword } else { Kind::Name })
                .parse_next(input),
            Some('0'..='9' | '.') => number.value(Kind::Number).parse_next(input),
            Some('"') => self.string(input).map(|()| Kind::String),
            _ if self.opens_comment(input) => Err(EmptyError),
            _ => {
                *input = self.symbols.iter().find_map(|symbol| input.strip_prefix(symbol)).ok_or(EmptyError)?;
                Ok(Kind::Symbol)
            }
        }
    }

    fn string(&self, input: &mut &str) -> Lexed<()> {
        match self.strings {
            Strings::None => Err(EmptyError),
            Strings::DoubledQuotes => repeat(1.., ('"', take_till(0.., '"'), '"')).parse_next(input),
            Strings::Backslashes => {
                let character = alt((('\\', any).void(), none_of(['"', '\\']).void()));
                ('"', repeat::<_, _, (), _, _>(0.., character), '"').void().parse_next(input)
            }
        }
    }

    fn opens_comment(&self, rest: &str) -> bool {
        self.comments == Comments::Slashes && rest.starts_with("/*")
    }

    /// Says why no token starts `rest`.
    fn complaint(&self, rest: &str, span: impl Fn(usize) -> Span) -> Diagnostic {
        let first = rest.chars().next().unwrap_or_default();
        if self.opens_comment(rest) {
            return error("this comment is never closed", span(2)).hint("end it with `*/`");
        }
        if first == '"' && self.strings != Strings::None {
            let unclosed = error("this string is never closed", span(1));
            let line = rest.lines().next().unwrap_or_default();
            return match line.chars().filter_map(lookalike).find(|pasted| pasted.fix == "\"") {
                Some(pasted) => unclosed.hint(format!("a {} does not end it: write `\"` instead", pasted.name)),
                None => unclosed.hint("end it with `\"`"),
            };
        }
        self.unexpected(first, span(first.len_utf8()))
    }

    /// Names a character and, where this language has one, its fix.
    fn unexpected(&self, character: char, span: Span) -> Diagnostic {
        let usual = unexpected_character(character, span);
        let fix = lookalike(character).map_or("", |pasted| pasted.fix);
        let hint = match fix.strip_prefix('^').or((character == '^').then_some("")) {
            Some(power) if self.symbols.contains(&"**") => format!("write `**{power}` instead"),
            Some(_) if !self.symbols.contains(&"^") => "write the power out with `*`".to_owned(),
            _ if fix == "deg" => "give an angle in radians, and a temperature as a plain number".to_owned(),
            _ if !fix.is_empty() || !character.is_alphabetic() => return usual,
            _ => match greek_name(character) {
                Some(name) => format!("spell this Greek letter out, as `{name}`"),
                None => "names are made of ASCII letters, digits and `_`".to_owned(),
            },
        };
        error(&usual.message, span).hint(hint)
    }
}

/// Pasted spaces and invisible marks count too.
fn is_blank(c: char) -> bool {
    c.is_whitespace() || lookalike(c).is_some_and(|pasted| pasted.fix.trim().is_empty())
}

fn number(input: &mut &str) -> Lexed<()> {
    let digits = alt(((digit1, opt(('.', digit0))).void(), ('.', digit1).void()));
    (digits, opt((one_of(['e', 'E']), opt(one_of(['+', '-'])), digit1))).void().parse_next(input)
}

fn greek_name(letter: char) -> Option<&'static str> {
    const NAMES: &str = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho \
                         sigma sigma tau upsilon phi chi psi omega";
    let lower = if letter == '\u{b5}' { 'μ' } else { letter.to_lowercase().next()? };
    ('α'..='ω').zip(NAMES.split(' ')).find(|&(greek, _)| greek == lower).map(|(_, name)| name)
}

impl Token<'_> {
    /// The value of a [`Kind::Number`].
    pub fn float(&self) -> f64 {
        self.text.parse().expect("the lexer's numbers are a subset of Rust's")
    }
}

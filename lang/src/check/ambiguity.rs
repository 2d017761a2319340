//! Refuses a name such as `a-b` where it could as well be a subtraction.

use super::{Checked, Checker, builtins, error};
use crate::program::Type;
use crate::syntax::ast::Name;

impl Checker<'_> {
    pub(super) fn refuse_ambiguous_value(&self, name: &Name) -> Checked<()> {
        let operand = |piece: &str| self.is_operand(piece, name);
        refuse(name, &operand, &operand, &operand)
    }

    pub(super) fn refuse_ambiguous_field(&self, name: &Name) -> Checked<()> {
        let operand = |piece: &str| self.is_operand(piece, name);
        let field = |piece: &str| self.properties.is_field(piece);
        refuse(name, &field, &operand, &operand)
    }

    pub(super) fn refuse_ambiguous_call(&self, name: &Name) -> Checked<()> {
        let operand = |piece: &str| self.is_operand(piece, name);
        refuse(name, &operand, &operand, &|piece| self.functions.is_declared(piece) || builtins::exists(piece))
    }

    fn is_operand(&self, piece: &str, within: &Name) -> bool {
        let meaning = self.meaning(&Name { text: piece.into(), span: within.span });
        meaning.is_some_and(|value| matches!(value.ty(), Type::Int | Type::Float | Type::Vec))
            || (!piece.is_empty() && piece.bytes().all(|digit| digit.is_ascii_digit()))
    }
}

type Test<'t> = &'t dyn Fn(&str) -> bool;

/// Fails if the name can be cut at some of its dashes into pieces that pass their tests.
fn refuse(name: &Name, first: Test, middle: Test, last: Test) -> Checked<()> {
    let text = &*name.text;
    let mut cuts: Vec<usize> = Vec::new();
    for (dash, _) in text.match_indices('-') {
        if first(&text[..dash]) || cuts.iter().any(|&cut| middle(&text[cut + 1..dash])) {
            cuts.push(dash);
        }
    }
    let Some(cut) = cuts.into_iter().find(|&cut| last(&text[cut + 1..])) else { return Ok(()) };
    let hint = format!(
        "to subtract, write `{} - {}`; to use the name, rename it `{}`",
        &text[..cut],
        &text[cut + 1..],
        text.replace('-', "_")
    );
    Err(error(name.span, format!("`{text}` could be one name or a subtraction")).hint(hint))
}

//! `print`, `printf`, `str` and `assert`.

use super::{Call, arguments};
use crate::check::typed::Typed;
use crate::check::{Checked, Checker, error};
use crate::diagnostic::Diagnostic;
use crate::printf::{self, Part, Spec};
use crate::program::{BinaryOp, Builtin, Conversion, Expr, ExprKind, Piece, Type};
use crate::syntax::ast;

impl Checker<'_> {
    pub(super) fn print(&mut self, call: &Call) -> Checked<Typed> {
        if let [format, values @ ..] = call.args
            && let Some(written) = self.constant_text(format).filter(|written| !written.contains("% "))
            && !values.is_empty()
            && printf::parse(&written).is_ok_and(|parts| printf::arity(&parts) == values.len())
        {
            let warning = Diagnostic::warning("`print` takes no format, and shows this text as it is");
            self.report(warning.at(format.span).hint("use `printf`, and end the line with `\\n`"));
        }
        let mut pieces = Vec::new();
        for arg in call.args {
            pieces.extend([self.shown(arg)?, Piece::Literal(" ".into())]);
        }
        pieces.pop();
        pieces.push(Piece::Literal("\n".into()));
        Ok(call.to(Builtin::Print, vec![text(pieces, call).expr], Type::Null))
    }

    pub(super) fn str(&mut self, call: &Call) -> Checked<Typed> {
        Ok(text(vec![self.shown(&call.args[0])?], call))
    }

    /// A value with the unit of its `in`. Any other gets its SI unit at the end, when that is known.
    fn shown(&mut self, source: &ast::Expr) -> Checked<Piece> {
        let value = self.expr(source)?;
        if let ast::ExprKind::In(_, unit) = &source.bare().kind {
            return Ok(Piece::Value { value: value.expr, unit: unit.text.as_str().into() });
        }
        if self.program.dimensioned {
            self.frame.annotations.printed.insert(value.span(), value.dim);
        }
        Ok(Piece::Value { value: value.expr, unit: "".into() })
    }

    pub(super) fn assert(&mut self, call: &Call) -> Checked<Typed> {
        let mut args = vec![self.condition(&call.args[0])?];
        if call.args.len() > 1 {
            args.push(self.argument(call, 1, &Type::Str)?.expr);
        }
        Ok(call.to(Builtin::Assert, args, Type::Null))
    }

    pub(super) fn printf(&mut self, call: &Call) -> Checked<Typed> {
        let (format, values) = (&call.args[0], &call.args[1..]);
        let written = self.constant_text(format).ok_or_else(|| {
            error(format.span, "the format of `printf` must be written out in quotes, or be a `const`")
                .hint("to print a string as it is, write `printf(\"%s\", text)`")
        })?;
        let parts = printf::parse(&written).map_err(|problem| error(format.span, problem))?;
        let wanted = printf::arity(&parts);
        if wanted != values.len() {
            let message = format!("this format takes {}, but is given {}", arguments(wanted), values.len());
            let place = values.get(wanted).unwrap_or(format).span;
            return Err(error(place, message).hint("each `%d`, `%f`, `%g` or `%s` takes one; `%%` is a percent sign"));
        }
        let mut values = values.iter();
        let mut pieces = Vec::new();
        for part in parts {
            match (part, values.as_slice().first()) {
                (Part::Spec(spec), Some(source)) => {
                    pieces.push(Piece::Formatted { value: self.formatted(source, spec)?, spec });
                    values.next();
                }
                (Part::Star(size), Some(source)) => {
                    pieces
                        .push(Piece::Star { value: self.expect(source, &Type::Int, "the value for `*`")?.expr, size });
                    values.next();
                }
                (Part::Text(literal), _) => pieces.push(Piece::Literal(literal.into())),
                (_, None) => {}
            }
        }
        Ok(call.to(Builtin::Print, vec![text(pieces, call).expr], Type::Null))
    }

    /// The text of a string literal, of a `const` that holds one, or of a sum of them.
    pub(in crate::check) fn constant_text(&self, source: &ast::Expr) -> Option<String> {
        match &source.bare().kind {
            ast::ExprKind::Str(text) => Some(text.to_string()),
            ast::ExprKind::Name(name) => {
                self.variable_of(&self.meaning(name)?.expr.kind)?.text.as_deref().map(str::to_owned)
            }
            ast::ExprKind::Binary(ast::Operator::Arithmetic(BinaryOp::Add), a, b) => {
                Some(self.constant_text(a)? + &self.constant_text(b)?).filter(|text| text.len() <= LONGEST_FORMAT)
            }
            _ => None,
        }
    }

    fn formatted(&mut self, source: &ast::Expr, spec: Spec) -> Checked<Expr> {
        let value = self.expr(source)?;
        let what = format!("the value for `%{}`", char::from(spec.conversion));
        let (value, ty) = match (spec.conversion, value.ty()) {
            (b's', Type::Char | Type::Bool) => {
                let span = value.span();
                let piece = Piece::Value { value: value.expr, unit: "".into() };
                (Typed::new(ExprKind::Text(vec![piece]), Type::Str, span), Type::Str)
            }
            (b's', _) => (value, Type::Str),
            _ if spec.takes_float() => (value, Type::Float),
            (b'c', Type::Char) => (value, Type::Char),
            (_, Type::Bool | Type::Char) => (value.converted(Conversion::ToInt, Type::Int), Type::Int),
            _ => (value, Type::Int),
        };
        let is_float = *value.ty() == Type::Float;
        let converted = self.convert(value, &ty, &what).map(|value| value.expr);
        converted
            .map_err(|error| if is_float { error.hint("a float is printed with `%f`, `%e` or `%g`") } else { error })
    }
}

/// Constants that double one another would otherwise fill the memory.
const LONGEST_FORMAT: usize = 4096;

fn text(pieces: Vec<Piece>, call: &Call) -> Typed {
    Typed::new(ExprKind::Text(pieces), Type::Str, call.span)
}

//! Units in expressions, and the errors for dimensions that disagree.

use super::infer::Dim;
use super::scope::{Typing, Variable};
use super::typed::{Typed, float};
use super::{Checked, Checker, error};
use crate::diagnostic::Diagnostic;
use crate::dimension::{Dimension, Ratio};
use crate::program::{BinaryOp, Expr, ExprKind, Type};
use crate::source::Span;
use crate::syntax::ast::{self, Name, UnitExpr};
use crate::units::Unit;

/// A part of a unit that is also the name of a variable, as the `g` of `2 kg*g` may be.
pub struct UnitNameClash {
    name: Name,
    unit: Span,
    is_first: bool,
    /// What the dimension would gain if the variable was meant.
    factor: Dim,
}

impl Checker<'_> {
    pub(super) fn unit(&mut self, written: &UnitExpr) -> Checked<Unit> {
        if let [(name, power)] = &written.factors[..]
            && &*name.text == "ms"
            && let Some(speed) = [(-1, "m/s"), (-2, "m/s^2")].iter().find(|known| power.whole() == Some(known.0))
        {
            let warning = Diagnostic::warning("`ms` is a millisecond, and not a metre times a second").at(written.span);
            self.report(warning.hint(format!("write `{}`; a rate per millisecond is in `kHz`", speed.1)));
        }
        for (index, (name, power)) in written.factors.iter().enumerate() {
            if let Some(variable) = self.meaning(name) {
                let alone =
                    UnitExpr { factors: vec![(name.clone(), Ratio::ONE)], text: String::new(), span: name.span };
                let factor = variable.dim.over(&self.solver.of(self.units.resolve(&alone)?.dimension)).pow(*power);
                self.unit_name_clashes.push(UnitNameClash {
                    name: name.clone(),
                    unit: written.span,
                    is_first: index == 0,
                    factor,
                });
            }
        }
        for (known, name) in self.rates_written.iter_mut().zip(["rpm", "Hz"]) {
            *known |= written.factors.iter().any(|factor| factor.0.text.ends_with(name));
        }
        self.units.resolve(written)
    }

    /// A turn is 2π, so a count of turns and a count of cycles differ by that, which few expect.
    fn warn_of_turns(&mut self, [has_rpm, has_hertz]: [bool; 2], written: &UnitExpr) {
        let (fact, hint) = match &written.factors[..] {
            [(name, _)] if has_rpm && name.text.ends_with("Hz") => (
                "`60 rpm` is 6.28 Hz here, since a turn is 2π",
                "for turns in a second, write `(speed / (2 * pi)) in Hz`; for radians, `in rad/s`",
            ),
            [(name, _)] if has_hertz && &*name.text == "rpm" => (
                "`1 Hz` is 9.55 rpm here, since a turn is 2π",
                "if it counts cycles, write `(2 * pi * frequency) in rpm`; if radians, use `rad/s`",
            ),
            _ => return,
        };
        self.report(Diagnostic::warning(fact).at(written.span).hint(hint));
    }

    /// `number unit`
    pub(super) fn with_unit(&mut self, number: &ast::Expr, written: &UnitExpr, span: Span) -> Checked<Typed> {
        let value = self.measurable(number, "a value with a unit")?;
        let unit = self.unit(written)?;
        // A zero fits any dimension only while it is bare.
        if self.solver.solved(&value.dim).is_none() {
            self.require(&value, Dimension::NONE, "a value with a unit")?;
        }
        let dim = value.dim.times(&self.solver.of(unit.dimension));
        let scaled = match value.constant {
            Some(constant) if unit.to_si(constant).is_finite() => Typed::float(unit.to_si(constant), span),
            Some(_) => return Err(error(span, "this is too large for a float")),
            None => rescale(value.expr, span, unit.fraction(), |part| unit.to_si(part)),
        };
        Ok(scaled.with_dim(dim))
    }

    /// `value in unit`
    pub(super) fn in_unit(&mut self, source: &ast::Expr, written: &UnitExpr, span: Span) -> Checked<Typed> {
        let value = self.measurable(source, "the left side of `in`")?;
        // A product or a quotient is taken to have allowed for it.
        if !matches!(source.bare().kind, ast::ExprKind::Binary(..)) {
            self.warn_of_turns(self.rates_written, written);
        }
        let unit = self.unit(written)?;
        self.require(&value, unit.dimension, &format!("a value that is counted in {}", written.text))?;
        let (times, over) = unit.fraction();
        let constant = value.constant.map(|constant| constant * over / times);
        Ok(Typed { constant, ..rescale(value.expr, span, (over, times), |part| part * over / times) })
    }

    /// A float or a vec.
    fn measurable(&mut self, source: &ast::Expr, what: &str) -> Checked<Typed> {
        let value = self.expr(source)?;
        if matches!(value.ty(), Type::Vec | Type::Null) { Ok(value) } else { self.convert(value, &Type::Float, what) }
    }

    /// Checks an expression that must have this type and dimension.
    pub(super) fn quantity(
        &mut self,
        source: &ast::Expr,
        ty: &Type,
        dimension: Dimension,
        what: &str,
    ) -> Checked<Expr> {
        let value = self.expect(source, ty, what)?;
        self.require(&value, dimension, what)?;
        Ok(value.expr)
    }

    pub(super) fn require(&mut self, value: &Typed, dimension: Dimension, what: &str) -> Checked<()> {
        self.require_dim(value, &self.solver.of(dimension), what)
    }

    /// `what` names the place that has the dimension `wanted`.
    pub(super) fn require_dim(&mut self, value: &Typed, wanted: &Dim, what: &str) -> Checked<()> {
        let Err(factor) = self.solver.unify(wanted, &value.dim) else { return Ok(()) };
        let message = format!("{what} must be {}, but this is {}", self.describe(wanted), self.describe(&value.dim));
        Err(self.explain(error(value.span(), message), value, wanted, factor))
    }

    /// Two values that must have one dimension. `verb` says what is done with them, as in "add".
    pub(super) fn agree(&mut self, left: (Span, &Dim), right: &Typed, verb: &str) -> Checked<()> {
        let Err(factor) = self.solver.unify(left.1, &right.dim) else { return Ok(()) };
        let (a, b) = (self.describe(left.1), self.describe(&right.dim));
        let error = error(right.span(), format!("cannot {verb} {a} and {b}")).label(left.0, a).label(right.span(), b);
        Err(self.explain(error, right, left.1, factor))
    }

    pub(super) fn describe(&mut self, dim: &Dim) -> String {
        self.solver.solved(dim).map_or_else(|| "another dimension".to_owned(), Dimension::describe)
    }

    /// Adds the `factor` that `value` lacks, and the likely cause.
    fn explain(&mut self, error: Diagnostic, value: &Typed, wanted: &Dim, factor: Dimension) -> Diagnostic {
        let text = self.quote(value.span());
        let subject = if text == "..." { "it".to_owned() } else { format!("`{text}`") };
        let inverse = Dimension::NONE / factor;
        let error = error.note(match (factor.name(), inverse.name()) {
            (None | Some("frequency"), Some(_)) => {
                format!("{subject} lacks a factor of {}: a division by {}", factor.si_unit(), inverse.describe())
            }
            _ => format!("{subject} lacks a factor of {}", factor.describe()),
        });
        if let Some((name, unit)) = self.unit_name_clash(factor) {
            let (word, unit) = (&name.text, self.text(unit));
            return error
                .label(name.span, format!("`{word}` is read as part of the unit `{unit}`, not as the variable"))
                .hint(format!(
                    "a unit takes the longest match; for the variable, write ` * {word}` or ` / {word}` with spaces"
                ));
        }
        if let [variable] = &self.plain_factors(&value.expr)[..] {
            let hint = format!("if `{}` is {}, give its value that unit", variable.text, factor.describe());
            return self.note_first_unit(error.label(variable.span, "declared as a plain number")).hint(hint);
        }
        let is_literal = text.trim_start_matches('-').parse::<f64>().is_ok() || text.starts_with("vec(");
        match (self.solver.solved(&value.dim), self.solver.solved(wanted)) {
            (Some(Dimension::NONE), _) if is_literal => {
                self.note_first_unit(error).hint(format!("give it a unit: `{text} {}`", factor.si_unit()))
            }
            (Some(Dimension::NONE), _) => self.note_first_unit(error),
            (Some(own), Some(Dimension::NONE)) => {
                error.hint(format!("for its plain number in a unit, write `({text} in {})`", own.si_unit()))
            }
            _ => error,
        }
    }

    /// The declarations of the floats with no dimension that a product multiplies by.
    fn plain_factors(&mut self, product: &Expr) -> Vec<Name> {
        match &product.kind {
            ExprKind::Binary(BinaryOp::Mul, a, b) => [self.plain_factors(a), self.plain_factors(b)].concat(),
            ExprKind::Binary(BinaryOp::Div, a, _) | ExprKind::Unary(_, a) => self.plain_factors(a),
            // A `const` has been replaced by its value, so the source tells what stood here.
            _ => {
                let text = self.quote(product.span).trim_start_matches('-').into();
                let named = self.meaning(&Name { text, span: product.span });
                let variable = named.and_then(|named| self.variable_of(&named.expr.kind).cloned());
                let is_plain = |variable: &Variable| {
                    variable.ty == Type::Float
                        && variable.typing == Typing::Declared
                        && self.solver.solved(&variable.dim) == Some(Dimension::NONE)
                };
                variable.filter(is_plain).map(|variable| variable.name).into_iter().collect()
            }
        }
    }

    /// One stray unit in a script of plain numbers is a likely cause of a missing one.
    fn note_first_unit(&self, error: Diagnostic) -> Diagnostic {
        let Some(unit) = self.first_unit else { return error };
        if self.has_too_many_errors() {
            return error;
        }
        let file = self.sources.file(unit.file);
        let line = file.first_line + file.text[..unit.start as usize].matches('\n').count();
        let place = format!("`{}` at {}:{line}", self.text(unit), file.path.display());
        error.note(format!("the script writes a unit ({place}), so every quantity in it needs one"))
    }

    /// A unit that swallowed a variable in this statement, or one elsewhere that accounts for `factor` exactly.
    fn unit_name_clash(&mut self, factor: Dimension) -> Option<(Name, Span)> {
        if self.has_too_many_errors() {
            return None;
        }
        let (statement, solver) = (self.frame.statement, &mut self.solver);
        let is_here = |unit: Span| unit.file == statement.file && statement.to(unit) == statement;
        let mut accounts = |own: &Dim| solver.solved(own).is_some_and(|own| own == factor || (own * factor).is_none());
        let found = self
            .unit_name_clashes
            .iter()
            .rfind(|found| !found.is_first && is_here(found.unit) || accounts(&found.factor))?;
        Some((found.name.clone(), found.unit))
    }
}

/// `value * times / over`. The literal components of a vec are given to `exact` instead.
fn rescale(mut value: Expr, span: Span, (times, over): (f64, f64), exact: impl Fn(f64) -> f64) -> Typed {
    let is_literal = |part: &Expr| matches!(part.kind, ExprKind::Float(_));
    if let ExprKind::Vec(parts) = &mut value.kind
        && parts.iter().all(is_literal)
    {
        for part in parts.iter_mut() {
            if let ExprKind::Float(number) = &mut part.kind {
                *number = exact(*number);
            }
        }
        return Typed::new(value.kind, value.ty, span);
    }
    for (op, factor) in [(BinaryOp::Mul, times), (BinaryOp::Div, over)].into_iter().filter(|step| step.1 != 1.0) {
        let ty = value.ty.clone();
        value = Expr { kind: ExprKind::Binary(op, value.into(), float(factor, span).into()), ty, span };
    }
    Typed::new(value.kind, value.ty, span)
}

//! The calculator: floating-point formulas and variables, a statement to a line.

mod parse;
mod session;

use std::collections::BTreeMap;
use std::path::Path;

use physex_lang::diagnostic::Diagnostic;
use physex_lang::limits::ERRORS;
use physex_lang::source::{FileId, Sources, Span};

use crate::host::{Halt, Host, Outcome, error, suggest};
use crate::syntax::Node;
use parse::{Expr, Operator, Statement};
pub use session::calculator;

/// A program has no loops and no input, so it is checked by working it out in silence.
pub fn check(sources: &mut Sources, file: FileId) -> Vec<Diagnostic> {
    let source = sources.file(file).clone();
    let mut calculator = Calculator::new();
    let mut found = Vec::new();
    for (index, line) in source.text.lines().enumerate() {
        // Only a faulty line is added to the sources, and it then gets this id.
        match calculator.execute(line, FileId(sources.files().len() as u32)) {
            Ok(_) => continue,
            Err(Halt::Exit) => break,
            Err(Halt::Error(fault)) => found.push(fault),
        }
        sources.add_from_line(&source.path, line, index + 1);
        if found.len() == ERRORS {
            break;
        }
    }
    found
}

pub fn run(sources: &Sources, file: FileId, host: &mut Host) -> Outcome {
    let source = sources.file(file);
    let mut calculator = Calculator::new();
    let mut start = 0;
    source.text.split_terminator('\n').try_for_each(|line| {
        host.poll(Span::new(file, start..start + line.len()))?;
        start += line.len() + 1;
        calculator.answer(line, &source.path, host)
    })
}

struct Variable {
    value: f64,
    /// The line that first defined it, which orders `list`.
    defined: usize,
}

struct Calculator {
    variables: BTreeMap<String, Variable>,
    lines: usize,
}

impl Calculator {
    fn new() -> Self {
        let pi = Variable { value: std::f64::consts::PI, defined: 0 };
        Self { variables: BTreeMap::from([("PI".to_owned(), pi)]), lines: 0 }
    }

    /// Prints the result of the next line of `path`, or reports its error.
    fn answer(&mut self, line: &str, path: &Path, host: &mut Host) -> Outcome {
        match self.execute(line, FileId(0)) {
            Ok(output) => host.write(&output),
            Err(Halt::Exit) => Err(Halt::Exit),
            Err(Halt::Error(fault)) => {
                let mut sources = Sources::default();
                sources.add_from_line(path, line, self.lines);
                host.report(&fault, &sources)
            }
        }
    }

    /// The text that a line prints.
    fn execute(&mut self, line: &str, file: FileId) -> Outcome<String> {
        self.lines += 1;
        match parse::parse(line, file)? {
            Statement::Blank => {}
            Statement::Print(expr) => return Ok(ruby_float(self.evaluate(&expr)?) + "\n"),
            Statement::Assign(name, expr) => {
                let value = self.evaluate(&expr)?;
                self.variables.entry(name).or_insert(Variable { value, defined: self.lines }).value = value;
            }
            Statement::Clear(Node { kind: name, span }) => {
                let nothing_to_clear = || Diagnostic::warning(format!("`{name}` is not defined")).at(span);
                self.variables.remove(&name).ok_or_else(nothing_to_clear)?;
            }
            Statement::List => return Ok(self.list()),
            Statement::Quit => return Err(Halt::Exit),
        }
        Ok(String::new())
    }

    fn list(&self) -> String {
        let mut variables: Vec<_> = self.variables.iter().collect();
        variables.sort_by_key(|(_, variable)| variable.defined);
        variables.iter().map(|(name, variable)| format!("{name} = {}\n", ruby_float(variable.value))).collect()
    }

    fn evaluate(&self, expr: &Node<Expr>) -> Result<f64, Diagnostic> {
        match &expr.kind {
            Expr::Number(value) => Ok(*value),
            Expr::Variable(name) => self.variables.get(name).map(|variable| variable.value).ok_or_else(|| {
                let known = self.variables.keys().map(String::as_str);
                suggest(error(format!("`{name}` is not defined"), expr.span), name, known)
            }),
            Expr::Negate(operand) => Ok(-self.evaluate(operand)?),
            Expr::Root(operand) => match self.evaluate(operand)? {
                x if x < 0.0 => Err(error(format!("{} is negative and has no square root", ruby_float(x)), expr.span)),
                x => Ok(x.sqrt()),
            },
            Expr::Power(operands) => match (self.evaluate(&operands[0])?, self.evaluate(&operands[1])?) {
                (base, exponent) if base < 0.0 && exponent.fract().abs() > 0.0 => {
                    Err(error("a negative number has no real fractional power", expr.span))
                }
                (base, exponent) => Ok(libm::pow(base, exponent)),
            },
            Expr::Chain(first, links) => links.iter().try_fold(self.evaluate(first)?, |left, link| {
                let right = self.evaluate(&link.operand)?;
                Ok(match link.operator.kind {
                    Operator::Add => left + right,
                    Operator::Subtract => left - right,
                    Operator::Multiply => left * right,
                    Operator::Divide => left / right,
                })
            }),
        }
    }
}

/// A float as Ruby prints it: `5.0`, `1.0e+20`, `Infinity`.
fn ruby_float(x: f64) -> String {
    // Rust's debug form changes to an exponent at the same sizes as Ruby.
    let text = format!("{x:?}");
    let Some((digits, exponent)) = text.split_once('e') else { return text.replace("inf", "Infinity") };
    let point = if digits.contains('.') { "" } else { ".0" };
    let (sign, size) = exponent.strip_prefix('-').map_or(('+', exponent), |size| ('-', size));
    format!("{digits}{point}e{sign}{size:0>2}")
}

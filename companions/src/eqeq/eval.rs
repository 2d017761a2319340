//! Evaluates the expressions of EqualsEquals, assignments among them.

use physex_lang::number::shortest;

use super::bindings::{GLOBAL, Meaning};
use super::execute::Machine;
use super::tree::{Assignment, Expr, Function, Operator, Place};
use super::value::{Range, Value, apply};
use crate::host::{Located, Outcome, error};
use crate::list::List;
use crate::syntax::{Link, Node};

impl<'p> Machine<'p, '_, '_> {
    pub fn evaluate(&mut self, expr: &'p Node<Expr>) -> Outcome<Value> {
        match &expr.kind {
            Expr::Number(value) => Ok(Value::Number(*value)),
            Expr::String(text) => Ok(Value::String(text.clone())),
            Expr::Read(place) => {
                let whole = self.read(place.name, expr.span)?;
                let path = self.path(place)?;
                Ok(path.iter().try_fold(&whole, |value, &index| value.element(index)).at(expr.span)?.clone())
            }
            Expr::Vector(elements) => Ok(Value::vector(self.evaluate_all(elements)?).at(expr.span)?),
            Expr::Zeros(place) => self.zeros(place, expr),
            Expr::Range(arguments) => Ok(self.range(arguments, expr)?.into_vector().at(expr.span)?),
            Expr::Apply(function, operand) => self.call(function, operand),
            Expr::Chain(first, links) => self.chain_of(first, links),
            Expr::Assign(assignment) => {
                let (path, value) = self.prepare(assignment)?;
                self.store(assignment, &path, value)
            }
            Expr::Sequence(parts) => self.sequence(parts),
            Expr::Body(_) => self.evaluate_body(expr),
        }
    }

    pub fn evaluate_all(&mut self, exprs: &'p [Node<Expr>]) -> Outcome<Vec<Value>> {
        exprs.iter().map(|expr| self.evaluate(expr)).collect()
    }

    pub fn number(&mut self, expr: &'p Node<Expr>) -> Outcome<f64> {
        Ok(self.evaluate(expr)?.number().at(expr.span)?)
    }

    fn count(&mut self, expr: &'p Node<Expr>) -> Outcome<usize> {
        Ok(self.evaluate(expr)?.count().at(expr.span)?)
    }

    fn path(&mut self, place: &'p Place) -> Outcome<Vec<usize>> {
        place.subscripts.iter().flatten().map(|index| self.count(index)).collect()
    }

    /// The vector that `place` declares.
    pub fn zeros(&mut self, place: &'p Place, declaration: &Node<Expr>) -> Outcome<Value> {
        place.subscripts.iter().rev().try_fold(Value::Number(0.0), |element, length| {
            let length = length.as_ref().map_or(Ok(1), |length| self.count(length))?;
            let mut vector = List::default();
            vector.pad(length, element).at(declaration.span)?;
            Ok(Value::Vector(vector))
        })
    }

    pub fn range(&mut self, arguments: &'p [Node<Expr>], call: &Node<Expr>) -> Outcome<Range> {
        let numbers = arguments.iter().map(|argument| self.number(argument)).collect::<Outcome<Vec<_>>>()?;
        Ok(Range::new(&numbers).at(call.span)?)
    }

    fn call(&mut self, function: &Function, operand: &'p Node<Expr>) -> Outcome<Value> {
        let argument = self.number(operand)?;
        let result = (function.apply)(argument);
        if result.is_nan() && !argument.is_nan() {
            let message = format!("`{}` is not defined for {}", function.name, shortest(argument));
            return Err(error(message, operand.span).into());
        }
        Ok(Value::Number(result))
    }

    fn chain_of(&mut self, first: &'p Node<Expr>, links: &'p [Link<Operator, Expr>]) -> Outcome<Value> {
        let mut left = self.evaluate(first)?;
        for Link { operator, operand } in links {
            left = match (operator.kind, &left) {
                (Operator::Or, &Value::Number(value)) if value != 0.0 => Value::Number(1.0),
                (Operator::And, Value::Number(0.0)) => Value::Number(0.0),
                _ => apply(operator.kind, &left, &self.evaluate(operand)?).at(operator.span)?,
            };
        }
        Ok(left)
    }

    /// Assignments that are joined by commas happen at once, so `a = b, b = a` swaps.
    fn sequence(&mut self, parts: &'p [Node<Expr>]) -> Outcome<Value> {
        let start = Value::Number(0.0);
        let assignments = parts.iter().map(|part| if let Expr::Assign(it) = &part.kind { Some(&**it) } else { None });
        let Some(assignments) = assignments.collect::<Option<Vec<_>>>() else {
            return parts.iter().try_fold(start, |_, part| self.evaluate(part));
        };
        let prepared = assignments.iter().map(|assignment| self.prepare(assignment)).collect::<Outcome<Vec<_>>>()?;
        let mut pairs = assignments.into_iter().zip(prepared);
        pairs.try_fold(start, |_, (assignment, (path, value))| self.store(assignment, &path, value))
    }

    /// The subscripts and the right side of an assignment.
    fn prepare(&mut self, assignment: &'p Assignment) -> Outcome<(Vec<usize>, Value)> {
        Ok((self.path(&assignment.place.kind)?, self.evaluate(&assignment.value)?))
    }

    fn store(&mut self, assignment: &'p Assignment, path: &[usize], mut value: Value) -> Outcome<Value> {
        let (name, span) = (assignment.place.kind.name, assignment.place.span);
        let mut level = self.bindings.home();
        if let Some(operator) = assignment.operator {
            let whole = self.read(name, span)?;
            let old = path.iter().try_fold(&whole, |value, &index| value.element(index));
            value = old.and_then(|old| apply(operator, old, &value)).at(span)?;
            if self.frames.is_empty() && self.bindings.get(name).level == GLOBAL {
                level = GLOBAL;
            }
        } else if path.is_empty() {
            self.check_consistent(assignment, &value)?;
        }
        let mut whole = value.clone();
        if !path.is_empty() {
            whole = self.read(name, span)?;
            self.bindings.release(name, level);
            whole.set_element(path, value.clone()).at(span)?;
        }
        self.bindings.bind(name, Meaning::Value(whole), level);
        Ok(value)
    }

    /// Once a `find` has read its target from an equation, it may not claim another value for it. An update from the
    /// old value, such as `n = n + 1`, claims nothing.
    fn check_consistent(&mut self, assignment: &'p Assignment, claimed: &Value) -> Outcome {
        let (name, span) = (assignment.place.kind.name, assignment.place.span);
        let Meaning::Equation(equation) = self.bindings.get(name).meaning else { return Ok(()) };
        let bound = self.frames.is_empty() && self.target.is_some_and(|target| target.name == name && target.read);
        if !bound || assignment.value.reads(&|read| read == name) {
            return Ok(());
        }
        let solved = self.read(name, span)?;
        if solved.agrees_with(claimed) {
            return Ok(());
        }
        let (name, claimed, solved) = (&self.program.names[name], claimed.text().at(span)?, solved.text().at(span)?);
        Err(error(format!("`{name} = {claimed}` contradicts the equation for `{name}`"), span)
            .label(equation.span, format!("this gives {solved}"))
            .hint("to override the equation, assign the value before reading it")
            .into())
    }
}

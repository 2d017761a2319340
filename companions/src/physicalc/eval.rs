//! Evaluates the expressions of Physicalc.

use std::collections::BTreeMap;
use std::rc::Rc;

use physex_lang::diagnostic::Diagnostic;
use physex_lang::source::Span;

use super::define::Global;
use super::execute::Machine;
use super::measure::Measure;
use super::operate::{apply, negate};
use super::tree::{Expr, Function, Name, Operator, Place};
use super::value::Value;
use crate::host::{Flow, Located, Outcome, check_argument_count, error, suggest};
use crate::list::List;
use crate::syntax::{Link, Node};

impl Machine<'_, '_, '_> {
    pub fn evaluate(&mut self, expr: &Node<Expr>) -> Outcome<Value> {
        match &expr.kind {
            Expr::Literal(value) => Ok(value.clone()),
            Expr::Read(place) => self.read(place),
            Expr::Call(name, arguments) => self
                .call(name, arguments, expr.span)?
                .ok_or_else(|| error(format!("`{}` returns no value", &self.names[name.kind]), expr.span).into()),
            Expr::List(elements) => Ok(Value::List(List::new(self.evaluate_all(elements)?).at(expr.span)?)),
            Expr::Vector(components) => self.vector(components, expr.span),
            Expr::Negate(operand) => Ok(negate(&self.evaluate(operand)?).at(expr.span)?),
            Expr::Not(operand) => Ok(Value::Boolean(!self.evaluate(operand)?.is_true())),
            Expr::Chain(first, links) => {
                links.iter().try_fold(self.evaluate(first)?, |left, link| self.link(left, link))
            }
        }
    }

    /// Evaluates an expression that need not have a value.
    pub fn perform(&mut self, expr: &Node<Expr>) -> Outcome<Option<Value>> {
        match &expr.kind {
            Expr::Call(name, arguments) => self.call(name, arguments, expr.span),
            _ => self.evaluate(expr).map(Some),
        }
    }

    pub fn evaluate_all(&mut self, exprs: &[Node<Expr>]) -> Outcome<Vec<Value>> {
        exprs.iter().map(|expr| self.evaluate(expr)).collect()
    }

    pub fn measure(&mut self, expr: &Node<Expr>) -> Outcome<Measure> {
        Ok(self.evaluate(expr)?.measure().at(expr.span)?.clone())
    }

    pub fn index(&mut self, expr: &Node<Expr>) -> Outcome<usize> {
        Ok(usize::try_from(self.evaluate(expr)?.whole_from(0).at(expr.span)?).unwrap_or(usize::MAX))
    }

    fn vector(&mut self, [x, y]: &[Node<Expr>; 2], span: Span) -> Outcome<Value> {
        Ok(Value::vector(self.measure(x)?, self.measure(y)?).at(span)?)
    }

    fn read(&mut self, place: &Place) -> Outcome<Value> {
        let (id, span) = (self.resolve(place.name.kind), place.name.span);
        let whole = match self.globals.get(&id) {
            Some(Global::Value(_, value)) => value,
            Some(_) => {
                return Err(error(format!("`{}` is a function, so it needs `(...)`", &self.names[id]), span).into());
            }
            None => self.locals.get(&id).ok_or_else(|| self.undefined(&place.name))?,
        };
        place
            .subscripts
            .iter()
            .try_fold(whole.clone(), |list, index| Ok(list.element(self.index(index)?).at(index.span)?))
    }

    pub fn undefined(&self, name: &Name) -> Diagnostic {
        let word = &self.names[name.kind];
        let known = self.locals.keys().chain(self.globals.keys()).map(|&id| &self.names[id]);
        let fault = suggest(error(format!("`{word}` is not defined"), name.span), word, known);
        if !self.loads.has_si && super::load::si_defines(word) {
            fault.hint("`load \"si\"` defines it")
        } else if word == "sqrt" {
            fault.hint("a square root is written `x^0.5`")
        } else if self.host.in_call() {
            fault.note("a function sees only its own variables and the definitions, such as constants")
        } else {
            fault
        }
    }

    fn link(&mut self, left: Value, Link { operator, operand }: &Link<Operator, Expr>) -> Outcome<Value> {
        match operator.kind {
            Operator::Or if left.is_true() => Ok(Value::Boolean(true)),
            Operator::And if !left.is_true() => Ok(Value::Boolean(false)),
            _ => {
                let right =
                    if let Operator::In = operator.kind { self.target(operand) } else { self.evaluate(operand) }?;
                self.host.poll(operator.span)?;
                Ok(apply(operator.kind, left, &right).at(operator.span)?)
            }
        }
    }

    /// The unit after `in`, which may be written as `1/second`. One in units' own names keeps its spelling.
    fn target(&mut self, expr: &Node<Expr>) -> Outcome<Value> {
        let value = self.evaluate(expr)?;
        let mut unit = match value.amount() {
            Ok(Measure { number, unit }) if number.compare(&1.into()).is_eq() => unit,
            _ => return Err(error(format!("expected a unit after `in`, found {}", value.kind()), expr.span).into()),
        };
        if unit.is_compound() && expr.outside_restriction(&|id| self.is_unit(id)).is_none() {
            let text = &self.sources.file(expr.span.file).text[expr.span.start as usize..expr.span.end as usize];
            unit = unit.spelled(&text.split_whitespace().collect::<String>());
        }
        Ok(unit.into())
    }

    fn call(&mut self, name: &Name, arguments: &[Node<Expr>], span: Span) -> Outcome<Option<Value>> {
        let id = self.resolve(name.kind);
        match self.globals.get(&id) {
            Some(Global::Function(function)) => self.call_function(&Rc::clone(function), name, arguments, span),
            Some(&Global::Builtin(builtin)) => self.call_builtin(builtin, name, arguments, span),
            None if !self.locals.contains_key(&id) => Err(self.undefined(name).into()),
            _ => Err(error(format!("`{}` is not a function", &self.names[name.kind]), name.span).into()),
        }
    }

    fn call_function(
        &mut self,
        function: &Function,
        name: &Name,
        arguments: &[Node<Expr>],
        span: Span,
    ) -> Outcome<Option<Value>> {
        check_argument_count(&self.names[name.kind], function.parameters.len(), arguments.len(), span)?;
        let mut locals = BTreeMap::new();
        for (parameter, argument) in function.parameters.iter().zip(arguments) {
            locals.insert(self.variable(parameter)?, self.evaluate(argument)?);
        }
        self.host.enter(span)?;
        let caller = std::mem::replace(&mut self.locals, locals);
        let flow = self.execute_all(&function.body).map_err(|halt| halt.called_from(&self.names[name.kind], span))?;
        self.locals = caller;
        self.host.leave();
        Ok(if let Flow::Return(value) = flow { value } else { None })
    }
}

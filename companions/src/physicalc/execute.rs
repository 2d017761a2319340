//! Runs the statements of Physicalc.

use std::collections::{BTreeMap, BTreeSet};

use physex_lang::diagnostic::Diagnostic;
use physex_lang::source::{Sources, Span};

use super::builtin::BUILTINS;
use super::define::Global;
use super::load::Loads;
use super::operate::arithmetic;
use super::tree::{Arithmetic, Block, Expr, For, Operator, Place, Statement};
use super::value::Value;
use crate::host::{Flow, Host, Located, Outcome, error};
use crate::list::List;
use crate::syntax::{Id, Link, Names, Node};

pub struct Machine<'a, 'h, 'io> {
    pub sources: &'a mut Sources,
    pub host: &'a mut Host<'h, 'io>,
    pub names: Names,
    pub globals: BTreeMap<Id, Global>,
    /// The variables of the running function, or of the top level.
    pub locals: BTreeMap<Id, Value>,
    pub loads: Loads,
    /// The comparisons that have drawn their warning.
    warned: BTreeSet<Span>,
    /// Whether the last line of input ended in CR, so that an LF may still belong to it.
    pub after_carriage_return: bool,
}

type Ended = Outcome<Flow<Option<Value>>>;

impl<'a, 'h, 'io> Machine<'a, 'h, 'io> {
    pub fn new(sources: &'a mut Sources, host: &'a mut Host<'h, 'io>) -> Self {
        let mut names = Names::default();
        let globals = BUILTINS.iter().map(|&(name, builtin)| (names.id(name), Global::Builtin(builtin))).collect();
        let (locals, loads, warned) = Default::default();
        Self { sources, host, names, globals, locals, loads, warned, after_carriage_return: false }
    }

    pub fn execute_all(&mut self, block: &Block) -> Ended {
        for statement in block {
            match self.execute(statement)? {
                Flow::Normal => {}
                jump => return Ok(jump),
            }
        }
        Ok(Flow::Normal)
    }

    pub fn execute(&mut self, statement: &Node<Statement>) -> Ended {
        self.host.poll(statement.span)?;
        match &statement.kind {
            Statement::Expr(expr) => self.discard(expr).map(|()| Flow::Normal),
            Statement::Set(place, value) => self.set(place, value).map(|()| Flow::Normal),
            Statement::Return(None) => Ok(Flow::Return(None)),
            Statement::Return(Some(value)) => self.perform(value).map(Flow::Return),
            Statement::Break => Ok(Flow::Break),
            Statement::Next => Ok(Flow::Continue),
            Statement::If(branches, otherwise) => {
                for (test, body) in branches {
                    if self.evaluate(test)?.is_true() {
                        return self.execute_all(body);
                    }
                }
                self.execute_all(otherwise)
            }
            Statement::While(test, body) => self.repeat(test, body),
            Statement::For(counted) => self.count(counted),
        }
    }

    /// `x = 1` alone is a comparison, and most likely a forgotten `set`.
    fn discard(&mut self, expr: &Node<Expr>) -> Outcome {
        if let Expr::Chain(first, links) = &expr.kind
            && let (Expr::Read(place), Operator::Equal(true)) = (&first.kind, links[0].operator.kind)
            && self.warned.insert(expr.span)
        {
            let hint = format!("to assign, write `set {} = ...`", &self.names[place.name.kind]);
            let warning = Diagnostic::warning("this compares, and the result is not used").at(expr.span).hint(hint);
            self.host.report(&warning, self.sources)?;
        }
        self.perform(expr).map(drop)
    }

    fn set(&mut self, place: &Place, expr: &Node<Expr>) -> Outcome {
        let id = self.variable(&place.name)?;
        if place.subscripts.is_empty() {
            let value = match self.addition_to(id, expr) {
                Some(links) => self.add_in_place(id, links)?,
                None => self.evaluate(expr)?,
            };
            self.locals.insert(id, value);
            return Ok(());
        }
        let path = place.subscripts.iter().map(|index| self.index(index)).collect::<Outcome<Vec<_>>>()?;
        let value = self.evaluate(expr)?;
        let list = self.locals.entry(id).or_insert_with(|| Value::List(List::default()));
        Ok(list.set_element(&path, value).at(place.name.span)?)
    }

    /// The `+ y + z` of `set x = x + y + z`.
    fn addition_to<'e>(&self, id: Id, expr: &'e Node<Expr>) -> Option<&'e [Link<Operator, Expr>]> {
        let Expr::Chain(first, links) = &expr.kind else { return None };
        let Expr::Read(place) = &first.kind else { return None };
        let same = place.name.kind == id && place.subscripts.is_empty() && self.locals.contains_key(&id);
        let adds = links.iter().all(|link| matches!(link.operator.kind, Operator::Arithmetic(Arithmetic::Add)));
        (same && adds).then_some(links)
    }

    /// Takes the old value out of its variable, so that a list or a string grows without being copied.
    fn add_in_place(&mut self, id: Id, links: &[Link<Operator, Expr>]) -> Outcome<Value> {
        let terms = links.iter().map(|link| self.evaluate(&link.operand)).collect::<Outcome<Vec<_>>>()?;
        let old = self.locals.remove(&id).expect("an expression cannot remove a variable");
        links.iter().zip(terms).try_fold(old, |sum, (link, term)| {
            self.host.poll(link.operator.span)?;
            Ok(arithmetic(Arithmetic::Add, sum, &term).at(link.operator.span)?)
        })
    }

    fn repeat(&mut self, test: &Node<Expr>, body: &Block) -> Ended {
        while self.evaluate(test)?.is_true() {
            self.host.poll(test.span)?;
            if let Some(flow) = self.execute_all(body)?.after_loop() {
                return Ok(flow);
            }
        }
        Ok(Flow::Normal)
    }

    fn count(&mut self, counted: &For) -> Ended {
        let For { counter, from, to, step, body } = counted;
        let id = self.variable(counter)?;
        let (mut now, last, stride) = (self.measure(from)?, self.measure(to)?, self.measure(step)?);
        if !stride.number_in(&now.unit).at(step.span)?.is_positive() {
            return Err(error(format!("the step must be positive, not {stride}"), step.span).into());
        }
        loop {
            self.host.poll(counter.span)?;
            let finished = now.compare(&last).at(to.span)?.is_gt();
            self.locals.insert(id, now.into());
            if finished {
                return Ok(Flow::Normal);
            }
            if let Some(flow) = self.execute_all(body)?.after_loop() {
                return Ok(flow);
            }
            now = self.locals[&id].measure().and_then(|now| now.add(&stride)).at(counter.span)?;
        }
    }
}

//! Runs the statements of EqualsEquals.

use super::bindings::{Bindings, GLOBAL, Meaning};
use super::equation::{Frame, Memo};
use super::print;
use super::tree::{Equation, Expr, Find, PI, Program, Statement, WithItem};
use super::value::Value;
use crate::host::{Flow, Host, Located, Outcome};
use crate::syntax::{Id, Node};

pub fn run(program: &Program, host: &mut Host) -> Outcome {
    let names = program.names.count();
    let (bindings, memos) = (Bindings::new(names), vec![Memo::default(); names]);
    let mut machine = Machine { program, host, bindings, memos, frames: Vec::new(), target: None };
    // Global equations are in any order too: each name starts with its first.
    for statement in program.statements.iter().rev() {
        if let Statement::Define(equations) = statement {
            machine.define(equations);
        }
    }
    machine.bindings.bind(PI, Meaning::Value(Value::Number(std::f64::consts::PI)), GLOBAL);
    machine.execute_all(&program.statements).map(drop)
}

pub struct Machine<'p, 'h, 'io> {
    pub program: &'p Program,
    pub host: &'p mut Host<'h, 'io>,
    pub bindings: Bindings<'p>,
    pub memos: Vec<Memo>,
    pub frames: Vec<Frame>,
    pub target: Option<Target>,
}

/// The variable that the running `find` is for, if its context has an equation for it.
#[derive(Clone, Copy)]
pub struct Target {
    pub name: Id,
    pub read: bool,
}

type Ended = Outcome<Flow<Value>>;

impl<'p> Machine<'p, '_, '_> {
    fn define(&mut self, equations: &'p [Equation]) {
        for Equation { name, expr } in equations {
            self.bindings.bind(*name, Meaning::Equation(expr), GLOBAL);
        }
    }

    pub fn execute_all(&mut self, statements: &'p [Statement]) -> Ended {
        for statement in statements {
            match self.execute(statement)? {
                Flow::Normal => {}
                jump => return Ok(jump),
            }
        }
        Ok(Flow::Normal)
    }

    fn execute(&mut self, statement: &'p Statement) -> Ended {
        match statement {
            Statement::Define(equations) => self.define(equations),
            Statement::Expr(expr) => return self.expression_statement(expr),
            Statement::Print(call) => {
                let text = print::text(&self.evaluate_all(&call.kind)?, &call.kind).at(call.span)?;
                self.host.poll(call.span)?;
                self.host.write(&text)?;
            }
            Statement::Block(statements) => return self.execute_all(statements),
            Statement::If(branches, otherwise) => return self.choose(branches, otherwise.as_deref()),
            Statement::While(test, body) => return self.repeat(test, body),
            Statement::Break => return Ok(Flow::Break),
            Statement::Continue => return Ok(Flow::Continue),
            Statement::With(items, body) => match self.with(items, body)? {
                Flow::Return(value) => return Ok(Flow::Return(value)),
                Flow::Normal | Flow::Break | Flow::Continue => {}
            },
            Statement::Find(find) => return self.find(find),
        }
        Ok(Flow::Normal)
    }

    /// Assigns, declares, or in an equation gives the result.
    fn expression_statement(&mut self, expr: &'p Node<Expr>) -> Ended {
        self.host.poll(expr.span)?;
        if !expr.parts().iter().any(|part| self.declares(part)) {
            let value = self.evaluate(expr)?;
            let assigns = expr.parts().last().is_some_and(|last| matches!(last.kind, Expr::Assign(_)));
            return Ok(if assigns || self.frames.is_empty() { Flow::Normal } else { Flow::Return(value) });
        }
        for part in expr.parts() {
            match &part.kind {
                Expr::Read(place) if place.subscripts.is_empty() => {}
                Expr::Read(place) => {
                    let zeros = self.zeros(place, part)?;
                    self.bindings.bind(place.name, Meaning::Value(zeros), self.bindings.home());
                }
                _ => drop(self.evaluate(part)?),
            }
        }
        Ok(Flow::Normal)
    }

    /// `x;` and `v[3];` are declarations, but in an equation a known `v[3];` is the result.
    fn declares(&mut self, expr: &Node<Expr>) -> bool {
        let Expr::Read(place) = &expr.kind else { return false };
        self.note_input(place.name);
        let unknown = matches!(self.bindings.get(place.name).meaning, Meaning::Unknown);
        self.frames.is_empty() || (unknown && !place.subscripts.is_empty())
    }

    fn choose(&mut self, branches: &'p [(Node<Expr>, Statement)], otherwise: Option<&'p Statement>) -> Ended {
        for (test, body) in branches {
            if self.number(test)? != 0.0 {
                return self.execute(body);
            }
        }
        otherwise.map_or(Ok(Flow::Normal), |body| self.execute(body))
    }

    fn repeat(&mut self, test: &'p Node<Expr>, body: &'p Statement) -> Ended {
        while self.number(test)? != 0.0 {
            self.host.poll(test.span)?;
            if let Some(flow) = self.execute(body)?.after_loop() {
                return Ok(flow);
            }
        }
        Ok(Flow::Normal)
    }

    /// Runs `body` for each combination of values, the last item changing fastest. `break` ends them all.
    fn with(&mut self, items: &'p [WithItem], body: &'p Statement) -> Ended {
        let Some((item, inner)) = items.split_first() else { return self.execute(body) };
        let values = self.values(item)?;
        self.bindings.open_transparent();
        let mut flow = Flow::Normal;
        for value in values {
            self.host.poll(item.values.span)?;
            self.bindings.bind(item.name.kind, Meaning::Value(value), self.bindings.level());
            flow = self.with(inner, body)?;
            if matches!(flow, Flow::Break | Flow::Return(_)) {
                break;
            }
        }
        self.bindings.close();
        Ok(flow)
    }

    fn values(&mut self, item: &'p WithItem) -> Outcome<Box<dyn Iterator<Item = Value>>> {
        if let (true, Expr::Range(arguments)) = (item.each, &item.values.kind) {
            return Ok(Box::new(self.range(arguments, &item.values)?.values()));
        }
        Ok(match self.evaluate(&item.values)? {
            Value::Vector(vector) if item.each => {
                Box::new((0..vector.items().len()).map(move |index| vector.items()[index].clone()))
            }
            value => Box::new(std::iter::once(value)),
        })
    }

    fn find(&mut self, find: &'p Find) -> Ended {
        self.bindings.open();
        if let Some(context) = find.context {
            self.bindings.enter(&self.program.contexts[&context].kind);
        }
        let in_context = |&name: &Id| find.context.is_none() || self.bindings.get(name).level == self.bindings.level();
        let target = find.target.filter(in_context).map(|name| Target { name, read: false });
        let outer = std::mem::replace(&mut self.target, target);
        let flow = self.execute(&find.body)?;
        self.target = outer;
        self.bindings.close();
        Ok(flow)
    }
}

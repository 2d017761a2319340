//! Reads a name: solves its equation when needed, and keeps the result until an input changes.

use std::collections::BTreeSet;
use std::rc::Rc;

use physex_lang::diagnostic::Diagnostic;
use physex_lang::source::Span;

use super::bindings::Meaning;
use super::execute::Machine;
use super::tree::Expr;
use super::value::Value;
use crate::host::{Flow, Outcome, error, suggest};
use crate::syntax::{Id, Node};

/// Listing every input of every equation in a long chain would take quadratic space. A result with more inputs than
/// this lasts only until anything at all changes.
const MOST_INPUTS: usize = 128;
/// Names shown from each end of a long chain of equations.
const CHAIN_END: usize = 8;

/// An equation that is being solved.
pub struct Frame {
    /// None for a body that is evaluated where it stands.
    name: Option<Id>,
    level: usize,
    /// The names from outside that it has read, directly or not. None if there are too many.
    inputs: Option<BTreeSet<Id>>,
}

#[derive(Clone, Default)]
pub struct Memo {
    solved: Option<Rc<Solution>>,
    /// The state in which its innermost unfinished solving began. To begin again in that state is a cycle.
    solving: Option<u64>,
}

struct Solution {
    value: Value,
    state: u64,
    /// Each input and its version, the equation itself among them.
    inputs: Option<Vec<(Id, u64)>>,
}

impl<'p> Machine<'p, '_, '_> {
    pub fn read(&mut self, name: Id, span: Span) -> Outcome<Value> {
        self.note_input(name);
        match self.bindings.get(name).meaning {
            Meaning::Value(value) => Ok(value),
            Meaning::Unknown => Err(self.missing(name, span).into()),
            Meaning::Equation(expr) => {
                if let Some(target) = self.target.as_mut().filter(|target| target.name == name) {
                    target.read = true;
                }
                let solution = match self.memos[name].solved.as_ref().filter(|solution| self.still_holds(solution)) {
                    Some(solution) => Rc::clone(solution),
                    None => self.solve(name, expr, span)?,
                };
                Ok(self.adopt(&solution))
            }
        }
    }

    /// Evaluates a multi-line body that has no name.
    pub fn evaluate_body(&mut self, body: &'p Node<Expr>) -> Outcome<Value> {
        let solution = self.in_frame(None, body)?;
        Ok(self.adopt(&solution))
    }

    fn still_holds(&self, solution: &Solution) -> bool {
        let unchanged = |&(name, version): &(Id, u64)| self.bindings.get(name).version == version;
        solution.state == self.bindings.state
            || solution.inputs.as_ref().is_some_and(|inputs| inputs.iter().all(unchanged))
    }

    fn solve(&mut self, name: Id, expr: &'p Node<Expr>, span: Span) -> Outcome<Rc<Solution>> {
        let outer = self.memos[name].solving.replace(self.bindings.state);
        if outer == Some(self.bindings.state) {
            return Err(self.cycle(name, span).into());
        }
        self.host.enter(span)?;
        let solved = self.in_frame(Some(name), expr).map_err(|halt| halt.called_from(&self.program.names[name], span));
        let solution = Rc::new(solved?);
        self.host.leave();
        self.memos[name] = Memo { solved: Some(Rc::clone(&solution)), solving: outer };
        Ok(solution)
    }

    fn in_frame(&mut self, name: Option<Id>, expr: &'p Node<Expr>) -> Outcome<Solution> {
        let state = self.bindings.state;
        self.bindings.open();
        self.frames.push(Frame { name, level: self.bindings.level(), inputs: Some(name.into_iter().collect()) });
        let value = match &expr.kind {
            Expr::Body(statements) => match self.execute_all(statements)? {
                Flow::Return(value) => value,
                _ => return Err(no_result(expr.span).into()),
            },
            _ => self.evaluate(expr)?,
        };
        // An equation changes nothing outside its own scope.
        self.bindings.close();
        self.bindings.state = state;
        let names = self.frames.pop().and_then(|frame| frame.inputs);
        let inputs = names.map(|names| names.into_iter().map(|name| (name, self.bindings.get(name).version)).collect());
        Ok(Solution { value, state, inputs })
    }

    /// Takes a solution's value, and its inputs as inputs of the equation that reads it.
    fn adopt(&mut self, solution: &Solution) -> Value {
        match (&solution.inputs, self.frames.last_mut()) {
            (_, None) => {}
            (None, Some(frame)) => frame.inputs = None,
            (Some(inputs), Some(_)) => inputs.iter().for_each(|&(name, _)| self.note_input(name)),
        }
        solution.value.clone()
    }

    pub fn note_input(&mut self, name: Id) {
        if let Some(frame) = self.frames.last_mut()
            && self.bindings.get(name).level < frame.level
            && let Some(inputs) = &mut frame.inputs
            && inputs.insert(name)
            && inputs.len() > MOST_INPUTS
        {
            frame.inputs = None;
        }
    }

    /// The equations from `frames[first]` on, and then `last`, as `a -> b -> c`.
    fn chain(&self, first: usize, last: Id) -> String {
        let ids = self.frames[first..].iter().filter_map(|frame| frame.name).chain([last]);
        let mut names: Vec<&str> = ids.map(|id| &self.program.names[id]).collect();
        if names.len() > 2 * CHAIN_END {
            names.splice(CHAIN_END..names.len() - CHAIN_END, ["..."]);
        }
        names.join(" -> ")
    }

    fn cycle(&self, name: Id, span: Span) -> Diagnostic {
        let first = self.frames.iter().rposition(|frame| frame.name == Some(name)).unwrap_or(0);
        error(format!("these equations form a cycle: {}", self.chain(first, name)), span)
            .hint("give one of them a value in the `find`")
    }

    fn missing(&self, id: Id, span: Span) -> Diagnostic {
        let names = &self.program.names;
        let name = &names[id];
        let chain = if self.frames.is_empty() { String::new() } else { format!(": {}", self.chain(0, id)) };
        let fault = error(format!("`{name}` is not defined{chain}"), span);
        let known = (0..names.count()).filter(|&id| !matches!(self.bindings.get(id).meaning, Meaning::Unknown));
        let fault = suggest(fault, name, known.map(|id| &names[id]));
        let mut contexts = self.program.contexts.iter();
        match contexts.find(|(_, equations)| equations.kind.contains_key(&id)) {
            Some((&context, _)) => fault.hint(format!("it is known inside `{}: find`", &names[context])),
            None if self.program.contexts.contains_key(&id) => {
                fault.note(format!("`{name}` is a context, since its braces hold only equations and no result"))
            }
            None => fault.hint(format!("give it a value in the `find`, such as `{name} = 1;`")),
        }
    }
}

fn no_result(body: Span) -> Diagnostic {
    error("this equation ends without a result", Span { start: body.end - 1, ..body })
        .hint("its result is the first bare expression that it reaches, such as `x;`")
}

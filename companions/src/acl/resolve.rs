//! Ties each name in an ACL program to its declaration, and checks that it is used as declared.

use std::collections::BTreeMap;

use physex_lang::diagnostic::Diagnostic;
use physex_lang::source::{FileId, Span};

use super::tree::{Block, Call, Declaration, Expr, Function, Name, Place, Program, Slot, Statement};
use crate::host::{check_argument_count, error, suggest};
use crate::syntax::Node;

type Checked = Result<(), Diagnostic>;

/// Fills the cells of `program`, and returns the index of `main`.
pub fn resolve(program: &Program, file: FileId) -> Result<usize, Diagnostic> {
    let mut resolver =
        Resolver { program, functions: BTreeMap::new(), scopes: vec![Scope::new()], locals: 0, returns_int: false };
    for (index, function) in program.functions.iter().enumerate() {
        if let Some(earlier) = resolver.functions.insert(&function.name.kind, index) {
            return Err(duplicate(&function.name, &program.functions[earlier].name));
        }
    }
    for (index, global) in program.globals.iter().enumerate() {
        resolver.declare(global, Slot::Global(index))?;
    }
    program.globals.iter().filter_map(|global| global.length.as_ref()).try_for_each(|length| resolver.value(length))?;
    program.functions.iter().try_for_each(|function| resolver.function(function))?;
    let &main = resolver.functions.get("main").ok_or_else(|| {
        error("this program has no `main` function", Span::new(file, 0..0)).hint("add `int main() { return 0; }`")
    })?;
    match program.functions[main].parameters.first() {
        Some(parameter) => Err(error("`main` cannot have parameters", parameter.name.span)),
        None => Ok(main),
    }
}

type Scope<'p> = BTreeMap<&'p str, (&'p Declaration, Slot)>;

struct Resolver<'p> {
    program: &'p Program,
    functions: BTreeMap<&'p str, usize>,
    scopes: Vec<Scope<'p>>,
    /// How many local variables are alive.
    locals: usize,
    returns_int: bool,
}

impl<'p> Resolver<'p> {
    fn declare(&mut self, declaration: &'p Declaration, slot: Slot) -> Checked {
        match self.scopes.last_mut().and_then(|scope| scope.insert(&declaration.name.kind, (declaration, slot))) {
            Some((earlier, _)) => Err(duplicate(&declaration.name, &earlier.name)),
            None => Ok(()),
        }
    }

    fn function(&mut self, function: &'p Function) -> Checked {
        self.returns_int = function.returns_int;
        self.block(&function.parameters, &function.body)
    }

    fn block(&mut self, parameters: &'p [Declaration], block: &'p Block) -> Checked {
        let outer = self.locals;
        self.scopes.push(Scope::new());
        for declaration in parameters.iter().chain(&block.declarations) {
            declaration.length.iter().try_for_each(|length| self.value(length))?;
            self.declare(declaration, Slot::Local(self.locals))?;
            self.locals += 1;
        }
        block.statements.iter().try_for_each(|statement| self.statement(statement))?;
        self.scopes.pop();
        self.locals = outer;
        Ok(())
    }

    fn statement(&mut self, statement: &'p Statement) -> Checked {
        match statement {
            Statement::Expr(Node { kind: Expr::Call(call), span }) => self.call(call, *span).map(drop),
            Statement::Expr(expr) => self.value(expr),
            Statement::Return(keyword, value) => match (value, self.returns_int) {
                (Some(value), true) => self.value(value),
                (Some(value), false) => Err(error("a `void` function cannot return a value", value.span)),
                (None, true) => Err(error("an `int` function must return a value", *keyword)),
                (None, false) => Ok(()),
            },
            Statement::Block(block) => self.block(&[], block),
            Statement::If(branches, otherwise) => {
                branches.iter().try_for_each(|(test, body)| self.value(test).and_then(|()| self.statement(body)))?;
                otherwise.iter().try_for_each(|body| self.statement(body))
            }
            Statement::While(test, body) => self.value(test).and_then(|()| self.statement(body)),
        }
    }

    /// Checks an expression whose value is used.
    fn value(&self, expr: &Node<Expr>) -> Checked {
        match &expr.kind {
            Expr::Number(_) => Ok(()),
            Expr::Read(place) => self.place(place),
            Expr::Assign(place, value) => self.place(place).and_then(|()| self.value(value)),
            Expr::Negate(operand) => self.value(operand),
            Expr::Call(call) if self.call(call, expr.span)? => Ok(()),
            Expr::Call(call) => Err(error(format!("`{}` is `void`, so it has no value", call.name.kind), expr.span)),
            Expr::Chain(first, links) => {
                self.value(first)?;
                links.iter().try_for_each(|link| self.value(&link.operand))
            }
        }
    }

    fn place(&self, place: &Place) -> Checked {
        let Node { kind: name, span } = &place.name;
        let Some(&(declaration, slot)) = self.scopes.iter().rev().find_map(|scope| scope.get(name.as_str())) else {
            let known = self.scopes.iter().flat_map(Scope::keys).copied();
            return Err(suggest(error(format!("`{name}` is not declared"), *span), name, known));
        };
        place.slot.set(slot);
        let problem = match (&declaration.length, &place.index) {
            (Some(_), Some(index)) => return self.value(index),
            (None, None) => return Ok(()),
            (Some(_), None) => "is an array, so it needs an index",
            (None, Some(_)) => "is not an array",
        };
        Err(error(format!("`{name}` {problem}"), *span).label(declaration.name.span, "declared here"))
    }

    /// Checks a call, and tells whether it has a value.
    fn call(&self, call: &Call, span: Span) -> Result<bool, Diagnostic> {
        let name = call.name.kind.as_str();
        call.function.set(self.functions.get(name).copied());
        let (parameters, returns_int) = match call.function.get().map(|index| &self.program.functions[index]) {
            Some(function) => (function.parameters.len(), function.returns_int),
            None if name == "print" => (1, false),
            None => {
                let known = self.functions.keys().copied().chain(["print"]);
                return Err(suggest(error(format!("there is no function `{name}`"), call.name.span), name, known));
            }
        };
        check_argument_count(name, parameters, call.arguments.len(), span)?;
        call.arguments.iter().try_for_each(|argument| self.value(argument))?;
        Ok(returns_int)
    }
}

fn duplicate(name: &Name, earlier: &Name) -> Diagnostic {
    error(format!("`{}` is declared twice", name.kind), name.span).label(earlier.span, "first declared here")
}

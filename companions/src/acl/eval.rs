//! Runs a resolved ACL program.

use physex_lang::diagnostic::Diagnostic;
use physex_lang::limits::{ACL_INTEGERS, ARRAY_LENGTH};
use physex_lang::source::Span;

use super::tree::{Block, Call, Declaration, Expr, Function, Operator, Place, Program, Slot, Statement};
use crate::host::{Host, Located, Outcome, error, out_of_memory};
use crate::syntax::Node;

pub fn run(program: &Program, main: usize, host: &mut Host) -> Outcome {
    let mut machine = Machine { program, host, memory: Vec::new(), variables: Vec::new(), frame: 0 };
    machine.declare_globals()?;
    let main = &program.functions[main];
    machine.frame = machine.variables.len();
    let result = machine.body(main)?;
    if main.returns_int { host.write(&format!("{result}\n")) } else { Ok(()) }
}

/// Where a variable's integers lie in memory.
#[derive(Clone, Copy, Default)]
struct Extent {
    start: u32,
    length: u32,
}

/// Both `memory` and `variables` are stacks: a block pushes its variables and drops them as it ends.
struct Machine<'a, 'h, 'io> {
    program: &'a Program,
    host: &'a mut Host<'h, 'io>,
    memory: Vec<i32>,
    variables: Vec<Extent>,
    /// The first variable of the running function.
    frame: usize,
}

impl Machine<'_, '_, '_> {
    /// The length of an array may read any global, so the plain integers come first and later arrays are empty.
    fn declare_globals(&mut self) -> Outcome {
        let globals = &self.program.globals;
        self.variables.resize(globals.len(), Extent::default());
        for arrays in [false, true] {
            for (index, global) in globals.iter().enumerate().filter(|(_, global)| global.length.is_some() == arrays) {
                self.declare(global)?;
                self.variables.swap_remove(index);
            }
        }
        Ok(())
    }

    fn declare(&mut self, declaration: &Declaration) -> Outcome {
        let Some(expr) = &declaration.length else { return Ok(self.push(1, 0).at(declaration.name.span)?) };
        let length = self.evaluate(expr)?;
        if !(1..=ARRAY_LENGTH as i32).contains(&length) {
            let message = format!("an array's length must be from 1 to the limit of {ARRAY_LENGTH}, not {length}");
            return Err(error(message, expr.span).into());
        }
        Ok(self.push(length as usize, 0).at(expr.span)?)
    }

    fn push(&mut self, length: usize, value: i32) -> Result<(), Diagnostic> {
        let start = self.memory.len();
        if start + length > ACL_INTEGERS {
            return Err(Diagnostic::error(format!(
                "the variables hold more than the limit of {ACL_INTEGERS} integers"
            )));
        }
        self.memory.try_reserve(length).and_then(|()| self.variables.try_reserve(1)).map_err(out_of_memory)?;
        self.memory.resize(start + length, value);
        self.variables.push(Extent { start: start as u32, length: length as u32 });
        Ok(())
    }

    fn drop_from(&mut self, first: usize) {
        if let Some(extent) = self.variables.get(first) {
            self.memory.truncate(extent.start as usize);
            self.variables.truncate(first);
        }
    }

    fn body(&mut self, function: &Function) -> Outcome<i32> {
        match self.block(&function.body)? {
            Some(result) => Ok(result),
            None if function.returns_int => {
                let message = format!("the `int` function `{}` ends without `return`", function.name.kind);
                Err(error(message, function.end).into())
            }
            None => Ok(0),
        }
    }

    /// The returned value, if a `return` was reached.
    fn block(&mut self, block: &Block) -> Outcome<Option<i32>> {
        let first = self.variables.len();
        block.declarations.iter().try_for_each(|declaration| self.declare(declaration))?;
        let mut returned = None;
        for statement in &block.statements {
            returned = self.execute(statement)?;
            if returned.is_some() {
                break;
            }
        }
        self.drop_from(first);
        Ok(returned)
    }

    fn execute(&mut self, statement: &Statement) -> Outcome<Option<i32>> {
        match statement {
            Statement::Expr(expr) => self.evaluate(expr).map(|_| None),
            Statement::Return(_, Some(value)) => self.evaluate(value).map(Some),
            Statement::Return(_, None) => Ok(Some(0)),
            Statement::Block(block) => self.block(block),
            Statement::If(branches, otherwise) => {
                for (test, body) in branches {
                    if self.evaluate(test)? != 0 {
                        return self.execute(body);
                    }
                }
                otherwise.as_ref().map_or(Ok(None), |body| self.execute(body))
            }
            Statement::While(test, body) => {
                while self.evaluate(test)? != 0 {
                    self.host.poll(test.span)?;
                    if let Some(result) = self.execute(body)? {
                        return Ok(Some(result));
                    }
                }
                Ok(None)
            }
        }
    }

    fn evaluate(&mut self, expr: &Node<Expr>) -> Outcome<i32> {
        match &expr.kind {
            Expr::Number(value) => Ok(*value),
            Expr::Read(place) => self.address(place).map(|address| self.memory[address]),
            Expr::Assign(place, value) => {
                let (address, value) = (self.address(place)?, self.evaluate(value)?);
                self.memory[address] = value;
                Ok(value)
            }
            Expr::Negate(operand) => Ok(apply(Operator::Subtract, 0, self.evaluate(operand)?).at(expr.span)?),
            Expr::Call(call) => self.call(call, expr.span),
            Expr::Chain(first, links) => links.iter().try_fold(self.evaluate(first)?, |left, link| {
                Ok(apply(link.operator.kind, left, self.evaluate(&link.operand)?).at(link.operator.span)?)
            }),
        }
    }

    fn address(&mut self, place: &Place) -> Outcome<usize> {
        let Extent { start, length } = match place.slot.get() {
            Slot::Global(index) => self.variables[index],
            Slot::Local(index) => self.variables[self.frame + index],
        };
        let Some(expr) = &place.index else { return Ok(start as usize) };
        let index = self.evaluate(expr)?;
        if !(0..length as i32).contains(&index) {
            let message = format!("index {index} is outside `{}`, whose length is {length}", place.name.kind);
            return Err(error(message, expr.span).into());
        }
        Ok(start as usize + index as usize)
    }

    fn call(&mut self, call: &Call, span: Span) -> Outcome<i32> {
        let Some(function) = call.function.get().map(|index| &self.program.functions[index]) else {
            let value = self.evaluate(&call.arguments[0])?;
            return self.host.write(&format!("{value}\n")).map(|()| 0);
        };
        let frame = self.variables.len();
        for argument in &call.arguments {
            let value = self.evaluate(argument)?;
            self.push(1, value).at(argument.span)?;
        }
        self.host.enter(span)?;
        let caller = std::mem::replace(&mut self.frame, frame);
        let result = self.body(function).map_err(|halt| halt.called_from(&function.name.kind, span))?;
        self.frame = caller;
        self.host.leave();
        self.drop_from(frame);
        Ok(result)
    }
}

fn apply(operator: Operator, left: i32, right: i32) -> Result<i32, Diagnostic> {
    let (a, b) = (i64::from(left), i64::from(right));
    let exact = match operator {
        Operator::Equal => i64::from(a == b),
        Operator::NotEqual => i64::from(a != b),
        Operator::Less => i64::from(a < b),
        Operator::Greater => i64::from(a > b),
        Operator::AtMost => i64::from(a <= b),
        Operator::AtLeast => i64::from(a >= b),
        Operator::Add => a + b,
        Operator::Subtract => a - b,
        Operator::Multiply => a * b,
        Operator::Divide => a.checked_div(b).ok_or_else(|| Diagnostic::error("division by zero"))?,
    };
    exact.try_into().map_err(|_| Diagnostic::error(format!("the result, {exact}, overflows a 32-bit `int`")))
}

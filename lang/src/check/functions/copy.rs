//! Checks a function's body for one way of calling it.
//!
//! A copy's result starts as null and widens with each `return`. If it widens after a recursive call or an earlier
//! `return` has relied on it, or if a parameter widens, the body is checked again.

use super::{ArgumentKind, Definition, Instance, Returns};
use crate::check::scope::{Annotations, Context, Frame, Typing, Variable};
use crate::check::{Checked, Checker, error};
use crate::diagnostic::Diagnostic;
use crate::dimension::Dimension;
use crate::limits::{COPIED_TOKENS, COPIES, STACK_BYTES};
use crate::program::{Body, Expr, Type};
use crate::source::Span;
use crate::syntax::ast::{self, Name, Parameter, Storage};

/// Copies of one function inside one another. More mean that a recursion changes its arguments' kind without end.
const MOST_NESTED: usize = 16;
/// Types only widen, so a body that needs more passes builds ever deeper arrays.
const MOST_PASSES: usize = 12;

impl<'a> Checker<'a> {
    /// Checks the functions that nothing calls as far as it can, and gives their copies.
    pub(in crate::check) fn check_uncalled(&mut self) -> Vec<usize> {
        let sources: Vec<_> = self.functions.definitions.values().map(|known| known.source).collect();
        let mut copies = Vec::new();
        for source in sources.into_iter().filter(|source| source.body.is_some()) {
            if self.functions.definition(source).copies.is_empty() {
                if &*source.name.text == "main" {
                    let warning = Diagnostic::warning("nothing calls `main`, and a script starts at its first line");
                    self.report(warning.at(source.name.span).hint("add `main();` at the top level"));
                }
                let kind = |(written, _): &Parameter| {
                    let ty = written.clone().unwrap_or(Type::Null);
                    ArgumentKind { dimension: (!ty.is_measured()).then_some(Dimension::NONE), ty, whole: false }
                };
                let key = source.parameters.iter().map(kind);
                // A chain of calls that is too deep to follow does no harm while nothing starts it.
                copies.extend(self.instantiate(source, key.collect(), None).ok());
            }
        }
        copies
    }

    pub(super) fn instantiate(
        &mut self,
        source: &'a ast::Function,
        key: Vec<ArgumentKind>,
        call: Option<Span>,
    ) -> Checked<usize> {
        let copy = self.begin(source, key, call)?;
        let caller = std::mem::replace(&mut self.frame, Frame::new(Context::Function));
        let mut passes = 1;
        let body = loop {
            let body = self.pass(copy);
            if !self.frame.needs_another_pass {
                break body;
            }
            self.functions.copied_tokens += source.size;
            if passes == MOST_PASSES || self.functions.copied_tokens > COPIED_TOKENS {
                self.report(types_diverge(&source.name));
                break body;
            }
            self.functions.forget_provisional(copy);
            passes += 1;
        };
        let instance = &mut self.functions.instances[copy];
        (instance.body, instance.annotations) = (Some(body), std::mem::replace(&mut self.frame, caller).annotations);
        self.functions.definition(source).nested -= 1;
        Ok(copy)
    }

    #[inline(never)]
    fn begin(&mut self, source: &'a ast::Function, key: Vec<ArgumentKind>, call: Option<Span>) -> Checked<usize> {
        self.check_limits(source, call.unwrap_or(source.name.span))?;
        let (copy, level) = (self.functions.instances.len(), self.solver.level());
        let parameter = |((written, name), ArgumentKind { ty, dimension, whole }): (&Parameter, &ArgumentKind)| {
            let typing = match written {
                Some(_) => Typing::Declared,
                None if *ty.innermost() == Type::Null => Typing::Open,
                None => Typing::Argument,
            };
            let dim = dimension.map(|known| self.solver.of(known)).unwrap_or_else(|| self.solver.fresh());
            Variable { dim, typing, whole: *whole, ..self.variable(name, ty, Storage::Variable) }
        };
        let parameters = source.parameters.iter().zip(&key).map(parameter).collect();
        self.functions.instances.push(Instance {
            source,
            key,
            origin: call.map(|call| (call, self.frame.copy)),
            parameters,
            returns: Returns { ty: Type::Null, dim: self.solver.fresh(), first: None, whole: true, truncation: None },
            level,
            result_used: false,
            provisional: false,
            body: None,
            annotations: Annotations::default(),
        });
        let definition = self.functions.definition(source);
        definition.copies.push(copy);
        definition.nested += 1;
        Ok(copy)
    }

    fn check_limits(&mut self, source: &ast::Function, span: Span) -> Checked<()> {
        let name = &source.name.text;
        let Definition { copies, nested, .. } = self.functions.definition(source);
        let (copies, nested) = (copies.len(), *nested);
        self.functions.copied_tokens += if copies > 0 { source.size } else { 0 };
        if nested >= MOST_NESTED {
            Err(error(span, format!("`{name}` calls itself with a new type or dimension each time, without end"))
                .hint("a recursion must come back to arguments of the same kinds; pass plain numbers"))
        } else if copies >= COPIES {
            Err(error(
                span,
                format!("`{name}` is called with more than the limit of {COPIES} mixes of types and dimensions"),
            ))
        } else if self.functions.copied_tokens > COPIED_TOKENS {
            Err(error(span, "the script's functions are called in too many ways to check").note(format!(
                "a function is copied for each mix of types and dimensions, up to {COPIED_TOKENS} tokens in all"
            )))
        } else if self.functions.stack_top.abs_diff(stack_address()) > STACK_BYTES / 2 {
            Err(error(span, "this chain of functions that call one another is too deep to check")
                .hint("call the later functions of the chain first, or make the chain shorter"))
        } else {
            Ok(())
        }
    }

    fn pass(&mut self, copy: usize) -> Body {
        self.frame = Frame::new(Context::Function);
        self.frame.copy = Some(copy);
        let instance = &mut self.functions.instances[copy];
        (instance.result_used, instance.returns.first, instance.returns.truncation) = (false, None, None);
        let source = instance.source;
        for parameter in instance.parameters.clone() {
            if let Err(error) = self.frame.declare(parameter) {
                self.report(error);
                return Body::default();
            }
        }
        let stmts = self.statements(source.body.as_deref().unwrap_or_default());
        self.functions.instances[copy].parameters = self.frame.locals[..source.parameters.len()].to_vec();
        self.frame.body(stmts)
    }

    /// The value of a `return` in a function.
    pub(in crate::check) fn returned(&mut self, copy: usize, source: &ast::Expr) -> Checked<Expr> {
        let value = self.expr(source)?;
        if value.is_null() {
            return Ok(value.expr);
        }
        let instance = &mut self.functions.instances[copy];
        let (what, returns) = (format!("the result of `{}`", instance.source.name.text), &mut instance.returns);
        let earlier = returns.first.replace(returns.first.unwrap_or(source.span));
        if let Some(wider) = returns.ty.join(value.ty()).filter(|wider| *wider != returns.ty) {
            self.frame.needs_another_pass |= instance.result_used || earlier.is_some();
            returns.ty = wider;
        }
        returns.whole &= value.fits_int();
        returns.truncation = returns.truncation.or(value.truncation);
        let (ty, dim) = (returns.ty.clone(), returns.dim.clone());
        let value =
            self.convert(value, &ty, &what).and_then(|value| self.require_dim(&value, &dim, &what).map(|()| value));
        value.map(|value| value.expr).map_err(|error| match earlier {
            Some(first) => error.label(first, "a function has one kind of result, and this is its first"),
            None => error,
        })
    }
}

fn types_diverge(name: &Name) -> Diagnostic {
    error(name.span, format!("the types in `{}` cannot be settled", name.text))
        .hint("give its parameters types, and keep its result in a variable with a type before returning it")
}

#[inline(never)]
pub fn stack_address() -> usize {
    let marker = 0_u8;
    std::ptr::from_ref(std::hint::black_box(&marker)).addr()
}

//! Calls of the script's own functions, each of which is copied for every way that it is called.
//!
//! A copy's result starts as null and widens with each `return`. If it widens after a recursive call or an earlier
//! `return` has relied on it, the body is checked again.

use super::builtins::arguments;
use super::infer::Dim;
use super::scope::{Context, Findings, Frame, Returns, Typing, Variable};
use super::typed::Typed;
use super::{Checked, Checker, error, twice};
use crate::diagnostic::Diagnostic;
use crate::dimension::Dimension;
use crate::limits::{COPIED_TOKENS, COPIES, STACK_BYTES};
use crate::program::{Body, Expr, ExprKind, Type};
use crate::source::Span;
use crate::syntax::ast::{self, Name, Storage};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

/// Copies of one function inside one another. More mean that a recursion changes its arguments' kind without end.
const MOST_NESTED: usize = 16;
/// Types only widen, so a body that needs more passes builds ever deeper arrays.
const MOST_PASSES: usize = 12;

/// The type of each argument, and its dimension if that is settled.
type Key = Vec<(Type, Option<Dimension>)>;

struct Definition<'a> {
    source: &'a ast::Function,
    copies: Vec<usize>,
    nested: usize,
}

pub struct Instance<'a> {
    pub source: &'a ast::Function,
    key: Key,
    /// The call that it was made for, and the copy that holds that call.
    pub origin: Option<(Span, Option<usize>)>,
    parameters: Vec<Variable>,
    returns: Returns,
    /// The solver's age when it was begun.
    age: usize,
    /// Whether a recursive call has used its result in this pass.
    consulted: bool,
    /// Whether it relies on the result of another copy that was then unfinished.
    provisional: bool,
    /// `None` while it is being checked.
    pub body: Option<Body>,
    pub findings: Findings,
}

pub struct Functions<'a> {
    definitions: BTreeMap<Rc<str>, Definition<'a>>,
    pub stimuli: BTreeSet<Rc<str>>,
    pub instances: Vec<Instance<'a>>,
    copied_tokens: usize,
    stack_top: usize,
}

impl<'a> Functions<'a> {
    pub fn new() -> Self {
        let (definitions, stimuli) = (BTreeMap::new(), BTreeSet::new());
        Self { definitions, stimuli, instances: Vec::new(), copied_tokens: 0, stack_top: stack_address() }
    }

    pub fn is_declared(&self, name: &str) -> bool {
        self.definitions.contains_key(name)
    }

    pub fn is_stimulus(&self, name: &str) -> bool {
        self.stimuli.contains(name)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.definitions.keys().map(|name| &**name)
    }

    /// Adds a definition or a prototype.
    pub fn declare(&mut self, source: &'a ast::Function) -> Checked<()> {
        let new = || Definition { source, copies: Vec::new(), nested: 0 };
        let known = self.definitions.entry(source.name.text.clone()).or_insert_with(new);
        let first = known.source;
        if source.body.is_some() && first.body.is_some() && !std::ptr::eq(source, first) {
            return Err(twice("the function", &source.name, first.name.span));
        }
        if source.body.is_some() {
            known.source = source;
        }
        let clash =
            |(a, b): (&(Option<Type>, Name), &(Option<Type>, Name))| a.0.is_some() && b.0.is_some() && a.0 != b.0;
        if first.parameters.len() != source.parameters.len()
            || first.parameters.iter().zip(&source.parameters).any(clash)
        {
            let message = format!("`{}` is declared with other parameters than before", source.name.text);
            return Err(error(source.name.span, message).label(first.name.span, "first declared here"));
        }
        Ok(())
    }

    fn definition(&mut self, source: &ast::Function) -> &mut Definition<'a> {
        self.definitions.get_mut(&source.name.text).expect("every function is declared before any is checked")
    }

    /// Forgets the copies made since `copy` that may rest on its old types.
    fn forget_provisional(&mut self, copy: usize) {
        for later in copy + 1..self.instances.len() {
            if std::mem::take(&mut self.instances[later].provisional) {
                self.definition(self.instances[later].source).copies.retain(|&known| known != later);
            }
        }
    }
}

impl<'a> Checker<'a> {
    pub(super) fn call(&mut self, name: &Name, args: &[ast::Expr], span: Span) -> Checked<Typed> {
        let Some(source) = self.functions.definitions.get(&name.text).map(|known| known.source) else {
            return self.call_builtin(name, args, span);
        };
        self.refuse_ambiguous_call(name)?;
        let args = self.arguments(source, args, span)?;
        let key: Key = args.iter().map(|arg| (arg.ty().clone(), self.solver.settled(&arg.dim))).collect();
        let Functions { definitions, instances, .. } = &self.functions;
        let copy = match definitions[&name.text].copies.iter().find(|&&copy| instances[copy].key == key) {
            Some(&copy) => copy,
            None => self.instantiate(source, key, Some(span))?,
        };
        self.apply(copy, args, span)
    }

    #[inline(never)]
    fn arguments(&mut self, source: &ast::Function, args: &[ast::Expr], span: Span) -> Checked<Vec<Typed>> {
        let (name, parameters) = (&source.name, &source.parameters);
        if source.body.is_none() {
            return Err(error(span, format!("the function `{}` is declared but never defined", name.text))
                .label(name.span, "this has no body"));
        }
        if let Some(extra) = args.get(parameters.len()) {
            let message = format!("`{}` takes {}, but is given {}", name.text, arguments(parameters.len()), args.len());
            return Err(error(extra.span, message).label(name.span, "declared here"));
        }
        let argument = |(index, (ty, parameter)): (usize, &(Option<Type>, Name))| match (args.get(index), ty) {
            (Some(arg), Some(ty)) => self.expect(arg, ty, &format!("`{}` of `{}`", parameter.text, name.text)),
            (Some(arg), None) => self.expr(arg),
            (None, ty) => {
                Ok(Typed::new(ExprKind::Null, ty.clone().unwrap_or(Type::Null), span).with_dim(self.solver.fresh()))
            }
        };
        parameters.iter().enumerate().map(argument).collect()
    }

    #[inline(never)]
    fn apply(&mut self, copy: usize, args: Vec<Typed>, span: Span) -> Checked<Typed> {
        self.frame.findings.calls.push(copy);
        let instance = &mut self.functions.instances[copy];
        let (source, returns, finished) = (instance.source, instance.returns.clone(), instance.body.is_some());
        instance.consulted |= !finished;
        let mut dims: Vec<Dim> = instance.parameters.iter().map(|parameter| parameter.dim.clone()).collect();
        dims.push(returns.dim);
        if finished {
            dims = self.solver.renew(&dims, instance.age);
        }
        if (instance.provisional || !finished)
            && let Some(caller) = self.frame.copy.filter(|&caller| caller != copy)
        {
            self.functions.instances[caller].provisional = true;
        }
        for ((arg, dim), (_, parameter)) in args.iter().zip(&dims).zip(&source.parameters) {
            if self.program.dimensioned {
                self.require_dim(arg, dim, &format!("`{}` of `{}`", parameter.text, source.name.text))?;
            }
        }
        let kind = ExprKind::Call { function: copy, args: args.into_iter().map(|arg| arg.expr).collect(), site: 0 };
        let whole = finished && returns.whole && returns.ty == Type::Float;
        let result = Typed::new(kind, returns.ty, span).with_dim(dims.pop().unwrap_or(Dim::PLAIN));
        Ok(Typed { whole, truncation: returns.truncation.filter(|_| *result.ty() == Type::Int), ..result })
    }

    /// Checks the functions that nothing calls as far as it can, and gives their copies.
    pub(super) fn check_uncalled(&mut self) -> Vec<usize> {
        let sources: Vec<_> = self.functions.definitions.values().map(|known| known.source).collect();
        let mut copies = Vec::new();
        for source in sources.into_iter().filter(|source| source.body.is_some()) {
            if self.functions.definition(source).copies.is_empty() {
                let types = source.parameters.iter().map(|(ty, _)| ty.clone().unwrap_or(Type::Null));
                let key = types.map(|ty| {
                    (!ty.is_measured()).then_some(Dimension::NONE).map_or((ty.clone(), None), |plain| (ty, Some(plain)))
                });
                // A chain of calls that is too deep to follow does no harm while nothing starts it.
                copies.extend(self.instantiate(source, key.collect(), None).ok());
            }
        }
        copies
    }

    fn instantiate(&mut self, source: &'a ast::Function, key: Key, call: Option<Span>) -> Checked<usize> {
        let copy = self.begin(source, key, call)?;
        let caller = std::mem::replace(&mut self.frame, Frame::new(Context::Function));
        let mut passes = 1;
        let body = loop {
            let body = self.pass(copy);
            if !self.frame.outdated {
                break body;
            }
            self.functions.copied_tokens += source.size;
            if passes == MOST_PASSES || self.functions.copied_tokens > COPIED_TOKENS {
                self.report(unsettled(&source.name));
                break body;
            }
            self.functions.forget_provisional(copy);
            passes += 1;
        };
        let instance = &mut self.functions.instances[copy];
        (instance.body, instance.findings) = (Some(body), std::mem::replace(&mut self.frame, caller).findings);
        self.functions.definition(source).nested -= 1;
        Ok(copy)
    }

    #[inline(never)]
    fn begin(&mut self, source: &'a ast::Function, key: Key, call: Option<Span>) -> Checked<usize> {
        self.check_limits(source, call.unwrap_or(source.name.span))?;
        let (copy, age) = (self.functions.instances.len(), self.solver.age());
        let parameter = |((written, name), (ty, dimension)): (&(Option<Type>, Name), &(Type, Option<Dimension>))| {
            let typing = match written {
                Some(_) => Typing::Declared,
                None if *ty.innermost() == Type::Null => Typing::Open,
                None => Typing::Argument,
            };
            let dim = dimension.map(|known| self.solver.of(known)).unwrap_or_else(|| self.solver.fresh());
            Variable { dim, typing, ..self.variable(name, ty, Storage::Variable) }
        };
        let parameters = source.parameters.iter().zip(&key).map(parameter).collect();
        self.functions.instances.push(Instance {
            source,
            key,
            origin: call.map(|call| (call, self.frame.copy)),
            parameters,
            returns: Returns { ty: Type::Null, dim: self.solver.fresh(), first: None, whole: true, truncation: None },
            age,
            consulted: false,
            provisional: false,
            body: None,
            findings: Findings::default(),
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
        (instance.consulted, instance.returns.first, instance.returns.truncation) = (false, None, None);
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
    pub(super) fn returned(&mut self, copy: usize, source: &ast::Expr) -> Checked<Expr> {
        let value = self.expr(source)?;
        if value.is_null() {
            return Ok(value.expr);
        }
        let instance = &mut self.functions.instances[copy];
        let (what, returns) = (format!("the result of `{}`", instance.source.name.text), &mut instance.returns);
        let earlier = returns.first.replace(returns.first.unwrap_or(source.span));
        if let Some(wider) = returns.ty.join(value.ty()).filter(|wider| *wider != returns.ty) {
            self.frame.outdated |= instance.consulted || earlier.is_some();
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

fn unsettled(name: &Name) -> Diagnostic {
    error(name.span, format!("the types in `{}` cannot be settled", name.text))
        .hint("give its parameters types, and keep its result in a variable with a type before returning it")
}

#[inline(never)]
fn stack_address() -> usize {
    let marker = 0_u8;
    std::ptr::from_ref(std::hint::black_box(&marker)).addr()
}

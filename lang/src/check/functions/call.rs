//! Checks a call, and finds the copy that it goes to.

use super::{ArgumentKind, Functions};
use crate::check::builtins::arguments;
use crate::check::infer::Dim;
use crate::check::typed::Typed;
use crate::check::{Checked, Checker, error};
use crate::program::{ExprKind, Type};
use crate::source::Span;
use crate::syntax::ast::{self, Name, Parameter};

impl Checker<'_> {
    pub(in crate::check) fn call(&mut self, name: &Name, args: &[ast::Expr], span: Span) -> Checked<Typed> {
        let Some(source) = self.functions.definitions.get(&name.text).map(|known| known.source) else {
            return self.call_builtin(name, args, span);
        };
        self.refuse_ambiguous_call(name)?;
        let args = self.arguments(source, args, span)?;
        let kind = |(arg, (written, _)): (&Typed, &Parameter)| ArgumentKind {
            ty: arg.ty().clone(),
            dimension: self.solver.solved(&arg.dim),
            whole: arg.whole && written.is_none(),
        };
        let key: Vec<ArgumentKind> = args.iter().zip(&source.parameters).map(kind).collect();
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
        let argument = |(index, (ty, parameter)): (usize, &Parameter)| match (args.get(index), ty) {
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
        self.frame.annotations.calls.push(copy);
        let instance = &mut self.functions.instances[copy];
        let (source, returns, finished) = (instance.source, instance.returns.clone(), instance.body.is_some());
        instance.result_used |= !finished;
        let (types, mut dims): (Vec<Type>, Vec<Dim>) =
            instance.parameters.iter().map(|own| (own.ty.clone(), own.dim.clone())).unzip();
        dims.push(returns.dim);
        if finished {
            dims = self.solver.instantiate(&dims, instance.level);
        }
        if (instance.provisional || !finished)
            && let Some(caller) = self.frame.copy.filter(|&caller| caller != copy)
        {
            self.functions.instances[caller].provisional = true;
        }
        let mut passed = Vec::new();
        for (((arg, ty), dim), (_, parameter)) in args.into_iter().zip(&types).zip(&dims).zip(&source.parameters) {
            let what = format!("`{}` of `{}`", parameter.text, source.name.text);
            self.require_dim(&arg, dim, &what)?;
            passed.push(self.convert(arg, ty, &what)?.expr);
        }
        let kind = ExprKind::Call { function: copy, args: passed, site: 0 };
        let whole = finished && returns.whole && returns.ty == Type::Float;
        let result = Typed::new(kind, returns.ty, span).with_dim(dims.pop().unwrap_or(Dim::PLAIN));
        Ok(Typed { whole, truncation: returns.truncation.filter(|_| *result.ty() == Type::Int), ..result })
    }
}

//! Lowers expressions.

use super::lists::List;
use super::value::{Blob, Identity, Value};
use super::{Frame, Lowered, Lowering, obstacle};
use crate::base::real::Real;
use crate::kernel::draws;
use crate::kernel::graph::Term;
use crate::kernel::inputs::{Handle, Param};
use crate::kernel::schedule::index_of;
use crate::world::value::Value as Stored;
use physex_lang::program::{BinaryOp, Comparison, Conversion, Draw, Expr, ExprKind, Field, Type, UnaryOp};
use physex_lang::source::Span;

/// A body with more expressions than this, once its calls are inlined, would take long to compile.
const LARGEST_BODY: usize = 20_000;
/// Expressions and calls inside one another, which bounds the stack.
const DEEPEST: usize = 400;

pub(super) const USES_TEXT: &str = "it works with text";

/// Defines a method that lowers an expression of a known type. A lane where it is null is at fault.
macro_rules! typed {
    ($($name:ident: $variant:ident -> $ty:ty;)*) => {$(
        pub fn $name(&mut self, expr: &Expr) -> Lowered<$ty> {
            match self.operand(expr)? {
                Value::$variant(x) => Ok(x),
                _ => obstacle("this is always null", expr.span),
            }
        }
    )*};
}

impl<'g> Lowering<'_, 'g> {
    typed! {
        truth: Bool -> Term<'g>;
        number: Number -> Term<'g>;
        vec: Vec -> [Term<'g>; 3];
        blob: Blob -> Blob<'g>;
        list: List -> List<'g>;
    }

    /// A value to compute with.
    pub fn operand(&mut self, expr: &Expr) -> Lowered<Value<'g>> {
        let value = self.eval(expr)?;
        Ok(self.not_null(value, &expr.ty))
    }

    pub fn not_null(&mut self, value: Value<'g>, ty: &Type) -> Value<'g> {
        let (null, value) = self.split_null(value);
        self.fault(null);
        match value {
            Value::Unset => Value::from_parts(ty, |_| self.constant(0.0)).unwrap_or(Value::Null),
            value => value,
        }
    }

    pub fn eval(&mut self, expr: &Expr) -> Lowered<Value<'g>> {
        if self.size >= LARGEST_BODY || self.depth >= DEEPEST {
            return obstacle("it is too large once its calls are written out", expr.span);
        }
        (self.size, self.depth) = (self.size + 1, self.depth + 1);
        let value = self.lower(expr);
        self.depth -= 1;
        value
    }

    fn lower(&mut self, expr: &Expr) -> Lowered<Value<'g>> {
        let (context, span) = (self.context, expr.span);
        Ok(match &expr.kind {
            ExprKind::Null => Value::Null,
            ExprKind::Bool(x) => Value::Bool(context.graph.mask(*x)),
            ExprKind::Char(x) => Value::Number(self.constant((*x).into())),
            ExprKind::Int(x) => Value::Number(self.constant((*x).into())),
            ExprKind::Float(x) => Value::Number(self.constant(*x)),
            ExprKind::Str(_) | ExprKind::Text(_) => return obstacle(USES_TEXT, span),
            ExprKind::Vec(parts) => {
                Value::Vec([self.number(&parts[0])?, self.number(&parts[1])?, self.number(&parts[2])?])
            }
            ExprKind::Array(items) => self.new_list(items)?,
            ExprKind::NewBlob(_) if self.has_effects => return obstacle("it creates a blob", span),
            ExprKind::NewBlob(_) | ExprKind::Impulse => Value::Null,

            ExprKind::Local(local) => self.frame.locals[*local].0.clone(),
            ExprKind::Global(global) => self.global(*global, &expr.ty, span)?,
            ExprKind::This => self.blob_with(self.subject.own[self.column(Field::Id)], Identity::This),
            ExprKind::Other => self
                .subject
                .partner
                .map_or(Value::Null, |other| self.blob_with(other.columns[self.column(Field::Id)], Identity::Other)),
            ExprKind::Time => Value::Number(context.param(Param::Time(self.subject.instant))),
            ExprKind::Dt => Value::Number(context.param(Param::Dt)),
            ExprKind::Tick => Value::Number(context.param(Param::Tick) + f64::from(self.has_effects)),
            ExprKind::Blobs => Value::List(List::Blobs),
            ExprKind::Field(blob, field) => {
                let blob = self.blob(blob)?;
                self.field(blob, *field, span)?
            }
            ExprKind::Component(vec, axis) => Value::Number(self.vec(vec)?[*axis]),
            ExprKind::Index(list, index) => self.element(list, index)?,

            ExprKind::Unary(UnaryOp::Not, a) => Value::Bool(self.truth(a)?.not()),
            ExprKind::Unary(UnaryOp::Neg, a) => self.opposite(a)?,
            ExprKind::Binary(op, a, b) => {
                let (a, b) = (self.operand(a)?, self.operand(b)?);
                self.binary(*op, a, b, &expr.ty, span)?
            }
            ExprKind::Compare(comparison, a, b) => Value::Bool(self.compare(*comparison, a, b)?),
            ExprKind::And(a, b) => Value::Bool(self.logic(a, b, false)?),
            ExprKind::Or(a, b) => Value::Bool(self.logic(a, b, true)?),
            ExprKind::Convert(conversion, a) => self.convert(*conversion, a)?,

            ExprKind::Assign { place, op, value, gives_old } => self.assign(place, *op, value, *gives_old, span)?,
            ExprKind::Call { function, args, site } => self.call(*function, args, *site, span)?,
            ExprKind::Draw { draw, args, site } => Value::Number(self.draw(*draw, args, *site)?),
            ExprKind::Builtin(builtin, args) => self.builtin(*builtin, args, expr)?,
        })
    }

    fn global(&mut self, global: usize, ty: &Type, span: Span) -> Lowered<Value<'g>> {
        let (context, state) = (self.context, self.context.view.state);
        let looping = &state.program.footprints.looping;
        if context.settled
            && !looping.writes_globals.contains(&global)
            && let Some(value) = self.known(&state.globals[global])
        {
            return Ok(value);
        }
        index_of(&mut context.globals.borrow_mut(), global);
        Ok(match ty {
            Type::Blob => self.single(Handle::Global(global), context.param(Param::Global(global, 0))),
            Type::Array(element) if matches!(**element, Type::Array(_)) => {
                return obstacle("it reads an array of arrays that is large or can change", span);
            }
            Type::Array(element) => Value::List(List::Global(global, (**element).clone())),
            _ => self.stored(ty, |axis| context.param(Param::Global(global, axis)), span)?,
        })
    }

    /// A value that stays as it is, as constants.
    pub fn known(&self, value: &Stored) -> Option<Value<'g>> {
        Some(match value {
            Stored::Null => Value::Null,
            Stored::Bool(x) => Value::Bool(self.context.graph.mask(*x)),
            Stored::Char(x) => Value::Number(self.constant((*x).into())),
            Stored::Int(_) | Stored::Float(_) => Value::Number(self.constant(value.to_number())),
            Stored::Vec(vec) => Value::Vec(vec.to_array().map(|x| self.constant(x))),
            Stored::Blob(id) => self.single(Handle::Id(*id), self.constant((*id).into())),
            Stored::Array(array) => Value::List(self.known_list(array)?),
            _ => return None,
        })
    }

    fn opposite(&mut self, a: &Expr) -> Lowered<Value<'g>> {
        Ok(match a.ty {
            Type::Vec => Value::Vec(self.vec(a).map(|vec| self.scale(vec, BinaryOp::Mul, self.constant(-1.0)))?),
            Type::Int => Value::Number(self.number(a).map(|x| self.ints(BinaryOp::Sub, x.constant(0.0), x))?),
            _ => Value::Number(self.number(a).map(|x| self.negate(x))?),
        })
    }

    pub fn binary(&mut self, op: BinaryOp, a: Value<'g>, b: Value<'g>, ty: &Type, span: Span) -> Lowered<Value<'g>> {
        Ok(match (a, b) {
            (Value::Number(a), Value::Number(b)) if *ty == Type::Int => Value::Number(self.ints(op, a, b)),
            (Value::Number(a), Value::Number(b)) => Value::Number(self.floats(op, a, b)),
            (Value::Vec(a), Value::Vec(b)) => Value::Vec([0, 1, 2].map(|axis| self.floats(op, a[axis], b[axis]))),
            (Value::Vec(v), Value::Number(s)) | (Value::Number(s), Value::Vec(v)) => Value::Vec(self.scale(v, op, s)),
            _ => return obstacle("this is always null", span),
        })
    }

    fn compare(&mut self, comparison: Comparison, a: &Expr, b: &Expr) -> Lowered<Term<'g>> {
        if let Comparison::Eq | Comparison::Ne = comparison {
            return self.equal(a, b).map(|equal| if comparison == Comparison::Eq { equal } else { equal.not() });
        }
        let (a, b) = (self.number(a)?, self.number(b)?);
        if self.enclosing.is_some() {
            self.switch(if matches!(comparison, Comparison::Lt | Comparison::Ge) { b - a } else { a - b });
        }
        Ok(match comparison {
            Comparison::Lt => a.lt(b),
            Comparison::Le => a.le(b),
            Comparison::Gt => b.lt(a),
            _ => b.le(a),
        })
    }

    fn equal(&mut self, a: &Expr, b: &Expr) -> Lowered<Term<'g>> {
        let (span, a, b) = (a.span, self.eval(a)?, self.eval(b)?);
        let ((a_null, a), (b_null, b)) = (self.split_null(a), self.split_null(b));
        let same = match (a, b) {
            (Value::Number(a), Value::Number(b)) => a.equals(b),
            (Value::Bool(a), Value::Bool(b)) => a.xor(b).not(),
            (Value::Vec(a), Value::Vec(b)) => a[0].equals(b[0]).and(a[1].equals(b[1])).and(a[2].equals(b[2])),
            (Value::Blob(a), Value::Blob(b)) => return Ok(a.id.equals(b.id)),
            (Value::List(_), Value::List(_)) => return obstacle("it compares arrays", span),
            _ => self.context.graph.mask(false),
        };
        Ok(a_null.and(b_null).or(same.unless(a_null.or(b_null))))
    }

    /// `&&` if `decisive` is false, `||` if it is true.
    fn logic(&mut self, a: &Expr, b: &Expr, decisive: bool) -> Lowered<Term<'g>> {
        let (a, outer) = (self.truth(a)?, self.live);
        self.live = if decisive { outer.unless(a) } else { outer.and(a) };
        let b = if self.live.is_nothing() { Ok(a) } else { self.truth(b) };
        self.live = outer;
        Ok(if decisive { a.or(b?) } else { a.and(b?) })
    }

    fn convert(&mut self, conversion: Conversion, a: &Expr) -> Lowered<Value<'g>> {
        if matches!(conversion, Conversion::ToFloat | Conversion::ToInt | Conversion::ExactInt) {
            let value = self.eval(a)?;
            let (null, mut value) = self.split_null(value);
            match value {
                Value::Bool(mask) => value = Value::Number(mask.and(1.0)),
                Value::Number(x) if conversion == Conversion::ExactInt => {
                    self.fault(x.trunc().differs(x));
                    value = Value::Number(self.in_range(x.trunc() + 0.0));
                }
                _ => {}
            }
            return Ok(self.with_null(null, value));
        }
        let x = self.number(a)?;
        Ok(match conversion {
            Conversion::ToBool => Value::Bool(x.differs(0.0)),
            Conversion::ToChar => {
                self.fault(x.lt(0.0).or(x.gt(127.0)));
                Value::Number(x)
            }
            _ => {
                self.levels(x);
                Value::Number(self.in_range(x.trunc() + 0.0))
            }
        })
    }

    fn call(&mut self, index: usize, args: &[Expr], site: u32, span: Span) -> Lowered<Value<'g>> {
        /// Recursion on constants ends by itself, and is written out this far.
        const MOST_REPEATS: usize = 12;
        let function = &self.context.view.state.program.functions[index];
        if self.calls.iter().filter(|call| **call == index).count() >= MOST_REPEATS {
            return obstacle(format!("`{}` calls itself", function.name), span);
        }
        let mut frame = Frame::new(function.body.locals.max(args.len()), self.constant(0.0));
        for (local, arg) in frame.locals.iter_mut().zip(args) {
            *local = (self.eval(arg)?, self.live);
        }
        let (caller, live) = (std::mem::replace(&mut self.frame, frame), self.live);
        self.calls.push(index);
        self.path.push(live.bits(site.into()));
        let outcome = self.block(&function.body.stmts);
        self.calls.pop();
        self.path.pop();
        let (callee, fell_through) =
            (std::mem::replace(&mut self.frame, caller), std::mem::replace(&mut self.live, live));
        outcome?;
        self.merge(fell_through, Value::Null, callee.result, span)
    }

    fn draw(&mut self, draw: Draw, [a, b]: &[Expr; 2], site: u32) -> Lowered<Term<'g>> {
        let (from, by, id) = (self.number(a)?, self.number(b)?, self.column(Field::Id));
        let Some(stimulus) = self.subject.stimulus else { return obstacle("it draws outside a stimulus", a.span) };
        let (stimulus, this) = (self.context.param(Param::Key(stimulus)), self.subject.own[id]);
        let subject = match self.subject.partner {
            Some(other) => draws::pair_key(stimulus, this, other.columns[id]),
            None => draws::mix(stimulus, draws::word(this)),
        };
        let words = self.path.iter().copied().chain([from.bits(site.into())]);
        let key = draws::mix(subject, words.fold(from.bits(0), draws::mix));
        let (scale, deviate) = match draw {
            Draw::Uniform => (self.subtract(by, from), draws::uniform(key)),
            Draw::Normal => {
                self.fault(by.lt(0.0));
                (by, draws::normal(key))
            }
        };
        let deviate = self.ruled(deviate, super::spread::Rule::Level);
        let offset = self.multiply(scale, deviate);
        Ok(self.add(from, offset))
    }
}

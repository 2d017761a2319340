//! Forward-mode differentiation, which gives a potential's exact gradient whatever its body does.

use super::Flow;
use super::machine::Machine;
use crate::base::scalar::{floats, math};
pub(super) use crate::world::value::Dual;
use crate::world::value::{BlobId, Value};
use glam::DVec3;
use physex_lang::diagnostic::Diagnostic;
use physex_lang::program::{BinaryOp, Field, Math};
use physex_lang::source::Span;
use std::ops::{Add, Div, Mul, Sub};

pub(super) type DualVec = [Dual; 3];

impl From<f64> for Dual {
    fn from(value: f64) -> Self {
        Self { value, ..Self::default() }
    }
}

impl Dual {
    /// A function of `self` and `other`, from its value and its two slopes.
    pub(super) fn chain(self, other: Self, value: f64, slopes: [f64; 2]) -> Self {
        // An input that does not move adds nothing, even where the slope is infinite.
        let scaled = |gradient: DVec3, slope: f64| gradient.map(|d| if d == 0.0 { 0.0 } else { d * slope });
        let gradient = [0, 1].map(|i| scaled(self.gradient[i], slopes[0]) + scaled(other.gradient[i], slopes[1]));
        Self { value, gradient, outsider: self.outsider.or(other.outsider) }
    }

    pub(super) fn map(self, value: f64, slope: f64) -> Self {
        self.chain(Self::default(), value, [slope, 0.0])
    }

    fn apply(self, op: BinaryOp, other: Self) -> Self {
        let (a, b) = (self.value, other.value);
        let value = floats(op, a, b);
        let slopes = match op {
            BinaryOp::Add => [1.0, 1.0],
            BinaryOp::Sub => [1.0, -1.0],
            BinaryOp::Mul => [b, a],
            BinaryOp::Div => [1.0 / b, -value / b],
            BinaryOp::Rem => [1.0, -((a - value) / b).round()],
            BinaryOp::Pow if b == 0.0 => [0.0, libm::log(a)],
            BinaryOp::Pow => [b * libm::pow(a, b - 1.0), if value == 0.0 { 0.0 } else { value * libm::log(a) }],
            BinaryOp::Exp10 => [floats(op, 1.0, b), 0.0],
        };
        self.chain(other, value, slopes)
    }

    pub(super) fn math(self, function: Math) -> Self {
        // At the edge of its domain a slope is infinite, though that of a square or a product may not be. A hair inside,
        // the two factors are finite and give the limit.
        const EDGE: f64 = 1.0 - f64::EPSILON / 2.0;
        let x = match (function, self.value) {
            (Math::Asin | Math::Acos, x) if x.abs() <= 1.0 + 8.0 * f64::EPSILON => x.clamp(-EDGE, EDGE),
            (Math::Sqrt | Math::Cbrt, 0.0) if self.gradient != [DVec3::ZERO; 2] => 1e-300,
            (_, x) => x,
        };
        let y = math(function, x);
        let slope = match function {
            Math::Sqrt => 0.5 / y,
            Math::Cbrt => 1.0 / (3.0 * y * y),
            Math::Floor | Math::Ceil | Math::Round => 0.0,
            Math::Exp => y,
            Math::Log => 1.0 / x,
            Math::Log10 => std::f64::consts::LOG10_E / x,
            Math::Sin => libm::cos(x),
            Math::Cos => -libm::sin(x),
            Math::Tan => 1.0 + y * y,
            Math::Asin => 1.0 / ((1.0 - x) * (1.0 + x)).sqrt(),
            Math::Acos => -1.0 / ((1.0 - x) * (1.0 + x)).sqrt(),
            Math::Atan => 1.0 / (1.0 + x * x),
            Math::Sinh => libm::cosh(x),
            Math::Cosh => libm::sinh(x),
            Math::Tanh => 1.0 - y * y,
        };
        self.map(y, slope)
    }
}

macro_rules! operators {
    ($($name:ident $method:ident),*) => {$(
        impl $name for Dual {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                self.apply(BinaryOp::$name, other)
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

pub(super) fn scalar(value: &Value) -> Dual {
    match value {
        Value::Dual(dual) => **dual,
        other => other.to_number().into(),
    }
}

/// A vec's components, or a scalar three times.
pub(super) fn vector(value: &Value) -> DualVec {
    match value {
        Value::DualVec(parts) => **parts,
        Value::Vec(v) => v.to_array().map(Dual::from),
        other => [scalar(other); 3],
    }
}

/// A plain float if it has no gradient.
pub(super) fn to_value(dual: Dual) -> Value {
    let is_constant = dual.gradient == [DVec3::ZERO; 2] && dual.outsider.is_none();
    if is_constant { Value::Float(dual.value) } else { Value::Dual(Box::new(dual)) }
}

#[cold]
pub(super) fn binary(op: BinaryOp, a: &Value, b: &Value) -> Value {
    if [a, b].iter().any(|value| matches!(value, Value::Vec(_) | Value::DualVec(_))) {
        let (a, b) = (vector(a), vector(b));
        return Value::DualVec(Box::new([0, 1, 2].map(|i| a[i].apply(op, b[i]))));
    }
    to_value(scalar(a).apply(op, scalar(b)))
}

pub(super) fn dot(a: &DualVec, b: &DualVec) -> Dual {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

impl Value {
    /// The same value without its gradient.
    #[inline]
    pub(super) fn plain(self) -> Self {
        match self {
            Self::Dual(dual) => Self::Float(dual.value),
            Self::DualVec(parts) => Self::Vec(parts.map(|part| part.value).into()),
            other => other,
        }
    }
}

impl Machine<'_> {
    /// A blob's position, as the variable that it is in the potential.
    pub(super) fn seed_gradient(&self, id: BlobId, pos: DVec3) -> Value {
        let role = [self.this, self.other].iter().position(|blob| *blob == Some(id));
        let view = self.view();
        if role.is_none() && (!view.is_alive(id) || matches!(view.field(id, Field::Fixed), Value::Bool(true))) {
            return Value::Vec(pos);
        }
        Value::DualVec(Box::new([0, 1, 2].map(|axis| {
            let mut part = Dual::from(pos[axis]);
            match role {
                Some(role) => part.gradient[role][axis] = 1.0,
                None => part.outsider = Some(id),
            }
            part
        })))
    }

    pub(super) fn add_potential(&mut self, potential: &Dual, span: Span) -> Flow<()> {
        // A fixed blob feels no force and has no one-body potential, so what its potential reads does not matter.
        let is_idle = |id| self.other.is_none() && matches!(self.view().field(id, Field::Fixed), Value::Bool(true));
        if let Some(outsider) = potential.outsider.filter(|_| !self.this.is_some_and(is_idle)) {
            let name = self.view().describe(outsider);
            return Err(Diagnostic::error(format!("this potential reads the position of {name}, a third moving blob"))
                .at(span)
                .note("that blob would feel no reaction, so the energy would not be conserved")
                .hint(format!("write the law with `pairs`, or make {name} `fixed`, or contribute a `force`"))
                .into());
        }
        self.contributed.potential += potential.value;
        // What is left of a slope from the edge of a domain, where nothing has cancelled it, stands for infinity.
        let gradient =
            potential.gradient.map(|part| if part.abs().max_element() > 1e130 { part * f64::INFINITY } else { part });
        self.contributed.force -= gradient[0];
        self.contributed.reaction -= gradient[1];
        Ok(())
    }
}

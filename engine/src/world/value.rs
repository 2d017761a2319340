//! The values that a script computes with.

use crate::base::knots::Knots;
use crate::base::string::Str;
use glam::DVec3;
use parking_lot::{MappedRwLockReadGuard, MappedRwLockWriteGuard, RwLock, RwLockReadGuard, RwLockWriteGuard};
use physex_lang::diagnostic::Diagnostic;
use physex_lang::program::{Literal, Type};
use std::sync::{Arc, Weak};

/// A blob's `id`, which is also its handle.
pub(crate) type BlobId = u32;

#[derive(Clone, Debug, Default)]
pub(crate) enum Value {
    #[default]
    Null,
    Bool(bool),
    Char(u8),
    Int(i32),
    Float(f64),
    Vec(DVec3),
    Blob(BlobId),
    Str(Str),
    Array(Array),
    /// A float or a vec with its gradient. These exist only while a potential is being evaluated.
    Dual(Box<Dual>),
    DualVec(Box<[Dual; 3]>),
}

/// A float with its gradient in `self.pos` and in `other.pos`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Dual {
    pub value: f64,
    pub gradient: [DVec3; 2],
    /// A third moving blob whose position went into it.
    pub outsider: Option<BlobId>,
}

impl Value {
    /// What a variable of this type starts as.
    pub fn zero(ty: &Type) -> Self {
        match ty {
            Type::Null | Type::Blob => Self::Null,
            Type::Bool => Self::Bool(false),
            Type::Char => Self::Char(0),
            Type::Int => Self::Int(0),
            Type::Float => Self::Float(0.0),
            Type::Vec => Self::Vec(DVec3::ZERO),
            Type::Str => Self::Str("".into()),
            Type::Array(_) => Self::Array(Array::new(Vec::new(), Owner::Script)),
        }
    }

    /// A scalar field as it is stored: a bool is 0 or 1, and a blob is its id or -1.
    pub fn to_number(&self) -> f64 {
        match *self {
            Self::Float(x) => x,
            Self::Bool(x) => x.into(),
            Self::Int(x) => x.into(),
            Self::Blob(id) => id.into(),
            _ => -1.0,
        }
    }

    /// Zero for anything but a vec.
    pub fn to_vec(&self) -> DVec3 {
        if let Self::Vec(v) = self { *v } else { DVec3::ZERO }
    }

    pub fn from_number(x: f64, ty: &Type) -> Self {
        match ty {
            Type::Bool => Self::Bool(x != 0.0),
            Type::Int => Self::Int(x as i32),
            Type::Blob if x < 0.0 => Self::Null,
            Type::Blob => Self::Blob(x as BlobId),
            _ => Self::Float(x),
        }
    }

    /// Whether no script could tell the two apart.
    pub fn is_identical(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Null, Self::Null) => true,
            (Self::Bool(a), Self::Bool(b)) => a == b,
            (Self::Char(a), Self::Char(b)) => a == b,
            (Self::Int(a), Self::Int(b)) => a == b,
            (Self::Float(a), Self::Float(b)) => a.to_bits() == b.to_bits(),
            (Self::Vec(a), Self::Vec(b)) => a.to_array().map(f64::to_bits) == b.to_array().map(f64::to_bits),
            (Self::Blob(a), Self::Blob(b)) => a == b,
            (Self::Str(a), Self::Str(b)) => a == b,
            (Self::Array(a), Self::Array(b)) => a.address() == b.address(),
            _ => false,
        }
    }
}

impl From<&Literal> for Value {
    fn from(literal: &Literal) -> Self {
        match literal {
            Literal::Bool(x) => Self::Bool(*x),
            Literal::Char(x) => Self::Char(*x),
            Literal::Int(x) => Self::Int(*x),
            Literal::Float(x) => Self::Float(*x),
            Literal::Vec(x) => Self::Vec((*x).into()),
            Literal::Str(x) => Self::Str(x.clone().into()),
        }
    }
}

/// Who may change an array.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Owner {
    /// Changing it is an effect.
    Script,
    /// Made by an evaluation that has no effects, and gone when that ends.
    Scratch,
    /// `blobs`, which the script can only read.
    Engine,
}

/// An array, shared by reference.
#[derive(Clone, Debug)]
pub(crate) struct Array(Arc<(RwLock<Items>, Owner)>);

/// A list from whose front elements can be taken in constant time, as from a queue.
#[derive(Debug)]
pub(crate) struct Elements {
    /// Those before `start` have been taken.
    all: Vec<Value>,
    start: usize,
}

impl std::ops::Deref for Elements {
    type Target = [Value];

    #[inline]
    fn deref(&self) -> &[Value] {
        &self.all[self.start..]
    }
}

impl std::ops::DerefMut for Elements {
    #[inline]
    fn deref_mut(&mut self) -> &mut [Value] {
        &mut self.all[self.start..]
    }
}

impl Elements {
    pub fn push(&mut self, value: Value) {
        self.all.push(value);
    }

    pub fn pop(&mut self) -> Option<Value> {
        if self.is_empty() { None } else { self.all.pop() }
    }

    /// Makes it `len` long, which is longer, unless there is not enough memory.
    pub fn grow(&mut self, len: usize, filler: impl FnMut() -> Value) -> bool {
        let has_room = self.all.try_reserve(len - self.len()).is_ok();
        self.all.resize_with(if has_room { self.start + len } else { self.all.len() }, filler);
        has_room
    }

    /// It moves whichever side of the element is shorter.
    pub fn remove(&mut self, index: usize) -> Value {
        if index > self.len() / 2 {
            return self.all.remove(self.start + index);
        }
        self[..=index].rotate_right(1);
        let value = std::mem::take(&mut self[0]);
        self.start += 1;
        if self.start > self.len() {
            self.all.drain(..std::mem::take(&mut self.start));
        }
        value
    }
}

#[derive(Debug)]
struct Items {
    values: Elements,
    /// Blobs that have left `blobs`. They are taken out together at the next read, so that removals stay linear.
    departed: Vec<BlobId>,
    /// How many blobs had been removed when its live ones were last counted, and that count.
    counted: Option<(usize, usize)>,
    /// How often it has been written, and the latest functions that have it as their values.
    writes: u64,
    curves: Vec<Curve>,
}

#[derive(Debug)]
struct Curve {
    /// The array of the knots, and how often it had been written. The weak handle keeps its address from being reused.
    xs: (Weak<(RwLock<Items>, Owner)>, u64),
    knots: Arc<Knots>,
}

impl Array {
    pub fn new(values: Vec<Value>, owner: Owner) -> Self {
        Self(Arc::new((
            RwLock::new(Items {
                values: Elements { all: values, start: 0 },
                departed: Vec::new(),
                counted: None,
                writes: 0,
                curves: Vec::new(),
            }),
            owner,
        )))
    }

    pub fn owner(&self) -> Owner {
        self.0.1
    }

    /// The same number for two handles of one array.
    pub fn address(&self) -> usize {
        Arc::as_ptr(&self.0) as usize
    }

    pub fn len(&self) -> usize {
        let items = self.0.0.read();
        items.values.len() - items.departed.len()
    }

    pub fn read(&self) -> MappedRwLockReadGuard<'_, [Value]> {
        let mut items = self.0.0.read();
        if !items.departed.is_empty() {
            drop(items);
            self.0.0.write().settle();
            items = self.0.0.read();
        }
        RwLockReadGuard::map(items, |items| &items.values[..])
    }

    pub fn write(&self) -> MappedRwLockWriteGuard<'_, Elements> {
        RwLockWriteGuard::map(self.0.0.write(), |items| {
            (items.counted, items.writes) = (None, items.writes + 1);
            items.curves.clear();
            &mut items.values
        })
    }

    /// The function with these values at the knots `xs`. It is made again only after a write to either array.
    pub fn knots(&self, xs: &Self, is_cubic: bool) -> crate::Result<Arc<Knots>> {
        let writes = xs.0.0.read().writes;
        let fits = |curve: &&Curve| {
            (curve.xs.0.as_ptr(), curve.xs.1) == (Arc::as_ptr(&xs.0), writes)
                && (curve.knots.powers.len() > 2) == is_cubic
        };
        if let Some(curve) = self.0.0.read().curves.iter().find(fits) {
            return Ok(curve.knots.clone());
        }
        let knots = Arc::new(Knots::new(xs.numbers()?, self.numbers()?, is_cubic)?);
        let curves = &mut self.0.0.write().curves;
        curves.truncate(3);
        curves.insert(0, Curve { xs: (Arc::downgrade(&xs.0), writes), knots: knots.clone() });
        Ok(knots)
    }

    /// Its ints or floats.
    pub fn numbers(&self) -> crate::Result<Vec<f64>> {
        let number = |value: &Value| match value {
            Value::Dual(_) => Err(Diagnostic::error("a potential has no gradient through the elements of this array")
                .hint("compute with them one by one, or contribute a `force`")),
            _ => Ok(value.to_number()),
        };
        self.read().iter().map(number).collect()
    }

    /// How many elements are live blobs. It is counted again only after a write or a further removal.
    pub fn count_live(&self, removals: usize, is_alive: impl Fn(BlobId) -> bool) -> usize {
        if let Some((_, count)) = self.0.0.read().counted.filter(|(then, _)| *then == removals) {
            return count;
        }
        let count = self.read().iter().filter(|value| matches!(value, Value::Blob(id) if is_alive(*id))).count();
        self.0.0.write().counted = Some((removals, count));
        count
    }

    /// Takes a blob out of `blobs`.
    pub fn depart(&self, id: BlobId) {
        self.0.0.write().departed.push(id);
    }
}

impl Items {
    fn settle(&mut self) {
        if let [id] = self.departed[..] {
            let at = self.values.partition_point(|value| matches!(value, Value::Blob(other) if *other < id));
            self.departed.clear();
            return drop(self.values.remove(at));
        }
        self.departed.sort_unstable();
        let mut departed = self.departed.drain(..).peekable();
        self.values.all.retain(|value| departed.next_if(|id| matches!(value, Value::Blob(b) if b == id)).is_none());
    }
}

impl Value {
    /// As a frame or a table holds it.
    pub fn datum(&self) -> crate::Datum {
        use crate::Datum;
        match *self {
            Self::Bool(x) => Datum::Bool(x),
            Self::Int(x) => Datum::Int(x),
            Self::Float(x) => Datum::Float(x),
            Self::Vec(x) => Datum::Vec(x),
            Self::Blob(id) => Datum::Blob(id),
            _ => Datum::Null,
        }
    }
}

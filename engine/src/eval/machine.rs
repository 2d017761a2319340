//! The evaluator's working state, and its access to the scene.

use super::{Abort, Contributed, Flow, Memo, Trace};
use crate::base::random;
use crate::world::value::{BlobId, Value};
use crate::world::{Columns, Label, Scene, View, periodic};
use glam::DVec3;
use physex_lang::diagnostic::Diagnostic;
use physex_lang::limits;
use physex_lang::program::{Body, Expr, Field, Program};
use physex_lang::source::Span;
use std::collections::BTreeMap;

/// Stack that is left for the deepest expression, for built-ins and for whatever called the evaluator.
const STACK_RESERVE: usize = limits::STACK_BYTES / 4;

pub(super) enum Access<'a> {
    /// Effects are discarded.
    Read(View<'a>, &'a Memo),
    /// The memo lasts until the scene next changes or, in a stimulus, for the whole of it.
    Write(Scene<'a>, Box<Memo>),
}

/// What other blobs read as while one stimulus's effects are applied.
#[derive(Default)]
pub(super) struct Before {
    /// Kept only if the stimulus both assigns fields and looks at other blobs.
    pub columns: Option<Columns>,
    pub labels: BTreeMap<BlobId, Label>,
    /// The first id that the present blob's run of the body could have created.
    pub newborn: BlobId,
}

pub(super) struct Machine<'a> {
    pub program: &'a Program,
    pub access: Access<'a>,
    /// The locals of every call in progress; the innermost one's begin at `base`.
    pub stack: Vec<Value>,
    pub base: usize,
    depth: usize,
    stack_top: usize,
    pub this: Option<BlobId>,
    pub other: Option<BlobId>,
    pub impulse: DVec3,
    /// In a stimulus, the key of its subject; see [`crate::base::random`].
    pub subject_key: Option<u64>,
    pub path: u64,
    /// Present while a stimulus's effects are applied.
    pub before: Option<Before>,
    pub contributed: Contributed,
    /// Whether positions carry gradients.
    pub differentiating: bool,
    /// Positions read as they would be after this long at constant velocity.
    pub drift: f64,
    /// Where a condition's comparisons are noted.
    pub trace: Option<Trace>,
    /// Where a law's switches are noted.
    pub switches: Option<Vec<super::Switch>>,
}

impl<'a> Machine<'a> {
    pub fn new(program: &'a Program, access: Access<'a>) -> Self {
        Self {
            program,
            access,
            stack: Vec::new(),
            base: 0,
            depth: 0,
            stack_top: stack_address(),
            this: None,
            other: None,
            impulse: DVec3::ZERO,
            subject_key: None,
            path: 0,
            before: None,
            contributed: Contributed::default(),
            differentiating: false,
            drift: 0.0,
            trace: None,
            switches: None,
        }
    }

    pub fn view(&self) -> View<'_> {
        match &self.access {
            Access::Read(view, _) => *view,
            Access::Write(scene, _) => scene.view(),
        }
    }

    /// The scene as blobs other than `self` are to be read, and the memo that goes with it.
    pub fn surroundings(&self) -> (View<'_>, &Memo) {
        match &self.access {
            Access::Read(view, memo) => (*view, memo),
            Access::Write(scene, memo) => {
                let columns = self.before.as_ref().and_then(|before| before.columns.as_ref());
                (View { columns: columns.unwrap_or(scene.columns), ..scene.view() }, memo)
            }
        }
    }

    /// The scene, for an effect; `None` if effects are discarded.
    pub fn scene(&mut self) -> Option<&mut Scene<'a>> {
        let Access::Write(scene, memo) = &mut self.access else { return None };
        if self.before.is_none() {
            memo.forget();
        }
        Some(scene)
    }

    pub fn is_reading(&self) -> bool {
        matches!(self.access, Access::Read(..))
    }

    pub fn is_in_function(&self) -> bool {
        self.depth > 0
    }

    /// Runs a body that is not a function's.
    pub fn run(&mut self, body: &Body) -> Flow<()> {
        self.stack.clear();
        self.stack.resize(body.locals, Value::Null);
        (self.base, self.depth, self.path) = (0, 0, 0);
        self.block(&body.stmts).map(drop)
    }

    pub fn call(&mut self, function: usize, args: &[Expr], site: u32, span: Span) -> Flow<Value> {
        let function = &self.program.functions[function];
        self.poll(span)?;
        if self.depth >= limits::CALL_DEPTH
            || self.stack_top.abs_diff(stack_address()) > limits::STACK_BYTES - STACK_RESERVE
        {
            return Err(too_deep(&function.name, self.depth, span));
        }
        let base = self.stack.len();
        for arg in args {
            let value = self.eval(arg)?;
            self.stack.push(value);
        }
        self.stack.resize(base + function.body.locals.max(args.len()), Value::Null);
        let caller = (self.base, self.path);
        (self.base, self.path) = (base, random::mix(self.path, site.into()));
        self.depth += 1;
        let result = self.block(&function.body.stmts);
        self.depth -= 1;
        (self.base, self.path) = caller;
        self.stack.truncate(base);
        match result {
            Ok(exit) => Ok(exit.into_value()),
            Err(abort) => Err(abort.map(|error| error.called_from(&function.name, span))),
        }
    }

    /// Lets an interrupt end a loop or a recursion.
    pub fn poll(&self, span: Span) -> Flow<()> {
        self.view().state.interrupt.check().map_err(|error| error.at(span).into())
    }

    /// A field as the running code sees it.
    pub fn field(&self, id: BlobId, field: Field) -> Value {
        let value = self.stored_field(id, field);
        let (Field::Pos, &Value::Vec(mut pos)) = (field, &value) else { return value };
        let view = self.view();
        let sides = view.state.settings.periodic;
        if let Some(this) = self.this.filter(|this| *this != id && sides != DVec3::ZERO) {
            pos -= periodic::image_shift(pos - view.pos(this), sides);
        }
        if self.drift != 0.0
            && view.is_alive(id)
            && let Value::Vec(vel) = view.field(id, Field::Vel)
        {
            pos += self.drift * vel;
        }
        if self.differentiating { self.seed_gradient(id, pos) } else { Value::Vec(pos) }
    }

    /// A field with no periodic image taken.
    pub fn stored_field(&self, id: BlobId, field: Field) -> Value {
        match &self.before {
            Some(before) if self.this != Some(id) => match (field, before.labels.get(&id)) {
                (Field::Name | Field::Color, Some(label)) => label.get(field),
                _ => self.surroundings().0.field(id, field),
            },
            _ => self.view().field(id, field),
        }
    }

    /// Notes a place at which the law may jump as `margin` passes zero.
    #[inline]
    pub fn note_switch(&mut self, span: Span, margin: impl FnOnce() -> DVec3) {
        if let Some(switches) = self.switches.as_mut().filter(|switches| switches.len() < 256) {
            let key = [span.file.0, span.start, span.end]
                .into_iter()
                .fold(self.path, |key, word| random::mix(key, word.into()));
            switches.push(super::Switch { key, margin: margin() });
        }
    }

    /// The key of the draw at `site`.
    pub fn draw_key(&mut self, site: u32) -> u64 {
        let place = random::mix(self.path, site.into());
        match (self.subject_key, &mut self.access) {
            (Some(subject), _) => random::mix(subject, place),
            (None, Access::Write(scene, _)) => {
                scene.globals.draws += 1;
                random::serial_key(scene.globals.settings.seed, scene.globals.draws - 1)
            }
            (None, Access::Read(view, _)) => random::mix(random::serial_key(view.state.settings.seed, u64::MAX), place),
        }
    }

    /// Says for which blobs, and when, the error in `what` happened.
    pub fn situate(&self, error: Diagnostic, what: &str) -> Diagnostic {
        let view = self.view();
        let blobs = match (self.this, self.other) {
            (Some(this), Some(other)) => format!(", for {} and {}", view.describe(this), view.describe(other)),
            (Some(this), None) => format!(", for {}", view.describe(this)),
            _ => String::new(),
        };
        error.note(format!("in {what}{blobs}, at {}", view.when()))
    }
}

#[inline(always)]
fn stack_address() -> usize {
    let marker = 0u8;
    std::ptr::from_ref(std::hint::black_box(&marker)).addr()
}

#[cold]
fn too_deep(function: &str, depth: usize, span: Span) -> Abort {
    Diagnostic::error(format!("the recursion is too deep: `{function}` is called inside {depth} other calls"))
        .at(span)
        .note(format!("the limit on call depth is {}", limits::CALL_DEPTH))
        .hint("a recursive function needs a case that returns without calling itself")
        .into()
}

/// The error for computing with `null`.
#[cold]
pub(super) fn null_used(span: Span) -> Abort {
    Diagnostic::error("this is null, so it cannot be used here")
        .at(span)
        .note("null comes from a missing argument, a missing return, a read past an array's end or an unset blob")
        .hint("test it first, with `!= null`")
        .into()
}

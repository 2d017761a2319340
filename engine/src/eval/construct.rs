//! Creates blobs, links and walls.

use super::machine::Machine;
use super::{Abort, Flow};
use crate::world::value::{BlobId, Value};
use crate::world::{Changes, Fixtures, Link, periodic};
use crate::{LinkKind, Wall};
use glam::DVec3;
use physex_lang::diagnostic::Diagnostic;
use physex_lang::program::{Expr, Field};
use physex_lang::source::Span;
use physex_lang::{limits, table};
use smallvec::SmallVec;

type Fields = SmallVec<[(Field, Value); 8]>;

fn refuse<T>(message: impl Into<String>, span: Span) -> Flow<T> {
    Err(Diagnostic::error(message).at(span).into())
}

impl Machine<'_> {
    #[inline(never)]
    pub fn new_blob(&mut self, fields: &[(Field, Expr)], span: Span) -> Flow<Value> {
        if self.is_reading() {
            return Ok(Value::Null);
        }
        let mut values = Fields::new();
        for (field, expr) in fields {
            let value = self.eval(expr)?;
            self.check_field(*field, &value, expr.span)?;
            values.push((*field, value));
        }
        self.spawn(&values, span)
    }

    fn spawn(&mut self, fields: &[(Field, Value)], span: Span) -> Flow<Value> {
        let Some(scene) = self.scene() else { return Ok(Value::Null) };
        Ok(Value::Blob(scene.spawn(fields).map_err(|error| error.at(span))?))
    }

    /// The path of a file that the code at `span` is about to read.
    pub fn file_named(&self, name: &str, span: Span) -> std::path::PathBuf {
        let state = self.view().state;
        let file = state.folders.get(span.file.0 as usize).cloned().unwrap_or_default().join(name);
        state.listener.lock().loading(&file);
        file
    }

    pub fn load_table(&mut self, args: &[Expr], span: Span) -> Flow<Value> {
        let name = self.string(&args[0])?.text();
        let header = if let Value::Str(header) = self.eval(&args[1])? { Some(header.text()) } else { None };
        if self.is_reading() {
            return Ok(self.make_array(Vec::new()));
        }
        let (file, state) = (self.file_named(&name, span), self.view().state);
        let table = table::read(&file, &name, header.as_deref(), self.program).map_err(|error| error.at(span))?;
        for warning in &table.warnings {
            state.listener.lock().warn(warning.clone().at(span));
        }
        let mut blobs = Vec::new();
        for (index, row) in table.rows().enumerate() {
            self.poll(span)?;
            let fields: Fields = row.iter().map(|(field, literal)| (*field, literal.into())).collect();
            let in_row = |abort: Abort| abort.map(|error| error.note(format!("in data row {} of {name}", index + 1)));
            for (field, value) in &fields {
                self.check_field(*field, value, span).map_err(in_row)?;
            }
            blobs.push(self.spawn(&fields, span)?);
        }
        Ok(self.make_array(blobs))
    }

    /// The two ends of a link, and the distance between them.
    fn ends(&mut self, args: &[Expr], link: &str, span: Span) -> Flow<(BlobId, BlobId, f64)> {
        let ids = [self.blob(&args[0])?, self.blob(&args[1])?];
        let view = self.view();
        if ids[0] == ids[1] {
            return refuse(format!("a {link} needs two different blobs, but both are {}", view.describe(ids[0])), span);
        }
        if let Some((id, arg)) = ids.iter().zip(args).find(|(id, _)| !view.is_alive(**id)) {
            return refuse(format!("a {link} cannot end at {}, which was removed", view.describe(*id)), arg.span);
        }
        let separation = periodic::nearest_image(view.pos(ids[1]) - view.pos(ids[0]), view.state.settings.periodic);
        Ok((ids[0], ids[1], separation.length()))
    }

    fn amount(&mut self, expr: &Expr, what: &str) -> Flow<Option<f64>> {
        match self.eval(expr)?.plain() {
            Value::Float(x) if x >= 0.0 && x.is_finite() => Ok(Some(x)),
            Value::Float(_) => refuse(format!("a spring's {what} must be finite and not negative"), expr.span),
            _ => Ok(None),
        }
    }

    fn build(&mut self, span: Span, add: impl FnOnce(&mut Fixtures)) -> Flow<()> {
        let Some(scene) = self.scene() else { return Ok(()) };
        let fixtures = &mut *scene.fixtures;
        add(fixtures);
        *scene.changes = Changes::ALL;
        if fixtures.link_count() > limits::LINKS {
            return refuse(format!("there are more than {} springs and rods, which is the limit", limits::LINKS), span);
        }
        if fixtures.walls.len() > limits::WALLS {
            return refuse(format!("there are more than {} walls, which is the limit", limits::WALLS), span);
        }
        Ok(())
    }

    pub fn spring(&mut self, args: &[Expr], span: Span) -> Flow<()> {
        if self.is_reading() {
            return Ok(());
        }
        let (a, b, distance) = self.ends(args, "spring", span)?;
        let stiffness = self.amount(&args[2], "stiffness")?.ok_or_else(|| super::machine::null_used(args[2].span))?;
        let rest_length = self.amount(&args[3], "rest length")?.unwrap_or(distance);
        let damping = self.amount(&args[4], "damping")?.unwrap_or(0.0);
        let spring = Link { stiffness, damping, ..Link::new(LinkKind::Spring, [a, b], rest_length, span) };
        self.build(span, |fixtures| fixtures.add_link(spring))
    }

    pub fn rod(&mut self, args: &[Expr], span: Span) -> Flow<()> {
        if self.is_reading() {
            return Ok(());
        }
        let (a, b, length) = self.ends(args, "rod", span)?;
        if length == 0.0 {
            return Err(Diagnostic::error("a rod cannot join two blobs that are at the same point")
                .at(span)
                .hint("a rod keeps the present distance, so place the blobs first")
                .into());
        }
        self.build(span, |fixtures| fixtures.add_link(Link::new(LinkKind::Rod, [a, b], length, span)))
    }

    fn finite_vec(&mut self, expr: &Expr) -> Flow<DVec3> {
        let v = self.vec(expr)?;
        if v.is_finite() { Ok(v) } else { refuse("a wall needs finite numbers, and this is not finite", expr.span) }
    }

    pub fn wall(&mut self, args: &[Expr], span: Span) -> Flow<()> {
        let (point, normal) = (self.finite_vec(&args[0])?, self.finite_vec(&args[1])?);
        if normal == DVec3::ZERO {
            return Err(Diagnostic::error("a wall's normal cannot be zero")
                .at(args[1].span)
                .hint("it points to the side where the blobs stay: a floor has `vec(0, 1)`")
                .into());
        }
        let normal = normal / normal.abs().max_element();
        self.build(span, |fixtures| fixtures.add_wall(Wall { point, normal: normal / normal.length() }, span))
    }

    /// `box`: a wall on each face.
    pub fn enclose(&mut self, args: &[Expr], span: Span) -> Flow<()> {
        let (a, b) = (self.finite_vec(&args[0])?, self.finite_vec(&args[1])?);
        if a == b {
            return refuse("a box needs two different corners", span);
        }
        self.build(span, |fixtures| {
            for axis in (0..3).filter(|axis| a[*axis] != b[*axis]) {
                let normal = DVec3::AXES[axis];
                fixtures.add_wall(Wall { point: a.min(b), normal }, span);
                fixtures.add_wall(Wall { point: a.max(b), normal: DVec3::ZERO - normal }, span);
            }
        })
    }
}

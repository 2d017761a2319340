//! Gathers what a picture needs while the frames stream past, in memory that does not grow with their number.

mod color_counts;
mod interpolate;
mod kept_frames;
mod plan;
mod scratch;
mod selection;
mod snapshot;
mod track;
mod track_builder;

use super::color;
use super::series::{Series, Source, Subject};
use color_counts::ColorCounts;
use glam::{DVec4, Vec4Swizzles};
use interpolate::{PathInterpolator, SeriesInterpolator};
use physex_engine::{Frame, Header};
use selection::Sampler;
use std::io;
use std::sync::Arc;

pub(super) use kept_frames::KeptFrames;
pub(super) use plan::{Plan, of_blobs, panel_key};
pub(super) use scratch::Scratch;
pub(super) use selection::{FEW, MissingBlobs, Selection, is_sampled};
pub(super) use snapshot::{Dot, LinkShape, Snapshot};
pub(super) use track::{ALWAYS, Bounds, FARTHEST, Point, TIME, Track};
pub(super) use track_builder::TrackBuilder;

pub(super) struct Recording {
    pub plan: Plan,
    pub dimensioned: bool,
    /// The sides of a periodic world.
    pub sides: DVec4,
    pub scratch: Scratch,
    /// In id order.
    pub followed: Vec<Followed>,
    /// A curve for each of the plan's series that is not per blob.
    pub curves: Vec<Curve>,
    /// The first frame, if it has links.
    pub start: Snapshot,
    /// The last frame that has blobs.
    pub end: Snapshot,
    /// Around every blob in every frame. Its time is that of the run.
    pub bounds: Bounds,
    /// Around the bulk of the blobs in every frame.
    pub bulk: Bounds,
    pub color_counts: ColorCounts,
    /// As in [`Snapshot::marks`], over every frame.
    pub marks: [f64; 3],
    sampler: Sampler,
    missing: MissingBlobs,
}

/// A blob whose history is kept.
pub(super) struct Followed {
    pub id: u32,
    pub name: Option<Arc<str>>,
    pub distinguished: bool,
    pub path: TrackBuilder,
    /// A curve for each of the plan's series that is per blob.
    pub curves: Vec<Curve>,
    motion: PathInterpolator,
}

/// One of the plan's `y` against its `x`.
pub(super) struct Curve {
    pub y: usize,
    pub builder: TrackBuilder,
    motion: PathInterpolator,
    trend: SeriesInterpolator,
}

impl Recording {
    pub fn new(header: &Header, plan: Plan) -> Self {
        let sides = header.settings.periodic.extend(0.0);
        Self {
            dimensioned: header.dimensioned,
            sides,
            scratch: Scratch::default(),
            followed: Vec::new(),
            curves: Curve::all(&plan, sides, false),
            start: Snapshot::default(),
            end: Snapshot::default(),
            bounds: Bounds::default(),
            bulk: Bounds::default(),
            color_counts: ColorCounts::default(),
            marks: [f64::NAN; 3],
            sampler: Sampler::new(header),
            missing: MissingBlobs::new(plan.named.clone()),
            plan,
        }
    }

    /// How many blobs have been shown, at one time or another.
    pub fn population(&self) -> u64 {
        self.sampler.count
    }

    /// The blobs of the last frame, unless they have all gone.
    pub fn survivors(&self) -> Option<&Snapshot> {
        Some(&self.end).filter(|end| end.t >= self.bounds.high.w)
    }

    pub fn frame(&mut self, frame: &Frame) -> io::Result<()> {
        self.missing.see(frame.blobs.iter().map(|blob| (blob.id, blob.name.as_deref())));
        if self.population() == 0 && frame.blobs.iter().any(|blob| blob.name.as_deref() == Some(selection::ALL)) {
            self.plan.shown.is_all = false;
        }
        self.capture(frame);
        self.color_counts.take(frame.t, if self.end.t == frame.t { &self.end.dots } else { &[] }, &self.scratch)?;
        for chosen in self.sampler.choose_new(frame, &self.plan.shown) {
            let blob = &frame.blobs[chosen.index];
            self.followed.push(Followed {
                id: blob.id,
                name: blob.name.clone(),
                distinguished: chosen.distinguished,
                path: TrackBuilder::new(self.sides),
                curves: Curve::all(&self.plan, self.sides, true),
                motion: PathInterpolator::default(),
            });
        }
        let x_owner = owner(&self.plan.x, frame);
        let y_owners: Vec<_> = self.plan.y.iter().map(|series| owner(series, frame)).collect();
        for curve in &mut self.curves {
            curve.extend(&self.plan, frame, [x_owner, y_owners[curve.y]], &self.scratch)?;
        }
        for followed in &mut self.followed {
            let Ok(index) = frame.blobs.binary_search_by_key(&followed.id, |blob| blob.id) else { continue };
            let subject = Subject::at(frame, index);
            followed.extend(frame.t, subject, &self.scratch)?;
            for curve in &mut followed.curves {
                let pick = |series: &Series, owner| if series.is_per_blob() { Some(subject) } else { owner };
                let subjects = [pick(&self.plan.x, x_owner), pick(&self.plan.y[curve.y], y_owners[curve.y])];
                curve.extend(&self.plan, frame, subjects, &self.scratch)?;
            }
        }
        Ok(())
    }

    fn capture(&mut self, frame: &Frame) {
        let is_first = self.bounds.low.w > self.bounds.high.w;
        let t = frame.t.clamp(-FARTHEST, FARTHEST);
        let (earliest, latest) = (self.bounds.low.w.min(t), self.bounds.high.w.max(t));
        if self.end.dots.is_empty() || frame.blobs.iter().any(|blob| self.plan.shown.admits(blob)) {
            self.end.capture(frame, &self.plan, self.sides);
            self.marks = self.end.marks(self.marks);
            self.bounds.merge(self.end.bounds());
            self.bulk.merge(self.end.bulk());
        }
        (self.bounds.low.w, self.bounds.high.w) = (earliest, latest);
        if is_first && !self.end.links.is_empty() {
            self.start = self.end.clone();
        }
    }

    /// Fails if the options named a blob that never appeared.
    pub fn check(&self) -> io::Result<()> {
        self.missing
            .check(|_| false)
            .map_err(|error| io::Error::other(format!("{}; {}", error.message, error.hints[0])))
    }
}

/// The blob that a series such as `ball.vel.x` is about. An id comes before a name.
pub(super) fn owner<'a>(series: &Series, frame: &'a Frame) -> Option<Subject<'a>> {
    let word = series.blob.as_deref()?;
    let by_id = word.parse().ok().and_then(|id: u32| frame.blobs.binary_search_by_key(&id, |blob| blob.id).ok());
    let index = by_id.or_else(|| frame.blobs.iter().position(|blob| blob.name.as_deref() == Some(word)))?;
    Some(Subject::at(frame, index))
}

impl Followed {
    fn extend(&mut self, t: f64, subject: Subject, scratch: &Scratch) -> io::Result<()> {
        let blob = subject.blob;
        if self.path.lift_if_wrapped(blob.pos.extend(t)) {
            self.motion = PathInterpolator::default();
        }
        self.path.pass(self.motion.advance(t, blob.pos, blob.vel).map(|(t, pos)| pos.extend(t)), scratch)?;
        self.path.extend(blob.pos.extend(t), color::own(blob.color.as_deref()), scratch)
    }
}

impl Curve {
    fn all(plan: &Plan, sides: DVec4, per_blob: bool) -> Vec<Self> {
        let side = |series: &Series| series.world_axis().map_or(0.0, |axis| sides[axis]);
        let curve = |(y, series)| Self {
            y,
            builder: TrackBuilder::new(DVec4::new(side(&plan.x), side(series), 0.0, 0.0)),
            motion: PathInterpolator::default(),
            trend: SeriesInterpolator::default(),
        };
        let series = plan.y.iter().enumerate();
        series.filter(|(_, y)| (plan.x.is_per_blob() || y.is_per_blob()) == per_blob).map(curve).collect()
    }

    fn extend(
        &mut self,
        plan: &Plan,
        frame: &Frame,
        subjects: [Option<Subject>; 2],
        scratch: &Scratch,
    ) -> io::Result<()> {
        let (x, y) = (&plan.x, &plan.y[self.y]);
        let color = subjects[1].or(subjects[0]).and_then(|subject| color::own(subject.blob.color.as_deref()));
        let sample = DVec4::new(x.read(frame, subjects[0]), y.read(frame, subjects[1]), 0.0, frame.t);
        if self.builder.lift_if_wrapped(sample) {
            (self.motion, self.trend) = Default::default();
        }
        match (x.source, y.world_axis(), subjects[1]) {
            (Source::Time, Some(axis), Some(Subject { blob, .. })) => {
                let way = self.motion.advance(frame.t, blob.pos, blob.vel);
                self.builder.pass(way.map(|(t, pos)| DVec4::new(t, pos[axis], 0.0, t)), scratch)?;
            }
            (Source::Time | Source::Tick, ..) => {}
            _ => self.builder.pass(self.trend.advance(sample, self.builder.track.bounds.size().xy()), scratch)?,
        }
        self.builder.extend(sample, color, scratch)
    }
}

//! Finds the instants inside a step at which a condition's comparisons turn.
//!
//! A lookout finds instants between which at most one switch turns. For a condition that it cannot follow, each
//! comparison is sampled instead, with its slope, at both ends of the step. One that differs at the two ends has turned.
//! One that heads for its threshold at the start and away at the end has an extremum, which is searched for a brief
//! excursion across.

use super::playback::Rows;
use super::roots::{self, Point};
use super::watch::{Reads, Watched};
use super::{Playback, Watch};
use crate::Result;
use crate::eval::{Gap, Memo, Reader, Trace};
use crate::world::value::BlobId;
use rayon::prelude::*;
use smallvec::SmallVec;
use std::ops::Range;

/// Slopes are differences over this fraction of the step.
const NUDGE: f64 = 1.0 / 131_072.0;
/// Subjects for each parallel task, and the fewest that are worth more than one.
const CHUNK: usize = 1024;

/// A condition at one end of a stretch.
#[derive(Clone, Debug, Default)]
pub(super) struct Sample {
    pub trace: Trace,
    /// The rate of change of each gap's margin; zero where rounding hides it.
    slopes: SmallVec<[f64; 2]>,
}

/// One comparison of one subject, which turns once between `lo` and `hi`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Crossing {
    pub watch: usize,
    pub blob: Option<BlobId>,
    /// `None` stands for the condition as a whole.
    key: Option<u64>,
    pub lo: Point,
    pub hi: Point,
    pub located: Option<f64>,
}

/// A comparison with an extremum on the side of its threshold, and its slope at each end.
struct Suspect(Crossing, [f64; 2]);

/// The subjects of one `when` that are being scanned, and the rows that their conditions read.
struct Scanned {
    subjects: Range<usize>,
    rows: Option<Rows>,
}

impl Watch {
    /// The crossings from now to `end` of one subject, or of all, keeping their samples at `end`. `watch` is its number.
    pub(super) fn scan(
        &mut self,
        play: &mut Playback,
        watch: usize,
        only: Option<BlobId>,
        end: f64,
    ) -> Result<Vec<Crossing>> {
        let (start, mut crossings) = (play.now(), Vec::new());
        if self.reads == Reads::Nothing || end <= start {
            self.samples = None;
            return Ok(crossings);
        }
        self.ends.retain(|(blob, _)| only.is_some() && *blob != only);
        let Some(lost) = self.look_out(play, watch, only, end, &mut crossings)? else {
            return self.scan_by_slopes(play, watch, only, end, crossings);
        };
        self.samples = None;
        lost.into_iter().try_fold(crossings, |crossings, blob| self.scan_by_slopes(play, watch, blob, end, crossings))
    }

    /// Adds the crossings between instants at which one subject has been seen to stand in different ways.
    pub(super) fn scan_between(
        &mut self,
        play: &mut Playback,
        watch: usize,
        blob: Option<BlobId>,
        times: &[f64],
        crossings: &mut Vec<Crossing>,
    ) -> Result<()> {
        let mut before: Option<(Point, Sample)> = None;
        for &t in times {
            if let Some(rows) = self.rows_read(play, blob) {
                if t == play.now() { play.show_now(rows)? } else { play.show_ahead(rows, t)? }
            }
            let (view, memo) = (play.scene.view_at(t), Memo::default());
            let trace = Reader::new(view, &memo).condition(self.condition(view.state.program), blob, 0.0)?;
            let hi = Point { t, margin: f64::NAN, holds: trace.truth };
            let sample = Sample { slopes: SmallVec::from_elem(0.0, trace.gaps.len()), trace };
            if let Some((lo, earlier)) = &before {
                compare(
                    Crossing { watch, blob, key: None, lo: *lo, hi, located: None },
                    [earlier, &sample],
                    crossings,
                    &mut Vec::new(),
                );
            }
            before = Some((hi, sample));
        }
        self.ends.extend(before.map(|(end, _)| (blob, end.holds)));
        Ok(())
    }

    fn scan_by_slopes(
        &mut self,
        play: &mut Playback,
        watch: usize,
        only: Option<BlobId>,
        end: f64,
        mut crossings: Vec<Crossing>,
    ) -> Result<Vec<Crossing>> {
        let (start, rows, mut suspects) = (play.now(), self.rows_read(play, only), Vec::new());
        if only.is_none()
            && self.subjects.iter().any(|subject| subject.blob.is_some_and(|id| !play.view().is_alive(id)))
        {
            self.subjects.retain(|subject| subject.blob.is_none_or(|id| play.view().is_alive(id)));
            self.samples = None;
        }
        let is_gone = only.is_some_and(|id| !play.view().is_alive(id));
        let subjects = if is_gone {
            0..0
        } else if only.is_some() {
            self.find(only)
        } else {
            0..self.subjects.len()
        };
        let scanned = Scanned { subjects, rows };
        // Forces that jump between ticks leave a kink in the velocity, so its last slope is not its next.
        let is_smooth = self.reads < Reads::Motion || !play.scene.setup.program.footprints.physics.per_tick;
        let before = match self.samples.take_if(|_| only.is_none()).filter(|_| is_smooth) {
            Some(samples) => samples,
            None => self.sample(play, &scanned, start, (end - start) * NUDGE)?,
        };
        let after = self.sample(play, &scanned, end, (start - end) * NUDGE)?;
        for (subject, (a, b)) in self.subjects[scanned.subjects.clone()].iter().zip(before.iter().zip(&after)) {
            let point = |t, trace: &Trace| Point { t, margin: f64::NAN, holds: trace.truth };
            let (lo, hi) = (point(start, &a.trace), point(end, &b.trace));
            let whole = Crossing { watch, blob: subject.blob, key: None, lo, hi, located: None };
            compare(whole, [a, b], &mut crossings, &mut suspects);
        }
        match &mut self.samples {
            Some(samples) => samples[scanned.subjects].clone_from_slice(&after),
            none => *none = only.is_none().then_some(after),
        }
        let middle = start + (end - start) / 2.0;
        let middles: Vec<_> = suspects.iter().map(|s| self.point(play, &s.0, middle)).collect::<Result<_>>()?;
        for (suspect, middle) in suspects.iter().zip(middles).filter(|(suspect, middle)| !suspect.is_clear(*middle)) {
            let Suspect(whole, _) = *suspect;
            if let Some(peak) = roots::excursion(whole.lo, middle, whole.hi, |t| self.point(play, &whole, t))? {
                crossings.extend([Crossing { hi: peak, ..whole }, Crossing { lo: peak, ..whole }]);
            }
        }
        Ok(crossings)
    }

    /// Each subject's condition at `t`, with slopes from a second look at `t + nudge`, inside the stretch.
    fn sample(&self, play: &mut Playback, scanned: &Scanned, t: f64, nudge: f64) -> Result<Vec<Sample>> {
        let reads = self.reads;
        let mut samples = vec![Sample::default(); scanned.subjects.len()];
        let mut nudge = nudge;
        if let Some(rows) = scanned.rows.filter(|_| reads == Reads::Motion) {
            nudge = (t + nudge) - t;
            play.show_ahead(rows, t + nudge)?;
            self.for_subjects(play, scanned, t + nudge, &mut samples, |sample, trace| {
                trace(0.0).map(|nudged| sample.trace = nudged)
            })?;
        }
        if let Some(rows) = scanned.rows {
            if t == play.now() { play.show_now(rows)? } else { play.show_ahead(rows, t)? }
        }
        self.for_subjects(play, scanned, t, &mut samples, |sample, trace| {
            // A state carried on at constant velocity is not one that the run reaches, so its errors do not count.
            let nudged = if reads == Reads::Motion {
                std::mem::take(&mut sample.trace)
            } else {
                trace(nudge).unwrap_or_default()
            };
            sample.trace = trace(0.0)?;
            let slope = |gap: &Gap| match nudged.gap(gap.key).map(|other| other.margin - gap.margin) {
                Some(change) if change.abs() > 4.0 * gap.noise => change / nudge,
                _ => 0.0,
            };
            sample.slopes = sample.trace.gaps.iter().map(slope).collect();
            Ok(())
        })?;
        Ok(samples)
    }

    /// Lets `fill` work on each subject's sample, with a way to trace its condition after a given drift.
    fn for_subjects(
        &self,
        play: &Playback,
        scanned: &Scanned,
        t: f64,
        samples: &mut [Sample],
        fill: impl Fn(&mut Sample, &mut dyn FnMut(f64) -> Result<Trace>) -> Result<()> + Sync,
    ) -> Result<()> {
        let (view, memo) = (play.scene.view_at(t), Memo::default());
        let (condition, subjects) = (self.condition(view.state.program), &self.subjects[scanned.subjects.clone()]);
        let chunk = |(samples, subjects): (&mut [Sample], &[Watched])| {
            let mut reader = Reader::new(view, &memo);
            let mut pairs = samples.iter_mut().zip(subjects);
            pairs.try_for_each(|(sample, subject)| {
                fill(sample, &mut |drift| reader.condition(condition, subject.blob, drift))
            })
        };
        if samples.len() <= CHUNK {
            return chunk((samples, subjects));
        }
        // Collecting in order makes the error that of the lowest id, whatever the threads do.
        let outcomes: Vec<_> = samples.par_chunks_mut(CHUNK).zip(subjects.par_chunks(CHUNK)).map(chunk).collect();
        outcomes.into_iter().collect()
    }

    /// A crossing's comparison at `t`. Where a branch skips it, it counts as it was at `lo`.
    pub(super) fn point(&self, play: &mut Playback, crossing: &Crossing, t: f64) -> Result<Point> {
        if let Some(rows) = self.rows_read(play, crossing.blob) {
            play.show_ahead(rows, t)?;
        }
        let (view, memo) = (play.scene.view_at(t), Memo::default());
        let trace = Reader::new(view, &memo).condition(self.condition(view.state.program), crossing.blob, 0.0)?;
        Ok(match crossing.key.map(|key| trace.gap(key)) {
            Some(Some(gap)) => Point { t, margin: gap.margin, holds: gap.holds },
            Some(None) => Point { t, margin: f64::NAN, holds: crossing.lo.holds },
            None => Point { t, margin: f64::NAN, holds: trace.truth },
        })
    }
}

/// Sorts one subject's comparisons by what they did between two samples. `whole` has the condition's truth at each.
fn compare(whole: Crossing, [a, b]: [&Sample; 2], crossings: &mut Vec<Crossing>, suspects: &mut Vec<Suspect>) {
    let known = crossings.len();
    for (from, slope) in a.trace.gaps.iter().zip(&a.slopes) {
        let Some((to, last_slope)) = b.trace.gaps.iter().zip(&b.slopes).find(|(to, _)| to.key == from.key) else {
            continue;
        };
        let lo = Point { margin: from.margin, holds: from.holds, ..whole.lo };
        let hi = Point { margin: to.margin, holds: to.holds, ..whole.hi };
        let crossing = Crossing { key: Some(from.key), lo, hi, ..whole };
        // Positive while the margin heads for zero.
        let [approach, last_approach] = [slope, last_slope].map(|slope| if from.holds { -slope } else { *slope });
        if from.holds != to.holds {
            crossings.push(crossing);
        } else if approach >= 0.0 && last_approach <= 0.0 && approach != last_approach {
            suspects.push(Suspect(crossing, [*slope, *last_slope]));
        }
    }
    if crossings.len() == known && whole.lo.holds != whole.hi.holds {
        crossings.push(whole);
    }
}

impl Suspect {
    /// Whether the margin is plainly a gentle arc that stays well away from zero: the cubic through both ends
    /// predicts its middle, and neither tangent comes close.
    fn is_clear(&self, middle: Point) -> bool {
        let Self(Crossing { lo, hi, .. }, [first, last]) = self;
        let h = hi.t - lo.t;
        let reach = (first.abs() + last.abs()) * h;
        let predicted = (lo.margin + hi.margin) / 2.0 + (first - last) * h / 8.0;
        let nearest = lo.margin.abs().min(hi.margin.abs());
        middle.holds == lo.holds && (middle.margin - predicted).abs() < 0.1 * reach && nearest > 2.0 * reach
    }
}

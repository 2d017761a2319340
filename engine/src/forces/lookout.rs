//! Searches a stretch of the motion for the switches of a law or a condition, so that none is stepped over.
//!
//! One run of a survey clears most blobs for the whole stretch. For the others it is cut into pieces, by Newton's
//! method where that applies and by halving where it does not, until no switch turns in any piece.

use crate::Result;
use crate::base::{Aligned, LANES};
use crate::kernel::{self, CacheVersion, Context, Findings, Graph, Outputs, Place, SceneKernel, Strip, Surveyed};
use crate::world::{Columns, View};
use physex_lang::program::Trigger;
use smallvec::SmallVec;

/// The strips of a survey: the rows of its subjects, and its findings.
const SUBJECTS: usize = 1;
const FINDINGS: usize = 2;
/// The room left on each side of a root for rounding, and the shortest piece, as fractions of an interval.
const MARGIN: f64 = 1e-7;
const SHORTEST: f64 = 2e-13;
/// A margin that hovers at its threshold is never decided. So many signs of that, between two turns, end the search.
const MOST_HOVERING: u32 = 48;
/// So many surveys between two turns mean that the bounds are too loose to be of use.
const MOST_SURVEYS: u32 = 20_000;

/// A row, and for a pair the other's.
pub(crate) type Subject = [u32; 2];

/// The motion that is searched.
pub(crate) trait Trajectory {
    fn view(&self, t: f64) -> View<'_>;

    /// Puts into the columns the state at `t` of one row, or of all.
    fn show(&mut self, t: f64, row: Option<usize>) -> Result<()>;
}

/// A part of the stretch in which no switch turns.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Piece {
    pub from: f64,
    pub to: f64,
    pub signature: f64,
    /// Whether a sharp function does so much in it that a step of the whole stretch would miss that.
    pub is_sharp: bool,
}

impl Piece {
    pub fn middle(&self) -> f64 {
        self.from.midpoint(self.to)
    }
}

/// A compiled survey.
pub(crate) struct Lookout {
    kernel: SceneKernel,
    /// The truth alone of a condition for each blob.
    truth: Option<SceneKernel>,
    pub is_complete: bool,
    /// Whether it reads rows that are not known beforehand.
    reads_any_row: bool,
    subjects: Aligned,
    findings: Aligned,
    runs: u64,
}

/// The state in the middle of an interval, followed by the slopes and the bends of the integrated columns.
#[derive(Default)]
pub(crate) struct Envelope {
    columns: Option<Columns>,
    /// The state at five even instants.
    samples: Aligned,
}

impl Lookout {
    /// Gives none if there is nothing to look for, or the code will not lower. The number is that of `Survey::near`.
    pub fn new(view: View, what: Surveyed, is_pair: bool) -> (Option<Self>, Option<f64>) {
        let graph = Graph::default();
        let context = Context::new(&graph, view);
        let [this, other] = [0, 1].map(|column| graph.load(Place::new(SUBJECTS, column)));
        let Ok(mut survey) = kernel::survey(&context, what, this, is_pair.then_some(other)) else {
            return (None, None);
        };
        if !survey.is_needed {
            return (None, survey.near);
        }
        let stores = (0..).zip(survey.findings.parts_mut()).map(|(at, part)| (Place::new(FINDINGS, at), *part));
        let kernel = SceneKernel::occasional(&context, &Outputs { stores: stores.collect(), totals: Vec::new() });
        let is_for_each = matches!(what, Surveyed::Condition(event) if matches!(view.state.program.events[event].trigger, Trigger::WhenEach { .. }));
        let truth = survey.truth.filter(|_| is_for_each).map(|truth| {
            SceneKernel::occasional(
                &context,
                &Outputs { stores: vec![(Place::new(FINDINGS, 0), truth)], totals: Vec::new() },
            )
        });
        let footprints = &view.state.program.footprints;
        let footprint = match what {
            Surveyed::Law(stimulus, _) => &footprints.contributions[stimulus],
            Surveyed::Condition(event) => &footprints.conditions[event],
        };
        let reads_any_row = footprint.reaches_others && !kernel.reads_only_named_blobs(footprint.reads_arrays);
        let (subjects, findings, is_complete) = (Aligned::default(), Aligned::default(), survey.is_complete);
        (Some(Self { kernel, truth, is_complete, reads_any_row, subjects, findings, runs: 0 }), survey.near)
    }

    /// Says that the script may have changed an array since the last survey.
    pub fn renew(&mut self) {
        self.runs += 1;
    }

    pub fn set_cutoff(&mut self, cutoff: f64) {
        self.kernel.set(kernel::CUTOFF, cutoff);
    }

    /// Keeps those of `subjects` for which something may turn from `from` to `to`, an interval that `envelope` holds
    /// for every row. Says whether it could tell.
    pub fn screen(
        &mut self,
        view: View,
        envelope: &Envelope,
        [from, to]: [f64; 2],
        subjects: &mut Vec<Subject>,
    ) -> bool {
        let mut kept = 0;
        for first in (0..subjects.len()).step_by(1024) {
            let chunk = first..subjects.len().min(first + 1024);
            if self.run(view, envelope, [from, to], &subjects[chunk.clone()]).is_none() {
                return false;
            }
            for at in chunk {
                if self.findings[at - first] <= 1.0 {
                    (subjects[kept], kept) = (subjects[at], kept + 1);
                }
            }
        }
        subjects.truncate(kept);
        true
    }

    fn run(&mut self, view: View, envelope: &Envelope, [from, to]: [f64; 2], subjects: &[Subject]) -> Option<()> {
        self.kernel.set(kernel::HALF_WIDTH, (to - from) / 2.0);
        self.run_on(View { columns: envelope.columns.as_ref()?, t: from.midpoint(to), ..view }, subjects, false)
    }

    /// Whether a condition for each blob holds for each of these, as 1 or 0.
    pub fn truths(&mut self, view: View, subjects: &[Subject]) -> Option<&[f64]> {
        self.run_on(view, subjects, true).map(|()| &self.findings[..subjects.len()])
    }

    fn run_on(&mut self, view: View, subjects: &[Subject], is_truth: bool) -> Option<()> {
        let (columns, stride) = (view.columns, subjects.len().next_multiple_of(LANES));
        let kernel = if is_truth { self.truth.as_mut()? } else { &mut self.kernel };
        let rows = self.subjects.room(2 * stride);
        for lane in 0..stride {
            [rows[lane], rows[stride + lane]] = subjects[lane.min(subjects.len() - 1)].map(f64::from);
        }
        let version = CacheVersion { rows: view.columns.generation, arrays: self.runs };
        kernel.update(view, version)?;
        let findings = self.findings.room(Findings::<f64>::COLUMNS * stride);
        let mut strips = [Strip::none(), Strip::read(rows, stride), Strip::write(findings, stride)];
        kernel.bind(&mut strips, Some(columns)).run(0..stride);
        Some(())
    }

    /// Gives `visit` the pieces of one subject's stretch in order, until it answers `false`. Says whether the search
    /// got as far as that, or as the end.
    pub fn search<T: Trajectory>(
        &mut self,
        path: &mut T,
        envelope: &mut Envelope,
        [start, end]: [f64; 2],
        subject: Subject,
        mut visit: impl FnMut(&mut T, Piece) -> Result<bool>,
    ) -> Result<bool> {
        let view = path.view(start);
        let mut rows: SmallVec<[usize; 4]> = subject.into_iter().map(|row| row as usize).collect();
        rows.extend(self.kernel.fields_read(&view.state).filter_map(|(id, _)| view.columns.row(id)));
        rows.sort_unstable();
        rows.dedup();
        rows.retain(|row| *row < view.columns.len());
        let rows = (!self.reads_any_row && 4 * rows.len() < view.columns.len()).then_some(&rows[..]);
        let shortest = (SHORTEST * (end - start)).max(16.0 * f64::EPSILON * end);
        let (mut waiting, mut signature): (SmallVec<[[f64; 2]; 16]>, _) = (smallvec::smallvec![[start, end]], f64::NAN);
        let (mut hovering, mut surveys) = (0, 0);
        while let Some([from, to]) = waiting.pop() {
            path.view(from).state.interrupt.check()?;
            envelope.measure(path, [from, to], rows)?;
            if self.run(path.view(from), envelope, [from, to], &[subject]).is_none() {
                return Ok(false);
            }
            let mut found = Findings { first: 0.0, last: 0.0, signature: 0.0, sweep: 0.0, hovering: 0.0 };
            found.parts_mut().into_iter().enumerate().for_each(|(at, part)| *part = self.findings[at * LANES]);
            let (width, fraction) = (to - from, (to - from) / (end - start));
            if found.first > found.last || width <= shortest {
                if std::mem::replace(&mut signature, found.signature) != found.signature {
                    (hovering, surveys) = (0, 0);
                }
                let is_sharp = found.sweep > 4.0 * fraction;
                if !visit(path, Piece { from, to, signature, is_sharp })? {
                    break;
                }
                continue;
            }
            (hovering, surveys) = (hovering + u32::from(found.hovering != 0.0 && fraction < 0.02), surveys + 1);
            if hovering > MOST_HOVERING || surveys > MOST_SURVEYS {
                return Ok(false);
            }
            let margin = (MARGIN * width).max(0.4 * shortest);
            let time = |tau: f64, margin: f64| (from + width * (tau + 1.0) / 2.0 + margin).clamp(from, to);
            let mut cuts = [time(found.first, -margin), time(found.last, margin)];
            if cuts[1] - cuts[0] > 0.5 * width {
                cuts = [from.midpoint(to); 2];
            }
            waiting.extend([[cuts[1], to], cuts, [from, cuts[0]]].into_iter().filter(|[from, to]| from < to));
        }
        Ok(true)
    }
}

impl Envelope {
    /// Takes up an interval for these rows, or for all. A path within a step is smooth and gentle, so five instants give
    /// its slope and a bound on its bend, whatever curves, impacts and projections it is made of.
    pub fn measure(&mut self, path: &mut impl Trajectory, [from, to]: [f64; 2], rows: Option<&[usize]>) -> Result<()> {
        let scene = path.view(from).columns;
        let (stride, len, fixed) = (scene.stride(), scene.moving().len(), scene.data().len());
        if !self.columns.as_ref().is_some_and(|own| own.generation == scene.generation && own.len() == scene.len()) {
            self.columns = Some(scene.widened(2 * scene.layout().moving));
        }
        let Some(columns) = &mut self.columns else { return Ok(()) };
        let (samples, data) = (self.samples.room(5 * len), columns.data_mut());
        let times = [from, from + 0.25 * (to - from), from.midpoint(to), to - 0.25 * (to - from), to];
        let Some(rows) = rows else {
            for (sample, t) in samples.chunks_exact_mut(len.max(1)).zip(times) {
                path.show(t, None)?;
                sample.copy_from_slice(path.view(t).columns.moving());
            }
            data[len..fixed].copy_from_slice(&path.view(to).columns.data()[len..]);
            for at in 0..len {
                [data[at], data[fixed + at], data[fixed + len + at]] =
                    fit(std::array::from_fn(|k| samples[k * len + at]));
            }
            return Ok(());
        };
        for &row in rows {
            for (sample, t) in samples.chunks_exact_mut(len).zip(times) {
                path.show(t, Some(row))?;
                let state = path.view(t).columns.moving();
                (row..len).step_by(stride).for_each(|at| sample[at] = state[at]);
            }
            let scene = path.view(to).columns.data();
            (len + row..fixed).step_by(stride).for_each(|at| data[at] = scene[at]);
            for at in (row..len).step_by(stride) {
                [data[at], data[fixed + at], data[fixed + len + at]] =
                    fit(std::array::from_fn(|k| samples[k * len + at]));
            }
        }
        Ok(())
    }

    /// The middle of a column's value in a row, and how far it strays from that.
    pub fn range(&self, column: usize, row: usize) -> [f64; 2] {
        let Some(columns) = &self.columns else { return [0.0; 2] };
        let part = |part| columns.column(columns.layout().width + part * columns.layout().moving + column)[row];
        [columns.column(column)[row], part(0).abs() + part(1) / 2.0]
    }
}

/// The middle, the slope and the bend of the quartic through five values. What is only rounding counts as nothing.
#[inline]
fn fit([a, b, c, d, e]: [f64; 5]) -> [f64; 3] {
    let noise = 4.0 * f64::EPSILON * c.abs();
    let slope = (8.0 * (d - b) - (e - a)) * (1.0 / 6.0);
    let [early, middle, late] = [(a - b) - (b - c), (b - c) - (c - d), (c - d) - (d - e)];
    let bend = 4.4 * (middle.abs() + (late - early).abs() + 2.0 * (early + late - 2.0 * middle).abs());
    [c, if slope.abs() > noise { slope } else { 0.0 }, if bend > 64.0 * noise { bend } else { 0.0 }]
}

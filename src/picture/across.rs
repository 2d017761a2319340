//! Pictures across the blobs at an instant: `--profile` and `--histogram`.

use super::draw::{Drawing, Medium};
use super::figure::scale::{clock, quantity};
use super::figure::sketch::{self, Sketch, axis};
use super::figure::{Axis, Key, MOST_PANELS, Stroke};
use super::record::{Bounds, FARTHEST, KeptFrames, Plan, is_sampled, of_blobs};
use super::series::{Series, Subject};
use super::{Format, PictureOptions, Sink, animation, color, player, still};
use crate::words::count;
use glam::DVec2;
use physex_engine::{Frame, Header};
use physex_lang::diagnostic::Diagnostic;
use serde::{Deserialize, Serialize};
use std::fs::File;
use std::io;

/// The instants of a still profile, and the most of a moving one.
const INSTANTS: usize = 5;
const MOST_FRAMES: usize = 200;
/// The most blobs in a profile, and the most numbers that are kept of a run.
const MOST_POINTS: usize = 5000;
const MOST_NUMBERS: usize = 20_000_000;

pub(super) struct Across {
    format: Format,
    plan: Plan,
    /// For a profile, what goes along it and then what goes up.
    series: Vec<Series>,
    is_profile: bool,
    time_unit: &'static str,
    kept: KeptFrames<Slice>,
    latest: Slice,
    file: File,
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct Slice {
    t: f64,
    /// By series, then by blob.
    values: Vec<Vec<f64>>,
    is_linked: bool,
}

impl Across {
    pub fn new(
        format: Format,
        header: &Header,
        options: &PictureOptions,
        plan: Plan,
        file: File,
    ) -> Result<Self, Diagnostic> {
        let mut series = of_blobs("histogram", &options.histogram, header)?;
        if options.profile {
            let along = of_blobs("x", &options.x.clone().or(Some("pos.x".to_owned())), header)?;
            let up = options
                .y
                .iter()
                .map(|text| of_blobs("y", &Some(text.clone()), header))
                .collect::<Result<Vec<_>, _>>()?;
            if up.is_empty() || plan.data.len() + along.len() > 1 {
                return Err(Diagnostic::error("`--profile` needs a `--y`, and takes no `--data`")
                    .hint("write `--profile --x pos.x --y pos.y`"));
            }
            series = along.into_iter().chain(up.into_iter().flatten().take(MOST_PANELS)).collect();
        } else if series.len() > 1 {
            return Err(Diagnostic::error("`--histogram` needs a number, and this is a vec")
                .hint("pick a part, such as `vel.x`, or use `speed`"));
        }
        let (time_unit, is_profile) = (if header.dimensioned { "s" } else { "" }, options.profile);
        Ok(Self {
            format,
            plan,
            series,
            is_profile,
            time_unit,
            kept: KeptFrames::new(),
            latest: Slice::default(),
            file,
        })
    }

    fn axis(&self, component: usize, series: &Series) -> Axis {
        Axis { whole: series.whole, ..axis(component, &series.name, &series.unit) }
    }

    /// A panel for each series, with a curve for each slice. Blobs are joined if they lie in a row or are linked.
    fn profile(&self, slices: &[(&Slice, color::Rgb)]) -> Vec<Sketch> {
        let panel = |(index, series): (usize, &Series)| {
            let curve = |&(slice, color): &(&Slice, _)| {
                let xs = &slice.values[0];
                let is_row = slice.is_linked || xs.is_sorted_by(|a, b| a < b) || xs.is_sorted_by(|a, b| a > b);
                let points = xs.iter().zip(&slice.values[index]).map(|(x, y)| DVec2::new(*x, *y)).collect();
                (points, color, if is_row { Stroke::Line } else { Stroke::Dots })
            };
            Sketch {
                axes: [self.axis(0, &self.series[0]), self.axis(1, series)],
                curves: slices.iter().map(curve).collect(),
                ..Sketch::default()
            }
        };
        self.series.iter().enumerate().skip(1).map(panel).collect()
    }

    /// `range` is that of the values. Whole numbers get bins of their own, and a logarithmic axis gets even ratios.
    fn histogram(&self, slice: &Slice, [low, high]: [f64; 2]) -> Vec<Sketch> {
        let (series, values, is_log) = (&self.series[0], &slice.values[0], self.plan.request.logs[0] && low > 0.0);
        let bins = (2.0 * libm::cbrt(self.latest.values[0].len() as f64)).round().clamp(5.0, 100.0);
        let forth = |x: f64| if is_log { libm::log10(x) } else { x };
        let (first, width, bins) = match forth(high) - forth(low) {
            span if series.whole && !is_log => {
                let width = ((span + 1.0) / 60.0).ceil();
                (low.round() - 0.5, width, ((span + 1.0) / width).ceil())
            }
            span if span > 1e-14 * forth(high).abs() => (forth(low), span / bins, bins),
            _ => (forth(low) - 0.05 * forth(low).abs().max(1e-300), 0.1 * forth(low).abs().max(1e-300), 1.0),
        };
        let mut counts = vec![0.0; (bins as usize).max(1)];
        let last = counts.len() - 1;
        values
            .iter()
            .filter(|x| (low..=high).contains(*x))
            .for_each(|x| counts[(((forth(*x) - first) / width) as usize).min(last)] += 1.0);
        let edge =
            |bin: usize| if is_log { libm::exp10(first + bin as f64 * width) } else { first + bin as f64 * width };
        let bars: Vec<_> = counts
            .iter()
            .enumerate()
            .map(|(bin, count)| [DVec2::new(edge(bin), 0.0), DVec2::new(edge(bin + 1), *count)])
            .collect();
        let top = bars.iter().flat_map(|[low, high]| [low.with_y(high.y), *high]);
        let outline = [bars[0][0]].into_iter().chain(top).chain([bars[last][1].with_y(0.0)]).collect();
        let axes = [self.axis(0, series), Axis { whole: true, ..axis(1, "blobs", "") }];
        vec![Sketch { axes, curves: vec![(outline, color::nth(0), Stroke::Line)], bars, ..Sketch::default() }]
    }

    fn range<'a>(&self, slices: impl Iterator<Item = &'a Slice>) -> io::Result<[f64; 2]> {
        let is_shown = |x: &f64| x.abs() <= FARTHEST && (*x > 0.0 || !self.plan.request.logs[0]);
        let values = slices.flat_map(|slice| &slice.values[0]).copied().filter(is_shown);
        let found = values.map(|x| [x, x]).reduce(|[low, high], [x, _]| [low.min(x), high.max(x)]);
        let given = self.plan.request.range(0, &self.series[0].unit).ok().flatten();
        found
            .map(|found| given.unwrap_or(found))
            .ok_or_else(|| io::Error::other(format!("no blob has a `{}` to show", self.series[0].name)))
    }

    fn write_still(&self) -> io::Result<()> {
        let time = |slice: &Slice| format!("t = {}", quantity(slice.t, self.time_unit, 3));
        let (sketches, legend) = if self.is_profile {
            let (last, mut slices) = (self.kept.iter().len() - 1, Vec::new());
            for (_, slice) in self
                .kept
                .iter()
                .enumerate()
                .filter(|(at, _)| (0..INSTANTS).any(|n| (n * last + 1) / (INSTANTS - 1) == *at))
            {
                slices.push(slice?);
            }
            let shade = |at: usize| color::scale(0.85 * at as f64 / (slices.len().max(2) - 1) as f64);
            let colored: Vec<_> = slices.iter().enumerate().map(|(at, slice)| (slice, shade(at))).collect();
            (self.profile(&colored), colored.iter().map(|(slice, color)| (Key::Line(*color), time(slice))).collect())
        } else {
            let note = format!("{} at {}", count(self.latest.values[0].len() as u64, "blob"), time(&self.latest));
            (self.histogram(&self.latest, self.range([&self.latest].into_iter())?), vec![(Key::Note, note)])
        };
        sketch::compose(&sketches, legend, &self.plan.request, |figure| still::write(self.format, figure, &self.file))
    }

    /// Every instant is drawn on the same axes.
    fn write_moving(&self, abandoned: &dyn Fn() -> bool) -> io::Result<()> {
        let slices = self.kept.iter().collect::<io::Result<Vec<_>>>()?;
        let range = self.range(slices.iter())?;
        let sketches = |slice: &Slice| {
            if self.is_profile { self.profile(&[(slice, color::nth(0))]) } else { self.histogram(slice, range) }
        };
        let mut bounds = vec![Bounds::default(); MOST_PANELS];
        for (index, sketch) in slices.iter().flat_map(|slice| sketches(slice).into_iter().enumerate()) {
            let points = sketch
                .curves
                .iter()
                .flat_map(|curve| &curve.0)
                .filter(|at| at.is_finite() && at.abs().max_element() <= FARTHEST);
            points.for_each(|at| bounds[index].include(at.extend(0.0).extend(0.0)));
        }
        let instants = slices.iter().take_while(|_| !abandoned()).map(|slice| {
            let framed: Vec<_> = sketches(slice)
                .into_iter()
                .zip(&bounds)
                .map(|(sketch, bounds)| Sketch { bounds: *bounds, ..sketch })
                .collect();
            (framed, vec![(Key::Note, clock(slice.t, self.latest.t, self.time_unit))])
        });
        let request = &self.plan.request;
        if self.format == Format::Html {
            let pictures = instants.map(|(framed, legend)| {
                sketch::compose(&framed, legend, request, |figure| Drawing::new(figure, Medium::Animation).svg())
            });
            return player::write_slides(&request.title, pictures, &self.file);
        }
        let images = instants.map(|(framed, legend)| {
            sketch::compose(&framed, legend, request, |figure| Drawing::new(figure, Medium::Animation).image())
        });
        animation::encode(slices.len(), images, &self.file)
    }
}

impl Sink for Across {
    fn frame(&mut self, frame: &Frame) -> io::Result<()> {
        let shown: Vec<_> = (0..frame.blobs.len()).filter(|at| self.plan.shown.admits(&frame.blobs[*at])).collect();
        let stride = if self.is_profile { shown.len().div_ceil(MOST_POINTS).max(1) } else { 1 };
        let sample = || shown.iter().filter(|at| is_sampled(frame.blobs[**at].id, stride as u32));
        let read = |series: &Series| sample().map(|at| series.read(frame, Some(Subject::at(frame, *at)))).collect();
        let is_chain =
            frame.links.len() + 1 >= frame.blobs.len() && frame.links.iter().all(|link| link.a.abs_diff(link.b) == 1);
        self.latest = Slice { t: frame.t, values: self.series.iter().map(read).collect(), is_linked: is_chain };
        let numbers = (shown.len() / stride * self.series.len()).max(1);
        let room = if self.is_profile && self.format == Format::Html { 250_000 } else { MOST_NUMBERS } / numbers;
        let room = if self.format.is_still() { if self.is_profile { 1024 } else { 0 } } else { room.min(MOST_FRAMES) };
        self.kept.offer(room, || self.latest.clone())
    }

    fn finish(mut self: Box<Self>, abandoned: &dyn Fn() -> bool) -> io::Result<()> {
        if self.latest.values.is_empty() {
            return Err(io::Error::other("there is no frame to show"));
        }
        self.kept.close(|| self.latest.clone())?;
        if self.format.is_still() { self.write_still() } else { self.write_moving(abandoned) }
    }
}

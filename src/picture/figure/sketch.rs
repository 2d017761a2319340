//! A figure of points that are all at hand: a fit, a profile or a histogram.

use super::{Axis, Curve, Figure, Key, Marker, Panel, Stroke};
use crate::picture::FitCurve;
use crate::picture::color::{self, Rgb};
use crate::picture::record::{Bounds, Scratch, TrackBuilder};
use crate::picture::request::Request;
use glam::{DVec2, DVec4};
use std::io;

#[derive(Default)]
pub(in crate::picture) struct Sketch {
    pub axes: [Axis; 2],
    /// What must be in sight besides.
    pub bounds: Bounds,
    pub curves: Vec<(Vec<DVec2>, Rgb, Stroke)>,
    /// Each with its uncertainty, or zero.
    pub points: Vec<(DVec2, f64)>,
    /// Two opposite corners of each bar of a histogram.
    pub bars: Vec<[DVec2; 2]>,
    /// Whether `--log y` and `--range y` leave it alone.
    pub is_aside: bool,
}

pub(in crate::picture) fn axis(component: usize, name: &str, unit: &str) -> Axis {
    Axis { component, name: name.to_owned(), unit: unit.to_owned(), si: true, ..Axis::default() }
}

/// Hands the figure to `draw`, since it borrows from tracks that are made here.
pub(in crate::picture) fn compose<T>(
    sketches: &[Sketch],
    legend: Vec<(Key, String)>,
    request: &Request,
    draw: impl FnOnce(&Figure) -> io::Result<T>,
) -> io::Result<T> {
    let scratch = Scratch::default();
    let track = |(points, ..): &(Vec<DVec2>, _, _)| {
        let mut builder = TrackBuilder::new(DVec4::ZERO);
        points
            .iter()
            .try_for_each(|at| builder.extend(at.extend(0.0).extend(0.0), None, &scratch))
            .map(|()| builder.track)
    };
    let tracks =
        sketches.iter().map(|sketch| sketch.curves.iter().map(track).collect()).collect::<io::Result<Vec<Vec<_>>>>()?;
    let mut panels = Vec::new();
    for (sketch, tracks) in sketches.iter().zip(&tracks) {
        let mut panel = Panel { axes: sketch.axes.to_vec(), bounds: sketch.bounds, ..Panel::default() };
        for (track, &(_, color, stroke)) in tracks.iter().zip(&sketch.curves) {
            panel.bounds.merge(track.bounds);
            panel.curves.push(Curve { stroke, ..Curve::new(track, color) });
        }
        panel.add_points(sketch.points.iter().map(|point| point.0), color::nth(0));
        sketch.points.iter().for_each(|&(at, error)| panel.add_bar(at, error, color::nth(0)));
        panel.cells =
            sketch.bars.iter().map(|&[low, high]| (low, high, color::mix(color::nth(0), color::WHITE, 0.45))).collect();
        panel.finish(request);
        panel.curves.iter_mut().for_each(|curve| curve.width = if sketch.points.is_empty() { 1.0 } else { 0.7 });
        if sketch.is_aside {
            (panel.axes[1].log, panel.axes[1].range) = (false, None);
        }
        panels.push(panel);
    }
    draw(&Figure { title: request.title.clone(), size: request.size, panels, legend, scratch: &scratch })
}

/// The measurements with the fitted curve through them, and under each series its residuals.
pub(in crate::picture) fn of_fit(curves: &[FitCurve], results: &[String]) -> (Vec<Sketch>, Vec<(Key, String)>) {
    let panels = |fit: &FitCurve| {
        let (time, ends) = (axis(0, "t", if fit.is_timed { "s" } else { "" }), [fit.points.first(), fit.points.last()]);
        let zero = ends.into_iter().flatten().map(|point| DVec2::new(point[0], 0.0)).collect();
        let points =
            |part: usize| fit.points.iter().map(|point| (DVec2::new(point[0], point[part]), point[2])).collect();
        let line = vec![(fit.curve.iter().copied().map(DVec2::from).collect(), color::nth(1), Stroke::Line)];
        [
            Sketch {
                axes: [time.clone(), axis(1, &fit.name, &fit.unit)],
                curves: line,
                points: points(1),
                ..Sketch::default()
            },
            Sketch {
                axes: [time, axis(1, "residual", &fit.unit)],
                curves: vec![(zero, color::nth(1), Stroke::Line)],
                points: points(3),
                is_aside: true,
                ..Sketch::default()
            },
        ]
    };
    let keys = [
        (Key::Marker(Marker::Disc, color::nth(0)), "measured".to_owned()),
        (Key::Line(color::nth(1)), "fitted".to_owned()),
    ];
    let legend = keys.into_iter().chain(results.iter().take(8).map(|line| (Key::Note, line.clone())));
    (curves.iter().flat_map(panels).take(super::MOST_PANELS).collect(), legend.collect())
}

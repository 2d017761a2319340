//! What the options ask to be recorded of a run.

use super::Selection;
use crate::measured::{Measurements, Target};
use crate::picture::PictureOptions;
use crate::picture::figure::MOST_PANELS;
use crate::picture::request::{Request, View, window};
use crate::picture::series::{Series, Source, catalogue};
use glam::DVec2;
use physex_engine::Header;
use physex_lang::diagnostic::Diagnostic;
use std::collections::BTreeSet;
use std::path::Path;

pub(in crate::picture) struct Plan {
    pub request: Request,
    pub shown: Selection,
    pub x: Series,
    pub y: Vec<Series>,
    /// Whether the options ask for series. If not, they are the probes against time.
    pub asks_series: bool,
    /// Every blob that an option names.
    pub named: Selection,
    /// The parts of what `--color-by` and `--arrows` name.
    pub color_by: Vec<Series>,
    pub arrows: Vec<Series>,
    /// What `--data` holds for some of `y`.
    pub data: Vec<(usize, Vec<DVec2>)>,
    /// A note to stand above the picture.
    pub note: Option<String>,
}

impl Plan {
    pub fn new(header: &Header, options: &PictureOptions, default_title: &str) -> Result<Self, Diagnostic> {
        let mut request = Request::new(options, default_title)?;
        if request.view.is_some() && (options.x.is_some() || !options.y.is_empty()) {
            return Err(Diagnostic::error("`--view` cannot be used with `--x` or `--y`")
                .hint("`--view` turns the picture of the paths, and `--x` and `--y` plot series instead"));
        }
        let x = options.x.as_deref().map_or_else(|| Ok(Series::time(header)), |text| single(text, header))?;
        let mut y = Vec::new();
        for text in &options.y {
            y.extend(Series::parse(text, header)?);
        }
        let data = options
            .data
            .as_ref()
            .map(|path| measured(path, header, options, &x, &mut y))
            .transpose()?
            .unwrap_or_default();
        if let (Some(text), true) = (&options.x, y.is_empty()) {
            if x.source != Source::Time {
                return Err(Diagnostic::error(format!("`--x {text}` needs a `--y` to plot against it"))
                    .hint(format!("to plot it against time, write `--y {text}`")));
            }
            y = Series::parse("pos", header)?;
        }
        if y.iter().map(panel_key).collect::<BTreeSet<_>>().len() > MOST_PANELS {
            return Err(Diagnostic::error(format!("`--y` names more than {MOST_PANELS} kinds of quantity"))
                .hint("each kind has a panel of its own; spread them over several pictures"));
        }
        if let [only] = &y[..]
            && let (Some(along), Some(up)) = (x.world_axis(), only.world_axis())
            && along != up
            && data.is_empty()
            && !options.profile
            && x.is_per_blob()
            && only.is_per_blob()
        {
            request.view = Some(View::Plane(along, up));
            y.clear();
        }
        let owners = y.iter().chain([&x]).filter_map(|series| series.blob.as_ref());
        let named = Selection::new(
            options.blobs.iter().chain(owners).chain(options.follow.iter().filter(|name| *name != "com")),
        );
        let asks_series = !y.is_empty();
        // Where nothing moves, the probes are shown, or failing those the properties.
        let idle = if header.probes.is_empty() { Series::properties(header) } else { Series::probes(header) };
        let (x, y) = if asks_series { (x, y) } else { (Series::time(header), idle) };
        let (color_by, arrows) =
            (of_blobs("color-by", &options.color_by, header)?, of_blobs("arrows", &options.arrows, header)?);
        if arrows.len() == 1 {
            return Err(Diagnostic::error(format!(
                "`--arrows {}` is a number, and an arrow needs a vec",
                arrows[0].name
            ))
            .hint("try `--arrows vel`"));
        }
        if (asks_series || options.histogram.is_some()) && !(color_by.is_empty() && arrows.is_empty()) {
            return Err(Diagnostic::error("`--color-by` and `--arrows` mark the blobs themselves")
                .hint("leave out `--x`, `--y` and `--histogram`"));
        }
        let (length, time) = if header.dimensioned { ("m", "s") } else { ("", "") };
        let spread = of_blobs("histogram", &options.histogram, header)?;
        request.check_ranges(match spread.first() {
            Some(series) => [vec![&series.unit], vec![""]],
            None if asks_series => [vec![&x.unit], y.iter().map(|series| &*series.unit).collect()],
            None => [vec![length, time], vec![length]],
        })?;
        let note = options
            .follow
            .as_ref()
            .map(|name| format!("as seen from {}", if name == "com" { "the centre of mass" } else { name }));
        Ok(Self {
            request,
            shown: Selection::new(&options.blobs),
            x,
            y,
            asks_series,
            named,
            color_by,
            arrows,
            data,
            note,
        })
    }
}

/// The series that an option names, which each blob must have.
pub(in crate::picture) fn of_blobs(
    option: &str,
    text: &Option<String>,
    header: &Header,
) -> Result<Vec<Series>, Diagnostic> {
    let parts = text.as_deref().map(|text| Series::parse(text, header)).transpose()?.unwrap_or_default();
    match parts.iter().find(|series| !series.is_per_blob()) {
        Some(series) => {
            Err(Diagnostic::error(format!("`--{option} {}` is not something that each blob has", series.full_name()))
                .hint("name a field or a property, such as `speed`"))
        }
        None => Ok(parts),
    }
}

/// The measurements of each of `y`. If there is none of those yet, they become the series that are measured.
fn measured(
    path: &Path,
    header: &Header,
    options: &PictureOptions,
    x: &Series,
    y: &mut Vec<Series>,
) -> Result<Vec<(usize, Vec<DVec2>)>, Diagnostic> {
    let (file, is_open) = (Measurements::read(path, options.columns.as_deref())?, y.is_empty());
    let known: Vec<_> =
        if is_open { catalogue(header).into_iter().skip(2).collect() } else { y.iter().chain([x]).cloned().collect() };
    let unit = |series: &Series| (header.dimensioned || !series.unit.is_empty()).then(|| series.unit.clone());
    let target = |series: &Series| {
        let short = series
            .name
            .strip_prefix("pos.")
            .map(str::to_owned)
            .or(series.name.strip_prefix("vel.").map(|axis| format!("v{axis}")));
        Target {
            names: [series.full_name(), series.name.clone()].into_iter().chain(short).collect(),
            unit: unit(series),
        }
    };
    let (pairs, _) = file.pair(&known.iter().map(target).collect::<Vec<_>>(), &options.matches, "series")?;
    let along = pairs.iter().find(|pair| known[pair[1]] == *x).map(|pair| pair[0]);
    let mut data = Vec::new();
    for &[column, index] in pairs.iter().filter(|pair| known[pair[1]] != *x) {
        let along = if x.source == Source::Time { Some(file.clock(column)) } else { along };
        let along = along.ok_or_else(|| {
            Diagnostic::error(format!("no column of the data matches `--x {}`", x.full_name()))
                .hint("pair one with `--match`")
        })?;
        let (xs, ys) =
            (file.values(along, unit(x).as_deref(), &[])?, file.values(column, unit(&known[index]).as_deref(), &[])?);
        let during = window(options, "t", "s")?;
        let times = file.values(file.clock(column), None, &[])?;
        let points =
            xs.into_iter().zip(ys).zip(times).filter(|(_, t)| during.contains(t)).map(|(at, _)| DVec2::from(at));
        y.extend(is_open.then(|| known[index].clone()));
        data.push((if is_open { y.len() - 1 } else { index }, points.collect()));
    }
    Ok(data)
}

/// Series with the same key share a panel. Without units, only probes and the parts of one field are taken to be alike.
pub(in crate::picture) fn panel_key(series: &Series) -> (&str, &str) {
    (&series.unit, if series.unit.is_empty() && series.is_of_blob() { series.stem() } else { "" })
}

fn single(text: &str, header: &Header) -> Result<Series, Diagnostic> {
    <[Series; 1]>::try_from(Series::parse(text, header)?).map(|[series]| series).map_err(|_| {
        Diagnostic::error(format!("`--x {text}` is a vec, and an axis needs a number"))
            .hint(format!("pick a part, as in `--x {text}.x`"))
    })
}

//! Pictures of a run: `.png`, `.svg`, `.gif` and the `.html` player.
//!
//! `record` gathers what the frames show, `figure` decides what to make of it, and `draw` draws that.

mod across;
mod animation;
mod color;
mod draw;
mod figure;
mod options;
mod player;
mod record;
mod request;
mod series;
mod still;
mod viewpoint;

use crate::emitted::Listing;
use figure::sweep::Chart;
use figure::table::TableChart;
use physex_engine::{Frame, Header};
use physex_lang::diagnostic::Diagnostic;
use record::{MissingBlobs, Plan, Recording};
use std::fs::File;
use std::io;
use viewpoint::{Drifting, Viewpoint};

pub use options::PictureOptions;

/// Writes frames in one format. It is made from the run's header and an open file.
pub(crate) trait Sink: Send {
    fn frame(&mut self, frame: &Frame) -> io::Result<()>;

    /// Completes the file and flushes it. It is also called after a failed run, with however many frames there were.
    /// Long work may end early once it is `abandoned`.
    fn finish(self: Box<Self>, abandoned: &dyn Fn() -> bool) -> io::Result<()>;
}

/// A kind of picture file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Png,
    Svg,
    Gif,
    Html,
}

impl Format {
    /// `extension` has no dot, and may be in any case.
    pub fn from_extension(extension: &str) -> Option<Self> {
        match extension.to_ascii_lowercase().as_str() {
            "png" => Some(Self::Png),
            "svg" => Some(Self::Svg),
            "gif" => Some(Self::Gif),
            "html" | "htm" => Some(Self::Html),
            _ => None,
        }
    }

    /// Whether [`chart`] can write it.
    pub fn is_still(self) -> bool {
        matches!(self, Self::Png | Self::Svg)
    }
}

/// A sweep's results. All columns have a value for each run.
#[derive(Clone, Debug, Default)]
pub(crate) struct Table {
    /// The heading, unless `--title` gives one.
    pub title: String,
    /// The swept parameters.
    pub params: Vec<Column>,
    /// The final probes; a vec is three columns, `name.x` and so on.
    pub probes: Vec<Column>,
    /// Whether each `name` has a `name_error` among them.
    pub has_errors: bool,
}

/// One quantity over the runs of a sweep.
#[derive(Clone, Debug, Default)]
pub(crate) struct Column {
    pub name: String,
    /// What `values` are counted in, such as `deg`; empty for a plain number.
    pub unit: String,
    /// NaN where a run failed.
    pub values: Vec<f64>,
    /// For a parameter that is not a number: its spellings, which `values` index.
    pub words: Vec<String>,
}

/// Checks `options` against `header`, and returns what turns the run's frames into a picture in `file`.
pub(crate) fn sink(
    format: Format,
    header: &Header,
    options: &PictureOptions,
    default_title: &str,
    file: File,
) -> Result<Box<dyn Sink>, Diagnostic> {
    let plan = Plan::new(header, options, default_title)?;
    let during = request::window(options, "t", "s")?;
    if *during.start() > header.settings.duration {
        return Err(Diagnostic::error("`--from` is after the end of the run"));
    }
    let open = |plan: Plan, file: File| -> Result<Box<dyn Sink>, Diagnostic> {
        Ok(match format {
            _ if options.profile || options.histogram.is_some() => {
                Box::new(across::Across::new(format, header, options, plan, file)?)
            }
            Format::Png | Format::Svg => {
                Box::new(still::Still { format, recording: Recording::new(header, plan), file })
            }
            Format::Gif => Box::new(animation::Animation::new(Recording::new(header, plan), file)),
            Format::Html => Box::new(player::Player::new(header, plan, file)),
        })
    };
    let is_free =
        !plan.asks_series && options.follow.is_none() && options.histogram.is_none() && options.ranges.is_empty();
    let may_drift = is_free
        && format != Format::Html
        && (2..=record::FEW).contains(&header.blobs)
        && header.settings.periodic == glam::DVec3::ZERO;
    let mut centred = options.clone();
    centred.follow = Some("com".to_owned());
    let second =
        file.try_clone().ok().filter(|_| may_drift).map(|file| open(Plan::new(header, &centred, default_title)?, file));
    let (drifting, is_empty) = (second.transpose()?.map(Drifting::new), options.from.is_some() || options.to.is_some());
    Ok(Box::new(Viewpoint { sink: open(plan, file)?, during, is_empty, follow: options.follow.clone(), drifting }))
}

/// One measured series of a fit.
pub(crate) struct FitCurve {
    pub name: String,
    pub unit: String,
    /// Whether its times are in seconds.
    pub is_timed: bool,
    /// The time, the measurement, its uncertainty or zero, and its residual.
    pub points: Vec<[f64; 4]>,
    pub curve: Vec<[f64; 2]>,
}

/// Finds what [`fit_chart`] would refuse.
pub(crate) fn check_fit_chart(options: &PictureOptions) -> Result<(), Diagnostic> {
    if options.is_of_blobs() || options.table.is_some() || options.x.is_some() || !options.y.is_empty() {
        return Err(Diagnostic::error("the plot of a fit shows what is measured against time")
            .hint("it takes `--title`, `--size`, `--log` and `--range`"));
    }
    request::Request::new(options, "").map(drop)
}

/// `results` are lines to stand above it.
pub(crate) fn fit_chart(
    format: Format,
    curves: &[FitCurve],
    results: &[String],
    (options, title): (&PictureOptions, &str),
    file: &File,
) -> io::Result<()> {
    let units = [
        vec![if curves.iter().any(|curve| curve.is_timed) { "s" } else { "" }],
        curves.iter().map(|curve| &*curve.unit).collect(),
    ];
    let request =
        request::Request::new(options, title).and_then(|request| request.check_ranges(units).map(|()| request));
    let (request, (sketches, legend)) =
        (request.map_err(|error| io::Error::other(error.message.clone()))?, figure::sketch::of_fit(curves, results));
    figure::sketch::compose(&sketches, legend, &request, |figure| still::write(format, figure, file))
}

/// Finds what [`table_chart`] would refuse, from the columns alone.
pub(crate) fn check_table_chart(listing: &Listing, options: &PictureOptions) -> Result<(), Diagnostic> {
    TableChart::new(listing, options).map(drop)
}

/// Plots some columns of an emitted table against another. Gives the number of rows that it shows.
pub(crate) fn table_chart(format: Format, listing: &Listing, options: &PictureOptions, file: &File) -> io::Result<u64> {
    let chart = TableChart::new(listing, options).map_err(|error| io::Error::other(error.message.clone()))?;
    chart.compose(|figure| still::write(format, figure, file))
}

/// Finds before a run that `options` name a blob that is not among the first `blobs`, unless it `may_come` later.
pub(crate) fn check_blobs<'a>(
    header: &Header,
    options: &PictureOptions,
    blobs: impl Iterator<Item = (u32, Option<&'a str>)>,
    may_come: impl Fn(&str) -> bool,
) -> Result<(), Diagnostic> {
    let mut missing = MissingBlobs::new(Plan::new(header, options, "")?.named);
    missing.see(blobs);
    missing.check(may_come)
}

/// Finds what [`chart`] would refuse, from the columns' names alone, so that it is known before the runs.
pub(crate) fn check_chart(table: &Table, options: &PictureOptions) -> Result<(), Diagnostic> {
    Chart::new(table, options)?.windowed(options).map(drop)
}

/// Plots a sweep's probes against its parameters.
pub(crate) fn chart(format: Format, table: &Table, options: &PictureOptions, file: File) -> Result<(), Diagnostic> {
    let table = &Chart::new(table, options)?.windowed(options)?;
    let drawn = Chart::new(table, options)?.compose(|figure| still::write(format, figure, &file));
    drawn.map_err(|error| Diagnostic::error(format!("cannot write the chart: {error}")))
}

//! What the options ask to be recorded of a run.

use super::Selection;
use crate::picture::PictureOptions;
use crate::picture::figure::MOST_PANELS;
use crate::picture::request::{Request, View};
use crate::picture::series::{Series, Source};
use physex_engine::Header;
use physex_lang::diagnostic::Diagnostic;
use std::collections::BTreeSet;

pub(in crate::picture) struct Plan {
    pub request: Request,
    pub shown: Selection,
    pub x: Series,
    pub y: Vec<Series>,
    /// Whether the options ask for series. If not, they are the probes against time.
    pub asks_series: bool,
    /// Every blob that an option names.
    pub named: Selection,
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
            && x.is_per_blob()
            && only.is_per_blob()
        {
            request.view = Some(View::Plane(along, up));
            y.clear();
        }
        let owners = y.iter().chain([&x]).filter_map(|series| series.blob.as_ref());
        let named = Selection::new(options.blobs.iter().chain(owners));
        let asks_series = !y.is_empty();
        let (x, y) = if asks_series { (x, y) } else { (Series::time(header), Series::probes(header)) };
        Ok(Self { request, shown: Selection::new(&options.blobs), x, y, asks_series, named })
    }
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

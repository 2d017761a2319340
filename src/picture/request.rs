//! The picture options, checked.

use super::PictureOptions;
use physex_lang::diagnostic::Diagnostic;
use physex_lang::limits::PICTURE_SIDE;
use physex_lang::quantity;
use std::ops::RangeInclusive;

const SMALLEST_SIDE: u32 = 100;

/// What `--view` asks for. Axes count from 0 for x.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum View {
    /// The axis along the picture, and the one up it.
    Plane(usize, usize),
    Space,
}

/// The options that every kind of picture takes.
#[derive(Clone, Debug)]
pub(super) struct Request {
    pub title: String,
    pub size: Option<(u32, u32)>,
    pub view: Option<View>,
    pub lines: Option<bool>,
    /// For the axis along the picture and the one up it.
    pub logs: [bool; 2],
    ranges: [Option<[String; 2]>; 2],
}

impl Request {
    pub fn new(options: &PictureOptions, default_title: &str) -> Result<Self, Diagnostic> {
        let axis = |option: &str, name: &str| {
            ["x", "y"].iter().position(|own| *own == name.trim()).ok_or_else(|| {
                Diagnostic::error(format!("`--{option} {name}` names no axis"))
                    .hint("`x` is along the picture, and `y` is up it")
            })
        };
        let (mut logs, mut ranges) = ([false; 2], [None, None]);
        for name in &options.log {
            logs[axis("log", name)?] = true;
        }
        for text in &options.ranges {
            let parts = text.split_once('=').and_then(|(name, ends)| Some((name, ends.split_once("..")?)));
            let (name, (lo, hi)) = parts.ok_or_else(|| {
                Diagnostic::error(format!("`--range {text}` is not a range")).hint("write `--range x=0..2`")
            })?;
            ranges[axis("range", name)?] = Some([lo, hi].map(str::to_owned));
        }
        if options.view.as_deref().map(view).transpose()? == Some(View::Space)
            && (logs != [false; 2] || ranges != [None, None])
        {
            return Err(Diagnostic::error("`--log` and `--range` need a flat picture").hint("use a view such as `xy`"));
        }
        Ok(Self {
            logs,
            ranges,
            title: options.title.as_deref().unwrap_or(default_title).to_owned(),
            size: options.size.as_deref().map(size).transpose()?,
            view: options.view.as_deref().map(view).transpose()?,
            lines: options.lines,
        })
    }

    /// What `--range` gives for an axis that is counted in `unit`.
    pub fn range(&self, axis: usize, unit: &str) -> Result<Option<[f64; 2]>, Diagnostic> {
        let Some([lo, hi]) = &self.ranges[axis] else { return Ok(None) };
        let context = format!("`--range {}={lo}..{hi}`", ["x", "y"][axis]);
        let [lo, hi] = [lo, hi].map(|end| counted(end, unit).map_err(|error| error.prefixed(&context)));
        match [lo?, hi?] {
            [lo, hi] if lo >= hi || lo.abs().max(hi.abs()) > super::record::FARTHEST => {
                Err(Diagnostic::error(format!("{context} must run from low to high")))
            }
            [lo, _] if lo <= 0.0 && self.logs[axis] => {
                Err(Diagnostic::error(format!("{context} must be above zero on a logarithmic axis")))
            }
            range => Ok(Some(range)),
        }
    }

    /// Fails unless each range suits one of the units that its axis may have.
    pub fn check_ranges(&self, units: [Vec<&str>; 2]) -> Result<(), Diagnostic> {
        for (axis, units) in units.iter().enumerate() {
            units
                .iter()
                .map(|unit| self.range(axis, unit))
                .reduce(|first, other| first.or_else(|error| other.map_err(|_| error)))
                .transpose()?;
        }
        Ok(())
    }
}

/// A quantity in `unit`. A plain number is in that unit already.
fn counted(text: &str, unit: &str) -> Result<f64, Diagnostic> {
    let value = quantity::parse(text, &[])?;
    if value.unit.is_none() {
        return Ok(value.value);
    }
    let one = quantity::parse(&format!("1 {unit}"), &[])?;
    Ok(quantity::parse_as(text, one.dimension, &[])? / one.value)
}

/// What `--from` and `--to` admit of the quantity `name`, counted in its `unit`. A plain number is in that unit too.
pub(super) fn window(options: &PictureOptions, name: &str, unit: &str) -> Result<RangeInclusive<f64>, Diagnostic> {
    let read = |option: &str, text: &Option<String>, open: f64| {
        let Some(text) = text else { return Ok(open) };
        counted(text, unit).map_err(|error| error.prefixed(&format!("`--{option}` counts along `{name}`")))
    };
    let (from, to) = (read("from", &options.from, f64::NEG_INFINITY)?, read("to", &options.to, f64::INFINITY)?);
    if from > to {
        return Err(Diagnostic::error("`--from` is beyond `--to`"));
    }
    // A time on paper may be a rounding error from the run's own.
    Ok(from - 1e-12 * from.abs()..=to + 1e-12 * to.abs())
}

fn view(text: &str) -> Result<View, Diagnostic> {
    match *text.trim().to_ascii_lowercase().as_bytes() {
        [b'3', b'd'] => Ok(View::Space),
        [along @ b'x'..=b'z', up @ b'x'..=b'z'] if along != up => {
            Ok(View::Plane(usize::from(along - b'x'), usize::from(up - b'x')))
        }
        _ => Err(Diagnostic::error(format!("`--view {text}` is not a view"))
            .hint("use `3d`, or two axes such as `xy`, `xz` or `zy`: the first runs along the picture")),
    }
}

fn size(text: &str) -> Result<(u32, u32), Diagnostic> {
    let side = |digits: &str| {
        let digits = digits.trim();
        let whole = !digits.is_empty() && digits.bytes().all(|digit| digit.is_ascii_digit());
        whole.then(|| digits.parse().unwrap_or(u32::MAX))
    };
    let Some((width, height)) = text.split_once(['x', 'X', '×']).and_then(|(w, h)| side(w).zip(side(h))) else {
        return Err(Diagnostic::error(format!("`--size {text}` is not a size"))
            .hint("give the width and the height in pixels, as in `--size 1600x900`"));
    };
    let fault = if width.max(height) > PICTURE_SIDE {
        "large"
    } else if width.min(height) < SMALLEST_SIDE {
        "small"
    } else {
        return Ok((width, height));
    };
    Err(Diagnostic::error(format!("`--size {text}` is too {fault}"))
        .hint(format!("each side must be from {SMALLEST_SIDE} to the limit of {PICTURE_SIDE} pixels")))
}

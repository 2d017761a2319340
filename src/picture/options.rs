//! The options that change a picture, as a caller gives them.

/// What a picture shows. Each field is the command line's option of that name, and is spelled as there.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct PictureOptions {
    /// The series along the plot, such as `t`, `pos.x`, `ball.vel.y` or a probe.
    pub x: Option<String>,
    /// The series up the plot.
    pub y: Vec<String>,
    /// The blobs to show, by name or id. None at all means a sample that stays readable, and `all` every one.
    pub blobs: Vec<String>,
    /// The plane to show, such as `xz`, or `3d`.
    pub view: Option<String>,
    /// The heading, in place of the scene's title.
    pub title: Option<String>,
    /// The size in pixels, such as `1600x900`.
    pub size: Option<String>,
    /// The emitted table that every output shows, in place of the frames or the probes.
    pub table: Option<String>,
    /// `Some(true)` joins the points with lines, and `Some(false)` leaves them apart.
    pub lines: Option<bool>,
    /// The first time to show, with its unit; or where there is no time, the least value along the plot.
    pub from: Option<String>,
    /// The last.
    pub to: Option<String>,
    /// A file of measurements, to draw as points over the series that they match.
    pub data: Option<std::path::PathBuf>,
    /// A header for the measurements, such as `t, angle`.
    pub columns: Option<String>,
    /// Each `COLUMN=SERIES` pairs a column of them with a series or a probe.
    pub matches: Vec<String>,
    /// Whether `y` is shown against `x` across the blobs.
    pub profile: bool,
    /// The series whose spread over the blobs is shown.
    pub histogram: Option<String>,
    /// The vec of each blob to draw as an arrow.
    pub arrows: Option<String>,
    /// The number of each blob to show as its colour.
    pub color_by: Option<String>,
    /// The axes, `x` or `y`, that are logarithmic.
    pub log: Vec<String>,
    /// Each is `x=LO..HI` or `y=LO..HI`.
    pub ranges: Vec<String>,
    /// The blob, or `com`, from which the motion is seen.
    pub follow: Option<String>,
    /// Whether an `.xyz` is in atomic units, with chemical species.
    pub atomic: bool,
}

impl PictureOptions {
    /// Whether every option is at its default.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// Whether any is given that only the frames of a run can answer.
    pub(super) fn is_of_blobs(&self) -> bool {
        let named = [&self.view, &self.histogram, &self.arrows, &self.color_by, &self.follow];
        named.iter().any(|option| option.is_some()) || !self.blobs.is_empty() || self.profile || self.data.is_some()
    }
}

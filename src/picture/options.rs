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
}

impl PictureOptions {
    /// Whether every option is at its default.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

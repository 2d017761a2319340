//! The command line's options for pictures.

use physex::PictureOptions;

#[derive(clap::Args, Clone, Debug, Default)]
#[command(next_help_heading = "Pictures")]
pub(super) struct PictureArgs {
    /// Make the outputs show this table, which the scene fills with `emit`
    #[arg(long, value_name = "NAME", help_heading = "Tables")]
    pub table: Option<String>,
    /// What goes along the plot: t, pos.x, ball.vel.y, a probe...
    #[arg(long, value_name = "SERIES")]
    x: Option<String>,
    /// What goes up the plot; repeat it, or use commas, for several
    #[arg(long, value_name = "SERIES", value_delimiter = ',')]
    y: Vec<String>,
    /// Show only these blobs, by name or id; `all` draws every one of a crowd
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    blobs: Vec<String>,
    /// The plane to show (xy, xz, yz...), or 3d
    #[arg(long, value_name = "VIEW")]
    view: Option<String>,
    /// The heading; "" for none
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    title: Option<String>,
    /// The size in pixels, such as 1600x900
    #[arg(long, value_name = "WxH")]
    size: Option<String>,
    /// Leave the points apart
    #[arg(long, conflicts_with = "lines")]
    points: bool,
    /// Join them
    #[arg(long)]
    lines: bool,
    /// Show nothing before this time; where there is no time, it counts along the plot
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    from: Option<String>,
    /// Show nothing after it
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    to: Option<String>,
    /// Draw these measurements as points over the series that they match
    #[arg(long, value_name = "FILE")]
    data: Option<std::path::PathBuf>,
    /// A header for the measurements, such as "t, angle [deg]"
    #[arg(long, value_name = "HEADER", allow_hyphen_values = true)]
    columns: Option<String>,
    /// Pair a column of the measurements with a probe or a series; may be repeated
    #[arg(long = "match", value_name = "COLUMN=PROBE")]
    matches: Vec<String>,
    /// Plot --y against --x across the blobs, at a few instants or as a moving curve
    #[arg(long)]
    profile: bool,
    /// Plot the spread of a series over the blobs
    #[arg(long, value_name = "SERIES", conflicts_with_all = ["profile", "x", "y"])]
    histogram: Option<String>,
    /// Draw a vec of each blob as an arrow
    #[arg(long, value_name = "SERIES")]
    arrows: Option<String>,
    /// Colour each blob by one of its numbers
    #[arg(long, value_name = "SERIES", alias = "colour-by")]
    color_by: Option<String>,
    /// Make an axis logarithmic; may be repeated
    #[arg(long, value_name = "x|y", value_delimiter = ',')]
    log: Vec<String>,
    /// Fix an axis, as in x=0m..2m; giving both frees their scales
    #[arg(long = "range", value_name = "AXIS=LO..HI")]
    ranges: Vec<String>,
    /// Show the motion as seen from a blob, or from the centre of mass
    #[arg(long, value_name = "BLOB|com")]
    follow: Option<String>,
    /// Write .xyz in ångströms, atomic mass units and femtoseconds, with chemical species
    #[arg(long, help_heading = "Options")]
    atomic: bool,
}

impl PictureArgs {
    pub fn options(&self) -> PictureOptions {
        let mut options = PictureOptions::default();
        Self {
            x: options.x,
            y: options.y,
            blobs: options.blobs,
            view: options.view,
            title: options.title,
            size: options.size,
            table: options.table,
            from: options.from,
            to: options.to,
            data: options.data,
            columns: options.columns,
            matches: options.matches,
            profile: options.profile,
            histogram: options.histogram,
            arrows: options.arrows,
            color_by: options.color_by,
            log: options.log,
            ranges: options.ranges,
            follow: options.follow,
            atomic: options.atomic,
            ..
        } = self.clone();
        options.lines = (self.points || self.lines).then_some(self.lines);
        options
    }

    /// What the outputs are counted in.
    pub fn noun(&self, otherwise: &'static str) -> &'static str {
        if self.table.is_some() { "row" } else { otherwise }
    }
}

//! `.html`: the page in `assets/player`, with the run inside it.

mod pack;

use super::draw::{Drawing, Medium};
use super::figure::scale::handy_unit;
use super::figure::{Colors, Figure, Stroke, label};
use super::record::{KeptFrames, Plan, Recording};
use super::series::{AXES, Series, Source, Subject, catalogue};
use crate::picture::Sink;
use crate::words::{count, grouped};
use pack::PackedFrame;
use physex_engine::{Frame, Header};
use physex_lang::program::Type;
use serde_json::{Value, json};
use std::fs::File;
use std::io::{self, BufWriter, Write};

const PAGE: &str =
    concat!(include_str!("../../../assets/player/head.html"), include_str!("../../../assets/player/page.html"));
const SLIDES: &str =
    concat!(include_str!("../../../assets/player/head.html"), include_str!("../../../assets/player/slides.html"));
const SLIDES_SCRIPT: &str = include_str!("../../../assets/player/slides.js");
const STYLE: &str = include_str!("../../../assets/player/style.css");
/// Each comes after those that it imports.
const MODULES: [&str; 9] = [
    include_str!("../../../assets/player/scene.js"),
    include_str!("../../../assets/player/camera.js"),
    include_str!("../../../assets/player/backdrop.js"),
    include_str!("../../../assets/player/discs.js"),
    include_str!("../../../assets/player/marks.js"),
    include_str!("../../../assets/player/stage.js"),
    include_str!("../../../assets/player/panel.js"),
    include_str!("../../../assets/player/pointer.js"),
    include_str!("../../../assets/player/main.js"),
];

/// A run keeps at most this many frames, and this many numbers in them.
const MOST_FRAMES: usize = 4096;
const MOST_NUMBERS: usize = 11_000_000;
const MOST_TRAIL_POINTS: u64 = 120_000;
const MOST_CHARTS: usize = 24;

pub(super) struct Player {
    header: Header,
    recording: Recording,
    /// What the page tells of each blob, and of each frame.
    fields: Vec<Series>,
    probes: Vec<Series>,
    kept: KeptFrames<PackedFrame>,
    /// The latest frame, with only the blobs that the page holds.
    latest: Frame,
    frames: u64,
    file: File,
}

impl Player {
    pub fn new(header: &Header, plan: Plan, file: File) -> Self {
        let fields =
            catalogue(header).into_iter().filter(|series| series.is_of_blob() && series.source != Source::Speed);
        Self {
            header: header.clone(),
            recording: Recording::new(header, plan),
            fields: fields.collect(),
            probes: Series::probes(header),
            kept: KeptFrames::new(),
            latest: Frame::default(),
            frames: 0,
            file,
        }
    }

    /// Everything but the frames.
    fn scene(&self) -> io::Result<Value> {
        let recording = &self.recording;
        let figure = Figure::of_paths(recording, true);
        let panel = &figure.panels[0];
        let view = match &panel.axes[..] {
            [along, up] => [AXES[along.component], AXES[up.component]].concat(),
            _ => "3d".to_owned(),
        };
        let (mut legend, mut trails) = (Vec::new(), Vec::new());
        let featured = Colors::of(recording).featured;
        let featured = recording.followed.iter().filter(|blob| featured.contains_key(&blob.id));
        for (blob, curve) in featured.zip(&panel.curves) {
            let [color, automatic] = [curve.last_color(), curve.color].map(pack::number);
            legend.push(
                json!({ "id": blob.id, "label": label(blob, recording), "color": color, "automatic": automatic }),
            );
            let most = MOST_TRAIL_POINTS / panel.curves.len() as u64;
            trails.push(pack::trail(curve.track, curve.color, curve.stroke == Stroke::Dots, most, &recording.scratch)?);
        }
        let [low, high] =
            [panel.bounds.low, panel.bounds.high].map(|at| at.truncate().map(|x| if x.is_finite() { x } else { 0.0 }));
        let unit = |magnitude, unit| {
            let (size, name) = handy_unit(magnitude, if recording.dimensioned { unit } else { "" });
            json!({ "size": size, "name": name })
        };
        let (plan, [least, most, longest]) = (&recording.plan, recording.marks);
        let shading = (!plan.color_by.is_empty() && least <= most).then(|| {
            let colors: Vec<_> =
                (0..64).map(|step| pack::number(super::color::scale(f64::from(step) / 63.0))).collect();
            json!({ "reading": self.reading(&plan.color_by), "low": least, "high": most, "colors": colors })
        });
        let arrows = (longest > 0.0).then(|| json!({ "reading": self.reading(&plan.arrows), "longest": longest }));
        let mut spread = super::record::Bounds::default();
        recording.followed.iter().for_each(|blob| spread.merge(blob.path.track.bounds));
        let spread = spread.size().truncate();
        let charts: Vec<Vec<_>> =
            self.charts().iter().map(|chart| chart.iter().map(|y| self.reading(&plan.y[*y..=*y])).collect()).collect();
        Ok(json!({
            "shading": shading,
            "arrows": arrows,
            "charts": charts,
            "solid": spread.min_element() > 0.02 * spread.max_element(),
            "low": low.to_array(),
            "high": high.to_array(),
            "periodic": self.header.settings.periodic.to_array(),
            "view": view,
            "length": unit(low.abs().max(high.abs()).max_element(), "m"),
            "time": unit(self.latest.t.abs(), "s"),
            "fields": self.quantities(&self.fields),
            "probes": self.quantities(&self.probes),
            "legend": legend,
            "crowd": pack::number(Colors::of(recording).crowd),
            "trails": trails,
            "mover": recording.followed.iter().find(|blob| blob.path.track.moves()).map(|blob| blob.id),
            "note": self.note(),
        }))
    }

    /// Where the page finds the parts of a series: among the probes or a blob's fields. Several parts give their norm.
    fn reading(&self, parts: &[Series]) -> Value {
        let (first, among) = (&parts[0], if parts[0].is_of_blob() { &self.fields } else { &self.probes });
        let is_part = |own: &Series| match first.source {
            Source::Speed => own.source == Source::Vel,
            source => own.source == source && parts.iter().any(|part| part.component == own.component),
        };
        let columns: Vec<_> = (0..among.len()).filter(|at| is_part(&among[*at])).collect();
        let name = if parts.len() > 1 { first.stem().to_owned() } else { first.full_name() };
        json!({ "name": name, "unit": first.unit, "ofBlob": first.is_of_blob(), "blob": first.blob, "columns": columns })
    }

    /// The series of each chart.
    fn charts(&self) -> Vec<Vec<usize>> {
        let plan = &self.recording.plan;
        let all: Vec<_> = (0..plan.y.len()).filter(|y| plan.asks_series || !plan.y[*y].is_per_blob()).collect();
        all.chunk_by(|&a, &b| plan.y[a].source == plan.y[b].source).take(MOST_CHARTS).map(<[usize]>::to_vec).collect()
    }

    fn quantities(&self, all: &[Series]) -> Vec<Value> {
        let describe = |series: &Series| {
            let kind = match series.source {
                _ if series.component.is_some() => "vec",
                Source::Property(index) if self.header.properties[index].ty == Type::Bool => "bool",
                _ => "number",
            };
            json!({ "name": series.stem(), "unit": series.unit, "kind": kind })
        };
        all.iter().filter(|series| series.component.unwrap_or(0) == 0).map(describe).collect()
    }

    /// Says what the page leaves out.
    fn note(&self) -> String {
        let (kept, blobs) = (self.kept.iter().len() as u64, self.recording.end.dots.len());
        let frames = format!("This page holds {} of the run's {}.", grouped(kept), count(self.frames, "frame"));
        let sample = format!("It shows a sample of the {}.", count(blobs as u64, "blob"));
        let parts = [(kept < self.frames).then_some(frames), (blobs > pack::MOST_BLOBS).then_some(sample)];
        parts.into_iter().flatten().collect::<Vec<_>>().join(" ")
    }

    /// An SVG for each quantity. One against time says where its box is, for the cursor.
    fn write_charts(&self, out: &mut impl Write) -> io::Result<()> {
        let plan = &self.recording.plan;
        for series in &self.charts() {
            let figure = Figure { title: String::new(), size: None, ..Figure::of_series(&self.recording, series) };
            let drawing = Drawing::new(&figure, Medium::Inset);
            let place = drawing.layout.first_box().map(|x| json!(x).to_string()).join(" ");
            let place = if plan.x.source == Source::Time && !plan.request.logs[0] {
                format!(r#" data-box="{place}""#)
            } else {
                String::new()
            };
            writeln!(out, r#"<div class="chart"{place}>{}</div>"#, drawing.svg()?)?;
        }
        Ok(())
    }

    fn write_scene(&self, out: &mut impl Write) -> io::Result<()> {
        let scene = pack::script_safe(&self.scene()?);
        out.write_all(br#"{"frames":["#)?;
        let mut before = PackedFrame::default();
        for (index, frame) in self.kept.iter().enumerate() {
            let frame = frame?;
            out.write_all(if index == 0 { b"\n" } else { b",\n" })?;
            frame.write(&before, out)?;
            before = frame;
        }
        write!(out, "],\n{}", &scene[1..])
    }
}

impl Sink for Player {
    fn frame(&mut self, frame: &Frame) -> io::Result<()> {
        self.recording.frame(frame)?;
        self.frames += 1;
        let held = pack::held_blobs(frame, &self.recording.plan.shown);
        let subjects = || held.iter().map(|&index| Subject::at(frame, index));
        self.latest = Frame {
            blobs: subjects().map(|subject| subject.blob.clone()).collect(),
            properties: subjects().flat_map(|subject| subject.properties).copied().collect(),
            probes: frame.probes.clone(),
            walls: frame.walls.clone(),
            links: frame.links.clone(),
            ..*frame
        };
        let room = (MOST_NUMBERS / (held.len().max(1) * self.fields.len())).min(MOST_FRAMES);
        self.kept.offer(room, || PackedFrame::new(&self.latest, &self.fields, &self.probes))
    }

    fn finish(mut self: Box<Self>, _: &dyn Fn() -> bool) -> io::Result<()> {
        self.recording.check()?;
        self.kept.close(|| PackedFrame::new(&self.latest, &self.fields, &self.probes))?;
        let title = escaped(&self.recording.plan.request.title);
        let mut out = BufWriter::new(&self.file);
        // Only the template is searched for blanks, so no text of the user's is taken for one.
        for piece in PAGE.split("{{") {
            let (blank, text) = piece.split_once("}}").unwrap_or(("", piece));
            match blank {
                "title" => out.write_all(title.as_bytes())?,
                "style" => out.write_all(STYLE.as_bytes())?,
                "charts" => self.write_charts(&mut out)?,
                "scene" => self.write_scene(&mut out)?,
                "script" => write_script(&mut out)?,
                _ => {}
            }
            out.write_all(text.as_bytes())?;
        }
        out.flush()
    }
}

fn escaped(title: &str) -> String {
    title.replace('&', "&amp;").replace('<', "&lt;").replace(char::is_control, " ")
}

/// A page that plays a picture for each instant.
pub(super) fn write_slides(
    title: &str,
    mut pictures: impl Iterator<Item = io::Result<String>>,
    file: &File,
) -> io::Result<()> {
    let mut out = BufWriter::new(file);
    for piece in SLIDES.split("{{") {
        let (blank, text) = piece.split_once("}}").unwrap_or(("", piece));
        match blank {
            "title" => out.write_all(escaped(title).as_bytes())?,
            "style" => out.write_all(STYLE.as_bytes())?,
            "slides" => pictures.try_for_each(|svg| writeln!(out, "<template>{}</template>", svg?))?,
            "script" => out.write_all(SLIDES_SCRIPT.as_bytes())?,
            _ => {}
        }
        out.write_all(text.as_bytes())?;
    }
    out.flush()
}

/// The modules as one, which needs none of their imports.
fn write_script(out: &mut impl Write) -> io::Result<()> {
    let lines = MODULES.iter().flat_map(|module| module.lines());
    lines.filter(|line| !line.starts_with("import ")).try_for_each(|line| writeln!(out, "{line}"))
}

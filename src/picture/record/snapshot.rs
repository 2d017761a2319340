//! What is drawn of one instant: blobs, links and walls.

use super::Plan;
use super::track_builder::cell;
use super::{Bounds, FARTHEST};
use crate::picture::color::{self, Rgb};
use crate::picture::series::{Series, Subject};
use glam::{DVec3, DVec4};
use physex_engine::{Frame, LinkKind};
use serde::{Deserialize, Serialize};

#[derive(Clone, Default, Serialize, Deserialize)]
pub(in crate::picture) struct Snapshot {
    pub t: f64,
    /// In id order.
    pub dots: Vec<Dot>,
    /// Two indices into `dots`, and how to draw what joins them.
    pub links: Vec<(u32, u32, LinkShape)>,
    /// A point and a normal.
    pub walls: Vec<[[f64; 3]; 2]>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(in crate::picture) struct Dot {
    pub id: u32,
    pub color: Option<Rgb>,
    /// Wrapped.
    pos: [f64; 3],
    pub radius: f64,
    /// What `--color-by` and `--arrows` read of it.
    pub value: f64,
    pub arrow: [f64; 3],
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(in crate::picture) enum LinkShape {
    Line,
    Coil,
}

impl LinkShape {
    pub fn of(kind: LinkKind) -> Self {
        match kind {
            LinkKind::Spring => Self::Coil,
            LinkKind::Rod => Self::Line,
        }
    }
}

impl Dot {
    pub fn at(&self) -> DVec4 {
        DVec3::from(self.pos).extend(0.0)
    }

    pub fn bounds(&self) -> Bounds {
        let reach = DVec3::splat(self.radius).extend(0.0);
        Bounds { low: self.at() - reach, high: self.at() + reach }
    }
}

impl Snapshot {
    /// Replaces the contents, keeping their memory.
    pub(super) fn capture(&mut self, frame: &Frame, plan: &Plan, sides: DVec4) {
        self.t = frame.t;
        self.dots.clear();
        let mut parsed = (None, None);
        for (index, blob) in
            frame.blobs.iter().enumerate().filter(|(_, blob)| blob.pos.is_finite() && plan.shown.admits(blob))
        {
            if parsed.0 != blob.color.as_deref() {
                parsed = (blob.color.as_deref(), color::own(blob.color.as_deref()));
            }
            let at = blob.pos.extend(0.0);
            let pos = (at - cell(at, sides) * sides).truncate().to_array().map(|x| x.clamp(-FARTHEST, FARTHEST));
            let radius = if blob.radius > 0.0 { blob.radius.min(FARTHEST) } else { 0.0 };
            let read = |series: &Series| series.read(frame, Some(Subject::at(frame, index)));
            let value = match &plan.color_by[..] {
                [only] => read(only),
                parts => parts.iter().map(|part| read(part).powi(2)).sum::<f64>().sqrt(),
            };
            let arrow = std::array::from_fn(|axis| plan.arrows.get(axis).map_or(0.0, read));
            self.dots.push(Dot { id: blob.id, color: parsed.1, pos, radius, value, arrow });
        }
        let index = |id| self.index_of(id).map(|index| index as u32);
        self.links = frame
            .links
            .iter()
            .filter_map(|link| Some((index(link.a)?, index(link.b)?, LinkShape::of(link.kind))))
            .collect();
        self.walls = frame.walls.iter().map(|wall| [wall.point.to_array(), wall.normal.to_array()]).collect();
    }

    /// The least and the greatest of the values, and the length of the longest arrow.
    pub fn marks(&self, [mut low, mut high, mut longest]: [f64; 3]) -> [f64; 3] {
        for dot in &self.dots {
            let sound = |x: f64| if x.abs() <= FARTHEST { x } else { f64::NAN };
            (low, high) = (low.min(sound(dot.value)), high.max(sound(dot.value)));
            longest = longest.max(sound(DVec3::from(dot.arrow).length()));
        }
        [low, high, longest]
    }

    pub fn index_of(&self, id: u32) -> Option<usize> {
        // Until a blob is removed, an id is an index.
        let direct = self.dots.get(id as usize).filter(|dot| dot.id == id).map(|_| id as usize);
        direct.or_else(|| self.dots.binary_search_by_key(&id, |dot| dot.id).ok())
    }

    pub fn bounds(&self) -> Bounds {
        let mut bounds = Bounds::default();
        self.dots.iter().for_each(|dot| bounds.merge(dot.bounds()));
        bounds
    }

    /// Around the bulk of a crowd, with room to spare, whatever a few strays do.
    pub fn bulk(&self) -> Bounds {
        let stride = self.dots.len().div_ceil(400).max(1) as u32;
        let sample: Vec<_> = self.dots.iter().filter(|dot| super::is_sampled(dot.id, stride)).collect();
        let strays = sample.len() / 30;
        if strays == 0 {
            return self.bounds();
        }
        let mut bulk = Bounds { low: DVec4::ZERO, high: DVec4::ZERO };
        for axis in 0..3 {
            let mut places: Vec<_> = sample.iter().map(|dot| dot.pos[axis]).collect();
            let [low, high] =
                [strays, places.len() - 1 - strays].map(|n| *places.select_nth_unstable_by(n, f64::total_cmp).1);
            (bulk.low[axis], bulk.high[axis]) = (low - 0.3 * (high - low), high + 0.3 * (high - low));
        }
        bulk
    }

    /// A copy with an even sample of at most `most` blobs.
    pub fn sample(&self, most: usize) -> Self {
        let stride = self.dots.len().div_ceil(most).next_power_of_two() as u32;
        if stride == 1 {
            return self.clone();
        }
        let dots = self.dots.iter().filter(|dot| super::is_sampled(dot.id, stride)).copied().collect();
        Self { t: self.t, dots, links: Vec::new(), walls: self.walls.clone() }
    }
}

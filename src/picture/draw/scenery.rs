//! Walls, links and the blobs themselves.

use super::geometry::{Rect, cut};
use super::layout::Plot;
use super::pen::{Pen, solid, tint};
use crate::picture::color::{self, Rgb};
use crate::picture::figure::{Colors, Scene};
use crate::picture::record::{Dot, LinkShape, Snapshot};
use glam::{DVec2, DVec3, DVec4};
use plotters::prelude::DrawingBackend;
use std::io;

/// More blobs than this are drawn as their density.
pub(in crate::picture) const MOST_DISCS: usize = 30_000;
const MOST_ARROWS: usize = 1500;
/// Springs are drawn as coils if there are no more links than this.
const MOST_COILS: usize = 40;

/// Walls seen edge on. What lies behind one is shaded, and each ends where it meets another.
pub(super) fn walls<B: DrawingBackend>(pen: &Pen<B>, plot: &Plot, walls: &[[DVec4; 2]]) -> io::Result<()> {
    let frame = plot.rect.corners();
    let mut room = frame.to_vec();
    let mut heights = Vec::new();
    for &[point, normal] in walls {
        let centre = plot.projection.centre;
        let foot = plot.projection.place(centre - normal * (centre - point).dot(normal));
        let inward = plot.projection.stretch(normal);
        let inward = (inward / inward.abs().max_element()).normalize_or_zero();
        let height = move |at: DVec2| (at - foot).dot(inward);
        let behind = cut(&frame, |at| -height(at));
        if foot.is_finite() && !behind.is_empty() {
            pen.polygon(&behind, solid(color::GRID))?;
            room = cut(&room, height);
            heights.push(height);
        }
    }
    for (&a, &b) in room.iter().zip(room.iter().cycle().skip(1)) {
        if heights.iter().any(|height| height(a).abs().max(height(b).abs()) < 0.01) {
            pen.line(&[a, b], solid(color::SLATE), pen.style.line())?;
        }
    }
    Ok(())
}

/// The edges of a periodic world's cell.
pub(super) fn cell<B: DrawingBackend>(pen: &Pen<B>, plot: &Plot, components: &[usize], sides: DVec4) -> io::Result<()> {
    let ends = |i: usize| match sides[components[i]] {
        0.0 => [plot.scales[i].low, plot.scales[i].high],
        side => [0.0, side],
    };
    let corner = |bits: usize| (0..components.len()).map(|i| DVec4::AXES[components[i]] * ends(i)[bits >> i & 1]).sum();
    for (bits, along) in (0..1 << components.len()).flat_map(|bits| (0..components.len()).map(move |i| (bits, i))) {
        let is_seam = (0..components.len()).any(|i| i != along && sides[components[i]] > 0.0);
        if is_seam && bits >> along & 1 == 0 {
            let edge = [bits, bits | 1 << along].map(|bits| plot.projection.place(corner(bits)));
            pen.line(&edge, tint(color::SLATE, 0.6), 1.5 * pen.style.rule())?;
        }
    }
    Ok(())
}

/// The links and the blobs of one frame. Those in the legend have a radius of at `least` some pixels.
pub(super) fn instant<B: DrawingBackend>(
    pen: &Pen<B>,
    plot: &Plot,
    scene: &Scene,
    now: &Snapshot,
    least: f64,
) -> io::Result<()> {
    let shaded = scene.shading.map(|[low, high]| {
        let shade = |x: f64| {
            if x.is_nan() {
                color::SILVER
            } else {
                color::scale(if high > low { (x - low) / (high - low) } else { 0.5 })
            }
        };
        let mut shaded = now.clone();
        shaded.dots.iter_mut().for_each(|dot| dot.color = Some(shade(dot.value)));
        shaded
    });
    let now = shaded.as_ref().unwrap_or(now);
    links(pen, plot, now, scene.sides, color::SLATE)?;
    crowd(pen, plot, &scene.colors, now)?;
    let featured = scene.colors.featured.iter().filter_map(|(&id, &color)| Some((&now.dots[now.index_of(id)?], color)));
    discs(pen, plot, featured.collect(), least)?;
    scene.longest_arrow.map_or(Ok(()), |longest| arrows(pen, plot, &now.sample(MOST_ARROWS), longest))
}

/// The `longest` is about as long as the blobs are far apart.
fn arrows<B: DrawingBackend>(pen: &Pen<B>, plot: &Plot, now: &Snapshot, longest: f64) -> io::Result<()> {
    let spacing = (plot.rect.size().element_product() / now.dots.len() as f64).sqrt();
    let reach = (1.3 * spacing).min(0.14 * plot.rect.size().max_element());
    let (right, down) = (plot.projection.right.normalize_or_zero(), plot.projection.down.normalize_or_zero());
    for dot in &now.dots {
        let arrow = DVec3::from(dot.arrow).extend(0.0) / longest;
        let (from, shaft) = (plot.projection.place(dot.at()), DVec2::new(right.dot(arrow), down.dot(arrow)) * reach);
        if plot.rect.contains(from)
            && shaft.length() > 1.5
            && let Some([from, to]) = plot.rect.clip(from, from + shaft)
        {
            let head = shaft.clamp_length_max((0.4 * shaft.length()).min(2.4 * pen.style.marker()));
            pen.line(&[from, to - 0.8 * head], solid(color::INK), 0.8 * pen.style.thin_line())?;
            pen.polygon(&[to, to - head + 0.35 * head.perp(), to - head - 0.35 * head.perp()], solid(color::INK))?;
        }
    }
    Ok(())
}

pub(super) fn links<B: DrawingBackend>(
    pen: &Pen<B>,
    plot: &Plot,
    snapshot: &Snapshot,
    sides: DVec4,
    color: Rgb,
) -> io::Result<()> {
    let is_mesh = snapshot.links.len() > MOST_COILS;
    let width = if is_mesh { pen.style.rule() } else { pen.style.thin_line() };
    for &(a, b, shape) in &snapshot.links {
        let [a, b] = [a, b].map(|index| snapshot.dots[index as usize].at());
        let turns = ((b - a) / sides).round();
        let seam = DVec4::select(turns.is_finite_mask(), turns * sides, DVec4::ZERO);
        // A link across a seam leaves by one side and comes back by the other.
        for ends in [[a, b - seam], [a + seam, b]].iter().take(if seam == DVec4::ZERO { 1 } else { 2 }) {
            let [from, to] = ends.map(|at| plot.projection.place(at));
            let Some(ends) = plot.rect.clip(from, to) else { continue };
            match shape {
                LinkShape::Coil if !is_mesh => {
                    pen.line(&coil(ends, 1.4 * pen.style.marker()), solid(color), 0.75 * width)?
                }
                LinkShape::Coil | LinkShape::Line => pen.line(&ends, solid(color), width)?,
            }
        }
    }
    Ok(())
}

fn coil([from, to]: [DVec2; 2], radius: f64) -> Vec<DVec2> {
    const BENDS: u32 = 20;
    let across =
        (to - from).normalize_or_zero().perp() * (0.025 * from.distance(to)).max(radius).min(0.1 * from.distance(to));
    let bend = |i: u32| {
        from.lerp(to, 0.2 + 0.6 * (f64::from(i) + 0.5) / f64::from(BENDS))
            + if i.is_multiple_of(2) { across } else { -across }
    };
    [from, from.lerp(to, 0.2)].into_iter().chain((0..BENDS).map(bend)).chain([from.lerp(to, 0.8), to]).collect()
}

/// The blobs that the legend does not list.
fn crowd<B: DrawingBackend>(pen: &Pen<B>, plot: &Plot, colors: &Colors, snapshot: &Snapshot) -> io::Result<()> {
    if snapshot.dots.len() > MOST_DISCS {
        return density(pen, plot, &snapshot.dots, colors.crowd);
    }
    let spacing = (plot.rect.size().element_product() / snapshot.dots.len() as f64).sqrt();
    let meshed = if snapshot.links.len() > MOST_COILS { 0.6 } else { 1.0 };
    let least = (0.13 * meshed * spacing).min(0.75 * pen.style.marker()).max(1.1);
    let dots = snapshot.dots.iter().filter(|dot| !colors.featured.contains_key(&dot.id));
    discs(pen, plot, dots.map(|dot| (dot, colors.crowd)).collect(), least)
}

/// Each blob at its true size, but no smaller than `least`. The nearest are on top.
fn discs<B: DrawingBackend>(pen: &Pen<B>, plot: &Plot, mut dots: Vec<(&Dot, Rgb)>, least: f64) -> io::Result<()> {
    let depth = |dot: &Dot| dot.at().dot(plot.projection.near);
    dots.sort_by(|a, b| depth(a.0).total_cmp(&depth(b.0)));
    for (dot, automatic) in dots {
        let (at, color) = (plot.projection.place(dot.at()), dot.color.unwrap_or(automatic));
        let radius = dot.radius * plot.projection.magnification();
        if !plot.rect.contains(at) {
            continue;
        }
        if radius > least.max(3.0) {
            // A darker rim tells overlapping blobs apart, and a large one is pale, so that paths show on it.
            let pallor = 0.6 * (0.5 * radius / pen.style.marker() - 0.5).clamp(0.0, 1.0);
            pen.disc(at, radius, solid(color::mix(color, color::INK, 0.3)))?;
            pen.disc(at, radius - (1.0 + pallor) * pen.style.rule(), solid(color::mix(color, color::WHITE, pallor)))?;
        } else if least > 0.0 {
            pen.disc(at, radius.max(least), solid(color))?;
        }
    }
    Ok(())
}

/// Small squares in the mean colour of their blobs, paler where there are fewer.
fn density<B: DrawingBackend>(pen: &Pen<B>, plot: &Plot, dots: &[Dot], crowd: Rgb) -> io::Result<()> {
    let side = (pen.style.em / 5.0).round().max(2.0);
    let origin = plot.rect.low.floor();
    let (columns, rows) = ((plot.rect.size().x / side) as usize + 2, (plot.rect.size().y / side) as usize + 2);
    // Red, green and blue added up, and the count.
    let mut sums = vec![DVec4::ZERO; columns * rows];
    for dot in dots {
        let at = plot.projection.place(dot.at());
        if plot.rect.contains(at) {
            let square = (at - origin) / side;
            let color = DVec3::from(dot.color.unwrap_or(crowd).map(f64::from));
            sums[square.y as usize * columns + square.x as usize] += color.extend(1.0);
        }
    }
    let most = sums.iter().map(|sum| sum.w).fold(2.0, f64::max);
    for (index, sum) in sums.iter().enumerate().filter(|(_, sum)| sum.w > 0.0) {
        let low = origin + side * DVec2::new((index % columns) as f64, (index / columns) as f64);
        let mean = (sum.truncate() / sum.w).to_array().map(|channel| channel as u8);
        let depth = 0.2 + 1.1 * libm::log(sum.w) / libm::log(most);
        let color = color::mix(color::mix(color::WHITE, mean, depth.min(1.0)), color::INK, (depth - 1.0).max(0.0));
        pen.fill(Rect { low, high: low + side }, solid(color))?;
    }
    Ok(())
}

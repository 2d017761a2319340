//! Contacts that last: which they are as a step begins, what holds them through it, and their state at its end.
//!
//! A few are held exactly, as constraints in every evaluation of the forces. In a crowd, one solution a step gives
//! constant forces that keep every resting pair apart (`support`).

use super::nearby::{Nearby, warn_if_behind};
use super::paths::Paths;
use super::scales::{Forcing, LIVELY, Scales};
use crate::Result;
use crate::forces::Packed;
use crate::motion::constraints::{Body, Constraints, Effort, Grip, Partner, Push, Touch, growth, vec_at};
use crate::world::{VEL, View};
use glam::DVec3;
use physex_lang::program::Field;
use serde::{Deserialize, Serialize};

/// The effort spent on moving a crowd's blobs apart.
const CROWD: Effort = Effort { passes: 60, tolerance: 1e-5, floor: 0.0 };
/// The overlap, relative to the sum of the radii, at which a pair of a crowd is touching, and the multiple of it that
/// is left alone. Moving blobs apart lifts a pile, which then has further to fall.
const CROWD_OVERLAP: f64 = 1e-3;
const TOLERATED: f64 = 4.0;

/// The forces on a contact in the latest step, which are the first guess in the next.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Load {
    /// The blob's id, whether its partner is a wall, and the partner's id or number.
    key: (u32, bool, u32),
    load: f64,
    drag: [f64; 3],
}

fn key(view: View, touch: &Touch) -> (u32, bool, u32) {
    let ids = view.columns.ids();
    match touch.pair.partner {
        Partner::Blob(other) => (ids[touch.pair.row as usize], false, ids[other as usize]),
        Partner::Wall(wall) => (ids[touch.pair.row as usize], true, wall),
    }
}

#[derive(Default)]
pub(super) struct Resting {
    /// In order.
    pub touches: Vec<Touch>,
    pub loads: Vec<Load>,
    nearby: Nearby,
}

impl Resting {
    /// Lists the contacts that are close, given the slopes of the free motion. Says whether any overlap so far that
    /// they must be moved apart first.
    pub fn survey(&mut self, view: View, constraints: &Constraints, scales: Scales, slopes: &[f64]) -> Result<bool> {
        let (columns, stride) = (view.columns, view.columns.stride());
        let share = if scales.is_careful { 1e-13 } else { 2.0 };
        self.nearby.find(view, constraints, &|_| true, |row| {
            let travel = vec_at(slopes, stride, row).abs().element_sum() * scales.time * share;
            (travel + 1e-13 * columns.vec(VEL, row).abs().element_sum()) * scales.time
        })?;
        Ok(self.nearby.touches.iter().any(|touch| is_too_deep(touch, scales, 20.0)))
    }

    /// Moves apart blobs that the script has placed inside each other or a wall.
    pub fn separate(
        &mut self,
        scene: &mut Packed,
        t: f64,
        constraints: &mut Constraints,
        scales: Scales,
    ) -> Result<()> {
        if t == 0.0 {
            warn_if_behind(scene.view(t), &self.nearby.touches);
        }
        let effort = if scales.is_careful { Effort::EXACT } else { CROWD };
        let rounds = if t == 0.0 { 50 } else { 4 };
        self.nearby
            .separate(scene, t, constraints, &|_| true, (rounds, effort), |touch| is_too_deep(touch, scales, 1.0))
    }

    /// Picks the resting contacts out of the survey, each with its last load.
    pub fn choose(&mut self, view: View, scales: Scales, slopes: &[f64]) {
        self.touches.clear();
        let mut known = self.loads.iter().peekable();
        for mut touch in self.nearby.touches.iter().copied() {
            let key = key(view, &touch);
            while known.next_if(|load| load.key < key).is_some() {}
            let last = known.next_if(|load| load.key == key);
            (touch.load, touch.drag) = last.map_or((0.0, DVec3::ZERO), |last| (last.load, last.drag.into()));
            touch.growth = growth(view.columns, slopes, &touch.pair);
            let forcing = Forcing::new(&touch, |row| vec_at(slopes, view.columns.stride(), row));
            let (restitution, approach) = (touch.pair.least(view, Field::Restitution), touch.approach());
            let skin = 4.0 * scales.skin(&touch, forcing);
            let is_resting = if scales.is_careful {
                touch.gap <= skin && approach.abs() <= scales.still(&touch, forcing)
            } else {
                let slow = if last.is_some() { Scales::stays_slow } else { Scales::slow };
                let slow = slow(&scales, &touch, forcing, restitution);
                if restitution > LIVELY {
                    approach.abs() <= slow && touch.gap <= skin + slow * scales.time
                } else {
                    approach <= slow && touch.gap <= skin + 2.0 * forcing.pull * scales.time * scales.time
                }
            };
            if is_resting {
                self.touches.push(touch);
            }
        }
    }

    /// Makes the resting contacts constraints, and adds their forces to `slopes`. Says whether those could be found.
    pub fn hold(&mut self, view: View, constraints: &mut Constraints, scales: Scales, slopes: &mut [f64]) -> bool {
        let (stride, least) = (view.columns.stride(), 1e-9 * constraints.pull);
        for touch in self.touches.iter_mut().filter(|touch| touch.friction > 0.0) {
            let speed = touch.pair.rows().map(|row| view.columns.vec(VEL, row).length()).sum::<f64>();
            let sliding = touch.across(touch.vel);
            touch.heading = sliding.try_normalize().filter(|_| sliding.length() > least * scales.time + 1e-12 * speed);
            touch.grip = if touch.heading.is_some() { Grip::Sliding } else { Grip::Static };
        }
        constraints.held.clone_from(&self.touches);
        let converged = constraints.accelerate(view, slopes);
        // A pair that is drawing apart is free, and may come back as an impact.
        constraints.held.retain(|touch| {
            touch.load > 0.0
                || touch.normal.dot(touch.pair.relative(|row| vec_at(slopes, stride, row))) <= touch.target + least
        });
        self.touches.clone_from(&constraints.held);
        converged
    }

    pub fn remember(&mut self, view: View) {
        self.loads.clear();
        let load = |touch: &Touch| Load { key: key(view, touch), load: touch.load, drag: touch.drag.into() };
        self.loads.extend(self.touches.iter().map(load));
    }

    /// The first fraction of the step at which a sliding contact stops, or else 1.
    pub fn first_stop(&self, view: View, paths: &Paths) -> f64 {
        let mut first = 1.0;
        for (touch, heading) in self.touches.iter().filter_map(|touch| Some((touch, touch.heading?))) {
            let has_stopped = |theta: f64| {
                let now = Touch::new(view, touch.pair, |row| paths.body(row, theta));
                now.across(now.vel).dot(heading) <= 0.0
            };
            let Some(mut high) = [0.5 * first, first].into_iter().find(|theta| has_stopped(*theta)) else { continue };
            let mut low = 0.0;
            for _ in 0..56 {
                let middle = f64::midpoint(low, high);
                (low, high) = if has_stopped(middle) { (low, middle) } else { (middle, high) };
            }
            first = high;
        }
        first
    }

    /// Removes the drift from the rods and the held contacts, and stops the pairs that have `landed`. A contact that
    /// bears a load stays closed unless an impact has turned one of its blobs.
    pub fn settle(
        &mut self,
        scene: &mut Packed,
        t: f64,
        constraints: &mut Constraints,
        landed: &[Touch],
        has_turned: bool,
    ) -> Result<()> {
        let touches = &mut self.nearby.touches;
        touches.clear();
        for held in &constraints.held {
            let is_closed = held.load > 0.0 && !has_turned;
            let is_stuck =
                is_closed && held.grip == Grip::Static && held.drag.length() < 0.999 * held.friction * held.load;
            let push = if is_closed { Push::EitherWay } else { Push::Apart };
            touches.push(Touch { push, grip: if is_stuck { Grip::Locked } else { Grip::None }, ..*held });
        }
        touches.extend(landed.iter().map(|touch| Touch { grip: Grip::Static, ..*touch }));
        if touches.is_empty() {
            return constraints.mend_rods(scene, t);
        }
        let grips: smallvec::SmallVec<[Grip; 64]> = touches.iter().map(|touch| touch.grip).collect();
        constraints.place(scene, t, touches, Effort::EXACT)?;
        touches.iter_mut().zip(grips).for_each(|(touch, grip)| touch.grip = grip);
        constraints.align(scene, touches, Effort::EXACT);
        Ok(())
    }

    /// Does the same for a crowd, whose blobs may have sunk into any of their neighbours.
    pub fn settle_crowd(
        &mut self,
        scene: &mut Packed,
        t: f64,
        constraints: &mut Constraints,
        landed: &[Touch],
        paths: &Paths,
    ) -> Result<()> {
        let is_present = |row: usize| !paths.legs[row].is_absorbed;
        if !self.touches.is_empty() || !landed.is_empty() {
            let too_deep = |touch: &Touch| is_too_deep(touch, Scales::default(), TOLERATED);
            self.nearby.separate(scene, t, constraints, &is_present, (2, CROWD), too_deep)?;
        }
        let (view, touches) = (scene.view(t), &mut self.nearby.touches);
        touches.clear();
        for mut touch in self.touches.iter().chain(landed).copied() {
            touch.measure(view, |row| Body::of(view, row));
            if touch.pair.rows().all(is_present) && touch.gap <= CROWD_OVERLAP * touch.reach + 1e-12 * touch.extent {
                touches.push(Touch { push: Push::Apart, grip: Grip::Static, ..touch });
            }
        }
        if touches.is_empty() {
            return constraints.mend_rods(scene, t);
        }
        touches.sort_by(|a, b| a.pair.order(&b.pair));
        touches.dedup_by_key(|touch| touch.pair.key());
        constraints.place(scene, t, &mut [], CROWD)?;
        constraints.align(scene, touches, Effort { passes: 40, ..CROWD });
        Ok(())
    }
}

/// Whether an overlap is more than `times` what is left alone.
fn is_too_deep(touch: &Touch, scales: Scales, times: f64) -> bool {
    let is_soft = !scales.is_careful && touch.pair.partner.row().is_some();
    -touch.gap > times * (1e-13 * touch.extent + if is_soft { CROWD_OVERLAP * touch.reach } else { 0.0 })
}

//! What a curve does between two frames, where that can be told from them.

use glam::{DVec2, DVec3, DVec4};

/// A blob's state in one frame.
#[derive(Clone, Copy, Debug)]
struct State {
    t: f64,
    pos: DVec3,
    vel: DVec3,
}

/// Follows a blob's position by its velocities.
#[derive(Default)]
pub(super) struct PathInterpolator {
    last: Option<State>,
    /// The mean acceleration in each of the last two steps, the later one first.
    accelerations: Option<[DVec3; 2]>,
}

impl PathInterpolator {
    /// Times and positions on the way from the last state to this one.
    pub fn advance(&mut self, t: f64, pos: DVec3, vel: DVec3) -> impl Iterator<Item = (f64, DVec3)> + use<> {
        let to = State { t, pos, vel };
        let from = self.last.replace(to);
        let corner = from.zip(self.accelerations).and_then(|(from, before)| from.corner(to, before));
        self.accelerations = from.map(|from| {
            let latest = (vel - from.vel) / (t - from.t);
            [latest, self.accelerations.map_or(latest, |[before, _]| before)]
        });
        corner.into_iter().chain(from.filter(|_| corner.is_none()).into_iter().flat_map(move |from| from.arc(to)))
    }
}

impl State {
    /// The impact on the way to `next`, if the velocity jumped by far more than the accelerations `before` would
    /// change it, and one such jump explains the step. It is exact under a constant force.
    fn corner(self, next: Self, before: [DVec3; 2]) -> Option<(f64, DVec3)> {
        let dt = next.t - self.t;
        let (leaving, fall) = (self.vel * dt, before[0] * dt * dt);
        let jump = next.vel * dt - leaving - fall;
        let usual = before[0].length().max(before[1].length()) * dt * dt;
        let miss = next.pos - self.pos - leaving - 0.5 * fall;
        let s = 1.0 - miss.dot(jump) / jump.length_squared();
        let is_impact = jump.length() > (3.0 * usual).max(0.05 * leaving.length())
            && (miss - (1.0 - s) * jump).length() < 0.1 * jump.length();
        (is_impact && s > 0.0 && s < 1.0).then(|| (self.t + s * dt, self.pos + s * leaving + 0.5 * s * s * fall))
    }

    /// Points on the cubic that has both velocities. There are none if the path is straight, or if the velocities do
    /// not explain the step, as after a jump.
    fn arc(self, next: Self) -> impl Iterator<Item = (f64, DVec3)> {
        let dt = next.t - self.t;
        let (chord, leaving, arriving) = (next.pos - self.pos, self.vel * dt, next.vel * dt);
        let reach = leaving.length().max(arriving.length());
        // On a circle this admits up to a quarter turn, where the cubic is off by 1.5% of the radius.
        // A short chord could also hide whole turns.
        let explained = (chord - 0.5 * (leaving + arriving)).length() < 0.2 * reach && chord.length() > 0.4 * reach;
        // About three degrees of turn for each piece.
        let pieces = if explained { ((arriving - leaving).length() / reach * 20.0).ceil().min(24.0) as u32 } else { 1 };
        fractions(pieces).map(move |s| {
            let bend = (1.0 - s) * (leaving - chord) - s * (arriving - chord);
            (self.t + s * dt, self.pos + s * chord + s * (1.0 - s) * bend)
        })
    }
}

/// Follows one series against another, whose rates are not known, by its last three points.
#[derive(Default)]
pub(super) struct SeriesInterpolator(Vec<DVec4>);

impl SeriesInterpolator {
    /// Points on the way to `next`, on the cubic through all four. There are none unless they are evenly spaced in time
    /// and bend steadily, judged against the `size` of the curve so far.
    pub fn advance(&mut self, next: DVec4, size: DVec2) -> impl Iterator<Item = DVec4> + use<> {
        self.0.push(next);
        let points = <[DVec4; 4]>::try_from(&self.0[..]).ok();
        if points.is_some() {
            self.0.remove(0);
        }
        points.into_iter().flat_map(move |[a, b, c, d]| {
            let length = |step: DVec4| (DVec2::new(step.x, step.y) / size).length();
            let (step, second, third) = (d - c, d - 2.0 * c + b, d - 3.0 * (c - b) - a);
            let longest = [b - a, c - b, step].map(length).into_iter().fold(0.0, f64::max);
            let is_steady = length(third) < 0.7 * longest && second.w.abs() + third.w.abs() < 1e-3 * step.w;
            // A chord misses the curve by an eighth of the second difference, so this leaves under half a pixel.
            let pieces = if is_steady { (length(second) / 0.003).sqrt().ceil().min(12.0) as u32 } else { 1 };
            fractions(pieces).map(move |s| c + s * step + s * (s - 1.0) * (second / 2.0 + (s + 1.0) * third / 6.0))
        })
    }
}

/// Where a step is cut to make `pieces`.
fn fractions(pieces: u32) -> impl Iterator<Item = f64> {
    (1..pieces).map(move |piece| f64::from(piece) / f64::from(pieces))
}

//! Ticks and periodic instants. Time is always a count times a length, never a running sum.

/// How a run's duration is cut into ticks.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TickGrid {
    dt: f64,
    duration: f64,
    pub ticks: u64,
    /// The length of the last tick.
    last: f64,
}

impl TickGrid {
    pub fn new(duration: f64, dt: f64) -> Self {
        let whole = (duration / dt).round();
        if whole > 0.0 && coincide(whole * dt, duration, dt) {
            return Self { dt, duration, ticks: whole as u64, last: dt };
        }
        let ticks = if duration > 0.0 { (duration / dt).ceil().max(1.0) } else { 0.0 };
        Self { dt, duration, ticks: ticks as u64, last: duration - (ticks - 1.0) * dt }
    }

    /// The time when `tick` ticks are complete.
    pub fn time(&self, tick: u64) -> f64 {
        if tick >= self.ticks { self.duration } else { tick as f64 * self.dt }
    }

    /// The length of the tick that follows `tick` complete ones.
    pub fn length(&self, tick: u64) -> f64 {
        if tick + 1 == self.ticks { self.last } else { self.dt }
    }

    /// `t`, or the end of a tick if only rounding separates the two.
    pub fn snap(&self, t: f64) -> f64 {
        let tick_end = self.time((t / self.dt).round() as u64);
        [self.duration, tick_end].into_iter().find(|end| coincide(t, *end, self.dt.min(t))).unwrap_or(t)
    }

    /// How many ticks of the full length `dt` have ended by `t`.
    pub fn regular_ticks_by(&self, t: f64) -> u64 {
        let is_regular = self.last == self.dt && self.ticks as f64 * self.dt == self.duration;
        let nearest = ((t / self.dt).round() as u64).min(self.ticks.saturating_sub(u64::from(!is_regular)));
        if self.time(nearest) > t { nearest.saturating_sub(1) } else { nearest }
    }
}

fn coincide(a: f64, b: f64, scale: f64) -> bool {
    (a - b).abs() <= 1e-9 * scale + 4.0 * f64::EPSILON * b.abs()
}

/// The multiples of a period, up to the end of the run.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Timer {
    pub period: f64,
    /// The number of the next beat, and its time: infinite if that is past the end.
    pub beat: u64,
    pub due: f64,
}

impl Timer {
    pub fn new(period: f64, beat: u64, grid: &TickGrid) -> Self {
        let due = grid.snap(beat as f64 * period);
        Self { period, beat, due: if due <= grid.duration { due } else { f64::INFINITY } }
    }

    /// Starts at the first beat later than `t`.
    pub fn after(period: f64, t: f64, grid: &TickGrid) -> Self {
        let mut timer = Self::new(period, (t / period) as u64, grid);
        while timer.due <= t {
            timer.advance(grid);
        }
        timer
    }

    pub fn advance(&mut self, grid: &TickGrid) {
        *self = Self::new(self.period, self.beat + 1, grid);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn grid(duration: f64, dt: f64) -> TickGrid {
        TickGrid::new(duration, dt)
    }

    #[test]
    fn rounding_neither_adds_nor_loses_a_tick() {
        for ticks in 1..2000u32 {
            assert_eq!(grid(f64::from(ticks) / 50.0, 0.02).ticks, u64::from(ticks));
            assert_eq!(grid(1.0, 1.0 / f64::from(ticks)).ticks, u64::from(ticks));
        }
    }

    #[test]
    fn the_last_tick_is_shortened() {
        let grid = grid(1.25, 0.5);
        assert_eq!((grid.ticks, grid.length(1), grid.length(2), grid.time(3)), (3, 0.5, 0.25, 1.25));
        assert_eq!(grid.regular_ticks_by(f64::INFINITY), 2);
    }

    #[test]
    fn a_beat_that_rounds_past_the_end_still_falls_on_it() {
        let grid = grid(0.3, 0.007);
        assert_eq!(Timer::new(0.1, 3, &grid).due, 0.3);
        assert_eq!(Timer::new(0.1, 4, &grid).due, f64::INFINITY);
    }
}

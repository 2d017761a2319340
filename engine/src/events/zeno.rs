//! Notices a `when` whose firings pile up at one instant, after which it never fires again.

use super::Watch;
use crate::world::View;
use crate::world::value::BlobId;
use physex_lang::diagnostic::Diagnostic;

/// The latest firings of a `when`, for as long as they are for one blob and each follows sooner than the last.
#[derive(Default)]
pub(crate) struct Firings {
    blob: Option<BlobId>,
    t: f64,
    /// The first and the latest time between two.
    gaps: [f64; 2],
    count: u32,
}

impl Firings {
    pub(super) fn note(&mut self, blob: Option<BlobId>, t: f64) {
        let gap = t - std::mem::replace(&mut self.t, t);
        let goes_on = std::mem::replace(&mut self.blob, blob) == blob && gap < 1.5 * self.gaps[1];
        (self.gaps, self.count) =
            if goes_on { ([self.gaps[0], gap], self.count.saturating_add(1)) } else { ([gap; 2], 0) };
    }
}

impl Watch {
    pub(super) fn warn_if_piled_up(&mut self, view: View) {
        let Firings { blob, t, gaps: [first, last], count } = self.firings;
        if count < 3 || last > 1e-4 * first || view.t - t <= 1e3 * last {
            return;
        }
        self.firings.count = 0;
        if self.subjects[self.find(blob)].iter().any(|subject| !subject.armed)
            && blob.is_none_or(|id| view.is_alive(id))
        {
            view.state.warn_once(self.condition(view.state.program).span, || {
                let when = View { t, ..view }.when();
                Diagnostic::warning(format!("this `when` fires ever more often until {when}, and then stays true"))
                    .note("bounces that die away come to an end, and nothing holds the blob up after the last")
                    .hint("for a floor, write `wall(vec(0, 0), vec(0, 1));` and give the blob a `restitution`")
            });
        }
    }
}

//! Follows a condition through a stretch with a lookout, which sees every turn of every switch in it.

use super::crossing::Crossing;
use super::playback::Rows;
use super::{Playback, Watch};
use crate::Result;
use crate::eval::{Memo, Reader};
use crate::forces::{Lookout, Piece, Subject, Trajectory};
use crate::kernel::Surveyed;
use crate::world::View;
use crate::world::value::BlobId;

struct Path<'a, 'b> {
    play: &'a mut Playback<'b>,
    /// A condition on the clock alone needs no state.
    moves: bool,
}

impl Trajectory for Path<'_, '_> {
    fn view(&self, t: f64) -> View<'_> {
        self.play.scene.view_at(t)
    }

    fn show(&mut self, t: f64, row: Option<usize>) -> Result<()> {
        let rows = row.map_or(Rows::All, Rows::One);
        match self.moves {
            true if t == self.play.now() => self.play.show_now(rows),
            true => self.play.show_ahead(rows, t),
            false => Ok(()),
        }
    }
}

impl Watch {
    /// Adds the crossings that it finds from now to `end`. Gives the subjects that it lost, or `None` if it cannot vouch
    /// for any.
    pub(super) fn look_out(
        &mut self,
        play: &mut Playback,
        watch: usize,
        only: Option<BlobId>,
        end: f64,
        crossings: &mut Vec<Crossing>,
    ) -> Result<Option<Vec<Option<BlobId>>>> {
        let made =
            self.lookout.take().unwrap_or_else(|| Lookout::new(play.view(), Surveyed::Condition(self.event), false).0);
        let Some(mut lookout) = made else {
            self.lookout = Some(None);
            return Ok(None);
        };
        // A merge changes a mass and a radius in a jump that is no part of any curve.
        let has_merges = play.motion.impacts().iter().any(|impact| impact.merged);
        let lost = if has_merges { Ok(None) } else { self.follow(play, &mut lookout, (watch, only), end, crossings) };
        let is_complete = lookout.is_complete;
        self.lookout = Some(Some(lookout));
        Ok(lost?.filter(|_| is_complete))
    }

    fn follow(
        &mut self,
        play: &mut Playback,
        lookout: &mut Lookout,
        (watch, only): (usize, Option<BlobId>),
        end: f64,
        crossings: &mut Vec<Crossing>,
    ) -> Result<Option<Vec<Option<BlobId>>>> {
        let (stretch, columns, mut lost) = ([play.now(), end], &*play.scene.columns, Vec::new());
        let among = if only.is_some() { &self.subjects[self.find(only)] } else { &self.subjects[..] };
        let row = |blob: Option<BlobId>| blob.map_or(Some(0), |id| columns.row(id));
        let mut subjects: Vec<_> = among.iter().filter_map(|subject| Some([row(subject.blob)? as u32; 2])).collect();
        let mut path = Path { play, moves: self.reads_motion() };
        lookout.renew();
        let turned = self.turned_by_end(&mut path, lookout, &subjects, end)?;
        if subjects.len() > 1 {
            self.envelope.measure(&mut path, stretch, None)?;
            if !lookout.screen(path.view(end), &self.envelope, stretch, &mut subjects) {
                return Ok(None);
            }
            subjects.extend(&turned);
            subjects.sort_unstable();
            subjects.dedup();
        }
        for subject in subjects {
            let blob = self.blob_of(path.view(end), subject);
            // The widest piece of each run of them that stand the same way.
            let mut runs: Vec<Piece> = Vec::new();
            let is_followed = lookout.search(&mut path, &mut self.envelope, stretch, subject, |_, piece| {
                match runs.last_mut().filter(|last| last.signature == piece.signature) {
                    Some(last) if last.to - last.from < piece.to - piece.from => *last = piece,
                    Some(_) => {}
                    None => runs.push(piece),
                }
                Ok(true)
            })?;
            if !is_followed {
                lost.push(blob);
            }
            if runs.len() > 1 || turned.binary_search(&subject).is_ok() {
                let times: Vec<_> =
                    [stretch[0]].into_iter().chain(runs.iter().map(Piece::middle)).chain([end]).collect();
                self.scan_between(path.play, watch, blob, &times, crossings)?;
            }
        }
        Ok(Some(lost))
    }

    fn blob_of(&self, view: View, subject: Subject) -> Option<BlobId> {
        self.targets.as_ref().map(|_| view.columns.ids()[subject[0] as usize])
    }

    /// Those for whom the condition is not at `end` what it was when last tested. A switch that turns on the very end of
    /// a stretch does so by rounding, which no survey can foresee.
    fn turned_by_end(
        &self,
        path: &mut Path,
        lookout: &mut Lookout,
        subjects: &[Subject],
        end: f64,
    ) -> Result<Vec<Subject>> {
        let only = subjects.first().filter(|_| self.is_local && subjects.len() == 1).map(|subject| subject[0] as usize);
        path.show(end, only)?;
        let (view, memo, mut turned) = (path.view(end), Memo::default(), Vec::new());
        let mut reader = Reader::new(view, &memo);
        let first = subjects.first().map_or(0, |first| self.find(self.blob_of(view, *first)).start);
        let mut watched = self.subjects[first..].iter();
        for chunk in subjects.chunks(1024) {
            let truths = if chunk.len() > 2 { lookout.truths(view, chunk) } else { None };
            for (at, subject) in chunk.iter().enumerate() {
                let blob = self.blob_of(view, *subject);
                let holds = match truths {
                    Some(truths) => truths[at] != 0.0,
                    None => reader.holds(self.condition(view.state.program), blob)?,
                };
                if watched.find(|known| known.blob == blob).is_some_and(|known| known.armed == holds) {
                    turned.push(*subject);
                }
            }
        }
        turned.sort_unstable();
        Ok(turned)
    }
}

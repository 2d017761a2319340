//! Goes through one step in time order: its impacts, the `when`s that turn true, `every`s and frames.
//!
//! Each of them sees the state at its own instant, on a side copy. The step stands unless one of them changes the
//! physics; then the copy becomes the state, and the rest of the step is dropped.

use super::agenda::Due;
use super::playback::{PlannedStep, Rows};
use super::{EventQueue, Playback, Recorder, averages};
use crate::eval::{Abort, Flow, Subject};
use crate::world::Events;
use physex_lang::program::Trigger;

/// With no more impacts than this in a step, conditions are followed from each impact to the next. With more, they are
/// followed across the whole step, since stopping at each would cost a pass over every blob.
const FEW_IMPACTS: usize = 32;

enum Next {
    Impact,
    Crossing(Due),
    Timer,
}

/// Goes from the present instant to `end`, or only as far as an event that changes the physics.
pub(crate) fn dispatch(play: &mut Playback, queue: &mut EventQueue, recorder: &mut Recorder, end: f64) -> Flow<()> {
    play.step = Some(PlannedStep::new(end, play.motion.impacts().len()));
    let outcome = stretches(play, queue, recorder, end);
    // A handler that saw only its own blobs, even one that stopped the run, leaves the others to be brought along.
    if !matches!(outcome, Err(Abort::Error(_))) {
        play.show_now(Rows::All)?;
    }
    play.scene.changes.physics |= play.step.take().is_some_and(|step| step.amended);
    play.detached.clear();
    queue.watches.iter_mut().for_each(|watch| watch.warn_if_piled_up(play.view()));
    outcome
}

fn stretches(play: &mut Playback, queue: &mut EventQueue, recorder: &mut Recorder, end: f64) -> Flow<()> {
    let count = play.motion.impacts().len();
    let stop_at_impacts = count <= FEW_IMPACTS && queue.watches.iter().any(|watch| watch.reads_motion());
    for done in 0..if stop_at_impacts { count } else { 0 } {
        stretch(play, queue, recorder, play.motion.impacts()[done].t, done)?;
        if play.step.is_none() {
            return Ok(());
        }
        play.scene.changes.watched = Events::ALL;
        take_impact(play, queue)?;
        queue.settle(play)?;
    }
    stretch(play, queue, recorder, end, count)
}

/// Goes on to `end`, through the impacts before number `until`, for as long as the step stands.
fn stretch(play: &mut Playback, queue: &mut EventQueue, recorder: &mut Recorder, end: f64, until: usize) -> Flow<()> {
    let Some(step) = &mut play.step else { return Ok(()) };
    step.until = until;
    queue.agenda.reset();
    loop {
        let crossing = queue.agenda.next_crossing(play, &mut queue.watches, end)?;
        let Some((t, next)) = next_event(play, queue, end, crossing) else { break };
        recorder.record_before(play, t)?;
        averages::gather(play, t, &mut queue.averaged)?;
        queue.averaged = None;
        play.scene.clock.t = t;
        match next {
            Next::Impact => take_impact(play, queue)?,
            Next::Timer => queue.fire_timer(play)?,
            Next::Crossing(due) => {
                queue.agenda.strike(due);
                queue.fire_if_turned(play, due.watch, due.blob)?;
            }
        }
        queue.settle(play)?;
        if play.step.is_none() {
            return Ok(());
        }
    }
    recorder.record_before(play, end)?;
    averages::gather(play, end, &mut queue.averaged)?;
    // What the script does at the end of a tick, or a contact at the end of a step, may change any value.
    let program = &play.scene.setup.program;
    let is_scripted = program.events.iter().any(|event| !matches!(event.trigger, Trigger::Finally))
        || program.stimuli.iter().any(|law| law.effects.is_some() || law.delay.is_some());
    queue.averaged.take_if(|_| is_scripted || !play.motion.is_free());
    play.scene.clock.t = end;
    let unseen = queue.watches.iter().enumerate().filter(|(_, watch)| watch.has_unseen_change()).map(|(at, _)| at);
    play.scene.changes.watched |= unseen.chain(queue.agenda.waiting()).map(|at| queue.watches[at].event).collect();
    // What turns true on a tick's very end waits for that tick's effects.
    if end == play.scene.clock.tick_end() && until == play.motion.impacts().len() { Ok(()) } else { queue.settle(play) }
}

/// On a tie an impact comes first, then a `when`, then an `every`.
fn next_event(play: &Playback, queue: &EventQueue, end: f64, crossing: Option<Due>) -> Option<(f64, Next)> {
    let (step, tick_end) = (play.step?, play.scene.clock.tick_end());
    let impact = play.motion.impacts()[..step.until].get(step.done).map(|impact| (impact.t, Next::Impact));
    let crossing = crossing.map(|due| (due.t(), Next::Crossing(due)));
    let timers = [(queue.next_timer(), Next::Timer)];
    let inside = crossing.into_iter().chain(timers).filter(|(t, _)| *t <= end && *t < tick_end);
    impact.into_iter().chain(inside).min_by(|a, b| a.0.total_cmp(&b.0))
}

/// Lets the next impact happen, and runs its handlers.
fn take_impact(play: &mut Playback, queue: &mut EventQueue) -> Flow<()> {
    let Some(step) = &mut play.step else { return Ok(()) };
    let index = step.done;
    step.done += 1;
    let (impact, program) = (play.motion.impacts()[index], &play.scene.setup.program);
    let id = |row: u32| play.scene.columns.ids()[row as usize];
    let subject = Subject { this: Some(id(impact.this)), other: impact.other.map(id), impulse: impact.impulse };
    let handlers =
        (0..program.events.len()).filter(|event| matches!(program.events[*event].trigger, Trigger::Collision));
    if handlers.clone().any(|event| program.footprints.events[event].reaches_others) {
        play.show_now(Rows::All)?;
    } else if impact.merged || handlers.clone().next().is_some() {
        play.motion.show_impact(play.scene.columns, index);
        play.step = play.step.map(|step| PlannedStep { shown: None, ..step });
    }
    if let Some(absorbed) = subject.other.filter(|_| impact.merged) {
        play.scene.remove(absorbed);
        subject.this.into_iter().for_each(|survivor| play.scene.pass_links(absorbed, survivor));
        // The step has allowed for this one already.
        play.scene.changes.physics = false;
    }
    let outcome = handlers.clone().try_for_each(|event| play.run_event(event, subject, impact.t));
    if play.scene.changes.physics {
        play.cut_around([impact.this].into_iter().chain(impact.other).map(|row| row as usize))?;
        handlers.clone().next_back().map_or(Ok(()), |event| queue.note_split(play.view(), event))?;
    }
    outcome
}

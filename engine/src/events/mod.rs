//! What happens at an instant: impacts, `when`s that turn true, `every`s and frames, each in its turn.

mod agenda;
pub(crate) mod averages;
mod crossing;
mod detached;
mod dispatch;
mod playback;
mod queue;
mod recorder;
mod roots;
mod settle;
mod switches;
mod timers;
mod watch;
mod zeno;

pub(crate) use detached::Detached;
pub(crate) use dispatch::dispatch;
pub(crate) use playback::{Playback, PlaybackMut};
pub(crate) use queue::EventQueue;
pub(crate) use recorder::{Recorder, header, note_params, probes, read_probes};
pub(crate) use watch::{Watch, Watched};

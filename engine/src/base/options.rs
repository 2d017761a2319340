//! What a caller decides about a run, and how the run talks back.

use crate::Frame;
use glam::DVec3;
use physex_lang::diagnostic::Diagnostic;
use physex_lang::program::Literal;
use serde::{Deserialize, Serialize};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Choices that override the script's own.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Values by index into `Program::params`.
    pub params: Vec<(usize, Literal)>,
    pub duration: Option<f64>,
    pub dt: Option<f64>,
    pub integrator: Option<Integrator>,
    pub record: Option<f64>,
    pub seed: Option<i64>,
    /// `None` is [`Backend::fastest`].
    pub backend: Option<Backend>,
    /// Whether anyone wants frames. The trajectory is the same either way.
    pub frames: bool,
    /// The times of the frames, increasing, in place of every `record`.
    pub instants: Option<Arc<[f64]>>,
    /// Whether [`crate::Simulation::snapshot`] will be called after the last tick.
    pub checkpoints: bool,
    pub interrupt: Interrupt,
}

/// Receives what a run produces. Answering `Break` (a closed pipe, a full disk) ends the run.
pub trait Listener: Send {
    fn print(&mut self, text: &str) -> ControlFlow<()>;
    fn warn(&mut self, warning: Diagnostic);
    fn frame(&mut self, frame: Frame) -> ControlFlow<()>;
    /// The script has emitted a row to the table with this index.
    fn row(&mut self, _table: usize, _cells: &[crate::Cell]) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
    /// The script is about to `load` this file.
    fn loading(&mut self, _path: &std::path::Path) {}
}

/// Stops a run from another thread.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<[AtomicBool; 2]>);

impl Interrupt {
    /// Ends the run at the next whole tick, where it can be saved.
    pub fn request(&self) {
        self.0[0].store(true, Ordering::Relaxed);
    }

    /// Ends the run wherever it is, with an error that shows the place.
    pub fn force(&self) {
        self.request();
        self.0[1].store(true, Ordering::Relaxed);
    }

    pub fn is_requested(&self) -> bool {
        self.0[0].load(Ordering::Relaxed)
    }

    pub fn is_forced(&self) -> bool {
        self.0[1].load(Ordering::Relaxed)
    }

    /// Every loop of unbounded length calls this.
    pub(crate) fn check(&self) -> crate::Result<()> {
        if self.is_forced() { Err(Diagnostic::error("the run was stopped before it had finished")) } else { Ok(()) }
    }
}

/// Declares an enum whose variants users spell as words. The derives of `strum` would give serde's spelling a second
/// source, and put that crate's traits into the public interface.
macro_rules! spelled {
    ($(#[$doc:meta])* $name:ident { $($variant:ident = $word:literal),* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
        pub enum $name { $(#[serde(rename = $word)] $variant),* }

        impl $name {
            pub const NAMES: &[&str] = &[$($word),*];

            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $word),* }
            }

            pub fn from_name(name: &str) -> Option<Self> {
                match name { $($word => Some(Self::$variant),)* _ => None }
            }
        }
    };
}

spelled! {
    /// How stimuli are executed.
    Backend { Reference = "reference", Portable = "portable", Native = "native" }
}
spelled! {
    /// How the motion is advanced.
    Integrator { Euler = "euler", Verlet = "verlet", Rk4 = "rk4", Dop853 = "dop853", Ias15 = "ias15", Stiff = "stiff" }
}
spelled! {
    /// What two blobs do when they touch.
    Collisions { None = "none", Bounce = "bounce", Merge = "merge" }
}

impl Integrator {
    /// Whether it chooses its own steps.
    pub fn is_adaptive(self) -> bool {
        match self {
            Self::Euler | Self::Verlet | Self::Rk4 => false,
            Self::Dop853 | Self::Ias15 | Self::Stiff => true,
        }
    }
}

/// The settings of `world`, with defaults and overrides applied.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    pub duration: f64,
    pub dt: f64,
    pub integrator: Integrator,
    pub tolerance: f64,
    /// The time between frames.
    pub record: f64,
    pub seed: i64,
    pub collisions: Collisions,
    /// Side lengths from the origin; zero on an open axis.
    pub periodic: DVec3,
}

//! The signals that ask a command to stop, and how the process ends after one.
#![allow(unsafe_code)]

use signal_hook::{consts, flag};
use std::ffi::c_int;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Ctrl-C, a scheduler's warnings, a closed terminal and a limit on processor time.
#[cfg(unix)]
const STOPS: &[c_int] =
    &[consts::SIGINT, consts::SIGTERM, consts::SIGHUP, consts::SIGUSR1, consts::SIGUSR2, consts::SIGXCPU];
#[cfg(not(unix))]
const STOPS: &[c_int] = &[consts::SIGINT, consts::SIGTERM];

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Signal(c_int);

/// The latest signal, or zero.
pub(super) struct Signals(Arc<AtomicUsize>);

impl Signals {
    /// A signal that the parent had ignored, as `nohup` and a background job do, stays ignored.
    pub fn catch() -> Self {
        let latest = Arc::<AtomicUsize>::default();
        for &number in STOPS.iter().filter(|number| !is_ignored(**number)) {
            // Where a handler cannot be set, the signal keeps its usual effect.
            flag::register_usize(number, latest.clone(), number as usize).ok();
        }
        // Passing a limit on file size then fails the write, and does not kill the process.
        #[cfg(unix)]
        flag::register(consts::SIGXFSZ, Arc::default()).ok();
        Self(latest)
    }

    pub fn take(&self) -> Option<Signal> {
        Some(self.0.swap(0, Ordering::Relaxed)).filter(|number| *number != 0).map(|number| Signal(number as c_int))
    }
}

impl Signal {
    /// Whether a second one means "now". The others are repeated by machines.
    pub fn is_impatient(self) -> bool {
        [consts::SIGINT, consts::SIGTERM].contains(&self.0)
    }

    pub fn status(self) -> u8 {
        if self.is_impatient() { 130 } else { 128 + self.0 as u8 }
    }

    /// Dies of Ctrl-C itself, since a shell ends a loop or a script only for a command that did.
    pub fn pass_on(self) {
        if cfg!(unix) && self.0 == consts::SIGINT {
            signal_hook::low_level::emulate_default_handler(self.0).ok();
        }
    }
}

#[cfg(unix)]
fn is_ignored(number: c_int) -> bool {
    // SAFETY: all zeros is a valid `sigaction`, and with a null new action the call only fills that one in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(number, std::ptr::null(), &raw mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}

#[cfg(not(unix))]
fn is_ignored(_: c_int) -> bool {
    false
}

//! Living within a limit on memory, and ending cleanly where it is passed.
#![allow(unsafe_code)]

use super::watchdog::{self, Cause};
use physex::STACK_BYTES;
use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;
use std::sync::Mutex;
use std::time::Duration;

/// Address space that is held back, and never touched, so that there is room to stop in.
const RESERVE_BYTES: usize = 24 << 20;
static RESERVE: Mutex<Vec<u8>> = Mutex::new(Vec::new());

/// The system's allocator, except that running out of memory stops the run instead of aborting the process.
pub struct Allocator;

// SAFETY: every block comes from `System` and goes back to it, with the caller's layout. Nothing here unwinds.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        insist(|| unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        insist(|| unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller's promises are passed on, and a failed attempt leaves the block valid for the next.
        insist(|| unsafe { System.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller's promises are passed on.
        unsafe { System.dealloc(block, layout) }
    }
}

#[inline]
fn insist(allocate: impl Fn() -> *mut u8) -> *mut u8 {
    let block = allocate();
    if block.is_null() { run_out(&allocate) } else { block }
}

/// If the reserve covers the request, the run goes on to the next place where it can stop and say where it was. If
/// not, this thread waits here while the watchdog completes the outputs and ends the process.
#[cold]
fn run_out(allocate: &dyn Fn() -> *mut u8) -> *mut u8 {
    watchdog::force(Cause::Memory);
    if let Ok(mut reserve) = RESERVE.lock() {
        *reserve = Vec::new();
    }
    let block = allocate();
    if block.is_null() {
        watchdog::give_up();
        std::thread::sleep(Duration::from_secs(15));
        // The watchdog must have run out too.
        std::io::stderr().write_all(b"error: out of memory\n").ok();
        std::process::exit(1);
    }
    block
}

pub(super) fn prepare() {
    watchdog::prepare();
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if limit().is_some() {
        // Each of glibc's arenas takes 64 MiB of address space, and it would make one for each thread.
        // SAFETY: this only sets a parameter of the allocator, and no other thread exists yet.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
    } else {
        // A thread's heap otherwise grows by a call to the system for each page, and gives large blocks straight back.
        for (parameter, bytes) in
            [(libc::M_TOP_PAD, 4 << 20), (libc::M_MMAP_THRESHOLD, 32 << 20), (libc::M_TRIM_THRESHOLD, 64 << 20)]
        {
            // SAFETY: as above.
            unsafe { libc::mallopt(parameter, bytes) };
        }
    }
    let reserve = Vec::with_capacity(limit().map_or(RESERVE_BYTES, |limit| RESERVE_BYTES.min(limit / 16)));
    if let Ok(mut slot) = RESERVE.lock() {
        *slot = reserve;
    }
}

/// The bytes of address space that `ulimit -v` allows.
#[cfg(unix)]
pub(super) fn limit() -> Option<usize> {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: the pointer is to a live `rlimit`.
    let known = unsafe { libc::getrlimit(libc::RLIMIT_AS, &raw mut limit) } == 0;
    (known && limit.rlim_cur != libc::RLIM_INFINITY).then_some(limit.rlim_cur as usize)
}

#[cfg(not(unix))]
pub(super) fn limit() -> Option<usize> {
    None
}

/// How many threads leave most of the address space to the scene.
pub(super) fn thread_budget() -> usize {
    limit().map_or(usize::MAX, |limit| (limit / 7 / STACK_BYTES).max(1))
}

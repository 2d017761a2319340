//! The `native` back end: a kernel and its loop as x86-64 machine code.
//!
//! Every kernel is compiled for AVX2 and FMA. Where the CPU has AVX-512, long runs use a second copy that takes two
//! logical vectors at a time and gives the same bits.

#![allow(unsafe_code)]

mod assembler;
mod calls;
mod instructions;
mod registers;

use super::schedule::Listing;
use crate::world::{Aligned, LANES};
use memmap2::{Mmap, MmapMut};
use std::ops::Range;
use std::sync::OnceLock;

/// The floats in a slot: one vector of the wider kind.
const SLOT: usize = 2 * LANES;
/// Shorter runs would not repay compiling the wide copy.
const WIDE_ROWS: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Width {
    Avx2,
    Avx512,
}

/// The frame, the addresses, the params, and the first and last rows' offsets in bytes. It adds to the totals.
type Entry = unsafe extern "sysv64" fn(*mut f64, *const usize, *const f64, usize, usize);

pub(super) fn is_available() -> bool {
    is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma")
}

pub(super) struct Compiled {
    narrow: Mmap,
    wide: OnceLock<Option<Mmap>>,
}

impl Compiled {
    pub fn new(listing: &Listing) -> Option<Self> {
        is_available().then(|| Some(Self { narrow: compile(listing, Width::Avx2)?, wide: OnceLock::new() }))?
    }

    /// # Safety
    /// `listing` must be the one compiled and `frame` must come from [`frame`]. `addresses` must be those of streams
    /// with these rows, and of whole tables, which nothing else uses meanwhile.
    #[inline]
    pub unsafe fn run(
        &self,
        listing: &Listing,
        frame: &mut [f64],
        addresses: &[usize],
        params: &[f64],
        mut rows: Range<usize>,
    ) {
        frame.as_chunks_mut::<LANES>().0.iter_mut().take(listing.totals).for_each(|total| *total = [0.0; LANES]);
        let mut call = |code: &Mmap, rows: Range<usize>| {
            // SAFETY: the mapping holds a function of this type, which touches only what the caller vouches for.
            unsafe {
                let entry = std::mem::transmute::<*const u8, Entry>(code.as_ptr());
                entry(frame.as_mut_ptr(), addresses.as_ptr(), params.as_ptr(), 8 * rows.start, 8 * rows.end);
            }
        };
        if rows.len() >= WIDE_ROWS
            && let Some(wide) = self.wide.get_or_init(|| has_avx512().then(|| compile(listing, Width::Avx512))?)
        {
            let end = rows.end - rows.len() % SLOT;
            call(wide, rows.start..end);
            rows.start = end;
        }
        if !rows.is_empty() {
            call(&self.narrow, rows);
        }
    }
}

fn has_avx512() -> bool {
    // The first CPUs with AVX-512, which lack VBMI2, lower their clock to run it.
    is_x86_feature_detected!("avx512dq")
        && is_x86_feature_detected!("avx512vl")
        && is_x86_feature_detected!("avx512vbmi2")
}

fn compile(listing: &Listing, width: Width) -> Option<Mmap> {
    let bytes = assembler::assemble(listing, width);
    debug_assert!(bytes.is_ok(), "{bytes:?}");
    let bytes = bytes.ok()?;
    let mut memory = MmapMut::map_anon(bytes.len()).ok()?;
    memory.copy_from_slice(&bytes);
    memory.make_exec().ok()
}

/// Where slot 0 is in the frame. Before it come the totals, and then the arguments of a scalar call.
fn first_slot(listing: &Listing) -> usize {
    (listing.totals * LANES).next_multiple_of(SLOT) + calls::ARGUMENTS * SLOT
}

pub(super) fn frame(listing: &Listing) -> Aligned {
    let mut frame = Aligned::zeros(first_slot(listing) + listing.slots * SLOT);
    for (slot, lanes) in frame[first_slot(listing)..].chunks_exact_mut(SLOT).zip(&listing.constants) {
        slot.as_chunks_mut().0.fill(*lanes);
    }
    frame
}

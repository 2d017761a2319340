//! The `native` back end: a kernel and its loop as x86-64 machine code.
//!
//! Every kernel is compiled for AVX2 and FMA. Long runs use further copies, which give the same bits: one that takes two
//! logical vectors at a time where the CPU has AVX-512, and one that is cut into [`stages`].

#![allow(unsafe_code)]

mod assembler;
mod calls;
mod instructions;
mod registers;
mod stages;

use super::schedule::Listing;
use crate::base::{Aligned, LANES};
use memmap2::{Mmap, MmapMut};
use stages::Stages;
use std::ops::Range;
use std::sync::OnceLock;

/// The floats in a slot: one vector of the wider kind.
const SLOT: usize = 2 * LANES;
/// Shorter runs would not repay compiling the wide copy.
const WIDE_ROWS: usize = 32;
/// Fewer passes of the loop would be spent mostly on filling and draining the stages.
const STAGED_PASSES: usize = 24;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Width {
    Avx2,
    Avx512,
}

impl Width {
    /// The rows in one pass of the loop.
    fn rows(self) -> usize {
        if self == Self::Avx2 { LANES } else { SLOT }
    }
}

/// The frame, the addresses, the params, and the first and last rows' offsets in bytes. It adds to the totals.
type EntryPoint = unsafe extern "sysv64" fn(*mut f64, *const usize, *const f64, usize, usize);

pub(super) fn is_available() -> bool {
    is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma")
}

pub(super) struct Compiled {
    single: Stages,
    several: Option<Stages>,
    widest: Width,
    narrow: Mmap,
    /// Each is made when it is first wanted.
    wide: OnceLock<Option<Mmap>>,
    staged: OnceLock<Option<Mmap>>,
}

impl Compiled {
    pub fn new(listing: &Listing) -> Option<Self> {
        let (single, several) = (Stages::single(listing), Stages::several(listing));
        let narrow = is_available().then(|| compile(listing, &single, Width::Avx2))??;
        let widest = if has_avx512() { Width::Avx512 } else { Width::Avx2 };
        Some(Self { single, several, widest, narrow, wide: OnceLock::new(), staged: OnceLock::new() })
    }

    pub fn frame(&self, listing: &Listing) -> Aligned {
        let mut frame =
            Aligned::zeros(first_slot(listing) + self.several.as_ref().unwrap_or(&self.single).slots() * SLOT);
        for (slot, lanes) in frame[first_slot(listing)..].chunks_exact_mut(SLOT).zip(&listing.constants) {
            slot.as_chunks_mut().0.fill(*lanes);
        }
        frame
    }

    /// A faster copy than `narrow` for this many rows, in vectors of the widest kind.
    #[inline]
    fn for_long_run(&self, listing: &Listing, rows: usize) -> Option<&Mmap> {
        let (code, stages) = match &self.several {
            _ if rows < WIDE_ROWS => return None,
            Some(several) if rows >= STAGED_PASSES * self.widest.rows() => (&self.staged, several),
            _ if self.widest == Width::Avx512 => (&self.wide, &self.single),
            _ => return None,
        };
        code.get_or_init(|| compile(listing, stages, self.widest)).as_ref()
    }

    /// # Safety
    /// `listing` must be the one compiled and `frame` must come from [`Self::frame`]. `addresses` must be those of streams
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
                let entry = std::mem::transmute::<*const u8, EntryPoint>(code.as_ptr());
                entry(frame.as_mut_ptr(), addresses.as_ptr(), params.as_ptr(), 8 * rows.start, 8 * rows.end);
            }
        };
        if let Some(code) = self.for_long_run(listing, rows.len()) {
            let end = rows.end - (rows.len() & (self.widest.rows() - 1));
            call(code, rows.start..end);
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

fn compile(listing: &Listing, stages: &Stages, width: Width) -> Option<Mmap> {
    let bytes = assembler::assemble(listing, stages, width);
    debug_assert!(bytes.is_ok(), "{bytes:?}");
    let bytes = bytes.ok()?;
    let mut memory = MmapMut::map_anon(bytes.len()).ok()?;
    memory.copy_from_slice(&bytes);
    memory.make_exec().ok()
}

/// Where the frame keeps the first row's offset. Before it come the totals, and after it the arguments of a scalar call.
fn first_row(listing: &Listing) -> usize {
    listing.totals * LANES
}

/// Where slot 0 is in the frame.
fn first_slot(listing: &Listing) -> usize {
    (first_row(listing) + 1).next_multiple_of(SLOT) + calls::ARGUMENTS * SLOT
}

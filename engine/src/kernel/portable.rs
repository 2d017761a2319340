//! The `portable` back end: an interpreter that applies each instruction to a tile of rows, in this CPU's widest vectors.

#![allow(unsafe_code)]

use super::schedule::{Action, Instruction, Listing, Storage};
use crate::base::op::{Op, look_up};
use crate::base::simd::vectorised;
use crate::base::{Aligned, LANES};
use std::ops::Range;
use std::ptr::with_exposed_provenance_mut;
use std::slice::{from_raw_parts, from_raw_parts_mut};

/// Rows at a time: enough to hide the cost of decoding an instruction, and few enough that the slots stay in the first cache.
const TILE: usize = 128;

fn first_slot(listing: &Listing) -> usize {
    (listing.totals * LANES).next_multiple_of(8)
}

pub(super) fn frame(listing: &Listing) -> Aligned {
    let mut frame = Aligned::zeros(first_slot(listing) + listing.slots * TILE);
    for (slot, lanes) in frame[first_slot(listing)..].chunks_exact_mut(TILE).zip(&listing.constants) {
        slot.as_chunks_mut().0.fill(*lanes);
    }
    frame
}

/// # Safety
/// `frame` must come from [`frame`], and `addresses` must be those of streams with these rows, and of whole tables,
/// which nothing else uses meanwhile.
pub(super) unsafe fn run(
    listing: &Listing,
    frame: &mut [f64],
    addresses: &[usize],
    params: &[f64],
    rows: Range<usize>,
) {
    let (totals, slots) = frame.split_at_mut(first_slot(listing));
    totals.fill(0.0);
    let (streams, tables) = addresses.split_at(listing.streams.len());
    let mut tile = Tile { slots: slots.as_mut_ptr(), totals, streams, tables, params, row: 0, len: LANES };
    vectorised(
        #[inline(always)]
        || {
            // The prologue takes the first turn, so that the interpreter is inlined only once.
            for row in std::iter::once(None).chain(rows.clone().step_by(TILE).map(Some)) {
                (tile.row, tile.len) = row.map_or((0, LANES), |row| (row, TILE.min(rows.end - row)));
                tile.interpret(if row.is_some() { &listing.body } else { &listing.prologue });
                if row.is_none() && rows.len() > LANES {
                    tile.len = TILE.min(rows.len());
                    listing.prologue.iter().for_each(|instruction| tile.spread(instruction.to));
                }
            }
        },
    );
}

/// Only [`run`] makes one, so its addresses are good for `len` rows from `row`.
struct Tile<'a> {
    slots: *mut f64,
    totals: &'a mut [f64],
    streams: &'a [usize],
    tables: &'a [usize],
    params: &'a [f64],
    row: usize,
    len: usize,
}

impl<'a> Tile<'a> {
    #[inline(always)]
    fn address(&self, source: Storage) -> *mut f64 {
        match source {
            Storage::Slot(slot) => self.slots.wrapping_add(slot * TILE),
            Storage::Stream(stream) => with_exposed_provenance_mut(self.streams[stream] + 8 * self.row),
        }
    }

    #[inline(always)]
    fn input(&self, source: Option<Storage>) -> &'a [f64] {
        // SAFETY: the address is good, and the instruction in progress writes elsewhere.
        source.map_or(&[], |source| unsafe { from_raw_parts(self.address(source), self.len) })
    }

    #[inline(always)]
    fn output(&mut self, source: Storage) -> &'a mut [f64] {
        // SAFETY: the address is good, and the schedule never lets an instruction read what it writes.
        unsafe { from_raw_parts_mut(self.address(source), self.len) }
    }

    #[inline(always)]
    fn spread(&mut self, slot: usize) {
        let slot = self.output(Storage::Slot(slot));
        slot.fill(slot[0]);
    }

    #[inline(always)]
    fn interpret(&mut self, instructions: &[Instruction]) {
        let mut begins = smallvec::SmallVec::<[usize; 8]>::new();
        let mut next = 0;
        while let Some(instruction) = instructions.get(next) {
            next += 1;
            let (a, to) = (self.input(instruction.from[0]), Storage::Slot(instruction.to));
            match instruction.action {
                Action::Compute(op) => {
                    compute(op, self.output(to), a, self.input(instruction.from[1]), self.input(instruction.from[2]));
                }
                Action::Param(param) => self.output(to).fill(self.params[param]),
                Action::Gather { table, uniform } => self.gather(table, uniform, a, to),
                Action::Permute(from) => {
                    for (out, a) in self.output(to).as_chunks_mut().0.iter_mut().zip(a.as_chunks::<LANES>().0) {
                        *out = from.map(|lane| a[usize::from(lane) % LANES]);
                    }
                }
                Action::Store => self.output(Storage::Stream(instruction.to)).copy_from_slice(a),
                Action::Sum => sum(&mut self.totals.as_chunks_mut().0[instruction.to], a),
                Action::Begin => begins.push(next),
                Action::Repeat if a.iter().fold(0, |any, mask| any | mask.to_bits()) >> 63 != 0 => {
                    next = begins[begins.len() - 1];
                }
                Action::Repeat => drop(begins.pop()),
            }
        }
    }

    #[inline(always)]
    fn gather(&mut self, table: usize, uniform: bool, indices: &[f64], to: Storage) {
        let (address, last) = (self.tables[2 * table], self.tables[2 * table + 1]);
        // SAFETY: these are the address and the last index of a borrowed slice.
        let table = unsafe { from_raw_parts(with_exposed_provenance_mut(address), last + 1) };
        if uniform {
            self.output(to).fill(look_up(table, indices[0]));
        } else {
            self.output(to).iter_mut().zip(indices).for_each(|(out, index)| *out = look_up(table, *index));
        }
    }
}

#[inline(always)]
fn sum(total: &mut [f64; LANES], values: &[f64]) {
    let mut lanes = *total;
    for vector in values.as_chunks::<LANES>().0 {
        for lane in 0..LANES {
            lanes[lane] += vector[lane];
        }
    }
    *total = lanes;
}

/// Gives each operation a loop of its own, which the compiler turns into vector instructions.
#[inline(always)]
fn compute(op: Op, out: &mut [f64], a: &[f64], b: &[f64], c: &[f64]) {
    macro_rules! loops {
        ($($plain:ident)*) => {
            match op {
                $(Op::$plain => each(Op::$plain, out, a, b, c),)*
                Op::Shl(by) => each(Op::Shl(by), out, a, b, c),
                Op::Shr(by) => each(Op::Shr(by), out, a, b, c),
                Op::Call(_) if a.iter().fold(0, |any, mask| any | mask.to_bits()) == 0 => out.fill(0.0),
                Op::Call(function) => each(Op::Call(function), out, a, b, c),
            }
        };
    }
    loops!(Copy Add Sub Mul Div Sqrt MulAdd MulSub NegMulAdd Min Max Nearest Floor Ceil Trunc
        Eq Ne Lt Le NotLt And AndNot Or Xor Select IntAdd IntMul);
}

#[inline(always)]
fn each(op: Op, out: &mut [f64], a: &[f64], b: &[f64], c: &[f64]) {
    let (b, c) = (if op.arity() > 1 { b } else { a }, if op.arity() > 2 { c } else { a });
    for (((out, a), b), c) in out.iter_mut().zip(a).zip(b).zip(c) {
        *out = op.apply(*a, *b, *c);
    }
}

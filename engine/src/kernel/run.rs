//! Runs a compiled kernel on rows of memory. This is the safe face of the two back ends.

#![allow(unsafe_code)]

use super::graph::Graph;
use super::portable;
use super::schedule::{Action, Instruction, Listing, Outputs, schedule};
use crate::Backend;
use crate::base::op::Op;
use crate::base::{Aligned, LANES};
use std::marker::PhantomData;
use std::ops::Range;
use std::sync::Arc;

/// Some rows of columns that lie `stride` apart.
pub(crate) struct Strip<'a> {
    address: usize,
    /// The floats from `address` to the end of the last column.
    len: usize,
    stride: usize,
    rows: usize,
    writable: bool,
    borrowed: PhantomData<&'a mut [f64]>,
}

impl<'a> Strip<'a> {
    pub fn read(data: &'a [f64], stride: usize) -> Self {
        let address = data.as_ptr().expose_provenance();
        Self { address, len: data.len(), stride, rows: stride, writable: false, borrowed: PhantomData }
    }

    pub fn write(data: &'a mut [f64], stride: usize) -> Self {
        let address = data.as_mut_ptr().expose_provenance();
        Self { address, len: data.len(), stride, rows: stride, writable: true, borrowed: PhantomData }
    }

    /// Stands for a strip that the kernel does not use.
    pub fn none() -> Self {
        Self::read(&[], 0)
    }

    /// Takes up to `rows` rows from the front.
    pub fn take(&mut self, rows: usize) -> Self {
        let rows = rows.min(self.rows).min(self.len);
        let front = Self { rows, ..*self };
        (self.address, self.len, self.rows) = (self.address + 8 * rows, self.len - rows, self.rows - rows);
        front
    }

    fn start_of(&self, column: usize) -> usize {
        assert!(column * self.stride + self.rows <= self.len, "the strip has no such column");
        self.address + 8 * column * self.stride
    }

    pub fn column(&self, column: usize) -> &[f64] {
        // SAFETY: the rows are inside the borrowed slice, and no other strip can write to them.
        unsafe { std::slice::from_raw_parts(std::ptr::with_exposed_provenance(self.start_of(column)), self.rows) }
    }

    pub fn column_mut(&mut self, column: usize) -> &mut [f64] {
        assert!(self.writable, "the strip is read-only");
        let start = std::ptr::with_exposed_provenance_mut(self.start_of(column));
        // SAFETY: the rows are inside the mutably borrowed slice, and belong to this strip alone.
        unsafe { std::slice::from_raw_parts_mut(start, self.rows) }
    }
}

struct Compilation {
    listing: Listing,
    /// Made when a kernel's patience runs out; `None` if it cannot be.
    #[cfg(all(feature = "native", target_arch = "x86_64"))]
    native: std::sync::OnceLock<Option<super::native::Compiled>>,
}

/// A compiled kernel and its working memory. Clone it for each thread.
pub(crate) struct Kernel {
    code: Arc<Compilation>,
    /// The totals, then the back end's slots.
    frame: Aligned,
    /// The address of each stream, then the address and the last index of each table.
    addresses: Vec<usize>,
    /// In the order of [`Self::params_used`].
    pub params: Vec<f64>,
    /// The rows that it will still interpret before it turns to machine code, and whether it has.
    patience: usize,
    is_native: bool,
}

impl Clone for Kernel {
    fn clone(&self) -> Self {
        Self { params: self.params.clone(), ..Self::of(self.code.clone(), self.patience) }
    }
}

impl Kernel {
    pub fn new(graph: &Graph, outputs: &Outputs, backend: Backend) -> Self {
        Self::patient(graph, outputs, backend, 0)
    }

    /// For a kernel that may run too little to repay compiling. It is interpreted, to the same bytes, for so many `rows`.
    pub fn patient(graph: &Graph, outputs: &Outputs, backend: Backend, rows: usize) -> Self {
        let code = Compilation {
            listing: schedule(graph, outputs),
            #[cfg(all(feature = "native", target_arch = "x86_64"))]
            native: Default::default(),
        };
        Self::of(Arc::new(code), if backend == Backend::Native { rows } else { usize::MAX })
    }

    fn of(code: Arc<Compilation>, patience: usize) -> Self {
        let Listing { streams, tables, params, .. } = &code.listing;
        let (addresses, params) = (vec![0; streams.len() + 2 * tables.len()], vec![0.0; params.len()]);
        let native = (patience == 0).then(|| code.native_frame()).flatten();
        let (is_native, frame) = (native.is_some(), native.unwrap_or_else(|| portable::frame(&code.listing)));
        Self { frame, addresses, params, code, patience, is_native }
    }

    #[cold]
    fn spend_patience(&mut self, rows: usize) {
        self.patience = self.patience.saturating_sub(rows);
        if let Some(frame) = (self.patience == 0).then(|| self.code.native_frame()).flatten() {
            (self.frame, self.is_native) = (frame, true);
        }
    }

    /// The graph's numbers for the params that must be set.
    pub fn params_used(&self) -> &[usize] {
        &self.code.listing.params
    }

    /// The graph's numbers for the tables that must be bound.
    pub fn tables_used(&self) -> &[usize] {
        &self.code.listing.tables
    }

    pub fn streams(&self) -> usize {
        self.code.listing.streams.len()
    }

    /// About how many instructions a row takes.
    pub fn cost(&self) -> usize {
        let of = |instruction: &Instruction| match instruction.action {
            Action::Begin => 500,
            Action::Compute(Op::Div | Op::Sqrt) | Action::Gather { .. } => 10,
            _ => 1,
        };
        self.code.listing.body.iter().map(of).sum()
    }

    /// The columns of a strip that are read or written.
    pub fn columns_used(&self, strip: usize) -> impl Iterator<Item = usize> {
        self.code.listing.streams.iter().filter(move |(place, _)| place.strip == strip).map(|(place, _)| place.column)
    }

    /// `table` gives the contents of each of [`Self::tables_used`], by its position there.
    #[inline]
    pub fn bind<'a>(&'a mut self, strips: &'a mut [Strip], table: impl Fn(usize) -> &'a [f64]) -> BoundKernel<'a> {
        let listing = &self.code.listing;
        let (streams, tables) = self.addresses.split_at_mut(listing.streams.len());
        let mut rows = usize::MAX;
        for (address, (place, written)) in streams.iter_mut().zip(&listing.streams) {
            let strip = &strips[place.strip];
            assert!((strip.writable || !written) && place.offset <= strip.rows, "the strip does not suit the kernel");
            *address = strip.start_of(place.column) + 8 * place.offset;
            rows = rows.min(strip.rows - place.offset);
        }
        for (index, entry) in tables.chunks_exact_mut(2).enumerate() {
            let table = Some(table(index)).filter(|table| !table.is_empty()).unwrap_or(&[0.0]);
            (entry[0], entry[1]) = (table.as_ptr().expose_provenance(), (table.len() - 1).min(i32::MAX as usize));
        }
        BoundKernel { kernel: self, rows }
    }
}

impl Compilation {
    /// A system that forbids executable memory gives none, and the kernel is then interpreted.
    fn native_frame(&self) -> Option<Aligned> {
        #[cfg(all(feature = "native", target_arch = "x86_64"))]
        if let Some(native) = self.native.get_or_init(|| super::native::Compiled::new(&self.listing)) {
            return Some(native.frame(&self.listing));
        }
        None
    }
}

/// A kernel that has borrowed the memory that it works on.
pub(crate) struct BoundKernel<'a> {
    kernel: &'a mut Kernel,
    rows: usize,
}

impl BoundKernel<'_> {
    pub fn params(&mut self) -> &mut [f64] {
        &mut self.kernel.params
    }

    /// Runs the kernel on a whole number of vectors.
    #[inline]
    pub fn run(&mut self, rows: Range<usize>) {
        if !self.kernel.is_native && (1..usize::MAX).contains(&self.kernel.patience) {
            self.kernel.spend_patience(rows.len());
        }
        #[allow(unused_variables)]
        let Kernel { code, frame, addresses, params, is_native, .. } = &mut *self.kernel;
        assert!(rows.start < rows.end && rows.end <= self.rows && rows.len().is_multiple_of(LANES));
        assert_eq!(params.len(), code.listing.params.len());
        #[cfg(all(feature = "native", target_arch = "x86_64"))]
        if let (true, Some(Some(native))) = (*is_native, code.native.get()) {
            // SAFETY: the frame was made for this code; `bind` checked the addresses, which are still borrowed.
            return unsafe { native.run(&code.listing, frame, addresses, params, rows) };
        }
        // SAFETY: as above.
        unsafe { portable::run(&code.listing, frame, addresses, params, rows) }
    }

    /// A total over the rows of the latest run.
    #[inline]
    pub fn total(&self, total: usize) -> f64 {
        let lanes = &self.kernel.frame[total * LANES..][..LANES];
        (lanes[0] + lanes[1]) + (lanes[2] + lanes[3])
    }
}

//! A buffer for vector loads.
//!
//! The crates for this allocate with an alignment that `calloc` does not offer, and so write zeros to every page. A
//! plain `Vec` with a few numbers to spare gets its zeros from the system, untouched until they are used.

use std::ops::{Deref, DerefMut};

/// Floats that begin on a cache line.
#[derive(Debug, Default)]
pub(crate) struct Aligned {
    buffer: Vec<f64>,
    start: usize,
}

impl Aligned {
    pub fn zeros(len: usize) -> Self {
        let mut buffer = vec![0.0; len + 7];
        let start = buffer.as_ptr().addr().wrapping_neg() % 64 / 8;
        buffer.truncate(start + len);
        Self { buffer, start }
    }

    /// Its first `len` numbers, which may be anything. It grows if it must, with some to spare.
    pub fn room(&mut self, len: usize) -> &mut [f64] {
        if self.len() < len {
            *self = Self::zeros(len + len / 8);
        }
        &mut self[..len]
    }

    /// Makes it `len` zeros, in the same memory if it was that long.
    pub fn reset(&mut self, len: usize) {
        if self.len() == len { self.fill(0.0) } else { *self = Self::zeros(len) }
    }
}

impl Clone for Aligned {
    fn clone(&self) -> Self {
        let mut copy = Self::zeros(self.len());
        copy.copy_from_slice(self);
        copy
    }
}

impl Deref for Aligned {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        &self.buffer[self.start..]
    }
}

impl DerefMut for Aligned {
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.buffer[self.start..]
    }
}

//! Evenly spaced frames of a run whose length is not known until it ends.

use super::scratch::{Scratch, Slot};
use serde::{Serialize, de::DeserializeOwned};
use std::io;
use std::marker::PhantomData;

/// Keeps every frame, then every second, every fourth and so on, as its room runs out.
pub(in crate::picture) struct KeptFrames<T> {
    scratch: Scratch,
    kept: Vec<Slot>,
    stride: u64,
    offered: u64,
    kind: PhantomData<T>,
}

impl<T: Serialize + DeserializeOwned> KeptFrames<T> {
    pub fn new() -> Self {
        Self { scratch: Scratch::default(), kept: Vec::new(), stride: 1, offered: 0, kind: PhantomData }
    }

    /// `room` is how many frames like this one may be kept.
    pub fn offer(&mut self, room: usize, frame: impl FnOnce() -> T) -> io::Result<()> {
        while self.kept.len() > room.max(2) {
            self.kept = self.kept.iter().copied().step_by(2).collect();
            self.stride *= 2;
        }
        if self.offered.is_multiple_of(self.stride) {
            self.keep(&frame())?;
        }
        self.offered += 1;
        Ok(())
    }

    /// Keeps the last frame that was offered, if it fell between two strides.
    pub fn close(&mut self, last: impl FnOnce() -> T) -> io::Result<()> {
        if self.offered > 0 && (self.offered - 1).is_multiple_of(self.stride) { Ok(()) } else { self.keep(&last()) }
    }

    fn keep(&mut self, frame: &T) -> io::Result<()> {
        self.kept.push(self.scratch.put(&rmp_serde::to_vec(frame).map_err(io::Error::other)?)?);
        Ok(())
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = io::Result<T>> {
        self.kept.iter().map(|&slot| rmp_serde::from_slice(&self.scratch.get(slot)?).map_err(io::Error::other))
    }
}

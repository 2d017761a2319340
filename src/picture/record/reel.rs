//! Evenly spaced frames of a run whose length is not known until it ends.

use super::spool::{Slot, Spool};
use serde::{Serialize, de::DeserializeOwned};
use std::io;
use std::marker::PhantomData;

/// Keeps every frame, then every second, every fourth and so on, as its room runs out.
pub(in crate::picture) struct Reel<T> {
    spool: Spool,
    kept: Vec<Slot>,
    stride: u64,
    offered: u64,
    shot: PhantomData<T>,
}

impl<T: Serialize + DeserializeOwned> Reel<T> {
    pub fn new() -> Self {
        Self { spool: Spool::default(), kept: Vec::new(), stride: 1, offered: 0, shot: PhantomData }
    }

    /// `room` is how many frames like this one may be kept.
    pub fn offer(&mut self, room: usize, shot: impl FnOnce() -> T) -> io::Result<()> {
        while self.kept.len() > room.max(2) {
            self.kept = self.kept.iter().copied().step_by(2).collect();
            self.stride *= 2;
        }
        if self.offered.is_multiple_of(self.stride) {
            self.keep(&shot())?;
        }
        self.offered += 1;
        Ok(())
    }

    /// Keeps the last frame that was offered, if it fell between two strides.
    pub fn close(&mut self, last: impl FnOnce() -> T) -> io::Result<()> {
        if self.offered > 0 && (self.offered - 1).is_multiple_of(self.stride) { Ok(()) } else { self.keep(&last()) }
    }

    fn keep(&mut self, shot: &T) -> io::Result<()> {
        self.kept.push(self.spool.put(&rmp_serde::to_vec(shot).map_err(io::Error::other)?)?);
        Ok(())
    }

    pub fn play(&self) -> impl ExactSizeIterator<Item = io::Result<T>> {
        self.kept.iter().map(|&slot| rmp_serde::from_slice(&self.spool.get(slot)?).map_err(io::Error::other))
    }
}

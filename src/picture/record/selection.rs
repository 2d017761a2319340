//! Which blobs are shown, and which of them have their paths followed.

use physex_engine::{BlobFrame, Frame, Header};
use physex_lang::diagnostic::{Diagnostic, nearest};
use std::collections::{BTreeMap, BTreeSet};

/// The most blobs that a legend lists.
pub(in crate::picture) const FEW: usize = 12;
/// The word for every blob, unless one has that name.
pub(super) const ALL: &str = "all";
const MOST_FOLLOWED: u64 = 600;
/// Long runs follow fewer blobs, to keep the scratch file to about this many points.
const FOLLOWED_POINTS: u64 = 2_000_000;

/// The names and ids that `--blobs` gives. None at all means every blob.
#[derive(Clone, Default)]
pub(in crate::picture) struct Selection {
    names: BTreeSet<String>,
    ids: BTreeSet<u32>,
    /// Whether every blob's path is drawn, however many there are.
    pub is_all: bool,
}

impl Selection {
    pub fn new<'a>(words: impl IntoIterator<Item = &'a String>) -> Self {
        let names: BTreeSet<_> = words.into_iter().map(|word| word.trim().to_owned()).collect();
        Self { ids: names.iter().filter_map(|name| name.parse().ok()).collect(), is_all: names.contains(ALL), names }
    }

    pub fn is_everyone(&self) -> bool {
        self.names.is_empty() || self.is_all
    }

    pub fn admits(&self, blob: &BlobFrame) -> bool {
        self.is_everyone()
            || self.ids.contains(&blob.id)
            || blob.name.as_deref().is_some_and(|name| self.names.contains(name))
    }
}

/// The blobs that the options name, but that have not been seen.
pub(in crate::picture) struct MissingBlobs {
    missing: BTreeSet<String>,
    /// Some of the names that have been seen, for a hint.
    seen: BTreeSet<String>,
}

impl MissingBlobs {
    pub fn new(mut selection: Selection) -> Self {
        selection.names.remove(ALL);
        Self { missing: selection.names, seen: BTreeSet::new() }
    }

    pub fn see<'a>(&mut self, blobs: impl Iterator<Item = (u32, Option<&'a str>)>) {
        for (id, name) in blobs {
            if self.missing.is_empty() {
                return;
            }
            self.missing.remove(id.to_string().as_str());
            if let Some(name) = name {
                self.missing.remove(name);
                if self.seen.len() < 1000 && !self.seen.contains(name) {
                    self.seen.insert(name.to_owned());
                }
            }
        }
    }

    /// Fails for a missing blob, unless `may_come` says that it may yet be born.
    pub fn check(&self, may_come: impl Fn(&str) -> bool) -> Result<(), Diagnostic> {
        let Some(name) = self.missing.iter().find(|name| !may_come(name)) else { return Ok(()) };
        let known: Vec<&str> = self.seen.iter().map(String::as_str).collect();
        let hint = match nearest(name, known.iter().copied()) {
            Some(near) => format!("did you mean `{near}`?"),
            None if known.is_empty() => "the blobs have no names; give ids, which count from 0".to_owned(),
            None if known.len() > FEW => format!("the names include {}; an id also serves", known[..FEW].join(", ")),
            None => format!("the names are {}; an id also serves", known.join(", ")),
        };
        Err(Diagnostic::error(format!("there is no blob `{name}` to plot")).hint(hint))
    }
}

/// Chooses the blobs to follow, as each first appears.
pub(super) struct Sampler {
    room: usize,
    stride: u32,
    /// Ids are never reused, so a blob below this has been seen.
    next_id: u64,
    /// How many blobs have been shown in all.
    pub count: u64,
}

/// A blob that has just been chosen.
pub(super) struct Chosen {
    pub index: usize,
    /// Whether it has a name of its own among the first blobs, and so stands out from a crowd.
    pub distinguished: bool,
}

impl Sampler {
    pub fn new(header: &Header) -> Self {
        let room = (FOLLOWED_POINTS / header.frames.max(1)).clamp(FEW as u64, MOST_FOLLOWED) as usize;
        Self { room, stride: 1, next_id: 0, count: 0 }
    }

    pub fn choose_new(&mut self, frame: &Frame, shown: &Selection) -> Vec<Chosen> {
        let start = frame.blobs.partition_point(|blob| u64::from(blob.id) < self.next_id);
        let born = || frame.blobs.iter().enumerate().skip(start).filter(|(_, blob)| shown.admits(blob));
        let births = born().count();
        let mut distinguished = Vec::new();
        if self.count == 0 && births > 0 {
            // The sample is by chance, so it aims below the room.
            self.stride = if births <= self.room { 1 } else { (births * 5 / 4).div_ceil(self.room) as u32 };
            distinguished = uniquely_named(born());
        }
        self.count += births as u64;
        self.next_id = self.next_id.max(frame.blobs.last().map_or(0, |blob| u64::from(blob.id) + 1));
        let mut chosen = Vec::new();
        for (index, blob) in born() {
            let distinguished = distinguished.contains(&index);
            if distinguished || shown.is_all || (self.room > 0 && is_sampled(blob.id, self.stride)) {
                self.room = self.room.saturating_sub(1);
                chosen.push(Chosen { index, distinguished });
            }
        }
        chosen
    }
}

/// True for one id in `stride`. Ids are scrambled first, since every tenth blob of a lattice would be a few rows.
pub(in crate::picture) fn is_sampled(id: u32, stride: u32) -> bool {
    id.wrapping_mul(0x9e37_79b9) <= u32::MAX / stride
}

/// The blobs whose names no other has, if they are few.
fn uniquely_named<'a>(blobs: impl Iterator<Item = (usize, &'a BlobFrame)>) -> Vec<usize> {
    let mut owners = BTreeMap::new();
    for (index, name) in blobs.filter_map(|(index, blob)| Some((index, blob.name.as_deref()?))) {
        owners.entry(name).and_modify(|owner| *owner = None).or_insert(Some(index));
        if owners.len() > FEW {
            return Vec::new();
        }
    }
    owners.into_values().flatten().collect()
}

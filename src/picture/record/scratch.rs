//! Scratch storage that moves to a temporary file once it outgrows a little memory.

use std::cell::RefCell;
use std::io::{self, Read, Seek, SeekFrom, Write};
use tempfile::SpooledTempFile;

const MEMORY_BYTES: usize = 512 << 10;

pub(in crate::picture) struct Scratch(RefCell<SpooledTempFile>);

/// Where some bytes are in a [`Scratch`].
#[derive(Clone, Copy)]
pub(super) struct Slot {
    start: u64,
    length: usize,
}

impl Default for Scratch {
    fn default() -> Self {
        Self(RefCell::new(SpooledTempFile::new(MEMORY_BYTES)))
    }
}

impl Scratch {
    pub(super) fn put(&self, bytes: &[u8]) -> io::Result<Slot> {
        let mut file = self.0.borrow_mut();
        let start = file.seek(SeekFrom::End(0))?;
        file.write_all(bytes).map_err(|error| {
            let folder = std::env::temp_dir();
            let fact = format!("its scratch file in `{}` failed ({})", folder.display(), error.kind());
            io::Error::other(format!("{fact}; set TMPDIR to a folder with room"))
        })?;
        Ok(Slot { start, length: bytes.len() })
    }

    pub(super) fn get(&self, slot: Slot) -> io::Result<Vec<u8>> {
        let mut file = self.0.borrow_mut();
        let mut bytes = vec![0; slot.length];
        file.seek(SeekFrom::Start(slot.start))?;
        file.read_exact(&mut bytes)?;
        Ok(bytes)
    }
}

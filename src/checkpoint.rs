//! The checkpoint file. `docs/files.md` gives its layout.

use crate::digest::Digest;
use crate::emitted::Store;
use crate::output::{Draft, Mark, cannot_write};
use physex_engine::Snapshot;
use physex_lang::diagnostic::Diagnostic;
use physex_lang::source::{Sources, unreadable};
use serde::{Deserialize, Serialize};
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

const MAGIC: &[u8; 18] = b"physex-checkpoint\n";
const VERSION: u32 = 1;
const RELEASE: &str = env!("CARGO_PKG_VERSION");
const PREAMBLE_BYTES: usize = MAGIC.len() + 4 + 8 + 8 + 4;

#[derive(Serialize, Deserialize)]
pub(crate) struct Checkpoint {
    /// The blobs at the start of the run, which the header of its frames names.
    pub first_blobs: usize,
    /// Where the outputs stood.
    pub marks: Vec<Mark>,
    pub snapshot: Snapshot,
}

impl Checkpoint {
    pub fn write(&self, path: &Path, sources: &Sources, rows: &Store) -> Result<(), Diagnostic> {
        let draft = Draft::create(path)?;
        let mut file = draft.file()?;
        let write = || {
            let body = self.encode().map_err(io::Error::other)?;
            let (scene, length) = (Digest::of_scene(sources).value(), body.len() as u64);
            let checksum = checksum(scene, &body).to_le_bytes();
            let preamble: [&[u8]; 5] =
                [MAGIC, &VERSION.to_le_bytes(), &scene.to_le_bytes(), &length.to_le_bytes(), &checksum];
            file.write_all(&preamble.concat())?;
            file.write_all(&body)?;
            if self.snapshot.rows() > 0 {
                let length = rows.length_of(self.snapshot.rows())?;
                file.write_all(&length.to_le_bytes())?;
                let checksum = rows.copy(0..length, &mut file)?;
                file.write_all(&checksum.to_le_bytes())?;
            }
            draft.commit()
        };
        write().map_err(|error| cannot_write(path, &error))
    }

    /// Adds the rows that its run had emitted to `rows`.
    pub fn read(path: &Path, sources: &Sources, rows: &Store) -> Result<Self, Diagnostic> {
        let refused = |error: Diagnostic| error.prefixed(&format!("cannot resume from `{}`", path.display()));
        let failed = |error| unreadable(path, &error);
        let mut file = File::open(path).map_err(failed)?;
        let (mut preamble, mut body) = (Vec::new(), Vec::new());
        (&mut file).take(PREAMBLE_BYTES as u64).read_to_end(&mut preamble).map_err(failed)?;
        let preamble = Preamble::parse(&preamble).map_err(refused)?;
        (&mut file).take(preamble.length).read_to_end(&mut body).map_err(failed)?;
        preamble.verify(&body, sources).map_err(refused)?;
        let checkpoint = Self::decode(&body).map_err(refused)?;
        match read_rows(&mut file, checkpoint.snapshot.rows(), rows) {
            Ok(true) => Ok(checkpoint),
            Ok(false) => Err(refused(damaged("its checksum does not match"))),
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => Err(refused(damaged("it is cut short"))),
            Err(error) => Err(failed(error)),
        }
    }

    fn encode(&self) -> Result<Vec<u8>, rmp_serde::encode::Error> {
        let mut body = rmp_serde::to_vec_named(self)?;
        rmp_serde::encode::write_named(&mut body, &(RELEASE, &self.snapshot.carryover))?;
        Ok(body)
    }

    /// The carry-over of another release is dropped, whether or not it would parse.
    pub fn decode(mut body: &[u8]) -> Result<Self, Diagnostic> {
        let mut checkpoint: Self = rmp_serde::from_read(&mut body)
            .map_err(|error| damaged("its contents are not those of a saved run").note(error.to_string()))?;
        if let Ok((RELEASE, carryover)) = rmp_serde::from_slice::<(&str, _)>(body) {
            checkpoint.snapshot.carryover = carryover;
        }
        Ok(checkpoint)
    }
}

/// Reads what follows the body, and says whether it is sound.
fn read_rows(file: &mut File, count: u64, rows: &Store) -> io::Result<bool> {
    if count > 0 {
        let (mut length, mut checksum) = ([0; 8], [0; 4]);
        file.read_exact(&mut length)?;
        let (_, found) = rows.append(file.take(u64::from_le_bytes(length)))?;
        file.read_exact(&mut checksum)?;
        if found != u32::from_le_bytes(checksum) || rows.length_of(count).ok() != Some(rows.bytes()) {
            return Ok(false);
        }
    }
    Ok(file.read(&mut [0])? == 0)
}

struct Preamble {
    scene: u64,
    length: u64,
    checksum: u32,
}

impl Preamble {
    fn parse(bytes: &[u8]) -> Result<Self, Diagnostic> {
        if bytes.is_empty() || !bytes.iter().zip(MAGIC).all(|(a, b)| a == b) {
            let fact = if bytes.is_empty() { "it is empty" } else { "it is not a PhysEx checkpoint" };
            return Err(Diagnostic::error(fact).hint("`physex run SCENE --checkpoint FILE` writes one"));
        }
        let fields = || {
            let (version, rest) = bytes.get(MAGIC.len()..)?.split_first_chunk()?;
            let (scene, rest) = rest.split_first_chunk()?;
            let (length, rest) = rest.split_first_chunk()?;
            let (scene, length) = (u64::from_le_bytes(*scene), u64::from_le_bytes(*length));
            Some((
                u32::from_le_bytes(*version),
                Self { scene, length, checksum: u32::from_le_bytes(*rest.first_chunk()?) },
            ))
        };
        match fields() {
            Some((VERSION, preamble)) => Ok(preamble),
            Some((version, _)) => {
                let fact = format!("its format is version {version}, and this PhysEx reads version {VERSION}");
                Err(Diagnostic::error(fact).hint("resume it with the PhysEx that wrote it"))
            }
            None => Err(damaged("it is cut short")),
        }
    }

    fn verify(&self, body: &[u8], sources: &Sources) -> Result<(), Diagnostic> {
        if (body.len() as u64) < self.length {
            Err(damaged("it is cut short"))
        } else if checksum(self.scene, body) != self.checksum {
            Err(damaged("its checksum does not match"))
        } else if Digest::of_scene(sources).value() != self.scene {
            Err(Diagnostic::error("the scene, or a file that it imports, has changed since the checkpoint was written")
                .hint("restore the scene as it was, or run it from the start; `--duration` extends a run"))
        } else {
            Ok(())
        }
    }
}

/// It covers the scene's digest too, so that damage there is not taken for a changed scene.
fn checksum(scene: u64, body: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(&scene.to_le_bytes());
    hasher.update(body);
    hasher.finalize()
}

fn damaged(how: &str) -> Diagnostic {
    Diagnostic::error(format!("the file is damaged: {how}")).hint("use another copy, or run the scene from the start")
}

//! A file that takes its name only once it is whole, so that no failure damages an earlier one.

use physex_lang::diagnostic::Diagnostic;
use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// How many numbered parts of one file are looked for.
const PART_SLOTS: u32 = 32;

/// The parts that are of no use unless they are completed.
static DISPOSABLE: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn disposable() -> MutexGuard<'static, Vec<PathBuf>> {
    DISPOSABLE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes the unfinished files, for a process that must end without unwinding.
pub(crate) fn discard_drafts() {
    for part in disposable().drain(..) {
        fs::remove_file(part).ok();
    }
}

/// The contents go to a hidden part beside the file, `.NAME.0.part`, which is locked while its writer lives. A pipe
/// or device is written directly.
pub(crate) struct Draft {
    name: PathBuf,
    /// Where `name` leads, through any links.
    target: PathBuf,
    part: Option<PathBuf>,
    file: File,
    /// Where the file that is now at `target` goes, if it must not be lost.
    spared_as: Option<PathBuf>,
}

impl Draft {
    pub fn create(name: &Path) -> Result<Self, Diagnostic> {
        Self::open(name).map_err(|error| cannot_write(name, &error))
    }

    /// Finds now whether the file could be written later. Opening a pipe would end it for its reader.
    pub fn check(name: &Path) -> Result<(), Diagnostic> {
        if is_stream(name) { Ok(()) } else { Self::create(name).map(drop) }
    }

    fn open(name: &Path) -> io::Result<Self> {
        let earlier = match OpenOptions::new().write(true).open(name) {
            Ok(file) => Some(file),
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            Err(error) => return Err(error),
        };
        let permissions = match earlier {
            Some(file) if !file.metadata()?.is_file() => {
                return Ok(Self { name: name.to_owned(), target: name.to_owned(), part: None, file, spared_as: None });
            }
            Some(file) => Some(file.metadata()?.permissions()),
            None => None,
        };
        let target = follow_links(name);
        let (part, file) = create_part(&target)?;
        // Some file systems have neither locks nor permissions, and the draft works without them.
        file.try_lock().ok();
        if let Some(permissions) = permissions {
            file.set_permissions(permissions).ok();
        }
        disposable().push(part.clone());
        Ok(Self { name: name.to_owned(), target, part: Some(part), file, spared_as: None })
    }

    pub fn name(&self) -> &Path {
        &self.name
    }

    pub fn file(&self) -> Result<File, Diagnostic> {
        self.file.try_clone().map_err(|error| cannot_write(&self.name, &error))
    }

    /// Puts what is written so far on the disk, and leaves it there whatever happens, since a checkpoint needs it.
    pub fn preserve(&self) -> io::Result<()> {
        let Some(part) = &self.part else { return Ok(()) };
        self.file.sync_data()?;
        disposable().retain(|other| other != part);
        Ok(())
    }

    /// The file of this name, and the parts that killed runs have left.
    pub fn predecessors(&self) -> Vec<PathBuf> {
        let finished = (self.part.is_some() && self.target.is_file()).then(|| self.target.clone());
        finished.into_iter().chain(self.abandoned_parts()).collect()
    }

    fn abandoned_parts(&self) -> impl Iterator<Item = PathBuf> {
        let slots = if self.part.is_some() { PART_SLOTS } else { 0 };
        (0..slots).map(|slot| part_path(&self.target, slot)).filter(|path| Some(path) != self.part.as_ref()).filter(
            |path| {
                let Ok(metadata) = fs::symlink_metadata(path) else { return false };
                let age = metadata.modified().ok().and_then(|time| time.elapsed().ok()).unwrap_or_default();
                // A part that is new and empty may be just about to be locked.
                let begun = metadata.len() > 0 || age > Duration::from_secs(2);
                metadata.is_file() && begun && File::open(path).is_ok_and(|file| file.try_lock_shared().is_ok())
            },
        )
    }

    pub fn remove_abandoned_parts(&self) {
        for path in self.abandoned_parts() {
            fs::remove_file(path).ok();
        }
    }

    /// If there is a file of this name, it will be renamed and not replaced. Gives its new name.
    pub fn spare_earlier(&mut self) -> Option<&Path> {
        if self.part.is_some() && fs::metadata(&self.target).is_ok_and(|earlier| earlier.len() > 0) {
            let extension = self.target.extension().unwrap_or_default().to_string_lossy();
            let mut names = (1..).map(|n| self.target.with_extension(format!("earlier{n}.{extension}")));
            self.spared_as = names.find(|name| fs::symlink_metadata(name).is_err());
        }
        self.spared_as.as_deref()
    }

    pub fn commit(mut self) -> io::Result<()> {
        let Some(part) = &self.part else { return Ok(()) };
        if self.target.exists() {
            // A network file system may report a full disk only now.
            self.file.sync_data()?;
        }
        if let Some(spared_as) = &self.spared_as {
            fs::rename(&self.target, spared_as)?;
        }
        fs::rename(part, &self.target)?;
        disposable().retain(|other| other != part);
        self.remove_abandoned_parts();
        self.part = None;
        Ok(())
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        for part in disposable().extract_if(.., |part| Some(&*part) == self.part.as_ref()) {
            fs::remove_file(part).ok();
        }
    }
}

fn part_path(target: &Path, slot: u32) -> PathBuf {
    let name = target.file_name().unwrap_or_default().to_string_lossy();
    // File systems limit a name to 255 bytes.
    target.with_file_name(format!(".{}.{slot}.part", &name[..name.floor_char_boundary(230)]))
}

fn create_part(target: &Path) -> io::Result<(PathBuf, File)> {
    let mut slot = 0;
    loop {
        let path = part_path(target, slot);
        match File::create_new(&path) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => slot += 1,
            created => return Ok((path, created?)),
        }
    }
}

/// Unlike `canonicalize`, this follows a link to a file that does not exist yet.
fn follow_links(name: &Path) -> PathBuf {
    let follow = |path: &PathBuf| Some(path.parent()?.join(fs::read_link(path).ok()?));
    std::iter::successors(Some(name.to_owned()), follow).take(40).last().unwrap_or_default()
}

/// Whether it is a pipe or a device.
pub(super) fn is_stream(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
}

/// Whether writing one would replace the other. Neither need exist.
pub(crate) fn same_file(a: &Path, b: &Path) -> bool {
    let resolve = |path: &Path| {
        let path = std::path::absolute(follow_links(path)).ok()?;
        path.canonicalize().ok().or_else(|| Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?)))
    };
    !is_stream(a) && resolve(a).is_some_and(|a| Some(a) == resolve(b))
}

pub(crate) fn cannot_write(path: &Path, error: &io::Error) -> Diagnostic {
    let cause = match error.kind() {
        ErrorKind::NotFound => "its folder does not exist".to_owned(),
        ErrorKind::IsADirectory => "it is a folder".to_owned(),
        ErrorKind::PermissionDenied => "permission denied".to_owned(),
        ErrorKind::StorageFull => "the disk is full".to_owned(),
        _ => error.to_string(),
    };
    Diagnostic::error(format!("cannot write `{}`: {cause}", path.display()))
}

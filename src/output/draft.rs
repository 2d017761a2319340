//! A file that takes its name only once it is whole, so that no failure damages an earlier one.

use crate::threads::lock;
use physex_lang::diagnostic::Diagnostic;
use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard};
use std::time::Duration;

/// How many numbered parts of one file are looked for.
const PART_SLOTS: u32 = 32;

/// The parts that are of no use unless they are completed.
static DISPOSABLE: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn disposable() -> MutexGuard<'static, Vec<PathBuf>> {
    lock(&DISPOSABLE)
}

/// Removes the unfinished files, for a process that must end without unwinding.
pub fn discard_drafts() {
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
        sync(&self.file)?;
        if disposable().extract_if(.., |other| other == part).count() > 0 {
            sync_folder(folder_of(part))?;
        }
        Ok(())
    }

    /// The file of this name, and the parts of other runs. Reading one that is in use does no harm.
    pub fn predecessors(&self) -> Vec<PathBuf> {
        let finished = (self.part.is_some() && self.target.is_file()).then(|| self.target.clone());
        finished.into_iter().chain(self.other_parts().map(|(path, _)| path)).collect()
    }

    /// The file of this name, if it is longer than what has been written here.
    pub fn longer_earlier(&self) -> Option<&Path> {
        (fs::metadata(&self.target).ok()?.len() > self.file.metadata().ok()?.len()).then_some(&self.target)
    }

    fn other_parts(&self) -> impl Iterator<Item = (PathBuf, fs::Metadata)> {
        let slots = 0..if self.part.is_some() { PART_SLOTS } else { 0 };
        let paths = slots.map(|slot| part_path(&self.target, slot)).filter(|path| Some(path) != self.part.as_ref());
        paths.filter_map(|path| fs::symlink_metadata(&path).ok().filter(fs::Metadata::is_file).map(|data| (path, data)))
    }

    /// Removes the parts that killed runs have left. Without locks, only the one that has been `copied` is known to be.
    pub fn supersede(&self, copied: &Path) {
        for (path, metadata) in self.other_parts() {
            let age = metadata.modified().ok().and_then(|time| time.elapsed().ok()).unwrap_or_default();
            // A part that is new and empty may be just about to be locked.
            let begun = metadata.len() > 0 || age > Duration::from_secs(2);
            let is_free = |file: File| match file.try_lock_shared() {
                Ok(()) => true,
                Err(TryLockError::WouldBlock) => false,
                Err(TryLockError::Error(_)) => path == copied,
            };
            if begun && File::open(&path).is_ok_and(is_free) {
                fs::remove_file(path).ok();
            }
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
        let Some(part) = self.part.clone() else { return Ok(()) };
        // A network file system may report a full disk or a quota only now.
        sync(&self.file)?;
        disposable().retain(|other| *other != part);
        let spared = self.spared_as.as_ref().map_or(Ok(()), |spared_as| fs::rename(&self.target, spared_as));
        if let Err(error) = spared.and_then(|()| fs::rename(&part, &self.target)) {
            let kept = keep_aside(&part, &self.target);
            return Err(io::Error::other(format!("{}; its contents are kept in `{}`", cause(&error), kept.display())));
        }
        self.supersede(&part);
        self.part = None;
        sync_folder(folder_of(&self.target))
    }

    /// Drops what has been written, even if a checkpoint has counted on it.
    pub fn discard(self) {
        disposable().extend(self.part.clone());
    }
}

/// Gives a whole part a name that no later run will clear away, if it can.
fn keep_aside(part: &Path, target: &Path) -> PathBuf {
    let extension = target.extension().unwrap_or_default().to_string_lossy();
    let mut names = (1..).map(|n| target.with_extension(format!("kept{n}.{extension}")));
    let free = names.find(|name| fs::symlink_metadata(name).is_err());
    free.filter(|name| fs::rename(part, name).is_ok()).unwrap_or_else(|| part.to_owned())
}

/// Puts a file on the disk. Some file systems cannot be asked to, which is no failure.
pub(crate) fn sync(file: &File) -> io::Result<()> {
    #[cfg(unix)]
    const CANNOT: &[i32] = &[libc::ENOTSUP, libc::EOPNOTSUPP, libc::ENOTTY, libc::EBADF];
    #[cfg(not(unix))]
    const CANNOT: &[i32] = &[];
    match file.sync_all() {
        Err(error) if matches!(error.kind(), ErrorKind::Unsupported | ErrorKind::InvalidInput) => Ok(()),
        Err(error) if error.raw_os_error().is_some_and(|code| CANNOT.contains(&code)) => Ok(()),
        outcome => outcome,
    }
}

/// Puts the names in a folder on the disk, where a folder can be opened.
pub(crate) fn sync_folder(folder: &Path) -> io::Result<()> {
    File::open(folder).map_or(Ok(()), |folder| sync(&folder))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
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
    Diagnostic::error(format!("cannot write `{}`: {}", path.display(), cause(error)))
}

fn cause(error: &io::Error) -> String {
    match error.kind() {
        ErrorKind::NotFound => "its folder does not exist".to_owned(),
        ErrorKind::IsADirectory => "it is a folder".to_owned(),
        ErrorKind::PermissionDenied => "permission denied".to_owned(),
        ErrorKind::StorageFull => "the disk is full".to_owned(),
        _ => error.to_string(),
    }
}

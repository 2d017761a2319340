//! `physex new`: the example scenes, which are built in.

use super::{Result, console};
use physex::text::nearest;
use physex::{Diagnostic, Error};
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

/// The name and text of each scene and table in `scenes/`.
const FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/gallery.rs"));

fn scenes() -> impl Iterator<Item = (&'static str, &'static str)> {
    FILES.iter().filter_map(|&(file, text)| Some((file.strip_suffix(".phx")?, text)))
}

pub(super) fn list() -> Result {
    let width = scenes().map(|(name, _)| name.len()).max().unwrap_or(0);
    for (name, text) in scenes() {
        let description = text.lines().next().unwrap_or_default().trim_start_matches('/').trim();
        let _ = console::print(format!("{name:width$}  {description}\n"));
    }
    console::say("`physex new NAME` writes one into this folder");
    Ok(())
}

/// The example's own spelling of its name.
pub(super) fn named(wanted: &str) -> Option<&'static str> {
    let plain = |name: &str| name.trim_end_matches(".phx").replace(['-', '_', ' '], "").to_lowercase();
    scenes().map(|(name, _)| name).find(|name| plain(name) == plain(wanted))
}

pub(super) fn write(wanted: &str) -> Result {
    let Some(name) = named(wanted) else {
        let hint = match nearest(wanted, scenes().map(|(name, _)| name)) {
            Some(near) => format!("did you mean `{near}`?"),
            None => "`physex new` lists them".to_owned(),
        };
        return Err(Error::usage(Diagnostic::error(format!("there is no example `{wanted}`")).hint(hint)));
    };
    let mut files: Vec<_> =
        FILES.iter().filter(|(file, _)| Path::new(file).file_stem() == Some(name.as_ref())).collect();
    files.retain(|(file, text)| file.ends_with(".phx") || !fs::read(file).is_ok_and(|there| there == text.as_bytes()));
    if let Some((file, _)) = files.iter().find(|(file, _)| fs::symlink_metadata(file).is_ok()) {
        return Err(Diagnostic::error(format!("`{file}` already exists"))
            .hint("rename it, or use another folder")
            .into());
    }
    for (file, text) in files {
        create(file, text).map_err(|error| Diagnostic::cannot_write(file.as_ref(), &error))?;
        console::say(format!("wrote {file}"));
    }
    console::say(format!("run it with `physex run {name}.phx -o {name}.png`"));
    Ok(())
}

fn create(file: &str, text: &str) -> io::Result<()> {
    File::create_new(file)?.write_all(text.as_bytes()).inspect_err(|_| fs::remove_file(file).unwrap_or_default())
}

//! Builds the gallery into the program, for `physex new`.

use std::fmt::Write;
use std::path::PathBuf;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=scenes");
    let mut names = Vec::new();
    for entry in fs::read_dir("scenes").into_iter().flatten() {
        names.extend(entry?.file_name().into_string());
    }
    names.retain(|name| name.ends_with(".phx") || name.ends_with(".csv"));
    names.sort();
    let mut files = String::from("&[\n");
    for name in names {
        writeln!(files, "({name:?}, include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/scenes/\", {name:?}))),")
            .ok();
    }
    let folder = PathBuf::from(env::var_os("OUT_DIR").ok_or(io::ErrorKind::NotFound)?);
    fs::write(folder.join("gallery.rs"), files + "]")
}

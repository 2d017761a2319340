//! The manual is true: its samples run, its links lead somewhere, and its map names what exists.

use crate::support::Folder;
use std::fs;
use std::path::{Path, PathBuf};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn pages() -> Vec<(PathBuf, String)> {
    let docs = fs::read_dir(Path::new(ROOT).join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let paths = docs.filter(|path| path.extension().is_some_and(|ending| ending == "md"));
    let paths = paths.chain([Path::new(ROOT).join("README.md")]);
    paths.map(|path| (path.clone(), fs::read_to_string(path).unwrap())).collect()
}

/// The words after each opening fence, and the text inside it.
fn fences(page: &str) -> impl Iterator<Item = (Vec<&str>, &str)> {
    let blocks = page.split("\n```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'));
    blocks.map(|(info, text)| (info.split([',', ' ']).collect(), text))
}

/// A `physex` fence must run, and one also marked `error` must fail. One marked `file=NAME` is saved for the others.
#[test]
fn every_sample_runs() {
    let mut samples = 0;
    for (path, page) in pages() {
        let folder = Folder::new();
        for (info, text) in fences(&page) {
            info.iter().filter_map(|word| word.strip_prefix("file=")).for_each(|name| folder.write(name, text));
        }
        for (info, text) in fences(&page).filter(|(info, _)| info[0] == "physex" && !info.contains(&"fragment")) {
            folder.write("sample.phx", text);
            let ran = folder.physex("run sample.phx");
            let expected = i32::from(info.contains(&"error"));
            assert_eq!(ran.status, Some(expected), "in {}:\n{text}\n{}", path.display(), ran.stderr);
            samples += 1;
        }
    }
    assert!(samples > 20, "only {samples} samples were found");
}

#[test]
fn every_link_leads_to_a_file() {
    for (path, page) in pages() {
        let prose: String = page.split("\n```").step_by(2).flat_map(|text| text.split('`').step_by(2)).collect();
        let targets = prose.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| !target.is_empty() && !target.contains("://")) {
            assert!(path.with_file_name(target).exists(), "{} links to {target}", path.display());
        }
    }
}

#[test]
fn the_readme_lists_every_page() {
    let readme = fs::read_to_string(Path::new(ROOT).join("README.md")).unwrap();
    for (path, _) in pages().iter().filter(|(path, _)| !path.ends_with("README.md")) {
        let link = format!("(docs/{})", path.file_name().unwrap().display());
        assert!(readme.contains(&link), "the README has no link {link}");
    }
}

#[test]
fn the_map_names_every_source_folder_and_nothing_that_is_gone() {
    let map = fs::read_to_string(Path::new(ROOT).join("docs/architecture.md")).unwrap();
    let spans = map.split("\n```").step_by(2).flat_map(|text| text.split('`').skip(1).step_by(2));
    let named: Vec<_> = spans.filter(|span| span.contains('/') && !span.contains(' ')).collect();
    for path in &named {
        assert!(Path::new(ROOT).join(path).exists(), "the map names {path}");
    }
    for source in ["src", "lang/src", "engine/src", "companions/src"] {
        for entry in fs::read_dir(Path::new(ROOT).join(source)).unwrap().map(Result::unwrap) {
            let folder = format!("{source}/{}/", entry.file_name().display());
            assert!(!entry.path().is_dir() || named.contains(&&*folder), "the map leaves out {folder}");
        }
    }
}

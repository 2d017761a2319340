//! The engine's modules are layers, and imports go only downwards.

use std::fs;
use std::path::{Path, PathBuf};

fn sources(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

fn identifier(text: &str) -> &str {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap_or_default()
}

/// The items of the crate's root that a file names, `depth` modules below that root. Comments do not count.
fn named_at_root(source: &str, depth: usize) -> Vec<String> {
    let code: String = source.lines().map(|line| line.split("//").next().unwrap_or_default()).collect();
    let mut names = Vec::new();
    for prefix in ["crate::".to_owned(), "super::".repeat(depth)] {
        for rest in code.split(&prefix).skip(1) {
            let Some(group) = rest.strip_prefix('{') else {
                names.push(identifier(rest).to_owned());
                continue;
            };
            let group = group.split(';').next().unwrap_or_default();
            names.extend(group.split(',').map(|item| identifier(item.trim_start()).to_owned()));
        }
    }
    names
}

/// Each name at the root that belongs to a layer, with that layer's height: the modules, and what they give the root.
fn heights(root: &str) -> Vec<(String, usize)> {
    let layers: Vec<_> = root.lines().filter_map(|line| line.strip_prefix("mod ")).map(identifier).collect();
    let mut heights: Vec<_> = layers.iter().map(|layer| layer.to_string()).zip(0..).collect();
    for export in root.split("pub use ").skip(1).filter_map(|rest| rest.split(';').next()) {
        let height = layers.iter().position(|layer| *layer == identifier(export)).unwrap();
        let items = export.rsplit("::").next().unwrap().split(['{', ',', '}']);
        heights.extend(items.map(str::trim).filter(|item| !item.is_empty()).map(|item| (item.to_owned(), height)));
    }
    heights
}

fn upward(heights: &[(String, usize)], layer: &str, source: &str, depth: usize) -> Vec<String> {
    let height = |name: &str| heights.iter().find(|(known, _)| known == name).map(|(_, height)| *height);
    let own = height(layer).unwrap_or_else(|| panic!("`{layer}` is not listed in lib.rs"));
    named_at_root(source, depth).into_iter().filter(|name| height(name).is_some_and(|other| other > own)).collect()
}

#[test]
fn no_layer_imports_from_one_above_it() {
    let src = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let heights = heights(&fs::read_to_string(src.join("lib.rs")).unwrap());
    let files: Vec<_> = sources(&src).into_iter().filter(|path| path.parent() != Some(&src)).collect();
    assert!(files.len() > 100, "the sources were not found");
    for path in files {
        let parts: Vec<_> = path.strip_prefix(&src).unwrap().iter().map(|part| part.to_str().unwrap()).collect();
        let depth = parts.len() - usize::from(path.ends_with("mod.rs"));
        let source = fs::read_to_string(&path).unwrap();
        let found = upward(&heights, parts[0], &source, depth);
        assert!(found.is_empty(), "{} reaches up to {found:?}", path.display());
    }
}

#[test]
fn every_way_of_reaching_up_is_seen() {
    let heights = heights("mod low;\nmod high;\npub use high::{Handle, Other};\npub use low::Plain;");
    for source in
        ["use crate::high::X;", "use crate::{Plain,\n    high};", "crate::Handle::new()", "super::super::high"]
    {
        assert_eq!(upward(&heights, "low", source, 2).len(), 1, "{source}");
    }
    assert!(upward(&heights, "low", "use crate::Plain; // not crate::high", 2).is_empty());
    assert!(upward(&heights, "high", "use crate::low::X;", 2).is_empty());
}

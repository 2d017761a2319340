//! The command can use nothing that another program could not.

/// The linter compiles it here, outside the crate, where a private item is an error. A test build need not do so twice.
#[cfg(clippy)]
#[path = "../src/cli/mod.rs"]
#[allow(dead_code, unused_imports)]
mod cli;

#[test]
fn the_command_names_no_internal_module_or_crate() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/src/cli");
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let source = std::fs::read_to_string(&path).unwrap();
        for internal in ["crate::", "super::super", "physex_lang", "physex_engine", "physex_companions"] {
            assert!(!source.contains(internal), "{} names {internal}", path.display());
        }
    }
}

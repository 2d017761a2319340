//! A file of each version of each format, which every later release must read.
//!
//! A released sample, and the scene that it came from, never change. For a new version, add its name to
//! [`write_missing_samples`] and a test of its own, then run `cargo test --test e2e write_missing_samples -- --ignored`.
//! To write an unreleased sample again, delete it first.

use crate::support::{Folder, MEDLEY};
use std::path::{Path, PathBuf};

const COLONY: &str = include_str!("samples/colony.phx");

fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/e2e/samples").join(name)
}

pub fn sample(name: &str) -> Vec<u8> {
    std::fs::read(path(name)).unwrap()
}

#[test]
#[ignore = "it writes into the source tree"]
fn write_missing_samples() {
    for (name, scene, options) in
        [("frames-v1.json", MEDLEY, "-o"), ("checkpoint-v1.ckpt", COLONY, "--duration 1 --checkpoint")]
    {
        if !path(name).exists() {
            let folder = Folder::with_scene(scene);
            folder.physex(&format!("run scene.phx {options} {name}")).succeeds();
            std::fs::write(path(name), folder.bytes(name)).unwrap();
        }
    }
}

#[test]
fn version_1_frames_are_read() {
    let folder = Folder::new();
    folder.write("saved.json", sample("frames-v1.json"));
    folder.physex("plot saved.json -o read.csv -o read.svg").succeeds().says("5 frames");
    assert!(folder.text("read.csv").contains("\n0.0,0,Zoë,0.0,1.0,0.0,1.0,0.0,0.0,1.0,0.1,2.0,0,false,"));
}

#[test]
fn a_version_1_checkpoint_resumes() {
    let folder = Folder::with_scene(COLONY);
    folder.write("state", sample("checkpoint-v1.ckpt"));
    let resumed = folder.physex("run scene.phx --resume state --duration 2").succeeds();
    // The marker falls from rest at 2 units a second squared, and a cell is born each quarter of a second.
    assert!(resumed.stdout.starts_with("-4.000000 8 "), "{}", resumed.stdout);
}

#[test]
fn a_version_1_share_is_read() {
    let folder = Folder::with_scene("param int x = 1; world { duration: 0 } probe out = x;");
    folder.physex("sweep scene.phx x=1..4 -o t.csv --shard 0/2").succeeds();
    // The heading names this sweep and this release. The sample's rows hold values that the scene would not give.
    let share = "t.csv.runs/0-of-2.0.share";
    let (heading, sample) = (folder.text(share), String::from_utf8(sample("sweep-v1.share")).unwrap());
    let (heading, (old_heading, rows)) = (heading.lines().next().unwrap(), sample.split_once('\n').unwrap());
    assert_eq!(heading.split("\"sweep\"").next(), old_heading.split("\"sweep\"").next());
    folder.write(share, format!("{heading}\n{rows}"));
    folder.physex("sweep scene.phx x=1..4 -o t.csv").succeeds();
    assert_eq!(folder.text("t.csv"), "x,out,error\n1,-5,\n2,2,\n3,,it failed\n4,4,\n");
}

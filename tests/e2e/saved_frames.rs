//! `physex plot` on frames as other tools leave them.

use crate::samples::sample;
use crate::support::{Folder, MEDLEY, damage};
use std::sync::LazyLock;

static SAMPLE: LazyLock<String> = LazyLock::new(|| String::from_utf8(sample("frames-v1.json")).unwrap());

/// Converts saved frames to CSV, which shows every number that was read.
#[track_caller]
fn as_csv(folder: &Folder, saved: impl AsRef<[u8]>) -> String {
    folder.write("saved.json", saved);
    folder.physex("plot saved.json -o read.csv").succeeds();
    folder.text("read.csv")
}

#[test]
fn saved_frames_give_the_same_files_as_the_run() {
    let folder = Folder::with_scene(MEDLEY);
    let formats = ["json", "jsonl", "csv", "xyz", "svg", "png", "html"];
    let outputs = |stem: &str| formats.map(|format| format!("-o {stem}.{format}")).join(" ");
    folder.physex(&format!("run scene.phx {}", outputs("run"))).succeeds();
    for saved in ["run.json", "run.jsonl"] {
        folder.physex(&format!("plot {saved} {}", outputs("again"))).succeeds();
        for format in formats {
            assert!(folder.bytes(&format!("run.{format}")) == folder.bytes(&format!("again.{format}")), "{format}");
        }
    }
}

#[test]
fn frames_read_the_same_however_they_were_saved_again() {
    let folder = Folder::new();
    let clean = as_csv(&folder, &*SAMPLE);

    // Without its feature for keeping order, serde_json sorts keys, which puts `frames` before most of the header.
    let mut document: serde_json::Value = serde_json::from_str(&SAMPLE).unwrap();
    let sorted = format!("{document:#}\n");
    let frames = document.as_object_mut().unwrap().remove("frames").unwrap();
    let records: Vec<_> = [&document].into_iter().chain(frames.as_array().unwrap()).map(|v| format!("{v:#}")).collect();
    let (lines, list) = (records.join("\n\n"), format!("[{}]", records.join(",")));
    let floats =
        SAMPLE.replace("\"id\":1", "\"id\":1.0").replace("\"version\":1", "\"version\":1.0").replace(":3,", ":3e0,");
    for text in [&sorted, &lines, &list, &floats, &sorted.replace('\n', "\r\n"), &SAMPLE.replace("ë", "\\u00eb")] {
        assert_eq!(as_csv(&folder, text), clean);
    }
    for mark in ["", "\u{feff}"] {
        let text = format!("{mark}{sorted}");
        assert_eq!(as_csv(&folder, &text), clean);
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            assert_eq!(as_csv(&folder, text.encode_utf16().flat_map(order).collect::<Vec<_>>()), clean);
        }
    }
    assert_eq!(as_csv(&folder, SAMPLE.chars().map(|c| c as u8).collect::<Vec<_>>()), clean);
}

#[test]
fn a_bare_header_is_enough() {
    let saved = r#"{"format": "physex-frames", "version": 1, "frames": [
        {"t": 2, "probes": {"e": 5}, "blobs": [{"id": 4, "pos": [1, 2, 3], "q": 6}]}]}"#;
    let expected = "t,id,name,x,y,z,vx,vy,vz,mass,radius,q,e\n2.0,4,,1.0,2.0,3.0,0.0,0.0,0.0,1.0,0.0,6.0,5.0\n";
    assert_eq!(as_csv(&Folder::new(), saved), expected);
}

#[test]
fn a_bad_file_is_refused_with_the_reason() {
    let folder = Folder::new();
    for (saved, message) in [
        (&SAMPLE[..SAMPLE.len() - 30], "cut short on line 6, after 4 whole frames"),
        ("", "it is empty"),
        ("t,id,name", "not a file of PhysEx frames"),
        (r#"{"frames": [1, 2]}"#, "not a file of PhysEx frames"),
        (&SAMPLE.replace("\"version\":1", "\"version\":2"), "version 2"),
        (&SAMPLE.replacen("\"pos\":[", "\"pos\":[true,", 1), "frame 1: line 2"),
        (&SAMPLE.replace("\"mass\":1.0", "\"mass\":NaN"), "\"mass\":NaN"),
        (&SAMPLE.replace("\"dt\":0.05", "\"dt\":null"), "`settings` in its header"),
        (&SAMPLE.replace("\"id\":1", "\"id\":0"), "two blobs have the id 0"),
        (r#"{"format": "physex-frames", "frames": []}"#, "holds no frames"),
    ] {
        folder.write("saved.json", saved);
        folder.physex("plot saved.json -o out.svg").fails(1, message);
        assert_eq!(folder.names(), ["saved.json"]);
    }
    folder.physex("plot saved.json -o saved.json").fails(2, "would overwrite");
}

#[test]
fn damaged_frames_never_crash_the_reader() {
    let folder = Folder::new();
    for (case, damaged) in damage(SAMPLE.as_bytes(), 150).enumerate() {
        folder.write("saved.json", damaged);
        let ran = folder.physex("plot saved.json -o out.svg -o out.xyz");
        assert!(matches!(ran.status, Some(0 | 1)) && !ran.stderr.contains("panicked"), "case {case}: {ran:?}");
    }
}

//! Checkpoints, and the outputs of a resumed run.

use crate::support::{Folder, damage};

/// It has draws, a link, a wall, and blobs that are born and removed.
const SCENE: &str = include_str!("samples/colony.phx");

/// To write it again: `cargo run -- run tests/e2e/samples/colony.phx --duration 1 --checkpoint
/// tests/e2e/samples/checkpoint-v1.ckpt`. Once a version is released, its sample must stay readable as it is.
const SAMPLE: &[u8] = include_bytes!("samples/checkpoint-v1.ckpt");

/// The bytes before the state. The last 20 are the scene's digest, the state's length and the checksum.
const PREAMBLE: usize = 42;

const FORMATS: [&str; 5] = ["json", "jsonl", "csv", "xyz", "svg"];

fn outputs(stem: &str) -> String {
    FORMATS.map(|format| format!("-o {stem}.{format}")).join(" ")
}

#[test]
fn a_run_in_legs_writes_the_same_bytes_as_an_unbroken_one() {
    for integrator in ["euler", "verlet", "rk4", "dop853", "ias15"] {
        let folder = Folder::with_scene(SCENE);
        let run =
            |options: String| folder.physex(&format!("run scene.phx --integrator {integrator} {options}")).succeeds();
        let whole = run(outputs("whole"));
        // The first leg ends on a frame, the second between two, and the third inside a tick.
        run(format!("{} --duration 0.6 --checkpoint state", outputs("legs")));
        for duration in [1.1, 1.53] {
            run(format!("{} --duration {duration} --checkpoint state --resume state", outputs("legs")));
        }
        let last = run(format!("{} --duration 2 --resume state", outputs("legs")));
        assert_eq!(last.stdout, whole.stdout);
        assert!(!last.stderr.contains("warning"), "{}", last.stderr);
        for format in FORMATS {
            let same = folder.bytes(&format!("legs.{format}")) == folder.bytes(&format!("whole.{format}"));
            assert!(same, "{integrator}, {format}");
        }
        assert_eq!(folder.names().len(), 2 + 2 * FORMATS.len());
    }
}

#[test]
fn an_output_that_cannot_be_continued_says_so_and_loses_nothing() {
    let folder = Folder::with_scene(SCENE);
    folder.physex("run scene.phx -o whole.jsonl").succeeds();
    folder.physex("run scene.phx --duration 0.6 --checkpoint state -o a.csv -o a.svg").succeeds();
    let (edited, picture) = (folder.text("a.csv").replacen("0.0", "0.1", 1), folder.bytes("a.svg"));
    folder.write("a.csv", &edited);

    let resumed = folder.physex("run scene.phx --duration 2 --resume state -o rest.jsonl -o a.csv -o a.svg").succeeds();
    resumed.says("`rest.jsonl` holds only the frames from the checkpoint on").says("kept as `a.earlier1.csv`");
    assert_eq!((folder.text("a.earlier1.csv"), folder.bytes("a.earlier1.svg")), (edited, picture));
    let (whole, rest) = (folder.text("whole.jsonl"), folder.text("rest.jsonl"));
    let (whole, rest): (Vec<_>, Vec<_>) = (whole.lines().collect(), rest.lines().collect());
    assert!(rest.len() > 3 && rest.len() < whole.len() && whole.ends_with(&rest[2..]));
    assert!(rest[1].contains("\"walls\""));
}

#[test]
fn the_scene_may_be_saved_again_but_not_changed() {
    let folder = Folder::with_scene("import \"law.phx\";\nblob b = { mass: 1 };\n");
    folder.write("law.phx", "stimulus push() { self.force.x += 1; }\n");
    folder.physex("run scene.phx --checkpoint state").succeeds();
    folder.write("moved.phx", "\u{feff}import \"law.phx\";\r\nblob b = { mass: 1 };");
    folder.physex("run moved.phx --resume state").succeeds();
    folder.physex("run scene.phx --resume state --dt 0.5").fails(1, "dt");
    folder.write("law.phx", "stimulus push() { self.force.x += 2; }\n");
    folder.physex("run scene.phx --resume state").fails(1, "has changed");
}

#[test]
fn a_version_1_checkpoint_resumes() {
    let folder = Folder::with_scene(SCENE);
    folder.write("state", SAMPLE);
    let resumed = folder.physex("run scene.phx --resume state --duration 2").succeeds();
    // The marker falls freely from rest at 2 units a second squared.
    assert_eq!(resumed.stdout.split(' ').next(), Some("-4.000000"));
}

#[test]
fn a_damaged_checkpoint_is_refused_with_the_reason() {
    let folder = Folder::with_scene(SCENE);
    let changed = |index: usize| [&SAMPLE[..index], &[SAMPLE[index] ^ 2], &SAMPLE[index + 1..]].concat();
    for (bytes, message) in [
        (&b""[..], "it is empty"),
        (SCENE.as_bytes(), "not a PhysEx checkpoint"),
        (&SAMPLE[..25], "cut short"),
        (&SAMPLE[..SAMPLE.len() - 1], "cut short"),
        (&changed(18), "version 3"),
        (&changed(24), "checksum"),
        (&changed(SAMPLE.len() / 2), "checksum"),
        (&[SAMPLE, b"\n"].concat(), "checksum"),
    ] {
        folder.write("state", bytes);
        folder.physex("run scene.phx --resume state -o out.json").fails(1, message);
        assert_eq!(folder.names(), ["scene.phx", "state"]);
    }
}

#[test]
fn damage_behind_a_valid_checksum_never_crashes_the_reader() {
    let folder = Folder::with_scene(SCENE);
    let (start, scene) = (&SAMPLE[..PREAMBLE - 12], &SAMPLE[PREAMBLE - 20..PREAMBLE - 12]);
    for (case, state) in damage(&SAMPLE[PREAMBLE..], 150).enumerate() {
        let checksum = crc32fast::hash(&[scene, &state].concat()).to_le_bytes();
        folder.write("state", [start, &(state.len() as u64).to_le_bytes(), &checksum, &state].concat());
        let ran = folder.physex("run scene.phx --resume state --duration 1.2 --time-limit 2s -o -");
        assert!(matches!(ran.status, Some(0 | 1)) && !ran.stderr.contains("panicked"), "case {case}: {}", ran.stderr);
    }
}

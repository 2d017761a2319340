//! Checkpoints, and the outputs of a resumed run.

use crate::support::{Folder, damage};

/// It has draws, a link, a wall, and blobs that are born and removed.
const SCENE: &str = include_str!("samples/colony.phx");

/// The bytes before the body. The last 20 are the scene's digest, the body's length and the checksum.
const PREAMBLE: usize = 42;

const FORMATS: [&str; 5] = ["json", "jsonl", "csv", "xyz", "svg"];

fn outputs(stem: &str) -> String {
    FORMATS.map(|format| format!("-o {stem}.{format}")).join(" ")
}

/// The scene's folder, and its checkpoint at t = 1.
fn first_second() -> (Folder, Vec<u8>) {
    let folder = Folder::with_scene(SCENE);
    folder.physex("run scene.phx --duration 1 --checkpoint state").succeeds();
    let bytes = folder.bytes("state");
    (folder, bytes)
}

/// A checkpoint with another body, and a checksum to match.
fn with_body(checkpoint: &[u8], body: &[u8]) -> Vec<u8> {
    let (start, scene) = (&checkpoint[..PREAMBLE - 12], &checkpoint[PREAMBLE - 20..PREAMBLE - 12]);
    let checksum = crc32fast::hash(&[scene, body].concat()).to_le_bytes();
    [start, &(body.len() as u64).to_le_bytes(), &checksum, body].concat()
}

#[test]
fn a_colony_in_legs_is_the_same_as_unbroken() {
    assert_legs_match(SCENE);
}

#[test]
fn bouncing_and_resting_blobs_in_legs_are_the_same_as_unbroken() {
    assert_legs_match(
        "world { duration: 2, dt: 0.05, record: 0.2, collisions: \"bounce\" }
        box(vec(0, 0), vec(4, 4));
        for (int i = 0; i < 9; i++) {
            blob b = { pos: vec(0.5 + i % 3, 0.3 + int(i / 3)), vel: vec(normal(0, 2), 0), radius: 0.3,
                restitution: 0.5, friction: 0.2 };
        }
        int hits = 0;
        stimulus fall() { self.accel.y -= 10; }
        on collision { hits++; }
        finally { print(hits, kinetic_energy()); }",
    );
}

#[test]
fn neighbours_and_mergers_in_legs_are_the_same_as_unbroken() {
    assert_legs_match(
        "world { duration: 2, dt: 0.05, record: 0.2, periodic: vec(6, 6), collisions: \"merge\" }
        for (int i = 0; i < 36; i++) {
            blob b = { pos: vec(i % 6, int(i / 6)), vel: vec(normal(0, 1), normal(0, 1)), radius: 0.08 };
        }
        stimulus soft() pairs within 1.2 { self.potential += (1.2 - distance(self.pos, other.pos))^4; }
        stimulus flock() { for (blob o in near(0.9)) { self.vel += 0.01 * (o.vel - self.vel); } }
        finally { print(len(blobs), momentum()); }",
    );
}

#[test]
fn rods_and_a_late_law_in_legs_are_the_same_as_unbroken() {
    assert_legs_match(
        "world { duration: 2, dt: 0.05, record: 0.2 }
        blob pivot = { fixed: true }; blob upper = { pos: vec(1, 0) }; blob lower = { pos: vec(1, 1) };
        rod(pivot, upper); rod(upper, lower);
        stimulus fall() { self.potential += 10 * self.mass * self.pos.y; }
        stimulus drag(1.32, [lower]) { self.force -= self.vel; }
        finally { print(lower.pos); }",
    );
}

/// The scene lasts 2, in ticks of 0.05, with a frame each 0.2.
fn assert_legs_match(scene: &str) {
    for integrator in ["euler", "verlet", "rk4", "dop853", "ias15", "stiff"] {
        let folder = Folder::with_scene(scene);
        let run =
            |options: String| folder.physex(&format!("run scene.phx --integrator {integrator} {options}")).succeeds();
        let whole = run(outputs("whole"));
        // The first leg ends on a frame, the second between two, and the third inside a tick.
        run(format!("{} --duration 0.6 --checkpoint state", outputs("legs")));
        for duration in [1.1, 1.53] {
            run(format!("{} --duration {duration} --checkpoint state --resume state", outputs("legs")));
        }
        let last = run(format!("{} --duration 2 --resume state", outputs("legs")));
        assert_eq!(last.stdout, whole.stdout, "{integrator}");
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
fn a_checkpoint_from_another_release_resumes_from_its_state() {
    let (folder, sample) = first_second();
    let release = env!("CARGO_PKG_VERSION").as_bytes();
    let place = sample.windows(release.len()).rposition(|bytes| bytes == release).unwrap();
    let body = [&sample[PREAMBLE..place], b"x", &sample[place + 1..]].concat();
    folder.write("state", with_body(&sample, &body));
    let resumed = folder.physex("run scene.phx --resume state").succeeds().says("another release");
    assert!(resumed.stdout.starts_with("-4.000000 "));
}

#[test]
fn a_damaged_checkpoint_is_refused_with_the_reason() {
    let (folder, sample) = first_second();
    let changed = |index: usize| [&sample[..index], &[sample[index] ^ 2], &sample[index + 1..]].concat();
    for (bytes, message) in [
        (&b""[..], "it is empty"),
        (SCENE.as_bytes(), "not a PhysEx checkpoint"),
        (&sample[..25], "cut short"),
        (&sample[..sample.len() - 1], "cut short"),
        (&changed(18), "version 3"),
        (&changed(24), "checksum"),
        (&changed(sample.len() / 2), "checksum"),
        (&[&sample[..], b"\n"].concat(), "checksum"),
    ] {
        folder.write("state", bytes);
        folder.physex("run scene.phx --resume state -o out.json").fails(1, message);
        assert_eq!(folder.names(), ["scene.phx", "state"]);
    }
}

#[test]
fn damage_behind_a_valid_checksum_never_crashes_the_reader() {
    let (folder, sample) = first_second();
    for (case, state) in damage(&sample[PREAMBLE..], 150).enumerate() {
        folder.write("state", with_body(&sample, &state));
        let ran = folder.physex("run scene.phx --resume state --duration 1.2 --time-limit 2s -o -");
        assert!(matches!(ran.status, Some(0 | 1)) && !ran.stderr.contains("panicked"), "case {case}: {}", ran.stderr);
    }
}

#[test]
fn a_run_resumes_after_a_when_has_removed_blobs() {
    assert_legs_match(
        "world { duration: 2, dt: 0.05, record: 0.2 }
        for (int i = 0; i < 60; i++) { blob b = { pos: vec(0, 0.3 * (i + 1)) }; }
        stimulus fall() { self.accel.y -= 10; }
        when (self.pos.y < 0) { remove(self); }",
    );
}

#[test]
fn a_resumed_run_that_is_cut_short_leaves_the_longer_file() {
    let folder = Folder::with_scene(
        "world { duration: 2, dt: 0.01, record: 0.1, integrator: \"verlet\" }
        for (int i = 0; i < 5000; i++) { blob b = { vel: vec(i, 1) }; }",
    );
    folder.physex("run scene.phx --duration 0.2 --checkpoint early -o o.csv").succeeds();
    folder.physex("run scene.phx -o o.csv --checkpoint c").succeeds();
    let whole = folder.bytes("o.csv");
    for state in ["c", "c", "early"] {
        folder.physex(&format!("run scene.phx -o o.csv --resume {state} --checkpoint {state} --time-limit 1ms"));
        assert!(folder.bytes("o.csv") == whole, "resumed from `{state}`");
    }
    for state in ["c", "early"] {
        folder.physex(&format!("run scene.phx -o o.csv --resume {state}")).succeeds();
        assert!(folder.bytes("o.csv") == whole);
    }
}

/// A scene with a random choice of the features that a checkpoint must keep.
fn generated_scene(rng: &mut impl proptest::prelude::RngExt) -> String {
    const LINES: [&str; 9] = [
        "stimulus fall() { self.accel.y -= 3; }",
        "stimulus drag(0.4) { self.accel -= 0.3 * self.vel; }",
        "stimulus slab() { if (self.pos.x > 1 && self.pos.x < 1.2) { self.accel.y += 5; } }",
        "stimulus soft() pairs within 0.9 { self.potential += (0.9 - distance(self.pos, other.pos))^4; }",
        "when (self.pos.x < -1) { remove(self); }",
        "every (0.37) { blob born = { pos: vec(random(0, 4), 9 + t), radius: 0.1 }; }",
        "wall(vec(0, -0.5), vec(0, 1));",
        "spring(blobs[0], blobs[1], 8); rod(blobs[2], blobs[3]);",
        "float sum = 0; stimulus count() { sum += self.vel.x; } probe total = sum;",
    ];
    let integrator = physex::text::INTEGRATORS[rng.random_range(0..physex::text::INTEGRATORS.len())];
    let (collisions, blobs) = (["none", "bounce", "merge"][rng.random_range(0..3)], rng.random_range(4..30));
    let lines: Vec<_> = LINES.into_iter().filter(|_| rng.random_bool(0.5)).collect();
    format!(
        "world {{ duration: 2, dt: 0.02, record: 0.07, integrator: \"{integrator}\", collisions: \"{collisions}\" }}
        for (int i = 0; i < {blobs}; i++) {{
            blob b = {{ pos: vec(i % 5, int(i / 5)), vel: vec(normal(0, 1), normal(0, 1)), radius: 0.1 }};
        }}
        {}",
        lines.join("\n")
    )
}

#[test]
fn generated_scenes_interrupted_again_and_again_give_the_unbroken_file() {
    use proptest::prelude::RngExt;
    use proptest::test_runner::{RngAlgorithm, TestRng};
    let mut rng = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    for _ in 0..std::env::var("PHYSEX_FUZZ_CASES").map_or(24, |cases| cases.parse().unwrap()) {
        let (folder, source) = (Folder::new(), generated_scene(&mut rng));
        let scene = physex::Scene::from_source(&source).unwrap();
        let start = |name: &str, state: Option<std::path::PathBuf>| {
            let mut options = physex::RunOptions::default();
            options.output(physex::Output::new(folder.path(name)).unwrap()).checkpoint(folder.path("state"));
            state.map(|state| options.resume(state));
            scene.start_with(options).unwrap_or_else(|error| panic!("{source}\n{error}"))
        };
        start("whole.jsonl", None).complete().unwrap_or_else(|error| panic!("{source}\n{error}"));
        let mut run = start("legs.jsonl", None);
        // The last legs go on from the checkpoint of a run that has finished.
        for _ in 0..8 {
            run.advance_to(run.progress().t + rng.random_range(0.0..0.7)).unwrap();
            run.finish().unwrap();
            run = start("legs.jsonl", Some(folder.path("state")));
        }
        run.complete().unwrap();
        assert!(folder.bytes("legs.jsonl") == folder.bytes("whole.jsonl"), "{source}");
    }
}

//! Every scene in `scenes/` asserts its own physics, and gives the same bytes however it is run.

use crate::support::Folder;
use physex_engine::Backend;
use std::fs;
use std::path::PathBuf;

fn scenes() -> Vec<PathBuf> {
    let files = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/scenes")).unwrap();
    let paths = files.map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|ending| ending == "phx")).collect()
}

#[test]
fn each_scene_passes_its_assertions_with_the_same_bytes_on_any_back_end_and_threads() {
    let fastest = Backend::fastest().name();
    for scene in scenes() {
        let (folder, name) = (Folder::new(), scene.display());
        assert!(fs::read_to_string(&scene).unwrap().contains("assert("), "{name} asserts nothing");
        let [first, second] = [format!("{fastest} --threads 1"), "portable --threads 7".into()].map(|choice| {
            let line = format!("run --quiet -o frames.jsonl --backend {choice}");
            let ran = crate::support::Ran::from(folder.command(&line).arg(&scene).output().unwrap());
            assert_eq!((ran.status, &*ran.stderr), (Some(0), ""), "{name} on {choice}");
            ran.stdout + &folder.text("frames.jsonl")
        });
        let differing = first.lines().zip(second.lines()).find(|(a, b)| a != b);
        assert_eq!(differing.map(|(line, _)| line.chars().take(80).collect::<String>()), None, "{name} differs here");
        assert_eq!(first.len(), second.len(), "{name}");
    }
}

#[test]
fn the_baseball_lands_where_an_independent_integration_puts_it() {
    let folder = Folder::new();
    folder.physex("new baseball").succeeds();
    let ran = folder.physex("run baseball.phx -o ball.json -o ball.png").succeeds();
    let numbers: Vec<f64> = ran.stdout.split_whitespace().filter_map(|word| word.parse().ok()).collect();
    // SciPy 1.17's `solve_ivp`, with `DOP853` and tolerances of 1e-13, gives 99.880320124 m after 4.97707451 s.
    assert_eq!(format!("{:.6} {:.7}", numbers[0], numbers[1]), "99.880320 4.9770745");
    assert_eq!(folder.json("ball.json")["frames"].as_array().unwrap().last().unwrap()["probes"]["range"], numbers[0]);
    assert!(folder.bytes("ball.png").starts_with(b"\x89PNG"));
}

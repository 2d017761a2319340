//! The interface for Rust programs.

use crate::support::{MEDLEY, THROW, throw_range};
use physex::{Scene, Value};

#[test]
fn a_scene_runs_again_with_other_values() {
    let mut scene = Scene::from_source(&format!("{THROW} print(\"hi\");")).unwrap();
    for angle in [20.0, 60.0] {
        let outcome = scene.set("angle", &format!("{angle} deg")).unwrap().run().unwrap();
        assert!((outcome.probe("range").and_then(Value::number).unwrap() - throw_range(20.0, angle)).abs() < 1e-9);
        assert_eq!(outcome.printed(), "hi\n");
    }
}

#[test]
fn frames_show_blobs_and_their_properties() {
    let mut seen = Vec::new();
    let outcome = Scene::from_source(MEDLEY).unwrap().duration(0.5).record(|frame| {
        let b = frame.blobs().last().unwrap();
        seen.push((frame.tick(), b.name().unwrap().to_owned(), b.property("hits"), b.property("absent")));
    });
    assert_eq!(outcome.unwrap().t(), 0.5);
    assert_eq!(seen, [0, 5, 10].map(|tick| (tick, "b".to_owned(), Some(Value::Int(3)), None)));
}

#[test]
fn errors_show_their_source_lines() {
    assert!(Scene::from_source("float x = 1 m + 1 s;").unwrap_err().to_string().contains("1 m + 1 s"));
    let mut scene = Scene::from_source("assert(1 > 2, \"order\");").unwrap();
    assert!(scene.run().unwrap_err().to_string().contains("assert(1 > 2"));
    assert!(scene.set("x", "1").unwrap_err().to_string().contains("no param `x`"));
}

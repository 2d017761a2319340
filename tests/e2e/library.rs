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

#[test]
fn pausing_and_looking_change_nothing() {
    let scene = Scene::from_source(MEDLEY).unwrap();
    let mut run = scene.start().unwrap();
    for tick in [1, 7, 8, 19] {
        assert_eq!(run.advance_to(tick as f64 * 0.05).unwrap(), None);
        assert_eq!(run.frame().unwrap().view().tick(), tick);
    }
    assert_eq!(run.complete().unwrap().probe("centre"), scene.run().unwrap().probe("centre"));
}

#[test]
fn a_cancel_reaches_the_top_level_and_its_error_has_a_place() {
    let (mut scene, cancel) = (Scene::from_source("\nwhile (true) { }").unwrap(), physex::Cancel::default());
    scene.cancel_with(&cancel);
    std::thread::spawn(move || cancel.force());
    let error = scene.run().unwrap_err();
    assert_eq!(error.diagnostics()[0].place().map(|(_, line)| line), Some(2));
}

#[test]
fn a_sweep_and_a_search_give_numbers() {
    let scene = Scene::from_source(THROW).unwrap();
    let units: Vec<_> = scene.params().iter().chain(&scene.probes()).map(|each| each.unit().to_owned()).collect();
    assert_eq!(units, ["", "m/s", "m"]);
    let results = scene.sweep().vary("angle", "30deg,60deg").unwrap().run().unwrap();
    assert_eq!(results.param(1, "angle"), Some(Value::Float(60_f64.to_radians())));
    assert!((results.probe(1, "range").and_then(Value::number).unwrap() - throw_range(20.0, 60.0)).abs() < 1e-9);
    let found = scene.find(&[("angle", "10deg..80deg")], &[physex::Goal::Maximize("range".into())], &()).unwrap();
    assert!((found.param("angle").unwrap() - std::f64::consts::FRAC_PI_4).abs() < 1e-6);
}

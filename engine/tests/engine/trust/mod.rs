//! Scenes that simulators often get wrong without a word. Each runs on default settings, unless a setting is the point.

mod contacts;
mod named;
mod stiff;
mod switches;

use crate::support::{Outcome, Scene, assert_close};

/// Runs a scene that must give no warning.
#[track_caller]
fn quietly(script: &str) -> Outcome {
    let outcome = Scene::new(script).with(|options| options.frames = false).run();
    assert_eq!(outcome.warnings, [""; 0], "{script}");
    outcome
}

/// Asserts that a scene prints these numbers, and gives no warning.
#[track_caller]
fn assert_prints(script: &str, expected: &[f64], tolerance: f64) {
    let numbers = quietly(script).numbers();
    assert_eq!(numbers.len(), expected.len(), "{script}");
    for (found, expected) in numbers.into_iter().zip(expected) {
        assert_close(found, *expected, tolerance);
    }
}

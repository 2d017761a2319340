//! `when`, `every` and `finally`.

use crate::support::{Scene, assert_close, assert_same_frames, failure, run};
use physex_engine::Integrator;
use std::f64::consts::{PI, TAU};

const OSCILLATOR: &str = "blob b = { vel: vec(1, 0) }; stimulus spring_law() { self.accel -= self.pos; }";

#[test]
fn two_conditions_in_one_tick_fire_once_each_in_time_order() {
    let times = run("world { duration: 1, dt: 1 } blob b = { vel: vec(1, 0) };
        when (b.pos.x > 0.7) { print(2, t); }
        when (b.pos.x > 0.3) { print(1, t); }")
    .numbers();
    assert_eq!((times.len(), times[0], times[2]), (4, 1.0, 2.0));
    assert_close(times[1], 0.3, 1e-15);
    assert_close(times[3], 0.7, 1e-15);
}

#[test]
fn a_brief_excursion_fires_once_a_period() {
    for dt in [0.01, 0.5, 3.0] {
        let script = format!("world {{ duration: 60, dt: {dt} }} {OSCILLATOR} when (b.pos.x > 0.9999) {{ print(t); }}");
        let times = run(&script).numbers();
        assert_eq!(times.len(), 10, "with dt = {dt}");
        for (period, t) in times.iter().enumerate() {
            assert_close(*t, libm::asin(0.9999) + TAU * period as f64, 1e-7);
        }
    }
}

#[test]
fn a_window_narrower_than_a_step_is_not_missed() {
    let times = run("world { duration: 1, dt: 1 } blob b = { vel: vec(1, 0) };
        when (b.pos.x > 0.5 && b.pos.x < 0.5001) { print(t); }
        when (abs(b.pos.x - 0.8) < 1e-6) { print(t); }")
    .numbers();
    assert_eq!(times.len(), 2);
    assert_close(times[0], 0.5, 1e-14);
    assert_close(times[1], 0.8 - 1e-6, 1e-14);
}

#[test]
fn a_condition_on_velocity_finds_the_turning_points() {
    let times = run(&format!("world {{ duration: 10 }} {OSCILLATOR} when (b.vel.x < 0) {{ print(t); }}")).numbers();
    assert_eq!(times.len(), 2);
    assert_close(times[0], PI / 2.0, 1e-10);
    assert_close(times[1], PI / 2.0 + TAU, 1e-10);
}

#[test]
fn events_are_exact_at_any_time_scale() {
    for scale in [1e-18, 1e17] {
        let script = format!(
            "world {{ duration: {scale:e} }} blob b = {{ vel: vec(1, 0) }};
            when (b.pos.x > {scale:e} / 3) {{ print(t); }}"
        );
        assert_close(run(&script).numbers()[0] / scale, 1.0 / 3.0, 1e-13);
    }
}

#[test]
fn a_condition_true_at_the_start_warns_and_waits() {
    let outcome = run(&format!("world {{ duration: 7 }} {OSCILLATOR} when (b.vel.x > 0) {{ print(t); }}"));
    assert!(outcome.warnings[0].contains("already true at the start"));
    assert_eq!(outcome.numbers().len(), 1);
    assert_close(outcome.numbers()[0], 1.5 * PI, 1e-10);
}

#[test]
fn conditions_are_tested_after_effects_and_other_events() {
    let outcome = run("world { duration: 1, dt: 0.1 } blob b = {}; int n = 0; bool flag = false;
        stimulus counter() { n++; }
        when (flag) { print(2, tick); }
        when (n == 3) { print(1, tick); flag = true; }");
    assert_eq!(outcome.printed, "1 3\n2 3\n");
}

#[test]
fn every_runs_at_each_multiple_and_at_the_end() {
    let outcome = run("world { duration: 1, dt: 0.3 } blob b = { vel: vec(2, 0) };
        every (0.25) { print(t); assert(abs(b.pos.x - 2 * t) < 1e-14); }
        finally { print(tick); }");
    assert_eq!(outcome.numbers(), [0.25, 0.5, 0.75, 1.0, 4.0]);
}

#[test]
fn an_event_that_changes_a_blob_splits_the_tick() {
    for name in Integrator::NAMES {
        let scene = Scene::new(
            "world { duration: 1, dt: 1 } blob b = { vel: vec(1, 0) };
            when (b.pos.x > 0.25) { b.vel.x = -1; } probe x = b.pos.x;",
        );
        assert_close(
            scene.with(|options| options.integrator = Integrator::from_name(name)).run().probe("x"),
            -0.5,
            1e-14,
        );
    }
}

#[test]
fn watching_and_recording_never_change_a_trajectory() {
    let plain = "blob b = { vel: vec(1, 2) }; stimulus law() { self.accel -= self.pos * norm(self.vel); }";
    let watchers = "when (b.pos.x > 0.2) { print(t); } every (0.0137) { print(b.pos); }";
    for name in Integrator::NAMES {
        let end = |script: &str, record| {
            let scene = Scene::new(script);
            scene.with(|options| (options.integrator, options.record) = (Integrator::from_name(name), record)).run()
        };
        assert_eq!(end(plain, None).blobs(), end(&format!("{plain}{watchers}"), Some(0.0041)).blobs(), "{name}");
    }
}

#[test]
fn events_that_never_let_time_pass_are_an_error() {
    let error = failure(
        "blob b = {}; bool on = false; every (1) { on = true; }
        when (on) { on = false; } when (!on) { on = true; }",
    );
    assert!(error.contains("keep setting each other off"), "{error}");
    let error = failure(
        "blob b = { pos: vec(-1, 0), vel: vec(1, 0) };
        when (b.pos.x > 0) { b.vel.x = -1; } when (b.pos.x < 0) { b.vel.x = 1; }",
    );
    assert!(error.contains("keep setting each other off"), "{error}");
}

/// Balls dropped from heights between 1 and 2, with a `when` for each.
fn rain(balls: usize, rest: &str) -> String {
    format!(
        "world {{ duration: 3.0001, dt: 0.25 }} property float height = 0; property int bounces = 0;
        for (int i = 0; i < {balls}; i++) {{
            float h = 1 + float(i * 37 % {balls}) / {balls};
            blob b = {{ pos: vec(i, h), height: h }};
        }}
        stimulus gravity() {{ self.accel.y -= 10; }} {rest}"
    )
}

#[test]
fn each_of_many_blobs_bounces_at_its_own_instants() {
    let bounce = "when (self.pos.y < 0) {
            assert(abs(t - (2 * self.bounces + 1) * sqrt(self.height / 5)) < 1e-11);
            self.vel.y = -self.vel.y; self.bounces++;
            print(t);
        }
        every (0.1) { for (blob b in blobs) { assert(abs(b.pos.y + b.vel.y^2 / 20 - b.height) < 1e-10); } }";
    for (balls, name) in [(5, "dop853"), (200, "dop853"), (200, "verlet"), (200, "rk4")] {
        let scene = Scene::new(&rain(balls, bounce)).with(|options| options.integrator = Integrator::from_name(name));
        let outcome = scene.run();
        let bounces = |i| (3.0001 / ((1.0 + f64::from(i) / balls as f64) / 5.0).sqrt() / 2.0).round() as usize;
        assert_eq!(outcome.numbers().len(), (0..balls as u32).map(bounces).sum::<usize>());
        assert!(outcome.numbers().is_sorted());
        let finely_recorded = scene.with(|options| options.record = Some(0.013)).run();
        assert_eq!(outcome.blobs(), finely_recorded.blobs(), "{name}");
    }
}

#[test]
fn blobs_removed_one_by_one_are_seen_to_go_at_once() {
    let outcome = run(&rain(
        300,
        "int landed = 0;
        when (self.pos.y < 0) { remove(self); landed++; assert(len(blobs) == 300 - landed); }
        when (landed == 150) { print(t, len(blobs)); }
        when (len(blobs) == 0) { print(t); stop(); }",
    ));
    let fall = |i: f64| ((1.0 + i / 300.0) / 5.0).sqrt();
    assert_close(outcome.numbers()[0], fall(149.0), 1e-12);
    assert_eq!(outcome.numbers()[1], 150.0);
    assert_close(outcome.numbers()[2], fall(299.0), 1e-12);
}

#[test]
fn stopping_for_one_blob_brings_the_others_to_that_instant() {
    let outcome = run(&rain(100, "when (self.pos.y < 0) { self.vel.y = 0; if (self.height > 1.5) { stop(); } }"));
    let t = outcome.summary.progress.t;
    assert_close(t, (1.51f64 / 5.0).sqrt(), 1e-12);
    for blob in outcome.blobs() {
        let landed = ((1.0 + f64::from(blob.id * 37 % 100) / 100.0) / 5.0).sqrt();
        assert_close(blob.vel.y, -10.0 * if landed <= t + 1e-9 { t - landed } else { t }, 1e-10);
    }
}

#[test]
fn a_list_is_live_and_a_newborn_waits_for_its_condition_to_be_false() {
    let outcome = run("world { duration: 3, dt: 1 } blob[] watched = []; blob outsider = { vel: vec(1, 0) };
        every (1) { if (t == 1) { push(watched, { vel: vec(1, 0) }); push(watched, { pos: vec(5, 0) }); } }
        when (self.pos.x > 0.5, watched) { print(self.id, t); }");
    assert_eq!(outcome.numbers().len(), 2);
    assert_eq!(outcome.numbers()[0], 1.0);
    assert_close(outcome.numbers()[1], 1.5, 1e-14);
}

#[test]
fn many_watched_blobs_give_the_same_bits_on_any_threads() {
    let scene = Scene::new(&rain(3000, "when (self.pos.y < 0) { self.vel.y *= -0.9; }"));
    let scene = scene.with(|options| options.duration = Some(1.0));
    assert_same_frames(&scene.threads(1).run().frames, &scene.threads(7).run().frames);
}

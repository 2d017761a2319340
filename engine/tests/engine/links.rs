//! Springs and rods, alone and with walls, merges and periodic worlds.

use crate::integrators::assert_orders;
use crate::support::{Scene, assert_close, assert_same_frames, failure, integrators, run};
use physex_engine::Integrator;

/// A pendulum of length 1, released from the horizontal.
const PENDULUM: &str = "blob pivot = { fixed: true }; blob bob = { pos: vec(1, 0) }; rod(pivot, bob);
    stimulus gravity() { self.potential += self.mass * 9.81 * self.pos.y; }";
/// Its period, `4 K(1/√2) / √g`.
const PERIOD: f64 = 2.367841947576237;

#[test]
fn a_pendulum_keeps_its_length_under_every_integrator() {
    let scene = Scene::new(&format!("world {{ duration: 10, dt: 0.01, record: 0.013 }} {PENDULUM}"));
    for integrator in integrators() {
        for frame in scene.integrator(integrator).run().frames {
            assert_close(frame.blobs[1].pos.length(), 1.0, 1e-9);
        }
    }
}

#[test]
fn a_pendulum_has_its_exact_period_by_default() {
    let passes = run(&format!("{PENDULUM} when (bob.pos.x < 0) {{ print(t); }}")).numbers();
    assert_eq!(passes.len(), 4);
    passes.windows(2).for_each(|pair| assert_close(pair[1] - pair[0], PERIOD, 1e-7));
}

#[test]
fn every_integrator_keeps_its_order_on_a_rod() {
    let quarter = PERIOD / 4.0;
    assert_orders(&format!("world {{ duration: {quarter} }} {PENDULUM} probe error = abs(bob.pos.x);"), quarter / 64.0);
}

#[test]
fn a_damped_spring_follows_its_closed_form_under_every_integrator() {
    let script = "world { duration: 2 }
        blob hook = { fixed: true }; blob b = { pos: vec(1.5, 0), mass: 2 }; spring(hook, b, 10, 1, 4);
        probe error = abs(b.pos.x - 1 - exp(-t) * (0.5 * cos(2 * t) + 0.25 * sin(2 * t)));";
    assert_orders(script, 0.01);
    for integrator in [Integrator::Dop853, Integrator::Ias15] {
        assert_close(Scene::new(script).integrator(integrator).run().probe("error"), 0.0, 1e-11);
    }
}

#[test]
fn a_spring_pulls_across_a_periodic_seam_and_counts_in_the_energy() {
    let outcome = run("world { duration: 1, periodic: vec(10, 0) }
        blob a = { pos: vec(0.5, 0) }; blob b = { pos: vec(9.5, 0) }; spring(a, b, 2, 0.8);
        probe gap = a.pos.x + 10 - b.pos.x; probe total = energy();");
    assert_close(outcome.probe("gap"), 0.8 + 0.2 * libm::cos(2.0), 1e-10);
    assert_close(outcome.probe("total"), 0.04, 1e-11);
}

#[test]
fn a_dumbbell_spins_across_a_periodic_seam() {
    let outcome = run("world { duration: 2, periodic: vec(10, 10) }
        blob a = { pos: vec(0.5, 0), vel: vec(0, 1) }; blob b = { pos: vec(9.5, 0), vel: vec(0, -1) }; rod(a, b);
        probe error = distance(a.pos, 0.5 * vec(cos(2 * t), sin(2 * t)));");
    assert_close(outcome.probe("error"), 0.0, 1e-9);
}

#[test]
fn a_pendulum_bounces_off_a_wall() {
    let scene = Scene::new(&format!(
        "world {{ duration: 3, dt: 0.001 }} {PENDULUM} wall(vec(0, 0), vec(1, 0));
        on collision {{ print(t, impulse.x); }} probe total = energy();"
    ));
    for (integrator, tolerance) in integrators().zip([2e-2, 1e-4, 1e-8, 1e-9, 1e-9]) {
        let outcome = scene.integrator(integrator).run();
        assert_eq!(outcome.numbers().len(), 6);
        for (impact, quarters) in outcome.numbers().chunks(2).zip([1.0, 3.0, 5.0]) {
            assert_close(impact[0], quarters * PERIOD / 4.0, tolerance);
            assert_close(impact[1], 2.0 * f64::sqrt(2.0 * 9.81), tolerance);
        }
        assert!(outcome.frames.iter().all(|frame| frame.blobs[1].pos.x > -1e-12));
    }
}

#[test]
fn a_ballistic_pendulum_rises_as_the_textbook_says() {
    let outcome = run("world { duration: 2, collisions: \"merge\", integrator: \"dop853\" }
        blob pivot = { fixed: true, pos: vec(0, 1) }; blob block = { mass: 0.99, radius: 1e-7 }; rod(pivot, block);
        blob bullet = { mass: 0.01, pos: vec(-1, 0), vel: vec(300, 0) };
        stimulus gravity([block]) { self.accel.y -= 9.81; }
        when (block.vel.x < 0 && block.pos.y > 0.1) { stop(); } probe rise = block.pos.y;");
    assert_close(outcome.probe("rise"), 9.0 / (2.0 * 9.81), 1e-6);
}

#[test]
fn a_link_ends_with_either_of_its_blobs() {
    let outcome = run("world { duration: 2 }
        blob pivot = { fixed: true }; blob bob = { pos: vec(1, 0), vel: vec(0, 1) }; rod(pivot, bob);
        when (t >= 1) { remove(pivot); }
        probe error = distance(bob.pos, vec(cos(1) - sin(1), sin(1) + cos(1)));");
    assert_close(outcome.probe("error"), 0.0, 1e-9);
    assert!(outcome.frames.last().unwrap().links.is_empty());
}

/// Ten thousand knots, with no support.
fn cloth(thread: &str) -> Scene {
    Scene::new(&format!(
        "world {{ duration: 0.004, dt: 0.001, integrator: \"verlet\", record: 0.004 }}
        for (int i = 0; i < 10000; i++) {{
            blob knot = {{ pos: vec(i % 100, int(i / 100)), vel: vec(0, 0, sin(0.3 * i)) }};
            if (i % 100 > 0) {{ thread(knot, blobs[i - 1]); }}
            if (i >= 100) {{ thread(knot, blobs[i - 100]); }}
        }}
        function thread(a, b) {{ {thread}; }}
        const vec start = momentum(); const float had = energy();
        probe lost = norm(momentum() - start); probe kept = energy() / had;"
    ))
}

#[test]
fn a_large_cloth_keeps_its_momentum_and_energy_on_any_threads() {
    for thread in ["spring(a, b, 1e4)", "rod(a, b)"] {
        let outcome = cloth(thread).threads(1).run();
        assert_close(outcome.probe("lost"), 0.0, 1e-9);
        // Knots turn about each other at up to 2 rad/s, so Verlet's error is of the order of (2 dt)².
        assert_close(outcome.probe("kept"), 1.0, 1e-5);
        assert_same_frames(&outcome.frames, &cloth(thread).threads(7).run().frames);
    }
}

#[test]
fn what_cannot_work_is_refused_with_the_reason() {
    for (script, reason) in [
        ("blob a = {}; blob b = {}; rod(a, b);", "at the same point"),
        ("blob a = {}; blob b = { pos: vec(1, 0), mass: 0 }; spring(a, b, 1);", "mass"),
        ("blob a = {}; blob b = { pos: vec(1, 0), mass: 0 }; rod(a, b);", "mass"),
        ("world { periodic: vec(2, 2) } blob a = {}; blob b = { pos: vec(0.9, 0.9) }; rod(a, b);", "periodic"),
        (
            "blob a = { fixed: true }; blob b = { pos: vec(1, 1) }; blob c = { pos: vec(2, 0), vel: vec(1, 0), fixed: true };
            rod(a, b); rod(b, c);",
            "rod",
        ),
    ] {
        let error = failure(script);
        assert!(error.contains(reason) && error.contains("help"), "{error}");
    }
}

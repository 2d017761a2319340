//! What cannot be right is named.

use super::quietly;
use crate::support::{failure, run};

#[track_caller]
fn assert_warns(script: &str, words: &str) {
    let warnings = run(script).warnings;
    assert!(warnings.len() == 1 && warnings[0].contains(words), "{warnings:?}");
}

#[test]
fn a_distance_that_ignores_a_seam_warns_and_separation_does_not() {
    let scene =
        "world { duration: 0.1, periodic: vec(10, 10) } blob p = { pos: vec(0.1, 5) }; blob q = { pos: vec(9.9, 5) };";
    assert_warns(&format!("{scene} finally {{ print(distance(p.pos, q.pos)); }}"), "0.2 apart across a periodic seam");
    super::assert_prints(&format!("{scene} finally {{ print(norm(separation(p, q))); }}"), &[0.2], 1e-12);
}

#[test]
fn bounces_by_hand_that_pile_up_warn() {
    let scene = "blob ball = { pos: vec(0, 3) }; stimulus weight() { self.accel.y -= 9.81; }
        when (ball.pos.y < 0) { ball.vel.y *= -0.5; }";
    // The fall takes √(6 / 9.81), and the bounces twice as long again.
    assert_warns(scene, "2.346");
}

#[test]
fn a_step_too_long_for_the_motion_warns() {
    let orbit = "blob moon = { pos: vec(1, 0), vel: vec(0, 1) }; stimulus pull() { self.accel -= normalize(self.pos) / norm2(self.pos); }";
    assert_warns(&format!("world {{ duration: 100, dt: 2, integrator: \"verlet\" }} {orbit}"), "`dt` is too long");
    quietly(&format!("world {{ duration: 100, dt: 0.02, integrator: \"verlet\" }} {orbit}"));
}

#[test]
fn a_potential_that_a_massless_blob_cannot_feel_warns() {
    let scene = "blob sun = {}; blob dust = { mass: 0, pos: vec(1, 0), vel: vec(0, 1) };
        stimulus pull() pairs { self.potential -= self.mass * other.mass / norm(self.pos - other.pos); }";
    assert_warns(scene, "does nothing to `dust`");
}

#[test]
fn a_pivot_that_is_moved_by_hand_warns() {
    let scene = "world { duration: 1, dt: 0.001 } blob hook = { fixed: true }; blob bob = { pos: vec(0.03, 0.2) }; rod(hook, bob);
        stimulus shake([hook]) { self.pos = vec(0, sin(200 * t) / 50); }";
    assert_warns(scene, "keeps moving a blob on a rod");
}

#[test]
fn energy_that_rounding_has_destroyed_warns() {
    let scene = "world { duration: 20 * pi }
        for (int side = -1; side < 2; side += 2) {
            blob star = { mass: 0.5, pos: vec(1000 + side * (1 - 5e-7), 0), vel: side * vec(0, sqrt(1e-6 / (2 - 1e-6)) / 2) };
        }
        stimulus pull() pairs { self.potential -= 0.25 / norm(self.pos - other.pos); }";
    assert_warns(scene, "the energy has changed");
}

#[test]
fn damping_that_the_script_asked_for_is_no_drift() {
    for damping in ["stimulus syrup() { self.force -= self.vel; }", "every (0.1) { bob.vel *= 0.9; }"] {
        let scene = format!(
            "blob bob = {{ pos: vec(1, 0) }}; stimulus well() {{ self.potential += norm2(self.pos); }} {damping}"
        );
        assert_eq!(quietly(&scene).summary.energy_drift, None, "{damping}");
    }
}

#[test]
fn a_blob_with_no_room_is_refused_with_the_time() {
    let scene = "world { duration: 4, collisions: \"bounce\" } wall(vec(0, 0), vec(1, 0));
        blob nut = { pos: vec(0.6, 0), radius: 0.1, restitution: 0 };
        blob vice = { fixed: true, pos: vec(2.2, 0), radius: 1, vel: vec(-1, 0) };";
    assert!(failure(scene).contains("`nut` is crushed at t = 1"));
}

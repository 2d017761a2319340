//! Stiff scenes finish, and the summary says which method did it.

use super::quietly;
use crate::support::assert_close;

#[track_caller]
fn assert_stiff(world: &str, scene: &str, expected: f64, tolerance: f64) {
    for (choice, remarks) in [("", 1), (", integrator: \"stiff\"", 0)] {
        let outcome = quietly(&format!("world {{ {world}{choice} }} {scene}"));
        assert_close(outcome.numbers()[0], expected, tolerance);
        assert_eq!(outcome.summary.remarks.iter().filter(|remark| remark.contains("took over")).count(), remarks);
    }
}

#[test]
fn a_droplet_settles_at_its_terminal_speed() {
    let scene = "blob mist = {}; stimulus air() { self.accel -= vec(0, 9.81) + self.vel / 0.0012; } finally { print(mist.vel.y); }";
    assert_stiff("duration: 3600", scene, -9.81 * 0.0012, 1e-10);
}

/// This value and the next are from SciPy's `solve_ivp`, with `Radau`.
#[test]
fn robertsons_reactions_run_their_course() {
    let scene = "property float a = 1; property float b = 0; property float c = 0; blob flask = {};
        stimulus react() {
            self.a' += 1e4 * self.b * self.c - 0.04 * self.a;
            self.b' += 0.04 * self.a - 1e4 * self.b * self.c - 3e7 * self.b^2;
            self.c' += 3e7 * self.b^2;
        }
        finally { print(flask.a); }";
    assert_stiff("duration: 1e5", scene, 0.017_865_921_14, 1e-9);
}

#[test]
fn a_relaxation_oscillation_keeps_time() {
    let scene = "blob valve = { pos: vec(2, 0) };
        stimulus van_der_pol() { self.accel -= self.pos + 1000 * (norm2(self.pos) - 1) * self.vel; }
        finally { print(valve.pos.x); }";
    assert_stiff("duration: 2000", scene, 1.706_167_732, 1e-6);
}

#[test]
fn a_long_overdamped_chain_comes_to_rest_stretched() {
    let scene = "blob last = { fixed: true };
        for (int i = 1; i <= 100; i++) { blob bead = { pos: vec(i, 0), mass: 1e-6 }; spring(last, bead, 1000); last = bead; }
        stimulus syrup() { self.force -= self.vel; }
        stimulus pull([last]) { self.force.x += 10; }
        finally { print(last.pos.x); }";
    assert_stiff("duration: 200", scene, 101.0, 1e-7);
}

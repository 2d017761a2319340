//! Nothing is stepped over, and one more line does not spoil a scene.

use super::assert_prints;
use std::f64::consts::PI;

#[test]
fn a_thin_slab_gives_its_whole_impulse_however_it_is_written() {
    for inside in [
        "if (self.pos.x > 1.04 && self.pos.x < 1.055) { self.accel.y += 1000; }",
        "if (abs(self.pos.x - 1.0475) < 0.0075) { self.accel.y += 1000; }",
        "self.accel.y += 500 * (sign(self.pos.x - 1.04) - sign(self.pos.x - 1.055));",
        "self.accel.y += 2000 * max(0, 1 - abs(self.pos.x - 1.0475) / 0.0075);",
    ] {
        let scene = format!(
            "blob ion = {{ vel: vec(10, 0) }}; stimulus plates() {{ {inside} }} finally {{ print(ion.vel.y); }}"
        );
        assert_prints(&scene, &[1000.0 * 0.015 / 10.0], 1e-8);
    }
}

#[test]
fn a_short_burn_counts_in_a_long_flight() {
    let scene = "world { duration: 864000 } blob ship = {};
        stimulus engine() { if (abs(t - 7230) < 30) { self.accel.x += 10; } }
        finally { print(ship.vel.x); }";
    assert_prints(scene, &[600.0], 1e-6);
}

#[test]
fn a_train_of_pulses_counts_each() {
    let scene = "world { duration: 10 } blob ship = {};
        stimulus jets() { if (t % 0.0037 < 0.0001) { self.accel.x += 1; } }
        finally { print(ship.vel.x); }";
    assert_prints(scene, &[2703.0 * 0.0001], 1e-8);
}

#[test]
fn a_smooth_barrier_far_thinner_than_a_step_reflects() {
    for shape in ["exp(-(self.pos.x / 1e-6)^2)", "1 / (1 + (self.pos.x / 1e-6)^4)"] {
        let scene = format!(
            "blob ion = {{ pos: vec(-20.03, 0), vel: vec(10, 0) }};
            stimulus hill() {{ self.potential += 5000 * {shape}; }} finally {{ print(ion.vel.x); }}"
        );
        assert_prints(&scene, &[-10.0], 1e-6);
    }
}

#[test]
fn a_fast_pass_through_a_cut_off_is_felt() {
    for settings in ["dt: 1, integrator: \"dop853\"", "dt: 1, integrator: \"ias15\"", ""] {
        let scene = format!(
            "world {{ {settings} }} blob cue = {{ pos: vec(-53.7, 0), vel: vec(10, 0) }}; blob target = {{}};
            stimulus shell() pairs within 0.1 {{ self.potential += 1e6 * (distance(self.pos, other.pos) - 0.1)^2; }}
            finally {{ print(cue.vel.x, target.vel.x); }}"
        );
        assert_prints(&scene, &[0.0, 10.0], 1e-6);
    }
}

#[test]
fn a_peaked_condition_fires_once() {
    for close in [
        "norm(dart.pos) < 1e-3",
        "1 / norm(dart.pos) > 1e3",
        "1 / norm2(dart.pos) > 1e6",
        "exp(-1e6 * norm2(dart.pos)) > exp(-1)",
    ] {
        let scene =
            format!("blob dart = {{ pos: vec(-5003.17, 5e-4), vel: vec(1000, 0) }}; when ({close}) {{ print(t); }}");
        assert_prints(&scene, &[(5003.17 - 7.5e-7_f64.sqrt()) / 1000.0], 1e-9);
    }
}

#[test]
fn conditions_that_turn_many_times_in_a_step_fire_each_time() {
    let count = |world: &str, condition: &str, expected| {
        let scene = format!(
            "world {{ {world} }} blob runner = {{ pos: vec(1, 1), vel: vec(107, 0) }}; int n = 0;
            when ({condition}) {{ n++; }} finally {{ print(n); }}"
        );
        assert_prints(&scene, &[expected], 0.0);
    };
    count("duration: 100", "sin(80 * pi * t) > 0.5", 4000.0);
    count("periodic: vec(10, 10)", "wrap(runner.pos).x > 9.5", 107.0);
    count("", "runner.pos.x % 0.25 > 0.2", 4280.0);
    count("", "floor(runner.pos.x * 10 + 0.5) % 2 > 0.5", 5350.0);
}

#[test]
fn a_condition_on_the_very_switch_of_a_law_fires() {
    let scene = "blob car = { vel: vec(1, 0) };
        stimulus hill() { if (self.pos.x > pi) { self.accel.y += 1; } }
        when (car.pos.x > pi) { print(t); }";
    assert_prints(scene, &[PI], 1e-12);
}

#[test]
fn dry_friction_sticks_however_it_is_written() {
    // Each half swing loses twice the friction, so five of them leave -(10 - 10 * 0.981).
    for friction in [
        "self.accel.x -= 0.981 * sign(self.vel.x);",
        "if (self.vel.x > 0) { self.accel.x -= 0.981; } else if (self.vel.x < 0) { self.accel.x += 0.981; }",
        "self.accel -= 0.981 * normalize(self.vel);",
        "if (norm(self.vel) > 0) { self.accel -= 0.981 * self.vel / norm(self.vel); }",
    ] {
        let scene = format!(
            "world {{ duration: 30 }} blob block = {{ pos: vec(10, 0) }};
            stimulus table() {{ self.accel -= self.pos; {friction} }} finally {{ print(block.pos.x, block.vel.x); }}"
        );
        assert_prints(&scene, &[-0.19, 0.0], 1e-7);
    }
}

#[test]
fn a_block_on_a_belt_is_carried_until_its_spring_wins() {
    // It rides to x = 2 at t = 4, and then swings about there with the belt's speed.
    let scene = "world { duration: 6 } blob block = { vel: vec(0.5, 0) };
        stimulus belt() { self.accel.x += 2 * sign(0.5 - self.vel.x) - self.pos.x; }
        finally { print(block.pos.x); }";
    assert_prints(scene, &[2.0 + 0.5 * libm::sin(2.0_f64)], 1e-7);
}

#[test]
fn a_thermostat_holds_its_set_point() {
    let scene = "property float warmth = 10; blob room = {};
        stimulus heater() { self.warmth' -= self.warmth; if (self.warmth < 20) { self.warmth' += 30; } }
        finally { print(room.warmth); }";
    assert_prints(scene, &[20.0], 1e-8);
}

#[test]
fn collisions_leave_an_orbit_its_error_control() {
    let scene = "world { duration: 300 yr, collisions: \"merge\" }
        blob star = { mass: 1 Msun, radius: 7e8 m };
        blob planet = { mass: 1 Mearth, radius: 6.4e6 m, pos: vec(1, 0) au };
        planet.vel.y = sqrt(G * (star.mass + planet.mass) / 1 au);
        stimulus pull() pairs { self.potential -= G * self.mass * other.mass / norm(self.pos - other.pos); }
        finally { print(norm(planet.pos - star.pos) in au); }";
    assert_prints(scene, &[1.0], 1e-6);
}

#[test]
fn an_event_may_wait_on_the_edge_of_a_laws_domain() {
    // With the first duration, the tank runs dry on the very end of a tick.
    for duration in [5.0, 4.77] {
        let scene = format!(
            "world {{ duration: {duration} }} property float depth = 1; blob cask = {{}};
            stimulus tap() {{ self.depth' -= sqrt(self.depth); }}
            when (cask.depth <= 0) {{ stop(); }} finally {{ print(t); }}"
        );
        assert_prints(&scene, &[2.0], 1e-6);
    }
}

#[test]
fn a_bending_energy_has_a_force_at_a_straight_angle() {
    // The angle is twice the offset, so the stiffness is 4.
    let scene = "world { duration: 1 } blob knee = {};
        stimulus bend() {
            self.potential += acos(dot(normalize(self.pos + vec(1, 0)), normalize(vec(1, 0) - self.pos)))^2 / 2;
            self.force.y += 0.001;
        }
        finally { print(knee.pos.y); }";
    assert_prints(scene, &[0.00025 * (1.0 - libm::cos(2.0_f64))], 1e-7);
}

#[test]
fn timers_that_coincide_on_paper_fire_as_written() {
    let scene = "world { duration: 30.05 } blob b = {}; int short = 0; int late = 0;
        every (0.1) { short++; }
        every (0.3) { if (short != round(10 * t)) { late++; } }
        finally { print(short, late); }";
    assert_prints(scene, &[300.0, 0.0], 0.0);
}

#[test]
fn a_pericentre_of_a_hundred_millionth_keeps_the_energy() {
    let scene = "world { duration: 20 * pi, integrator: \"ias15\" }
        for (int side = -1; side < 2; side += 2) {
            blob star = { mass: 0.5, pos: side * vec(1 - 5e-9, 0), vel: side * vec(0, sqrt(1e-8 / (2 - 1e-8)) / 2) };
        }
        stimulus pull() pairs { self.potential -= 0.25 / norm(self.pos - other.pos); }
        finally { print(8 * energy()); }";
    assert_prints(scene, &[-1.0], 1e-6);
}

#[test]
fn thousands_of_blobs_are_removed_as_they_land() {
    let scene = "world { duration: 3, dt: 0.1 }
        for (int i = 1000; i < 6000; i++) { blob drop = { pos: vec(0, i / 1000.0) }; }
        stimulus fall() { self.accel.y -= 9.81; }
        float last = 0; when (self.pos.y < 0) { last = t; remove(self); }
        finally { print(len(blobs), last); }";
    assert_prints(scene, &[0.0, (2.0 * 5.999 / 9.81_f64).sqrt()], 1e-9);
}

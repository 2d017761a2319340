//! Each integrator against closed forms and published figures.

use crate::support::{Scene, assert_close, failure, integrators, run};
use physex_engine::Integrator;

/// Each fixed-step integrator, with its order.
const ORDERS: [(Integrator, f64); 3] = [(Integrator::Euler, 1.0), (Integrator::Verlet, 2.0), (Integrator::Rk4, 4.0)];

/// The script has a probe `error`, which should fall by two to the order when `dt` is halved.
#[track_caller]
pub fn assert_orders(script: &str, dt: f64) {
    for (integrator, order) in ORDERS {
        let error =
            |dt| Scene::new(script).integrator(integrator).with(|options| options.dt = Some(dt)).run().probe("error");
        let found = libm::log2(error(dt) / error(dt / 2.0));
        assert!((found - order).abs() < 0.15, "{} has order {found}", integrator.name());
    }
}

#[test]
fn orders_on_a_circular_orbit() {
    assert_orders(
        "world { duration: 2 }
        blob planet = { pos: vec(1, 0), vel: vec(0, 1) };
        stimulus sun() { self.potential -= 1 / norm(self.pos); }
        probe error = distance(planet.pos, vec(cos(t), sin(t)));",
        0.02,
    );
}

#[test]
fn orders_under_quadratic_drag() {
    assert_orders(
        "world { duration: 2 }
        blob b = { vel: vec(1, 0) };
        stimulus drag() { self.force -= norm(self.vel) * self.vel; }
        probe error = abs(b.pos.x - log(1 + t));",
        0.02,
    );
}

#[test]
fn orders_with_a_changing_mass_and_a_law_that_follows_the_clock() {
    assert_orders(
        "world { duration: 2 }
        blob b = { mass: 3 };
        stimulus burn() { self.mass' -= t; self.force.x += t; }
        probe error = abs(b.vel.x - log(3 / (3 - t^2 / 2))) + abs(b.mass - (3 - t^2 / 2));",
        0.02,
    );
}

#[test]
fn adaptive_methods_close_an_eccentric_orbit_at_any_scale() {
    for (length, time) in [(1.0, 1.0), (1e-10, 1e-15), (1e12, 1e8)] {
        let scene = Scene::new(&format!(
            "const float a = {length:e}; const float period = {time:e}; const float n = 2 * pi / period;
            world {{ duration: period, dt: period }}
            blob comet = {{ pos: vec(0.1 * a, 0), vel: vec(0, n * a * sqrt(19)) }};
            stimulus sun() {{ self.potential -= n^2 * a^3 / norm(self.pos); }}
            probe miss = distance(comet.pos / a, vec(0.1, 0));"
        ));
        assert_close(scene.integrator(Integrator::Dop853).run().probe("miss"), 0.0, 1e-9);
        assert_close(scene.integrator(Integrator::Ias15).run().probe("miss"), 0.0, 1e-12);
    }
}

#[test]
fn verlet_keeps_the_speed_of_a_charge_in_a_magnetic_field() {
    let outcome = run("world { duration: 100, dt: 0.1, integrator: \"verlet\" }
        blob ion = { vel: vec(1, 0) };
        stimulus magnet() { self.force += cross(self.vel, vec(0, 0, 1)); }");
    assert_eq!(outcome.frames.len(), 1001);
    outcome.frames.iter().for_each(|frame| assert_close(frame.blobs[0].vel.length(), 1.0, 1e-6));
}

#[test]
fn a_rocket_follows_the_rocket_equation() {
    let scene = Scene::new(
        "world { duration: 100 }
        blob rocket = { mass: 1000 };
        stimulus engine() { if (self.mass > 400) { self.mass' -= 7; self.force.y += 7 * 2500; } }
        probe speed = rocket.vel.y;",
    );
    for integrator in [Integrator::Dop853, Integrator::Ias15] {
        assert_close(scene.integrator(integrator).run().probe("speed") / (2500.0 * libm::log(2.5)), 1.0, 1e-9);
    }
}

#[test]
fn a_property_s_rate_is_integrated_with_the_motion() {
    let outcome = run("world { duration: 3 }
        property float temp = 90; property vec spin = vec(1, 0);
        blob cup = {};
        stimulus cool() { self.temp' -= 0.5 * (self.temp - 20); self.spin' += cross(vec(0, 0, 2), self.spin); }
        probe temp = cup.temp; probe along = cup.spin.x;");
    assert_close(outcome.probe("temp"), 20.0 + 70.0 * libm::exp(-1.5), 1e-9);
    assert_close(outcome.probe("along"), libm::cos(6.0), 1e-9);
}

/// The n-body task of the Computer Language Benchmarks Game, in au and years.
fn outer_planets(settings: &str) -> Scene {
    Scene::new(&format!(
        "world {{ {settings} }}
        load(\"{}/../scenes/solar_system.csv\");
        for (blob b in blobs) {{ b.mass = 4 * pi^2 * (b.mass in Msun) * 1 kg; b.pos = b.pos / (1 au) * 1 m;
            b.vel = b.vel / (1 au/day) * 365.24 m/s; }}
        blobs[0].vel = -momentum() / blobs[0].mass;
        stimulus gravity() pairs {{
            self.potential -= 1 m^3/(kg*s^2) * self.mass * other.mass / distance(self.pos, other.pos);
        }}
        print(energy()); finally {{ print(energy()); }}",
        env!("CARGO_MANIFEST_DIR").replace('\\', "/")
    ))
}

#[test]
fn the_outer_planets_have_the_published_energies() {
    let energies = outer_planets("duration: 10 s, dt: 0.01 s, integrator: \"euler\"").run().numbers();
    assert_eq!(format!("{:.9} {:.9}", energies[0], energies[1]), "-0.169075164 -0.169087605");
}

#[test]
fn ias15_keeps_their_energy_for_a_thousand_years() {
    let energies = outer_planets("duration: 1000 s, integrator: \"ias15\"").run().numbers();
    assert_close(energies[1] / energies[0], 1.0, 1e-14);
}

#[test]
fn a_fall_into_a_point_mass_stops_with_the_cause_and_a_remedy() {
    for integrator in ["dop853", "ias15"] {
        let error = failure(&format!(
            "world {{ duration: 2, integrator: \"{integrator}\" }}
            blob stone = {{ pos: vec(1, 0) }};
            stimulus hole() {{ self.potential -= 1 / norm(self.pos); }}"
        ));
        // The fall takes π / √8.
        assert!(["stone", "t = 1.1107", "help"].iter().all(|part| error.contains(part)), "{error}");
    }
}

#[test]
fn dry_friction_by_sign_ends_promptly() {
    let scene = Scene::new(
        "world { duration: 3 }
        blob block = { vel: vec(1, 0) };
        stimulus rub() { self.force.x -= sign(self.vel.x); }",
    );
    for integrator in integrators() {
        match scene.integrator(integrator).attempt(None) {
            Ok(outcome) => assert_close(outcome.blobs()[0].pos.x, 0.5, 0.01),
            Err(error) => assert!(["block", "t = 1", "verlet"].iter().all(|part| error.contains(part)), "{error}"),
        }
    }
}

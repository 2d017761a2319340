//! Walls and collisions against closed forms.

use crate::support::{Scene, assert_close, assert_same_frames, integrators, run};
use physex_engine::Integrator;

const GRAVITY: &str = "stimulus gravity() { self.accel.y -= 9.81; }";
const FLOOR: &str = "wall(vec(0, 0), vec(0, 1));";

#[test]
fn small_fast_blobs_do_not_tunnel() {
    let scene = Scene::new(
        "world { duration: 0.1, dt: 1/60, collisions: \"bounce\" }
        blob a = { pos: vec(-1, 0), vel: vec(100, 0), radius: 0.01 };
        blob b = { pos: vec(1, 0), vel: vec(-100, 0), radius: 0.01 };
        on collision { print(t, self.id, other.id, impulse.x); }",
    );
    for integrator in integrators() {
        let outcome = scene.integrator(integrator).run();
        assert_close(outcome.numbers()[0], 0.0099, 1e-12);
        assert_eq!(outcome.numbers()[1..], [0.0, 1.0, -200.0]);
        assert_close(outcome.blobs()[1].pos.x, 0.01 + 100.0 * (0.1 - 0.0099), 1e-10);
    }
}

#[test]
fn endless_bounces_come_to_rest_on_time() {
    let scene = Scene::new(&format!(
        "blob ball = {{ pos: vec(0, 2), restitution: 0.6 }}; {FLOOR} {GRAVITY} on collision {{ print(t); }}"
    ));
    let fall = f64::sqrt(4.0 / 9.81);
    for integrator in integrators().skip(1) {
        let outcome = scene.integrator(integrator).run();
        let impacts = outcome.numbers();
        assert_close(impacts[0] / fall, 1.0, 1e-9);
        assert_close(impacts[impacts.len() - 1], 4.0 * fall, 1e-3);
        for frame in outcome.frames.iter().filter(|frame| frame.t > 4.0 * fall + 1e-3) {
            assert_close(frame.blobs[0].pos.length() + frame.blobs[0].vel.length(), 0.0, 1e-12);
        }
    }
}

#[test]
fn a_thousand_elastic_bounces_gain_no_energy() {
    let scene = Scene::new(&format!(
        "world {{ duration: 1277.5, dt: 0.1 }} blob ball = {{ pos: vec(0, 2) }}; {FLOOR} {GRAVITY}
        when (ball.vel.y < 0 && t > 1) {{ if (t > 1.1) {{ print(ball.pos.y); }} }}"
    ));
    for integrator in [Integrator::Dop853, Integrator::Verlet] {
        let apexes = scene.integrator(integrator).run().numbers();
        assert_eq!(apexes.len(), 1000);
        apexes.into_iter().for_each(|apex| assert_close(apex, 2.0, 1e-6));
    }
}

#[test]
fn two_dozen_blobs_that_meet_at_once_merge_into_one() {
    let outcome = run("world { duration: 2, collisions: \"merge\" }
        for (int i = 0; i < 24; i++) {
            vec out = vec(cos(i * pi / 12), sin(i * pi / 12));
            blob b = { pos: out, vel: vec(0, 0, 3) - out, radius: 0.01, mass: 2 };
        }");
    let [whole] = outcome.blobs() else { panic!("{} are left", outcome.blobs().len()) };
    assert_eq!((whole.id, whole.mass), (0, 48.0));
    assert_close(whole.vel.distance([0.0, 0.0, 3.0].into()), 0.0, 1e-12);
    assert_close(whole.pos.distance([0.0, 0.0, 6.0].into()), 0.0, 1e-12);
    assert_close(whole.radius, 0.01 * libm::cbrt(24.0), 1e-14);
}

#[test]
fn a_merge_inside_a_live_list_leaves_the_survivor_in_it() {
    let outcome = run("world { duration: 2, collisions: \"merge\" }
        property float charge;
        blob[] pushed = [{ pos: vec(-1, 0), vel: vec(1, 0), radius: 0.25, charge: 7 },
            { pos: vec(1, 0), vel: vec(-2, 0), radius: 0.25, charge: 9 }];
        stimulus lift(pushed) { self.force.y += 1; }
        on collision { print(t, self.charge, other.charge); }
        probe members = count(pushed);");
    assert_close(outcome.numbers()[0], 0.5, 1e-12);
    assert_eq!((&outcome.numbers()[1..], outcome.probe("members")), (&[7.0, 9.0][..], 1.0));
    assert_close(outcome.blobs()[0].vel.distance([-0.5, 0.5 + 1.5 / 2.0, 0.0].into()), 0.0, 1e-10);
}

#[test]
fn one_ball_in_sends_one_ball_out_of_a_row() {
    let scene = Scene::new(
        "world { duration: 2, collisions: \"bounce\" }
        blob first = { pos: vec(-1, 0), vel: vec(3, 0), radius: 0.1 };
        for (int i = 0; i < 4; i++) { blob b = { pos: vec(0.2 * i, 0), radius: 0.1 }; }",
    );
    for integrator in integrators() {
        let outcome = scene.integrator(integrator).run();
        outcome.blobs().iter().zip([0.0, 0.0, 0.0, 0.0, 3.0]).for_each(|(b, speed)| assert_close(b.vel.x, speed, 3e-9));
    }
}

#[test]
fn two_blobs_use_the_smaller_restitution() {
    let outcome = run("world { duration: 1, collisions: \"bounce\" }
        blob a = { vel: vec(4, 0), radius: 0.5, restitution: 0.9 };
        blob b = { pos: vec(2, 0), mass: 3, radius: 0.5, restitution: 0.5 };");
    assert_close(outcome.blobs()[0].vel.x, -0.5, 1e-12);
    assert_close(outcome.blobs()[1].vel.x, 1.5, 1e-12);
}

#[test]
fn a_sliding_blob_stops_where_friction_says_and_stays() {
    let scene = Scene::new(&format!("blob puck = {{ vel: vec(5, 0), friction: 0.5 }}; {FLOOR} {GRAVITY}"));
    for integrator in integrators().skip(1) {
        for frame in scene.integrator(integrator).run().frames.iter().filter(|frame| frame.t > 1.03) {
            assert_close(frame.blobs[0].pos.x, 25.0 / 9.81, 1e-3);
            assert_close(frame.blobs[0].vel.length(), 0.0, 1e-12);
        }
    }
}

#[test]
fn a_block_on_a_slope_sticks_or_slides_by_coulomb_s_law() {
    for (friction, acceleration) in [(0.8, 0.0), (0.7, 9.81 * (0.6 - 0.7 * 0.8)), (0.0, 9.81 * 0.6)] {
        let outcome = run(&format!(
            "world {{ duration: 2 }} blob b = {{ friction: {friction} }}; wall(vec(0, 0), vec(3, 4)); {GRAVITY}"
        ));
        assert_close(outcome.blobs()[0].pos.length(), 2.0 * acceleration, 1e-8);
    }
}

#[test]
fn a_bead_leaves_a_dome_at_two_thirds_of_its_height() {
    let outcome = run(&format!(
        "world {{ duration: 3, collisions: \"bounce\", integrator: \"dop853\" }}
        blob dome = {{ radius: 1, fixed: true }}; blob bead = {{ pos: vec(0, 1), vel: vec(0.01, 0) }}; {GRAVITY}
        when (bead.pos.y < 0) {{ stop(); }}"
    ));
    // Its speed squared as it leaves is g times its height there, and its speed across is kept from then on.
    let height: f64 = (2.0 + 1e-4 / 9.81) / 3.0;
    assert_close(outcome.blobs()[1].vel.x, height * (9.81 * height).sqrt(), 1e-6);
}

#[test]
fn a_pile_of_a_thousand_comes_to_rest_in_its_box() {
    let outcome = run(&format!(
        "world {{ duration: 10, record: 10, collisions: \"bounce\" }}
        box(vec(0, 0, 0), vec(1.3, 3, 1.3));
        for (int i = 0; i < 1000; i++) {{
            vec place = 0.12 * vec(1 + i % 10, 1 + int(i / 100), 1 + int(i / 10) % 10);
            blob ball = {{ pos: place + 0.01 * vec(random(), random(), random()), radius: 0.05, restitution: 0.3, friction: 0.1 }};
        }} {GRAVITY}"
    ));
    let balls = outcome.blobs();
    assert_eq!(balls.len(), 1000);
    for (at, ball) in balls.iter().enumerate() {
        assert!(ball.vel.length() < 0.01, "ball {at} moves at {}", ball.vel);
        assert!(ball.pos.min_element() > 0.049 && ball.pos.x.max(ball.pos.z) < 1.251, "ball {at} is at {}", ball.pos);
        let nearest = balls[..at].iter().map(|other| other.pos.distance(ball.pos)).fold(1.0, f64::min);
        assert!(nearest > 0.1 - 0.02 * 0.05, "ball {at} is {nearest} from another");
    }
}

#[test]
fn a_bouncing_crowd_is_the_same_on_any_threads() {
    let scene = Scene::new(&format!(
        "world {{ duration: 0.5, dt: 0.05, collisions: \"bounce\" }}
        box(vec(0, 0, 0), vec(21, 26, 21));
        for (int i = 0; i < 10000; i++) {{
            blob b = {{ pos: vec(1 + i % 20, 1 + int(i / 400), 1 + int(i / 20) % 20), radius: 0.3, restitution: 0.8,
                vel: vec(normal(0, 1), normal(0, 1), normal(0, 1)), friction: 0.1 }};
        }} {GRAVITY}"
    ));
    let alone = scene.threads(1).run();
    [2, 7].into_iter().for_each(|threads| assert_same_frames(&alone.frames, &scene.threads(threads).run().frames));
}

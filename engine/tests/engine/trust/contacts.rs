//! Contacts and rods hold at any scale.

use super::assert_prints;

const GROUND: &str = "wall(vec(0, 0), vec(0, 1)); stimulus weight() { self.accel.y -= 9.81; }";

#[test]
fn a_rod_passes_to_the_survivor_of_a_merge_in_either_order() {
    let [bullet, block] = [
        "blob bullet = { mass: 0.01, radius: 0.005, pos: vec(-0.1, 0), vel: vec(400, 0) };",
        "blob block = { mass: 2, radius: 0.05 };",
    ];
    for [first, second] in [[bullet, block], [block, bullet]] {
        let scene = format!(
            "world {{ duration: 1, collisions: \"merge\" }} blob hook = {{ fixed: true, pos: vec(0, 1) }}; {first} {second}
            rod(hook, block); stimulus weight() {{ self.accel.y -= 9.81; }}
            when (blobs[1].vel.x < 0) {{ print(norm(blobs[1].pos - hook.pos), blobs[1].pos.y); }}"
        );
        assert_prints(&scene, &[1.0, (4.0 / 2.01_f64).powi(2) / (2.0 * 9.81)], 1e-6);
    }
}

#[test]
fn balls_exchange_velocities_far_from_the_origin() {
    let scene = "world { duration: 2, collisions: \"bounce\" }
        for (int i = 0; i < 2; i++) { blob ball = { pos: vec(1.5e11 + 2 * i, 0), vel: vec(-i, 0), radius: 0.5 }; }
        finally { print(blobs[0].vel.x, blobs[1].vel.x); }";
    assert_prints(scene, &[-1.0, 0.0], 1e-9);
}

#[test]
fn a_ball_bounces_late_in_a_run_as_it_does_early() {
    let fall = (4.0 / 9.81_f64).sqrt();
    for start in [0.0, 1e7] {
        let scene = format!(
            "world {{ duration: 1e7 + 10 }} blob ball = {{ pos: vec(0, 2), restitution: 0.6 }}; wall(vec(0, 0), vec(0, 1));
            stimulus weight({start:?}) {{ self.accel.y -= 9.81; }}
            int n = 0; on collision {{ n++; if (n < 4) {{ print(t - {start:?}); }} }}"
        );
        assert_prints(&scene, &[fall, 2.2 * fall, 2.92 * fall], 1e-6);
    }
}

#[test]
fn a_parallelogram_turns_through_its_flat_positions() {
    let scene = "world { duration: 20 } vec arm = vec(cos(1 rad), sin(1 rad));
        for (int i = 0; i < 2; i++) {
            blob pin = { fixed: true, pos: vec(2 * i, 0) };
            blob tip = { pos: pin.pos + arm, vel: 3 * vec(-arm.y, arm.x) };
            rod(pin, tip);
        }
        rod(blobs[1], blobs[3]);
        finally { print(kinetic_energy() / 9, blobs[1].pos.x, blobs[3].pos.x - 2); }";
    assert_prints(scene, &[1.0, libm::cos(61.0_f64), libm::cos(61.0_f64)], 1e-6);
}

#[test]
fn a_light_ball_bears_a_heavy_one_in_either_order() {
    let [light, heavy] = [(1.0, 0.5), (1e6, 1.5)]
        .map(|(mass, y)| format!("blob b{mass} = {{ mass: {mass}, pos: vec(0, {y}), radius: 0.5, restitution: 0 }};"));
    for blobs in [format!("{light} {heavy}"), format!("{heavy} {light}")] {
        let scene = format!(
            "world {{ duration: 5, collisions: \"bounce\" }} {blobs} {GROUND} finally {{ print(b1000000.pos.y, b1000000.vel.y); }}"
        );
        assert_prints(&scene, &[1.5, 0.0], 1e-8);
    }
}

#[test]
fn a_light_foot_bears_a_heavy_load_on_a_strut() {
    let scene = format!(
        "world {{ duration: 5 }} blob shoe = {{ pos: vec(0, 0.5), radius: 0.5, restitution: 0 }};
        blob load = {{ mass: 1e4, pos: vec(0, 2.5) }}; rod(shoe, load); {GROUND} finally {{ print(shoe.pos.y, load.pos.y); }}"
    );
    assert_prints(&scene, &[0.5, 2.5], 1e-8);
}

#[test]
fn a_column_of_two_hundred_stands() {
    let scene = format!(
        "world {{ duration: 5, collisions: \"bounce\" }} {GROUND}
        for (float y = 0.5; y < 200; y += 1) {{ blob ball = {{ pos: vec(0, y), radius: 0.5, restitution: 0 }}; }}
        finally {{ print(blobs[199].pos.y, blobs[199].vel.y); }}"
    );
    assert_prints(&scene, &[199.5, 0.0], 1e-6);
}

#[test]
fn galperins_blocks_count_the_digits_of_pi() {
    let scene = "world { collisions: \"bounce\" } wall(vec(0, 0), vec(1, 0));
        blob pebble = { pos: vec(1, 0), radius: 0.1 };
        blob rock = { mass: 1e11, pos: vec(2, 0), vel: vec(-1, 0), radius: 0.1 };
        int n = 0; on collision { n++; } finally { print(n, rock.vel.x); }";
    assert_prints(scene, &[(std::f64::consts::PI / 1e-11_f64.sqrt().atan()).floor(), 1.0], 1e-6);
}

#[test]
fn narrow_angles_between_walls_hold_a_ball_and_return_one() {
    let walls = |half: f64| {
        format!("const float a = {half}; wall(vec(0, 0), vec(cos(a), sin(a))); wall(vec(0, 0), vec(-cos(a), sin(a)));")
    };
    let resting = "blob ball = { pos: vec(0, 0.1 / sin(a)), radius: 0.1, restitution: 0 };
        stimulus weight() { self.accel.y -= 9.81; } finally { print(ball.pos.y); }";
    assert_prints(&(walls(0.01) + resting), &[0.1 / libm::sin(0.01_f64)], 1e-7);
    let thrown = "world { duration: 20 } blob ball = { pos: vec(0, 5 + 0.1 / sin(a)), vel: vec(0, -1), radius: 0.1 };
        finally { print(norm(ball.vel), sign(ball.vel.y)); }";
    assert_prints(&(walls(0.03) + thrown), &[1.0, 1.0], 1e-9);
}

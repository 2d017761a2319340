//! Delays, lists, effects, draws and totals.

use crate::support::{Scene, assert_close, assert_same_frames, backends, failure, run};
use physex_engine::Integrator;

/// What a script prints, which must be the same on every back end.
#[track_caller]
fn printed(script: &str) -> String {
    let scene = Scene::new(script);
    let all: Vec<_> = backends().map(|backend| scene.backend(backend).run().printed).collect();
    assert!(all.iter().all(|text| *text == all[0]), "{all:?}");
    all[0].clone()
}

#[test]
fn a_delay_begins_at_its_exact_time_inside_a_tick() {
    for name in ["verlet", "rk4", "dop853", "ias15"] {
        let scene = Scene::new(
            "world { duration: 1, dt: 0.25 } blob a = {}; blob b = {};
            stimulus thrust(0.3, [b]) { self.accel.x += 2; }",
        );
        let outcome = scene.with(|options| options.integrator = Integrator::from_name(name)).run();
        assert_eq!(outcome.blobs()[0].pos.x, 0.0);
        assert_close(outcome.blobs()[1].pos.x, 0.49, 1e-14);
    }
}

#[test]
fn blobs_pushed_later_join_a_list() {
    let outcome = run("world { duration: 2 } blob a = {}; blob[] pushed = [];
        stimulus thrust(pushed) { self.accel.x += 1; }
        when (t > 0.5) { push(pushed, a); } when (t > 1.5) { pop(pushed); }");
    assert_close(outcome.blobs()[0].vel.x, 1.0, 1e-13);
}

#[test]
fn effects_happen_once_a_tick_however_many_steps_it_takes() {
    let script = "world { duration: 20, dt: 5 } property int visits = 0; int total = 0;
        blob a = { pos: vec(1, 0) }; blob b = {};
        stimulus law() { self.accel -= self.pos; self.visits++; total++; }
        finally { print(a.visits, b.visits, total); }";
    assert_eq!(printed(script), "4 4 8\n");
}

#[test]
fn effects_read_other_blobs_as_they_stood_before_the_stimulus() {
    let script = "world { duration: 1, dt: 1 } property int value = 0;
        for (int i = 0; i < 4; i++) { blob b = { value: i }; }
        stimulus rotate() { self.value = blobs[(self.id + 3) % 4].value; }
        stimulus show() { print(self.value); }";
    assert_eq!(printed(script), "3\n0\n1\n2\n");
}

#[test]
fn a_stimulus_visits_the_blobs_present_when_it_begins() {
    let script = "world { duration: 3, dt: 1 } blob first = {};
        stimulus divide() { blob child = {}; child.mass = 2; }
        stimulus cull() { if (self.id == 1) { print(remove(self), remove(self), alive(self), self.mass == 2); } }
        finally { print(len(blobs), blobs[len(blobs) - 1].id); }";
    assert_eq!(printed(script), "true false false true\n4 4\n");
}

#[test]
fn a_removed_blob_keeps_its_last_state_while_thousands_come_and_go() {
    let script = "world { duration: 100, dt: 1 } blob kept = { vel: vec(1, 0) }; blob[] list = [kept, { mass: 3 }];
        every (1) {
            if (t == 2) { remove(kept); }
            for (int i = 0; i < 200; i++) { remove({ mass: 2 }); }
        }
        finally { printf(\"%.9f %d %d\", list[0].pos.x, count(list), len(list)); }";
    assert_eq!(printed(script), "2.000000000 1 2");
}

#[test]
fn a_print_never_changes_the_physics() {
    let script = |extra| format!("blob b = {{}}; stimulus kick() {{ {extra} self.accel.x += normal(0, 1); }}");
    assert_same_frames(&run(&script("")).frames, &run(&script("print(random());")).frames);
}

#[test]
fn a_draw_holds_still_through_a_tick() {
    let outcome = run("world { duration: 1, dt: 1 } blob b = {};
        stimulus kick() { float a = random(1, 2); self.accel.x += a; print(a); }");
    assert_close(outcome.blobs()[0].vel.x, outcome.numbers()[0], 1e-14);
}

#[test]
fn draws_are_independent_across_blobs_calls_passes_and_ticks() {
    // Each blob sums 12 independent unit normals, so the variance is 12; any repeat would raise it by 2 or more.
    let scene = Scene::new(
        "world { duration: 2, dt: 1 } property float sum = 0;
        for (int i = 0; i < 8000; i++) { blob b = {}; }
        function one() { return normal(0, 1); }
        stimulus add() { for (int i = 0; i < 3; i++) { self.sum += one() + one(); } }
        finally { float s = 0; for (blob b in blobs) { s += b.sum^2; } print(s / 8000); }",
    );
    let variances = [0, 1].map(|seed| scene.with(|options| options.seed = Some(seed)).run().numbers()[0]);
    assert_ne!(variances[0], variances[1]);
    variances.into_iter().for_each(|variance| assert_close(variance, 12.0, 0.7));
}

#[test]
fn totals_leave_out_fixed_blobs() {
    let outcome = run(
        "world { duration: 0 }
        blob a = { pos: vec(1, 0), vel: vec(0, 3), mass: 2 }; blob b = { pos: vec(4, 0) };
        blob post = { pos: vec(0, 9), vel: vec(5, 5), mass: 7, fixed: true };
        stimulus slope() { self.potential += self.pos.x + self.pos.y; }
        print(kinetic_energy(), potential_energy(), energy(), momentum().y, angular_momentum().z, center_of_mass().x);",
    );
    assert_eq!(outcome.numbers(), [9.0, 5.0, 14.0, 6.0, 6.0, 2.0]);
}

#[test]
fn two_blobs_at_one_point_end_the_run_with_their_names() {
    let scene = Scene::new(
        "blob castor = {}; blob pollux = {};
        stimulus gravity() pairs { self.potential -= 1 / distance(self.pos, other.pos); }",
    );
    for backend in backends() {
        let error = scene.backend(backend).failure();
        assert!(["gravity", "castor", "pollux", "t = 0"].iter().all(|word| error.contains(word)), "{error}");
    }
}

#[test]
fn a_force_on_a_tracer_is_an_error_that_says_so() {
    let error = failure("blob dust = { mass: 0 }; stimulus wind() { self.force.x += 1; }");
    assert!(error.contains("dust") && error.contains("accel"), "{error}");
}

#[test]
fn a_potential_whose_function_asks_for_the_energy_is_an_error() {
    for aside in ["float unused = energy();", "kept = potential_energy();"] {
        let error = failure(&format!(
            "blob a = {{ }}; float kept = 0;
            function stiffness() {{ {aside} return 1.0; }}
            stimulus well() {{ self.potential += stiffness() * self.pos.x; }}
            print(energy());"
        ));
        assert!(error.contains("`well` reads the energy"), "{error}");
    }
}

#[test]
fn a_pair_law_that_depends_on_which_is_self_is_reported() {
    let error = failure(
        "blob a = { mass: 2 }; blob b = { pos: vec(1, 0) };
        stimulus lopsided() pairs { self.force += self.mass * (other.pos - self.pos); }",
    );
    assert!(error.contains("lopsided"), "{error}");
}

#[test]
fn an_error_in_a_function_has_its_call_trace() {
    let error = failure(
        "blob b = {};
        function inner(n) { int zero = 0; return n / zero; }
        function outer(n) { return inner(n); }
        stimulus law() { print(outer(1)); }",
    );
    assert!(["zero", "inner", "outer", "stimulus `law`"].iter().all(|word| error.contains(word)), "{error}");
}

#[test]
fn the_last_frame_is_at_the_duration() {
    for (world, ticks, end) in [("duration: 0.94, dt: 0.02", 47, 0.94), ("duration: 1, dt: 1/65", 65, 1.0)] {
        let outcome = run(&format!("world {{ {world} }} blob b = {{}};"));
        let last = outcome.frames.last().unwrap();
        assert_eq!((outcome.frames.len(), last.tick, last.t), (ticks as usize + 1, ticks, end));
    }
}

#[test]
fn declaring_blobs_in_another_order_changes_only_rounding() {
    let blobs =
        ["blob a = { mass: 2 };", "blob b = { pos: vec(1, 0), vel: vec(0, 1) };", "blob c = { pos: vec(0, 3, 1) };"];
    let law = "world { duration: 0.5 } probe x = b.pos.x;
        stimulus gravity() pairs { self.potential -= self.mass * other.mass / distance(self.pos, other.pos); }";
    let [one, other] = [[0, 1, 2], [2, 0, 1]].map(|order| run(&(order.map(|i| blobs[i]).concat() + law)).probe("x"));
    assert_close(one, other, 1e-13);
}

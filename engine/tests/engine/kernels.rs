//! Kernels against the evaluator, and against each other, on generated stimuli.

use crate::generator::{Generator, Kind, setting};
use crate::support::{Outcome, Scene, assert_same_frames};
use physex_engine::{Backend, Integrator, Simulation};

const CASES: u64 = 60;
const ONE_TICK: &str = "duration: 0.25, dt: 0.25, integrator: \"euler\"";
const PUSHES: [&str; 4] = ["self.force += @;", "self.accel -= @;", "self.force.y += #;", "self.q' += #;"];
const PAIR_LAWS: [&str; 2] = ["self.force += # * (other.pos - self.pos);", "self.potential += #;"];
const EFFECTS: [&str; 5] = [
    "self.q = sin(#);",
    "self.spin += 0.1 * @;",
    "self.lit = ?;",
    "self.kind = (self.kind + 1) % 3;",
    "self.vel.x -= #;",
];

/// The probes at the start and every number of the blobs at the end, which come from evaluations of the same state.
fn numbers(outcome: &Outcome) -> Vec<f64> {
    let text = format!("{:?} {:?}", outcome.blobs(), outcome.frames[0].probes);
    text.split([' ', ',', '(', ')', '[', ']']).filter_map(|word| word.parse().ok()).collect()
}

/// Checks that the script runs as kernels, with the same bytes on each back end, and gives that run and the evaluator's.
fn both_ways(script: &str) -> [Outcome; 2] {
    let scene = Scene::new(script);
    for explanation in Simulation::explain(scene.program.clone(), &scene.sources, scene.options.clone()) {
        assert!(explanation.how.contains("kernel"), "{explanation:?}\n{script}");
    }
    let portable = scene.backend(Backend::Portable).threads(1).run();
    assert_same_frames(&portable.frames, &scene.backend(Backend::fastest()).threads(3).run().frames);
    [portable, scene.backend(Backend::Reference).run()]
}

fn agrees_to_rounding(script: &str) {
    let [found, expected] = both_ways(script).map(|outcome| numbers(&outcome));
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.into_iter().zip(expected) {
        assert!((found - expected).abs() <= 1e-10 * (1.0 + expected.abs()), "{found} is not {expected}\n{script}");
    }
}

#[test]
fn forces_and_rates_agree_with_the_evaluator() {
    for seed in 0..CASES {
        let mut dice = Generator::new(seed, Kind::Anything);
        let world = [ONE_TICK, ["", ", periodic: vec(4, 0, 3)"][dice.below(2)]].concat();
        let scene = setting(&world, 1 + dice.below(70));
        let (all, listed) = (dice.block(&PUSHES, 2), dice.block(&PUSHES, 1));
        agrees_to_rounding(&format!("{scene} stimulus a() {all} stimulus b(some) {listed}"));
    }
}

#[test]
fn potentials_and_their_gradients_agree_with_the_evaluator() {
    for seed in 0..CASES {
        let mut dice = Generator::new(seed, Kind::Potential);
        let (scene, law) = (setting(ONE_TICK, 1 + dice.below(70)), dice.block(&["self.potential += #;"], 2));
        agrees_to_rounding(&format!("{scene} stimulus a() {law} probe stored = potential_energy();"));
    }
}

#[test]
fn pair_laws_agree_with_the_evaluator_in_scenes_of_every_size() {
    for seed in 0..CASES {
        let mut dice = Generator::new(seed, Kind::Pair);
        let (blobs, reach) = match seed % 4 {
            0 | 1 => (2 + dice.below(16), ["", "within 1.9"][dice.below(2)]),
            2 => (17 + dice.below(40), ["", "within 1.9"][dice.below(2)]),
            _ => (140 + dice.below(300), "within 0.7"),
        };
        let world = [ONE_TICK, ["", ", periodic: vec(4, 4, 4)", ", periodic: vec(0, 5)"][dice.below(3)]].concat();
        let (list, law) = (["", "some"][dice.below(2)], dice.block(&PAIR_LAWS, 1));
        let scene = setting(&world, blobs);
        agrees_to_rounding(&format!(
            "{scene} stimulus a({list}) pairs {reach} {law} probe stored = potential_energy();"
        ));
    }
}

#[test]
fn a_pair_potential_may_depend_on_where_the_pair_is() {
    for (blobs, reach) in [(7, ""), (300, ""), (300, "within 0.7")] {
        let law = "self.potential += sin(self.pos.y + other.pos.y) * exp(-distance(self.pos, other.pos));";
        agrees_to_rounding(&format!("{} stimulus a() pairs {reach} {{ {law} }}", setting(ONE_TICK, blobs)));
    }
}

#[test]
fn effects_have_the_very_bits_of_the_evaluator() {
    let rare =
        ["print(self.id);", "gain += 0.01;", "hits++;", "remove(self);", "blob child = { q: self.q, mate: self };"];
    for seed in 0..CASES {
        let mut dice = Generator::new(seed, Kind::Anything);
        let scene = setting("duration: 0.75, dt: 0.25, integrator: \"euler\"", 1 + dice.below(70));
        let (list, body, rare) = (["", "some"][dice.below(2)], dice.block(&EFFECTS, 2), rare[dice.below(rare.len())]);
        let script = format!(
            "{scene} int hits = 0; probe hits = hits;
            stimulus a({list}) {{ if (true) {body} if (random() < 0.03) {{ {rare} }} }}"
        );
        let [found, expected] = both_ways(&script);
        assert_eq!(found.printed, expected.printed);
        assert_same_frames(&found.frames, &expected.frames);
    }
}

/// A `when` makes the engine take every tick on its own.
#[test]
fn fused_loops_give_the_bytes_of_single_steps() {
    let laws = [
        "stimulus a() { self.force += self.q * (anchor.pos - self.pos) * cos(t); }",
        "stimulus a(some) { self.accel -= 0.1 * norm(self.vel) * self.vel; self.mass' -= 0.01; }",
        "stimulus a() { self.force += vec(normal(0, 1), random()); } stimulus b(0.33) { self.q' += self.pos.x; }",
        "stimulus a() { self.potential += self.q * norm2(self.pos); self.spin.x += dt * t; }",
        "stimulus a() { self.accel.y -= self.q; self.q += 0.01 * tick; if (random() < 0.001) { remove(self); } }",
        "stimulus a() pairs { self.potential -= self.mass * other.mass / sqrt(norm2(self.pos - other.pos) + 0.1); }",
        "stimulus a(some) pairs within 3 { self.force += self.pos - other.pos; } stimulus b() { self.vel *= 0.99; }",
    ];
    for (law, blobs) in
        laws.into_iter().flat_map(|law| [(law, 5), (law, if law.contains("pairs") { 14 } else { 1301 })])
    {
        let script = setting("duration: 1.005, dt: 0.01, record: 0.5", blobs) + law;
        for integrator in [Integrator::Euler, Integrator::Verlet, Integrator::Rk4] {
            let run = |script: &str| Scene::new(script).with(|options| options.integrator = Some(integrator)).run();
            assert_same_frames(&run(&script).frames, &run(&format!("{script} when (t < 0) {{ stop(); }}")).frames);
        }
    }
}

#[test]
fn a_fault_inside_a_fused_span_is_reported_at_its_own_tick() {
    let scene = Scene::new(
        "world { duration: 100, dt: 0.125, integrator: \"euler\", record: 100 }
        for (int i = 0; i < 5000; i++) { blob b = { pos: vec(i, 0) }; }
        stimulus well() { self.accel.y += sqrt(5060.3 - self.pos.x - t); }",
    );
    let error = scene.failure();
    assert!(error.contains("`well`") && error.contains("blob 4999") && error.contains("t = 61.375"), "{error}");
}

#[test]
fn a_thermostat_reads_its_total_once() {
    let law = "stimulus a() { self.vel *= sqrt(30 / kinetic_energy()); } probe heat = kinetic_energy();";
    let [found, expected] = both_ways(&(setting(ONE_TICK, 50) + law));
    assert_same_frames(&found.frames, &expected.frames);
    assert!((found.probe("heat") - 30.0).abs() < 1e-12);
}

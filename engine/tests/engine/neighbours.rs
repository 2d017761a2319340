//! `pairs within` and `near`, against trying every pair, and against published figures.

use crate::support::{Scene, assert_close, assert_same_frames, failure, run};
use physex_engine::Backend;

const LENNARD_JONES: &str = "stimulus lennard_jones() pairs within 2.5 {
    float s6 = (1 / norm2(other.pos - self.pos))^3;
    self.potential += 4 * s6 * (s6 - 1);
}";

/// A face-centred cubic crystal of the density 0.8442, hot enough to melt.
fn crystal(cells: usize, duration: f64) -> String {
    format!(
        "const int cells = {cells};
        const float a = cbrt(4 / 0.8442);
        world {{ duration: {duration}, dt: 0.005, periodic: cells * a * vec(1, 1, 1), record: 0.0625 }}
        for (int i = 0; i < 8 * cells^3; i++) {{
            int x = i % (2 * cells); int y = int(i / (2 * cells)) % (2 * cells); int z = int(i / (4 * cells^2));
            if ((x + y + z) % 2 == 0) {{
                blob atom = {{ pos: a / 2 * vec(x, y, z), vel: vec(normal(0, 1.2), normal(0, 1.2), normal(0, 1.2)) }};
            }}
        }}
        {LENNARD_JONES}
        probe stored = potential_energy() / len(blobs);"
    )
}

/// Soft blobs that move far enough for the lists to be made many times.
fn swarm(seed: u64, periodic: &str, law: &str) -> String {
    format!(
        "world {{ duration: 0.6, dt: 0.02, integrator: \"verlet\", seed: {seed}, periodic: {periodic} }}
        property float sight;
        for (int i = 0; i < 250; i++) {{
            blob b = {{ pos: vec(random(-3, 9), random(0, 5), random(0, 3)), sight: random(0.3, 1),
                vel: vec(normal(0, 1), normal(0, 1), normal(0, 1)) }};
        }}
        every (0.21) {{ remove(blobs[17]); blob late = {{ pos: vec(1, 1, t), sight: 1 }}; }}
        function push_off(vec apart, float reach) {{ return 5 * (reach^2 - norm2(apart)) * apart; }}
        stimulus soft() {law}"
    )
}

fn follows_brute_force(listed: &str, brute: &str) {
    for (seed, periodic) in (0..).zip(["vec(0, 0, 0)", "vec(12, 5, 3)", "vec(2.1, 0, 2)", "vec(0, 7, 0)"]) {
        let (found, expected) = (run(&swarm(seed, periodic, listed)), run(&swarm(seed, periodic, brute)));
        assert_eq!(found.blobs().len(), 250);
        for (found, expected) in found.blobs().iter().zip(expected.blobs()) {
            assert_close(found.pos.distance(expected.pos), 0.0, 1e-10);
        }
    }
}

#[test]
fn within_finds_the_pairs_that_brute_force_does() {
    let push = "self.force += push_off(self.pos - other.pos, 0.8);";
    let brute = format!("pairs {{ if (distance(self.pos, other.pos) < 0.8) {{ {push} }} }}");
    follows_brute_force(&format!("pairs within 0.8 {{ {push} }}"), &brute);
}

#[test]
fn near_finds_the_blobs_that_brute_force_does() {
    let push = "self.force += push_off(self.pos - o.pos, self.sight);";
    let brute = format!("{{ for (blob o in blobs) {{ if (distance(self.pos, o.pos) < self.sight) {{ {push} }} }} }}");
    follows_brute_force(&format!("{{ for (blob o in near(self.sight)) {{ {push} }} }}"), &brute);
}

/// The figure that LAMMPS prints for its Lennard-Jones benchmark.
#[test]
fn the_lennard_jones_crystal_has_the_published_energy() {
    assert_close(run(&crystal(20, 0.0)).probe("stored"), -6.7733681, 5e-8);
}

#[test]
fn a_melt_is_the_same_on_any_threads_and_back_end_and_after_a_checkpoint() {
    let scene = Scene::new(&crystal(7, 0.3));
    let whole = scene.run();
    assert_same_frames(&whole.frames, &scene.threads(7).run().frames);
    assert_same_frames(&whole.frames, &scene.threads(1).backend(Backend::Portable).run().frames);
    let unwatched = scene.with(|options| options.record = Some(0.3)).run();
    assert_eq!(format!("{:?}", unwatched.blobs()), format!("{:?}", whole.blobs()));
    let first = scene.with(|options| (options.duration, options.checkpoints) = (Some(0.165), true)).run();
    let resumed = scene.attempt(first.snapshot.as_ref()).unwrap();
    assert_eq!(format!("{:?}", resumed.blobs()), format!("{:?}", whole.blobs()));
}

#[test]
fn a_runaway_blob_is_kept_and_costs_nothing() {
    for periodic in ["vec(0, 0, 0)", "vec(900, 900, 900)"] {
        let outcome = run(&format!(
            "world {{ duration: 0.1, dt: 0.01, periodic: {periodic} }}
            for (int i = 0; i < 200; i++) {{ blob b = {{ pos: vec(3 * int(i / 2) + i % 2, 5, 5) }}; }}
            blob far = {{ pos: vec(1e22, -1e15, 1e300), vel: vec(0, 1e14) }};
            {LENNARD_JONES}
            stimulus look() {{ self.accel.z += len(near(1.5)) - 1; }}"
        ));
        let blobs = outcome.blobs();
        assert_eq!((blobs.len(), blobs[200].pos.x, blobs[200].vel.z), (201, 1e22, blobs[200].vel.z.min(-0.099)));
        assert!(blobs[0].vel.x < -0.1 && blobs[..200].iter().all(|blob| blob.vel.z == 0.0));
    }
}

#[test]
fn a_cutoff_above_half_the_side_is_refused() {
    let error = failure(&format!("world {{ periodic: vec(9, 4.9) }} blob a = {{ mass: 1 }}; {LENNARD_JONES}"));
    assert!(error.contains("cut-off of 2.5 is more than half the periodic side of 4.9"), "{error}");
}

#[test]
fn two_listed_blobs_at_one_point_are_named() {
    let error = failure(&format!(
        "{} blob twin = {{ pos: blobs[40].pos }};",
        crystal(5, 0.1).replace("probe stored =", "//").replace("len(blobs);", "\n")
    ));
    assert!(error.contains("`lennard_jones`") && error.contains("blob 40") && error.contains("`twin`"), "{error}");
}

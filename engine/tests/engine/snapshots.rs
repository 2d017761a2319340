//! A run that is saved and resumed is the same, to the bit, as one that never stopped.

use crate::support::{Scene, assert_same_frames, integrators};

/// Draws, rates, a delay, births, removals, shared arrays and every kind of event.
const BUSY: &str = "world { duration: 2, dt: 0.05, record: 0.03 }
    property float heat = 1; property blob parent = null;
    blob[] young = []; blob[] alias = young; float total = 0;
    for (int i = 0; i < 24; i++) { blob b = { pos: vec(i, random(0.5, 1)), vel: vec(normal(0, 1), 0) }; }
    stimulus gravity() { self.accel += vec(normal(0, 0.1), -5); self.heat' -= self.heat; }
    stimulus wind(0.72, young) { self.force -= 0.3 * self.vel; }
    stimulus breed() { if (random() < 0.02) { push(alias, { pos: self.pos + vec(0, 1), parent: self }); } }
    when (self.pos.y < 0) { if (self.id % 3 == 0) { remove(self); } else { self.vel.y *= -1; } }
    every (0.17) { total += random(); for (blob b in young) { total += b.parent.pos.x; } print(total); }
    probe sum = total;";

/// Links, walls, collisions and a neighbour list.
const CROWDED: &str = "world { duration: 2, dt: 0.01, record: 0.07, collisions: \"bounce\" }
    box(vec(0, 0), vec(6, 6));
    for (int i = 0; i < 25; i++) {
        vec place = vec(1 + i % 5, 1 + int(i / 5));
        blob b = { pos: place, vel: vec(normal(0, 1), normal(0, 1)), radius: 0.2, restitution: 0.7, friction: 0.2 };
    }
    spring(blobs[0], blobs[1], 20); rod(blobs[7], blobs[8]);
    stimulus gravity() { self.accel.y -= 3; }
    stimulus repel() pairs within 1.2 { self.potential += (1.2 - distance(self.pos, other.pos))^4; }
    int impacts = 0; on collision { impacts++; } probe hits = impacts;";

fn resumes_exactly(script: &str) {
    for integrator in integrators() {
        let (name, scene) = (integrator.name(), Scene::new(script).integrator(integrator));
        let whole = scene.run();
        for stop in [0.0, 0.5, 1.234] {
            let first = scene.with(|options| (options.duration, options.checkpoints) = (Some(stop), true)).run();
            let snapshot = first.snapshot.unwrap();
            let second = scene.attempt(Some(&snapshot)).unwrap();
            assert_same_frames(&whole.frames[snapshot.frames() as usize..], &second.frames);
            assert_eq!(first.printed + &second.printed, whole.printed, "{name}, stopped at {stop}");
        }
    }
}

#[test]
fn with_draws_births_and_events() {
    resumes_exactly(BUSY);
}

#[test]
fn with_contacts_links_and_neighbours() {
    resumes_exactly(CROWDED);
}

#[test]
fn only_the_duration_may_change() {
    let scene = Scene::new(BUSY);
    let snapshot = scene.with(|options| options.checkpoints = true).run().snapshot.unwrap();
    let refusal = |scene: Scene| scene.attempt(Some(&snapshot)).unwrap_err();
    assert!(refusal(scene.with(|options| options.seed = Some(4))).contains("`seed` differs"));
    assert!(refusal(scene.with(|options| options.duration = Some(1.0))).contains("past the duration"));
    let longer = scene.with(|options| options.duration = Some(2.5));
    assert_eq!(longer.attempt(Some(&snapshot)).unwrap().blobs(), longer.run().blobs());
}

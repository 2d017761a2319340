//! Swept collisions against a simulation that tries every pair for every impact.

use crate::support::run;
use glam::DVec3;
use proptest::prelude::*;

const SIDE: f64 = 6.0;

#[derive(Clone, Copy, Debug)]
struct Sphere {
    pos: DVec3,
    vel: DVec3,
    mass: f64,
    radius: f64,
}

#[derive(Clone, Copy)]
enum Obstacle {
    Wall { axis: usize },
    Sphere { number: usize, shift: DVec3 },
}

struct Gas {
    spheres: Vec<Sphere>,
    restitution: f64,
    /// Whether x wraps round. The other axes have walls.
    periodic: bool,
}

impl Gas {
    /// Every impact that would happen if no other did: the wait for it, a sphere, and what it meets.
    fn meetings(&self) -> Vec<(f64, usize, Obstacle)> {
        let mut all = Vec::new();
        for (this, a) in self.spheres.iter().enumerate() {
            for axis in usize::from(self.periodic)..3 {
                let limit = if a.vel[axis] > 0.0 { SIDE - a.radius } else { a.radius };
                all.push(((limit - a.pos[axis]) / a.vel[axis], this, Obstacle::Wall { axis }));
            }
            for (number, b) in self.spheres.iter().enumerate().skip(this + 1) {
                let nearest = ((a.pos.x - b.pos.x) / SIDE).round();
                let laps =
                    if self.periodic { (-3..=3).map(|lap| nearest + f64::from(lap)).collect() } else { vec![0.0] };
                for shift in laps.into_iter().map(|laps| DVec3::X * laps * SIDE) {
                    let (apart, closing, reach) = (b.pos + shift - a.pos, a.vel - b.vel, a.radius + b.radius);
                    let (along, excess) = (apart.dot(closing), apart.length_squared() - reach * reach);
                    let discriminant = along * along - closing.length_squared() * excess;
                    if along > 0.0 && discriminant > 0.0 {
                        all.push((excess / (along + discriminant.sqrt()), this, Obstacle::Sphere { number, shift }));
                    }
                }
            }
        }
        all
    }

    /// Goes to the next impact. Gives the wait and the two spheres' numbers, with -1 for a wall.
    fn next_impact(&mut self) -> [f64; 3] {
        let (wait, this, obstacle) = self.meetings().into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
        self.spheres.iter_mut().for_each(|sphere| sphere.pos += wait * sphere.vel);
        match obstacle {
            Obstacle::Wall { axis } => {
                self.spheres[this].vel[axis] *= -self.restitution;
                [wait, this as f64, -1.0]
            }
            Obstacle::Sphere { number, shift } => {
                let (a, b) = (self.spheres[this], self.spheres[number]);
                let normal = (b.pos + shift - a.pos).normalize();
                let impulse = (1.0 + self.restitution) * normal.dot(a.vel - b.vel) / (1.0 / a.mass + 1.0 / b.mass);
                self.spheres[this].vel -= impulse / a.mass * normal;
                self.spheres[number].vel += impulse / b.mass * normal;
                [wait, this as f64, number as f64]
            }
        }
    }

    fn script(&self, settings: &str) -> String {
        let (period, width) = if self.periodic { (SIDE, 0.0) } else { (0.0, SIDE) };
        let mut script = format!(
            "world {{ {settings}, collisions: \"bounce\", periodic: vec({period}, 0) }}
            box(vec(0, 0, 0), vec({width}, {SIDE}, {SIDE}));
            on collision {{ if (other == null) {{ print(t, self.id, -1); }} else {{ print(t, self.id, other.id); }} }}"
        );
        let vec = |v: DVec3| format!("vec({:e}, {:e}, {:e})", v.x, v.y, v.z);
        for (number, Sphere { pos, vel, mass, radius }) in self.spheres.iter().enumerate() {
            let (pos, vel, restitution) = (vec(*pos), vec(*vel), self.restitution);
            script += &format!(
                "blob b{number} = {{ pos: {pos}, vel: {vel}, mass: {mass}, radius: {radius}, restitution: {restitution} }};"
            );
        }
        script
    }
}

/// Each in a unit cell of its own, so that none overlap.
fn spheres() -> impl Strategy<Value = Vec<Sphere>> {
    let one = (prop::array::uniform3(0.41..0.59), prop::array::uniform3(-3.0..3.0), 0.5..4.0, 0.05..0.4);
    prop::collection::vec(one, 2..90).prop_map(|all| {
        let place = |number: usize| DVec3::from([1, 6, 36].map(|size| (number * 7 % 216 / size % 6) as f64));
        let sphere = |(number, (pos, vel, mass, radius))| Sphere {
            pos: place(number) + DVec3::from_array(pos),
            vel: DVec3::from_array(vel),
            mass,
            radius,
        };
        all.into_iter().enumerate().map(sphere).collect()
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn impacts_are_those_that_brute_force_finds(
        spheres in spheres(),
        restitution in prop::sample::select(&[1.0, 0.7][..]),
        periodic: bool,
        ticks in prop::sample::select(&[1.0, 3.0, 50.0][..]),
        integrator in prop::sample::select(physex_engine::Integrator::NAMES),
    ) {
        let mut gas = Gas { spheres, restitution, periodic };
        let start = Gas { spheres: gas.spheres.clone(), ..gas };
        // Each impact magnifies rounding errors, so only a couple for each sphere can be compared.
        let (mut t, mut expected) = (0.0, Vec::new());
        for _ in 0..2 * gas.spheres.len() {
            let [wait, this, other] = gas.next_impact();
            t += wait;
            expected.push([t, this, other]);
        }
        let duration = t + gas.next_impact()[0] / 2.0;
        let settings = format!("duration: {duration}, dt: {}, integrator: \"{integrator}\"", duration / ticks);
        let found = run(&start.script(&settings)).numbers();
        prop_assert_eq!(found.len(), 3 * expected.len());
        for (found, expected) in found.chunks(3).zip(expected) {
            prop_assert!((found[0] - expected[0]).abs() < 1e-7 && found[1..] == expected[1..], "{found:?}, {expected:?}");
        }
    }
}

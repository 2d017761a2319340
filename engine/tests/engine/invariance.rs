//! Seeded scenes with known answers, each written in random units, from a random origin and starting time, turned any
//! way, and with its lines in any order. None of that may change the answer.

use crate::support::{Scene, assert_close};
use glam::{DQuat, DVec3, dvec3};
use std::f64::consts::PI;

struct Dice(u64);

impl Dice {
    fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        low + (high - low) * (self.0 >> 11) as f64 / (1_u64 << 53) as f64
    }

    fn vec(&mut self) -> DVec3 {
        DVec3::from_array([(); 3].map(|()| self.between(-1.0, 1.0)))
    }
}

/// A scene in its own units. Laws use the constants `L`, `T`, `M`, `O`, `X` and `Y` for the units, the origin and the
/// axes. The blob `it` must end at `end`.
struct Problem {
    settings: &'static str,
    /// The name, the position, the velocity and any other fields of each.
    blobs: Vec<(&'static str, DVec3, DVec3, String)>,
    lines: Vec<String>,
    duration: f64,
    end: DVec3,
}

fn problem(kind: usize, dice: &mut Dice) -> Problem {
    let (a, b, zero) = (dice.between(0.5, 2.0), dice.between(0.1, 0.9), DVec3::ZERO);
    let it = |pos, vel, more: &str| ("it", pos, vel, format!("mass: M, {more}"));
    let law = |name: &str, body: String| format!("stimulus {name}(START) {{ {body} }}");
    let weight = law("weight", "self.accel -= Y * L / T^2;".into());
    let (settings, blobs, lines, duration, end) = match kind {
        // An orbit closes after a period.
        0 => {
            let pull =
                "stimulus pull(START) pairs { self.potential -= M * L^3 / T^2 / distance(self.pos, other.pos); }";
            let blobs =
                vec![it(DVec3::X, dvec3(0.0, (1.0 + b).sqrt(), 0.0), ""), ("sun", zero, zero, "fixed: true".into())];
            ("", blobs, vec![pull.into()], 2.0 * PI / libm::pow(1.0 - b, 1.5), DVec3::X)
        }
        // A thin slab gives a kick across the path.
        1 => {
            let slab =
                format!("if (abs(dot(self.pos - O, X) / L - {a}) < 5e-5) {{ self.accel += {b} * 1e4 * Y * L / T^2; }}");
            ("", vec![it(zero, DVec3::X, "")], vec![law("slab", slab)], 3.0, dvec3(3.0, b * (3.0 - a), 0.0))
        }
        // Dry friction stops a block.
        2 => {
            let friction = law("table", format!("self.accel -= {b} * normalize(self.vel) * L / T^2;"));
            ("", vec![it(zero, a * DVec3::X, "")], vec![friction], 1.5 * a / b, a * a / (2.0 * b) * DVec3::X)
        }
        // A ball is at the top of its second bounce.
        3 => {
            let blobs = vec![it(a * DVec3::Y, zero, &format!("restitution: {b}"))];
            let duration = (2.0 * a).sqrt() * (1.0 + 2.0 * b + b * b);
            ("", blobs, vec![weight, "wall(O, Y);".into()], duration, a * b.powi(4) * DVec3::Y)
        }
        // An elastic impact between very unequal masses, at t = 1.
        4 => {
            let ratio = libm::pow(10.0_f64, dice.between(-6.0, 6.0));
            let cue = ("cue", -2.0 * DVec3::X, DVec3::X, format!("mass: {ratio:e} * M, radius: L / 2"));
            let end = 2.0 * ratio / (1.0 + ratio) * a * DVec3::X;
            ("collisions: \"bounce\"", vec![it(zero, zero, "radius: L / 2"), cue], vec![], 1.0 + a, end)
        }
        // A conical pendulum goes half way round.
        5 => {
            let (r, h) = (b, (1.0 - b * b).sqrt());
            let blobs = vec![
                it(dvec3(r, -h, 0.0), dvec3(0.0, 0.0, r / h.sqrt()), ""),
                ("hook", zero, zero, "fixed: true".into()),
            ];
            ("", blobs, vec![weight, "rod(hook, it);".into()], PI * h.sqrt(), dvec3(-r, -h, 0.0))
        }
        // Stiff drag lets a grain sink.
        _ => {
            let lag = b * 1e-6;
            let drag = law("drag", format!("self.accel -= self.vel / ({lag:e} * T) + 1e6 * Y * L / T^2;"));
            ("", vec![it(zero, zero, "")], vec![drag], a, -b * (a - lag) * DVec3::Y)
        }
    };
    Problem { settings, blobs, lines, duration, end }
}

fn shuffle<T>(items: &mut [T], dice: &mut Dice) {
    (1..items.len()).for_each(|at| items.swap(at, dice.between(0.0, at as f64 + 1.0) as usize));
}

#[test]
fn answers_do_not_depend_on_units_origin_direction_or_order() {
    for seed in 0..84 {
        let dice = &mut Dice(seed * 7919 + 1);
        let mut problem = problem(seed as usize % 7, dice);
        let [length, time, mass] = [(); 3].map(|()| libm::pow(10.0_f64, dice.between(-12.0, 12.0)));
        let (turn, origin) = (DQuat::from_scaled_axis(3.0 * dice.vec()), 100.0 * length * dice.vec());
        let start = if seed % 2 == 0 { 0.0 } else { time * dice.between(0.0, 100.0) };
        let text = |v: DVec3| format!("vec({:e}, {:e}, {:e})", v.x, v.y, v.z);
        let mut script = format!(
            "const float L = {length:e}; const float T = {time:e}; const float M = {mass:e}; const float START = {start:e};
            const vec O = {}; const vec X = {}; const vec Y = {};
            world {{ duration: START + {} * T, {} }}\n",
            text(origin),
            text(turn * DVec3::X),
            text(turn * DVec3::Y),
            problem.duration,
            problem.settings,
        );
        shuffle(&mut problem.blobs, dice);
        shuffle(&mut problem.lines, dice);
        let mut launch = String::new();
        for (name, pos, vel, fields) in &problem.blobs {
            script += &format!("blob {name} = {{ pos: {}, {fields} }};\n", text(origin + length * (turn * *pos)));
            launch += &format!("{name}.vel = {};", text(length / time * (turn * *vel)));
        }
        script += &if start > 0.0 { format!("when (t >= START) {{ {launch} }}") } else { launch };
        script += &(problem.lines.join("\n") + "finally { vec end = (it.pos - O) / L; print(end.x, end.y, end.z); }");
        let outcome = Scene::new(&script).with(|options| options.frames = false).attempt(None);
        let outcome = outcome.unwrap_or_else(|error| panic!("{script}\n{error}"));
        let miss = DVec3::from_slice(&outcome.numbers()).distance(turn * problem.end);
        assert!(outcome.warnings.is_empty() && miss < 1e-6, "{script}\nmisses by {miss:e}: {:?}", outcome.warnings);
        assert_close(outcome.summary.progress.t / time, start / time + problem.duration, 1e-9);
    }
}

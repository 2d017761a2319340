//! Emitted tables, averages, arrays of data, and searches in several unknowns.

use crate::support::{Folder, Ran};
use std::f64::consts::PI;

/// `x` is cos t, and rows are emitted at the top level, in an event and in `finally`.
const SWING: &str = "param float size = 1 m; world { duration: 4 s, dt: 0.25 s }
blob bob = { pos: vec(size, 0 m) };
stimulus well() { self.accel -= self.pos / 1 s^2; }
emit log(t, x: bob.pos.x in cm, note: \"=start\");
every (0.7 s) { emit log(note: \"swing\", t, x: bob.pos.x in cm); }
float last = 0 m;
probe late = last;
probe square = time_average(bob.pos.x^2);
finally { last = bob.pos.x; emit log(t, x: last in cm, note: \"end\"); emit other(n: 1); }";

fn numbers(ran: &Ran) -> Vec<f64> {
    ran.stdout.split([' ', ',', '\n', '[', ']', '(', ')']).filter_map(|word| word.parse().ok()).collect()
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let is_near = found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(is_near, "{found:?} is not {expected:?}");
}

fn printed(script: &str) -> Vec<f64> {
    numbers(&Folder::with_scene(script).physex("run scene.phx").succeeds())
}

#[test]
fn a_table_has_its_units_and_its_text_and_is_kept_in_saved_frames() {
    let folder = Folder::with_scene(SWING);
    let ran =
        folder.physex("run scene.phx --table log -o - -o log.json -o log.png").succeeds().says("log.json (7 rows)");
    assert!(ran.stdout.starts_with("t,x [cm],note\n0.0,100.0,'=start\n"), "{}", ran.stdout);
    let expected: Vec<_> =
        [0.0, 0.7, 1.4, 2.1, 2.8, 3.5, 4.0_f64].iter().flat_map(|t| [*t, 100.0 * libm::cos(*t)]).collect();
    assert_near(&numbers(&ran), &expected, 1e-8);
    let table = folder.json("log.json");
    assert_eq!((&table["units"]["x"], &table["rows"][0]["note"]), (&"cm".into(), &"=start".into()));

    folder.physex("run scene.phx -o frames.json -o frames.jsonl").succeeds();
    for saved in ["frames.json", "frames.jsonl"] {
        assert_eq!(folder.physex(&format!("plot {saved} --table log -o - -o again.png")).succeeds().stdout, ran.stdout);
        assert_eq!(folder.bytes("again.png"), folder.bytes("log.png"));
    }
}

#[test]
fn rows_and_averages_survive_a_checkpoint() {
    let folder = Folder::with_scene(SWING);
    folder.physex("run scene.phx -o whole.jsonl").succeeds();
    let whole = folder.physex("run scene.phx --table log").succeeds().stdout;
    folder.physex("run scene.phx --duration 2.2s --checkpoint c -o parts.jsonl").succeeds();
    assert_eq!(folder.physex("run scene.phx --resume c --table log").succeeds().stdout, whole);
    folder.physex("run scene.phx --resume c -o parts.jsonl").succeeds();
    assert_eq!(folder.text("parts.jsonl"), folder.text("whole.jsonl"));

    let mut bytes = folder.bytes("c");
    let in_rows = bytes.len() - 10;
    bytes[in_rows] ^= 1;
    folder.write("c", bytes);
    folder.physex("run scene.phx --resume c").fails(1, "damaged");
}

#[test]
fn a_sweep_gathers_rows_the_same_however_it_is_shared_and_reads_late_probes() {
    let folder = Folder::with_scene(SWING);
    let sweep = "sweep scene.phx size=1m..5m:1m";
    folder.physex(&format!("{sweep} --table log -o whole.csv")).succeeds().says("35 rows");
    for share in [2, 0, 1] {
        folder.physex(&format!("{sweep} --table log -o shared.csv --shard {share}/3")).succeeds();
    }
    assert_eq!(folder.text("shared.csv"), folder.text("whole.csv"));
    assert!(folder.text("whole.csv").starts_with("size,t,x [cm],note\n1.0,0.0,100.0,"));
    assert!(!folder.path("shared.csv.runs").exists());
    let ran = folder.physex("sweep scene.phx size=2m").succeeds();
    assert_near(&numbers(&ran), &[2.0, 2.0 * libm::cos(4.0_f64), 2.0 + libm::sin(8.0_f64) / 4.0], 1e-7);
}

#[test]
fn averages_over_a_param_have_their_standard_errors() {
    let scene = "param float a = 1; param int b = 1; world { duration: 0 } probe y = a * b;
        for (int i = 0; i < 5000; i++) { emit line(i, z: a * b + i); }
        for (int i = 0; i < b; i++) { emit ragged(i); }";
    let (folder, error) = (Folder::with_scene(scene), (7.0_f64 / 3.0).sqrt());
    // 1, 2 and 6 have a mean of 3 and a variance of 7.
    let ran = folder.physex("sweep scene.phx b=1,2,6 a=1,10 --average b -o - -o y.png").succeeds();
    assert!(ran.stdout.contains("y_error"));
    assert_near(&numbers(&ran), &[1.0, 3.0, error, 10.0, 30.0, 10.0 * error], 1e-6);
    let ran = folder.physex("sweep scene.phx a=1,10 b=1,2,6 --average b --table line").succeeds();
    assert!(ran.stdout.starts_with("a,i,i_error,z,z_error\n"));
    assert_near(&numbers(&ran)[5 * 9999..], &[10.0, 4999.0, 0.0, 5029.0, 10.0 * error], 1e-9);
    folder.physex("sweep scene.phx b=1,2 --average b --table ragged").fails(1, "its length differs");
    folder.physex("sweep scene.phx b=1,2 --average seed").fails(2, "does not vary `seed`");
}

#[test]
fn a_time_average_follows_the_motion_and_not_the_frames() {
    let swing = "blob bob = { pos: vec(1, 0) }; stimulus well() { self.accel -= self.pos; }
        finally { print(time_average(bob.pos.x^2), time_average(bob.pos.x > 0, 1), time_average(bob.vel).x); }";
    let expected = [0.5 + libm::sin(20.0_f64) / 40.0, (1.5 * PI - 1.0) / 9.0, (libm::cos(10.0_f64) - 1.0) / 10.0];
    for (settings, tolerance) in
        [("dt: 10", 1e-8), ("integrator: \"ias15\"", 1e-8), ("dt: 1e-4, integrator: \"verlet\"", 1e-4)]
    {
        assert_near(&printed(&format!("world {{ {settings} }} {swing}")), &expected, tolerance);
    }
    // An elastic ball is at two thirds of its height on average, and its speed is half the greatest.
    let ball = "world { duration: 8, dt: 0.7 } blob ball = { pos: vec(0, 1) }; wall(vec(0, 0), vec(0, 1));
        stimulus fall() { self.accel.y -= 2; } finally { print(time_average(ball.pos.y), time_average(abs(ball.vel.y))); }";
    assert_near(&printed(ball), &[2.0 / 3.0, 1.0], 1e-9);
}

#[test]
fn arrays_have_their_statistics() {
    let script = "float[] a = [4, 1, 7, 2]; int[] counts = zeros(2); counts[1]++;
        print(sum(a), mean(a), stdev(a)^2, min(a), max(a), sort(a), a[0], sum(counts), mean([vec(1, 2), vec(3, 6)]).y);
        print(linspace(1, 2, 3), histogram([0, 0.3, 0.5, 1, 1.5], 0, 1, 2));";
    assert_near(
        &printed(script),
        &[14.0, 3.5, 7.0, 1.0, 7.0, 1.0, 2.0, 4.0, 7.0, 4.0, 1.0, 4.0, 1.0, 1.5, 2.0, 2.0, 2.0],
        1e-12,
    );
    assert_near(
        &printed("function sum(x) { return 5; } float mean = 2; int emit = 3; emit++; print(sum(1), mean, emit);"),
        &[5.0, 2.0, 4.0],
        0.0,
    );
    for n in [64, 50, 37] {
        let script = format!(
            "float[] a; for (int i = 0; i < {n}; i++) {{ push(a, 2 + sin(6 * pi * i / {n} + 1)); }} print(spectrum(a));"
        );
        let expected: Vec<_> = (0..=n / 2).map(|k| [2.0, 0.0, 0.0, 1.0].get(k).copied().unwrap_or(0.0)).collect();
        assert_near(&printed(&script), &expected, 1e-14);
    }
}

#[test]
fn interpolation_is_the_same_in_a_script_a_force_and_a_potential() {
    // The first three are from SciPy's `CubicSpline`, with natural ends.
    let table = "float[] xs = [0, 1, 2.5, 3, 7]; float[] ys = [1, 3, 2, -1, 4];";
    let values = printed(&format!(
        "{table} for (float x in [0.4, 2.7, 5, -1, 9]) {{ print(spline(x, xs, ys)); }} print(interp(2, xs, ys));"
    ));
    assert_near(
        &values,
        &[1.837_936_908_517_350_3, 0.860_329_652_996_844_5, -3.800_473_186_119_874, 1.0, 4.0, 7.0 / 3.0],
        1e-13,
    );

    // A spike one knot wide gives its impulse, and a potential turns its height into speed.
    for knots in ["10 * s", "10 * s^3"] {
        let folder = Folder::with_scene(&format!(
            "float[] xs; for (float s in linspace(0, 1, 20001)) {{ push(xs, {knots}); }}
            float[] spike = zeros(len(xs)); spike[7777] = 1 / (xs[7778] - xs[7776]);
            float[] hill; for (float x in xs) {{ push(hill, -0.3 * x); }}
            float[] diary; every (1) {{ push(diary, t); }}
            blob a = {{}}; blob b = {{ pos: vec(-1, 0), vel: vec(2, 0) }};
            stimulus kick([a]) {{ self.accel.x += interp(t, xs, spike); }}
            stimulus slope([b]) {{ self.potential += spline(self.pos.x, xs, hill); }}
            finally {{ print(a.vel.x, b.vel.x^2); }}"
        ));
        assert!(!folder.physex("check scene.phx --explain").succeeds().stdout.contains("reference"));
        assert_near(&numbers(&folder.physex("run scene.phx").succeeds()), &[0.5, 10.0], 1e-8);
    }
    let changed = "float[] xs = linspace(0, 1, 20); float[] ys = zeros(20); blob a = {}; world { duration: 2 }
        stimulus push() { self.accel.x += interp(t, xs, ys); } when (t >= 1.5) { ys[19] = 4; } finally { print(a.vel.x); }";
    assert_near(&printed(changed), &[2.0], 1e-9);
}

#[test]
fn a_column_is_read_in_the_files_unit_or_else_the_scripts() {
    let folder = Folder::with_scene("print(column(\"a.csv\", \"force\", 1 kN), column(\"a.csv\", \"T\", 1 ms));");
    folder.write("a.csv", "Force\nt;T;Force (N);note\n0,5;1;2,5;a\n1,5;2;1,250;b\n2,5;3;;c\n");
    assert_near(&numbers(&folder.physex("run scene.phx").succeeds()), &[2.5, 1.25, 0.001, 0.002, 0.003], 1e-15);
}

#[test]
fn mistakes_say_where_and_why() {
    for (script, message) in [
        ("print(interp(1, [0, 2, 1], [1, 2, 3]));", "element 2 is 1, after 2"),
        ("print(spline(1, [0, 2], [1, 2, 3]));", "`xs` has 2 and `ys` has 3"),
        ("print(interp(1 s, [0 m, 2 m], [1, 2]));", "give `interp` both"),
        ("float[] f = column(\"a.csv\", \"thrst\", 1 N);", "did you mean `thrust`?"),
        ("float[] f = column(\"a.csv\", \"thrust\", 1 m);", "`N` is a unit of"),
        ("float[] f = column(\"a.csv\", \"gappy\");", "row 2, column 3"),
        ("emit a(x: 1); emit a(y: 2);", "here it has x"),
        ("emit a(x: 1 m); emit a(x: 2 s);", "must agree on its columns"),
        ("emit a(1 + 2);", "this column has no name"),
        ("blob b = {}; stimulus s() { emit a(t); }", "only at the top level, in an event"),
        ("blob b = {}; every (1) { print(time_average(t)); }", "only in a probe or in `finally`"),
        ("blob b = {}; finally { int i = 0; print(time_average(blobs[i].mass)); }", "`i` does not exist while"),
        ("float[] none; print(mean(none));", "this array is empty"),
    ] {
        let folder = Folder::with_scene(script);
        folder.write("a.csv", "time,thrust [N],gappy\n0,1,\n1,2,3\n");
        folder.physex("run scene.phx").fails(1, message).says("scene.phx:1:");
    }
    let folder = Folder::with_scene(SWING);
    folder.physex("run scene.phx --table logg").fails(2, "did you mean `log`?");
    folder.physex("run scene.phx --table log --y z -o a.png").fails(2, "has no column `z`");
    folder.physex("run scene.phx --table log -o a.gif").fails(2, "cannot be written as `a.gif`");
    folder.physex("run scene.phx --from 2m -o a.png").fails(2, "`--from` counts along `t`");
}

#[test]
fn a_search_takes_several_unknowns() {
    let folder = Folder::with_scene(
        "param float a = 0; param float b = 0; world { duration: 0 } assert(a + b < 7);
        probe circle = a^2 + b^2; probe line = 1e6 * (b - a); probe both = vec(a * b, a - b); probe bowl = (a - 1)^2 + 5 * (b - a^2 - 1)^2;",
    );
    let find = |goals: &str| folder.physex(&format!("find scene.phx a=0..5 b=0..5 {goals}"));
    assert_near(&numbers(&find("--until circle=13 --until line=1e6").succeeds())[..2], &[2.0, 3.0], 1e-9);
    assert_near(&numbers(&find("--until both=vec(3,2)").succeeds())[..2], &[3.0, 1.0], 1e-9);
    assert_near(&numbers(&find("--minimize bowl").succeeds())[..2], &[1.0, 2.0], 1e-5);
    find("--until circle=13").succeeds().says("one solution of many");
    find("--until circle=-4 --until line=0").fails(1, "there is no solution").says("its closest is circle = 0,");
}

#[test]
fn a_wrapped_angle_leaves_no_streak_and_the_options_choose_what_is_drawn() {
    let folder = Folder::with_scene("blob b = {}; probe angle = atan2(sin(2 * t), cos(2 * t));");
    let lines = |options: &str| {
        folder.physex(&format!("run scene.phx --y angle -o a.svg {options}")).succeeds();
        folder.text("a.svg").lines().filter(|line| line.starts_with("<polyline") && line.contains("#0072B2")).count()
    };
    // It passes π at t = π/2, 3π/2 and 5π/2.
    assert_eq!([lines(""), lines("--from 2s --to 6"), lines("--points")], [4, 2, 0]);
}

fn example(name: &str, command: &str) -> Vec<f64> {
    let folder = Folder::new();
    folder.physex(&format!("new {name}")).succeeds();
    numbers(&folder.physex(command).succeeds())
}

/// The values are from SciPy's `solve_ivp`, and for the transfer its `fsolve` too.
#[test]
fn the_bifurcation_and_the_transfer_agree_with_scipy() {
    let rows = example("bifurcation", "sweep bifurcation.phx drive=0.9,1.07 --table section");
    assert_near(
        &[rows[296], rows[299], rows[596], rows[599]],
        &[1.933_585_51, 1.933_585_51, 1.149_398_48, 1.346_101_59],
        1e-6,
    );
    let found = example("mars_transfer", "find mars_transfer.phx dvx=0..4km/s dvy=0..4km/s --until miss=0m");
    assert_near(&found[..2], &[0.152_541_383, 3.188_483_025], 1e-8);
}

/// A separate all-pairs program in Numba gave D = 0.0295 ± 0.0009 over 16 seeds, and g = 2.944 ± 0.014 at r = 1.075.
/// One seed scatters by four times those errors, and the mean of four is allowed three of its own.
#[test]
fn the_liquid_agrees_with_another_program() {
    assert_near(&example("liquid", "sweep liquid.phx seed=1..4 --average seed")[2..3], &[0.0295], 0.0065);
    assert_near(&example("liquid", "sweep liquid.phx seed=1..4 --average seed --table rdf")[86..87], &[2.944], 0.095);
}

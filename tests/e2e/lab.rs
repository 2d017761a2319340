//! Files as people bring them, fits, and the pictures for a report.

use crate::support::{Folder, Ran};

const LINE: &str = "param float start = 0 m; param float speed = 1 m/s;
blob cart = { pos: vec(start, 0 m), vel: vec(speed, 0 m/s) }; probe x = cart.pos.x;";

/// Each blob's name, mass, x and vy, after `call` has loaded `text`.
fn load(text: impl AsRef<[u8]>, header: &str) -> Ran {
    let show = r#"{ printf("%s %.6g %.6g %.6g\n", "" + str(b.name), b.mass, b.pos.x, b.vel.y); }"#;
    let folder = Folder::with_scene(&format!("world {{ duration: 0 s }} for (b in load(\"data\"{header})) {show}"));
    folder.write("data", text);
    folder.physex("run scene.phx -q")
}

#[track_caller]
fn assert_loads(text: impl AsRef<[u8]>, header: &str, expected: &str) {
    let ran = load(text, header).succeeds();
    assert_eq!((ran.stdout.trim_end(), &*ran.stderr), (expected, ""));
}

#[test]
fn names_units_and_numbers_are_read_as_people_spell_them() {
    for text in [
        "Body,Mass (10^24 kg),PositionX (10⁶ km),v_y (km/sec)\nMoon,0.5,2,3\n",
        "Moons\n\nname;m;x;yv\n;1e24 kg;1e6 km;km s-1\nMoon;0,5;2;3\n#Other;1;1;1\n",
        "NAME\tMASS_KG\tx_km\tvy_km_s\nMoon\t5×10²³\t2D+06\t3\n",
        "name,Mass x10^23 (kg),x in km,vy/km/s\nMoon,5,2*10^6,3\n",
    ] {
        assert_loads(text, "", "Moon 5e+23 2e+09 3000");
    }
    assert_loads("name,mass [M_sun],x [AU],vy [AU/d]\nStar,1,1,1\n", "", "Star 1.98841e+30 1.49598e+11 1.73146e+06");
    load("name,m,mass,x\na,7,2,1\n", "").succeeds().says("(`m`) is unknown");
}

#[test]
fn a_header_that_the_script_gives_replaces_the_files_but_keeps_its_units() {
    let bare = "2\n9.9\n 1.5 0 7 0.25 big\n 2.5 0 8 0.5 small\n";
    load(bare, "").fails(1, "load(\"data\", \"x, y, vx, vy, mass\")");
    assert_loads(bare, ", \"x [km], -, mass, vy, name\"", "big 7 1500 0.25\nsmall 8 2500 0.5");
    assert_loads("Who;Far (km);Heavy\na;1,5;2\n", ", \"name, x, mass [g]\"", "a 0.002 1500 0");
    load(bare, ", \"x, y, z\"").fails(1, "its rows have 5");
}

#[test]
fn what_would_be_silently_wrong_draws_a_warning() {
    load("# Lengths in AU and solar masses\nmass,x\n1,1\n", "").succeeds().says("\"mass [Msun], x [au]\"");
    load("mass,x\n5,1\n,2\n", "").succeeds().says("row 3, column 1 (`mass`): this cell is empty");
    load("mass,x\n", "").succeeds().says("no rows");
}

#[test]
fn other_programs_files_are_known_by_their_content() {
    let heading = "Target body name: Venus (299)   {source: none}\nOutput units    : KM-D\n****\n";
    for table in [
        "JDTDB\n X Y Z\n VX VY VZ\n****\n$$SOE\n1.5 = A.D. 2000\n X =-2.0E+00 Y = 0 Z = 0\n VX= 0 VY= 8.64E+01 VZ= 0\n2.5 = A.D. 2001\n X = 9\n$$EOE",
        "JDTDB\n X Y Z\n VX VY VZ\n****\n$$SOE\n1.5 = A.D. 2000\n -2 0 0\n 0 86.4 0\n$$EOE",
        "JDTDB, Date, X, Y, Z, VX, VY, VZ,\n****\n$$SOE\n1.5, A.D. 2000, -2, 0, 0, 0, 86.4, 0,\n$$EOE",
    ] {
        assert_loads(format!("{heading}{table}"), "", "Venus 1 -2000 1");
    }
    let xyz = "1\nfirst\nNe 9 9 9\n2\nsecond\nNe 1 0 0\nAr 2 0 0\n";
    load(xyz, "").fails(1, "x [angstrom], y [angstrom], z [angstrom]");
    assert_loads(xyz, ", \"x [nm]\"", "Ne 1 1e-09 0\nAr 1 2e-09 0");
    load(&xyz[..xyz.len() - 9], ", \"x [nm]\"").fails(1, "cut short");
    // The box runs from 1 to 5, and its second edge leans by 2.
    let dump = "ITEM: NUMBER OF ATOMS\n2\nITEM: BOX BOUNDS xy xz yz\n1 7 2\n0 4 0\n0 4 0\nITEM: ATOMS id type xs ys zs\n2 7 0.5 0.5 0\n1 8 0 0 0\n";
    assert_loads(dump, ", \"x [m]\"", "8 1 1 0\n7 1 4 0");
}

#[test]
fn a_run_can_start_where_another_ended() {
    let folder =
        Folder::with_scene("world { duration: 2 s } blob b = { name: \"=a b\", mass: 3 kg, vel: vec(4, 5) m/s };");
    for outputs in ["-o a.json -o a.jsonl -o a.csv -o a.xyz", "-o atomic.xyz --atomic"] {
        folder.physex(&format!("run scene.phx {outputs}")).succeeds();
    }
    for name in ["a.json", "a.jsonl", "a.csv", "a.xyz", "atomic.xyz"] {
        assert_loads(folder.bytes(name), "", "=a b 3 8 5");
    }
}

#[test]
fn newer_units_do_not_take_a_scripts_own_names() {
    let script = "float cal = 2; float psi = 4; print(6 m/cal, 1 kcal/mol in kJ/mol, 8 s/psi);";
    assert_eq!(Folder::with_scene(script).physex("run scene.phx").succeeds().stdout, "3 m 4.184 kJ/mol 2 s\n");
}

fn fit(folder: &Folder, line: &str) -> (serde_json::Value, Ran) {
    let ran = folder.shell(&format!("$PHYSEX fit scene.phx data {line} -o fit.json")).succeeds();
    (folder.json("fit.json")["params"].clone(), ran)
}

#[track_caller]
fn assert_digits(found: &serde_json::Value, expected: f64) {
    assert!((found.as_f64().unwrap() / expected - 1.0).abs() < 1e-6, "{found} is not {expected}");
}

#[test]
fn the_exports_of_laboratory_programs_are_fitted() {
    for (text, options) in [
        ("\tmass_B\nt\tx\t\n0E0\t1E0\t\n1E0\t\t\n2E0\t5E0\t\n3E0\t7E0\t\n", ""),
        ("\"Time (ms)\";\"Range (cm)\"\n0;100,0\n500;NaN\n1000;300,0\n2000;500,0\n", "--match range=x"),
        ("Time (s) Run #1,X (m) Run #1,Time (s) Run #2,X (m) Run #2\n0,1,0,9\n1,3,2,9\n2,5,,\n", ""),
        ("\"Latest: Time (s)\",\"Latest: x (m)\"\n9,0\n10,1\n11,3\n12,5\n13,0\n", "--from 10s --to 12s"),
        ("t_s x_mm\n0 1000\n1 3000\n2 5000\n", ""),
        ("1 0\n3 1\n5 2\n", "--columns 'x, t'"),
    ] {
        let folder = Folder::with_scene(LINE);
        folder.write("data", text);
        let (params, _) = fit(&folder, &format!("start speed {options}"));
        assert_digits(&params["start"]["value"], 1.0);
        assert_digits(&params["speed"]["value"], 2.0);
    }
}

#[test]
fn given_uncertainties_give_the_errors_of_a_straight_line() {
    let folder = Folder::with_scene(LINE);
    folder.write("data", "t,x,doubt [cm]\n0,1,50\n1,3.3,50\n2,5,50\n");
    for sigma in ["50cm", "doubt", "x=0.5"] {
        let (params, ran) = fit(&folder, &format!("start speed --sigma {sigma} -o fit.svg"));
        assert_digits(&params["speed"]["error"], 0.5 / 2.0_f64.sqrt());
        assert!(ran.stdout.starts_with("start = 1.10 ± 0.46 m\nspeed = 2.00 ± 0.35 m/s\n"), "{}", ran.stdout);
    }
}

#[test]
fn nists_certified_regressions_come_out_to_six_digits() {
    for problem in include_str!("samples/nist.txt").split("\n\n").skip(1) {
        let lines: Vec<_> = problem.lines().collect();
        let params: Vec<Vec<_>> = lines[2..lines.len() - 1].iter().map(|line| line.split(' ').collect()).collect();
        let declared: String = params.iter().map(|param| format!("param float {} = {};", param[0], param[1])).collect();
        let folder = Folder::with_scene(&format!("{declared} probe {};", lines[1]));
        let numbers: Vec<_> = lines[lines.len() - 1].split(' ').collect();
        folder.write("data", numbers.chunks(2).fold("y t\n".to_owned(), |text, row| text + &row.join(" ") + "\n"));
        let (found, _) = fit(&folder, &params.iter().map(|param| param[0]).collect::<Vec<_>>().join(" "));
        for param in params {
            assert_digits(&found[param[0]]["value"], param[2].parse().unwrap());
            assert_digits(&found[param[0]]["error"], param[3].parse().unwrap());
        }
    }
}

#[test]
fn a_period_that_is_a_fifth_off_converges_to_the_same_bytes_on_any_threads() {
    let folder = Folder::with_scene(
        "param float period = 1; param float size = 0.8; blob b = { pos: vec(size, 0) };
        stimulus well() { self.accel -= (2 * pi / period)^2 * self.pos; } probe x = b.pos.x;",
    );
    let rows =
        (0..300).map(|n| f64::from(n) / 10.0).map(|t| format!("{t} {}\n", libm::cos(std::f64::consts::TAU * t / 1.25)));
    folder.write("data", rows.fold("t x\n".to_owned(), |text, row| text + &row));
    for first in ["1", "1.5"] {
        let [one, two] =
            [1, 2].map(|threads| fit(&folder, &format!("period size --set period={first} --threads {threads}")).0);
        assert_digits(&one["period"]["value"], 1.25);
        assert_eq!(one, two);
    }
}

#[test]
fn a_fit_says_what_limits_it() {
    let folder =
        Folder::with_scene(&format!("{LINE} param float more = 0.5 m/s; cart.vel.x += more; assert(speed < 2.5 m/s);"));
    folder.write("data", "t,x,y [kg]\n0,1,1\n1,3.1,1\n2,5,1\n3,7,1\n4,9,1\n");
    assert!(fit(&folder, "start speed more").1.stdout.contains("cannot tell apart `speed`, `more`"));
    let (params, ran) = fit(&folder, "start speed=0m/s..1m/s");
    ran.says("`speed` has stopped at a bound");
    assert_digits(&params["start"]["value"], 2.02);
    let (params, ran) = fit(&folder, "start speed=0m/s..9m/s");
    ran.says("failed, and the fit passed over them");
    assert_digits(&params["speed"]["value"], 1.49);
    folder.physex("fit scene.phx data start speed --to 1s").fails(1, "too few points");
    folder.physex("fit scene.phx data start --match y=x").fails(1, "`kg` is a unit of");
    folder.physex("fit scene.phx data start --columns t,a,b").fails(1, "--match \"a=x\"");
    folder.physex("fit scene.phx data start --set speed=3m/s").fails(1, "assertion failed");
}

#[test]
fn each_kind_of_picture_names_what_it_shows() {
    let folder = Folder::with_scene(
        "world { duration: 4 s } property float heat = 0 K;
        for (int i = 1; i <= 20; i++) { blob b = { pos: vec(i, 0) m, vel: vec(0, i) m/s, heat: i * 1 K }; }
        probe height = blobs[0].pos.y;",
    );
    folder.write("data.csv", "t,height [cm]\n1,100\n2,200\n");
    for (options, words) in [
        ("--profile --y pos.y", &["t = 0 s", "t = 2 s", "t = 4 s"][..]),
        ("--histogram heat", &["heat (K)", "20 blobs at t = 4 s"]),
        ("--color-by heat --arrows vel", &["heat (K)", "the longest arrow: vel = 20 m/s"]),
        ("--data data.csv", &["measured", "height (m)"]),
        ("--y height --log y --range y=1cm..100m", &["0.01", "100"]),
        ("--follow com", &["as seen from the centre of mass"]),
    ] {
        folder.physex(&format!("run scene.phx {options} -o a.svg -o a.gif -o a.html --record 0.5s")).succeeds();
        let picture = folder.text("a.svg");
        words.iter().for_each(|word| assert!(picture.lines().any(|line| line == *word), "{options}: {word}"));
    }
    folder.physex("run scene.phx --arrows heat -o a.png").fails(2, "an arrow needs a vec");
    folder.physex("run scene.phx --histogram height -o a.png").fails(2, "not something that each blob has");
    folder.physex("run scene.phx --range x=0..2kg -o a.png").fails(2, "`--range x=0..2kg`");
}

#[test]
fn the_default_picture_shows_what_changes() {
    let drawn = |scene: &str| {
        let folder = Folder::with_scene(scene);
        folder.physex("run scene.phx -o a.svg").succeeds();
        folder.text("a.svg")
    };
    assert!(
        drawn("property float n = 1e302; blob a = {}; stimulus decay() { self.n' -= self.n; }").contains("n (×10³⁰⁰)")
    );
    let binary = "world { duration: 99 } blob a = { vel: vec(1, -0.6) }; blob b = { pos: vec(1, 0), vel: vec(1, 0.6) };
        stimulus pull() pairs { self.potential -= 1 / distance(self.pos, other.pos); }";
    assert!(drawn(binary).contains("as seen from the centre of mass"));
}

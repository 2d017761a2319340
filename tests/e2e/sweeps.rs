//! `physex sweep`, by one process and by several.

use crate::support::{Folder, THROW, throw_range};
use serde_json::json;

/// A scene whose one probe is its one parameter.
fn echo(declaration: &str) -> Folder {
    Folder::with_scene(&format!("param {declaration}; world {{ duration: 0 }} probe out = x;"))
}

#[track_caller]
fn column(folder: &Folder, values: &str) -> String {
    let table = folder.physex(&format!("sweep scene.phx x={values}")).succeeds().stdout;
    table.lines().skip(1).filter_map(|line| line.split_whitespace().next()).collect::<Vec<_>>().join(" ")
}

#[test]
fn every_combination_is_a_row_in_every_format() {
    let folder = Folder::with_scene(THROW);
    let ran =
        folder.physex("sweep scene.phx speed=10m/s,20m/s angle=15deg..45deg:15deg -o t.csv -o t.json -o t.svg -o -");
    let (text, csv, json) = (ran.succeeds().stdout, folder.text("t.csv"), folder.json("t.json"));
    assert_eq!(csv.lines().next(), Some("speed,angle [deg],range,error"));
    assert_eq!(text.lines().next(), Some("speed [m/s]  angle [deg]  range [m]"));
    assert_eq!(text.lines().last(), Some(&*format!("{:>11}{:>13}{:>11.6}", 20, 45, throw_range(20.0, 45.0))));
    assert_eq!(json["units"], json!({"speed": "m/s", "angle": "", "range": "m"}));

    let points = [10.0, 20.0].into_iter().flat_map(|speed| [15.0, 30.0, 45.0].map(|angle: f64| (speed, angle)));
    assert_eq!(csv.lines().count(), 7);
    for ((speed, angle), (line, run)) in points.zip(csv.lines().skip(1).zip(json["runs"].as_array().unwrap())) {
        let cells: Vec<f64> = line.split_terminator(',').map(|cell| cell.parse().unwrap()).collect();
        assert_eq!(cells, [speed, angle, run["probes"]["range"].as_f64().unwrap()]);
        assert!((cells[2] - throw_range(speed, angle)).abs() < 1e-9);
        assert!((run["params"]["angle"].as_f64().unwrap() - angle.to_radians()).abs() < 1e-15);
    }
    assert_eq!(folder.names(), ["scene.phx", "t.csv", "t.json", "t.svg"]);
}

#[test]
fn ranges_include_their_ends_and_have_round_values() {
    let plain = echo("float x = 1");
    assert_eq!(column(&plain, "-0.3..0.3:0.1"), "-0.3 -0.2 -0.1 0 0.1 0.2 0.3");
    assert_eq!(column(&plain, "0..1:0.3"), "0 0.3 0.6 0.9");
    assert_eq!(column(&plain, "3..1,1e-9,5..5"), "3 2 1 1e-9 5");
    assert_eq!(column(&echo("float x = 1 m"), "0..1km:500m"), "0 0.5 1");
    assert_eq!(column(&echo("int x = 1"), "10..0:-5"), "10 5 0");
    assert_eq!(column(&echo("bool x = true"), "true,false"), "true false");
    assert_eq!(column(&echo("vec x = vec(0, 0)"), "vec(1,2),vec(3,4)"), "vec(1, vec(3,");
}

#[test]
fn bad_values_are_refused_before_any_run() {
    let folder = Folder::with_scene(THROW);
    for (arguments, message) in [
        ("angle=1deg..2deg", "needs a step"),
        ("angle=1deg..2deg:0deg", "never reaches"),
        ("angle=1deg..2deg:-1deg", "never reaches"),
        ("angle=1deg,,2deg", "missing"),
        ("speed=1kg,2kg", "speed=1kg,2kg"),
        ("angle=0deg..1deg:1e-300deg", "limit of 1,000,000 runs"),
        ("seed=1..2000 angle=0deg..1000deg:1deg", "limit of 1,000,000 runs"),
        ("seed=0.5", "whole number"),
        ("seed=1 seed=2", "twice"),
        ("angle=1deg --set angle=2deg", "twice"),
        ("sped=1m/s", "did you mean `speed`?"),
        ("seed=1 --shard 2/2", "counted from 0"),
        ("seed=1 -o t.gif", ".csv"),
        ("seed=1,2 -o t.png --y rang", "rang"),
    ] {
        folder.physex(&format!("sweep scene.phx {arguments}")).fails(2, message);
    }
    assert_eq!(folder.names(), ["scene.phx"]);
}

#[test]
fn a_swept_seed_gives_what_that_seed_gives_alone() {
    let folder = Folder::with_scene("world { duration: 0 } float x = random(); probe draw = x; print(x);");
    folder.physex("sweep scene.phx seed=4..5 -o t.json").succeeds();
    let alone = |seed| folder.physex(&format!("run scene.phx --seed {seed}")).stdout.trim().parse::<f64>().unwrap();
    assert_ne!(alone(4), alone(5));
    assert_eq!([0, 1].map(|run| folder.json("t.json")["runs"][run]["probes"]["draw"].clone()), [alone(4), alone(5)]);
}

#[test]
fn a_failed_run_is_a_row_that_says_why() {
    let folder =
        Folder::with_scene("param int n = 1; world { duration: 0 }\nassert(n != 2, \"two, no\"); probe out = n;");
    folder.physex("sweep scene.phx n=1..3 -o t.csv").succeeds().says("1 of 3 runs failed");
    let csv = folder.text("t.csv");
    assert!(csv.starts_with("n,out,error\n1,1,\n2,,\"scene.phx:2: ") && csv.ends_with("two, no\"\n3,3,\n"), "{csv}");
    folder.physex("sweep scene.phx n=2").fails(1, "every run failed");
}

#[test]
fn shares_write_what_one_process_does() {
    let folder =
        Folder::with_scene("param int n = 1; world { duration: 0 } assert(n != 3, \"no\"); probe out = 1 / (n - 1.0);");
    let sweep = "sweep scene.phx n=1..7";
    let printed = folder.physex(&format!("{sweep} -o one.csv -o -")).succeeds().stdout;
    for shard in [2, 0, 1] {
        assert!(!folder.path("many.csv").exists());
        folder.physex(&format!("{sweep} -o many.csv --shard {shard}/3")).succeeds();
    }
    assert_eq!(folder.text("many.csv"), folder.text("one.csv"));

    let ranks: Vec<_> = ["0", "1", "2"]
        .map(|rank| {
            let mut command = folder.command(sweep);
            command.env("OMPI_COMM_WORLD_RANK", rank).env("OMPI_COMM_WORLD_SIZE", "3").arg("--quiet");
            command.stdout(std::process::Stdio::piped()).stderr(std::process::Stdio::null()).spawn().unwrap()
        })
        .into();
    let together: Vec<u8> = ranks.into_iter().flat_map(|rank| rank.wait_with_output().unwrap().stdout).collect();
    assert_eq!(String::from_utf8(together).unwrap(), printed);
    assert_eq!(folder.names(), ["many.csv", "one.csv", "scene.phx"]);
}

#[test]
fn a_repeat_does_only_what_is_missing_and_only_for_the_same_sweep() {
    let scene = "param int n = 1; param int k = 1; world { duration: 0 } blob[] all = load(\"in.csv\");
        probe out = n * k * all[0].mass;";
    let after = |change: &dyn Fn(&Folder), options: &str| {
        let folder = Folder::with_scene(scene);
        folder.write("in.csv", "mass\n1\n");
        folder.physex("sweep scene.phx n=1..4 -o t.csv --shard 0/2").succeeds();
        change(&folder);
        let ran = folder.physex(&format!("sweep scene.phx n=1..4 -o t.csv {options}")).succeeds();
        assert_eq!(folder.names(), ["in.csv", "scene.phx", "t.csv"]);
        (ran.stderr.lines().find_map(|line| line.split_once(" in ")).unwrap().0.to_owned(), folder.text("t.csv"))
    };
    let table = |k: i32| format!("n,out,error\n1,{k}.0,\n2,{}.0,\n3,{}.0,\n4,{}.0,\n", 2 * k, 3 * k, 4 * k);
    assert_eq!(after(&|_| (), ""), ("2 runs".into(), table(1)));
    assert_eq!(after(&|_| (), "--set k=2"), ("4 runs".into(), table(2)));
    assert_eq!(after(&|folder| folder.write("in.csv", "mass\n2\n"), ""), ("4 runs".into(), table(2)));
    assert_eq!(
        after(&|folder| folder.write("scene.phx", scene.replace("k = 1", "k = 2")), ""),
        ("4 runs".into(), table(2))
    );
    let share = "t.csv.runs/0-of-2.0.share";
    let tear = |folder: &Folder| folder.write(share, folder.text(share).strip_suffix("]}\n").unwrap());
    assert_eq!(after(&tear, ""), ("3 runs".into(), table(1)));
}

#[test]
fn a_sweep_that_is_cut_short_keeps_its_finished_runs() {
    let folder = Folder::with_scene("param int n = 1; world { duration: 0 } while (n == 3) { } probe out = n;");
    let sweep = "sweep scene.phx n=1..3 -o t.csv --time-limit 1s";
    folder.physex(sweep).fails(1, "ended after 2 of 3 runs");
    folder.physex(&sweep.replace("1s", "0.3s")).fails(1, "reusing 2 finished runs");
    assert_eq!(folder.names(), ["scene.phx", "t.csv.runs"]);
}

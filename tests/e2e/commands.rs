//! Streams, exit statuses and settings.

use crate::support::{Folder, THROW, throw_range};

#[test]
fn printing_goes_to_stdout_and_the_summary_to_stderr() {
    let folder = Folder::with_scene(&format!("{THROW} finally {{ print(\"done\"); }}"));
    let ran = folder.physex("run scene.phx -o out.json").succeeds();
    assert_eq!(ran.stdout, "done\n");
    ran.says("1 blob, ").says("ended by stop()").says("wrote out.json");
    assert_eq!(folder.physex("run scene.phx --quiet").succeeds().stderr, "");
    assert_eq!(folder.names(), ["out.json", "scene.phx"]);
}

#[test]
fn a_script_without_a_loop_has_no_summary() {
    let ran = Folder::with_scene("print(6 * 7);").physex("run scene.phx").succeeds();
    assert_eq!((&*ran.stdout, &*ran.stderr), ("42\n", ""));
}

#[test]
fn a_slip_in_a_command_is_answered_with_what_to_write() {
    let folder = Folder::with_scene(THROW);
    folder.physex("run scene.phx -o out.json").succeeds();
    folder.physex("run out.json").fails(1, "`physex plot out.json");
    folder.physex("run scene.phx --dt 1/60s").fails(2, "`(1/60) s`");
    folder.physex("sweep scene.phx dt=0.1,0.01").fails(2, "`world { dt: my_param }`");
}

#[test]
fn energy_drift_is_given_only_where_it_means_something() {
    let conservative =
        Folder::with_scene("blob b = { pos: vec(1, 0) }; stimulus well() { self.potential += norm2(self.pos); }");
    conservative.physex("run scene.phx").succeeds().says("energy drift");
    assert!(!Folder::with_scene(THROW).physex("run scene.phx").succeeds().stderr.contains("drift"));
}

#[test]
fn frames_on_stdout_move_printing_to_stderr() {
    let folder = Folder::with_scene(&format!("{THROW} print(\"hello\");"));
    let ran = folder.physex("run scene.phx -o - -o same.jsonl").succeeds().says("hello");
    assert_eq!(ran.stdout, folder.text("same.jsonl"));
}

#[test]
fn settings_override_the_scene() {
    let folder = Folder::with_scene(THROW);
    folder.physex("run scene.phx --set angle=30deg --set speed=36km/h -o out.json").succeeds();
    let range = folder.json("out.json")["frames"].as_array().unwrap().last().unwrap()["probes"]["range"].as_f64();
    assert!((range.unwrap() - throw_range(10.0, 30.0)).abs() < 1e-9);

    folder
        .physex("run scene.phx --duration 1 --dt 250ms --record 0.5s --integrator rk4 --seed -3 -o out.json")
        .succeeds();
    let document = folder.json("out.json");
    let ticks: Vec<_> = document["frames"].as_array().unwrap().iter().map(|frame| &frame["tick"]).collect();
    assert_eq!(ticks, [0, 2, 4]);
    assert_eq!((&document["settings"]["integrator"], &document["settings"]["seed"]), (&"rk4".into(), &(-3).into()));
}

#[test]
fn wrong_usage_is_status_2_and_runs_nothing() {
    let folder = Folder::with_scene(&format!("print(1); {THROW}"));
    for (options, message) in [
        ("--set angel=3deg", "did you mean `angle`?"),
        ("--set speed=3kg", "--set speed=3kg"),
        ("--set angle", "`=`"),
        ("angle=3deg", "'--set angle=3deg'"),
        ("out.png", "'-o out.png'"),
        ("--duration 3 min", "no space between"),
        ("--dt 0", "more than zero"),
        ("--duration -1s", "negative"),
        ("--duration 3m", "time"),
        ("--integrator leapfrog", "verlet"),
        ("--threads 0", "--threads"),
        ("-o out.txt", ".jsonl"),
        ("-o a.json -o ./a.json", "named twice"),
        ("--checkpoint scene.phx", "would overwrite"),
        ("--checkpoint-every 1s", "--checkpoint"),
    ] {
        assert_eq!(folder.physex(&format!("run scene.phx {options}")).fails(2, message).stdout, "");
    }
    assert_eq!(folder.names(), ["scene.phx"]);
}

#[test]
fn a_bad_path_is_found_before_the_script_runs() {
    let folder = Folder::with_scene(&format!("print(1); {THROW}"));
    std::fs::create_dir(folder.path("folder.json")).unwrap();
    assert_eq!(folder.physex("run scene.phx -o nowhere/a.png").fails(1, "folder does not exist").stdout, "");
    assert_eq!(folder.physex("run scene.phx -o a.csv -o folder.json").fails(1, "it is a folder").stdout, "");
    assert_eq!(folder.physex("run scene.phx --checkpoint nowhere/a").fails(1, "folder does not exist").stdout, "");
    folder.physex("run absent.phx").fails(1, "no such file");
    folder.physex("run scene").fails(1, "did you mean `scene.phx`?");
    folder.physex("run rocket.phx").fails(1, "`physex new rocket`");
    folder.physex("scene.phx").fails(2, "'physex run scene.phx'");
    assert_eq!(folder.names(), ["folder.json", "scene.phx"]);
}

#[test]
fn an_output_never_replaces_a_loaded_table() {
    let folder = Folder::with_scene("blob[] stars = load(\"stars.csv\"); probe n = len(stars);");
    folder.write("stars.csv", "x,y\n1,2\n");
    folder.physex("run scene.phx -o stars.csv").fails(2, "would overwrite");
    folder.physex("sweep scene.phx seed=1,2 -o stars.csv").fails(2, "would overwrite");
    assert_eq!(folder.text("stars.csv"), "x,y\n1,2\n");
    assert_eq!(folder.names(), ["scene.phx", "stars.csv"]);
}

#[test]
fn a_failed_run_leaves_its_frames_so_far() {
    let folder =
        Folder::with_scene("world { duration: 9, dt: 1 } blob b = { mass: 1 }; every (3.5) { assert(false, \"no\"); }");
    folder.physex("run scene.phx -o out.json").fails(1, "holds the 4 frames so far");
    assert_eq!(folder.json("out.json")["frames"][3]["t"], 3.0);

    let before = folder.bytes("out.json");
    folder.write("scene.phx", "blob b = { mass: 1 }; assert(false, \"at once\");");
    folder.physex("run scene.phx -o out.json").fails(1, "at once");
    assert_eq!(folder.bytes("out.json"), before);
}

#[test]
fn a_huge_output_is_announced() {
    let folder =
        Folder::with_scene("for (int i = 0; i < 100; i++) { blob b = { mass: 1 }; } every (0.001) { stop(); }");
    folder.physex("run scene.phx --dt 1e-4 --record 1e-4 -o out.json").succeeds().says("GB").says("`record`");
}

#[test]
fn check_runs_nothing_and_explains_each_stimulus() {
    let folder = Folder::with_scene(&format!("print(1); {THROW}"));
    assert_eq!(folder.physex("check scene.phx").succeeds().stdout, "");
    assert!(folder.physex("check scene.phx --explain").succeeds().stdout.starts_with("gravity"));
    folder.write("scene.phx", "float x = 1 m + 1 s;");
    assert!(!folder.physex("check scene.phx").fails(1, "scene.phx:1").stderr.contains('\x1b'));
}

#[test]
fn new_writes_each_listed_example_and_never_overwrites() {
    let folder = Folder::new();
    let list = folder.physex("new").succeeds().stdout;
    assert!(list.lines().any(|line| line.starts_with("projectile ")));
    for name in list.lines().filter_map(|line| line.split(' ').next()) {
        folder.physex(&format!("new {name}")).succeeds();
    }
    let gallery = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("scenes");
    assert!(folder.names().iter().all(|name| folder.bytes(name) == std::fs::read(gallery.join(name)).unwrap()));

    folder.write("projectile.phx", "mine");
    folder.physex("new projectile").fails(1, "already exists");
    assert_eq!(folder.text("projectile.phx"), "mine");
    folder.physex("new projectle").fails(2, "did you mean `projectile`?");
}

#[test]
fn help_has_examples_and_completions_know_the_options() {
    let folder = Folder::new();
    for command in ["", "run", "check", "plot", "sweep", "find", "new", "calc"] {
        assert!(folder.physex(&format!("{command} --help")).succeeds().stdout.contains("Example"));
    }
    assert!(folder.physex("completions bash").succeeds().stdout.contains("--checkpoint-every"));
}

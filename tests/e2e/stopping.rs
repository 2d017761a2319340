//! Interrupts, time limits, closed pipes, and limits on memory and disk.

use crate::support::{Folder, Ran, THROW};
use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};

/// Far too long to finish. It prints once it is well into its loop.
const ENDLESS: &str = "world { duration: 1e6, dt: 0.001, record: 2, integrator: \"rk4\" }
blob b = { pos: vec(1, 0) };
stimulus pull() { self.force -= self.pos; }
when (t > 5) { print(\"going\"); }
";

/// Starts a command and waits for its first line.
fn start(folder: &Folder, line: &str) -> Child {
    // Tests that run in the background ignore these, and so would the command. A handler is not inherited.
    for number in [signal_hook::consts::SIGINT, signal_hook::consts::SIGHUP] {
        signal_hook::flag::register_conditional_default(number, std::sync::Arc::new(true.into())).unwrap();
    }
    let mut child = folder.command(line).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
    child
}

fn signal(folder: &Folder, child: Child, name: &str) -> Ran {
    folder.shell(&format!("kill -{name} {}", child.id())).succeeds();
    child.wait_with_output().unwrap().into()
}

/// Resumes for a little longer than `out.json` had got, and compares it with an unbroken run.
fn assert_resumes(folder: &Folder, reached: f64) {
    let duration = reached.ceil() + 7.0;
    let resumed = folder.physex(&format!("run scene.phx --duration {duration} -o out.json --resume state")).succeeds();
    assert!(!resumed.stderr.contains("warning"), "{}", resumed.stderr);
    folder.physex(&format!("run scene.phx --duration {duration} -o whole.json")).succeeds();
    assert!(folder.bytes("out.json") == folder.bytes("whole.json"));
    assert_eq!(folder.names(), ["out.json", "scene.phx", "state", "whole.json"]);
}

#[test]
fn an_interrupt_leaves_valid_files_that_can_be_continued() {
    for (name, status) in
        [("INT", None), ("TERM", Some(130)), ("HUP", Some(129)), ("USR1", Some(138)), ("XCPU", Some(152))]
    {
        let folder = Folder::with_scene(&format!("{ENDLESS} finally {{ print(\"finally\"); }}"));
        let child = start(&folder, "run scene.phx -o out.json --checkpoint state");
        let ran = signal(&folder, child, name).says("--resume state");
        assert_eq!((ran.status, ran.stdout.as_str()), (status, ""));
        let reached = folder.json("out.json")["frames"].as_array().unwrap().last().unwrap()["t"].as_f64();
        assert_resumes(&folder, reached.unwrap());
    }
}

#[test]
fn a_killed_run_damages_nothing_and_its_frames_are_recovered() {
    let folder = Folder::with_scene(ENDLESS);
    folder.write("out.json", "earlier");
    let child = start(&folder, "run scene.phx -o out.json --checkpoint state --checkpoint-every 1ms");
    while !folder.path("state").exists() {
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    assert_eq!(signal(&folder, child, "KILL").status, None);
    assert_eq!(folder.text("out.json"), "earlier");
    std::fs::remove_file(folder.path(".state.0.part")).ok();
    let frames = folder.text(".out.json.0.part").lines().count();
    assert_resumes(&folder, 2.0 * frames as f64);
}

#[test]
fn a_time_limit_stops_any_loop_and_shows_where() {
    let scenes =
        ["while (true) { }", "blob b = { mass: 1 }; every (1) { while (true) { } }", "finally { while (true) { } }"];
    std::thread::scope(|threads| {
        for scene in scenes {
            threads.spawn(move || {
                let ran = Folder::with_scene(scene).physex("run scene.phx --time-limit 0.3s");
                ran.fails(1, "time limit of 0.3 s").says("scene.phx:1");
            });
        }
    });
    Folder::with_scene(ENDLESS).physex("run scene.phx --time-limit 200ms").fails(1, "time limit of 0.2 s");
}

#[test]
fn a_time_limit_stops_a_command_that_is_waiting() {
    Folder::new().shell("mkfifo scene.phx; $PHYSEX run scene.phx --time-limit 0.1s").fails(1, "time limit");
}

#[test]
fn an_interrupt_stops_the_top_level() {
    let folder = Folder::with_scene("print(1); while (true) { }");
    signal(&folder, start(&folder, "run scene.phx -o out.json"), "TERM").fails(130, "interrupted").says("scene.phx:1");
    assert_eq!(folder.names(), ["scene.phx"]);
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    for (scene, options) in [("while (true) { print(1); }", ""), (&ENDLESS.replace("when", "//"), "-o -")] {
        let folder = Folder::with_scene(scene);
        let mut child = start(&folder, &format!("run scene.phx {options}"));
        child.stdout = None;
        assert_eq!(Ran::from(child.wait_with_output().unwrap()).succeeds().stderr, "");
    }
}

#[test]
fn a_signal_that_the_parent_ignores_stays_ignored() {
    let line = "trap '' INT; $PHYSEX run scene.phx --time-limit 0.6s & sleep 0.3; kill -INT $!; wait $!";
    Folder::with_scene(ENDLESS).shell(line).fails(1, "time limit");
}

#[test]
fn a_closed_pipe_does_not_cut_a_file_short() {
    let folder = Folder::with_scene("world { duration: 300, dt: 0.01 } blob b = {}; every (dt) { print(t); }");
    folder.physex("run scene.phx -o whole.csv").succeeds();
    for options in ["", "-o -"] {
        folder.shell(&format!("rm -f cut.csv; $PHYSEX run scene.phx -o cut.csv {options} 2>&1 | head -1")).succeeds();
        assert!(folder.bytes("cut.csv") == folder.bytes("whole.csv"));
    }
}

#[test]
fn data_that_cannot_take_its_name_is_kept_under_another() {
    let folder = Folder::with_scene(ENDLESS);
    let child = start(&folder, "run scene.phx -o out.json");
    std::fs::create_dir(folder.path("out.json")).unwrap();
    signal(&folder, child, "TERM").says("kept in `out.kept1.json`");
    assert!(folder.json("out.kept1.json")["frames"].as_array().unwrap().len() > 2);
}

#[test]
fn a_slow_picture_gives_way_to_the_time_limit_and_the_data_is_kept() {
    let folder = Folder::with_scene(THROW);
    let ran = folder.physex("run scene.phx -o out.gif -o out.csv --size 8000x8000 --time-limit 0.5s");
    ran.fails(1, "no time to draw `out.gif`").says("time limit");
    assert_eq!(folder.names(), ["out.csv", "scene.phx"]);
}

#[test]
fn a_failed_write_leaves_the_earlier_files() {
    let folder = Folder::with_scene(THROW);
    folder.write("out.json", "earlier");
    folder.write("state", "earlier");
    folder.shell("ulimit -f 0; $PHYSEX run scene.phx -o out.json").fails(1, "cannot write `out.json`");
    folder.shell("ulimit -f 0; $PHYSEX run scene.phx --checkpoint state").fails(1, "cannot write `state`");
    assert_eq!([folder.text("out.json"), folder.text("state")], ["earlier"; 2]);
    assert_eq!(folder.names(), ["out.json", "scene.phx", "state"]);
}

#[cfg(target_os = "linux")]
#[test]
fn ordinary_mistakes_are_refused_within_a_limit_on_memory() {
    for (scene, message) in [
        ("int[] a = []; a[2000000000] = 1;", "limit"),
        ("function f(n) { return f(n + 1) + 1; } print(f(0));", "calls"),
        ("world { dt: 0 } blob b = { mass: 1 };", "more than zero"),
        ("string s = \"x\"; while (true) { s = s + s; }", "limit"),
    ] {
        let folder = Folder::with_scene(scene);
        folder.shell("ulimit -v 400000; $PHYSEX run scene.phx").fails(1, message).says("scene.phx:1");
    }
    let colony = Folder::with_scene("blob b = { mass: 1 }; stimulus divide() { blob child = { pos: self.pos }; }");
    colony.shell("ulimit -v 200000; $PHYSEX run scene.phx").fails(1, "out of memory").says("number of blobs");
}

#[cfg(target_os = "linux")]
#[test]
fn running_out_of_memory_is_an_error_that_keeps_the_frames() {
    let folder = Folder::with_scene(THROW);
    folder.shell("ulimit -v 300000; $PHYSEX run scene.phx -o out.json && $PHYSEX sweep scene.phx seed=1..3").succeeds();
    let hoard = "blob b = { mass: 1 }; string[] all = []; string s = \"x\";
        every (1) { while (true) { if (len(s) < 1000000) { s = s + s; } push(all, s + str(len(all))); } }";
    folder.write("scene.phx", hoard);
    folder.shell("ulimit -v 300000; $PHYSEX run scene.phx -o out.json").fails(1, "out of memory");
    assert!(folder.json("out.json")["frames"].as_array().unwrap().len() >= 100);
    assert_eq!(folder.names(), ["out.json", "scene.phx"]);
}

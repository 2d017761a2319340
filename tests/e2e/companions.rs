//! The companion languages through the command line, their pages' samples and their examples.

use std::fs;
use std::path::Path;

use crate::support::Folder;

fn project_file(path: &str) -> String {
    fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap()
}

/// What an example prints.
fn example(name: &str) -> String {
    let folder = Folder::new();
    folder.write(name, project_file(&format!("scenes/companions/{name}")));
    folder.physex(&format!("run {name}")).succeeds().stdout
}

/// The last value of a probe in a gallery scene.
fn simulated(scene: &str, options: &str, probe: &str) -> f64 {
    let folder = Folder::with_scene(&project_file(&format!("scenes/{scene}")));
    folder.physex(&format!("run scene.phx -o frames.json {options}")).succeeds();
    folder.json("frames.json")["frames"].as_array().unwrap().last().unwrap()["probes"][probe].as_f64().unwrap()
}

fn number_after(text: &str, label: &str) -> f64 {
    text.split_once(label).unwrap().1.split([' ', '*', '\n']).next().unwrap().parse().unwrap()
}

#[test]
fn physicalc_works_out_the_simulated_rocket() {
    let (worked, simulated) = (number_after(&example("rocket.phy"), "speed: "), simulated("rocket.phx", "", "speed"));
    assert!((worked - 2500.0 * libm::log(2.5)).abs() < 1e-8, "{worked}");
    assert!((worked - simulated).abs() < 1e-5, "{worked} against {simulated}");
}

#[test]
fn equalsequals_works_out_the_simulated_projectile() {
    let table = example("projectile.eq");
    for angle in [15, 45, 60] {
        let worked = number_after(&table, &format!("angle {angle}: range "));
        let simulated = simulated("projectile.phx", &format!("--set angle={angle}deg"), "range");
        assert!((worked - simulated).abs() < 1e-6, "{worked} against {simulated}");
    }
}

#[test]
fn the_other_examples_give_known_values() {
    assert_eq!(example("collisions.acl"), "3\n31\n314\n");
    let pendulum = example("pendulum.calc");
    assert!(pendulum.starts_with("2.0064") && pendulum.contains("\n0.9936"), "{pendulum}");
}

/// On these pages a program's fence is named for its `--lang`, and the next fence is its output.
#[test]
fn the_pages_samples_print_what_they_show() {
    for page in ["physicalc", "equalsequals", "acl", "calculator"] {
        let text = project_file(&format!("docs/{page}.md"));
        let fences: Vec<_> =
            text.split("```").skip(1).step_by(2).map(|fence| fence.split_once('\n').unwrap()).collect();
        assert!(!fences.is_empty());
        for pair in fences.chunks(2) {
            let ((language, program), (_, output)) = (pair[0], pair[1]);
            let folder = Folder::new();
            folder.write("sample.txt", program);
            folder.physex(&format!("check sample.txt --lang {language}")).succeeds();
            let ran = folder.physex(&format!("run sample.txt --lang {language}")).succeeds();
            assert_eq!((ran.stdout.as_str(), ran.stderr.as_str()), (output, ""), "{page}");
        }
    }
}

#[test]
fn errors_show_their_place_and_fail() {
    let folder = Folder::new();
    for name in ["a.phy", "a.eq", "a.acl", "a.calc"] {
        folder.write(name, "\n  $");
        for command in ["run", "check"] {
            folder.physex(&format!("{command} {name}")).fails(1, &format!("{name}:2:3"));
        }
        folder.physex(&format!("run {name} -o out.png")).fails(2, "for PhysEx scenes");
    }
}

#[test]
fn check_runs_nothing_and_run_keeps_the_output_before_an_error() {
    let folder = Folder::new();
    folder.write("a.phy", "print(1)\nprint(1/0)\n");
    assert_eq!(folder.physex("check a.phy").succeeds().stdout, "");
    assert_eq!(folder.physex("run a.phy").fails(1, "division by zero").stdout, "1\n");
}

#[test]
fn load_looks_in_the_working_folder_first() {
    let folder = Folder::new();
    fs::create_dir(folder.path("work")).unwrap();
    folder.write("work/a.phy", "load \"b.phy\"");
    folder.write("work/b.phy", "print(\"beside\")");
    assert_eq!(folder.physex("run work/a.phy").succeeds().stdout, "beside\n");
    folder.write("b.phy", "print(\"here\")");
    assert_eq!(folder.physex("run work/a.phy").succeeds().stdout, "here\n");
}

#[cfg(unix)]
#[test]
fn input_comes_from_a_pipe() {
    let folder = Folder::new();
    assert_eq!(folder.shell(r#"printf 'x = 2\r\n\nx ** 3' | "$PHYSEX" calc"#).succeeds().stdout, "8.0\n");
    assert_eq!(folder.shell(r#"printf '1\ny\n2\n' | "$PHYSEX" calc"#).fails(1, "<stdin>:2:1").stdout, "1.0\n2.0\n");
    assert_eq!(folder.shell(r#"printf '\377\3767\0\n\0' | "$PHYSEX" calc"#).succeeds().stdout, "7.0\n");
    folder.write("a.phy", "load \"si\"; print(read() in meter)");
    assert_eq!(folder.shell(r#"echo '2*km' | "$PHYSEX" run a.phy"#).succeeds().stdout, "2000*meter\n");
}

#[cfg(unix)]
#[test]
fn a_time_limit_or_a_closed_pipe_ends_a_loop() {
    let folder = Folder::new();
    folder.write("a.acl", "void main() { while (1) { } }");
    folder.physex("run a.acl --time-limit 0.1s").fails(1, "a.acl:1:22");
    folder.write("a.eq", "while (1) print(1);");
    let ran = folder.shell(r#""$PHYSEX" run a.eq | head -n 1"#).succeeds();
    assert_eq!((ran.stdout.as_str(), ran.stderr.as_str()), ("1\n", ""));
}

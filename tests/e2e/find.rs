//! `physex find`.

use crate::support::{Folder, THROW};

#[track_caller]
fn first_number(stdout: &str) -> f64 {
    stdout.split_whitespace().nth(2).unwrap().parse().unwrap()
}

#[test]
fn the_best_angle_for_a_baseball_is_below_45_degrees() {
    let folder = Folder::with_scene(
        "param float angle = 45 deg;
        blob ball = { mass: 145 g, vel: 40 m/s * vec(cos(angle), sin(angle)) };
        stimulus air() { self.force += self.mass * vec(0, -g0) - 0.0008 kg/m * norm(self.vel) * self.vel; }
        when (ball.pos.y < 0) { stop(); }
        probe range = ball.pos.x;",
    );
    let ran = folder.physex("find scene.phx angle=10deg..80deg --maximize range").succeeds();
    assert_eq!(ran.stdout, "angle = 41.2637 deg\nrange = 100.56171 m\n");
}

#[test]
fn until_finds_the_lowest_crossing_in_the_unit_of_lo() {
    let folder = Folder::with_scene(THROW);
    let ran = folder.physex("find scene.phx angle=5deg..85deg --until range=3000cm").succeeds().says("more than one");
    let exact = 0.5 * libm::asin(30.0 * 9.80665 / 400.0).to_degrees();
    assert!((first_number(&ran.stdout) - exact).abs() < 1e-7);
    assert!(ran.stdout.ends_with(" deg\nrange = 30 m\n"));

    let ran = folder.physex("find scene.phx speed=10km/h..40m/s --until range=10m").succeeds();
    assert!((first_number(&ran.stdout) - 3.6 * 98.0665_f64.sqrt()).abs() < 1e-7 && ran.stdout.contains(" km/h\n"));
}

#[test]
fn it_says_when_the_answer_is_not_inside_the_range() {
    let folder = Folder::with_scene(THROW);
    let ran = folder.physex("find scene.phx angle=10deg..30deg --maximize range").succeeds().says("edge of the range");
    assert!(ran.stdout.starts_with("angle = 30 deg\n"));
    let ran = folder.physex("find scene.phx angle=10deg..80deg --until range=50m").fails(1, "no solution");
    assert_eq!(ran.says("closest is 40.788649 m, at angle = 45 deg").stdout, "");
}

#[test]
fn an_int_stays_whole_and_failed_runs_are_passed_over() {
    let scene = "param int n = 1; world { duration: 0 } assert(n < 500, \"big\"); probe miss = vec(0, (n - 123.3)^2);";
    let ran = Folder::with_scene(scene).physex("find scene.phx n=1..1000 --minimize miss.y").succeeds().says("big");
    assert_eq!(ran.stdout, "n = 123\nmiss = vec(0, 0.09, 0)\n");
}

#[test]
fn a_question_that_makes_no_sense_is_refused() {
    let folder = Folder::with_scene(&format!("{THROW} param float unused = 1; probe place = ball.pos;"));
    for (arguments, message) in [
        ("angle=1deg..2deg", "--maximize"),
        ("angle=1deg --maximize range", "LO..HI"),
        ("angle=1deg..1deg --maximize range", "the same"),
        ("angle=1deg..2deg --maximize rang", "did you mean `range`?"),
        ("angle=1deg..2deg --maximize place", "`place.x`"),
        ("angle=1deg..2deg --until range=3s", "--until range=3s"),
    ] {
        folder.physex(&format!("find scene.phx {arguments}")).fails(2, message);
    }
    folder.physex("find scene.phx unused=0..1 --minimize range").fails(1, "for every `unused`");
}

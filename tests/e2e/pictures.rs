//! What the pictures show.

use crate::support::{Folder, MEDLEY, THROW, throw_range};
use crate::svg::{BLUE, ORANGE, SLATE, Svg, texts};
use serde_json::{Value, json};
use std::io::Cursor;

const G0: f64 = 9.80665;

fn picture(scene: &str, options: &str) -> Svg {
    Svg::new(picture_text(scene, options))
}

fn picture_text(scene: &str, options: &str) -> String {
    let folder = Folder::with_scene(scene);
    folder.physex(&format!("run scene.phx -o a.svg {options}")).succeeds();
    folder.text("a.svg")
}

/// A folder with `frames.json`, which has a frame for each list of blobs, a second apart.
fn saved(frames: impl IntoIterator<Item = Vec<Value>>) -> Folder {
    let frame = |(tick, blobs)| json!({ "tick": tick, "t": tick, "probes": {}, "blobs": blobs });
    let frames: Vec<_> = frames.into_iter().enumerate().map(frame).collect();
    let folder = Folder::new();
    folder.write("frames.json", json!({ "format": "physex-frames", "version": 1, "frames": frames }).to_string());
    folder
}

fn blob(id: u32, x: f64, y: f64) -> Value {
    json!({ "id": id, "pos": [x, y, 0], "vel": [0, 0, 0], "mass": 1, "radius": 0 })
}

fn decode_png(bytes: Vec<u8>) -> (usize, usize, Vec<[u8; 3]>) {
    let mut reader = png::Decoder::new(Cursor::new(bytes)).read_info().unwrap();
    let mut buffer = vec![0; reader.output_buffer_size().unwrap()];
    let info = reader.next_frame(&mut buffer).unwrap();
    (info.width as usize, info.height as usize, buffer.as_chunks().0.to_vec())
}

#[test]
fn a_throw_is_a_parabola_on_equal_scales_even_from_few_frames() {
    for options in ["", "--record 0.6s", "--size 500x900"] {
        let svg = picture(THROW, options);
        svg.says(&["A throw", "ball", "start", "end", "x (m)", "y (m)"]);
        let [across, up] = svg.pixel();
        assert!((across / up - 1.0).abs() < 0.01, "{across} and {up} m to a pixel");
        let path = &svg.lines(BLUE)[0];
        assert!(path.len() > 25, "{} points", path.len());
        assert!(path.iter().all(|&[x, y]| (y - (x - G0 * x * x / 400.0)).abs() < 2.0 * up), "{path:?}");
        let markers = svg.discs(BLUE);
        assert!(svg.same(markers[0], [0.0, 0.0]) && svg.same(markers[1], [throw_range(20.0, 45.0), 0.0]));
    }
}

#[test]
fn the_default_view_follows_the_motion() {
    for (velocity, labels) in [
        ("0, 3, 0", ["t (s)", "y (m)"]),
        ("0, 0, 3", ["t (s)", "z (m)"]),
        ("3, 0.1, 2", ["x (m)", "z (m)"]),
        ("0.1, 3, 2", ["z (m)", "y (m)"]),
    ] {
        picture(&format!("blob b = {{ pos: vec(5, 5, 5) m, vel: vec({velocity}) m/s }};"), "").says(&labels);
    }
    let side = picture("blob b = { vel: vec(3, 2, 1) m/s };", "--view zx");
    assert!(side.same(side.discs(BLUE)[1], [10.0, 30.0]));
    let folder = Folder::with_scene(MEDLEY);
    folder.physex("run scene.phx --view 3d -o a.svg").succeeds();
    assert!(["x (m)", "y (m)", "z (m)"].iter().all(|label| texts(&folder.text("a.svg")).contains(label)));
}

#[test]
fn a_bounce_between_frames_reaches_the_floor() {
    let scene = "world { duration: 3, record: 0.1 } wall(vec(0, 0), vec(0, 1));
        blob b = { pos: vec(0, 2), vel: vec(1, 0) }; stimulus fall() { self.accel.y -= 10; }";
    let landing = 0.4_f64.sqrt();
    for options in ["", "--y pos.y"] {
        let svg = picture(scene, options);
        let path = svg.lines(BLUE).concat();
        assert!([landing, 3.0 * landing].iter().all(|&x| path.iter().any(|&point| svg.same(point, [x, 0.0]))));
    }
}

#[test]
fn a_phase_portrait_is_round_from_few_frames() {
    let scene = "world { duration: 12, record: 0.4 } blob b = { pos: vec(1, 0) };
        stimulus pull() { self.accel -= self.pos; }";
    let path = picture(scene, "--x pos.x --y vel.x").lines(BLUE).concat();
    // The first two steps are chords, which miss the circle by 2%.
    let radii = path[2..].windows(2).map(|ends| 0.5 * libm::hypot(ends[0][0] + ends[1][0], ends[0][1] + ends[1][1]));
    assert!(path.len() > 100 && radii.into_iter().all(|radius| (radius - 1.0).abs() < 0.008), "{path:?}");
}

#[test]
fn a_quantity_that_barely_changes_is_counted_from_its_start() {
    let svg = picture("blob b = { vel: vec(1, 1) m/s }; probe energy = 2.5 J + t * 3e-12 W;", "--y energy");
    svg.says(&["Δ energy (10⁻¹² J)", "energy starts at 2.5 J"]);
    let line = svg.lines(BLUE).concat();
    assert!(svg.same(line[0], [0.0, 0.0]) && svg.same(line[line.len() - 1], [10.0, 30.0]), "{line:?}");
}

#[test]
fn the_probes_are_shown_if_nothing_moves() {
    let svg = picture("blob cup = {}; probe heat = 80 J - t * 2 W;", "");
    svg.says(&["t (s)", "heat (J)"]);
    assert!(svg.same(*svg.lines(BLUE)[0].last().unwrap(), [10.0, 60.0]));
}

#[test]
fn a_crowd_says_how_many_are_left() {
    let scene = "param int gone = 30; for (int i = 0; i < 30; i++) { blob b = { vel: vec(1, i) }; }
        when (t > 5 && self.id < gone) { remove(self); }";
    picture(scene, "--set gone=27").says(&["3 of 30 blobs at t = 10, with the paths of all"]);
    let svg = picture(scene, "");
    svg.says(&["the paths of 30 blobs, all removed"]);
    assert_eq!((svg.lines(BLUE).len(), svg.discs(BLUE).len()), (30, 0));
}

#[test]
fn a_crowd_that_changes_colour_is_counted() {
    let scene = r#"for (int i = 0; i < 20; i++) { blob b = { pos: vec(i, i % 3) }; }
        every (1) { blobs[int(round(t))].color = "red"; }"#;
    let census = Svg::last_panel(&picture_text(scene, ""));
    census.says(&["blobs by colour"]);
    for (color, count) in [(BLUE, 15.0), ("#FF0000", 5.0)] {
        assert!(census.lines(color).concat().iter().any(|&point| census.same(point, [5.5, count])), "{color}");
    }
}

#[test]
fn a_pendulum_has_its_swing_under_it() {
    let scene = "blob pivot = { fixed: true }; blob bob = { pos: vec(sin(0.01), -cos(0.01)) }; rod(pivot, bob);
        stimulus fall() { self.accel.y -= 4; }";
    let swing = Svg::last_panel(&picture_text(scene, ""));
    let line = swing.lines(BLUE).concat();
    assert!(line.len() > 100 && line.iter().all(|&[t, x]| (x - 0.01 * libm::cos(2.0 * t)).abs() < 4e-4), "{line:?}");
}

#[test]
fn a_wave_on_a_string_is_shown_in_space() {
    let scene = "world { duration: 1 } for (int i = 0; i < 20; i++) {
        blob b = { pos: vec(i, i % 2), fixed: i % 19 == 0 }; if (i > 0) { spring(b, blobs[i - 1], 1, 0); } }";
    picture(scene, "").says(&["x", "y"]);
}

#[test]
fn ticks_count_a_handy_unit() {
    for (speed, label, end) in [("1e-11", "x (pm)", 100.0), ("1e11", "x (au)", 1e12 / 149_597_870_700.0)] {
        let svg = picture(&format!("blob b = {{ vel: vec({speed}, {speed}) m/s }};"), "");
        svg.says(&[label]);
        assert!(svg.same(svg.discs(BLUE)[1], [end, end]));
    }
}

#[test]
fn series_are_plotted_against_each_other() {
    let fall = picture(THROW, "--y ball.vel.y");
    fall.says(&["t (s)", "ball.vel.y (m/s)"]);
    assert!(fall.lines(BLUE)[0].iter().all(|&[t, v]| (v - (200_f64.sqrt() - G0 * t)).abs() < 2.0 * fall.pixel()[1]));
    let probe = picture(THROW, "--x pos.y --y range");
    assert!(probe.same(*probe.lines(BLUE)[0].last().unwrap(), [0.0, throw_range(20.0, 45.0)]));
    picture(THROW, "--y vel").says(&["ball.vel.x", "ball.vel.y", "vel (m/s)"]);

    let pair = "blob a = { vel: vec(1, 0) }; blob b = { vel: vec(2, 0) }; blob c = { vel: vec(3, 0) };";
    let chosen = picture(pair, "--blobs c,1");
    assert!(chosen.same(chosen.discs(BLUE)[1], [10.0, 20.0]) && chosen.same(chosen.discs(ORANGE)[1], [10.0, 30.0]));
}

#[test]
fn no_line_crosses_a_periodic_wrap() {
    let svg = picture("world { periodic: vec(10, 10) } blob b = { pos: vec(1, 2), vel: vec(2.5, 1) };", "--record 1");
    let lines = svg.lines(BLUE);
    // It crosses x = 10 twice and y = 10 once, and each piece runs right up to the seam.
    assert_eq!(lines.len(), 4);
    assert!(svg.same(*lines[0].last().unwrap(), [10.0, 5.6]) && svg.same(lines[1][0], [0.0, 5.6]));
    assert!(lines.iter().all(|line| line.windows(2).all(|step| step[1][0] >= step[0][0] && step[1][1] >= step[0][1])));
}

#[test]
fn walls_and_links_are_where_the_scene_puts_them() {
    let scene = "world { duration: 0 } wall(vec(0, -1), vec(0, 1));
        blob a = { fixed: true }; blob b = { pos: vec(3, 4) }; rod(a, b);";
    let svg = picture(scene, "");
    let lines = svg.lines(SLATE);
    assert!(lines[0].iter().all(|&[x, y]| svg.same([x, y], [x, -1.0])), "{lines:?}");
    assert!(svg.same(lines[1][0], [0.0, 0.0]) && svg.same(lines[1][1], [3.0, 4.0]), "{lines:?}");
}

#[test]
fn colours_change_and_blobs_come_and_go() {
    let scene = r##"blob a = { vel: vec(1, 1), color: "red" };
        when (t > 4) { a.color = "#00aa00"; blob child = { pos: vec(9, 0), vel: vec(0, 1) }; }
        when (t > 7) { remove(a); }"##;
    let svg = picture(scene, "--blobs a,child");
    svg.says(&["a", "child", "removed"]);
    let (red, green) = (svg.lines("#FF0000"), svg.lines("#00AA00"));
    assert!(svg.same(red[0][0], [0.0, 0.0]) && svg.same(green[0][0], [4.0, 4.0]));
    assert!(svg.same(*green[0].last().unwrap(), [7.0, 7.0]));
    assert!(svg.same(svg.discs(ORANGE)[0], [9.0, 0.0]) && svg.same(svg.discs(ORANGE)[1], [9.0, 6.0]));
}

#[test]
fn a_spike_of_one_frame_survives_a_long_run() {
    let folder = saved((0..30_000).map(|i| vec![blob(0, 0.0, if i == 12_345 { 7.0 } else { 1.0 })]));
    folder.physex("plot frames.json --y pos.y -o a.svg").succeeds();
    let svg = Svg::new(folder.text("a.svg"));
    let points = svg.lines(BLUE).concat();
    assert!(points.iter().any(|&point| svg.same(point, [12_345.0 / 3600.0, 7.0])));
    assert!(points.len() < 2500, "{} points", points.len());
}

#[test]
fn an_orbit_that_outruns_the_frames_keeps_its_shape() {
    let scene = "world { duration: 700, dt: 0.1 } blob b = { pos: vec(1, 0), vel: vec(0, 1) };
        stimulus pull() { self.accel -= self.pos; }";
    for record in ["0.1", "1.3", "2.9", "15.7"] {
        let svg = picture(scene, &format!("--record {record}"));
        let middles = |line: &Vec<[f64; 2]>| -> Vec<_> {
            line.windows(2).map(|ends| [0, 1].map(|i| 0.5 * (ends[0][i] + ends[1][i]))).collect()
        };
        let ink: Vec<_> = svg.lines(BLUE).iter().flat_map(middles).chain(svg.discs(BLUE)).collect();
        assert!(ink.len() > 40 && ink.iter().all(|&[x, y]| (libm::hypot(x, y) - 1.0).abs() < 0.015), "record {record}");
    }
}

#[test]
fn a_crowd_shows_every_blob_and_a_throng_its_density() {
    let grid =
        |side: u32| saved([(0..side * side).map(|i| blob(i, f64::from(i % side), f64::from(i / side))).collect()]);
    let folder = grid(50);
    folder.physex("plot frames.json -o a.svg").succeeds();
    let svg = Svg::new(folder.text("a.svg"));
    svg.says(&["2,500 blobs at t = 0 s"]);
    let discs = svg.discs(BLUE);
    assert!(discs.len() == 2500 && svg.same(discs[50 * 7 + 3], [3.0, 7.0]));

    // Half of these are on a line, and the rest are spread thinly beside it.
    let place = |i: u32| if i < 20_000 { 0.0 } else { f64::from(i % 199) / 199.0 };
    let folder = saved([(0..40_000).map(|i| blob(i, place(i), f64::from(i % 401) / 401.0)).collect()]);
    folder.physex("plot frames.json -o a.png").succeeds();
    let (width, height, pixels) = decode_png(folder.bytes("a.png"));
    let reds = pixels[height / 2 * width..][..width].iter().filter(|[red, _, blue]| blue > red).map(|pixel| pixel[0]);
    let reds: Vec<_> = reds.collect();
    assert!(reds.len() > 200 && reds[0] < 30 && reds[20..].iter().all(|&red| red > 100), "{reds:?}");
}

#[test]
fn a_png_has_the_size_asked_for_and_smooth_wide_lines() {
    let folder = Folder::with_scene("blob b = { vel: vec(1, 0.1) };");
    folder.physex("run scene.phx --size 400x300 -o a.png").succeeds();
    let (width, height, pixels) = decode_png(folder.bytes("a.png"));
    assert_eq!((width, height), (400, 300));
    let mut shades = std::collections::BTreeSet::new();
    for x in 150..300 {
        let line = (60..height).map(|y| pixels[y * width + x]).filter(|[red, _, blue]| blue > red);
        let reds: Vec<_> = line.map(|pixel| pixel[0]).collect();
        // The line's colour has no red, so the red that is missing measures its width.
        let thickness: f64 = reds.iter().map(|&red| 1.0 - f64::from(red) / 255.0).sum();
        assert!((1.95..3.0).contains(&thickness), "{thickness} pixels at x = {x}");
        shades.extend(reds);
    }
    assert!(shades.len() > 15, "{shades:?}");
}

#[test]
fn a_gif_moves_the_blob_from_start_to_end() {
    let folder = Folder::with_scene("blob b = { vel: vec(1, 0) };");
    folder.physex("run scene.phx --size 300x150 --record 0.5 -o a.gif").succeeds();
    let mut options = gif::DecodeOptions::new();
    options.set_color_output(gif::ColorOutput::RGBA);
    let mut decoder = options.read_info(Cursor::new(folder.bytes("a.gif"))).unwrap();
    let mut fronts = Vec::new();
    while let Some(frame) = decoder.read_next_frame().unwrap() {
        let pixels =
            frame.buffer.as_chunks().0.iter().enumerate().skip(300 * 30_usize.saturating_sub(frame.top.into()));
        fronts
            .push(pixels.filter(|(_, pixel)| **pixel == [0x00, 0x72, 0xb2, 255]).map(|(i, _)| i % 300).max().unwrap());
    }
    assert_eq!(fronts.len(), 21);
    assert!(fronts.windows(2).all(|pair| (9..=13).contains(&(pair[1] - pair[0]))), "{fronts:?}");
}

#[test]
fn a_sweep_draws_a_curve_for_each_other_setting_and_marks_failures() {
    let folder = Folder::with_scene(&format!("{THROW} assert(speed < 15 m/s || angle < 70 deg, \"steep\");"));
    folder.physex("sweep scene.phx angle=15deg..75deg:15deg speed=10m/s,20m/s -o a.svg");
    let svg = Svg::new(folder.text("a.svg"));
    svg.says(&["angle (deg)", "range (m)", "speed = 10 m/s", "speed = 20 m/s", "1 run with no result"]);
    for (color, speed, runs) in [(BLUE, 10.0, 5), (ORANGE, 20.0, 4)] {
        let line = &svg.lines(color)[0];
        assert_eq!(line.len(), runs);
        let angles = [15.0, 30.0, 45.0, 60.0, 75.0];
        assert!(line.iter().zip(angles).all(|(&point, angle)| svg.same(point, [angle, throw_range(speed, angle)])));
    }
    folder.physex("sweep scene.phx angle=15deg,45deg speed=1m/s..14m/s:1m/s -o map.svg").succeeds();
    let map = folder.text("map.svg");
    assert!(["angle (deg)", "speed (m/s)", "range (m)"].iter().all(|label| texts(&map).contains(label)));
}

#[test]
fn bad_options_are_refused_before_the_first_tick() {
    let folder = Folder::with_scene(&format!("{THROW} every (0.01 s) {{ print(t); }}"));
    for (options, message) in [
        ("--y rnage", "did you mean `range`?"),
        ("--y ball.velocity.x", "did you mean `ball.vel.x`?"),
        ("--y pos.w", "no series `pos.w`"),
        ("--y bal.vel.x", "did you mean `ball`?"),
        ("--blobs ball,bell", "no blob `bell`"),
        ("--blobs 7", "no blob `7`"),
        ("--x pos --y t", "--x pos.x"),
        ("--x range", "needs a `--y`"),
        ("--view top", "use `3d`, or two axes"),
        ("--view xz --y range", "cannot be used with"),
        ("--size 800", "1600x900"),
        ("--size 0x500", "too small"),
        ("--size 99999999999x500", "limit of 8192"),
    ] {
        assert_eq!(folder.physex(&format!("run scene.phx -o a.png {options}")).fails(2, message).stdout, "");
    }
    assert_eq!(folder.names(), ["scene.phx"]);
}

#[test]
fn users_text_stays_text() {
    let scene = r#"blob b = { name: "</script><b>&{{scene}}", vel: vec(1, 1) };
        blob c = { name: "=1+1" }; probe p = t;"#;
    let folder = Folder::with_scene(scene);
    let mut command = folder.command("run scene.phx -o a.svg -o a.html --title");
    assert!(command.arg("</title><i>\u{1}").output().unwrap().status.success());
    Svg::new(folder.text("a.svg")).says(&[
        "&lt;/script&gt;&lt;b&gt;&amp;{{scene}}",
        "=1+1",
        "&lt;/title&gt;&lt;i&gt; ",
    ]);
    let page = folder.text("a.html");
    assert_eq!((page.matches("</script>").count(), page.matches("</title>").count()), (2, 1));
    let data = page.split_once(r#"type="application/json">"#).unwrap().1.split_once("</script>").unwrap().0;
    let data: Value = serde_json::from_str(data).unwrap();
    assert_eq!(data["legend"][0]["label"], "</script><b>&{{scene}}");
    assert_eq!(data["legend"][1]["label"], "=1+1");
    assert_eq!(data["frames"].as_array().unwrap().len(), 1001);
}

#[test]
fn empty_and_extreme_scenes_are_drawn() {
    let pair = |a: f64, b: f64| vec![vec![blob(0, a, a)], vec![blob(0, b, a), blob(1, a, b)]];
    for frames in [
        vec![vec![]],
        vec![vec![blob(0, 0.0, 0.0)]],
        vec![vec![blob(0, 1.0, 2.0)], vec![]],
        pair(f64::MIN, f64::MAX),
        pair(0.0, 5e-324),
        pair(1e15, 1e15 + 0.125),
        pair(-1e-200, 1e200),
    ] {
        let folder = saved(frames);
        for options in ["--size 100x100", "--size 300x200 --view 3d", "--size 200x100 --y pos,mass"] {
            folder.physex(&format!("plot frames.json -o a.png -o a.svg -o a.gif -o a.html {options}")).succeeds();
            let svg = folder.text("a.svg");
            assert!(!svg.contains("NaN") && !svg.contains("inf"), "{options}: {:?}", texts(&svg));
        }
    }
}

#[test]
fn pictures_are_the_same_on_every_run() {
    let folder = Folder::with_scene(THROW);
    for (name, threads) in [("a", 1), ("b", 2)] {
        let files = ["png", "svg", "gif", "html"].map(|format| format!("-o {name}.{format}")).join(" ");
        folder.physex(&format!("run scene.phx --size 300x200 --threads {threads} {files}")).succeeds();
    }
    for format in ["png", "svg", "gif", "html"] {
        assert!(folder.bytes(&format!("a.{format}")) == folder.bytes(&format!("b.{format}")), "{format}");
    }
}

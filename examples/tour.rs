//! A tour of the library: `cargo run --no-default-features --example tour -- FOLDER`.

use physex::{Ending, Error, Goal, Output, RunOptions, Scene, Value};
use std::path::PathBuf;

const THROW: &str = "// A stone's throw
    param float angle = 45 deg;
    param float speed = 20 m/s;
    world { duration: 5 s }
    blob stone = { vel: speed * vec(cos(angle), sin(angle)) };
    stimulus gravity() { self.accel += vec(0, -g0); }
    when (stone.pos.y < 0) { stop(); }
    probe range = stone.pos.x;";

fn main() -> Result<(), Error> {
    let folder = std::env::args_os().nth(1).map_or_else(std::env::temp_dir, PathBuf::from);
    let mut scene = Scene::from_source(THROW)?;
    for (role, quantities) in [("param", scene.params()), ("probe", scene.probes())] {
        quantities.iter().for_each(|each| println!("{role} {}: {} [{}]", each.name(), each.kind(), each.unit()));
    }

    // A piece at a time, into a table and a picture.
    scene.set("angle", "30 deg")?.dt(0.01);
    let mut options = RunOptions::default();
    options.output(Output::new(folder.join("throw.csv"))?).output(Output::new(folder.join("throw.png"))?);
    let mut run = scene.start_with(options)?;
    while run.advance_to(run.progress().t + 0.5)?.is_none() {
        let frame = run.frame()?;
        frame.view().blobs().for_each(|stone| println!("t = {:.1} s: {:.3} m up", frame.view().t(), stone.pos()[1]));
    }
    let outcome = run.finish()?;
    let range = outcome.probe("range").and_then(Value::number).unwrap_or(f64::NAN);
    assert!((range - 400.0 * 0.75_f64.sqrt() / 9.80665).abs() < 1e-9);
    outcome.files().iter().for_each(|(path, frames)| println!("wrote {} ({frames} frames)", path.display()));

    // A run that would take hours, cancelled from another thread.
    let mut endless = Scene::from_source("blob b = { pos: vec(1, 0) }; stimulus well() { self.accel -= self.pos; }")?;
    let run = endless.duration(1e9).dt(1.0).start()?;
    let cancel = run.canceller();
    std::thread::spawn(move || {
        std::thread::sleep(std::time::Duration::from_millis(50));
        cancel.request();
    });
    let outcome = run.complete()?;
    assert_eq!(outcome.ending(), Ending::Cancelled);
    println!("cancelled at {}", endless.instant(outcome.t()));

    // A sweep, and a search.
    let scene = Scene::from_source(THROW)?;
    let results = scene.sweep().vary("angle", "15deg..75deg:15deg")?.output(folder.join("ranges.csv"))?.run()?;
    assert_eq!(results.len(), 5);
    results.write_text(&mut std::io::stdout()).ok();
    print!("{}", scene.find(&[("angle", "10deg..80deg")], &[Goal::Maximize("range".into())], &())?);
    Ok(())
}

//! `physex sweep`: a run for each combination of values, by one process or several.

use super::args::SweepArgs;
use super::terminal::Terminal;
use super::{Result, console, inputs, summary};
use physex::text::count;
use physex::{Diagnostic, Observer, Shard};
use std::io::{ErrorKind, Write};
use std::path::Path;
use std::time::Instant;

pub(super) fn sweep(args: &SweepArgs) -> Result {
    let (clock, terminal) = (Instant::now(), Terminal::new(args.settings.quiet));
    let shard = args.shard.map_or_else(Shard::from_environment, Ok)?;
    let scene = inputs::only_scene(&args.scene, &args.settings)?;
    let mut sweep = scene.sweep();
    sweep.shard(shard).keep_runs().pictures(args.plot.options());
    args.average.iter().for_each(|name| _ = sweep.average(name));
    for axis in &args.axes {
        sweep.vary(&axis.name, &axis.value)?;
    }
    let files: Vec<_> = args.outputs.iter().filter(|path| *path != Path::new("-")).collect();
    for path in &files {
        sweep.output(path)?;
    }
    let results = sweep.run_with(&terminal)?;

    let who = if shard.count() > 1 { format!("share {}/{}: ", shard.index(), shard.count()) } else { String::new() };
    let done = format!("{who}{} in {}", count(results.runs_done(), "run"), summary::wall_time(clock.elapsed()));
    if let Some(why) = results.left_to_others() {
        terminal.remark(&format!("{done}; {why}"));
        return Ok(());
    }
    let prints = files.is_empty() || files.len() < args.outputs.len();
    match prints.then(|| results.write_text(&mut console::Printer).and_then(|()| console::Printer.flush())) {
        Some(Err(error)) if error.kind() == ErrorKind::Other => return Err(Diagnostic::error(error.to_string()).into()),
        Some(Err(_)) => return Ok(()),
        _ => {}
    }
    terminal.remark(&done);
    let noun = args.plot.noun(if args.average.is_some() { "average" } else { "run" });
    for path in files {
        terminal.remark(&format!("wrote {} ({})", path.display(), count(results.rows_written(), noun)));
    }
    results.check()?.iter().for_each(console::report);
    Ok(())
}

//! `physex find`: the value of a parameter that gives a probe its best or a chosen value.

use super::args::FindArgs;
use super::terminal::Terminal;
use super::{Result, console, inputs, summary};
use physex::text::count;
use physex::{Goal, Observer};
use std::time::Instant;

pub(super) fn find(args: &FindArgs) -> Result {
    let (clock, terminal) = (Instant::now(), Terminal::new(args.settings.quiet));
    let scene = inputs::only_scene(&args.scene, &args.settings)?;
    let until = args.until.iter().map(|until| Goal::Until(until.name.clone(), until.value.clone()));
    let extremes =
        args.maximize.clone().map(Goal::Maximize).into_iter().chain(args.minimize.clone().map(Goal::Minimize));
    let goals: Vec<_> = extremes.chain(until).collect();
    let unknowns: Vec<_> = args.ranges.iter().map(|range| (&*range.name, &*range.value)).collect();
    let found = scene.find(&unknowns, &goals, &terminal)?;
    let _ = console::print(found.to_string());
    found.warnings().iter().for_each(console::report);
    terminal.remark(&format!("{} in {}", count(found.runs(), "run"), summary::wall_time(clock.elapsed())));
    Ok(())
}

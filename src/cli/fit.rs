//! `physex fit`: adjusts params until the probes match measurements.

use super::args::FitArgs;
use super::terminal::Terminal;
use super::{Result, console, inputs, summary};
use physex::Observer;
use physex::text::count;
use std::time::Instant;

pub(super) fn fit(args: &FitArgs) -> Result {
    let (clock, terminal) = (Instant::now(), Terminal::new(args.settings.quiet));
    let mut fit = inputs::only_scene(&args.scene, &args.settings)?.fit(&args.measurements);
    fit.pictures(args.plot.options());
    for unknown in &args.unknowns {
        let (name, range) = unknown.split_once('=').map_or((&**unknown, None), |(name, range)| (name, Some(range)));
        fit.adjust(name.trim(), range);
    }
    args.sigma.iter().for_each(|sigma| _ = fit.sigma(sigma));
    for path in &args.outputs {
        fit.output(path)?;
    }
    let fitted = fit.run(&terminal)?;
    let _ = console::print(fitted.to_string());
    fitted.warnings().iter().for_each(console::report);
    terminal.remark(&format!("{} in {}", count(fitted.runs(), "run"), summary::wall_time(clock.elapsed())));
    args.outputs.iter().for_each(|path| terminal.remark(&format!("wrote {}", path.display())));
    Ok(())
}

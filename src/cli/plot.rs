//! `physex plot`: saved frames into pictures, or into another format.

use super::args::ReplotArgs;
use super::terminal::Terminal;
use super::{Result, summary, watchdog};

pub(super) fn plot(args: &ReplotArgs) -> Result {
    let (pictures, terminal) = (args.plot.options(), Terminal::new(args.quiet));
    let written = physex::replot(&args.frames, &args.outputs, &pictures, &watchdog::cancel(), &terminal)?;
    if !args.quiet {
        summary::list_files(&written, args.plot.noun("frame"), None);
    }
    Ok(())
}

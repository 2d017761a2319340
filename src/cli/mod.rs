//! The `physex` command: its arguments, its subcommands and its exit status.
//!
//! It uses only the public interface, by the name `physex`. `tests/command_is_a_user.rs` holds it to that.

mod args;
mod check;
mod companion;
mod console;
mod find;
mod fit;
mod gallery;
mod inputs;
mod memory;
mod picture;
mod plot;
mod run;
mod signals;
mod summary;
mod sweep;
mod terminal;
mod watchdog;

use args::{Cli, Command};
use clap::CommandFactory;
use physex::Error;
use std::process::ExitCode;
use watchdog::Cause;

pub use memory::Allocator;

/// An error with no diagnostics is one that has been shown already.
type Result<T = ()> = std::result::Result<T, Error>;

/// Runs the command that the process was given.
pub fn main() -> ExitCode {
    let command = Cli::read().command;
    memory::prepare();
    let time_limit = match &command {
        Command::Run(args) => args.settings.time_limit,
        Command::Fit(args) => args.settings.time_limit,
        Command::Find(args) => args.settings.time_limit,
        Command::Sweep(args) => args.settings.time_limit,
        _ => None,
    };
    ExitCode::from(watchdog::supervise(time_limit, move || conclude(execute(command))))
}

fn execute(command: Command) -> Result {
    match command {
        Command::Run(args) => run::run(&args),
        Command::Check(args) => check::check(&args),
        Command::Plot(args) => plot::plot(&args),
        Command::Sweep(args) => sweep::sweep(&args),
        Command::Fit(args) => fit::fit(&args),
        Command::Find(args) => find::find(&args),
        Command::New { example } => example.map_or_else(gallery::list, |name| gallery::write(&name)),
        Command::Calc => companion::calculator(),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "physex", &mut script);
            let _ = console::print(&script);
            Ok(())
        }
    }
}

/// Shows what went wrong, and gives the exit status.
fn conclude(result: Result) -> u8 {
    let cause = watchdog::cause();
    let status = match result {
        Ok(()) => 0,
        Err(error) if error.is_usage() => {
            error.diagnostics().iter().for_each(console::report);
            2
        }
        Err(mut error) => {
            if let Some(cause) = cause {
                error = if error.diagnostics().is_empty() { watchdog::stopped().into() } else { error };
                error = error.map_first(|first| cause.explain(first));
            }
            error.diagnostics().iter().for_each(console::report);
            cause.map_or(1, Cause::status)
        }
    };
    match console::close() {
        Ok(()) => status,
        Err(error) => {
            console::report(&error);
            status.max(1)
        }
    }
}

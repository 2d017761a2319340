//! The `physex` command: its arguments, its subcommands and its exit status.

mod args;
mod check;
mod companion;
mod console;
mod find;
mod gallery;
mod inputs;
mod memory;
mod picture;
mod plot;
mod run;
mod summary;
mod sweep;
mod watchdog;

use args::{Cli, Command};
use clap::CommandFactory;
use physex_lang::diagnostic::Diagnostic;
use std::process::ExitCode;
use watchdog::Cause;

pub use memory::Allocator;

enum Failure {
    /// The command line is at fault.
    Usage(Diagnostic),
    /// The script, its data or its run is. The list is empty if they have been shown already.
    Errors(Vec<Diagnostic>),
}

impl From<Diagnostic> for Failure {
    fn from(error: Diagnostic) -> Self {
        Self::Errors(vec![error])
    }
}

type Result<T = ()> = std::result::Result<T, Failure>;

/// Runs the command that the process was given.
pub fn main() -> ExitCode {
    let command = Cli::read().command;
    memory::prepare();
    let (threads, time_limit) = match &command {
        Command::Run(args) => (args.settings.threads(), args.settings.time_limit),
        Command::Find(args) => (args.settings.threads(), args.settings.time_limit),
        Command::Sweep(args) => (1, args.settings.time_limit),
        _ => (1, None),
    };
    ExitCode::from(watchdog::supervise(threads, time_limit, move || conclude(execute(command))))
}

fn execute(command: Command) -> Result {
    match command {
        Command::Run(args) => run::run(&args),
        Command::Check(args) => check::check(&args),
        Command::Plot(args) => plot::plot(&args),
        Command::Sweep(args) => sweep::sweep(&args),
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
        Err(Failure::Usage(error)) => {
            console::report(&error);
            2
        }
        Err(Failure::Errors(mut errors)) => {
            if let Some(cause) = cause {
                let first = if errors.is_empty() { watchdog::stopped() } else { errors.remove(0) };
                errors.insert(0, cause.explain(first));
            }
            errors.iter().for_each(console::report);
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

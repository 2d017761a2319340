//! What can be written on the command line.

use super::memory;
use super::picture::PictureArgs;
use clap::builder::PossibleValuesParser;
use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{ArgGroup, Args, Parser, Subcommand, ValueHint};
use physex::companion::Language;
use physex::{Output, Shard, text};
use std::path::PathBuf;

#[derive(Parser)]
#[command(
    name = "physex",
    version,
    about,
    propagate_version = true,
    after_help = "\
Examples:
  physex new projectile                      write an example scene
  physex run projectile.phx -o path.png      run it and plot the path
  physex sweep projectile.phx angle=10deg..80deg:5deg
  physex find projectile.phx angle=10deg..80deg --maximize range

Exit status: 0 success, 1 an error in the script, its data or its run, 2 wrong usage, 130 interrupted."
)]
pub(super) struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

impl Cli {
    /// Parses the process's arguments, or ends it with the help or an error.
    pub fn read() -> Self {
        Self::try_parse().unwrap_or_else(|mut error| {
            if let Some(tip) = tip(&error) {
                error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
            }
            error.exit()
        })
    }
}

/// For a word that belongs after another.
fn tip(error: &clap::Error) -> Option<String> {
    let word = error.get(ContextKind::InvalidSubcommand).or(error.get(ContextKind::InvalidArg))?.to_string();
    match error.kind() {
        ErrorKind::InvalidSubcommand if word.contains('.') => Some(format!("to run it, use 'physex run {word}'")),
        ErrorKind::UnknownArgument if word.starts_with('-') => None,
        ErrorKind::UnknownArgument if word.contains('=') => Some(format!("to set a param, use '--set {word}'")),
        ErrorKind::UnknownArgument if Output::new(&word).is_ok() => Some(format!("to write it, use '-o {word}'")),
        ErrorKind::UnknownArgument if text::is_unit(&word) => {
            Some("write a value and its unit with no space between, or put quotes around them".to_owned())
        }
        _ => None,
    }
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Run a scene, and write its frames or pictures
    Run(RunArgs),
    /// Find a scene's errors without running it
    Check(CheckArgs),
    /// Plot saved frames, without running again
    Plot(ReplotArgs),
    /// Run a scene once for each combination of parameters, and tabulate its probes
    Sweep(SweepArgs),
    /// Search for the values of parameters that give a probe its best or a chosen value
    Find(FindArgs),
    /// Adjust parameters until the probes match measurements
    Fit(FitArgs),
    /// List the example scenes, or write one into this folder
    #[command(after_help = "Examples:\n  physex new\n  physex new projectile")]
    New {
        /// A name from the list
        example: Option<String>,
    },
    /// Work out sums, typed or from standard input
    #[command(after_help = "Example:\n  echo '2 ** 10' | physex calc")]
    Calc,
    /// Print a script that completes these commands in a shell
    #[command(after_help = "Example:\n  source <(physex completions bash)")]
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
#[command(after_help = "\
Examples:
  physex run ball.phx -o path.png -o frames.json
  physex run ball.phx --set angle=30deg --duration 5s -o height.svg --x t --y pos.y
  physex run orbit.phx -o orbit.jsonl --checkpoint orbit.ckpt --checkpoint-every 10min
  physex run orbit.phx -o orbit.jsonl --resume orbit.ckpt")]
pub(super) struct RunArgs {
    #[command(flatten)]
    pub source: SourceArgs,
    /// A .json, .jsonl, .csv, .xyz, .png, .svg, .gif or .html to write, or - for JSON Lines on stdout; may be repeated
    #[arg(short, long = "output", value_name = "FILE", value_parser = output, value_hint = ValueHint::FilePath)]
    pub outputs: Vec<Output>,
    #[command(flatten)]
    pub settings: SettingArgs,
    /// Save the run's state here, at its end and on an interrupt
    #[arg(long, value_name = "FILE", help_heading = "Long runs")]
    pub checkpoint: Option<PathBuf>,
    /// Also save it this often, in wall time
    #[arg(long, value_name = "TIME", value_parser = period, requires = "checkpoint", help_heading = "Long runs")]
    pub checkpoint_every: Option<f64>,
    /// Go on from a checkpoint, and continue the outputs of its run
    #[arg(long, value_name = "FILE", help_heading = "Long runs")]
    pub resume: Option<PathBuf>,
    #[command(flatten)]
    pub plot: PictureArgs,
}

#[derive(Args)]
#[command(after_help = "Examples:\n  physex check ball.phx\n  physex check ball.phx --explain")]
pub(super) struct CheckArgs {
    #[command(flatten)]
    pub source: SourceArgs,
    /// Say how each stimulus will execute, and why if it is not on the fast path
    #[arg(long)]
    pub explain: bool,
    /// The back end to explain [default: the fastest here]
    #[arg(long, value_parser = PossibleValuesParser::new(text::BACKENDS), requires = "explain")]
    pub backend: Option<String>,
}

#[derive(Args)]
#[command(after_help = "\
Examples:
  physex plot frames.json -o paths.png
  physex plot frames.jsonl -o energy.svg --y energy")]
pub(super) struct ReplotArgs {
    /// A .json or .jsonl that `physex run` wrote
    pub frames: PathBuf,
    /// A .png, .svg, .gif or .html to write, or another format of frames; may be repeated
    #[arg(short, long = "output", value_name = "FILE", value_parser = output, value_hint = ValueHint::FilePath)]
    #[arg(required = true)]
    pub outputs: Vec<Output>,
    /// Show no summary
    #[arg(short, long)]
    pub quiet: bool,
    #[command(flatten)]
    pub plot: PictureArgs,
}

#[derive(Args)]
#[command(after_help = "\
Examples:
  physex sweep ball.phx angle=10deg..80deg:5deg -o range.png
  physex sweep gas.phx count=100,200,500 seed=1..20 --average seed -o pressure.csv
  physex sweep pendulum.phx drive=1..1.5:0.001 --table section --x drive --y angle -o map.png
  mpirun -np 8 physex sweep gas.phx seed=1..1000 -o pressure.csv")]
pub(super) struct SweepArgs {
    /// A PhysEx script
    pub scene: PathBuf,
    /// A param, or `seed`, with a list (1,2,5) or a range that includes its ends (10deg..80deg:5deg)
    #[arg(value_name = "NAME=VALUES", value_parser = assignment, required = true)]
    pub axes: Vec<Assignment>,
    /// A .csv, .json, .png or .svg to write instead of a table on stdout; may be repeated
    #[arg(short, long = "output", value_name = "FILE")]
    pub outputs: Vec<PathBuf>,
    /// Give means and standard errors over this swept param, usually `seed`
    #[arg(long, value_name = "NAME")]
    pub average: Option<String>,
    /// Run share I of N, counting from 0 [default: inferred under Slurm and MPI]
    #[arg(long, value_name = "I/N")]
    pub shard: Option<Shard>,
    #[command(flatten)]
    pub settings: SettingArgs,
    #[command(flatten)]
    pub plot: PictureArgs,
}

#[derive(Args)]
#[command(group = ArgGroup::new("goal").required(true), after_help = "\
Examples:
  physex find ball.phx angle=10deg..80deg --maximize range
  physex find ball.phx angle=10deg..40deg --until range=80m
  physex find transfer.phx dvx=0..4km/s dvy=0..4km/s --until miss=0m")]
pub(super) struct FindArgs {
    /// A PhysEx script
    pub scene: PathBuf,
    /// Each param to vary, and between which values
    #[arg(value_name = "NAME=LO..HI", value_parser = assignment, required = true)]
    pub ranges: Vec<Assignment>,
    /// Make this probe, or a component such as `miss.x`, as large as possible
    #[arg(long, value_name = "PROBE", group = "goal", alias = "maximise")]
    pub maximize: Option<String>,
    /// Make it as small as possible
    #[arg(long, value_name = "PROBE", group = "goal", alias = "minimise")]
    pub minimize: Option<String>,
    /// Make it, or every component of a vec, equal a value; may be repeated
    #[arg(long, value_name = "PROBE=VALUE", value_parser = assignment, group = "goal")]
    pub until: Vec<Assignment>,
    #[command(flatten)]
    pub settings: SettingArgs,
}

#[derive(Args)]
#[command(after_help = "\
Examples:
  physex fit pendulum.phx swing.csv length damping -o fit.png
  physex fit pendulum.phx swing.txt length start=-2..2 --columns \"t, angle\" --sigma 0.01")]
pub(super) struct FitArgs {
    /// A PhysEx script
    pub scene: PathBuf,
    /// A table of times and measurements; a column is matched to the probe of its name
    #[arg(value_name = "DATA")]
    pub measurements: PathBuf,
    /// Each param to adjust from its default, perhaps within a range
    #[arg(value_name = "NAME[=LO..HI]", required = true)]
    pub unknowns: Vec<String>,
    /// A .json for the numbers, or a .png or .svg for a plot; may be repeated
    #[arg(short, long = "output", value_name = "FILE")]
    pub outputs: Vec<PathBuf>,
    /// The uncertainty of each measurement, or the column that holds it; PROBE=... gives one probe's
    #[arg(long, value_name = "VALUE|COLUMN")]
    pub sigma: Vec<String>,
    #[command(flatten)]
    pub settings: SettingArgs,
    #[command(flatten)]
    pub plot: PictureArgs,
}

#[derive(Args)]
pub(super) struct SourceArgs {
    /// A PhysEx script, or a .phy, .eq, .acl or .calc program
    pub scene: PathBuf,
    /// Its language, if the extension does not tell
    #[arg(long, value_parser = ["physex", "physicalc", "eqeq", "acl", "calc"], ignore_case = true)]
    lang: Option<String>,
}

impl SourceArgs {
    /// `None` is PhysEx.
    pub fn companion(&self) -> Option<Language> {
        match &self.lang {
            Some(name) => Language::from_name(name),
            None => Language::of_file(&self.scene),
        }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Settings")]
pub(super) struct SettingArgs {
    /// Give a param a value, such as angle=30deg; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    pub set: Vec<Assignment>,
    /// The time to simulate, such as 20s or 1yr
    #[arg(long, value_name = "TIME", value_parser = time, allow_hyphen_values = true)]
    pub duration: Option<f64>,
    /// The length of a tick
    #[arg(long, value_name = "TIME", value_parser = period, allow_hyphen_values = true)]
    pub dt: Option<f64>,
    /// How the motion is advanced
    #[arg(long, value_parser = PossibleValuesParser::new(text::INTEGRATORS))]
    pub integrator: Option<String>,
    /// The time between frames
    #[arg(long, value_name = "TIME", value_parser = period, allow_hyphen_values = true)]
    pub record: Option<f64>,
    /// The seed of random draws
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    pub seed: Option<i64>,
    /// How many threads to use; results do not depend on it [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// How stimuli are executed [default: the fastest here]
    #[arg(long, value_parser = PossibleValuesParser::new(text::BACKENDS))]
    pub backend: Option<String>,
    /// Stop after this much wall time, such as 30s or 2h
    #[arg(long, value_name = "TIME", value_parser = period, allow_hyphen_values = true)]
    pub time_limit: Option<f64>,
    /// Show no progress bar and no summary
    #[arg(short, long)]
    pub quiet: bool,
}

impl SettingArgs {
    pub fn threads(&self) -> usize {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        self.threads.map_or_else(|| cores().min(memory::thread_budget()), usize::from)
    }
}

#[derive(Clone)]
pub(super) struct Assignment {
    pub name: String,
    pub value: String,
}

fn assignment(text: &str) -> Result<Assignment, &'static str> {
    let (name, value) = text.split_once('=').ok_or("write a name, `=` and a value, with no spaces around the `=`")?;
    Ok(Assignment { name: name.trim().to_owned(), value: value.to_owned() })
}

fn time(text: &str) -> Result<f64, String> {
    let seconds = text::seconds(text).map_err(one_line)?;
    if seconds >= 0.0 { Ok(seconds) } else { Err("it cannot be negative".to_owned()) }
}

fn period(text: &str) -> Result<f64, String> {
    time(text).and_then(|seconds| if seconds > 0.0 { Ok(seconds) } else { Err("it must be more than zero".to_owned()) })
}

fn output(name: &str) -> Result<Output, String> {
    Output::new(name).map_err(one_line)
}

fn one_line(error: physex::Error) -> String {
    let parts = error
        .diagnostics()
        .iter()
        .flat_map(|each| [each.message()].into_iter().chain(each.hints().iter().map(String::as_str)));
    parts.collect::<Vec<_>>().join("; ")
}

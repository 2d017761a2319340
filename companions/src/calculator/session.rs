//! The calculator on standard input: with line editing on a terminal, and plain from a pipe.

use std::io::{self, BufRead, BufWriter, IsTerminal, Read, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use physex_lang::diagnostic::Diagnostic;
use physex_lang::limits::SOURCE_BYTES;
use physex_lang::source::{Sources, decode};
use rustyline::error::ReadlineError;
use rustyline::{Config, DefaultEditor};

use super::Calculator;
use crate::Io;
use crate::host::{Host, INPUT_NAME, Outcome};

/// Runs the calculator on standard input. False means that it should exit with a failure.
pub fn calculator(stop: &AtomicBool, color: bool) -> bool {
    // If the error stream is closed there is nowhere left to say so.
    let show = |fault: &Diagnostic, sources: &Sources| drop(writeln!(io::stderr(), "{}", fault.render(sources, color)));
    let mut io =
        Io { out: &mut BufWriter::new(io::stdout()), input: &mut crate::stdin(stop), report: &mut { show }, stop };
    let mut host = Host::new(&mut io);
    let interactive = io::stdin().is_terminal();
    let ended = if interactive { converse(&mut host) } else { follow_pipe(&mut host, stop) };
    let Err(errors) = host.finish(ended) else { return true };
    errors.iter().for_each(|fault| show(fault, &Sources::default()));
    interactive && errors.is_empty()
}

fn converse(host: &mut Host) -> Outcome {
    let mut editor =
        DefaultEditor::with_config(Config::builder().auto_add_history(true).build()).map_err(unreadable)?;
    let mut calculator = Calculator::new();
    loop {
        match editor.readline("> ") {
            Ok(text) => answer_all(&mut calculator, &text, host)?,
            // As in a shell, Ctrl-C drops the line and Ctrl-D ends the session.
            Err(ReadlineError::Interrupted) => {}
            Err(ReadlineError::Eof) => return Ok(()),
            Err(failure) => return Err(unreadable(failure).into()),
        }
    }
}

/// Answers each line as it arrives, so that another program can hold a conversation.
fn follow_pipe(host: &mut Host, stop: &AtomicBool) -> Outcome {
    let mut calculator = Calculator::new();
    // The lines of UTF-16 cannot be split as bytes, so it is read whole.
    let utf16 = host.input().fill_buf().map_err(unreadable)?.iter().take(4).any(|&byte| byte == 0 || byte == 0xff);
    while !stop.load(Ordering::Relaxed) {
        let mut bytes = Vec::new();
        let mut input = host.input().take(SOURCE_BYTES as u64 + 1);
        match if utf16 { input.read_to_end(&mut bytes) } else { input.read_until(b'\n', &mut bytes) } {
            Ok(0) => return Ok(()),
            Ok(1..=SOURCE_BYTES) => {}
            Ok(_) => return Err(unreadable(format!("a line is over the limit of {} MiB", SOURCE_BYTES >> 20)).into()),
            Err(failure) => return Err(unreadable(failure).into()),
        }
        answer_all(&mut calculator, &decode(&bytes).map_err(|fault| unreadable(&fault.message))?, host)?;
    }
    Err(Diagnostic::error(format!("the calculator was stopped after line {}", calculator.lines)).into())
}

fn answer_all(calculator: &mut Calculator, text: &str, host: &mut Host) -> Outcome {
    let mut lines = text.strip_suffix('\n').unwrap_or(text).split('\n');
    lines.try_for_each(|line| calculator.answer(line, Path::new(INPUT_NAME), host))?;
    host.flush()
}

fn unreadable(cause: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::error(format!("cannot read standard input: {cause}"))
}

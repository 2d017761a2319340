//! Checks a script and looks at what is said about it.

use physex_lang::limits::STACK_BYTES;
use physex_lang::program::Program;
use physex_lang::source::Sources;

/// Runs `work` with the stack that the checker needs.
pub fn on_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work).unwrap();
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// The program, and each diagnostic as it is shown.
pub fn check(script: &str) -> (Option<Program>, Vec<String>) {
    let mut sources = Sources::default();
    let file = sources.add("scene.phx", script);
    let checked = physex_lang::compile(&mut sources, file);
    (checked.program, checked.diagnostics.iter().map(|diagnostic| diagnostic.render(&sources, false)).collect())
}

/// A script that must draw neither an error nor a warning.
#[track_caller]
pub fn program(script: &str) -> Program {
    let (program, messages) = check(script);
    assert!(messages.is_empty(), "{script}\n{}", messages.join("\n"));
    program.unwrap()
}

/// Each script must draw exactly one message, of this severity, that has every part of the text between ` | `s.
#[track_caller]
pub fn each_draws(severity: &str, cases: &[(&str, &str)]) {
    let fault = |(script, expected): &(&str, &str)| {
        let (program, messages) = check(script);
        let fits = |message: &String| {
            message.starts_with(severity) && expected.split(" | ").all(|part| message.contains(part))
        };
        let is_right = matches!(&messages[..], [only] if fits(only)) && program.is_some() == (severity == "warning");
        (!is_right).then(|| format!("{script}\nshould say: {expected}\n{}\n", messages.join("\n")))
    };
    let faults: Vec<String> = cases.iter().filter_map(fault).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[track_caller]
pub fn refused(cases: &[(&str, &str)]) {
    each_draws("error", cases);
}

#[track_caller]
pub fn accepted(scripts: &[&str]) {
    let messages: Vec<String> = scripts.iter().flat_map(|script| check(script).1).collect();
    assert!(messages.is_empty(), "{}", messages.join("\n"));
}

//! What the fuzz targets share. A target passes if it returns: a refusal is as good as a result.

mod grammar;

use physex_companions::{Io, Language};
use physex_lang::diagnostic::Diagnostic;
use physex_lang::limits::STACK_BYTES;
use physex_lang::source::{FileId, Sources};
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::path::PathBuf;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;
use tempfile::TempDir;

pub use grammar::script_from;

/// How long a program may run before it is asked to stop. One that does not stop is a timeout of the fuzzer.
const PATIENCE: Duration = Duration::from_millis(20);

/// Runs `job` with the stack that PhysEx gives a script, and calls `stop` if it takes long.
pub fn patiently(job: impl FnOnce() + Send, stop: impl FnOnce()) {
    static POOL: LazyLock<ThreadPool> =
        LazyLock::new(|| ThreadPoolBuilder::new().num_threads(1).stack_size(STACK_BYTES).build().unwrap());
    let (done, waiting) = std::sync::mpsc::channel();
    POOL.in_place_scope(|scope| {
        scope.spawn(move |_| {
            job();
            done.send(()).ok();
        });
        if waiting.recv_timeout(PATIENCE).is_err() {
            stop();
        }
    });
}

/// Saves the input, for a reader that takes a path.
pub fn as_file(name: &str, bytes: &[u8]) -> PathBuf {
    static FOLDER: LazyLock<TempDir> = LazyLock::new(|| TempDir::with_prefix("physex-fuzz").unwrap());
    let path = FOLDER.path().join(name);
    std::fs::write(&path, bytes).unwrap();
    path
}

/// Decodes a program, unless it could name a file: the fuzzer must not read whatever path it happens to spell.
pub fn source(bytes: &[u8]) -> Option<(Sources, FileId)> {
    let mut sources = Sources::default();
    let file = sources.add_bytes("fuzzed", bytes).ok()?;
    let text = sources.file(file).text.to_lowercase();
    (!text.contains("import") && !text.contains("load")).then_some((sources, file))
}

/// A place that is off a character's boundary, or outside its file, shows only when it is rendered.
pub fn render(diagnostic: &Diagnostic, sources: &Sources) {
    assert!(!diagnostic.render(sources, false).is_empty());
}

/// Checks and runs a PhysEx script.
pub fn scene(bytes: &[u8]) {
    let Some((sources, file)) = source(bytes) else { return };
    let run = physex::fuzzing::Run::default();
    patiently(|| run.script(sources, file), || run.stop());
}

/// Parses and runs a program in a companion language.
pub fn companion(language: Language, bytes: &[u8]) {
    let Some((mut sources, file)) = source(bytes) else { return };
    let stop = AtomicBool::new(false);
    let job = || {
        let (out, input) = (&mut std::io::sink(), &mut &b"12\nsome words\n"[..]);
        let mut io = Io { out, input, report: &mut render, stop: &stop };
        let errors = physex_companions::run(language, &mut sources, file, &mut io).err();
        errors.iter().flatten().for_each(|error| render(error, &sources));
    };
    patiently(job, || stop.store(true, Ordering::Relaxed));
}

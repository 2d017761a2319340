//! Thread pools with the stack that a script needs.

use physex_lang::diagnostic::Diagnostic;
use physex_lang::limits::STACK_BYTES;
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::num::NonZero;

pub(crate) fn available() -> usize {
    std::thread::available_parallelism().map_or(1, NonZero::get)
}

pub(crate) fn pool(threads: usize) -> Result<ThreadPool, Diagnostic> {
    // The panic hook has shown the message, and the job's caller sees that no answer comes.
    let builder = ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES).panic_handler(drop);
    builder.build().map_err(cannot_start)
}

pub(crate) fn cannot_start(error: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::error(format!("cannot start a thread: {error}"))
        .note(format!("each thread reserves {} MiB of memory for its stack", STACK_BYTES >> 20))
        .hint("use fewer `--threads`, or raise the limit on memory (`ulimit -v`)")
}

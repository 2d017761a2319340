//! What a running program can reach: its streams and the request to stop.

use std::io::{self, BufRead, BufReader, Cursor, Read, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use physex_lang::diagnostic::Diagnostic;
use physex_lang::source::Sources;

pub struct Io<'a> {
    /// Flushed before a report, before reading input and at the end of the run.
    pub out: &'a mut dyn Write,
    /// What Physicalc's `read` and `readline` read. See [`stdin`].
    pub input: &'a mut dyn BufRead,
    /// Shows a warning, or an error after which the calculator carries on.
    pub report: &'a mut dyn FnMut(&Diagnostic, &Sources),
    /// Once set, the run ends with an error that shows where it was.
    pub stop: &'a AtomicBool,
}

/// Standard input, whose reads fail once `stop` is set, even while they wait. Nothing is read until it is asked for.
pub fn stdin(stop: &AtomicBool) -> impl BufRead {
    BufReader::new(StoppableStdin { stop, chunks: None, pending: Cursor::default() })
}

struct StoppableStdin<'a> {
    stop: &'a AtomicBool,
    chunks: Option<Receiver<io::Result<Vec<u8>>>>,
    pending: Cursor<Vec<u8>>,
}

impl Read for StoppableStdin<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let chunks = self.chunks.get_or_insert_with(read_in_background);
        while self.pending.fill_buf()?.is_empty() {
            if self.stop.load(Ordering::Relaxed) {
                return Err(io::Error::other("stopped while waiting"));
            }
            match chunks.recv_timeout(Duration::from_millis(50)) {
                Ok(chunk) => self.pending = Cursor::new(chunk?),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        self.pending.read(buffer)
    }
}

/// A blocked read cannot be cancelled, so a thread of its own does the waiting.
fn read_in_background() -> Receiver<io::Result<Vec<u8>>> {
    let (sender, receiver) = mpsc::sync_channel(0);
    std::thread::spawn(move || {
        let mut stdin = io::stdin().lock();
        loop {
            let chunk = stdin.fill_buf().map(<[u8]>::to_vec);
            let length = chunk.as_ref().map_or(0, Vec::len);
            stdin.consume(length);
            if chunk.as_ref().is_ok_and(Vec::is_empty) || sender.send(chunk).is_err() {
                return;
            }
        }
    });
    receiver
}

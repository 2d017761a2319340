//! Where frames go: a sink for each format.

use physex_engine::Frame;
use std::io;

/// Writes frames in one format. It is made from the run's header and an open file.
pub(crate) trait Sink: Send {
    fn frame(&mut self, frame: &Frame) -> io::Result<()>;

    /// Completes the file and flushes it. It is also called after a failed run, with however many frames there were.
    fn finish(self: Box<Self>) -> io::Result<()>;
}

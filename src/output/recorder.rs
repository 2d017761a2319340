//! The thread that writes frames while the simulation goes on.

use super::{Mark, Output, Writer, cannot_write};
use physex_engine::Frame;
use physex_lang::diagnostic::Diagnostic;
use std::io::{self, ErrorKind};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, Sender, SyncSender};
use std::sync::{Arc, Mutex, PoisonError};

/// Small frames are handed over this many blobs at a time, because waking a thread costs as much as writing dozens.
const BATCH_BLOBS: usize = 2048;

/// At most three batches exist at once: one filling, one waiting and one being written.
pub(crate) struct Recorder {
    batch: Mutex<Batch>,
    orders: SyncSender<Order>,
    failed: Arc<AtomicBool>,
}

#[derive(Default)]
struct Batch {
    frames: Vec<Frame>,
    blobs: usize,
}

enum Order {
    Write(Vec<Frame>),
    Mark(u64, Sender<Vec<Mark>>),
    Finish { even_empty: bool, reply: Sender<Report> },
}

/// How the outputs fared.
#[derive(Default)]
pub(crate) struct Report {
    /// Each file, and the frames in it.
    pub written: Vec<(PathBuf, u64)>,
    pub errors: Vec<Diagnostic>,
    pub closed_pipe: bool,
}

impl Recorder {
    pub fn start(outputs: Vec<Output>) -> Result<Self, Diagnostic> {
        let (orders, inbox) = mpsc::sync_channel(1);
        let failed = Arc::<AtomicBool>::default();
        let scribe = Scribe { outputs, report: Report::default(), failed: failed.clone() };
        let thread = std::thread::Builder::new().name("frames".into()).stack_size(8 << 20);
        thread.spawn(move || scribe.serve(&inbox)).map_err(crate::threads::cannot_start)?;
        Ok(Self { batch: Mutex::default(), orders, failed })
    }

    /// Answers `Break` once an output has failed.
    pub fn frame(&self, frame: Frame) -> ControlFlow<()> {
        let full = {
            let mut batch = self.batch.lock().unwrap_or_else(PoisonError::into_inner);
            batch.blobs += frame.blobs.len() + 2;
            batch.frames.push(frame);
            batch.blobs >= BATCH_BLOBS
        };
        if full { self.flush() } else { self.status() }
    }

    /// Hands over the frames so far.
    pub fn flush(&self) -> ControlFlow<()> {
        let batch = std::mem::take(&mut *self.batch.lock().unwrap_or_else(PoisonError::into_inner));
        if !batch.frames.is_empty() && self.orders.send(Order::Write(batch.frames)).is_err() {
            return ControlFlow::Break(());
        }
        self.status()
    }

    fn status(&self) -> ControlFlow<()> {
        if self.failed.load(Ordering::Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn ask<T>(&self, order: impl FnOnce(Sender<T>) -> Order) -> Option<T> {
        let _ = self.flush();
        let (reply, answer) = mpsc::channel();
        self.orders.send(order(reply)).ok()?;
        answer.recv().ok()
    }

    /// Puts the run's first `frames` on the disk and marks their end in each file, unless an output has failed.
    pub fn marks(&self, frames: u64) -> Option<Vec<Mark>> {
        self.ask(|reply| Order::Mark(frames, reply)).filter(|_| self.status().is_continue())
    }

    /// Completes the files. One with no frames is dropped, unless `even_empty`.
    pub fn finish(&self, even_empty: bool) -> Report {
        self.ask(|reply| Order::Finish { even_empty, reply }).unwrap_or_else(|| Report {
            errors: vec![Diagnostic::error("the outputs could not be completed")],
            ..Report::default()
        })
    }
}

struct Scribe {
    outputs: Vec<Output>,
    report: Report,
    failed: Arc<AtomicBool>,
}

impl Scribe {
    fn serve(mut self, inbox: &Receiver<Order>) {
        for order in inbox {
            match order {
                Order::Write(frames) => self.each(|output| write(output, &frames)),
                Order::Mark(frames, reply) => {
                    let mut marks = Vec::new();
                    self.each(|output| mark(output, frames).map(|mark| marks.extend(mark)));
                    reply.send(marks).ok();
                }
                Order::Finish { even_empty, reply } => {
                    reply.send(self.finish(even_empty)).ok();
                    return;
                }
            }
        }
    }

    /// An output that fails is dropped, which leaves any earlier file of its name as it was.
    fn each(&mut self, mut job: impl FnMut(&mut Output) -> io::Result<()>) {
        self.outputs.retain_mut(|output| {
            let Err(error) = job(output) else { return true };
            self.report.add_failure(output.name(), &error);
            self.failed.store(true, Ordering::Relaxed);
            false
        });
    }

    fn finish(mut self, even_empty: bool) -> Report {
        for output in self.outputs.into_iter().filter(|output| even_empty || output.frames > 0) {
            let (name, frames) = (output.name().to_owned(), output.frames);
            let is_file = output.draft.is_some();
            match output.finish() {
                Ok(()) if is_file => self.report.written.push((name, frames)),
                Ok(()) => {}
                Err(error) => self.report.add_failure(&name, &error),
            }
        }
        self.report
    }
}

impl Report {
    fn add_failure(&mut self, name: &Path, error: &io::Error) {
        match error.kind() {
            ErrorKind::BrokenPipe => self.closed_pipe = true,
            _ => self.errors.push(cannot_write(name, error)),
        }
    }
}

fn write(output: &mut Output, frames: &[Frame]) -> io::Result<()> {
    frames.iter().try_for_each(|frame| output.frame(frame))?;
    match &mut output.writer {
        Writer::Text(sink) => sink.flush(),
        Writer::Picture(_) => Ok(()),
    }
}

fn mark(output: &Output, frames: u64) -> io::Result<Option<Mark>> {
    let (Writer::Text(sink), Some(draft)) = (&output.writer, &output.draft) else { return Ok(None) };
    draft.preserve()?;
    Ok(sink.mark(frames))
}

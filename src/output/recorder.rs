//! The thread that writes frames while the simulation goes on.

use super::{Mark, Output, Writer, cannot_write};
use crate::threads::lock;
use physex_engine::{Frame, Interrupt};
use physex_lang::diagnostic::Diagnostic;
use std::io::{self, ErrorKind};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, SyncSender};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// Small frames are handed over this many blobs at a time, because waking a thread costs as much as writing dozens.
const BATCH_BLOBS: usize = 2048;

/// How long the pictures may still take once a stop has been asked for.
const DRAWING_GRACE: Duration = Duration::from_secs(2);

/// At most three batches exist at once: one filling, one waiting and one being written.
pub(crate) struct Recorder {
    batch: Mutex<Batch>,
    orders: SyncSender<Order>,
    flags: Arc<Flags>,
}

#[derive(Default)]
struct Flags {
    failed: AtomicBool,
    /// Nobody waits for the pictures any more.
    abandoned: AtomicBool,
}

/// How the run ended.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Completion {
    Whole,
    CutShort,
    /// A file with no frames is then dropped.
    Failed,
}

#[derive(Default)]
struct Batch {
    frames: Vec<Frame>,
    blobs: usize,
}

enum Order {
    Write(Vec<Frame>),
    Mark(u64, Sender<Vec<Mark>>),
    /// The reply is the report so far, with the pictures that it still lacks, after each file.
    Finish(Completion, Sender<(Report, Vec<PathBuf>)>),
}

/// How the outputs fared.
#[derive(Clone, Default)]
pub(crate) struct Report {
    /// Each file, and the frames in it.
    pub written: Vec<(PathBuf, u64)>,
    pub errors: Vec<Diagnostic>,
}

impl Recorder {
    /// With `has_files`, a pipe that its reader closes is no reason to stop.
    pub fn start(outputs: Vec<Output>, has_files: bool) -> Result<Self, Diagnostic> {
        let (orders, inbox) = mpsc::sync_channel(1);
        let flags = Arc::<Flags>::default();
        let scribe = Scribe { outputs, report: Report::default(), flags: flags.clone(), has_files };
        let thread = std::thread::Builder::new().name("frames".into()).stack_size(8 << 20);
        thread.spawn(move || scribe.serve(&inbox)).map_err(crate::threads::cannot_start)?;
        Ok(Self { batch: Mutex::default(), orders, flags })
    }

    /// Answers `Break` once an output has failed.
    pub fn frame(&self, frame: Frame) -> ControlFlow<()> {
        let full = {
            let mut batch = lock(&self.batch);
            batch.blobs += frame.blobs.len() + 2;
            batch.frames.push(frame);
            batch.blobs >= BATCH_BLOBS
        };
        if full { self.flush() } else { self.status() }
    }

    /// Hands over the frames so far.
    pub fn flush(&self) -> ControlFlow<()> {
        let batch = std::mem::take(&mut *lock(&self.batch));
        if !batch.frames.is_empty() && self.orders.send(Order::Write(batch.frames)).is_err() {
            return ControlFlow::Break(());
        }
        self.status()
    }

    fn status(&self) -> ControlFlow<()> {
        if self.flags.failed.load(Ordering::Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn ask<T>(&self, order: impl FnOnce(Sender<T>) -> Order) -> Receiver<T> {
        let _ = self.flush();
        let (reply, answer) = mpsc::channel();
        self.orders.send(order(reply)).ok();
        answer
    }

    /// Puts the run's first `frames` on the disk and marks their end in each file, unless an output has failed.
    pub fn marks(&self, frames: u64) -> Option<Vec<Mark>> {
        self.ask(|reply| Order::Mark(frames, reply)).recv().ok().filter(|_| self.status().is_continue())
    }

    /// Completes the files. The data is always waited for, and the pictures only briefly after an `interrupt`.
    pub fn finish(&self, completion: Completion, interrupt: &Interrupt) -> Report {
        let answers = self.ask(|reply| Order::Finish(completion, reply));
        let (mut latest, mut hurried): (Option<(Report, Vec<PathBuf>)>, _) = (None, None);
        loop {
            match answers.recv_timeout(Duration::from_millis(20)) {
                Ok((report, undrawn)) if undrawn.is_empty() => return report,
                Ok(answer) => latest = Some(answer),
                Err(RecvTimeoutError::Disconnected) => break,
                Err(RecvTimeoutError::Timeout) => {}
            }
            let is_hurried = latest.is_some() && interrupt.is_requested();
            if is_hurried && hurried.get_or_insert_with(Instant::now).elapsed() > DRAWING_GRACE {
                self.flags.abandoned.store(true, Ordering::Relaxed);
                let (mut report, undrawn) = latest.unwrap_or_default();
                report.errors.extend(undrawn.iter().map(|name| {
                    Diagnostic::error(format!("there was no time to draw `{}`", name.display()))
                        .hint("write a .json too, and draw it later with `physex plot`")
                }));
                return report;
            }
        }
        let (mut report, _) = latest.unwrap_or_default();
        report.errors.push(Diagnostic::error("the outputs could not be completed"));
        report
    }
}

struct Scribe {
    outputs: Vec<Output>,
    report: Report,
    flags: Arc<Flags>,
    has_files: bool,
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
                Order::Finish(completion, reply) => return self.finish(completion, &reply),
            }
        }
    }

    /// An output that fails is dropped, which leaves any earlier file of its name as it was.
    fn each(&mut self, mut job: impl FnMut(&mut Output) -> io::Result<()>) {
        self.outputs.retain_mut(|output| {
            let Err(error) = job(output) else { return true };
            self.report.add_failure(output.name(), &error);
            let is_fatal = error.kind() != ErrorKind::BrokenPipe || !self.has_files;
            self.flags.failed.fetch_or(is_fatal, Ordering::Relaxed);
            false
        });
    }

    fn finish(mut self, completion: Completion, reply: &Sender<(Report, Vec<PathBuf>)>) {
        let mut outputs = std::mem::take(&mut self.outputs);
        outputs.retain(|output| completion != Completion::Failed || output.frames > 0);
        // A resumed run that has not got as far as the run before it leaves that one's files as they are.
        let outdone: Vec<_> =
            outputs.extract_if(.., |output| completion != Completion::Whole && output.is_outdone()).collect();
        outputs.retain(|output| outdone.is_empty() || !output.is_picture());
        outdone.into_iter().filter_map(|output| output.draft).for_each(super::Draft::discard);

        let (pictures, data): (Vec<_>, Vec<_>) = outputs.into_iter().partition(Output::is_picture);
        data.into_iter().for_each(|output| self.complete(output));
        let mut undrawn: Vec<_> = pictures.iter().map(|picture| picture.name().to_owned()).collect();
        for picture in pictures {
            reply.send((self.report.clone(), undrawn.clone())).ok();
            self.complete(picture);
            undrawn.remove(0);
        }
        reply.send((self.report, undrawn)).ok();
    }

    fn complete(&mut self, output: Output) {
        let (name, frames, is_file) = (output.name().to_owned(), output.frames, output.draft.is_some());
        match output.finish(&|| self.flags.abandoned.load(Ordering::Relaxed)) {
            Ok(()) if is_file => self.report.written.push((name, frames)),
            Ok(()) => {}
            Err(error) => self.report.add_failure(&name, &error),
        }
    }
}

impl Report {
    fn add_failure(&mut self, name: &Path, error: &io::Error) {
        if error.kind() != ErrorKind::BrokenPipe {
            self.errors.push(cannot_write(name, error));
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

fn mark(output: &mut Output, frames: u64) -> io::Result<Option<Mark>> {
    let (Writer::Text(sink), Some(draft)) = (&output.writer, &output.draft) else { return Ok(None) };
    draft.preserve()?;
    let mark = sink.mark(frames);
    output.relied_on = output.relied_on.and(mark);
    Ok(mark)
}

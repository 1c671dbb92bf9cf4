//! A progress bar on standard error, if that is a terminal and the work takes a while.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::JoinHandle;
use std::time::Duration;

use anyhow::Result;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::background;
use crate::signal::Sink;
use crate::values::Values;

const DELAY: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(100);
/// Drawing allocates, so it needs a heap that the work cannot use up. glibc gives a thread one if
/// it can map 128 MiB. With less to spare, there is no bar.
const OWN_HEAP_BYTES: usize = 129 << 20;

pub struct Progress {
    /// The thread that draws, and the channel that tells it how many frames are done.
    painter: Option<(Sender<u64>, JoinHandle<()>)>,
    until_first_block: bool,
}

impl Progress {
    pub fn start(frames: usize, until_first_block: bool) -> Self {
        let spawn = || {
            let (sender, receiver) = mpsc::channel();
            let thread = background::spawn(OWN_HEAP_BYTES, move || paint(frames as u64, &receiver));
            Some((sender, thread.ok()?))
        };
        Self { painter: io::stderr().is_terminal().then(spawn).flatten(), until_first_block }
    }

    /// Shows that time passes, during work that cannot say how far it is.
    pub fn during<T>(work: impl FnOnce() -> T) -> T {
        let _progress = Self::start(1, false);
        work()
    }

    fn stop(&mut self) {
        if let Some((sender, thread)) = self.painter.take() {
            drop(sender);
            let _ = thread.join();
        }
    }
}

fn paint(frames: u64, done: &mpsc::Receiver<u64>) {
    let bar = ProgressBar::with_draw_target(Some(frames), ProgressDrawTarget::hidden());
    if let Ok(style) = ProgressStyle::with_template("{spinner} {elapsed} {wide_bar} {percent}%") {
        bar.set_style(style);
    }
    loop {
        match done.recv_timeout(TICK) {
            Ok(position) => bar.set_position(position),
            Err(RecvTimeoutError::Timeout) => bar.tick(),
            Err(RecvTimeoutError::Disconnected) => return bar.finish_and_clear(),
        }
        if bar.is_hidden() && bar.elapsed() > DELAY {
            bar.set_draw_target(ProgressDrawTarget::stderr());
        }
    }
}

impl Sink for Progress {
    fn write(&mut self, start: usize, channels: &[Values]) -> Result<()> {
        if self.until_first_block {
            self.stop();
        }
        if let Some((sender, _)) = &self.painter {
            let _ = sender.send((start + channels[0].len()) as u64);
        }
        Ok(())
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.stop();
    }
}

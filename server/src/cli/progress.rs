//! A progress bar that appears only in a terminal, and only once the work has taken a while.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

const DELAY: Duration = Duration::from_millis(400);
const TICK: Duration = Duration::from_millis(100);
/// Each file is this many steps of the bar, shared among its entry points.
const STEPS_PER_FILE: u64 = 1 << 24;

pub struct Progress(Option<ProgressBar>);

impl Progress {
    /// Does `work` on that many files, and clears the bar afterwards.
    pub fn during<R>(files: usize, work: impl FnOnce(&Progress) -> R) -> R {
        if !io::stderr().is_terminal() {
            return work(&Progress(None));
        }
        let bar = ProgressBar::with_draw_target(Some(files as u64 * STEPS_PER_FILE), ProgressDrawTarget::hidden());
        let (running, finished) = mpsc::channel::<()>();
        thread::scope(|scope| {
            let bar = &bar;
            // Without this thread there is no bar, and nothing else is lost.
            thread::Builder::new().spawn_scoped(scope, move || animate(bar, &finished)).ok();
            let result = work(&Progress(Some(bar.clone())));
            drop(running);
            result
        })
    }

    pub fn begin(&self, file: &str) {
        if let Some(bar) = &self.0 {
            bar.set_message(file.to_owned());
        }
    }

    /// Notes that one of `parts` equal parts of a file is done.
    pub fn advance(&self, parts: usize) {
        if let Some(bar) = &self.0 {
            bar.inc(STEPS_PER_FILE / parts as u64);
        }
    }

    /// Takes the bar off the screen while `print` writes.
    pub fn aside<R>(&self, print: impl FnOnce() -> R) -> R {
        match &self.0 {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }
}

fn animate(bar: &ProgressBar, finished: &mpsc::Receiver<()>) {
    let still_running_after = |wait| finished.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
    if !still_running_after(DELAY) {
        return;
    }
    if let Ok(style) = ProgressStyle::with_template("{spinner} verifying [{bar:24}] {percent:>3}% {elapsed} {wide_msg}")
    {
        bar.set_style(style.progress_chars("=> "));
    }
    bar.set_draw_target(ProgressDrawTarget::stderr());
    while still_running_after(TICK) {
        bar.tick();
    }
    bar.finish_and_clear();
}

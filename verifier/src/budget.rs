//! When to stop: the deadline and the caller's cancellation.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::report::Reason;

/// Lets another thread end a verification early.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// The time that one entry point may take. The default has no limit.
#[derive(Clone, Debug, Default)]
pub struct Budget {
    deadline: Option<Instant>,
    cancel: Cancel,
}

impl Budget {
    pub fn new(timeout: Duration, cancel: Cancel) -> Budget {
        Budget { deadline: Instant::now().checked_add(timeout), cancel }
    }

    pub(crate) fn spent() -> Budget {
        Budget::new(Duration::ZERO, Cancel::default())
    }

    /// The same budget, but ending `reserve` earlier.
    pub(crate) fn without(&self, reserve: Duration) -> Budget {
        Budget {
            deadline: self.deadline.map(|deadline| deadline.checked_sub(reserve).unwrap_or(deadline)),
            ..self.clone()
        }
    }

    /// Fails with the reason once the work must stop. It reads the clock, so tight loops call it now and then.
    pub fn check(&self) -> Result<(), Reason> {
        if self.cancel.is_cancelled() {
            Err(Reason::Cancelled)
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Reason::Timeout)
        } else {
            Ok(())
        }
    }
}

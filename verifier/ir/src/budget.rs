//! When to stop: the deadline and the caller's cancellation.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// Why something was not proved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    /// No refinement that is allowed excludes the abstract counter-example.
    Imprecise,
    /// The path is possible by a callee's contract, but no run of its body takes it.
    WeakContract,
    /// A recursive procedure has no contract.
    Recursion,
    Timeout,
    RefinementBudget,
    MemoryBudget,
    Cancelled,
    /// The proof checker rejected the invariants.
    Internal,
}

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

    /// The same budget, but ending `reserve` earlier.
    #[doc(hidden)]
    pub fn without(&self, reserve: Duration) -> Budget {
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

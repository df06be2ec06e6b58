//! Why a search stops, and how much work it may do.

use sepal_ir::budget::Budget;

/// Why a step of the search did not complete.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// Some facts contradict each other; the store of facts remembers which.
    Conflict,
    /// The work limit or the budget is used up.
    Exhausted,
}

/// The work that one search may do, in units of roughly one arithmetic operation: a fraction of a second in all.
/// Work is counted, not timed, so that answers are reproducible.
const LIMIT: usize = 20_000_000;

/// The work between two looks at the clock.
const POLL_INTERVAL: usize = 10_000;

#[derive(Default)]
pub struct Effort {
    pub budget: Budget,
    /// By the searches before this one.
    earlier: usize,
    spent: usize,
    polled_at: usize,
    /// How much sooner than usual the clock is looked at.
    haste: usize,
}

impl Effort {
    pub fn restart(&mut self) {
        (self.earlier, self.spent, self.polled_at) = (self.total(), 0, 0);
    }

    /// An operation on numbers of this many bits may take as long as the square of their length.
    pub fn expect_numbers(&mut self, bits: u64) {
        let words = usize::try_from(bits / 64).unwrap_or(usize::MAX);
        self.haste = POLL_INTERVAL - POLL_INTERVAL / words.saturating_mul(words).max(1);
    }

    pub fn total(&self) -> usize {
        self.earlier.saturating_add(self.spent)
    }

    #[inline]
    pub fn spend(&mut self, work: usize) -> Result<(), Stop> {
        self.spent += work;
        if self.spent - self.polled_at < POLL_INTERVAL - self.haste {
            return Ok(());
        }
        self.polled_at = self.spent;
        if self.spent > LIMIT || self.budget.check().is_err() { Err(Stop::Exhausted) } else { Ok(()) }
    }
}

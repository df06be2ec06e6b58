//! Counts a run's work in steps, so that where it stops does not depend on the machine.

use sepal_ir::budget::Budget;

use super::outcome::Outcome;

/// Steps between two readings of the clock.
const CLOCK_PERIOD: u64 = 1 << 13;

pub struct Meter<'a> {
    pub spent: u64,
    fuel: u64,
    next_look: u64,
    budget: &'a Budget,
}

impl<'a> Meter<'a> {
    pub fn new(fuel: u64, budget: &'a Budget) -> Meter<'a> {
        Meter { spent: 0, fuel, next_look: fuel.min(CLOCK_PERIOD), budget }
    }

    pub fn refill(&mut self, fuel: u64) {
        *self = Meter::new(fuel, self.budget);
    }

    #[inline]
    pub fn spend(&mut self, steps: u64) -> Result<(), Outcome> {
        self.spent = self.spent.saturating_add(steps);
        if self.spent > self.next_look { self.look() } else { Ok(()) }
    }

    #[cold]
    fn look(&mut self) -> Result<(), Outcome> {
        if self.spent > self.fuel {
            return Err(Outcome::OutOfFuel);
        }
        self.next_look = self.fuel.min(self.spent.saturating_add(CLOCK_PERIOD));
        self.budget.check().map_err(Outcome::Stopped)
    }
}

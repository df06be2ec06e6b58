//! What a caller may ask of a verification.

use std::time::Duration;

use sepal_ir::budget::{Budget, Cancel};

#[derive(Clone, Debug)]
pub struct Options {
    pub domain: Domain,
    pub refine: bool,
    /// For each entry point.
    pub timeout: Duration,
    pub cancel: Cancel,
    pub detail: Detail,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            domain: Domain::Auto,
            refine: true,
            timeout: Duration::from_secs(10),
            cancel: Cancel::default(),
            detail: Detail::Invariants,
        }
    }
}

/// What refinement may add to the multiset.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Domain {
    /// Whatever a counter-example asks for.
    Auto,
    /// Lower bounds on how often a value occurs in a list.
    Mls,
    /// Addresses whose cells are never folded.
    Rls,
    /// Sortedness, intervals and values.
    Sls,
}

/// How much of the report is written out. It never changes a verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Detail {
    /// Findings, and refinements without their paths.
    Findings,
    /// Also the invariants.
    Invariants,
    /// Also the abstract paths of spurious and unproved counter-examples.
    Paths,
}

impl Options {
    /// The part of an entry point's budget that is for proofs. A search that runs out of time must leave some for
    /// finding a run.
    #[doc(hidden)]
    pub fn for_proving(&self, budget: &Budget) -> Budget {
        budget.without(self.timeout / 8)
    }
}

//! How a run ends.

use sepal_ir::budget::Reason;
use sepal_ir::graph::{Fault, Site, Type};

#[derive(Clone, Debug, PartialEq)]
pub enum Outcome {
    Finished,
    /// The message is empty unless the run was told.
    Fault {
        fault: Fault,
        site: Site,
        message: String,
    },
    /// An `assume` failed.
    Blocked(Site),
    /// This `*` needed one more choice.
    OutOfChoices(Site),
    /// The choice at `index` does not have the type of its `*`.
    WrongChoice {
        site: Site,
        index: usize,
        expected: Type,
    },
    /// The start is missing or ill-typed, or does not satisfy `requires`. The text is a sentence.
    BadStart(String),
    /// The formula here was too hard to decide. That is never a fault.
    Undecided(Site),
    OutOfFuel,
    /// Time or memory ran out, or the run was cancelled.
    Stopped(Reason),
}

impl Outcome {
    pub(crate) fn fault(fault: Fault, site: Site) -> Outcome {
        Outcome::Fault { fault, site, message: String::new() }
    }

    /// The check that failed, if one did.
    pub fn failed_check(&self) -> Option<(Fault, Site)> {
        match self {
            Outcome::Fault { fault, site, .. } => Some((*fault, *site)),
            _ => None,
        }
    }
}

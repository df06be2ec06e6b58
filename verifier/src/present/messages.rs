//! Why a verdict is `unknown`, and what may help.

use crate::graph::{Fault, Site};
use crate::options::{Domain, Options};
use crate::report::{Finding, Reason, Status};

/// Why one check has no proof.
pub enum Why {
    RefinementOff,
    RefinementBudget(usize),
    NothingToTrack(Domain),
    /// The path is possible without abstraction as far as the prover can tell, and yet no run takes it.
    Undecided,
    /// The contract of this procedure does not promise the fact.
    WeakContract {
        procedure: String,
        missing: String,
    },
}

pub fn unproved(fault: Fault, why: Why) -> String {
    let claim = match fault {
        Fault::Assertion => "this assertion holds",
        Fault::NilDereference => "this pointer is never nil",
        Fault::DanglingDereference => "this pointer leads to an allocated cell",
        Fault::InvalidFree => "this pointer leads to a cell that may be freed",
        Fault::Leak => "no cell has leaked here",
        Fault::Precondition => "this call meets its `requires`",
        Fault::Postcondition => "this `ensures` holds",
        Fault::Invariant => "this invariant holds",
    };
    let hint = "an `invariant` on a loop, or a contract on a helper, can say what to track";
    let reason = match why {
        Why::RefinementOff => "the counter-example is spurious, but refinement is turned off".to_owned(),
        Why::RefinementBudget(count) => format!("{count} refinements did not exclude its counter-examples; {hint}"),
        Why::NothingToTrack(Domain::Auto) => {
            format!("the counter-example is spurious, but no fact that can be tracked excludes it; {hint}")
        }
        Why::NothingToTrack(_) => {
            "the counter-example is spurious, but this domain cannot exclude it; try the domain `auto`".to_owned()
        }
        Why::Undecided if fault == Fault::Leak => "no run that was tried leaks, but a cell may hang only on a \
                                                   logical variable, or on a variable that is never read again"
            .to_owned(),
        Why::Undecided => "the prover cannot decide the path to it, and no run that was tried fails; \
                           a formula with fewer logical variables may help"
            .to_owned(),
        Why::WeakContract { procedure, missing } => format!(
            "the contract of `{procedure}` does not promise {missing}, and no run that was tried fails; \
             strengthen its `ensures`"
        ),
    };
    format!("cannot prove that {claim}: {reason}")
}

/// A finding about the whole entry point, and not one check.
pub fn abandoned(reason: Reason, site: Site, message: String) -> Finding {
    Finding { fault: None, site, message, status: Status::Unproved { reason, steps: Vec::new() } }
}

/// Why the analysis of a whole entry point stopped.
pub fn stopped(reason: Reason, site: Site, options: &Options) -> Finding {
    let smaller = "contracts on helpers would split the proof into smaller ones";
    let message = match reason {
        Reason::Timeout => {
            format!("the timeout of {} s ran out; a longer one may help, and {smaller}", options.timeout.as_secs_f64())
        }
        Reason::Cancelled => "verification was cancelled".to_owned(),
        Reason::Internal => "internal error: the proof checker did not accept the invariants that the search found; \
                             please report this program"
            .to_owned(),
        _ => format!("the analysis would exceed its memory budget; {smaller}"),
    };
    abandoned(reason, site, message)
}

pub fn shapeless() -> String {
    "cannot summarise the state here: the analysis knows flat lists and linear arithmetic, \
     not trees or nested lists"
        .to_owned()
}

pub fn recursion(procedure: &str) -> String {
    format!("`{procedure}` is recursive, so it needs a contract: give it `requires` and `ensures`")
}

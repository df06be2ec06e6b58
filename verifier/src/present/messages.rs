//! Why a verdict is `unknown`, and what may help.

use crate::graph::{Fault, ProcedureId, Program, Site, StructId, Type};
use crate::options::{Domain, Options};
use crate::report::{Finding, Reason, Status};
use crate::witness::Tangle;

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

/// `of` is the struct of which too many cells stay unfolded.
pub fn shapeless(program: &Program, of: Option<StructId>) -> String {
    let Some(of) = of.map(|of| &program.structs[of]) else {
        return "cannot summarise the state here: its arithmetic is too hard for the solver".to_owned();
    };
    let pointers = of.fields.iter().filter(|field| field.ty.is_pointer()).map(|field| format!("`{}`", field.name));
    match pointers.reduce(|earlier, field| format!("{earlier} and {field}")) {
        Some(fields) => {
            format!("cannot summarise the heap: cells of `{}` form no flat list along {fields}; {FLAT}", of.name)
        }
        None => {
            format!("cannot summarise the heap: there are too many cells of `{}`, which has no link; {FLAT}", of.name)
        }
    }
}

const FLAT: &str = "Sepal has summaries for flat lists only, so no invariant, contract or longer timeout will help";

fn describe(program: &Program, tangle: &Tangle) -> String {
    let of = &program.structs[tangle.of];
    let [name, link, other] = [&of.name, &of.fields[tangle.link].name, &of.fields[tangle.other].name];
    match of.fields[tangle.other].ty {
        Type::Pointer(owned) if owned != tangle.of => {
            let owned = &program.structs[owned].name;
            format!("cells of `{name}` are linked along `{link}`, and each has its own `{owned}` in `{other}`")
        }
        _ => format!("cells of `{name}` branch along `{link}` and `{other}`, as in a tree or on two lists at once"),
    }
}

pub fn tangled(program: &Program, tangle: &Tangle) -> String {
    format!("cannot summarise the heap: {}; {FLAT}", describe(program, tangle))
}

/// `tangle` is what the procedure works on, if that is not a list.
pub fn recursion(program: &Program, procedure: ProcedureId, tangle: Option<&Tangle>) -> String {
    let name = &program.procedures[procedure].name;
    match tangle {
        Some(tangle) => {
            format!("`{name}` is recursive, and its heap has no summary: {}; {FLAT}", describe(program, tangle))
        }
        None => format!("`{name}` is recursive, so it needs a contract: give it `requires` and `ensures`"),
    }
}

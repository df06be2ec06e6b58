//! Why a verdict is `unknown`, and what may help.

use sepal_analysis::cegar::{Gap, Why};
use sepal_analysis::options::{Domain, Options};
use sepal_ir::graph::{Fault, ProcedureId, Program, Site, StructId, Type};
use sepal_kernel::flow::Flow;
use sepal_run::falsify::Tangle;

use crate::contracts::weakness;
use crate::report::{Finding, Reason, Status, Step};

pub fn unproved(flow: &Flow, gap: &Gap, options: &Options, steps: Vec<Step>) -> Finding {
    let message = match (&gap.why, &gap.path) {
        (Why::WeakContract(weak), Some(path)) => {
            let (procedure, missing) = weakness(flow, path, weak);
            format!(
                "the contract of `{procedure}` does not promise {missing}, and no run that was tried fails; \
                 strengthen its `ensures`"
            )
        }
        (why, _) => because(flow.program(), gap.fault, why, options),
    };
    let claim = gap.fault.map(|fault| format!("cannot prove that {}: ", claim(fault))).unwrap_or_default();
    let status = Status::Unproved { reason: reason(&gap.why), steps };
    Finding { fault: gap.fault, site: gap.site, message: claim + &message, status }
}

/// A finding about a whole entry point, and not one check.
pub fn abandoned(program: &Program, site: Site, why: &Why, options: &Options) -> Finding {
    let status = Status::Unproved { reason: reason(why), steps: Vec::new() };
    Finding { fault: None, site, message: because(program, None, why, options), status }
}

fn reason(why: &Why) -> Reason {
    match why {
        Why::RefinementBudget(_) => Reason::RefinementBudget,
        Why::WeakContract(_) => Reason::WeakContract,
        Why::Recursion(..) => Reason::Recursion,
        Why::Stopped(reason) => *reason,
        Why::RefinementOff | Why::NothingToTrack(_) | Why::Undecided | Why::Tangle(_) | Why::Shapeless(_) => {
            Reason::Imprecise
        }
    }
}

fn claim(fault: Fault) -> &'static str {
    match fault {
        Fault::Assertion => "this assertion holds",
        Fault::NilDereference => "this pointer is never nil",
        Fault::DanglingDereference => "this pointer leads to an allocated cell",
        Fault::InvalidFree => "this pointer leads to a cell that may be freed",
        Fault::Leak => "no cell has leaked here",
        Fault::Precondition => "this call meets its `requires`",
        Fault::Postcondition => "this `ensures` holds",
        Fault::Invariant => "this invariant holds",
    }
}

fn because(program: &Program, fault: Option<Fault>, why: &Why, options: &Options) -> String {
    let hint = "an `invariant` on a loop, or a contract on a helper, can say what to track";
    match why {
        Why::RefinementOff => "the counter-example is spurious, but refinement is turned off".to_owned(),
        Why::RefinementBudget(count) => format!("{count} refinements did not exclude its counter-examples; {hint}"),
        Why::NothingToTrack(Domain::Auto) => {
            format!("the counter-example is spurious, but no fact that can be tracked excludes it; {hint}")
        }
        Why::NothingToTrack(_) => {
            "the counter-example is spurious, but this domain cannot exclude it; try the domain `auto`".to_owned()
        }
        Why::Undecided if fault == Some(Fault::Leak) => "no run that was tried leaks, but a cell may hang only on a \
                                                   logical variable, or on a variable that is never read again"
            .to_owned(),
        Why::Undecided | Why::WeakContract(_) => {
            "the prover cannot decide the path to it, and no run that was tried fails; \
                           a formula with fewer logical variables may help"
                .to_owned()
        }
        Why::Tangle(tangle) => format!("cannot summarise the heap: {}; {FLAT}", describe(program, tangle)),
        Why::Shapeless(of) => shapeless(program, *of),
        Why::Recursion(procedure, tangle) => recursion(program, *procedure, tangle.as_ref()),
        Why::Stopped(reason) => stopped(*reason, options),
    }
}

fn stopped(reason: Reason, options: &Options) -> String {
    let smaller = "contracts on helpers would split the proof into smaller ones";
    match reason {
        Reason::Timeout => {
            format!("the timeout of {} s ran out; a longer one may help, and {smaller}", options.timeout.as_secs_f64())
        }
        Reason::Cancelled => "verification was cancelled".to_owned(),
        Reason::Internal => "internal error: the proof checker did not accept the invariants that the search found; \
                             please report this program"
            .to_owned(),
        _ => format!("the analysis would exceed its memory budget; {smaller}"),
    }
}

/// `of` is the struct of which too many cells stay unfolded.
fn shapeless(program: &Program, of: Option<StructId>) -> String {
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

/// `tangle` is what the procedure works on, if that is not a list.
fn recursion(program: &Program, procedure: ProcedureId, tangle: Option<&Tangle>) -> String {
    let name = &program.procedures[procedure].name;
    match tangle {
        Some(tangle) => {
            format!("`{name}` is recursive, and its heap has no summary: {}; {FLAT}", describe(program, tangle))
        }
        None => format!("`{name}` is recursive, so it needs a contract: give it `requires` and `ensures`"),
    }
}

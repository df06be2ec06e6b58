//! One run of `sepal run`, and the words for how it ended.

use sepal_verifier::graph::{Procedure, Site, Type};
use sepal_verifier::interpret::{Outcome, Run};
use sepal_verifier::report::Reason;

use super::document::Document;
use crate::present::{FileVerdict, reason_code, show_value};

pub struct Execution<'a> {
    pub document: &'a Document,
    pub procedure: &'a Procedure,
    pub run: Run,
    /// How many of the given choices the run did not need.
    pub unused_choices: usize,
}

pub struct Ending {
    /// `finished`, `blocked`, `fault`, `invalid` or `stopped`.
    pub outcome: &'static str,
    /// The fault's kind, or what else ended the run early.
    pub kind: Option<&'static str>,
    pub site: Option<Site>,
    pub message: String,
    /// The verdict whose exit status the run shares.
    pub verdict: FileVerdict,
}

impl Execution<'_> {
    pub fn ending(&self) -> Ending {
        let ending = |outcome, verdict| move |kind, site, message| Ending { outcome, kind, site, message, verdict };
        let invalid = ending("invalid", FileVerdict::Invalid);
        let stopped = ending("stopped", FileVerdict::Unknown);
        match &self.run.outcome {
            Outcome::Finished => {
                let result = self.run.result.as_ref().map(|value| format!(", and returned {}", show_value(value)));
                let message = format!("the run finished without a fault{}", result.unwrap_or_default());
                ending("finished", FileVerdict::Verified)(None, None, message)
            }
            Outcome::Blocked(site) => {
                let message = "the run ended without a fault, at an `assume` that does not hold".to_owned();
                ending("blocked", FileVerdict::Verified)(Some("assume"), Some(*site), message)
            }
            Outcome::Fault { fault, site, message } => {
                ending("fault", FileVerdict::Violated)(Some(fault.code()), Some(*site), message.clone())
            }
            Outcome::OutOfChoices(site) => {
                let given = self.run.input.choices.len();
                let message = format!("the run needs more choices than the {given} given; --seed N draws the rest");
                invalid(Some("choices"), Some(*site), message)
            }
            Outcome::WrongChoice { site, index, expected } => {
                let wanted = if *expected == Type::Bool { "true or false" } else { "an integer" };
                invalid(Some("choices"), Some(*site), format!("choice {} must be {wanted}", index + 1))
            }
            Outcome::BadStart(message) => invalid(Some("start"), Some(self.procedure.site), message.clone()),
            Outcome::Undecided(site) => {
                stopped(Some("undecided"), Some(*site), "this formula is too hard to decide on this heap".to_owned())
            }
            Outcome::OutOfFuel => {
                stopped(Some("step-budget"), None, "the run took too many steps; it may never end".to_owned())
            }
            Outcome::Stopped(reason) => {
                let message = match reason {
                    Reason::MemoryBudget => "the run used too much memory; it may never end",
                    _ => "the run was out of time; --timeout allows more",
                };
                stopped(Some(reason_code(*reason)), None, message.to_owned())
            }
        }
    }
}

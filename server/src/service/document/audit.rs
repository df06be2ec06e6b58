//! Runs the proof checker on every proof that an edit has kept, against the edited program.
//!
//! A result is kept for an unchanged fingerprint, and is shown at once. The audit follows as soon as typing pauses, so
//! that `verified` does not rest on the fingerprints, and an edit does not wait for the rest of the file.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Instant;

use sepal_verifier::graph::Procedure;
use sepal_verifier::report::{Finding, Reason, Report, Status};
use sepal_verifier::{Analysis, Budget, Cancel, Memory};

use super::{Document, MOMENT, State};
use crate::present::rejected_report;
use crate::service::cache::{Origin, Outcome};
use crate::service::snapshot::{Entry, Snapshot};

pub(super) struct Audit {
    snapshot: Arc<Snapshot>,
    /// The entry points whose results are from an earlier version, or will be.
    entries: Vec<Entry>,
    cancel: Cancel,
}

impl State {
    /// To be asked before the jobs for `snapshot` are planned.
    pub(super) fn audit_of(&self, snapshot: &Arc<Snapshot>) -> Audit {
        let is_kept = |entry: &Entry| {
            self.jobs.contains(entry.fingerprint) || self.cache.get(entry.fingerprint).is_some_and(|it| it.is_proof())
        };
        let entries = snapshot.entries.iter().copied().filter(is_kept).collect();
        Audit { snapshot: snapshot.clone(), entries, cancel: self.audit.clone() }
    }
}

impl Document {
    pub(super) fn audit(&self, Audit { snapshot, mut entries, cancel }: Audit) {
        let start = Instant::now() + MOMENT;
        while !entries.is_empty() {
            let mut state = self.0.state.lock();
            let ready = entries.iter().rposition(|entry| !state.jobs.contains(entry.fingerprint));
            match ready {
                _ if cancel.is_cancelled() => return,
                _ if Instant::now() < start => drop(self.0.changed.wait_until(&mut state, start)),
                None => drop(self.0.changed.wait_for(&mut state, MOMENT)),
                Some(index) => {
                    let entry = entries.swap_remove(index);
                    let proof = state.cache.get(entry.fingerprint).filter(|outcome| outcome.is_proof()).cloned();
                    let budget = Budget::new(state.config.timeout, cancel.clone());
                    drop(state);
                    if let Some(proof) = proof
                        && let Err(reason) = self.recheck(&snapshot, entry, &proof, &budget)
                    {
                        self.withdraw(&snapshot, entry, &proof, reason, &cancel);
                    }
                }
            }
        }
    }

    fn recheck(&self, snapshot: &Snapshot, entry: Entry, proof: &Outcome, budget: &Budget) -> Result<(), Reason> {
        let recheck = || self.0.verifier.recheck(&snapshot.lowered.program, entry.id, &proof.analysis.memory, budget);
        catch_unwind(AssertUnwindSafe(recheck)).unwrap_or(Err(Reason::Internal))
    }

    /// A proof that is not confirmed does not stand, unless an edit cut the check short: that edit has its own audit.
    fn withdraw(&self, snapshot: &Snapshot, entry: Entry, proof: &Outcome, reason: Reason, cancel: &Cancel) {
        let procedure = snapshot.procedure(entry.id);
        let mut state = self.0.state.lock();
        let report = match reason {
            Reason::Internal => rejected_report(procedure),
            _ if cancel.is_cancelled() => return,
            _ => unconfirmed_report(procedure, reason),
        };
        let analysis = Analysis { report, memory: Memory::default() };
        state.cache.insert(entry.fingerprint, Outcome { analysis, origin: Origin::Mishap, cost: proof.cost });
        self.announce(state);
    }
}

fn unconfirmed_report(procedure: &Procedure, reason: Reason) -> Report {
    let what = if reason == Reason::Timeout { "ran out of time" } else { "stopped" };
    let message = format!(
        "the proof checker {what} before it had confirmed the proof that was kept over the last edit. The next edit \
         or save verifies it afresh"
    );
    let status = Status::Unproved { reason, steps: Vec::new() };
    let findings = vec![Finding { fault: None, site: procedure.site, message, status }];
    Report { findings, ..rejected_report(procedure) }
}

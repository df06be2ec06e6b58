//! Replaces the invariants of each proof by the simplest that the proof checker accepts as they are printed.
//!
//! That takes longer than the proof did. So it follows the verdict, on one thread, and the next edit cancels it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::{Document, MOMENT, Question, State};
use crate::service::cache::{Origin, Outcome};
use crate::service::snapshot::{Crash, Entry, Snapshot};
use crate::service::view::View;

/// It starts this long after an edit, so that it takes no core from a burst of them.
const PAUSE: Duration = Duration::from_millis(30);
/// How long a question about invariants waits for them.
const PATIENCE: Duration = Duration::from_millis(500);

impl State {
    /// An entry point whose proof is still to be simplified.
    pub(super) fn unsimplified(&self, snapshot: &Snapshot) -> Option<(Entry, Arc<Outcome>)> {
        snapshot.entries.iter().find_map(|&entry| {
            let outcome = self.cache.get(entry.fingerprint).filter(|outcome| outcome.is_to_be_simplified())?;
            Some((entry, outcome.clone()))
        })
    }
}

impl Document {
    /// Ends with the current plan, or once that has no more jobs and all its proofs are simplified.
    pub(super) fn simplify(&self) {
        let (start, mut state) = (Instant::now() + PAUSE, self.0.state.lock());
        let cancel = state.audit.clone();
        let planned = state.planned.as_ref().filter(|_| !state.planning).map(|revision| revision.snapshot());
        let Some(Ok(snapshot)) = planned else { return };
        while !cancel.is_cancelled() {
            if Instant::now() < start {
                self.0.changed.wait_until(&mut state, start);
                continue;
            }
            let Some((entry, proof)) = state.unsimplified(&snapshot) else {
                if state.jobs.is_empty() {
                    return;
                }
                self.0.changed.wait_for(&mut state, MOMENT);
                continue;
            };
            let options = state.config.options(cancel.clone());
            drop(state);
            let simplify = || self.0.verifier.simplify(&snapshot.lowered.program, entry.id, &options, &proof.analysis);
            let simplified = catch_unwind(AssertUnwindSafe(simplify)).ok().flatten();
            state = self.0.state.lock();
            let is_current = state.cache.get(entry.fingerprint).is_some_and(|current| Arc::ptr_eq(current, &proof));
            if is_current && (simplified.is_some() || !cancel.is_cancelled()) {
                let analysis = simplified.unwrap_or_else(|| proof.analysis.clone());
                state
                    .cache
                    .insert(entry.fingerprint, Outcome { analysis, origin: Origin::Simplified, cost: proof.cost });
                state.has_new_invariants = true;
                drop(state);
                self.0.changed.notify_all();
                (self.0.listener)();
                state = self.0.state.lock();
            }
        }
    }
}

impl Question {
    /// Like [`Question::patient_view`], and waits a little longer for invariants that are being simplified.
    pub fn simplified_view(&self) -> Result<View, Crash> {
        let (deadline, shared) = (Instant::now() + PATIENCE, &self.document.0);
        let snapshot = self.patient_view()?.snapshot;
        let mut state = shared.state.lock();
        while Arc::ptr_eq(&state.latest, &self.revision) && state.unsimplified(&snapshot).is_some() {
            if shared.changed.wait_until(&mut state, deadline).timed_out() {
                break;
            }
        }
        Ok(state.view(snapshot))
    }
}

//! Replaces the invariants of each proof by the simplest that the proof checker accepts as they are printed.
//!
//! That takes longer than the proof did. So it follows the verdict, on one thread, and the next edit cancels it.
//! A loop that someone asks about gets a thread of its own.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::MutexGuard;
use sepal_verifier::Cancel;
use sepal_verifier::graph::Site;

use super::{Document, MOMENT, Question, State};
use crate::service::cache::{Origin, Outcome};
use crate::service::snapshot::{Crash, Entry, Snapshot};
use crate::service::view::View;

/// It starts this long after an edit, so that it takes no core from a burst of them.
const PAUSE: Duration = Duration::from_millis(30);
/// How long a question about invariants waits for them.
const PATIENCE: Duration = Duration::from_millis(500);
/// No question gets a thread of its own while this many are at work.
const MOST_THREADS: usize = 3;

/// Whether a question waits for simpler invariants while other procedures are being verified, and share the cores.
#[derive(Clone, Copy, PartialEq)]
pub enum Waiting {
    Always,
    WhenIdle,
}

impl State {
    /// Those of these entry points whose proofs are still to be simplified.
    fn unsimplified<'a>(&'a self, entries: &'a [Entry]) -> impl Iterator<Item = (Entry, &'a Arc<Outcome>)> {
        let proofs = entries.iter().filter_map(|&entry| Some((entry, self.cache.get(entry.fingerprint)?)));
        proofs.filter(|(_, outcome)| outcome.is_to_be_simplified())
    }

    pub(super) fn has_unsimplified(&self, entries: &[Entry]) -> bool {
        self.unsimplified(entries).next().is_some()
    }

    /// The first that no thread is at work on.
    fn unattended(&self, entries: &[Entry]) -> Option<(Entry, Arc<Outcome>)> {
        let is_attended = |proof| self.simplifying.iter().any(|other| Arc::ptr_eq(other, proof));
        self.unsimplified(entries).find(|(_, proof)| !is_attended(*proof)).map(|(entry, proof)| (entry, proof.clone()))
    }
}

impl Document {
    /// Ends with the current plan, or once that has no more jobs and all its proofs are simplified.
    pub(super) fn simplify(&self) {
        let (start, mut state) = (Instant::now() + PAUSE, self.0.state.lock());
        let cancel = state.audit.clone();
        let planned = state.planned.as_ref().filter(|_| !state.planning).map(|revision| revision.snapshot());
        let Some(Ok(snapshot)) = planned else { return };
        while !cancel.is_cancelled() && (!state.jobs.is_empty() || state.has_unsimplified(&snapshot.entries)) {
            if Instant::now() < start {
                self.0.changed.wait_until(&mut state, start);
            } else if !self.simplify_one(&mut state, &snapshot, &snapshot.entries, &cancel) {
                self.0.changed.wait_for(&mut state, MOMENT);
            }
        }
    }

    /// False if none of these entry points waits for that.
    fn simplify_one(
        &self,
        state: &mut MutexGuard<State>,
        snapshot: &Snapshot,
        entries: &[Entry],
        cancel: &Cancel,
    ) -> bool {
        let Some((entry, proof)) = state.unattended(entries) else { return false };
        let options = state.config.options(cancel.clone());
        let simplify = || self.0.verifier.simplify(&snapshot.lowered.program, entry.id, &options, &proof.analysis);
        state.simplifying.push(proof.clone());
        let simplified = MutexGuard::unlocked(state, || catch_unwind(AssertUnwindSafe(simplify)).ok().flatten());
        state.simplifying.retain(|other| !Arc::ptr_eq(other, &proof));
        self.0.changed.notify_all();
        let is_current = state.cache.get(entry.fingerprint).is_some_and(|current| Arc::ptr_eq(current, &proof));
        if is_current && (simplified.is_some() || !cancel.is_cancelled()) {
            let analysis = simplified.unwrap_or_else(|| proof.analysis.clone());
            state.cache.insert(entry.fingerprint, Outcome { analysis, origin: Origin::Simplified, cost: proof.cost });
            state.telling.note_invariants();
            MutexGuard::unlocked(state, || (self.0.listener)());
        }
        true
    }
}

impl Question {
    /// Like [`Question::patient_view`], and waits a little longer for all invariants that are being simplified.
    pub fn simplified_view(&self) -> Result<View, Crash> {
        let snapshot = self.patient_view()?.snapshot;
        Ok(self.once_simplified(&snapshot, &snapshot.entries))
    }

    /// Waits a little for the simpler invariants of some loops, and for no others. Those do not wait their turn.
    pub fn view_of_loops(&self, waiting: Waiting, is_wanted: impl Fn(&Snapshot, Site) -> bool) -> Result<View, Crash> {
        let (snapshot, state) = (self.snapshot()?, self.document.0.state.lock());
        let has_loop =
            |proof: &Outcome| proof.analysis.report.invariants.iter().any(|it| is_wanted(&snapshot, it.site));
        let own = state.unsimplified(&snapshot.entries).filter(|(_, proof)| has_loop(proof));
        let entries: Vec<Entry> = own.map(|(entry, _)| entry).collect();
        let is_urgent = Arc::ptr_eq(&state.latest, &self.revision) && state.unattended(&entries).is_some();
        let (cancel, needs_thread) = (state.audit.clone(), is_urgent && state.simplifying.len() < MOST_THREADS);
        let waits = waiting == Waiting::Always || state.jobs.is_empty();
        drop(state);
        if needs_thread {
            let (snapshot, entries) = (snapshot.clone(), entries.clone());
            self.document.spawn(move |document| {
                let mut state = document.0.state.lock();
                while !cancel.is_cancelled() && document.simplify_one(&mut state, &snapshot, &entries, &cancel) {}
            });
        }
        Ok(self.once_simplified(&snapshot, if waits { &entries } else { &[] }))
    }

    fn once_simplified(&self, snapshot: &Arc<Snapshot>, entries: &[Entry]) -> View {
        let (deadline, shared) = (Instant::now() + PATIENCE, &self.document.0);
        let mut state = shared.state.lock();
        while Arc::ptr_eq(&state.latest, &self.revision) && state.has_unsimplified(entries) {
            if shared.changed.wait_until(&mut state, deadline).timed_out() {
                break;
            }
        }
        state.view(snapshot.clone())
    }
}

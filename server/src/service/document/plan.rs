//! Makes the jobs match the latest version.

use std::sync::Arc;
use std::time::{Duration, Instant};

use sepal_verifier::Cancel;

use super::{Document, State, Trigger};
use crate::service::cache::Origin;
use crate::service::jobs::Job;
use crate::service::outdated::History;
use crate::service::snapshot::{Entry, Snapshot};

/// Below this cost, starting from the previous version's result gains nothing that anyone would notice.
const WORTH_A_WARM_START: Duration = Duration::from_millis(10);

impl Document {
    pub(super) fn replan(&self, change: impl FnOnce(&mut State)) {
        let mut state = self.0.state.lock();
        change(&mut state);
        std::mem::take(&mut state.audit).cancel();
        if !std::mem::replace(&mut state.planning, true) {
            drop(state);
            self.spawn(Document::plan);
        }
    }

    /// Reads the latest version, makes the jobs match it, and then audits the results that it keeps.
    fn plan(&self) {
        let (revision, snapshot, mut state) = loop {
            let revision = self.0.state.lock().latest.clone();
            let snapshot = revision.snapshot();
            let state = self.0.state.lock();
            if state.closed {
                return;
            } else if Arc::ptr_eq(&state.latest, &revision) {
                break (revision, snapshot, state);
            }
        };
        let audit = snapshot.as_ref().ok().map(|snapshot| state.audit_of(snapshot));
        let workers = match &snapshot {
            Ok(snapshot) => state.plan_jobs(snapshot),
            Err(_) => {
                state.jobs.cancel_all();
                0
            }
        };
        (state.planning, state.requested) = (false, false);
        state.telling.note_plan();
        let may_simplify = snapshot.is_ok_and(|it| !state.jobs.is_empty() || state.has_unsimplified(&it.entries));
        let superseded = state.planned.replace(revision);
        self.announce(state);
        (0..workers).for_each(|_| self.spawn(Document::work));
        if may_simplify {
            self.spawn(Document::simplify);
        }
        drop(superseded);
        audit.into_iter().for_each(|audit| self.audit(audit));
    }
}

impl State {
    fn update_history(&mut self, next: &Snapshot) {
        let last = self.planned.as_ref().and_then(|revision| revision.snapshot().ok());
        last.iter().for_each(|last| self.versions.record(last, next, &self.cache));
        if self.config.trigger == Trigger::Edit {
            self.history = History::default();
        } else if let Some(last) = last {
            self.history.record(&last, &self.cache);
        }
        if self.requested {
            self.history.keep_those_of(next);
        }
    }

    /// Returns how many workers the caller must start.
    fn plan_jobs(&mut self, snapshot: &Arc<Snapshot>) -> usize {
        self.update_history(snapshot);
        self.jobs.carry_over(snapshot);
        self.cache.forget(Origin::Mishap);
        self.cache.keep(snapshot.entries.iter().map(|entry| entry.fingerprint));
        if !self.verifies() {
            return 0;
        }
        let starting_points = self.cache.starting_points();
        let job = |&entry: &Entry| {
            let (previous, blank_since) = match self.cache.get(entry.fingerprint) {
                _ if self.jobs.contains(entry.fingerprint) => return None,
                Some(outcome) if outcome.origin == Origin::Provisional => (None, None),
                Some(_) => return None,
                None => (starting_points.get(snapshot.procedure(entry.id).name.as_str()), Some(Instant::now())),
            };
            let previous = previous.filter(|outcome| outcome.cost >= WORTH_A_WARM_START).copied().cloned();
            Some(Job { snapshot: snapshot.clone(), entry, cancel: Cancel::default(), previous, blank_since })
        };
        let jobs = snapshot.entries.iter().filter_map(job).collect();
        self.jobs.add(jobs)
    }
}

//! What is known of a document when something is asked about it.

use std::sync::{Arc, OnceLock};
use std::time::Instant;

use sepal_verifier::Cancel;

use super::{Document, MOMENT, State};
use crate::service::cache::Origin;
use crate::service::snapshot::{Crash, Entry, Revision, Snapshot};
use crate::service::view::{Progress, View};

/// A document as it was when something was asked about it. Its methods block, so they run apart from the edits.
pub struct Question {
    pub(super) document: Document,
    pub(super) revision: Arc<Revision>,
}

impl Document {
    pub fn ask(&self) -> Question {
        Question { document: self.clone(), revision: self.0.state.lock().latest.clone() }
    }
}

impl Question {
    pub fn snapshot(&self) -> Result<Arc<Snapshot>, Crash> {
        self.revision.snapshot()
    }

    /// What is known now.
    pub fn view(&self) -> Result<View, Crash> {
        let snapshot = self.snapshot()?;
        Ok(self.document.0.state.lock().view(snapshot))
    }

    /// What is known once the work that has just begun has ended, or has had a moment.
    pub fn patient_view(&self) -> Result<View, Crash> {
        let snapshot = self.snapshot()?;
        let deadline = Instant::now() + MOMENT;
        let shared = &self.document.0;
        let mut state = shared.state.lock();
        while let Some(until) = if state.planning { Some(deadline) } else { state.patience() } {
            if shared.changed.wait_until(&mut state, until.min(deadline)).timed_out() {
                break;
            }
        }
        Ok(state.view(snapshot))
    }
}

impl State {
    pub(super) fn view(&self, snapshot: Arc<Snapshot>) -> View {
        let progress = |entry: &Entry| {
            let outcome = self.cache.get(entry.fingerprint).cloned();
            let is_final = outcome.as_ref().is_some_and(|outcome| outcome.origin != Origin::Provisional);
            let busy = !is_final && (self.verifies() || self.jobs.contains(entry.fingerprint));
            Progress { id: entry.id, outcome, busy }
        };
        let entries: Vec<Progress> = snapshot.entries.iter().map(progress).collect();
        let with_progress = |earlier: Arc<Snapshot>| {
            let entries = earlier.entries.iter().map(|entry| Progress { busy: false, ..progress(entry) }).collect();
            (earlier, entries)
        };
        View {
            earlier: self.versions.lacking(&snapshot, &entries).into_iter().map(with_progress).collect(),
            past: self.history.unanswered(&snapshot, &self.cache),
            is_typing: self.telling.is_typing() && snapshot.has_syntax_error(),
            snapshot,
            entries,
            since: None,
            warnings: OnceLock::new(),
            options: self.config.options(Cancel::default()),
        }
    }
}

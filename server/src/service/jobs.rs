//! The order in which a document's entry points are verified.
//!
//! Each document has workers of its own, so no file waits for another. At most half of them run a job with its full
//! timeout. The others give a job one [`SLICE`], and send it to the back if that is not enough. So a quick entry point
//! never waits for slow ones to finish, and slow ones do not eat each other's time by sharing the cores.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use rustc_hash::{FxHashMap, FxHashSet};
use sepal_verifier::{Cancel, Fingerprint};

use super::cache::Outcome;
use super::snapshot::{Entry, Snapshot};

pub(super) const SLICE: Duration = Duration::from_millis(200);

#[derive(Clone)]
pub(super) struct Job {
    pub snapshot: Arc<Snapshot>,
    pub entry: Entry,
    /// Set once nothing wants the result.
    pub cancel: Cancel,
    /// An earlier version's result, to try first.
    pub previous: Option<Arc<Outcome>>,
    /// Since when the entry point has had nothing to show; `None` once it has a provisional proof.
    pub blank_since: Option<Instant>,
}

/// A worker's go at a job.
pub(super) struct Turn {
    pub job: Job,
    pub sliced: bool,
}

pub(super) struct Jobs {
    /// Waiting or running.
    wanted: FxHashMap<Fingerprint, Job>,
    untried: VecDeque<Fingerprint>,
    /// Those for which a slice was not enough.
    slow: VecDeque<Fingerprint>,
    cores: usize,
    workers: usize,
    full_turns: usize,
}

impl Jobs {
    pub fn new(cores: usize) -> Jobs {
        let (wanted, untried, slow) = Default::default();
        Jobs { wanted, untried, slow, cores, workers: 0, full_turns: 0 }
    }

    pub fn is_empty(&self) -> bool {
        self.wanted.is_empty()
    }

    pub fn contains(&self, fingerprint: Fingerprint) -> bool {
        self.wanted.contains_key(&fingerprint)
    }

    pub fn newest_blank(&self) -> Option<Instant> {
        self.wanted.values().filter_map(|job| job.blank_since).max()
    }

    /// Cancels the jobs that `snapshot` has no use for, and moves the others to it so that older ones are freed.
    pub fn carry_over(&mut self, snapshot: &Arc<Snapshot>) {
        let mut kept = FxHashSet::default();
        for &entry in &snapshot.entries {
            if let Some(job) = self.wanted.get_mut(&entry.fingerprint) {
                (job.snapshot, job.entry) = (snapshot.clone(), entry);
                kept.insert(entry.fingerprint);
            }
        }
        self.cancel_all_but(&kept);
    }

    pub fn cancel_all(&mut self) {
        self.cancel_all_but(&FxHashSet::default());
    }

    fn cancel_all_but(&mut self, kept: &FxHashSet<Fingerprint>) {
        for (_, job) in self.wanted.extract_if(|fingerprint, _| !kept.contains(fingerprint)) {
            job.cancel.cancel();
        }
        self.untried.retain(|fingerprint| kept.contains(fingerprint));
        self.slow.retain(|fingerprint| kept.contains(fingerprint));
    }

    /// Queues the jobs of the latest edit ahead of all others. Returns how many workers the caller must start.
    pub fn add(&mut self, jobs: Vec<Job>) -> usize {
        let hired = jobs.len().min(2 * self.cores - self.workers);
        self.workers += hired;
        for job in jobs.into_iter().rev() {
            self.untried.push_front(job.entry.fingerprint);
            self.wanted.insert(job.entry.fingerprint, job);
        }
        hired
    }

    /// A worker's next turn. After `None` the worker must end.
    pub fn next_turn(&mut self) -> Option<Turn> {
        let has_room = self.full_turns < self.cores;
        let next = match self.untried.pop_front() {
            Some(fingerprint) => Some((fingerprint, !has_room || !self.slow.is_empty())),
            None if has_room => self.slow.pop_front().map(|fingerprint| (fingerprint, false)),
            None => None,
        };
        let Some((fingerprint, sliced)) = next else {
            self.workers -= 1;
            return None;
        };
        self.full_turns += usize::from(!sliced);
        Some(Turn { job: self.wanted[&fingerprint].clone(), sliced })
    }

    pub fn note_provisional_proof(&mut self, fingerprint: Fingerprint) {
        if let Some(job) = self.wanted.get_mut(&fingerprint) {
            (job.previous, job.blank_since) = (None, None);
        }
    }

    /// Ends a turn. A job that is neither `finished` nor cancelled waits for a full one.
    pub fn end_turn(&mut self, turn: &Turn, finished: bool) {
        self.full_turns -= usize::from(!turn.sliced);
        let fingerprint = turn.job.entry.fingerprint;
        if turn.job.cancel.is_cancelled() {
            // The fingerprint may since have come back, as a new job.
        } else if finished {
            self.wanted.remove(&fingerprint);
        } else {
            self.slow.push_back(fingerprint);
        }
    }
}

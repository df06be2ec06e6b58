//! The results of one document, by fingerprint.

use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashMap;
use sepal_verifier::report::Verdict;
use sepal_verifier::{Analysis, Fingerprint};

/// How many results are kept beyond those in use, so that an undo or a mended typo verifies nothing.
const SPARE: usize = 32;

pub(super) struct Outcome {
    pub analysis: Analysis,
    pub origin: Origin,
    /// How long the entry point last took from scratch.
    pub cost: Duration,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Origin {
    /// A verification from scratch that ran to its end.
    Complete,
    /// The same, once its invariants are as simple as they will be.
    Simplified,
    /// A checked proof from an earlier version's invariants. It stands until the run from scratch replaces it.
    Provisional,
    TimedOut,
    /// A panic, or a kept proof that the checker did not confirm. It is tried again at the next edit.
    Mishap,
}

/// A proof reads only the contracts of callees that have one. Any other result also rests on runs of their bodies.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    Proof(u128),
    Runs(u128),
}

struct Slot {
    outcome: Arc<Outcome>,
    last_used: u64,
}

#[derive(Default)]
pub(super) struct Cache {
    slots: FxHashMap<Key, Slot>,
    generation: u64,
    /// The most entry points that a version has had: one open comment can hide them all for a moment.
    most_in_use: usize,
}

impl Outcome {
    pub fn is_proof(&self) -> bool {
        self.analysis.report.verdict == Verdict::Verified
    }

    pub fn is_to_be_simplified(&self) -> bool {
        self.origin == Origin::Complete && self.analysis.can_be_simplified()
    }
}

fn keys(fingerprint: Fingerprint) -> [Key; 2] {
    [Key::Proof(fingerprint.proof), Key::Runs(fingerprint.runs)]
}

impl Cache {
    pub fn get(&self, fingerprint: Fingerprint) -> Option<&Arc<Outcome>> {
        keys(fingerprint).iter().find_map(|key| self.slots.get(key)).map(|slot| &slot.outcome)
    }

    pub fn insert(&mut self, fingerprint: Fingerprint, outcome: Outcome) {
        let [proof, runs] = keys(fingerprint);
        self.slots.remove(&proof);
        let key = if outcome.is_proof() { proof } else { runs };
        self.slots.insert(key, Slot { outcome: Arc::new(outcome), last_used: self.generation });
    }

    pub fn forget(&mut self, origin: Origin) {
        self.slots.retain(|_, slot| slot.outcome.origin != origin);
    }

    /// Notes what a new version uses, and drops the results that have gone unused the longest.
    pub fn keep(&mut self, in_use: impl ExactSizeIterator<Item = Fingerprint>) {
        self.generation += 1;
        self.most_in_use = self.most_in_use.max(in_use.len());
        for key in in_use.flat_map(keys) {
            if let Some(slot) = self.slots.get_mut(&key) {
                slot.last_used = self.generation;
            }
        }
        let excess = self.slots.len().saturating_sub(self.most_in_use + SPARE);
        let unused = self.slots.iter().filter(|(_, slot)| slot.last_used < self.generation);
        let mut unused: Vec<_> = unused.map(|(&key, slot)| (slot.last_used, key)).collect();
        unused.sort_unstable_by_key(|&(last_used, _)| last_used);
        for (_, key) in unused.into_iter().take(excess) {
            self.slots.remove(&key);
        }
    }

    /// For each entry point's name, the best result to start from: its latest proof, or else its latest result.
    pub fn starting_points(&self) -> FxHashMap<&str, &Arc<Outcome>> {
        let finished =
            |slot: &&Slot| matches!(slot.outcome.origin, Origin::Complete | Origin::Simplified | Origin::Provisional);
        let mut slots: Vec<_> = self.slots.values().filter(finished).collect();
        slots.sort_unstable_by_key(|slot| (slot.outcome.is_proof(), slot.last_used));
        slots.into_iter().map(|slot| (slot.outcome.analysis.report.procedure.as_str(), &slot.outcome)).collect()
    }
}

#[cfg(test)]
mod tests {
    use sepal_verifier::graph::Site;
    use sepal_verifier::report::{Report, Stats};

    use super::*;

    fn outcome(verdict: Verdict, origin: Origin) -> Outcome {
        let report = Report {
            procedure: "f".into(),
            site: Site { owner: 0, index: 0 },
            verdict,
            findings: Vec::new(),
            invariants: Vec::new(),
            refinements: Vec::new(),
            stats: Stats::default(),
        };
        Outcome { analysis: Analysis { report, memory: Default::default() }, origin, cost: Duration::ZERO }
    }

    fn fingerprint(proof: u128, runs: u128) -> Fingerprint {
        Fingerprint { proof, runs }
    }

    #[test]
    fn only_a_proof_outlives_a_change_to_a_callees_body() {
        let mut cache = Cache::default();
        cache.insert(fingerprint(1, 10), outcome(Verdict::Verified, Origin::Complete));
        cache.insert(fingerprint(2, 20), outcome(Verdict::Violated, Origin::Complete));
        assert!(cache.get(fingerprint(1, 11)).is_some());
        assert!(cache.get(fingerprint(2, 21)).is_none());
    }

    #[test]
    fn the_result_from_scratch_replaces_a_provisional_proof() {
        let mut cache = Cache::default();
        cache.insert(fingerprint(1, 10), outcome(Verdict::Verified, Origin::Provisional));
        cache.insert(fingerprint(1, 10), outcome(Verdict::Unknown, Origin::TimedOut));
        assert_eq!(cache.get(fingerprint(1, 10)).map(|outcome| outcome.origin), Some(Origin::TimedOut));
    }

    #[test]
    fn endless_edits_keep_the_cache_small_and_what_is_in_use_in_it() {
        let mut cache = Cache::default();
        let untouched = fingerprint(0, 0);
        cache.insert(untouched, outcome(Verdict::Verified, Origin::Complete));
        for edit in 1..10_000 {
            cache.keep([untouched, fingerprint(edit, edit)].into_iter());
            cache.insert(fingerprint(edit, edit), outcome(Verdict::Verified, Origin::Complete));
        }
        assert!(cache.slots.len() <= SPARE + 3);
        assert!(cache.get(untouched).is_some() && cache.get(fingerprint(9_990, 9_990)).is_some());
    }
}

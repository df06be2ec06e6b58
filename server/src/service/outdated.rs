//! Keeps the findings of code that has changed and waits for a save, and follows their places through the edits.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use sepal_syntax::Span;
use sepal_verifier::graph::Site;

use super::cache::{Cache, Outcome};
use super::changes::Changes;
use super::snapshot::Snapshot;
use super::view::{CounterExample, View};

/// A result, and the last version of which it was true.
#[derive(Clone)]
pub(super) struct Past {
    snapshot: Arc<Snapshot>,
    outcome: Arc<Outcome>,
}

/// The latest result of each entry point, by name, if that has findings.
#[derive(Default)]
pub(super) struct History(FxHashMap<String, Past>);

impl History {
    /// Notes the results of a version that is about to be replaced.
    pub fn record(&mut self, snapshot: &Arc<Snapshot>, cache: &Cache) {
        for entry in &snapshot.entries {
            let name = &snapshot.procedure(entry.id).name;
            match cache.get(entry.fingerprint) {
                Some(outcome) if outcome.is_proof() => drop(self.0.remove(name)),
                Some(outcome) => {
                    self.0.insert(name.clone(), Past { snapshot: snapshot.clone(), outcome: outcome.clone() });
                }
                None => {}
            }
        }
    }

    /// Forgets the entry points that a saved version no longer has. Before the save one may only be half typed.
    pub fn keep_those_of(&mut self, saved: &Snapshot) {
        let is_sound = |name: &str| saved.entries.iter().any(|entry| saved.procedure(entry.id).name == name);
        self.0.retain(|name, _| is_sound(name) || saved.lowered.broken.iter().any(|named| named.name == *name));
    }

    /// Those that no result on `snapshot` has replaced.
    pub fn unanswered(&self, snapshot: &Snapshot, cache: &Cache) -> Vec<Past> {
        let mut unanswered: FxHashMap<_, _> = self.0.iter().collect();
        for entry in snapshot.entries.iter().filter(|entry| cache.get(entry.fingerprint).is_some()) {
            unanswered.remove(&snapshot.procedure(entry.id).name);
        }
        let mut unanswered: Vec<Past> = unanswered.into_values().cloned().collect();
        unanswered.sort_by_key(|past| past.snapshot.span(past.outcome.analysis.report.site));
        unanswered
    }
}

/// A finding on an earlier version. Its sites are that version's.
pub struct Outdated<'a> {
    pub example: CounterExample<'a>,
    earlier: &'a Snapshot,
    changes: Arc<Changes>,
}

impl Outdated<'_> {
    /// Where a site of the finding is now. Empty if its text was deleted.
    pub fn span(&self, site: Site) -> Span {
        self.changes.follow(self.earlier.span(site))
    }
}

impl View {
    /// The findings that edits have outdated, but for those whose text is gone or that are known to stand.
    pub fn outdated(&self) -> Vec<Outdated<'_>> {
        if self.past.is_empty() {
            return Vec::new();
        }
        let standing: Vec<_> = self.findings().map(|found| (self.snapshot.span(found.site), found.code)).collect();
        let mut compared = FxHashMap::default();
        let mut all = Vec::new();
        for Past { snapshot: earlier, outcome } in &self.past {
            let compare = || Arc::new(Changes::between(earlier.module.text(), self.snapshot.module.text()));
            let changes = compared.entry(Arc::as_ptr(earlier)).or_insert_with(compare);
            let findings = CounterExample::findings_of(&outcome.analysis);
            all.extend(findings.map(|example| Outdated { example, earlier, changes: changes.clone() }));
        }
        all.retain(|outdated| {
            let span = outdated.span(outdated.example.site);
            !span.range().is_empty() && !standing.contains(&(span, outdated.example.code))
        });
        all
    }
}

//! Keeps the last results of code that has none now, because it is half typed, or is yet to be verified.

use std::sync::{Arc, OnceLock};

use rustc_hash::{FxHashMap, FxHashSet};
use sepal_syntax::{Span, ide};
use sepal_verifier::graph::Site;

use super::cache::Cache;
use super::changes::Changes;
use super::snapshot::Snapshot;
use super::view::{Progress, State, View};
use crate::present::FileVerdict;

/// Each is compared with the current text, so only the latest are looked at.
const MOST_VERSIONS: usize = 3;

/// For each entry point, by name, the last version on which it had a result. The result itself is in the cache.
#[derive(Default)]
pub(super) struct Versions(FxHashMap<String, Arc<Snapshot>>);

/// An earlier version, and how far its entry points had come.
pub(super) type Earlier = (Arc<Snapshot>, Vec<Progress>);

/// The way from the version of a view to the current one.
pub(super) struct Since {
    pub current: Arc<Snapshot>,
    pub changes: Changes,
}

impl Versions {
    /// Notes a version that `next` is about to replace.
    pub fn record(&mut self, last: &Arc<Snapshot>, next: &Snapshot, cache: &Cache) {
        // A half-typed line may have an error that leaves a meaning, which is not the one that is meant.
        let faulty = last.lowered.errors.iter().filter_map(|it| ide::procedure_at(&last.module, it.span.range().start));
        let faulty: FxHashSet<&String> = faulty.map(|procedure| &last.module.procedures[procedure].name).collect();
        for entry in last.entries.iter().filter(|entry| cache.get(entry.fingerprint).is_some()) {
            let name = &last.procedure(entry.id).name;
            if !faulty.contains(name) || !self.0.contains_key(name) {
                self.0.insert(name.clone(), last.clone());
            }
        }
        // An error may hide an entry point that is still there.
        if next.lowered.errors.is_empty() {
            let names: FxHashSet<&String> = next.entries.iter().map(|entry| &next.procedure(entry.id).name).collect();
            self.0.retain(|name, _| names.contains(name));
        }
    }

    /// Those of the entry points that have no result in `entries`, the latest first.
    pub fn lacking(&self, snapshot: &Snapshot, entries: &[Progress]) -> Vec<Arc<Snapshot>> {
        if snapshot.lowered.errors.is_empty() && entries.iter().all(|entry| entry.outcome.is_some()) {
            return Vec::new();
        }
        let answered = entries.iter().filter(|entry| entry.outcome.is_some());
        let answered: FxHashSet<&String> = answered.map(|entry| &snapshot.procedure(entry.id).name).collect();
        let mut versions: Vec<_> = self.0.iter().filter(|(name, _)| !answered.contains(name)).map(|it| it.1).collect();
        versions.sort_by_key(|version| std::cmp::Reverse(version.version));
        versions.dedup_by_key(|version| Arc::as_ptr(version));
        versions.into_iter().take(MOST_VERSIONS).cloned().collect()
    }
}

impl View {
    /// Whether it is of an earlier version.
    pub fn is_outdated(&self) -> bool {
        self.since.is_some()
    }

    /// Where a span of this view's version is in the current text.
    pub fn follow(&self, span: Span) -> Span {
        self.since.as_ref().map_or(span, |since| since.changes.follow(span))
    }

    /// The line of the current text on which a site starts, from 1.
    pub fn line_number(&self, site: Site) -> usize {
        let current = self.since.as_ref().map_or(&self.snapshot, |since| &since.current);
        current.line(self.follow(self.snapshot.span(site)).range().start) + 1
    }

    /// The latest first.
    pub fn earlier(&self) -> impl Iterator<Item = View> {
        self.earlier.iter().map(|(snapshot, entries)| {
            let changes = Changes::between(snapshot.module.text(), self.snapshot.module.text());
            View {
                snapshot: snapshot.clone(),
                entries: entries.clone(),
                past: Vec::new(),
                earlier: Vec::new(),
                since: Some(Since { current: self.snapshot.clone(), changes }),
                is_typing: false,
                warnings: OnceLock::new(),
                options: self.options.clone(),
            }
        })
    }

    /// If the code at `offset` has no results, the last version in which it had, and the offset in that.
    pub fn earlier_at(&self, offset: usize) -> Option<(View, usize)> {
        self.lacks_results_at(offset).then_some(())?;
        self.earlier().find_map(|view| {
            let back = view.since.as_ref()?.changes.reversed().follow(Span::new(offset, offset)).range().start;
            let has_results = !view.lacks_results_at(back) && view.state_around(back) != State::NotChecked;
            has_results.then_some((view, back))
        })
    }

    pub fn lacks_results_at(&self, offset: usize) -> bool {
        matches!(self.state_around(offset), State::Running | State::Outdated | State::Decided(FileVerdict::Invalid))
    }

    /// As [`View::state_at`], but all that is in no definition counts as among the top-level statements.
    pub fn state_around(&self, offset: usize) -> State {
        let module = &self.snapshot.module;
        match ide::procedure_at(module, offset) {
            Some(procedure) => self.state_of(&module.procedures[procedure].name),
            None if self.snapshot.lowered.errors.is_empty() => State::NotChecked,
            None => self.invalid(),
        }
    }
}

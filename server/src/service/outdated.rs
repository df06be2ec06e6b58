//! Keeps the findings of code that has changed and waits for a save, and follows their places through the edits.

use std::ops::Range;
use std::sync::Arc;
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;
use sepal_syntax::Span;
use sepal_verifier::graph::Site;
use similar::{Algorithm, DiffTag, capture_diff_slices_deadline};

use super::cache::{Cache, Outcome};
use super::snapshot::Snapshot;
use super::view::{CounterExample, View};

/// After this, what is left to compare counts as replaced.
const COMPARING_TIME: Duration = Duration::from_millis(20);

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
            let findings = CounterExample::findings_of(&outcome.analysis.report);
            all.extend(findings.map(|example| Outdated { example, earlier, changes: changes.clone() }));
        }
        all.retain(|outdated| {
            let span = outdated.span(outdated.example.site);
            !span.range().is_empty() && !standing.contains(&(span, outdated.example.code))
        });
        all
    }
}

/// Bytes of the old text, and the bytes of the new one that stand in their place.
type Change = (Range<usize>, Range<usize>);

/// How two texts differ, in order. Comparing them works however the client sends its edits, and undoing is exact.
struct Changes(Vec<Change>);

impl Changes {
    /// By lines, and then by words within the lines that differ.
    fn between(old: &str, new: &str) -> Changes {
        let deadline = Instant::now() + COMPARING_TIME;
        let compare = |(from, to): Change, split: fn(&str) -> Vec<&str>| {
            let (before, after) = (split(&old[from.clone()]), split(&new[to.clone()]));
            let (from, to) = (offsets(from.start, &before), offsets(to.start, &after));
            let operations = capture_diff_slices_deadline(Algorithm::Myers, &before, &after, Some(deadline));
            let (mut changes, mut i, mut j) = (Vec::new(), 0, 0);
            for (tag, removed, added) in operations.iter().map(|operation| operation.as_tag_tuple()) {
                let change = (from[i]..from[i + removed.len()], to[j]..to[j + added.len()]);
                changes.extend((tag != DiffTag::Equal).then_some(change));
                (i, j) = (i + removed.len(), j + added.len());
            }
            changes
        };
        let by_lines = compare((0..old.len(), 0..new.len()), |text| text.split_inclusive(['\r', '\n']).collect());
        Changes(by_lines.into_iter().flat_map(|change| compare(change, words)).collect())
    }

    /// Text that is inserted at an end of the span stays outside it.
    fn follow(&self, span: Span) -> Span {
        let Range { start, end } = span.range();
        let start = match self.0[..self.0.partition_point(|(old, _)| old.start <= start)].last() {
            Some((old, new)) if start < old.end => new.start,
            Some((old, new)) => new.end + (start - old.end),
            None => start,
        };
        let end = match self.0[..self.0.partition_point(|(old, _)| old.start < end)].last() {
            Some((old, new)) => new.end + end.saturating_sub(old.end),
            None => end,
        };
        Span::new(start, end.max(start))
    }
}

/// Each run of letters and digits, and each other character.
fn words(text: &str) -> Vec<&str> {
    let (mut words, mut rest) = (Vec::new(), text);
    while let Some(first) = rest.chars().next() {
        let run = rest.find(|c: char| !c.is_alphanumeric()).unwrap_or(rest.len());
        let (word, after) = rest.split_at(run.max(first.len_utf8()));
        words.push(word);
        rest = after;
    }
    words
}

/// Where each piece starts, and where the last ends.
fn offsets(start: usize, pieces: &[&str]) -> Vec<usize> {
    let ends = pieces.iter().scan(start, |offset, piece| {
        *offset += piece.len();
        Some(*offset)
    });
    [start].into_iter().chain(ends).collect()
}

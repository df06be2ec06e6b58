//! Follows places from one version of a text to another.

use std::ops::Range;
use std::time::{Duration, Instant};

use sepal_syntax::Span;
use similar::{Algorithm, DiffTag, capture_diff_slices_deadline};

/// After this, what is left to compare counts as replaced.
const COMPARING_TIME: Duration = Duration::from_millis(20);

/// Bytes of the old text, and the bytes of the new one that stand in their place.
type Change = (Range<usize>, Range<usize>);

/// How two texts differ, in order. Comparing them works however the client sends its edits, and undoing is exact.
pub(super) struct Changes(Vec<Change>);

impl Changes {
    /// By lines, and then by words within the lines that differ.
    pub fn between(old: &str, new: &str) -> Changes {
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

    /// From the new text to the old.
    pub fn reversed(&self) -> Changes {
        Changes(self.0.iter().cloned().map(|(old, new)| (new, old)).collect())
    }

    /// Text that is inserted at an end of the span stays outside it.
    pub fn follow(&self, span: Span) -> Span {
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

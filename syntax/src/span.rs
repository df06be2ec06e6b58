//! Positions in the text.

use std::ops::Range;

/// A range of bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// Offsets fit: longer texts are refused before anything looks at them.
    pub fn new(start: usize, end: usize) -> Span {
        Span { start: start as u32, end: end as u32 }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// Whether a cursor at `offset` touches the span. Both ends count.
    pub fn contains(self, offset: usize) -> bool {
        self.start as usize <= offset && offset <= self.end as usize
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end.max(self.start) }
    }

    /// `text` with each of the spans, which are in order and apart, replaced.
    pub(crate) fn replace_all(text: &str, edits: impl IntoIterator<Item = (Span, impl AsRef<str>)>) -> String {
        let (mut edited, mut copied) = (String::with_capacity(text.len()), 0);
        for (span, replacement) in edits {
            edited.extend([&text[copied..span.start as usize], replacement.as_ref()]);
            copied = span.end as usize;
        }
        edited + &text[copied..]
    }

    pub(crate) fn empty_at(offset: u32) -> Span {
        Span { start: offset, end: offset }
    }
}

/// The column, from 0, at which `text` ends if it starts at `column` and tabs stop every `tab` columns.
pub(crate) fn column_after(column: usize, text: &str, tab: usize) -> usize {
    text.chars().fold(column, |column, character| match character {
        '\n' | '\r' => 0,
        '\t' => column + tab - column % tab,
        _ => column + 1,
    })
}

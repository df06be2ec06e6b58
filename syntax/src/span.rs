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

//! Moves the later lines of a block comment along with its first.

use crate::lexer::is_line_break;
use crate::span::{Span, column_after};

/// How wide a tab is taken to be. It matters only where a comment's lines mix tabs and spaces.
pub(super) const TAB: usize = 4;
/// Nothing is lined up further right than this, and padding every line so far could swell a file without bound.
const LAST_COLUMN: usize = 2000;

/// The edits of indentation for a comment whose start moves between these columns. The later lines keep their layout,
/// so they go no further left than the least indented of them can.
pub(super) fn shift(text: &str, comment: Span, from: usize, to: usize) -> Vec<(Span, String)> {
    let body = &text[comment.range()];
    let indentation = |(at, _): (usize, &str)| {
        let rest = body[at + 1..].trim_start_matches([' ', '\t']);
        let start = comment.start as usize + at + 1;
        (!rest.starts_with(is_line_break)).then(|| Span::new(start, comment.end as usize - rest.len()))
    };
    let lines: Vec<Span> = body.match_indices(is_line_break).filter_map(indentation).collect();
    let margin = lines.iter().map(|line| column_after(0, &text[line.range()], TAB)).fold(from, usize::min);
    let new_margin = (margin + to).saturating_sub(from);
    let edit = |line: &Span| {
        let (mut width, mut end) = (0, line.start as usize);
        while width < margin {
            (width, end) = (column_after(width, &text[end..=end], TAB), end + 1);
        }
        let (old, new) = (Span::new(line.start as usize, end), " ".repeat(new_margin + width - margin));
        (text[old.range()] != new).then_some((old, new))
    };
    lines.iter().filter(|_| new_margin <= LAST_COLUMN).filter_map(edit).collect()
}

//! Converts between byte offsets and LSP positions, whose columns count UTF-16 code units.

use ropey::Rope;
use sepal_syntax::Span;
use tower_lsp::lsp_types::{Position, Range, TextDocumentContentChangeEvent};

/// The positions of one text. LF, CRLF and CR each end a line. Whatever lies past an end means that end.
#[derive(Clone)]
pub struct Positions(Rope);

impl Positions {
    pub fn new(text: Rope) -> Positions {
        Positions(text)
    }

    pub fn position(&self, offset: usize) -> Position {
        let text = &self.0;
        let offset = offset.min(text.len_bytes());
        // In ASCII a byte is a column, which saves half of the searches through the rope.
        if text.len_bytes() == text.len_chars() {
            let line = text.byte_to_line(offset);
            return Position::new(line as u32, (offset - text.line_to_byte(line)) as u32);
        }
        let index = text.byte_to_char(offset);
        let line = text.char_to_line(index);
        let column = text.char_to_utf16_cu(index) - text.char_to_utf16_cu(text.line_to_char(line));
        Position::new(line as u32, column as u32)
    }

    pub fn range(&self, span: Span) -> Range {
        Range::new(self.position(span.range().start), self.position(span.range().end))
    }

    pub fn offset(&self, position: Position) -> usize {
        self.0.char_to_byte(char_index(&self.0, position))
    }
}

pub fn apply_change(text: &mut Rope, change: &TextDocumentContentChangeEvent) {
    match change.range {
        Some(range) => {
            let (from, to) = (char_index(text, range.start), char_index(text, range.end));
            let start = from.min(to);
            text.remove(start..from.max(to));
            text.insert(start, &change.text);
        }
        None => *text = Rope::from_str(&change.text),
    }
}

fn char_index(text: &Rope, position: Position) -> usize {
    let Some(line) = text.get_line(position.line as usize) else { return text.len_chars() };
    let line_end = line.chars_at(line.len_chars()).reversed().take_while(|c| matches!(c, '\r' | '\n')).count();
    let column = (position.character as usize).min(line.len_utf16_cu() - line_end);
    text.line_to_char(position.line as usize) + line.utf16_cu_to_char(column)
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "a\r\n\u{1F333}é\u{2028}b\rc\n";

    #[test]
    fn columns_count_utf16_units_and_only_three_line_ends_count() {
        let positions = Positions::new(TEXT.into());
        for (needle, line, column) in [('a', 0, 0), ('é', 1, 2), ('b', 1, 4), ('c', 2, 0)] {
            let offset = TEXT.find(needle).unwrap();
            assert_eq!(positions.position(offset), Position::new(line, column));
            assert_eq!(positions.offset(Position::new(line, column)), offset);
        }
    }

    #[test]
    fn positions_past_an_end_or_inside_a_character_are_clamped() {
        let positions = Positions::new(TEXT.into());
        assert_eq!(positions.offset(Position::new(0, 99)), 1);
        assert_eq!(positions.offset(Position::new(1, 1)), 3);
        assert_eq!(positions.offset(Position::new(99, 0)), TEXT.len());
    }
}

//! A file's text, and where things are in it.

use std::cell::OnceCell;

use ropey::Rope;
use sepal_syntax::Span;
use sepal_verifier::SourceMap;
use sepal_verifier::graph::Site;

use crate::present::Position;

/// How reports name standard input.
pub const STDIN_NAME: &str = "<stdin>";

pub struct Document {
    pub path: String,
    pub text: String,
    sources: Option<SourceMap>,
    /// Not built for a file about which there is nothing to say.
    lines: OnceCell<Rope>,
}

impl Document {
    pub fn new(path: String, text: String) -> Document {
        Document { path, text, sources: None, lines: OnceCell::new() }
    }

    pub fn with_sources(self, sources: SourceMap) -> Document {
        Document { sources: Some(sources), ..self }
    }

    pub fn span(&self, site: Site) -> Span {
        self.sources.as_ref().and_then(|sources| sources.span(site)).unwrap_or_default()
    }

    pub fn position(&self, offset: u32) -> Position {
        Position::at(self.lines(), offset as usize)
    }

    pub fn start(&self, site: Site) -> Position {
        self.position(self.span(site).start)
    }

    /// The bytes of the line that holds `offset`, without its line end.
    pub fn line_around(&self, offset: u32) -> std::ops::Range<usize> {
        let lines = self.lines();
        let line = lines.byte_to_line((offset as usize).min(self.text.len()));
        let start = lines.line_to_byte(line);
        start..start + self.text[start..lines.line_to_byte(line + 1)].trim_end_matches(['\r', '\n']).len()
    }

    /// The text of `span` on one line, cut to `width` characters.
    pub fn excerpt(&self, span: Span, width: usize) -> String {
        let mut excerpt = Vec::new();
        for character in self.text.get(span.range()).unwrap_or_default().chars() {
            let blank = character.is_whitespace() || character.is_control();
            if blank && excerpt.last().is_none_or(|&last| last == ' ') {
                continue;
            }
            if excerpt.len() == width {
                excerpt[width - 1] = '…';
                break;
            }
            excerpt.push(if blank { ' ' } else { character });
        }
        excerpt.into_iter().collect()
    }

    fn lines(&self) -> &Rope {
        self.lines.get_or_init(|| Rope::from_str(&self.text))
    }
}

//! A file's text, and where things are in it.

use std::cell::OnceCell;
use std::path::PathBuf;

use ropey::Rope;
use sepal_syntax::Span;
use sepal_verifier::SourceMap;
use sepal_verifier::graph::Site;

use super::text::{masked, visible};
use crate::present::Position;

/// Where a text comes from.
#[derive(Clone)]
pub enum Origin {
    Stdin,
    File {
        /// As the user gave it.
        path: PathBuf,
        /// The same file, with no `.`, no `..` but at the start, and no doubled separator.
        normal: PathBuf,
    },
}

impl Origin {
    /// The name in a report that programs read.
    pub fn name(&self) -> String {
        match self {
            Origin::Stdin => "<stdin>".to_owned(),
            Origin::File { path, .. } => path.to_string_lossy().into_owned(),
        }
    }

    /// The name in a terminal.
    pub fn shown(&self) -> String {
        visible(&self.name())
    }
}

pub struct Document {
    pub origin: Origin,
    pub text: String,
    sources: Option<SourceMap>,
    /// Not built for a file about which there is nothing to say.
    lines: OnceCell<Rope>,
}

impl Document {
    pub fn new(origin: Origin, text: String) -> Document {
        Document { origin, text, sources: None, lines: OnceCell::new() }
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
        masked(&String::from_iter(excerpt))
    }

    fn lines(&self) -> &Rope {
        self.lines.get_or_init(|| Rope::from_str(&self.text))
    }
}

//! A diagnostic's message above the source that it concerns.

use std::cell::OnceCell;
use std::ops::Range;

use ariadne::{Color, Config, IndexType, Label, Report, ReportKind, Source};
use sepal_syntax::Span;

use crate::output::checked::{Class, Diagnostic};
use crate::output::document::Document;
use crate::output::style::{ACCENT, ERROR, FAINT, WARNING};
use crate::output::text::{masked, visible};

/// A longer line would wrap into a wall of text, so only the part that matters is quoted.
const LONGEST_LINE: usize = 400;
const QUOTE_WIDTH: usize = 80;

pub struct Snippets<'a> {
    document: &'a Document,
    source: OnceCell<Source>,
}

impl<'a> Snippets<'a> {
    pub fn new(document: &'a Document) -> Snippets<'a> {
        Snippets { document, source: OnceCell::new() }
    }

    /// One line, in the form that editors and build tools follow.
    pub fn brief(&self, diagnostic: &Diagnostic) -> String {
        let style = match diagnostic.class {
            Class::Static | Class::Genuine(_) => ERROR,
            Class::Unproved(_) | Class::Warning => WARNING,
            Class::Spurious(..) => ACCENT,
        };
        let mut place = self.document.origin.shown();
        if diagnostic.span != Span::default() {
            let position = self.document.position(diagnostic.span.start);
            place += &format!(":{}:{}", position.line, position.column);
        }
        format!("{place}: {style}{}:{style:#} {}\n", title(diagnostic), visible(&diagnostic.message))
    }

    pub fn full(&self, diagnostic: &Diagnostic) -> String {
        let fits = |span: Span| self.document.line_around(span.start).len() <= LONGEST_LINE;
        if diagnostic.span != Span::default()
            && fits(diagnostic.span)
            && let Some(drawn) = self.draw(diagnostic, diagnostic.labels.iter().filter(|(span, _)| fits(*span)))
        {
            return drawn;
        }
        let mut text = self.brief(diagnostic);
        if diagnostic.span != Span::default() {
            let rest = Span { end: self.document.line_around(diagnostic.span.start).end as u32, ..diagnostic.span };
            text += &format!("    {FAINT}at:{FAINT:#} {}\n", self.document.excerpt(rest, QUOTE_WIDTH));
        }
        text.extend(diagnostic.help.map(|help| format!("    {ACCENT}help:{ACCENT:#} {}\n", visible(help))));
        text
    }

    fn draw<'l>(&self, diagnostic: &Diagnostic, others: impl Iterator<Item = &'l (Span, String)>) -> Option<String> {
        let (color, remark) = match diagnostic.class {
            Class::Static => (Color::Red, "here"),
            Class::Genuine(_) => (Color::Red, "the run fails here"),
            Class::Unproved(_) => (Color::Yellow, "not proved"),
            Class::Warning => (Color::Yellow, "here"),
            Class::Spurious(..) => (Color::Cyan, "seemed to fail here"),
        };
        let remark = match (diagnostic.class, diagnostic.procedure) {
            (Class::Unproved(_), Some(procedure)) => format!("{remark} for the runs of `{procedure}`"),
            _ => remark.to_owned(),
        };
        let mut labels: Vec<_> = others.map(|(span, text)| (*span, visible(text), Color::Blue)).collect();
        labels.push((diagnostic.span, remark, color));
        labels.sort_by_key(|(span, ..)| *span);
        let path = &self.document.origin.shown();
        let labels = labels
            .into_iter()
            .map(|(span, text, color)| Label::new((path, self.first_line(span))).with_message(text).with_color(color));
        let title = title(diagnostic);
        let mut report = Report::build(ReportKind::Custom(&title, color), (path, self.first_line(diagnostic.span)))
            .with_config(Config::new().with_index_type(IndexType::Byte))
            .with_message(visible(&diagnostic.message))
            .with_labels(labels);
        report.with_helps(diagnostic.help.map(visible));
        // The last space gives an error at the end of the text something to point at.
        let source = self.source.get_or_init(|| Source::from(masked(&self.document.text) + " "));
        let mut drawn = Vec::new();
        report.finish().write((path, source), &mut drawn).ok()?;
        String::from_utf8(drawn).ok()
    }

    fn first_line(&self, span: Span) -> Range<usize> {
        let start = span.start as usize;
        start..(span.end as usize).min(self.document.line_around(span.start).end).max(start)
    }
}

fn title(diagnostic: &Diagnostic) -> String {
    match diagnostic.class {
        Class::Static | Class::Genuine(_) => format!("error[{}]", diagnostic.kind),
        Class::Unproved(_) => format!("unproved[{}]", diagnostic.kind),
        Class::Warning => format!("warning[{}]", diagnostic.kind),
        Class::Spurious(..) => "note".to_owned(),
    }
}

//! The language as its users meet it: text in, errors and answers out.

mod accepted;
mod encoding;
mod errors;
mod format;
mod ide;
mod recovery;
mod warnings;

use sepal_syntax::{Module, Span, analyze};

/// Analyses text that must have no errors.
#[track_caller]
fn valid(text: &str) -> Module {
    let module = analyze(text);
    assert_eq!(module.errors, [], "{text}");
    module
}

/// The text with its spans of interest marked `«so»`.
fn marked(text: &str, spans: impl IntoIterator<Item = Span>) -> String {
    let mut spans: Vec<Span> = spans.into_iter().collect();
    spans.sort();
    spans.iter().rev().fold(text.to_owned(), |mut text, span| {
        text.insert(span.range().end, '»');
        text.insert(span.range().start, '«');
        text
    })
}

fn unmarked(text: &str) -> String {
    text.replace(['«', '»', '‸'], "")
}

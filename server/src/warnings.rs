//! A file's warnings, from its text and from the engine, for the terminal and the editor alike.

use ropey::Rope;
use rustc_hash::FxHashSet;
use sepal_syntax::{Module, Span};
use sepal_verifier::{Analysis, Lowered};

use crate::present::{Position, not_checked_message};

pub const NOT_CHECKED: &str = "not-checked";
pub const VACUOUS: &str = "vacuous";

/// Something that is certain, and that leaves the verdict alone.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    /// The stable name, which `// sepal: allow` takes.
    pub kind: &'static str,
    pub procedure: String,
    pub span: Span,
    pub message: String,
    /// What to try.
    pub help: Option<String>,
    /// Other places that bear on it.
    pub related: Vec<(Span, String)>,
}

/// The warnings that no comment silences, in source order. `lowered` is that of `module`, and `analyses` are those of
/// its entry points, as far as they are known.
pub fn gather(module: &Module, lowered: &Lowered, analyses: &[&Analysis]) -> Vec<Warning> {
    let unchecked = lowered.unchecked.iter().map(|named| Warning {
        kind: NOT_CHECKED,
        procedure: named.name.clone(),
        span: named.span,
        message: not_checked_message(&named.name),
        help: None,
        related: Vec::new(),
    });
    let shown = sepal_syntax::warnings(module).into_iter().map(|warning| Warning {
        kind: warning.kind.code(),
        procedure: warning.procedure,
        span: warning.span,
        message: warning.message,
        help: Some(warning.help),
        related: warning.labels,
    });
    let span = |site| lowered.sources.span(site).unwrap_or_default();
    let proved = sepal_verifier::warnings(lowered, analyses).into_iter().map(|warning| Warning {
        kind: warning.kind.code(),
        procedure: warning.procedure,
        span: span(warning.site),
        message: warning.message,
        help: None,
        related: warning.related.into_iter().map(|(site, remark)| (span(site), remark)).collect(),
    });
    let mut warnings: Vec<Warning> = unchecked.chain(shown).chain(proved).collect();
    drop_allowed(module, &mut warnings);
    warnings.sort_by_key(|warning| warning.span.start);
    warnings
}

/// A comment silences the warnings that start on its own line or on the next.
fn drop_allowed(module: &Module, warnings: &mut Vec<Warning>) {
    let text = module.text();
    let kinds =
        |comment: Span| allowed_kinds(&text[comment.range()]).into_iter().map(move |kind| (kind, comment.start));
    let allowed: Vec<(&str, u32)> = module.comments().iter().copied().flat_map(kinds).collect();
    if allowed.is_empty() || warnings.is_empty() {
        return;
    }
    let lines = Rope::from_str(text);
    let line = |offset: u32| Position::at(&lines, offset as usize).line;
    let allowed: FxHashSet<(&str, usize)> =
        allowed.into_iter().flat_map(|(kind, at)| [(kind, line(at)), (kind, line(at) + 1)]).collect();
    warnings.retain(|warning| !allowed.contains(&(warning.kind, line(warning.span.start))));
}

/// Where the list starts in a comment `// sepal: allow KIND`.
pub fn start_of_kinds(comment: &str) -> Option<usize> {
    let rest = ["//", "sepal:", "allow"].iter().try_fold(comment, |rest, word| rest.trim_start().strip_prefix(word))?;
    rest.starts_with(char::is_whitespace).then(|| comment.len() - rest.trim_start().len())
}

/// The kinds of `// sepal: allow KIND, KIND`. Whatever follows the last is the author's reason.
fn allowed_kinds(comment: &str) -> Vec<&str> {
    let mut kinds = Vec::new();
    for item in start_of_kinds(comment).map_or("", |start| &comment[start..]).split(',') {
        let item = item.trim();
        let kind = item.split(|c: char| !c.is_alphanumeric() && c != '-').next().unwrap_or_default();
        kinds.extend(Some(kind).filter(|kind| !kind.is_empty()));
        if kind != item {
            break;
        }
    }
    kinds
}

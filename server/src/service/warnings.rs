//! The warnings on a version, and the comments that silence them.

use std::ops::RangeInclusive;
use std::panic::{AssertUnwindSafe, catch_unwind};

use rustc_hash::FxHashSet;
use sepal_syntax::Span;
use sepal_verifier::WarningKind;
use sepal_verifier::report::Reason;

use super::fixes::Insertion;
use super::snapshot::Snapshot;
use super::view::{Progress, View};
use crate::present::{panic_message, reason_code};
use crate::warnings::{Warning, gather, start_of_kinds};

impl View {
    /// Those that are certain by now. Each view gathers them afresh from its own results, so none is ever stale.
    pub fn warnings(&self) -> &[Warning] {
        self.warnings.get_or_init(|| {
            catch_unwind(AssertUnwindSafe(|| self.gather_warnings())).unwrap_or_else(|payload| {
                let (procedure, span, help, related) = Default::default();
                let message = panic_message(&*payload);
                vec![Warning { kind: reason_code(Reason::Internal), procedure, span, message, help, related }]
            })
        })
    }

    fn gather_warnings(&self) -> Vec<Warning> {
        let Snapshot { module, lowered, .. } = &*self.snapshot;
        let analyses: Vec<_> = self.entries.iter().filter_map(Progress::analysis).collect();
        let mut warnings = gather(module, lowered, &analyses);
        // What stops the runs in a helper may not stop those of a caller that has no result yet, or has an error.
        if analyses.len() < self.entries.len() || !lowered.errors.is_empty() {
            let known: FxHashSet<_> = analyses.iter().map(|analysis| &analysis.report.procedure).collect();
            warnings.retain(|it| it.kind != WarningKind::Unreachable.code() || known.contains(&it.procedure));
        }
        warnings
    }

    /// Each warning that is on one of `lines`, with the text that silences it.
    pub fn allowances(&self, lines: &RangeInclusive<usize>) -> Vec<(&Warning, Insertion)> {
        let can_be_allowed = |warning: &&Warning| warning.kind != reason_code(Reason::Internal);
        let asked = self.warnings().iter().filter(|warning| self.snapshot.span_is_on(warning.span, lines));
        asked.filter(can_be_allowed).map(|warning| (warning, allowance(&self.snapshot, warning))).collect()
    }
}

fn allowance(snapshot: &Snapshot, Warning { kind, span, .. }: &Warning) -> Insertion {
    let (source, comments) = (snapshot.module.text(), snapshot.module.comments());
    let at = |offset: usize, text| Insertion { span: Span::new(offset, offset), text };
    let line = snapshot.line(span.range().start);
    let first_of_line = snapshot.text.line_to_byte(line);
    let start = source.len() - source[first_of_line..].trim_start_matches('\u{FEFF}').len();
    let (newline, indent) = (snapshot.newline(), snapshot.indent(line));
    match comments[..comments.partition_point(|comment| comment.range().start < start)].last() {
        // The line starts inside a block comment.
        Some(comment) if comment.range().end > start => {
            at(comment.range().end, format!(" // sepal: allow {kind}{newline}{indent}"))
        }
        // A new line would part that comment from what it silences.
        Some(comment)
            if snapshot.line(comment.range().start) + 1 == line
                && let Some(kinds) = start_of_kinds(&source[comment.range()]) =>
        {
            at(comment.range().start + kinds, format!("{kind}, "))
        }
        _ => at(start, format!("{indent}// sepal: allow {kind}{newline}")),
    }
}

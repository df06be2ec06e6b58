//! All that `check` found in one file, and the list of diagnostics that every format shows of it.

use rustc_hash::FxHashSet;
use sepal_syntax::{Span, StaticError};
use sepal_verifier::report::{Finding, Input, Reason, Refinement, Report, Stats, Status, Step, Verdict};
use sepal_verifier::{Explanation, Loss};

use super::counted;
use super::document::Document;
use crate::present::loss_message;
use crate::present::{FileVerdict, Loop, LoopContexts, finding_code, join_invariants, reason_code};
use crate::warnings::{NOT_CHECKED, Warning};

pub const DENIED_WARNINGS: &str = "denied-warnings";

pub struct CheckedFile {
    pub document: Document,
    pub errors: Vec<StaticError>,
    /// None if there are static errors: what would refute a warning may be among what could not be read.
    pub warnings: Vec<Warning>,
    /// Whether a warning makes a verified file `unknown`.
    pub deny_warnings: bool,
    /// One for each entry point; none if there are static errors.
    pub reports: Vec<Report>,
    /// One for each report.
    pub explanations: Vec<Explanation>,
    /// What to say of a panic outside the verification of an entry point.
    pub crash: Option<String>,
}

pub struct Diagnostic<'a> {
    pub kind: &'static str,
    pub class: Class<'a>,
    /// The entry point; for a warning, the procedure that it concerns.
    pub procedure: Option<&'a str>,
    pub span: Span,
    pub message: String,
    pub help: Option<&'a str>,
    /// Other places that bear on it.
    pub labels: Vec<(Span, String)>,
    pub steps: &'a [Step],
}

#[derive(Clone, Copy)]
pub enum Class<'a> {
    Static,
    Genuine(&'a Input),
    Unproved(Option<Reason>),
    Warning,
    Spurious(&'a Refinement, &'a Loss),
}

impl Class<'_> {
    pub fn status(self) -> &'static str {
        match self {
            Class::Static => "static",
            Class::Genuine(_) => "genuine",
            Class::Unproved(_) => "unproved",
            Class::Warning => "warning",
            Class::Spurious(..) => "spurious",
        }
    }
}

impl<'a> Diagnostic<'a> {
    pub fn new(kind: &'static str, class: Class<'a>, span: Span, message: String) -> Diagnostic<'a> {
        Diagnostic { kind, class, procedure: None, span, message, help: None, labels: Vec::new(), steps: &[] }
    }

    /// For readers that show one text only.
    pub fn message_with_help(&self) -> String {
        self.help.map_or_else(|| self.message.clone(), |help| format!("{}; {help}", self.message))
    }
}

impl CheckedFile {
    pub fn new(document: Document) -> CheckedFile {
        let (errors, warnings, reports, explanations) = Default::default();
        CheckedFile { document, errors, warnings, deny_warnings: false, reports, explanations, crash: None }
    }

    pub fn verdict(&self) -> FileVerdict {
        if self.is_denied() { FileVerdict::Unknown } else { self.proved_verdict() }
    }

    /// Whether only its warnings keep the file from being verified.
    pub fn is_denied(&self) -> bool {
        self.deny_warnings && !self.warnings.is_empty() && self.proved_verdict() == FileVerdict::Verified
    }

    fn proved_verdict(&self) -> FileVerdict {
        FileVerdict::of(!self.errors.is_empty(), self.reports.iter().map(|report| report.verdict))
    }

    /// Why the file is not verified, in source order.
    pub fn findings(&self) -> Vec<Diagnostic<'_>> {
        if !self.errors.is_empty() {
            return self.errors.iter().map(static_error).collect();
        }
        if self.reports.is_empty() {
            return vec![self.nothing_checked()];
        }
        if self.is_denied() {
            return vec![self.denial()];
        }
        let mut findings = Vec::new();
        for report in &self.reports {
            findings.extend(report.findings.iter().map(|finding| self.finding(report, finding)));
        }
        findings.sort_by_key(|finding| finding.span.start);
        findings
    }

    /// In source order.
    pub fn warnings(&self) -> impl Iterator<Item = Diagnostic<'_>> {
        self.warnings.iter().map(|warning| Diagnostic {
            procedure: Some(&warning.procedure),
            help: warning.help.as_deref(),
            labels: warning.related.clone(),
            ..Diagnostic::new(warning.kind, Class::Warning, warning.span, warning.message.clone())
        })
    }

    /// The spurious counter-examples, each entry point's in the order in which they were met.
    pub fn refinements(&self) -> impl Iterator<Item = Diagnostic<'_>> {
        self.reports.iter().zip(&self.explanations).flat_map(move |(report, explanation)| {
            report.refinements.iter().zip(&explanation.losses).map(move |(refinement, loss)| {
                let message = loss_message(refinement, Some(loss), self.document.start(refinement.lost_at).line);
                let span = self.document.span(refinement.site);
                Diagnostic {
                    procedure: Some(&report.procedure),
                    labels: vec![(self.document.span(refinement.lost_at), "precision was lost here".to_owned())],
                    steps: &refinement.steps,
                    ..Diagnostic::new("spurious", Class::Spurious(refinement, loss), span, message)
                }
            })
        })
    }

    /// In source order.
    pub fn loops(&self) -> Vec<Loop> {
        let mut loops = join_invariants(self.reports.iter().flat_map(|report| &report.invariants));
        // An entry point that has no invariants may still reach a loop in a procedure without a contract.
        if self.reports.iter().any(|report| report.verdict != Verdict::Verified && report.invariants.is_empty()) {
            let entry_points: FxHashSet<u64> = self.reports.iter().map(|report| report.site.owner).collect();
            loops.iter_mut().for_each(|found| found.is_partial |= !entry_points.contains(&found.site.owner));
        }
        loops.sort_by_cached_key(|found| self.document.span(found.site));
        loops
    }

    pub fn contexts(&self, found: &Loop) -> LoopContexts<'_> {
        LoopContexts::of(found.site, self.reports.iter().zip(&self.explanations))
    }

    /// The sums over all entry points.
    pub fn stats(&self) -> Stats {
        self.reports.iter().fold(Stats::default(), |sum, Report { stats, .. }| Stats {
            tracked: sum.tracked + stats.tracked,
            refinements: sum.refinements + stats.refinements,
            states: sum.states + stats.states,
            queries: sum.queries + stats.queries,
            millis: sum.millis + stats.millis,
        })
    }

    fn finding<'a>(&self, report: &'a Report, finding: &'a Finding) -> Diagnostic<'a> {
        let (class, steps) = match &finding.status {
            Status::Genuine { input, steps } => (Class::Genuine(input), steps),
            Status::Unproved { reason, steps } => (Class::Unproved(Some(*reason)), steps),
        };
        let plain =
            Diagnostic::new(finding_code(finding), class, self.document.span(finding.site), finding.message.clone());
        Diagnostic { procedure: Some(&report.procedure), steps, ..plain }
    }

    fn denial(&self) -> Diagnostic<'_> {
        let warnings = counted(self.warnings.len(), "warning");
        let message = format!("every check is proved, but the file has {warnings} and --deny-warnings is given");
        Diagnostic {
            help: Some(
                "mend the cause, or silence a warning with `// sepal: allow KIND` on its line or the one before",
            ),
            ..Diagnostic::new(DENIED_WARNINGS, Class::Unproved(None), Span::default(), message)
        }
    }

    fn nothing_checked(&self) -> Diagnostic<'_> {
        if let Some(message) = &self.crash {
            let class = Class::Unproved(Some(Reason::Internal));
            return Diagnostic::new(reason_code(Reason::Internal), class, Span::default(), message.clone());
        }
        let why = match self.document.text.trim() {
            "" => "the file is empty",
            _ => "the file has no statement, no `main` and no procedure with a contract",
        };
        Diagnostic {
            help: Some("write statements at the top level, or give a procedure a `requires` or an `ensures`"),
            ..Diagnostic::new(
                NOT_CHECKED,
                Class::Unproved(None),
                Span::default(),
                format!("nothing was checked: {why}"),
            )
        }
    }
}

fn static_error(error: &StaticError) -> Diagnostic<'_> {
    Diagnostic {
        help: error.help.as_deref(),
        labels: error.labels.clone(),
        ..Diagnostic::new(error.kind.code(), Class::Static, error.span, error.message.clone())
    }
}

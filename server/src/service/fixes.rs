//! Writes what the analysis inferred into the source.

use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

use sepal_syntax::Span;
use sepal_verifier::graph::{ProcedureId, Program, Site};
use sepal_verifier::report::Verdict;
use sepal_verifier::{Cancel, Detail, Options};

use super::snapshot::Snapshot;
use super::strengthen::Failure;
use super::view::{Progress, View};
use crate::present::Loop;

/// The most time for abducing a precondition, since the user is waiting at an open menu.
const ABDUCTION_TIME: Duration = Duration::from_secs(2);

/// The most time for trying a written invariant. Editors ask for actions whenever the cursor comes to rest.
const TRIAL_TIME: Duration = Duration::from_millis(500);

/// A selection may span many faults; only the first are tried.
const MOST_FAULTS: usize = 4;

/// Text to put in place of `span`, which holds nothing but blanks or a `_`.
pub struct Insertion {
    pub span: Span,
    pub text: String,
}

/// An addition to a `requires` that excludes a fault.
pub struct Precondition<'a> {
    pub procedure: &'a str,
    pub fault: Site,
    pub formula: String,
    /// The list that `formula` is a clause of. Without one it is a `requires` of its own.
    pub list: Option<String>,
    pub edits: Vec<Insertion>,
}

impl View {
    /// The clause that states the inferred invariant of the first loop whose head is on one of `lines`.
    pub fn written_invariant(&self, lines: &RangeInclusive<usize>, cancel: &Cancel) -> Option<Insertion> {
        let snapshot = &self.snapshot;
        let write = |Loop { site, lines: formula, is_partial, .. }: Loop| {
            let keyword = snapshot.span(site).range().start;
            let slot = snapshot.lowered.sources.invariant_slot(site)?;
            if !snapshot.is_loop_on(site, lines) || is_partial || !self.covers_all_contexts(site) {
                return None;
            }
            let before = without_spaces(snapshot.module.text().get(keyword..slot)?);
            if before.ends_with(&without_spaces(&format!("invariant {}", formula.concat()))) {
                return None;
            }
            let (insertion, edited) = clause(snapshot, keyword, slot, "invariant", &formula)?;
            (!self.loses_a_proof(&edited, site, cancel)).then_some(insertion)
        };
        let mut loops = self.loops();
        loops.sort_by_key(|found| snapshot.span(found.site));
        loops.into_iter().find_map(write)
    }

    /// Whether an entry point that runs through `site` is verified now but not in `edited`. A printed invariant may be
    /// beyond what the prover can read back, and then writing it would do harm.
    fn loses_a_proof(&self, edited: &Program, site: Site, cancel: &Cancel) -> bool {
        let reports = self.entries_through(site).filter_map(Progress::report);
        let proved: Vec<_> = reports.filter(|report| report.verdict == Verdict::Verified).collect();
        let was_proved = |id: &ProcedureId| proved.iter().any(|report| report.site == edited.procedures[*id].site);
        let deadline = Instant::now() + TRIAL_TIME;
        let verdict_in_time = |id| {
            let timeout = deadline.checked_duration_since(Instant::now())?;
            let options = Options { timeout, cancel: cancel.clone(), detail: Detail::Findings, ..self.options.clone() };
            Some(sepal_verifier::verify(edited, id, &options).report.verdict).filter(|_| Instant::now() < deadline)
        };
        edited.entry_points().filter(was_proved).map_while(verdict_in_time).any(|found| found != Verdict::Verified)
    }

    /// For each fault on one of `lines` whose run starts at a contract, what that contract would have to require.
    pub fn missing_preconditions(&self, lines: &RangeInclusive<usize>, cancel: &Cancel) -> Vec<Precondition<'_>> {
        let snapshot = &self.snapshot;
        let timeout = self.options.timeout.min(ABDUCTION_TIME);
        let options = Options { timeout, cancel: cancel.clone(), ..self.options.clone() };
        let with_contract = self.entries.iter().filter(|entry| snapshot.procedure(entry.id).contract.is_some());
        let findings = with_contract.flat_map(|entry| {
            let findings = entry.analysis().into_iter().flat_map(|analysis| &analysis.report.findings);
            findings.filter(|finding| finding.fault.is_some()).map(|finding| (entry.id, finding.site))
        });
        let mut faults: Vec<_> = findings.filter(|&(_, site)| snapshot.is_on(site, lines)).collect();
        faults.dedup();
        let abduce = |(id, fault)| {
            let (procedure, failure) = (snapshot.procedure(id), Failure::new(snapshot, id, fault));
            let found = |formula, list, edits| Precondition { procedure: &procedure.name, fault, formula, list, edits };
            let plain = sepal_verifier::missing_precondition(&snapshot.lowered.program, id, fault, &options);
            let further = plain.map(|it| (it, Vec::new())).or_else(|| failure.as_ref()?.by_naming(&options));
            let further = further.and_then(|(formula, mut edits)| {
                let name = snapshot.span(procedure.site).range().start;
                let slot = snapshot.lowered.sources.requires_slot(procedure.site)?;
                edits.push(clause(snapshot, name, slot, "requires", std::slice::from_ref(&formula))?.0);
                Some(found(formula, None, edits))
            });
            // Any other formula may work only by leaving a loop over a list nothing to do.
            let is_about_cells = |it: &Precondition| it.formula.contains("!= nil") || it.formula.contains('(');
            let failure = failure.filter(|_| !further.as_ref().is_some_and(is_about_cells));
            let stronger = failure.and_then(|failure| failure.by_a_clause(&options));
            stronger.map(|(clause, list, edit)| found(clause, Some(list), vec![edit])).into_iter().chain(further)
        };
        faults.into_iter().take(MOST_FAULTS).flat_map(abduce).collect()
    }
}

/// Lays a clause out on lines of its own, below the head that starts at `head`, and lowers the text with it. `None` if
/// that adds a static error.
fn clause(
    snapshot: &Snapshot,
    head: usize,
    slot: usize,
    keyword: &str,
    formula: &[String],
) -> Option<(Insertion, Program)> {
    let source = snapshot.module.text();
    let (newline, indent) = (snapshot.newline(), snapshot.indent(snapshot.line(head)));
    let step = if indent.starts_with('\t') { "\t" } else { "  " };
    let body = formula.join(&format!("{newline}{indent}{step}{step}"));
    let mut text = format!("{newline}{indent}{step}{keyword} {body}");

    let (before, mut after) = source.split_at_checked(slot)?;
    let rest = after.trim_start_matches([' ', '\t']);
    if !rest.is_empty() && !rest.starts_with(['\r', '\n', ';', '/']) {
        text += &format!("{newline}{indent}{}", if rest.starts_with('{') { "" } else { step });
        after = rest;
    }
    let span = Span::new(slot, source.len() - after.len());
    let edited = sepal_verifier::lower(&sepal_syntax::analyze(&[before, &text, after].concat()));
    (edited.errors.len() <= snapshot.lowered.errors.len()).then_some((Insertion { span, text }, edited.program))
}

fn without_spaces(text: &str) -> String {
    text.split_whitespace().collect()
}

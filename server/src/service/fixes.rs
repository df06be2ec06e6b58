//! Writes what the analysis inferred into the source.

use std::ops::RangeInclusive;
use std::time::Duration;

use sepal_syntax::Span;
use sepal_verifier::graph::Site;
use sepal_verifier::{Cancel, Options};

use super::snapshot::Snapshot;
use super::view::View;
use crate::present::Loop;

/// The most time for abducing a precondition, since the user is waiting at an open menu.
const ABDUCTION_TIME: Duration = Duration::from_secs(2);

/// A selection may span many faults; only the first are tried.
const MOST_FAULTS: usize = 4;

/// Text to put in place of `span`, which holds nothing but blanks.
pub struct Insertion {
    pub span: Span,
    pub text: String,
}

/// A `requires` clause that excludes a fault.
pub struct Precondition<'a> {
    pub procedure: &'a str,
    pub fault: Site,
    pub formula: String,
    pub insertion: Insertion,
}

impl View {
    /// The clause that states the inferred invariant of the first loop whose head is on one of `lines`.
    pub fn written_invariant(&self, lines: &RangeInclusive<usize>) -> Option<Insertion> {
        let snapshot = &self.snapshot;
        let write = |Loop { site, lines: formula, .. }: Loop| {
            let keyword = snapshot.span(site).range().start;
            let slot = snapshot.lowered.sources.invariant_slot(site)?;
            let asked = lines.contains(&snapshot.line(keyword)) || lines.contains(&snapshot.line(slot));
            if !asked || !self.covers_all_contexts(site) {
                return None;
            }
            let before = without_spaces(snapshot.module.text().get(keyword..slot)?);
            let is_written = before.ends_with(&without_spaces(&format!("invariant {}", formula.concat())));
            if is_written { None } else { clause(snapshot, keyword, slot, "invariant", &formula) }
        };
        let mut loops = self.loops();
        loops.sort_by_key(|found| snapshot.span(found.site));
        loops.into_iter().find_map(write)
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
            let formula = sepal_verifier::missing_precondition(&snapshot.lowered.program, id, fault, &options)?;
            let procedure = snapshot.procedure(id);
            let name = snapshot.span(procedure.site).range().start;
            let slot = snapshot.lowered.sources.requires_slot(procedure.site)?;
            let insertion = clause(snapshot, name, slot, "requires", std::slice::from_ref(&formula))?;
            Some(Precondition { procedure: &procedure.name, fault, formula, insertion })
        };
        faults.into_iter().take(MOST_FAULTS).filter_map(abduce).collect()
    }
}

/// Lays a clause out on lines of its own, below the head that starts at `head`. `None` if the result would have a
/// static error that the text has not.
fn clause(snapshot: &Snapshot, head: usize, slot: usize, keyword: &str, formula: &[String]) -> Option<Insertion> {
    let source = snapshot.module.text();
    let newline = match source.find(['\r', '\n']).map(|end| &source[end..]) {
        Some(rest) if rest.starts_with("\r\n") => "\r\n",
        Some(rest) if rest.starts_with('\r') => "\r",
        _ => "\n",
    };
    let line = snapshot.text.line(snapshot.line(head));
    let indent: String = line.chars().take_while(|c| matches!(c, ' ' | '\t')).collect();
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
    (edited.errors.len() <= snapshot.lowered.errors.len()).then_some(Insertion { span, text })
}

fn without_spaces(text: &str) -> String {
    text.split_whitespace().collect()
}

//! What the terminal and the editor must agree on: positions, a file's verdict, joined invariants and wording.

use std::any::Any;

use ropey::Rope;
use sepal_verifier::Loss;
use sepal_verifier::graph::{Fault, Procedure, Site};
use sepal_verifier::report::{Finding, Invariant, Reason, Refinement, Report, Stats, Status, Value, Verdict};
use sepal_verifier::{Call, Context, Explanation};

/// The stack of every thread that parses or verifies. Only the part that is used takes memory.
pub const STACK_BYTES: usize = 64 << 20;

/// A place in a text as people count: from 1, in characters. LF, CRLF and CR each end a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub line: usize,
    pub column: usize,
}

impl Position {
    /// Takes logarithmic time, however long the line is. An offset past the end means the end.
    pub fn at(text: &Rope, byte_offset: usize) -> Position {
        let index = text.byte_to_char(byte_offset.min(text.len_bytes()));
        let line = text.char_to_line(index);
        Position { line: line + 1, column: index - text.line_to_char(line) + 1 }
    }
}

/// The verdict on a whole file. Of several, the greatest decides the exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum FileVerdict {
    Verified,
    Unknown,
    Violated,
    Invalid,
}

impl FileVerdict {
    /// A file in which nothing was checked is `Unknown`.
    pub fn of(has_static_errors: bool, entry_points: impl IntoIterator<Item = Verdict>) -> FileVerdict {
        if has_static_errors {
            FileVerdict::Invalid
        } else {
            entry_points.into_iter().map(FileVerdict::from).max().unwrap_or(FileVerdict::Unknown)
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            FileVerdict::Verified => "verified",
            FileVerdict::Unknown => "unknown",
            FileVerdict::Violated => "violated",
            FileVerdict::Invalid => "invalid",
        }
    }
}

impl From<Verdict> for FileVerdict {
    fn from(verdict: Verdict) -> FileVerdict {
        match verdict {
            Verdict::Verified => FileVerdict::Verified,
            Verdict::Violated => FileVerdict::Violated,
            Verdict::Unknown => FileVerdict::Unknown,
        }
    }
}

/// The stable name of a reason.
pub fn reason_code(reason: Reason) -> &'static str {
    match reason {
        Reason::Imprecise => "imprecise",
        Reason::WeakContract => "weak-contract",
        Reason::Recursion => "recursion",
        Reason::Timeout => "timeout",
        Reason::RefinementBudget => "refinement-budget",
        Reason::MemoryBudget => "memory-budget",
        Reason::Cancelled => "cancelled",
        Reason::Internal => "internal",
    }
}

/// The kind of a finding: its fault, or else why the whole entry point is unproved.
pub fn finding_code(finding: &Finding) -> &'static str {
    match (finding.fault, &finding.status) {
        (Some(fault), _) => fault.code(),
        (None, Status::Unproved { reason, .. }) => reason_code(*reason),
        (None, Status::Genuine { .. }) => reason_code(Reason::Internal),
    }
}

/// A value as it is shown: `3`, `true`, `nil`, `#2`.
pub fn show_value(value: &Value) -> String {
    match value {
        Value::Int(number) => number.to_string(),
        Value::Bool(truth) => truth.to_string(),
        Value::Nil => "nil".to_owned(),
        Value::Address(address) => format!("#{address}"),
    }
}

/// A multiset as it is shown: `{x, x}`.
pub fn multiset<'a>(labels: impl IntoIterator<Item = &'a String>) -> String {
    format!("{{{}}}", labels.into_iter().map(String::as_str).collect::<Vec<_>>().join(", "))
}

/// Likewise, with only as many labels as fit in `width` characters: `{x, y, … 3 more}`.
pub(crate) fn short_multiset(labels: &[String], width: usize) -> String {
    let fits = |text: &String| text.chars().count() <= width;
    let cut = |count: usize| multiset(labels[..count].iter().chain([&format!("… {} more", labels.len() - count)]));
    let shorter = (1..labels.len().min(width)).rev().map(cut);
    [multiset(labels)].into_iter().chain(shorter).find(fits).unwrap_or_else(|| {
        let start: String = labels.join(", ").chars().take(width.saturating_sub(3)).collect();
        format!("{{{start}…}}")
    })
}

/// What a sentence calls the check at which a fault is reported.
pub(crate) fn check_name(fault: Fault) -> &'static str {
    match fault {
        Fault::Assertion => "assertion",
        Fault::NilDereference | Fault::DanglingDereference => "dereference",
        Fault::InvalidFree => "`free`",
        Fault::Leak => "check for leaks",
        Fault::Precondition => "call",
        Fault::Postcondition => "`ensures`",
        Fault::Invariant => "written invariant",
    }
}

/// The lost fact, if it is known and short enough for a sentence.
pub(crate) fn short_fact(loss: Option<&Loss>) -> Option<&String> {
    const LONGEST_FACT: usize = 120;
    loss?.lost.as_ref().filter(|fact| fact.chars().count() <= LONGEST_FACT)
}

/// Says what a spurious counter-example was, and what was learned. `lost_line` is the line of its `lost_at`.
pub fn spurious_message(refinement: &Refinement, lost_line: usize) -> String {
    loss_message(refinement, None, lost_line)
}

/// Likewise, and names the lost fact if that is known and short.
pub(crate) fn loss_message(refinement: &Refinement, loss: Option<&Loss>, lost_line: usize) -> String {
    let lost = short_fact(loss).map_or_else(|| "a fact that".to_owned(), |fact| format!("`{fact}`, which"));
    format!(
        "spurious counter-example ({}): abstraction at line {lost_line} lost {lost} rules it out; now tracking {}",
        refinement.fault.code(),
        multiset(&refinement.added),
    )
}

pub fn not_checked_message(procedure: &str) -> String {
    format!("`{procedure}` is not checked: it has no contract, and nothing that is checked calls it")
}

/// Describes a caught panic.
pub fn panic_message(payload: &(dyn Any + Send)) -> String {
    let text = payload.downcast_ref::<&str>().copied().or(payload.downcast_ref::<String>().map(String::as_str));
    format!("internal error: {}; this is a bug in Sepal, not in the program", text.unwrap_or("no details"))
}

/// The report on an entry point whose verification panicked.
pub fn panic_report(procedure: &Procedure, payload: &(dyn Any + Send)) -> Report {
    internal_error(procedure, panic_message(payload))
}

/// The report on an entry point whose earlier proof the checker does not accept after an edit.
pub fn rejected_report(procedure: &Procedure) -> Report {
    let message = "internal error: the proof checker did not accept the proof that was kept over the last edit; \
                   please report this program. The next edit or save verifies it afresh";
    internal_error(procedure, message.to_owned())
}

fn internal_error(procedure: &Procedure, message: String) -> Report {
    let status = Status::Unproved { reason: Reason::Internal, steps: Vec::new() };
    Report {
        procedure: procedure.name.clone(),
        site: procedure.site,
        verdict: Verdict::Unknown,
        findings: vec![Finding { fault: None, site: procedure.site, message, status }],
        invariants: Vec::new(),
        refinements: Vec::new(),
        stats: Stats::default(),
    }
}

/// What one or more entry points have found of a loop.
#[derive(Clone, Debug, PartialEq)]
pub struct Loop {
    pub site: Site,
    /// The invariants of all contexts, joined by `||`. Joined by spaces the lines parse as one formula.
    pub lines: Vec<String>,
    /// Whether some runs that reach the loop may be left out.
    pub is_partial: bool,
    /// The union of the contexts' multisets.
    pub tracked: Vec<String>,
}

/// What to say beside an invariant that is partial.
pub const PARTIAL: &str = "This may leave out runs that pass a check which is not proved.";

/// What to say beside an invariant that was not checked as it is printed.
pub(crate) const SUMMARY: &str = "This is a summary, which the proof checker has not confirmed.";

/// A loop's invariants in the chains of calls that reach it, each with its entry point.
pub(crate) struct LoopContexts<'a>(pub Vec<(&'a str, &'a Context)>);

impl<'a> LoopContexts<'a> {
    pub fn of(site: Site, analyses: impl Iterator<Item = (&'a Report, &'a Explanation)>) -> Self {
        let all =
            analyses.flat_map(|(report, it)| it.contexts.iter().map(|context| (report.procedure.as_str(), context)));
        LoopContexts(all.filter(|(_, context)| context.site == site).collect())
    }

    /// Whether the loop's formula is made of just those that the proof checker has accepted.
    pub fn is_checked(&self) -> bool {
        !self.0.is_empty() && self.0.iter().all(|(_, context)| context.is_shown)
    }

    /// The formulas that were checked, if the loop's is only a summary.
    pub fn beside_the_summary(&self) -> impl Iterator<Item = (&'a str, &'a Context)> {
        let is_summary = !self.is_checked();
        self.0.iter().copied().filter(move |(_, context)| is_summary && context.is_checked)
    }

    /// What the primed names in the loop's formula denote. In a summary they may be any values.
    pub fn legend(&self) -> Vec<String> {
        let mut entries: Vec<_> = self.0.iter().filter(|_| self.is_checked()).flat_map(|it| &it.1.legend).collect();
        entries.sort_unstable();
        entries.dedup();
        let of_name = |same: &[&(String, String)]| {
            (same[0].0.clone(), Vec::from_iter(same.iter().map(|it| it.1.as_str())).join(", or "))
        };
        legend(&Vec::from_iter(entries.chunk_by(|a, b| a.0 == b.0).map(of_name)))
    }

    /// What to say beside the loop's formula, unless that was checked.
    pub fn remark(&self) -> Option<&'static str> {
        (!self.is_checked()).then(|| match self.beside_the_summary().count() {
            0 => SUMMARY,
            all if all == self.0.len() => "This is a summary. The proof checker has confirmed a formula for each call:",
            _ => "This is a summary. The proof checker has confirmed a formula for some of the calls:",
        })
    }
}

/// A phrase for each primed name: "`x'` is `x` in `main`".
pub(crate) fn legend(entries: &[(String, String)]) -> Vec<String> {
    entries.iter().map(|(name, meaning)| format!("`{name}` is {meaning}")).collect()
}

/// `In main > add (line 9) > has (line 4)`
pub(crate) fn chain_of_calls(entry: &str, calls: &[Call], line: impl Fn(Site) -> usize) -> String {
    let calls = calls.iter().map(|call| format!(" > {} (line {})", call.procedure, line(call.site)));
    format!("In {entry}{}", calls.collect::<String>())
}

/// One entry for each loop, in the order of first appearance.
pub fn join_invariants<'a>(invariants: impl IntoIterator<Item = &'a Invariant>) -> Vec<Loop> {
    let shown = |Invariant { site, lines, is_partial, tracked, .. }| Loop {
        site,
        lines,
        is_partial,
        tracked: tracked.into_iter().map(|element| element.label).collect(),
    };
    sepal_verifier::join_invariants(invariants).into_iter().map(shown).collect()
}

#[cfg(test)]
mod tests {
    use sepal_verifier::report::Tracked;

    use super::*;

    #[test]
    fn every_kind_of_line_end_counts_once_and_columns_count_characters() {
        let text = "a\r\nb\rc\n\u{1F333}é\u{c}d";
        let at = |needle| Position::at(&Rope::from_str(text), text.find(needle).unwrap());
        assert_eq!(at('b'), Position { line: 2, column: 1 });
        assert_eq!(at('c'), Position { line: 3, column: 1 });
        assert_eq!(at('d'), Position { line: 4, column: 4 });
    }

    #[test]
    fn a_file_has_its_worst_verdict() {
        use Verdict::{Unknown, Verified, Violated};
        assert_eq!(FileVerdict::of(false, []), FileVerdict::Unknown);
        assert_eq!(FileVerdict::of(false, [Verified, Unknown]), FileVerdict::Unknown);
        assert_eq!(FileVerdict::of(false, [Violated, Unknown]), FileVerdict::Violated);
        assert_eq!(FileVerdict::of(true, [Verified]), FileVerdict::Invalid);
    }

    #[test]
    fn contexts_of_a_loop_are_joined_once_and_their_multisets_united() {
        let invariant = |index, formula: &str, labels: &[&str]| Invariant {
            site: Site { owner: 0, index },
            lines: vec![formula.to_owned()],
            logicals: Vec::new(),
            is_partial: false,
            tracked: labels.iter().map(|&label| Tracked { label: label.to_owned(), cause: None }).collect(),
        };
        let loops = join_invariants(&[
            invariant(1, "p == nil", &["x"]),
            invariant(2, "emp", &[]),
            invariant(1, "list(p, nil)", &["x", "x", "y"]),
            invariant(1, "p == nil", &["y"]),
        ]);
        assert_eq!(loops.len(), 2);
        assert_eq!(loops[0].lines, ["p == nil", "|| list(p, nil)"]);
        assert_eq!(loops[0].tracked, ["x", "x", "y"]);
    }
}

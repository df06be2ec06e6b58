//! What is known of one version of a document at one moment.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use rustc_hash::FxHashSet;
use sepal_syntax::{ErrorKind, Span, StaticError};
use sepal_verifier::explore::Annotation;
use sepal_verifier::graph::{Fault, ProcedureId, Site};
use sepal_verifier::report::{Finding, Input, Invariant, Knowledge, Refinement, Report, Status, Step, Verdict};
use sepal_verifier::{Analysis, Budget, Cancel, Explanation, Loss, Named, Options};

use super::cache::Outcome;
use super::earlier::{Earlier, Since};
use super::outdated::Past;
use super::snapshot::Snapshot;
use crate::present::{FileVerdict, Loop, finding_code, join_invariants, loss_message};
use crate::warnings::{VACUOUS, Warning};

/// The time for working out the state at a statement: a hover that comes later is of no use.
const KNOWLEDGE_TIME: Duration = Duration::from_secs(1);

pub struct View {
    pub snapshot: Arc<Snapshot>,
    pub(super) entries: Vec<Progress>,
    /// The earlier results of entry points that wait for a save.
    pub(super) past: Vec<Past>,
    /// The last versions on which entry points that have no result now had one.
    pub(super) earlier: Vec<Earlier>,
    /// Present if it is itself of such a version.
    pub(super) since: Option<Since>,
    /// Whether its syntax errors wait for a pause.
    pub(super) is_typing: bool,
    pub(super) warnings: OnceLock<Vec<Warning>>,
    /// Those under which the results were found.
    pub(super) options: Options,
}

/// How far an entry point has come.
#[derive(Clone)]
pub(super) struct Progress {
    pub id: ProcedureId,
    pub outcome: Option<Arc<Outcome>>,
    /// Whether a result, or one that replaces `outcome`, is on its way.
    pub busy: bool,
}

/// The standing of a procedure or of a whole file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    Running,
    /// Changed, and waiting for a save or for the typing to pause.
    Outdated,
    Decided(FileVerdict),
    NotChecked,
}

/// A procedure that has a standing of its own: an entry point, or one that nothing checks.
pub struct Procedure<'a> {
    pub name: &'a str,
    pub span: Span,
    pub state: State,
    pub report: Option<&'a Report>,
    /// Whether it is verified only because no state satisfies its `requires`.
    pub is_vacuous: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Genuine,
    Unproved,
    Spurious,
}

/// A finding or a refinement: a path to a check. The steps of an unproved one may be missing.
pub struct CounterExample<'a> {
    pub kind: Kind,
    /// The report on the entry point at which it starts.
    pub report: &'a Report,
    /// Its place among that report's findings, or refinements.
    index: usize,
    pub code: &'static str,
    pub fault: Option<Fault>,
    pub site: Site,
    pub message: String,
    pub steps: &'a [Step],
    /// One for each step, unless the result came from another verifier.
    pub annotations: &'a [Annotation],
    /// Of a genuine one.
    pub input: Option<&'a Input>,
    pub refinement: Option<&'a Refinement>,
    pub loss: Option<&'a Loss>,
}

impl Procedure<'_> {
    /// How many counter-examples of a kind it has.
    pub fn count(&self, kind: Kind) -> usize {
        self.report.map_or(0, |report| match kind {
            Kind::Spurious => report.refinements.len(),
            _ => report.findings.iter().filter(|finding| Kind::of(finding) == kind).count(),
        })
    }
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Kind::Genuine => "genuine",
            Kind::Unproved => "unproved",
            Kind::Spurious => "spurious",
        }
    }

    fn of(finding: &Finding) -> Kind {
        match finding.status {
            Status::Genuine { .. } => Kind::Genuine,
            Status::Unproved { .. } => Kind::Unproved,
        }
    }
}

impl<'a> CounterExample<'a> {
    pub(super) fn findings_of(analysis: &'a Analysis) -> impl Iterator<Item = CounterExample<'a>> {
        (0..analysis.report.findings.len()).map(|index| CounterExample::found(analysis, index))
    }

    fn found(analysis: &'a Analysis, index: usize) -> CounterExample<'a> {
        let report = &analysis.report;
        let finding = &report.findings[index];
        let (steps, input) = match &finding.status {
            Status::Genuine { input, steps } => (steps, Some(input)),
            Status::Unproved { steps, .. } => (steps, None),
        };
        CounterExample {
            kind: Kind::of(finding),
            report,
            index,
            code: finding_code(finding),
            fault: finding.fault,
            site: finding.site,
            message: finding.message.clone(),
            steps,
            annotations: analysis.explanation().annotations.get(index).map_or(&[], Vec::as_slice),
            input,
            refinement: None,
            loss: None,
        }
    }

    /// The one behind `report.refinements[index]`.
    pub fn spurious(report: &'a Report, index: usize, view: &'a View) -> CounterExample<'a> {
        let refinement = &report.refinements[index];
        let loss = view.analysis_of(report).and_then(|analysis| analysis.explanation().losses.get(index));
        CounterExample {
            kind: Kind::Spurious,
            report,
            index,
            code: refinement.fault.code(),
            fault: Some(refinement.fault),
            site: refinement.site,
            message: loss_message(refinement, loss, view.line_number(refinement.lost_at)),
            steps: &refinement.steps,
            annotations: loss.map_or(&[], |loss| &loss.annotations),
            input: None,
            refinement: Some(refinement),
            loss,
        }
    }

    /// Names it within its document, and survives edits that only move text. `None` if there is no path to show.
    pub fn id(&self) -> Option<String> {
        (!self.steps.is_empty()).then(|| format!("{}/{}/{}", self.report.procedure, self.kind.name(), self.index))
    }
}

impl Progress {
    pub fn analysis(&self) -> Option<&Analysis> {
        self.outcome.as_ref().map(|outcome| &outcome.analysis)
    }

    pub fn report(&self) -> Option<&Report> {
        self.analysis().map(|analysis| &analysis.report)
    }

    fn state(&self) -> State {
        match self.report() {
            Some(report) => State::Decided(report.verdict.into()),
            None if self.busy => State::Running,
            None => State::Outdated,
        }
    }
}

impl View {
    /// How many entry points are still being worked on, and how many there are.
    pub fn work(&self) -> (usize, usize) {
        (self.entries.iter().filter(|entry| entry.busy).count(), self.entries.len())
    }

    pub fn is_busy(&self) -> bool {
        self.entries.iter().any(|entry| entry.busy)
    }

    /// Whether every entry point has its final result.
    pub fn is_complete(&self) -> bool {
        self.entries.iter().all(|entry| !entry.busy && entry.outcome.is_some())
    }

    pub fn is_typing(&self) -> bool {
        self.is_typing
    }

    /// The static errors, but for those of a line that is being typed.
    pub fn errors(&self) -> Vec<&StaticError> {
        let (all, line) =
            (&self.snapshot.lowered.errors, |error: &StaticError| self.snapshot.line(error.span.range().start));
        let typed = all.iter().filter(|error| self.is_typing && error.kind == ErrorKind::Syntax);
        let typed: FxHashSet<usize> = typed.map(line).collect();
        all.iter().filter(|error| typed.is_empty() || !typed.contains(&line(error))).collect()
    }

    /// The standing of code that a static error keeps from being verified.
    pub(super) fn invalid(&self) -> State {
        if self.is_typing && self.errors().is_empty() { State::Outdated } else { State::Decided(FileVerdict::Invalid) }
    }

    /// The standing of the whole file.
    pub fn state(&self) -> State {
        let has_errors = !self.snapshot.lowered.errors.is_empty();
        match undecided(self.entries.iter()) {
            _ if has_errors => self.invalid(),
            Some(state) => state,
            None => {
                let verdicts = self.entries.iter().filter_map(Progress::report).map(|report| report.verdict);
                State::Decided(FileVerdict::of(false, verdicts))
            }
        }
    }

    /// In source order.
    pub fn procedures(&self) -> Vec<Procedure<'_>> {
        fn left_out(named: &Named, state: State) -> Procedure<'_> {
            Procedure { name: &named.name, span: named.span, state, report: None, is_vacuous: false }
        }
        let vacuous = self.warnings().iter().filter(|warning| warning.kind == VACUOUS);
        let vacuous: FxHashSet<_> = vacuous.map(|warning| &warning.procedure).collect();
        let checked = self.entries.iter().map(|entry| {
            let procedure = self.snapshot.procedure(entry.id);
            let span = self.snapshot.span(procedure.site);
            let is_vacuous = vacuous.contains(&procedure.name);
            Procedure { name: &procedure.name, span, state: entry.state(), report: entry.report(), is_vacuous }
        });
        let lowered = &self.snapshot.lowered;
        let invalid = self.invalid();
        let broken = lowered.broken.iter().map(|named| left_out(named, invalid));
        let unchecked = lowered.unchecked.iter().map(|named| left_out(named, State::NotChecked));
        let mut procedures: Vec<_> = checked.chain(broken).chain(unchecked).collect();
        procedures.sort_by_key(|procedure| procedure.span);
        procedures
    }

    pub(super) fn findings(&self) -> impl Iterator<Item = CounterExample<'_>> {
        self.entries.iter().filter_map(Progress::analysis).flat_map(CounterExample::findings_of)
    }

    /// Genuine ones first, then unproved, then spurious.
    pub fn counter_examples(&self) -> Vec<CounterExample<'_>> {
        let reports = self.entries.iter().filter_map(Progress::report);
        let mut all: Vec<_> = reports.flat_map(|report| self.counter_examples_of(report)).collect();
        all.sort_by_key(|example| example.kind);
        all
    }

    pub fn counter_examples_of<'a>(&'a self, report: &'a Report) -> impl Iterator<Item = CounterExample<'a>> {
        let analysis = (!report.findings.is_empty()).then(|| self.analysis_of(report)).flatten();
        let found = analysis.into_iter().flat_map(CounterExample::findings_of);
        found.chain((0..report.refinements.len()).map(|index| CounterExample::spurious(report, index, self)))
    }

    /// The one that `report` is part of.
    fn analysis_of(&self, report: &Report) -> Option<&Analysis> {
        self.entries.iter().filter_map(Progress::analysis).find(|analysis| std::ptr::eq(&analysis.report, report))
    }

    /// Every loop that has an invariant so far, with its calling contexts joined.
    pub fn loops(&self) -> Vec<Loop> {
        join_invariants(self.entries.iter().filter_map(Progress::report).flat_map(|report| &report.invariants))
    }

    /// The entry points whose analysis runs through `site`.
    pub(super) fn entries_through(&self, site: Site) -> impl Iterator<Item = &Progress> {
        let procedures = self.snapshot.procedures_through(site);
        self.entries.iter().filter(move |entry| procedures.contains(&entry.id))
    }

    /// The least settled standing among the entry points that run through the procedure around `offset`.
    pub fn state_at(&self, offset: usize) -> State {
        let module = &self.snapshot.module;
        // Top-level statements come last, and may have other procedures between them.
        let around = module.procedures.iter().find(|found| found.name_span.to(found.end).contains(offset));
        around.map_or(State::NotChecked, |found| self.state_of(&found.name))
    }

    /// Likewise, of the procedure with this name.
    pub fn state_of(&self, name: &str) -> State {
        let lowered = &self.snapshot.lowered;
        if lowered.unchecked.iter().any(|named| named.name == name) {
            return State::NotChecked;
        }
        let sound = lowered.program.procedures.iter().find(|procedure| procedure.name == name);
        let entries: Vec<_> = sound.into_iter().flat_map(|procedure| self.entries_through(procedure.site)).collect();
        let verdicts = entries.iter().filter_map(|entry| entry.report()).map(|report| report.verdict.into());
        undecided(entries.iter().copied()).or(verdicts.max().map(State::Decided)).unwrap_or_else(|| self.invalid())
    }

    /// The invariants of a loop, each with the report that it is from.
    pub fn invariants_at(&self, site: Site) -> Vec<(&Report, &Invariant)> {
        let reports = self.entries.iter().filter_map(Progress::report);
        let all = reports.flat_map(|report| report.invariants.iter().map(move |invariant| (report, invariant)));
        all.filter(|(_, invariant)| invariant.site == site).collect()
    }

    pub fn explanations(&self) -> impl Iterator<Item = (&Report, &Explanation)> {
        self.entries.iter().filter_map(Progress::analysis).map(|analysis| (&analysis.report, analysis.explanation()))
    }

    /// Whether the invariants of a loop account for every entry point that may reach it.
    pub fn covers_all_contexts(&self, site: Site) -> bool {
        let accounts = |report: &Report| {
            report.verdict == Verdict::Verified || report.invariants.iter().any(|invariant| invariant.site == site)
        };
        self.entries_through(site).all(|entry| entry.report().is_some_and(accounts))
    }

    /// What holds before a statement, for each entry point. Each is worked out when the iterator gets to it.
    pub fn knowledge_at(&self, statement: Site, cancel: &Cancel) -> impl Iterator<Item = (&Report, Knowledge)> {
        let budget = Budget::new(KNOWLEDGE_TIME, cancel.clone());
        self.entries_through(statement).filter_map(move |entry| {
            let Analysis { report, memory } = entry.analysis()?;
            let program = &self.snapshot.lowered.program;
            let knowledge = sepal_verifier::knowledge_at(program, entry.id, memory, statement, &budget)?;
            Some((report, knowledge))
        })
    }
}

/// `Running` if any of the entry points is, else `Outdated` if any is.
fn undecided<'a>(entries: impl Iterator<Item = &'a Progress> + Clone) -> Option<State> {
    [State::Running, State::Outdated].into_iter().find(|&state| entries.clone().any(|entry| entry.state() == state))
}

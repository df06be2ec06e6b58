//! Holds the verifier's reports against execution.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use sepal_verifier::graph::{Command, Fault, Instruction, ProcedureId, Program};
use sepal_verifier::interpret::{Request, random_start, run};
use sepal_verifier::report::{Finding, Invariant, Reason, Report, Status, Verdict};
use sepal_verifier::{
    Analysis, Budget, Detail, Options, Warning, WarningKind, join_invariants, recheck, verify, warnings,
};

use crate::oracle::{Bounds, Witness, explore};
use crate::subject::Subject;

const BOUNDS: Bounds = Bounds { states: 600, walks: 24, starts: 12 };
/// Before a lack of time is held against the verifier, it gets this many times as much.
const SECOND_CHANCE: u32 = 20;

/// The worst comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Flaw {
    /// `verified`, but a run faults.
    FalseProof,
    /// A run reaches a loop head where its printed invariant does not hold.
    FalseInvariant,
    /// A run reaches what a warning says that none does.
    FalseWarning,
    /// `violated`, but the input does not replay to the fault.
    FalseFault,
    Panic,
    /// The proof checker refused the invariants that the search found.
    RejectedProof,
    /// A run faults, but the verdict is `unknown`.
    MissedFault,
    UnparsableInvariant,
    /// With its invariants pasted in, the program no longer verifies.
    LostProof,
}

impl Flaw {
    /// Whether the verifier has said something false.
    pub fn is_unsound(self) -> bool {
        self <= Flaw::FalseFault
    }
}

#[derive(Clone, Debug)]
pub struct Failure {
    pub flaw: Flaw,
    pub detail: String,
}

/// What became of a program that showed no flaw.
#[derive(Clone, Copy, Debug)]
pub struct Pass {
    pub verdict: Verdict,
    pub ran_out_of_time: bool,
    /// How many invariants were checked and pasted.
    pub invariants: usize,
    /// The least [`crate::oracle::Exploration::bound`] of its entry points.
    pub bound: Option<u32>,
}

pub fn judge(subject: &Subject, timeout: Duration) -> Result<Pass, Failure> {
    catch_unwind(AssertUnwindSafe(|| Judge { subject, timeout }.all())).unwrap_or_else(|panic| {
        let detail = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        fail(Flaw::Panic, detail.unwrap_or_default())
    })
}

fn fail<T>(flaw: Flaw, detail: impl Into<String>) -> Result<T, Failure> {
    Err(Failure { flaw, detail: detail.into() })
}

fn unproved(report: &Report, wanted: Reason) -> Option<&Finding> {
    report.findings.iter().find(|it| matches!(it.status, Status::Unproved { reason, .. } if reason == wanted))
}

fn describe(subject: &Subject, Witness { fault, site }: Witness) -> String {
    let code = subject.lowered.sources.span(site).map_or("", |span| &subject.text[span.range()]);
    format!("{} at `{code}`", fault.code())
}

/// Whether the entry point is proved from a contract that is `violated`, in a way that its own runs may not show.
/// A run holds `ensures` to one value of each logical variable of `requires`, and the proof may use another.
fn rests_on_hidden_breach(program: &Program, entry: ProcedureId, reports: &[(ProcedureId, &Report)]) -> bool {
    let (mut pending, mut is_called) = (vec![entry], vec![false; program.procedures.len()]);
    while let Some(id) = pending.pop() {
        for node in &program.procedures[id].nodes {
            if let Instruction::Step(Command::Call { callee, .. }, _) = node.instruction {
                pending.extend((!std::mem::replace(&mut is_called[callee], true)).then_some(callee));
            }
        }
    }
    reports.iter().any(|&(id, report)| {
        let contract = program.procedures[id].contract.as_ref();
        is_called[id]
            && report.verdict == Verdict::Violated
            && contract.is_some_and(|it| !it.requires.exists.is_empty())
    })
}

struct Judge<'a> {
    subject: &'a Subject,
    timeout: Duration,
}

impl Judge<'_> {
    fn verify(&self, entry: ProcedureId, factor: u32, detail: Detail) -> Result<Report, Failure> {
        Ok(self.analyse(entry, factor, detail)?.report)
    }

    fn analyse(&self, entry: ProcedureId, factor: u32, detail: Detail) -> Result<Analysis, Failure> {
        let options = Options { timeout: self.timeout * factor, detail, ..Options::default() };
        let program = &self.subject.lowered.program;
        let Analysis { report, memory } = verify(program, entry, &options);
        if report.verdict == Verdict::Verified && recheck(program, entry, &memory, &Budget::default()).is_err() {
            return fail(Flaw::RejectedProof, "the proof is rejected when it is checked again");
        }
        match unproved(&report, Reason::Internal) {
            Some(finding) => fail(Flaw::RejectedProof, &finding.message),
            None => Ok(Analysis { report, memory }),
        }
    }

    fn all(&self) -> Result<Pass, Failure> {
        let program = &self.subject.lowered.program;
        let analyses = program.entry_points().map(|entry| self.analyse(entry, 1, Detail::Invariants));
        let analyses = analyses.collect::<Result<Vec<_>, _>>()?;
        let reports: Vec<(ProcedureId, &Report)> =
            program.entry_points().zip(analyses.iter().map(|it| &it.report)).collect();
        let has = |verdict| reports.iter().any(|(_, report)| report.verdict == verdict);
        let verdict =
            [Verdict::Violated, Verdict::Unknown, Verdict::Verified].into_iter().find(|&verdict| has(verdict));
        let ran_out_of_time = reports.iter().any(|(_, report)| unproved(report, Reason::Timeout).is_some());
        let mut pass =
            Pass { verdict: verdict.unwrap_or(Verdict::Unknown), ran_out_of_time, invariants: 0, bound: None };
        // As they are printed: one for each loop, whichever entry points reach it.
        let joined = join_invariants(reports.iter().flat_map(|(_, report)| &report.invariants));
        for (entry, report) in &reports {
            match report.verdict {
                Verdict::Violated => self.violated(*entry, report).and(self.unverified(*entry, report))?,
                Verdict::Unknown => self.unknown(*entry).and(self.unverified(*entry, report))?,
                Verdict::Verified if rests_on_hidden_breach(program, *entry, &reports) => {}
                Verdict::Verified => {
                    let is_file_verified = pass.verdict == Verdict::Verified;
                    let invariants = if is_file_verified { &joined } else { &report.invariants };
                    let bound = self.verified(*entry, invariants, is_file_verified)?;
                    pass.bound = pass.bound.into_iter().chain(bound).min();
                }
            }
            pass.invariants += report.invariants.len();
        }
        if pass.verdict == Verdict::Verified {
            warnings(&self.subject.lowered, &analyses.iter().collect::<Vec<_>>())
                .iter()
                .try_for_each(|it| self.warning(it))?;
        }
        Ok(pass)
    }

    /// No start satisfies a vacuous `requires`, and no run fails an unreachable `assert` that is made `false`.
    fn warning(&self, warning: &Warning) -> Result<(), Failure> {
        let (program, sources) = (&self.subject.lowered.program, &self.subject.lowered.sources);
        let own = program.procedures.iter().position(|procedure| procedure.name == warning.procedure);
        let start = own
            .filter(|_| warning.kind == WarningKind::Vacuous)
            .and_then(|it| random_start(program, it, 0, &Budget::default()));
        let mut spans: Vec<_> = warning.related.iter().filter_map(|(site, _)| sources.span(*site)).collect();
        spans.retain(|span| self.subject.text[span.range()].starts_with("assert"));
        spans.sort_unstable();
        let mut text = self.subject.text.clone();
        spans.iter().rev().for_each(|span| text.replace_range(span.range(), "assert(false);"));
        let changed = Subject::new(text).ok().filter(|_| !spans.is_empty()).map(|it| it.lowered.program);
        let faults =
            |program: Program| program.entry_points().any(|it| explore(&program, it, &BOUNDS, true).fault.is_some());
        if start.is_some() || changed.is_some_and(faults) { fail(Flaw::FalseWarning, &warning.message) } else { Ok(()) }
    }

    fn violated(&self, entry: ProcedureId, report: &Report) -> Result<(), Failure> {
        let mut replayed = 0;
        for finding in &report.findings {
            let Status::Genuine { input, .. } = &finding.status else { continue };
            let request = Request { input: input.clone(), detail: Detail::Findings, ..Request::default() };
            let replay = run(&self.subject.lowered.program, entry, &request);
            if replay.outcome.failed_check() != finding.fault.map(|fault| (fault, finding.site))
                || replay.input != *input
            {
                return fail(Flaw::FalseFault, format!("{input:?} ends in {:?}", replay.outcome));
            }
            replayed += 1;
        }
        if replayed == 0 { fail(Flaw::FalseFault, "there is no run") } else { Ok(()) }
    }

    fn unknown(&self, entry: ProcedureId) -> Result<(), Failure> {
        let Some(witness) = explore(&self.subject.lowered.program, entry, &BOUNDS, false).fault else { return Ok(()) };
        let report = self.verify(entry, SECOND_CHANCE, Detail::Findings)?;
        let (fault, excuse) = (describe(self.subject, witness), report.findings.first().map_or("", |it| &it.message));
        match report.verdict {
            Verdict::Violated => self.violated(entry, &report),
            Verdict::Verified => fail(Flaw::FalseProof, fault),
            Verdict::Unknown => fail(Flaw::MissedFault, format!("{fault}, but: {excuse}")),
        }
    }

    /// Invariants are printed beside faults too, and hold until a run meets one unless they are marked as partial.
    fn unverified(&self, entry: ProcedureId, report: &Report) -> Result<(), Failure> {
        let whole: Vec<Invariant> = report.invariants.iter().filter(|it| !it.is_partial).cloned().collect();
        if whole.is_empty() {
            return Ok(());
        }
        let text = self.subject.with_invariants(&whole);
        let pasted =
            Subject::new(text.clone()).or_else(|it| fail(Flaw::UnparsableInvariant, format!("{it}, in: {text}")))?;
        let is_pasted = |site| {
            let code = pasted.lowered.sources.span(site).map_or("", |span| &pasted.text[span.range()]);
            !self.subject.text.contains(code)
        };
        match explore(&pasted.lowered.program, entry, &BOUNDS, false).fault {
            Some(witness) if witness.fault == Fault::Invariant && is_pasted(witness.site) => {
                fail(Flaw::FalseInvariant, describe(&pasted, witness))
            }
            _ => Ok(()),
        }
    }

    /// Runs the program with its invariants written in, so that the interpreter checks them at every loop head.
    fn verified(
        &self,
        entry: ProcedureId,
        invariants: &[Invariant],
        is_file_verified: bool,
    ) -> Result<Option<u32>, Failure> {
        let text = self.subject.with_invariants(invariants);
        let pasted = Subject::new(text.clone());
        // A loop in a helper may also run on behalf of a callee with a contract, for which only the joined invariant speaks.
        let checked = pasted.as_ref().unwrap_or(self.subject);
        let exploration = explore(&checked.lowered.program, entry, &BOUNDS, is_file_verified);
        if let Some(witness) = exploration.fault {
            return match explore(&self.subject.lowered.program, entry, &BOUNDS, is_file_verified).fault {
                Some(witness) => fail(Flaw::FalseProof, describe(self.subject, witness)),
                None if witness.fault == Fault::Invariant => fail(Flaw::FalseInvariant, describe(checked, witness)),
                None => fail(Flaw::FalseProof, describe(checked, witness)),
            };
        }
        let pasted = pasted.or_else(|error| fail(Flaw::UnparsableInvariant, format!("{error}, in: {text}")))?;
        if !invariants.is_empty() {
            let again = Judge { subject: &pasted, ..*self }.verify(entry, SECOND_CHANCE, Detail::Findings)?;
            if let Some(finding) = again.findings.first() {
                let flaw = if again.verdict == Verdict::Violated { Flaw::FalseInvariant } else { Flaw::LostProof };
                let code = pasted.lowered.sources.span(finding.site).map_or("", |span| &pasted.text[span.range()]);
                return fail(flaw, format!("{}, at `{code}`", finding.message));
            }
        }
        Ok(exploration.bound)
    }
}

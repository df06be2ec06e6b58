//! The verifier's entry points, and the strategy that ties the inner crates together.

use std::sync::Arc;
use std::time::Instant;

use sepal_analysis::cegar::{Cegar, Outcome, Why, without_search};
use sepal_analysis::minimise::{minimise, with_cells_apart};
use sepal_analysis::options::{Detail, Domain, Options};
use sepal_analysis::portfolio::race;
use sepal_analysis::summarise::explodes;
use sepal_analysis::{memory, precondition};
use sepal_explain::report::{Explanation, Knowledge, Reason, Report, Status, Verdict};
use sepal_explain::warnings::Warning;
use sepal_explain::{Account, Shown, abandoned, checked_invariants, explain, knowledge};
use sepal_ir::budget::Budget;
use sepal_ir::graph::{ProcedureId, Program, Site};
use sepal_kernel::certificate::Certificate;
use sepal_kernel::flow::{Flow, Refusal, Stages};
use sepal_kernel::heap::Prover;
use sepal_lower::Lowered;
use sepal_run::falsify::Tangle;

use crate::parts::Part;

/// A report, and what later questions about the same entry point start from.
#[derive(Clone, Debug)]
pub struct Analysis {
    pub report: Report,
    pub memory: Memory,
}

/// The multiset and invariants that an analysis ended with. Cheap to clone.
#[derive(Clone, Debug, Default)]
pub struct Memory {
    pub(crate) proof: memory::Memory,
    explanation: Arc<Explanation>,
}

impl Analysis {
    pub fn explanation(&self) -> &Explanation {
        &self.memory.explanation
    }

    /// Whether it is a proof with invariants that [`simplify`] can work on.
    pub fn can_be_simplified(&self) -> bool {
        self.report.verdict == Verdict::Verified && !self.report.invariants.is_empty()
    }
}

/// The verification of one entry point.
pub(crate) struct Task<'a> {
    pub program: &'a Program,
    pub entry: ProcedureId,
    pub options: &'a Options,
    pub budget: Budget,
    started: Instant,
}

/// Verifies one entry point from the empty multiset. The result depends only on the arguments, unless time runs out.
pub fn verify(program: &Program, entry: ProcedureId, options: &Options) -> Analysis {
    let task = Task::new(program, entry, options);
    let analysis = task.decide();
    task.simplify(&analysis).unwrap_or(analysis)
}

/// The first half of [`verify`]: all of its report, but with invariants that are only summaries of the proof.
pub fn decide(program: &Program, entry: ProcedureId, options: &Options) -> Analysis {
    Task::new(program, entry, options).decide()
}

/// The second half: the same verdict, with the multiset that the proof needs and invariants that are checked as they
/// are printed. `analysis` must be of an entry point with the same fingerprint. `None` if there is nothing to simplify,
/// or time runs out.
pub fn simplify(program: &Program, entry: ProcedureId, options: &Options, analysis: &Analysis) -> Option<Analysis> {
    Task::new(program, entry, options).simplify(analysis)
}

/// Runs the proof checker on the proof of a verified entry point, against a program in which that has the same
/// fingerprint. Fails with [`Reason::Internal`] if the checker rejects it.
pub fn recheck(program: &Program, entry: ProcedureId, memory: &Memory, budget: &Budget) -> Result<(), Reason> {
    memory.proof.certify(program, entry, budget).map(drop)
}

/// Tries to prove an edited entry point with the invariants, and then the multiset, of its previous version.
/// A result is a checked proof; its report has no refinements, since no counter-example was met.
pub fn reverify(program: &Program, entry: ProcedureId, options: &Options, previous: &Memory) -> Option<Analysis> {
    let task = Task::new(program, entry, options);
    let (flow, mut prover) = (Flow::new(program, entry, &task.budget).ok()?, Prover::new(program, task.budget.clone()));
    Some(task.conclude(Outcome::from_memory(&flow, &mut prover, options, &previous.proof)?))
}

/// What holds before `statement` on the runs from `entry`. `memory` must come from an analysis of an entry point
/// with the same fingerprint. `None` if that analysis has no invariants or the statement is not part of it.
pub fn knowledge_at(
    program: &Program,
    entry: ProcedureId,
    memory: &Memory,
    statement: Site,
    budget: &Budget,
) -> Option<Knowledge> {
    memory.proof.with_invariants(program, entry, budget, |flow, proof| {
        knowledge(flow, &mut Prover::new(flow.program(), budget.clone()), proof, statement)
    })?
}

/// Abduces a formula which, written as one more `requires` clause of `entry`, excludes the fault at `fault`.
pub fn missing_precondition(program: &Program, entry: ProcedureId, fault: Site, options: &Options) -> Option<String> {
    let task = Task::new(program, entry, options);
    let unproved = |program: &Program| {
        let timeout = options.timeout.saturating_sub(task.started.elapsed());
        let report = verify(program, entry, &Options { timeout, detail: Detail::Findings, ..options.clone() }).report;
        report.findings.iter().map(|finding| finding.fault.map(|_| finding.site)).collect()
    };
    Some(sepal_explain::precondition(&precondition::abduce(program, entry, fault, &task.budget, &unproved)?, entry))
}

/// Where a proof is empty, with one warning for each cause. `analyses` are of the program's entry points, in any order.
/// Nothing is said of the code that an entry point may run if its analysis is missing or is no proof, except what the
/// text alone shows.
pub fn warnings(lowered: &Lowered, analyses: &[&Analysis]) -> Vec<Warning> {
    let proved = analyses.iter().filter_map(|it| Some((it.report.site.owner, it.memory.proof.coverage()?)));
    sepal_explain::warnings::warnings(lowered, &proved.collect())
}

impl<'a> Task<'a> {
    fn new(program: &'a Program, entry: ProcedureId, options: &'a Options) -> Self {
        let (started, budget) = (Instant::now(), Budget::new(options.timeout, options.cancel.clone()));
        Task { program, entry, options, budget, started }
    }

    fn decide(&self) -> Analysis {
        explodes(self.program, self.entry).then(|| self.without_inlining()).flatten().unwrap_or_else(|| self.analyse())
    }

    fn simplify(&self, analysis: &Analysis) -> Option<Analysis> {
        (self.options.detail >= Detail::Invariants && analysis.can_be_simplified()).then_some(())?;
        let shown = analysis.memory.proof.with_each_tracking(
            self.program,
            self.entry,
            &self.budget,
            |flow, found, elements| {
                let mut prover = Prover::new(flow.program(), self.budget.clone());
                let upper_bounds = self.options.domain == Domain::Auto;
                let tracking = minimise(flow, &mut prover, elements, upper_bounds).unwrap_or(found);
                let plainer =
                    |prover: &mut Prover, loops: &[_]| with_cells_apart(flow, prover, elements, upper_bounds, loops);
                let shown = checked_invariants(flow, &mut prover, tracking, &plainer);
                prover.proceed().is_ok().then_some(shown)
            },
        );
        let Shown { invariants, contexts } = shown?.into_iter().reduce(Shown::with_lemma)?;
        let mut simplified = analysis.clone();
        simplified.report.invariants = invariants;
        Arc::make_mut(&mut simplified.memory.explanation).contexts = contexts;
        Some(simplified)
    }

    fn analyse(&self) -> Analysis {
        let flow = match Flow::new(self.program, self.entry, &self.options.for_proving(&self.budget)) {
            Ok(flow) => flow,
            Err(refusal) => return self.refused(refusal),
        };
        let stages = Stages::new(&flow);
        let mut cegar = Cegar::new(&flow, &self.budget, self.options);
        self.by_slices(&flow, &mut cegar).and_then(|parts| self.certified(parts)).unwrap_or_else(|| {
            let written = self.by_written_invariants(&flow);
            self.conclude(written.unwrap_or_else(|| race(cegar, stages.as_ref(), &self.budget, self.options).run()))
        })
    }

    /// Without refinement, written invariants are first taken for the proof itself.
    pub(crate) fn by_written_invariants<'f>(&self, flow: &'f Flow<'f>) -> Option<Outcome<'f>> {
        (!self.options.refine && self.options.domain == Domain::Auto).then_some(())?;
        Outcome::from_written(
            flow,
            &mut Prover::new(flow.program(), self.options.for_proving(&self.budget)),
            self.options,
        )
    }

    /// For an entry point that is too large to inline. Inferring contracts takes time, and is in vain if a run fails.
    fn without_inlining(&self) -> Option<Analysis> {
        let account = self.faulty_runs(false);
        match account.findings.is_empty() {
            true => self.certified(self.by_summaries()?),
            false => Some(self.judge(Part { account, ..Part::default() }, None)),
        }
    }

    fn refused(&self, refusal: Refusal) -> Analysis {
        let Task { program, entry, .. } = *self;
        let (site, why) = match refusal {
            Refusal::Recursion(callee, site) => {
                let in_runs =
                    || Tangle::find(program, entry, &self.budget).filter(|it| it.is_followed_by(program, callee));
                (
                    site,
                    Why::Recursion(callee, Tangle::of_recursion(&program.procedures[callee], callee).or_else(in_runs)),
                )
            }
            Refusal::Stopped(reason) => (program.procedures[entry].site, Why::Stopped(reason)),
        };
        let mut account = self.faulty_runs(true);
        account.findings.push(abandoned(program, site, &why, self.options));
        self.judge(Part { account, ..Part::default() }, None)
    }

    fn faulty_runs(&self, is_final: bool) -> Account {
        let runs = without_search(self.program, self.entry, &self.budget, is_final);
        Account::of_runs(self.program, self.entry, runs, self.options.detail)
    }

    fn conclude(&self, mut outcome: Outcome) -> Analysis {
        let (account, certificate) =
            (explain(&mut outcome, self.options, &self.budget, true), outcome.certificate.take());
        self.judge(Part { account, memory: memory::Memory::new(outcome) }, certificate)
    }

    /// `None` unless the kernel finds that the parts add up to a proof.
    fn certified(&self, parts: Part) -> Option<Analysis> {
        let certificate = parts.memory.certify(self.program, self.entry, &self.budget).ok()?;
        Some(self.judge(parts, Some(certificate)))
    }

    /// The only place where a verdict is made.
    fn judge(&self, Part { account, memory }: Part, certificate: Option<Certificate>) -> Analysis {
        let Account { mut findings, invariants, refinements, mut stats, explanation } = account;
        let procedure = &self.program.procedures[self.entry];
        let verdict = if findings.iter().any(|finding| matches!(finding.status, Status::Genuine { .. })) {
            Verdict::Violated
        } else if findings.is_empty() && certificate.is_some_and(|it| it.is_for(self.program, self.entry)) {
            Verdict::Verified
        } else {
            let rejected = || abandoned(self.program, procedure.site, &Why::Stopped(Reason::Internal), self.options);
            findings.extend(findings.is_empty().then(rejected));
            Verdict::Unknown
        };
        stats.millis = self.started.elapsed().as_secs_f64() * 1000.0;
        let (procedure, site) = (procedure.name.clone(), procedure.site);
        let report = Report { procedure, site, verdict, findings, invariants, refinements, stats };
        Analysis { report, memory: Memory { proof: memory, explanation: Arc::new(explanation) } }
    }
}

//! The verifier's entry points.

use std::time::Instant;

use crate::budget::Budget;
use crate::cegar::{Cegar, Outcome};
use crate::checker::check;
use crate::flow::{Flow, Refusal};
use crate::graph::{ProcedureId, Program, Site};
use crate::heap::Prover;
use crate::memory::Memory;
use crate::options::{Detail, Domain, Options};
use crate::precondition;
use crate::present;
use crate::race::race;
use crate::report::{Finding, Invariant, Knowledge, Reason, Report, Stats, Status, Verdict};
use crate::search::{Progress, Search};
use crate::summarise::summarise;
use crate::witness::Hunter;

/// The effort spent on runs of an entry point that is too large to analyse.
const HUNT_WITHOUT_A_FLOW: u64 = 100_000;

/// A report, and what later questions about the same entry point start from.
#[derive(Clone, Debug)]
pub struct Analysis {
    pub report: Report,
    pub memory: Memory,
}

/// Verifies one entry point from the empty multiset. The result depends only on the arguments, unless time runs out.
pub fn verify(program: &Program, entry: ProcedureId, options: &Options) -> Analysis {
    let started = Instant::now();
    let budget = Budget::new(options.timeout, options.cancel.clone());
    let mut analysis =
        by_summaries(program, entry, options, &budget).unwrap_or_else(|| analyse(program, entry, options, &budget));
    analysis.report.stats.millis = started.elapsed().as_secs_f64() * 1000.0;
    analysis
}

fn analyse(program: &Program, entry: ProcedureId, options: &Options, budget: &Budget) -> Analysis {
    let flow = match Flow::new(program, entry) {
        Ok(flow) => flow,
        Err(refusal) => return refused(program, entry, refusal, options, budget),
    };
    let unannotated = flow.without_invariants();
    conclude(race(Cegar::new(&flow, budget, options), unannotated.as_ref()).run(), options)
}

/// A proof of an entry point that is too large to inline: of it and of each inferred contract. A failure says nothing,
/// since those contracts are guesses.
fn by_summaries(program: &Program, entry: ProcedureId, options: &Options, budget: &Budget) -> Option<Analysis> {
    let (program, summarised) = summarise(program, entry, budget)?;
    let prove =
        |id| Some(analyse(&program, id, options, budget).report).filter(|report| report.verdict == Verdict::Verified);
    let mut report = prove(entry)?;
    for id in summarised {
        let part = prove(id)?;
        report.stats.states += part.stats.states;
        report.stats.queries += part.stats.queries;
        // Each analysis has its own contexts of a loop. Those of a contract cover all of its calls.
        for invariant in part.invariants {
            match report.invariants.iter_mut().find(|known| known.site == invariant.site) {
                Some(known) => known.lines.push(format!("|| ({})", invariant.lines.join(" "))),
                None => report.invariants.push(Invariant { tracked: Vec::new(), ..invariant }),
            }
        }
    }
    Some(Analysis { report, memory: Memory::default() })
}

/// Tries to prove an edited entry point with the invariants, and then the multiset, of its previous version.
/// A result is a checked proof; its report has no refinements, since no counter-example was met.
pub fn reverify(program: &Program, entry: ProcedureId, options: &Options, previous: &Memory) -> Option<Analysis> {
    let started = Instant::now();
    let mut prover = Prover::new(program, Budget::new(options.timeout, options.cancel.clone()));
    let flow = Flow::new(program, entry).ok()?;
    let (invariants, elements) = previous.carry_over(&flow)?;
    let mut search = Search::new(&flow, elements, options.domain == Domain::Auto);
    let proof = invariants.filter(|proof| check(&flow, &mut prover, proof).is_ok()).or_else(|| {
        matches!(search.run(&mut prover, usize::MAX, &|_, _| false), Ok(Progress::Fixpoint)).then_some(())?;
        Some(search.proof()).filter(|proof| check(&flow, &mut prover, proof).is_ok())
    })?;
    let outcome = Outcome { search, prover, findings: Vec::new(), refinements: Vec::new(), proof: Some(proof) };
    let mut analysis = conclude(outcome, options);
    analysis.report.stats.millis = started.elapsed().as_secs_f64() * 1000.0;
    Some(analysis)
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
    let flow = Flow::new(program, entry).ok()?;
    present::knowledge(&flow, &mut Prover::new(program, budget.clone()), memory.proof()?, statement)
}

/// Abduces a formula which, written as one more `requires` clause of `entry`, excludes the fault at `fault`.
pub fn missing_precondition(program: &Program, entry: ProcedureId, fault: Site, options: &Options) -> Option<String> {
    let started = Instant::now();
    let findings = |program: &Program| {
        let timeout = options.timeout.saturating_sub(started.elapsed());
        verify(program, entry, &Options { timeout, detail: Detail::Findings, ..options.clone() }).report.findings
    };
    precondition::abduce(program, entry, fault, &Budget::new(options.timeout, options.cancel.clone()), &findings)
}

fn conclude(outcome: Outcome, options: &Options) -> Analysis {
    let Outcome { search, mut prover, findings, refinements, proof } = outcome;
    let flow = search.flow;
    let stats = Stats {
        tracked: search.elements.len(),
        refinements: refinements.len(),
        states: search.states(),
        queries: prover.queries(),
        millis: 0.0,
    };
    let mut report = Report { refinements, stats, ..report(flow.program, flow.scopes[0].procedure, findings) };
    if let Some(proof) = proof.as_ref().filter(|_| options.detail >= Detail::Invariants) {
        report.invariants = present::invariants(&search, &mut prover, proof);
    }
    Analysis { report, memory: Memory::new(&search, proof) }
}

fn refused(program: &Program, entry: ProcedureId, refusal: Refusal, options: &Options, budget: &Budget) -> Analysis {
    let finding = match refusal {
        Refusal::Recursion(callee, site) => {
            present::abandoned(Reason::Recursion, site, present::recursion(&program.procedures[callee].name))
        }
        Refusal::TooLarge => present::stopped(Reason::MemoryBudget, program.procedures[entry].site, options),
    };
    let mut hunter = Hunter::new(program, entry, budget.clone(), options.detail);
    if refusal == Refusal::TooLarge {
        hunter.search(HUNT_WITHOUT_A_FLOW, &[]);
    }
    let findings = hunter.into_findings().into_iter().chain([finding]).collect();
    Analysis { report: report(program, entry, findings), memory: Memory::default() }
}

fn report(program: &Program, entry: ProcedureId, findings: Vec<Finding>) -> Report {
    let verdict = match findings.iter().any(|finding| matches!(finding.status, Status::Genuine { .. })) {
        true => Verdict::Violated,
        false if findings.is_empty() => Verdict::Verified,
        false => Verdict::Unknown,
    };
    let procedure = &program.procedures[entry];
    let (invariants, refinements, stats) = Default::default();
    Report {
        procedure: procedure.name.clone(),
        site: procedure.site,
        verdict,
        findings,
        invariants,
        refinements,
        stats,
    }
}

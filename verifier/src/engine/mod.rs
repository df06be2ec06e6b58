//! The verifier's entry points.

mod parts;
mod race;
#[cfg(test)]
mod tests;

use std::time::Instant;

use crate::budget::Budget;
use crate::cegar::{Cegar, Outcome};
use crate::checker::check;
use crate::coverage::Coverage;
use crate::flow::{Flow, Refusal};
use crate::graph::{ProcedureId, Program, Site};
use crate::heap::Prover;
use crate::memory::Memory;
use crate::options::{Detail, Domain, Options};
use crate::precondition;
use crate::present;
use crate::report::{Finding, Knowledge, Reason, Report, Stats, Status, Verdict};
use crate::search::{Progress, Search};
use crate::summarise::explodes;
use crate::witness::{Hunter, Tangle};
use parts::{by_slices, by_summaries};
use race::race;

/// The effort spent on runs of an entry point that cannot be inlined: first, and when all else has failed.
const SHORT_HUNT: u64 = 10_000;
const LONG_HUNT: u64 = 300_000;
const HUNT_DOUBLINGS: u32 = 5;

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
    // Inferring contracts takes time, and is in vain if a run fails.
    let without_inlining = || {
        let findings = hunt(program, entry, SHORT_HUNT, options, &budget);
        match findings.is_empty() {
            true => by_summaries(program, entry, options, &budget.without(options.timeout / 8)),
            false => Some(Analysis { report: report(program, entry, findings), memory: Memory::default() }),
        }
    };
    let analysis = explodes(program, entry).then(without_inlining).flatten();
    let mut analysis = analysis.unwrap_or_else(|| analyse(program, entry, options, &budget));
    analysis.report.stats.millis = started.elapsed().as_secs_f64() * 1000.0;
    analysis
}

fn analyse(program: &Program, entry: ProcedureId, options: &Options, budget: &Budget) -> Analysis {
    let flow = match Flow::new(program, entry, &budget.without(options.timeout / 8)) {
        Ok(flow) => flow,
        Err(refusal) => return refused(program, entry, refusal, options, budget),
    };
    let stages = flow.stages();
    let mut cegar = Cegar::new(&flow, budget, options);
    by_slices(&flow, &mut cegar, options, budget).unwrap_or_else(|| conclude(race(cegar, &stages).run(), options))
}

/// Runs the proof checker on the proof of a verified entry point, against a program in which that has the same
/// fingerprint. Fails with [`Reason::Internal`] if the checker rejects it.
pub fn recheck(program: &Program, entry: ProcedureId, memory: &Memory, budget: &Budget) -> Result<(), Reason> {
    let (program, parts) = memory.complete(program).ok_or(Reason::Internal)?;
    let mut prover = Prover::new(&program, budget.clone());
    for (id, memory) in [(entry, memory)].into_iter().chain(parts) {
        let flow = Flow::new(&program, id, budget).map_err(|_| budget.check().err().unwrap_or(Reason::Internal))?;
        memory
            .proofs(&flow)
            .ok_or(Reason::Internal)?
            .try_for_each(|(part, proof)| check(&part, &mut prover, proof).map(drop))?;
    }
    Ok(())
}

/// Tries to prove an edited entry point with the invariants, and then the multiset, of its previous version.
/// A result is a checked proof; its report has no refinements, since no counter-example was met.
pub fn reverify(program: &Program, entry: ProcedureId, options: &Options, previous: &Memory) -> Option<Analysis> {
    let started = Instant::now();
    let budget = Budget::new(options.timeout, options.cancel.clone());
    let (flow, mut prover) = (Flow::new(program, entry, &budget).ok()?, Prover::new(program, budget));
    let (invariants, elements) = previous.carry_over(&flow)?;
    let mut search = Search::new(&flow, elements, options.domain == Domain::Auto);
    let checked = |prover: &mut Prover, proof| check(&flow, prover, &proof).ok().map(|steps| (proof, steps));
    let (proof, steps) = invariants.and_then(|proof| checked(&mut prover, proof)).or_else(|| {
        matches!(search.run(&mut prover, usize::MAX, &|_, _| false), Ok(Progress::Fixpoint)).then_some(())?;
        checked(&mut prover, search.proof())
    })?;
    let ((findings, refinements, dropped_at), coverage) = (Default::default(), Some(Coverage::new(&flow, &steps)));
    let outcome = Outcome { search, prover, findings, refinements, proof: Some(proof), coverage, dropped_at };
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
    let (program, _) = memory.complete(program)?;
    let flow = Flow::new(&program, entry, budget).ok()?;
    let (part, proof) = memory.proofs(&flow)?.next()?;
    present::knowledge(&part, &mut Prover::new(&program, budget.clone()), proof, statement)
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
    let Outcome { search, mut prover, findings, refinements, proof, coverage, dropped_at } = outcome;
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
        report.invariants = present::invariants(&search, &mut prover, proof, &flow.following(dropped_at));
    }
    Analysis { report, memory: Memory::new(&search, proof, coverage) }
}

fn refused(program: &Program, entry: ProcedureId, refusal: Refusal, options: &Options, budget: &Budget) -> Analysis {
    let finding = match refusal {
        Refusal::Recursion(callee, site) => {
            let tangle = Tangle::of_recursion(&program.procedures[callee], callee)
                .or_else(|| Tangle::find(program, entry, budget).filter(|it| it.is_followed_by(program, callee)));
            present::abandoned(Reason::Recursion, site, present::recursion(program, callee, tangle.as_ref()))
        }
        Refusal::Stopped(reason) => present::stopped(reason, program.procedures[entry].site, options),
    };
    let mut findings = hunt(program, entry, LONG_HUNT, options, budget);
    findings.push(finding);
    Analysis { report: report(program, entry, findings), memory: Memory::default() }
}

fn hunt(program: &Program, entry: ProcedureId, effort: u64, options: &Options, budget: &Budget) -> Vec<Finding> {
    let mut hunter = Hunter::new(program, entry, budget.clone(), options.detail);
    // In growing slices, to stop soon after the first fault.
    let mut slices = (0..=HUNT_DOUBLINGS).rev().map(|halvings| effort >> (halvings + 1));
    slices.all(|slice| hunter.search(slice, &[]) && !hunter.found_any());
    hunter.into_findings()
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

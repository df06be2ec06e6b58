//! Proofs in parts, for entry points that are too large as a whole. The parts lose precision, so a failure says nothing.

use super::race::race;
use super::{Analysis, conclude};
use crate::budget::Budget;
use crate::cegar::Cegar;
use crate::flow::{Flow, Slices};
use crate::graph::{ProcedureId, Program};
use crate::memory::Inferred;
use crate::options::Options;
use crate::report::{Invariant, Report, Verdict};
use crate::summarise::{Interests, summarise};

/// With fewer slices than this, their shapes multiply to a number that does no harm.
const MIN_SLICES: usize = 6;
/// The whole flow is too large if it has this many states at one of the first looks.
const MANY_STATES: usize = 300;
const LOOKS: usize = 100;
const WORK_PER_LOOK: usize = 200;

/// A proof of each slice, if the search of the `whole` drowns in shapes. The invariants shown are the first slice's.
pub fn by_slices(flow: &Flow, whole: &mut Cegar, options: &Options, budget: &Budget) -> Option<Analysis> {
    let slices = Slices::new(flow).filter(|slices| slices.len() >= MIN_SLICES)?;
    (0..LOOKS).find(|_| whole.advance(whole.prover.work() + WORK_PER_LOOK) || whole.search.states() >= MANY_STATES);
    (whole.search.states() >= MANY_STATES && !whole.is_proved() && !whole.is_refuted()).then_some(())?;
    let Analysis { mut report, memory } = prove(&slices.get(0), options, budget)?;
    let mut others = Vec::new();
    for slice in 1..slices.len() {
        let part = prove(&slices.get(slice), options, budget)?;
        add_stats(&mut report, &part.report);
        report.stats.refinements += part.report.refinements.len();
        report.refinements.extend(part.report.refinements);
        others.push(part.memory);
    }
    Some(Analysis { report, memory: memory.with_other_slices(others) })
}

/// A proof of an entry point that is too large to inline, and of each inferred contract. The contracts first speak of
/// shapes and lengths; if that is not enough, also of the cells that the entry point is interested in.
pub fn by_summaries(program: &Program, entry: ProcedureId, options: &Options, budget: &Budget) -> Option<Analysis> {
    let (plain, summarised) = summarise(program, entry, &Interests::default(), budget)?;
    with_contracts(&plain, entry, summarised, options, budget).or_else(|| {
        let interests = Interests::of(&Flow::new(&plain, entry, budget).ok()?)?;
        let (detailed, summarised) = summarise(program, entry, &interests, budget)?;
        with_contracts(&detailed, entry, summarised, options, budget)
    })
}

fn with_contracts(
    program: &Program,
    entry: ProcedureId,
    summarised: Vec<ProcedureId>,
    options: &Options,
    budget: &Budget,
) -> Option<Analysis> {
    let prove = |id| prove(&Flow::new(program, id, budget).ok()?, options, budget);
    let (Analysis { mut report, memory }, mut inferred) = (prove(entry)?, Vec::new());
    for id in summarised {
        let (Analysis { report: part, memory }, procedure) = (prove(id)?, &program.procedures[id]);
        add_stats(&mut report, &part);
        // Each analysis has its own contexts of a loop. Those of a contract cover all of its calls.
        for invariant in part.invariants {
            match report.invariants.iter_mut().find(|known| known.site == invariant.site) {
                Some(known) => known.or(&invariant),
                None => report.invariants.push(Invariant { tracked: Vec::new(), ..invariant }),
            }
        }
        let (name, locals) = (procedure.name.clone(), procedure.locals.clone());
        inferred.push(Inferred { name, locals, contract: procedure.contract.clone()?, memory });
    }
    Some(Analysis { report, memory: memory.relying_on(inferred) })
}

fn prove(flow: &Flow, options: &Options, budget: &Budget) -> Option<Analysis> {
    let stages = flow.stages();
    let outcome = race(Cegar::new(flow, budget, options).proving_only(), &stages).run();
    Some(conclude(outcome, options)).filter(|analysis| analysis.report.verdict == Verdict::Verified)
}

fn add_stats(report: &mut Report, part: &Report) {
    report.stats.states += part.stats.states;
    report.stats.queries += part.stats.queries;
}

//! Proofs in parts, for entry points that are too large as a whole. The parts lose precision, so a failure says nothing.

use std::mem::take;

use sepal_analysis::cegar::Cegar;
use sepal_analysis::coverage::Coverage;
use sepal_analysis::memory::Memory;
use sepal_analysis::portfolio::race;
use sepal_analysis::summarise::{Interests, summarise};
use sepal_explain::{Account, Shown, explain};
use sepal_ir::graph::{ProcedureId, Program};
use sepal_kernel::certificate::Lemma;
use sepal_kernel::flow::{Flow, Op, Slices, Stages};

use crate::engine::Task;

/// With fewer slices than this, their shapes multiply to a number that does no harm.
const MIN_SLICES: usize = 6;
/// The whole flow is too large if it has this many states at one of the first looks.
const MANY_STATES: usize = 300;
/// It also is if one contract has this many `lseg`s, each of which doubles its cases.
const MANY_SEGMENTS: usize = 8;
const LOOKS: usize = 100;
const WORK_PER_LOOK: usize = 200;

/// What was found for a flow, or for several.
#[derive(Default)]
pub(crate) struct Part {
    pub account: Account,
    pub memory: Memory,
}

impl Part {
    fn shown(&mut self) -> Shown {
        Shown { invariants: take(&mut self.account.invariants), contexts: take(&mut self.account.explanation.contexts) }
    }

    fn add_stats(&mut self, other: &Part) {
        self.account.stats.states += other.account.stats.states;
        self.account.stats.queries += other.account.stats.queries;
    }
}

impl Task<'_> {
    /// A proof of each slice, if the search of the `whole` drowns in shapes. The invariants shown are the first slice's.
    pub(crate) fn by_slices(&self, flow: &Flow, whole: &mut Cegar) -> Option<Part> {
        // Each slice has a pointer of its own.
        flow.vars().iter().filter(|var| var.ty.is_pointer()).nth(MIN_SLICES - 1)?;
        let slices = Slices::new(flow).filter(|slices| slices.count() >= MIN_SLICES)?;
        if !has_many_cases(flow) {
            (0..LOOKS)
                .find(|_| whole.advance(whole.prover.work() + WORK_PER_LOOK) || whole.search.states() >= MANY_STATES);
            (whole.search.states() >= MANY_STATES && !whole.is_proved() && !whole.is_refuted()).then_some(())?;
        }
        // Only the whole can warn that its proof is empty.
        let is_vacuous = |part: &Part| part.memory.coverage().into_iter().flatten().any(Coverage::is_vacuous);
        let prove = |slice| self.prove(&slices.get(slice), slice == 0).filter(|part| !is_vacuous(part));
        let (mut first, mut others) = (prove(0)?, Vec::new());
        for slice in 1..slices.count() {
            let part = prove(slice)?;
            first.add_stats(&part);
            first.account.stats.refinements += part.account.refinements.len();
            first.account.refinements.extend(part.account.refinements);
            first.account.explanation.losses.extend(part.account.explanation.losses);
            others.push(part.memory);
        }
        Some(Part { memory: first.memory.with_other_slices(others), ..first })
    }

    /// A proof of an entry point that is too large to inline, and of each inferred contract. The contracts first speak
    /// of shapes and lengths; if that is not enough, also of the cells that the entry point is interested in.
    pub(crate) fn by_summaries(&self) -> Option<Part> {
        let budget = &self.options.for_proving(&self.budget);
        let (plain, summarised) = summarise(self.program, self.entry, &Interests::default(), budget)?;
        self.with_contracts(&plain, summarised).or_else(|| {
            let interests = Interests::of(&Flow::new(&plain, self.entry, budget).ok()?)?;
            let (detailed, summarised) = summarise(self.program, self.entry, &interests, budget)?;
            self.with_contracts(&detailed, summarised)
        })
    }

    fn with_contracts(&self, program: &Program, summarised: Vec<ProcedureId>) -> Option<Part> {
        let prove = |id| self.prove(&Flow::new(program, id, &self.options.for_proving(&self.budget)).ok()?, true);
        let (mut whole, mut lemmas) = (prove(self.entry)?, Vec::new());
        let mut shown = whole.shown();
        for id in summarised {
            let (mut part, procedure) = (prove(id)?, &program.procedures[id]);
            whole.add_stats(&part);
            shown = shown.with_lemma(part.shown());
            let (locals, contract) = (procedure.locals.clone(), procedure.contract.clone()?);
            lemmas.push((Lemma { procedure: procedure.name.clone(), locals, contract }, part.memory));
        }
        (whole.account.invariants, whole.account.explanation.contexts) = (shown.invariants, shown.contexts);
        Some(Part { memory: whole.memory.relying_on(lemmas), ..whole })
    }

    fn prove(&self, flow: &Flow, with_invariants: bool) -> Option<Part> {
        let (stages, cegar) = (Stages::new(flow), Cegar::new(flow, &self.budget, self.options).proving_only());
        let written = self.by_written_invariants(flow);
        let mut outcome = written.unwrap_or_else(|| race(cegar, stages.as_ref(), &self.budget, self.options).run());
        outcome.is_proved().then_some(())?;
        let account = explain(&mut outcome, self.options, &self.budget, with_invariants);
        Some(Part { account, memory: Memory::new(outcome) })
    }
}

fn has_many_cases(flow: &Flow) -> bool {
    flow.ops().filter_map(Op::spec).flat_map(|spec| &spec.cases).any(|case| case.optional.len() >= MANY_SEGMENTS)
}

//! What the main loop ends with.

use sepal_ir::graph::NodeId;
use sepal_kernel::certificate::Certificate;
use sepal_kernel::checker::{Checked, Proof, check};
use sepal_kernel::flow::{Flow, Op};
use sepal_kernel::heap::Prover;
use sepal_run::falsify::FaultyRun;

use super::falsification::Effort;
use super::{Cegar, End, Gap};
use crate::coverage::Coverage;
use crate::induction::is_small;
use crate::memory::Memory;
use crate::options::{Domain, Options};
use crate::refine::{Refinement, hinted_search};
use crate::search::{Progress, Search};
use crate::written::written_proof;

/// The [`Prover::work`] for a search with one multiset of hints.
const WORK_FOR_HINTS: usize = 60_000;

pub struct Outcome<'a> {
    pub search: Search<'a>,
    /// Present if the search reached a fixpoint.
    pub proof: Option<Proof>,
    /// Present if the kernel has accepted the proof.
    pub coverage: Option<Coverage>,
    /// Present if, besides, the flow is a whole entry point.
    pub certificate: Option<Certificate<'a>>,
    pub runs: Vec<FaultyRun>,
    /// What has neither a proof nor a run.
    pub gaps: Vec<Gap>,
    pub refinements: Vec<Refinement>,
    /// The checks at which the search dropped states although some of their runs may go on.
    pub dropped_at: Vec<NodeId>,
    /// Questions put to the solver.
    pub queries: usize,
}

impl<'a> Outcome<'a> {
    fn new(
        search: Search<'a>,
        prover: &Prover,
        whole: &Flow,
        proof: Option<Proof>,
        checked: Option<Checked<'a>>,
    ) -> Self {
        let coverage = checked.as_ref().map(|checked| Coverage::new(whole, &checked.steps));
        let (certificate, queries) = (checked.and_then(|checked| checked.certificate), prover.queries());
        let (runs, gaps, refinements, dropped_at) = Default::default();
        Outcome { search, proof, coverage, certificate, runs, gaps, refinements, dropped_at, queries }
    }

    /// A checked proof from the invariants, or else from the multiset, of an earlier version of the entry point.
    pub fn from_memory(flow: &'a Flow<'a>, prover: &mut Prover, options: &Options, previous: &Memory) -> Option<Self> {
        let (invariants, elements) = previous.carry_over(flow)?;
        let mut search = Search::new(flow, elements, options.domain == Domain::Auto);
        let checked = |prover: &mut Prover, proof| check(flow, prover, &proof).ok().map(|checked| (proof, checked));
        let (proof, checked) = invariants.and_then(|proof| checked(prover, proof)).or_else(|| {
            matches!(search.run(prover, usize::MAX, &mut |_, _| false), Ok(Progress::Fixpoint)).then_some(())?;
            checked(prover, search.proof())
        })?;
        Some(Outcome::new(search, prover, flow, Some(proof), Some(checked)))
    }

    /// A checked proof without refinement: the written invariants themselves, or else a search with all that they
    /// speak of in the multiset.
    pub fn from_written(flow: &'a Flow<'a>, prover: &mut Prover, options: &Options) -> Option<Self> {
        flow.ops().any(|op| matches!(op, Op::Loop { next, test } if next != test)).then_some(())?;
        let search =
            Some(hinted_search(flow, Vec::new(), options.domain)).filter(|it| is_small(flow, it.cuts.nodes.len()))?;
        let checked = |prover: &mut Prover, proof| check(flow, prover, &proof).ok().map(|checked| (proof, checked));
        if let Some((proof, checked)) = written_proof(&search, prover).and_then(|proof| checked(prover, proof)) {
            return Some(Outcome::new(search, prover, flow, Some(proof), Some(checked)));
        }
        search.complete_hints().into_iter().find_map(|elements| {
            let mut search = Search::new(flow, elements, true);
            let progress = prover.attempt(WORK_FOR_HINTS, |prover| search.run(prover, usize::MAX, &mut |_, _| false));
            matches!(progress?, Ok(Progress::Fixpoint)).then_some(())?;
            let (proof, checked) = checked(prover, search.proof())?;
            Some(Outcome::new(search, prover, flow, Some(proof), Some(checked)))
        })
    }

    pub fn is_proved(&self) -> bool {
        self.coverage.is_some()
    }
}

impl<'a> Cegar<'a> {
    /// A short search for runs to the checks that have no proof.
    pub fn falsify_briefly(&mut self) {
        self.falsification.close_gaps(self.gaps.all(), Effort::Brief);
    }

    /// Searches to the end, and then for runs to the checks that have no proof.
    pub fn run(mut self) -> Outcome<'a> {
        self.advance(usize::MAX);
        if !self.gaps.is_empty() && !self.is_proving_only {
            let stopped = self.falsification.close_gaps(self.gaps.all(), Effort::Full);
            // With more time a run might have been found, so this answer is not final.
            if let Some(reason) = stopped.filter(|_| self.gaps.all().iter().all(|gap| gap.fault.is_some())) {
                self.stop(reason);
            }
        }
        let whole = self.stages.map_or(self.search.flow, |(stages, _)| stages.whole);
        let (proof, checked) = match self.end {
            Some(End::Fixpoint(proof, checked)) => (Some(proof), checked),
            Some(End::Abandoned) | None => (None, None),
        };
        let runs = self.falsification.into_runs();
        let (gaps, dropped_at) = self.gaps.beside(&runs);
        let refinements = self.refiner.into_refinements();
        Outcome {
            runs,
            gaps,
            refinements,
            dropped_at,
            ..Outcome::new(self.search, &self.prover, whole, proof, checked)
        }
    }
}

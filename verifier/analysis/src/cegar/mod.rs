//! The paper's Algorithm 1: search forwards, and refine the abstraction at each spurious counter-example.

mod falsification;
mod gaps;
mod outcome;

pub use falsification::without_search;
pub use gaps::{Gap, Why};
pub use outcome::Outcome;

use sepal_ir::budget::{Budget, Reason};
use sepal_ir::graph::{Fault, NodeId};
use sepal_kernel::checker::{Checked, Proof, check};
use sepal_kernel::flow::{Flow, Stages};
use sepal_kernel::heap::Prover;

use crate::options::Options;
use crate::refine::{Diagnosis, Path, Refiner, Spurious, diagnose, hinted_search};
use crate::search::{Counterexample, Progress, Search};
use falsification::Falsification;
use gaps::Gaps;

/// The solver questions between two looks at the work that a turn has left.
const SLICE: usize = 100;
/// More shapes than this at one loop are a sign of a heap that is not made of lists.
const MANY_SHAPES: usize = 200;
/// In such a heap, the refinements that a fact about data gets before the shape is blamed.
const ATTEMPTS_IN_A_TANGLE: usize = 4;

pub struct Cegar<'a> {
    pub search: Search<'a>,
    pub prover: Prover<'a>,
    options: &'a Options,
    refiner: Refiner,
    falsification: Falsification<'a>,
    gaps: Gaps,
    /// For a search that takes on the written invariants only as far as it must, and how far it has.
    stages: Option<(&'a Stages<'a>, usize)>,
    is_proving_only: bool,
    end: Option<End<'a>>,
}

enum End<'a> {
    /// The invariants are inductive. They are checked unless some check is known to lack a proof.
    Fixpoint(Proof, Option<Checked<'a>>),
    Abandoned,
}

impl<'a> Cegar<'a> {
    pub fn new(flow: &'a Flow<'a>, budget: &Budget, options: &'a Options) -> Self {
        Cegar {
            search: hinted_search(flow, Vec::new(), options.domain),
            prover: Prover::new(flow.program(), options.for_proving(budget)),
            options,
            refiner: Refiner::new(options),
            falsification: Falsification::new(flow.program(), flow.entry(), budget),
            gaps: Gaps::default(),
            stages: None,
            is_proving_only: false,
            end: None,
        }
    }

    /// A search that only a proof is wanted of. It ends at the first check that it cannot prove.
    pub fn proving_only(self) -> Self {
        Cegar { is_proving_only: true, ..self }
    }

    /// Searches the stages of a flow in turn, until the proof of one holds for the whole.
    pub fn in_stages(stages: &'a Stages<'a>, budget: &Budget, options: &'a Options) -> Self {
        Cegar { stages: Some((stages, 0)), ..Cegar::new(stages.get(0), budget, options).proving_only() }
    }

    pub fn is_proved(&self) -> bool {
        matches!(self.end, Some(End::Fixpoint(_, Some(_))))
    }

    pub fn is_refuted(&self) -> bool {
        self.falsification.found_any()
    }

    fn is_lost(&self) -> bool {
        self.is_refuted() || !self.gaps.is_empty()
    }

    /// Searches until the end, and then returns true, or until about this much [`Prover::work`] is done in all.
    /// Where it is interrupted has no effect on what it finds.
    pub fn advance(&mut self, work: usize) -> bool {
        while self.end.is_none() && self.prover.work() < work {
            self.end = self.step().unwrap_or_else(|reason| Some(self.stop(reason)));
            if self.is_proving_only && self.is_lost() {
                self.end.get_or_insert(End::Abandoned);
            }
        }
        self.end.is_some()
    }

    /// One round of the main loop.
    fn step(&mut self) -> Result<Option<End<'a>>, Reason> {
        let (flow, queries) = (self.search.flow, self.prover.queries());
        let until = self.falsification.next_turn(queries);
        let Cegar { search, prover, falsification, gaps, .. } = self;
        let mut is_settled = |node, fault| gaps.is_settled(flow, falsification, node, fault);
        match search.run(prover, until.min(queries + SLICE), &mut is_settled)? {
            Progress::Fixpoint => self.check(),
            Progress::Alarm(counterexample) => self.examine(counterexample),
            Progress::Shapeless(node, of) => {
                let why = self.falsification.tangle().map_or(Why::Shapeless(of), Why::Tangle);
                Ok(Some(self.abandon(node, why)))
            }
            Progress::Paused if self.prover.queries() < until => Ok(None),
            Progress::Paused => Ok(self.pause()),
        }
    }

    /// Algorithm 2: refines the abstraction if the counter-example is spurious, and else has it run.
    fn examine(&mut self, counterexample: Counterexample) -> Result<Option<End<'a>>, Reason> {
        let (flow, node, fault) = (self.search.flow, counterexample.node, counterexample.fault);
        match diagnose(&self.search, &mut self.prover, counterexample) {
            Some(Diagnosis::Spurious(spurious)) => {
                self.falsification.take_trace(spurious.path.decisions(flow));
                if let Some(why) = self.blame_shape(&spurious) {
                    return Ok(Some(self.abandon(spurious.lost_at(), why)));
                }
                self.refine(&spurious);
            }
            Some(Diagnosis::Possible(path)) => self.confirm(path),
            None => {
                self.prover.proceed()?;
                self.gaps.add(Gap {
                    fault: Some(fault),
                    site: flow.nodes()[node].site,
                    why: Why::Undecided,
                    path: None,
                });
            }
        }
        self.prover.proceed().map(|()| None)
    }

    fn refine(&mut self, spurious: &Spurious) {
        if let Err(why) = self.refiner.refine(&mut self.search, &mut self.prover, spurious) {
            self.gaps.add(Gap::at_end_of(self.search.flow, spurious.path.clone(), why));
        }
    }

    /// Has the interpreter run a path that needs no abstraction. If no run takes it, no refinement can exclude it.
    fn confirm(&mut self, path: Path) {
        let flow = self.search.flow;
        if !self.falsification.follow(flow, &path) && self.prover.proceed().is_ok() {
            self.gaps.add_possible(flow, &mut self.prover, &self.falsification, path);
        }
    }

    /// Hands the invariants to the kernel. If they fall short only of written ones, the search takes on more of those.
    fn check(&mut self) -> Result<Option<End<'a>>, Reason> {
        let proof = self.search.proof();
        if self.is_lost() {
            return Ok(Some(End::Fixpoint(proof, None)));
        }
        let whole = self.stages.map_or(self.search.flow, |(stages, _)| stages.whole);
        match (check(whole, &mut self.prover, &proof), &mut self.stages) {
            (Err(Reason::Internal), Some((stages, stage))) if !std::ptr::eq(self.search.flow, whole) => {
                *stage += 1;
                let elements = std::mem::take(&mut self.search.elements);
                self.search = hinted_search(stages.get(*stage), elements, self.options.domain);
                self.refiner.start_afresh();
                Ok(None)
            }
            (checked, _) => Ok(Some(End::Fixpoint(proof, Some(checked?)))),
        }
    }

    /// The search has gone on for long: looks whether that is in vain, and else gives the falsifier its turn.
    fn pause(&mut self) -> Option<End<'a>> {
        if self.falsification.has_last_word(self.prover.queries()) {
            return Some(End::Abandoned);
        }
        if let Some(tangle) = (self.search.shapes() > MANY_SHAPES).then(|| self.falsification.tangle()).flatten() {
            return Some(self.abandon(0, Why::Tangle(tangle)));
        }
        match self.refiner.take_costly_guess(self.prover.queries()) {
            Some(spurious) => self.refine(&spurious),
            None => self.falsification.take_turn(!self.is_proving_only),
        }
        None
    }

    /// Whether a spurious path is due to cells that no summary describes.
    fn blame_shape(&self, spurious: &Spurious) -> Option<Why> {
        let path = &spurious.path;
        let is_about_cells = matches!(path.fault, Fault::DanglingDereference | Fault::InvalidFree | Fault::Leak);
        (is_about_cells || self.refiner.attempts(path.check()) >= ATTEMPTS_IN_A_TANGLE).then_some(())?;
        let tangle = self.falsification.tangle()?;
        let is_followed = |field| spurious.loads_after_loss(self.search.flow, tangle.of, field);
        (path.fault == Fault::Leak || tangle.beside_the_list().into_iter().any(is_followed))
            .then_some(Why::Tangle(tangle))
    }

    fn stop(&mut self, reason: Reason) -> End<'a> {
        let is_spent = matches!(reason, Reason::Timeout | Reason::MemoryBudget);
        let tangle = is_spent.then(|| self.falsification.tangle()).flatten();
        self.abandon(0, tangle.map_or(Why::Stopped(reason), Why::Tangle))
    }

    /// Gives up the whole entry point.
    fn abandon(&mut self, node: NodeId, why: Why) -> End<'a> {
        self.gaps.add(Gap { fault: None, site: self.search.flow.nodes()[node].site, why, path: None });
        End::Abandoned
    }
}

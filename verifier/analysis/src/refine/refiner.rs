//! One refinement after another: the multiset grows, and the tree is pruned.

use sepal_ir::graph::{Fault, NodeId};
use sepal_kernel::heap::Prover;

use super::{Backward, Loss, Selector, Source, Spurious};
use crate::cegar::Why;
use crate::domain::Tracked;
use crate::options::{Detail, Domain, Options};
use crate::search::Search;

/// Refinements for one check before it is given up.
const MAX_REFINEMENTS: usize = 32;
/// The solver questions that a guess gets in any case.
const TRIAL_QUESTIONS: usize = 20_000;
/// The memory budget for paths that are kept to be told: their [`Path::size`]s.
const MAX_KEPT: usize = 2_000_000;

/// A spurious counter-example, and what was learned from it.
pub struct Refinement {
    pub fault: Fault,
    pub check: NodeId,
    /// The cut point whose abstraction lost the fact.
    pub lost_at: NodeId,
    pub added: Vec<Tracked>,
    pub source: Source,
    /// Kept only if it is to be told.
    pub loss: Option<Loss>,
}

pub struct Refiner {
    domain: Domain,
    is_on: bool,
    /// For paths.
    room: usize,
    selector: Selector,
    refinements: Vec<Refinement>,
    /// The path of the last refinement, and the questions asked until then.
    latest: Option<(Spurious, usize)>,
}

impl Refiner {
    pub fn new(options: &Options) -> Refiner {
        let (domain, room) = (options.domain, if options.detail >= Detail::Invariants { MAX_KEPT } else { 0 });
        Refiner {
            domain,
            is_on: options.refine,
            room,
            selector: Selector::new(domain),
            refinements: Vec::new(),
            latest: None,
        }
    }

    /// For another flow of the same entry point.
    pub fn start_afresh(&mut self) {
        (self.selector, self.latest) = (Selector::new(self.domain), None);
    }

    pub fn into_refinements(self) -> Vec<Refinement> {
        self.refinements
    }

    pub fn attempts(&self, check: NodeId) -> usize {
        self.refinements.iter().filter(|refinement| refinement.check == check).count()
    }

    /// Adds to the multiset what excludes the path. If nothing does, the check is given up.
    pub fn refine(&mut self, search: &mut Search, prover: &mut Prover, spurious: &Spurious) -> Result<(), Why> {
        let refined = self.try_to_refine(search, prover, spurious);
        if refined.is_err() {
            // What only this check asked for would slow the proofs of the others.
            let mut elements = search.elements.clone();
            elements.retain(|element| element.checks != [spurious.path.check()] || element.cause.is_none());
            search.refine(elements);
        }
        refined
    }

    fn try_to_refine(&mut self, search: &mut Search, prover: &mut Prover, spurious: &Spurious) -> Result<(), Why> {
        let (path, step) = (&spurious.path, spurious.step());
        self.is_on.then_some(()).ok_or(Why::RefinementOff)?;
        (self.attempts(path.check()) < MAX_REFINEMENTS).then_some(()).ok_or(Why::RefinementBudget(MAX_REFINEMENTS))?;
        let backward = Backward::abduce(search.flow, prover, path, step);
        let choice = self.selector.select(search, prover, spurious, &backward, self.refinements.len());
        let choice = choice.ok_or(Why::NothingToTrack(self.domain))?;
        let is_kept = self.room.checked_sub(path.size).map(|room| self.room = room).is_some();
        let cut = search.cuts.index_of(spurious.lost_at()).filter(|_| is_kept);
        let before = cut.map(|cut| search.precision(cut).clone());
        search.refine(choice.elements);
        let precisions = before.zip(cut).map(|(before, cut)| [before, search.precision(cut).clone()]);
        self.latest = Some((spurious.clone(), prover.queries()));
        self.refinements.push(Refinement {
            fault: path.fault,
            check: path.check(),
            lost_at: spurious.lost_at(),
            added: choice.added,
            source: choice.source,
            loss: precisions.map(|precisions| Loss {
                path: path.clone(),
                abstraction: spurious.loss,
                kept: spurious.kept.clone(),
                precisions,
            }),
        });
        Ok(())
    }

    /// The path of the last refinement, if that was a guess which has cost far more than all before it. Others then
    /// get their turn first.
    pub fn take_costly_guess(&mut self, queries: usize) -> Option<Spurious> {
        let is_costly = |(spurious, before): &mut (Spurious, usize)| {
            self.selector.is_trying(spurious.path.check()) && queries > 3 * *before + TRIAL_QUESTIONS
        };
        self.latest.take_if(is_costly).map(|(spurious, _)| spurious)
    }
}

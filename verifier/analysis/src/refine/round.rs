//! One refinement in the making: what its candidates would do to the multiset, and to the spurious path.

use sepal_ir::graph::NodeId;
use sepal_kernel::heap::{Prover, State};

use super::candidates::{Candidate, Candidates, Rank};
use super::diagnose::{Cause, Spurious};
use super::interpolant::Interpolant;
use super::interpolate::Preference;
use super::lifted::Lifting;
use super::minimal::minimal;
use crate::domain::{Element, Folding, Projection, Tracked};
use crate::options::Domain;
use crate::search::Search;

/// The measures that an interpolant may choose from, beside those that are tracked.
const MAX_MEASURES: usize = 8;
/// The calls of one procedure in which a local is pinned at once.
const MAX_CALLS: usize = 8;

pub struct Round<'a> {
    pub search: &'a Search<'a>,
    pub spurious: &'a Spurious,
    /// The number of the refinement.
    pub cause: usize,
}

impl Round<'_> {
    fn copies(&self, tracked: &Tracked) -> usize {
        self.search.elements.iter().filter(|element| element.tracked == *tracked).count()
    }

    pub fn is_new(&self, candidate: &Candidate, domain: Domain) -> bool {
        let (search, path) = (self.search, &self.spurious.path);
        // Asking for a value again and again is how the paper diverges; `auto` counts exactly instead.
        let max_copies = if domain == Domain::Auto { 2 } else { 6 };
        let similar_tests = |element: &&Element| {
            matches!(element.tracked, Tracked::Test(_)) && element.tracked.vars() == candidate.tracked.vars()
        };
        if matches!(candidate.tracked, Tracked::Bounds(of, field) if self.copies(&Tracked::Order(of, field)) > 0) {
            return false;
        }
        match self.copies(&candidate.tracked) {
            0 if candidate.rank == Rank::Tests => search.elements.iter().filter(similar_tests).count() < 2,
            0 => candidate.rank != Rank::Again,
            copies if candidate.rank == Rank::Again => copies < max_copies,
            _ => {
                let precisions = search.precisions(&self.with(&[candidate]));
                let mut on_path =
                    path.abstractions.iter().filter_map(|(step, _)| search.cuts.index_of(path.nodes[*step]));
                on_path.any(|cut| precisions[cut].tracked.len() != search.precision(cut).tracked.len())
            }
        }
    }

    /// The multiset with these candidates. One that it has already comes into force in more places.
    pub fn with(&self, candidates: &[&Candidate]) -> Vec<Element> {
        let mut elements = self.search.elements.clone();
        for Candidate { tracked, anchors, rank, .. } in candidates {
            if *rank == Rank::Again || self.copies(tracked) == 0 {
                elements.push(Element { cause: Some(self.cause), ..Element::hint(tracked.clone()) });
            }
            let merge = |into: &mut Vec<NodeId>, more: &[NodeId]| {
                into.extend(more);
                into.sort_unstable();
                into.dedup();
            };
            for element in elements.iter_mut().filter(|element| element.tracked == *tracked) {
                merge(&mut element.anchors, anchors);
                merge(&mut element.checks, &[self.spurious.path.check()]);
            }
        }
        for Candidate { tracked, anchors, .. } in candidates {
            for pin in self.in_other_calls(tracked) {
                if elements.iter().all(|element| element.tracked != pin) {
                    let (anchors, checks) = (anchors.clone(), vec![self.spurious.path.check()]);
                    elements.push(Element { tracked: pin, anchors, checks, cause: Some(self.cause) });
                }
            }
        }
        elements
    }

    /// For a pinned local, the same in every call of its procedure. A path shows only the last call that needs it, and
    /// its trial would fail for the sake of the others.
    fn in_other_calls(&self, tracked: &Tracked) -> Vec<Tracked> {
        let flow = self.search.flow;
        let Tracked::Pin(var) = *tracked else { return Vec::new() };
        let Some(own) = flow.var(var).scope.map(|scope| &flow.scopes()[scope]) else { return Vec::new() };
        let local = own.locals.iter().position(|it| it.as_var() == Some(var));
        let calls = flow.scopes().iter().enumerate().filter(|(_, call)| call.procedure == own.procedure);
        let copies = calls.filter_map(|(scope, call)| {
            call.locals.get(local?)?.as_var().filter(|&copy| flow.var(copy).scope == Some(scope))
        });
        copies.take(MAX_CALLS).map(Tracked::Pin).collect()
    }

    /// Marks the candidates that an interpolant at the abstraction speaks of, and adds those that only it suggests.
    /// `joined` are the states that went into the join, if that lost the fact.
    pub fn interpolate(&self, prover: &mut Prover, joined: &[State], candidates: &mut Candidates) -> Option<()> {
        let (search, spurious) = (self.search, self.spurious);
        let (cut, check) = (spurious.lost_at(), spurious.path.check());
        let index = search.cuts.index_of(cut)?;
        let kept = search.precision(index);
        Interpolant::is_worth_seeking(&spurious.path.abstractions[spurious.loss].1, kept).then_some(())?;
        let with_measures = |candidates: &Candidates, last: Rank| {
            let is_measure = |it: &&Candidate| {
                matches!(it.tracked, Tracked::Count(..) | Tracked::Order(..) | Tracked::Bounds(..) | Tracked::Sum(..))
            };
            let measures =
                candidates.found.iter().filter(|it| it.rank <= last && it.rank != Rank::Again).filter(is_measure);
            search.precisions(&self.with(&measures.take(MAX_MEASURES).collect::<Vec<_>>())).swap_remove(index)
        };
        if spurious.cause == Cause::Folding {
            let (arrived, rich) =
                (&spurious.path.abstractions[spurious.loss].1, &with_measures(candidates, Rank::Ordering));
            for case in Projection::of(prover, &search.sorts, rich, Folding::None, arrived.clone()) {
                let preference = Preference::of_olds(&search.sorts, &case.space, kept, rich);
                let interpolant =
                    &Interpolant::of_state(spurious.suffix(search.flow), prover, rich, case, &preference)?;
                let lifting = Lifting { interpolant, rich, kept, cut, check };
                candidates.folded(&lifting, arrived);
            }
            return Some(());
        }
        // Orders and bounds tell small states apart by accident, so they are offered only if nothing else does.
        for last in [Rank::Values, Rank::Products] {
            let rich = &with_measures(candidates, last);
            let (interpolant, is_whole) = &Interpolant::of_join(search, prover, spurious, joined, rich)?;
            if *is_whole || last == Rank::Products {
                let lifting = Lifting { interpolant, rich, kept, cut, check };
                candidates.joined(&lifting, *is_whole);
                break;
            }
        }
        Some(())
    }

    /// Few candidates of low rank that exclude the path under folding. What the backward formula says of cells is
    /// never passed over for something costlier: if it is not enough, it is taken alone first.
    pub fn against_folding<'c>(&self, prover: &mut Prover, candidates: &[&'c Candidate]) -> Option<Vec<&'c Candidate>> {
        let contents = candidates.iter().take_while(|candidate| candidate.rank == Rank::Contents).count();
        let last = if contents > 0 { Rank::Values } else { Rank::Markers };
        let useful = &candidates[..candidates.partition_point(|candidate| candidate.rank <= last)];
        if contents == 1 && useful.len() == 1 {
            return Some(useful.to_vec());
        }
        let mut excludes = |chosen: &[&Candidate]| !self.spurious.survives(self.search, prover, &self.with(chosen));
        let below = |rank: Rank| useful.partition_point(|candidate| candidate.rank < rank);
        // Markers multiply each other's cases, so each is tried alone, and beside measures only.
        sufficient(&useful[..below(Rank::Markers)], &mut excludes).or_else(|| {
            let mut sets =
                useful[below(Rank::Markers)..].iter().map(|it| [&useful[..below(Rank::Keyed)], &[it]].concat());
            let set = sets.find(|set| excludes(set))?;
            Some(minimal(&set, &mut excludes))
        })
    }

    /// Few of the first candidates with which the join of these states excludes the path, as each of them does.
    pub fn against_joining<'c>(
        &self,
        prover: &mut Prover,
        candidates: &[&'c Candidate],
        mut states: Vec<State>,
    ) -> Option<Vec<&'c Candidate>> {
        let (search, spurious) = (self.search, self.spurious);
        states.retain(|state| !spurious.suffix(search.flow).is_open_to(prover, state.clone()));
        let mut excludes = |chosen: &[&Candidate]| !spurious.survives_join(search, prover, &self.with(chosen), &states);
        (!candidates.is_empty() && !excludes(&[])).then(|| sufficient(candidates, &mut excludes))?
    }
}

/// A minimal set among the fewest ranks that suffice.
fn sufficient<'c>(
    candidates: &[&'c Candidate],
    suffices: &mut dyn FnMut(&[&'c Candidate]) -> bool,
) -> Option<Vec<&'c Candidate>> {
    let ends_a_rank = |&end: &usize| candidates.get(end).is_none_or(|next| next.rank != candidates[end - 1].rank);
    let end = (1..=candidates.len()).filter(ends_a_rank).find(|&end| suffices(&candidates[..end]))?;
    Some(minimal(&candidates[..end], suffices))
}

//! `SelectSymbols`: which candidates go into the multiset, and which elements have proved needless.
//!
//! The path is replayed with folding alone. If it survives that, folding lost the fact, and replays show which
//! candidates are enough. If not, joining lost it, which a single path cannot show: then the ranks of candidates are
//! put on trial one after the other, and the search itself is the check of progress.
//!
//! A short path is often excluded by accident, as when every one of its few cells is pinned. So an element that adds
//! cases stays only while the path that asked for it still needs it.

use sepal_ir::arith::{Prop, Relation};
use sepal_ir::graph::{NodeId, Role};
use sepal_kernel::heap::Prover;

use super::backward::Backward;
use super::candidates::{Candidate, Candidates, Rank, Source};
use super::diagnose::{Cause, Spurious};
use super::minimal::minimal;
use crate::domain::{Element, Sorts, Tracked};
use crate::options::Domain;
use crate::search::Search;

/// A refined multiset.
pub struct Choice {
    pub elements: Vec<Element>,
    pub added: Vec<Tracked>,
    pub source: Source,
}

pub struct Selector {
    domain: Domain,
    /// Elements that a replay asked for, each with its path.
    justified: Vec<(Tracked, Spurious)>,
    /// Elements on trial, each with the check that it is tried for.
    on_trial: Vec<(Tracked, NodeId)>,
    /// Elements that were dropped. One that comes back stays.
    dropped: Vec<Tracked>,
    /// Those of them that failed a trial. They come back only after all others have had theirs.
    failed: Vec<Tracked>,
}

/// The ranks that are put on trial, in order.
const TRIALS: [Rank; 20] = {
    use Rank::*;
    [
        Contents, Values, Lookahead, Sizes, Ordering, Presence, Tests, Products, Cells, Ghosts, Balance, Parity, Named,
        Keyed, Text, Wider, Singles, Markers, Again, Cases,
    ]
};
/// Each of these doubles the combinations for every segment, so only those nearest to the fault are tried together.
const MAX_PRESENCES: usize = 2;
/// Likewise for predicates that combine two tests, of which there are many.
const MAX_COMPOUNDS: usize = 4;

/// The work for the replays of one refinement, during which the search for runs waits. Past it, trials take over.
const MAX_REPLAY_WORK: usize = 50_000;

/// Whether an element multiplies the cases of an invariant, or is often asked for by accident.
fn is_costly(tracked: &Tracked) -> bool {
    !matches!(tracked, Tracked::Count(..) | Tracked::Order(..) | Tracked::Early(_) | Tracked::Sum(..))
}

impl Selector {
    pub fn new(domain: Domain) -> Selector {
        Selector { domain, justified: Vec::new(), on_trial: Vec::new(), dropped: Vec::new(), failed: Vec::new() }
    }

    /// Chooses what to track so that the path is excluded. `cause` numbers the refinement. `None` when the domain has
    /// nothing more to offer.
    pub fn select(
        &mut self,
        search: &Search,
        prover: &mut Prover,
        spurious: &Spurious,
        backward: &Backward,
        cause: usize,
    ) -> Option<Choice> {
        let check = spurious.path.check();
        let round = Round { search, spurious, cause };
        let mut candidates = Candidates::of_path(search, &spurious.path, spurious.loss, backward).found;
        candidates.retain(|candidate| self.allows(search, &candidate.tracked) && round.is_new(candidate, self.domain));
        candidates.retain(|candidate| match &candidate.tracked {
            Tracked::Presence(of, predicate) => search.elements.iter().any(|element| {
                matches!(&element.tracked, Tracked::Count(o, p) | Tracked::ExactCount(o, p) if (o, p) == (of, predicate))
            }),
            Tracked::Cases => search.elements.iter().any(|element| matches!(element.tracked, Tracked::Presence(..))),
            _ => true,
        });
        candidates.sort_by_key(|candidate| candidate.rank);
        let (mut chosen, mut elements);
        let by_replays = || prover.attempt(MAX_REPLAY_WORK, |prover| round.sufficient(prover, &candidates))?;
        if let Some(sufficient) = (spurious.cause != Cause::Joining).then(by_replays).flatten() {
            chosen = sufficient;
            elements = round.with(&chosen);
            if chosen.iter().any(|candidate| candidate.rank >= Rank::Keyed) {
                self.end_trials(check, &mut elements, &|tracked| chosen.iter().all(|c| c.tracked != *tracked));
            }
            self.drop_needless(search, prover, &mut elements);
            let costly = chosen.iter().filter(|c| {
                (is_costly(&c.tracked) || matches!(c.tracked, Tracked::Order(..)))
                    && c.rank != Rank::Contents
                    && !self.dropped.contains(&c.tracked)
            });
            self.justified.extend(costly.map(|candidate| (candidate.tracked.clone(), spurious.clone())));
        } else {
            let untried =
                |rank| candidates.iter().filter(|c| c.rank == rank && !self.failed.contains(&c.tracked)).collect();
            let again = |rank| candidates.iter().filter(|candidate| candidate.rank == rank).collect();
            let ranks = TRIALS.into_iter().map(untried).chain(TRIALS.into_iter().map(again));
            chosen = ranks.into_iter().find(|rank: &Vec<&Candidate>| !rank.is_empty())?;
            match chosen[0].rank {
                Rank::Presence => chosen.truncate(MAX_PRESENCES),
                Rank::Ordering | Rank::Products => chosen.truncate(MAX_COMPOUNDS),
                _ => {}
            }
            elements = round.with(&chosen);
            self.put_on_trial(&search.sorts, &chosen, check, &mut elements);
        }
        let source = chosen.iter().map(|candidate| candidate.source).max()?;
        Some(Choice { elements, source, added: chosen.iter().map(|candidate| candidate.tracked.clone()).collect() })
    }

    /// Whether something is on trial for this check.
    pub fn is_trying(&self, check: NodeId) -> bool {
        self.on_trial.iter().any(|(_, node)| *node == check)
    }

    /// What the paper's domains have. A sorted ring cannot be folded across its sentinel, so `sls` keeps cells too.
    fn allows(&self, search: &Search, tracked: &Tracked) -> bool {
        let is_value = matches!(tracked, Tracked::Count(_, Prop::Atom(atom)) if atom.relation() == Relation::Eq);
        let is_address = matches!(tracked, Tracked::Pin(var) if search.flow.var(*var).role != Role::Logical);
        match self.domain {
            Domain::Auto => true,
            Domain::Mls => is_value,
            Domain::Rls => is_address,
            Domain::Sls => is_value || is_address || matches!(tracked, Tracked::Order(..) | Tracked::Bounds(..)),
        }
    }

    /// Drops the costly elements whose paths are now excluded without them.
    fn drop_needless(&mut self, search: &Search, prover: &mut Prover, elements: &mut Vec<Element>) {
        for index in (0..self.justified.len()).rev() {
            let (tracked, spurious) = &self.justified[index];
            let without: Vec<Element> =
                elements.iter().filter(|element| element.tracked != *tracked).cloned().collect();
            if !spurious.survives(search, prover, &without) {
                *elements = without;
                self.dropped.push(self.justified.remove(index).0);
            }
        }
    }

    /// Ends the last trial for this check, unless `chosen` is more of the same or is back for good.
    fn put_on_trial(&mut self, sorts: &Sorts, chosen: &[&Candidate], check: NodeId, elements: &mut Vec<Element>) {
        let is_counter = |var| sorts.sort(sorts.of_var(var)).counts;
        let stays = |candidate: &Candidate| match candidate.rank {
            Rank::Text => matches!(candidate.tracked, Tracked::Count(..)),
            Rank::Tests => !candidate.tracked.vars().into_iter().any(is_counter),
            rank => {
                matches!(
                    rank,
                    Rank::Contents
                        | Rank::Values
                        | Rank::Lookahead
                        | Rank::Sizes
                        | Rank::Again
                        | Rank::Presence
                        | Rank::Cases
                )
            }
        };
        if chosen.iter().any(|candidate| stays(candidate) || self.dropped.contains(&candidate.tracked)) {
            return;
        }
        let same_kind = |tracked: &Tracked| {
            chosen.iter().any(|c| std::mem::discriminant(&c.tracked) == std::mem::discriminant(tracked))
        };
        let ended = self.end_trials(check, elements, &|tracked| !same_kind(tracked));
        self.failed.extend(ended);
        let costly = chosen
            .iter()
            .filter(|c| is_costly(&c.tracked) || (matches!(c.tracked, Tracked::Count(..)) && c.rank != Rank::Ordering));
        self.on_trial.extend(costly.map(|candidate| (candidate.tracked.clone(), check)));
    }

    fn end_trials(
        &mut self,
        check: NodeId,
        elements: &mut Vec<Element>,
        ends: &dyn Fn(&Tracked) -> bool,
    ) -> Vec<Tracked> {
        let ended = self.on_trial.extract_if(.., |(tracked, node)| *node == check && ends(tracked));
        let ended: Vec<Tracked> = ended.map(|(tracked, _)| tracked).collect();
        elements.retain(|element| !ended.contains(&element.tracked));
        self.dropped.extend(ended.iter().cloned());
        ended
    }
}

/// One refinement in the making.
struct Round<'a> {
    search: &'a Search<'a>,
    spurious: &'a Spurious,
    cause: usize,
}

impl Round<'_> {
    fn copies(&self, tracked: &Tracked) -> usize {
        self.search.elements.iter().filter(|element| element.tracked == *tracked).count()
    }

    fn is_new(&self, candidate: &Candidate, domain: Domain) -> bool {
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
    fn with(&self, candidates: &[&Candidate]) -> Vec<Element> {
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
        elements
    }

    /// Few candidates of low rank that exclude the path under folding. What the backward formula says of cells is
    /// never passed over for something costlier: if it is not enough, it is taken alone first.
    fn sufficient<'c>(&self, prover: &mut Prover, candidates: &'c [Candidate]) -> Option<Vec<&'c Candidate>> {
        let mut survives = |chosen: &[&Candidate]| self.spurious.survives(self.search, prover, &self.with(chosen));
        let contents = candidates.iter().take_while(|candidate| candidate.rank == Rank::Contents).count();
        let last = if contents > 0 { Rank::Values } else { Rank::Markers };
        let useful: Vec<&Candidate> = candidates.iter().take_while(|candidate| candidate.rank <= last).collect();
        if contents == 1 && useful.len() == 1 {
            return Some(useful);
        }
        let mut ends =
            (1..=useful.len()).filter(|&end| useful.get(end).is_none_or(|next| next.rank != useful[end - 1].rank));
        let end = ends.find(|&end| !survives(&useful[..end]))?;
        Some(minimal(&useful[..end], &mut |chosen| !survives(chosen)))
    }
}

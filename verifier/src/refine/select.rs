//! `SelectSymbols`: which candidates go into the multiset.

use super::backward::Backward;
use super::candidates::{Candidate, Candidates, Rank};
use super::path::Path;
use crate::arith::{Prop, Relation};
use crate::domain::{Element, Tracked, blur};
use crate::graph::NodeId;
use crate::heap::Prover;
use crate::options::Domain;
use crate::search::Search;

/// A refined multiset.
pub struct Choice {
    pub elements: Vec<Element>,
    pub added: Vec<Tracked>,
}

struct Selector<'a> {
    search: &'a Search<'a>,
    path: &'a Path,
    loss: usize,
    cause: usize,
}

/// Chooses what to track so that the path, whose abstraction number `loss` lost a fact, is excluded. `cause` numbers
/// the refinement. `None` when the domain has nothing more to offer.
///
/// The path is replayed with folding alone. If it survives that, folding lost the fact, and the replay shows which
/// candidates are enough and which of those are needless. If not, joining lost it, which a single path cannot show:
/// then the next rank of candidates is taken whole, and the search itself is the check of progress.
pub fn select_symbols(
    search: &Search,
    prover: &mut Prover,
    path: &Path,
    loss: usize,
    backward: &Backward,
    domain: Domain,
    cause: usize,
) -> Option<Choice> {
    let selector = Selector { search, path, loss, cause };
    let mut candidates = Candidates::of_path(search, path, loss, backward).found;
    candidates.retain(|candidate| allows(domain, &candidate.tracked) && selector.is_new(candidate, domain));
    candidates.sort_by_key(|candidate| candidate.rank);
    let lowest = candidates.first()?.rank;
    let first_rank = candidates.iter().take_while(|candidate| candidate.rank == lowest).count();
    let is_obvious = first_rank == 1 && lowest == Rank::Contents;
    let chosen = (!is_obvious).then(|| selector.sufficient(prover, &candidates)).flatten();
    let chosen = chosen.unwrap_or_else(|| {
        // Copies are worth their cost only where a replay asks for them, or where nothing else is left.
        let rank = candidates.iter().map(|c| c.rank).find(|&rank| rank != Rank::Again).unwrap_or(Rank::Again);
        candidates.iter().filter(|candidate| candidate.rank == rank).collect()
    });
    Some(Choice { elements: selector.with(&chosen), added: chosen.iter().map(|c| c.tracked.clone()).collect() })
}

/// What the paper's domains have. A sorted ring cannot be folded across its sentinel, so `sls` keeps cells too.
fn allows(domain: Domain, tracked: &Tracked) -> bool {
    let is_value = matches!(tracked, Tracked::Count(_, Prop::Atom(atom)) if atom.relation() == Relation::Eq);
    match domain {
        Domain::Auto => true,
        Domain::Mls => is_value,
        Domain::Rls => matches!(tracked, Tracked::Pin(_)),
        Domain::Sls => is_value || matches!(tracked, Tracked::Order(..) | Tracked::Bounds(..) | Tracked::Pin(_)),
    }
}

impl Selector<'_> {
    fn copies(&self, tracked: &Tracked) -> usize {
        self.search.elements.iter().filter(|element| element.tracked == *tracked).count()
    }

    fn is_new(&self, candidate: &Candidate, domain: Domain) -> bool {
        // Asking for a value again and again is how the paper diverges; `auto` counts exactly instead.
        let max_copies = if domain == Domain::Auto { 2 } else { 6 };
        match self.copies(&candidate.tracked) {
            0 => candidate.rank != Rank::Again,
            copies if candidate.rank == Rank::Again => copies < max_copies,
            _ => {
                let precisions = self.search.precisions(&self.with(&[candidate]));
                let on_path = self
                    .path
                    .abstractions
                    .iter()
                    .filter_map(|(step, _)| self.search.cuts.index_of(self.path.nodes[*step]));
                on_path.into_iter().any(|cut| precisions[cut].tracked.len() != self.search.precision(cut).tracked.len())
            }
        }
    }

    /// The multiset with these candidates. One that it has already comes into force in more places.
    fn with(&self, candidates: &[&Candidate]) -> Vec<Element> {
        let mut elements = self.search.elements.clone();
        for Candidate { tracked, anchors, rank } in candidates {
            if *rank == Rank::Again || self.copies(tracked) == 0 {
                let (anchors, checks) = (Vec::new(), Vec::new());
                elements.push(Element { tracked: tracked.clone(), anchors, checks, cause: Some(self.cause) });
            }
            let merge = |into: &mut Vec<NodeId>, more: &[NodeId]| {
                into.extend(more);
                into.sort_unstable();
                into.dedup();
            };
            for element in elements.iter_mut().filter(|element| element.tracked == *tracked) {
                merge(&mut element.anchors, anchors);
                merge(&mut element.checks, &[self.path.check()]);
            }
        }
        elements
    }

    fn survives(&self, prover: &mut Prover, candidates: &[&Candidate]) -> bool {
        let search = self.search;
        let precisions = search.precisions(&self.with(candidates));
        self.path.survives(
            search.flow,
            prover,
            self.loss,
            &mut |prover, node, state| match search.cuts.index_of(node) {
                Some(cut) => blur(prover, &search.sorts, &precisions[cut], state),
                None => vec![state],
            },
        )
    }

    /// The candidates of the lowest ranks that exclude the path under folding, without the needless ones.
    fn sufficient<'c>(&self, prover: &mut Prover, candidates: &'c [Candidate]) -> Option<Vec<&'c Candidate>> {
        self.survives(prover, &[]).then_some(())?;
        let affects_folding = |candidate: &&Candidate| {
            !matches!(
                candidate.tracked,
                Tracked::Test(_) | Tracked::Presence(..) | Tracked::Singles(_) | Tracked::Balance | Tracked::Parity
            )
        };
        let useful: Vec<&Candidate> =
            candidates.iter().filter(affects_folding).filter(|c| c.rank != Rank::Text).collect();
        let mut ends =
            (1..=useful.len()).filter(|&end| useful.get(end).is_none_or(|next| next.rank != useful[end - 1].rank));
        let mut chosen = useful[..ends.find(|&end| !self.survives(prover, &useful[..end]))?].to_vec();
        for index in (0..chosen.len()).rev() {
            let candidate = chosen.remove(index);
            if chosen.is_empty() || self.survives(prover, &chosen) {
                chosen.insert(index, candidate);
            }
        }
        Some(chosen)
    }
}

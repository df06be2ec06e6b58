//! Elements that no replay has shown to be enough. The search itself is then the check of progress.

use sepal_ir::graph::NodeId;

use super::candidates::{Candidate, Rank};
use crate::domain::{Element, Sorts, Tracked};

/// What becomes of an element if its check still fails.
#[derive(Clone, Copy, PartialEq)]
enum Fate {
    Stays,
    /// It adds cases, and makes way for the next trial.
    Goes,
}

const ALL: usize = usize::MAX;

/// The ranks in the order of their trials, how many of each are tried together, and their fate. Each presence doubles
/// the combinations for every segment, and compound predicates are many, so only those nearest to the fault are taken.
const TRIALS: [(Rank, usize, Fate); 21] = {
    use Fate::*;
    use Rank::*;
    [
        (Contents, ALL, Stays),
        (Values, ALL, Stays),
        (Lookahead, ALL, Stays),
        (Sizes, ALL, Stays),
        (Joints, ALL, Goes),
        (Ordering, 4, Goes),
        (Presence, 2, Stays),
        (Tests, ALL, Stays),
        (Products, 4, Goes),
        (Cells, ALL, Goes),
        (Ghosts, ALL, Goes),
        (Balance, ALL, Goes),
        (Parity, ALL, Goes),
        (Named, ALL, Goes),
        (Keyed, ALL, Goes),
        (Text, ALL, Stays),
        (Wider, ALL, Goes),
        (Singles, ALL, Goes),
        (Markers, ALL, Goes),
        (Again, ALL, Stays),
        (Cases, ALL, Stays),
    ]
};

/// Whether an element multiplies the cases of an invariant, or is often asked for by accident.
pub fn is_costly(tracked: &Tracked) -> bool {
    !matches!(tracked, Tracked::Count(..) | Tracked::Order(..) | Tracked::Early(_) | Tracked::Sum(..))
}

/// The candidates in the order of their trials.
pub fn in_order<'c>(candidates: impl Iterator<Item = &'c Candidate> + Clone) -> Vec<&'c Candidate> {
    TRIALS.iter().flat_map(|(rank, ..)| candidates.clone().filter(move |it| it.rank == *rank)).collect()
}

/// Those that are tried first.
pub fn first<'c>(candidates: impl Iterator<Item = &'c Candidate> + Clone) -> Option<Vec<&'c Candidate>> {
    let of_rank = |&(rank, together, _): &(Rank, usize, Fate)| {
        candidates.clone().filter(|it| it.rank == rank).take(together).collect::<Vec<_>>()
    };
    TRIALS.iter().map(of_rank).find(|chosen| !chosen.is_empty())
}

#[derive(Default)]
pub struct Trials {
    /// Each with the check that it is tried for.
    running: Vec<(Tracked, NodeId)>,
    /// Elements that were dropped, after a trial or otherwise. One that comes back stays.
    pub dropped: Vec<Tracked>,
    /// Those of them that failed a trial. They come back only after all others have had theirs.
    pub failed: Vec<Tracked>,
}

impl Trials {
    pub fn is_running(&self, check: NodeId) -> bool {
        self.running.iter().any(|(_, node)| *node == check)
    }

    /// Ends the last trial for this check, unless `chosen` is more of the same or is back for good.
    pub fn start(&mut self, sorts: &Sorts, chosen: &[&Candidate], check: NodeId, elements: &mut Vec<Element>) {
        let is_counter = |var| sorts.sort(sorts.of_var(var)).counts;
        let stays = |candidate: &Candidate| match (candidate.rank, &candidate.tracked) {
            (Rank::Text, tracked) if !matches!(tracked, Tracked::Count(..)) => false,
            (Rank::Tests, tracked) if tracked.vars().into_iter().any(is_counter) => false,
            (own, _) => TRIALS.iter().any(|&(rank, _, fate)| (rank, fate) == (own, Fate::Stays)),
        };
        if chosen.iter().any(|candidate| stays(candidate) || self.dropped.contains(&candidate.tracked)) {
            return;
        }
        let same_kind = |tracked: &Tracked| {
            chosen.iter().any(|c| std::mem::discriminant(&c.tracked) == std::mem::discriminant(tracked))
        };
        let ended = self.end(check, elements, &|tracked| !same_kind(tracked));
        self.failed.extend(ended);
        let costly = chosen
            .iter()
            .filter(|c| is_costly(&c.tracked) || (matches!(c.tracked, Tracked::Count(..)) && c.rank != Rank::Ordering));
        self.running.extend(costly.map(|candidate| (candidate.tracked.clone(), check)));
    }

    /// Takes the elements on trial for this check out of the multiset, as far as `ends` says.
    pub fn end(&mut self, check: NodeId, elements: &mut Vec<Element>, ends: &dyn Fn(&Tracked) -> bool) -> Vec<Tracked> {
        let ended = self.running.extract_if(.., |(tracked, node)| *node == check && ends(tracked));
        let ended: Vec<Tracked> = ended.map(|(tracked, _)| tracked).collect();
        elements.retain(|element| !ended.contains(&element.tracked));
        self.dropped.extend(ended.iter().cloned());
        ended
    }
}

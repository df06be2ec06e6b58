//! After a proof: takes out of the multiset what the proof does not need.
//!
//! Refinement adds what excludes one path, and a later element may make an earlier one needless. So each element is
//! left out in turn, first everywhere and then at single loops, and stays out if the search still reaches a fixpoint.

use sepal_ir::graph::NodeId;
use sepal_kernel::checker::{Proof, check};
use sepal_kernel::flow::Flow;
use sepal_kernel::heap::Prover;

use crate::domain::{Element, Precision, Tracked};
use crate::search::{Progress, Search};

/// The [`Prover::work`] for all trials, and their number.
const MAX_WORK: usize = 150_000;
const MAX_TRIALS: usize = 300;
/// Elements times nodes. Each trial finds anew where the elements are in force.
const MAX_SIZE: usize = 100_000;
/// A trial may take this many times the work of the search with every element, and a little more.
const SLOWDOWN: usize = 2;
const SLACK: usize = 500;
const MAX_APART: usize = 3;

/// What is in force at one cut point, each with the number of the refinement that added it.
pub type Multiset = Vec<(Tracked, Option<usize>)>;

/// A proof, with the multiset at each of its cut points.
#[derive(Clone, Debug)]
pub struct Tracking {
    pub proof: Proof,
    pub multisets: Vec<Multiset>,
}

fn multiset(precision: &Precision, elements: &[Element]) -> Multiset {
    precision.tracked.iter().map(|(tracked, element)| (tracked.clone(), elements[*element].cause)).collect()
}

/// One for each cut point of the search.
pub fn multisets(search: &Search) -> Vec<Multiset> {
    (0..search.cuts.nodes.len()).map(|cut| multiset(search.precision(cut), &search.elements)).collect()
}

struct Trials<'a, 'p> {
    search: Search<'a>,
    prover: &'a mut Prover<'p>,
    /// The work for one trial, the work at which they end, and how many more there may be.
    allowance: usize,
    end: usize,
    left: usize,
}

/// A proof that the kernel accepts, from a part of `elements`. `None` if it is no better than the one there is.
pub fn minimise(flow: &Flow, prover: &mut Prover, elements: &[Element], upper_bounds: bool) -> Option<Tracking> {
    (elements.len() * flow.nodes().len() <= MAX_SIZE).then_some(())?;
    let search = || Search::new(flow, elements.to_vec(), upper_bounds);
    let along_first_links = search().along_first_links().and_then(|search| minimal(search, prover, true));
    along_first_links.or_else(|| (!elements.is_empty()).then(|| minimal(search(), prover, false))?)
}

/// A proof in which the cells of the live pointers stand apart at these loops. Its cases are more, but each is plainer.
pub fn with_cells_apart(
    flow: &Flow,
    prover: &mut Prover,
    elements: &[Element],
    upper_bounds: bool,
    loops: &[NodeId],
) -> Option<Tracking> {
    let mut elements = elements.to_vec();
    for (&node, live) in loops.iter().zip(flow.live_at(loops).ok()?) {
        let pointers = live
            .into_iter()
            .filter(|&var| flow.var(var).ty.is_pointer() && flow.var(var).scope == Some(flow.nodes()[node].scope));
        elements.extend(
            pointers.take(MAX_APART).map(|var| Element { anchors: vec![node], ..Element::hint(Tracked::Pin(var)) }),
        );
    }
    let (search, end) = (Search::new(flow, elements, upper_bounds), prover.work() + MAX_WORK);
    let mut trials = Trials { search, prover, allowance: MAX_WORK, end, left: 1 };
    trials.run().map(|proof| Tracking { proof, multisets: multisets(&trials.search) })
}

/// With `is_better`, the search has an advantage even if no element is needless.
fn minimal(search: Search, prover: &mut Prover, is_better: bool) -> Option<Tracking> {
    let (flow, start) = (search.flow, prover.work());
    let mut trials = Trials { search, prover, allowance: MAX_WORK, end: start + MAX_WORK, left: MAX_TRIALS };
    // Refinement keeps parts of the tree, so a search from the start may take another course, and even fail.
    let mut best = trials.run().map(|proof| Tracking { proof, multisets: multisets(&trials.search) });
    trials.allowance = SLOWDOWN * (trials.prover.work() - start) + SLACK;
    let mut is_smaller = trials.everywhere(&mut best);
    let mut best = best?;
    is_smaller |= trials.at_each_loop(&mut best);
    ((is_smaller || is_better) && check(flow, prover, &best.proof).is_ok()).then_some(best)
}

/// The order in which elements are left out. Those that multiply cases go first, which also makes later trials quick.
fn by_burden(elements: &[Element]) -> Vec<usize> {
    let is_light = |tracked: &Tracked| {
        use Tracked::{Bounds, Count, ExactCount, Length, Order, Sum};
        matches!(tracked, Count(..) | ExactCount(..) | Length(_) | Sum(..) | Bounds(..) | Order(..))
    };
    let mut order: Vec<usize> = (0..elements.len()).rev().collect();
    order.sort_by_key(|&index| is_light(&elements[index].tracked));
    order
}

fn selected(elements: &[Element], is_kept: &[bool]) -> Vec<Element> {
    elements.iter().zip(is_kept).filter(|(_, is_kept)| **is_kept).map(|(element, _)| element.clone()).collect()
}

impl Trials<'_, '_> {
    fn is_over(&self) -> bool {
        self.left == 0 || self.prover.work() >= self.end || self.prover.proceed().is_err()
    }

    /// The invariants, if the search reaches a fixpoint without an alarm.
    fn run(&mut self) -> Option<Proof> {
        self.left -= 1;
        let (search, until) = (&mut self.search, self.prover.work() + self.allowance);
        // A search that is cut off within a step cannot go on, so it is only paused between two.
        while self.prover.work() < until {
            match search.run(self.prover, self.prover.queries() + 1, &mut |_, _| false) {
                Ok(Progress::Fixpoint) => return Some(search.proof()),
                Ok(Progress::Paused) => {}
                Ok(Progress::Alarm(_) | Progress::Shapeless(..)) | Err(_) => break,
            }
        }
        None
    }

    /// Whether some element could be left out at all loops. The search ends with the others as its multiset.
    fn everywhere(&mut self, best: &mut Option<Tracking>) -> bool {
        let elements = self.search.elements.clone();
        let mut is_kept = vec![true; elements.len()];
        for index in by_burden(&elements) {
            if self.is_over() {
                break;
            }
            is_kept[index] = false;
            self.search.refine(selected(&elements, &is_kept));
            match self.run() {
                Some(proof) => *best = Some(Tracking { proof, multisets: multisets(&self.search) }),
                None => is_kept[index] = true,
            }
        }
        self.search.refine(selected(&elements, &is_kept));
        is_kept.contains(&false)
    }

    /// Whether some element could be left out at one loop. The last goes first: what it needs, the earlier ones keep.
    fn at_each_loop(&mut self, best: &mut Tracking) -> bool {
        let (elements, nodes) = (self.search.elements.clone(), self.search.cuts.nodes.clone());
        let (mut precisions, mut is_smaller) = (self.search.precisions(&elements), false);
        if nodes.len() < 2 || nodes.len() != best.multisets.len() {
            return false;
        }
        for cut in (0..nodes.len()).rev().filter(|&cut| self.search.flow.is_loop(nodes[cut])).collect::<Vec<_>>() {
            let in_force: Vec<usize> = precisions[cut].tracked.iter().map(|(_, element)| *element).collect();
            let mut is_kept = vec![true; elements.len()];
            for index in by_burden(&elements).into_iter().filter(|index| in_force.contains(index)) {
                if self.is_over() || self.search.cuts.nodes != nodes {
                    return is_smaller;
                }
                is_kept[index] = false;
                let (fewer, mut tried) = (selected(&elements, &is_kept), precisions.clone());
                tried[cut] = self.search.precisions(&fewer).swap_remove(cut);
                self.search.abstract_by(tried.clone());
                match self.run().filter(|proof| proof.cuts.len() == nodes.len()) {
                    Some(proof) => {
                        (best.proof, best.multisets[cut]) = (proof, multiset(&tried[cut], &fewer));
                        (precisions, is_smaller) = (tried, true);
                    }
                    None => is_kept[index] = true,
                }
            }
        }
        is_smaller
    }
}

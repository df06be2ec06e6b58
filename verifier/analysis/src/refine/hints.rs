//! All that the written invariants speak of, for a search that cannot refine.

use sepal_ir::graph::{Clause, Condition, Expr, Fault, Formula, NodeId, StructId, Var};
use sepal_kernel::flow::{Action, Flow, Op};

use super::candidates::{Candidate, Candidates, Rank};
use super::written::holding;
use crate::domain::{Element, Tracked};
use crate::search::Search;
use crate::written::invariant;

/// Each multiset has the candidates up to one of these.
const RANKS: [Rank; 6] = [Rank::Contents, Rank::Sizes, Rank::Keyed, Rank::Cells, Rank::Wider, Rank::Tests];

impl Search<'_> {
    /// Ever larger multisets, in force on the way to every check. A primed name denotes a variable, as it does in a
    /// printed invariant.
    pub fn complete_hints(&self) -> Vec<Vec<Element>> {
        let (flow, mut candidates) = (self.flow, Candidates::new(self.flow, &self.sorts));
        let mut asked = Vec::new();
        for (&node, live) in self.cuts.nodes.iter().zip(&self.cuts.live) {
            let Some(formula) = invariant(flow, node, live) else { continue };
            candidates.formula(&formula, node, Rank::Contents);
            asked.extend(clauses(&formula).flat_map(|(of, clause)| copies_and_firsts(of, clause)));
        }
        // The checks themselves say what the proof is about.
        for &node in flow.order() {
            let is_goal = |op: &&Op| !matches!(op, Op::Step(Action::Check(_, Fault::Invariant), _));
            let spec = Some(&flow.nodes()[node].op).filter(is_goal).and_then(Op::spec);
            spec.into_iter().for_each(|spec| candidates.formula(&spec.formula, node, Rank::Contents));
        }
        let mut found = std::mem::take(&mut candidates.found);
        found.retain(|it| !matches!(it.rank, Rank::Again | Rank::Keyed) || asked.contains(&it.tracked));
        candidates.text();
        found.extend(alike(flow, &found, candidates.found));

        let is_last = |node: &NodeId| flow.nodes()[*node].op.successors().next().is_none() || flow.is_loop(*node);
        let checks: Vec<NodeId> = flow.order().iter().copied().filter(is_last).collect();
        let element =
            |it: Candidate| Element { anchors: it.anchors, checks: checks.clone(), ..Element::hint(it.tracked) };
        let up_to =
            |most| found.iter().filter(|it| it.rank <= most || it.rank == Rank::Again).cloned().map(element).collect();
        let mut multisets: Vec<Vec<Element>> = RANKS.map(up_to).into();
        multisets.dedup();
        multisets
    }
}

fn clauses(formula: &Formula) -> impl Iterator<Item = (StructId, &Clause)> {
    let parts = formula.cases.iter().flat_map(|case| &case.spatial);
    parts.flat_map(|part| part.clauses().iter().map(|clause| (part.of(), clause)))
}

/// `{x, x}` asks for a second copy, and `all(.key != k)` for the first cell that has `k`.
fn copies_and_firsts(of: StructId, clause: &Clause) -> Vec<Tracked> {
    match clause {
        Clause::Holds { field, values } => {
            let repeated = values.iter().enumerate().filter(|(index, value)| values[..*index].contains(value));
            repeated.map(|(_, value)| Tracked::Count(of, holding(*field, value))).collect()
        }
        Clause::All(condition) => condition.conjuncts().iter().map(|it| Tracked::First(of, it.negated())).collect(),
        Clause::Sorted { .. } | Clause::Compare(..) => Vec::new(),
    }
}

/// Counts that go with those that are `found`: the `tested` ones of the same fields, which a helper's invariant would
/// have in some of its calls, and that of the value last compared, beside that of each value.
fn alike(flow: &Flow, found: &[Candidate], mut tested: Vec<Candidate>) -> Vec<Candidate> {
    let fields = |it: &Condition| Vec::from_iter(it.vars().into_iter().filter(|var| matches!(var, Var::Field(_))));
    let subject = |it: &Candidate| match &it.tracked {
        Tracked::Count(of, predicate) => Some((*of, fields(predicate))),
        _ => None,
    };
    let subjects: Vec<_> = found.iter().filter_map(subject).collect();
    tested.retain(|it| subject(it).is_some_and(|it| subjects.contains(&it)));
    if let Some(prophecy) = flow.prophecy() {
        let sought = |var| Expr::var(if var == prophecy.foreseen { prophecy.sought } else { var });
        tested.extend(found.iter().filter(|it| subject(it).is_some()).filter_map(|it| {
            Some(Candidate {
                tracked: it.tracked.with_condition(it.tracked.condition()?.substitute(sought)),
                ..it.clone()
            })
        }));
    }
    let mut alike: Vec<Candidate> = Vec::new();
    for candidate in tested {
        let is_new = found.iter().chain(&alike).all(|known| known.tracked != candidate.tracked);
        alike.extend(is_new.then_some(Candidate { rank: Rank::Sizes, ..candidate }));
    }
    alike
}

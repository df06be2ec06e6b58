//! Tells a spurious counter-example from one that may be genuine, and a loss by folding from a loss by joining.

use std::collections::VecDeque;
use std::rc::Rc;

use sepal_ir::graph::{Command, NodeId, StructId};
use sepal_kernel::flow::{Action, Flow, Op};
use sepal_kernel::heap::{Assertion, Prover, State};

use super::interpolant::Suffix;
use super::path::Path;
use crate::domain::{Element, Table, blur};
use crate::search::{Counterexample, Leg, Search};

/// How many ways into joined states are looked at for one alarm, and the [`Prover::work`] after which no more are.
const MAX_VARIANTS: usize = 10;
const MAX_WORK: usize = 600;

const MAX_JOINED: usize = 6;

pub enum Diagnosis {
    /// The path is possible without any abstraction.
    Possible(Path),
    Spurious(Spurious),
}

#[derive(Clone)]
pub struct Spurious {
    pub path: Rc<Path>,
    /// The number of the abstraction that lost a fact.
    pub loss: usize,
    pub cause: Cause,
    /// The state that the abstraction gave.
    pub kept: Rc<Assertion>,
    /// The legs whose states were joined into that.
    joined: Rc<[Leg]>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cause {
    /// The path survives a replay that folds but never joins.
    Folding,
    /// It survives one that also forgets which segments are single cells, as joins mostly do.
    Lengths,
    Joining,
}

/// A state of the tree stands for all that were joined into it, and the path through its parent need not be the one
/// that explains the alarm. So while the loss seems to be by joining, the other ways into that state are tried.
/// `None` if the counter-example cannot be traced.
pub fn diagnose(search: &Search, prover: &mut Prover, found: Counterexample) -> Option<Diagnosis> {
    let mut pending = VecDeque::from([(found, usize::MAX)]);
    let mut best: Option<Spurious> = None;
    let end = prover.work() + MAX_WORK;
    for _ in 0..MAX_VARIANTS {
        let Some((found, varied)) = pending.pop_front().filter(|_| best.is_none() || prover.work() <= end) else {
            break;
        };
        let Some(path) = Path::trace(search.flow, prover, &found) else { continue };
        let Some(loss) = path.loss(search.flow, prover) else { return Some(Diagnosis::Possible(path)) };
        let onward = &found.legs[loss + 1];
        let (kept, joined) = (onward.state.clone(), search.joined_into(onward).into());
        let mut spurious = Spurious { path: Rc::new(path), loss, cause: Cause::Folding, kept, joined };
        if spurious.survives(search, prover, &search.elements) {
            return Some(Diagnosis::Spurious(spurious));
        }
        // Legs are counted from the fault, since the variants differ in what comes before.
        let distance = found.legs.len() - loss;
        if varied == usize::MAX || distance > varied {
            search
                .variants(&found, loss + 1)
                .into_iter()
                .rev()
                .for_each(|variant| pending.push_front((variant, distance)));
        }
        if best.as_ref().is_none_or(|best| best.cause == Cause::Joining) {
            spurious.cause = Cause::Lengths;
            if spurious.survives(search, prover, &search.elements) {
                best = Some(spurious);
            } else {
                best.get_or_insert(Spurious { cause: Cause::Joining, ..spurious });
            }
        }
    }
    best.map(Diagnosis::Spurious)
}

impl Spurious {
    /// The step of the path before which the fact was lost.
    pub fn step(&self) -> usize {
        self.path.abstractions[self.loss].0
    }

    pub(super) fn suffix<'a>(&'a self, flow: &'a Flow<'a>) -> Suffix<'a> {
        Suffix { flow, path: &self.path, abstraction: self.loss }
    }

    pub fn lost_at(&self) -> NodeId {
        self.path.nodes[self.step()]
    }

    pub fn loads_after_loss(&self, flow: &Flow, wanted: StructId, at: usize) -> bool {
        let mut ops = self.path.nodes[self.step()..].iter().map(|&node| &flow.nodes()[node].op);
        ops.any(|op| matches!(op, Op::Step(Action::Do(Command::Load { of, field, .. }), _) if (*of, *field) == (wanted, at)))
    }

    /// Of the states that went into the join, the first and the latest few.
    pub fn joined_states(&self, flow: &Flow, prover: &mut Prover) -> Vec<State> {
        let legs = &self.joined;
        let legs = legs.iter().take(1).chain(&legs[legs.len().saturating_sub(MAX_JOINED - 1).max(1).min(legs.len())..]);
        legs.filter_map(|leg| leg.execute(flow, prover, Some(self.lost_at()), &mut |_, _| {})).collect()
    }

    /// Whether the path is still possible from the join of these states under this multiset.
    pub fn survives_join(&self, search: &Search, prover: &mut Prover, elements: &[Element], states: &[State]) -> bool {
        let Some(cut) = search.cuts.index_of(self.lost_at()).filter(|_| prover.proceed().is_ok()) else { return true };
        let mut table = Table::new(search.precisions(elements).swap_remove(cut));
        if states.iter().any(|state| table.absorb(prover, &search.sorts, state.clone()).is_err()) {
            return true;
        }
        let mut cases = table.assertions(search.flow.program()).into_iter().filter_map(|case| case.state());
        cases.any(|case| self.path.is_open_to(search.flow, prover, self.loss, case))
    }

    /// Whether the path is still possible when folding, but not joining, follows this multiset.
    pub fn survives(&self, search: &Search, prover: &mut Prover, elements: &[Element]) -> bool {
        if prover.proceed().is_err() {
            return true;
        }
        let precisions = search.precisions(elements);
        self.path.survives(
            search.flow,
            prover,
            self.loss,
            &mut |prover, node, state| match search.cuts.index_of(node) {
                Some(cut) => blur(prover, &search.sorts, &precisions[cut], self.cause == Cause::Folding, state),
                None => vec![state],
            },
        )
    }
}

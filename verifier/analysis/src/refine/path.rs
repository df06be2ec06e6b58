//! A counter-example step by step, and replays of it with more precision.

use sepal_ir::graph::{Fault, NodeId};
use sepal_kernel::execute::Target;
use sepal_kernel::flow::{Action, Flow, Op};
use sepal_kernel::heap::{Prover, Pure, State};
use sepal_run::falsify::Decision;

use crate::search::Counterexample;

/// Steps keep their states until those have this many variables and chunks, which bounds memory on very long paths.
const MAX_KEPT: usize = 500_000;
/// A replay gives up after this many times the steps of the path; segments may unfold in many ways.
const REPLAY_EFFORT: usize = 40;
const MAX_WAYS: usize = 24;

/// The loss is looked for one abstraction at a time this far from the fault, and by bisection beyond.
const SCANNED_ABSTRACTIONS: usize = 12;

/// The forward path: the nodes that an abstract counter-example executes, the last of which faults.
pub struct Path {
    pub nodes: Vec<NodeId>,
    pub fault: Fault,
    /// For each step, the abstract state after it; for the last, the case in which it faults.
    pub states: Vec<Option<State>>,
    /// The steps at which the state was abstracted, each with the state as it arrived.
    pub abstractions: Vec<(usize, State)>,
    /// Roughly, the variables and chunks of all its states.
    pub size: usize,
}

impl Path {
    /// Executes the legs again. `None` if that takes another turn, which happens only when the solver gives up.
    pub fn trace(flow: &Flow, prover: &mut Prover, found: &Counterexample) -> Option<Path> {
        let mut path =
            Path { nodes: Vec::new(), fault: found.fault, states: Vec::new(), abstractions: Vec::new(), size: 0 };
        for (index, leg) in found.legs.iter().enumerate() {
            let end = found.legs.get(index + 1).map(|next| next.from);
            let arrived = leg.execute(flow, prover, end, &mut |node, after| {
                path.nodes.push(node);
                let is_kept = path.size < MAX_KEPT;
                path.size += if is_kept { 32 + after.vars().len() + after.chunk_count() } else { 1 };
                path.states.push(is_kept.then(|| after.clone()));
            })?;
            path.abstractions.extend(end.map(|_| (path.nodes.len(), arrived)));
        }
        Some(path)
    }

    pub fn check(&self) -> NodeId {
        self.nodes[self.nodes.len() - 1]
    }

    /// For a step that is a test or a choice, whether it went to `then`.
    pub fn taken(&self, flow: &Flow, step: usize) -> Option<bool> {
        match flow.nodes()[self.nodes[step]].op {
            Op::Branch { then, .. } | Op::Choice { then, .. } => Some(self.nodes.get(step + 1) == Some(&then)),
            _ => None,
        }
    }

    pub fn decisions(&self, flow: &Flow) -> Vec<Decision> {
        let decision =
            |step: usize| Some(Decision { site: flow.nodes()[self.nodes[step]].site, taken: self.taken(flow, step)? });
        (0..self.nodes.len()).filter_map(decision).collect()
    }

    /// An abstraction that lost a fact: the state that arrived there still excludes the rest of the path, that is,
    /// entails the backward formula, and the next one does not. It is the last such, unless the path is long.
    /// `None` if the path is possible without any abstraction.
    pub fn loss(&self, flow: &Flow, prover: &mut Prover) -> Option<usize> {
        let mut excludes = |index: usize| !self.survives(flow, prover, index, &mut |_, _, state| vec![state]);
        (!self.abstractions.is_empty() && excludes(0)).then_some(())?;
        let (mut low, mut high) = (0, self.abstractions.len());
        while high - low > 1 {
            let is_near = self.abstractions.len() - high < SCANNED_ABSTRACTIONS;
            let middle = if is_near { high - 1 } else { low.midpoint(high) };
            *(if excludes(middle) { &mut low } else { &mut high }) = middle;
        }
        Some(low)
    }

    /// Whether the fault can be reached along the path from the state that arrived at an abstraction, when `abstracted`
    /// takes the place of that abstraction and the later ones.
    pub fn survives(
        &self,
        flow: &Flow,
        prover: &mut Prover,
        from: usize,
        abstracted: &mut dyn FnMut(&mut Prover, NodeId, State) -> Vec<State>,
    ) -> bool {
        let (start, state) = self.abstractions[from].clone();
        !self.replay(flow, prover, start, state, abstracted, &mut |_| false)
    }

    /// Whether the rest of the path leads to the fault from `state`, at the abstraction with this number.
    pub fn is_open_to(&self, flow: &Flow, prover: &mut Prover, from: usize, state: State) -> bool {
        !self.replay(flow, prover, self.abstractions[from].0, state, &mut |_, _, state| vec![state], &mut |_| false)
    }

    /// The models of `state`, at the abstraction with this number, from which the rest of the path leads to the fault,
    /// as facts about its symbols. `None` if there are too many ways.
    pub fn failing(&self, flow: &Flow, prover: &mut Prover, from: usize, state: &State) -> Option<Vec<Pure>> {
        let (known, mut ways) = (state.facts().count(), Vec::new());
        let mut collect = |faulting: State| {
            let facts: Vec<&Pure> = faulting.facts().collect();
            ways.push(Pure::all(facts[..facts.len() - known].iter().rev().copied().cloned()));
            ways.len() <= MAX_WAYS
        };
        let start = self.abstractions[from].0;
        self.replay(flow, prover, start, state.clone(), &mut |_, _, state| vec![state], &mut collect).then_some(ways)
    }

    /// Hands `goes_on` each state in which the path from `start` faults. True if it has seen them all, and never
    /// answered false.
    fn replay(
        &self,
        flow: &Flow,
        prover: &mut Prover,
        start: usize,
        state: State,
        abstracted: &mut dyn FnMut(&mut Prover, NodeId, State) -> Vec<State>,
        goes_on: &mut dyn FnMut(State) -> bool,
    ) -> bool {
        let mut pending = vec![(start, state, false)];
        for _ in 0..REPLAY_EFFORT * (self.nodes.len() - start) {
            let Some((step, state, is_abstracted)) = pending.pop() else { return true };
            let node = self.nodes[step];
            if !is_abstracted && self.abstractions.binary_search_by_key(&step, |(at, _)| *at).is_ok() {
                if prover.proceed().is_err() {
                    return false;
                }
                pending.extend(abstracted(prover, node, state).into_iter().map(|state| (step, state, true)));
                continue;
            }
            let wanted = self.nodes.get(step + 1).map_or(Target::Fault(self.fault), |&next| Target::Node(next));
            // A check that is passed changes nothing, and may be costly.
            if let (Op::Step(Action::Check(..), _), Target::Node(_)) = (&flow.nodes()[node].op, wanted) {
                pending.push((step + 1, state, false));
                continue;
            }
            let Ok(outcomes) = flow.step(prover, node, state) else { return false };
            for (_, state) in outcomes.into_iter().filter(|(target, _)| *target == wanted) {
                if let Target::Node(_) = wanted {
                    pending.push((step + 1, state, false));
                } else if prover.feasible(&state) && !goes_on(state) {
                    return false;
                }
            }
        }
        pending.is_empty()
    }
}

//! The proof checker. It confirms that invariants are inductive and exclude every fault, and knows only symbolic
//! execution and entailment: nothing of how the invariants were found.

use rustc_hash::FxHashMap;
use sepal_ir::budget::Reason;
use sepal_ir::graph::NodeId;

use crate::certificate::Certificate;
use crate::execute::Walk;
use crate::flow::Flow;
use crate::heap::{Assertion, Exposure, Leftover, Prover, State};

/// Invariants at the cut points of a flow.
#[derive(Clone, Debug, Default)]
pub struct Proof {
    pub cuts: Vec<Cut>,
}

#[derive(Clone, Debug)]
pub struct Cut {
    pub node: NodeId,
    /// The invariant is their disjunction.
    pub cases: Vec<Assertion>,
    /// Case splits to make before matching. They lose no model, so a wrong hint can only make the check fail.
    pub hint: Exposure,
}

impl Cut {
    /// Whether the state is shown to entail the invariant.
    pub fn covers(&self, prover: &mut Prover, mut state: State) -> bool {
        state.turn_along(|of, link| matches!(self.hint.links.get(of), Some(Some(links)) if links.forward == link));
        // Forgetting a cell would hide that it leaks.
        let leftover = if prover.program.check_leaks { Leftover::Forbidden } else { Leftover::Allowed };
        prover.expose(state, &self.hint).into_iter().all(|(case, _)| {
            let Some(mut rest) = prover.refute(case, &self.cases, leftover) else { return true };
            prover.name_measures(&mut rest, &self.hint);
            prover.refute(rest, &self.cases, leftover).is_none()
        })
    }

    /// The [`models`] of all its cases.
    pub fn states(&self, prover: &mut Prover) -> Result<Vec<State>, Reason> {
        self.cases.iter().map(|case| models(prover, case)).collect::<Result<Vec<_>, _>>().map(|states| states.concat())
    }
}

/// States that have all the models of a case: one for each choice of the `lseg`s that are empty.
pub fn models(prover: &mut Prover, case: &Assertion) -> Result<Vec<State>, Reason> {
    // Assuming the case would assign its outputs, of which proving it says nothing.
    case.outputs.is_empty().then_some(()).ok_or(Reason::Internal)?;
    if case.optional.is_empty() { Ok(Vec::from_iter(case.state())) } else { prover.produce(State::default(), case) }
}

/// The steps that the paths of an accepted proof take. No run takes any other, except to fail an `assume`.
pub struct Steps(Vec<[bool; 2]>);

impl Steps {
    /// The nodes to which a run may go from this one.
    pub fn from(&self, flow: &Flow, node: NodeId) -> impl Iterator<Item = NodeId> + use<> {
        flow.nodes[node].op.successors().zip(self.0[node]).filter(|(_, is_taken)| *is_taken).map(|(next, _)| next)
    }
}

/// What an accepted proof gives.
pub struct Checked<'p> {
    /// `None` for a flow that is only a slice of its entry point, or lacks some of its written invariants.
    pub certificate: Option<Certificate<'p>>,
    pub steps: Steps,
}

/// Fails with [`Reason::Internal`] if the proof is wrong, or with the reason why the check could not finish.
///
/// By induction on a run: it starts in the empty state, and from the start or from a case of an invariant every path
/// reaches no fault and ends, or arrives at a cut point in a state that entails the invariant there.
pub fn check<'p>(flow: &Flow<'p>, prover: &mut Prover, proof: &Proof) -> Result<Checked<'p>, Reason> {
    std::ptr::eq(flow.program, prover.program).then_some(()).ok_or(Reason::Internal)?;
    let cuts: FxHashMap<NodeId, &Cut> = proof.cuts.iter().map(|cut| (cut.node, cut)).collect();
    // Every cycle passes through a loop head, so each walk ends.
    let is_cut = |node| flow.is_loop(node) || cuts.contains_key(&node);
    let mut starts = vec![(0, State::default())];
    for cut in &proof.cuts {
        starts.extend(cut.states(prover)?.into_iter().map(|state| (cut.node, state)));
    }
    let mut steps = Steps(vec![[false; 2]; flow.nodes.len()]);
    let mut note = |from: NodeId, to: NodeId| {
        flow.nodes[from].op.successors().zip(&mut steps.0[from]).for_each(|(next, is_taken)| *is_taken |= next == to);
    };
    for (node, state) in starts {
        let mut walk = Walk::new(flow, &is_cut, node, state);
        walk.watcher = Some(&mut note);
        while let Some(arrival) = walk.next(prover)? {
            let holds = match cuts.get(&arrival.node).filter(|_| arrival.fault.is_none()) {
                Some(cut) => cut.covers(prover, arrival.state),
                None => !prover.feasible(&arrival.state),
            };
            prover.proceed()?;
            if !holds {
                return Err(Reason::Internal);
            }
        }
    }
    let certificate = flow.is_whole.then(|| Certificate { program: flow.program, entry: flow.entry() });
    Ok(Checked { certificate, steps })
}

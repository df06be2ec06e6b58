//! What holds before a statement.

use sepal_ir::graph::{NodeId, Role, Site, Type};
use sepal_kernel::checker::Proof;
use sepal_kernel::execute::Walk;
use sepal_kernel::flow::Flow;
use sepal_kernel::heap::{Prover, State};

use crate::chains::is_reached_by;
use crate::checks::drops_runs;
use crate::names::scene;
use crate::report::{Call, Knowledge};
use crate::summary::{Layout, Scene, Text, mentions};

/// With more paths than this to the statement there is no answer: a part of them would not be the truth.
const MAX_PATHS: usize = 600;

/// The state before a statement, in one chain of calls.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Standing {
    /// As [`Knowledge::lines`].
    pub lines: Vec<String>,
    /// The formula's logical variables.
    pub logicals: Vec<(String, Type)>,
    /// Those of them that stand for a variable which the statement cannot see.
    pub borrowed: Vec<String>,
    /// Whether runs may be left out, which pass a check between the last loop and the statement.
    pub is_partial: bool,
}

pub fn knowledge(flow: &Flow, prover: &mut Prover, proof: &Proof, statement: Site) -> Option<Knowledge> {
    let (Some(scene), _) = scene_before(flow, prover, proof, statement, &|_| true)? else {
        return Some(Knowledge { lines: vec!["false".into()], variables: Vec::new() });
    };
    let layout = scene.summary(prover);
    let names = scene.names.iter().filter(|name| name.role == Role::Named);
    let variables = names.map(|name| (name.name.clone(), about(&layout, &name.name)));
    Some(Knowledge { lines: layout.lines(), variables: variables.filter(|(_, facts)| !facts.is_empty()).collect() })
}

pub fn standing(flow: &Flow, prover: &mut Prover, proof: &Proof, statement: Site, calls: &[Call]) -> Option<Standing> {
    let (scene, is_partial) = scene_before(flow, prover, proof, statement, &|scope| is_reached_by(flow, scope, calls))?;
    let Some(scene) = scene else {
        return Some(Standing { lines: vec!["false".into()], is_partial, ..Standing::default() });
    };
    let layout = scene.summary(prover);
    let borrowed = scene.names.iter().filter(|it| it.role == Role::Logical).map(|it| it.name.clone()).collect();
    Some(Standing { lines: layout.lines(), logicals: layout.logicals, borrowed, is_partial })
}

/// The states before the statement in the scopes that are wanted, if there are any, and whether some were dropped.
fn scene_before<'a>(
    flow: &'a Flow,
    prover: &mut Prover,
    proof: &Proof,
    statement: Site,
    is_wanted: &dyn Fn(usize) -> bool,
) -> Option<(Option<Scene<'a>>, bool)> {
    let is_there = |node: NodeId| flow.nodes()[node].statement == statement && is_wanted(flow.nodes()[node].scope);
    let mut is_target: Vec<bool> =
        flow.nodes().iter().enumerate().map(|(id, node)| node.starts_statement && is_there(id)).collect();
    let mut is_cut = vec![false; flow.nodes().len()];
    for cut in &proof.cuts {
        is_cut[cut.node] = true;
        // A check for leaks may stand before the head of a loop; the invariant is the head's.
        if flow.is_loop(cut.node) && is_there(cut.node) {
            flow.predecessors()[cut.node].iter().for_each(|&earlier| is_target[earlier] = false);
            is_target[cut.node] = true;
        }
    }
    is_target.contains(&true).then_some(())?;
    let (states, is_partial) = arrivals(flow, prover, proof, &is_target, &is_cut)?;
    Some((scene(flow, prover, statement, states), is_partial))
}

/// The states at the targets, each with its scope: those of the invariants, executed up to there. Also whether some
/// were dropped on the way. `None` if a loop on the way has no invariant.
fn arrivals(
    flow: &Flow,
    prover: &mut Prover,
    proof: &Proof,
    is_target: &[bool],
    is_cut: &[bool],
) -> Option<(Vec<(usize, State)>, bool)> {
    let mut leads_there = vec![false; flow.nodes().len()];
    let targets = flow.order().iter().filter(|&&node| is_target[node] && !is_cut[node]);
    let mut pending: Vec<NodeId> = targets.flat_map(|&node| &flow.predecessors()[node]).copied().collect();
    while let Some(node) = pending.pop() {
        if !std::mem::replace(&mut leads_there[node], true) && !is_cut[node] {
            (!flow.is_loop(node)).then_some(())?;
            pending.extend(&flow.predecessors()[node]);
        }
    }
    let cuts = proof.cuts.iter().filter(|cut| leads_there[cut.node] || is_target[cut.node]);
    let mut starts: Vec<(NodeId, State)> = vec![(0, State::default())];
    for cut in cuts {
        starts.extend(cut.states(prover).ok()?.into_iter().map(|state| (cut.node, state)));
    }
    let stops = |node: NodeId| is_cut[node] || is_target[node] || !leads_there[node];
    let (mut states, mut paths, mut is_partial) = (Vec::new(), 0, false);
    for index in 0.. {
        let Some((node, state)) = starts.get(index).cloned() else { break };
        states.extend(is_target[node].then(|| (flow.nodes()[node].scope, state.clone())));
        if leads_there[node] {
            let mut walk = Walk::new(flow, &stops, node, state);
            walk.max_forks = MAX_PATHS.checked_sub(paths)?;
            while let Some(arrival) = walk.next(prover).ok()? {
                is_partial |= arrival.fault.is_some_and(drops_runs);
                let is_there = arrival.fault.is_none() && is_target[arrival.node] && !is_cut[arrival.node];
                starts.extend((is_there && prover.feasible(&arrival.state)).then_some((arrival.node, arrival.state)));
            }
            paths += walk.forks + 1;
        }
    }
    Some((states, is_partial))
}

/// The parts of a summary that mention a variable. Of a disjunction, only if each of its cases does.
fn about(layout: &Layout, name: &str) -> Vec<String> {
    let mentioning = |texts: &[String]| texts.iter().filter(|text| mentions(text, name)).cloned().collect::<Vec<_>>();
    let mut facts = [mentioning(&layout.shared.facts), mentioning(&layout.shared.heap)].concat();
    for cases in &layout.alternatives {
        let mut own = Layout::default();
        own.add(cases.iter().map(|it| Text { facts: mentioning(&it.facts), heap: mentioning(&it.heap) }).collect());
        facts.extend(own.shared.facts.into_iter().chain(own.shared.heap));
        facts.extend(own.alternatives.iter().map(|it| it.iter().map(Text::line).collect::<Vec<_>>().join(" || ")));
    }
    facts
}

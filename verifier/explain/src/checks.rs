//! The written checks, and which of them are proved in an entry point that is not.

use rustc_hash::{FxHashMap, FxHashSet};
use sepal_ir::graph::{Command, Fault, Instruction, NodeId, Procedure, Program, Site};
use sepal_kernel::checker::{Cut, Proof};
use sepal_kernel::execute::Walk;
use sepal_kernel::flow::Flow;
use sepal_kernel::heap::{Prover, State};

use crate::report::Finding;

/// The [`Prover::work`] for going through the invariants once more.
const MAX_WORK: usize = 200_000;

/// The `assert`s, `invariant`s and `ensures` of a procedure, and its calls that have a `requires` to meet.
pub fn written_checks(program: &Program, procedure: &Procedure) -> Vec<(Fault, Site)> {
    let has_requires = |callee: &Procedure| callee.contract.as_ref().is_some_and(|it| it.requires_site != callee.site);
    let in_body = procedure.nodes.iter().filter_map(|node| match node.instruction {
        Instruction::Fail(fault) | Instruction::Step(Command::Check(_, fault), _) => Some((fault, node.site)),
        Instruction::Step(Command::Call { callee, .. }, _) if has_requires(&program.procedures[callee]) => {
            Some((Fault::Precondition, node.site))
        }
        _ => None,
    });
    let ensures = procedure.contract.iter().map(|it| it.ensures_site).filter(|site| *site != procedure.site);
    let mut checks: Vec<(Fault, Site)> = in_body.chain(ensures.map(|site| (Fault::Postcondition, site))).collect();
    checks.dedup();
    checks
}

/// At most checks, the runs that pass all go on in the symbolic execution. At the others a state that may fail is dropped
/// whole, so nothing is known of the nodes behind them.
pub fn drops_runs(fault: Fault) -> bool {
    !matches!(fault, Fault::Assertion | Fault::Invariant | Fault::NilDereference | Fault::Postcondition)
}

/// The written checks that no run fails, each with whether a run may reach it. `proof` is only a guess.
pub fn safe_checks(flow: &Flow, prover: &mut Prover, proof: &Proof, findings: &[Finding]) -> Vec<(Site, bool)> {
    let program = flow.program();
    let inlined: FxHashSet<usize> =
        flow.scopes().iter().filter(|it| it.body.is_some()).map(|it| it.procedure).collect();
    let checks = inlined.into_iter().flat_map(|id| written_checks(program, &program.procedures[id]));
    let mut checks: Vec<Site> = checks.map(|(_, site)| site).collect();
    checks.retain(|site| findings.iter().all(|finding| finding.site != *site));
    if checks.is_empty() {
        return Vec::new();
    }
    let Some(Survey { is_reached, is_open }) = prover.attempt(MAX_WORK, |it| survey(flow, it, proof)).flatten() else {
        return Vec::new();
    };
    let sites = |marks: &[bool]| -> FxHashSet<Site> {
        let marked = flow.nodes().iter().zip(marks).filter(|(_, is_marked)| **is_marked);
        marked.flat_map(|(node, _)| [node.site, node.statement]).collect()
    };
    let (reached, open) = (sites(&is_reached), sites(&is_open));
    checks.sort_unstable();
    checks.into_iter().filter(|site| !open.contains(site)).map(|site| (site, reached.contains(&site))).collect()
}

/// For each node, whether a run may get there, and whether one may fault there.
struct Survey {
    is_reached: Vec<bool>,
    is_open: Vec<bool>,
}

/// As the proof checker, but it notes the faults and goes on. `None` unless the invariants are inductive.
fn survey(flow: &Flow, prover: &mut Prover, proof: &Proof) -> Option<Survey> {
    let cuts: FxHashMap<NodeId, &Cut> = proof.cuts.iter().map(|cut| (cut.node, cut)).collect();
    let is_cut = |node| flow.is_loop(node) || cuts.contains_key(&node);
    let mut starts = vec![(0, State::default())];
    for cut in &proof.cuts {
        starts.extend(cut.states(prover).ok()?.into_iter().map(|state| (cut.node, state)));
    }
    let (mut is_reached, mut faults) = (vec![false; flow.nodes().len()], Vec::new());
    let mut note = |_, to: NodeId| is_reached[to] = true;
    for (node, state) in starts {
        let mut walk = Walk::new(flow, &is_cut, node, state);
        walk.watcher = Some(&mut note);
        while let Some(arrival) = walk.next(prover).ok()? {
            match (arrival.fault, cuts.get(&arrival.node)) {
                (Some(fault), _) => faults.push((arrival.node, fault)),
                (None, Some(cut)) => cut.covers(prover, arrival.state).then_some(())?,
                (None, None) => (!prover.feasible(&arrival.state)).then_some(())?,
            }
        }
    }
    prover.proceed().ok()?;
    let mut is_open = flow.following(faults.iter().filter(|(_, fault)| drops_runs(*fault)).map(|(node, _)| *node));
    faults.into_iter().for_each(|(node, _)| is_open[node] = true);
    Some(Survey { is_reached, is_open })
}

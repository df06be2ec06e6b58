//! The chains of calls by which an entry point reaches a procedure that is analysed anew for each.

use sepal_ir::graph::{Command, Instruction, Procedure, ProcedureId, Program, Site, components};
use sepal_kernel::flow::Flow;

use crate::report::Call;

/// The calls of procedures without a contract, in order.
pub fn inlined_calls<'a>(program: &'a Program, caller: &'a Procedure) -> impl Iterator<Item = (ProcedureId, Site)> {
    caller.nodes.iter().filter_map(|node| match node.instruction {
        Instruction::Step(Command::Call { callee, .. }, _) if program.procedures[callee].contract.is_none() => {
            Some((callee, node.site))
        }
        _ => None,
    })
}

/// The first `most` chains from `entry` to the procedure that `site` is in. None of them is recursive.
pub fn chains(program: &Program, entry: ProcedureId, site: Site, most: usize) -> Vec<Vec<Call>> {
    let is_goal = |id: ProcedureId| program.procedures[id].site.owner == site.owner;
    if is_goal(entry) {
        return vec![Vec::new()];
    }
    let calls: Vec<Vec<_>> = program.procedures.iter().map(|it| inlined_calls(program, it).collect()).collect();
    let callees: Vec<Vec<_>> = calls.iter().map(|calls| calls.iter().map(|(callee, _)| *callee).collect()).collect();
    // A call leads there only through procedures that have had their turn, which leaves out every cycle.
    let mut onward: Vec<Vec<(ProcedureId, Site)>> = vec![Vec::new(); calls.len()];
    let mut leads_there = vec![false; calls.len()];
    for id in components(&callees).into_iter().flatten() {
        onward[id] = calls[id].iter().copied().filter(|(callee, _)| leads_there[*callee]).collect();
        leads_there[id] = is_goal(id) || !onward[id].is_empty();
    }
    let (mut found, mut pending) = (Vec::new(), vec![(entry, Vec::new())]);
    while let Some((id, chain)) = pending.pop().filter(|_| found.len() < most) {
        if is_goal(id) {
            found.push(chain);
            continue;
        }
        for &(callee, site) in onward[id].iter().rev().skip(onward[id].len().saturating_sub(most)) {
            let call = Call { procedure: program.procedures[callee].name.clone(), site };
            pending.push((callee, chain.iter().cloned().chain([call]).collect()));
        }
    }
    found
}

/// The place of the call whose copy of a body the scope is. `None` for the entry point.
pub fn call_site(flow: &Flow, scope: usize) -> Option<Site> {
    let scope = &flow.scopes()[scope];
    let mut earlier = flow.predecessors()[scope.body?].iter().map(|&node| &flow.nodes()[node]);
    earlier.find(|node| Some(node.scope) == scope.parent).map(|node| node.site)
}

/// Whether the scope is reached by just these calls.
pub fn is_reached_by(flow: &Flow, scope: usize, calls: &[Call]) -> bool {
    let own = flow.enclosing(Some(scope)).filter(|&scope| scope != 0).map(|scope| call_site(flow, scope));
    own.eq(calls.iter().rev().map(|call| Some(call.site)))
}

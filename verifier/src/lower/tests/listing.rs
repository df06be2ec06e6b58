//! Graphs as text, and what must hold of every graph.

use crate::graph::{Instruction, Procedure};
use crate::lower::Lowered;

pub(super) fn assert_well_formed(lowered: &Lowered) {
    for procedure in &lowered.program.procedures {
        assert!(procedure.nodes[0].starts_statement);
        let mut reached = vec![false; procedure.nodes.len()];
        reached[0] = true;
        for (id, node) in procedure.nodes.iter().enumerate() {
            assert!(reached[id], "node {id} of {} is not reached from an earlier one", procedure.name);
            assert!(lowered.sources.span(node.site).and(lowered.sources.span(node.statement)).is_some());
            for next in node.instruction.successors() {
                reached[next] = true;
                let target = &procedure.nodes[next];
                assert!(
                    target.starts_statement || target.statement == node.statement,
                    "an edge enters a statement midway"
                );
            }
        }
        assert_cycles_pass_loops(procedure);
    }
}

/// Without the edges out of its loop nodes, the graph can be sorted topologically.
fn assert_cycles_pass_loops(procedure: &Procedure) {
    let nodes = &procedure.nodes;
    let edges = |id: usize| {
        nodes[id].instruction.successors().filter(move |_| !matches!(nodes[id].instruction, Instruction::Loop(_)))
    };
    let mut incoming = vec![0; nodes.len()];
    (0..nodes.len()).flat_map(edges).for_each(|next| incoming[next] += 1);
    let mut ready: Vec<usize> = (0..nodes.len()).filter(|&id| incoming[id] == 0).collect();
    while let Some(id) = ready.pop() {
        for next in edges(id) {
            incoming[next] -= 1;
            ready.extend((incoming[next] == 0).then_some(next));
        }
    }
    assert!(incoming.iter().all(|&count| count == 0), "a cycle of {} avoids every loop node", procedure.name);
}

//! Which loops each node of a procedure lies in.

use super::{Instruction, NodeId, Procedure};

pub struct Loops {
    /// For each node, the head of the innermost loop whose cycle it is on.
    innermost: Vec<Option<NodeId>>,
    /// For each loop head, the head of the loop around it.
    outer: Vec<Option<NodeId>>,
}

impl Loops {
    /// A loop is the nodes that its head reaches and is reached by, without passing the head of a loop around it.
    /// The head of a `do` loop is not where control enters, so nesting is read from the order of the sites.
    pub fn new(procedure: &Procedure) -> Loops {
        let nodes = &procedure.nodes;
        let mut loops = Loops { innermost: vec![None; nodes.len()], outer: vec![None; nodes.len()] };
        let mut heads: Vec<NodeId> =
            (0..nodes.len()).filter(|&id| matches!(nodes[id].instruction, Instruction::Loop { .. })).collect();
        if heads.is_empty() {
            return loops;
        }
        heads.sort_by_key(|&id| nodes[id].site);
        let mut predecessors = vec![smallvec::SmallVec::<[NodeId; 2]>::new(); nodes.len()];
        for (id, node) in nodes.iter().enumerate() {
            node.instruction.successors().for_each(|next| predecessors[next].push(id));
        }
        let mut leads_to = vec![None; nodes.len()];
        for head in heads {
            let around = loops.innermost[head];
            loops.outer[head] = around;
            let mut pending = vec![head];
            while let Some(id) = pending.pop() {
                if leads_to[id] != Some(head) && loops.innermost[id] == around && Some(id) != around {
                    leads_to[id] = Some(head);
                    pending.extend(&predecessors[id]);
                }
            }
            pending.push(head);
            while let Some(id) = pending.pop() {
                if leads_to[id] == Some(head) && loops.innermost[id].replace(head) != Some(head) {
                    pending.extend(nodes[id].instruction.successors());
                }
            }
        }
        loops
    }

    /// The heads of the loops around `node`, innermost first.
    pub fn around(&self, node: NodeId) -> impl Iterator<Item = NodeId> + '_ {
        std::iter::successors(self.innermost[node], |&head| self.outer[head])
    }

    /// Each edge that leaves a loop, with the head of that loop, unless it can only lead to a failed check or a failed
    /// `assume`. An edge that leaves several loops is there for each.
    pub fn exits(&self, procedure: &Procedure) -> Vec<(NodeId, [NodeId; 2])> {
        let nodes = &procedure.nodes;
        let mut goes_on = vec![false; nodes.len()];
        // Only a loop has an edge backwards.
        for (id, node) in nodes.iter().enumerate().rev() {
            goes_on[id] = matches!(node.instruction, Instruction::Return | Instruction::Loop { .. })
                || node.instruction.successors().any(|next| next <= id || goes_on[next]);
        }
        let mut exits = Vec::new();
        for (from, node) in nodes.iter().enumerate() {
            for to in node.instruction.successors().filter(|&to| goes_on[to] && self.leaves(from, to)) {
                let stays: Vec<NodeId> = self.around(to).collect();
                exits.extend(self.around(from).take_while(|head| !stays.contains(head)).map(|head| (head, [from, to])));
            }
        }
        exits
    }

    /// Whether going from `from` to `to` leaves the innermost loop around `from`.
    pub fn leaves(&self, from: NodeId, to: NodeId) -> bool {
        self.innermost[from].is_some_and(|head| self.around(to).all(|other| other != head))
    }
}

//! The order and the cycles of a flow's nodes.

use sepal_ir::graph::{NodeId, Role, Type};

use super::{Flow, Op, slot};

impl Flow<'_> {
    /// Fills in the order and the predecessors.
    pub(super) fn index(&mut self) {
        let mut seen = vec![false; self.nodes.len()];
        self.predecessors = vec![Vec::new(); self.nodes.len()];
        self.order.clear();
        seen[0] = true;
        // The last successor first: a loop's exit is then ordered after its body.
        let successors = |node: NodeId| self.nodes[node].op.successors().collect::<smallvec::SmallVec<[_; 2]>>();
        let mut stack = vec![(0, successors(0))];
        while let Some((node, remaining)) = stack.last_mut() {
            let Some(next) = remaining.pop() else {
                self.order.push(*node);
                stack.pop();
                continue;
            };
            self.predecessors[next].push(*node);
            if !std::mem::replace(&mut seen[next], true) {
                stack.push((next, successors(next)));
            }
        }
        self.order.reverse();
    }

    /// Marks the nodes from which one of `targets` can be reached, and these themselves.
    pub fn leading_to(&self, targets: impl IntoIterator<Item = NodeId>) -> Vec<bool> {
        self.flood(targets, |node| self.predecessors[node].iter().copied())
    }

    /// Marks the nodes that can be reached from one of `sources`, and these themselves.
    pub fn following(&self, sources: impl IntoIterator<Item = NodeId>) -> Vec<bool> {
        self.flood(sources, |node| self.nodes[node].op.successors())
    }

    fn flood<I: Iterator<Item = NodeId>>(
        &self,
        seeds: impl IntoIterator<Item = NodeId>,
        edges: impl Fn(NodeId) -> I,
    ) -> Vec<bool> {
        let mut marked = vec![false; self.nodes.len()];
        let mut pending: Vec<NodeId> = seeds.into_iter().collect();
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut marked[node], true) {
                pending.extend(edges(node));
            }
        }
        marked
    }

    /// For each reachable node, its strongly connected component, numbered in an order that no edge goes against.
    /// This is the second pass of Kosaraju's algorithm.
    pub fn components(&self) -> Vec<usize> {
        let mut component = vec![usize::MAX; self.nodes.len()];
        let mut pending = Vec::new();
        for (number, &root) in self.order.iter().enumerate() {
            pending.push(root);
            while let Some(node) = pending.pop() {
                if component[node] == usize::MAX {
                    component[node] = number;
                    pending.extend(&self.predecessors[node]);
                }
            }
        }
        component
    }

    pub(super) fn mark_assigned_once(&mut self) {
        let component = self.components();
        let mut definitions = vec![0usize; self.vars.len()];
        for &node in &self.order {
            let op = &self.nodes[node].op;
            let repeats = op.successors().any(|next| component[next] == component[node]) || op.spec().is_some();
            op.definitions().for_each(|var| definitions[slot(var)] += 1 + usize::from(repeats));
        }
        for (var, definitions) in self.vars.iter_mut().zip(definitions) {
            var.once = definitions == 1 && var.ty == Type::Int && var.role != Role::Logical && var.scope.is_some();
        }
    }

    /// The nodes at which more than `limit` paths from the loop heads, or from earlier such nodes, come together.
    pub fn crowded_joins(&self, limit: usize) -> Vec<NodeId> {
        let mut paths = vec![0usize; self.nodes.len()];
        let mut joins = Vec::new();
        for &node in &self.order {
            let arriving: usize = self.predecessors[node].iter().map(|&earlier| paths[earlier]).sum();
            let summarised = node == 0 || self.is_loop(node);
            let crowded = arriving > limit && !summarised && !matches!(self.nodes[node].op, Op::Fail(_) | Op::End);
            joins.extend(crowded.then_some(node));
            paths[node] = if summarised || crowded { 1 } else { arriving };
        }
        joins
    }
}

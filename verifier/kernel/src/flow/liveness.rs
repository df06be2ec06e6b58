//! Which variables will still be read.

use sepal_ir::budget::Reason;
use sepal_ir::graph::{NodeId, Var};

use super::{Action, Flow, Op, slot};

/// The memory budget: live variables, summed over the points.
const MAX_LIVE: usize = 10_000_000;

impl Flow<'_> {
    /// For each of `points`, in order, the variables that some path from there reads before it assigns them.
    pub fn live_at(&self, points: &[NodeId]) -> Result<Vec<Vec<Var>>, Reason> {
        let mut live = vec![Vec::new(); points.len()];
        if points.is_empty() {
            return Ok(live);
        }
        let mut point = vec![None; self.nodes.len()];
        points.iter().enumerate().for_each(|(index, &node)| point[node] = Some(index));
        // Only a variable that is assigned before a point and read after one needs a walk. That keeps long
        // straight-line code linear.
        let (before, after) = (self.leading_to(points.iter().copied()), self.following(points.iter().copied()));
        let mut readers = vec![Vec::new(); self.vars.len()];
        let mut assigned = vec![false; self.vars.len()];
        for &node in &self.order {
            let op = &self.nodes[node].op;
            if after[node] {
                op.uses().into_iter().for_each(|var| readers[slot(var)].push(node));
            }
            op.definitions().for_each(|var| assigned[slot(var)] |= before[node]);
        }
        let mut room = MAX_LIVE;
        let mut visited = vec![usize::MAX; self.nodes.len()];
        for (index, mut pending) in readers.into_iter().enumerate().filter(|(index, _)| assigned[*index]) {
            let var = Var::Local(index as u32);
            self.budget.check()?;
            while let Some(node) = pending.pop() {
                if std::mem::replace(&mut visited[node], index) == index {
                    continue;
                }
                if let Some(point) = point[node] {
                    live[point].push(var);
                    room = room.checked_sub(1).ok_or(Reason::MemoryBudget)?;
                }
                let keeps =
                    |earlier: &&NodeId| after[**earlier] && self.nodes[**earlier].op.definitions().all(|v| v != var);
                pending.extend(self.predecessors[node].iter().filter(keeps));
            }
        }
        Ok(live)
    }

    /// Adds to the roots of each leak check the pointers that are live there: they belong to a running procedure, or
    /// to its caller. Those that are only `remembered` belong to nobody.
    pub(super) fn widen_roots(&mut self, remembered: &[Var]) -> Result<(), Reason> {
        let is_check = |&node: &NodeId| matches!(self.nodes[node].op, Op::Step(Action::Reachable(_), _));
        let checks: Vec<NodeId> = self.order.iter().copied().filter(is_check).collect();
        for (node, mut live) in checks.iter().zip(self.live_at(&checks)?) {
            let own = self.nodes[*node].op.uses();
            let is_root = |var: &Var| !remembered.contains(var) || own.contains(var);
            live.retain(|var| self.var(*var).ty.is_pointer() && is_root(var));
            if let Op::Step(Action::Reachable(roots), _) = &mut self.nodes[*node].op {
                *roots = live;
            }
        }
        Ok(())
    }
}

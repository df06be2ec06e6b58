//! Statements that the text alone shows no run to reach, as after `while (true) {}` or `assume(false)`. They get no
//! nodes, so the goals in them are noted here.

use sepal_ir::graph::{Command, Goal, Instruction, assertions};
use sepal_syntax::tree::Stmt;
use smallvec::smallvec;

use crate::builder::{Builder, Edge, Jumps, site_of};

impl Builder<'_> {
    /// Lowers the statement as if it were the first, reads its goals off the nodes, and takes those away again.
    pub(crate) fn pass_over(&mut self, statement: &Stmt) {
        let Some(obstacle) = self.obstacle else { return };
        let source = &self.source;
        let (statements, loops, dead) = (source.statements.len(), source.loops.len(), source.dead.len());
        let (nodes, locals, error) = (self.nodes.len(), self.locals.len(), self.error.take());
        self.open = smallvec![Edge::Entry];
        self.loops.push(Jumps::default());
        self.statement(statement);
        self.loops.pop();

        let nodes = self.nodes.split_off(nodes);
        let calls = nodes.iter().filter_map(|node| match node.instruction {
            Instruction::Step(Command::Call { callee, .. }, _) => Some(&self.module.procedures[callee]),
            _ => None,
        });
        let bodies = calls.filter(|callee| !callee.has_contract()).map(|callee| Goal::Body(site_of(callee)));
        let goals = assertions(&nodes).map(|id| Goal::Assert(nodes[id].statement)).chain(bodies);
        self.source.dead[dead..].iter_mut().for_each(|(_, inner)| *inner = obstacle);
        self.source.dead.extend(goals.map(|goal| (goal, obstacle)));

        self.source.statements.truncate(statements);
        self.source.loops.truncate(loops);
        self.locals.truncate(locals);
        self.open.clear();
        (self.obstacle, self.error) = (Some(obstacle), error);
    }
}

//! A prophecy for proofs that no two cells hold the same value.
//!
//! Wherever the program finds two loaded values equal, the ghost `twin` takes that value. The ghost `foreseen` has
//! any value, and never changes. A run that fails would also fail with `foreseen` equal to its last `twin`, so a
//! failure may assume that. Counting the cells that hold `foreseen` then speaks of every value at once.

use super::{Action, Flow, FlowNode, FlowVar, Op, slot};
use crate::arith::{Prop, Relation};
use crate::graph::{Command, Expr, Role, Type, Var};

impl Flow<'_> {
    pub(super) fn add_twins(&mut self) {
        let mut is_loaded = vec![false; self.vars.len()];
        for node in &self.nodes {
            if let Op::Step(Action::Do(Command::Load { target, .. }), _) = node.op {
                is_loaded[slot(target)] = self.vars[slot(target)].ty == Type::Int;
            }
        }
        for node in 0..self.nodes.len() {
            let Op::Branch { condition: Prop::Atom(atom), .. } = &self.nodes[node].op else { continue };
            let (relation, &[(a, _), (b, _)]) = (atom.relation(), atom.term().terms()) else { continue };
            if relation == Relation::Le || !is_loaded[slot(a)] || !is_loaded[slot(b)] {
                continue;
            }
            let (twin, added) = (self.twin_variables().0, self.nodes.len());
            if let Op::Branch { then, otherwise, .. } = &mut self.nodes[node].op {
                let next = std::mem::replace(if relation == Relation::Eq { then } else { otherwise }, added);
                let op = Op::Step(Action::Do(Command::Assign(twin, Expr::var(a))), next);
                self.nodes.push(FlowNode { op, starts_statement: false, ..self.nodes[node] });
            }
        }
    }

    fn twin_variables(&mut self) -> (Var, Var) {
        let mut declare = |name: &str| {
            self.vars.push(FlowVar {
                name: name.into(),
                ty: Type::Int,
                role: Role::Logical,
                scope: Some(0),
                once: false,
            });
            Var::Local(self.vars.len() as u32 - 1)
        };
        *self.twin.get_or_insert_with(|| (declare("twin'"), declare("any'")))
    }
}

//! A prophecy for proofs about every value of a list: that no two are equal, or that each is in another list.
//!
//! Wherever the program loads a value that it compares with other loaded values, the ghost `twin` takes that value.
//! The ghost `foreseen` has any value, and never changes. A run that fails would also fail with `foreseen` equal to
//! its last `twin`, so a failure may assume that. Counting the cells that hold `foreseen` then speaks of every value.

use super::{Action, Flow, Op, slot};
use crate::arith::{Prop, Relation};
use crate::graph::{Command, Expr, Type};

impl Flow<'_> {
    pub(super) fn add_twins(&mut self) {
        let mut is_loaded = vec![false; self.vars.len()];
        for node in &self.nodes {
            if let Op::Step(Action::Do(Command::Load { target, .. }), _) = node.op {
                is_loaded[slot(target)] = self.vars[slot(target)].ty == Type::Int;
            }
        }
        // Of the two, the variable that is declared first is that of the outer loop or of the caller.
        let mut is_sought = vec![false; self.vars.len()];
        for node in &self.nodes {
            if let Op::Branch { condition: Prop::Atom(atom), .. } = &node.op
                && let [(first, _), (second, _)] = *atom.term().terms()
            {
                is_sought[slot(first)] |=
                    atom.relation() != Relation::Le && is_loaded[slot(first)] && is_loaded[slot(second)];
            }
        }
        for node in 0..self.nodes.len() {
            if let Op::Step(Action::Do(Command::Load { target, .. }), _) = self.nodes[node].op
                && is_sought[slot(target)]
            {
                let ghosts = self
                    .twin
                    .unwrap_or_else(|| (self.declare_ghost("twin'".into(), 0), self.declare_ghost("any'".into(), 0)));
                self.twin = Some(ghosts);
                self.insert_after(node, Action::Do(Command::Assign(ghosts.0, Expr::var(target))));
            }
        }
    }
}

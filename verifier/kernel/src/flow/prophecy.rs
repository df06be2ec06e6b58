//! A prophecy for proofs about every value of a list: that no two are equal, or that each is in another list.
//!
//! Wherever the program loads a value that it compares with other loaded values, a history variable takes that value.
//! A prophecy variable has any value, and never changes. A run that fails would also fail if the prophecy were the
//! last such value, so a failure may assume that. Counting the cells that hold the prophecy then speaks of every value.

use sepal_ir::arith::{Prop, Relation};
use sepal_ir::graph::{Command, Expr, Type, Var};

use super::{Action, Flow, Op, slot};

#[derive(Clone, Copy, Debug)]
pub struct Prophecy {
    /// The history variable.
    pub sought: Var,
    pub foreseen: Var,
}

impl Flow<'_> {
    pub(super) fn add_prophecy(&mut self) {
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
                let prophecy = self.prophecy.unwrap_or_else(|| Prophecy {
                    sought: self.declare_ghost("compared'".into(), 0),
                    foreseen: self.declare_ghost("each'".into(), 0),
                });
                self.prophecy = Some(prophecy);
                self.insert_after(node, Action::Do(Command::Assign(prophecy.sought, Expr::var(target))));
            }
        }
    }
}

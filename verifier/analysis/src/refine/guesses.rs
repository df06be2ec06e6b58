//! Candidates that the backward formula does not name: from the forward state, and variations on what is tracked.
//! They are guesses unless an interpolant speaks of them.

use sepal_ir::arith::{Prop, Relation};
use sepal_ir::graph::{Command, Condition, Expr, NodeId, Role, Type, Var};
use sepal_kernel::flow::{Action, Op};
use sepal_kernel::heap::{Address, Chunk, Term};

use super::candidates::{Candidates, Rank};
use super::path::Path;
use super::written::holding;
use crate::domain::Tracked;
use crate::search::Search;

/// The cells of a forward state that are looked at.
const MAX_CELLS: usize = 16;

impl Candidates<'_> {
    /// The live variables and the tested constants that a cell held when the fact was lost.
    pub fn held_values(&mut self, search: &Search, path: &Path, loss: usize) {
        let (step, arrived) = &path.abstractions[loss];
        let Some(cut) = search.cuts.index_of(path.nodes[*step]) else { return };
        let cells = arrived.chunks().filter_map(|chunk| if let Chunk::Cell(cell) = chunk { Some(cell) } else { None });
        for cell in cells.filter(|cell| search.sorts.forms_lists(cell.of)).take(MAX_CELLS) {
            for (field, held) in cell.fields.iter().enumerate() {
                let ty = self.flow.program().structs[cell.of].fields[field].ty;
                if ty == Type::Bool || ty == Type::Pointer(cell.of) || !self.sorts.is_read(cell.of, field) {
                    continue;
                }
                let class = self.sorts.of_field(cell.of, field);
                let holds = |&&(var, ref value): &&(Var, Term)| match ty {
                    Type::Int => {
                        value == held && self.sorts.of_var(var) == class && search.cuts.live[cut].contains(&var)
                    }
                    _ => value == held && self.flow.var(var).ty == ty && self.flow.var(var).role == Role::Named,
                };
                let constant = held.as_constant().filter(|constant| self.sorts.sort(class).excluded.contains(constant));
                let values = arrived.vars().iter().filter(holds).map(|(var, _)| Expr::var(*var));
                for value in values.chain(constant.cloned().map(Expr::constant)).collect::<Vec<_>>() {
                    let predicate = holding(field, &value);
                    self.predicate(cell.of, &predicate, path.check(), Rank::Values);
                }
            }
        }
    }

    /// The cell that mattered may be any that has a name, also one that only a dead variable still has.
    pub fn named_cells(&mut self, search: &Search, path: &Path, loss: usize) {
        let components = self.flow.components();
        let is_repeated =
            |node: NodeId| self.flow.nodes()[node].op.successors().any(|next| components[next] == components[node]);
        let assigns = |node: NodeId, var| self.flow.nodes()[node].op.definitions().any(|v| v == var);
        for (index, (step, arrived)) in path.abstractions.iter().enumerate() {
            let Some(cut) = search.cuts.index_of(path.nodes[*step]) else { continue };
            for &(var, _) in
                arrived.vars().iter().filter(|(_, value)| Address::symbolic(value).is_some()).take(MAX_CELLS)
            {
                let is_live = search.cuts.live[cut].contains(&var);
                let is_named = matches!(self.flow.var(var).role, Role::Named | Role::Logical);
                if index >= loss && is_live && self.looks_ahead(var) {
                    self.pin(var, &[], Rank::Lookahead);
                } else if !is_live
                    && is_named
                    && !self.flow.order().iter().any(|&node| assigns(node, var) && is_repeated(node))
                {
                    self.pin(var, &[path.check()], Rank::Ghosts);
                } else if index >= loss && (is_live || is_named) {
                    self.pin(var, &[path.check()][..usize::from(!is_live)], Rank::Named);
                }
            }
        }
    }

    /// Where one list is appended to another, folding would mix up what the two hold. A cell that is linked in at both
    /// ends is only inserted.
    pub fn joints(&mut self, cut: NodeId, check: NodeId) {
        let (flow, components, leads_there) = (self.flow, self.flow.components(), self.flow.leading_to([cut]));
        let link = |&node: &NodeId| match &flow.nodes()[node].op {
            Op::Step(Action::Do(Command::Store { pointer, of, field, value }), next) => {
                let is_link = flow.program().structs[*of].fields[*field].ty == Type::Pointer(*of);
                (is_link && leads_there[node] && components[node] != components[*next]).then_some(())?;
                pointer.as_var().zip(value.as_var())
            }
            _ => None,
        };
        let links: Vec<(Var, Var)> = flow.order().iter().filter_map(link).take(MAX_CELLS).collect();
        for &(from, to) in &links {
            if flow.var(from).role == Role::Named && links.iter().all(|other| other.0 != to && other.1 != from) {
                self.pin(from, &[check], Rank::Joints);
            }
        }
    }

    /// What is counted already, counted more finely.
    pub fn sharpened(&mut self, search: &Search) {
        for element in &search.elements {
            if let Tracked::Count(of, predicate) = &element.tracked {
                self.add(Tracked::ExactCount(*of, predicate.clone()), &element.anchors, self.sizes);
                self.add(Tracked::Presence(*of, predicate.clone()), &element.anchors, Rank::Singles);
            }
        }
    }

    /// A value may be in the list because its cell also passes another test that is tracked.
    pub fn products(&mut self, search: &Search, check: NodeId) {
        let counts = search.elements.iter().filter_map(|element| match &element.tracked {
            Tracked::Count(of, predicate @ Prop::Atom(atom)) => Some((*of, predicate, atom.relation())),
            _ => None,
        });
        let fields = |predicate: &Condition| {
            predicate.vars().into_iter().filter(|var| matches!(var, Var::Field(_))).collect::<Vec<_>>()
        };
        for (of, value, _) in counts.clone().filter(|(.., relation)| *relation == Relation::Eq) {
            for (_, test, _) in counts.clone().filter(|(other, test, _)| *other == of && fields(test) != fields(value))
            {
                for test in [test.clone(), test.negated()] {
                    let mut both = [value.clone(), test];
                    both.sort();
                    self.add(Tracked::Count(of, Condition::all(both)), &[check], Rank::Products);
                }
            }
        }
    }

    /// Whether the variable moves along a list on which the program tests its successor's cell, but never its own.
    fn looks_ahead(&self, var: Var) -> bool {
        let loads = |from: Var| {
            self.flow.ops().filter_map(move |op| match op {
                Op::Step(Action::Do(Command::Load { target, pointer, .. }), _) if pointer.as_var() == Some(from) => {
                    Some(*target)
                }
                _ => None,
            })
        };
        let reads_data = |from| loads(from).any(|target| !self.flow.var(target).ty.is_pointer());
        !reads_data(var) && loads(var).any(reads_data) && self.varies(var)
    }

    /// What any path may call for: the sizes of its lists.
    pub fn shapes(&mut self) {
        let has_data = self.found.iter().any(|candidate| candidate.rank <= Rank::Ordering);
        let allocates = |of| self.flow.ops().any(|op| op.allocates(of));
        for of in (0..self.flow.program().structs.len())
            .filter(|&of| self.sorts.forms_lists(of) && allocates(of))
            .collect::<Vec<_>>()
        {
            self.add(Tracked::Length(of), &[], if has_data { self.sizes } else { Rank::Sizes });
            self.add(Tracked::Singles(of), &[], Rank::Singles);
        }
        self.add(Tracked::Cases, &[], Rank::Cases);
        if self.sizes == Rank::Sizes || !has_data {
            self.add(Tracked::Balance, &[], Rank::Balance);
            self.add(Tracked::Parity, &[], Rank::Parity);
        }
    }
}

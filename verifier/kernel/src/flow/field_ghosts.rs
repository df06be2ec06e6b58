//! Ghost variables for values such as `best->size`, so that a cell predicate can speak of them.
//!
//! The ghost of a pointer and a field takes the field's value whenever the pointer is copied or the field is loaded.
//! Nothing reads it, so it changes no run. That it equals the field is for an invariant to say.

use rustc_hash::FxHashMap;
use sepal_ir::arith::{Prop, Relation};
use sepal_ir::graph::{Command, NodeId, Role, StructId, Type, Var};

use super::{Action, Flow, FlowNode, FlowVar, Op};

impl Flow<'_> {
    /// Adds ghosts for the fields by which the program compares the sizes of two cells.
    pub(super) fn add_field_ghosts(&mut self) {
        let loads = self.nodes.iter().filter_map(|node| match node.op {
            Op::Step(Action::Do(Command::Load { target, of, field, .. }), _) => Some((target, (of, field))),
            _ => None,
        });
        let source: FxHashMap<Var, (StructId, usize)> = loads.collect();
        let mut compared = Vec::new();
        for node in &self.nodes {
            if let Op::Branch { condition: Prop::Atom(atom), .. } = &node.op
                && let (Relation::Le, [(a, _), (b, _)]) = (atom.relation(), atom.term().terms())
                && let Some(field) =
                    source.get(a).filter(|&field| source.get(b) == Some(field) && !compared.contains(field))
            {
                compared.push(*field);
            }
        }
        for (node, &(of, field)) in
            (0..self.nodes.len()).flat_map(|node| compared.iter().map(move |field| (node, field)))
        {
            let is_named = |var: &Var| self.var(*var).ty == Type::Pointer(of) && self.var(*var).role == Role::Named;
            let pointer = match &self.nodes[node].op {
                Op::Step(Action::Do(Command::Load { pointer, field: read, .. }), _) if *read == field => {
                    pointer.as_var()
                }
                Op::Step(Action::Do(Command::Assign(target, value)), _) if !value.is_zero() => Some(*target),
                _ => None,
            };
            if let Some(pointer) = pointer.filter(is_named) {
                let ghost = self.declare_field_ghost(pointer, of, field);
                self.insert_after(node, Action::Peek { ghost, pointer, of, field });
            }
        }
    }

    pub fn field_ghost(&self, pointer: Var, field: usize) -> Option<Var> {
        self.field_ghosts.get(&(pointer, field)).copied()
    }

    /// The pointer whose ghost this is.
    pub fn owner_of_ghost(&self, ghost: Var) -> Option<Var> {
        self.field_ghosts.iter().find(|(_, known)| **known == ghost).map(|((pointer, _), _)| *pointer)
    }

    fn declare_field_ghost(&mut self, pointer: Var, of: StructId, field: usize) -> Var {
        self.field_ghost(pointer, field).unwrap_or_else(|| {
            let name = format!("{}->{}", self.var(pointer).name, self.program.structs[of].fields[field].name);
            let ghost = self.declare_ghost(name, self.var(pointer).scope.unwrap_or(0));
            self.field_ghosts.insert((pointer, field), ghost);
            ghost
        })
    }

    /// An int that the program never reads.
    pub(super) fn declare_ghost(&mut self, name: String, scope: usize) -> Var {
        self.vars.push(FlowVar { name, ty: Type::Int, role: Role::Logical, scope: Some(scope), once: false });
        Var::Local(self.vars.len() as u32 - 1)
    }

    /// Has `action` follow the step at `node`, as part of the same statement.
    pub(super) fn insert_after(&mut self, node: NodeId, action: Action) {
        let added = self.nodes.len();
        if let Op::Step(_, next) = &mut self.nodes[node].op {
            let op = Op::Step(action, std::mem::replace(next, added));
            self.nodes.push(FlowNode { op, starts_statement: false, ..self.nodes[node] });
        }
    }
}

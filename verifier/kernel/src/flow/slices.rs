//! Splits a flow by its independent pointers, whose shapes would otherwise multiply.
//!
//! Pointers that ever meet in a node are in one class, and a cell belongs to the class that allocated it. The slice of
//! a class keeps all ints, and leaves out the other classes: their loads give any value, and their tests go either
//! way. A slice without faults touches only its own cells. So each run of the flow is, without the others' cells, a run
//! of each slice, and its fault is that of some slice: of the class that the statement speaks of, or else of the first.
//!
//! A contract with one case is a `*` of parts. Parts that share no variable can be assumed and proved apart, each in its
//! own slice, since the slices' cells are disjoint.

use rustc_hash::FxHashMap;
use sepal_ir::graph::{Command, Condition, Expr, Fault, Formula, NodeId, Role, Site, Spatial, SymbolicHeap, Var};
use sepal_ir::partition::Partition;

use super::{Action, Flow, Op, Spec, slot};
use crate::heap::{Assertion, Compiler, Leftover};

pub struct Slices<'a> {
    flow: &'a Flow<'a>,
    /// For each node, the slice that it belongs to; `None` if it is in all.
    owners: Vec<Option<usize>>,
    /// For each variable, the slice of its class, if that has one.
    slice_of: Vec<Option<usize>>,
    count: usize,
}

impl<'a> Slices<'a> {
    /// `None` if some node may touch the cells of any class.
    pub fn new(flow: &'a Flow<'a>) -> Option<Slices<'a>> {
        let mut classes = Partition::new(flow.vars.len());
        let mut members: Vec<Option<usize>> = Vec::with_capacity(flow.nodes.len());
        let mut sizes: FxHashMap<usize, usize> = FxHashMap::default();
        let mut of_parts: Vec<usize> = Vec::new();
        for node in &flow.nodes {
            let mut together = flow.bound_together(&node.op)?;
            if let Some(case) = divisible(&node.op) {
                for fact in case.pure.conjuncts() {
                    classes.unite(fact.vars().into_iter().map(slot));
                }
                of_parts.extend(case.spatial.iter().filter_map(|part| classes.unite(vars(part).into_iter().map(slot))));
                together.clear();
            }
            members.push(classes.unite(together.into_iter().map(slot)));
        }
        // The tests that lead to a failure are in its statement, and so are their pointers.
        let place = |node: usize| (flow.nodes[node].scope, flow.nodes[node].statement);
        let failures = (0..flow.nodes.len()).filter(|&node| matches!(flow.nodes[node].op, Op::Fail(_)));
        let mut checks: FxHashMap<(usize, Site), Option<usize>> = failures.map(|node| (place(node), None)).collect();
        for (node, member) in members.iter().enumerate() {
            if let Some(known) = checks.get_mut(&place(node)) {
                *known = classes.unite(known.iter().chain(member).copied());
            }
        }
        // The class that the most nodes work on comes first. Formulas count for nothing, or pasting one would matter.
        sizes.extend(of_parts.into_iter().map(|member| (classes.root(member), 0)));
        for (member, node) in members.iter().zip(&flow.nodes).filter_map(|(member, node)| Some(((*member)?, node))) {
            *sizes.entry(classes.root(member)).or_default() +=
                usize::from(matches!(node.op, Op::Step(Action::Do(_), _)));
        }
        let mut order: Vec<(usize, usize)> = sizes.into_iter().collect();
        order.sort_unstable_by_key(|&(root, size)| (std::cmp::Reverse(size), root));
        let number: FxHashMap<usize, usize> = order.iter().map(|(root, _)| *root).zip(0..).collect();
        let owners = members.iter().enumerate().map(|(node, member)| {
            let mut class = |member: &Option<usize>| member.map(|member| number[&classes.root(member)]);
            match flow.nodes[node].op {
                Op::Fail(_) => class(&checks[&place(node)]).or(Some(0)),
                Op::Step(Action::Check(..), _) => class(member).or(Some(0)),
                _ => class(member),
            }
        });
        let owners = owners.collect();
        let slice_of = (0..flow.vars.len()).map(|var| number.get(&classes.root(var)).copied()).collect();
        Some(Slices { flow, owners, slice_of, count: order.len().max(1) })
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// It has the same nodes and variables as the whole.
    pub fn get(&self, slice: usize) -> Flow<'a> {
        let mut flow = Flow { is_whole: false, ..self.flow.clone() };
        for (node, owner) in flow.nodes.iter_mut().zip(&self.owners) {
            if owner.is_some_and(|owner| owner != slice) {
                node.op = self.flow.seen_from_outside(&node.op);
            } else if self.restrict(&mut node.op, slice).is_none() {
                node.op = Op::Fail(Fault::Assertion);
            }
        }
        flow.bypass_idle_forks(|node| {
            matches!(self.flow.nodes[node].op, Op::Fail(_)) && self.owners[node] != Some(slice)
        });
        flow.index();
        flow.suggest_witnesses();
        flow
    }

    /// Leaves of a divisible contract the parts of one slice, and the facts that belong to none. `None` if time is up.
    fn restrict(&self, op: &mut Op, slice: usize) -> Option<()> {
        let Some(whole) = divisible(op) else { return Some(()) };
        let owner = |vars: Vec<Var>| vars.first().and_then(|&var| self.slice_of[slot(var)]);
        let facts = whole.pure.conjuncts().iter().filter(|fact| owner(fact.vars()).is_none_or(|it| it == slice));
        let parts = whole.spatial.iter().filter(|part| owner(vars(part)).unwrap_or(0) == slice);
        let own = SymbolicHeap { pure: Condition::all(facts.cloned()), spatial: parts.cloned().collect() };
        if let Op::Step(Action::Consume(spec, ..) | Action::Produce(spec), _) = op {
            let has_outputs = spec.cases.iter().any(|case| !case.outputs.is_empty());
            spec.formula.cases = vec![own];
            spec.formula.exists.retain(|&var| self.slice_of[slot(var)].is_none_or(|it| it == slice));
            let Flow { program, vars, budget, .. } = self.flow;
            let mut compiler = Compiler { program, type_of: &|var| vars[slot(var)].ty, budget, size: 0 };
            spec.cases = compiler.compile(&spec.formula, has_outputs).ok()?;
        }
        Some(())
    }
}

/// The one case of a contract that is assumed or proved here.
fn divisible(op: &Op) -> Option<&SymbolicHeap> {
    let Op::Step(Action::Consume(spec, ..) | Action::Produce(spec), _) = op else { return None };
    if let [case] = &spec.formula.cases[..] { Some(case) } else { None }
}

fn vars(part: &Spatial) -> Vec<Var> {
    part.arguments().into_iter().flat_map(Expr::vars).chain(part.vars_of_clauses()).collect()
}

impl Flow<'_> {
    /// The variables that must be in one slice for the node's sake: pointers, and what a formula passes to another.
    fn bound_together(&self, op: &Op) -> Option<Vec<Var>> {
        let mut vars: Vec<Var> = op.uses().into_iter().chain(op.definitions()).collect();
        match op {
            Op::Step(Action::Reachable(_), _) => vars.clear(),
            Op::Step(Action::Peek { pointer, .. }, _) => vars = vec![*pointer],
            // A check holds of the whole heap if it holds of a part.
            Op::Step(Action::Check(..), _) => vars.retain(|&var| self.var(var).ty.is_pointer()),
            Op::Step(Action::Consume(spec, ..) | Action::Produce(spec), _) if !spec.may_take_lost_cells() => {
                vars.retain(|&var| self.var(var).ty.is_pointer() || self.var(var).role == Role::Logical);
            }
            Op::Step(Action::Consume(..) | Action::Produce(_), _) | Op::Detour { .. } => return None,
            _ => vars.retain(|&var| self.var(var).ty.is_pointer()),
        }
        Some(vars)
    }

    /// Takes out the forks whose ways do the same, or of which one only fails in another slice, and the choices
    /// that only those read. That adds runs, if anything, and saves a search through the other slices' paths.
    fn bypass_idle_forks(&mut self, fails_elsewhere: impl Fn(NodeId) -> bool) {
        let mut readers = vec![0usize; self.vars.len()];
        self.ops().flat_map(Op::uses).for_each(|var| readers[slot(var)] += 1);
        // For each node, the first from there on that does something.
        let mut effective: Vec<NodeId> = (0..self.nodes.len()).collect();
        for &node in self.order.iter().rev() {
            let next = match self.nodes[node].op {
                Op::Step(Action::Do(Command::Skip), next) => next,
                Op::Step(Action::Do(Command::Choose(var)), next) if readers[slot(var)] == 0 => next,
                Op::Branch { then, otherwise, .. } | Op::Choice { then, otherwise } => {
                    match [then, otherwise].map(|it| effective[it]) {
                        [a, b] if a == b || fails_elsewhere(b) => then,
                        [a, _] if fails_elsewhere(a) => otherwise,
                        _ => continue,
                    }
                }
                _ => continue,
            };
            let idle = std::mem::replace(&mut self.nodes[node].op, Op::Step(Action::Do(Command::Skip), next));
            idle.uses().into_iter().for_each(|var| readers[slot(var)] -= 1);
            effective[node] = effective[next];
        }
    }

    /// What a node of another slice does to this one.
    fn seen_from_outside(&self, op: &Op) -> Op {
        let action = match op {
            &Op::Branch { then, otherwise, .. } => return Op::Choice { then, otherwise },
            Op::Step(Action::Consume(_, _, Leftover::Forbidden), _) => {
                let nothing = Spec { formula: Formula::emp(), cases: vec![Assertion::default()], callee: None };
                Action::Consume(Box::new(nothing), Fault::Leak, Leftover::Forbidden)
            }
            Op::Step(Action::Do(_) | Action::Peek { .. }, _) => {
                let int = op.definitions().find(|&var| !self.var(var).ty.is_pointer());
                Action::Do(int.map_or(Command::Skip, Command::Choose))
            }
            _ => Action::Do(Command::Skip),
        };
        op.successors().next().map_or(Op::End, |next| Op::Step(action, next))
    }
}

//! Builds the flow of an entry point.

use rustc_hash::FxHashMap;
use sepal_ir::budget::{Budget, Reason};
use sepal_ir::graph::{
    Command, Expr, Fault, Formula, Instruction, NodeId, ProcedureId, Program, Role, Site, Type, Var, Variable,
};

use super::rename::Renaming;
use super::{Action, Flow, FlowNode, FlowVar, Op, Scope, Spec, slot};
use crate::heap::{Compiler, Leftover};

/// Why an entry point has no flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// A procedure without a contract calls itself, through the call at this site.
    Recursion(ProcedureId, Site),
    /// Time is up; or inlining, or the cases of a formula, would take too much memory.
    Stopped(Reason),
}

impl From<Reason> for Refusal {
    fn from(reason: Reason) -> Refusal {
        Refusal::Stopped(reason)
    }
}

/// Inlined nodes and variables, beyond the entry point's own.
const MAX_INLINED: usize = 400_000;
/// The roots of a leak check, and the atoms of a formula, that take as much memory as a node.
const ROOTS_PER_NODE: usize = 32;
const ATOMS_PER_NODE: usize = 4;

/// A copy of a procedure's body that has its nodes reserved and is yet to be filled in.
struct Body {
    scope: usize,
    base: NodeId,
    /// Where its result goes, and the node after the call.
    target: Option<Var>,
    after: NodeId,
}

pub(super) struct Inliner<'p> {
    pub flow: Flow<'p>,
    pending: Vec<Body>,
    /// How many nodes and variables there may be.
    room: usize,
    /// The globals that each procedure assigns, itself or through calls.
    pub assigned: FxHashMap<ProcedureId, Vec<Var>>,
    /// The values on entry that the entry point or its caller is sure to hold on to.
    pub held: Vec<Var>,
    /// The other pointers that only the entry point's contract remembers, and that are read when it returns. They are
    /// roots only where the run is sure to go on.
    pub remembered: Vec<Var>,
    /// [`Program::may_not_return`], once it is needed.
    pub may_not_return: Option<Vec<bool>>,
}

impl<'p> Flow<'p> {
    pub fn new(program: &'p Program, entry: ProcedureId, budget: &Budget) -> Result<Flow<'p>, Refusal> {
        let (vars, nodes, scopes, predecessors, order) = Default::default();
        let flow = Flow {
            program,
            budget: budget.clone(),
            vars,
            nodes,
            scopes,
            predecessors,
            order,
            prophecy: None,
            is_whole: true,
            field_ghosts: FxHashMap::default(),
        };
        let own = &program.procedures[entry];
        let room = MAX_INLINED + 4 * (own.nodes.len() + own.locals.len());
        let (pending, assigned, held, remembered) = Default::default();
        let mut inliner = Inliner { flow, pending, room, assigned, held, remembered, may_not_return: None };
        inliner.enter(entry)?;
        while let Some(body) = inliner.pending.pop() {
            inliner.fill(&body)?;
        }
        let mut flow = inliner.flow;
        flow.add_prophecy();
        flow.add_field_ghosts();
        flow.index();
        flow.mark_assigned_once();
        flow.suggest_witnesses();
        if program.check_leaks {
            flow.widen_roots(&inliner.remembered)?;
        }
        Ok(flow)
    }
}

impl Inliner<'_> {
    /// The entry point: its initial state, its body, and what must hold when it returns.
    fn enter(&mut self, entry: ProcedureId) -> Result<(), Refusal> {
        let program = self.flow.program;
        let procedure = &program.procedures[entry];
        let globals: Vec<Var> = program.globals.iter().map(|global| self.declare(global, None)).collect();
        let locals: Vec<Expr> = procedure.locals.iter().map(|local| Expr::var(self.declare(local, Some(0)))).collect();
        self.flow.scopes.push(Scope { procedure: entry, parent: None, locals: locals.clone(), body: None });
        let at = |site| FlowNode { op: Op::End, site, statement: site, starts_statement: false, scope: 0 };
        let start = self.add(at(procedure.site));
        let is_main = program.main == Some(entry);
        let initial = |var| if is_main { Command::Assign(var, Expr::zero()) } else { Command::Choose(var) };
        let mut opening: Vec<Action> = globals.iter().map(|&var| Action::Do(initial(var))).collect();
        let (mut closing, mut closing_site) = (Vec::new(), procedure.site);
        if let Some(contract) = &procedure.contract {
            let (mut on_entry, assigned) = (locals.clone(), procedure.assigned());
            for (index, parameter) in procedure.locals[..procedure.parameters].iter().enumerate() {
                opening.push(Action::Do(Command::Choose(Renaming(&locals).target(Var::Local(index as u32)))));
                if assigned.contains(&Var::Local(index as u32)) {
                    let ghost =
                        Variable { name: format!("{}0'", parameter.name), role: Role::Logical, ty: parameter.ty };
                    let ghost = self.declare(&ghost, Some(0));
                    opening.push(Action::Do(Command::Assign(ghost, locals[index].clone())));
                    on_entry[index] = Expr::var(ghost);
                }
            }
            opening.push(Action::Produce(self.spec(Renaming(&locals).formula(&contract.requires), true, None)?));
            let ensures = self.spec(Renaming(&on_entry).formula(&contract.ensures), false, None)?;
            let held = procedure.entrusted().into_iter().chain(procedure.aliases().into_iter().map(|(alias, _)| alias));
            self.held = held.map(|var| Renaming(&on_entry).target(var)).collect();
            if program.check_leaks && ensures.may_take_lost_cells() {
                let own = (0..procedure.parameters as u32).map(Var::Local).chain(procedure.result);
                let own = own.chain(contract.requires.exists.iter().copied());
                let roots = own.map(|var| Renaming(&on_entry).target(var)).chain(globals);
                closing.push(Action::Reachable(roots.collect()));
            }
            let mentioned = ensures.cases.iter().flat_map(|case| &case.vars).map(|(var, ..)| *var);
            let roots = closing.iter().flat_map(|it| if let Action::Reachable(roots) = it { &roots[..] } else { &[] });
            let is_remembered = |var: &Var| {
                let FlowVar { ty, role, .. } = self.flow.var(*var);
                ty.is_pointer() && *role == Role::Logical && !self.held.contains(var)
            };
            self.remembered = mentioned.chain(roots.copied()).filter(is_remembered).collect();
            self.remembered.sort_unstable();
            self.remembered.dedup();
            let leftover = if program.check_leaks { Leftover::Forbidden } else { Leftover::Allowed };
            closing.push(Action::Consume(ensures, Fault::Postcondition, leftover));
            closing_site = contract.ensures_site;
        } else if program.check_leaks {
            closing.push(Action::Reachable(self.pointers(None)));
        }
        let (after, end) = (self.add(at(closing_site)), self.add(at(closing_site)));
        self.chain(after, closing, end);
        let base = self.reserve(0, None, after);
        self.chain(start, opening, base);
        Ok(())
    }

    pub fn declare(&mut self, variable: &Variable, scope: Option<usize>) -> Var {
        let Variable { name, ty, role } = variable.clone();
        self.flow.vars.push(FlowVar { name, ty, role, scope, once: false });
        Var::Local(self.flow.vars.len() as u32 - 1)
    }

    fn add(&mut self, node: FlowNode) -> NodeId {
        self.flow.nodes.push(node);
        self.flow.nodes.len() - 1
    }

    /// Makes the node `at` do `actions` one after the other and go on to `next`.
    pub fn chain(&mut self, mut at: NodeId, actions: Vec<Action>, next: NodeId) {
        let last = actions.len().saturating_sub(1);
        self.flow.nodes[at].op = Op::Step(Action::Do(Command::Skip), next);
        for (index, action) in actions.into_iter().enumerate() {
            let following = if index == last { next } else { self.add_beside(at) };
            self.flow.nodes[at].op = Op::Step(action, following);
            at = following;
        }
    }

    /// A new node in the same statement.
    pub fn add_beside(&mut self, node: NodeId) -> NodeId {
        let FlowNode { site, statement, scope, .. } = self.flow.nodes[node];
        self.add(FlowNode { op: Op::End, site, statement, starts_statement: false, scope })
    }

    pub fn reserve(&mut self, scope: usize, target: Option<Var>, after: NodeId) -> NodeId {
        let base = self.flow.nodes.len();
        for node in &self.flow.program.procedures[self.flow.scopes[scope].procedure].nodes {
            let (site, statement, starts_statement) = (node.site, node.statement, node.starts_statement);
            self.add(FlowNode { op: Op::End, site, statement, starts_statement, scope });
        }
        self.flow.scopes[scope].body = Some(base);
        self.pending.push(Body { scope, base, target, after });
        base
    }

    fn mind_budgets(&self, step: usize) -> Result<(), Reason> {
        if self.flow.nodes.len() + self.flow.vars.len() > self.room {
            return Err(Reason::MemoryBudget);
        }
        if step.is_multiple_of(16) { self.flow.budget.check() } else { Ok(()) }
    }

    fn fill(&mut self, body: &Body) -> Result<(), Refusal> {
        let program = self.flow.program;
        let procedure = &program.procedures[self.flow.scopes[body.scope].procedure];
        let locals = self.flow.scopes[body.scope].locals.clone();
        let (renaming, base) = (Renaming(&locals), body.base);
        for (index, node) in procedure.nodes.iter().enumerate() {
            self.mind_budgets(index)?;
            let mut at = base + index;
            let op = match &node.instruction {
                Instruction::Step(command, next) => match renaming.command(command) {
                    Command::Call { callee, arguments, target } => {
                        self.call(at, callee, &arguments, target, base + next)?;
                        continue;
                    }
                    Command::Check(formula, fault) => {
                        Op::Step(Action::Check(self.spec(formula, false, None)?, fault), base + next)
                    }
                    // A ghost keeps a name for the latest cell from here, which refinement may want to pin.
                    command @ Command::New { target, of, .. } => {
                        let name = format!("newest_{}", program.structs[of].name.to_lowercase());
                        let ghost = Variable { name, ty: Type::Pointer(of), role: Role::Logical };
                        let named = Command::Assign(self.declare(&ghost, Some(body.scope)), Expr::var(target));
                        self.chain(at, vec![Action::Do(command), Action::Do(named)], base + next);
                        continue;
                    }
                    command => Op::Step(Action::Do(command), base + next),
                },
                Instruction::Branch { condition, then, otherwise } => {
                    let condition = condition.substitute(|var| renaming.value(var));
                    Op::Branch { condition, then: base + then, otherwise: base + otherwise }
                }
                Instruction::Choice { then, otherwise } => {
                    Op::Choice { then: base + then, otherwise: base + otherwise }
                }
                Instruction::Loop { next, test } => Op::Loop { next: base + next, test: base + test },
                Instruction::Fail(fault) => Op::Fail(*fault),
                Instruction::Block => Op::End,
                Instruction::Return => {
                    let result = body.target.zip(procedure.result);
                    let pass = result
                        .map_or(Command::Skip, |(target, result)| Command::Assign(target, renaming.value(result)));
                    Op::Step(Action::Do(pass), body.after)
                }
            };
            // A lost cell stays lost, so it is enough to look for leaks where a path is summarised or ends.
            if program.check_leaks && matches!(op, Op::Loop { .. } | Op::End) {
                let roots = self.pointers(matches!(op, Op::End).then_some(body.scope));
                let checked = self.add_beside(at);
                self.flow.nodes[at].op = Op::Step(Action::Reachable(roots), checked);
                at = checked;
            }
            self.flow.nodes[at].op = op;
        }
        Ok(())
    }

    pub fn spec(&mut self, formula: Formula, outputs: bool, callee: Option<usize>) -> Result<Box<Spec>, Refusal> {
        let Flow { program, vars, budget, .. } = &self.flow;
        let mut compiler = Compiler { program, type_of: &|var| vars[slot(var)].ty, budget, size: 0 };
        let cases = compiler.compile(&formula, outputs)?;
        self.room = self.room.saturating_sub(compiler.size / ATOMS_PER_NODE);
        self.mind_budgets(0)?;
        Ok(Box::new(Spec { cases, formula, callee }))
    }

    /// The pointer globals, and the named pointers of `scope` and the calls that it is in.
    pub fn pointers(&mut self, scope: Option<usize>) -> Vec<Var> {
        let globals = (0..self.flow.program.globals.len() as u32).map(Var::Local);
        let locals =
            self.flow.enclosing(scope).flat_map(|scope| &self.flow.scopes[scope].locals).filter_map(Expr::as_var);
        let is_root = |var: &Var| self.flow.var(*var).ty.is_pointer() && self.flow.var(*var).role == Role::Named;
        let roots: Vec<Var> = globals.chain(locals).filter(is_root).collect();
        self.room = self.room.saturating_sub(roots.len() / ROOTS_PER_NODE);
        roots
    }
}

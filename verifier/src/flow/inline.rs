//! Builds the flow of an entry point.

use rustc_hash::{FxHashMap, FxHashSet};

use super::rename::{Renaming, target};
use super::{Action, Flow, FlowNode, FlowVar, Op, Scope, Spec, slot};
use crate::graph::{Command, Condition, Contract, Expr, Fault, Formula, Instruction, NodeId, Procedure, ProcedureId};
use crate::graph::{Program, Role, Site, Type, Var, Variable};
use crate::heap::{Leftover, compile};

/// Why an entry point has no flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// A procedure without a contract calls itself, through the call at this site.
    Recursion(ProcedureId, Site),
    /// Inlining, or the cases of a formula, would take too much memory.
    TooLarge,
}

/// Inlined nodes and variables, beyond the entry point's own.
const MAX_INLINED: usize = 400_000;

/// A copy of a procedure's body that has its nodes reserved and is yet to be filled in.
struct Body {
    scope: usize,
    base: NodeId,
    /// Where its result goes, and the node after the call.
    target: Option<Var>,
    after: NodeId,
}

struct Inliner<'p> {
    flow: Flow<'p>,
    pending: Vec<Body>,
    /// The globals that each procedure assigns, itself or through calls.
    assigned: FxHashMap<ProcedureId, Vec<Var>>,
}

impl<'p> Flow<'p> {
    pub fn new(program: &'p Program, entry: ProcedureId) -> Result<Flow<'p>, Refusal> {
        let (vars, nodes, scopes, predecessors, order) = Default::default();
        let flow =
            Flow { program, vars, nodes, scopes, predecessors, order, twin: None, shadows: FxHashMap::default() };
        let mut inliner = Inliner { flow, pending: Vec::new(), assigned: FxHashMap::default() };
        let own = &program.procedures[entry];
        inliner.enter(entry)?;
        while let Some(body) = inliner.pending.pop() {
            inliner.fill(&body)?;
            if inliner.flow.nodes.len() + inliner.flow.vars.len()
                > MAX_INLINED + 4 * (own.nodes.len() + own.locals.len())
            {
                return Err(Refusal::TooLarge);
            }
        }
        let mut flow = inliner.flow;
        flow.add_twins();
        flow.add_shadows();
        flow.index();
        flow.suggest_witnesses();
        flow.mark_assigned_once();
        if program.check_leaks {
            flow.widen_roots();
        }
        Ok(flow)
    }
}

fn assigns(procedure: &Procedure, var: Var) -> bool {
    let command = |node: &crate::graph::Node| match &node.instruction {
        Instruction::Step(command, _) => target(command),
        _ => None,
    };
    procedure.nodes.iter().any(|node| command(node) == Some(var))
}

impl Inliner<'_> {
    /// The entry point: its initial state, its body, and what must hold when it returns.
    fn enter(&mut self, entry: ProcedureId) -> Result<(), Refusal> {
        let program = self.flow.program;
        let procedure = &program.procedures[entry];
        let globals: Vec<Var> = program.globals.iter().map(|global| self.declare(global, None)).collect();
        let locals: Vec<Expr> = procedure.locals.iter().map(|local| Expr::var(self.declare(local, Some(0)))).collect();
        self.flow.scopes.push(Scope { procedure: entry, parent: None, locals: locals.clone() });
        let at = |site| FlowNode { op: Op::End, site, statement: site, starts_statement: false, scope: 0 };
        let start = self.add(at(procedure.site));
        let is_main = program.main == Some(entry);
        let initial = |var| if is_main { Command::Assign(var, Expr::zero()) } else { Command::Choose(var) };
        let mut opening: Vec<Action> = globals.iter().map(|&var| Action::Do(initial(var))).collect();
        let (mut closing, mut closing_site) = (Vec::new(), procedure.site);
        if let Some(contract) = &procedure.contract {
            let mut on_entry = locals.clone();
            for (index, parameter) in procedure.locals[..procedure.parameters].iter().enumerate() {
                opening.push(Action::Do(Command::Choose(Renaming(&locals).target(Var::Local(index as u32)))));
                if assigns(procedure, Var::Local(index as u32)) {
                    let ghost =
                        Variable { name: format!("{}0'", parameter.name), role: Role::Logical, ty: parameter.ty };
                    let ghost = self.declare(&ghost, Some(0));
                    opening.push(Action::Do(Command::Assign(ghost, locals[index].clone())));
                    on_entry[index] = Expr::var(ghost);
                }
            }
            opening.push(Action::Produce(self.spec(Renaming(&locals).formula(&contract.requires), true, None)?));
            let ensures = self.spec(Renaming(&on_entry).formula(&contract.ensures), false, None)?;
            if program.check_leaks && ensures.may_take_lost_cells() {
                let own = (0..procedure.parameters as u32).map(Var::Local).chain(procedure.result);
                let own = own.chain(contract.requires.exists.iter().copied());
                let roots = own.map(|var| Renaming(&on_entry).target(var)).chain(globals);
                closing.push(Action::Reachable(roots.collect()));
            }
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

    fn declare(&mut self, variable: &Variable, scope: Option<usize>) -> Var {
        let Variable { name, ty, role } = variable.clone();
        self.flow.vars.push(FlowVar { name, ty, role, scope, once: false });
        Var::Local(self.flow.vars.len() as u32 - 1)
    }

    fn add(&mut self, node: FlowNode) -> NodeId {
        self.flow.nodes.push(node);
        self.flow.nodes.len() - 1
    }

    /// Makes the node `at` do `actions` one after the other and go on to `next`.
    fn chain(&mut self, mut at: NodeId, actions: Vec<Action>, next: NodeId) {
        let last = actions.len().saturating_sub(1);
        self.flow.nodes[at].op = Op::Step(Action::Do(Command::Skip), next);
        for (index, action) in actions.into_iter().enumerate() {
            let following = if index == last { next } else { self.add_beside(at) };
            self.flow.nodes[at].op = Op::Step(action, following);
            at = following;
        }
    }

    /// A new node in the same statement.
    fn add_beside(&mut self, node: NodeId) -> NodeId {
        let FlowNode { site, statement, scope, .. } = self.flow.nodes[node];
        self.add(FlowNode { op: Op::End, site, statement, starts_statement: false, scope })
    }

    fn reserve(&mut self, scope: usize, target: Option<Var>, after: NodeId) -> NodeId {
        let base = self.flow.nodes.len();
        for node in &self.flow.program.procedures[self.flow.scopes[scope].procedure].nodes {
            let (site, statement, starts_statement) = (node.site, node.statement, node.starts_statement);
            self.add(FlowNode { op: Op::End, site, statement, starts_statement, scope });
        }
        self.pending.push(Body { scope, base, target, after });
        base
    }

    fn fill(&mut self, body: &Body) -> Result<(), Refusal> {
        let program = self.flow.program;
        let procedure = &program.procedures[self.flow.scopes[body.scope].procedure];
        let locals = self.flow.scopes[body.scope].locals.clone();
        let (renaming, base) = (Renaming(&locals), body.base);
        for (index, node) in procedure.nodes.iter().enumerate() {
            let mut at = base + index;
            let op = match &node.instruction {
                Instruction::Step(command, next) => match renaming.command(command) {
                    Command::Call { callee, arguments, target } => {
                        self.call(at, callee, arguments, target, base + next)?;
                        continue;
                    }
                    Command::Check(formula, fault) => {
                        Op::Step(Action::Check(self.spec(formula, false, None)?, fault), base + next)
                    }
                    // A ghost keeps a name for the latest cell from here, which refinement may want to pin.
                    command @ Command::New { target, of, .. } => {
                        let name = format!("new {}", program.structs[of].name);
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

    fn call(
        &mut self,
        at: NodeId,
        callee: ProcedureId,
        arguments: Vec<Expr>,
        target: Option<Var>,
        next: NodeId,
    ) -> Result<(), Refusal> {
        let program = self.flow.program;
        let procedure = &program.procedures[callee];
        let (caller, scope) = (self.flow.nodes[at].scope, self.flow.scopes.len());
        let assigned = self.assigned_globals(callee);
        let inlined = procedure.contract.is_none();
        let mut actions = Vec::new();
        let mut locals = Vec::with_capacity(procedure.locals.len());
        for (index, local) in procedure.locals.iter().enumerate() {
            let changes = |argument: &&Expr| {
                argument.vars().any(|var| assigned.contains(&var))
                    || (inlined && assigns(procedure, Var::Local(index as u32)))
            };
            if let Some(argument) = arguments.get(index).filter(|argument| !changes(argument)) {
                locals.push(argument.clone());
                continue;
            }
            let var = self.declare(local, Some(scope));
            locals.push(Expr::var(var));
            // A pointer left from an earlier call must not count as a root.
            let cleared =
                (program.check_leaks && inlined && local.ty.is_pointer() && local.role == Role::Named).then(Expr::zero);
            actions
                .extend(arguments.get(index).cloned().or(cleared).map(|value| Action::Do(Command::Assign(var, value))));
        }
        self.flow.scopes.push(Scope { procedure: callee, parent: Some(caller), locals });
        let next = match &procedure.contract {
            Some(contract) => {
                self.use_contract(scope, contract, target, &assigned, &mut actions)?;
                next
            }
            None if self.flow.enclosing(Some(caller)).any(|scope| self.flow.scopes[scope].procedure == callee) => {
                return Err(Refusal::Recursion(callee, self.flow.nodes[at].site));
            }
            None => self.reserve(scope, target, next),
        };
        self.chain(at, actions, next);
        Ok(())
    }

    /// The frame rule: what `requires` does not take stays as it is.
    fn use_contract(
        &mut self,
        scope: usize,
        contract: &Contract,
        target: Option<Var>,
        assigned: &[Var],
        actions: &mut Vec<Action>,
    ) -> Result<(), Refusal> {
        let Scope { procedure: callee, parent, ref locals } = self.flow.scopes[scope];
        let renaming = Renaming(locals);
        if self.flow.program.check_leaks {
            actions.push(Action::Reachable(self.pointers(parent)));
        }
        // The contract of `main` is proved only for the globals' initial values.
        if self.flow.program.main == Some(callee) {
            let globals = (0..self.flow.program.globals.len() as u32).map(|index| Expr::var(Var::Local(index)));
            let mut initial = Formula::emp();
            initial.cases[0].pure = Condition::all(globals.map(|global| Condition::equal(&global, &Expr::zero())));
            actions.push(Action::Check(self.spec(initial, false, None)?, Fault::Precondition));
        }
        let requires = self.spec(renaming.formula(&contract.requires), true, Some(scope))?;
        actions.push(Action::Consume(requires, Fault::Precondition, Leftover::Allowed));
        let result = self.flow.program.procedures[callee].result.map(|result| renaming.target(result));
        actions.extend(assigned.iter().copied().chain(result).map(|var| Action::Do(Command::Choose(var))));
        actions.push(Action::Produce(self.spec(renaming.formula(&contract.ensures), false, Some(scope))?));
        actions
            .extend(target.zip(result).map(|(target, result)| Action::Do(Command::Assign(target, Expr::var(result)))));
        Ok(())
    }

    fn spec(&self, formula: Formula, outputs: bool, callee: Option<usize>) -> Result<Box<Spec>, Refusal> {
        let cases = compile(self.flow.program, &formula, outputs, &|var| self.flow.vars[slot(var)].ty);
        Ok(Box::new(Spec { cases: cases.ok_or(Refusal::TooLarge)?, formula, callee }))
    }

    /// The pointer globals, and the named pointers of `scope` and the calls that it is in.
    fn pointers(&self, scope: Option<usize>) -> Vec<Var> {
        let globals = (0..self.flow.program.globals.len() as u32).map(Var::Local);
        let locals =
            self.flow.enclosing(scope).flat_map(|scope| &self.flow.scopes[scope].locals).filter_map(Expr::as_var);
        let is_root = |var: &Var| self.flow.var(*var).ty.is_pointer() && self.flow.var(*var).role == Role::Named;
        globals.chain(locals).filter(is_root).collect()
    }

    fn assigned_globals(&mut self, procedure: ProcedureId) -> Vec<Var> {
        let program = self.flow.program;
        if program.globals.is_empty() {
            return Vec::new();
        }
        let assigned = self.assigned.entry(procedure).or_insert_with(|| {
            let (mut pending, mut seen) = (vec![procedure], FxHashSet::from_iter([procedure]));
            let mut assigned = Vec::new();
            while let Some(procedure) = pending.pop() {
                for node in &program.procedures[procedure].nodes {
                    let Instruction::Step(command, _) = &node.instruction else { continue };
                    if let Some(Var::Global(index)) = target(command) {
                        assigned.push(Var::Local(index));
                    }
                    if let Command::Call { callee, .. } = command {
                        pending.extend(seen.insert(*callee).then_some(*callee));
                    }
                }
            }
            assigned.sort_unstable();
            assigned.dedup();
            assigned
        });
        assigned.clone()
    }
}

//! The nodes of a call: a copy of the callee, or the use of its contract.

use rustc_hash::FxHashSet;
use sepal_ir::graph::{
    Command, Condition, Contract, Expr, Fault, Formula, Instruction, NodeId, ProcedureId, Role, Var,
};

use super::inline::{Inliner, Refusal};
use super::rename::Renaming;
use super::{Action, Op, Scope, slot};
use crate::heap::Leftover;

/// Detours within detours, at most.
const MAX_DETOURS: usize = 2;

impl Inliner<'_> {
    pub fn call(
        &mut self,
        at: NodeId,
        callee: ProcedureId,
        arguments: &[Expr],
        target: Option<Var>,
        next: NodeId,
    ) -> Result<(), Refusal> {
        let program = self.flow.program;
        let Some(contract) = &program.procedures[callee].contract else {
            return self.inline(at, callee, arguments, target, next);
        };
        let (scope, mut actions) = self.open_scope(at, callee, arguments, false);
        let caller = self.flow.nodes[at].scope;
        let mut at = at;
        if program.check_leaks {
            let may_not_return = self.may_not_return.get_or_insert_with(|| program.may_not_return())[callee];
            let remembered = self.remembered.iter().copied().filter(|_| !may_not_return).collect();
            actions.push(Action::Reachable([self.pointers(Some(caller)), remembered].concat()));
            let assigned = self.assigned_globals(callee);
            let is_assigned = |global| assigned.contains(&Var::Local(global));
            if may_not_return && program.may_leak_for_caller(&program.procedures[callee], &is_assigned) {
                let (detour, call) = (self.add_beside(at), self.add_beside(at));
                self.chain(at, std::mem::take(&mut actions), detour);
                self.flow.nodes[detour].op = self.detour(detour, scope, contract, arguments, call)?;
                at = call;
            }
        }
        self.use_contract(scope, contract, target, &mut actions)?;
        self.chain(at, actions, next);
        Ok(())
    }

    fn inline(
        &mut self,
        at: NodeId,
        callee: ProcedureId,
        arguments: &[Expr],
        target: Option<Var>,
        next: NodeId,
    ) -> Result<(), Refusal> {
        if self.running(at).any(|procedure| procedure == callee) {
            return Err(Refusal::Recursion(callee, self.flow.nodes[at].site));
        }
        let (scope, actions) = self.open_scope(at, callee, arguments, true);
        let body = self.reserve(scope, target, next);
        self.chain(at, actions, body);
        Ok(())
    }

    /// The procedures that are running at a node, innermost first.
    fn running(&self, at: NodeId) -> impl Iterator<Item = ProcedureId> {
        self.flow.enclosing(Some(self.flow.nodes[at].scope)).map(|scope| self.flow.scopes[scope].procedure)
    }

    /// A scope for the callee, and the actions that pass its arguments.
    fn open_scope(
        &mut self,
        at: NodeId,
        callee: ProcedureId,
        arguments: &[Expr],
        inlined: bool,
    ) -> (usize, Vec<Action>) {
        let program = self.flow.program;
        let procedure = &program.procedures[callee];
        let (caller, scope) = (self.flow.nodes[at].scope, self.flow.scopes.len());
        let assigned = self.assigned_globals(callee);
        let logicals = procedure.contract.iter().flat_map(|it| it.requires.exists.iter().chain(&it.ensures.exists));
        let interface: FxHashSet<Var> = logicals.copied().chain(procedure.result).collect();
        let mut actions = Vec::new();
        let mut locals = Vec::with_capacity(procedure.locals.len());
        for (index, local) in procedure.locals.iter().enumerate() {
            let (own, argument) = (Var::Local(index as u32), arguments.get(index));
            let changes = |argument: &&Expr| {
                argument.vars().any(|var| assigned.contains(&var)) || (inlined && procedure.assigns(own))
            };
            if let Some(argument) = argument.filter(|argument| !changes(argument)) {
                locals.push(argument.clone());
                continue;
            }
            // An edit of a body that is not copied must not renumber the variables, which proofs refer to.
            if !inlined && argument.is_none() && !interface.contains(&own) {
                locals.push(Expr::zero());
                continue;
            }
            let var = self.declare(local, Some(scope));
            locals.push(Expr::var(var));
            // A pointer left from an earlier call must not count as a root.
            let cleared =
                (program.check_leaks && inlined && local.ty.is_pointer() && local.role == Role::Named).then(Expr::zero);
            actions.extend(argument.cloned().or(cleared).map(|value| Action::Do(Command::Assign(var, value))));
        }
        self.flow.scopes.push(Scope { procedure: callee, parent: Some(caller), locals, body: None });
        (scope, actions)
    }

    /// The [`Op::Detour`] before the call that has this scope and starts at `next`.
    fn detour(
        &mut self,
        at: NodeId,
        scope: usize,
        contract: &Contract,
        arguments: &[Expr],
        next: NodeId,
    ) -> Result<Op, Refusal> {
        let Scope { procedure: callee, parent, ref locals, .. } = self.flow.scopes[scope];
        let requires = self.spec(Renaming(locals).formula(&contract.requires), false, Some(scope))?.cases;
        let program = self.flow.program;
        let procedure = &program.procedures[callee];
        let kept = (0..).zip(arguments).filter(|(index, _)| !procedure.assigns(Var::Local(*index)));
        let kept = kept.filter_map(|(_, argument)| argument.as_var()).filter(|&var| self.flow.var(var).ty.is_pointer());
        let mut roots: Vec<Var> = kept.collect();
        let callers = [self.pointers(parent), self.held.clone()].concat();
        roots.extend(&callers);
        let assigned = self.assigned_globals(callee);
        roots.retain(|root| !assigned.contains(root));
        let entrusted = procedure.entrusted().into_iter().filter_map(|it| arguments[slot(it)].as_var()).collect();
        let body = self.add_beside(at);
        let contracts = self.running(at).filter(|&id| self.flow.program.procedures[id].contract.is_some()).count();
        if contracts > MAX_DETOURS || self.running(at).any(|procedure| procedure == callee) {
            self.flow.nodes[body].op = Op::Fail(Fault::Leak);
        } else {
            // The check on return keeps the caller's pointers live, and so roots, in the callee's loops.
            let result = procedure.result.and_then(|result| self.flow.scopes[scope].locals[slot(result)].as_var());
            let (returned, end) = (self.add_beside(at), self.add_beside(at));
            let kept = callers.into_iter().chain(result).collect();
            self.chain(returned, vec![Action::Reachable(kept)], end);
            self.inline(body, callee, arguments, result, returned)?;
        }
        Ok(Op::Detour { requires, roots, entrusted, body, next })
    }

    /// The frame rule: what `requires` does not take stays as it is.
    fn use_contract(
        &mut self,
        scope: usize,
        contract: &Contract,
        target: Option<Var>,
        actions: &mut Vec<Action>,
    ) -> Result<(), Refusal> {
        let callee = self.flow.scopes[scope].procedure;
        let assigned = self.assigned_globals(callee);
        let locals = self.flow.scopes[scope].locals.clone();
        let renaming = Renaming(&locals);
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
                    if let Some(Var::Global(index)) = command.target() {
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

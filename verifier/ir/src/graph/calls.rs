//! What procedures do through their calls.

use rustc_hash::FxHashSet;

use super::{
    Command, Condition, Contract, Expr, Instruction, Procedure, ProcedureId, Program, Spatial, SymbolicHeap, Var,
};

#[doc(hidden)]
impl Command {
    /// The variable that it assigns.
    pub fn target(&self) -> Option<Var> {
        match self {
            Command::Assign(target, _)
            | Command::Choose(target)
            | Command::Load { target, .. }
            | Command::New { target, .. } => Some(*target),
            Command::Call { target, .. } => *target,
            Command::Skip | Command::Store { .. } | Command::Free(_) | Command::Check(..) => None,
        }
    }
}

#[doc(hidden)]
impl Procedure {
    pub fn commands(&self) -> impl Iterator<Item = &Command> {
        let instructions = self.nodes.iter().map(|node| &node.instruction);
        instructions.filter_map(|it| if let Instruction::Step(command, _) = it { Some(command) } else { None })
    }

    /// The variables that its own body assigns.
    pub fn assigned(&self) -> FxHashSet<Var> {
        self.commands().filter_map(Command::target).collect()
    }

    /// Whether its own body assigns the variable.
    pub fn assigns(&self, var: Var) -> bool {
        self.commands().any(|command| command.target() == Some(var))
    }

    /// The logical variables that `requires` equates with a pointer parameter in all its cases, each with that one.
    pub fn aliases(&self) -> Vec<(Var, Var)> {
        let Some(Contract { requires, .. }) = &self.contract else { return Vec::new() };
        let Some((first, others)) = requires.cases.split_first() else { return Vec::new() };
        let others: Vec<FxHashSet<&Condition>> =
            others.iter().map(|case| case.pure.conjuncts().iter().collect()).collect();
        let exists: FxHashSet<Var> = requires.exists.iter().copied().collect();
        let parameters: FxHashSet<Var> = self.pointer_parameters().collect();
        let alias = |fact: &Condition| {
            let [parameter, logical] = fact.vars()[..] else { return None };
            let is_alias = *fact == Condition::equal(&Expr::var(logical), &Expr::var(parameter))
                && parameters.contains(&parameter)
                && exists.contains(&logical);
            (is_alias && others.iter().all(|facts| facts.contains(fact))).then_some((logical, parameter))
        };
        first.pure.conjuncts().iter().filter_map(alias).collect()
    }

    /// The pointer parameters that it assigns, and whose values on entry its contract comes back to. Its proof takes
    /// those values for roots, so a caller must hold on to them.
    pub fn entrusted(&self) -> Vec<Var> {
        let Some(Contract { ensures, .. }) = &self.contract else { return Vec::new() };
        let pointers = ensures.cases.iter().flat_map(|case| &case.spatial).flat_map(Spatial::arguments);
        let mut mentioned: FxHashSet<Var> = pointers.flat_map(Expr::vars).collect();
        mentioned.extend(ensures.cases.iter().flat_map(|case| case.pure.vars()));
        mentioned.extend(self.aliases().into_iter().map(|(_, parameter)| parameter));
        let assigned = self.assigned();
        self.pointer_parameters()
            .filter(|parameter| mentioned.contains(parameter) && assigned.contains(parameter))
            .collect()
    }

    fn pointer_parameters(&self) -> impl Iterator<Item = Var> {
        let parameters = (0..).map(Var::Local).zip(&self.locals[..self.parameters]);
        parameters.filter(|(_, parameter)| parameter.ty.is_pointer()).map(|(var, _)| var)
    }

    pub fn callees(&self) -> Vec<ProcedureId> {
        let callee = |command: &Command| if let Command::Call { callee, .. } = command { Some(*callee) } else { None };
        let mut callees: Vec<ProcedureId> = self.commands().filter_map(callee).collect();
        callees.sort_unstable();
        callees.dedup();
        callees
    }
}

#[doc(hidden)]
impl Program {
    /// For each procedure, whether a call of it may neither return nor fault: by a loop, an `assume` or recursion.
    pub fn may_not_return(&self) -> Vec<bool> {
        let calls: Vec<Vec<ProcedureId>> = self.procedures.iter().map(Procedure::callees).collect();
        // A callee that has not had its turn yet is in a cycle.
        let mut may_not_return = vec![true; calls.len()];
        for id in components(&calls).into_iter().flatten() {
            let mut instructions = self.procedures[id].nodes.iter().map(|node| &node.instruction);
            may_not_return[id] = instructions.any(|it| matches!(it, Instruction::Loop { .. } | Instruction::Block))
                || calls[id].iter().any(|&callee| may_not_return[callee]);
        }
        may_not_return
    }

    /// Whether the proof of a procedure with a contract could miss a leak at some call: since it can overwrite a
    /// pointer to a cell that its `requires` does not give it, or since it has [`Procedure::entrusted`] parameters.
    /// `is_assigned` says which globals it assigns, itself or through calls.
    pub fn may_leak_for_caller(&self, procedure: &Procedure, is_assigned: &dyn Fn(u32) -> bool) -> bool {
        let parameters = (0..procedure.parameters as u32).map(Var::Local);
        let (changed, held): (Vec<Var>, Vec<Var>) = (parameters.chain((0..self.globals.len() as u32).map(Var::Global)))
            .filter(|&var| self.variable(procedure, var).is_some_and(|it| it.ty.is_pointer()))
            .partition(|&var| if let Var::Global(global) = var { is_assigned(global) } else { procedure.assigns(var) });
        let is_held = |pointer: &Expr| pointer.vars().all(|var| held.contains(&var));
        let leads_out = |case: &SymbolicHeap| {
            let (mut owned, mut pointers): (Vec<&Expr>, Vec<&Expr>) = Default::default();
            for spatial in &case.spatial {
                let declared = &self.structs[spatial.of()].fields;
                let fields = (0..declared.len()).filter(|&field| declared[field].ty.is_pointer());
                let (own, stored): (Vec<&Expr>, Vec<&Expr>) = match spatial {
                    Spatial::Node { address, fields: values, .. } => {
                        (vec![address], fields.clone().map(|field| &values[field]).collect())
                    }
                    // If it is empty, `from` is `to` and owns nothing.
                    Spatial::List { to, may_be_empty: true, .. } if !is_held(to) => (Vec::new(), vec![to]),
                    Spatial::List { from, to, .. } => (vec![from], vec![to]),
                    Spatial::DoublyLinked { first, before, last, after, .. } => {
                        (vec![first, last], vec![before, after])
                    }
                };
                // A list says nothing of the other pointers in its cells.
                if stored.len() < fields.count() {
                    return true;
                }
                owned.extend(own);
                pointers.extend(stored);
            }
            let is_safe = |var: Var| held.contains(&var) || owned.contains(&&Expr::var(var));
            !pointers.into_iter().flat_map(Expr::vars).chain(changed.iter().copied()).all(is_safe)
        };
        procedure.contract.iter().flat_map(|contract| &contract.requires.cases).any(leads_out)
            || !procedure.entrusted().is_empty()
    }
}

/// The strongly connected components, each after all that it reaches. Tarjan's algorithm, with its own stack.
pub fn components(edges: &[Vec<usize>]) -> Vec<Vec<usize>> {
    const UNSEEN: usize = usize::MAX - 1;
    const FINISHED: usize = usize::MAX;
    // The lowest position on `open` that each vertex is known to reach.
    let mut low = vec![UNSEEN; edges.len()];
    let (mut open, mut found) = (Vec::new(), Vec::new());
    for root in 0..edges.len() {
        let mut path: Vec<(usize, usize, std::slice::Iter<usize>)> = Vec::new();
        let mut next = Some(root);
        while let Some(vertex) = next.take().or_else(|| path.last().map(|top| top.0)) {
            if low[vertex] == UNSEEN {
                low[vertex] = open.len();
                path.push((vertex, open.len(), edges[vertex].iter()));
                open.push(vertex);
            }
            let Some((current, position, rest)) = path.last_mut() else { break };
            low[*current] = low[*current].min(low[vertex]);
            next = rest.next().copied();
            if next.is_none() {
                if low[*current] == *position {
                    let component = open.split_off(*position);
                    component.iter().for_each(|&member| low[member] = FINISHED);
                    found.push(component);
                }
                next = path.pop().map(|done| done.0);
            }
        }
    }
    found
}

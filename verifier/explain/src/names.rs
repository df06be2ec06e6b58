//! What the variables of a flow are called in one of its scopes.

use rustc_hash::FxHashMap;
use sepal_ir::graph::{Expr, Instruction, Procedure, Role, Site, Type, Var, Variable};
use sepal_kernel::flow::{Flow, slot};
use sepal_kernel::heap::{Chunk, Prover, State, Summary, Term};

use crate::notation::{Notation, Vocabulary};
use crate::summary::Scene;

/// A formula shows at most this many variables: the last that were declared.
const MAX_NAMES: usize = 24;

/// A parameter that stands for its argument goes by its own name.
pub struct Local<'a> {
    pub flow: &'a Flow<'a>,
    pub scope: usize,
}

impl Vocabulary for Local<'_> {
    fn name(&self, var: Var) -> String {
        self.parameter(var).map_or(&self.flow.var(var).name, |parameter| &parameter.name).clone()
    }

    fn ty(&self, var: Var) -> Type {
        self.flow.var(var).ty
    }
}

/// A name that a formula may use, and its value in the flow.
pub type Name = (Variable, Expr);

/// Whether a formula's own logical variable goes by this name, since none of `names` does.
pub fn is_bound(names: &[Name], name: &str) -> bool {
    names.iter().all(|(variable, _)| variable.name != name)
}

impl<'a> Local<'a> {
    pub fn procedure(&self) -> &'a Procedure {
        &self.flow.program().procedures[self.flow.scopes()[self.scope].procedure]
    }

    pub fn notation(&self) -> Notation<'_> {
        Notation::new(self.flow.program(), self.procedure()).using(self)
    }

    fn parameter(&self, var: Var) -> Option<&'a Variable> {
        let procedure = self.procedure();
        let arguments = &self.flow.scopes()[self.scope].locals[..procedure.parameters];
        let position = arguments.iter().position(|argument| argument.as_var() == Some(var));
        position.filter(|_| self.flow.var(var).scope.is_some()).map(|position| &procedure.locals[position])
    }

    /// Whether its name here is one that a formula of the procedure could use.
    pub fn sees(&self, var: Var) -> bool {
        let declared = self.flow.var(var);
        let is_own = declared.role == Role::Named && declared.scope.is_none_or(|scope| scope == self.scope);
        is_own || self.parameter(var).is_some()
    }

    /// This scope, and those of the calls that it is in.
    pub fn callers(&self) -> impl Iterator<Item = usize> + use<'a> {
        self.flow.enclosing(Some(self.scope))
    }

    /// The globals first.
    pub fn visible(&self) -> Vec<Name> {
        let is_local = |name: &str| self.procedure().locals.iter().any(|local| local.name == name);
        let mut visible = self.flow.visible(self.scope);
        let globals = visible.iter().rev().take_while(|(name, ..)| !is_local(name)).count();
        visible.rotate_right(globals);
        let named =
            |(name, ty, value): (&str, Type, Expr)| (Variable { name: name.into(), ty, role: Role::Named }, value);
        visible.into_iter().map(named).collect()
    }

    fn is_callers(&self, var: Var) -> bool {
        let declared = self.flow.var(var);
        (declared.role == Role::Named || (declared.role == Role::Logical && declared.name.ends_with('\'')))
            && !self.sees(var)
            && self.callers().any(|scope| Some(scope) == declared.scope)
    }

    /// Whether a proof speaks of this int that the scope cannot name: a logical variable of its own `requires`, or
    /// a value of a caller's that the lists are searched for.
    fn is_worth_naming(&self, state: &State, var: Var) -> bool {
        let (declared, symbol) = (self.flow.var(var), state.get(var).and_then(Term::as_var));
        let is_counted = |chunk: &Chunk| {
            let mut counts = chunk.summary().into_iter().flat_map(Summary::counts);
            counts.any(|(predicate, _)| predicate.vars().into_iter().any(|it| Some(it) == symbol))
        };
        let is_seen = |(other, value): &(Var, Term)| self.sees(*other) && value.as_var() == symbol;
        !declared.ty.is_pointer()
            && self.is_callers(var)
            && (declared.scope == Some(self.scope)
                || (state.chunks().any(is_counted) && !state.vars().iter().any(is_seen)))
    }

    /// Variables of the state that are not visible, as logical variables of their names.
    fn ghosts(&self, state: &State, wanted: impl Fn(Var) -> bool, names: &mut Vec<Name>) {
        for &(var, _) in state.vars().iter().filter(|(var, _)| wanted(*var)).take(MAX_NAMES) {
            let declared = self.flow.var(var);
            let name = format!("{}'", declared.name.trim_end_matches('\''));
            if names.iter().all(|(known, _)| known.name != name) {
                names.push((Variable { name, ty: declared.ty, role: Role::Logical }, Expr::var(var)));
            }
        }
    }

    /// A state on a path, with all that it knows of this scope and of its callers.
    pub fn glimpse(&self, prover: &mut Prover, state: &State) -> Scene<'a> {
        let mut names = self.visible();
        names.retain(|(_, expr)| value(state, expr).is_some());
        names.drain(..names.len().saturating_sub(MAX_NAMES));
        self.ghosts(state, |var| self.is_callers(var), &mut names);
        let values = names.iter().map(|(_, expr)| value(state, expr)).collect();
        let mut scene = Scene::new(self.flow.program(), self.procedure(), names.into_iter().map(|it| it.0).collect());
        scene.add(prover, state.clone(), values);
        scene
    }
}

pub fn value(state: &State, expr: &Expr) -> Option<Term> {
    expr.vars().all(|var| state.get(var).is_some()).then_some(())?;
    Some(expr.substitute(|var| state.get(var).cloned().unwrap_or_else(Term::zero)))
}

/// States before one statement, each in a scope of its procedure, under the names that a formula there may use: the
/// variables that are certainly assigned, and logical ones for some ints that it cannot see.
pub fn scene<'a>(
    flow: &'a Flow,
    prover: &mut Prover,
    statement: Site,
    states: Vec<(usize, State)>,
) -> Option<Scene<'a>> {
    let scope = &states.first()?.0;
    let (mut ghosts, procedure) = (Vec::new(), Local { flow, scope: *scope }.procedure());
    for &(scope, ref state) in &states {
        let local = Local { flow, scope };
        local.ghosts(state, |var| local.is_worth_naming(state, var), &mut ghosts);
    }
    let mut views: FxHashMap<usize, Vec<Name>> = FxHashMap::default();
    for &(scope, _) in &states {
        views.entry(scope).or_insert_with(|| [Local { flow, scope }.visible(), ghosts.clone()].concat());
    }
    let names = &views[scope];
    let is_known = |name: &usize| states.iter().any(|(scope, state)| value(state, &views[scope][*name].1).is_some());
    let mut shown: Vec<usize> = (0..names.len()).rev().filter(is_known).take(MAX_NAMES).collect();
    shown.retain(|&name| is_assigned(procedure, &names[name].0, statement));
    shown.reverse();
    let mut scene = Scene::new(flow.program(), procedure, shown.iter().map(|&name| names[name].0.clone()).collect());
    for (scope, state) in &states {
        scene.add(prover, state.clone(), shown.iter().map(|&name| value(state, &views[scope][name].1)).collect());
    }
    Some(scene)
}

/// Whether every path to the statement assigns the variable, if it is a local.
pub fn is_assigned(procedure: &Procedure, variable: &Variable, statement: Site) -> bool {
    let position = procedure.locals.iter().position(|local| local.role == Role::Named && local.name == variable.name);
    let Some(local) = position.filter(|&local| local >= procedure.parameters) else { return true };
    let (mut pending, mut seen) = (vec![0], vec![false; procedure.nodes.len()]);
    while let Some(id) = pending.pop() {
        let node = &procedure.nodes[id];
        if node.statement == statement && node.starts_statement {
            return false;
        }
        let assigns = matches!(&node.instruction, Instruction::Step(command, _)
            if command.target().is_some_and(|var| matches!(var, Var::Local(_)) && slot(var) == local));
        if !assigns && !std::mem::replace(&mut seen[id], true) {
            pending.extend(node.instruction.successors());
        }
    }
    true
}

//! Suggests values for the logical variables of a check, and of `requires` at a call.
//!
//! A formula in a body cannot mention the logical variables of `requires`, the variables of callers, ghosts, or the
//! value that a variable will get. One that needs such a value binds a logical variable of the same name, as printed
//! invariants do. Likewise a `requires` that counts the cells with any value `x'` is most useful for the caller's `x`.
//! A suggestion is only a guess at a witness, so a wrong one does no harm.

use rustc_hash::{FxHashMap, FxHashSet};
use sepal_ir::graph::{Fault, Role, Var};

use super::{Action, Flow, FlowVar, Op};

impl Flow<'_> {
    pub(super) fn suggest_witnesses(&mut self) {
        let checks = self.ops().filter_map(|op| match op {
            Op::Step(Action::Check(spec, _) | Action::Consume(spec, Fault::Precondition, _), _) => {
                Some(&spec.formula.exists)
            }
            _ => None,
        });
        let bound: FxHashSet<Var> = checks.flatten().copied().collect();
        if bound.is_empty() {
            return;
        }
        let stem = |var: Var| self.var(var).name.trim_end_matches('\'');
        let mut by_stem: FxHashMap<(Option<usize>, &str), Vec<Var>> = FxHashMap::default();
        for var in (0..self.vars.len() as u32).map(Var::Local).filter(|&var| !bound.contains(&var) && stem(var) != "_")
        {
            by_stem.entry((self.var(var).scope, stem(var))).or_default().push(var);
        }
        let homonyms = |logical: Var| -> Vec<Var> {
            let own = self.var(logical);
            let scopes = self.enclosing(own.scope).map(Some).chain([None]);
            let scopes = scopes.filter_map(|scope| by_stem.get(&(scope, stem(logical))));
            let is_hidden = |it: &FlowVar| it.role == Role::Logical || it.scope != own.scope || it.once;
            scopes.flatten().copied().filter(|&var| self.var(var).ty == own.ty && is_hidden(self.var(var))).collect()
        };
        let homonyms: FxHashMap<Var, Vec<Var>> = bound.iter().map(|&var| (var, homonyms(var))).collect();
        for node in &mut self.nodes {
            let Op::Step(Action::Check(spec, _) | Action::Consume(spec, Fault::Precondition, _), _) = &mut node.op
            else {
                continue;
            };
            for logical in spec.cases.iter_mut().flat_map(|case| &mut case.logicals) {
                logical.suggestions = homonyms.get(&logical.var).cloned().unwrap_or_default();
                // A bound in `requires` is best as tight as it can be, since `ensures` builds on it.
                logical.prefers_bounds = spec.callee.is_some();
            }
        }
    }
}

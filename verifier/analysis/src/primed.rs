//! The primed names by which an invariant speaks of variables that its loop cannot see.
//!
//! In a helper, `head'` is the caller's `head`; in a procedure with a contract, `n'` is the `n'` of `requires`. The
//! names depend only on the program, so an invariant that is printed and pasted is read back as it was meant.

use rustc_hash::FxHashSet;
use sepal_ir::graph::{Expr, NodeId, Role, Var};
use sepal_kernel::flow::{Action, Flow, Op};

/// Names for the variables that are `live` at the node, for those that a proof may keep although they are dead, and
/// then for any `others`.
pub fn primed_names(flow: &Flow, node: NodeId, live: &[Var], others: &[Var]) -> Vec<(String, Var)> {
    let scope = flow.nodes()[node].scope;
    let callers: Vec<usize> = flow.enclosing(Some(scope)).collect();
    let visible: FxHashSet<Var> = flow.visible(scope).iter().filter_map(|(.., value)| Expr::as_var(value)).collect();
    let given = flow.ops().filter_map(|op| match op {
        Op::Step(Action::Produce(spec), _) if spec.callee.is_none() => Some(&spec.formula.exists),
        _ => None,
    });
    let prophecy = flow.prophecy().into_iter().flat_map(|it| [it.foreseen, it.sought]);
    let assigned: FxHashSet<Var> = flow.ops().flat_map(Op::definitions).collect();
    let lasting = (0..flow.vars().len() as u32).map(Var::Local).filter(|var| {
        let declared = flow.var(*var);
        let is_near = declared.scope.is_none_or(|scope| callers.contains(&scope));
        match declared.role {
            Role::Named => is_near && (declared.once || declared.scope != Some(scope)),
            Role::Logical => is_near && assigned.contains(var),
            Role::Temporary | Role::Result => false,
        }
    });
    let mut vars: Vec<Var> = live.iter().chain(given.flatten()).copied().chain(prophecy).chain(lasting).collect();
    // The plain name goes to the nearest variable that has no other.
    let distance = |var: Var| callers.iter().position(|&scope| Some(scope) == flow.var(var).scope);
    vars.sort_by_key(|&var| (visible.contains(&var), distance(var).unwrap_or(usize::MAX), var));
    let (mut names, mut taken, mut named) = (Vec::new(), FxHashSet::default(), FxHashSet::default());
    for &var in vars.iter().chain(others).filter(|&&var| named.insert(var)) {
        let stem = stem(flow, var);
        let owner = flow.var(var).scope.map(|scope| &flow.program().procedures[flow.scopes()[scope].procedure].name);
        let qualified = owner.map(|owner| format!("{owner}_{stem}'"));
        let numbered = (2..).map(|number| format!("{stem}{number}'"));
        let mut choices = [format!("{stem}'")].into_iter().chain(qualified).chain(numbered);
        names.extend(choices.find(|name| taken.insert(name.clone())).map(|name| (name, var)));
    }
    names
}

/// A temporary is named by its expression, so `t->next` becomes `t_next`.
fn stem(flow: &Flow, var: Var) -> String {
    const MAX_WORDS: usize = 3;
    let words = flow.var(var).name.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
    let words: Vec<&str> = words.filter(|word| !word.is_empty() && *word != "_").take(MAX_WORDS).collect();
    match words.first() {
        Some(first) if !first.starts_with(char::is_numeric) => words.join("_"),
        _ => "value".into(),
    }
}

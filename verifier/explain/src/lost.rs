//! Writes the fact that an abstraction lost.

use sepal_analysis::domain::Sorts;
use sepal_analysis::primed::primed_names;
use sepal_analysis::refine::{Fact, Loss};
use sepal_ir::graph::{Aggregate, Clause, Expr, Formula, Program, Role, Spatial, SymbolicHeap, Var, Variable};
use sepal_kernel::flow::{Flow, Renaming, slot};
use sepal_kernel::heap::Prover;

use crate::backward::Extended;
use crate::checked::Reader;
use crate::names::Local;
use crate::notation::Vocabulary;
use crate::summary::as_multiset;

/// In the names of the loop's scope; a variable that it cannot see is primed. The text is read back, and is `None`
/// unless it then is a fact that was lost.
pub fn lost(flow: &Flow, sorts: &Sorts, prover: &mut Prover, loss: &Loss) -> Option<String> {
    let (fact, node) = (loss.fact(flow, sorts, prover)?, loss.path.nodes[loss.step()]);
    let local = Local { flow, scope: flow.nodes()[node].scope };
    let mut names = local.visible();
    let mut hidden: Vec<Var> = fact.formula.cases.iter().flat_map(uses).collect();
    hidden.retain(|&var| {
        slot(var) < flow.vars().len()
            && !names.iter().any(|(name, value)| value.as_var() == Some(var) && name.name == local.name(var))
    });
    let mut primed = primed_names(flow, node, &hidden, &[]);
    primed.retain(|(_, var)| hidden.contains(var));
    let text = text(&local, &primed, &fact);
    names.extend(
        primed
            .into_iter()
            .map(|(name, var)| (Variable { name, ty: flow.var(var).ty, role: Role::Named }, Expr::var(var))),
    );
    let cases = Reader::new(flow).read(prover, &names, &text)?;
    loss.is(flow, prover, &cases).then_some(text)
}

fn text(local: &Local, primed: &[(String, Var)], fact: &Fact) -> String {
    let (flow, mut cases) = (local.flow, Vec::<String>::new());
    let known = flow.vars().len();
    for case in &fact.formula.cases {
        let reserved = primed.iter().map(|(name, _)| name.clone()).collect();
        let (mut names, mut taken, uses) = (Extended { local, words: Vec::new(), reserved }, Vec::new(), uses(case));
        let mut values: Vec<Expr> =
            (0..known + fact.logicals.len()).map(|it| Expr::var(Var::Local(it as u32))).collect();
        for (name, var) in primed {
            values[slot(*var)] = Expr::var(names.add(name.clone(), flow.var(*var).ty));
        }
        for (position, &var) in uses.iter().enumerate().filter(|(_, var)| slot(**var) >= known) {
            let ty = fact.logicals[slot(var) - known];
            if !uses[..position].contains(&var) {
                let is_shared = uses[position + 1..].contains(&var);
                values[slot(var)] =
                    Expr::var(if is_shared { names.logical(ty, &mut taken) } else { names.add("_".into(), ty) });
            }
        }
        let case = SymbolicHeap {
            spatial: case.spatial.iter().map(|it| shortened(flow.program(), it)).collect(),
            ..case.clone()
        };
        let formula = Renaming(&values).formula(&Formula { exists: Vec::new(), cases: vec![case] });
        let text = local.notation().using(&names).formula(&formula);
        cases.extend((!cases.contains(&text)).then_some(text));
    }
    if cases.is_empty() { "false".into() } else { cases.join(" || ") }
}

/// Each occurrence of a variable. One in a clause counts twice, since `_` cannot stand there.
fn uses(case: &SymbolicHeap) -> Vec<Var> {
    let mut uses = Vec::new();
    for spatial in &case.spatial {
        uses.extend(spatial.arguments().into_iter().flat_map(Expr::vars));
        let (Spatial::List { clauses, .. } | Spatial::DoublyLinked { clauses, .. }) = spatial else { continue };
        for clause in clauses {
            let vars = match clause {
                Clause::All(condition) => condition.vars(),
                Clause::Compare(Aggregate::Count(condition), _, bound) => {
                    bound.vars().chain(condition.vars()).collect()
                }
                Clause::Compare(_, _, bound) => bound.vars().collect(),
                Clause::Holds { .. } | Clause::Sorted { .. } => Vec::new(),
            };
            uses.extend(vars.repeat(2));
        }
    }
    uses.extend(case.pure.vars().repeat(2));
    uses.retain(|var| !matches!(var, Var::Field(_)));
    uses
}

/// With `{x}` for `count(.data == x) >= 1`.
fn shortened(program: &Program, spatial: &Spatial) -> Spatial {
    let mut spatial = spatial.clone();
    if let Spatial::List { of, clauses, .. } | Spatial::DoublyLinked { of, clauses, .. } = &mut spatial {
        for clause in clauses {
            if let Some(multiset) = as_multiset(program, *of, clause) {
                *clause = multiset;
            }
        }
    }
    spatial
}

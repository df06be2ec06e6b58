//! Writes the fact that an abstraction lost.

use sepal_analysis::refine::Fact;
use sepal_ir::arith::Comparison;
use sepal_ir::graph::{Aggregate, Clause, Expr, Formula, Program, Spatial, SymbolicHeap, Var};
use sepal_kernel::flow::{Flow, Renaming, slot};

use crate::backward::Extended;
use crate::names::Local;
use crate::summary::held_value;

/// `{x, x, x}` is the longest that reads better than a count.
const MAX_COPIES: i64 = 3;

/// In the names of a scope. A variable that it cannot see is primed.
pub fn lost(flow: &Flow, scope: usize, fact: &Fact) -> String {
    let (local, known) = (Local { flow, scope }, flow.vars().len());
    let mut cases: Vec<String> = Vec::new();
    for case in &fact.formula.cases {
        let (mut names, mut taken, uses) = (Extended { local: &local, words: Vec::new() }, Vec::new(), uses(case));
        let mut values: Vec<Expr> =
            (0..known + fact.logicals.len()).map(|it| Expr::var(Var::Local(it as u32))).collect();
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
    cases.join(" || ")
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
            if let Clause::Compare(Aggregate::Count(condition), Comparison::Ge, bound) = clause
                && let Some(copies) = (1..=MAX_COPIES).find(|&copies| *bound == Expr::constant(copies))
                && let Some(field) = program.first_int_field(*of)
                && let Some(value) = held_value(condition, field)
            {
                *clause = Clause::Holds { field, values: vec![value; copies as usize] };
            }
        }
    }
    spatial
}

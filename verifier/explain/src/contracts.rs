//! What a contract would have to promise its caller, and what it would have to require.

use sepal_analysis::precondition::Precondition;
use sepal_analysis::refine::{Missing, Need, Path, Place, PlaceId, Places, WeakContract};
use sepal_ir::graph::{Expr, Formula, ProcedureId, Role};
use sepal_kernel::flow::Flow;

use crate::backward::{Extended, type_of};
use crate::names::Local;
use crate::notation::{Notation, Vocabulary};

/// The callee's name, and what its contract does not promise.
pub fn weakness(flow: &Flow, path: &Path, weak: &WeakContract) -> (String, String) {
    let (callee, caller) =
        (Local { flow, scope: weak.callee }, Local { flow, scope: flow.nodes()[path.check()].scope });
    let missing = match (&weak.missing, Need::of(flow, path)) {
        (Missing::Fact(places, fact), _) => {
            let mut names = Extended { local: &callee, words: Vec::new(), reserved: Vec::new() };
            let fact =
                fact.substitute(|id| Expr::var(names.add(access(&callee, places, id), type_of(flow, places, id))));
            format!("`{}`", callee.notation().using(&names).condition(&fact))
        }
        (Missing::Need, Some(Need::Formula(formula))) => format!("enough for `{}`", caller.notation().formula(formula)),
        (Missing::Need, Some(Need::Cell(pointer))) => format!("a cell at `{}`", caller.name(pointer)),
        (Missing::Reachability, _) | (_, None) => "that its cells stay reachable".into(),
    };
    (callee.procedure().name.clone(), missing)
}

/// `result->next->data`
fn access(callee: &Local, places: &Places, id: PlaceId) -> String {
    match places.get(id) {
        Place::Var(var) if callee.flow.var(var).role == Role::Result => "result".into(),
        Place::Var(var) | Place::Later { var, .. } => callee.name(var),
        Place::Field { base, of, field } => {
            format!("{}->{}", access(callee, places, base), callee.flow.program().structs[of].fields[field].name)
        }
    }
}

/// The clauses as one formula, the pure ones first.
pub fn precondition(Precondition { program, clauses }: &Precondition, entry: ProcedureId) -> String {
    let notation = Notation::new(program, &program.procedures[entry]);
    let is_spatial = |clause: &&Formula| clause.cases.iter().any(|case| !case.spatial.is_empty());
    let text = |clause: &Formula| match notation.formula(clause) {
        text if clauses.len() > 1 && text.contains("||") => format!("({text})"),
        text => text,
    };
    let (spatial, pure): (Vec<&Formula>, Vec<&Formula>) = clauses.iter().partition(is_spatial);
    let heap = (!spatial.is_empty()).then(|| spatial.into_iter().map(text).collect::<Vec<_>>().join(" * "));
    pure.into_iter().map(text).chain(heap).collect::<Vec<_>>().join(" && ")
}

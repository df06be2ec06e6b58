//! Writes the fact that an abstraction lost.

use sepal_analysis::domain::Sorts;
use sepal_analysis::refine::Loss;
use sepal_kernel::flow::Flow;
use sepal_kernel::heap::Prover;

use crate::names::Local;

/// In the names of the procedure that the abstraction is in. A variable that it cannot see is primed.
pub fn lost(flow: &Flow, sorts: &Sorts, prover: &mut Prover, loss: &Loss) -> String {
    let local = Local { flow, scope: flow.nodes()[loss.path.nodes[loss.step()]].scope };
    let mut cases: Vec<String> = Vec::new();
    for case in loss.fact(flow, sorts, prover) {
        let (formula, _) = local.glimpse(prover, &case).portrait(prover);
        cases.extend((!cases.contains(&formula)).then_some(formula));
    }
    cases.join(" || ")
}

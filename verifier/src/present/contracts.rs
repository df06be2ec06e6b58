//! Which contract is too weak for its caller, and what it would have to promise.

use super::backward::{Extended, Need, type_of};
use super::messages::Why;
use super::names::Local;
use crate::arith::Prop;
use crate::flow::{Action, Flow, Op, Spec};
use crate::graph::{Contract, Expr, Fault, Role, Var};
use crate::notation::Vocabulary;
use crate::refine::{Backward, Path, Place, PlaceId, Places};

/// A step at which a callee's `ensures` is assumed.
struct Call<'a> {
    step: usize,
    ensures: &'a Spec,
    callee: Local<'a>,
}

/// For a path that no abstraction explains: the call whose contract lets it through, and the fact that is missing.
pub fn weak_contract(flow: &Flow, path: &Path, backward: &Backward) -> Option<Why> {
    let calls = calls(flow, path);
    let why = |call: &Call, missing| Why::WeakContract { procedure: call.callee.procedure().name.clone(), missing };
    if path.fault == Fault::Leak {
        let call = calls.iter().find(|call| call.callee.procedure().contract.as_ref().is_some_and(has_cells))?;
        return Some(why(call, "that its cells stay reachable".into()));
    }
    let local = Local { flow, scope: flow.nodes[path.check()].scope };
    match Need::of(flow, path) {
        Some(Need::Formula(formula)) => {
            let vars = flow.nodes[path.check()].op.uses();
            let call = calls.iter().find(|call| vars.iter().any(|&var| call.concerns(path, var))).or(calls.first())?;
            Some(why(call, format!("enough for `{}`", local.notation().formula(formula))))
        }
        Some(Need::Cell(pointer)) => {
            let call = calls.iter().find(|call| call.concerns(path, pointer)).or(calls.first())?;
            Some(why(call, format!("a cell at `{}`", local.name(pointer))))
        }
        None => {
            // The nearer a condition is to the fault, the more likely it is the one that the program relies on.
            let depth = calls.iter().map(|call| backward.before(call.step + 1).len()).max()?;
            let mut choices = (0..depth).flat_map(|index| calls.iter().map(move |call| (call, index)));
            choices.find_map(|(call, index)| {
                let fact =
                    call.promise(path, &backward.places, &backward.before(call.step + 1).get(index)?.negated())?;
                Some(why(call, format!("`{fact}`")))
            })
        }
    }
}

fn has_cells(contract: &Contract) -> bool {
    contract.requires.cases.iter().chain(&contract.ensures.cases).any(|case| !case.spatial.is_empty())
}

/// The latest first.
fn calls<'a>(flow: &'a Flow, path: &Path) -> Vec<Call<'a>> {
    const MAX_CALLS: usize = 32;
    let call = |(step, &node): (usize, &usize)| {
        let Op::Step(Action::Produce(ensures), _) = &flow.nodes[node].op else { return None };
        Some(Call { step, ensures, callee: Local { flow, scope: ensures.callee? } })
    };
    path.nodes.iter().enumerate().rev().filter_map(call).take(MAX_CALLS).collect()
}

impl Call<'_> {
    /// Whether the call gave the variable its value.
    fn sets(&self, path: &Path, var: Var) -> bool {
        let flow = self.callee.flow;
        let own = path.nodes[..self.step].iter().rev().map(|&node| &flow.nodes[node].op);
        own.take_while(|op| op.spec().is_none()).any(|op| op.definitions().any(|defined| defined == var))
    }

    /// Whether the variable is an argument, a result or named by the `ensures`.
    fn concerns(&self, path: &Path, var: Var) -> bool {
        let flow = self.callee.flow;
        let receiver = path.nodes.get(self.step + 1).map(|&node| &flow.nodes[node]).filter(|it| !it.starts_statement);
        flow.scopes[self.callee.scope].locals.contains(&Expr::var(var))
            || self.ensures.cases.iter().any(|case| case.vars.iter().any(|(named, ..)| *named == var))
            || receiver.is_some_and(|node| node.op.definitions().any(|defined| defined == var))
            || self.sets(path, var)
    }

    /// A fact about the state after the call in the callee's names, if it is the callee's to promise.
    fn promise(&self, path: &Path, places: &Places, fact: &Prop<PlaceId>) -> Option<String> {
        let is_affected = |id| match places.root(id) {
            (Place::Var(var), 0) => self.sets(path, var),
            (Place::Var(var), _) => self.concerns(path, var),
            _ => false,
        };
        let ids = fact.vars();
        let exists = |id: &PlaceId| matches!(places.root(*id).0, Place::Var(_));
        (ids.iter().all(exists) && ids.iter().copied().any(is_affected)).then_some(())?;
        let mut names = Extended { local: &self.callee, words: Vec::new() };
        let fact =
            fact.substitute(|id| Expr::var(names.add(self.access(places, id), type_of(self.callee.flow, places, id))));
        Some(self.callee.notation().using(&names).condition(&fact))
    }

    /// `result->next->data`
    fn access(&self, places: &Places, id: PlaceId) -> String {
        let flow = self.callee.flow;
        match places.get(id) {
            Place::Var(var) if flow.var(var).role == Role::Result => "result".into(),
            Place::Var(var) | Place::Later { var, .. } => self.callee.name(var),
            Place::Field { base, of, field } => {
                format!("{}->{}", self.access(places, base), flow.program.structs[of].fields[field].name)
            }
        }
    }
}

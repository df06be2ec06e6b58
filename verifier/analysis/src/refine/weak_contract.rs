//! Which contract is too weak for its caller, and what it would have to promise.

use sepal_ir::arith::Prop;
use sepal_ir::graph::{Command, Contract, Expr, Fault, Formula, Var};
use sepal_kernel::flow::{Action, Flow, Op, Spec};
use sepal_kernel::heap::Prover;

use super::{Backward, Path, Place, PlaceId, Places};

pub struct WeakContract {
    /// The scope of the call.
    pub callee: usize,
    pub missing: Missing,
}

pub enum Missing {
    /// That the cells of the contract stay reachable.
    Reachability,
    /// Enough for the [`Need`] of the path.
    Need,
    /// A fact about the state after the call.
    Fact(Places, Prop<PlaceId>),
}

/// What the last step of a path needs of the heap, where the abduced conditions cannot say it.
pub enum Need<'a> {
    Formula(&'a Formula),
    Cell(Var),
}

impl<'a> Need<'a> {
    pub fn of(flow: &'a Flow, path: &Path) -> Option<Need<'a>> {
        match (&flow.nodes()[path.check()].op, path.fault) {
            (_, Fault::Leak) => None,
            (Op::Step(Action::Check(spec, _) | Action::Consume(spec, ..), _), _) => Some(Need::Formula(&spec.formula)),
            (
                Op::Step(
                    Action::Do(Command::Load { pointer, .. } | Command::Store { pointer, .. } | Command::Free(pointer)),
                    _,
                ),
                Fault::DanglingDereference | Fault::InvalidFree,
            ) => pointer.as_var().map(Need::Cell),
            _ => None,
        }
    }

    pub fn vars(&self, flow: &Flow, path: &Path) -> Vec<Var> {
        match self {
            Need::Formula(_) => flow.nodes()[path.check()].op.uses(),
            Need::Cell(pointer) => vec![*pointer],
        }
    }
}

/// A step at which a callee's `ensures` is assumed.
struct Call<'a> {
    flow: &'a Flow<'a>,
    step: usize,
    ensures: &'a Spec,
    scope: usize,
}

impl WeakContract {
    /// For a path that no abstraction explains: the call whose contract lets it through.
    pub fn on(flow: &Flow, prover: &mut Prover, path: &Path) -> Option<WeakContract> {
        let calls = calls(flow, path);
        let (latest, weak) = (calls.first()?, |call: &Call, missing| WeakContract { callee: call.scope, missing });
        if path.fault == Fault::Leak {
            let contract =
                |call: &Call| flow.program().procedures[flow.scopes()[call.scope].procedure].contract.as_ref();
            return Some(weak(calls.iter().find(|call| contract(call).is_some_and(has_cells))?, Missing::Reachability));
        }
        if let Some(need) = Need::of(flow, path) {
            let vars = need.vars(flow, path);
            let call = calls.iter().find(|call| vars.iter().any(|&var| call.concerns(path, var)));
            return Some(weak(call.unwrap_or(latest), Missing::Need));
        }
        // The nearer a condition is to the fault, the more likely it is the one that the program relies on.
        let backward = Backward::abduce(flow, prover, path, 0);
        let depth = calls.iter().map(|call| backward.before(call.step + 1).len()).max()?;
        let mut choices = (0..depth).flat_map(|index| calls.iter().map(move |call| (call, index)));
        choices.find_map(|(call, index)| {
            let fact = backward.before(call.step + 1).get(index)?.negated();
            call.could_promise(path, &backward.places, &fact)
                .then(|| weak(call, Missing::Fact(backward.places.clone(), fact)))
        })
    }
}

fn has_cells(contract: &Contract) -> bool {
    contract.requires.cases.iter().chain(&contract.ensures.cases).any(|case| !case.spatial.is_empty())
}

/// The latest first.
fn calls<'a>(flow: &'a Flow, path: &Path) -> Vec<Call<'a>> {
    const MAX_CALLS: usize = 32;
    let call = |(step, &node): (usize, &usize)| {
        let Op::Step(Action::Produce(ensures), _) = &flow.nodes()[node].op else { return None };
        Some(Call { flow, step, ensures, scope: ensures.callee? })
    };
    path.nodes.iter().enumerate().rev().filter_map(call).take(MAX_CALLS).collect()
}

impl Call<'_> {
    /// Whether the call gave the variable its value.
    fn sets(&self, path: &Path, var: Var) -> bool {
        let flow = self.flow;
        let own = path.nodes[..self.step].iter().rev().map(|&node| &flow.nodes()[node].op);
        own.take_while(|op| op.spec().is_none()).any(|op| op.definitions().any(|defined| defined == var))
    }

    /// Whether the variable is an argument, a result or named by the `ensures`.
    fn concerns(&self, path: &Path, var: Var) -> bool {
        let flow = self.flow;
        let receiver = path.nodes.get(self.step + 1).map(|&node| &flow.nodes()[node]).filter(|it| !it.starts_statement);
        flow.scopes()[self.scope].locals.contains(&Expr::var(var))
            || self.ensures.cases.iter().any(|case| case.vars.iter().any(|(named, ..)| *named == var))
            || receiver.is_some_and(|node| node.op.definitions().any(|defined| defined == var))
            || self.sets(path, var)
    }

    /// Whether a fact about the state after the call is the callee's to promise.
    fn could_promise(&self, path: &Path, places: &Places, fact: &Prop<PlaceId>) -> bool {
        let is_affected = |id| match places.root(id) {
            (Place::Var(var), 0) => self.sets(path, var),
            (Place::Var(var), _) => self.concerns(path, var),
            _ => false,
        };
        let ids = fact.vars();
        ids.iter().all(|id| matches!(places.root(*id).0, Place::Var(_))) && ids.into_iter().any(is_affected)
    }
}

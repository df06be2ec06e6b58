//! Takes the written invariants for the proof itself, with no search. Any reading of them will do, since the kernel
//! checks the result.

use sepal_ir::graph::{Command, Condition, Expr, Formula, NodeId, SymbolicHeap, Var};
use sepal_kernel::checker::{Cut, Proof};
use sepal_kernel::flow::{Action, Flow, Op, Renaming, slot};
use sepal_kernel::heap::{Assertion, Compiler, Prover};

use crate::induction::{Failure, Induction};
use crate::primed::primed_names;
use crate::search::Search;

/// The steps through the code of one loop's invariants that are followed, and the [`Prover::work`] for all loops.
const MAX_STEPS: usize = 2000;
const MAX_WORK: usize = 200_000;
const MAX_UNFOLDED: usize = 6;

/// The written invariants at the cut points of `search`, if they seem to be a proof.
///
/// A helper's invariant has cases for all its calls. So a case from which the proof fails is left out, in the hope that
/// no run of this call needs it.
pub fn written_proof(search: &Search, prover: &mut Prover) -> Option<Proof> {
    [false, true].into_iter().find_map(|unfolds| proof(search, prover, unfolds))
}

/// With `unfolds`, the checker is told to unfold the cell of each pointer before it looks for the invariant.
fn proof(search: &Search, prover: &mut Prover, unfolds: bool) -> Option<Proof> {
    let flow = search.flow;
    let cuts = search.cuts.nodes.iter().enumerate().map(|(index, &node)| {
        prover.proceed().ok()?;
        let cases = cases(flow, prover, node, &search.cuts.live[index])?;
        let mut hint = search.precision(index).exposure.clone();
        hint.vars.extend(cases.iter().flat_map(|case| &case.vars).map(|&(var, ty, _)| (var, ty)));
        hint.vars.sort_unstable();
        hint.vars.dedup();
        let pointers = hint.vars.iter().filter(|(_, ty)| unfolds && ty.is_pointer());
        hint.pins.extend(pointers.map(|(var, _)| *var).take(MAX_UNFOLDED));
        Some(Cut { node, cases, hint })
    });
    let written = Proof { cuts: cuts.collect::<Option<_>>()? };
    let mut induction = Induction::new(flow, &written);
    let mut cases: Vec<Vec<Assertion>> = written.cuts.iter().map(|cut| cut.cases.clone()).collect();
    let mut chosen: Vec<_> =
        cases.iter().enumerate().map(|(cut, cases)| induction.version(cut, cases.clone())).collect();
    prover.attempt(MAX_WORK, |prover| {
        while let Some(Failure { from, case, .. }) = induction.failure(prover, &chosen) {
            let cut = from.filter(|_| prover.proceed().is_ok())?;
            cases[cut].remove(case);
            chosen[cut] = induction.version(cut, cases[cut].clone());
        }
        Some(induction.proof(&chosen))
    })?
}

/// The invariant of a loop, in which a primed name denotes the variable that it does in a printed one.
pub fn invariant(flow: &Flow, node: NodeId, live: &[Var]) -> Option<Formula> {
    let formula = formula(flow, node)?;
    Some(if formula.exists.is_empty() {
        formula
    } else {
        denoting(flow, &formula, &primed_names(flow, node, live, &[]))
    })
}

fn cases(flow: &Flow, prover: &Prover, node: NodeId, live: &[Var]) -> Option<Vec<Assertion>> {
    let formula = invariant(flow, node, live)?;
    let mut compiler =
        Compiler { program: flow.program(), type_of: &|var| flow.var(var).ty, budget: prover.budget(), size: 0 };
    compiler.compile(&formula, false).ok()
}

/// The formula with the variables of those names in place of its logical ones.
fn denoting(flow: &Flow, formula: &Formula, names: &[(String, Var)]) -> Formula {
    let mut values: Vec<Expr> = (0..flow.vars().len() as u32).map(|index| Expr::var(Var::Local(index))).collect();
    let mut exists = formula.exists.clone();
    exists.retain(|&logical| {
        let own = flow.var(logical);
        let denoted = names.iter().find(|(name, var)| *name == own.name && flow.var(*var).ty == own.ty);
        denoted.map(|(_, var)| values[slot(logical)] = Expr::var(*var)).is_none()
    });
    Renaming(&values).formula(&Formula { exists, cases: formula.cases.clone() })
}

/// What the paths from a loop's head to its test have checked. A pure invariant is code, and gives its branches.
fn formula(flow: &Flow, node: NodeId) -> Option<Formula> {
    let Op::Loop { next, test } = flow.nodes()[node].op else { return None };
    let mut formula = Formula { exists: Vec::new(), cases: Vec::new() };
    // Each with the variables that its code has assigned, of which the invariant cannot speak.
    let mut pending = vec![(next, Formula::emp().cases, Vec::new())];
    for _ in 0..MAX_STEPS {
        let Some((at, mut cases, mut assigned)) = pending.pop() else { return Some(formula) };
        let op = &flow.nodes()[at].op;
        assigned.extend(op.definitions());
        match op {
            _ if at == test => formula.cases.extend(cases),
            Op::Step(Action::Check(spec, _), next) => {
                formula
                    .exists
                    .extend(spec.formula.exists.iter().filter(|var| !formula.exists.contains(var)).collect::<Vec<_>>());
                cases = cases.iter().flat_map(|a| spec.formula.cases.iter().map(move |b| both(a, b))).collect();
                (cases.len() <= MAX_STEPS).then_some(())?;
                pending.push((*next, cases, assigned));
            }
            Op::Branch { condition, then, otherwise } => {
                let is_sayable = condition.vars().iter().all(|var| !assigned.contains(var));
                for (next, condition) in [(*then, condition.clone()), (*otherwise, condition.negated())] {
                    let pure = if is_sayable { condition } else { Condition::True };
                    let fact = SymbolicHeap { pure, spatial: Vec::new() };
                    pending.push((next, cases.iter().map(|case| both(case, &fact)).collect(), assigned.clone()));
                }
            }
            Op::Step(Action::Do(Command::Store { .. } | Command::New { .. } | Command::Free(_)), _) => return None,
            Op::Loop { .. } => return None,
            _ => pending.extend(op.successors().map(|next| (next, cases.clone(), assigned.clone()))),
        }
    }
    None
}

/// A consequence of two cases. They may speak of the same cells, so only the heap that says more is kept.
fn both(a: &SymbolicHeap, b: &SymbolicHeap) -> SymbolicHeap {
    let size = |heap: &SymbolicHeap| -> usize { heap.spatial.iter().map(|part| 1 + part.clauses().len()).sum() };
    let spatial = if size(a) >= size(b) { &a.spatial } else { &b.spatial };
    SymbolicHeap { pure: a.pure.clone().and(b.pure.clone()), spatial: spatial.clone() }
}

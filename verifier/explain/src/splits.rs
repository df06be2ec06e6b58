//! Tells an abstraction that chose one of several cases from one that only forgot.

use sepal_ir::graph::{Clause, Condition, Formula, Role, Spatial, SymbolicHeap, Var};
use sepal_kernel::heap::{Compiler, Leftover, Prover};

use crate::reading::Parsed;
use crate::report::Picture;
use crate::summary::{Scene, mentions};

const MOST_REASONS: usize = 3;
const LONGEST_FORMULA: usize = 2000;

/// What the state after an abstraction says, and the state that `arrived` does not entail, is a case that it chose.
/// Only a fact or a clause counts, or that a list is one cell: the prover may miss that a shape follows.
pub fn chosen_case(prover: &mut Prover, arrived: &Scene, after: &str, picture: &Picture) -> Option<String> {
    (1..=LONGEST_FORMULA).contains(&after.len()).then_some(())?;
    let borrowed = arrived.names.iter().filter(|it| it.role == Role::Logical).map(|it| (it.name.clone(), it.ty));
    let parsed = Parsed::new(arrived.program, arrived.procedure, &Vec::from_iter(borrowed), after)?;
    let ([case], notation) = (&parsed.formula().cases[..], parsed.notation()) else { return None };
    let mut state = arrived.cases[0].state.clone();
    state.retain_vars(|_| false);
    for (var, local) in (0..).map(Var::Local).zip(&notation.procedure.locals) {
        if let Some(index) = arrived.names.iter().position(|name| name.name == local.name) {
            state.set(var, arrived.cases[0].values[index].clone());
        }
    }
    let (type_of, budget) = (|var| notation.ty(var), prover.budget().clone());
    let mut compiler = Compiler { program: arrived.program, type_of: &type_of, budget: &budget, size: 0 };
    let mut follows = |pure: &Condition, spatial: &[Spatial]| {
        let cases = vec![SymbolicHeap { pure: pure.clone(), spatial: spatial.to_vec() }];
        let compiled = compiler.compile(&Formula { exists: parsed.formula().exists.clone(), cases }, false);
        compiled.map_or(true, |cases| prover.refute(state.clone(), &cases, Leftover::Allowed).is_none())
    };
    if follows(&case.pure, &case.spatial) {
        return None;
    }
    let bare: Vec<Spatial> = case.spatial.iter().map(|it| with_clauses(it, &[])).collect();
    let (has_shape, mut reasons) = (follows(&Condition::True, &bare), Vec::new());
    for fact in case.pure.conjuncts() {
        let is_bound = fact.vars().iter().any(|var| parsed.formula().exists.contains(var));
        if (has_shape || !is_bound) && !follows(fact, if is_bound { &bare } else { &[] }) {
            reasons.push(notation.condition(fact));
        }
    }
    for (index, spatial) in case.spatial.iter().enumerate() {
        match spatial {
            Spatial::List { clauses, .. } | Spatial::DoublyLinked { clauses, .. } => {
                for clause in clauses.iter().filter(|_| has_shape) {
                    let mut with = bare.clone();
                    with[index] = with_clauses(spatial, std::slice::from_ref(clause));
                    reasons.extend((!follows(&Condition::True, &with)).then(|| notation.spatial(&with[index])));
                }
            }
            Spatial::Node { of, address, fields } => {
                let Some(link) = arrived.program.links(*of).next().filter(|_| !has_shape) else { continue };
                let (from, to) = (address.clone(), fields[link].clone());
                let list = Spatial::List { of: *of, from, to, may_be_empty: false, clauses: Vec::new() };
                if follows(&Condition::True, &[list]) && !follows(&Condition::True, std::slice::from_ref(spatial)) {
                    reasons.push(notation.spatial(spatial));
                }
            }
        }
    }
    // An abstraction may speak of a variable before it has a value.
    let early = picture.variables.iter().filter(|slot| arrived.names.iter().all(|name| name.name != slot.name));
    reasons.retain(|reason| !early.clone().any(|slot| mentions(reason, &slot.name)));
    let reasons: Vec<String> = reasons.iter().take(MOST_REASONS).map(|reason| format!("`{reason}`")).collect();
    (!reasons.is_empty() && prover.proceed().is_ok()).then(|| {
        format!("The abstraction keeps cases apart. This path follows one in which {}.", reasons.join(" and "))
    })
}

fn with_clauses(spatial: &Spatial, wanted: &[Clause]) -> Spatial {
    let mut spatial = spatial.clone();
    if let Some(clauses) = spatial.clauses_mut() {
        *clauses = wanted.to_vec();
    }
    spatial
}

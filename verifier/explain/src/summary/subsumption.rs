//! Drops the cases of a summary that entail another.

use sepal_ir::graph::{Condition, Formula, SymbolicHeap};
use sepal_kernel::heap::{Assertion, Compiler, Leftover, Prover, State};

use super::lexicon::Lexicon;
use super::write::Written;
use crate::notation::Vocabulary;

/// Entailment between longer cases costs more than the line that it rarely saves.
const MAX_PREDICATES: usize = 3;

/// The case that the lexicon has just been used for, as the prover reads it; `None` if it is not to be compared.
pub fn assertions(prover: &Prover, lexicon: &Lexicon, written: &Written) -> Option<Vec<Assertion>> {
    written.shorthands.iter().all(Option::is_none).then_some(())?;
    let exists = lexicon.bound_in_case().filter(|_| written.heap.len() <= MAX_PREDICATES)?;
    let case = SymbolicHeap { pure: Condition::all(written.facts.iter().cloned()), spatial: written.heap.clone() };
    let mut compiler =
        Compiler { program: prover.program(), type_of: &|var| lexicon.ty(var), budget: prover.budget(), size: 0 };
    compiler.compile(&Formula { exists, cases: vec![case] }, false).ok()
}

pub fn without_subsumed<T>(prover: &mut Prover, mut cases: Vec<(T, Option<Vec<Assertion>>)>) -> Vec<T> {
    for index in (0..cases.len()).rev() {
        let Some(own) = &cases[index].1 else { continue };
        let states: Result<Vec<_>, _> = own.iter().map(|case| prover.produce(State::default(), case)).collect();
        let Ok(states) = states.map(|states| states.concat()) else { continue };
        let mut others = cases.iter().enumerate().filter(|(other, _)| *other != index).flat_map(|(_, (_, it))| it);
        let entails = |goal: &Vec<Assertion>| {
            states.iter().all(|state| prover.refute(state.clone(), goal, Leftover::Allowed).is_none())
        };
        if others.any(entails) {
            cases.remove(index);
        }
    }
    cases.into_iter().map(|(case, _)| case).collect()
}

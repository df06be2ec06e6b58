//! The evidence for `verified`, and how the proofs of parts add up to it.

use std::borrow::Cow;

use sepal_ir::budget::{Budget, Reason};
use sepal_ir::graph::{Contract, ProcedureId, Program, Variable};

use crate::checker::{Proof, check};
use crate::flow::{Flow, Slices};
use crate::heap::Prover;

/// No run of an entry point faults, provided that its callees keep the contracts that the program gives them.
pub struct Certificate<'p> {
    pub(crate) program: &'p Program,
    pub(crate) entry: ProcedureId,
}

impl Certificate<'_> {
    pub fn is_for(&self, program: &Program, entry: ProcedureId) -> bool {
        std::ptr::eq(self.program, program) && self.entry == entry
    }
}

/// A contract that a proof relies on, for a procedure that has none.
#[derive(Clone, Debug)]
pub struct Lemma {
    pub procedure: String,
    /// The procedure's own, and then the logical variables of the contract.
    pub locals: Vec<Variable>,
    pub contract: Contract,
}

/// The program with the contracts of the lemmas, and the procedure of each. `None` if they do not fit it.
pub fn with_lemmas<'p, 'l>(
    program: &'p Program,
    lemmas: impl IntoIterator<Item = &'l Lemma>,
) -> Option<(Cow<'p, Program>, Vec<ProcedureId>)> {
    let (mut program, mut procedures) = (Cow::Borrowed(program), Vec::new());
    for Lemma { procedure: name, locals, contract } in lemmas {
        let id = program.procedures.iter().position(|procedure| procedure.name == *name)?;
        (program.main != Some(id)).then_some(())?;
        let procedure = &mut program.to_mut().procedures[id];
        (procedure.contract.is_none() && locals.starts_with(&procedure.locals)).then_some(())?;
        (procedure.locals, procedure.contract) = (locals.clone(), Some(contract.clone()));
        procedures.push(id);
    }
    Some((program, procedures))
}

/// Checks a proof in parts. The entry point and each lemma have one proof, or one for each of their [`Slices`].
/// Fails as [`check`] does.
pub fn certify<'p>(
    program: &'p Program,
    entry: ProcedureId,
    proofs: &[&Proof],
    lemmas: &[(&Lemma, Vec<&Proof>)],
    budget: &Budget,
) -> Result<Certificate<'p>, Reason> {
    let (whole, procedures) = with_lemmas(program, lemmas.iter().map(|(lemma, _)| *lemma)).ok_or(Reason::Internal)?;
    let mut prover = Prover::new(&whole, budget.clone());
    let parts = procedures.into_iter().zip(lemmas.iter().map(|(_, proofs)| &proofs[..]));
    for (id, proofs) in [(entry, proofs)].into_iter().chain(parts) {
        let flow = Flow::new(&whole, id, budget).map_err(|_| budget.check().err().unwrap_or(Reason::Internal))?;
        if let [proof] = proofs {
            check(&flow, &mut prover, proof)?;
            continue;
        }
        let slices = Slices::new(&flow).filter(|slices| slices.count() == proofs.len()).ok_or(Reason::Internal)?;
        for (index, proof) in proofs.iter().enumerate() {
            check(&slices.get(index), &mut prover, proof)?;
        }
    }
    Ok(Certificate { program, entry })
}

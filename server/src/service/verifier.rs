//! What the service asks of a verifier.

use sepal_verifier::graph::{ProcedureId, Program};
use sepal_verifier::report::Reason;
use sepal_verifier::{Analysis, Budget, Memory, Options};

/// Verifies entry points. Tests wrap the engine in one that stalls, panics or counts its calls.
pub trait Verifier: Send + Sync {
    fn verify(&self, program: &Program, entry: ProcedureId, options: &Options) -> Analysis;

    /// Tries for a checked proof, starting from the analysis of an earlier version.
    fn reverify(&self, program: &Program, entry: ProcedureId, options: &Options, previous: &Memory)
    -> Option<Analysis>;

    /// The same proof, with invariants that are simpler and are checked as they are printed.
    fn simplify(&self, program: &Program, entry: ProcedureId, options: &Options, proof: &Analysis) -> Option<Analysis> {
        sepal_verifier::simplify(program, entry, options, proof)
    }

    /// Runs the proof checker on a proof that was kept over an edit.
    fn recheck(&self, program: &Program, entry: ProcedureId, proof: &Memory, budget: &Budget) -> Result<(), Reason> {
        sepal_verifier::recheck(program, entry, proof, budget)
    }
}

/// The verifier that `sepal check` uses.
pub struct Engine;

impl Verifier for Engine {
    fn verify(&self, program: &Program, entry: ProcedureId, options: &Options) -> Analysis {
        sepal_verifier::decide(program, entry, options)
    }

    fn reverify(
        &self,
        program: &Program,
        entry: ProcedureId,
        options: &Options,
        previous: &Memory,
    ) -> Option<Analysis> {
        sepal_verifier::reverify(program, entry, options, previous)
    }
}

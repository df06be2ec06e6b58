//! The verifier's entry points.

use crate::budget::Budget;
use crate::graph::{ProcedureId, Program, Site};
use crate::options::Options;
use crate::report::{Finding, Knowledge, Reason, Report, Stats, Status, Verdict};

/// A report, and what later questions about the same entry point start from.
#[derive(Clone, Debug)]
pub struct Analysis {
    pub report: Report,
    pub memory: Memory,
}

/// The multiset and invariants that an analysis ended with. Cheap to clone.
#[derive(Clone, Debug, Default)]
pub struct Memory {}

/// Verifies one entry point from the empty multiset. The result depends only on the arguments, unless time runs out.
pub fn verify(program: &Program, entry: ProcedureId, _options: &Options) -> Analysis {
    let procedure = &program.procedures[entry];
    let status = Status::Unproved { reason: Reason::Imprecise, steps: Vec::new() };
    let finding = Finding { fault: None, site: procedure.site, message: "no analysis is available".into(), status };
    let report = Report {
        procedure: procedure.name.clone(),
        site: procedure.site,
        verdict: Verdict::Unknown,
        findings: vec![finding],
        invariants: Vec::new(),
        refinements: Vec::new(),
        stats: Stats::default(),
    };
    Analysis { report, memory: Memory::default() }
}

/// Tries to prove an edited entry point with the invariants, and then the multiset, of its previous version.
/// A result is a checked proof; its report has no refinements, since no counter-example was met.
pub fn reverify(_program: &Program, _entry: ProcedureId, _options: &Options, _previous: &Memory) -> Option<Analysis> {
    None
}

/// What holds before `statement` on the runs from `entry`. `memory` must come from an analysis of an entry point
/// with the same fingerprint. `None` if that analysis has no invariants or the statement is not part of it.
pub fn knowledge_at(
    _program: &Program,
    _entry: ProcedureId,
    _memory: &Memory,
    _statement: Site,
    _budget: &Budget,
) -> Option<Knowledge> {
    None
}

/// Abduces a formula which, written as one more `requires` clause of `entry`, excludes the fault at `fault`.
pub fn missing_precondition(
    _program: &Program,
    _entry: ProcedureId,
    _fault: Site,
    _options: &Options,
) -> Option<String> {
    None
}

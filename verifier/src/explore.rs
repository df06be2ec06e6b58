//! What an editor asks in order to explain a result: states in one chain of calls, formulas as pictures and sentences,
//! the checks that are proved, and paths in detail.
//!
//! ```
//! let program = sepal_verifier::lower(&sepal_syntax::analyze("x = *; t = new Node(nil, x);")).program;
//! let reading = sepal_verifier::explore::read(&program, &program.procedures[0], &[], "list(t, nil, {x})").unwrap();
//! assert_eq!(reading.cases[0].parts[0].sentence, "From `t` to the end, some cell holds `x`.");
//! ```

use rustc_hash::{FxHashMap, FxHashSet};
pub use sepal_explain::report::{Annotation, Test};
use sepal_explain::report::{Call, Verdict};
pub use sepal_explain::run::{Following, Parting, Samples, Trace, follow, samples, trace};
pub use sepal_explain::{Case, Outline, Part, Reading, Standing, Study, chains, drops_runs, meaning, read, study};
use sepal_explain::{inlined_calls, standing, written_checks};
use sepal_ir::budget::Budget;
use sepal_ir::graph::{Fault, Goal, ProcedureId, Program, Site};
use sepal_kernel::checker::Proof;
use sepal_kernel::flow::Flow;
use sepal_kernel::heap::Prover;

use crate::{Analysis, Memory};

/// As [`crate::knowledge_at`], on the runs that make these calls. Before the first loop it needs no invariants.
pub fn standing_at(
    program: &Program,
    entry: ProcedureId,
    memory: &Memory,
    statement: Site,
    calls: &[Call],
    budget: &Budget,
) -> Option<Standing> {
    let before = |flow: &Flow, proof: &Proof| {
        standing(flow, &mut Prover::new(flow.program(), budget.clone()), proof, statement, calls)
    };
    let with_invariants = memory.proof.with_invariants(program, entry, budget, before);
    with_invariants.unwrap_or_else(|| before(&Flow::new(program, entry, budget).ok()?, &Proof::default()))
}

/// The written checks that no run of any entry point fails, but for those that are known never to be reached.
/// `analyses` are of the program's entry points, in any order. One that is missing has proved nothing.
pub fn proved_checks(program: &Program, analyses: &[&Analysis]) -> Vec<(Fault, Site)> {
    let analyses: FxHashMap<Site, &Analysis> = analyses.iter().map(|it| (it.report.site, *it)).collect();
    let checks: Vec<_> = program.procedures.iter().map(|procedure| written_checks(program, procedure)).collect();
    let callees: Vec<Vec<_>> = program.procedures.iter().map(|it| inlined_calls(program, it).collect()).collect();
    let (mut reached, mut open) = (FxHashSet::default(), FxHashSet::default());
    for entry in program.entry_points() {
        let analysis = analyses.get(&program.procedures[entry].site);
        let proof = analysis.filter(|analysis| analysis.report.verdict == Verdict::Verified);
        let coverage = proof.and_then(|analysis| analysis.memory.proof.coverage()).unwrap_or_default();
        let missed: FxHashSet<Goal> = coverage.iter().flat_map(|it| &it.missed).map(|(goal, _)| *goal).collect();
        let safe: FxHashMap<Site, bool> =
            analysis.iter().flat_map(|it| &it.explanation().safe_checks).copied().collect();
        let (mut pending, mut seen) = (vec![entry], FxHashSet::from_iter([entry]));
        while let Some(id) = pending.pop() {
            pending.extend(callees[id].iter().map(|(callee, _)| *callee).filter(|&callee| seen.insert(callee)));
            for &(_, site) in &checks[id] {
                let goals = [Goal::Body(program.procedures[id].site), Goal::Assert(site), Goal::Ensures(site)];
                let is_reached = proof.map(|_| !goals.iter().any(|goal| missed.contains(goal)));
                match is_reached.or_else(|| safe.get(&site).copied()) {
                    Some(true) => reached.extend([site]),
                    Some(false) => {}
                    None => open.extend([site]),
                }
            }
        }
    }
    checks.into_iter().flatten().filter(|(_, site)| reached.contains(site) && !open.contains(site)).collect()
}

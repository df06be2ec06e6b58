//! Puts the outcome of an analysis into words.

use sepal_analysis::cegar::{Gap, Outcome};
use sepal_analysis::domain::Sorts;
use sepal_analysis::minimise::{Tracking, multisets};
use sepal_analysis::options::{Detail, Options};
use sepal_analysis::refine::{self, Backward, Path};
use sepal_ir::budget::Budget;
use sepal_ir::graph::{ProcedureId, Program};
use sepal_kernel::flow::Flow;
use sepal_kernel::heap::Prover;
use sepal_run::falsify::FaultyRun;

use crate::checks::safe_checks;
use crate::invariants::{Shown, summaries};
use crate::labels::labels;
use crate::lost::lost;
use crate::messages::unproved;
use crate::report::{Annotation, Explanation, Finding, Invariant, Loss, Refinement, Stats};
use crate::run::genuine;
use crate::steps::{Told, steps};

/// All of a report but its verdict.
#[derive(Default)]
pub struct Account {
    pub findings: Vec<Finding>,
    pub invariants: Vec<Invariant>,
    pub refinements: Vec<Refinement>,
    pub stats: Stats,
    pub explanation: Explanation,
}

impl Account {
    /// Of runs that were found without a search for a proof.
    pub fn of_runs(program: &Program, entry: ProcedureId, runs: Vec<FaultyRun>, detail: Detail) -> Account {
        let (findings, annotations) = runs.into_iter().map(|run| genuine(program, entry, run, detail)).unzip();
        Account { findings, explanation: Explanation { annotations, ..Explanation::default() }, ..Account::default() }
    }
}

/// Takes the runs, the gaps and the refinements out of the outcome. Without `with_invariants`, none are printed.
pub fn explain(outcome: &mut Outcome, options: &Options, budget: &Budget, with_invariants: bool) -> Account {
    let flow = outcome.search.flow;
    let mut teller = Teller { flow, prover: Prover::new(flow.program(), budget.clone()), options };
    let runs = outcome.runs.drain(..).map(|run| genuine(flow.program(), flow.entry(), run, options.detail));
    let (findings, annotations): (Vec<_>, _) = runs.chain(outcome.gaps.drain(..).map(|gap| teller.gap(&gap))).unzip();
    let told = outcome.refinements.drain(..).map(|it| teller.refinement(&outcome.search.sorts, &it));
    let (refinements, losses): (Vec<Refinement>, Vec<Loss>) = told.unzip();
    let stats = Stats {
        tracked: outcome.search.elements.len(),
        refinements: refinements.len(),
        states: outcome.search.states(),
        queries: outcome.queries,
        millis: 0.0,
    };
    let proof = outcome.proof.as_ref().filter(|_| with_invariants && options.detail >= Detail::Invariants);
    let is_partial = || flow.following(outcome.dropped_at.iter().copied());
    let tracking = proof.map(|proof| Tracking { proof: proof.clone(), multisets: multisets(&outcome.search) });
    let shown = tracking.map(|tracking| summaries(flow, &mut teller.prover, &tracking, &is_partial()));
    let Shown { invariants, contexts } = shown.unwrap_or_default();
    let unproved = outcome.proof.as_ref().filter(|_| !outcome.is_proved() && options.detail == Detail::Paths);
    let safe_checks = unproved.map(|it| safe_checks(flow, &mut teller.prover, it, &findings)).unwrap_or_default();
    let explanation = Explanation { losses, contexts, annotations, safe_checks };
    Account { findings, invariants, refinements, stats, explanation }
}

struct Teller<'a> {
    flow: &'a Flow<'a>,
    prover: Prover<'a>,
    options: &'a Options,
}

impl Teller<'_> {
    /// Empty unless paths were asked for.
    fn steps(&mut self, path: Option<&Path>, lost_at: Option<usize>, added: &[String]) -> Told {
        let Some(path) = path.filter(|_| self.options.detail == Detail::Paths) else { return Default::default() };
        let backward = Backward::in_full(self.flow, &mut self.prover, path);
        steps(self.flow, &mut self.prover, path, &backward, lost_at, added)
    }

    fn gap(&mut self, gap: &Gap) -> (Finding, Vec<Annotation>) {
        let Told { steps, annotations, .. } = self.steps(gap.path.as_deref(), None, &[]);
        (unproved(self.flow, gap, self.options, steps), annotations)
    }

    fn refinement(&mut self, sorts: &Sorts, refinement: &refine::Refinement) -> (Refinement, Loss) {
        let (path, step) = refinement.loss.as_ref().map(|loss| (&*loss.path, loss.step())).unzip();
        let added: Vec<String> = labels(self.flow, 0, &refinement.added).into_iter().map(|(label, _)| label).collect();
        let Told { steps, annotations, lost_step } = self.steps(path, step, &added);
        let lost = refinement.loss.as_ref().and_then(|loss| lost(self.flow, sorts, &mut self.prover, loss));
        let (lost, legend) = lost.filter(|_| self.prover.proceed().is_ok()).unzip();
        let loss = Loss { lost, legend: legend.unwrap_or_default(), source: refinement.source, annotations };
        let refinement = Refinement {
            fault: refinement.fault,
            site: self.flow.nodes()[refinement.check].site,
            lost_at: self.flow.nodes()[refinement.lost_at].site,
            added,
            steps,
            lost_step,
        };
        (refinement, loss)
    }
}

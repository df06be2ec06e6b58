//! When the search for faulty runs gets its turn, and for how long.

use std::cell::OnceCell;

use sepal_ir::budget::{Budget, Reason};
use sepal_ir::graph::{Fault, ProcedureId, Program, Site};
use sepal_kernel::flow::Flow;
use sepal_run::falsify::{Decision, Falsifier, FaultyRun, Tangle};

use super::{Gap, Why};
use crate::refine::Path;

/// Once a fault is known, the solver questions that the other checks still get. The falsifier then has the last word.
const QUESTIONS_AFTER_A_FAULT: usize = 5000;
/// The solver questions after which the search first pauses for the falsifier. The pauses then grow apart.
const FIRST_PAUSE: usize = 1500;
const EFFORT_PER_QUESTION: u64 = 2;
/// Before a check is given up, the falsifier's turns start at this effort and double.
const FIRST_EFFORT: u64 = 1000;

/// The longest turn before a check is given up.
#[derive(Clone, Copy)]
pub(super) enum Effort {
    Brief = 300_000 / 16,
    Full = 300_000,
}

pub(super) struct Falsification<'a> {
    program: &'a Program,
    entry: ProcedureId,
    budget: Budget,
    falsifier: Falsifier<'a>,
    /// Abstract paths to faults, for the falsifier to stretch.
    traces: Vec<Vec<Decision>>,
    /// The numbers of questions at which the search next pauses, and at which it stops.
    pause: usize,
    stop: usize,
    /// Of the next turn before giving up.
    effort: u64,
    tangle: OnceCell<Option<Tangle>>,
}

/// The faulty runs of an entry point that the analysis cannot start on. With `is_final`, nothing else will be tried.
pub fn without_search(program: &Program, entry: ProcedureId, budget: &Budget, is_final: bool) -> Vec<FaultyRun> {
    let mut falsification = Falsification::new(program, entry, budget);
    let most = if is_final { Effort::Full as u64 } else { Effort::Brief as u64 / 4 };
    falsification.until(most, |falsification| falsification.found_any() && falsification.effort > Effort::Brief as u64);
    falsification.into_runs()
}

impl<'a> Falsification<'a> {
    pub fn new(program: &'a Program, entry: ProcedureId, budget: &Budget) -> Self {
        Falsification {
            program,
            entry,
            budget: budget.clone(),
            falsifier: Falsifier::new(program, entry, budget.clone()),
            traces: Vec::new(),
            pause: FIRST_PAUSE,
            stop: usize::MAX,
            effort: FIRST_EFFORT,
            tangle: OnceCell::new(),
        }
    }

    pub fn found_any(&self) -> bool {
        self.falsifier.found_any()
    }

    pub fn has_found(&self, fault: Fault, site: Site) -> bool {
        self.falsifier.has_found(fault, site)
    }

    pub fn into_runs(self) -> Vec<FaultyRun> {
        self.falsifier.into_runs()
    }

    /// Cells that the entry point links up, and reads, in a way that no summary describes.
    pub fn tangle(&self) -> Option<Tangle> {
        self.tangle.get_or_init(|| Tangle::find(self.program, self.entry, &self.budget)).clone()
    }

    pub fn take_trace(&mut self, trace: Vec<Decision>) {
        self.traces.push(trace);
    }

    /// Looks for a run along the path. True if some run fails its check.
    pub fn follow(&mut self, flow: &Flow, path: &Path) -> bool {
        let (trace, site) = (path.decisions(flow), flow.nodes()[path.check()].site);
        self.falsifier.follow(&trace, path.fault, site);
        self.take_trace(trace);
        self.has_found(path.fault, site)
    }

    /// The number of questions at which a search that has asked `queries` must pause.
    pub fn next_turn(&mut self, queries: usize) -> usize {
        if self.found_any() {
            self.stop = self.stop.min(queries + QUESTIONS_AFTER_A_FAULT);
        }
        self.pause.min(self.stop)
    }

    /// Whether the search is to end, after one more turn, because a fault has been known for long.
    pub fn has_last_word(&mut self, queries: usize) -> bool {
        if queries >= self.stop {
            self.falsifier.search(Effort::Brief as u64, &self.traces);
        }
        queries >= self.stop
    }

    pub fn take_turn(&mut self, is_wanted: bool) {
        if is_wanted {
            self.falsifier.search(EFFORT_PER_QUESTION * (self.pause / 3) as u64, &self.traces);
        }
        self.pause += self.pause / 2;
    }

    /// Looks for a run to each gap. Returns the reason if it was stopped.
    pub fn close_gaps(&mut self, gaps: &[Gap], most: Effort) -> Option<Reason> {
        // A contract that is still being typed is the usual reason for a gap, and should not keep the editor busy.
        let are_weak = gaps.iter().all(|gap| matches!(gap.why, Why::WeakContract(_)));
        self.until(most as u64, |this| {
            let has_run = |gap: &Gap| gap.fault.is_some_and(|fault| this.has_found(fault, gap.site));
            ((this.found_any() || are_weak) && this.effort > Effort::Brief as u64) || gaps.iter().all(has_run)
        });
        self.budget.check().err()
    }

    fn until(&mut self, most: u64, is_enough: impl Fn(&Self) -> bool) {
        while self.effort <= most && self.budget.check().is_ok() && !is_enough(self) {
            if !self.falsifier.search(self.effort, &self.traces) {
                return;
            }
            self.effort *= 2;
        }
    }
}

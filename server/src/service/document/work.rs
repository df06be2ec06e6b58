//! What a worker does: it verifies entry points, turn by turn.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Instant;

use sepal_verifier::{Analysis, Memory, Options};

use super::Document;
use crate::present::panic_report;
use crate::service::cache::{Origin, Outcome};
use crate::service::jobs::{Job, SLICE, Turn};

impl Document {
    pub(super) fn work(&self) {
        loop {
            let mut state = self.0.state.lock();
            let Some(turn) = state.jobs.next_turn() else { return };
            let options = state.config.options(turn.job.cancel.clone());
            drop(state);

            let outcome = self.take_turn(&turn, options);
            let mut state = self.0.state.lock();
            state.jobs.end_turn(&turn, outcome.is_some());
            // Jobs are cancelled under the lock, so no result of a cancelled one gets past this test.
            if let Some(outcome) = outcome.filter(|_| !turn.job.cancel.is_cancelled()) {
                state.cache.insert(turn.job.entry.fingerprint, outcome);
                self.announce(state);
            }
        }
    }

    /// `None` if the turn was a slice and it ran out.
    fn take_turn(&self, Turn { job, sliced }: &Turn, mut options: Options) -> Option<Outcome> {
        let cut_short = *sliced && SLICE < options.timeout;
        if cut_short {
            options.timeout = SLICE;
        }
        if let Some(previous) = &job.previous {
            self.start_warm(job, previous, &options);
        }
        let started = Instant::now();
        let verify = || self.0.verifier.verify(&job.snapshot.lowered.program, job.entry.id, &options);
        let result = catch_unwind(AssertUnwindSafe(verify));
        let cost = started.elapsed();
        let (analysis, origin) = match result {
            Ok(analysis) if cost < options.timeout => (analysis, Origin::Complete),
            Ok(_) if cut_short => return None,
            Ok(analysis) => (analysis, Origin::TimedOut),
            Err(payload) => {
                let report = panic_report(job.snapshot.procedure(job.entry.id), &*payload);
                (Analysis { report, memory: Memory::default() }, Origin::Mishap)
            }
        };
        Some(Outcome { analysis, origin, cost })
    }

    /// Shows a proof early if the previous invariants or multiset still give one. The run from scratch follows anyway:
    /// only it meets the spurious counter-examples, and only its verdict is sure to be that of `sepal check`.
    fn start_warm(&self, job: &Job, previous: &Outcome, options: &Options) {
        let options = Options { timeout: options.timeout.min(previous.cost), ..options.clone() };
        let (program, memory) = (&job.snapshot.lowered.program, &previous.analysis.memory);
        let reverify = || self.0.verifier.reverify(program, job.entry.id, &options, memory);
        let Ok(Some(analysis)) = catch_unwind(AssertUnwindSafe(reverify)) else { return };
        let mut state = self.0.state.lock();
        if !job.cancel.is_cancelled() {
            let outcome = Outcome { analysis, origin: Origin::Provisional, cost: previous.cost };
            state.cache.insert(job.entry.fingerprint, outcome);
            state.jobs.note_provisional_proof(job.entry.fingerprint);
            self.announce(state);
        }
    }
}

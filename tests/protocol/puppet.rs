//! The real engine, on strings: it records its calls, and stalls or panics when told to.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::thread::sleep;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use sepal::lsp::{Engine, Verifier};
use sepal_verifier::graph::{ProcedureId, Program};
use sepal_verifier::report::{Finding, Reason, Status, Verdict};
use sepal_verifier::{Analysis, Budget, Memory, Options};

use crate::client::PATIENCE;

/// What the puppet does with an entry point depends on how its name starts.
/// - `slow`: stalls until it is released, cancelled or out of time.
/// - `deaf`: stalls until it is released, whatever else happens, and then gives its true result.
/// - `crash`: panics until it is released.
/// - `lost`: is verified, but its proof is not remembered until it is released.
/// - `tardy`: is verified, but the recheck of its proof stalls like `slow`.
/// - `wordy`: is verified, but the simplifying of its invariants stalls like `slow`.
#[derive(Default)]
pub struct Puppet {
    released: Mutex<BTreeSet<String>>,
    log: Mutex<Vec<String>>,
}

impl Puppet {
    pub fn new() -> Arc<Puppet> {
        Arc::default()
    }

    pub fn release(&self, name: &str) {
        self.released.lock().insert(name.to_owned());
    }

    pub fn hold(&self, name: &str) {
        self.released.lock().remove(name);
    }

    /// The names for which `event` has happened since it was last taken, sorted. The events of a verification are
    /// `start`, `warm`, `cancel` and `end`; a kept proof meets `recheck`, then `accept` or `reject`.
    pub fn take(&self, event: &str) -> Vec<String> {
        let mut log = self.log.lock();
        let taken = log.extract_if(.., |line| line.starts_with(event));
        let mut names: Vec<_> = taken.map(|line| line[event.len() + 1..].to_owned()).collect();
        names.sort();
        names
    }

    pub fn wait_for(&self, event: &str, name: &str) {
        let (line, deadline) = (format!("{event} {name}"), Instant::now() + PATIENCE);
        while !self.log.lock().contains(&line) {
            assert!(Instant::now() < deadline, "no `{line}` in {:?}", self.log.lock());
            sleep(Duration::from_millis(2));
        }
    }

    fn note(&self, event: &str, name: &str) {
        self.log.lock().push(format!("{event} {name}"));
    }

    fn stall(&self, name: &str, budget: &Budget) -> Result<(), Reason> {
        while !self.released.lock().contains(name) {
            budget.check()?;
            sleep(Duration::from_millis(2));
        }
        Ok(())
    }
}

impl Verifier for Puppet {
    fn verify(&self, program: &Program, entry: ProcedureId, options: &Options) -> Analysis {
        let name = &program.procedures[entry].name;
        self.note("start", name);
        assert!(!name.starts_with("crash") || self.released.lock().contains(name), "the puppet's strings are cut");
        let budget = Budget::new(options.timeout, options.cancel.clone());
        let mut analysis = Engine.verify(program, entry, &Options { detail: options.detail, ..Options::default() });
        let stalled = match name.get(..4) {
            Some("slow") => self.stall(name, &budget),
            Some("deaf") => self.stall(name, &Budget::default()),
            _ => Ok(()),
        };
        if let Err(reason) = stalled {
            let status = Status::Unproved { reason, steps: Vec::new() };
            let finding = Finding { fault: None, site: analysis.report.site, message: "stopped".into(), status };
            (analysis.report.verdict, analysis.report.findings) = (Verdict::Unknown, vec![finding]);
        }
        if name.starts_with("lost") && !self.released.lock().contains(name) {
            analysis.memory = Memory::default();
        }
        self.note(if stalled == Err(Reason::Cancelled) { "cancel" } else { "end" }, name);
        analysis
    }

    /// Stands for a warm start that succeeds whenever the entry point is correct.
    fn reverify(&self, program: &Program, entry: ProcedureId, _: &Options, _: &Memory) -> Option<Analysis> {
        self.note("warm", &program.procedures[entry].name);
        let analysis = Engine.verify(program, entry, &Options::default());
        (analysis.report.verdict == Verdict::Verified).then_some(analysis)
    }

    fn simplify(&self, program: &Program, entry: ProcedureId, options: &Options, proof: &Analysis) -> Option<Analysis> {
        let name = &program.procedures[entry].name;
        if name.starts_with("wordy") {
            self.note("simplify", name);
            let stalled = self.stall(name, &Budget::new(options.timeout, options.cancel.clone()));
            stalled.inspect_err(|_| self.note("cancel", name)).ok()?;
        }
        Engine.simplify(program, entry, options, proof)
    }

    fn recheck(&self, program: &Program, entry: ProcedureId, proof: &Memory, budget: &Budget) -> Result<(), Reason> {
        let name = &program.procedures[entry].name;
        self.note("recheck", name);
        let stalled = if name.starts_with("tardy") { self.stall(name, budget) } else { Ok(()) };
        let result = stalled.and_then(|()| Engine.recheck(program, entry, proof, budget));
        self.note(if result.is_ok() { "accept" } else { "reject" }, name);
        result
    }
}

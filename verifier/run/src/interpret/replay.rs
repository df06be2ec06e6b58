//! Runs given input, with every fault at its exact place.

use sepal_ir::budget::Budget;
use sepal_ir::graph::{Fault, ProcedureId, Program};

use super::leaks::Schedule;
use super::machine::Machine;
use super::meter::Meter;
use super::outcome::Outcome;
use super::path::Path;
use super::script::{Fallback, Script};
use super::start::{describe, load};
use super::world::World;
use crate::input::{Input, Start, Value};

#[derive(Clone, Copy)]
pub struct Replay<'a> {
    pub program: &'a Program,
    pub entry: ProcedureId,
    pub start: Option<&'a Start>,
    pub choices: &'a [Value],
    pub fallback: Fallback,
    pub fuel: u64,
    pub budget: &'a Budget,
}

/// A run that has not been told.
#[derive(Clone)]
pub struct Trial {
    pub outcome: Outcome,
    /// What it used.
    pub input: Input,
    pub result: Option<Value>,
    /// Whether it ended inside a call of a procedure with a contract.
    pub in_callee: bool,
    /// The fuel that it needs.
    pub fuel: u64,
    pub nodes: u64,
    /// The size of its last state.
    pub size: usize,
    pub schedule: Schedule,
}

impl Replay<'_> {
    /// Hands `act` a machine at the first node, unless the start is refused.
    pub fn with_machine<T>(&self, schedule: Schedule, act: impl FnOnce(&mut Machine<'_>) -> T) -> Result<T, Outcome> {
        let (mut script, mut path) = (Script::new(self.choices, self.fallback), Path::new(self.budget.clone()));
        let mut world = World::new(&mut script, &mut path, Meter::new(self.fuel, self.budget));
        let state = load(self.program, self.entry, self.start.unwrap_or(&Start::default()), &mut world)?;
        let mut machine = Machine::new(self.program, state, world);
        machine.leaks.schedule = schedule;
        Ok(act(&mut machine))
    }

    pub fn trial(&self) -> Trial {
        let (trial, doubt) = self.attempt(Schedule::Often);
        let Some((mut clean, last)) = doubt.filter(|_| is_leak(&trial.outcome)) else { return trial };
        // Bisect for the first statement that leaves a cell unreachable. If none does, the run has some other end.
        let (probe, mut leaky) = (Replay { fuel: trial.fuel, ..*self }, last + 1);
        while clean + 1 < leaky {
            let middle = clean.midpoint(leaky);
            let leaks = |machine: &mut Machine<'_>| is_leak(&machine.run()) && machine.leaks.statements == middle;
            *(if probe.with_machine(Schedule::After(middle), leaks) == Ok(true) { &mut leaky } else { &mut clean }) =
                middle;
        }
        self.attempt(Schedule::After(leaky)).0
    }

    /// Also returns the last statement that surely leaked nothing and the last of all, if some were not looked at.
    fn attempt(&self, schedule: Schedule) -> (Trial, Option<(u64, u64)>) {
        let attempt = self.with_machine(schedule, |machine| {
            let start = describe(self.program, &machine.state, machine.world.path);
            let trial = Trial {
                outcome: machine.run(),
                input: Input { choices: machine.chosen(), start },
                result: machine.result.take(),
                in_callee: machine.state.in_callee(),
                fuel: machine.world.meter.spent,
                nodes: machine.nodes,
                size: machine.state.size(),
                schedule,
            };
            (trial, machine.leaks.doubt().map(|doubt| (doubt.start() - 1, *doubt.end())))
        });
        attempt.unwrap_or_else(|outcome| {
            let input = Input { choices: Vec::new(), start: self.start.cloned() };
            (Trial { outcome, input, result: None, in_callee: false, fuel: 0, nodes: 0, size: 0, schedule }, None)
        })
    }
}

fn is_leak(outcome: &Outcome) -> bool {
    matches!(outcome, Outcome::Fault { fault: Fault::Leak, .. })
}

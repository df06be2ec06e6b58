//! One run, told.

use sepal_analysis::options::Detail;
use sepal_ir::budget::Budget;
use sepal_ir::graph::{ProcedureId, Program, Type};
use sepal_run::falsify::FaultyRun;
use sepal_run::interpret::replay::Replay;
use sepal_run::interpret::script::Fallback;
use sepal_run::interpret::{Outcome, random_start};

use super::follow::Following;
use super::teller::{Story, tell};
use crate::report::{Annotation, Finding, Input, Picture, Status, Step, Value};

#[derive(Clone, Debug)]
pub struct Request {
    pub input: Input,
    /// Supplies the choices that `input` lacks, and a start if it has none.
    pub seed: Option<u64>,
    /// How many steps the run may take. A node of the graph takes about one.
    pub fuel: u64,
    pub budget: Budget,
    /// Below [`Detail::Paths`], only the last step has a formula and a picture.
    pub detail: Detail,
}

impl Default for Request {
    fn default() -> Request {
        Request {
            input: Input::default(),
            seed: None,
            fuel: 50_000_000,
            budget: Budget::default(),
            detail: Detail::Paths,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Run {
    pub outcome: Outcome,
    /// What the run used, which replays it.
    pub input: Input,
    /// Of a very long run only the first and the last, with one between that says how many are left out.
    pub steps: Vec<Step>,
    /// The last state.
    pub picture: Picture,
    /// The last state, as a formula.
    pub formula: String,
    /// What the entry point returned.
    pub result: Option<Value>,
}

/// A run, with what it takes to step through it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trace {
    pub run: Run,
    /// One for each step.
    pub annotations: Vec<Annotation>,
    /// For each choice, the index of the step that made it, unless that is left out.
    pub choice_steps: Vec<Option<usize>>,
    /// If the run is out of choices, the type of the next.
    pub wanted: Option<Type>,
    times: Vec<u64>,
}

impl Trace {
    /// The index of the step at which it parts from a path, if it starts as `following` does.
    pub fn parting_step(&self, following: &Following) -> Option<usize> {
        self.run.input.choices.starts_with(&following.input.choices).then_some(())?;
        self.times.partition_point(|&time| time <= following.time).checked_sub(1)
    }
}

/// Runs `entry` until it returns or cannot go on.
pub fn run(program: &Program, entry: ProcedureId, request: &Request) -> Run {
    trace(program, entry, request).run
}

/// As [`run`].
pub fn trace(program: &Program, entry: ProcedureId, request: &Request) -> Trace {
    let Request { input, seed, fuel, budget, detail } = request;
    let start = input.start.clone().or_else(|| random_start(program, entry, (*seed)?, budget));
    let fallback = seed.map_or(Fallback::None, Fallback::Random);
    let replay =
        Replay { program, entry, start: start.as_ref(), choices: &input.choices, fallback, fuel: *fuel, budget };
    let trial = replay.trial();
    let Story { steps, picture, formula, message, annotations, mut choice_steps, times, wanted } =
        tell(&replay, &trial, *detail);
    choice_steps.resize(trial.input.choices.len(), None);
    let outcome = match trial.outcome {
        Outcome::Fault { fault, site, .. } => Outcome::Fault { fault, site, message },
        other => other,
    };
    let run = Run { outcome, input: trial.input, steps, picture, formula, result: trial.result };
    Trace { run, annotations, choice_steps, wanted, times }
}

/// A run that the falsifier has found.
pub fn genuine(program: &Program, entry: ProcedureId, run: FaultyRun, detail: Detail) -> (Finding, Vec<Annotation>) {
    let FaultyRun { fault, site, trial } = run;
    let (start, choices, budget) = (trial.input.start.as_ref(), &trial.input.choices, &Budget::default());
    let replay = Replay { program, entry, start, choices, fallback: Fallback::None, fuel: u64::MAX, budget };
    let Story { steps, message, annotations, .. } = tell(&replay, &trial, detail);
    (Finding { fault: Some(fault), site, message, status: Status::Genuine { input: trial.input, steps } }, annotations)
}

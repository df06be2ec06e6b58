//! One run, told.

use super::meter::Meter;
use super::outcome::Outcome;
use super::path::Path;
use super::replay::Replay;
use super::script::{Fallback, Script};
use super::sketch::sketch;
use super::start::describe;
use super::tell::{Story, tell};
use super::world::World;
use crate::budget::Budget;
use crate::graph::{ProcedureId, Program};
use crate::options::Detail;
use crate::report::{Input, Picture, Start, Step, Value};

/// How many shapes [`random_start`] tries, and the steps that each may take.
const START_ATTEMPTS: u64 = 200;
const START_FUEL: u64 = 1 << 20;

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

/// Runs `entry` until it returns or cannot go on.
pub fn run(program: &Program, entry: ProcedureId, request: &Request) -> Run {
    let Request { input, seed, fuel, budget, detail } = request;
    let start = input.start.clone().or_else(|| random_start(program, entry, (*seed)?, budget));
    let fallback = seed.map_or(Fallback::None, Fallback::Random);
    let replay =
        Replay { program, entry, start: start.as_ref(), choices: &input.choices, fallback, fuel: *fuel, budget };
    let trial = replay.trial();
    let Story { steps, picture, formula, message } = tell(&replay, &trial, *detail);
    let outcome = match trial.outcome {
        Outcome::Fault { fault, site, .. } => Outcome::Fault { fault, site, message },
        other => other,
    };
    Run { outcome, input: trial.input, steps, picture, formula, result: trial.result }
}

/// A small start that satisfies the `requires` of `entry`. `None` if it has no contract, or none was found.
pub fn random_start(program: &Program, entry: ProcedureId, seed: u64, budget: &Budget) -> Option<Start> {
    program.procedures[entry].contract.as_ref()?;
    let (mut script, mut path) = (Script::new(&[], Fallback::Random(seed)), Path::new(budget.clone()));
    (0..START_ATTEMPTS).take_while(|_| budget.check().is_ok()).find_map(|_| {
        path.restart(&[], START_FUEL);
        let state = sketch(program, entry, &mut World::new(&mut script, &mut path, Meter::new(START_FUEL, budget)));
        describe(program, &state.ok()?, &path)
    })
}

//! Launches runs, and hands those that fault to the interpreter.

use sepal_ir::arith::Int;
use sepal_ir::budget::Budget;
use sepal_ir::graph::{Fault, ProcedureId, Program};

use super::found::{Found, check, failed};
use super::map::{End, Map};
use crate::input::Input;
use crate::interpret::Outcome;
use crate::interpret::driver::{Driver, Point, Purpose};
use crate::interpret::machine::Machine;
use crate::interpret::meter::Meter;
use crate::interpret::path::{Fact, Path};
use crate::interpret::replay::Replay;
use crate::interpret::script::Fallback;
use crate::interpret::sketch::{pin, sketch};
use crate::interpret::start::describe;
use crate::interpret::world::World;

/// The steps that setting up a run counts for.
pub(super) const RUN_COST: u64 = 30;
/// Keeps a run that allocates or recurses without end to some 20 MiB.
const MOST_VALUES: usize = 1 << 20;

/// Where the search takes place.
#[derive(Clone)]
pub(super) struct Subject<'a> {
    pub program: &'a Program,
    pub entry: ProcedureId,
    pub budget: Budget,
}

impl Subject<'_> {
    pub fn replay<'a>(&'a self, input: &'a Input, fallback: Fallback, fuel: u64) -> Replay<'a> {
        let (start, choices) = (input.start.as_ref(), &input.choices);
        Replay { program: self.program, entry: self.entry, start, choices, fallback, fuel, budget: &self.budget }
    }
}

/// What a driver sees.
pub(super) struct Terrain {
    pub map: Map,
    pub found: Found,
}

impl Terrain {
    /// What lies beyond the fact being false, and beyond its being true.
    pub fn ends(&mut self, at: &Point, purpose: Purpose) -> [End; 2] {
        match purpose {
            Purpose::Branch => self.map.junction(at).ends,
            Purpose::Check(fault, site) => [End::Fails(fault, site), End::Open],
            Purpose::Alias => [End::Open; 2],
        }
    }
}

/// Tries to make the model give `fact` this truth.
pub(super) fn admit(path: &mut Path, fact: &Fact, truth: bool) -> bool {
    path.holds(fact) == truth
        || path.recalls(fact).is_none() && if truth { path.admit(fact) } else { path.admit(&fact.negated()) }
}

pub(super) struct Launch<'a> {
    /// Whether inputs stay open, for the driver to revise.
    pub is_open: bool,
    /// The values of the first open inputs.
    pub preset: &'a [Int],
    pub fuel: u64,
}

pub(super) struct Attempt {
    pub outcome: Outcome,
    /// The fuel that it used.
    pub fuel: u64,
    /// All the work, in steps.
    pub work: u64,
    /// Whether it stands for every run that makes the same decisions, to its end.
    pub is_exact: bool,
    /// Whether it left anything to chance.
    pub has_input: bool,
    /// What to replay, if it failed a check that may be wanted.
    candidate: Option<(Input, usize)>,
}

pub(super) struct Runner<'a> {
    pub subject: Subject<'a>,
    pub path: Path,
}

impl Runner<'_> {
    pub fn launch(&mut self, driver: &mut dyn Driver, launch: &Launch<'_>) -> Attempt {
        let Subject { program, entry, ref budget } = self.subject;
        self.path.restart(launch.preset, 16 * launch.fuel);
        let mut world = World::new(driver, &mut self.path, Meter::new(launch.fuel, budget));
        let mut state = match sketch(program, entry, &mut world) {
            Ok(state) => state,
            Err(outcome) => {
                let (fuel, is_exact) = (world.meter.spent.min(launch.fuel), is_exact(&outcome, world.path));
                let work = RUN_COST + fuel + world.path.work;
                return Attempt { outcome, fuel, work, is_exact, has_input: true, candidate: None };
            }
        };
        if !launch.is_open {
            pin(&mut state, &world);
        }
        let first = (!state.leases.is_empty()).then(|| state.clone());
        let mut machine = Machine::new(program, state, world);
        (machine.opens_choices, machine.most_values) = (launch.is_open, MOST_VALUES);
        let outcome = machine.run();
        // A leak that was noticed late is the entry point's own, wherever the run had got to.
        let is_late = |fault| fault == Fault::Leak && machine.leaks.doubt().is_some();
        let own = outcome.failed_check().filter(|(fault, _)| !machine.state.in_callee() || is_late(*fault));
        let candidate = own.map(|_| {
            let start = first.as_ref().and_then(|first| describe(program, first, machine.world.path));
            (Input { choices: machine.chosen(), start }, 2 * machine.world.initial_cells + machine.choices.len())
        });
        Attempt {
            is_exact: is_exact(&outcome, machine.world.path) && !own.is_some_and(|(fault, _)| is_late(fault)),
            outcome,
            fuel: machine.world.meter.spent,
            work: RUN_COST + machine.work() + candidate.as_ref().map_or(0, |(_, length)| *length as u64),
            has_input: first.is_some() || !machine.choices.is_empty(),
            candidate,
        }
    }

    /// Replays the attempt on known values if its fault is wanted, and keeps what the interpreter finds.
    pub fn confirm(&self, attempt: &mut Attempt, found: &mut Found) {
        let Some(((input, length), (fault, site))) = attempt.candidate.take().zip(attempt.outcome.failed_check())
        else {
            return;
        };
        if found.wants(fault, site, length) {
            let trial = self.subject.replay(&input, Fallback::None, 4 * attempt.work + (1 << 16)).trial();
            attempt.work += RUN_COST + trial.fuel;
            attempt.is_exact &= failed(&trial) == Some(check(fault, site));
            found.offer(trial);
        }
    }
}

fn is_exact(outcome: &Outcome, path: &Path) -> bool {
    !path.is_inexact && matches!(outcome, Outcome::Finished | Outcome::Blocked(_) | Outcome::Fault { .. })
}

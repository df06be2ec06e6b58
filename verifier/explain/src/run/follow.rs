//! Finds a run that keeps to an abstract path for as long as it can.
//!
//! The run makes the path's choices, and its other inputs stay open, so that each test can still be made to go the
//! path's way. No run takes all of a spurious path: at some test, or at the check, it goes its own way.

use std::cell::Cell;

use sepal_ir::arith::Int;
use sepal_ir::budget::Budget;
use sepal_ir::graph::{Instruction, ProcedureId, Program, Site, Type};
use sepal_run::interpret::Outcome;
use sepal_run::interpret::driver::{Driver, Point, Purpose, mix};
use sepal_run::interpret::machine::Machine;
use sepal_run::interpret::meter::Meter;
use sepal_run::interpret::path::{Fact, Path};
use sepal_run::interpret::sketch::sketch;
use sepal_run::interpret::start::describe;
use sepal_run::interpret::world::World;

use super::stack::is_in;
use crate::report::{Annotation, Input, Step};

/// What a path leaves open is tried in this many ways: the heap of a `requires`, and the choices in a call by contract.
const ATTEMPTS: u64 = 48;
const FUEL: u64 = 50_000;
const MOST_EXTRA_CELLS: usize = 4;

/// A run along an abstract path, up to where the two part.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Following {
    /// Its start, and its choices up to there.
    pub input: Input,
    pub parting: Parting,
    /// How many nodes it has executed before the one at which they part.
    pub(super) time: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Parting {
    /// The run ends, or fails, before the path does.
    End,
    /// A test goes the other way.
    Test,
    /// The run gets to the path's check, and passes it.
    Check,
}

struct Pilot<'a> {
    /// The side that the path takes at the present node.
    wanted: &'a Cell<Option<bool>>,
    /// Zero makes the plainest choices.
    attempt: u64,
    draws: u64,
}

impl Pilot<'_> {
    fn draw(&mut self, most: usize) -> usize {
        self.draws += 1;
        if self.attempt == 0 { 0 } else { (mix(mix(self.attempt, self.draws), 0) >> 32) as usize % (most + 1) }
    }
}

impl Driver for Pilot<'_> {
    fn fork(&mut self, _: &Point) -> Result<bool, Outcome> {
        Ok(self.wanted.get().unwrap_or_else(|| self.draw(1) == 1))
    }

    fn value(&mut self, _: &Point, _: Type) -> Result<Int, Outcome> {
        Ok(Int::from(self.draw(1) as i64))
    }

    fn size(&mut self, _: u64, most: usize) -> usize {
        self.draw(most.min(MOST_EXTRA_CELLS))
    }

    fn steer(&mut self, _: &Point, purpose: Purpose, fact: &Fact, path: &mut Path) -> Result<(), Outcome> {
        let wanted = match purpose {
            Purpose::Branch => self.wanted.get(),
            Purpose::Check(..) => Some(true),
            Purpose::Alias => None,
        };
        if let Some(truth) = wanted {
            path.admit(&if truth { fact.clone() } else { fact.negated() });
        }
        Ok(())
    }
}

/// Of the runs that were tried, the first that gets furthest along the path to `check`. `None` if none could start.
pub fn follow(
    program: &Program,
    entry: ProcedureId,
    (steps, annotations): (&[Step], &[Annotation]),
    check: Site,
    budget: &Budget,
) -> Option<Following> {
    let forks: Vec<(Site, bool)> = annotations.iter().flat_map(|it| &it.forks).copied().collect();
    let calls: Vec<_> = annotations.get(steps.len().checked_sub(1)?)?.calls.iter().map(|it| it.0.clone()).collect();
    let is_at_check = |machine: &Machine<'_>| machine.node().site == check && is_in(machine, &calls);
    let attempt = |attempt| {
        let wanted = Cell::new(None);
        let (mut pilot, mut path) = (Pilot { wanted: &wanted, attempt, draws: 0 }, Path::new(budget.clone()));
        let mut world = World::new(&mut pilot, &mut path, Meter::new(FUEL, budget));
        let first = sketch(program, entry, &mut world).ok()?;
        let mut machine = Machine::new(program, first.clone(), world);
        machine.opens_choices = true;
        let (taken, parting) = walk(&mut machine, &forks, &wanted, is_at_check);
        let input = Input { choices: machine.chosen(), start: describe(program, &first, machine.world.path) };
        Some((taken, Following { input, parting, time: machine.nodes.saturating_sub(1) }))
    };
    let attempts = (0..ATTEMPTS).take_while(|_| budget.check().is_ok()).filter_map(attempt);
    attempts.min_by_key(|(taken, it)| std::cmp::Reverse((*taken, it.parting))).map(|(_, following)| following)
}

/// Returns how many of the forks the run has taken. A fork that the path lacks is in code that the path goes round.
fn walk(
    machine: &mut Machine<'_>,
    forks: &[(Site, bool)],
    wanted: &Cell<Option<bool>>,
    is_at_check: impl Fn(&Machine<'_>) -> bool,
) -> (usize, Parting) {
    let mut taken = 0;
    loop {
        let (node, is_own) = (machine.node(), !machine.state.in_callee());
        let side = match (&node.instruction, forks.get(taken)) {
            (
                Instruction::Branch { then, otherwise, .. } | Instruction::Choice { then, otherwise },
                Some(&(site, truth)),
            ) if is_own && site == node.site => Some((truth, if truth { *then } else { *otherwise })),
            _ => None,
        };
        let is_last = taken == forks.len() && is_own && is_at_check(machine);
        wanted.set(side.map(|(truth, _)| truth));
        match (machine.step(), side) {
            (Err(Outcome::Finished), _) if taken == forks.len() => return (taken, Parting::Check),
            (Err(_), _) => return (taken, Parting::End),
            (Ok(()), _) if is_last => return (taken, Parting::Check),
            (Ok(()), Some((_, next))) if machine.state.top.node != next => {
                let is_check = matches!(machine.procedure().nodes[next].instruction, Instruction::Fail(_));
                return (taken, if is_check { Parting::Check } else { Parting::Test });
            }
            (Ok(()), _) => taken += usize::from(side.is_some()),
        }
    }
}

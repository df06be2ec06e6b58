//! States in which runs get to a statement. They stand in where no invariant says what holds in all runs.

use sepal_ir::budget::Budget;
use sepal_ir::graph::{ProcedureId, Program, Site};
use sepal_run::interpret::leaks::Schedule;
use sepal_run::interpret::machine::Machine;
use sepal_run::interpret::random_start;
use sepal_run::interpret::replay::Replay;
use sepal_run::interpret::script::Fallback;

use super::picture::depict;
use super::stack::is_in;
use crate::report::{Call, Input, Picture};

const MOST_SAMPLES: usize = 4;
/// They are picked from this many of the smallest shapes.
const SMALLEST: usize = 12;
const MOST_VISITS: usize = 24;
const SEEDS: u64 = 12;
const FUEL: u64 = 20_000;

#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Samples {
    /// Each is one state, and no two have the same pointers. Those with fewer cells come first.
    pub formulas: Vec<String>,
    /// Whether they are of the runs that were given. If none of those gets there, they are of random runs.
    pub are_given: bool,
}

/// A few states before `statement`, on runs that make these calls.
pub fn samples(
    program: &Program,
    entry: ProcedureId,
    given: &[&Input],
    (statement, calls): (Site, &[Call]),
    budget: &Budget,
) -> Samples {
    let visits = |input: &Input, fallback| {
        let (start, choices) = (input.start.as_ref(), &input.choices);
        let replay = Replay { program, entry, start, choices, fallback, fuel: FUEL, budget };
        replay.with_machine(Schedule::Often, |machine| visits(machine, statement, calls)).unwrap_or_default()
    };
    let mut states: Vec<_> = given.iter().flat_map(|input| visits(input, Fallback::None)).collect();
    let are_given = !states.is_empty();
    for seed in (0..SEEDS).filter(|_| !are_given) {
        let input = Input { choices: Vec::new(), start: random_start(program, entry, seed, budget) };
        states.extend(visits(&input, Fallback::Random(seed)));
    }
    states.sort_by_key(|(picture, _)| picture.blocks.len());
    let mut distinct: Vec<&(Picture, String)> = Vec::new();
    for state in &states {
        if distinct.len() < SMALLEST && distinct.iter().all(|known| !pointers(&known.0).eq(pointers(&state.0))) {
            distinct.push(state);
        }
    }
    let count = distinct.len().min(MOST_SAMPLES);
    let spread = (0..count).map(|index| distinct[index * distinct.len() / count].1.clone());
    Samples { formulas: spread.collect(), are_given }
}

fn visits(machine: &mut Machine<'_>, statement: Site, calls: &[Call]) -> Vec<(Picture, String)> {
    let mut states = Vec::new();
    while states.len() < MOST_VISITS {
        let node = machine.node();
        if node.starts_statement && node.statement == statement && is_in(machine, calls) {
            states.push(depict(machine.program, &machine.state));
        }
        if machine.step().is_err() {
            break;
        }
    }
    states
}

/// Each pointer that leads to a block, with the place of that block.
fn pointers(picture: &Picture) -> impl Iterator<Item = (&str, Option<usize>)> {
    let slots = picture.variables.iter().chain(picture.blocks.iter().flat_map(|block| &block.fields));
    slots.filter_map(|slot| {
        let target = slot.target.as_ref()?;
        Some((slot.name.as_str(), picture.blocks.iter().position(|block| block.id == *target)))
    })
}

//! Bounded exhaustive execution. It uses the interpreter on known values, and nothing of the engine or its search.
//!
//! A choice costs nothing if it is false or 0, and one otherwise. Runs are explored in order of cost, each state once,
//! until the states allowed are used up. Random walks then go deeper than that bound.

use std::collections::VecDeque;

use fastrand::Rng;
use rustc_hash::FxHashSet;
use sepal_verifier::Budget;
use sepal_verifier::arith::Int;
use sepal_verifier::graph::{Fault, Instruction, ProcedureId, Program, Site, Type};
use sepal_verifier::interpret::{Outcome, Stepper, random_start};
use sepal_verifier::report::{Start, Value};

/// The steps from one choice to the next.
const FUEL: u64 = 5_000;
/// A run that uses up its fuel counts as this many states.
const STARVED: usize = 40;
const LONGEST_WALK: usize = 36;
/// How many of the program's constants join 0, 1, 2 and -1 in the exhaustive part.
const EXTRA_VALUES: usize = 2;

pub struct Bounds {
    /// How often the exhaustive part may resume a run.
    pub states: usize,
    pub walks: u32,
    /// How many starts an entry point with a contract gets.
    pub starts: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Witness {
    pub fault: Fault,
    pub site: Site,
}

pub struct Exploration {
    pub fault: Option<Witness>,
    /// Every run that costs less than this has been made. `None` if all have.
    pub bound: Option<u32>,
}

/// Faults inside callees with contracts count only if `trusts_callees`, that is, if those were verified too.
pub fn explore(program: &Program, entry: ProcedureId, bounds: &Bounds, trusts_callees: bool) -> Exploration {
    let starts: Vec<Start> = match program.procedures[entry].contract {
        Some(_) => {
            (0..bounds.starts).map_while(|seed| random_start(program, entry, seed, &Budget::default())).collect()
        }
        None => vec![Start::default()],
    };
    let roots = starts.iter().filter_map(|start| match Stepper::new(program, entry, start, FUEL) {
        Err(Outcome::BadStart(reason)) => panic!("a generated start is refused: {reason} {start:?}"),
        other => other.ok(),
    });
    let mut explorer = Explorer { values: values(program), trusts_callees, allowed: bounds.states, bound: None };
    let result = roots.filter_map(|root| explorer.resume(root, &[]).transpose()).collect::<Result<Vec<_>, _>>();
    let result = result.and_then(|roots| {
        explorer.exhaust(&roots)?;
        let mut random = Rng::with_seed(0);
        roots.iter().cycle().take(bounds.walks as usize).try_for_each(|root| explorer.walk(root.clone(), &mut random))
    });
    Exploration { fault: result.err(), bound: explorer.bound }
}

/// Small values first, then those at which the program's comparisons tip.
fn values(program: &Program) -> Vec<Int> {
    let mut values: Vec<Int> = [0, 1, 2, -1].map(Int::from).into();
    for node in program.procedures.iter().flat_map(|procedure| &procedure.nodes) {
        if let Instruction::Branch { condition, .. } = &node.instruction {
            condition.for_each_atom(&mut |atom| {
                let offset = atom.term().offset();
                let tip = if atom.term().terms()[0].1.is_negative() { offset.clone() } else { -offset };
                if !values.contains(&tip) {
                    values.push(tip);
                }
            });
        }
    }
    values
}

struct Explorer {
    values: Vec<Int>,
    trusts_callees: bool,
    /// How many more states the exhaustive part may visit.
    allowed: usize,
    bound: Option<u32>,
}

impl Explorer {
    /// The run, if it has come to another choice.
    fn resume<'a>(&mut self, run: Stepper<'a>, choices: &[Value]) -> Result<Option<Stepper<'a>>, Witness> {
        match run.resume(choices, FUEL) {
            (Outcome::OutOfChoices(_), run) => Ok(Some(run)),
            (Outcome::Fault { fault, site, .. }, run) if self.trusts_callees || !run.in_callee() => {
                Err(Witness { fault, site })
            }
            (Outcome::OutOfFuel, _) => {
                self.allowed = self.allowed.saturating_sub(STARVED);
                Ok(None)
            }
            _ => Ok(None),
        }
    }

    fn exhaust(&mut self, roots: &[Stepper<'_>]) -> Result<(), Witness> {
        let bools = [false, true].map(Value::Bool);
        let ints: Vec<Value> = self.values.iter().take(4 + EXTRA_VALUES).cloned().map(Value::Int).collect();
        let mut queue: VecDeque<_> = roots.iter().map(|root| (0, root.clone())).collect();
        let mut seen = FxHashSet::default();
        while let Some((cost, run)) = queue.pop_front() {
            if !seen.insert(run.fingerprint()) {
                continue;
            }
            let options = if run.wanted() == Type::Bool { &bools[..] } else { &ints };
            if self.allowed < options.len() {
                self.bound = Some(cost);
                break;
            }
            self.allowed -= options.len();
            for (index, option) in options.iter().enumerate() {
                match self.resume(run.clone(), std::slice::from_ref(option))? {
                    Some(next) if index == 0 => queue.push_front((cost, next)),
                    Some(next) => queue.push_back((cost + 1, next)),
                    None => {}
                }
            }
        }
        Ok(())
    }

    fn walk(&mut self, mut run: Stepper<'_>, random: &mut Rng) -> Result<(), Witness> {
        let (odds, range) = (random.u8(5..=8), random.i64(1..=3));
        for step in 0..LONGEST_WALK {
            let choice = match run.wanted() {
                // Towards the end, leave the loops: most checks come after them.
                Type::Bool => Value::Bool(step < LONGEST_WALK * 2 / 3 && random.u8(..10) < odds),
                _ if random.u8(..4) == 0 => Value::Int(self.values[random.usize(..self.values.len())].clone()),
                _ => Value::Int(Int::from(random.i64(1 - range..=range))),
            };
            match self.resume(run, &[choice])? {
                Some(next) => run = next,
                None => break,
            }
        }
        Ok(())
    }
}

//! A run that pauses at each choice and can be copied there, so that a caller can try them all.

use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashMap, FxHasher};
use sepal_ir::budget::Budget;
use sepal_ir::graph::{Command, Instruction, ProcedureId, Program, Type};

use super::datum::Datum;
use super::machine::Machine;
use super::meter::Meter;
use super::outcome::Outcome;
use super::path::Path;
use super::script::{Fallback, Script};
use super::start::load;
use super::state::State;
use super::world::World;
use crate::input::{Start, Value};

#[derive(Clone)]
pub struct Stepper<'a> {
    program: &'a Program,
    state: State,
}

impl<'a> Stepper<'a> {
    pub fn new(program: &'a Program, entry: ProcedureId, start: &Start, fuel: u64) -> Result<Stepper<'a>, Outcome> {
        let budget = Budget::default();
        let (mut script, mut path) = (Script::new(&[], Fallback::None), Path::new(budget.clone()));
        let mut world = World::new(&mut script, &mut path, Meter::new(fuel, &budget));
        Ok(Stepper { program, state: load(program, entry, start, &mut world)? })
    }

    /// Runs on with `choices`. After [`Outcome::OutOfChoices`] it can be resumed again.
    /// On a large heap, a leak may be reported at a later statement than its own.
    pub fn resume(self, choices: &[Value], fuel: u64) -> (Outcome, Stepper<'a>) {
        let budget = Budget::default();
        let (mut script, mut path) = (Script::new(choices, Fallback::None), Path::new(budget.clone()));
        let world = World::new(&mut script, &mut path, Meter::new(fuel, &budget));
        let mut machine = Machine::new(self.program, self.state, world);
        machine.leaks.is_stirred = true;
        (machine.run(), Stepper { program: self.program, state: machine.state })
    }

    /// The type of the choice that it waits for.
    pub fn wanted(&self) -> Type {
        let procedure = &self.program.procedures[self.state.top.procedure];
        match procedure.nodes[self.state.top.node].instruction {
            Instruction::Step(Command::Choose(target), _) => {
                self.program.variable(procedure, target).map_or(Type::Int, |variable| variable.ty)
            }
            _ => Type::Bool,
        }
    }

    /// Whether it stands inside a call of a procedure with a contract.
    pub fn in_callee(&self) -> bool {
        self.state.in_callee()
    }

    /// A hash of the state up to the renaming of addresses, without unreachable cells.
    pub fn fingerprint(&self) -> u64 {
        let (state, mut hasher) = (&self.state, FxHasher::default());
        state.frames().for_each(|frame| (frame.procedure, frame.node).hash(&mut hasher));
        let mut renaming = Renaming::default();
        state.for_each_variable(self.program, |ty, datum| renaming.hash(ty, datum, &mut hasher));
        let mut index = 0;
        while let Some(&cell) = renaming.order.get(index) {
            index += 1;
            (state.heap.is_live(cell), state.leases.iter().filter(|lease| lease.covers(cell)).count())
                .hash(&mut hasher);
            if state.heap.is_live(cell) {
                let declared = &self.program.structs[state.heap.struct_of(cell)].fields;
                declared
                    .iter()
                    .zip(state.heap.fields(cell))
                    .for_each(|(it, datum)| renaming.hash(it.ty, datum, &mut hasher));
            }
        }
        hasher.finish()
    }
}

/// Numbers addresses in the order in which they are met.
#[derive(Default)]
struct Renaming {
    numbers: FxHashMap<usize, usize>,
    order: Vec<usize>,
}

impl Renaming {
    fn hash(&mut self, ty: Type, datum: &Datum, hasher: &mut FxHasher) {
        match datum.known_address().filter(|&address| ty.is_pointer() && address != 0) {
            Some(address) => {
                let number = *self.numbers.entry(address).or_insert_with(|| {
                    self.order.push(address);
                    self.order.len()
                });
                (u8::MAX, number).hash(hasher);
            }
            None => datum.hash(hasher),
        }
    }
}

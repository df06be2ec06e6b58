//! Makes up a state that satisfies `requires`.
//!
//! The driver picks a case and the lengths of its lists. All else is an open input, pointers too, so that they may
//! be nil, dangle or share a cell. Every state that satisfies `requires` arises in this way.

use std::ops::Range;

use rustc_hash::FxHashMap;
use sepal_ir::arith::{Comparison, Int, Prop};
use sepal_ir::budget::Budget;
use sepal_ir::graph::{Aggregate, Clause, Expr, ProcedureId, Program, Spatial, StructId, Type, Var};

use super::datum::{Datum, Term, to_address};
use super::driver::{Point, mix};
use super::facts::{Facts, Scope, clauses_of, cost, head_of, positions};
use super::machine::point;
use super::meter::Meter;
use super::outcome::Outcome;
use super::path::Path;
use super::script::{Fallback, Script};
use super::start::{describe, leased};
use super::state::State;
use super::world::World;
use crate::input::Start;

/// The first state of a run of `entry`. It is `Blocked` if no state has the shape that the driver picked.
pub fn sketch(program: &Program, entry: ProcedureId, world: &mut World<'_>) -> Result<State, Outcome> {
    let procedure = &program.procedures[entry];
    let mut state = State::new(program, entry);
    world.meter.spend(8 + (state.slots.len() + state.globals.len()) as u64 / 4)?;
    let Some(contract) = &procedure.contract else { return Ok(state) };
    let (formula, blocked) = (&contract.requires, Outcome::Blocked(contract.requires_site));
    let choice = world.driver.size(mix(u64::MAX, 0), formula.cases.len().saturating_sub(1));
    let case = formula.cases.get(choice).ok_or(blocked.clone())?;

    let (mut layout, mut end) = (Vec::new(), 1);
    for (index, spatial) in case.spatial.iter().enumerate() {
        let (least, most) = length_bounds(spatial);
        let key = mix(mix(u64::MAX, 1 + choice as u64), index as u64);
        let length = least.saturating_add(world.driver.size(key, most.saturating_sub(least)));
        world.meter.spend((length as u64).saturating_mul(16))?;
        layout.push((head_of(spatial).0, end..end + length));
        end += length;
    }
    world.initial_cells = end - 1;

    // A variable that names a first cell needs no open input, which saves the solver most of its questions.
    let heads = case.spatial.iter().zip(&layout).rev().filter(|(_, (_, cells))| !cells.is_empty());
    let heads: FxHashMap<Var, usize> =
        heads.filter_map(|(spatial, (_, cells))| Some((head_of(spatial).1.as_var()?, cells.start))).collect();
    let head = |var: Var| heads.get(&var).copied().map(Datum::address);
    let mut inputs = Inputs { at: point(&state, contract.requires_site), world, layout: &layout };
    let mut variable = |var: Var| {
        let ty = program.variable(procedure, var).map_or(Type::Int, |variable| variable.ty);
        let (Var::Global(index) | Var::Local(index) | Var::Field(index)) = var;
        head(var).map_or_else(|| inputs.open(ty, mix(u64::from(matches!(var, Var::Global(_))), index.into())), Ok)
    };
    let globals = (0..program.globals.len() as u32).map(Var::Global).filter(|_| program.main != Some(entry));
    for var in (0..procedure.parameters as u32).map(Var::Local).chain(globals) {
        *state.get_mut(var) = variable(var)?;
    }
    let logicals = formula.exists.iter().map(|&var| variable(var)).collect::<Result<Vec<_>, _>>()?;
    for (index, (spatial, (of, cells))) in case.spatial.iter().zip(&layout).enumerate() {
        for cell in cells.clone() {
            let field = |(field, declared): (usize, &sepal_ir::graph::Field)| {
                let link = link(program, spatial, field, cell, cells);
                link.map_or_else(|| inputs.open(declared.ty, mix(2 + index as u64, field as u64)), Ok)
            };
            let fields = program.structs[*of].fields.iter().enumerate().map(field).collect::<Result<Vec<_>, _>>()?;
            state.heap.allocate(*of, fields);
        }
    }

    let parts: Vec<Vec<usize>> = layout.iter().map(|(_, cells)| cells.clone().collect()).collect();
    let (globals, locals, positions) = (&state.globals, &state.slots, positions(formula));
    let scope = Scope { program, procedure, formula, globals, locals, logicals, positions };
    world.meter.spend(cost(case, &parts))?;
    match Facts::gather(&scope, &state.heap, world.path, case, &parts).solve() {
        Ok(Some(solution)) if world.path.assume(&solution.condition) => Ok(leased(state, procedure, solution.logicals)),
        _ => Err(blocked),
    }
}

/// Replaces the open inputs of a first state by their present values.
pub fn pin(state: &mut State, world: &World<'_>) {
    let lease = state.leases.iter_mut().flat_map(|it| it.arguments.iter_mut().chain(&mut it.footprints[0].logicals));
    for datum in state.globals.iter_mut().chain(&mut state.slots).chain(state.heap.all_fields_mut()).chain(lease) {
        if let Datum::Open(_) = datum {
            *datum = Datum::Known(world.path.value(datum));
        }
    }
}

/// The value of a field, if the shape alone settles it.
fn link(program: &Program, spatial: &Spatial, field: usize, cell: usize, cells: &Range<usize>) -> Option<Datum> {
    let neighbour = |address, outer: &Expr| match cells.contains(&address) {
        true => Some(Datum::address(address)),
        false => outer.is_zero().then_some(Datum::ZERO),
    };
    match (spatial, program.links(head_of(spatial).0).position(|link| link == field)?) {
        (Spatial::List { to: after, .. } | Spatial::DoublyLinked { after, .. }, 0) => neighbour(cell + 1, after),
        (Spatial::DoublyLinked { before, .. }, 1) => neighbour(cell - 1, before),
        _ => None,
    }
}

/// The least and the greatest number of cells that a spatial part plainly allows.
fn length_bounds(spatial: &Spatial) -> (usize, usize) {
    let (mut least, mut most) = match spatial {
        Spatial::Node { .. } => (1, 1),
        Spatial::List { may_be_empty: true, .. } => (0, usize::MAX),
        _ => (1, usize::MAX),
    };
    for clause in clauses_of(spatial) {
        match clause {
            Clause::Holds { values, .. } => least = least.max(values.len()),
            Clause::Compare(aggregate @ (Aggregate::Length | Aggregate::Count(_)), comparison, bound) => {
                let Some(bound) = bound.as_constant().filter(|bound| !bound.is_negative()).map(to_address) else {
                    continue;
                };
                if let Comparison::Eq | Comparison::Ge | Comparison::Gt = comparison {
                    least = least.max(bound.saturating_add(usize::from(*comparison == Comparison::Gt)));
                }
                if let (Aggregate::Length, Comparison::Eq | Comparison::Le | Comparison::Lt) = (aggregate, comparison) {
                    most = most.min(bound);
                }
            }
            _ => {}
        }
    }
    (least, most)
}

struct Inputs<'a, 'w> {
    world: &'a mut World<'w>,
    at: Point,
    /// The struct and the addresses of each spatial part.
    layout: &'a [(StructId, Range<usize>)],
}

impl Inputs<'_, '_> {
    /// A pointer is 0, negative if it dangles, or the address of a cell of its own type.
    fn open(&mut self, ty: Type, key: u64) -> Result<Datum, Outcome> {
        let at = Point { key: mix(u64::MAX - 1, key), ..self.at };
        let mut preferred = self.world.driver.value(&at, ty)?;
        let Type::Pointer(of) = ty else { return Ok(self.world.path.open(ty, preferred).into()) };
        self.world.meter.spend(self.layout.len() as u64 / 4)?;
        let is_fitting =
            |(other, cells): &(StructId, Range<usize>)| *other == of && cells.contains(&to_address(&preferred));
        if !preferred.is_negative() && !self.layout.iter().any(is_fitting) {
            preferred = Int::ZERO;
        }
        let pointer = self.world.path.open(ty, preferred);
        let constant = |address: usize| Term::constant(address as i64);
        self.world.path.record(Prop::at_most(&pointer, &constant(self.world.initial_cells)));
        for (_, cells) in self.layout.iter().filter(|(other, cells)| *other != of && !cells.is_empty()) {
            let outside =
                Prop::below(&pointer, &constant(cells.start)).or(Prop::at_most(&constant(cells.end), &pointer));
            self.world.path.record(outside);
        }
        Ok(pointer.into())
    }
}

/// How many shapes [`random_start`] tries, and the steps that each may take.
const START_ATTEMPTS: u64 = 200;
const START_FUEL: u64 = 1 << 20;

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

//! Turns the start of a run, as reports give it, into a state, and back.

use rustc_hash::FxHashMap;
use sepal_ir::arith::Int;
use sepal_ir::graph::{Contract, Procedure, ProcedureId, Program, Type, Variable};

use super::contracts::{Claim, Judge};
use super::datum::{Datum, from_value, to_value};
use super::machine::point;
use super::matching::Match;
use super::outcome::Outcome;
use super::path::Path;
use super::state::{Footprint, Lease, State};
use super::world::World;
use crate::input::{Cell, Start, Value};

/// Addresses index a table, so they may not lie much further out than there are cells.
const SPARE_ADDRESSES: usize = 1 << 20;

type Named = [(String, Value)];

/// The state in which a run from `start` begins. Its cells must be exactly those of `requires`.
pub fn load(program: &Program, entry: ProcedureId, start: &Start, world: &mut World<'_>) -> Result<State, Outcome> {
    let procedure = &program.procedures[entry];
    let mut state = State::new(program, entry);
    let logicals =
        Loader::new(program, start).and_then(|loader| loader.fill(procedure, &mut state)).map_err(Outcome::BadStart)?;
    if program.main == Some(entry) && state.globals.iter().any(|global| *global != Datum::ZERO) {
        return Err(Outcome::BadStart("In `main`, every global starts as nil, 0 or false.".into()));
    }
    let Some(contract) = &procedure.contract else { return Ok(state) };
    let claim = Claim { formula: &contract.requires, procedure, locals: &state.slots };
    let is_whole = |found: &[Match]| found.last().is_some_and(|it| it.cells.len() == state.heap.live_count());
    let at = point(&state, contract.requires_site);
    let mut matches = Judge { program, state: &state, world, at }.search(claim, logicals, &is_whole)?;
    let name = &procedure.name;
    match (is_whole(&matches.found), matches.found.pop()) {
        (true, Some(found)) => Ok(leased(state, procedure, found.solution.logicals)),
        _ if !matches.is_complete => Err(Outcome::Undecided(contract.requires_site)),
        (_, Some(_)) => {
            Err(Outcome::BadStart(format!("The start has cells that the `requires` of `{name}` leaves out.")))
        }
        (_, None) => Err(Outcome::BadStart(format!("The start does not satisfy the `requires` of `{name}`."))),
    }
}

/// Gives the entry point its whole heap.
pub fn leased(mut state: State, procedure: &Procedure, logicals: Vec<Datum>) -> State {
    let arguments = state.slots[..procedure.parameters].to_vec();
    let footprints = vec![Footprint { cells: Vec::new(), logicals }];
    state.leases.push(Lease { arguments, owns_from: 1, footprints, has_others: false, is_call: false });
    state
}

/// For each logical variable of `requires`, its declaration unless it is anonymous.
fn named_logicals<'a>(program: &'a Program, procedure: &'a Procedure) -> impl Iterator<Item = Option<&'a Variable>> {
    let exists = procedure.contract.iter().flat_map(|contract: &Contract| &contract.requires.exists);
    exists.map(|&var| program.variable(procedure, var).filter(|logical| logical.name != "_"))
}

struct Loader<'a> {
    program: &'a Program,
    start: &'a Start,
    cells: FxHashMap<u32, &'a Cell>,
    last_address: usize,
}

impl<'a> Loader<'a> {
    fn new(program: &'a Program, start: &'a Start) -> Result<Loader<'a>, String> {
        let mut cells = FxHashMap::default();
        for cell in &start.heap {
            if cell.address == 0 {
                return Err("Addresses start at #1.".into());
            } else if cells.insert(cell.address, cell).is_some() {
                return Err(format!("The start has two cells at #{}.", cell.address));
            }
        }
        let named = [&start.arguments, &start.globals, &start.logicals].into_iter();
        let values = named.chain(start.heap.iter().map(|cell| &cell.fields)).flatten();
        let pointers =
            values.filter_map(|(_, value)| if let Value::Address(address) = value { Some(address) } else { None });
        let last_address = pointers.chain(cells.keys()).max().map_or(0, |&address| address as usize);
        if last_address > cells.len() + SPARE_ADDRESSES {
            return Err(format!("The address #{last_address} is too large: number the cells from #1."));
        }
        Ok(Loader { program, start, cells, last_address })
    }

    /// Returns the values of the logical variables, `Unset` for those that are not given.
    fn fill(&self, procedure: &Procedure, state: &mut State) -> Result<Vec<Datum>, String> {
        let (program, start) = (self.program, self.start);
        let declared = |variable: &'a Variable| (variable.name.as_str(), variable.ty);
        for address in 1..=self.last_address as u32 {
            let Some(cell) = self.cells.get(&address) else {
                state.heap.skip();
                continue;
            };
            let of = program.structs.iter().position(|it| it.name == cell.type_name);
            let of = of.ok_or_else(|| format!("The cell #{address} has the unknown type `{}`.", cell.type_name))?;
            let fields = program.structs[of].fields.iter().map(|field| (field.name.as_str(), field.ty));
            state.heap.allocate(of, self.values(&format!("field of #{address}"), fields, &cell.fields, None)?);
        }
        let parameters = procedure.locals[..procedure.parameters].iter().map(|it| (it.name.as_str(), it.ty));
        let arguments =
            self.values(&format!("parameter of `{}`", procedure.name), parameters, &start.arguments, None)?;
        state.slots[..procedure.parameters].clone_from_slice(&arguments);
        state.globals =
            self.values("global", program.globals.iter().map(declared), &start.globals, Some(Datum::ZERO))?;
        let logicals =
            named_logicals(program, procedure).map(|it| it.map_or(("", Type::Int), |it| (it.name.as_str(), it.ty)));
        self.values("logical variable of `requires`", logicals, &start.logicals, Some(Datum::Unset))
    }

    fn values<'n>(
        &self,
        kind: &str,
        declared: impl Iterator<Item = (&'n str, Type)>,
        given: &Named,
        default: Option<Datum>,
    ) -> Result<Vec<Datum>, String> {
        let declared: Vec<_> = declared.collect();
        let mut values = vec![None; declared.len()];
        let positions: FxHashMap<&str, usize> = declared.iter().enumerate().rev().map(|(at, it)| (it.0, at)).collect();
        for (name, value) in given {
            let index = positions.get(name.as_str()).copied().filter(|_| !name.is_empty());
            let index = index.ok_or_else(|| format!("The start gives `{name}`, which is not a {kind}."))?;
            let known = self.typed(declared[index].1, value);
            let known = known.ok_or_else(|| format!("The value of `{name}`, a {kind}, has the wrong type."))?;
            if values[index].replace(Datum::Known(known)).is_some() {
                return Err(format!("The start gives `{name}`, a {kind}, twice."));
            }
        }
        let or_default = |(value, (name, _)): (Option<Datum>, &(&str, Type))| {
            value
                .or_else(|| default.clone())
                .ok_or_else(|| format!("The run needs a start that gives `{name}`, a {kind}."))
        };
        values.into_iter().zip(&declared).map(or_default).collect()
    }

    fn typed(&self, ty: Type, value: &Value) -> Option<Int> {
        if let (Type::Pointer(of), Value::Address(address)) = (ty, value)
            && self.cells.get(address).is_some_and(|cell| cell.type_name != self.program.structs[of].name)
        {
            return None;
        }
        from_value(ty, value)
    }
}

/// The start that gives `state`, with open inputs at their values in `path`. `None` without a contract.
pub fn describe(program: &Program, state: &State, path: &Path) -> Option<Start> {
    let (procedure, lease) = (&program.procedures[state.top.procedure], state.leases.first()?);
    let mut dangling: FxHashMap<Int, usize> = FxHashMap::default();
    let mut named = |name: &String, ty: Type, datum: &Datum| {
        let mut value = path.value(datum);
        // An open pointer dangles by being negative. Reports number such addresses after the cells.
        if ty.is_pointer() && value.is_negative() {
            let next = dangling.len();
            let index = *dangling.entry(value).or_insert(next);
            value = Int::from((state.heap.end() + index) as i64);
        }
        (name.clone(), to_value(ty, value))
    };
    let mut variables = |declared: &mut dyn Iterator<Item = Option<&Variable>>, values: &[Datum]| -> Vec<_> {
        declared.zip(values).filter_map(|(it, datum)| it.map(|it| named(&it.name, it.ty, datum))).collect()
    };
    let arguments = variables(&mut procedure.locals.iter().map(Some), &lease.arguments);
    let globals = variables(&mut program.globals.iter().map(Some), &state.globals);
    let logicals = variables(&mut named_logicals(program, procedure), &lease.footprints[0].logicals);
    let cell = |address| {
        let of = &program.structs[state.heap.struct_of(address)];
        let fields = of.fields.iter().zip(state.heap.fields(address)).map(|(it, datum)| named(&it.name, it.ty, datum));
        Cell { address: address as u32, type_name: of.name.clone(), fields: fields.collect() }
    };
    Some(Start { arguments, globals, logicals, heap: state.heap.live_from(1).map(cell).collect() })
}

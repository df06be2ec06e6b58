//! The first backward formula of a path that ends at a formula about the heap.
//!
//! The failing state is unfolded to the fewest cells, and their data are forgotten. Then `cells * [A] |- formula` gives
//! what those data would have to be, in the points-to fragment of the backward pass.

use sepal_ir::arith::{Linear, Prop};
use sepal_ir::graph::{Type, Var};
use sepal_kernel::flow::{Flow, Spec};
use sepal_kernel::heap::{Address, Assertion, Chunk, Leftover, Prover, Pure, State, Term, int_index, int_symbol};

use super::interpolate::{Interpolation, Points, Preference, disjunction};
use super::places::{Place, PlaceId, Places};

const MAX_CELLS: usize = 6;

/// A heap of cells, each named by a way to it.
struct Footprint<'a> {
    places: &'a mut Places,
    assertion: Assertion,
    /// The place of each int symbol.
    ints: Vec<PlaceId>,
    addresses: Vec<(Address, PlaceId)>,
    /// That a pointer is `nil` or has another name, each with the cell that holds it.
    links: Vec<(Option<Address>, Prop<PlaceId>)>,
}

/// What suffices for the formula to hold, on a heap that is linked as the smallest models of `failing` are.
pub fn need(
    flow: &Flow,
    prover: &mut Prover,
    places: &mut Places,
    spec: &Spec,
    failing: &State,
) -> Option<Prop<PlaceId>> {
    let vars = spec.cases.iter().flat_map(|case| &case.vars).map(|(var, ty, _)| (*var, *ty));
    let mut footprint = Footprint {
        places,
        assertion: Assertion::default(),
        ints: Vec::new(),
        addresses: Vec::new(),
        links: Vec::new(),
    };
    footprint.explore(flow, prover, failing.clone(), vars.collect())?;
    let Footprint { assertion, ints, links, .. } = footprint;
    let solutions = prover.abduce(assertion.state()?, &spec.cases, Leftover::Allowed);
    let solution = solutions.into_iter().find(|it| it.missing.is_empty() && prover.allows(&it.state, &it.condition))?;

    // The condition has counts and extremes in it. An interpolant says the same of the fields alone.
    let points = |condition: Pure| {
        let mut state = solution.state.clone();
        state.record(condition);
        Points { state, values: (0..ints.len()).map(|index| Term::var(int_symbol(index))).collect() }
    };
    let preference =
        &Preference { order: (0..ints.len()).collect(), kinds: vec![0; ints.len()], first_bit: ints.len() };
    let mut interpolation = Interpolation { bad: &points(solution.condition.negated()), preference, cubes: Vec::new() };
    interpolation.cover(prover, &points(solution.condition.clone())).then_some(())?;
    let cubes: Vec<_> = interpolation.cubes.iter().map(|cube| super::phrase::equations(cube)).collect();
    let data = disjunction(&cubes).substitute(|sym| Linear::var(ints[int_index(sym)]));
    let taken = solution.chains.concat();
    let links = links.into_iter().filter(|(cell, _)| cell.is_none_or(|cell| taken.contains(&cell)));
    Some(Prop::all(links.map(|(_, link)| link).chain([data])))
}

impl Footprint<'_> {
    /// Follows the variables through the state. `None` if they lead to too many cells.
    fn explore(
        &mut self,
        flow: &Flow,
        prover: &mut Prover,
        mut state: State,
        mut vars: Vec<(Var, Type)>,
    ) -> Option<()> {
        vars.sort_by_key(|(var, _)| *var);
        vars.dedup();
        state.retain_vars(|var| vars.iter().any(|(wanted, _)| *wanted == var));
        let state = fewest_cells(prover, state)?;
        for (var, ty) in vars {
            let value = self.value(Place::Var(var), ty, state.get(var)?, None);
            self.assertion.vars.push((var, ty, value));
        }
        for next in 0.. {
            let Some(&(at, base)) = self.addresses.get(next) else { break };
            let Some(Chunk::Cell(cell)) = state.chunk(at) else { continue };
            let (of, mut cell) = (cell.of, cell.clone());
            for (field, declared) in flow.program().structs[of].fields.iter().enumerate() {
                cell.fields[field] =
                    self.value(Place::Field { base, of, field }, declared.ty, &cell.fields[field], Some(at));
            }
            self.assertion.chunks.push(Chunk::Cell(cell));
        }
        Some(())
    }

    /// A pointer stays as it is, and anything else becomes a symbol of its own.
    fn value(&mut self, place: Place, ty: Type, held: &Term, cell: Option<Address>) -> Term {
        let id = self.places.id(place);
        if !ty.is_pointer() {
            let symbol = int_symbol(self.ints.len());
            self.ints.push(id);
            self.assertion.bools.extend((ty == Type::Bool).then_some(symbol));
            return Term::var(symbol);
        }
        let name =
            self.addresses.iter().find(|(known, _)| *known == Address::of(held)).map(|(_, name)| Linear::var(*name));
        match name.or(held.is_zero().then(Linear::zero)) {
            Some(name) => self.links.push((cell, Prop::equal(&Linear::var(id), &name))),
            None => self.addresses.push((Address::of(held), id)),
        }
        held.clone()
    }
}

/// A case of the state without segments.
fn fewest_cells(prover: &mut Prover, mut state: State) -> Option<State> {
    while state.chunk_count() <= MAX_CELLS {
        let Some(first) = state.chunks().find(|chunk| chunk.is_shape()).map(Chunk::address) else {
            return Some(state);
        };
        state = prover.materialise(state, first).into_iter().next()?;
    }
    None
}

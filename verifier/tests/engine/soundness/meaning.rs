//! What a written formula means, by trying every value of its logical variables and every part of the heap.

use fastrand::Rng;
use sepal_kernel::flow::Flow;
use sepal_verifier::graph::{Aggregate, Clause, Expr, Formula, Spatial, Type, Var};

use super::world::{Fields, Footprint, NEXT, PREV, World, is_ordered, worlds};

/// Wider than any length, sum or witness that the small heaps have.
const INTS: std::ops::RangeInclusive<i64> = -6..=10;

/// The world with values for the logical variables, and the cells that the formula has taken.
pub type Reading = (World, Footprint);

/// Every way in which a part of the heap satisfies the formula.
pub fn readings(flow: &Flow, formula: &Formula, world: &World) -> Vec<Reading> {
    let mut all = Vec::new();
    for case in &formula.cases {
        let mut readings = vec![(world.clone(), 0)];
        for spatial in &case.spatial {
            readings = readings.into_iter().flat_map(|reading| extend(flow, spatial, reading)).collect();
        }
        let readings = choose(flow, readings, case.pure.vars()).into_iter();
        all.extend(readings.filter(|(world, _)| world.test(&case.pure, &[])));
    }
    all
}

/// Up to `limit` small worlds whose whole heap satisfies the formula, with the values of its logical variables.
/// Few worlds do, so it first picks those with the right links, and then tries many data in them.
pub fn examples(flow: &Flow, formula: &Formula, limit: usize, rng: &mut Rng) -> Vec<World> {
    let exact = |formula: &Formula, world: &World| {
        readings(flow, formula, world).into_iter().find(|(_, taken)| *taken == world.owned).map(|(world, _)| world)
    };
    let mut bare = formula.clone();
    for spatial in bare.cases.iter_mut().flat_map(|case| &mut case.spatial) {
        if let Spatial::List { clauses, .. } | Spatial::DoublyLinked { clauses, .. } = spatial {
            clauses.clear();
        }
    }
    let linked: Vec<World> = worlds(rng).into_iter().filter(|world| exact(&bare, world).is_some()).take(16).collect();
    let tries = linked.iter().cycle().take(10 * limit);
    tries.filter_map(|world| exact(formula, &world.clone().with_random_data(rng))).take(limit).collect()
}

/// Gives each of `vars` that has no value yet every value of its type.
fn choose(flow: &Flow, mut readings: Vec<Reading>, vars: impl IntoIterator<Item = Var>) -> Vec<Reading> {
    for var in vars.into_iter().filter(|var| !matches!(var, Var::Field(_))) {
        for (world, taken) in std::mem::take(&mut readings) {
            if world.vars.contains_key(&var) {
                readings.push((world, taken));
                continue;
            }
            let values = match flow.var(var).ty {
                Type::Int => INTS,
                Type::Bool => 0..=1,
                Type::Pointer(_) => world.addresses(),
            };
            readings
                .extend(values.flat_map(|value| equate(flow, vec![(world.clone(), taken)], &Expr::var(var), value)));
        }
    }
    readings
}

/// Keeps the readings in which `expr` has this value.
fn equate(flow: &Flow, mut readings: Vec<Reading>, expr: &Expr, value: i64) -> Vec<Reading> {
    if let Some(var) = expr.as_var() {
        for (world, _) in &mut readings {
            world.vars.entry(var).or_insert(value);
        }
    }
    choose(flow, readings, expr.vars()).into_iter().filter(|(world, _)| world.eval(expr) == value).collect()
}

/// The readings of one more predicate, on cells that are not yet taken.
fn extend(flow: &Flow, spatial: &Spatial, reading: Reading) -> Vec<Reading> {
    let (Spatial::Node { address: start, .. }
    | Spatial::List { from: start, .. }
    | Spatial::DoublyLinked { first: start, .. }) = spatial;
    let mut all = Vec::new();
    for (world, taken) in choose(flow, vec![reading], start.vars()) {
        let mut add = |footprint: Footprint, ends: &[(&Expr, i64)], clauses: &[Clause], cells: &[Fields]| {
            if ends
                .iter()
                .all(|(end, value)| end.as_var().and_then(|var| world.vars.get(&var)).is_none_or(|v| v == value))
            {
                let readings = vec![(world.clone(), taken | footprint)];
                let readings = ends.iter().fold(readings, |readings, (end, value)| equate(flow, readings, end, *value));
                all.extend(clauses.iter().fold(readings, |readings, clause| satisfy(flow, readings, clause, cells)));
            }
        };
        let first = world.eval(start);
        if let Spatial::List { to, may_be_empty: true, clauses, .. } = spatial {
            add(0, &[(to, first)], clauses, &[]);
        }
        for chain in world.chains(first, NEXT, taken) {
            let (head, end) = (chain.cells[0], chain.cells[chain.cells.len() - 1][NEXT]);
            match spatial {
                Spatial::Node { fields, .. } if chain.cells.len() == 1 => {
                    add(chain.footprint, &fields.iter().zip(head).collect::<Vec<_>>(), &[], &[]);
                }
                Spatial::List { to, clauses, .. } => add(chain.footprint, &[(to, end)], clauses, &chain.cells),
                Spatial::DoublyLinked { before, last, after, clauses, .. } if chain.is_doubly_linked => {
                    add(
                        chain.footprint,
                        &[(before, head[PREV]), (last, chain.last), (after, end)],
                        clauses,
                        &chain.cells,
                    );
                }
                _ => {}
            }
        }
    }
    all
}

fn satisfy(flow: &Flow, readings: Vec<Reading>, clause: &Clause, cells: &[Fields]) -> Vec<Reading> {
    let vars = match clause {
        Clause::Holds { values, .. } => values.iter().flat_map(Expr::vars).collect(),
        Clause::Sorted { .. } => Vec::new(),
        Clause::All(condition) => condition.vars(),
        Clause::Compare(Aggregate::Count(condition), _, bound) => bound.vars().chain(condition.vars()).collect(),
        Clause::Compare(_, _, bound) => bound.vars().collect(),
    };
    choose(flow, readings, vars).into_iter().filter(|(world, _)| holds(world, clause, cells)).collect()
}

fn holds(world: &World, clause: &Clause, cells: &[Fields]) -> bool {
    match clause {
        Clause::Holds { field, values } => {
            let mut left: Vec<i64> = cells.iter().map(|cell| cell[*field]).collect();
            let mut take = |value| left.iter().position(|&held| held == value).map(|index| left.swap_remove(index));
            values.iter().all(|value| take(world.eval(value)).is_some())
        }
        Clause::Sorted { field, order } => is_ordered(cells, *field, *order),
        Clause::All(condition) => cells.iter().all(|cell| world.test(condition, cell)),
        Clause::Compare(aggregate, comparison, bound) => {
            let share = |cell: &Fields| match aggregate {
                Aggregate::Length => 1,
                Aggregate::Count(condition) => i64::from(world.test(condition, cell)),
                Aggregate::Sum(field) => cell[*field],
            };
            comparison.holds(&cells.iter().map(share).sum(), &world.eval(bound))
        }
    }
}

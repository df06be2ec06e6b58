//! What an abstraction lost, as a fact that the states before it satisfy and that excludes the rest of the path.

use sepal_kernel::flow::Flow;
use sepal_kernel::heap::{Prover, Pure, State};

use super::diagnose::Spurious;
use super::interpolate::{Cube, Interpolation, Points, Preference, disjunction};
use super::minimal::minimal;
use super::path::Path;
use crate::domain::{Folding, Precision, Projection};
use crate::search::Search;

/// A check may fail in several ways, which show one after another.
const MAX_ROUNDS: usize = 8;
const MAX_SIZE: usize = 200;

/// A disjunction of cubes about the coordinates of a projection.
pub struct Interpolant {
    pub of: Projection,
    pub cubes: Vec<Cube>,
}

/// The rest of a path, from one of its abstractions on.
#[derive(Clone, Copy)]
pub struct Suffix<'a> {
    pub flow: &'a Flow<'a>,
    pub path: &'a Path,
    pub abstraction: usize,
}

impl Suffix<'_> {
    pub fn is_open_to(&self, prover: &mut Prover, state: State) -> bool {
        self.path.is_open_to(self.flow, prover, self.abstraction, state)
    }

    fn failing(&self, prover: &mut Prover, state: &State) -> Option<Vec<Pure>> {
        self.path.failing(self.flow, prover, self.abstraction, state)
    }
}

impl Interpolant {
    /// False for a state with so many chunks and variables that no fact about it would be read.
    pub fn is_worth_seeking(state: &State, precision: &Precision) -> bool {
        state.chunk_count() + precision.exposure.vars.len() <= MAX_SIZE
    }

    /// The fewest of these facts about a state that exclude the path beside its shape.
    pub fn among(
        suffix: Suffix,
        prover: &mut Prover,
        precision: &Precision,
        arrived: &Projection,
        facts: &[Pure],
    ) -> Option<Cube> {
        let (bare, _) = arrived.bare(prover, precision)?;
        let mut excludes = |facts: &[Pure]| {
            let mut start = bare.clone();
            start.record(Pure::all(facts.iter().cloned()));
            !suffix.is_open_to(prover, start)
        };
        if excludes(&[]) {
            return Some(Vec::new());
        }
        excludes(facts).then(|| minimal(facts, &mut excludes))
    }

    /// For one state, beside its shape alone.
    pub fn of_state(
        suffix: Suffix,
        prover: &mut Prover,
        precision: &Precision,
        arrived: Projection,
        preference: &Preference,
    ) -> Option<Self> {
        let (bare, values) = arrived.bare(prover, precision)?;
        let good = Points { state: arrived.state.clone(), values: arrived.values.clone() };
        let (mut cubes, mut ways) = (vec![Vec::new()], Vec::new());
        for _ in 0..MAX_ROUNDS {
            let mut start = bare.clone();
            start.record(disjunction(&cubes));
            let more = suffix.failing(prover, &start)?;
            if more.is_empty() {
                return Some(Interpolant { of: arrived, cubes });
            }
            ways.extend(more);
            let mut bad = Points { state: bare.clone(), values: values.clone() };
            bad.state.record(Pure::any(ways.iter().cloned()));
            let mut interpolation = Interpolation { bad: &bad, preference, cubes: Vec::new() };
            interpolation.cover(prover, &good).then_some(())?;
            cubes = interpolation.cubes;
        }
        None
    }

    /// For the states that went into a join, beside what the join kept. It may speak of whatever `precision` keeps.
    /// Comes with whether it covers all of those states.
    pub fn of_join(
        search: &Search,
        prover: &mut Prover,
        spurious: &Spurious,
        states: &[State],
        precision: &Precision,
    ) -> Option<(Self, bool)> {
        let (flow, sorts) = (search.flow, &search.sorts);
        let project =
            |prover: &mut Prover, state| Projection::of(prover, sorts, precision, Folding::AsAbstractionDoes, state);
        let joined = project(prover, spurious.kept.state()?).into_iter().next()?;
        let (state, values) = joined.opened(prover, precision)?;
        let kept = Points { state, values };
        let mut bad = kept.clone();
        bad.state.record(Pure::any(spurious.suffix(flow).failing(prover, &kept.state)?));

        let old = search.precision(search.cuts.index_of(spurious.lost_at())?);
        let preference = &Preference::of_olds(sorts, &joined.space, old, precision);
        let mut interpolation = Interpolation { bad: &bad, preference, cubes: Vec::new() };
        let mut is_whole = true;
        for arrived in states {
            let alike =
                |case: &Projection| case.space.shape == joined.space.shape && case.values.len() == joined.values.len();
            for Projection { state, values, .. } in project(prover, arrived.clone()).into_iter().filter(alike) {
                is_whole &= interpolation.cover(prover, &Points { state, values });
            }
        }
        // What the join has kept needs no remedy, and what it excludes went into another case.
        let mut cubes = interpolation.cubes;
        cubes.retain(|cube| prover.allows(&kept.state, &kept.instance(&Pure::all(cube.iter().cloned()))));
        for cube in &mut cubes {
            cube.retain(|atom| !prover.proves(&kept.state, &kept.instance(atom)));
        }
        Some((Interpolant { of: joined, cubes }, is_whole))
    }
}

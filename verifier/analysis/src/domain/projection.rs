//! A state as a point set: its shape, and the values of that shape's coordinates, which are its dimensions and then one
//! bit for each feature. An interpolant is a fact about coordinates.

use sepal_kernel::heap::{Address, Chunk, Prover, Pure, State, Term};
use sepal_solver::Answer;

use super::dimensions::{Dimension, Feature, Space, View, symbol};
use super::fold::fold;
use super::hull::{Hull, Sampler};
use super::layout::Layout;
use super::precision::Precision;
use super::sorts::Sorts;

pub struct Projection {
    pub space: Space,
    /// With the definitions of the values.
    pub state: State,
    pub values: Vec<Term>,
    /// Where each piece starts in the state.
    pub firsts: Vec<Address>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Coordinate {
    Dimension(Dimension),
    /// 1 where it is known to hold.
    Feature(Feature),
}

/// Which cells of a state become parts of segments.
#[derive(Clone, Copy, PartialEq)]
pub enum Folding {
    AsAbstractionDoes,
    None,
}

impl Space {
    pub fn coordinates(&self) -> impl Iterator<Item = Coordinate> + '_ {
        let dimensions = self.dimensions.iter().copied().map(Coordinate::Dimension);
        dimensions.chain(self.features.iter().copied().map(Coordinate::Feature))
    }
}

impl Projection {
    /// One for each case in which the precision's cells can be exposed.
    pub fn of(prover: &mut Prover, sorts: &Sorts, precision: &Precision, folding: Folding, state: State) -> Vec<Self> {
        let program = prover.program();
        let cases = prover.expose(state, &precision.exposure).into_iter().map(|(mut state, mut pinned)| {
            let cells = state.chunks().filter(|chunk| folding == Folding::None && matches!(chunk, Chunk::Cell(_)));
            pinned.extend(cells.map(Chunk::address).collect::<Vec<Address>>());
            let folded = fold(program, &state, &precision.exposure, &pinned);
            let space = Space::new(program, sorts, precision, &folded);
            let View { mut values, features } = space.view(prover, precision, &mut state, &folded);
            values.extend(features.iter().map(|holds| state.indicator(holds)));
            Projection { space, state, values, firsts: folded.chains.iter().map(|chain| chain[0]).collect() }
        });
        cases.collect()
    }

    /// The facts about its coordinates that an abstraction of this state alone would have.
    pub fn facts(&self, prover: &mut Prover, sorts: &Sorts, precision: &Precision) -> Vec<Pure> {
        let (values, bits) = self.values.split_at(self.space.dimensions.len());
        let is_set = |bit: &Term| Pure::below(&Term::zero(), bit);
        let view = &View { values: values.to_vec(), features: bits.iter().map(is_set).collect() };
        let layout = &Layout::new(sorts, precision, &self.space.dimensions, Vec::new(), &[]);
        if prover.ask(&self.state, &Pure::True) != Answer::Sat {
            return Vec::new();
        }
        let mut sampler = Sampler { prover, state: &self.state, view, layout };
        let mut hull = Hull::new(&mut sampler);
        hull.absorb(&mut sampler);
        let own = |index| Term::var(symbol(index));
        let features = hull.features.iter().zip(values.len()..).filter(|(holds, _)| **holds);
        let mut facts: Vec<Pure> = features.map(|(_, index)| is_set(&own(index))).collect();
        facts.extend(hull.bounds(layout));
        let reduced = hull.reduced(layout);
        for (index, value) in reduced.values.iter().enumerate() {
            facts.extend([Pure::at_most(value, &own(index)), Pure::at_most(&own(index), value)]);
        }
        facts.extend(reduced.facts.iter().map(|(_, fact)| fact.clone()));
        facts.retain(|fact| matches!(fact, Pure::Atom(_)));
        facts
    }

    /// The same state, in which more may be assumed of the coordinates. A feature that is 1 then holds.
    pub fn opened(&self, prover: &Prover, precision: &Precision) -> Option<(State, Vec<Term>)> {
        let (mut state, mut values) = (self.state.clone(), self.values.clone());
        for value in &mut values[self.space.dimensions.len()..] {
            let known = std::mem::replace(value, state.fresh_int());
            state.record(Pure::at_most(&known, value));
        }
        Some((self.shaped(prover, precision, &values, &state)?, values))
    }

    /// The shape alone, of whose coordinates nothing is known. Each is the int symbol of its number.
    pub fn bare(&self, prover: &Prover, precision: &Precision) -> Option<(State, Vec<Term>)> {
        let mut state = State::default();
        let values: Vec<Term> = self.values.iter().map(|_| state.fresh_int()).collect();
        debug_assert!(values.iter().enumerate().all(|(index, value)| value.as_var() == Some(symbol(index))));
        Some((self.shaped(prover, precision, &values, &state)?, values))
    }

    fn shaped(&self, prover: &Prover, precision: &Precision, values: &[Term], facts: &State) -> Option<State> {
        let bits = values[self.space.dimensions.len()..].iter();
        let features: Vec<Pure> = bits.map(|bit| Pure::below(&Term::zero(), bit)).collect();
        self.space.assertion(prover.program(), precision, values, &features).over(facts)
    }
}

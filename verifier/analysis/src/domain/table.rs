//! The invariant at one cut point, as it grows.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use sepal_ir::arith::Int;
use sepal_ir::budget::Reason;
use sepal_ir::graph::{Program, StructId};
use sepal_kernel::heap::{Assertion, Prover, Pure, State, Term};
use sepal_solver::Answer;

use super::dimensions::{Dimension, Space, View, dimension_of, symbol};
use super::fold::{Shape, fold};
use super::hull::{Hull, Sampler};
use super::layout::Layout;
use super::precision::Precision;
use super::sorts::Sorts;
use super::tracked::Tracked;

/// A disjunction of cases: one for each shape and each outcome of the precision's case distinctions.
pub struct Table {
    pub precision: Precision,
    shapes: FxHashMap<Shape, usize>,
    groups: Vec<Group>,
    layouts: FxHashMap<Vec<Dimension>, Rc<Layout>>,
    cases: Vec<Case>,
}

/// The cases of one shape.
struct Group {
    space: Space,
    layout: Rc<Layout>,
    cases: FxHashMap<Vec<Int>, usize>,
}

struct Case {
    group: usize,
    /// The values of the layout's flags, tests and parities.
    key: Vec<Int>,
    hull: Hull,
}

/// Why a state was not absorbed.
#[derive(Debug)]
pub enum Failure {
    /// Too many cells of this struct stay unfolded. `None` if the solver can find no model of the state.
    Shapeless(Option<StructId>),
    Stopped(Reason),
}

/// Pieces beyond those that the variables account for. More mean a heap that folding cannot summarise.
const SPARE_PIECES: usize = 12;

impl Table {
    pub fn new(precision: Precision) -> Table {
        let (shapes, groups, layouts, cases) = Default::default();
        Table { precision, shapes, groups, layouts, cases }
    }

    /// Every case as it is now.
    pub fn assertions(&mut self, program: &Program) -> Vec<Assertion> {
        (0..self.cases.len()).map(|case| self.assertion(program, case)).collect()
    }

    pub fn shapes(&self) -> usize {
        self.groups.len()
    }

    /// Weakens the invariant until it covers `state`, and returns the cases that are new or weaker.
    pub fn absorb(&mut self, prover: &mut Prover, sorts: &Sorts, state: State) -> Result<Vec<usize>, Failure> {
        let mut changed = Vec::new();
        for (mut state, pinned) in prover.expose(state, &self.precision.exposure) {
            let folded = fold(prover.program(), &state, &self.precision.exposure, &pinned);
            if folded.shape.pieces.len() > SPARE_PIECES + 4 * folded.shape.pointers.len() {
                let structs = folded.chains.iter().filter_map(|chain| state.chunk(chain[0])?.of());
                let count = |of: &StructId| structs.clone().filter(|it| it == of).count();
                let commonest = (0..prover.program().structs.len()).max_by_key(count);
                return Err(Failure::Shapeless(commonest));
            }
            let group = match self.shapes.get(&folded.shape) {
                Some(&group) => group,
                None => self.add_group(sorts, Space::new(prover.program(), sorts, &self.precision, &folded)),
            };
            let view = self.groups[group].space.view(prover, &self.precision, &mut state, &folded);
            self.absorb_view(prover, group, state, &view, &mut changed)?;
        }
        Ok(changed)
    }

    fn add_group(&mut self, sorts: &Sorts, space: Space) -> usize {
        let layout = self.layouts.entry(space.dimensions.clone()).or_insert_with(|| {
            let tests = self.precision.tracked.iter().filter_map(|(tracked, _)| match tracked {
                Tracked::Test(condition) => space.test(condition),
                _ => None,
            });
            let same_values = self.precision.same_values().into_iter().filter_map(|test| space.test(&test));
            Rc::new(Layout::new(
                sorts,
                &self.precision,
                &space.dimensions,
                tests.collect(),
                &same_values.collect::<Vec<_>>(),
            ))
        });
        self.shapes.insert(space.shape.clone(), self.groups.len());
        self.groups.push(Group { space, layout: layout.clone(), cases: FxHashMap::default() });
        self.groups.len() - 1
    }

    /// Each model of the state names a case; that part of the state goes there, and the rest is asked again.
    fn absorb_view(
        &mut self,
        prover: &mut Prover,
        group: usize,
        mut state: State,
        view: &View,
        changed: &mut Vec<usize>,
    ) -> Result<(), Failure> {
        let layout = self.groups[group].layout.clone();
        let mut keys: Vec<Term> = layout.flags.iter().map(|&flag| view.values[flag].clone()).collect();
        keys.extend(layout.tests.iter().map(|test| state.indicator(&view.instance(test))));
        keys.extend(layout.parities.iter().map(|&dimension| parity(&mut state, &view.values[dimension])));
        loop {
            prover.proceed().map_err(Failure::Stopped)?;
            let mut key: Vec<Int> = keys.iter().filter_map(|term| term.as_constant().cloned()).collect();
            if key.len() < keys.len() {
                if !sample(prover, &state)? {
                    return Ok(());
                }
                key = keys.iter().map(|term| prover.value(term)).collect();
            }
            let selected =
                Pure::all(keys.iter().zip(&key).map(|(term, value)| Pure::equal(term, &Term::constant(value.clone()))));
            let mut part = state.clone();
            part.record(selected.clone());
            let known = self.groups[group].cases.get(&key).copied();
            if known.is_none() && !sample(prover, &part)? {
                return Ok(());
            }
            let mut sampler = Sampler { prover, state: &part, view, layout: &layout };
            let index = known.unwrap_or_else(|| {
                self.groups[group].cases.insert(key.clone(), self.cases.len());
                self.cases.push(Case { group, key, hull: Hull::new(&mut sampler) });
                self.cases.len() - 1
            });
            if self.cases[index].hull.absorb(&mut sampler) || known.is_none() {
                changed.push(index);
            }
            if selected == Pure::True {
                return Ok(());
            }
            state.record(selected.negated());
        }
    }

    /// One case as it is now.
    pub fn assertion(&mut self, program: &Program, case: usize) -> Assertion {
        let Case { group, key, hull } = &mut self.cases[case];
        let Group { space, layout, .. } = &self.groups[*group];
        let features: Vec<Pure> = hull.features.iter().map(|&holds| holds.into()).collect();
        let valuations = hull.valuations.clone();
        let reduced = hull.reduced(layout);
        let solved = |test: &Pure| test.substitute(|sym| reduced.values[dimension_of(sym)].clone());
        let mut assertion = space.assertion(program, &self.precision, &reduced.values, &features);
        assertion.facts.extend(reduced.facts.iter().map(|(_, fact)| fact.clone()));
        let (truths, parities) = key[layout.flags.len()..].split_at(layout.tests.len());
        for (test, truth) in layout.tests.iter().zip(truths) {
            assertion.facts.push(if truth.is_zero() { solved(test).negated() } else { solved(test) });
        }
        for (tests, valuations) in layout.combined.iter().zip(valuations) {
            assertion
                .facts
                .extend(valuations.map(|valuations| valuations.fact(&tests.iter().map(solved).collect::<Vec<_>>())));
        }
        let unused = assertion.symbols().div_ceil(2) as usize;
        for (offset, (&dimension, parity)) in layout.parities.iter().zip(parities).enumerate() {
            let even = Term::var(symbol(unused + offset)).scaled(&2.into());
            let value = &reduced.values[dimension];
            assertion
                .facts
                .extend(value.as_constant().is_none().then(|| Pure::equal(value, &even.plus(parity.clone()))));
        }
        assertion.facts.retain(|fact| *fact != Pure::True);
        assertion
    }
}

/// Finds a model of the state; false if it has none.
fn sample(prover: &mut Prover, state: &State) -> Result<bool, Failure> {
    match prover.ask(state, &Pure::True) {
        Answer::Unknown => Err(prover.proceed().err().map_or(Failure::Shapeless(None), Failure::Stopped)),
        answer => Ok(answer == Answer::Sat),
    }
}

/// `value` modulo 2.
fn parity(state: &mut State, value: &Term) -> Term {
    let remainder = value.add_scaled(&state.fresh_int(), &(-2).into());
    state.record(Pure::at_most(&Term::zero(), &remainder).and(Pure::at_most(&remainder, &Term::constant(1))));
    remainder
}

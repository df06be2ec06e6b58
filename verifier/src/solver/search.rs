//! The search for a model. It starts at the last one and splits cases only on what the point violates.

use super::clauses::{Shape, Tree};
use super::effort::{Effort, Stop};
use super::facts::FactId;
use super::lattice::{self, Guide};
use super::learn::Learner;
use super::literal::{Literal, Side};
use super::sidestep::Sidestep;
use super::simplex::Simplex;
use super::store::{Mark, Store};
use super::table::Worklist;
use crate::arith::Prop;

/// Whether some integers satisfy the assertions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    Sat,
    Unsat,
    /// The search gave up. This proves nothing.
    Unknown,
}

/// How many violated clauses are compared to choose a decision.
const CANDIDATES: usize = 16;

/// Splitting on fractions need not end where symbols are unbounded.
const MAX_FRACTION_SPLITS: usize = 1000;

#[derive(Default)]
pub struct Search {
    pub effort: Effort,
    simplex: Simplex,
    sidestep: Sidestep,
    learner: Learner,
    /// Where the assertions end and the search's own facts, clauses and forms begin.
    asserted: Mark,
    /// The simplex has been told of the facts before this one.
    announced: FactId,
    /// The asserted clauses that the point may violate, apart from those on the simplex's visited variables.
    doubtful: Worklist<usize>,
    fraction_splits: usize,
}

impl Search {
    /// Leaves the store as it was, except that its point is a model if the answer is `Sat`.
    pub fn run(&mut self, store: &mut Store) -> Answer {
        self.asserted = store.mark();
        self.announced = store.validated().facts;
        (store.validated().clauses..self.asserted.clauses).for_each(|clause| self.doubtful.push(clause));
        let outcome = self.explore(store);
        store.truncate(self.asserted);
        self.effort.restart();
        self.simplex.reset();
        self.learner.reset();
        self.doubtful.clear();
        self.fraction_splits = 0;
        if let Err(stop) = outcome {
            store.point.settle(false);
            return if stop == Stop::Conflict { Answer::Unsat } else { Answer::Unknown };
        }
        let is_model = store.commit_if_model();
        debug_assert!(is_model, "the search ended at a point that is no model");
        if is_model { Answer::Sat } else { Answer::Unknown }
    }

    /// Succeeds at a model. A conflict that comes out of here rests on no decision.
    fn explore(&mut self, store: &mut Store) -> Result<(), Stop> {
        loop {
            let mut outcome = match self.deduce(store).and_then(|()| self.choose(store)) {
                Ok(None) => return Ok(()),
                Ok(Some(literal)) => store.facts.decide(&literal),
                Err(stop) => Err(stop),
            };
            while outcome == Err(Stop::Conflict) {
                let kept;
                (kept, outcome) = self.learner.backjump(store).ok_or(Stop::Conflict)?;
                self.announced = self.announced.min(kept);
                self.effort.spend(20)?;
            }
            outcome?;
        }
    }

    /// Imposes what the clauses force, and moves the point within the bounds.
    fn deduce(&mut self, store: &mut Store) -> Result<(), Stop> {
        let mut work = 1;
        let propagated = store.propagate(&mut work);
        self.effort.spend(work).and(propagated)?;
        for fact in self.announced..store.facts.len() {
            let literal = store.facts.literal(fact);
            if !store.point.satisfies(literal) {
                store.point.suspects.push(literal.var);
            }
        }
        self.announced = store.facts.len();
        self.simplex.repair(&mut store.point, &mut store.facts, &mut self.effort)
    }

    /// An open literal that is false at the point and brings it closer to a model; nothing if it is one.
    fn choose(&mut self, store: &mut Store) -> Result<Option<Literal>, Stop> {
        if let Some(literal) = self.split_disequality(store)? {
            return Ok(Some(literal));
        }
        match self.split_clause(store)? {
            None => self.split_fraction(store),
            literal => Ok(literal),
        }
    }

    /// Goes through the variables that have changed. Where one is at an excluded value and cannot step aside,
    /// supposes it to be on one side of that value.
    fn split_disequality(&mut self, store: &mut Store) -> Result<Option<Literal>, Stop> {
        while let Some(var) = self.simplex.visited.pop().or_else(|| store.point.suspects.pop()) {
            if store.facts.excludes(var, store.point.value(var)) {
                self.simplex.visited.push(var);
                if !self.sidestep.mend(var, store, &mut self.simplex.tableau, &mut self.effort)? {
                    let value = store.point.value(var).floor();
                    let away = if value.is_positive() { Side::Lower } else { Side::Upper };
                    return Ok(Some(Literal::bound(var, away.opposite(), away.next(&value))));
                }
            }
            let asserted = store.clauses.mentioning(var).iter().take_while(|clause| **clause < self.asserted.clauses);
            asserted.for_each(|clause| self.doubtful.push(*clause));
        }
        Ok(None)
    }

    /// Takes a literal from the violated clause that is closest to the recent conflicts, or else from the newest.
    fn split_clause(&mut self, store: &Store) -> Result<Option<Literal>, Stop> {
        let (mut best, mut violated) = (None, 0);
        for _ in 0..self.doubtful.len() {
            let Some(clause) = self.doubtful.pop() else { break };
            let tree = store.clauses.tree(clause);
            self.effort.spend(tree.size())?;
            if !tree.holds_at(&store.point) {
                self.doubtful.push(clause);
                let activity = tree.literals().map(|literal| self.learner.activity(literal.var)).max();
                best = best.max(Some((activity, clause)));
                violated += 1;
                if violated == CANDIDATES {
                    break;
                }
            }
        }
        let Some((_, clause)) = best else { return Ok(None) };
        // Propagation has left the clause unrefuted, so it has an open literal that is false at the point.
        let (_, literal) = cheapest_mend(store.clauses.tree(clause), store).ok_or(Stop::Exhausted)?;
        Ok(Some(literal.clone()))
    }

    fn split_fraction(&mut self, store: &mut Store) -> Result<Option<Literal>, Stop> {
        let Some(symbol) = self.simplex.tableau.fractional(&store.point).min() else { return Ok(None) };
        self.fraction_splits += 1;
        let guide = match self.fraction_splits {
            0..4 => Guide::Equalities,
            MAX_FRACTION_SPLITS.. => return Err(Stop::Exhausted),
            count => [Guide::Equalities, Guide::Ranges, Guide::TightBounds, Guide::AllBounds][count / 4 % 4],
        };
        match lattice::split(symbol, guide, self.asserted.forms, store, &mut self.effort)? {
            Prop::Atom(atom) => Ok(Some(store.point.literal(&atom))),
            _ => Err(Stop::Exhausted),
        }
    }
}

/// For an unrefuted tree that is false at the point: the fewest open literals that must become true, and the first.
fn cheapest_mend<'a>(tree: Tree<'a>, store: &Store) -> Option<(usize, &'a Literal)> {
    match tree.shape() {
        Shape::Literal(literal) => Some((1, literal)),
        Shape::All(children) => children
            .filter(|child| !child.holds_at(&store.point))
            .filter_map(|child| cheapest_mend(child, store))
            .reduce(|(count, first), (more, _)| (count + more, first)),
        Shape::Any(children) => children
            .filter(|child| !child.is_refuted(&store.facts))
            .filter_map(|child| cheapest_mend(child, store))
            .min_by_key(|(count, _)| *count),
    }
}

//! The search for a model. It starts at the last one and splits cases only on what the point violates.

use sepal_ir::arith::Prop;

use crate::clauses::{Shape, Tree};
use crate::effort::{Effort, Stop};
use crate::facts::FactId;
use crate::forms::Var;
use crate::hull;
use crate::lattice::{self, Guide};
use crate::learn::Learner;
use crate::literal::{Literal, Side};
use crate::sidestep::Sidestep;
use crate::simplex::Simplex;
use crate::store::{Mark, Store};
use crate::table::Worklist;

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

/// A search looks for lemmas after this many conflicts, and again whenever their number has grown fourfold.
const CONFLICTS_BEFORE_LEMMAS: u64 = 50;

/// Splitting on fractions need not end where symbols are unbounded.
const MAX_FRACTION_SPLITS: usize = 1000;

#[derive(Default)]
pub struct Search {
    pub effort: Effort,
    simplex: Simplex,
    sidestep: Sidestep,
    learner: Learner,
    /// Where the assertions end and the search's own facts and forms begin.
    asserted: Mark,
    /// The simplex has been told of the facts before this one.
    announced: FactId,
    /// The clauses that the point may violate, apart from those on the simplex's visited variables.
    doubtful: Worklist<usize>,
    fraction_splits: usize,
}

impl Search {
    /// Leaves the store as it was, except that its point is a model if the answer is `Sat`.
    pub fn run(&mut self, store: &mut Store) -> Answer {
        self.asserted = store.mark();
        self.announced = store.validated().facts;
        (store.validated().clauses..self.asserted.clauses).for_each(|clause| self.doubtful.push(clause));
        self.effort.expect_numbers(store.point.forms.widest);
        let outcome = self.explore(store);
        store.truncate(self.asserted);
        store.lessons.clear();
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
        let mut patience = CONFLICTS_BEFORE_LEMMAS;
        loop {
            if self.learner.conflicts() >= patience {
                patience *= 4;
                self.add_lemmas(store)?;
            }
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

    /// Starts afresh, with bounds that hold in all branches of the clauses near its conflicts. Without
    /// them, a sum of `n` absolute values takes `2^n` cases: no learned clause can say that one is not negative.
    fn add_lemmas(&mut self, store: &mut Store) -> Result<(), Stop> {
        self.retract(store, store.facts.decisions().first().copied().unwrap_or(store.facts.len()));
        for clause in 0..self.asserted.clauses {
            let tree = store.clauses.tree(clause);
            self.effort.spend(tree.size())?;
            let symbols = |var| store.point.forms.terms(var).iter().map(|(symbol, _)| *symbol).chain([var]);
            if tree.literals().flat_map(|literal| symbols(literal.var)).all(|var| self.learner.activity(var) == 0) {
                continue;
            }
            hull::of_tree(tree, &store.point.forms, &mut store.facts)?;
            for guess in hull::guesses(tree, &store.point.forms) {
                self.deduce(store)?;
                if !store.facts.entails(&guess) && self.holds_in_all_branches(&guess, clause, store)? {
                    store.facts.impose(&guess, &[])?;
                }
            }
        }
        Ok(())
    }

    /// Whether each branch of the clause contradicts the negation of `literal`, without a case split.
    fn holds_in_all_branches(&mut self, literal: &Literal, clause: usize, store: &mut Store) -> Result<bool, Stop> {
        let known = store.facts.len();
        let mut tried = 0;
        loop {
            let Some(branch) = store.clauses.tree(clause).branches().nth(tried) else { return Ok(tried > 0) };
            let outcome = store
                .facts
                .impose(&literal.negated(), &[])
                .and_then(|()| branch.force(&mut store.facts, &mut Vec::new()))
                .and_then(|()| self.deduce(store));
            self.retract(store, known);
            if outcome != Err(Stop::Conflict) {
                return outcome.map(|()| false);
            }
            tried += 1;
        }
    }

    fn retract(&mut self, store: &mut Store, len: FactId) {
        store.retract(len);
        self.announced = self.announced.min(len);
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
            store.clauses.mentioning(var).iter().for_each(|clause| self.doubtful.push(*clause));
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

/// For an unrefuted tree that is false at the point: how much the gentlest way to make it true would disturb, and
/// the first open literal on that way.
fn cheapest_mend<'a>(tree: Tree<'a>, store: &Store) -> Option<(usize, &'a Literal)> {
    let mend = |child| cheapest_mend(child, store);
    match tree.shape() {
        Shape::Literal(literal) => Some((1 + reach(literal.var, store), literal)),
        Shape::All(children) => children
            .filter(|child| !child.holds_at(&store.point))
            .filter_map(mend)
            .reduce(|(total, first), (more, _)| (total + more, first)),
        Shape::Any(children) => {
            children.filter(|child| !child.is_refuted(&store.facts)).filter_map(mend).min_by_key(|(total, _)| *total)
        }
    }
}

/// Roughly how many constraints a change of `var` disturbs, if its least connected symbol takes the change.
fn reach(var: Var, store: &Store) -> usize {
    let forms = &store.point.forms;
    let of = |symbol| forms.uses(symbol).len() + store.clauses.mentioning(symbol).len();
    forms.terms(var).iter().map(|(symbol, _)| of(*symbol)).min().unwrap_or_else(|| of(var))
}

//! Decides quantifier-free linear integer arithmetic, incrementally and exactly.
//!
//! Every atom becomes a *literal*, which compares one variable (a symbol or a shared linear form) with a constant.
//! The *store* holds the literals known to be true (*facts*), the assertions with disjunctions (*clauses*) and a
//! *point*, which is the last model. A check repairs the point: the simplex mends broken bounds, and the search splits
//! cases on a disequality, a clause or a fraction only where the point violates it, learning a clause from each
//! conflict. So the cost of a check depends on what it disturbs, not on the size of the context.
//!
//! `Unsat` rests on `facts`, `clauses`, `hull`, `tableau`, `learn`, `lessons`, the one conflict each of `simplex` and
//! `sidestep`, and the lemmas of `search`. `Sat` rests on the validation in `store`.
//!
//! ```
//! use sepal_ir::arith::{Int, Linear, Prop, Sym};
//! use sepal_solver::{Answer, Solver};
//!
//! let (x, y) = (Linear::var(Sym(0)), Linear::var(Sym(1)));
//! let mut solver = Solver::new();
//! solver.assert(&Prop::below(&x, &y));
//! assert_eq!(solver.check_with(&Prop::equal(&x, &y)), Answer::Unsat);
//! assert_eq!(solver.check_with(&Prop::equal(&x, &Linear::constant(7))), Answer::Sat);
//! assert!(solver.value(Sym(1)) > Int::from(7));
//! ```
//!
//! Internal to Sepal: use `sepal-verifier`.

mod clauses;
mod effort;
mod facts;
mod forms;
mod hull;
mod lattice;
mod learn;
mod lessons;
mod literal;
mod point;
mod ratio;
mod scatter;
mod search;
mod sidestep;
mod simplex;
mod store;
mod table;
mod tableau;
#[cfg(test)]
mod tests;

use std::{mem, slice};

pub use search::Answer;
use sepal_ir::arith::{Int, Prop, Sym};
use sepal_ir::budget::Budget;

use search::Search;
use store::{Mark, Store};

/// A stack of assertions. Symbols need no declaration, and the same calls always give the same answers and models.
#[derive(Default)]
pub struct Solver {
    store: Store,
    search: Search,
    scopes: Vec<Mark>,
    /// The number of scopes that were open when the assertions were found contradictory.
    refuted_at: Option<usize>,
    /// Likewise, when a search gave up. Questions then do without a model of the assertions.
    gave_up_at: Option<usize>,
    /// Whether the innermost scope is that of the last [`Solver::check_with`], left open for [`Solver::scatter`].
    question_open: bool,
    /// The seed that the current model was scattered with.
    scattered: Option<u64>,
    queries: usize,
}

impl Solver {
    pub fn new() -> Solver {
        Solver::default()
    }

    /// Opens a scope.
    pub fn push(&mut self) {
        self.close_question();
        self.scopes.push(self.store.mark());
    }

    /// Closes the innermost scope, if there is one, and forgets its assertions. The model stays.
    pub fn pop(&mut self) {
        self.close_question();
        if let Some(mark) = self.scopes.pop() {
            self.store.truncate(mark);
            self.refuted_at.take_if(|depth| *depth > self.scopes.len());
            self.gave_up_at.take_if(|depth| *depth > self.scopes.len());
        }
    }

    pub fn assert(&mut self, prop: &Prop<Sym>) {
        self.close_question();
        self.scattered = None;
        if self.refuted_at.is_none() && self.store.assert(prop).is_err() {
            self.refuted_at = Some(self.scopes.len());
        }
    }

    pub fn check(&mut self) -> Answer {
        self.start_query();
        self.solve()
    }

    /// Checks the assertions together with `extra`, which is then forgotten. The model stays.
    pub fn check_with(&mut self, extra: &Prop<Sym>) -> Answer {
        // Questions come in series, and each is cheap if it starts from a model of the assertions.
        self.start_query();
        let context = if self.gave_up_at.is_some() { Answer::Unknown } else { self.solve() };
        if context == Answer::Unsat {
            return context;
        }
        if context == Answer::Sat && extra.eval(&mut |sym| self.value(sym)) {
            self.push();
            self.store.clauses.add(extra, &mut self.store.point);
            self.question_open = true;
            return context;
        }
        let cases = if let Prop::Or(cases) = extra { cases } else { slice::from_ref(extra) };
        let mut answers = cases.iter().map(|case| {
            self.push();
            self.assert(case);
            self.question_open = true;
            self.solve()
        });
        answers.find(|answer| *answer != Answer::Unsat).unwrap_or(Answer::Unsat)
    }

    /// The value of any symbol in the model of the last `Sat` answer, until the next assertion, check or `clear`.
    pub fn value(&self, sym: Sym) -> Int {
        match self.scattered {
            Some(seed) if sym.0 >= self.store.point.symbols() => scatter::unconstrained(sym, seed),
            _ => self.store.point.value(sym.into()).floor(),
        }
    }

    /// After a `Sat` answer, moves to a model in which the symbols that have room take varied small values, as far as
    /// that is cheap. It still satisfies the `extra` of the last check, unless a scope was opened or closed since.
    pub fn scatter(&mut self, seed: u64) {
        if self.refuted_at.is_none() && self.store.commit_if_model() {
            scatter::scatter(&mut self.store, seed);
            self.scattered = Some(seed);
        }
    }

    /// Forgets all scopes, assertions and values, but keeps the memory, the budget and the count of queries.
    pub fn clear(&mut self) {
        self.scopes.clear();
        self.store.truncate(Mark::default());
        self.store.point.clear();
        (self.refuted_at, self.gave_up_at, self.question_open, self.scattered) = (None, None, false, None);
    }

    /// The number of checks so far.
    pub fn queries(&self) -> usize {
        self.queries
    }

    /// The arithmetic operations of all searches so far, roughly.
    pub fn operations(&self) -> usize {
        self.search.effort.total()
    }

    /// Once the budget is used up, a long search answers `Unknown`.
    pub fn set_budget(&mut self, budget: Budget) {
        self.search.effort.budget = budget;
    }

    fn start_query(&mut self) {
        self.close_question();
        self.scattered = None;
        self.queries += 1;
    }

    fn close_question(&mut self) {
        if mem::take(&mut self.question_open) {
            self.pop();
        }
    }

    fn solve(&mut self) -> Answer {
        if self.refuted_at.is_some() {
            return Answer::Unsat;
        }
        let answer = if self.store.is_satisfied() { Answer::Sat } else { self.search.run(&mut self.store) };
        match answer {
            Answer::Sat => self.gave_up_at = None,
            Answer::Unsat => self.refuted_at = Some(self.scopes.len()),
            Answer::Unknown => self.gave_up_at = self.gave_up_at.or(Some(self.scopes.len())),
        }
        answer
    }
}

//! Pure questions about a state.

use std::rc::Rc;

use super::chunk::{Pure, Term};
use super::state::{Fact, State};
use crate::arith::Int;
use crate::budget::Budget;
use crate::graph::Program;
use crate::solver::{Answer, Solver};

const OPERATIONS_PER_QUESTION: usize = 200;
const FACTS_PER_QUESTION: usize = 8;

/// Answers questions about states. It keeps the facts of the last state in the solver, so that a question about a
/// neighbour on the same path costs only the difference.
pub struct Prover<'p> {
    pub program: &'p Program,
    pub budget: Budget,
    solver: Solver,
    /// One solver scope each.
    asserted: Vec<Rc<Fact>>,
    missing: Vec<Rc<Fact>>,
    /// How many facts have been put into the solver.
    loaded: usize,
    /// How many questions the solver has given up on.
    pub(super) undecided: usize,
    /// What it shares its time with, and the work at which that is next called.
    interlude: Option<(Interlude<'p>, usize)>,
    /// The work at which the current [`Prover::attempt`] is given up, and the real budget once that has happened.
    limit: usize,
    set_aside: Option<Budget>,
}

/// Is told the work done so far, and answers when to be called again. `None` uses up the prover's budget.
pub type Interlude<'p> = Box<dyn FnMut(usize) -> Option<usize> + 'p>;

impl<'p> Prover<'p> {
    pub fn new(program: &'p Program, budget: Budget) -> Self {
        let mut solver = Solver::new();
        solver.set_budget(budget.clone());
        Prover {
            program,
            budget,
            solver,
            asserted: Vec::new(),
            missing: Vec::new(),
            loaded: 0,
            undecided: 0,
            interlude: None,
            limit: usize::MAX,
            set_aside: None,
        }
    }

    /// Calls `interlude` between two questions, for the first time after this much [`Prover::work`].
    pub fn share_time(&mut self, interlude: Interlude<'p>, first: usize) {
        self.interlude = Some((interlude, first));
    }

    /// `None` if `task` takes more than this much [`Prover::work`]. From then on it finds the budget used up.
    pub fn attempt<T>(&mut self, work: usize, task: impl FnOnce(&mut Self) -> T) -> Option<T> {
        self.limit = self.work().saturating_add(work);
        let result = task(self);
        self.limit = usize::MAX;
        let Some(budget) = self.set_aside.take() else { return Some(result) };
        self.budget = budget;
        None
    }

    fn give_way(&mut self) {
        let work = self.work();
        if work > self.limit && self.set_aside.is_none() {
            self.set_aside = Some(std::mem::replace(&mut self.budget, Budget::spent()));
        }
        let Some((mut interlude, _)) = self.interlude.take_if(|(_, due)| *due <= work) else { return };
        match interlude(work) {
            Some(due) => self.interlude = Some((interlude, due)),
            None => *self.set_aside.as_mut().unwrap_or(&mut self.budget) = Budget::spent(),
        }
    }

    pub fn queries(&self) -> usize {
        self.solver.queries()
    }

    /// A reproducible measure of the time spent, in which an easy question counts as one.
    pub fn work(&self) -> usize {
        self.solver.queries() + self.solver.operations() / OPERATIONS_PER_QUESTION + self.loaded / FACTS_PER_QUESTION
    }

    /// Whether the pure facts of `state` and `extra` have a common model. After `Sat`, [`Prover::value`] reads it.
    pub fn ask(&mut self, state: &State, extra: &Pure) -> Answer {
        if *extra == Pure::False {
            return Answer::Unsat;
        }
        self.give_way();
        if self.budget.check().is_err() {
            self.undecided += 1;
            return Answer::Unknown;
        }
        self.load(state);
        let answer = if *extra == Pure::True { self.solver.check() } else { self.solver.check_with(extra) };
        self.undecided += usize::from(answer == Answer::Unknown);
        answer
    }

    /// False only if the state has no model.
    pub fn feasible(&mut self, state: &State) -> bool {
        self.allows(state, &Pure::True)
    }

    /// False only if no model of the state satisfies `prop`.
    pub fn allows(&mut self, state: &State, prop: &Pure) -> bool {
        self.ask(state, prop) != Answer::Unsat
    }

    /// True only if every model of the state satisfies `prop`.
    pub fn proves(&mut self, state: &State, prop: &Pure) -> bool {
        prop.conjuncts().iter().all(|part| !self.allows(state, &part.negated()))
    }

    /// `state && prop`, unless that has no model.
    pub fn restrict(&mut self, mut state: State, prop: &Pure) -> Option<State> {
        (state.assume(prop) && self.feasible(&state)).then_some(state)
    }

    pub fn value(&self, term: &Term) -> Int {
        term.eval(|sym| self.solver.value(sym))
    }

    pub fn holds(&self, prop: &Pure) -> bool {
        prop.eval(&mut |sym| self.solver.value(sym))
    }

    /// Moves to another model of the last question, with more varied values.
    pub fn scatter(&mut self, seed: u64) {
        self.solver.scatter(seed);
    }

    fn load(&mut self, state: &State) {
        let mut link = state.facts.as_ref();
        while let Some(fact) = link.filter(|f| !self.asserted.get(f.depth).is_some_and(|known| Rc::ptr_eq(known, f))) {
            self.missing.push(fact.clone());
            link = fact.earlier.as_ref();
        }
        let shared = link.map_or(0, |fact| fact.depth + 1);
        if shared == 0 && !self.asserted.is_empty() {
            self.solver.clear();
        } else {
            (shared..self.asserted.len()).for_each(|_| self.solver.pop());
        }
        self.asserted.truncate(shared);
        while let Some(fact) = self.missing.pop() {
            self.solver.push();
            self.solver.assert(&fact.prop);
            self.loaded += fact.prop.conjuncts().len();
            self.asserted.push(fact);
        }
    }
}

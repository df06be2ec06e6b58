//! Pure questions about a state.

use std::rc::Rc;

use sepal_ir::arith::Int;
use sepal_ir::budget::{Budget, Reason};
use sepal_ir::graph::Program;
use sepal_solver::{Answer, Solver};

use super::chunk::{Pure, Term};
use super::state::{Fact, State};

const OPERATIONS_PER_QUESTION: usize = 200;
const FACTS_PER_QUESTION: usize = 8;

/// Answers questions about states. It keeps the facts of the last state in the solver, so that a question about a
/// neighbour on the same path costs only the difference.
pub struct Prover<'p> {
    pub(crate) program: &'p Program,
    budget: Budget,
    solver: Solver,
    /// One solver scope each.
    asserted: Vec<Rc<Fact>>,
    missing: Vec<Rc<Fact>>,
    /// How many facts have been put into the solver.
    loaded: usize,
    /// How many questions the solver has given up on.
    pub(super) undecided: usize,
    monitors: Vec<Monitor<'p>>,
    /// How many of them have ended the work.
    objections: usize,
}

/// Is told the [`Prover::work`] done so far, and answers when to be told again. `None` ends the work, as a timeout does.
pub type Watch<'p> = Box<dyn FnMut(usize) -> Option<usize> + 'p>;

struct Monitor<'p> {
    watch: Watch<'p>,
    /// `None` once it has ended the work.
    due: Option<usize>,
}

impl<'p> Prover<'p> {
    pub fn new(program: &'p Program, budget: Budget) -> Self {
        let mut solver = Solver::new();
        solver.set_budget(budget.clone());
        let (asserted, missing, monitors) = Default::default();
        Prover { program, budget, solver, asserted, missing, loaded: 0, undecided: 0, monitors, objections: 0 }
    }

    pub fn program(&self) -> &'p Program {
        self.program
    }

    pub fn budget(&self) -> &Budget {
        &self.budget
    }

    /// Fails with the reason once the work must stop.
    pub fn proceed(&self) -> Result<(), Reason> {
        if self.objections > 0 { Err(Reason::Timeout) } else { self.budget.check() }
    }

    /// From now on calls `watch` between two questions, for the first time after this much [`Prover::work`] in all.
    pub fn monitor(&mut self, first: usize, watch: Watch<'p>) {
        self.monitors.push(Monitor { watch, due: Some(first) });
    }

    /// `None` if `task` takes more than this much [`Prover::work`]. From then on it is told to stop.
    pub fn attempt<T>(&mut self, work: usize, task: impl FnOnce(&mut Self) -> T) -> Option<T> {
        self.monitor(self.work().saturating_add(work), Box::new(|_| None));
        let result = task(self);
        let is_in_time = self.monitors.pop().is_some_and(|monitor| monitor.due.is_some());
        self.objections -= usize::from(!is_in_time);
        is_in_time.then_some(result)
    }

    fn tell_monitors(&mut self) {
        let work = self.work();
        for monitor in self.monitors.iter_mut().filter(|monitor| monitor.due.is_some_and(|due| due <= work)) {
            monitor.due = (monitor.watch)(work);
            self.objections += usize::from(monitor.due.is_none());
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
        self.tell_monitors();
        if self.proceed().is_err() {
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

//! The open inputs of a run: what its branches have asked of them, and values that satisfy all of it.
//!
//! A run on known values leaves its path empty, and comes here only to decide a formula's logical variables.

use rustc_hash::{FxHashMap, FxHashSet};
use sepal_ir::arith::{Atom, Int, Prop, Relation, Sym};
use sepal_ir::budget::Budget;
use sepal_ir::graph::Type;
use sepal_solver::{Answer, Solver};

use super::datum::{Datum, Term};

pub type Fact = Prop<Sym>;

/// The steps that a question to the solver counts for, and those that each of its atoms adds.
const QUERY_COST: u64 = 60;
const ATOM_COST: u64 = 15;
/// How many of a symbol's latest facts are searched for a repeated question.
const RECENT: usize = 24;

/// The solver gave up.
pub struct TooHard;

pub struct Path {
    /// Satisfies every fact. Values past the last symbol wait for the symbols to come.
    model: Vec<Int>,
    /// For each symbol, the facts that mention it.
    mentions: Vec<Vec<usize>>,
    facts: Vec<Fact>,
    solver: Option<Box<Solver>>,
    budget: Budget,
    /// Steps' worth of work since the last restart.
    pub work: u64,
    /// Past this much work, the model is no longer changed.
    patience: u64,
    /// Whether the run has relied on the model in a way that the facts do not record.
    pub is_inexact: bool,
}

impl Path {
    pub fn new(budget: Budget) -> Path {
        let (model, mentions, facts) = Default::default();
        Path { model, mentions, facts, solver: None, budget, work: 0, patience: u64::MAX, is_inexact: false }
    }

    /// Forgets the last run. The first symbols of the next one will take the values `preset`.
    pub fn restart(&mut self, preset: &[Int], patience: u64) {
        self.model.clear();
        self.model.extend_from_slice(preset);
        self.mentions.clear();
        self.facts.clear();
        (self.work, self.patience, self.is_inexact) = (0, patience, false);
    }

    /// For work on one formula that is more than linear in its size.
    pub fn mind_time(&self) -> Result<(), TooHard> {
        self.budget.check().map_err(|_| TooHard)
    }

    pub fn model(&self) -> &[Int] {
        &self.model[..self.mentions.len()]
    }

    /// A new input, which has the value `preferred` until a fact needs another.
    pub fn open(&mut self, ty: Type, preferred: Int) -> Term {
        let symbol = self.mentions.len();
        self.mentions.push(Vec::new());
        if symbol == self.model.len() {
            self.model.push(preferred);
        }
        self.work += 4;
        let term = Term::var(Sym(symbol as u32));
        if ty == Type::Bool {
            is_bit(&term).into_iter().for_each(|bound| self.record(bound));
        }
        term
    }

    /// A term that is 1 where `condition` holds, and 0 elsewhere.
    pub fn indicator(&mut self, condition: Fact) -> Term {
        let value = Int::from(i64::from(self.holds(&condition)));
        let (symbol, term) = (self.mentions.len(), self.open(Type::Bool, Int::ZERO));
        self.model[symbol] = value;
        self.record(indicates(&term, condition));
        term
    }

    pub fn value(&self, datum: &Datum) -> Int {
        match datum {
            Datum::Unset => Int::ZERO,
            Datum::Known(known) => known.clone(),
            Datum::Open(term) => term.eval(|symbol| self.model[symbol.0 as usize].clone()),
        }
    }

    pub fn holds(&self, fact: &Fact) -> bool {
        fact.eval(&mut |symbol| self.model[symbol.0 as usize].clone())
    }

    /// The truth of `fact`, if the run has lately asked the very same.
    pub fn recalls(&self, fact: &Fact) -> Option<bool> {
        let Prop::Atom(atom) = fact else { return None };
        let mentions = &self.mentions[atom.term().vars().last()?.0 as usize];
        let negated = Prop::Atom(atom.negated());
        let mut recent = mentions.iter().rev().take(RECENT).map(|&index| &self.facts[index]);
        recent.find(|known| *known == fact || **known == negated).map(|known| known == fact)
    }

    /// Adds a fact that the model satisfies.
    pub fn record(&mut self, fact: Fact) {
        let symbols = fact.vars();
        self.work += 4 + 2 * symbols.len() as u64;
        symbols.iter().for_each(|symbol| self.mentions[symbol.0 as usize].push(self.facts.len()));
        self.facts.push(fact);
    }

    /// Adds a fact, unless no model was found for it.
    pub fn assume(&mut self, fact: &Fact) -> bool {
        fact.conjuncts().iter().all(|part| {
            let is_possible = self.admit(part);
            if is_possible {
                self.record(part.clone());
            }
            is_possible
        })
    }

    /// Tries to change the model so that it also satisfies `fact`.
    pub fn admit(&mut self, fact: &Fact) -> bool {
        if self.holds(fact) {
            return true;
        }
        if self.work > self.patience {
            self.is_inexact = true;
            return false;
        }
        *fact != Prop::False && (self.repair(fact) || self.resolve(fact))
    }

    /// Most facts are met by moving one input just far enough, which needs no solver and keeps the other values.
    fn repair(&mut self, fact: &Fact) -> bool {
        let mut atoms = Vec::new();
        fact.for_each_atom(&mut |atom| atoms.push(atom));
        for atom in atoms.into_iter().rev().take(4) {
            for (symbol, coefficient) in atom.term().terms().iter().rev().take(3) {
                let index = symbol.0 as usize;
                let old = self.model[index].clone();
                for shift in self.shifts(atom, coefficient) {
                    self.model[index] = &old + &shift;
                    let mentions = &self.mentions[index];
                    self.work += 3 + 2 * mentions.len() as u64;
                    if self.holds(fact) && mentions.iter().rev().all(|&known| self.holds(&self.facts[known])) {
                        return true;
                    }
                }
                self.model[index] = old;
            }
        }
        false
    }

    /// The least changes of a symbol with this coefficient that may make `atom` true.
    fn shifts(&self, atom: &Atom<Sym>, coefficient: &Int) -> Vec<Int> {
        let missing = -&atom.term().eval(|symbol| self.model[symbol.0 as usize].clone());
        match atom.relation() {
            Relation::Ne => [1, -1, 2].map(Int::from).into(),
            Relation::Le if coefficient.is_negative() => vec![missing.div_ceil(coefficient)],
            Relation::Le | Relation::Eq => vec![missing.div_floor(coefficient)],
        }
    }

    /// Solves `fact` together with the facts that share symbols with it, however indirectly.
    fn resolve(&mut self, fact: &Fact) -> bool {
        let mut pending = fact.vars();
        let mut symbols: FxHashSet<Sym> = pending.iter().copied().collect();
        let (mut taken, mut related) = (FxHashSet::default(), vec![fact]);
        while let Some(symbol) = pending.pop() {
            for &index in self.mentions[symbol.0 as usize].iter().filter(|&&index| taken.insert(index)) {
                related.push(&self.facts[index]);
                pending.extend(self.facts[index].vars().into_iter().filter(|&other| symbols.insert(other)));
            }
        }
        let question = Question::new(related);
        match self.answer(question) {
            Ok(Some(values)) => {
                values.into_iter().for_each(|(symbol, value)| self.model[symbol.0 as usize] = value);
                true
            }
            Ok(None) => false,
            Err(TooHard) => {
                self.is_inexact = true;
                false
            }
        }
    }

    /// Values for the symbols of `fact` that satisfy it, regardless of the path.
    pub fn solve_alone(&mut self, fact: &Fact) -> Result<Option<Vec<(Sym, Int)>>, TooHard> {
        self.answer(Question::new(vec![fact]))
    }

    fn answer(&mut self, question: Question) -> Result<Option<Vec<(Sym, Int)>>, TooHard> {
        let Question { facts, symbols } = question;
        let solver = self.solver.get_or_insert_with(|| {
            let mut solver = Box::new(Solver::new());
            solver.set_budget(self.budget.clone());
            solver
        });
        solver.clear();
        let mut atoms = 0;
        for fact in &facts {
            fact.for_each_atom(&mut |_| atoms += 1);
            solver.assert(fact);
        }
        self.work += QUERY_COST + atoms * (ATOM_COST + symbols.len() as u64 / 2);
        match solver.check() {
            Answer::Sat => {
                Ok(Some((0..).zip(symbols).map(|(dense, symbol)| (symbol, solver.value(Sym(dense)))).collect()))
            }
            Answer::Unsat => Ok(None),
            Answer::Unknown => Err(TooHard),
        }
    }
}

/// Facts whose symbols have been renumbered from zero, as the solver wants them.
struct Question {
    facts: Vec<Fact>,
    symbols: Vec<Sym>,
}

impl Question {
    fn new(facts: Vec<&Fact>) -> Question {
        let (mut numbers, mut symbols) = (FxHashMap::default(), Vec::new());
        let mut renumber = |symbol| {
            Term::var(*numbers.entry(symbol).or_insert_with(|| {
                symbols.push(symbol);
                Sym(symbols.len() as u32 - 1)
            }))
        };
        let facts = facts.into_iter().map(|fact| fact.substitute(&mut renumber)).collect();
        Question { facts, symbols }
    }
}

pub fn is_bit(term: &Term) -> [Fact; 2] {
    [Prop::at_most(&Term::zero(), term), Prop::at_most(term, &Term::constant(1))]
}

/// `bit` is 1 if `condition` holds, and 0 if not.
pub fn indicates(bit: &Term, condition: Fact) -> Fact {
    let absent = condition.negated().and(Prop::equal(bit, &Term::zero()));
    condition.and(Prop::equal(bit, &Term::constant(1))).or(absent)
}

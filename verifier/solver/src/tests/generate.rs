//! Random propositions, and random sessions of a solver.

use fastrand::Rng;
use sepal_ir::arith::{Int, Linear, Prop, Relation, Sym};

use crate::{Answer, Solver};

const PUZZLE_CLAUSES: usize = 24;

/// The kind of numbers in generated atoms.
#[derive(Clone, Copy, Debug)]
pub enum Numbers {
    /// Bounds, differences and short sums, as programs give them.
    Units,
    /// Coefficients that make rational solutions differ from integer ones.
    Small,
    /// Constants and coefficients around the limits of machine words, and beyond.
    Extreme,
}

pub struct Generator {
    pub rng: Rng,
    pub symbols: u32,
    pub numbers: Numbers,
}

/// A conjunction that a session checked, and the answer.
pub struct Query {
    pub props: Vec<Prop<Sym>>,
    pub answer: Answer,
}

impl Generator {
    fn extreme(&mut self) -> Int {
        let power = self.rng.choice([31, 32, 62, 63, 63, 64, 127]).unwrap();
        let size = (0..power).fold(Int::ONE, |n, _| &n + &n);
        &(if self.rng.bool() { size } else { -&size }) + &Int::from(self.rng.i64(-2..=2))
    }

    fn coefficient(&mut self) -> Int {
        match self.numbers {
            Numbers::Extreme if self.rng.u8(..8) == 0 => self.extreme(),
            Numbers::Small if self.rng.bool() => Int::from(self.rng.i64(-6..=6)),
            _ => Int::from(if self.rng.bool() { 1 } else { -1 }),
        }
    }

    fn atom(&mut self) -> Prop<Sym> {
        let constant = match self.numbers {
            Numbers::Extreme if self.rng.bool() => self.extreme(),
            Numbers::Small => Int::from(self.rng.i64(-9..=9)),
            _ => Int::from(self.rng.i64(-2..=2)),
        };
        let length = self.rng.choice([1, 1, 2, 2, 2, 2, 3, 4]).unwrap();
        let terms: Vec<_> = (0..length).map(|_| (Sym(self.rng.u32(..self.symbols)), self.coefficient())).collect();
        let relation = self.rng.choice([Relation::Le, Relation::Le, Relation::Eq, Relation::Ne]).unwrap();
        Prop::atom(relation, Linear::from_parts(terms, constant))
    }

    fn prop(&mut self, depth: u32) -> Prop<Sym> {
        if depth == 0 || self.rng.u8(..5) < 2 {
            return self.atom();
        }
        let parts: Vec<_> = (0..self.rng.u8(2..=3)).map(|_| self.prop(depth - 1)).collect();
        if self.rng.u8(..5) < 3 { Prop::any(parts) } else { Prop::all(parts) }
    }

    /// Many choices and no plain facts, so that a search meets many conflicts.
    pub fn puzzle(&mut self, solver: &mut Solver) -> Query {
        let mut branch = || self.atom().and(self.atom());
        let props: Vec<_> = (0..PUZZLE_CLAUSES).map(|_| Prop::any([branch(), branch(), branch()])).collect();
        solver.clear();
        props.iter().for_each(|prop| solver.assert(prop));
        let answer = solver.check();
        assert!(answer != Answer::Sat || props.iter().all(|prop| prop.eval(&mut |sym| solver.value(sym))));
        Query { props, answer }
    }

    /// Clears the solver, asserts `base` and makes random calls. Every model is checked; the answers are returned.
    pub fn session(&mut self, solver: &mut Solver, base: Prop<Sym>, steps: usize) -> Vec<Query> {
        solver.clear();
        solver.assert(&base);
        let (mut asserted, mut scopes, mut queries) = (vec![base], Vec::new(), Vec::new());
        for _ in 0..steps {
            let depth = self.rng.u32(..4);
            let prop = self.prop(depth);
            let (extra, answer) = match self.rng.u8(..10) {
                0..=4 => {
                    if scopes.is_empty() || self.rng.bool() {
                        solver.push();
                        scopes.push(asserted.len());
                    }
                    solver.assert(&prop);
                    asserted.push(prop);
                    continue;
                }
                5 => (None, solver.check()),
                _ => (Some(prop.clone()), solver.check_with(&prop)),
            };
            let leave = self.rng.u8(..8) < if extra.is_none() && answer == Answer::Unsat { 8 } else { 1 };
            let props: Vec<_> = asserted.iter().cloned().chain(extra).collect();
            let expect_model = |solver: &Solver| {
                let broken =
                    props.iter().find(|prop| answer == Answer::Sat && !prop.eval(&mut |sym| solver.value(sym)));
                assert_eq!(broken, None, "in the model of {props:?}");
            };
            expect_model(solver);
            if self.rng.u8(..4) == 0 {
                solver.scatter(self.rng.u64(..));
                expect_model(solver);
            }
            if leave && let Some(len) = scopes.pop() {
                solver.pop();
                asserted.truncate(len);
                expect_model(solver);
            }
            queries.push(Query { props, answer });
        }
        queries
    }
}

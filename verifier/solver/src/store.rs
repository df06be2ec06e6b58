//! The assertions, as facts and clauses, together with the point that is to satisfy them.

use sepal_ir::arith::{Prop, Sym};

use crate::clauses::Clauses;
use crate::effort::Stop;
use crate::facts::{FactId, Facts};
use crate::forms::Var;
use crate::hull;
use crate::lessons::Lessons;
use crate::point::Point;

/// The heights of the store's stacks at some moment.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Mark {
    pub facts: FactId,
    pub clauses: usize,
    pub forms: usize,
}

#[derive(Default)]
pub struct Store {
    pub point: Point,
    pub facts: Facts,
    pub clauses: Clauses,
    /// Empty outside a search.
    pub lessons: Lessons,
    /// The clauses have been propagated against the facts before this one.
    propagated: FactId,
    /// The committed point satisfies the facts and clauses below this mark.
    validated: Mark,
    because: Vec<FactId>,
}

impl Store {
    #[inline]
    pub fn mark(&self) -> Mark {
        Mark { facts: self.facts.len(), clauses: self.clauses.len(), forms: self.point.forms.len() }
    }

    pub fn truncate(&mut self, mark: Mark) {
        self.retract(mark.facts);
        self.clauses.truncate(mark.clauses);
        self.point.forms.truncate(mark.forms);
        self.validated.facts = self.validated.facts.min(mark.facts);
        self.validated.clauses = self.validated.clauses.min(mark.clauses);
    }

    /// Forgets all but the first `len` facts.
    pub fn retract(&mut self, len: FactId) {
        self.facts.truncate(len);
        self.propagated = self.propagated.min(len);
    }

    /// Adds an assertion and what plainly follows from it. Fails if that is a contradiction.
    pub fn assert(&mut self, prop: &Prop<Sym>) -> Result<(), Stop> {
        for part in prop.conjuncts() {
            if let Prop::Atom(atom) = part {
                let literal = self.point.literal(atom);
                self.facts.impose(&literal, &[])?;
                hull::of_literal(&literal, &self.point.forms, &mut self.facts)?;
            } else {
                let tree = self.clauses.add(part, &mut self.point);
                tree.force(&mut self.facts, &mut self.because)?;
                hull::of_tree(tree, &self.point.forms, &mut self.facts)?;
            }
        }
        self.propagate(&mut 0)
    }

    /// Imposes all that the clauses force, and adds the cost to `work`.
    pub fn propagate(&mut self, work: &mut usize) -> Result<(), Stop> {
        while self.propagated < self.facts.len() {
            let var = self.facts.literal(self.propagated).var;
            self.propagated += 1;
            if self.propagated < self.facts.len() && self.facts.literal(self.propagated).var == var {
                continue;
            }
            for &clause in self.clauses.mentioning(var) {
                let tree = self.clauses.tree(clause);
                *work += tree.size();
                tree.force(&mut self.facts, &mut self.because)?;
            }
            self.lessons.wake(var, &mut self.facts, work)?;
        }
        Ok(())
    }

    /// Where the facts and clauses begin that the committed point is not known to satisfy.
    pub fn validated(&self) -> Mark {
        self.validated
    }

    pub fn is_satisfied(&self) -> bool {
        self.validated.facts == self.facts.len() && self.validated.clauses == self.clauses.len()
    }

    /// Commits the point if it is a model, and otherwise undoes its moves. This alone makes an answer `Sat`. It
    /// trusts nothing that a search did: it looks at every assertion that is new or whose variables have moved.
    pub fn commit_if_model(&mut self) -> bool {
        let is_model = (self.validated.facts..self.facts.len()).all(|id| self.point.satisfies(self.facts.literal(id)))
            && (self.validated.clauses..self.clauses.len()).all(|clause| self.holds(clause))
            && self.point.moved().all(|var| self.is_valid(var));
        self.point.settle(is_model);
        if is_model {
            self.validated = self.mark();
        }
        is_model
    }

    pub fn holds(&self, clause: usize) -> bool {
        self.clauses.tree(clause).holds_at(&self.point)
    }

    fn is_valid(&self, var: Var) -> bool {
        let value = self.point.value(var);
        value.is_whole()
            && (var.is_symbol() || self.point.evaluate(self.point.forms.terms(var)) == *value)
            && self.facts.admits(var, value)
            && self.clauses.mentioning(var).iter().all(|clause| self.holds(*clause))
    }
}

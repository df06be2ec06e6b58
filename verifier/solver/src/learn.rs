//! Turns a conflict into a clause that keeps the search from meeting it again.

use std::collections::BinaryHeap;

use crate::effort::Stop;
use crate::facts::{FactId, Facts};
use crate::forms::Var;
use crate::literal::{Literal, Test};
use crate::store::Store;
use crate::table::Table;

#[derive(Default)]
pub struct Learner {
    /// Facts that cannot all be true, latest on top. A fact may be there several times.
    nogood: BinaryHeap<FactId>,
    literals: Vec<Literal>,
    /// Conflicts are numbered across searches, so that no table needs clearing.
    conflicts: u64,
    earlier_conflicts: u64,
    last_conflict: Table<u64>,
}

impl Learner {
    pub fn reset(&mut self) {
        self.earlier_conflicts = self.conflicts;
    }

    /// The number of conflicts in this search.
    pub fn conflicts(&self) -> u64 {
        self.conflicts - self.earlier_conflicts
    }

    /// The higher, the more recently `var` took part in a conflict of this search; zero if never.
    pub fn activity(&self, var: Var) -> u64 {
        self.last_conflict[var].saturating_sub(self.earlier_conflicts)
    }

    /// Learns from the store's conflict, retracts the decisions that have no part in the lesson and imposes what it
    /// forces. Returns how many facts were kept, or nothing if the conflict rests on no decision.
    ///
    /// Replacing a fact of a nogood by its reasons gives a nogood, and so does dropping a fact that follows from the
    /// assertions. That goes on until only one fact is as late as the last decision involved.
    pub fn backjump(&mut self, store: &mut Store) -> Option<(FactId, Result<(), Stop>)> {
        let facts = &store.facts;
        let first_decision = *facts.decisions().first()?;
        let supposed = |fact: &&FactId| **fact >= first_decision;
        self.conflicts += 1;
        for fact in facts.conflict() {
            let terms = store.point.forms.terms(facts.literal(*fact).var);
            terms.iter().for_each(|(symbol, _)| self.last_conflict[*symbol] = self.conflicts);
        }
        self.nogood.clear();
        self.nogood.extend(facts.conflict().iter().filter(supposed));
        let culprit = loop {
            let latest = self.take_latest(facts)?;
            let decision = facts.decisions()[facts.decisions().partition_point(|decision| *decision <= latest) - 1];
            if self.nogood.peek().is_none_or(|next| *next < decision) {
                break latest;
            }
            self.nogood.extend(facts.reason(latest).iter().filter(supposed));
        };
        let needed = facts.decisions().partition_point(|decision| Some(decision) <= self.nogood.peek());
        let kept = facts.decisions()[needed];
        self.literals.push(facts.literal(culprit).negated());
        while let Some(fact) = self.take_latest(facts) {
            self.add_negation(facts.literal(fact));
        }
        store.retract(kept);
        Some((kept, store.lessons.add(self.literals.drain(..), &mut store.facts)))
    }

    /// Two bounds that make an equality are negated as one literal, which can propagate where two could not.
    fn add_negation(&mut self, fact: &Literal) {
        if let ([_, .., last], Test::Bound(side)) = (self.literals.as_mut_slice(), fact.test)
            && (last.var, last.test) == (fact.var, fact.test)
            && side.next(&last.value) == fact.value
        {
            *last = Literal { test: Test::Differs, ..fact.clone() };
        } else {
            self.literals.push(fact.negated());
        }
    }

    fn take_latest(&mut self, facts: &Facts) -> Option<FactId> {
        let latest = self.nogood.pop()?;
        while self.nogood.peek() == Some(&latest) {
            self.nogood.pop();
        }
        self.last_conflict[facts.literal(latest).var] = self.conflicts;
        Some(latest)
    }
}

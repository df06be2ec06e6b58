//! The clauses that one search has learned. They are many and long, so each is only woken by two of its literals.

use std::ops::Range;

use crate::effort::Stop;
use crate::facts::{FactId, Facts};
use crate::forms::Var;
use crate::literal::Literal;
use crate::table::Table;

/// Disjunctions of literals. The first two of each are watched.
#[derive(Default)]
pub struct Lessons {
    literals: Vec<Literal>,
    /// For each variable, the disjunctions that watch it, and with which of their first two literals.
    watchers: Table<Vec<(Range<usize>, usize)>>,
    because: Vec<FactId>,
}

impl Lessons {
    pub fn clear(&mut self) {
        for literal in self.literals.drain(..) {
            self.watchers[literal.var].clear();
        }
    }

    /// Adds a disjunction whose literals but the first are refuted, latest first, and imposes the first.
    pub fn add(&mut self, literals: impl Iterator<Item = Literal>, facts: &mut Facts) -> Result<(), Stop> {
        let start = self.literals.len();
        self.literals.extend(literals);
        let span = start..self.literals.len();
        if span.len() > 1 {
            (0..2).for_each(|slot| self.watchers[self.literals[start + slot].var].push((span.clone(), slot)));
        }
        force(&self.literals[span], 0, facts, &mut self.because)
    }

    /// Imposes what the disjunctions force now that more is known of `var`, and adds the cost to `work`.
    pub fn wake(&mut self, var: Var, facts: &mut Facts, work: &mut usize) -> Result<(), Stop> {
        let mut at = 0;
        while !self.literals.is_empty()
            && let Some((span, slot)) = self.watchers[var].get(at).cloned()
        {
            let literals = &mut self.literals[span];
            *work += 1;
            if facts.refutation(&literals[slot]).is_none() || facts.entails(&literals[1 - slot]) {
                at += 1;
                continue;
            }
            *work += literals.len();
            if let Some(open) = (2..literals.len()).find(|other| facts.refutation(&literals[*other]).is_none()) {
                literals.swap(slot, open);
                let watcher = self.watchers[var].swap_remove(at);
                self.watchers[literals[slot].var].push(watcher);
            } else {
                force(literals, 1 - slot, facts, &mut self.because)?;
                at += 1;
            }
        }
        Ok(())
    }
}

/// Imposes one literal of a disjunction whose others are all refuted.
fn force(literals: &[Literal], only: usize, facts: &mut Facts, because: &mut Vec<FactId>) -> Result<(), Stop> {
    because.clear();
    for literal in literals[..only].iter().chain(&literals[only + 1..]) {
        because.extend(facts.refutation(literal).expect("the other literals are refuted"));
    }
    because.dedup();
    facts.impose(&literals[only], because)
}

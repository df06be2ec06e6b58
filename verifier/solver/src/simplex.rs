//! Moves the point within all bounds, over the rationals, or finds bounds that contradict each other.
//!
//! This is the method of Dutertre and de Moura ("A Fast Linear-Arithmetic Solver for DPLL(T)"), with one shortcut: a
//! symbol's first move in a search is made without a pivot, since one move is usually all that it needs.

use std::cmp::Reverse;

use crate::effort::{Effort, Stop};
use crate::facts::Facts;
use crate::forms::Var;
use crate::literal::Side;
use crate::point::Point;
use crate::ratio::Ratio;
use crate::table::Worklist;
use crate::tableau::{Row, Tableau};

/// After this many pivots in one repair, Bland's rule takes over: it is slower, but cannot cycle.
const FREE_PIVOTS: usize = 100;

/// Every move looks at every row, so a larger tableau is dropped as soon as the point is whole.
const MAX_KEPT_ROWS: usize = 32;

/// Non-basic variables always have whole values.
#[derive(Default)]
pub struct Simplex {
    pub tableau: Tableau,
    /// The suspects that have been looked at, for the caller to check against its other constraints.
    pub visited: Worklist<Var>,
    /// The row of the basic variable that is being repaired.
    row: Row,
}

impl Simplex {
    pub fn reset(&mut self) {
        self.tableau.reset();
        self.visited.clear();
    }

    /// Brings every suspect within its bounds.
    pub fn repair(&mut self, point: &mut Point, facts: &mut Facts, effort: &mut Effort) -> Result<(), Stop> {
        let mut pivots = 0;
        while let Some(var) = self.next_suspect(point, facts, pivots >= FREE_PIVOTS) {
            let Some((side, bound)) = facts.broken_bound(var, point.value(var)) else {
                self.visited.push(var);
                continue;
            };
            let gap = &Ratio::from(bound) - point.value(var);
            if !self.tableau.is_basic(var) {
                effort.spend(self.tableau.shift(var, &gap, point))?;
                continue;
            }
            self.tableau.expand(var, point, &mut self.row);
            let Some(at) = self.entering(side, point, facts, pivots >= FREE_PIVOTS) else {
                // `var` is a sum whose every summand is already as favourable as its bound lets it be.
                let blocking = self.row.iter().map(|(other, factor)| (*other, heading(side, factor)));
                point.suspects.push(var);
                return Err(facts.contradict_bounds(blocking.chain([(var, side)]), None));
            };
            let (entering, factor) = &self.row[at];
            let mut delta = &gap / factor;
            let mut work = self.row.len();
            if entering.is_symbol() && !point.has_moved(*entering) && delta.is_whole() {
                let value = point.value(*entering);
                if let Some((_, limit)) = facts.broken_bound(*entering, &(value + &delta)) {
                    delta = &Ratio::from(limit) - value;
                }
                work += self.tableau.shift(*entering, &delta, point);
            } else {
                work += self.tableau.shift(*entering, &delta, point);
                work += self.tableau.pivot(var, &mut self.row, at);
                pivots += 1;
            }
            point.suspects.push(var);
            effort.spend(work)?;
        }
        if self.tableau.len() > MAX_KEPT_ROWS && self.tableau.fractional(point).next().is_none() {
            self.tableau.reset();
        }
        Ok(())
    }

    /// The oldest suspect; under Bland's rule, the least one that is out of bounds, which stays in the queue.
    fn next_suspect(&mut self, point: &mut Point, facts: &Facts, bland: bool) -> Option<Var> {
        if !bland {
            return point.suspects.pop();
        }
        for _ in 0..point.suspects.len() {
            let var = point.suspects.pop()?;
            let broken = facts.broken_bound(var, point.value(var)).is_some();
            if broken { &mut point.suspects } else { &mut self.visited }.push(var);
        }
        point.suspects.iter().min()
    }

    /// The position in the row of a variable that can move so as to mend the broken bound on `side`.
    fn entering(&self, side: Side, point: &Point, facts: &Facts, bland: bool) -> Option<usize> {
        let mut movable = self.row.iter().enumerate().filter(|(_, (var, factor))| {
            let heading = heading(side, factor);
            facts
                .bound(*var, heading)
                .is_none_or(|bound| point.value(*var).compare(bound) == heading.opposite().beyond())
        });
        let disturbance = |(_, (var, factor)): &(usize, &(Var, Ratio))| {
            let reach = if var.is_symbol() { point.forms.uses(*var).len() } else { usize::MAX };
            (!factor.is_unit(), point.has_moved(*var), reach, Reverse(*var))
        };
        if bland { movable.next() } else { movable.min_by_key(disturbance) }.map(|(at, _)| at)
    }
}

/// The side towards which a summand's variable must move to mend the sum's broken bound.
#[inline]
fn heading(broken: Side, factor: &Ratio) -> Side {
    broken.flipped_if(!factor.is_negative())
}

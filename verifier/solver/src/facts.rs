//! The literals that are taken to be true, in order, each with the earlier ones that it follows from.

use std::ops::Range;

use rustc_hash::FxHashMap;
use sepal_ir::arith::Int;

use crate::effort::Stop;
use crate::forms::Var;
use crate::literal::{Literal, Side, Test};
use crate::ratio::Ratio;
use crate::table::Table;

/// A position in the trail of facts.
pub type FactId = u32;

struct Fact {
    literal: Literal,
    /// The facts that imply this one, given the assertions: a part of `Facts::reasons`. A decision has none.
    reason: Range<usize>,
    /// The bound that this one tightened.
    replaced: Option<FactId>,
}

/// What is known of one variable. The bounds never cross, and neither is an excluded value.
#[derive(Default)]
struct Known {
    bounds: [Option<FactId>; 2],
    exclusions: u32,
}

/// Facts before the first decision follow from the assertions alone, so they need no reasons.
#[derive(Default)]
pub struct Facts {
    trail: Vec<Fact>,
    reasons: Vec<FactId>,
    known: Table<Known>,
    excluded: FxHashMap<(Var, Int), FactId>,
    decisions: Vec<FactId>,
    /// The facts behind the last [`Stop::Conflict`]: given the assertions, they are not all true.
    conflict: Vec<FactId>,
}

impl Facts {
    #[inline]
    pub fn len(&self) -> FactId {
        self.trail.len() as FactId
    }

    #[inline]
    pub fn literal(&self, fact: FactId) -> &Literal {
        &self.trail[fact as usize].literal
    }

    pub fn reason(&self, fact: FactId) -> &[FactId] {
        &self.reasons[self.trail[fact as usize].reason.clone()]
    }

    #[inline]
    pub fn decisions(&self) -> &[FactId] {
        &self.decisions
    }

    pub fn conflict(&self) -> &[FactId] {
        &self.conflict
    }

    /// The fact that bounds `var` most tightly on one side.
    #[inline]
    pub fn bounding(&self, var: Var, side: Side) -> Option<FactId> {
        self.known[var].bounds[side as usize]
    }

    #[inline]
    pub fn bound(&self, var: Var, side: Side) -> Option<&Int> {
        self.bounding(var, side).map(|fact| &self.literal(fact).value)
    }

    #[inline]
    pub fn is_fixed(&self, var: Var) -> bool {
        self.bound(var, Side::Lower).is_some_and(|lower| Some(lower) == self.bound(var, Side::Upper))
    }

    /// The bound of `var` that `value` breaks.
    #[inline]
    pub fn broken_bound(&self, var: Var, value: &Ratio) -> Option<(Side, &Int)> {
        let broken = |side: Side| Some((side, self.bound(var, side).filter(|n| value.compare(n) == side.beyond())?));
        broken(Side::Lower).or_else(|| broken(Side::Upper))
    }

    /// The fact that `var` differs from `value`.
    #[inline]
    pub fn excluding(&self, var: Var, value: &Int) -> Option<FactId> {
        if self.known[var].exclusions == 0 { None } else { self.excluded.get(&(var, value.clone())).copied() }
    }

    #[inline(always)]
    pub fn excludes(&self, var: Var, value: &Ratio) -> bool {
        self.known[var].exclusions > 0 && value.is_whole() && self.excluding(var, &value.floor()).is_some()
    }

    /// Whether every fact about `var` holds of `value`.
    #[inline]
    pub fn admits(&self, var: Var, value: &Ratio) -> bool {
        self.broken_bound(var, value).is_none() && !self.excludes(var, value)
    }

    /// Two facts about the literal's variable, or one twice, that make it false.
    #[inline]
    pub fn refutation(&self, literal: &Literal) -> Option<[FactId; 2]> {
        let Literal { var, test, value } = literal;
        let order = |fact: &FactId| value.cmp(&self.literal(*fact).value);
        let beyond = |side: Side| self.bounding(*var, side).filter(|fact| order(fact) == side.beyond());
        let at = |side: Side| self.bounding(*var, side).filter(|fact| order(fact).is_eq());
        let fact = match test {
            Test::Bound(side) => beyond(side.opposite()),
            Test::Equal => beyond(Side::Lower).or_else(|| beyond(Side::Upper)).or_else(|| self.excluding(*var, value)),
            Test::Differs => return Some([at(Side::Lower)?, at(Side::Upper)?]),
        };
        fact.map(|fact| [fact; 2])
    }

    #[inline]
    pub fn entails(&self, literal: &Literal) -> bool {
        self.refutation(&literal.negated()).is_some()
    }

    /// Records that the facts in `because` cannot all be true.
    pub fn contradict(&mut self, because: impl IntoIterator<Item = FactId>) -> Stop {
        self.conflict.clear();
        self.conflict.extend(because);
        Stop::Conflict
    }

    /// Records that these bounds, which must exist, and perhaps one more fact cannot all be true.
    pub fn contradict_bounds(&mut self, bounds: impl Iterator<Item = (Var, Side)>, more: Option<FactId>) -> Stop {
        let fact = |(var, side): (Var, Side)| self.known[var].bounds[side as usize].expect("the bound exists");
        self.conflict.clear();
        self.conflict.extend(bounds.map(fact).chain(more));
        Stop::Conflict
    }

    /// Adds a literal that follows from the facts in `because`.
    pub fn impose(&mut self, literal: &Literal, because: &[FactId]) -> Result<(), Stop> {
        if let Some(refutation) = self.refutation(literal) {
            return Err(self.contradict(because.iter().copied().chain(refutation)));
        }
        if literal.test == Test::Equal {
            let bound = |side| Literal::bound(literal.var, side, literal.value.clone());
            return Side::BOTH.into_iter().try_for_each(|side| self.impose(&bound(side), because));
        }
        if !self.entails(literal) {
            self.record(literal.clone(), because);
            self.tighten(literal.var);
        }
        Ok(())
    }

    /// Supposes a literal that is neither entailed nor refuted.
    pub fn decide(&mut self, literal: &Literal) -> Result<(), Stop> {
        debug_assert!(!self.entails(literal) && self.refutation(literal).is_none());
        let decision = self.len();
        self.decisions.push(decision);
        if literal.test != Test::Equal {
            return self.impose(literal, &[]);
        }
        self.record(literal.clone(), &[]);
        self.impose(literal, &[decision])
    }

    /// `x >= n` and `x != n` give `x >= n + 1`, and likewise above. The bounds cannot cross: the new fact was not
    /// refuted, so one of them is at a value that is not excluded, and the other stops there at the latest.
    fn tighten(&mut self, var: Var) {
        for side in Side::BOTH {
            while let Some(fact) = self.bounding(var, side)
                && let value = &self.literal(fact).value
                && let Some(exclusion) = self.excluding(var, value)
            {
                self.record(Literal::bound(var, side, side.opposite().next(value)), &[fact, exclusion]);
            }
        }
    }

    fn record(&mut self, literal: Literal, because: &[FactId]) {
        let id = self.len();
        let known = &mut self.known[literal.var];
        let mut replaced = None;
        match literal.test {
            Test::Bound(side) => replaced = known.bounds[side as usize].replace(id),
            Test::Differs => {
                known.exclusions += 1;
                self.excluded.insert((literal.var, literal.value.clone()), id);
            }
            Test::Equal => {}
        }
        let start = self.reasons.len();
        if !self.decisions.is_empty() {
            self.reasons.extend_from_slice(because);
        }
        self.trail.push(Fact { literal, reason: start..self.reasons.len(), replaced });
    }

    /// Forgets all but the first `len` facts.
    pub fn truncate(&mut self, len: FactId) {
        while self.len() > len
            && let Some(Fact { literal, reason, replaced }) = self.trail.pop()
        {
            let known = &mut self.known[literal.var];
            match literal.test {
                Test::Bound(side) => known.bounds[side as usize] = replaced,
                Test::Differs => {
                    known.exclusions -= 1;
                    self.excluded.remove(&(literal.var, literal.value));
                }
                Test::Equal => {}
            }
            self.reasons.truncate(reason.start);
        }
        while self.decisions.pop_if(|decision| *decision >= len).is_some() {}
    }
}

//! Finds a segment of a goal among the chunks of a state.

use super::Segment;
use crate::heap::assertion::Assertion;
use crate::heap::chunk::{Address, Chunk, Measure, Pure, Term, field_of, substitute_predicate};
use crate::heap::lemmas::holding;
use crate::heap::matching::{Match, Matcher, Split};
use crate::heap::prover::Prover;
use crate::heap::state::State;
use crate::heap::unfold::End;

impl<'a> Matcher<'a> {
    /// Follows the link from `chunk`, and tries to end the segment after each chunk on the way.
    pub(super) fn place_segment(
        &mut self,
        mut found: Match,
        index: usize,
        wanted: &Segment,
        mut chunk: &'a Chunk,
        held: usize,
    ) {
        let state = self.state;
        let mut last = None;
        while let Some(next) = chunk.next(wanted.link) {
            if let Some(back) = wanted.back {
                let Some(actual) = chunk.back(back.field) else { return };
                match last.replace(actual.last).map(|previous| state.same(actual.before, previous)) {
                    None if found.bind(state, back.before, actual.before) => {}
                    None | Some(Pure::False) => return,
                    Some(condition) => found.provided.push(condition),
                }
            }
            let end = found.image(wanted.end);
            match (end, chunk) {
                (Some(end), _) => self.want_last(end),
                (None, Chunk::Segment(_)) => self.want(Split::Inside(chunk.address(), index)),
                (None, Chunk::Cell(_) | Chunk::Freed(_)) => {}
            }
            if self.fuel > 0 && end.is_none_or(|end| state.same(end, next) != Pure::False) {
                // Where nothing follows there is no other way on, and so no need for a copy.
                let is_final = !state.is_known(next) || next == Address::NIL;
                let mut ended = if is_final { std::mem::take(&mut found) } else { found.clone() };
                let at_last = wanted.back.zip(last).is_none_or(|(back, last)| ended.bind(state, back.last, last));
                if at_last && ended.bind(state, wanted.end, next) {
                    self.extend(ended, held + usize::from(!is_final));
                }
                if is_final {
                    return;
                }
            }
            let Some(following) = self.take(&mut found, index, next) else { return };
            chunk = following;
        }
    }
}

impl Prover<'_> {
    /// Splits the chunk at `address` where the goal's `segment` may end.
    pub(super) fn split_for_segment(
        &mut self,
        mut state: State,
        goal: &Assertion,
        segment: &Segment,
        address: Address,
    ) -> Vec<State> {
        for predicate in landmarks(&state, goal, segment) {
            let count = self.measure(&mut state, &[address], &Measure::Count(predicate.clone()));
            if self.allows(&state, &Pure::below(&Term::zero(), &count)) {
                return self.split_at_first(state, address, &predicate).into_iter().map(|(case, _)| case).collect();
            }
        }
        let fixed_length = goal.facts.iter().any(|fact| fact.vars() == segment.summary.len.vars().collect::<Vec<_>>());
        self.unfold(state, address, if fixed_length { End::Front } else { End::Back }).into_vec()
    }
}

/// Predicates whose first cell may be where the goal's `segment` ends: what the goal says of the cell that
/// follows it, and what it counts in the segment itself.
fn landmarks(state: &State, goal: &Assertion, segment: &Segment) -> Vec<Pure> {
    let mut predicates: Vec<Pure> = segment.summary.counts().map(|(predicate, _)| predicate.clone()).collect();
    if let Some(Chunk::Cell(cell)) = goal.chunks.iter().find(|chunk| chunk.address() == segment.end) {
        let data = cell
            .fields
            .iter()
            .enumerate()
            .filter(|(field, term)| *field != segment.link && Address::symbolic(term).is_none());
        predicates.extend(data.map(|(field, term)| holding(field, term)));
    }
    let value =
        |sym| goal.vars.iter().find(|(_, _, term)| term.as_var() == Some(sym)).and_then(|(var, ..)| state.get(*var));
    predicates
        .retain(|predicate| predicate.vars().into_iter().all(|sym| field_of(sym).is_some() || value(sym).is_some()));
    let instance = |predicate| substitute_predicate(predicate, |sym| value(sym).cloned().unwrap_or_else(Term::zero));
    predicates.iter().map(instance).collect()
}

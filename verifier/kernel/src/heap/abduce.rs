//! Abduction: `state * [A] |- goal * [F]`.
//!
//! It is frame inference that does not insist. Where the matcher looks for a chunk in vain, the chunk becomes part of
//! the anti-frame `A`, and so does whatever a match leaves to be proved. No proof rests on it.

use sepal_ir::arith::Sym;

use super::assertion::Assertion;
use super::chunk::{Address, Measure, Pure, Term, is_address, substitute_predicate};
use super::entail::Leftover;
use super::matching::{Gap, Matcher};
use super::obligation::Obligation;
use super::prover::Prover;
use super::shape::Shape;
use super::state::State;

/// The states that one question looks at.
const MAX_STATES: usize = 64;

/// One solution: `state && condition |- goal * frame`.
pub struct Abduced<'g> {
    /// The case of the goal that it proves.
    pub goal: &'g Assertion,
    /// A case of the given state, with the chunks of `A`.
    pub state: State,
    /// Where those chunks start.
    pub missing: Vec<Address>,
    /// The pure part of `A`. It may contradict the state, and `A` is then `false`.
    pub condition: Pure,
    /// For each chunk of the goal, the chunks of the state that make it up.
    pub chains: Vec<Vec<Address>>,
    obligation: Obligation,
}

impl Abduced<'_> {
    /// The value that a symbol of the goal has in the state.
    pub fn value(&self, sym: Sym) -> Term {
        self.obligation.values.get(sym.0 as usize).cloned().flatten().unwrap_or_else(Term::zero)
    }

    /// A fact of the goal, said of the state.
    pub fn instance(&self, fact: &Pure) -> Pure {
        self.state.resolve(&substitute_predicate(fact, |sym| self.value(sym)))
    }

    /// `F`, with the goal's outputs set. `None` if `A` is plainly `false`.
    pub fn frame(&self) -> Option<State> {
        self.obligation.frame(self.state.clone(), &self.chains.concat(), false)
    }
}

impl Prover<'_> {
    /// Solutions for the cases of a goal, those with the fewest missing chunks first.
    pub fn abduce<'g>(&mut self, state: State, cases: &'g [Assertion], leftover: Leftover) -> Vec<Abduced<'g>> {
        let (state, mut solutions) = (state.prepared_for(cases), Vec::new());
        for goal in cases {
            // With each state, the chunks that it was given: where, and for which chunk of the goal.
            let mut pending = vec![(state.clone(), Vec::<(Address, usize)>::new())];
            for _ in 0..MAX_STATES {
                let Some((state, given)) = pending.pop().filter(|_| self.proceed().is_ok()) else { break };
                let Matcher { mut matches, splits, gaps, .. } = Matcher::run(self, &state, goal);
                matches.retain(|found| leftover == Leftover::Allowed || found.is_exact(&state));
                for found in &matches {
                    let mut state = state.clone();
                    let mut obligations = self.obligations(&mut state, goal, found);
                    let Some(obligation) = self.next_obligation(&mut state, &mut obligations) else { continue };
                    let chains: Vec<Vec<Address>> = found.chains.iter().map(|chain| chain.to_vec()).collect();
                    let missing: Vec<Address> = given.iter().map(|(address, _)| *address).collect();
                    // A chunk that the goal does not take would only be handed back in the frame.
                    if missing.iter().all(|address| chains.iter().any(|chain| chain.contains(address))) {
                        let condition = obligation.condition.clone();
                        solutions.push(Abduced { goal, state, missing, condition, chains, obligation });
                    }
                }
                let gaps = gaps.into_iter().filter(|gap| given.iter().all(|(_, chunk)| *chunk != gap.chunk));
                let split = splits.iter().max_by_key(|(_, progress)| *progress).filter(|_| matches.is_empty());
                match (gaps.max_by_key(|gap| gap.progress), split) {
                    (Some(gap), _) if split.is_none_or(|(_, progress)| *progress < gap.progress) => {
                        let filled = filled(state, goal, gap);
                        pending.extend(filled.map(|(state, at)| (state, [&given[..], &[(at, gap.chunk)]].concat())));
                    }
                    (_, Some(&(split, _))) => {
                        pending.extend(self.split(state, goal, split).into_iter().map(|case| (case, given.clone())));
                    }
                    _ => {}
                }
            }
        }
        solutions.sort_by_key(|solution| solution.missing.len());
        solutions
    }
}

/// The state with a chunk like the goal's in the gap, of which nothing is known but its orders; and its address.
fn filled(mut state: State, goal: &Assertion, gap: Gap) -> Option<(State, Address)> {
    let uncounted = |shape: &dyn Shape| {
        let mut summary = shape.summary().clone();
        summary.measures.retain(|(measure, _)| !matches!(measure, Measure::Count(_)));
        shape.with_summary(summary)
    };
    let chunk = goal.chunks[gap.chunk].shape().map_or_else(|| goal.chunks[gap.chunk].clone(), uncounted);
    let mut values: Vec<(Sym, Term)> = chunk.address().symbol().zip(gap.at.map(Address::term)).into_iter().collect();
    let chunk = chunk.substitute(&mut |sym| {
        if values.iter().all(|(known, _)| *known != sym) {
            values.push((sym, if is_address(sym) { state.fresh_address().term() } else { state.fresh_int() }));
        }
        values.iter().find(|(known, _)| *known == sym).map_or_else(Term::zero, |(_, value)| value.clone())
    });
    let at = chunk.address();
    let lemmas = state.adjoin(chunk)?;
    state.record(lemmas);
    Some((state, at))
}

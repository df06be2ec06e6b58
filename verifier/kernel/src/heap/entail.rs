//! Entailment and frame inference: `state |- (A1 || ... || An) * frame`.
//!
//! Each spatial match of each case yields a pure obligation. The part of the state in which an obligation holds is
//! covered; the search goes on with the rest, unfolding segments when the matches run out.

use std::cell::OnceCell;
use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::assertion::Assertion;
use super::chunk::{Chunk, Term};
use super::matching::{Match, Matcher, Split};
use super::obligation::Obligation;
use super::prover::Prover;
use super::state::State;

/// What may remain of the heap beside the cells of an assertion.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Leftover {
    Allowed,
    Forbidden,
}

/// The answer to a frame inference.
#[derive(Default)]
pub struct Frames {
    /// Cases of the state in which the assertion holds, without its cells and with its outputs set.
    pub frames: Vec<State>,
    /// A case in which it was not proved. Without one, `frames` covers the whole state.
    pub unproved: Option<State>,
}

/// Case splits along one branch, and in all, before the prover gives up.
const MAX_DEPTH: usize = 12;
const MAX_SPLITS: usize = 256;
/// The [`Prover::work`] that one question may spend on witnesses other than the best.
const MAX_GUESSWORK: usize = 3000;

struct Question<'a> {
    cases: &'a [Assertion],
    leftover: Leftover,
    wants_frames: bool,
    splits: usize,
    /// What is left of [`MAX_GUESSWORK`].
    guesswork: usize,
    /// [`Prover::undecided`] at the start. Once the solver gives up, more splits would only make its questions harder.
    undecided: usize,
    answer: Frames,
}

impl State {
    /// Gives each variable of the cases a value, and turns segments along the links that the cases follow.
    pub(super) fn prepared_for(mut self, cases: &[Assertion]) -> State {
        for (var, ty, _) in cases.iter().flat_map(|case| &case.vars) {
            if self.get(*var).is_none() {
                self.read(*var, *ty);
            }
        }
        let lists = cases.iter().flat_map(|case| &case.chunks).filter_map(Chunk::as_segment);
        let links: OnceCell<FxHashSet<_>> = OnceCell::new();
        let links = || links.get_or_init(|| lists.clone().map(|list| (list.of, list.link)).collect());
        self.turn_along(|of, link| links().contains(&(of, link)));
        self
    }
}

impl Prover<'_> {
    /// A case of `state` in which none of `cases` was proved; `None` if the entailment holds.
    pub fn refute(&mut self, state: State, cases: &[Assertion], leftover: Leftover) -> Option<State> {
        self.answer(state, cases, leftover, false).unproved
    }

    pub fn infer_frames(&mut self, state: State, cases: &[Assertion], leftover: Leftover) -> Frames {
        self.answer(state, cases, leftover, true)
    }

    fn answer(&mut self, state: State, cases: &[Assertion], leftover: Leftover, wants_frames: bool) -> Frames {
        let mut question = Question {
            cases,
            leftover,
            wants_frames,
            splits: 0,
            guesswork: MAX_GUESSWORK,
            undecided: self.undecided,
            answer: Frames::default(),
        };
        self.cover(state.prepared_for(cases), &mut question, 0);
        question.answer
    }

    fn cover(&mut self, mut state: State, question: &mut Question, depth: usize) {
        let mut splits = Vec::new();
        let matches = vec![OnceCell::new(); question.cases.len()];
        // Every match gets its best witnesses before any gets its second best.
        let mut turns = VecDeque::new();
        for (goal, matches) in question.cases.iter().zip(&matches) {
            if self.proceed().is_err() {
                break;
            }
            let Matcher { matches: mut found, splits: wanted, .. } = Matcher::run(self, &state, goal);
            splits.extend(wanted.into_iter().map(|(split, progress)| (goal, split, progress)));
            found.retain(|found| question.leftover == Leftover::Allowed || found.is_exact(&state));
            for found in matches.get_or_init(|| found) {
                let mut obligations = self.obligations(&mut state, goal, found);
                let Some(best) = self.next_obligation(&mut state, &mut obligations) else { continue };
                if self.discharge(&mut state, found, best, question) {
                    return;
                }
                turns.push_back((found, obligations));
            }
        }
        let (began, allowance) = (self.work(), question.guesswork);
        while let Some((found, mut obligations)) = turns.pop_front().filter(|_| question.guesswork > 0) {
            let Some(next) = self.next_obligation(&mut state, &mut obligations) else { continue };
            if self.discharge(&mut state, found, next, question) {
                return;
            }
            turns.push_back((found, obligations));
            question.guesswork = allowance.saturating_sub(self.work() - began);
        }
        if !self.feasible(&state) {
            return;
        }
        question.splits += 1;
        // Unfolding a single cell costs nothing. Otherwise the match that got furthest has its way, and a segment that
        // has just been unfolded in vain yields to the others.
        let split = splits.iter().rev().max_by_key(|(_, split, progress)| match *split {
            Split::Unfold(address, _) => (state.length(&[address]) == Term::constant(1), depth % 3 != 2, *progress),
            Split::Inside(..) => (false, depth % 3 == 2, *progress),
        });
        let within_limits = depth < MAX_DEPTH
            && question.splits <= MAX_SPLITS
            && self.undecided == question.undecided
            && self.proceed().is_ok();
        match split.filter(|_| within_limits) {
            Some(&(goal, split, _)) => {
                for case in self.split(state, goal, split) {
                    if question.answer.unproved.is_none() || question.wants_frames {
                        self.cover(case, question, depth + 1);
                    }
                }
            }
            None => drop(question.answer.unproved.get_or_insert(state)),
        }
    }

    /// Takes the part in which the obligation holds out of `state`. True if that is all of it.
    fn discharge(&mut self, state: &mut State, found: &Match, obligation: Obligation, question: &mut Question) -> bool {
        let condition = &obligation.condition;
        let always = self.proves(state, condition);
        if !always && !self.allows(state, condition) {
            return false;
        }
        if question.wants_frames {
            question.answer.frames.extend(obligation.frame(state.clone(), &found.chains.concat(), always));
        }
        if !always {
            state.record(condition.negated());
        }
        always
    }

    pub(super) fn split(&mut self, state: State, goal: &Assertion, split: Split) -> Vec<State> {
        match split {
            Split::Unfold(address, end) => self.unfold(state, address, end).into_vec(),
            Split::Inside(address, index) => match goal.chunks[index].shape() {
                Some(shape) => shape.split_inside(self, state, goal, address),
                None => vec![state],
            },
        }
    }
}

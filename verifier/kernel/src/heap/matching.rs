//! The spatial half of entailment: which chunks of a state could make up the chunks of an assertion.

use smallvec::SmallVec;

use super::assertion::Assertion;
use super::chunk::{Address, Cell, Chunk, Pure};
use super::prover::Prover;
use super::shape::Shape;
use super::state::State;
use super::unfold::End;

pub(super) type Chain = SmallVec<[Address; 4]>;

/// A way to find the chunks of an assertion in a state. Only pointers have been looked at.
#[derive(Clone, Default)]
pub(super) struct Match {
    /// By the number of each of the assertion's pointer symbols, the state's.
    images: SmallVec<[Option<Address>; 16]>,
    /// For each chunk of the assertion, the chunks of the state that it takes, in order. No two share one. That of
    /// an empty `lseg` is empty.
    pub chains: Vec<Chain>,
    /// Equalities of pointers that the match needs and the heap does not decide.
    pub provided: Vec<Pure>,
    /// By position: the state's chunks that are in a chain, and the assertion's that have been placed.
    taken: SmallVec<[bool; 32]>,
    placed: SmallVec<[bool; 16]>,
    /// How many have been placed, and a number below which all have.
    progress: usize,
    settled: usize,
}

/// A case split that may lead to further matches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Split {
    /// A cell at this end of the segment is needed.
    Unfold(Address, End),
    /// The assertion's segment at this index may end inside the state's segment.
    Inside(Address, usize),
}

/// A chunk of the assertion for which the state has nothing.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Gap {
    pub chunk: usize,
    /// `None` if it could be anywhere.
    pub at: Option<Address>,
    /// As for a split.
    pub progress: usize,
}

pub(super) struct Matcher<'a> {
    prover: &'a Prover<'a>,
    pub state: &'a State,
    goal: &'a Assertion,
    pub matches: Vec<Match>,
    /// Each with the number of the assertion's chunks that had been found when it was wanted.
    pub splits: Vec<(Split, usize)>,
    pub gaps: Vec<Gap>,
    progress: usize,
    pub fuel: usize,
}

/// Bounds the backtracking over segments whose ends are logical variables. The first few `lseg`s each double it.
const FUEL: usize = 2000;
const MAX_DOUBLINGS: usize = 4;
/// The memory budget for the matches that are held at once: chunks, of the state and of the assertion, in all.
const MAX_HELD: usize = 1 << 22;

impl Match {
    pub fn image(&self, address: Address) -> Option<Address> {
        address.symbol().map_or(Some(Address::NIL), |sym| *self.images.get(sym.0 as usize / 2)?)
    }

    /// Each of the assertion's pointers that has a counterpart in the state, with that.
    pub fn addresses(&self) -> impl Iterator<Item = (Address, Address)> {
        self.images.iter().enumerate().filter_map(|(index, image)| Some((Address::numbered(index), (*image)?)))
    }

    /// Requires the assertion's `address` to be the state's `value`. False if it cannot be.
    pub fn bind(&mut self, state: &State, address: Address, value: Address) -> bool {
        match self.image(address).map(|image| state.same(image, value)) {
            None => {
                let index = address.symbol().map_or(0, |sym| sym.0 as usize / 2);
                self.images.resize(self.images.len().max(index + 1), None);
                self.images[index] = Some(value);
            }
            Some(Pure::False) => return false,
            Some(Pure::True) => {}
            Some(condition) => self.provided.push(condition),
        }
        true
    }

    /// Whether it takes every cell of the state.
    pub fn is_exact(&self, state: &State) -> bool {
        state.chunks().zip(&self.taken).all(|(chunk, taken)| *taken || chunk.of().is_none())
    }
}

impl<'a> Matcher<'a> {
    /// Finds the matches. Every variable of `goal` has a value in `state`.
    pub fn run(prover: &'a Prover<'a>, state: &'a State, goal: &'a Assertion) -> Self {
        let fuel = (FUEL << goal.optional.len().min(MAX_DOUBLINGS)) + goal.chunks.len();
        let (matches, splits, gaps) = Default::default();
        let mut matcher = Matcher { prover, state, goal, matches, splits, gaps, progress: 0, fuel };
        let mut start = Match::default();
        let agrees = goal.vars.iter().all(|(var, ty, term)| match state.get(*var) {
            Some(value) if ty.is_pointer() => start.bind(state, Address::of(term), Address::of(value)),
            Some(value) => term.as_constant().zip(value.as_constant()).is_none_or(|(a, b)| a == b),
            None => false,
        });
        if agrees {
            start.chains.resize(goal.chunks.len(), Chain::new());
            start.placed.resize(goal.chunks.len(), false);
            start.taken.resize(state.chunk_count(), false);
            matcher.extend(start, 0);
        }
        matcher
    }

    /// Places the remaining chunks. `held` counts the partial matches that wait for their turn.
    pub fn extend(&mut self, mut found: Match, held: usize) {
        let (state, goal) = (self.state, self.goal);
        let is_full = (held + self.matches.len()) * (goal.chunks.len() + state.chunk_count()) > MAX_HELD;
        if is_full || (self.fuel % 32 == 1 && self.prover.proceed().is_err()) {
            self.fuel = 0;
        }
        let Some(fuel) = self.fuel.checked_sub(1) else { return };
        self.fuel = fuel;
        found.settled += found.placed[found.settled..].iter().take_while(|placed| **placed).count();
        let Some(wanted) = goal.chunks.get(found.settled) else { return self.matches.push(found) };
        let mut open = (found.settled..goal.chunks.len()).filter(|&index| !found.placed[index]);
        let known = open.find_map(|index| Some((index, found.image(goal.chunks[index].address())?)));
        stacker::maybe_grow(1 << 16, 1 << 20, || match known {
            Some((index, start)) => self.place(found, index, start, held),
            None => {
                self.gaps.push(Gap { chunk: found.settled, at: None, progress: found.progress });
                for chunk in state.chunks().filter(|chunk| chunk.of() == wanted.of()) {
                    if self.fuel == 0 {
                        break;
                    }
                    let mut branch = found.clone();
                    if branch.bind(state, wanted.address(), chunk.address()) {
                        self.place(branch, found.settled, chunk.address(), held + 1);
                    }
                }
            }
        });
    }

    fn place(&mut self, mut found: Match, index: usize, start: Address, held: usize) {
        let (state, goal) = (self.state, &self.goal.chunks[index]);
        (found.placed[index], found.progress) = (true, found.progress + 1);
        if let Some(root) = goal.shape().filter(|_| self.goal.optional(index).is_some()).map(Shape::root_if_empty)
            && found.image(root).is_none_or(|end| state.same(start, end) != Pure::False)
        {
            let mut empty = found.clone();
            if empty.bind(state, root, start) {
                self.extend(empty, held + 1);
            }
        }
        let Some(chunk) = self.take(&mut found, index, start) else { return };
        match (goal, chunk) {
            (Chunk::Freed(_), _) => self.extend(found, held),
            (Chunk::Cell(wanted), Chunk::Cell(cell)) => self.place_cell(found, wanted, cell, held),
            (Chunk::Cell(_), Chunk::Segment(_) | Chunk::Freed(_)) => self.want(Split::Unfold(start, End::Front)),
            (Chunk::Segment(wanted), _) => wanted.place(self, found, index, chunk, held),
        }
    }

    /// Adds the state's chunk at `address` to the chain of the goal's chunk `index`, if it is free and of that struct.
    pub fn take(&mut self, found: &mut Match, index: usize, address: Address) -> Option<&'a Chunk> {
        self.progress = found.progress - usize::from(found.chains[index].is_empty());
        let Some(position) = self.state.position(address) else {
            self.want_last(address);
            let gap = Gap { chunk: index, at: Some(address), progress: self.progress };
            self.gaps.extend((!self.state.is_known(address)).then_some(gap));
            return None;
        };
        let chunk = self.state.chunk_at(position);
        if chunk.of() != self.goal.chunks[index].of() || std::mem::replace(&mut found.taken[position], true) {
            return None;
        }
        found.chains[index].push(address);
        Some(chunk)
    }

    fn place_cell(&mut self, mut found: Match, wanted: &Cell, cell: &Cell, held: usize) {
        let types = self.prover.program.structs[cell.of].fields.iter().map(|field| field.ty);
        let mut pointers = types.zip(wanted.fields.iter().zip(&cell.fields)).filter(|(ty, _)| ty.is_pointer());
        if pointers.all(|(_, (own, value))| found.bind(self.state, Address::of(own), Address::of(value))) {
            self.extend(found, held);
        }
    }

    /// Asks to unfold the doubly-linked segment whose last cell is at `address`, if there is one.
    pub fn want_last(&mut self, address: Address) {
        if let Some(owner) = self.state.owner(address).filter(|&owner| owner != address) {
            self.want(Split::Unfold(owner, End::Back));
        }
    }

    pub fn want(&mut self, split: Split) {
        match self.splits.iter_mut().find(|(known, _)| *known == split) {
            Some((_, progress)) => *progress = self.progress.max(*progress),
            None => self.splits.push((split, self.progress)),
        }
    }
}

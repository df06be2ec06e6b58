//! The spatial half of entailment: which chunks of a state could make up the chunks of an assertion.

use smallvec::SmallVec;

use super::assertion::Assertion;
use super::chunk::{Address, Cell, Chunk, Pure, Segment};
use super::state::State;
use super::unfold::End;
use crate::graph::Program;

pub(super) type Chain = SmallVec<[Address; 4]>;

/// A way to find the chunks of an assertion in a state. Only pointers have been looked at.
#[derive(Clone)]
pub(super) struct Match {
    /// From the assertion's pointer symbols to the state's.
    pub addresses: SmallVec<[(Address, Address); 12]>,
    /// For each chunk of the assertion, the chunks of the state that it takes, in order. No two share one.
    pub chains: Vec<Chain>,
    /// Equalities of pointers that the match needs and the heap does not decide.
    pub provided: Vec<Pure>,
    taken: SmallVec<[bool; 32]>,
}

/// A case split that may lead to further matches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Split {
    /// A cell at this end of the segment is needed.
    Unfold(Address, End),
    /// The assertion's segment at this index may end inside the state's segment.
    Inside(Address, usize),
}

pub(super) struct Matcher<'a> {
    program: &'a Program,
    state: &'a State,
    goal: &'a Assertion,
    pub matches: Vec<Match>,
    /// Each with the number of the assertion's chunks that had been found when it was wanted.
    pub splits: Vec<(Split, usize)>,
    progress: usize,
    fuel: usize,
}

/// Bounds the backtracking over segments whose ends are logical variables.
const FUEL: usize = 2000;

impl Match {
    fn image(&self, address: Address) -> Option<Address> {
        if address == Address::NIL {
            return Some(address);
        }
        self.addresses.iter().find(|(own, _)| *own == address).map(|(_, image)| *image)
    }

    /// Requires the assertion's `address` to be the state's `value`. False if it cannot be.
    fn bind(&mut self, state: &State, address: Address, value: Address) -> bool {
        match self.image(address).map(|image| state.same(image, value)) {
            None => self.addresses.push((address, value)),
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
    pub fn run(program: &'a Program, state: &'a State, goal: &'a Assertion) -> Self {
        let mut matcher =
            Matcher { program, state, goal, matches: Vec::new(), splits: Vec::new(), progress: 0, fuel: FUEL };
        let mut start =
            Match { addresses: SmallVec::new(), chains: Vec::new(), provided: Vec::new(), taken: SmallVec::new() };
        let agrees = goal.vars.iter().all(|(var, ty, term)| match state.get(*var) {
            Some(value) if ty.is_pointer() => start.bind(state, Address::of(term), Address::of(value)),
            Some(value) => term.as_constant().zip(value.as_constant()).is_none_or(|(a, b)| a == b),
            None => false,
        });
        if agrees {
            start.chains.resize(goal.chunks.len(), Chain::new());
            start.taken.resize(state.chunk_count(), false);
            matcher.extend(start);
        }
        matcher
    }

    fn extend(&mut self, found: Match) {
        let Some(fuel) = self.fuel.checked_sub(1) else { return };
        self.fuel = fuel;
        let (state, goal) = (self.state, self.goal);
        let mut open = (0..goal.chunks.len()).filter(|&index| found.chains[index].is_empty()).peekable();
        let Some(&any) = open.peek() else { return self.matches.push(found) };
        match open.find_map(|index| Some((index, found.image(goal.chunks[index].address())?))) {
            Some((index, start)) => self.place(found, index, start),
            None => {
                let wanted = &goal.chunks[any];
                for chunk in state.chunks().filter(|chunk| chunk.of() == wanted.of()) {
                    let mut found = found.clone();
                    found.addresses.push((wanted.address(), chunk.address()));
                    self.place(found, any, chunk.address());
                }
            }
        }
    }

    fn place(&mut self, mut found: Match, index: usize, start: Address) {
        let goal = &self.goal.chunks[index];
        let Some(chunk) = self.take(&mut found, index, start) else { return };
        match (goal, chunk) {
            (Chunk::Freed(_), _) => stacker::maybe_grow(1 << 16, 1 << 20, || self.extend(found)),
            (Chunk::Cell(wanted), Chunk::Cell(cell)) => self.place_cell(found, wanted, cell),
            (Chunk::Cell(_), _) => self.want(Split::Unfold(start, End::Front)),
            (Chunk::Segment(wanted), _) => self.place_segment(found, index, wanted, chunk),
        }
    }

    /// Adds the state's chunk at `address` to the chain of the goal's chunk `index`, if it is free and of that struct.
    fn take(&mut self, found: &mut Match, index: usize, address: Address) -> Option<&'a Chunk> {
        self.progress = found.chains.iter().filter(|chain| !chain.is_empty()).count();
        let Some(position) = self.state.position(address) else {
            self.want_last(address);
            return None;
        };
        let chunk = self.state.chunk_at(position);
        if chunk.of() != self.goal.chunks[index].of() || std::mem::replace(&mut found.taken[position], true) {
            return None;
        }
        found.chains[index].push(address);
        Some(chunk)
    }

    fn place_cell(&mut self, mut found: Match, wanted: &Cell, cell: &Cell) {
        let types = self.program.structs[cell.of].fields.iter().map(|field| field.ty);
        let mut pointers = types.zip(wanted.fields.iter().zip(&cell.fields)).filter(|(ty, _)| ty.is_pointer());
        if pointers.all(|(_, (own, value))| found.bind(self.state, Address::of(own), Address::of(value))) {
            stacker::maybe_grow(1 << 16, 1 << 20, || self.extend(found));
        }
    }

    /// Follows the link from `chunk`, and tries to end the segment after each chunk on the way.
    fn place_segment(&mut self, mut found: Match, index: usize, wanted: &Segment, mut chunk: &'a Chunk) {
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
                (None, _) => {}
            }
            if self.fuel > 0 && end.is_none_or(|end| state.same(end, next) != Pure::False) {
                let mut ended = found.clone();
                let at_last = wanted.back.zip(last).is_none_or(|(back, last)| ended.bind(state, back.last, last));
                if at_last && ended.bind(state, wanted.end, next) {
                    stacker::maybe_grow(1 << 16, 1 << 20, || self.extend(ended));
                }
            }
            let Some(following) = self.take(&mut found, index, next) else { return };
            chunk = following;
        }
    }

    /// Asks to unfold the doubly-linked segment whose last cell is at `address`, if there is one.
    fn want_last(&mut self, address: Address) {
        if let Some(owner) = self.state.owner(address).filter(|&owner| owner != address) {
            self.want(Split::Unfold(owner, End::Back));
        }
    }

    fn want(&mut self, split: Split) {
        match self.splits.iter_mut().find(|(known, _)| *known == split) {
            Some((_, progress)) => *progress = self.progress.max(*progress),
            None => self.splits.push((split, self.progress)),
        }
    }
}

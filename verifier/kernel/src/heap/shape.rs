//! What the logic asks of a chunk that summarises cells. Measures, obligations and the bookkeeping of states are
//! written against this alone.

use sepal_ir::arith::Sym;
use sepal_ir::graph::StructId;
use smallvec::SmallVec;

use super::assertion::Assertion;
use super::chunk::{Address, Chunk, Summary, Term};
use super::matching::{Match, Matcher};
use super::prover::Prover;
use super::state::State;
use super::unfold::{Cases, End};

/// One or more distinct cells of a struct, reached from a root. Its measures take them in one fixed order.
pub(super) trait Shape {
    fn of(&self) -> StructId;

    fn root(&self) -> Address;

    /// Its last cell, if that has a name too. It is the root just if there is only one cell.
    fn last(&self) -> Option<Address>;

    /// The pointers that are known to be stored in it and to lead out of it.
    fn holes(&self) -> SmallVec<[Address; 4]>;

    /// What the root is instead, where a formula lets the shape be empty and it is.
    fn root_if_empty(&self) -> Address;

    fn summary(&self) -> &Summary;

    fn with_summary(&self, summary: Summary) -> Chunk;

    /// Replaces every symbol by a term; a pointer symbol's must be a pointer.
    fn substitute(&self, value: &mut dyn FnMut(Sym) -> Term) -> Chunk;

    /// Cases of the state, with exactly its models, in each of which the cell at this end is a chunk of its own.
    fn unfold(&self, prover: &mut Prover, state: State, end: End) -> Cases;

    /// As the chunk `index` of a goal: goes on with each way to make it up of the state's chunks, from `first` on.
    fn place<'a>(&self, matcher: &mut Matcher<'a>, found: Match, index: usize, first: &'a Chunk, held: usize);

    /// As a chunk of `goal`: cases of the state in which it may end inside the state's chunk at `address`.
    fn split_inside(&self, prover: &mut Prover, state: State, goal: &Assertion, address: Address) -> Vec<State>;
}

impl Chunk {
    #[inline]
    pub(super) fn shape(&self) -> Option<&dyn Shape> {
        match self {
            Chunk::Segment(segment) => Some(segment),
            Chunk::Cell(_) | Chunk::Freed(_) => None,
        }
    }

    /// What is known of its cells, if it summarises some.
    pub fn summary(&self) -> Option<&Summary> {
        self.shape().map(Shape::summary)
    }

    pub fn summary_mut(&mut self) -> Option<&mut Summary> {
        match self {
            Chunk::Segment(segment) => Some(&mut segment.summary),
            Chunk::Cell(_) | Chunk::Freed(_) => None,
        }
    }

    /// Whether it summarises cells.
    pub fn is_shape(&self) -> bool {
        self.shape().is_some()
    }
}

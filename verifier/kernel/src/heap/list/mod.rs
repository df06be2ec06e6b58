//! List segments, singly or doubly linked.

mod matching;
mod unfold;

use sepal_ir::arith::Sym;
use sepal_ir::graph::StructId;
use smallvec::SmallVec;

use super::assertion::Assertion;
use super::chunk::{Address, Chunk, Summary, Term};
use super::matching::{Match, Matcher};
use super::prover::Prover;
use super::shape::Shape;
use super::state::State;
use super::unfold::{Cases, End};

/// One or more distinct cells from `first` along the field `link`, the last of which points to `end`.
/// `end` may be any address, also one inside the segment, so joining two segments needs no side condition.
#[derive(Clone, Debug, PartialEq)]
pub struct Segment {
    pub of: StructId,
    pub link: usize,
    pub first: Address,
    pub end: Address,
    pub back: Option<Back>,
    pub summary: Summary,
}

/// In a doubly-linked segment each cell's `field` points to the cell before it, and the first cell's to `before`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Back {
    pub field: usize,
    pub before: Address,
    pub last: Address,
}

impl Shape for Segment {
    fn of(&self) -> StructId {
        self.of
    }

    fn root(&self) -> Address {
        self.first
    }

    fn last(&self) -> Option<Address> {
        self.back.map(|back| back.last)
    }

    fn holes(&self) -> SmallVec<[Address; 4]> {
        [self.end].into_iter().chain(self.back.map(|back| back.before)).collect()
    }

    fn root_if_empty(&self) -> Address {
        self.end
    }

    fn summary(&self) -> &Summary {
        &self.summary
    }

    fn with_summary(&self, summary: Summary) -> Chunk {
        Chunk::Segment(Segment { summary, ..*self })
    }

    fn substitute(&self, value: &mut dyn FnMut(Sym) -> Term) -> Chunk {
        let (first, end) = (self.first.substitute(value), self.end.substitute(value));
        let back = (self.back).map(|back| Back {
            before: back.before.substitute(value),
            last: back.last.substitute(value),
            ..back
        });
        Chunk::Segment(Segment { first, end, back, summary: self.summary.substitute(value), ..*self })
    }

    fn unfold(&self, prover: &mut Prover, state: State, end: End) -> Cases {
        prover.unfold_segment(state, self, end)
    }

    fn place<'a>(&self, matcher: &mut Matcher<'a>, found: Match, index: usize, first: &'a Chunk, held: usize) {
        matcher.place_segment(found, index, self, first, held);
    }

    fn split_inside(&self, prover: &mut Prover, state: State, goal: &Assertion, address: Address) -> Vec<State> {
        prover.split_for_segment(state, goal, self, address)
    }
}

impl Chunk {
    pub fn as_segment(&self) -> Option<&Segment> {
        if let Chunk::Segment(segment) = self { Some(segment) } else { None }
    }

    /// Where following `link` leaves the chunk, if that is known.
    pub fn next(&self, link: usize) -> Option<Address> {
        match self {
            Chunk::Cell(cell) => Some(Address::of(&cell.fields[link])),
            Chunk::Segment(segment) => (segment.link == link).then_some(segment.end),
            Chunk::Freed(_) => None,
        }
    }

    /// The chunk as a doubly-linked segment with this backward field, if it is known to be one.
    pub fn back(&self, field: usize) -> Option<Back> {
        match self {
            Chunk::Cell(cell) => Some(Back { field, before: Address::of(&cell.fields[field]), last: cell.at }),
            Chunk::Segment(segment) => segment.back.filter(|back| back.field == field),
            Chunk::Freed(_) => None,
        }
    }
}

//! The heap logic: symbolic heaps, the rules that unfold and measure their segments, entailment and abduction.
//!
//! Everything here is trusted: the proof checker is built from it. Nothing here forgets or guesses in a way that
//! could turn into a proof; a question that it cannot settle is answered "not proved".

// A new kind of chunk or measure must not slip through an arm that proves nothing about it.
#![deny(clippy::wildcard_enum_match_arm)]

mod abduce;
mod assertion;
mod chunk;
mod compile;
mod entail;
mod expose;
mod lemmas;
mod list;
mod matching;
mod measure;
mod obligation;
mod produce;
mod prover;
mod shape;
mod state;
mod unfold;

pub use abduce::Abduced;
pub use assertion::Assertion;
pub use chunk::{
    Address, Cell, Chunk, Measure, Pure, Summary, Term, field_of, field_symbol, int_index, int_symbol, is_address,
};
pub use compile::{Compiler, anchored};
pub use entail::{Frames, Leftover};
pub use expose::{Exposure, Links};
pub use list::{Back, Segment};
pub use prover::{Prover, Watch};
pub use state::State;

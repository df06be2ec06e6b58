//! The heap logic: symbolic heaps, the rules that unfold and measure their segments, entailment and abduction.
//!
//! Everything here is trusted: the proof checker is built from it. Nothing here forgets or guesses in a way that
//! could turn into a proof; a question that it cannot settle is answered "not proved".

mod abduce;
mod assertion;
mod chunk;
mod compile;
mod entail;
mod expose;
mod lemmas;
mod matching;
mod measure;
mod obligation;
mod produce;
mod prover;
mod state;
mod unfold;

pub use abduce::Abduced;
pub use assertion::Assertion;
pub use chunk::{
    Address, Back, Cell, Chunk, Measure, Pure, Segment, Summary, Term, field_of, field_symbol, int_index, int_symbol,
    is_address,
};
pub use compile::{Compiler, anchored};
pub use entail::{Frames, Leftover};
pub use expose::{Exposure, Links};
pub use prover::{Prover, Watch};
pub use state::State;

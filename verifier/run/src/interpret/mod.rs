//! Runs a program on concrete values. A verdict of `violated` is one such run.
//!
//! It shares no reasoning about heaps with the engine: a formula holds here if a search over the actual cells
//! finds a match. The same machine also runs on open inputs, for the search for faulty runs.

pub mod contracts;
pub mod datum;
pub mod driver;
pub mod facts;
pub mod leaks;
pub mod machine;
pub mod matching;
pub mod meter;
mod outcome;
pub mod path;
pub mod replay;
pub mod script;
pub mod sketch;
pub mod start;
pub mod state;
mod stepper;
pub mod world;

pub use outcome::Outcome;
pub use sketch::random_start;
pub use stepper::Stepper;

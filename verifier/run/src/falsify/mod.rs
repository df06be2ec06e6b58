//! Finds runs that fault.
//!
//! Nothing here is trusted: a candidate becomes a finding only once the interpreter has replayed it on known values.
//! Work is counted in steps and chance is seeded, so the same calls always find the same runs.
//!
//! | Method | Finds |
//! | --- | --- |
//! | `sweep`: all paths in order of size, on open inputs | the shortest faults, and those at the end of a given path |
//! | `plan`: random runs, on known or on open inputs | faults that need many steps, or steps and particular values |
//! | `pump`: extrapolates how often a loop must turn | faults that need a long list or a large count |
//! | `climb`: edits the run that came closest to tipping a branch | faults that need a particular mix of choices |

mod climb;
mod falsifier;
mod found;
mod map;
mod plan;
mod pump;
mod runner;
mod shrink;
mod sweep;
mod tangle;

pub use falsifier::{Falsifier, FaultyRun};
pub use sweep::Decision;
pub use tangle::Tangle;

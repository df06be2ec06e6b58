//! From the engine's states, paths and multiset to the text and pictures of a report, in the language's own syntax.
//!
//! Internal to Sepal: use `sepal-verifier`.

mod backward;
mod checked;
mod contracts;
mod invariants;
mod knowledge;
mod labels;
mod lost;
mod messages;
mod names;
mod notation;
mod notes;
mod outcome;
pub mod report;
pub mod run;
mod steps;
mod summary;
pub mod warnings;

pub use contracts::precondition;
pub use invariants::{Shown, checked_invariants, join_invariants};
pub use knowledge::knowledge;
pub use messages::abandoned;
pub use outcome::{Account, explain};

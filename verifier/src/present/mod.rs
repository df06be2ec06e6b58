//! From the engine's states, paths and multiset to the text and pictures of a report, in the language's own syntax.

mod backward;
mod contracts;
mod invariants;
mod knowledge;
mod labels;
mod messages;
mod names;
mod notes;
mod steps;
mod summary;
#[cfg(test)]
mod tests;

pub use contracts::weak_contract;
pub use invariants::invariants;
pub use knowledge::knowledge;
pub use labels::labels;
pub use messages::{Why, abandoned, recursion, shapeless, stopped, tangled, unproved};
pub use steps::steps;

//! From the engine's states, paths and multiset to the text and pictures of a report, in the language's own syntax.
//!
//! Internal to Sepal: use `sepal-verifier`.

mod backward;
mod cases;
mod chains;
mod checked;
mod checks;
mod contracts;
mod identities;
mod invariants;
mod knowledge;
mod labels;
mod legend;
mod lost;
mod messages;
mod names;
mod notation;
mod notes;
mod outcome;
mod reading;
pub mod report;
pub mod run;
mod splits;
mod steps;
mod study;
mod summary;
pub mod warnings;

pub use chains::{chains, inlined_calls};
pub use checks::{drops_runs, written_checks};
pub use contracts::precondition;
pub use invariants::{Shown, checked_invariants, join_invariants};
pub use knowledge::{Standing, knowledge, standing};
pub use labels::meaning;
pub use messages::abandoned;
pub use outcome::{Account, explain};
pub use reading::{Case, Outline, Part, Reading, read};
pub use study::{Study, study};

//! Finds proofs: abstraction, the reachability tree, and refinement from spurious counter-examples. Nothing here is
//! trusted, since the kernel checks what it finds; and nothing here is worded, since it returns plain data.
//!
//! Internal to Sepal: use `sepal-verifier`.

pub mod cegar;
pub mod coverage;
pub mod domain;
pub mod induction;
pub mod memory;
pub mod minimise;
pub mod options;
pub mod portfolio;
pub mod precondition;
pub mod primed;
pub mod refine;
pub mod search;
pub mod summarise;
mod written;

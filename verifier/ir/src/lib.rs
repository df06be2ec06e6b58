//! Programs, formulas and exact integers: what a front end makes, and all that the engine knows of a program.
//!
//! Internal to Sepal: use `sepal-verifier`.

pub mod arith;
pub mod budget;
pub mod fingerprint;
pub mod graph;
pub mod partition;

//! Concrete runs: the interpreter that `violated` rests on, and the search for runs that fault. It shares only the
//! solver with the kernel, so that each can test the other.
//!
//! Internal to Sepal: use `sepal-verifier`.

pub mod falsify;
pub mod input;
pub mod interpret;

//! All that `verified` rests on, beside the front end and the solver: the heap logic, symbolic execution, and the
//! proof checker. Only this crate can make a [`certificate::Certificate`], and it knows nothing of how proofs are found.
//!
//! Internal to Sepal: use `sepal-verifier`.

pub mod certificate;
pub mod checker;
pub mod execute;
pub mod flow;
pub mod heap;

//! The solver against brute force and Z3 on generated sessions, and on cases that once were or could be slow.
//!
//! `SEPAL_SOLVER_ROUNDS=100` makes the generated tests a hundred times as long.

mod cases;
mod generate;
mod oracles;

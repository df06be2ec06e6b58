//! The engine, from source text: through its public functions, and through the inner crates where a rule is tested.

mod explanation;
mod falsifier;
mod interpreter;
mod limits;
mod lowering;
mod soundness;
mod warnings;

//! Runs a program on concrete values. A verdict of `violated` is one such run.
//!
//! It shares no reasoning about heaps with the engine: a formula holds here if a search over the actual cells
//! finds a match. The same machine also runs on open inputs, for the search for faulty runs.
//!
//! ```
//! use sepal_verifier::graph::Fault;
//! use sepal_verifier::interpret::{Request, run};
//! use sepal_verifier::report::Value;
//!
//! let text = "r = nil; if (*) r = new Node(nil, 1); x = r->data;";
//! let program = sepal_verifier::lower(&sepal_syntax::analyze(text)).program;
//! let mut request = Request::default();
//! request.input.choices.push(Value::Bool(false));
//! let outcome = run(&program, program.main.unwrap(), &request).outcome;
//! assert_eq!(outcome.failed_check().unwrap().0, Fault::NilDereference);
//! ```

mod contracts;
pub(crate) mod datum;
pub(crate) mod driver;
pub(crate) mod facts;
mod leaks;
pub(crate) mod machine;
mod matching;
pub(crate) mod meter;
mod outcome;
pub(crate) mod path;
pub(crate) mod replay;
mod request;
pub(crate) mod script;
pub(crate) mod sketch;
pub(crate) mod start;
pub(crate) mod state;
mod stepper;
pub(crate) mod tell;
#[cfg(test)]
pub(crate) mod tests;
pub(crate) mod world;

pub use outcome::Outcome;
pub use request::{Request, Run, random_start, run};
pub use stepper::Stepper;

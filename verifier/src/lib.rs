//! Proves pointer programs for heaps of every size, by a separation-logic analysis that refines its own abstraction.
//!
//! ```
//! use sepal_verifier::report::Verdict;
//! use sepal_verifier::{Options, lower, verify};
//!
//! let text = "x = *; r = new Node(nil, x);
//!             while (*) r = new Node(r, *);
//!             while (r->data != x) r = r->next;";
//! let program = lower(&sepal_syntax::analyze(text)).program;
//! let report = verify(&program, program.main.unwrap(), &Options::default()).report;
//! assert_eq!(report.verdict, Verdict::Verified);
//! assert_eq!(report.invariants[0].lines, ["list(r, nil, {x})"]);
//! ```

mod engine;
pub mod explore;
mod parts;
mod released;

pub use engine::{
    Analysis, Memory, decide, knowledge_at, missing_precondition, recheck, reverify, simplify, verify, warnings,
};
pub use released::*;
pub use sepal_explain::join_invariants;
pub use sepal_explain::report::{Call, Context, Explanation, Loss, Source};
pub use sepal_explain::warnings::{Warning, WarningKind};

//! Proves pointer programs for heaps of every size, by a separation-logic analysis that refines its own abstraction.

pub mod arith;
mod budget;
mod engine;
mod fingerprint;
pub mod graph;
pub mod interpret;
mod lower;
mod options;
pub mod report;
pub mod solver;
mod witness;

pub use budget::{Budget, Cancel};
pub use engine::{Analysis, Memory, knowledge_at, missing_precondition, reverify, verify};
pub use fingerprint::{Fingerprint, fingerprint, fingerprints};
pub use lower::{Lowered, Named, SourceMap, lower};
pub use options::{Detail, Domain, Options};

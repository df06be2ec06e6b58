//! Proves pointer programs for heaps of every size, by a separation-logic analysis that refines its own abstraction.

pub mod arith;
mod budget;
mod cegar;
mod checker;
mod coverage;
mod domain;
mod engine;
mod execute;
mod fingerprint;
mod flow;
pub mod graph;
mod heap;
pub mod interpret;
mod lower;
mod memory;
mod notation;
mod options;
mod partition;
mod precondition;
mod present;
mod refine;
pub mod report;
mod search;
pub mod solver;
#[cfg(test)]
mod soundness;
mod summarise;
mod witness;

pub use budget::{Budget, Cancel};
pub use coverage::{Warning, WarningKind, warnings};
pub use engine::{Analysis, knowledge_at, missing_precondition, recheck, reverify, verify};
pub use fingerprint::{Fingerprint, fingerprint, fingerprints};
pub use lower::{Lowered, Named, SourceMap, lower};
pub use memory::Memory;
pub use options::{Detail, Domain, Options};

//! The analysis service: it keeps the results of an open document up to date while the text changes.
//!
//! Each version of the text is parsed and lowered afresh, off the caller's thread, into a snapshot. Verification is
//! what is kept. A report holds no positions, so it is filed under the fingerprint of its entry point and read through
//! the source map of whichever version has that fingerprint. Every proof in the cache has passed the proof checker, on
//! a graph equal to the one for which it is reused. Since results are found by content and never by version, a late
//! one cannot replace a newer one.
//!
//! This is a map and not salsa, because there is one costly query and its key is already a hash of all that it reads.
//! Salsa would also cancel every running query on each edit, whereas here a slow proof survives edits elsewhere.

mod cache;
mod changes;
mod document;
mod earlier;
mod fixes;
mod jobs;
mod outdated;
mod proof;
mod snapshot;
mod strengthen;
mod verifier;
mod view;
mod warnings;

pub use document::{Config, Document, News, Question, Trigger, Waiting};
pub use fixes::Insertion;
pub use outdated::Outdated;
pub use proof::{Knowledge, MOST_ROUTES, Route, Subject, SubjectKind};
pub use snapshot::Crash;
pub use verifier::{Engine, Verifier};
pub use view::{CounterExample, Kind, Procedure, State, View};

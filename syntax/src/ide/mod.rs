//! What an editor asks about a file, answered as plain data in byte offsets. Every query also works on broken text.

mod clauses;
mod completion;
mod context;
mod highlight;
mod navigation;
mod outline;
mod places;
mod signature;
mod symbols;
mod words;

pub use clauses::likely_clauses;
pub use completion::{Completion, completions};
pub use highlight::{Highlight, highlights};
pub use navigation::{Occurrence, definition, occurrences, rename, renameable};
pub use outline::{Fold, OutlineEntry, folds, outline};
pub use places::{LoopPlace, is_last_test_negated, loops_at, mark, procedure_at};
pub use signature::{Signature, signature_at};
pub use symbols::{Category, Description, describe, variable_at};
pub use words::{Word, contract_at, word_at};

//! What an editor asks about a file, answered as plain data in byte offsets. Every query also works on broken text.

mod completion;
mod context;
mod highlight;
mod navigation;
mod outline;
mod signature;
mod symbols;

pub use completion::{Completion, completions};
pub use highlight::{Highlight, highlights};
pub use navigation::{Occurrence, definition, occurrences, rename, renameable};
pub use outline::{Fold, OutlineEntry, folds, outline};
pub use signature::{Signature, signature_at};
pub use symbols::{Category, Description, describe, variable_at};

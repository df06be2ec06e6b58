//! The language features that need no verification: the answers of `sepal_syntax::ide` in the terms of LSP.

mod editing;
mod navigation;
mod structure;
#[cfg(test)]
mod tests;

pub use editing::{completion, formatting, signature_help};
pub use navigation::{definition, highlights, prepare_rename, references, rename};
pub use structure::{folding, legend, semantic_tokens, symbols};

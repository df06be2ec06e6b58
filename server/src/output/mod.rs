//! Turns results into text for people, JSON and SARIF. Nothing here reads or writes a file.

mod checked;
mod document;
mod execution;
pub mod human;
pub mod json;
pub mod replay;
pub mod sarif;
mod shell;
pub mod style;
pub mod text;

pub use checked::CheckedFile;
pub use document::{Document, Origin};
pub use execution::Execution;

/// `1 fault`, `2 faults`.
fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

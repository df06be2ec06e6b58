//! The Sepal language: from text to a typed tree.
//!
//! ```
//! let module = sepal_syntax::analyze("r = new Node(nil, 1);\nt = r->nxet;");
//! assert_eq!(module.errors[0].message, "`Node` has no field `nxet`");
//! assert_eq!(module.errors[0].help.as_deref(), Some("did you mean `next`?"));
//! ```
//!
//! Analysis never fails. It returns what it understood beside the errors, and marks the procedures that they affect.

mod check;
mod constant;
mod encoding;
mod error;
mod format;
pub mod formula;
pub mod ide;
mod lexer;
mod module;
mod parser;
mod span;
mod spelling;
mod token;
pub mod tree;
mod warnings;

pub use check::analyze;
pub use encoding::{Decoded, Encoding, decode};
pub use error::{ErrorKind, MAX_FILE_BYTES, MAX_NESTING, MAX_NUMBER_BITS, StaticError, with_stack};
pub use format::{format, format_edits};
pub use module::{Constant, Module, Procedure, Struct, Symbol, Type, Variable};
pub use span::Span;
pub use warnings::{Warning, WarningKind, warnings};

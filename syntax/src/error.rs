//! Static errors, and the limits on input.

use crate::span::Span;

pub const MAX_FILE_BYTES: usize = 8 << 20;
/// How deep statements may nest, and how deep expressions may.
pub const MAX_NESTING: usize = 500;
/// The size of the largest number that may be written or computed from constants.
pub const MAX_NUMBER_BITS: u64 = 1 << 16;
/// More errors than these help nobody, and each costs a search for a near miss.
pub(crate) const MAX_ERRORS: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum ErrorKind {
    Io,
    Syntax,
    Name,
    Type,
    Limit,
}

impl ErrorKind {
    /// The stable name that reports use.
    pub fn code(self) -> &'static str {
        match self {
            ErrorKind::Io => "io",
            ErrorKind::Syntax => "syntax",
            ErrorKind::Name => "name",
            ErrorKind::Type => "type",
            ErrorKind::Limit => "limit",
        }
    }
}

/// Why a file is invalid.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StaticError {
    pub kind: ErrorKind,
    pub span: Span,
    pub message: String,
    /// What to try.
    pub help: Option<String>,
    /// Other places that bear on the error.
    pub labels: Vec<(Span, String)>,
}

impl StaticError {
    pub fn new(kind: ErrorKind, span: Span, message: impl Into<String>) -> StaticError {
        StaticError { kind, span, message: message.into(), help: None, labels: Vec::new() }
    }

    pub fn with_help(self, help: impl Into<String>) -> StaticError {
        StaticError { help: Some(help.into()), ..self }
    }

    pub(crate) fn with_label(mut self, span: Span, label: impl Into<String>) -> StaticError {
        self.labels.push((span, label.into()));
        self
    }

    pub(crate) fn syntax(span: Span, message: impl Into<String>) -> StaticError {
        StaticError::new(ErrorKind::Syntax, span, message)
    }

    pub(crate) fn name(span: Span, message: impl Into<String>) -> StaticError {
        StaticError::new(ErrorKind::Name, span, message)
    }

    pub(crate) fn typing(span: Span, message: impl Into<String>) -> StaticError {
        StaticError::new(ErrorKind::Type, span, message)
    }

    pub(crate) fn file_too_large() -> StaticError {
        let message = format!("the file is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20);
        StaticError::new(ErrorKind::Limit, Span::default(), message).with_help("split it into several files")
    }

    pub fn number_too_large(span: Span) -> StaticError {
        StaticError::new(ErrorKind::Limit, span, format!("this number has more than {MAX_NUMBER_BITS} bits"))
    }
}

/// Runs `work` with room on the stack for one more level of nesting, whatever the thread's own stack size.
pub fn with_stack<R>(work: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(192 << 10, 2 << 20, work)
}

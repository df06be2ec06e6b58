//! Warnings that the text alone shows: the program is valid, but does not say what it seems to.

mod empty_body;
mod free_logical;
mod hidden_global;

use crate::module::{Module, Procedure};
use crate::span::Span;
use crate::tree::{Stmt, StmtKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WarningKind {
    FreeLogical,
    HiddenGlobal,
    EmptyBody,
}

impl WarningKind {
    /// The stable name that reports use.
    pub fn code(self) -> &'static str {
        match self {
            WarningKind::FreeLogical => "free-logical",
            WarningKind::HiddenGlobal => "hidden-global",
            WarningKind::EmptyBody => "empty-body",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    pub kind: WarningKind,
    /// The procedure in which it stands.
    pub procedure: String,
    pub span: Span,
    pub message: String,
    /// What to try.
    pub help: String,
    /// Other places that bear on it.
    pub labels: Vec<(Span, String)>,
}

/// In source order. A procedure that an error leaves in doubt has none.
pub fn warnings(module: &Module) -> Vec<Warning> {
    let mut warnings = hidden_global::find(module);
    for procedure in module.procedures.iter().filter(|procedure| !procedure.broken) {
        warnings.extend(free_logical::find(module, procedure));
        warnings.extend(empty_body::find(module, procedure));
    }
    warnings.sort_by_key(|warning| warning.span);
    warnings
}

/// Every sequence of statements in a procedure, with the offset at which the scope of its declarations would end in C.
/// A body without braces is a sequence of one.
fn sequences(procedure: &Procedure) -> Vec<(&[Stmt], u32)> {
    fn alone(body: &Stmt) -> (&[Stmt], u32) {
        (std::slice::from_ref(body), body.span.end)
    }
    let mut found = vec![(procedure.body.as_slice(), u32::MAX)];
    let mut next = 0;
    while let Some(&(statements, _)) = found.get(next) {
        next += 1;
        for Stmt { kind, span } in statements {
            match kind {
                StmtKind::Block(inner) => found.push((inner, span.end)),
                StmtKind::If(arms, otherwise) => {
                    found.extend(arms.iter().map(|arm| &arm.body).chain(otherwise.as_deref()).map(alone));
                }
                StmtKind::Loop(repeat) => {
                    found.extend([(&repeat.init[..], span.end), (&repeat.step[..], span.end), alone(&repeat.body)]);
                }
                _ => {}
            }
        }
    }
    found
}

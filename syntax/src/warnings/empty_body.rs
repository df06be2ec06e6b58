//! A stray `;` has become a body, and the layout shows which statement was meant.

use super::{Warning, WarningKind, sequences};
use crate::lexer::{is_blank, is_line_break};
use crate::module::{Module, Procedure};
use crate::span::{Span, column_after};
use crate::token::within;
use crate::tree::{Stmt, StmtKind};

/// A `;` that is a body.
struct EmptyBody {
    semicolon: Span,
    /// The start of the `if`, the `else` or the loop that it belongs to.
    owner: u32,
    owner_name: &'static str,
    follows_invariant: bool,
}

pub(super) fn find(module: &Module, procedure: &Procedure) -> Vec<Warning> {
    let pairs = sequences(procedure).into_iter().flat_map(|(statements, _)| statements.array_windows());
    let warning = |[statement, next]: &[Stmt; 2]| {
        let body = trailing_empty_body(module, statement).filter(|body| looks_meant(module, statement, body, next))?;
        let help = match body.follows_invariant {
            true => "remove the `;`, or put the body in braces: only before `{` does a `;` end an invariant",
            false => "remove the `;`, or write `{}` if the body is meant to be empty",
        };
        Some(Warning {
            kind: WarningKind::EmptyBody,
            procedure: procedure.name.clone(),
            span: body.semicolon,
            message: format!("this `;` is the whole body of the {}", body.owner_name),
            help: help.into(),
            labels: vec![(next.span, format!("this is not part of the {}", body.owner_name))],
        })
    };
    pairs.filter_map(warning).collect()
}

/// The empty body with which `statement` ends.
fn trailing_empty_body(module: &Module, mut statement: &Stmt) -> Option<EmptyBody> {
    loop {
        let (body, owner, owner_name, follows_invariant) = match &statement.kind {
            StmtKind::If(arms, None) => (&arms.last()?.body, arms.last()?.head.start, "`if`", false),
            StmtKind::If(arms, Some(otherwise)) => {
                let between = Span { start: arms.last()?.body.span.end, end: otherwise.span.start };
                (&**otherwise, within(&module.tokens, between).first()?.span.start, "`else`", false)
            }
            StmtKind::Loop(repeat) if repeat.closing_keyword.is_none() => {
                (&repeat.body, repeat.keyword.start, "loop", !repeat.invariants.is_empty())
            }
            _ => return None,
        };
        if matches!(body.kind, StmtKind::Empty) {
            return Some(EmptyBody { semicolon: body.span, owner, owner_name, follows_invariant });
        }
        statement = body;
    }
}

/// Whether `next` shares the line of the `;`, is a block that the `;` cuts off, or is indented as a body.
fn looks_meant(module: &Module, statement: &Stmt, body: &EmptyBody, next: &Stmt) -> bool {
    // Between two top-level statements there may be a definition.
    let [semicolon, first, ..] = within(&module.tokens, body.semicolon.to(next.span)) else { return false };
    if first.span.start != next.span.start || matches!(next.kind, StmtKind::Empty) {
        return false;
    }
    if !first.starts_line || matches!(next.kind, StmtKind::Block(_)) && !semicolon.starts_line {
        return true;
    }
    let before = |offset: u32| module.text[..offset as usize].rsplit(is_line_break).next().unwrap_or_default();
    let indentation = |offset| before(offset).split(|c| !is_blank(c)).next().unwrap_or_default();
    // Where tabs and spaces are mixed, it must be deeper however wide a tab is shown.
    [2, 8].into_iter().all(|tab| {
        let width = |text| column_after(0, text, tab);
        width(indentation(next.span.start)) > width(before(statement.span.start)).max(width(indentation(body.owner)))
    })
}

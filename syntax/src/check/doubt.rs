//! What faulty text at the top level may have been meant to declare.
//!
//! Skipping a declaration is not harmless: an assignment to a lost global would declare a local, and its procedure
//! would be verified as a different program.

use super::file::File;
use crate::span::Span;
use crate::token::{Kind, Token, within};
use crate::tree::{ExprKind, Stmt, StmtKind};

impl File<'_> {
    /// Looks for declarations at the start of `faulty`, and on each later line that it may have swallowed.
    pub fn note_doubtful_names(&mut self, faulty: Span) {
        let tokens = within(self.tokens, faulty);
        let (mut depth, mut declaring, mut in_value) = (0, false, false);
        for (at, token) in tokens.iter().enumerate() {
            match token.kind {
                Kind::OpenBrace => depth += 1,
                Kind::CloseBrace => depth -= 1,
                _ if depth > 0 => {}
                _ if (at == 0 || token.starts_line) && starts_declaration(&tokens[at..]) => {
                    (declaring, in_value) = (true, false)
                }
                Kind::Assign | Kind::Comma => in_value = token.kind == Kind::Assign,
                Kind::Name if declaring && !in_value => _ = self.doubtful.insert(self.spelling(token.span)),
                _ => {}
            }
        }
    }

    /// Whether a faulty statement may have been meant as `check leaks;`.
    pub fn resembles_check_leaks(&self, statement: &Stmt) -> bool {
        let suspect = match &statement.kind {
            StmtKind::Declare(declaration) => {
                let ty = self.spelling(declaration.ty);
                Kind::of_word(ty) == Kind::Name && !self.structs.contains_key(ty)
            }
            StmtKind::Evaluate(value) => matches!(self.expr(*value).kind, ExprKind::Name),
            other => matches!(other, StmtKind::Error),
        };
        let word =
            |at: usize| within(self.tokens, statement.span).get(at).map_or("", |token| self.spelling(token.span));
        suspect && (word(0) == "check" && !matches!(word(1), "(" | "=") || word(1) == "leaks")
    }
}

fn starts_declaration(tokens: &[Token]) -> bool {
    match tokens {
        [first, second, ..] if first.kind == Kind::Name => {
            matches!(second.kind, Kind::Name | Kind::Star) || second.kind.is_reserved()
        }
        [first, ..] => first.kind.is_type_keyword() || matches!(first.kind, Kind::Const | Kind::Struct | Kind::Unknown),
        [] => false,
    }
}

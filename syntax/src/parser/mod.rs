//! From tokens to the syntax tree, with as many errors as can be told apart.
//!
//! The [`outline`] first finds the definitions and balances the braces, so that no error reaches beyond its procedure.
//! The grammar then recovers at statements, conditions and contract clauses. A compound statement never fails after
//! its keyword, so no text is parsed twice.

mod expression;
mod item;
mod messages;
mod operators;
mod outline;
mod recovery;
mod state;
mod statement;

use chumsky::Parser;
use chumsky::inspector::SimpleState;

use crate::error::{ErrorKind, MAX_FILE_BYTES, MAX_NESTING, StaticError};
use crate::lexer::lex;
use crate::span::Span;
use crate::token::{Kind, Token};
use crate::tree::{Expr, Item};

#[derive(Default)]
pub(crate) struct Parsed {
    pub tokens: Vec<Token>,
    pub comments: Vec<Span>,
    pub exprs: Vec<Expr>,
    pub items: Vec<Item>,
    /// In source order.
    pub errors: Vec<StaticError>,
    /// Whether part of the file was not read at all.
    pub truncated: bool,
}

impl Parsed {
    fn refused(error: StaticError) -> Parsed {
        Parsed { errors: vec![error], truncated: true, ..Parsed::default() }
    }
}

pub(crate) fn parse(text: &str) -> Parsed {
    if text.len() > MAX_FILE_BYTES {
        return Parsed::refused(StaticError::file_too_large());
    }
    let lexed = lex(text);
    let mut errors = lexed.errors;
    let mut brace_errors = Vec::new();
    let tokens = outline::outline(text, lexed.tokens, &mut brace_errors);
    if !lexed.truncated {
        errors.append(&mut brace_errors);
    }

    let kinds: Vec<Kind> = tokens.iter().map(|token| token.kind).collect();
    let mut state = SimpleState(state::State::new(text, &tokens));
    let (items, unexpected) = item::file().parse_with_state(&kinds, &mut state).into_output_errors();
    let state::State { exprs, errors: noted, too_deep, .. } = state.0;
    if let Some(span) = too_deep {
        let error = StaticError::new(ErrorKind::Limit, span, format!("more than {MAX_NESTING} levels of nesting"));
        return Parsed::refused(error.with_help("move the inner part into a procedure or a variable of its own"));
    }
    errors.extend(noted);
    errors.extend(messages::explain_all(text, &tokens, unexpected));
    errors.sort_by_key(|error| error.span.start);
    errors.dedup_by_key(|error| error.span.start);
    let truncated = lexed.truncated || items.is_none();
    Parsed { tokens, comments: lexed.comments, exprs, items: items.unwrap_or_default(), errors, truncated }
}

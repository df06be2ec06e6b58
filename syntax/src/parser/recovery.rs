//! How far to skip after an error. No recovery passes the brace of a block or the start of a definition.

use chumsky::prelude::*;
use chumsky::recovery::ViaParser;

use super::state::{Build, Reader, Rule, State, Unexpected};
use crate::span::Span;
use crate::token::{Kind, Token};

/// Given the tokens from the start of the faulty construct, how many to skip; `None` if it cannot recover here.
pub(super) type Extent = fn(&[Token]) -> Option<usize>;

/// Skips the tokens that `extent` names, and stands `fallback` in their place.
pub(super) fn skip<'a, O: 'a>(extent: Extent, fallback: fn(Span, &mut State<'a>) -> O) -> ViaParser<Rule<'a, O>> {
    let skipper = custom(move |reader: &mut Reader<'a, '_>| {
        let at = *reader.cursor().inner();
        let state = &reader.state().0;
        let count = if state.too_deep.is_none() { extent(&state.tokens[at..]) } else { None };
        (0..count.ok_or(Unexpected::at(at))?).for_each(|_| reader.skip());
        Ok(())
    });
    via_parser(skipper.build(move |(), span, state| fallback(span, state)).boxed())
}

fn is_barrier(token: &Token) -> bool {
    matches!(token.kind, Kind::OpenBrace | Kind::CloseBrace | Kind::Definition)
}

fn begins_statement(token: &Token) -> bool {
    token.starts_line && token.kind.starts_statement()
}

fn is_clause(token: &Token) -> bool {
    matches!(token.kind, Kind::Requires | Kind::Ensures | Kind::Invariant)
}

fn until(tokens: &[Token], mut stop: impl FnMut(usize, &Token) -> bool) -> usize {
    (0..tokens.len()).find(|&at| is_barrier(&tokens[at]) || stop(at, &tokens[at])).unwrap_or(tokens.len())
}

pub(super) fn nothing(_: &[Token]) -> Option<usize> {
    Some(0)
}

/// Through the next `;`. A directive of C's preprocessor is a line of its own.
pub(super) fn statement(tokens: &[Token]) -> Option<usize> {
    let is_directive = tokens.first()?.kind == Kind::Unknown;
    let count = until(tokens, |at, token| {
        at > 0
            && (tokens[at - 1].kind == Kind::Semicolon || begins_statement(token) || is_directive && token.starts_line)
    });
    (count > 0).then_some(count)
}

/// A `;` is taken as read where the line or the block ends and something new begins.
pub(super) fn missing_semicolon(tokens: &[Token]) -> Option<usize> {
    let begins = |token: &Token| token.starts_line && (token.kind == Kind::Name || token.kind.is_reserved());
    let ends = |token: &Token| matches!(token.kind, Kind::CloseBrace | Kind::Definition | Kind::Else);
    tokens.first().is_none_or(|token| ends(token) || begins(token) || begins_statement(token)).then_some(0)
}

/// Through the `)` that closes a condition, a `for` head or parameters; failing that, to the end of the line.
pub(super) fn parenthesised(tokens: &[Token]) -> Option<usize> {
    let opened = tokens.first().is_some_and(|token| token.kind == Kind::OpenParen);
    let mut depth = 0;
    let end = until(tokens, |at, token| {
        let closed = opened && at > 0 && depth == 0;
        let ended = token.starts_line && (!opened || at > 0 && tokens[at - 1].kind == Kind::Semicolon);
        if !closed {
            depth += i32::from(token.kind == Kind::OpenParen) - i32::from(token.kind == Kind::CloseParen);
        }
        closed || ended || begins_statement(token) || is_clause(token)
    });
    let at_body = tokens.get(end).is_some_and(|token| token.kind == Kind::OpenBrace || is_clause(token));
    Some(if depth == 0 || at_body { end } else { until(&tokens[..end], |at, token| at > 0 && token.starts_line) })
}

/// To the next clause or the body.
pub(super) fn formula(tokens: &[Token]) -> Option<usize> {
    let declares = |token: &Token| token.starts_line && token.kind.is_type_keyword();
    Some(until(tokens, |_, token| {
        is_clause(token) || begins_statement(token) || declares(token) || token.kind == Kind::Semicolon
    }))
}

/// Whatever stands between a signature and its body, if there is a body.
pub(super) fn before_body(tokens: &[Token]) -> Option<usize> {
    let count = until(tokens, |at, token| begins_statement(token) || at > 0 && tokens[at - 1].kind == Kind::Semicolon);
    (tokens.get(count)?.kind == Kind::OpenBrace).then_some(count)
}

/// A faulty field, with any braces in it.
pub(super) fn field(tokens: &[Token]) -> Option<usize> {
    let mut depth = 0_usize;
    for (at, token) in tokens.iter().enumerate() {
        match token.kind {
            Kind::OpenBrace => depth += 1,
            Kind::CloseBrace if depth == 0 => return (at > 0).then_some(at),
            Kind::CloseBrace => depth -= 1,
            Kind::Semicolon if depth == 0 => return Some(at + 1),
            _ => {}
        }
    }
    None
}

/// One token, so that the top level always makes progress.
pub(super) fn one_token(tokens: &[Token]) -> Option<usize> {
    (!tokens.is_empty()).then_some(1)
}

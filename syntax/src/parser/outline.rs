//! Prepares tokens for the grammar: settles the words that are keywords only in context, marks where definitions
//! start, and balances the braces between one definition and the next.
//!
//! Indentation matters only when braces do not balance. It then tells which brace is at fault, so that a brace left
//! open while typing does not swallow the rest of the file.

use crate::error::StaticError;
use crate::lexer::{is_blank, is_line_break};
use crate::span::Span;
use crate::token::{Kind, Token};

pub(super) fn outline(text: &str, mut tokens: Vec<Token>, errors: &mut Vec<StaticError>) -> Vec<Token> {
    for at in 0..tokens.len() {
        settle(text, &mut tokens, at);
    }
    let mut output = Vec::with_capacity(tokens.len() + 16);
    let (mut start, mut at) = (0, 0);
    let mut balance = Balance::default();
    while at < tokens.len() {
        let header = header_length(&tokens, at, balance.missing == 0);
        if header.is_some() {
            std::mem::take(&mut balance).copy(text, &tokens[start..at], &mut output, errors);
            output.push(Token { kind: Kind::Definition, span: Span::empty_at(tokens[at].span.start), ..tokens[at] });
            start = at;
        }
        balance.count(tokens[at].kind);
        at += header.unwrap_or(1);
    }
    balance.copy(text, &tokens[start..], &mut output, errors);
    output
}

fn kind_at(tokens: &[Token], at: usize) -> Kind {
    tokens.get(at).map_or(Kind::Unknown, |token| token.kind)
}

fn settle(text: &str, tokens: &mut [Token], at: usize) {
    let (previous, next) = (kind_at(tokens, at.wrapping_sub(1)), kind_at(tokens, at + 1));
    match tokens[at].kind {
        Kind::Name if matches!(next, Kind::Name | Kind::OpenParen) && previous != Kind::Arrow => {
            tokens[at].kind = match (&text[tokens[at].span.range()], next) {
                ("new", Kind::Name) => Kind::New,
                ("free", Kind::OpenParen) if !previous.is_type_keyword() && previous != Kind::New => Kind::Free,
                ("check", Kind::Name) if &text[tokens[at + 1].span.range()] == "leaks" => Kind::Check,
                _ => Kind::Name,
            }
        }
        Kind::OpenBrace if matches!(previous, Kind::Comma | Kind::OpenParen | Kind::Assign) => {
            let ends = |token: &Token| matches!(token.kind, Kind::OpenBrace | Kind::CloseBrace | Kind::Semicolon);
            let end = (at + 1..tokens.len()).find(|&end| ends(&tokens[end])).unwrap_or(tokens.len());
            let closed = kind_at(tokens, end) == Kind::CloseBrace
                && (!tokens[end].starts_line || matches!(kind_at(tokens, end + 1), Kind::Comma | Kind::CloseParen));
            if closed {
                tokens[end].kind = Kind::CloseSet;
            }
            if closed || previous == Kind::Comma && tokens.get(at + 1).is_some_and(|next| !next.starts_line) {
                tokens[at].kind = Kind::OpenSet;
            }
        }
        _ => {}
    }
}

/// If a struct or a procedure starts at `at`, the number of tokens through its name.
fn header_length(tokens: &[Token], at: usize, top_level: bool) -> Option<usize> {
    let kind = |offset: usize| kind_at(tokens, at + offset);
    if !matches!(kind(0), Kind::Name | Kind::Struct) && !kind(0).is_type_keyword() {
        return None;
    }
    if (kind(0), kind(1), kind(2)) == (Kind::Struct, Kind::Name, Kind::OpenBrace) {
        return Some(2);
    }
    let follows_statement =
        at == 0 || matches!(tokens[at - 1].kind, Kind::Semicolon | Kind::CloseBrace | Kind::OpenBrace);
    if !follows_statement && !tokens[at].starts_line && kind(0) == Kind::Name {
        return None;
    }
    if (kind(0), kind(1)) == (Kind::Name, Kind::OpenParen) {
        return (follows_statement && top_level && opens_parameters(tokens, at + 2, false)).then_some(1);
    }
    let ty = usize::from(kind(0) == Kind::Struct);
    let name = ty + 1 + usize::from(kind(ty + 1) == Kind::Star);
    if !(kind(ty) == Kind::Name || kind(ty).is_type_keyword())
        || (kind(name), kind(name + 1)) != (Kind::Name, Kind::OpenParen)
    {
        return None;
    }
    let one_line = !tokens[at + name].starts_line;
    let is_header = if kind(0) != Kind::Name {
        one_line || opens_parameters(tokens, at + name + 2, follows_statement && top_level)
    } else if name == 2 {
        // `K * f(x)` may also be a product, in the head of a `for` or on a later line of a formula.
        follows_statement && opens_parameters(tokens, at + name + 2, tokens[at].starts_line)
    } else {
        follows_statement && top_level && one_line
            || opens_parameters(tokens, at + name + 2, follows_statement && one_line)
    };
    is_header.then_some(name + 1)
}

/// Whether what follows a `(` can only be parameters, and not arguments.
fn opens_parameters(tokens: &[Token], at: usize, allow_c_pointer: bool) -> bool {
    match (kind_at(tokens, at), kind_at(tokens, at + 1)) {
        (Kind::CloseParen, next) => matches!(next, Kind::OpenBrace | Kind::Requires | Kind::Ensures),
        (Kind::Name, Kind::Name) => !tokens[at + 1].starts_line,
        (Kind::Name, Kind::Star) => allow_c_pointer,
        (first, _) => {
            (first.is_type_keyword() || matches!(first, Kind::Struct | Kind::Const)) && !tokens[at].starts_line
        }
    }
}

/// How far the braces of a stretch of tokens are from balanced.
#[derive(Default)]
struct Balance {
    missing: usize,
    surplus: usize,
}

impl Balance {
    fn count(&mut self, kind: Kind) {
        match kind {
            Kind::OpenBrace => self.missing += 1,
            Kind::CloseBrace if self.missing > 0 => self.missing -= 1,
            Kind::CloseBrace => self.surplus += 1,
            _ => {}
        }
    }

    /// Appends `tokens` to `output`, with missing braces put in and stray ones left out.
    fn copy(mut self, text: &str, tokens: &[Token], output: &mut Vec<Token>, errors: &mut Vec<StaticError>) {
        if self.missing == 0 && self.surplus == 0 {
            output.extend_from_slice(tokens);
            return;
        }
        // Each open brace, with the indentation of the statement that it belongs to.
        let mut open: Vec<(Span, usize)> = Vec::new();
        let (mut line_indent, mut statement_indent) = (0, 0);
        for (at, token) in tokens.iter().enumerate() {
            if token.starts_line {
                line_indent = indentation(text, token.span);
                let outside = |indent| line_indent < indent || line_indent == indent && token.kind != Kind::CloseBrace;
                while self.missing > 0
                    && let Some((brace, _)) = open.pop_if(|(_, indent)| outside(*indent))
                {
                    self.missing -= 1;
                    close(brace, output, errors);
                }
            }
            if at == 0 || matches!(tokens[at - 1].kind, Kind::Semicolon | Kind::OpenBrace | Kind::CloseBrace) {
                statement_indent = line_indent;
            }
            if token.kind == Kind::OpenBrace {
                open.push((token.span, statement_indent));
            } else if token.kind == Kind::CloseBrace {
                let line_goes_on = tokens.get(at + 1).is_some_and(|next| !next.starts_line && next.kind != Kind::Else);
                let too_early =
                    matches!(open[..], [(_, indent)] if self.surplus > 0 && (line_indent > indent || line_goes_on));
                if too_early || open.pop().is_none() {
                    self.surplus = self.surplus.saturating_sub(1);
                    let error = StaticError::syntax(token.span, "this `}` closes nothing");
                    errors.push(error.with_help("remove it, or add the `{` that it belongs to"));
                    continue;
                }
            }
            output.push(*token);
        }
        open.into_iter().rev().for_each(|(brace, _)| close(brace, output, errors));
    }
}

fn close(brace: Span, output: &mut Vec<Token>, errors: &mut Vec<StaticError>) {
    let span = Span::empty_at(output.last().map_or(brace.end, |last| last.span.end));
    output.push(Token { kind: Kind::CloseBrace, span, starts_line: false });
    let error = StaticError::syntax(brace, "this `{` is never closed").with_label(span, "the block seems to end here");
    errors.push(error.with_help("add the missing `}`; a procedure or a struct cannot be defined inside a block"));
}

/// The width of the white space that starts the line of `token`.
fn indentation(text: &str, token: Span) -> usize {
    let line = text[..token.start as usize].rsplit(is_line_break).next().unwrap_or_default();
    line.chars().take_while(|c| is_blank(*c)).map(|c| if c == '\t' { 4 } else { 1 }).sum()
}

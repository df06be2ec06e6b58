//! The formatter. It changes white space and nothing else.
//!
//! It sets indentation and spacing, and gives each statement a line. Where a long condition or formula is broken, and
//! whether a short body shares the line of its `if`, stays the author's choice.

mod comment;
mod layout;

use crate::encoding::BYTE_ORDER_MARK;
use crate::error::StaticError;
use crate::lexer::is_line_break;
use crate::parser::parse;
use crate::span::{Span, column_after};
use crate::token::{Kind, Token};
use comment::TAB;
use layout::{Break, Placement};

const INDENT: &str = "  ";

/// The text, formatted; or its syntax errors, since broken text is left alone.
pub fn format(text: &str) -> Result<String, Vec<StaticError>> {
    Ok(Span::replace_all(text, format_edits(text)?))
}

/// The runs of white space that formatting changes, in order, each with what takes its place.
pub fn format_edits(text: &str) -> Result<Vec<(Span, String)>, Vec<StaticError>> {
    let mut parsed = parse(text);
    if !parsed.errors.is_empty() {
        return Err(parsed.errors);
    }
    parsed.tokens.retain(|token| token.kind != Kind::Definition);
    let placements = layout::place(&parsed.tokens, &parsed.items);

    let mut printer = Printer::new(text);
    let mut comments = parsed.comments.as_slice();
    for (token, placement) in parsed.tokens.iter().zip(&placements) {
        let (before, after) =
            comments.split_at(comments.iter().take_while(|comment| comment.start < token.span.start).count());
        printer.token(before, token, placement);
        comments = after;
    }
    comments.iter().for_each(|comment| printer.comment(*comment, 0));
    Ok(printer.finish())
}

struct Printer<'a> {
    text: &'a str,
    edits: Vec<(Span, String)>,
    /// The white space that is to precede the next token or comment.
    output: String,
    /// The line end of new lines: the last one seen, or else the file's first.
    line_end: &'static str,
    /// Where the last token or comment ended, and which it was.
    position: usize,
    previous: Option<Kind>,
    /// The column of `position` in the text, and once that is formatted.
    columns: (usize, usize),
    after_operand: bool,
    /// Whether the previous token is an operator that stands before its operand.
    after_prefix: bool,
    /// Whether a line has begun since the previous token.
    on_new_line: bool,
}

/// The first line end in `text`.
fn line_end(text: &str) -> Option<&'static str> {
    let rest = &text[text.find(is_line_break)?..];
    ["\r\n", "\r", "\n"].into_iter().find(|end| rest.starts_with(end))
}

impl<'a> Printer<'a> {
    fn new(text: &'a str) -> Printer<'a> {
        let position = if text.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len_utf8() } else { 0 };
        let line_end = line_end(text).unwrap_or("\n");
        Printer {
            text,
            edits: Vec::new(),
            output: String::new(),
            line_end,
            position,
            previous: None,
            columns: (0, 0),
            after_operand: false,
            after_prefix: false,
            on_new_line: true,
        }
    }

    /// The white space before `span`, and the number of line ends in it.
    fn gap(&mut self, span: Span) -> (&'a str, usize) {
        let gap = &self.text[self.position..span.start as usize];
        self.line_end = line_end(gap).unwrap_or(self.line_end);
        (gap, gap.matches(is_line_break).count() - gap.matches("\r\n").count())
    }

    fn new_line(&mut self, blank_before: bool, depth: usize) {
        if self.previous.is_some() {
            let blank = blank_before && self.previous != Some(Kind::OpenBrace);
            self.output.extend(std::iter::repeat_n(self.line_end, 1 + usize::from(blank)));
        }
        self.output.extend(std::iter::repeat_n(INDENT, depth));
        self.on_new_line = true;
    }

    fn write(&mut self, span: Span, kind: Kind) {
        let gap = Span::new(self.position, span.start as usize);
        if self.text[gap.range()] != self.output {
            self.edits.push((gap, self.output.clone()));
        }
        let old_gap = &self.text[gap.range()];
        let (from, to) = (column_after(self.columns.0, old_gap, TAB), column_after(self.columns.1, &self.output, TAB));
        let spelling = &self.text[span.range()];
        self.columns = (column_after(from, spelling, TAB), column_after(to, spelling, TAB));
        if kind == Kind::Comment && (from != to || old_gap.contains('\t')) {
            let shifted = comment::shift(self.text, span, from, to);
            if let Some((last, indentation)) = shifted.last()
                && let rest = &self.text[last.end as usize..span.end as usize]
                && !rest.contains(is_line_break)
            {
                self.columns.1 = column_after(indentation.len(), rest, TAB);
            }
            self.edits.extend(shifted);
        }
        self.output.clear();
        (self.position, self.previous) = (span.end as usize, Some(kind));
    }

    /// A comment after code keeps its distance, which may line it up with others.
    fn comment(&mut self, span: Span, depth: usize) {
        match self.gap(span) {
            (gap, 0) if self.previous.is_some() => {
                let least = usize::from(self.previous != Some(Kind::OpenParen));
                self.output.extend(std::iter::repeat_n(' ', gap.chars().count().max(least)));
            }
            (_, lines) => self.new_line(lines > 1, depth),
        }
        self.write(span, Kind::Comment);
    }

    fn token(&mut self, comments: &[Span], token: &Token, placement: &Placement) {
        let closes = token.kind == Kind::CloseBrace;
        comments.iter().for_each(|comment| self.comment(*comment, placement.depth + usize::from(closes)));
        self.after_operand &= !placement.starts_statement;
        let (_, lines) = self.gap(token.span);
        let breaks = match placement.line_break {
            Break::Never if comments.is_empty() => false,
            Break::Always if !self.on_new_line => true,
            _ => lines > 0,
        };
        if breaks {
            self.new_line(lines > 1 && !closes, placement.depth);
        } else if self.wants_space(token.kind, placement) {
            self.output.push_str(if placement.aligned && comments.is_empty() { "  " } else { " " });
        }
        self.write(token.span, token.kind);
        let is_sign = matches!(token.kind, Kind::Plus | Kind::Minus | Kind::Increment | Kind::Decrement);
        self.after_prefix = token.kind == Kind::Not || is_sign && !self.after_operand;
        self.after_operand = token.kind.ends_operand(self.after_operand);
        self.on_new_line = false;
    }

    fn wants_space(&self, next: Kind, placement: &Placement) -> bool {
        use Kind::*;
        let Some(previous) = self.previous else { return false };
        match (previous, next) {
            (OpenBrace, _) => next != CloseBrace,
            (_, Comma | Semicolon | CloseParen | CloseSet) => false,
            (Comment, _) => true,
            (OpenParen | OpenSet | Arrow | Dot, _) | (_, Arrow) => false,
            _ if placement.starts_statement => true,
            (Name | Assert | Assume | Free, OpenParen) => false,
            (_, Increment | Decrement) if self.after_operand => false,
            // Written together, two signs would be another token.
            (Plus | Increment, Plus) | (Minus | Decrement, Minus) => true,
            _ => !self.after_prefix,
        }
    }

    fn finish(mut self) -> Vec<(Span, String)> {
        let end = Span::new(self.text.len(), self.text.len());
        self.gap(end);
        self.new_line(false, 0);
        self.write(end, Kind::Comment);
        self.edits
    }
}

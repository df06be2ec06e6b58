//! Decides, from the tree, which tokens start a line and how far they are indented.

use crate::error::with_stack;
use crate::span::Span;
use crate::token::{Kind, Token};
use crate::tree::{Annotation, Item, Loop, ProcedureDef, Stmt, StmtKind};

#[derive(Clone, Copy, Default)]
pub(super) struct Placement {
    pub line_break: Break,
    /// Its indentation, should it start a line.
    pub depth: usize,
    pub starts_statement: bool,
    /// Whether it takes one more space, to stand under the formula of a `requires`.
    pub aligned: bool,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Break {
    #[default]
    AsWritten,
    Always,
    Never,
}

/// The indentation of the later lines of a statement, which sets them apart from a body.
const CONTINUATION: usize = 2;

pub(super) fn place(tokens: &[Token], items: &[Item]) -> Vec<Placement> {
    let mut layout =
        Layout { tokens, placements: vec![Placement { depth: CONTINUATION, ..Placement::default() }; tokens.len()] };
    for item in items {
        match item {
            Item::Statement(statement) => layout.statement(statement, Break::Always, 0),
            Item::CheckLeaks(span) => layout.start(*span, Break::Always, 0),
            Item::Struct(definition) => layout.structure(definition.span),
            Item::Procedure(definition) => layout.procedure(definition),
        }
    }
    layout.placements
}

struct Layout<'a> {
    tokens: &'a [Token],
    placements: Vec<Placement>,
}

impl Layout<'_> {
    /// The index of the first token at or after `offset`.
    fn index(&self, offset: u32) -> usize {
        self.tokens.partition_point(|token| token.span.start < offset)
    }

    fn set(&mut self, index: usize, line_break: Break, depth: usize) {
        self.placements[index] = Placement { line_break, depth, starts_statement: true, aligned: false };
    }

    /// Places the first token of `span`, and the others as its continuation.
    fn start(&mut self, span: Span, line_break: Break, depth: usize) {
        let range = self.index(span.start)..self.index(span.end);
        self.placements[range.clone()].iter_mut().for_each(|placement| placement.depth = depth + CONTINUATION);
        self.set(range.start, line_break, depth);
    }

    /// Whether the braces at these indices may stay on their line: they are on one, and hold no others.
    fn is_compact(&self, open: usize, close: usize) -> bool {
        self.tokens[open + 1..=close].iter().all(|token| !token.starts_line && token.kind != Kind::OpenBrace)
    }

    fn structure(&mut self, span: Span) {
        self.start(span, Break::Always, 0);
        let open = self.index(span.start) + 2;
        let Some(close) = (open..self.tokens.len()).find(|&at| self.tokens[at].kind == Kind::CloseBrace) else {
            return;
        };
        self.set(open, Break::Never, 0);
        let line_break = if self.is_compact(open, close) { Break::AsWritten } else { Break::Always };
        for at in open + 1..=close {
            if matches!(self.tokens[at - 1].kind, Kind::OpenBrace | Kind::Semicolon) {
                self.set(at, line_break, usize::from(at < close));
            }
        }
    }

    fn procedure(&mut self, definition: &ProcedureDef) {
        self.start(Span { end: definition.body.span.start, ..definition.span }, Break::Always, 0);
        let name = self.index(definition.name.start);
        self.placements[name].depth = 0;
        let requires_apart = self.annotations(&definition.requires, 0);
        let ensures_apart = self.annotations(&definition.ensures, 0);
        for clause in definition.ensures.iter().filter(|_| requires_apart) {
            let keyword = self.index(clause.span.start);
            self.placements[keyword + 1].aligned = self.tokens[keyword].starts_line;
        }
        self.body(&definition.body, 0, requires_apart || ensures_apart);
    }

    /// Says whether any of them starts a line.
    fn annotations(&mut self, annotations: &[Annotation], depth: usize) -> bool {
        let mut apart = false;
        for annotation in annotations {
            let keyword = self.index(annotation.span.start);
            self.start(annotation.span, Break::AsWritten, depth);
            self.placements[keyword].depth += 1;
            apart |= self.tokens[keyword].starts_line;
        }
        apart
    }

    /// `depth` is the indentation of the line on which the statement starts.
    fn statement(&mut self, statement: &Stmt, line_break: Break, depth: usize) {
        with_stack(|| match &statement.kind {
            StmtKind::Block(statements) => {
                let (open, close) = (self.index(statement.span.start), self.index(statement.span.end) - 1);
                let inner = if self.is_compact(open, close) { Break::AsWritten } else { Break::Always };
                self.set(open, line_break, depth);
                statements.iter().for_each(|statement| self.statement(statement, inner, depth + 1));
                self.set(close, inner, depth);
            }
            StmtKind::If(arms, otherwise) => {
                let mut previous: Option<&Stmt> = None;
                for arm in arms {
                    self.start(arm.head, if previous.is_some() { Break::Never } else { line_break }, depth);
                    previous.inspect(|body| self.keyword_after(body, depth));
                    self.body(&arm.body, depth, false);
                    previous = Some(&arm.body);
                }
                if let (Some(previous), Some(otherwise)) = (previous, otherwise) {
                    self.keyword_after(previous, depth);
                    self.body(otherwise, depth, false);
                }
            }
            StmtKind::Loop(repeat) => self.repeat(statement.span, repeat, line_break, depth),
            StmtKind::Empty => self.start(statement.span, Break::AsWritten, depth),
            _ => self.start(statement.span, line_break, depth),
        })
    }

    fn repeat(&mut self, span: Span, repeat: &Loop, line_break: Break, depth: usize) {
        self.start(Span { end: repeat.body.span.start, ..span }, line_break, depth);
        if let Some(keyword) = repeat.closing_keyword {
            self.start(keyword.to(span), Break::AsWritten, depth);
        }
        let (before, after) =
            repeat.invariants.split_at(repeat.invariants.partition_point(|a| a.span < repeat.body.span));
        self.annotations(after, depth);
        let apart = self.annotations(before, depth);
        self.body(&repeat.body, depth, apart);
        if repeat.closing_keyword.is_some() {
            self.keyword_after(&repeat.body, depth);
        }
    }

    /// The body of a procedure, a loop or a branch. After annotations on their own lines, its brace may have one too.
    fn body(&mut self, body: &Stmt, depth: usize, after_annotations: bool) {
        if matches!(body.kind, StmtKind::Block(_)) {
            self.statement(body, if after_annotations { Break::AsWritten } else { Break::Never }, depth);
        } else {
            let starts_line = self.tokens[self.index(body.span.start)].starts_line;
            self.statement(body, Break::AsWritten, depth + usize::from(starts_line));
        }
    }

    /// The `else`, or the `while` of a `do`, that follows `body`. It shares the line of a brace that stands alone.
    fn keyword_after(&mut self, body: &Stmt, depth: usize) {
        let keyword = self.index(body.span.end);
        let cuddles =
            matches!(body.kind, StmtKind::Block(_)) && self.placements[keyword - 1].line_break == Break::Always;
        self.set(keyword, if cuddles { Break::Never } else { Break::AsWritten }, depth);
    }
}

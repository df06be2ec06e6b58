//! Which procedure and loops a position is in, and the word that stands for a piece of code.

use crate::error::with_stack;
use crate::module::{Module, Symbol};
use crate::span::Span;
use crate::token::{Kind, within};
use crate::tree::{ExprKind, Level, PrefixOp, Stmt, StmtKind, level};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LoopPlace {
    pub keyword: Span,
    /// From the keyword to the end of the written invariants; of a `do` loop, from its `while`.
    pub head: Span,
    pub whole: Span,
}

impl Span {
    pub(super) fn holds(self, inner: Span) -> bool {
        self.start <= inner.start && inner.end <= self.end
    }
}

/// The index of the procedure whose definition is around `offset`, or else of the one that top-level statements make.
pub fn procedure_at(module: &Module, offset: usize) -> Option<usize> {
    let defined = module.procedures.iter().position(|it| it.span.is_some_and(|span| span.contains(offset)));
    defined.or_else(|| module.procedures.iter().position(|it| it.span.is_none()))
}

/// The loops of a procedure around `offset`, the outermost first.
pub fn loops_at(module: &Module, procedure: usize, offset: usize) -> Vec<LoopPlace> {
    let mut found = Vec::new();
    module.procedures[procedure].body.iter().for_each(|statement| gather(statement, offset, &mut found));
    found
}

fn gather(statement: &Stmt, offset: usize, found: &mut Vec<LoopPlace>) {
    if !statement.span.contains(offset) {
        return;
    }
    with_stack(|| match &statement.kind {
        StmtKind::Block(statements) => statements.iter().for_each(|inner| gather(inner, offset, found)),
        StmtKind::If(arms, otherwise) => {
            let bodies = arms.iter().map(|arm| &arm.body).chain(otherwise.as_deref());
            bodies.for_each(|body| gather(body, offset, found));
        }
        StmtKind::Loop(repeat) => {
            let head = repeat.closing_keyword.unwrap_or(repeat.keyword).to(Span::empty_at(repeat.invariants_end));
            found.push(LoopPlace { keyword: repeat.keyword, head, whole: statement.span });
            gather(&repeat.body, offset, found);
        }
        _ => {}
    });
}

/// The least of a check that still says which it is: its keyword, the field that is read, or the name that is called.
pub fn mark(module: &Module, span: Span) -> Span {
    match within(&module.tokens, span) {
        [first, ..] if first.kind.is_reserved() || first.kind == Kind::Free => first.span,
        [.., arrow, field] if arrow.kind == Kind::Arrow => arrow.span.to(field.span),
        [first, ..] => first.span,
        [] => span,
    }
}

/// Of the condition in `span`: whether it is false when its last comparison, or other operand, is evaluated and true.
/// `None` if there may be no such test.
pub fn is_last_test_negated(module: &Module, span: Span) -> Option<bool> {
    let mut expr = module.exprs.iter().filter(|it| span.holds(it.span)).max_by_key(|it| it.span.range().len())?;
    let mut is_negated = false;
    loop {
        expr = module.expr(match &expr.kind {
            ExprKind::Parens(inner) => *inner,
            ExprKind::Prefix(ops, operand) => {
                is_negated ^= ops.iter().filter(|op| **op == PrefixOp::Not).count() % 2 == 1;
                *operand
            }
            ExprKind::Chain(_, rest) if level(rest) <= Level::And && !expr.logical => rest.last()?.1,
            ExprKind::Conditional(..) => return None,
            ExprKind::Choice => return Some(is_negated),
            _ => {
                let mut names = module.meanings.references.iter().filter(|(own, _)| expr.span.holds(*own));
                let varies = names.any(|(_, symbol)| !matches!(symbol, Symbol::Constant(_)));
                return (varies && !expr.logical).then_some(is_negated);
            }
        });
    }
}

//! Groups a flat run of operands and operators by precedence, and decides what each `*` between them is.

use super::state::State;
use crate::token::Kind;
use crate::tree::{BinaryOp, ExprId, ExprKind, Level, PrefixOp, level, operands};

pub(super) fn binary_operator(kind: Kind) -> Option<BinaryOp> {
    Some(match kind {
        Kind::Or => BinaryOp::Or,
        Kind::And => BinaryOp::And,
        Kind::Eq => BinaryOp::Eq,
        Kind::Ne => BinaryOp::Ne,
        Kind::Lt => BinaryOp::Lt,
        Kind::Le => BinaryOp::Le,
        Kind::Gt => BinaryOp::Gt,
        Kind::Ge => BinaryOp::Ge,
        Kind::Plus => BinaryOp::Add,
        Kind::Minus => BinaryOp::Subtract,
        Kind::Star => BinaryOp::Multiply,
        Kind::Slash => BinaryOp::Divide,
        Kind::Percent => BinaryOp::Remainder,
        _ => return None,
    })
}

/// The tree of `first op operand op operand ...`. It recurses once for each level of precedence.
pub(super) fn group(state: &mut State, first: ExprId, rest: &[(BinaryOp, ExprId)]) -> ExprId {
    let Some(loosest) = rest.iter().map(|(op, _)| op.level()).min() else { return first };
    let tight = rest.iter().take_while(|(op, _)| op.level() != loosest).count();
    let head = group(state, first, &rest[..tight]);
    let parts = rest[tight..].chunk_by(|_, (op, _)| op.level() != loosest);
    let tail = parts.map(|part| (part[0].0, group(state, part[0].1, &part[1..]))).collect();
    let span = state.expr(first).span.to(state.expr(rest[rest.len() - 1].1).span);
    state.add(ExprKind::Chain(head, tail), span)
}

/// In a formula, a `*` separates unless it can only multiply: when it stands beside something spatial, between two
/// operands that are plainly facts, or alone between two comparisons of a spatial formula.
pub(super) fn mark_separators(state: &State, first: ExprId, rest: &mut [(BinaryOp, ExprId)]) {
    let spatial = |operand: ExprId| state.expr(operand).spatial;
    let mut left = first;
    for (op, right) in rest.iter_mut() {
        if *op == BinaryOp::Multiply
            && (spatial(left) || spatial(*right) || is_fact(state, left) && is_fact(state, *right))
        {
            *op = BinaryOp::Separate;
        }
        left = *right;
    }
    if !operands(first, rest).any(spatial) {
        return;
    }
    for run in rest.split_mut(|(op, _)| op.level() <= Level::And) {
        let comparisons: Vec<usize> = (0..run.len()).filter(|&at| run[at].0.compares()).collect();
        for pair in comparisons.windows(2) {
            let mut stars = run[pair[0]..pair[1]].iter_mut().filter(|(op, _)| *op == BinaryOp::Multiply);
            if let (Some(star), None) = (stars.next(), stars.next()) {
                star.0 = BinaryOp::Separate;
            }
        }
    }
}

fn is_fact(state: &State, mut operand: ExprId) -> bool {
    while let ExprKind::Parens(inner) = state.expr(operand).kind {
        operand = inner;
    }
    match &state.expr(operand).kind {
        ExprKind::Bool(_) => true,
        ExprKind::Prefix(ops, _) => ops[0] == PrefixOp::Not,
        ExprKind::Chain(_, rest) => level(rest) <= Level::Order,
        _ => false,
    }
}

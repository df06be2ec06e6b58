//! Expressions and formulas. They have one grammar; only the reading of `*` differs.

use chumsky::prelude::*;
use num_bigint::BigInt;

use super::operators::{binary_operator, group, mark_separators};
use super::recovery::{self, skip};
use super::state::{Build, Nesting, Rule, State, nested, token};
use crate::error::{MAX_NUMBER_BITS, StaticError};
use crate::span::Span;
use crate::token::Kind;
use crate::tree::{Annotation, ExprId, ExprKind, PrefixOp};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Dialect {
    Code,
    Formula,
}

pub(super) fn expression<'a>(dialect: Dialect) -> Rule<'a, ExprId> {
    recursive(|expression| {
        let inner = nested(Nesting::Expression, expression.boxed());
        let operand = operand(inner.clone());
        let operator = any().filter_map(binary_operator);
        let run = operand.clone().then(operator.then(operand).repeated().collect::<Vec<_>>());
        let run = run
            .build(move |(first, mut rest), _, state| {
                if dialect == Dialect::Formula && !rest.is_empty() {
                    mark_separators(state, first, &mut rest);
                }
                group(state, first, &rest)
            })
            .boxed();
        let arm = inner.delimited_by(just(Kind::Question), just(Kind::Colon)).then(run.clone());
        run.then(arm.repeated().collect::<Vec<_>>()).build(|(mut last, arms), span, state| {
            if arms.is_empty() {
                return last;
            }
            let arms = arms.into_iter().map(|(value, next)| (std::mem::replace(&mut last, next), value)).collect();
            state.add(ExprKind::Conditional(arms, last), span)
        })
    })
    .boxed()
}

fn operand<'a>(inner: Rule<'a, ExprId>) -> Rule<'a, ExprId> {
    let step = choice((just(Kind::Arrow), just(Kind::Dot))).then(token(Kind::Name));
    let path = atom(inner).then(step.repeated().collect::<Vec<_>>()).build(path);
    let prefix = select! { Kind::Not => PrefixOp::Not, Kind::Minus => PrefixOp::Minus, Kind::Plus => PrefixOp::Plus };
    (prefix.repeated().collect::<Vec<_>>().then(path))
        .build(
            |(ops, operand), span, state| {
                if ops.is_empty() { operand } else { state.add(ExprKind::Prefix(ops, operand), span) }
            },
        )
        .boxed()
}

fn path((base, steps): (ExprId, Vec<(Kind, Span)>), span: Span, state: &mut State) -> ExprId {
    if steps.is_empty() {
        return base;
    }
    if let Some((_, name)) = steps.iter().find(|(separator, _)| *separator == Kind::Dot) {
        let help = format!("write `->{}`: every value of a struct type is a pointer", &state.text[name.range()]);
        state.errors.push(StaticError::syntax(*name, "a field is reached with `->`, not `.`").with_help(help));
    }
    let steps = steps.into_iter().map(|(_, name)| state.add(ExprKind::Field(name), span.to(name))).collect();
    state.add(ExprKind::Path(base, steps), span)
}

fn atom<'a>(inner: Rule<'a, ExprId>) -> Rule<'a, ExprId> {
    let arguments = arguments(inner.clone());
    let name_or_call = (token(Kind::Name).then(arguments.clone().or_not()))
        .map(|(name, arguments)| arguments.map_or(ExprKind::Name, |arguments| ExprKind::Call(name, arguments)));
    let number = just(Kind::Number).build(|_, span, state| number(span, state));
    let word = any().filter_map(|kind| match kind {
        Kind::Nil => Some(ExprKind::Nil),
        Kind::Star => Some(ExprKind::Choice),
        Kind::True | Kind::False => Some(ExprKind::Bool(kind == Kind::True)),
        Kind::Logical | Kind::Underscore => Some(ExprKind::Logical),
        _ => None,
    });
    let new = just(Kind::New)
        .ignore_then(token(Kind::Name))
        .then(arguments)
        .map(|(name, fields)| ExprKind::New(name, fields));
    let parens = inner.delimited_by(just(Kind::OpenParen), just(Kind::CloseParen)).map(ExprKind::Parens);
    let cell_field = just(Kind::Dot).ignore_then(token(Kind::Name)).map(ExprKind::Field);
    choice((name_or_call, number, word, new, parens, cell_field))
        .build(|kind, span, state| state.add(kind, span))
        .boxed()
}

fn arguments<'a>(inner: Rule<'a, ExprId>) -> Rule<'a, Vec<ExprId>> {
    let list = |element: Rule<'a, ExprId>, open, close| {
        element.separated_by(just(Kind::Comma)).collect::<Vec<_>>().delimited_by(just(open), just(close))
    };
    let multiset = list(inner.clone(), Kind::OpenSet, Kind::CloseSet).map(ExprKind::Multiset);
    let order = any().filter_map(|kind| binary_operator(kind).filter(|op| op.compares()).map(ExprKind::Operator));
    let order = order.then_ignore(just(Kind::CloseParen).rewind());
    let clause_part = multiset.or(order).build(|kind, span, state| state.add(kind, span));
    list(inner.or(clause_part).boxed(), Kind::OpenParen, Kind::CloseParen).boxed()
}

fn number(span: Span, state: &mut State) -> ExprKind {
    let spelling = &state.text[span.range()];
    let (digits, radix) = match spelling.as_bytes() {
        [b'0', b'x' | b'X', ..] => (&spelling[2..], 16),
        [b'0', b'b' | b'B', ..] => (&spelling[2..], 2),
        _ => (spelling, 10),
    };
    if let Ok(value) = i64::from_str_radix(digits, radix) {
        return ExprKind::Int(value);
    }
    let error = if digits.len() as f64 * f64::from(radix).log2() > MAX_NUMBER_BITS as f64 {
        StaticError::number_too_large(span)
    } else if let Some(value) = BigInt::parse_bytes(digits.as_bytes(), radix) {
        return ExprKind::BigInt(Box::new(value));
    } else {
        StaticError::syntax(span, "this is not a number").with_help(
            "a number is decimal digits, or starts with `0x` or `0b`; it needs no suffix, as ints are unbounded",
        )
    };
    state.errors.push(error);
    ExprKind::Error
}

pub(super) fn error_expression(span: Span, state: &mut State) -> ExprId {
    state.add(ExprKind::Error, span)
}

/// `keyword formula`. Nothing closes it, so the formula must be seen not to break off in the middle.
pub(super) fn annotation<'a>(keyword: Kind, formula: Rule<'a, ExprId>) -> Rule<'a, Annotation> {
    let continues = move |kind: &Kind| {
        use Kind::*;
        // Only a loop's body can start with a name.
        *kind == Name && keyword != Invariant
            || binary_operator(*kind).is_some()
            || matches!(kind, OpenParen | CloseParen | Arrow | Dot | Question | Comma | Assign | Unknown)
    };
    let whole = formula.then_ignore(any().filter(move |kind| !continues(kind)).ignored().or(end()).rewind());
    (just(keyword).ignore_then(whole.recover_with(skip(recovery::formula, error_expression))))
        .build(|formula, span, _| Annotation { span, formula })
        .boxed()
}

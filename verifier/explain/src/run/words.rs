//! Writes values and lists of words.

use sepal_ir::arith::Int;
use sepal_ir::graph::Type;
use sepal_run::interpret::datum::Datum;

pub(super) fn value(ty: Type, datum: &Datum) -> String {
    let known = datum.known().unwrap_or(const { &Int::ZERO });
    match ty {
        Type::Int => known.to_string(),
        Type::Bool => (!known.is_zero()).to_string(),
        Type::Pointer(_) if known.is_zero() => "nil".into(),
        Type::Pointer(_) if known.is_negative() => "dangling".into(),
        Type::Pointer(_) => format!("#{known}"),
    }
}

/// `a`, `a and b`, `a, b and c`. `comma` stands before the `and`.
pub(crate) fn in_full(items: &[String], comma: &str) -> String {
    match items {
        [first @ .., last] if !first.is_empty() => format!("{}{comma} and {last}", first.join(", ")),
        _ => items.concat(),
    }
}

/// Likewise; of very many, the first few.
pub(super) fn listed(items: &[String]) -> String {
    const MOST: usize = 5;
    match items.len() {
        ..=MOST => in_full(items, ""),
        count => in_full(&[&items[..MOST - 1], &[format!("{} more", count + 1 - MOST)]].concat(), ""),
    }
}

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

/// `a`, `a and b`, `a, b and c`; of very many, the first few.
pub(super) fn listed(items: &[String]) -> String {
    const MOST: usize = 5;
    match items {
        [] => String::new(),
        [only] => only.clone(),
        [first @ .., last] if items.len() <= MOST => format!("{} and {last}", first.join(", ")),
        _ => format!("{} and {} more", items[..MOST - 1].join(", "), items.len() + 1 - MOST),
    }
}

//! Bounds that a new assertion implies whichever of its branches holds.
//!
//! They are redundant, but they spare the search a case split for each summand of a sum of indicators, and a walk
//! down the whole of a chain `0 <= a < b < c < ...` for each question about its end.

use sepal_ir::arith::Int;

use crate::clauses::{Shape, Tree};
use crate::effort::Stop;
use crate::facts::Facts;
use crate::forms::{Forms, Var};
use crate::literal::{Literal, Side, Test};

/// Longer forms, and further literals of a tree, are not looked at: the work is quadratic and seldom pays.
const MAX_TERMS: usize = 4;
const MAX_LITERALS: usize = 8;

/// Imposes the bounds that an asserted literal gives the symbols of its form. There must be no decisions.
pub fn of_literal(literal: &Literal, forms: &Forms, facts: &mut Facts) -> Result<(), Stop> {
    symbols(literal, forms)
        .try_for_each(|var| impose(var, facts, |side, facts| solve(literal, var, side, forms, facts)))
}

/// Imposes the bounds that all branches of an asserted tree share. There must be no decisions.
pub fn of_tree(tree: Tree, forms: &Forms, facts: &mut Facts) -> Result<(), Stop> {
    let literals = tree.branches().next().into_iter().flat_map(Tree::literals).take(MAX_LITERALS);
    for literal in literals.filter(|literal| literal.test != Test::Differs) {
        for var in symbols(literal, forms).chain([literal.var]) {
            impose(var, facts, |side, facts| extreme(tree, var, side, forms, facts))?;
        }
    }
    Ok(())
}

/// Bounds that may well hold in all branches, for reasons that take the simplex to see: each half of an equality in
/// the tree, and the signs of its symbols.
pub fn guesses(tree: Tree, forms: &Forms) -> Vec<Literal> {
    let equalities = tree.literals().filter(|literal| literal.test == Test::Equal).take(MAX_LITERALS);
    let mut edges = Vec::new();
    for literal in equalities {
        edges.extend(symbols(literal, forms).map(|symbol| (symbol, Int::ZERO)));
        edges.push((literal.var, literal.value.clone()));
    }
    edges.sort_unstable();
    edges.dedup();
    edges.iter().flat_map(|(var, value)| Side::BOTH.map(|side| Literal::bound(*var, side, value.clone()))).collect()
}

fn symbols(literal: &Literal, forms: &Forms) -> impl Iterator<Item = Var> {
    let terms = forms.terms(literal.var);
    if terms.len() <= MAX_TERMS { terms } else { &[] }.iter().map(|(symbol, _)| *symbol)
}

fn impose(var: Var, facts: &mut Facts, bound: impl Fn(Side, &Facts) -> Option<Int>) -> Result<(), Stop> {
    for side in Side::BOTH {
        if let Some(value) = bound(side, facts) {
            facts.impose(&Literal::bound(var, side, value), &[])?;
        }
    }
    Ok(())
}

/// A bound of `var` wherever the tree holds: the tightest of a conjunction's, and the loosest of a disjunction's.
fn extreme(tree: Tree, var: Var, side: Side, forms: &Forms, facts: &Facts) -> Option<Int> {
    let bound = |child| extreme(child, var, side, forms, facts);
    let looser = |a: &Int, b: &Int| a.cmp(b) == side.beyond();
    match tree.shape() {
        Shape::Literal(literal) => solve(literal, var, side, forms, facts),
        Shape::All(children) => children.filter_map(bound).reduce(|a, b| if looser(&a, &b) { b } else { a }),
        Shape::Any(mut children) => {
            let first = bound(children.next()?)?;
            children.try_fold(first, |a, child| bound(child).map(|b| if looser(&a, &b) { a } else { b }))
        }
    }
}

/// A bound of `var` wherever the literal holds. From `a*var + rest <= n` and `rest >= m` follows
/// `a*var <= n - m`, and likewise for the other side.
fn solve(literal: &Literal, var: Var, side: Side, forms: &Forms, facts: &Facts) -> Option<Int> {
    let bounds = |side| literal.test == Test::Equal || literal.test == Test::Bound(side);
    if literal.var == var {
        return bounds(side).then(|| literal.value.clone());
    }
    let terms = forms.terms(literal.var);
    let (_, factor) = terms.iter().find(|(symbol, _)| *symbol == var)?;
    let form_side = side.flipped_if(factor.is_negative());
    if !bounds(form_side) {
        return None;
    }
    let mut room = literal.value.clone();
    for (symbol, factor) in terms.iter().filter(|(symbol, _)| *symbol != var) {
        room = &room - &(factor * facts.bound(*symbol, form_side.flipped_if(factor.is_positive()))?);
    }
    Some(match side {
        _ if factor.is_unit() => &room * factor,
        Side::Lower => room.div_ceil(factor),
        Side::Upper => room.div_floor(factor),
    })
}

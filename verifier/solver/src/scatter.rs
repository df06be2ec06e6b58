//! Moves from one model to a more varied one, without a search. Each move is validated like any model.

use fastrand::Rng;
use sepal_ir::arith::{Int, Sym};

use crate::forms::Var;
use crate::ratio::Ratio;
use crate::store::Store;

/// Only the newest symbols are scattered, so that the cost does not grow with the context.
const MAX_SCATTERED: u32 = 256;

/// How many other symbols one scattered symbol may drag along.
const MAX_DRAGGED: usize = 12;

/// Tries a far value for each symbol, and then some near ones. The point must be a model.
pub fn scatter(store: &mut Store, seed: u64) {
    let mut rng = Rng::with_seed(seed);
    let count = store.point.symbols();
    let spread = 8 + 2 * i64::from(count.min(MAX_SCATTERED));
    for symbol in (count.saturating_sub(MAX_SCATTERED)..count).map(|number| Var::from(Sym(number))) {
        let value = store.point.value(symbol).clone();
        let far = &Ratio::from(rng.i64(-spread..=spread)) - &value;
        let step = rng.i64(2..=7) * if rng.bool() { 1 } else { -1 };
        let near = [step, -step, step.signum(), -step.signum()].map(Ratio::from);
        for delta in [far].iter().chain(&near) {
            if store.facts.admits(symbol, &(&value + delta)) {
                store.point.shift(symbol, delta);
                if !drag(store) {
                    store.point.settle(false);
                } else if store.commit_if_model() {
                    break;
                }
            }
        }
    }
}

/// Mends each broken bound of a form by moving one of its symbols that has not moved yet.
fn drag(store: &mut Store) -> bool {
    let Store { point, facts, .. } = store;
    let mut dragged = 0;
    while let Some(var) = point.suspects.pop() {
        let Some((_, bound)) = facts.broken_bound(var, point.value(var)) else { continue };
        let gap = &Ratio::from(bound) - point.value(var);
        let free = point.forms.terms(var).iter().rev().filter(|(symbol, n)| n.is_unit() && !point.has_moved(*symbol));
        let mut shifts = free.map(|(symbol, factor)| (*symbol, &gap * &factor.into()));
        match shifts.find(|(symbol, delta)| facts.admits(*symbol, &(point.value(*symbol) + delta))) {
            Some((symbol, delta)) if dragged < MAX_DRAGGED => point.shift(symbol, &delta),
            _ => return false,
        }
        dragged += 1;
    }
    true
}

/// The scattered value of a symbol that no assertion mentions.
pub fn unconstrained(sym: Sym, seed: u64) -> Int {
    Int::from(Rng::with_seed(seed ^ u64::from(sym.0).rotate_left(32)).i64(-99..=99))
}

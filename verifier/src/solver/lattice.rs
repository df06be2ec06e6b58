//! Chooses the case split that rules out a fractional point.
//!
//! Splitting on single symbols never refutes `x == 2q && x == 2r + 1`, but splitting on `q - r` does at once. Such
//! forms come from solving the constraints that are tight at the point over the integers, as in Dillig, Dillig and
//! Aiken, "Cuts from Proofs". Any split `form <= n || form >= n + 1` is valid, so soundness rests on nothing here.

use std::cmp::Reverse;

use super::effort::{Effort, Stop};
use super::forms::Var;
use super::literal::Side;
use super::store::Store;
use crate::arith::{Int, Linear, Prop, Sym};

/// Which constraints shape the split.
#[derive(Clone, Copy)]
pub enum Guide {
    Equalities,
    /// Also the bounds that the point lies on, among the first so many forms. Earlier splits are left out, because
    /// coefficients would grow with each round.
    TightBounds(usize),
}

/// The side nearer to zero of a split that the point, where the symbol `fractional` is not whole, lies strictly within.
pub fn split(fractional: Var, guide: Guide, store: &Store, effort: &mut Effort) -> Result<Prop<Sym>, Stop> {
    let (symbols, mut equations) = tight_around(fractional, guide, store, effort)?;
    let mut basis =
        Basis { axes: symbols.iter().map(|symbol| Linear::var(Sym(symbol.number() as u32))).collect(), fixed: 0 };
    while let Some(equation) = equations.pop() {
        basis.align(equation, &mut equations, effort)?;
    }
    // The change of basis is unimodular, so some axis is fractional. Those that the equations fix come first.
    let values = basis.axes.iter().map(|axis| (axis, store.point.evaluate(axis.terms())));
    let (axis, value) = values.into_iter().find(|(_, value)| value.whole().is_none()).ok_or(Stop::Exhausted)?;
    let floor = Linear::constant(value.floor());
    Ok(if value.is_negative() { Prop::below(&floor, axis) } else { Prop::at_most(axis, &floor) })
}

/// The symbols that tight constraints connect with `start`, and those constraints' coefficients, equalities last.
fn tight_around(
    start: Var,
    guide: Guide,
    store: &Store,
    effort: &mut Effort,
) -> Result<(Vec<Var>, Vec<Vec<Int>>), Stop> {
    let forms = &store.point.forms;
    let touches = |var, side| store.facts.bound(var, side).is_some_and(|n| store.point.value(var).compare(n).is_eq());
    let sides = |var| Side::BOTH.into_iter().filter(|side| touches(var, *side)).count();
    let needed = |var: Var| match guide {
        Guide::TightBounds(asserted) if var.is_symbol() || var.number() < asserted => 1,
        _ => 2,
    };
    let (mut symbols, mut tight) = (vec![start], Vec::new());
    let mut next = 0;
    while let Some(&symbol) = symbols.get(next) {
        next += 1;
        for var in forms.uses(symbol).iter().map(|(form, _)| *form).chain([symbol]) {
            effort.spend(symbols.len())?;
            if sides(var) >= needed(var) && !tight.contains(&var) {
                tight.push(var);
                for (other, _) in forms.terms(var) {
                    if !symbols.contains(other) {
                        symbols.push(*other);
                    }
                }
            }
        }
    }
    // Old bounds count before new ones, which tend to be earlier splits.
    let age = |var| Side::BOTH.into_iter().find(|side| touches(var, *side)).map(|side| store.facts.bounding(var, side));
    tight.sort_by_key(|var| (sides(*var), Reverse(age(*var))));
    symbols.sort_unstable();
    let coefficient = |var: Var, symbol: Var| match forms.terms(var).iter().find(|(other, _)| *other == symbol) {
        Some((_, coefficient)) => coefficient.clone(),
        None => Int::from(i64::from(var == symbol)),
    };
    let equations = tight.iter().map(|var| symbols.iter().map(|symbol| coefficient(*var, *symbol)).collect()).collect();
    Ok((symbols, equations))
}

/// Integer coordinates: the symbols are whole exactly where all axes are.
struct Basis {
    axes: Vec<Linear<Sym>>,
    /// The equations so far fix the values of this many axes, and say nothing of the rest.
    fixed: usize,
}

impl Basis {
    /// Changes the free axes, by Euclid's algorithm, until `equation` mentions only one, which it then fixes. The
    /// equations are coefficients of the axes, and are kept so.
    fn align(&mut self, mut equation: Vec<Int>, others: &mut [Vec<Int>], effort: &mut Effort) -> Result<(), Stop> {
        let free = self.fixed..self.axes.len();
        loop {
            let mentioned: Vec<usize> = free.clone().filter(|at| !equation[*at].is_zero()).collect();
            let Some(&least) = mentioned.iter().min_by_key(|at| equation[**at].abs()) else { return Ok(()) };
            if mentioned.len() == 1 {
                self.axes.swap(self.fixed, least);
                others.iter_mut().for_each(|other| other.swap(self.fixed, least));
                self.fixed += 1;
                return Ok(());
            }
            for at in mentioned.into_iter().filter(|at| *at != least) {
                // `a*x + b*y` is `a*(x + q*y) + (b - q*a)*y`.
                let quotient = equation[at].div_floor(&equation[least]);
                self.axes[least] = self.axes[least].add_scaled(&self.axes[at], &quotient);
                for row in others.iter_mut().chain([&mut equation]) {
                    row[at] = &row[at] - &(&row[least] * &quotient);
                }
                effort.spend(others.len() + self.axes.len())?;
            }
        }
    }
}

//! Chooses the case split that rules out a fractional point.
//!
//! Splitting on single symbols never refutes `x == 2q && x == 2r + 1`, but splitting on `q - r` does at once. Such
//! forms come from solving the constraints around the point over the integers, as in Dillig, Dillig and
//! Aiken, "Cuts from Proofs". Any split `form <= n || form >= n + 1` is valid, so soundness rests on nothing here.

use std::cmp::Reverse;

use sepal_ir::arith::{Int, Linear, Prop, Sym};

use crate::effort::{Effort, Stop};
use crate::facts::FactId;
use crate::forms::Var;
use crate::literal::Side;
use crate::store::Store;

/// Constraints on more symbols than this are left out, because the work is cubic.
const MAX_SYMBOLS: usize = 48;

/// The weakest kind of constraint that shapes a split. No one kind ends every search, so they take turns.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Guide {
    AllBounds,
    /// Bounds that the point lies on.
    TightBounds,
    /// Variables with both bounds.
    Ranges,
    Equalities,
}

/// A split that the point, where the symbol `fractional` is not whole, lies strictly within: its side nearer to zero.
/// Only the first `asserted` forms are looked at. The others are earlier splits, and would make coefficients grow.
pub fn split(
    fractional: Var,
    guide: Guide,
    asserted: usize,
    store: &Store,
    effort: &mut Effort,
) -> Result<Prop<Sym>, Stop> {
    let (symbols, mut equations) = constraints_around(fractional, guide, asserted, store, effort)?;
    let mut basis =
        Basis { axes: symbols.iter().map(|symbol| Linear::var(Sym(symbol.number() as u32))).collect(), fixed: 0 };
    while let Some(equation) = equations.pop() {
        basis.align(equation, &mut equations, effort)?;
    }
    // The change of basis is unimodular, so some axis is fractional. Those that the equations fix come first.
    let values = basis.axes.iter().map(|axis| (axis, store.point.evaluate(axis.terms())));
    let (axis, value) = values.into_iter().find(|(_, value)| !value.is_whole()).ok_or(Stop::Exhausted)?;
    let floor = Linear::constant(value.floor());
    Ok(if value.is_negative() { Prop::below(&floor, axis) } else { Prop::at_most(axis, &floor) })
}

/// The symbols that constraints connect with `start`, and the coefficients of those constraints, strongest last.
fn constraints_around(
    start: Var,
    guide: Guide,
    asserted: usize,
    store: &Store,
    effort: &mut Effort,
) -> Result<(Vec<Var>, Vec<Vec<Int>>), Stop> {
    let forms = &store.point.forms;
    let (mut symbols, mut constraints) = (vec![start], Vec::new());
    let mut next = 0;
    while let Some(&symbol) = symbols.get(next) {
        next += 1;
        let uses = forms.uses(symbol).iter().map(|(form, _)| *form).take_while(|form| form.number() < asserted);
        for var in uses.chain([symbol]) {
            effort.spend(symbols.len())?;
            let Some(strength) = strength(var, store).filter(|(kind, _)| *kind >= guide) else { continue };
            let known = symbols.len();
            for (other, _) in forms.terms(var) {
                if !symbols[..known].contains(other) {
                    symbols.push(*other);
                }
            }
            if symbols.len() > MAX_SYMBOLS {
                symbols.truncate(known);
            } else {
                constraints.push((strength, var));
            }
        }
    }
    constraints.sort_unstable();
    constraints.dedup();
    symbols.sort_unstable();
    let coefficient = |var: Var, symbol: Var| match forms.terms(var).iter().find(|(other, _)| *other == symbol) {
        Some((_, coefficient)) => coefficient.clone(),
        None => Int::from(i64::from(var == symbol)),
    };
    let equations =
        constraints.iter().map(|(_, var)| symbols.iter().map(|symbol| coefficient(*var, *symbol)).collect()).collect();
    Ok((symbols, equations))
}

/// How a variable is constrained, if it is. Old bounds count for more than new ones, which tend to be splits.
fn strength(var: Var, store: &Store) -> Option<(Guide, Reverse<FactId>)> {
    let bounds = Side::BOTH.map(|side| store.facts.bounding(var, side));
    let latest = bounds.into_iter().flatten().max()?;
    let kind = match bounds {
        _ if store.facts.is_fixed(var) => Guide::Equalities,
        [Some(_), Some(_)] => Guide::Ranges,
        _ if store.point.value(var).compare(&store.facts.literal(latest).value).is_eq() => Guide::TightBounds,
        _ => Guide::AllBounds,
    };
    Some((kind, Reverse(latest)))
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

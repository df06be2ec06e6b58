//! The current value of every variable. A form's value is always that of its sum.

use std::mem;

use sepal_ir::arith::{Atom, Int, Relation, Sym};

use crate::forms::{Forms, Var};
use crate::literal::{Literal, Side, Test};
use crate::ratio::Ratio;
use crate::table::{Table, Worklist};

/// Moves are tentative until they are committed. Committed values are whole.
#[derive(Default)]
pub struct Point {
    pub forms: Forms,
    /// The variables that may be out of bounds. Every move adds to them.
    pub suspects: Worklist<Var>,
    values: Table<Ratio>,
    /// The committed values of the variables that have moved.
    saved: Vec<(Var, Ratio)>,
    moved: Table<bool>,
    /// No atom has mentioned a symbol with this number or a higher one.
    symbols: u32,
}

impl Point {
    #[inline]
    pub fn value(&self, var: Var) -> &Ratio {
        &self.values[var]
    }

    pub fn symbols(&self) -> u32 {
        self.symbols
    }

    #[inline]
    pub fn satisfies(&self, literal: &Literal) -> bool {
        literal.admits(self.value(literal.var))
    }

    pub fn evaluate(&self, terms: &[(impl Copy + Into<Var>, Int)]) -> Ratio {
        terms.iter().fold(Ratio::ZERO, |sum, (var, factor)| sum.add_scaled(self.value((*var).into()), factor))
    }

    /// The literal that says what `atom` says.
    pub fn literal(&mut self, atom: &Atom<Sym>) -> Literal {
        let (terms, offset) = (atom.term().terms(), atom.term().offset());
        let flip = terms[0].1.is_negative();
        let signed = |n: &Int, negate: bool| if negate { -n } else { n.clone() };
        self.symbols = self.symbols.max(terms[terms.len() - 1].0.0 + 1);
        let var = if let [(sym, _)] = terms {
            // An atom's coefficients are coprime, so this one is 1 or -1.
            Var::from(*sym)
        } else {
            let (form, new) =
                self.forms.intern(terms.iter().map(|(sym, factor)| ((*sym).into(), signed(factor, flip))));
            if new {
                self.values[form] = self.evaluate(self.forms.terms(form));
            }
            form
        };
        let test = match atom.relation() {
            Relation::Eq => Test::Equal,
            Relation::Ne => Test::Differs,
            Relation::Le => Test::Bound(Side::Upper.flipped_if(flip)),
        };
        Literal { var, test, value: signed(offset, !flip) }
    }

    /// Adds `delta` to a symbol.
    pub fn shift(&mut self, symbol: Var, delta: &Ratio) {
        for (var, factor) in [(symbol, Int::ONE)].iter().chain(self.forms.uses(symbol)) {
            let value = &mut self.values[*var];
            let old = mem::replace(value, value.add_scaled(delta, factor));
            if !mem::replace(&mut self.moved[*var], true) {
                self.saved.push((*var, old));
            }
            self.suspects.push(*var);
        }
    }

    #[inline]
    pub fn has_moved(&self, var: Var) -> bool {
        self.moved[var]
    }

    /// The variables that have moved, without the forms that have been dropped since.
    pub fn moved(&self) -> impl Iterator<Item = Var> {
        self.saved.iter().map(|(var, _)| *var).filter(|var| var.is_symbol() || var.number() < self.forms.len())
    }

    /// Commits the moves if `keep`, and undoes them otherwise.
    pub fn settle(&mut self, keep: bool) {
        for (var, old) in self.saved.drain(..) {
            self.moved[var] = false;
            if !keep {
                self.values[var] = old;
            }
        }
        self.suspects.clear();
    }

    /// Returns to the origin. There must be no forms and no tentative moves.
    pub fn clear(&mut self) {
        self.values.clear();
        self.symbols = 0;
    }
}

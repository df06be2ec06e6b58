//! The solver's variables: the caller's symbols, and one for each linear form that an atom mentions.

use sepal_ir::arith::{Int, Sym};

use crate::table::Table;

/// A symbol or a form. The two are numbered alternately, so that one table serves both.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(usize);

impl Var {
    fn form(number: usize) -> Var {
        Var(number << 1 | 1)
    }

    #[inline]
    pub fn is_symbol(self) -> bool {
        self.0 & 1 == 0
    }

    /// The position among the symbols, or among the forms.
    #[inline]
    pub fn number(self) -> usize {
        self.0 >> 1
    }
}

impl From<Sym> for Var {
    #[inline]
    fn from(sym: Sym) -> Var {
        Var((sym.0 as usize) << 1)
    }
}

impl From<Var> for usize {
    #[inline]
    fn from(var: Var) -> usize {
        var.0
    }
}

/// A stack of distinct sums of two or more symbols. Each is in order and has a positive first coefficient.
#[derive(Default)]
pub struct Forms {
    terms: Vec<(Var, Int)>,
    /// Where the terms of each form lie.
    spans: Vec<(usize, usize)>,
    /// For each symbol, the forms that mention it and its coefficient there, oldest first.
    uses: Table<Vec<(Var, Int)>>,
    /// The bits of the longest coefficient that it has ever had.
    pub widest: u64,
}

impl Forms {
    pub fn len(&self) -> usize {
        self.spans.len()
    }

    /// The symbols of a form with their coefficients; none for a symbol.
    #[inline]
    pub fn terms(&self, var: Var) -> &[(Var, Int)] {
        if var.is_symbol() {
            return &[];
        }
        let (start, end) = self.spans[var.number()];
        &self.terms[start..end]
    }

    #[inline]
    pub fn uses(&self, symbol: Var) -> &[(Var, Int)] {
        &self.uses[symbol]
    }

    /// The form with these terms, and whether it is new.
    pub fn intern(&mut self, terms: impl Iterator<Item = (Var, Int)>) -> (Var, bool) {
        let start = self.terms.len();
        self.terms.extend(terms);
        let wanted = &self.terms[start..];
        self.widest = wanted.iter().fold(self.widest, |widest, (_, coefficient)| widest.max(coefficient.bits()));
        let fewest = wanted.iter().map(|(symbol, _)| self.uses(*symbol)).min_by_key(|uses| uses.len());
        if let Some(&(form, _)) = fewest.unwrap_or_default().iter().find(|(form, _)| self.terms(*form) == wanted) {
            self.terms.truncate(start);
            return (form, false);
        }
        let form = Var::form(self.len());
        for (symbol, coefficient) in wanted {
            self.uses[*symbol].push((form, coefficient.clone()));
        }
        self.spans.push((start, self.terms.len()));
        (form, true)
    }

    pub fn truncate(&mut self, len: usize) {
        let Some(&(start, _)) = self.spans.get(len) else { return };
        for (symbol, _) in self.terms.drain(start..) {
            self.uses[symbol].pop();
        }
        self.spans.truncate(len);
    }
}

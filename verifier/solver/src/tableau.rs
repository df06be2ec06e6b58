//! The simplex tableau, in revised form.
//!
//! The non-basic variables are coordinates: their values fix those of all others. At first they are the symbols. Only
//! a symbol that has become basic has a stored row; the row of a form is worked out from its terms when it is needed.
//! So a form costs nothing until it is violated, and the tableau can be dropped after every search.

use std::mem;

use crate::forms::Var;
use crate::point::Point;
use crate::ratio::Ratio;
use crate::table::{Table, Worklist};

/// Variables in order, each with a coefficient that is not zero.
pub type Row = Vec<(Var, Ratio)>;

#[derive(Default)]
pub struct Tableau {
    rows: Vec<(Var, Row)>,
    row_of: Table<Option<usize>>,
    non_basic_form: Table<bool>,
    pivoted_forms: Worklist<Var>,
    /// Empty rows, kept for their memory.
    spare: Vec<Row>,
    scratch: Row,
}

impl Tableau {
    /// Makes the symbols the coordinates again.
    pub fn reset(&mut self) {
        while let Some((symbol, row)) = self.rows.pop() {
            self.row_of[symbol] = None;
            self.recycle(row);
        }
        while let Some(form) = self.pivoted_forms.pop() {
            self.non_basic_form[form] = false;
        }
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// The symbols whose values are not whole. They are all basic.
    pub fn fractional(&self, point: &Point) -> impl Iterator<Item = Var> {
        self.rows.iter().map(|(symbol, _)| *symbol).filter(|symbol| !point.value(*symbol).is_whole())
    }

    #[inline]
    pub fn is_basic(&self, var: Var) -> bool {
        if var.is_symbol() { self.row_of[var].is_some() } else { !self.non_basic_form[var] }
    }

    /// Sets `row` to the sum of non-basic variables that `var` equals.
    pub fn expand(&mut self, var: Var, point: &Point, row: &mut Row) {
        row.clear();
        if !self.is_basic(var) {
            return row.push((var, Ratio::ONE));
        }
        if let Some(at) = self.row_of[var] {
            return row.extend_from_slice(&self.rows[at].1);
        }
        let terms = point.forms.terms(var);
        row.extend(terms.iter().filter(|(symbol, _)| !self.is_basic(*symbol)).map(|(symbol, n)| (*symbol, n.into())));
        for (symbol, factor) in terms {
            if let Some(at) = self.row_of[*symbol] {
                add_scaled(row, &self.rows[at].1, &factor.into(), &mut self.scratch);
            }
        }
    }

    /// The symbols that move with a non-basic variable while the other non-basic ones stay, and how fast.
    fn slopes(&self, var: Var) -> impl Iterator<Item = (Var, &Ratio)> {
        static ONE: Ratio = Ratio::ONE;
        let basic = self.rows.iter().filter_map(move |(symbol, row)| Some((*symbol, &row[position(row, var)?].1)));
        var.is_symbol().then_some((var, &ONE)).into_iter().chain(basic)
    }

    /// Sets `column` to all the variables that move with a non-basic one, and how fast. Returns the cost.
    pub fn column(&self, var: Var, point: &Point, column: &mut Row) -> usize {
        column.clear();
        for (symbol, slope) in self.slopes(var) {
            column.push((symbol, slope.clone()));
            column.extend(point.forms.uses(symbol).iter().map(|(form, factor)| (*form, slope * &factor.into())));
        }
        let work = self.rows.len() + column.len();
        column.sort_unstable_by_key(|(var, _)| *var);
        column.dedup_by(|later, kept| {
            if later.0 == kept.0 {
                kept.1 = &kept.1 + &later.1;
            }
            later.0 == kept.0
        });
        column.retain(|(_, slope)| !slope.is_zero());
        work
    }

    /// Adds `delta` to a non-basic variable. Returns the cost.
    pub fn shift(&self, var: Var, delta: &Ratio, point: &mut Point) -> usize {
        self.slopes(var).fold(self.rows.len(), |work, (symbol, slope)| {
            point.shift(symbol, &(delta * slope));
            work + 1 + point.forms.uses(symbol).len()
        })
    }

    /// Swaps the basic variable `leaving`, which equals `row`, with the variable at `row[at]`. Returns the cost.
    pub fn pivot(&mut self, leaving: Var, row: &mut Row, at: usize) -> usize {
        // `leaving = a*entering + rest` becomes `entering = leaving/a - rest/a`.
        let (entering, factor) = row.remove(at);
        let inverse = &Ratio::ONE / &factor;
        let scale = -&inverse;
        row.iter_mut().for_each(|(_, factor)| *factor = &*factor * &scale);
        row.insert(row.partition_point(|(var, _)| *var < leaving), (leaving, inverse));

        if let Some(at) = self.row_of[leaving].take() {
            let (_, old) = self.rows.swap_remove(at);
            self.recycle(old);
            if let Some((symbol, _)) = self.rows.get(at) {
                self.row_of[*symbol] = Some(at);
            }
        } else {
            self.non_basic_form[leaving] = true;
            self.pivoted_forms.push(leaving);
        }
        let mut work = self.rows.len() + row.len();
        for (_, other) in &mut self.rows {
            if let Some(at) = position(other, entering) {
                let (_, factor) = other.remove(at);
                work += other.len() + row.len();
                add_scaled(other, row, &factor, &mut self.scratch);
            }
        }
        if entering.is_symbol() {
            self.row_of[entering] = Some(self.rows.len());
            self.rows.push((entering, mem::replace(row, self.spare.pop().unwrap_or_default())));
        } else {
            self.non_basic_form[entering] = false;
        }
        work
    }

    fn recycle(&mut self, mut row: Row) {
        row.clear();
        self.spare.push(row);
    }
}

#[inline]
fn position(row: &Row, var: Var) -> Option<usize> {
    row.binary_search_by_key(&var, |(var, _)| *var).ok()
}

/// Adds `factor * other` to `row`. `scratch` is empty before and after.
fn add_scaled(row: &mut Row, other: &Row, factor: &Ratio, scratch: &mut Row) {
    mem::swap(row, scratch);
    let mut old = scratch.drain(..);
    for (var, coefficient) in other {
        while old.as_slice().first().is_some_and(|(earlier, _)| earlier < var) {
            row.extend(old.next());
        }
        let mut sum = coefficient * factor;
        if old.as_slice().first().is_some_and(|(same, _)| same == var)
            && let Some((_, addend)) = old.next()
        {
            sum = &sum + &addend;
        }
        if !sum.is_zero() {
            row.push((*var, sum));
        }
    }
    row.extend(old);
}

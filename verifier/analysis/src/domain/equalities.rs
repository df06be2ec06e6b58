//! The linear equalities that a set of points satisfies (Karr's domain).

use sepal_ir::arith::Int;
use sepal_kernel::heap::Term;

use super::dimensions::{dimension_of, symbol};

/// Terms that are zero at every point, in reduced echelon form: the last dimension of each is its *pivot*, which
/// occurs in no other. An equality relates only the dimensions of one group.
#[derive(Clone, Debug)]
pub struct Equalities(pub Vec<(usize, Term)>);

fn pivot(term: &Term) -> Option<(usize, &Int)> {
    term.terms().last().map(|(sym, coefficient)| (dimension_of(*sym), coefficient))
}

impl Equalities {
    /// Those of a single point. `groups` has each dimension's group, if it has one.
    pub fn of_point(groups: &[Option<usize>], point: &[Int]) -> Equalities {
        let fixed =
            |(index, group): (usize, &Option<usize>)| Some(((*group)?, Term::var(symbol(index)).plus(-&point[index])));
        Equalities(groups.iter().enumerate().filter_map(fixed).collect())
    }

    /// Keeps what also holds at `point`; true if that is less. In each group the violated equality with the first
    /// pivot is given up, after it has been added to the other violated ones so as to cancel their errors.
    pub fn include(&mut self, point: &[Int]) -> bool {
        let mut given_up: Vec<(usize, Term, Int)> = Vec::new();
        self.0.retain_mut(|(group, term)| {
            let error = term.eval(|sym| point[dimension_of(sym)].clone());
            if error.is_zero() {
                return true;
            }
            let Some((_, other, other_error)) = given_up.iter().find(|(known, ..)| known == group) else {
                given_up.push((*group, term.clone(), error));
                return false;
            };
            let combined = term.scaled(other_error).add_scaled(other, &-&error);
            let content = combined.content();
            *term = combined.divided(&content);
            true
        });
        !given_up.is_empty()
    }

    /// Each of `count` dimensions in terms of those that are not pivots, and the equalities that cannot be solved so
    /// over the integers.
    pub fn solve(&self, count: usize) -> (Vec<Term>, Vec<Term>) {
        let mut values: Vec<Term> = (0..count).map(|index| Term::var(symbol(index))).collect();
        let mut unsolved = Vec::new();
        for (_, term) in &self.0 {
            match pivot(term) {
                Some((index, coefficient)) if coefficient.is_unit() => {
                    values[index] = values[index].add_scaled(term, &-coefficient);
                }
                _ => unsolved.push(term.clone()),
            }
        }
        (values, unsolved)
    }
}

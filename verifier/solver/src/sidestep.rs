//! Mends a violated disequality without a case split.
//!
//! Splitting `a != b` into `a < b` and `a > b` would fill conflicts with orderings that have nothing to do with them,
//! and the search would then try all orderings of values that only have to differ.

use sepal_ir::arith::Int;

use crate::effort::{Effort, Stop};
use crate::forms::Var;
use crate::literal::Side;
use crate::ratio::Ratio;
use crate::store::Store;
use crate::tableau::{Row, Tableau};

#[derive(Default)]
pub struct Sidestep {
    row: Row,
    column: Row,
}

impl Sidestep {
    /// Tries to move `var` off its excluded value so that no other fact breaks, and says whether it did. Fails with
    /// a conflict if equalities hold it there. The point must be within all bounds.
    pub fn mend(
        &mut self,
        var: Var,
        store: &mut Store,
        tableau: &mut Tableau,
        effort: &mut Effort,
    ) -> Result<bool, Stop> {
        'pivoted: loop {
            tableau.expand(var, &store.point, &mut self.row);
            if self.row.iter().all(|(other, _)| store.facts.is_fixed(*other)) {
                // `var` is a sum of variables that each have one possible value, so it has one too.
                let bounds = self.row.iter().flat_map(|(other, _)| Side::BOTH.map(|side| (*other, side)));
                let exclusion = store.facts.excluding(var, &store.point.value(var).floor());
                let exclusion = exclusion.expect("the value is excluded");
                return Err(store.facts.contradict_bounds(bounds, Some(exclusion)));
            }
            for &(free, _) in self.row.iter().rev().filter(|(other, _)| !store.facts.is_fixed(*other)) {
                effort.spend(tableau.column(free, &store.point, &mut self.column))?;
                if let Some(&(fixed, _)) = self.column.iter().find(|(other, _)| store.facts.is_fixed(*other)) {
                    // Once an equality is non-basic, moves keep it true.
                    tableau.expand(fixed, &store.point, &mut self.row);
                    let at = self.row.partition_point(|(other, _)| *other < free);
                    effort.spend(tableau.pivot(fixed, &mut self.row, at))?;
                    continue 'pivoted;
                }
                if let Some(step) = least_step(free, &self.column, store, effort)? {
                    effort.spend(tableau.shift(free, &step, &mut store.point))?;
                    return Ok(true);
                }
            }
            return Ok(false);
        }
    }
}

/// The shortest move of `free` after which the facts admit every variable of its column.
fn least_step(free: Var, column: &Row, store: &Store, effort: &mut Effort) -> Result<Option<Ratio>, Stop> {
    let Store { point, facts, .. } = store;
    if !column.iter().all(|(_, slope)| slope.is_whole()) {
        return Ok(None);
    }
    // Small values are best, and positive ones before negative ones. A direction that meets a bound becomes zero.
    let mut directions = if point.value(free).compare(&Int::ONE).is_gt() { [-1, 1] } else { [1, -1] };
    for distance in 1..=column.len() as i64 + 1 {
        for direction in directions.iter_mut().filter(|direction| **direction != 0) {
            let step = Int::from(distance * *direction);
            let mut moved = column.iter().map(|(var, slope)| (*var, point.value(*var).add_scaled(slope, &step)));
            match moved.find(|(var, value)| !facts.admits(*var, value)) {
                None => return Ok(Some(Ratio::from(&step))),
                Some((var, value)) if facts.broken_bound(var, &value).is_some() => *direction = 0,
                Some(_) => effort.spend(column.len() - moved.len())?,
            }
        }
    }
    Ok(None)
}

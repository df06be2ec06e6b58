//! Finds every way in which part of a heap satisfies a formula, by backtracking over the cells of its spatial parts.

use rustc_hash::FxHashSet;
use sepal_ir::arith::Prop;
use sepal_ir::graph::{Expr, Spatial, SymbolicHeap};
use smallvec::SmallVec;

use super::datum::Datum;
use super::driver::Point;
use super::facts::{Facts, Scope, Solution, cost, head_of};
use super::outcome::Outcome;
use super::path::TooHard;
use super::state::State;
use super::world::World;

pub struct Match {
    /// In order.
    pub cells: Vec<usize>,
    pub solution: Solution,
}

pub struct Matches {
    pub found: Vec<Match>,
    /// False if the solver gave up on a candidate, or the search was cut short.
    pub is_complete: bool,
}

/// Searches the cells that the running procedure may touch, until `is_enough` says so of the matches so far.
pub fn matches(
    state: &State,
    world: &mut World<'_>,
    at: Point,
    scope: Scope<'_>,
    is_enough: &dyn Fn(&[Match]) -> bool,
) -> Result<Matches, Outcome> {
    let formula = scope.formula;
    let matches = Matches { found: Vec::new(), is_complete: true };
    let (parts, is_placed, used) = Default::default();
    let mut search = Search { state, world, at, scope, is_enough, parts, is_placed, used, matches };
    for case in &formula.cases {
        search.world.meter.spend(4 + case.pure.conjuncts().len() as u64)?;
        if search.scope.fact(&case.pure, &[]) == Prop::False {
            continue;
        }
        search.parts = vec![Vec::new(); case.spatial.len()];
        search.is_placed = vec![false; case.spatial.len()];
        match search.place_next(case) {
            Ok(()) => {}
            Err(Stop::Enough) => return Ok(Matches { is_complete: false, ..search.matches }),
            Err(Stop::Run(outcome)) => return Err(outcome),
        }
    }
    Ok(search.matches)
}

enum Stop {
    Enough,
    Run(Outcome),
}

impl From<Outcome> for Stop {
    fn from(outcome: Outcome) -> Stop {
        Stop::Run(outcome)
    }
}

/// The search only proposes cells and binds logical variables to prune; [`Facts`] has the last word on each proposal.
struct Search<'a, 'w> {
    state: &'a State,
    world: &'a mut World<'w>,
    at: Point,
    scope: Scope<'a>,
    is_enough: &'a dyn Fn(&[Match]) -> bool,
    /// The cells of each spatial part of the case.
    parts: Vec<Vec<usize>>,
    is_placed: Vec<bool>,
    used: FxHashSet<usize>,
    matches: Matches,
}

impl Search<'_, '_> {
    /// Takes the part with the fewest ways to be placed: one whose first address is known, and a cell before a list.
    fn place_next(&mut self, case: &SymbolicHeap) -> Result<(), Stop> {
        self.world.meter.spend(2 + case.spatial.len() as u64 / 4)?;
        let freedom = |&index: &usize| {
            let spatial = &case.spatial[index];
            (self.scope.unbound(head_of(spatial).1).is_some(), !matches!(spatial, Spatial::Node { .. }))
        };
        let next = (0..case.spatial.len()).filter(|&index| !self.is_placed[index]).min_by_key(freedom);
        let Some(index) = next else { return self.conclude(case) };
        self.is_placed[index] = true;
        stacker::maybe_grow(64 << 10, 1 << 20, || self.place(case, index))?;
        self.is_placed[index] = false;
        Ok(())
    }

    fn place(&mut self, case: &SymbolicHeap, index: usize) -> Result<(), Stop> {
        let spatial = &case.spatial[index];
        if let Spatial::List { from, to, may_be_empty: true, .. } = spatial {
            match (self.scope.unbound(from), self.scope.unbound(to)) {
                (Some(_), Some(_)) => self.place_next(case)?,
                (Some(_), None) => self.place_next_if(case, &[(from, self.scope.datum(to))])?,
                (None, _) => self.place_next_if(case, &[(to, self.scope.datum(from))])?,
            }
        }
        let head = head_of(spatial).1;
        if self.scope.unbound(head).is_none() {
            let address = self.world.follow(|| self.at, &self.scope.datum(head))?;
            return self.walk(case, index, address);
        }
        (1..self.state.heap.end()).try_for_each(|address| self.walk(case, index, address))
    }

    /// Offers the part each run of unused cells from `head`. A list may pass through its own end and go on.
    fn walk(&mut self, case: &SymbolicHeap, index: usize, head: usize) -> Result<(), Stop> {
        let (spatial, heap) = (&case.spatial[index], &self.state.heap);
        let of = head_of(spatial).0;
        let (forward, back) = self.scope.links(of);
        self.world.meter.spend(1)?;
        let mut cell = head;
        while self.state.may_touch(cell) && heap.struct_of(cell) == of && self.used.insert(cell) {
            self.world.meter.spend(2)?;
            self.parts[index].push(cell);
            let (start, fields) = (Datum::address(head), heap.fields(cell));
            match spatial {
                Spatial::Node { address, fields: exprs, .. } => {
                    let pairs: SmallVec<[_; 5]> =
                        [(address, start)].into_iter().chain(exprs.iter().zip(fields.iter().cloned())).collect();
                    self.place_next_if(case, &pairs)?;
                    break;
                }
                Spatial::List { from, to, .. } => {
                    self.place_next_if(case, &[(from, start), (to, fields[forward].clone())])?;
                }
                Spatial::DoublyLinked { first, before, last, after, .. } => {
                    let outer = (heap.fields(head)[back].clone(), fields[forward].clone());
                    let pairs = [(first, start), (last, Datum::address(cell)), (before, outer.0), (after, outer.1)];
                    self.place_next_if(case, &pairs)?;
                }
            }
            cell = self.world.follow(|| self.at, &fields[forward])?;
        }
        for cell in self.parts[index].drain(..) {
            self.used.remove(&cell);
        }
        Ok(())
    }

    /// Goes on with each unbound variable among `pairs` bound to its partner, unless some pair plainly differs.
    fn place_next_if(&mut self, case: &SymbolicHeap, pairs: &[(&Expr, Datum)]) -> Result<(), Stop> {
        let mut bound = SmallVec::<[usize; 4]>::new();
        let may_agree = pairs.iter().all(|(expr, datum)| match self.scope.unbound(expr) {
            Some(index) => {
                self.scope.logicals[index] = datum.clone();
                bound.push(index);
                true
            }
            None => self.scope.known(expr, &[]).zip(datum.known()).is_none_or(|(a, b)| a == *b),
        });
        if may_agree {
            self.place_next(case)?;
        }
        bound.into_iter().for_each(|index| self.scope.logicals[index] = Datum::Unset);
        Ok(())
    }

    fn conclude(&mut self, case: &SymbolicHeap) -> Result<(), Stop> {
        self.world.meter.spend(cost(case, &self.parts))?;
        let work = self.world.path.work;
        let answer = Facts::gather(&self.scope, &self.state.heap, self.world.path, case, &self.parts).solve();
        self.world.meter.spend(std::mem::replace(&mut self.world.path.work, work) - work)?;
        match answer {
            Ok(Some(solution)) => {
                let mut cells = self.parts.concat();
                cells.sort_unstable();
                self.matches.found.push(Match { cells, solution });
                if (self.is_enough)(&self.matches.found) {
                    return Err(Stop::Enough);
                }
            }
            Ok(None) => {}
            Err(TooHard) => self.matches.is_complete = false,
        }
        Ok(())
    }
}

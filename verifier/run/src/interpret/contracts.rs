//! Checks formulas: assertions, `requires` at a call and `ensures` at a return.

use sepal_ir::arith::Prop;
use sepal_ir::graph::{Contract, Fault, Formula, Procedure, Program, Site, Var};

use super::datum::Datum;
use super::driver::{Point, Purpose};
use super::facts::{Scope, positions};
use super::matching::{Match, Matches, matches};
use super::outcome::Outcome;
use super::path::Fact;
use super::state::{Footprint, Lease, State};
use super::world::World;

/// How many matches of one `requires` a call keeps in mind.
const MOST_FOOTPRINTS: usize = 32;

pub struct Judge<'a, 'w> {
    pub program: &'a Program,
    pub state: &'a State,
    pub world: &'a mut World<'w>,
    pub at: Point,
}

/// A formula, with the procedure whose variables it mentions and their values.
#[derive(Clone, Copy)]
pub struct Claim<'a> {
    pub formula: &'a Formula,
    pub procedure: &'a Procedure,
    pub locals: &'a [Datum],
}

fn is_certain(found: &Match) -> bool {
    found.solution.condition == Prop::True
}

impl Judge<'_, '_> {
    /// `logicals` may bind the first of the formula's logical variables.
    pub fn search(
        &mut self,
        claim: Claim<'_>,
        mut logicals: Vec<Datum>,
        is_enough: &dyn Fn(&[Match]) -> bool,
    ) -> Result<Matches, Outcome> {
        let Claim { formula, procedure, locals } = claim;
        logicals.resize(formula.exists.len(), Datum::Unset);
        self.world.meter.spend(logicals.len() as u64 / 4)?;
        let (program, globals, positions) = (self.program, &self.state.globals, positions(formula));
        let scope = Scope { program, procedure, formula, globals, locals, logicals, positions };
        matches(self.state, self.world, self.at, scope, is_enough)
    }

    /// Ends the run unless one of `conditions` holds: with the fault, if these are all that could have held.
    fn require(&mut self, conditions: Vec<Fact>, is_complete: bool, fault: Fault, site: Site) -> Result<(), Outcome> {
        match self.world.decide(&self.at, Purpose::Check(fault, site), Prop::any(conditions))? {
            true => Ok(()),
            false if is_complete => Err(Outcome::fault(fault, site)),
            false => Err(Outcome::Undecided(site)),
        }
    }

    /// Some part of the heap satisfies the formula.
    pub fn check(&mut self, claim: Claim<'_>, fault: Fault) -> Result<(), Outcome> {
        let Matches { found, is_complete } =
            self.search(claim, Vec::new(), &|found| found.last().is_some_and(is_certain))?;
        self.require(found.into_iter().map(|it| it.solution.condition).collect(), is_complete, fault, self.at.site)
    }

    /// Checks `requires` at a call. The callee gets every footprint that matches, so that no fault hangs on which
    /// of them is picked.
    pub fn lend(&mut self, callee: &Procedure, contract: &Contract, arguments: Vec<Datum>) -> Result<Lease, Outcome> {
        let claim = Claim { formula: &contract.requires, procedure: callee, locals: &arguments };
        let Matches { found, is_complete } = self.search(claim, Vec::new(), &|found| found.len() >= MOST_FOOTPRINTS)?;
        let conditions = found.iter().map(|it| it.solution.condition.clone()).collect();
        self.require(conditions, is_complete, Fault::Precondition, self.at.site)?;
        let (mut footprints, is_alone) = (Vec::new(), found.len() == 1);
        for Match { cells, solution } in found {
            let footprint = Footprint { cells, logicals: solution.logicals };
            let holds = is_alone || self.world.decide(&self.at, Purpose::Alias, solution.condition)?;
            if holds && !footprints.contains(&footprint) {
                footprints.push(footprint);
            }
        }
        Ok(Lease { arguments, owns_from: self.state.heap.end(), footprints, has_others: !is_complete, is_call: true })
    }

    /// Checks `ensures` as the running procedure returns. Under `check leaks;` it must speak of all its cells.
    pub fn settle(&mut self, procedure: &Procedure, contract: &Contract, lease: &Lease) -> Result<(), Outcome> {
        let heap = &self.state.heap;
        let (mut fitting, mut exact, mut is_complete) = (Vec::new(), Vec::new(), !lease.has_others);
        for footprint in &lease.footprints {
            let locals = exit_values(self.state, procedure, contract, lease, footprint);
            let is_own = |cell: &usize| *cell >= lease.owns_from || footprint.has(*cell);
            let mut owned = None;
            if self.program.check_leaks {
                self.world.meter.spend((heap.end() - lease.owns_from) as u64 / 4)?;
                let kept = footprint.cells.iter().filter(|&&cell| heap.is_live(cell));
                owned = Some(kept.count() + heap.live_from(lease.owns_from).count());
            }
            let fits = |found: &Match| found.cells.iter().all(is_own);
            let is_exact = |found: &Match| owned.is_none_or(|owned| found.cells.len() == owned);
            let is_enough = |found: &[Match]| found.last().is_some_and(|it| is_certain(it) && fits(it) && is_exact(it));
            let claim = Claim { formula: &contract.ensures, procedure, locals: &locals };
            let matches = self.search(claim, Vec::new(), &is_enough)?;
            if is_enough(&matches.found) {
                return Ok(());
            }
            is_complete &= matches.is_complete;
            for found in matches.found.into_iter().filter(fits) {
                exact.extend(is_exact(&found).then(|| found.solution.condition.clone()));
                fitting.push(found.solution.condition);
            }
        }
        self.require(fitting, is_complete, Fault::Postcondition, contract.ensures_site)?;
        if self.program.check_leaks {
            self.require(exact, is_complete, Fault::Leak, contract.ensures_site)
        } else {
            Ok(())
        }
    }
}

/// The locals as `ensures` sees them: parameters and logical variables as they were on entry.
pub fn exit_values(
    state: &State,
    procedure: &Procedure,
    contract: &Contract,
    lease: &Lease,
    footprint: &Footprint,
) -> Vec<Datum> {
    let mut locals = state.slots[state.top.base..].to_vec();
    locals[..procedure.parameters].clone_from_slice(&lease.arguments);
    for (var, value) in contract.requires.exists.iter().zip(&footprint.logicals) {
        if let Var::Local(index) = var {
            locals[*index as usize] = value.clone();
        }
    }
    locals
}

//! Shares the effort of the search among its methods.

use std::hash::BuildHasher;

use fastrand::Rng;
use rustc_hash::{FxBuildHasher, FxHashSet};
use sepal_ir::budget::Budget;
use sepal_ir::graph::{Fault, ProcedureId, Program, Site};

use super::climb::Climb;
use super::found::Found;
use super::map::Map;
use super::plan::{Knob, Plan};
use super::pump::Pump;
use super::runner::{Attempt, Runner, Subject, Terrain};
use super::shrink::shrink;
use super::sweep::{Decision, Guide, Sweep};
use crate::interpret::Outcome;
use crate::interpret::path::Path;
use crate::interpret::replay::Trial;

const STEPS_PER_MICROSECOND: u64 = 30;
/// The fuel of an ordinary run, besides a few steps for each node of the program.
const FUEL: u64 = 2_000;
/// The steps for finding a start and ways through callees that fit one abstract path.
const FOLLOW_ALLOWANCE: u64 = 20_000;

#[derive(Clone, Copy, PartialEq)]
enum Method {
    Sweep,
    RandomValues,
    RandomPaths,
    Probe,
    Climb,
}

/// Each method, and its share of the effort.
const METHODS: [(Method, u64); 5] =
    [(Method::Sweep, 3), (Method::RandomValues, 4), (Method::RandomPaths, 2), (Method::Probe, 1), (Method::Climb, 1)];

/// Looks for faulty runs of one entry point. Faults inside a callee with a contract are left to that callee's falsifier.
pub struct Falsifier<'a> {
    subject: Subject<'a>,
    /// Set up on first use, since most entry points never need it.
    campaign: Option<Box<Campaign<'a>>>,
}

impl<'a> Falsifier<'a> {
    pub fn new(program: &'a Program, entry: ProcedureId, budget: Budget) -> Self {
        Falsifier { subject: Subject { program, entry, budget }, campaign: None }
    }

    fn campaign(&mut self) -> &mut Campaign<'a> {
        self.campaign.get_or_insert_with(|| Box::new(Campaign::new(self.subject.clone())))
    }

    /// Looks for a run along an abstract path to a check. `decisions` are the outcomes of all its branches and
    /// choices, but for those inside callees with contracts: there, and in the start, the smallest that fit are sought.
    pub fn follow(&mut self, decisions: &[Decision], fault: Fault, site: Site) {
        let campaign = self.campaign();
        let fuel = campaign.fuel + 64 * decisions.len() as u64;
        let (mut sweep, mut work) = (Sweep::new(), 0);
        while work < FOLLOW_ALLOWANCE + fuel
            && !sweep.is_over()
            && !campaign.terrain.found.has(fault, site)
            && campaign.has_time()
        {
            work += sweep.advance(
                &mut campaign.runner,
                &mut campaign.terrain,
                Some(Guide { decisions, fault, site }),
                fuel,
            );
        }
    }

    /// Searches on for about `effort` microseconds' worth of steps. `traces` are abstract paths worth pumping.
    /// Returns false once every run has been covered.
    pub fn search(&mut self, effort: u64, traces: &[Vec<Decision>]) -> bool {
        let campaign = self.campaign();
        for trace in traces.iter().filter(|trace| campaign.traces.insert(FxBuildHasher.hash_one(trace))) {
            campaign.pump.take_trace(trace, campaign.random.u64(..), campaign.fuel + 64 * trace.len() as u64);
        }
        campaign.granted = campaign.granted.saturating_add(effort.saturating_mul(STEPS_PER_MICROSECOND));
        while campaign.spent.iter().sum::<u64>() + campaign.spent_on_jobs < campaign.granted
            && !campaign.is_exhausted
            && campaign.has_time()
        {
            campaign.advance();
        }
        !campaign.is_exhausted
    }

    /// Whether a run to this check has been found. Any leak counts for every other.
    pub fn has_found(&self, fault: Fault, site: Site) -> bool {
        self.campaign.as_ref().is_some_and(|campaign| campaign.terrain.found.has(fault, site))
    }

    pub fn found_any(&self) -> bool {
        self.campaign.as_ref().is_some_and(|campaign| !campaign.terrain.found.trials.is_empty())
    }

    /// One for each check that a run fails, in the order of the sites, with a leak first.
    pub fn into_runs(self) -> Vec<FaultyRun> {
        let trials = self.campaign.into_iter().flat_map(|campaign| campaign.terrain.found.trials.into_values());
        let runs = trials.filter_map(|trial| {
            let trial = shrink(&self.subject, trial);
            trial.outcome.failed_check().map(|(fault, site)| FaultyRun { fault, site, trial })
        });
        runs.collect()
    }
}

/// A run that the interpreter has made on known values, and that fails a check.
pub struct FaultyRun {
    pub fault: Fault,
    pub site: Site,
    pub trial: Trial,
}

struct Campaign<'a> {
    runner: Runner<'a>,
    terrain: Terrain,
    sweep: Sweep,
    pump: Pump,
    climb: Climb,
    random: Rng,
    /// The hashes of the traces that have been taken.
    traces: FxHashSet<u64>,
    /// Of an ordinary run.
    fuel: u64,
    /// Whether some random run has ended by itself, and how many have not.
    has_ended: bool,
    starved: u64,
    /// Steps: allowed so far, used by each of [`METHODS`], and used by long runs.
    granted: u64,
    spent: [u64; METHODS.len()],
    spent_on_jobs: u64,
    is_exhausted: bool,
}

impl<'a> Campaign<'a> {
    fn new(subject: Subject<'a>) -> Campaign<'a> {
        let map = Map::new(subject.program, subject.entry);
        Campaign {
            fuel: FUEL + 4 * map.junctions.len() as u64,
            runner: Runner { path: Path::new(subject.budget.clone()), subject },
            terrain: Terrain { map, found: Found::default() },
            sweep: Sweep::new(),
            pump: Pump::default(),
            climb: Climb::default(),
            random: Rng::with_seed(0),
            traces: FxHashSet::default(),
            has_ended: false,
            starved: 0,
            granted: 0,
            spent: [0; METHODS.len()],
            spent_on_jobs: 0,
            is_exhausted: false,
        }
    }

    fn has_time(&self) -> bool {
        self.runner.subject.budget.check().is_ok()
    }

    /// Long runs may take up to half of all that was granted; the rest goes to whichever method is furthest behind.
    fn advance(&mut self) {
        if self.pump.next_job().is_some_and(|fuel| self.spent_on_jobs + fuel <= self.granted / 2)
            && let Some(attempt) = self.pump.run_job(&mut self.runner, &mut self.terrain)
        {
            self.spent_on_jobs += attempt.work;
            return self.learn(&attempt);
        }
        let available = (0..METHODS.len()).filter(|&index| METHODS[index].0 != Method::Sweep || !self.sweep.is_over());
        let index = available.min_by_key(|&index| self.spent[index] / METHODS[index].1).unwrap_or_default();
        self.spent[index] += match METHODS[index].0 {
            Method::Sweep => self.sweep.advance(&mut self.runner, &mut self.terrain, None, self.fuel),
            Method::RandomValues => self.run_at_random(false),
            Method::RandomPaths => self.run_at_random(true),
            Method::Probe => self.pump.probe(&mut self.runner, &mut self.terrain, &mut self.random, self.fuel),
            Method::Climb => self.climb.advance(&mut self.runner, &mut self.terrain, &mut self.random, self.fuel),
        };
        self.is_exhausted |= self.sweep.has_covered_all();
    }

    fn run_at_random(&mut self, is_open: bool) -> u64 {
        let random = &mut self.random;
        let (mut plan, mut fuel) = (Plan { seed: random.u64(..), is_open, ..Plan::default() }, self.fuel);
        // Now and then, vary a run that pumping took somewhere new: the fault may lie a little further on.
        if !self.pump.deep.is_empty() && random.u8(..4) == 0 {
            let (deep, needed) = &self.pump.deep[random.u32(..self.pump.deep.len() as u32) as usize];
            let nudged = |knob: &Knob| Knob { setting: knob.setting.saturating_add(random.i64(-1..=4) / 2), ..*knob };
            plan.knobs = deep.knobs.iter().map(nudged).collect();
            if random.bool() {
                plan = Plan { knobs: plan.knobs, is_open, ..deep.clone() };
            }
            fuel += needed;
        }
        let (attempt, _) = plan.run(&mut self.runner, &mut self.terrain, fuel);
        if attempt.outcome == Outcome::OutOfFuel {
            // Such runs may all be endless, so ever fewer of them get another go.
            self.starved += 1;
            if self.starved.is_power_of_two() && self.starved.ilog2().is_multiple_of(3) {
                self.pump.refuel(Plan { is_open: false, ..plan }, fuel);
            }
        }
        self.learn(&attempt);
        attempt.work
    }

    fn learn(&mut self, attempt: &Attempt) {
        if let Outcome::Finished | Outcome::Fault { .. } = attempt.outcome {
            self.is_exhausted |= !attempt.has_input && attempt.is_exact;
            // Where even the first run to end was long, all are likely to be.
            if !std::mem::replace(&mut self.has_ended, true) {
                self.fuel = self.fuel.max(2 * attempt.fuel);
            }
        }
    }
}

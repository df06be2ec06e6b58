//! Reaches deep faults by extrapolation.
//!
//! A steady run is made twice, with one knob a notch apart. A branch that has never tipped, and whose distance from
//! tipping differs between the two, tells the setting at which it would: a list of 40 cells, a count of 100,000.
//! Runs with such settings, and runs that lacked fuel, wait until the search can afford them.

use std::collections::{BTreeMap, VecDeque};
use std::rc::Rc;

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::plan::{Knob, Notes, Plan};
use super::runner::{Attempt, Runner, Terrain};
use super::sweep::Decision;
use crate::interpret::Outcome;

/// How many knobs of one run are probed, and how many runs try one setting of one knob.
const MOST_KNOBS: usize = 8;
const MOST_TRIES: u8 = 3;
const MOST_FUEL: u64 = 1 << 25;
/// Counts up to this are left to chance.
const SHALLOW: i64 = 4;
const MOST_KEPT: usize = 64;

#[derive(Default)]
pub(super) struct Pump {
    /// Plans to probe next: from traces, and those that went somewhere new.
    bases: VecDeque<(Plan, u64)>,
    /// Plans to run, by the fuel that they should need and their order of arrival.
    jobs: BTreeMap<(u64, usize), Plan>,
    arrivals: usize,
    tries: FxHashMap<(u64, i64), u8>,
    /// Pumped plans that went somewhere new, with their fuel. Random runs start from them.
    pub deep: Vec<(Plan, u64)>,
}

impl Pump {
    /// Probes a run that chooses as `trace` does, wherever that always chooses alike.
    pub fn take_trace(&mut self, trace: &[Decision], seed: u64, fuel: u64) {
        let mut leanings = FxHashMap::default();
        for decision in trace {
            let leaning = leanings.entry(decision.site).or_insert(Some(decision.taken));
            leaning.take_if(|leaning| *leaning != decision.taken);
        }
        let leanings = Rc::new(leanings.into_iter().filter_map(|(site, leaning)| Some((site, leaning?))).collect());
        self.queue_base(Plan { seed, is_steady: true, leanings, ..Plan::default() }, fuel);
    }

    fn queue_base(&mut self, plan: Plan, fuel: u64) {
        self.bases.truncate(MOST_KEPT);
        self.bases.push_front((plan, fuel));
    }

    /// Makes a run again with more fuel, once that is affordable.
    pub fn refuel(&mut self, plan: Plan, fuel: u64) {
        self.queue_job(plan, fuel.saturating_mul(4));
    }

    fn queue_job(&mut self, plan: Plan, fuel: u64) {
        if fuel <= MOST_FUEL {
            self.jobs.insert((fuel, self.arrivals), plan);
            self.arrivals += 1;
        }
    }

    /// The fuel of the cheapest job.
    pub fn next_job(&self) -> Option<u64> {
        self.jobs.first_key_value().map(|((fuel, _), _)| *fuel)
    }

    pub fn run_job(&mut self, runner: &mut Runner<'_>, terrain: &mut Terrain) -> Option<Attempt> {
        let ((fuel, _), plan) = self.jobs.pop_first()?;
        let (attempt, notes) = plan.run(runner, terrain, fuel);
        if attempt.outcome == Outcome::OutOfFuel {
            self.refuel(plan, fuel);
        } else if notes.is_novel && attempt.has_input {
            let fuel = 2 * attempt.fuel + fuel.min(1 << 10);
            if self.deep.len() < MOST_KEPT {
                self.deep.push((plan.clone(), fuel));
            }
            self.queue_base(plan, fuel);
        }
        Some(attempt)
    }

    /// Probes the knobs of one plan, and returns the work.
    pub fn probe(&mut self, runner: &mut Runner<'_>, terrain: &mut Terrain, random: &mut Rng, least_fuel: u64) -> u64 {
        let fresh = || (Plan { seed: random.u64(..), is_steady: true, ..Plan::default() }, least_fuel);
        let (plan, fuel) = self.bases.pop_front().unwrap_or_else(fresh);
        let (base, mut notes) = plan.run(runner, terrain, fuel);
        let mut work = base.work;
        if base.outcome == Outcome::OutOfFuel {
            return work;
        }
        while notes.knobs.len() > MOST_KNOBS {
            notes.knobs.swap_remove(random.u32(..notes.knobs.len() as u32) as usize);
        }
        for &knob in &notes.knobs {
            let (turned, turned_notes) =
                plan.with(Knob { setting: knob.setting.saturating_add(1), ..knob }).run(runner, terrain, fuel);
            work += turned.work;
            // A count may also matter to a formula, which has no distance; the program's constants are the best guess.
            let constants = &terrain.map.constants;
            let guess = (knob.is_count && !constants.is_empty())
                .then(|| &constants[random.u32(..constants.len() as u32) as usize]);
            let guess = guess.and_then(|guess| guess.abs().to_i64()).filter(|&guess| guess > SHALLOW);
            let guesses = guess.map(|guess| guess.saturating_add(random.i64(-1..=1)));
            for setting in tipping_points(knob, &notes, &turned_notes).chain(guesses) {
                let tries = self.tries.entry((knob.key, setting)).or_default();
                if *tries < MOST_TRIES && setting != knob.setting && (setting >= 0 || !knob.is_count) {
                    *tries += 1;
                    let growth = turned.fuel.abs_diff(base.fuel).saturating_mul(setting.abs_diff(knob.setting));
                    let needed = growth.saturating_add(base.fuel);
                    self.queue_job(plan.with(Knob { setting, ..knob }), needed.saturating_add(needed / 4 + 64));
                }
            }
        }
        work
    }
}

/// The settings at which some branch would tip, if its distance goes on changing as it does from `base` to `turned`.
fn tipping_points(knob: Knob, base: &Notes, turned: &Notes) -> impl Iterator<Item = i64> {
    let pairs = base.gaps.iter().filter_map(|(branch, gaps)| Some(gaps.iter().zip(turned.gaps.get(branch)?)));
    let notches = pairs.flatten().filter_map(|(before, after)| before.checked_div(before.checked_sub(*after)?));
    let mut settings: Vec<i64> =
        notches.flat_map(|notches| [notches, notches.saturating_add(notches.signum())]).collect();
    settings.sort_unstable();
    settings.dedup();
    settings.into_iter().filter_map(move |notches| knob.setting.checked_add(notches))
}

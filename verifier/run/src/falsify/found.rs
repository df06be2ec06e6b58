//! The faulty runs found so far, each confirmed by the interpreter.

use std::collections::BTreeMap;

use sepal_ir::graph::{Fault, Site};

use super::map::End;
use crate::interpret::driver::Point;
use crate::interpret::replay::Trial;

/// All leaks count as one check, which has no site: the first leak of a run hides where the others would be.
pub(super) type Check = (Option<Site>, Fault);

pub(super) fn check(fault: Fault, site: Site) -> Check {
    ((fault != Fault::Leak).then_some(site), fault)
}

/// The check of the entry point's own that a run fails.
pub(super) fn failed(trial: &Trial) -> Option<Check> {
    trial.outcome.failed_check().filter(|_| !trial.in_callee).map(|(fault, site)| check(fault, site))
}

/// How many cells a run starts with, and how many choices it takes.
pub(super) fn length(trial: &Trial) -> usize {
    trial.input.start.as_ref().map_or(0, |start| 2 * start.heap.len()) + trial.input.choices.len()
}

/// What a run gains by going one way.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Prospect {
    /// It ends there, with nothing new.
    Futile,
    Open,
    /// It fails a check that no run has failed yet.
    Catch,
}

#[derive(Default)]
pub(super) struct Found {
    pub trials: BTreeMap<Check, Trial>,
}

impl Found {
    pub fn has(&self, fault: Fault, site: Site) -> bool {
        self.trials.contains_key(&check(fault, site))
    }

    /// Whether a run of this [`length`] would be the first to fail the check, or the shortest.
    pub fn wants(&self, fault: Fault, site: Site, candidate: usize) -> bool {
        self.trials.get(&check(fault, site)).is_none_or(|known| candidate < length(known))
    }

    pub fn offer(&mut self, trial: Trial) {
        if let Some(check) = failed(&trial)
            && self.trials.get(&check).is_none_or(|known| length(&trial) < length(known))
        {
            self.trials.insert(check, trial);
        }
    }

    pub fn prospect(&self, at: &Point, end: End) -> Prospect {
        match end {
            End::Open => Prospect::Open,
            End::Fails(fault, site) if !at.in_callee && !self.has(fault, site) => Prospect::Catch,
            End::Fails(..) | End::Blocked => Prospect::Futile,
        }
    }
}

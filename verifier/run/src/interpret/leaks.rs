//! Looks for unreachable cells between statements.
//!
//! A look costs as much as the state is large, so on a large state it waits until the run has done that much work.
//! Nothing is missed, since a leaked cell stays leaked; [`LeakWatch::doubt`] says where to bisect for the statement.

use std::ops::RangeInclusive;

use sepal_ir::graph::{Program, Type};

use super::datum::{Datum, to_address};
use super::path::Path;
use super::state::State;

/// A state with at most this many variables and cells is looked at after every statement.
const SMALL: usize = 96;
/// The laps of loops in callees with contracts before the first look there. Until then they may yet return.
const FIRST_LATE_LAP: u64 = 64;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Schedule {
    /// As often as is cheap.
    #[default]
    Often,
    /// Only after the statement with this number, counting from 1.
    After(u64),
}

#[derive(Default)]
pub struct LeakWatch {
    pub schedule: Schedule,
    /// Whether a pointer has been written or dropped since the last look.
    pub is_stirred: bool,
    /// Steps' worth of work.
    pub work: u64,
    /// How many statements have finished.
    pub statements: u64,
    /// The first statement after which a look was due and was put off.
    put_off: Option<u64>,
    last_look: u64,
    laps: u64,
    reached: Reached,
}

impl LeakWatch {
    /// Counts a finished statement, and tells whether to look now.
    pub fn is_due(&mut self, state: &State, now: u64) -> bool {
        self.statements += 1;
        if let Schedule::After(statement) = self.schedule {
            return self.statements == statement;
        }
        let cost = state.heap.live_count() + state.slots.len() + state.globals.len();
        let is_due = self.is_stirred && (cost <= SMALL || now - self.last_look >= cost as u64);
        if is_due {
            self.last_look = now;
        } else if self.is_stirred {
            self.put_off.get_or_insert(self.statements);
        }
        is_due
    }

    /// Whether some cell is unreachable.
    pub fn look(&mut self, program: &Program, state: &State, path: &mut Path) -> bool {
        let live = state.heap.live_count();
        self.work += (live + state.slots.len() + state.globals.len()) as u64 / 4;
        let has_leaked = self.reached.mark(program, state, path) < live;
        if !has_leaked {
            (self.is_stirred, self.put_off) = (false, None);
        }
        has_leaked
    }

    /// Counts a lap of a loop in a callee with a contract, and tells whether to look now.
    pub fn is_late_lap(&mut self) -> bool {
        self.laps += 1;
        self.laps >= FIRST_LATE_LAP && self.laps.is_power_of_two()
    }

    /// Whether a cell that the entry point had before its call is unreachable, but for what the callees' contracts
    /// remember. If the callee may count on its caller to hold the cell, because it was not lent or an argument leads
    /// to it, the fault is the entry point's own: the calls then lose their leases.
    pub fn look_at_frame(&mut self, program: &Program, state: &mut State, path: &mut Path) -> bool {
        let own = state.leases.partition_point(|lease| !lease.is_call);
        let lent = state.leases.split_off(own);
        self.work += self.reached.mark(program, state, path) as u64 / 4;
        let is_lost = |cell: &usize| !self.reached.has(*cell) && lent.first().is_some_and(|it| *cell < it.owns_from);
        let lost: Vec<usize> = state.heap.live_from(1).filter(is_lost).collect();
        state.leases.extend(lent);
        if lost.is_empty() {
            return false;
        }
        let footprints = state.leases[own..].iter_mut().flat_map(|lease| &mut lease.footprints);
        footprints.for_each(|footprint| footprint.logicals.clear());
        self.reached.mark(program, state, path);
        if lost.iter().any(|&cell| self.reached.has(cell) || !state.leases[own].covers(cell)) {
            state.leases.truncate(own);
        }
        true
    }

    /// The statements after which there was no look, though one of them may have leaked.
    pub fn doubt(&self) -> Option<RangeInclusive<u64>> {
        self.put_off.map(|first| first..=self.statements)
    }
}

/// The cells that the variables reach.
#[derive(Default)]
pub struct Reached {
    marks: Vec<u32>,
    round: u32,
    pending: Vec<usize>,
}

impl Reached {
    /// Returns how many there are.
    pub fn mark(&mut self, program: &Program, state: &State, path: &mut Path) -> usize {
        let heap = &state.heap;
        self.round += 1;
        self.marks.resize(heap.end(), 0);
        let mut address = |pointer: &Datum| {
            path.is_inexact |= matches!(pointer, Datum::Open(_));
            pointer.known_address().unwrap_or_else(|| to_address(&path.value(pointer)))
        };
        state.for_each_variable(program, |ty, datum| {
            if let Type::Pointer(_) = ty {
                self.pending.push(address(datum));
            }
        });
        let mut count = 0;
        while let Some(cell) = self.pending.pop() {
            if heap.is_live(cell) && !self.has(cell) {
                self.marks[cell] = self.round;
                count += 1;
                self.pending.extend(heap.pointers(program, cell).map(&mut address));
            }
        }
        count
    }

    pub fn has(&self, cell: usize) -> bool {
        self.marks[cell] == self.round
    }
}

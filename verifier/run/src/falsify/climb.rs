//! Edits runs so that they come ever closer to tipping a branch that none has tipped.
//!
//! This finds what needs a particular mix of many choices, such as 37 pushes and 23 pops, which no habit gives.

use std::collections::BTreeMap;
use std::rc::Rc;

use fastrand::Rng;
use sepal_ir::arith::Int;
use sepal_ir::graph::Type;

use super::map::{End, Map};
use super::runner::{Launch, Runner, Terrain};
use crate::interpret::Outcome;
use crate::interpret::driver::{Driver, Point};

/// Longer runs are left to pumping.
const LONGEST_TAPE: usize = 1 << 10;
/// How far an edited tape is searched for the next answer to a question.
const LOOK_AHEAD: usize = 6;

/// One answer of a driver, with the key of its question.
#[derive(Clone, Copy)]
struct Answer {
    key: u64,
    value: i64,
    is_bool: bool,
}

/// The run that has come closest to tipping one branch.
struct Foothold {
    distance: u64,
    tape: Rc<[Answer]>,
}

#[derive(Default)]
pub(super) struct Climb {
    /// By the branch's index in the map.
    footholds: BTreeMap<usize, Foothold>,
}

impl Climb {
    /// Makes one run, and returns its work.
    pub fn advance(&mut self, runner: &mut Runner<'_>, terrain: &mut Terrain, random: &mut Rng, fuel: u64) -> u64 {
        // One choice more than there are footholds: that one starts afresh.
        let foothold = self.footholds.values().nth(random.u32(..=self.footholds.len() as u32) as usize);
        let given = foothold.map_or_else(Vec::new, |foothold| edited(foothold, random));
        let (tape, distances) = Default::default();
        let mut player = Player { map: &mut terrain.map, random, given: &given, tape, distances };
        let fuel = fuel + 32 * given.len() as u64;
        let mut attempt = runner.launch(&mut player, &Launch { is_open: false, preset: &[], fuel });
        let (tape, distances): (Rc<[Answer]>, _) = (player.tape.into(), player.distances);
        runner.confirm(&mut attempt, &mut terrain.found);
        for (&branch, &distance) in distances.iter().filter(|_| tape.len() <= LONGEST_TAPE) {
            let is_closer = |known: &Foothold| (distance, tape.len()) <= (known.distance, known.tape.len());
            if self.footholds.get(&branch).is_none_or(is_closer) {
                self.footholds.insert(branch, Foothold { distance, tape: Rc::clone(&tape) });
            }
        }
        self.footholds.retain(|&branch, _| terrain.map.junctions[branch].is_climbed != [true; 2]);
        attempt.work + (tape.len() + self.footholds.len() + 4 * distances.len()) as u64
    }
}

/// The tape with an answer or two changed, or with some iterations of a loop repeated or dropped.
fn edited(foothold: &Foothold, random: &mut Rng) -> Vec<Answer> {
    let (mut tape, distance) = (foothold.tape.to_vec(), i64::try_from(foothold.distance).unwrap_or(i64::MAX));
    for _ in 0..1 + random.u8(..4) / 2 {
        let from = random.u32(..tape.len().max(1) as u32) as usize;
        let Some(&Answer { key, value, is_bool }) = tape.get(from) else { break };
        let laps = if random.bool() { 1 } else { random.u32(1..=16) as usize };
        let lap_ends = (from + 1..tape.len()).filter(|&index| tape[index].key == key);
        match (lap_ends.take(laps).last(), random.u8(..4)) {
            (Some(end), 0 | 1) => drop(tape.splice(from..from, tape[from..end].to_vec())),
            (Some(end), 2) => drop(tape.drain(from..end)),
            _ if is_bool => tape[from].value = 1 - value,
            _ => {
                let step = [1, distance, distance / 2 + 1][usize::from(random.u8(..3))];
                tape[from].value = value.saturating_add(if random.bool() { step } else { -step });
            }
        }
    }
    tape
}

struct Player<'a> {
    map: &'a mut Map,
    random: &'a mut Rng,
    /// The answers still to be given.
    given: &'a [Answer],
    tape: Vec<Answer>,
    /// How close the run has come to tipping each branch that is worth it.
    distances: BTreeMap<usize, u64>,
}

impl Player<'_> {
    /// An edit may have put the tape out of step with the run, so answers go by their key.
    fn answer(&mut self, key: u64, is_bool: bool) -> i64 {
        let value = match self.given.iter().take(LOOK_AHEAD).position(|answer| answer.key == key) {
            Some(index) => {
                let value = self.given[index].value;
                self.given = &self.given[index + 1..];
                value
            }
            None => self.random.i64(0..=if is_bool { 1 } else { 3 }),
        };
        self.tape.push(Answer { key, value, is_bool });
        value
    }
}

impl Driver for Player<'_> {
    fn fork(&mut self, at: &Point) -> Result<bool, Outcome> {
        Ok(self.answer(at.key, true) != 0)
    }

    fn value(&mut self, at: &Point, ty: Type) -> Result<Int, Outcome> {
        Ok(self.answer(at.key, ty == Type::Bool).into())
    }

    fn size(&mut self, key: u64, most: usize) -> usize {
        usize::try_from(self.answer(key, false)).map_or(0, |size| size.min(most).min(LONGEST_TAPE))
    }

    fn passed(&mut self, at: &Point, gap: &Int, taken: bool) -> Result<(), Outcome> {
        let (index, other) = (self.map.index(at), usize::from(!taken));
        let junction = &mut self.map.junctions[index];
        junction.is_climbed[usize::from(taken)] = true;
        if !junction.is_climbed[other] && junction.ends[other] != End::Blocked {
            let distance = gap.to_i64().map_or(u64::MAX, i64::unsigned_abs);
            self.distances.entry(index).and_modify(|least| *least = distance.min(*least)).or_insert(distance);
        }
        Ok(())
    }
}

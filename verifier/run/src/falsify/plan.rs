//! Runs by habit: each `*` of the program has its own way of choosing, drawn from the seed of a plan.
//!
//! Habits vary more between runs than single choices would, so that some run pushes fifty times without a pop. And
//! changing one habit leaves the others as they were, which is what pumping needs.

use std::rc::Rc;

use fastrand::Rng;
use rustc_hash::FxHashMap;
use sepal_ir::arith::Int;
use sepal_ir::graph::{Site, Type};

use super::found::Prospect;
use super::runner::{Attempt, Launch, Runner, Terrain, admit};
use crate::interpret::Outcome;
use crate::interpret::driver::{Driver, Point, Purpose, mix};
use crate::interpret::path::{Fact, Path};

/// How many of the latest values a run may choose again.
const MEMORY: usize = 8;

/// A number that a habit goes by: how often a loop turns, how long a list is, which value is chosen.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Knob {
    pub key: u64,
    pub setting: i64,
    pub is_count: bool,
}

#[derive(Clone, Default)]
pub(super) struct Plan {
    pub seed: u64,
    /// Whether every habit has a knob and leaves nothing to chance.
    pub is_steady: bool,
    /// Whether inputs stay open, so that the solver can steer.
    pub is_open: bool,
    /// These overrule the seed.
    pub knobs: Vec<Knob>,
    /// Which way a steady run goes at choices that are not the test of a loop.
    pub leanings: Rc<FxHashMap<Site, bool>>,
}

impl Plan {
    pub fn with(&self, knob: Knob) -> Plan {
        let others = self.knobs.iter().copied().filter(|other| other.key != knob.key);
        Plan { knobs: others.chain([knob]).collect(), ..self.clone() }
    }

    pub fn run(&self, runner: &mut Runner<'_>, terrain: &mut Terrain, fuel: u64) -> (Attempt, Notes) {
        let mut random = Rng::with_seed(self.seed);
        let mood = Mood::draw(&mut random);
        let (habits, recent, notes) = Default::default();
        let mut driver = Follower { plan: self, terrain, mood, random, habits, recent, notes };
        let mut attempt = runner.launch(&mut driver, &Launch { is_open: self.is_open, preset: &[], fuel });
        let notes = driver.notes;
        runner.confirm(&mut attempt, &mut terrain.found);
        (attempt, notes)
    }
}

/// What a steady run on known values saw.
#[derive(Default)]
pub(super) struct Notes {
    /// In the order of their first use.
    pub knobs: Vec<Knob>,
    /// For each branch with a side that no such run has taken: its first and its last distance from tipping.
    pub gaps: FxHashMap<usize, [i64; 2]>,
    /// Whether it was the first such run to take some side.
    pub is_novel: bool,
}

/// What the habits of one run have in common. Odds are in 256ths.
#[derive(Clone, Copy)]
struct Mood {
    /// The odds of staying in a loop.
    patience: u8,
    /// The odds at every other choice, if they are all alike.
    bias: Option<u8>,
    /// Small values lie between this and its negative.
    range: i64,
    /// The odds of steering a branch on open inputs the other way.
    restlessness: u8,
}

fn pick<T: Copy, const N: usize>(random: &mut Rng, options: [T; N]) -> T {
    options[random.u32(..N as u32) as usize]
}

impl Mood {
    fn draw(random: &mut Rng) -> Mood {
        Mood {
            patience: pick(random, [128, 160, 160, 192, 192, 192, 216, 216, 232, 244]),
            bias: pick(random, [None, None, None, None, Some(128), Some(128), Some(0), Some(u8::MAX)]),
            range: pick(random, [1, 1, 2, 2, 3, 5, 20]),
            restlessness: pick(random, [16, 64, 128, 128, 200]),
        }
    }
}

struct Habit {
    random: Rng,
    /// A few bits that stay the same for the whole run.
    quirk: u8,
    setting: Option<i64>,
    visits: i64,
}

struct Follower<'a> {
    plan: &'a Plan,
    terrain: &'a mut Terrain,
    mood: Mood,
    random: Rng,
    habits: FxHashMap<u64, Habit>,
    recent: Vec<Int>,
    notes: Notes,
}

impl Follower<'_> {
    /// `draw` gives the setting of a steady habit that the plan does not set.
    fn habit(&mut self, key: u64, is_count: bool, draw: impl FnOnce(&mut Rng, &[Int]) -> i64) -> &mut Habit {
        self.habits.entry(key).or_insert_with(|| {
            let mut random = Rng::with_seed(mix(self.plan.seed, key));
            let quirk = random.u8(..);
            let planned = self.plan.knobs.iter().find(|knob| knob.key == key).map(|knob| knob.setting);
            let setting =
                planned.or_else(|| self.plan.is_steady.then(|| draw(&mut random, &self.terrain.map.constants)));
            self.notes.knobs.extend(setting.map(|setting| Knob { key, setting, is_count }));
            Habit { random, quirk, setting, visits: 0 }
        })
    }

    fn draw_value(&mut self, quirk: u8) -> Int {
        let (random, constants, range) = (&mut self.random, &self.terrain.map.constants, self.mood.range);
        let near = |value: &Int, random: &mut Rng| value + &Int::from(pick(random, [0, 0, 0, 0, 1, -1]));
        match random.u8(..8) {
            0 | 1 if !constants.is_empty() => near(&constants[random.u32(..constants.len() as u32) as usize], random),
            2..=4 if !self.recent.is_empty() => {
                near(&self.recent[random.u32(..self.recent.len() as u32) as usize], random)
            }
            _ => Int::from(random.i64(if quirk.is_multiple_of(2) { 0 } else { -range }..=range)),
        }
    }
}

impl Driver for Follower<'_> {
    fn fork(&mut self, at: &Point) -> Result<bool, Outcome> {
        let (stay, mood) = (self.terrain.map.junction(at).stay, self.mood);
        let leaning = self.plan.leanings.get(&at.site).copied().filter(|_| stay.is_none());
        let habit = self.habit(at.key, true, |random, _| match (stay, leaning) {
            (Some(_), _) => pick(random, [0, 1, 1, 1, 2, 2, 3]),
            (None, Some(_)) => 0,
            (None, None) => pick(random, [0, 0, 0, 0, 1, 2]),
        });
        let side = stay.or(leaning.map(|leaning| !leaning)).unwrap_or(habit.quirk >= 128);
        let taken = match (habit.setting, stay) {
            // So many times to one side, then once to the other.
            (Some(count), _) => {
                habit.visits = if habit.visits < count { habit.visits + 1 } else { 0 };
                side == (habit.visits > 0)
            }
            (None, Some(_)) if habit.quirk < 32 => side == (habit.random.u8(..) < 64),
            (None, Some(_)) => side == (habit.random.u8(..) < mood.patience),
            (None, None) => {
                let odds = mood.bias.unwrap_or([0, 48, 96, 128, 128, 160, 208, u8::MAX][usize::from(habit.quirk % 8)]);
                habit.random.u8(..u8::MAX) < odds
            }
        };
        Ok(taken)
    }

    fn value(&mut self, at: &Point, ty: Type) -> Result<Int, Outcome> {
        let habit = self.habit(at.key, false, |random, constants| match random.u8(..3) {
            0 if !constants.is_empty() => {
                let constant = constants[random.u32(..constants.len() as u32) as usize].to_i64();
                constant.unwrap_or(0).saturating_add(random.i64(-1..=1))
            }
            _ => pick(random, [0, 0, 1, 1, 2, 3, -1]),
        });
        habit.visits += 1;
        let value = match (habit.setting, habit.quirk, ty) {
            (Some(_), quirk, Type::Bool) => Int::from(i64::from(quirk % 2)),
            (None, quirk, Type::Bool) => Int::from(i64::from(habit.random.u8(..) < quirk)),
            (Some(first), quirk, _) => {
                &Int::from(first) + &Int::from([0, 0, 1, -1][usize::from(quirk % 4)] * (habit.visits - 1))
            }
            (None, quirk, _) => self.draw_value(quirk),
        };
        if ty == Type::Int {
            self.recent.drain(..usize::from(self.recent.len() == MEMORY));
            self.recent.push(value.clone());
        }
        Ok(value)
    }

    fn size(&mut self, key: u64, most: usize) -> usize {
        if most == 0 {
            return 0;
        }
        let patience = self.mood.patience.min(216);
        let habit = self.habit(key, true, |random, _| random.i64(0..=2));
        let drawn = || std::iter::repeat_with(|| habit.random.u8(..)).take_while(|&roll| roll < patience).count();
        let size = habit.setting.map_or_else(drawn, |setting| usize::try_from(setting).unwrap_or(0));
        size % most.saturating_add(1)
    }

    fn passed(&mut self, at: &Point, gap: &Int, taken: bool) -> Result<(), Outcome> {
        if self.plan.is_steady && !self.plan.is_open {
            let index = self.terrain.map.index(at);
            let is_seen = &mut self.terrain.map.junctions[index].is_seen_steadily;
            self.notes.is_novel |= !std::mem::replace(&mut is_seen[usize::from(taken)], true);
            if let Some(gap) = gap.to_i64().filter(|_| !is_seen[usize::from(!taken)]) {
                self.notes.gaps.entry(index).or_insert([gap; 2])[1] = gap;
            }
        }
        Ok(())
    }

    fn steer(&mut self, at: &Point, purpose: Purpose, fact: &Fact, path: &mut Path) -> Result<(), Outcome> {
        let present = path.holds(fact);
        let prospects = self.terrain.ends(at, purpose).map(|end| self.terrain.found.prospect(at, end));
        let (here, there) = (prospects[usize::from(present)], prospects[usize::from(!present)]);
        let odds = match purpose {
            Purpose::Branch if !self.terrain.map.junction(at).is_seen[usize::from(!present)] => 224,
            Purpose::Branch => self.mood.restlessness,
            _ => self.mood.restlessness / 4,
        };
        if there > here || there == here && there == Prospect::Open && self.random.u8(..) < odds {
            admit(path, fact, !present);
        }
        Ok(())
    }
}

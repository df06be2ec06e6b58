//! Goes through the paths of a program on open inputs, short and novel ones first.
//!
//! Each run takes the way out of every loop unless told otherwise, and notes the turns that it did not take. A later
//! run repeats it up to one of those, and takes it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use sepal_ir::arith::Int;
use sepal_ir::graph::{Fault, Site, Type};

use super::found::{Prospect, check};
use super::map::End;
use super::runner::{Launch, Runner, Terrain, admit};
use crate::interpret::Outcome;
use crate::interpret::driver::{Driver, Point, Purpose};
use crate::interpret::path::{Fact, Path};

/// What a detour adds to the rank of its run: less if it goes where no run has been.
const USUAL: u32 = 4;
const NOVEL: u32 = 1;
/// A detour adds one more for every so many turns that lead up to it, so that an endless run cannot flood the rest.
const TURNS_PER_RANK: usize = 16;
const MOST_DETOURS: usize = 1 << 17;

/// The outcome of one `Branch` or `Choice` node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Decision {
    pub site: Site,
    /// Whether it went to `then`.
    pub taken: bool,
}

/// An abstract path that runs must keep to, outside calls of procedures with contracts.
#[derive(Clone, Copy)]
pub(super) struct Guide<'a> {
    pub decisions: &'a [Decision],
    pub fault: Fault,
    pub site: Site,
}

/// The turns that a run took, and values of its inputs that take them.
#[derive(Default)]
struct Trail {
    turns: Vec<bool>,
    model: Vec<Int>,
}

#[derive(Default)]
struct Detour {
    trail: Rc<Trail>,
    /// How many of the trail's turns to take, the last one reversed.
    turns: usize,
    /// How many of its inputs those turns speak of.
    inputs: usize,
}

pub(super) struct Sweep {
    /// The rank and the index of each waiting detour.
    queue: BinaryHeap<Reverse<(u32, usize)>>,
    detours: Vec<Option<Detour>>,
    /// Whether the runs so far and the waiting detours cover every run.
    is_complete: bool,
}

impl Sweep {
    pub fn new() -> Sweep {
        Sweep { queue: [Reverse((0, 0))].into(), detours: vec![Some(Detour::default())], is_complete: true }
    }

    pub fn is_over(&self) -> bool {
        self.queue.is_empty()
    }

    pub fn has_covered_all(&self) -> bool {
        self.is_over() && self.is_complete
    }

    /// Makes one run, and returns its work.
    pub fn advance(
        &mut self,
        runner: &mut Runner<'_>,
        terrain: &mut Terrain,
        guide: Option<Guide<'_>>,
        fuel: u64,
    ) -> u64 {
        let Some(Reverse((rank, index))) = self.queue.pop() else { return 0 };
        let Detour { trail, turns, inputs } = self.detours[index].take().unwrap_or_default();
        let mut walker =
            Walker { terrain, guide, prefix: &trail.turns[..turns], turns: Vec::new(), inputs: 0, untaken: Vec::new() };
        let mut attempt = runner.launch(&mut walker, &Launch { is_open: true, preset: &trail.model[..inputs], fuel });
        let Walker { turns: taken, mut untaken, .. } = walker;
        runner.confirm(&mut attempt, &mut terrain.found);
        let room = MOST_DETOURS - self.detours.len();
        self.is_complete &= attempt.is_exact && untaken.len() <= room;
        untaken.truncate(room);
        let work = attempt.work + 3 * untaken.len() as u64;
        let trail = Rc::new(Trail { turns: taken, model: runner.path.model().to_vec() });
        for Untaken { turn, inputs, rank: added } in untaken {
            self.queue.push(Reverse((rank + added + ((turn - turns) / TURNS_PER_RANK) as u32, self.detours.len())));
            self.detours.push(Some(Detour { trail: Rc::clone(&trail), turns: turn + 1, inputs }));
        }
        work
    }
}

struct Untaken {
    turn: usize,
    inputs: usize,
    rank: u32,
}

struct Walker<'a> {
    terrain: &'a mut Terrain,
    /// Its decisions are those still to come.
    guide: Option<Guide<'a>>,
    prefix: &'a [bool],
    turns: Vec<bool>,
    /// How many open inputs there were at the last question about them.
    inputs: usize,
    untaken: Vec<Untaken>,
}

impl Walker<'_> {
    /// The next turn, while the run still repeats its trail.
    fn repeated(&mut self) -> Option<bool> {
        let turn = *self.prefix.get(self.turns.len())? != (self.turns.len() + 1 == self.prefix.len());
        self.turns.push(turn);
        Some(turn)
    }

    /// Takes a new turn. `other` is the rank of the way not taken, if it is worth taking.
    fn take(&mut self, turn: bool, other: Option<u32>) -> bool {
        self.untaken.extend(other.map(|rank| Untaken { turn: self.turns.len(), inputs: self.inputs, rank }));
        self.turns.push(turn);
        turn
    }

    /// Whether the guide speaks for the junctions here, and if so what it says of this one, unless it has ended.
    fn guided(&mut self, at: &Point) -> Result<Option<Option<bool>>, Outcome> {
        let Some(guide) = self.guide.as_mut().filter(|_| !at.in_callee) else { return Ok(None) };
        match guide.decisions.split_off_first() {
            Some(decision) if decision.site != at.site => Err(Outcome::Blocked(at.site)),
            decision => Ok(Some(decision.map(|decision| decision.taken))),
        }
    }

    /// Notes that a junction goes this way, and returns the rank of the other.
    fn see(&mut self, at: &Point, taken: bool) -> u32 {
        let is_seen = &mut self.terrain.map.junction(at).is_seen;
        is_seen[usize::from(taken)] = true;
        if is_seen[usize::from(!taken)] { USUAL } else { NOVEL }
    }

    /// On a guided run, the only check worth failing is the one at the end of the guide.
    fn prospect(&self, at: &Point, end: End) -> Prospect {
        match (self.guide, end) {
            (Some(guide), End::Fails(fault, site))
                if !guide.decisions.is_empty() || check(fault, site) != check(guide.fault, guide.site) =>
            {
                Prospect::Futile
            }
            _ => self.terrain.found.prospect(at, end),
        }
    }
}

impl Driver for Walker<'_> {
    fn fork(&mut self, at: &Point) -> Result<bool, Outcome> {
        let way_out = self.terrain.map.junction(at).stay == Some(false);
        if let Some(decision) = self.guided(at)? {
            return Ok(decision.unwrap_or(way_out));
        }
        let repeated = self.repeated();
        let other = self.see(at, repeated.unwrap_or(way_out));
        Ok(repeated.unwrap_or_else(|| self.take(way_out, Some(other))))
    }

    fn value(&mut self, _at: &Point, _ty: Type) -> Result<Int, Outcome> {
        Ok(Int::ZERO)
    }

    fn size(&mut self, _key: u64, most: usize) -> usize {
        (0..most).find(|_| !self.repeated().unwrap_or_else(|| self.take(false, Some(USUAL - 1)))).unwrap_or(most)
    }

    fn passed(&mut self, at: &Point, _gap: &Int, taken: bool) -> Result<(), Outcome> {
        self.see(at, taken);
        if self.guided(at)? == Some(Some(!taken)) { Err(Outcome::Blocked(at.site)) } else { Ok(()) }
    }

    fn steer(&mut self, at: &Point, purpose: Purpose, fact: &Fact, path: &mut Path) -> Result<(), Outcome> {
        self.inputs = path.model().len();
        let insist =
            |path: &mut Path, truth| if admit(path, fact, truth) { Ok(()) } else { Err(Outcome::Blocked(at.site)) };
        if purpose == Purpose::Branch
            && let Some(decision) = self.guided(at)?
        {
            return decision.map_or(Ok(()), |truth| insist(path, truth));
        }
        if path.recalls(fact).is_some() {
            return Ok(());
        }
        if let Some(truth) = self.repeated() {
            return insist(path, truth);
        }
        let prospects = self.terrain.ends(at, purpose).map(|end| self.prospect(at, end));
        let present = path.holds(fact);
        let wants_other = prospects[usize::from(!present)] > prospects[usize::from(present)];
        let truth = present != (wants_other && admit(path, fact, !present));
        let rank = if purpose == Purpose::Branch { self.see(at, truth) } else { USUAL };
        let is_impossible = wants_other && truth == present;
        self.take(truth, (!is_impossible && prospects[usize::from(!truth)] != Prospect::Futile).then_some(rank));
        Ok(())
    }
}

//! What a run has besides its state: its driver, its open inputs and its fuel.

use sepal_ir::arith::Prop;

use super::datum::{Datum, NOWHERE, Term};
use super::driver::{Driver, Point, Purpose};
use super::meter::Meter;
use super::outcome::Outcome;
use super::path::{Fact, Path};

pub struct World<'a> {
    pub driver: &'a mut dyn Driver,
    pub path: &'a mut Path,
    pub meter: Meter<'a>,
    /// An open pointer is nil, dangles, or leads to one of this many first cells.
    pub initial_cells: usize,
    /// The open pointers that have been followed, and where they led.
    followed: Vec<(Datum, usize)>,
}

impl<'a> World<'a> {
    pub fn new(driver: &'a mut dyn Driver, path: &'a mut Path, meter: Meter<'a>) -> World<'a> {
        World { driver, path, meter, initial_cells: 0, followed: Vec::new() }
    }

    /// Whether `fact` holds on this run, which from now on keeps to the answer.
    pub fn decide(&mut self, at: &Point, purpose: Purpose, fact: Fact) -> Result<bool, Outcome> {
        if let Prop::True | Prop::False = fact {
            return Ok(fact == Prop::True);
        }
        self.meter.spend(4)?;
        self.driver.steer(at, purpose, &fact, self.path)?;
        let holds = self.path.holds(&fact);
        if self.path.recalls(&fact).is_none() {
            self.path.record(if holds { fact } else { fact.negated() });
        }
        Ok(holds)
    }

    /// The address that a pointer holds. An open one is pinned down only here, when the run first follows it.
    #[inline]
    pub fn follow(&mut self, at: impl Fn() -> Point, pointer: &Datum) -> Result<usize, Outcome> {
        match pointer.known_address() {
            Some(address) => Ok(address),
            None => self.follow_open(&at(), pointer),
        }
    }

    fn follow_open(&mut self, at: &Point, pointer: &Datum) -> Result<usize, Outcome> {
        self.meter.spend(self.followed.len() as u64 / 4)?;
        if let Some((_, address)) = self.followed.iter().find(|(known, _)| known == pointer) {
            return Ok(*address);
        }
        let (term, mut target) = (pointer.term(), NOWHERE);
        for address in 0..=self.initial_cells {
            if self.decide(at, Purpose::Alias, Prop::equal(&term, &Term::constant(address as i64)))? {
                target = address;
                break;
            }
        }
        self.followed.push((pointer.clone(), target));
        Ok(target)
    }
}

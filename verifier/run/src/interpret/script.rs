//! The driver of a replay.

use fastrand::Rng;
use sepal_ir::arith::Int;
use sepal_ir::graph::Type;

use super::datum::from_value;
use super::driver::{Driver, Point};
use super::outcome::Outcome;
use crate::input::Value;

/// What to do when the given choices do not serve.
#[derive(Clone, Copy, PartialEq)]
pub enum Fallback {
    /// End the run.
    None,
    /// Once they run out, draw from this seed.
    Random(u64),
    /// Pass over those of the wrong type, and go on with false and 0.
    Lenient,
}

pub struct Script<'a> {
    given: &'a [Value],
    taken: usize,
    fallback: Fallback,
    random: Rng,
}

impl<'a> Script<'a> {
    pub fn new(given: &'a [Value], fallback: Fallback) -> Script<'a> {
        let seed = if let Fallback::Random(seed) = fallback { seed } else { 0 };
        Script { given, taken: 0, fallback, random: Rng::with_seed(seed) }
    }
}

impl Driver for Script<'_> {
    fn fork(&mut self, at: &Point) -> Result<bool, Outcome> {
        self.value(at, Type::Bool).map(|value| !value.is_zero())
    }

    fn value(&mut self, at: &Point, ty: Type) -> Result<Int, Outcome> {
        while let Some(given) = self.given.get(self.taken) {
            self.taken += 1;
            match from_value(ty, given) {
                Some(value) => return Ok(value),
                None if self.fallback == Fallback::Lenient => {}
                None => return Err(Outcome::WrongChoice { site: at.site, index: self.taken - 1, expected: ty }),
            }
        }
        let random = &mut self.random;
        match (self.fallback, ty) {
            (Fallback::None, _) => Err(Outcome::OutOfChoices(at.site)),
            (Fallback::Lenient, _) => Ok(Int::ZERO),
            // Leaning to true lets `while (*)` build something.
            (Fallback::Random(_), Type::Bool) => Ok(Int::from(i64::from(random.u8(..3) > 0))),
            (Fallback::Random(_), _) => {
                Ok(Int::from(if random.bool() { random.i64(0..=2) } else { random.i64(-3..=9) }))
            }
        }
    }

    fn size(&mut self, _key: u64, most: usize) -> usize {
        // A list has no bound or a loose one; a formula may have many cases.
        let most = if most > 64 { 4 } else { most as u32 };
        self.random.u32(..=most) as usize
    }
}

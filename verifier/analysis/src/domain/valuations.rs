//! The combinations of truth values that some tests have been seen to take.

use sepal_kernel::heap::Pure;

pub const MAX_TESTS: usize = 12;

/// A union of cubes: each fixes the tests in its mask, and leaves the others open.
#[derive(Clone, Default)]
pub struct Valuations(Vec<Cube>);

#[derive(Clone, Copy, PartialEq)]
struct Cube {
    mask: u16,
    truths: u16,
}

impl Cube {
    fn contains(self, other: Cube) -> bool {
        self.mask & !other.mask == 0 && (self.truths ^ other.truths) & self.mask == 0
    }
}

impl Valuations {
    /// Adds one combination, and widens its cube for as long as the other half is there already.
    pub fn insert(&mut self, truths: impl ExactSizeIterator<Item = bool>) {
        let count = truths.len();
        let truths = truths.enumerate().fold(0, |bits, (test, holds)| bits | u16::from(holds) << test);
        let mut cube = Cube { mask: (1 << count) - 1, truths };
        if self.0.iter().any(|known| known.contains(cube)) {
            return;
        }
        for bit in (0..count).map(|test| 1 << test) {
            if self.covers(Cube { truths: cube.truths ^ bit, ..cube }) {
                cube = Cube { mask: cube.mask & !bit, truths: cube.truths & !bit };
            }
        }
        self.0.retain(|&known| !cube.contains(known));
        self.0.push(cube);
    }

    fn covers(&self, cube: Cube) -> bool {
        let overlapping = || self.0.iter().filter(|known| (known.truths ^ cube.truths) & known.mask & cube.mask == 0);
        overlapping().any(|known| known.contains(cube))
            || overlapping().next().is_some_and(|known| {
                let bit = 1 << (known.mask & !cube.mask).trailing_zeros();
                [0, bit]
                    .into_iter()
                    .all(|truth| self.covers(Cube { mask: cube.mask | bit, truths: cube.truths | truth }))
            })
    }

    /// That `tests` take one of the combinations.
    pub fn fact(&self, tests: &[Pure]) -> Pure {
        Pure::any(self.0.iter().map(|cube| {
            let fixed = tests.iter().enumerate().filter(|(index, _)| cube.mask >> index & 1 == 1);
            Pure::all(
                fixed.map(|(index, test)| if cube.truths >> index & 1 == 1 { test.clone() } else { test.negated() }),
            )
        }))
    }
}

pub(crate) mod corpus;
mod fingerprints;
mod fuzz;
mod graphs;
mod limits;
mod listing;
mod meaning;
mod shorthands;

use std::time::{Duration, Instant};

use sepal_syntax::analyze;
use sepal_verifier::{Lowered, lower};

fn lowered(text: &str) -> Lowered {
    lower(&analyze(text))
}

#[track_caller]
fn valid(text: &str) -> Lowered {
    let lowered = lowered(text);
    assert_eq!(lowered.errors, [], "{text:.2000}");
    listing::assert_well_formed(&lowered);
    lowered
}

/// Runs `case` on the first `quick` seeds, and then on more for as long as `SEPAL_FUZZ_SECONDS` says.
fn for_seeds(quick: u64, case: impl Fn(&mut fastrand::Rng)) {
    let seconds = std::env::var("SEPAL_FUZZ_SECONDS").map_or(0, |seconds| seconds.parse().unwrap());
    let end = Instant::now() + Duration::from_secs(seconds);
    let seeds = (0..).take_while(|&seed| seed < quick || Instant::now() < end);
    println!("{} cases", seeds.map(|seed| case(&mut fastrand::Rng::with_seed(seed))).count());
}

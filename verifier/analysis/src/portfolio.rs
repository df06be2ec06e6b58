//! A portfolio of two searches, which keeps a written invariant from costing a proof.
//!
//! Its clauses are hints, and a hint can lead refinement astray. So a second search takes turns with the first, as if no
//! invariant were written, and its proof counts if the checker finds that it implies them too. An invariant that Sepal
//! has printed follows from just that proof. If some do not follow, the second search keeps its multiset and takes on
//! the invariants, the simplest first: those are most likely the ones that were there when the others were printed.

use std::cell::{LazyCell, RefCell};
use std::rc::Rc;

use sepal_ir::budget::Budget;
use sepal_kernel::flow::Stages;

use crate::cegar::Cegar;
use crate::options::Options;

/// The work that the hints get before the other search starts, which is enough for most, and that of a later turn.
const HEAD_START: usize = 6000;
const TURN: usize = 1000;

/// The search to go on with: the one that has a proof, or else `hinted`. Turns are measured in work and not in time, so
/// the same one always wins.
pub fn race<'a>(
    mut hinted: Cegar<'a>,
    stages: Option<&'a Stages<'a>>,
    budget: &Budget,
    options: &'a Options,
) -> Cegar<'a> {
    let Some(stages) = stages else { return hinted };
    let budget = budget.clone();
    let start: Box<dyn FnOnce() -> RefCell<Option<Cegar<'a>>> + 'a> =
        Box::new(move || RefCell::new(Some(Cegar::in_stages(stages, &budget, options))));
    let rival = Rc::new(LazyCell::new(start));
    let in_turns = rival.clone();
    hinted.prover.monitor(
        HEAD_START,
        Box::new(move |work| in_turns.borrow_mut().as_mut().map_or(Some(usize::MAX), |rival| take_turn(rival, work))),
    );
    hinted.advance(usize::MAX);
    let Some(mut rival) = (!hinted.is_proved()).then(|| rival.take()).flatten() else { return hinted };
    if !rival.is_proved() {
        hinted.falsify_briefly();
        if !hinted.is_refuted() {
            rival.advance(usize::MAX);
        }
    }
    if rival.is_proved() { rival } else { hinted }
}

/// Lets the rival catch up. Returns the work after which it is to go on; `None` if it has a proof.
fn take_turn(rival: &mut Cegar, work: usize) -> Option<usize> {
    match rival.advance(work) {
        false => Some(rival.prover.work() + TURN),
        true => (!rival.is_proved()).then_some(usize::MAX),
    }
}

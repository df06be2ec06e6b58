//! Keeps a written invariant from costing a proof.
//!
//! Its clauses are hints, and a hint can lead refinement astray. So a second search takes turns with the first, as if no
//! invariant were written, and its proof counts if the checker finds that it implies them too. An invariant that Sepal
//! has printed follows from just that proof. If some do not follow, the second search keeps its multiset and takes on
//! the invariants, the simplest first: those are most likely the ones that were there when the others were printed.

use std::cell::RefCell;
use std::rc::Rc;

use crate::cegar::Cegar;
use crate::flow::Flow;
use crate::heap::Interlude;

/// The work that the hints get before the other search starts, which is enough for most, and that of a later turn.
const HEAD_START: usize = 6000;
const TURN: usize = 1000;

/// The search to go on with: the one that has a proof, or else `hinted`. Turns are measured in work and not in time, so
/// the same one always wins.
pub fn race<'a>(mut hinted: Cegar<'a>, stages: &'a [Flow<'a>]) -> Cegar<'a> {
    let Some(rival) = hinted.understudy(stages) else { return hinted };
    let rival = Rc::new(RefCell::new(Some(rival)));
    hinted.prover.share_time(turns_of(rival.clone()), HEAD_START);
    hinted.advance(usize::MAX);
    let Some(mut rival) = rival.take().filter(|_| !hinted.is_proved()) else { return hinted };
    if !rival.is_proved() {
        hinted.glance();
        if !hinted.is_refuted() {
            rival.advance(usize::MAX);
        }
    }
    if rival.is_proved() { rival } else { hinted }
}

fn turns_of<'a>(rival: Rc<RefCell<Option<Cegar<'a>>>>) -> Interlude<'a> {
    Box::new(move |work| {
        let mut rival = rival.borrow_mut();
        match rival.as_mut().map(|rival| (rival.advance(work), rival)) {
            Some((false, rival)) => Some(rival.prover.work() + TURN),
            Some((true, rival)) if rival.is_proved() => None,
            _ => Some(usize::MAX),
        }
    })
}

//! Unfolding: case splits that bring a cell out of a shape. The cases of each together have exactly the models of
//! the state that was split.

use sepal_ir::graph::Order;
use smallvec::SmallVec;

use super::chunk::{Address, Chunk, Measure, Pure, Summary};
use super::lemmas::{in_order, is_extreme};
use super::prover::Prover;
use super::state::State;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    Front,
    Back,
}

pub type Cases = SmallVec<[State; 2]>;

impl Prover<'_> {
    /// The cases in which `address`, if it is the first or the named last address of a segment, is a cell.
    pub fn materialise(&mut self, state: State, address: Address) -> Cases {
        match state.owner(address) {
            Some(owner) => self.unfold(state, owner, if owner == address { End::Front } else { End::Back }),
            None => [state].into_iter().collect(),
        }
    }

    /// The cases in which this end of the chunk at `first` is a cell. One that summarises nothing is left as it is.
    pub(super) fn unfold(&mut self, state: State, first: Address, end: End) -> Cases {
        match state.shared_chunk(first).as_deref().and_then(Chunk::shape) {
            Some(shape) => shape.unfold(self, state, end),
            None => [state].into_iter().collect(),
        }
    }
}

/// The summary of what is left of `whole` without `part`, which is at `end` and has the same measures in the same
/// order. A part of an ordered sequence is ordered, and in order with the other part.
pub(super) fn remainder(state: &mut State, whole: &Summary, part: &Summary, end: End) -> Summary {
    let mut facts = Vec::new();
    let mut measures = Vec::with_capacity(whole.measures.len());
    for ((measure, total), (_, taken)) in whole.measures.iter().zip(&part.measures) {
        let left = match measure {
            Measure::Count(_) | Measure::Sum(_) => total - taken,
            Measure::Min(field) | Measure::Max(field) => match end_with(whole, *field, measure) {
                Some(holder) if holder != end => total.clone(),
                holder => {
                    let left = state.fresh_int();
                    let parts = [taken.clone(), left.clone()];
                    facts.push(is_extreme(measure, total, if holder.is_some() { &parts[..1] } else { &parts }));
                    left
                }
            },
        };
        measures.push((measure.clone(), left));
    }
    let rest = Summary { len: &whole.len - &part.len, measures, orders: whole.orders.clone() };
    let (front, rear) = if end == End::Front { (part, &rest) } else { (&rest, part) };
    for (field, order, when) in &whole.orders {
        if let (Some(left), Some(right)) = (front.extremes(*field), rear.extremes(*field)) {
            facts.push(when.implies(in_order(*order, left, right)));
        }
    }
    state.record(Pure::all(facts));
    rest
}

/// The end at which a sequence that is known to be ordered has this extreme.
fn end_with(summary: &Summary, field: usize, extreme: &Measure) -> Option<End> {
    let (_, order, _) = summary.orders.iter().find(|(f, _, when)| *f == field && *when == Pure::True)?;
    let rising = matches!(order, Order::Rising | Order::StrictlyRising);
    Some(if rising == matches!(extreme, Measure::Min(_)) { End::Front } else { End::Back })
}

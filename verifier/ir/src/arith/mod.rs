//! Linear integer arithmetic: the terms and propositions that the graph, the solver and the heap logic share.
//!
//! Every value is an integer. A bool is 0 or 1; `nil` is 0 and any other pointer is a non-zero address.

mod int;
mod linear;
mod prop;

pub use int::Int;
pub use linear::Linear;
pub use prop::{Atom, Comparison, Prop, Relation};

/// An unknown integer of the solver. Symbols are dense: they index vectors.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Sym(pub u32);

//! The abstract domain, parameterised by a multiset of [`Tracked`] properties.
//!
//! A state is abstracted in two steps. Folding ([`fold`]) gives its shape, and a vector of integer *dimensions*:
//! variables, fields of the cells that are kept, and measures of the segments. All states of one shape at one cut
//! point are then summarised by a few [`hull::Hull`]s: conjunctions of linear facts about those dimensions.
//!
//! Nothing here is trusted. A mistake costs a proof, since the checker will not accept it.

mod dimensions;
mod equalities;
mod fold;
mod hull;
mod layout;
mod precision;
mod projection;
mod redundancy;
mod sorts;
mod table;
mod tracked;
mod valuations;

pub use dimensions::{Dimension, Feature, Space, blur};
pub use fold::Piece;
pub use precision::{Precision, precisions};
pub use projection::{Coordinate, Folding, Projection};
pub use sorts::Sorts;
pub use table::{Failure, Table};
pub use tracked::{Element, Tracked};

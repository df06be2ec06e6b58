//! The backward analysis (the paper's Algorithm 2): is a counter-example spurious, where did abstraction lose the
//! fact that excludes it, and what must be tracked to keep that fact?

mod backward;
mod candidates;
mod path;
mod select;

pub use backward::{Backward, Place, PlaceId, Places};
pub use candidates::hints;
pub use path::Path;
pub use select::select_symbols;

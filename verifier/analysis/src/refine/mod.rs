//! The backward analysis (the paper's Algorithm 2): is a counter-example spurious, where did abstraction lose the
//! fact that excludes it, and what must be tracked to keep that fact?

mod abduced;
mod backward;
mod candidates;
mod diagnose;
mod guesses;
mod hints;
mod interpolant;
mod interpolate;
mod lifted;
mod lost;
mod minimal;
mod need;
mod path;
mod phrase;
mod places;
mod preference;
mod refiner;
mod round;
mod select;
mod trials;
mod triple;
mod unmet;
mod weak_contract;
mod written;

pub use backward::Backward;
pub use candidates::Source;
pub use diagnose::{Diagnosis, Spurious, diagnose};
pub use lost::Loss;
pub use path::Path;
pub use phrase::Fact;
pub use places::{Place, PlaceId, Places};
pub use refiner::{Refinement, Refiner};
use select::Selector;
pub use weak_contract::{Missing, Need, WeakContract};
pub use written::{hinted_search, mentioned};

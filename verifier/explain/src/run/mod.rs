//! Tells a run to people: a step for each statement, a message for its fault, and pictures of its states.
//!
//! The run is made a second time and watched from outside, so that telling costs the machine nothing.

mod blame;
mod follow;
mod message;
mod notes;
mod picture;
mod request;
mod samples;
mod stack;
mod teller;
pub(crate) mod words;

pub use follow::{Following, Parting, follow};
pub use request::{Request, Run, Trace, genuine, run, trace};
pub use samples::{Samples, samples};

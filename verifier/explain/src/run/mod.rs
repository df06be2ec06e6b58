//! Tells a run to people: a step for each statement, a message for its fault, and pictures of its states.
//!
//! The run is made a second time and watched from outside, so that telling costs the machine nothing.

mod blame;
mod message;
mod notes;
mod picture;
mod request;
mod teller;
mod words;

pub use request::{Request, Run, Trace, genuine, run, trace};

//! Drives the language server as an editor would.
//!
//! Most tests talk to the real binary over stdio. Those that need a verification to stall or panic run the same server
//! in process, over pipes, with a puppet around the engine.

mod abilities;
mod client;
mod configuration;
mod documents;
mod features;
mod incremental;
mod language;
mod lifecycle;
mod marks;
mod names;
mod outdated;
mod paths;
mod programs;
mod proof_view;
mod puppet;
mod random_edits;
mod run;
mod scheduling;
mod text;
mod typing;
mod warnings;

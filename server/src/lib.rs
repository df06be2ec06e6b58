//! Sepal's outer layer: the command line and the language server, over `sepal-syntax` and `sepal-verifier`.

pub mod cli;
pub mod lsp;
mod output;
pub mod present;
mod service;
mod warnings;

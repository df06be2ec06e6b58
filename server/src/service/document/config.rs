//! The settings that bear on a document's results.

use std::time::Duration;

use sepal_verifier::{Cancel, Detail, Domain, Options};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Config {
    pub domain: Domain,
    /// For each entry point.
    pub timeout: Duration,
    pub trigger: Trigger,
    /// How long a new syntax error waits for the typing to pause.
    pub syntax_error_delay: Duration,
}

/// What makes changed code be verified.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trigger {
    Edit,
    Save,
}

impl Default for Config {
    fn default() -> Config {
        let Options { domain, timeout, .. } = Options::default();
        Config { domain, timeout, trigger: Trigger::Edit, syntax_error_delay: Duration::ZERO }
    }
}

impl Config {
    pub(super) fn options(self, cancel: Cancel) -> Options {
        Options { domain: self.domain, timeout: self.timeout, cancel, detail: Detail::Paths, ..Options::default() }
    }
}

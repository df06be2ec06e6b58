//! A program under test.

use sepal_verifier::report::Invariant;
use sepal_verifier::{Lowered, lower};

pub struct Subject {
    pub text: String,
    pub lowered: Lowered,
}

impl Subject {
    /// Fails with the first static error.
    pub fn new(text: String) -> Result<Subject, String> {
        let lowered = lower(&sepal_syntax::analyze(&text));
        match lowered.errors.first() {
            Some(error) => Err(format!("{}, at `{}`", error.message, &text[error.span.range()])),
            None => Ok(Subject { text, lowered }),
        }
    }

    /// The text with each invariant written into its loop.
    pub fn with_invariants(&self, invariants: &[Invariant]) -> String {
        let slot = |invariant: &Invariant| {
            Some((self.lowered.sources.invariant_slot(invariant.site)?, invariant.lines.join(" ")))
        };
        let mut slots: Vec<_> = invariants.iter().filter_map(slot).collect();
        slots.sort();
        let mut text = self.text.clone();
        for (offset, formula) in slots.into_iter().rev() {
            text.insert_str(offset, &format!(" invariant {formula} "));
        }
        text
    }
}

//! Source text in, the text that a user reads out.

mod checked;
mod contracts;
mod invariants;
mod knowledge;
mod losses;
mod reading;
mod steps;

use sepal_verifier::graph::{ProcedureId, Site};
use sepal_verifier::{Analysis, Detail, Lowered, Options, lower, verify};

/// A program, and the analysis of its last entry point.
struct Subject<'a> {
    text: &'a str,
    lowered: Lowered,
    entry: ProcedureId,
    analysis: Analysis,
}

impl Subject<'_> {
    fn new(text: &str) -> Subject<'_> {
        let lowered = lower(&sepal_syntax::analyze(text));
        assert!(lowered.errors.is_empty(), "{text}\n{:#?}", lowered.errors);
        let entry = lowered.program.main.or(lowered.program.entry_points().last()).unwrap();
        let analysis = verify(&lowered.program, entry, &Options { detail: Detail::Paths, ..Options::default() });
        Subject { text, lowered, entry, analysis }
    }

    fn line(&self, site: Site) -> usize {
        self.text[..self.lowered.sources.span(site).unwrap().start as usize].matches('\n').count() + 1
    }
}

const RUNNING_EXAMPLE: &str = "\
r = nil;
while (*) r = new Node(r, *);
x = *;
r = new Node(r, x);
while (*) r = new Node(r, *);
t = r;
res = 0;
while (res == 0 && t != nil) {
  d = t->data;
  if (d == x) res = 1;
  t = t->next;
}
assert(res == 1);";

//! Tests are source text. A line that ends in `//~ KIND` is where the run must fault.

mod contracts;
mod formulas;
mod statements;
mod telling;

use sepal_verifier::graph::{Program, Site};
use sepal_verifier::interpret::{Outcome, Request, Run, run};
use sepal_verifier::report::Value;
use sepal_verifier::{Lowered, lower};

pub(crate) struct Source {
    text: String,
    lowered: Lowered,
}

impl Source {
    pub fn new(text: &str) -> Source {
        let lowered = lower(&sepal_syntax::analyze(text));
        assert!(lowered.errors.is_empty(), "{:?} in {text}", lowered.errors);
        Source { text: text.into(), lowered }
    }

    pub fn program(&self) -> &Program {
        &self.lowered.program
    }

    /// From 1.
    pub fn line(&self, site: Site) -> usize {
        self.text[..self.lowered.sources.span(site).unwrap().start as usize].matches('\n').count() + 1
    }

    /// The kinds and lines of the marks.
    pub fn marks(&self) -> Vec<(&str, usize)> {
        self.text
            .lines()
            .zip(1..)
            .filter_map(|(line, number)| Some((line.split_once("//~")?.1.trim(), number)))
            .collect()
    }

    /// Runs `main`, or else the last entry point.
    fn run(&self, request: &Request) -> Run {
        run(self.program(), self.program().main.or(self.program().entry_points().last()).unwrap(), request)
    }
}

/// `choices` are bools and ints between spaces.
fn request(choices: &str) -> Request {
    let value = |word: &str| word.parse().map_or_else(|_| Value::Int(word.parse().unwrap()), Value::Bool);
    let mut request = Request::default();
    request.input.choices = choices.split_whitespace().map(value).collect();
    request
}

/// The run faults at the mark, or finishes if there is none. Returns the fault's message.
#[track_caller]
fn expect_with(text: &str, request: &Request) -> String {
    let source = Source::new(text);
    match source.run(request).outcome {
        Outcome::Fault { fault, site, message } => {
            assert_eq!(source.marks(), [(fault.code(), source.line(site))], "{message}, in {text}");
            message
        }
        outcome => {
            assert_eq!((outcome, source.marks()), (Outcome::Finished, Vec::new()), "{text}");
            String::new()
        }
    }
}

#[track_caller]
fn expect(text: &str) -> String {
    expect_with(text, &Request::default())
}

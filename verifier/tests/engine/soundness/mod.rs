//! The rules of the logic and of the domain against concrete heaps, and the proof checker against tampered proofs.
//!
//! `SEPAL_RULE_ROUNDS=100` makes the generated tests a hundred times as long.

mod abduction;
mod abstraction;
mod generate;
mod logic;
mod meaning;
mod models;
mod proofs;
mod slices;
mod world;

use fastrand::Rng;
use sepal_kernel::flow::{Flow, Spec};
use sepal_kernel::heap::{Prover, State};
use sepal_verifier::Budget;
use sepal_verifier::graph::{NodeId, Program, Type};

use world::{A, B, X, Y};

/// One generator for each case of a test that has `quick` of them in a round.
fn seeds(quick: u64) -> impl Iterator<Item = Rng> {
    let rounds =
        std::env::var("SEPAL_RULE_ROUNDS").map_or(1, |text| text.parse().expect("SEPAL_RULE_ROUNDS is a number"));
    (0..quick * rounds).map(Rng::with_seed)
}

/// A property that was seldom put to the test would pass whatever the rules do.
#[track_caller]
fn assert_exercised(what: &str, count: usize, least: usize) {
    println!("{count} {what}");
    assert!(count >= least, "only {count} {what}");
}

fn program(text: &str) -> Program {
    let lowered = sepal_verifier::lower(&sepal_syntax::analyze(text));
    assert_eq!(lowered.errors, [], "{text}");
    lowered.program
}

/// The flow of the procedure with this name.
fn flow<'p>(program: &'p Program, name: &str) -> Flow<'p> {
    let entry = program.procedures.iter().position(|procedure| procedure.name == name).unwrap();
    Flow::new(program, entry, &Budget::default()).unwrap()
}

fn prover(program: &Program) -> Prover<'_> {
    Prover::new(program, Budget::default())
}

/// The formulas of a flow in the order in which a run meets them. Its own `requires` is the first.
fn specs<'f>(flow: &'f Flow) -> Vec<&'f Spec> {
    flow.ops().filter_map(|op| op.spec()).collect()
}

/// The states that assuming a formula about the parameters gives.
fn states(prover: &mut Prover, spec: &Spec) -> Vec<State> {
    let mut start = State::default();
    for (var, ty) in [(X, Type::Pointer(0)), (Y, Type::Pointer(0)), (A, Type::Int), (B, Type::Int)] {
        start.read(var, ty);
    }
    spec.cases.iter().flat_map(|case| prover.produce(start.clone(), case).unwrap()).collect()
}

/// The node after the `requires`.
fn start_of_body(flow: &Flow) -> NodeId {
    flow.ops().find(|op| op.spec().is_some()).and_then(|op| op.successors().next()).unwrap()
}

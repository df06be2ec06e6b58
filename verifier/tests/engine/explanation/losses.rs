//! What a refinement says was lost, and where it says that its elements came from.

use sepal_analysis::cegar::Cegar;
use sepal_analysis::refine::Loss;
use sepal_kernel::flow::Flow;
use sepal_kernel::heap::{Leftover, Prover, State};
use sepal_verifier::{Budget, Detail, Options, Source, lower};

use super::{RUNNING_EXAMPLE, Subject};
use crate::lowering::corpus::programs;

/// The lost fact, the source and the elements of each refinement.
fn losses(text: &str) -> Vec<(String, Source, String)> {
    let analysis = Subject::new(text).analysis;
    let told = analysis.explanation().losses.iter().zip(&analysis.report.refinements);
    told.map(|(loss, refinement)| (loss.lost.clone().unwrap(), loss.source, refinement.added.join(", "))).collect()
}

fn loss(lost: &str, source: Source, added: &str) -> (String, Source, String) {
    (lost.into(), source, added.into())
}

#[test]
fn the_running_example_loses_its_value() {
    assert_eq!(losses(RUNNING_EXAMPLE), [loss("list(r, nil, {x})", Source::Abduction, "x")]);
}

#[test]
fn of_a_formula_only_the_clause_that_failed_is_tracked() {
    let text = include_str!("../../../../examples/insertion-sort.sepal");
    assert_eq!(losses(text)[0], loss("list(input, nil, {x})", Source::Abduction, "x"));
    let backward = Subject::new(text).analysis.report.refinements[0]
        .steps
        .iter()
        .map(|it| it.backward.clone())
        .collect::<Vec<_>>();
    assert!(backward.iter().flatten().any(|formula| formula.contains("node(input, _, x)")), "{backward:#?}");
}

#[test]
fn a_case_distinction_that_a_join_lost_comes_from_an_interpolant() {
    let text = include_str!("../../../../tests/programs/fresh-2/histogram.sepal");
    let interpolated =
        |(_, source, added): &(String, Source, String)| *source == Source::Interpolation && added == "seen > 0";
    assert!(losses(text).iter().any(interpolated), "{:#?}", losses(text));
}

#[test]
fn a_lost_fact_is_said_by_clauses_where_it_can_be() {
    let text = "lo = *; hi = *; r = nil;
        while (*) { v = *; if (lo <= v && v <= hi) r = new Node(r, v); }
        assert(lseg(r, nil, all(.data >= lo && .data <= hi)));";
    for (lost, ..) in losses(text) {
        assert!(lost.contains("all(") && !lost.contains("count("), "{lost}");
    }
}

/// Whether the loss has a formula, which then means what it should.
fn is_told_truly(flow: &Flow, sorts: &sepal_analysis::domain::Sorts, loss: &Loss, name: &str) -> bool {
    let prover = &mut Prover::new(flow.program(), Budget::default());
    let Some(fact) = loss.fact(flow, sorts, prover) else { return false };
    let cases = fact.cases(flow, prover).unwrap();
    let (before, after) = (loss.path.abstractions[loss.abstraction].1.clone(), loss.kept.state().unwrap());
    let (exposure, shown) = (&loss.precisions[1].exposure, &fact.formula);
    // As the checker does at a cut point. These cases lose no model.
    for (mut case, _) in prover.expose(before, exposure) {
        prover.name_measures(&mut case, exposure);
        assert!(prover.refute(case, &cases, Leftover::Allowed).is_none(), "{name}: not known before: {shown:?}");
    }
    assert!(prover.refute(after, &cases, Leftover::Allowed).is_some(), "{name}: still known after: {shown:?}");
    for state in cases.iter().flat_map(|case| prover.produce(State::default(), case).unwrap()).collect::<Vec<_>>() {
        assert!(!loss.path.is_open_to(flow, prover, loss.abstraction, state), "{name}: allows the path: {shown:?}");
    }
    true
}

#[test]
fn in_every_test_program_a_lost_fact_held_before_fails_after_and_excludes_the_path() {
    let (options, budget) = (Options { detail: Detail::Invariants, ..Options::default() }, Budget::default());
    let (mut told, mut untold, mut derived) = (0, Vec::new(), 0);
    for (path, text) in programs() {
        if !text.starts_with("// expect: verified") || text.contains("// pinned: unknown") {
            continue;
        }
        let (program, name) = (lower(&sepal_syntax::analyze(&text)).program, path.display().to_string());
        for flow in program.entry_points().filter_map(|entry| Flow::new(&program, entry, &budget).ok()) {
            let mut cegar = Cegar::new(&flow, &budget, &options).proving_only();
            // Those that take more are proved in stages or in slices, by the same loop.
            if !cegar.advance(200_000) {
                continue;
            }
            let outcome = cegar.run();
            for refinement in &outcome.refinements {
                derived += usize::from(refinement.source <= Source::Interpolation);
                match is_told_truly(&flow, &outcome.search.sorts, refinement.loss.as_ref().unwrap(), &name) {
                    true => told += 1,
                    false => untold.push(name.clone()),
                }
            }
        }
    }
    assert!(told > 500 && untold.len() * 100 <= told, "{told} are told, but not: {untold:#?}");
    assert!(derived * 100 >= told * 90, "only {derived} of {told} are derived");
}

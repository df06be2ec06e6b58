use std::path::Path;
use std::time::Duration;

use fastrand::Rng;
use rayon::prelude::*;
use sepal_verifier::graph::Fault;
use sepal_verifier::report::Verdict;

use crate::CORPUS;
use crate::campaign::{Campaign, Score};
use crate::generate::generate;
use crate::grammar::Grammar;
use crate::judge::judge;
use crate::mutate::mutate;
use crate::oracle::{Bounds, explore};
use crate::reduce::reduce;
use crate::subject::Subject;

const PROGRAMS: usize = 250;

#[test]
fn verdicts_and_invariants_agree_with_execution() {
    // One folder only, so that adding a test program elsewhere does not change what is drawn here.
    let campaign = Campaign::new(&Path::new(CORPUS).join("data"), Duration::from_millis(500));
    let score =
        (0..PROGRAMS as u64).into_par_iter().map(|seed| campaign.test(seed)).reduce(Score::default, Score::merge);
    if let Some(specimen) = score.specimens.first() {
        panic!("{score}\n{}", campaign.write_up(specimen, Duration::from_secs(10)));
    }
    // The agreement means little unless both verdicts are common.
    let total = score.total();
    assert!(
        total.verified > PROGRAMS / 4 && total.violated > PROGRAMS / 8 && total.invariants > PROGRAMS / 4,
        "{score}"
    );
}

#[test]
fn generated_programs_are_well_typed() {
    let grammar = Grammar::new();
    for seed in 0..100 {
        let text = generate(&grammar, &mut Rng::with_seed(seed));
        assert_eq!(Subject::new(text.clone()).err(), None, "{text}");
    }
}

#[test]
fn mutants_are_valid_and_varied() {
    let text = "r = nil; n = 0; while (*) { r = new Node(r, n); n++; } assert(lseg(r, nil, len == n)); // a comment";
    let mutants: std::collections::BTreeSet<_> =
        (0..40).filter_map(|seed| mutate(text, &mut Rng::with_seed(seed))).collect();
    assert!(mutants.len() > 15, "{mutants:#?}");
    assert!(mutants.into_iter().all(|mutant| Subject::new(mutant).is_ok()));
}

#[test]
fn the_oracle_goes_as_far_as_its_bound_says() {
    let explored = |text: &str, states| {
        let subject = Subject::new(text.into()).unwrap();
        let exploration = explore(&subject.lowered.program, 0, &Bounds { states, walks: 0, starts: 8 }, false);
        (exploration.fault.map(|witness| witness.fault), exploration.bound)
    };
    let counting = "n = 0; while (*) n++; assert(n != 9);";
    assert_eq!(explored(counting, 18), (None, Some(9)));
    assert_eq!(explored(counting, 20).0, Some(Fault::Assertion));
    assert_eq!(explored("Node r; while (*) { free(r); r = new Node(nil, *); }", 100), (None, None));
    assert_eq!(explored("void f(Node p) requires lseg(p, nil) { free(p); free(p); }", 100).0, Some(Fault::InvalidFree));
}

#[test]
fn reduction_keeps_only_what_the_flaw_needs() {
    let text = "x = 1; r = nil; while (*) { y = 2; if (x > 0 && *) { r = new Node(r, 7); } } assert(lseg(r, nil, sorted, {7}));";
    let is_flawed = |text: &str| Subject::new(text.into()).is_ok() && text.contains("new") && text.contains("{7}");
    let reduced = reduce(text, Duration::MAX, is_flawed).split_whitespace().collect::<String>();
    assert_eq!(reduced, "r=nil;r=newNode(r,7);assert(lseg(r,nil,{7}));");
}

#[test]
fn a_proof_from_a_violated_contract_is_no_false_proof() {
    let text = "Node append(Node a, Node b)
          requires lseg(a, nil, len >= m') * lseg(b, nil, len == n') ensures lseg(result, nil, len == m' + n')
        { if (a == nil) return b; append(a->next, b); return a; }
        xs = nil; ys = nil; k = 0;
        while (*) { xs = new Node(xs, *); ys = new Node(ys, *); k++; }
        zs = append(xs, ys);
        assert(lseg(zs, nil, len == 2 * k));";
    let pass = judge(&Subject::new(text.into()).unwrap(), Duration::from_secs(60));
    assert_eq!(pass.map(|pass| pass.verdict).map_err(|failure| failure.flaw), Ok(Verdict::Violated));
}

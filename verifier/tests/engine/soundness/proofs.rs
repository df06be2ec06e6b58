//! The proof checker accepts the invariants that the search finds, and nothing that was made from them by tampering.

use sepal_analysis::cegar::{Cegar, Gap, Why};
use sepal_analysis::search::Search;
use sepal_kernel::certificate::certify;
use sepal_kernel::checker::{Proof, check};
use sepal_kernel::flow::{Slices, Stages};
use sepal_kernel::heap::{Assertion, Chunk, Measure, Pure, Segment, Term};
use sepal_verifier::arith::Sym;
use sepal_verifier::graph::{Order, Program};
use sepal_verifier::report::{Reason, Verdict};
use sepal_verifier::{Analysis, Budget, Options, recheck, reverify, verify};

use super::{assert_exercised, flow, program, prover};

const MEMBER: &str = "
    r = nil;
    while (*) r = new Node(r, *);
    x = *;
    r = new Node(r, x);
    while (*) r = new Node(r, *);
    found = false;
    for (t = r; t != nil && !found; t = t->next) found = t->data == x;
    assert(found);";

const LENGTH: &str = "
    r = nil;
    for (n = 0; *; n++) r = new Node(r, *);
    for (t = r; t != nil; t = t->next) n--;
    assert(n == 0);";

const SORTED: &str = "
    r = new Node(nil, *);
    while (*) { v = *; if (v <= r->data) r = new Node(r, v); }
    assert(list(r, nil, sorted));";

const DOUBLY_LINKED: &str = "
    check leaks;
    struct D { D next; D prev; int data; }
    first = new D(nil, nil, *);
    last = first;
    while (*) { last->next = new D(nil, last, *); last = last->next; }
    first = nil;
    while (last != nil) { t = last->prev; free(last); last = t; }";

const PROGRAMS: [&str; 4] = [MEMBER, LENGTH, SORTED, DOUBLY_LINKED];

fn options() -> Options {
    Options { timeout: std::time::Duration::MAX, ..Options::default() }
}

fn verified(program: &Program) -> Analysis {
    let analysis = verify(program, program.main.unwrap(), &options());
    assert_eq!(analysis.report.verdict, Verdict::Verified);
    analysis
}

fn proof(program: &Program) -> Proof {
    let (flow, options) = (flow(program, "main"), options());
    let outcome = Cegar::new(&flow, &Budget::default(), &options).run();
    outcome.certificate.and(outcome.proof).unwrap()
}

/// Asserts that the program's proof is accepted and each of its variants is not. Returns how many those are.
fn rejects(text: &str, variants: impl Fn(&Proof) -> Vec<Proof>) -> usize {
    let program = program(text);
    let (flow, proof) = (flow(&program, "main"), &proof(&program));
    assert_eq!(check(&flow, &mut prover(&program), proof).map(drop), Ok(()), "{text}");
    let variants = variants(proof);
    for variant in &variants {
        assert_eq!(
            check(&flow, &mut prover(&program), variant).map(drop),
            Err(Reason::Internal),
            "{text}\n{variant:#?}"
        );
    }
    variants.len()
}

/// The proof with one case replaced, in each way that `replacements` gives for it.
fn with_a_case_replaced(proof: &Proof, replacements: impl Fn(&Assertion) -> Vec<Option<Assertion>>) -> Vec<Proof> {
    let mut variants = Vec::new();
    for (cut, cases) in proof.cuts.iter().map(|cut| &cut.cases).enumerate() {
        for (index, case) in cases.iter().enumerate() {
            for replacement in replacements(case) {
                let mut variant = proof.clone();
                variant.cuts[cut].cases.splice(index..=index, replacement);
                variants.push(variant);
            }
        }
    }
    variants
}

/// The proof with one more fact in one case.
fn with_a_fact(proof: &Proof, facts: impl Fn(&Assertion) -> Vec<Pure>) -> Vec<Proof> {
    with_a_case_replaced(proof, |case| {
        let with = |fact| Some(Assertion { facts: [case.facts.clone(), vec![fact]].concat(), ..case.clone() });
        facts(case).into_iter().map(with).collect()
    })
}

fn segments(case: &Assertion) -> impl Iterator<Item = &Segment> {
    case.chunks.iter().filter_map(|chunk| if let Chunk::Segment(segment) = chunk { Some(segment) } else { None })
}

#[test]
fn a_dropped_case_is_rejected() {
    let count = PROGRAMS.map(|text| rejects(text, |proof| with_a_case_replaced(proof, |_| vec![None])));
    assert_exercised("cases dropped", count.iter().sum(), 15);
}

#[test]
fn a_raised_count_is_rejected() {
    let raised = |case: &Assertion| {
        let counts = segments(case).flat_map(|segment| segment.summary.counts());
        counts.map(|(_, count)| Pure::at_most(&Term::constant(2), count)).collect()
    };
    assert_exercised("counts raised", rejects(MEMBER, |proof| with_a_fact(proof, raised)), 2);
}

#[test]
fn an_invented_fact_is_rejected() {
    let invented = |case: &Assertion| {
        let ints = case.vars.iter().filter(|(_, ty, _)| !ty.is_pointer()).map(|(_, _, term)| term);
        let open = ints.chain(segments(case).map(|segment| &segment.summary.len));
        open.filter(|term| term.as_constant().is_none())
            .map(|term| Pure::at_most(term, &Term::constant(1000)))
            .collect()
    };
    let count = PROGRAMS.map(|text| rejects(text, |proof| with_a_fact(proof, invented)));
    assert_exercised("bounds invented", count.iter().sum(), 15);
}

#[test]
fn an_invented_order_is_rejected() {
    let ordered = |case: &Assertion, order| {
        let (mut case, unused) = (case.clone(), case.symbols().next_multiple_of(2));
        let is_long = |segment: &Segment| segment.summary.len.as_constant().is_none();
        let Some(Chunk::Segment(segment)) = case.chunks.first_mut() else { return None };
        is_long(segment).then_some(())?;
        if segment.summary.extremes(1).is_none() {
            let (min, max) = (Term::var(Sym(unused)), Term::var(Sym(unused + 2)));
            segment.summary.measures.extend([(Measure::Min(1), min), (Measure::Max(1), max)]);
        }
        segment.summary.orders.push((1, order, Pure::True));
        Some(case)
    };
    let count =
        [(MEMBER, Order::Rising), (SORTED, Order::StrictlyRising), (SORTED, Order::Falling)].map(|(text, order)| {
            rejects(text, |proof| {
                with_a_case_replaced(proof, |case| ordered(case, order).map(Some).into_iter().collect())
            })
        });
    assert_exercised("orders invented", count.iter().sum(), 5);
}

#[test]
fn an_invariant_that_is_missing_or_says_nothing_is_rejected() {
    let variants = |proof: &Proof| {
        let both = (0..proof.cuts.len()).flat_map(|cut| {
            let (mut missing, mut trivial) = (proof.clone(), proof.clone());
            missing.cuts.remove(cut);
            trivial.cuts[cut].cases = vec![Assertion::default()];
            [missing, trivial]
        });
        both.collect()
    };
    assert_exercised("invariants removed", PROGRAMS.map(|text| rejects(text, variants)).iter().sum(), 16);
}

fn reverified(text: &str, old: &str, new: &str) -> Option<Analysis> {
    assert!(text.contains(old), "no `{old}` in {text}");
    let edited = program(&text.replace(old, new));
    reverify(&edited, edited.main.unwrap(), &options(), &verified(&program(text)).memory)
}

#[test]
fn old_invariants_do_not_prove_a_program_that_an_edit_made_faulty() {
    let edits = [
        (MEMBER, "new Node(r, x)", "new Node(r, x + 1)"),
        (MEMBER, "t = r;", "t = r->next;"),
        (MEMBER, "assert(found)", "assert(!found)"),
        (LENGTH, "n = 0;", "n = 1;"),
        (LENGTH, "n--", "n -= 2"),
        (SORTED, "v <= r->data", "v <= r->data + 1"),
        (DOUBLY_LINKED, "free(last);", ""),
        (DOUBLY_LINKED, "new D(nil, last, *)", "new D(nil, first, *)"),
    ];
    for (text, old, new) in edits {
        assert!(reverified(text, old, new).is_none(), "`{old}` became `{new}` in {text}");
    }
}

#[test]
fn old_invariants_prove_a_harmless_edit_without_refinement() {
    assert!(!verified(&program(MEMBER)).report.refinements.is_empty());
    let edits = [
        (MEMBER, "x = *;", "unused = 3; x = *; assume(x > 0);"),
        (LENGTH, "assert(n == 0)", "assert(n <= 0)"),
        (SORTED, "v <= r->data", "v < r->data"),
        (DOUBLY_LINKED, "new D(nil, last, *)", "new D(nil, last, 7)"),
    ];
    for (text, old, new) in edits {
        let Analysis { report, memory } = reverified(text, old, new).expect(new);
        assert_eq!((report.verdict, report.refinements.len()), (Verdict::Verified, 0), "{new}");
        let edited = program(&text.replace(old, new));
        assert_eq!(recheck(&edited, edited.main.unwrap(), &memory, &Budget::default()), Ok(()), "{new}");
    }
}

#[test]
fn a_certificate_is_only_for_the_whole_flow_that_was_checked() {
    let text = "n = 0; a = new Node(nil, 0); b = new Node(nil, 0); while (*) invariant n >= 0 { n++; }";
    let (program, other) = (program(text), program(text));
    let (whole, proof) = (flow(&program, "main"), proof(&program));
    let certificate = |flow| check(flow, &mut prover(&program), &proof).unwrap().certificate;
    assert!(certificate(&whole).is_some_and(|it| it.is_for(&program, 0) && !it.is_for(&other, 0)));
    let (stages, slices) = (Stages::new(&whole).unwrap(), Slices::new(&whole).unwrap());
    let slice = slices.get(0);
    assert!(certificate(stages.get(0)).is_none() && certificate(&slice).is_none());
    let certifies = |proofs: &[&Proof]| certify(&program, 0, proofs, &[], &Budget::default()).is_ok();
    assert!(certifies(&[&proof]) && certifies(&[&proof, &proof]));
    assert!(!certifies(&[]) && !certifies(&[&proof, &proof, &proof]));
}

#[test]
fn a_proof_of_another_program_is_rejected_as_an_internal_error() {
    let rising = program("n = 0; while (*) n++; assert(n >= 0);");
    let falling = program("n = 0; while (*) n--; assert(n <= 0);");
    assert_eq!(recheck(&rising, 0, &verified(&falling).memory, &Budget::default()), Err(Reason::Internal));
    let (checked, searched) = (flow(&rising, "main"), flow(&falling, "main"));
    let options = options();
    let mut cegar = Cegar::new(&checked, &Budget::default(), &options);
    // The search is made to err by giving it another program of the same outline.
    cegar.search = Search::new(&searched, Vec::new(), true);
    let outcome = cegar.run();
    assert!(outcome.certificate.is_none());
    assert!(matches!(outcome.gaps[..], [Gap { why: Why::Stopped(Reason::Internal), .. }]));
}

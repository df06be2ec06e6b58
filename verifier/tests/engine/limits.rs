use std::time::Duration;

use sepal_verifier::report::{Reason, Report, Status, Verdict};
use sepal_verifier::{Options, lower, verify};

/// Of the last entry point.
fn report(text: &str) -> Report {
    let lowered = lower(&sepal_syntax::analyze(text));
    assert_eq!(lowered.errors, []);
    let options = Options { timeout: Duration::from_secs(600), ..Options::default() };
    verify(&lowered.program, lowered.program.entry_points().last().unwrap(), &options).report
}

/// The reason and the message of the only finding.
fn advice(text: &str) -> (Reason, String) {
    let [finding] = &report(text).findings[..] else { panic!("not one finding") };
    let Status::Unproved { reason, .. } = finding.status else { panic!("{finding:?}") };
    (reason, finding.message.clone())
}

fn joined(count: usize, separator: &str, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect::<Vec<_>>().join(separator)
}

#[test]
fn a_formula_of_many_cells_is_assumed_and_proved() {
    let cells = joined(5000, " * ", |n| format!("node(p{n}', p{}', _)", n + 1)).replacen("p0'", "p", 1);
    let text =
        format!("void f(Node p) requires {cells} {{ assert({}); }}", cells.replace('p', "q").replacen('q', "p", 1));
    assert_eq!(report(&text).verdict, Verdict::Verified);
}

#[test]
fn a_multiset_of_many_constants_is_assumed_and_proved() {
    let values = joined(300, ", ", |n| n.to_string());
    let text = format!("void f(Node p) requires list(p, nil, {{{values}}}) ensures list(p, nil, {{{values}}}) {{}}");
    assert_eq!(report(&text).verdict, Verdict::Verified);
}

#[test]
fn the_cases_of_many_segments_share_their_facts() {
    let (pointers, segments) =
        (joined(10, ", ", |n| format!("Node p{n}")), joined(10, " * ", |n| format!("lseg(p{n}, nil)")));
    let facts = joined(3000, " && ", |n| format!("x != {}", 2 * n));
    let text = format!("void f(int x, {pointers}) requires {facts} && {segments} ensures x != 4 && {segments} {{}}");
    assert_eq!(report(&text).verdict, Verdict::Verified);
}

#[test]
fn a_formula_that_would_take_too_much_memory_is_refused() {
    let (ints, values) = (joined(1500, ", ", |n| format!("int v{n}")), joined(1500, ", ", |n| format!("v{n}")));
    let (pointers, segments) =
        (joined(40, ", ", |n| format!("Node p{n}")), joined(39, " * ", |n| format!("lseg(p{n}, p{})", n + 1)));
    let either = joined(40, " && ", |n| format!("(p{n} == nil || p{n} == p{})", (n + 1) % 40));
    for text in [
        format!("void f(Node p, {ints}) requires list(p, nil, {{{values}}}) {{}}"),
        format!("void f({pointers}) requires {segments} {{}}"),
        format!("void f({pointers}) requires {either} {{}}"),
    ] {
        assert_eq!(advice(&text).0, Reason::MemoryBudget);
    }
}

#[test]
fn lists_that_share_no_variable_do_not_multiply_their_cases() {
    let pointers = joined(40, ", ", |n| format!("Node p{n}"));
    let segments = joined(40, " * ", |n| format!("lseg(p{n}, nil, len <= {n})"));
    let verdict =
        |ensures: &str| report(&format!("void f({pointers}) requires {segments} ensures {ensures} {{}}")).verdict;
    assert_eq!(verdict(&segments), Verdict::Verified);
    assert_ne!(verdict(&segments.replace("len <= 7)", "len <= 6)")), Verdict::Verified);
}

#[test]
fn a_recursive_program_without_a_contract_is_searched_for_runs() {
    let length = "int length(Node p) { if (p == nil) return 0; return 1 + length(p->next); }
        r = nil; n = 0; while (*) { r = new Node(r, *); n++; }";
    assert_eq!(report(&format!("{length} assert(length(r) < 3);")).verdict, Verdict::Violated);
    let (reason, message) = advice(&format!("{length} assert(length(r) == n);"));
    assert_eq!(reason, Reason::Recursion);
    assert!(message.ends_with("it needs a contract: give it `requires` and `ensures`"), "{message}");
}

const TREE: &str = "struct Tree { Tree left; Tree right; int key; }
    root = new Tree(nil, nil, *);
    while (*) {
      k = *; t = root; above = root;
      while (t != nil) { above = t; if (k < t->key) t = t->left; else t = t->right; }
      if (k < above->key) above->left = new Tree(nil, nil, k); else above->right = new Tree(nil, nil, k);
    }";

#[test]
fn a_shape_without_a_summary_is_named_and_ends_the_search() {
    let nested = "struct Row { Row below; Node items; } rows = nil;
        while (*) { items = nil; while (*) items = new Node(items, *); rows = new Row(rows, items); }
        for (; rows != nil; rows = rows->below) for (p = rows->items; p != nil; p = p->next) p->data = 0;";
    let size = "int size(Tree t) { return t == nil ? 0 : size(t->left) + 1 + size(t->right); }";
    let branching = "cells of `Tree` branch along `left` and `right`";
    for (text, expected, shape) in [
        (TREE, Reason::Imprecise, branching),
        (nested, Reason::Imprecise, "cells of `Row` are linked along `below`, and each has its own `Node` in `items`"),
        (&format!("{size} {TREE} assert(size(root) > 0);"), Reason::Recursion, branching),
    ] {
        let (reason, message) = advice(text);
        assert!(reason == expected && message.contains(shape), "{reason:?}: {message}");
        assert!(message.ends_with("no invariant, contract or longer timeout will help"), "{message}");
        assert!(report(text).stats.refinements <= 2);
    }
}

#[test]
fn a_leak_at_a_return_is_told_there() {
    let report = report("check leaks; void f() { p = new Node(nil, 1); } f(); x = 1;");
    let Status::Genuine { steps, .. } = &report.findings[0].status else { panic!("no run") };
    assert_eq!(report.findings[0].message, "the cell #1 is not freed, and nothing reaches it once `f` has returned");
    assert_eq!(steps.last().unwrap().note, "a cell leaks");
}

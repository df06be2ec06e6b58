use std::cmp::Reverse;
use std::time::Duration;

use sepal_verifier::graph::{Site, Type};
use sepal_verifier::report::{Invariant, Verdict};
use sepal_verifier::{Detail, Options, lower, verify};

use super::checked::correct_programs;
use super::{RUNNING_EXAMPLE, Subject};

/// Each loop's invariant, its lines joined by line breaks. Each is also pasted into the program.
fn invariants(text: &str) -> Vec<String> {
    let report = Subject::new(text).analysis.report;
    assert_eq!(report.verdict, Verdict::Verified, "{:?}", report.findings);
    assert_eq!(round_trip(text), Vec::<String>::new());
    report.invariants.iter().map(|invariant| invariant.lines.join("\n")).collect()
}

/// What goes wrong when the invariants of the verified entry points are pasted into their loops: all at once, and
/// then one at a time.
fn round_trip(text: &str) -> Vec<String> {
    let lowered = lower(&sepal_syntax::analyze(text));
    let options = Options { timeout: Duration::from_secs(120), ..Options::default() };
    let mut failures = Vec::new();
    for entry in lowered.program.entry_points() {
        let mut report = verify(&lowered.program, entry, &options).report;
        let slot = |invariant: &Invariant| lowered.sources.invariant_slot(invariant.site).unwrap();
        report.invariants.sort_by_key(|invariant| Reverse(slot(invariant)));
        let all = &report.invariants[..];
        let groups = all.chunks(all.len().max(1)).chain(all.chunks(1).filter(|_| all.len() > 1));
        for group in groups.filter(|_| report.verdict == Verdict::Verified) {
            let mut pasted = text.to_owned();
            group.iter().for_each(|it| pasted.insert_str(slot(it), &format!(" invariant {} ", it.lines.join(" "))));
            let again = lower(&sepal_syntax::analyze(&pasted));
            let failure = again.errors.first().map(|error| error.message.clone()).or_else(|| {
                let options = Options { detail: Detail::Findings, ..options.clone() };
                verify(&again.program, entry, &options).report.findings.pop().map(|finding| finding.message)
            });
            failures.extend(failure.map(|message| format!("{message}, in {pasted}")));
        }
    }
    failures
}

/// Each alone, for every eighth correct test program, or with `SEPAL_ROUND_TRIP=all` for each.
#[test]
fn each_invariant_of_a_test_program_verifies_when_pasted() {
    let stride = if std::env::var("SEPAL_ROUND_TRIP").is_ok_and(|value| value == "all") { 1 } else { 8 };
    let trips = correct_programs().into_iter().step_by(stride).flat_map(|(_, text)| round_trip(&text));
    let failures: Vec<_> = trips.collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn a_name_that_two_analyses_use_at_different_types_is_renamed() {
    let invariant = |formula: &str, logicals: &[(&str, Type)]| Invariant {
        site: Site { owner: 0, index: 0 },
        lines: vec![formula.into()],
        logicals: logicals.iter().map(|&(name, ty)| (name.into(), ty)).collect(),
        is_partial: false,
        tracked: Vec::new(),
    };
    let mut joined = invariant("node(a, p', n')", &[("n'", Type::Int), ("p'", Type::Pointer(0))]);
    joined
        .or(&invariant("node(a, _, p') && p' > n' + up'", &[("n'", Type::Int), ("p'", Type::Int), ("up'", Type::Int)]));
    assert_eq!(joined.lines, ["node(a, p', n')", "|| node(a, _, p2') && p2' > n' + up'"]);
}

#[test]
fn the_running_example() {
    let search = "res == 0 && list(t, nil, {x})\n|| res == 1 && lseg(t, nil)";
    assert_eq!(invariants(RUNNING_EXAMPLE), ["lseg(r, nil)", "list(r, nil, {x})", search]);
    let report = Subject::new(RUNNING_EXAMPLE).analysis.report;
    assert_eq!(report.refinements[0].added, ["x"]);
    let tracked = |index: usize| report.invariants[index].tracked.iter().map(|it| (it.label.as_str(), it.cause));
    assert_eq!(tracked(0).count(), 0);
    assert_eq!(tracked(2).collect::<Vec<_>>(), [("x", Some(0))]);
}

#[test]
fn lengths_are_related_through_logical_variables() {
    let text = "int size(Node h) requires lseg(h, nil, len == n') ensures result == n' && lseg(h, nil) {
        k = 0; for (p = h; p != nil; p = p->next) k++; return k; }";
    assert_eq!(invariants(text), ["lseg(h, p) * lseg(p, nil, len == n' - k)"]);
}

#[test]
fn a_trailing_pointer_names_the_last_cell_and_needs_no_case() {
    let text = "void last(Node h) requires lseg(h, nil) ensures lseg(h, nil) {
        prev = nil; for (p = h; p != nil; p = p->next) prev = p; if (prev != nil) assert(prev->next == nil); }";
    assert_eq!(invariants(text), ["lseg(h, p, last(prev)) * lseg(p, nil)"]);
}

#[test]
fn a_shorthand_is_not_used_where_a_procedure_has_its_name() {
    let text = "void f(Node h, int x) requires list(h, nil, {x}) ensures list(h, nil, {x}) {
        for (p = h; p != nil; p = p->next) {} }";
    let [short, long] = ["", "void overall() {}"].map(|more| invariants(&format!("{more} {text}")).concat());
    assert!(short.contains("overall({x})") && long == "lseg(h, nil, via(p), {x})", "{short}\n{long}");
}

#[test]
fn a_doubly_linked_list_is_one_predicate() {
    let text = "struct D { D next; D prev; }
        void grow(D a, D z) requires dlist(a, nil, z, nil) ensures dlist(_, nil, z, nil) {
            while (*) { n = new D(a, nil); a->prev = n; a = n; } }";
    assert_eq!(invariants(text), ["dlist(a, nil, z, nil)"]);
}

#[test]
fn a_constant_goes_by_its_name() {
    let text = "const int MARK = 77; r = new Node(nil, MARK); while (*) r = new Node(r, *);
        for (t = r; t->data != MARK; t = t->next) {}";
    assert_eq!(invariants(text), ["list(r, nil, {MARK})", "list(t, nil, {MARK})"]);
    assert_eq!(Subject::new(text).analysis.report.refinements[0].added, ["MARK"]);
}

#[test]
fn a_callee_speaks_in_its_own_names_and_of_all_its_calls() {
    let text =
        "bool has(Node l, int v) { for (e = l; e != nil; e = e->next) if (e->data == v) return true; return false; }
        a = *; b = *; p = new Node(nil, a); q = new Node(new Node(nil, b), *);
        assert(has(p, a)); assert(has(q, b));";
    assert_eq!(invariants(text), ["node(e, nil, v) * list(q', nil, {b'})\n|| list(e, nil, {v})"]);
}

#[test]
fn a_variable_that_may_be_unassigned_is_not_mentioned() {
    let text = "check leaks; void f() ensures emp { Node p; if (*) { p = new Node(nil, 1); free(p); }
        for (i = 0; i < 3; i++) {} assert(i == 3); }";
    assert_eq!(invariants(text), ["i <= 3"]);
    let text = "y = *; r = new Node(nil, 0); if (y == y) { p = r; for (i = 0; i < 3; i++) r = new Node(r, p->data); }
        for (j = 0; j < 3; j++) r->data = j; assert(j == 3);";
    assert_eq!(invariants(text).len(), 2);
}

#[test]
fn a_name_that_means_something_else_at_the_loop_is_not_used() {
    let constant = "const int K = 5; void f() { const int K = 6; x = 5; while (*) assert(x == K - 1); } f();";
    assert_eq!(invariants(constant), ["x == 5"]);
    let global = "int n; void f() { const int n = 6; while (*) {} } n = 3; f(); assert(n == 3);";
    assert_eq!(invariants(global), ["emp"]);
    let procedure = "bool list(Node a, Node b) { return false; }
        p = new Node(nil, 1); while (*) p = new Node(p, 1); p->data = 2;";
    assert_eq!(invariants(procedure), ["list(p, nil, len >= 0)"]);
    assert_eq!(invariants("emp = false; while (*) {}"), ["true"]);
}

#[test]
fn a_loop_that_no_run_reaches_has_none() {
    assert_eq!(invariants("x = 1; if (x == 2) while (*) x++;"), Vec::<String>::new());
}

use std::time::Duration;

use sepal_verifier::graph::Type;
use sepal_verifier::interpret::{Outcome, Request, Stepper};
use sepal_verifier::report::{Reason, Start, Value};
use sepal_verifier::{Budget, Cancel};

use super::{Source, expect, expect_with, request};

#[test]
fn memory_faults_name_their_pointer() {
    assert_eq!(expect("Node r;\nx = r->data; //~ nil-dereference"), "`r` is nil here");
    assert_eq!(expect("r = new Node(nil, 1);\nr->next->data = 2; //~ nil-dereference"), "`r->next` is nil here");
    assert_eq!(
        expect("r = new Node(nil, 1); free(r);\nr->data = 2; //~ dangling-dereference"),
        "`r` points to a cell that has been freed"
    );
    assert_eq!(
        expect("r = new Node(nil, 1); free(r->next); free(r);\nfree(r); //~ invalid-free"),
        "`r` points to a cell that has already been freed"
    );
}

#[test]
fn addresses_are_not_reused_and_integers_do_not_wrap() {
    expect("p = new Node(nil, 1); free(p); q = new Node(nil, 1); assert(p != q);");
    expect("x = 9223372036854775807; y = 4 * x + 4; assert(y > x && y - 4 * x == 4);");
}

#[test]
fn choices_are_taken_in_order_of_evaluation() {
    let text = "int f(int a) { return a - *; } bool b = *; x = f(*); if (*) x++;\nassert(!b || x != 5); //~ assertion";
    assert_eq!(expect_with(text, &request("true 7 3 true")), "this assertion fails: `b` is true and `x` is 5");
}

#[test]
fn a_run_ends_without_a_fault_when_its_input_does_not_serve() {
    let source = Source::new("x = *;\nassume(x > 0);\nwhile (*) {}");
    let outcome = |choices| source.run(&request(choices)).outcome;
    assert!(matches!(outcome("0"), Outcome::Blocked(site) if source.line(site) == 2));
    assert!(matches!(outcome("1 true"), Outcome::OutOfChoices(site) if source.line(site) == 3));
    assert!(matches!(outcome("1 true 4"), Outcome::WrongChoice { index: 2, expected: Type::Bool, .. }));
    assert_eq!(source.run(&request("1 false true")).input, request("1 false").input);
}

#[test]
fn a_seeded_run_reports_the_input_that_replays_it() {
    let source = Source::new("r = nil; n = 0; while (*) { r = new Node(r, *); n += r->data; }");
    let runs: Vec<_> = (0..20).map(|seed| source.run(&Request { seed: Some(seed), ..request("true 41") })).collect();
    assert!(runs.iter().any(|run| run.formula != runs[0].formula));
    for run in runs {
        assert_eq!(run.input.choices[1], Value::Int(41.into()));
        assert_eq!(source.run(&Request { input: run.input, ..Request::default() }).steps, run.steps);
    }
}

#[test]
fn endless_runs_are_stopped() {
    let limited = Request { fuel: 100_000, ..Request::default() };
    for text in ["while (true) {}", "void f() { f(); } f();", "x = 1; while (true) x = 1000000007 * x;"] {
        assert_eq!(Source::new(text).run(&limited).outcome, Outcome::OutOfFuel, "{text}");
    }
    let late = Request { budget: Budget::new(Duration::ZERO, Cancel::default()), ..Request::default() };
    assert_eq!(Source::new("while (true) {}").run(&late).outcome, Outcome::Stopped(Reason::Timeout));
}

#[test]
fn deep_recursion_needs_no_stack() {
    expect("int depth(int n) { if (n == 0) return 0; return 1 + depth(n - 1); } assert(depth(50000) == 50000);");
}

#[test]
fn a_leak_is_found_at_the_statement_that_causes_it() {
    let message = expect("check leaks; r = new Node(new Node(nil, 1), 2);\nr->next = nil; //~ leak\nassume(false);");
    assert_eq!(message, "the cell #1 is not freed, and nothing reaches it after this statement");
    expect("check leaks; r = new Node(new Node(nil, 1), 2);\nfree(r); //~ leak\nr = nil;");
    expect("check leaks; r = new Node(nil, 1); r->next = new Node(r, 2);\nr = nil; //~ leak\nx = 1;");
    expect("check leaks; void f() { p = new Node(nil, 1); }\nf(); //~ leak\nx = 1;");
    expect("r = new Node(nil, 1); r = nil;");
}

#[test]
fn a_cell_in_transit_has_not_leaked() {
    let helpers = "Node make() { p = new Node(nil, 1); return p; } void drop(Node a, Node b) { free(a); free(b); }";
    expect(&format!("check leaks; {helpers} drop(make(), make());"));
}

#[test]
fn when_main_ends_only_globals_keep_cells() {
    expect("check leaks; Node kept; kept = new Node(nil, 1);");
    let message = expect("check leaks; void main() { r = new Node(new Node(nil, 1), 1);\n} //~ leak");
    assert_eq!(message, "the cells #1 and #2 are never freed, and no global reaches them when `main` ends");
}

#[test]
fn a_leak_in_a_large_heap_is_placed_exactly() {
    let build = "check leaks; Node r; for (i = 0; i < 20000; i++) r = new Node(r, i);";
    let walk = "for (t = r; t != nil; t = t->next) if (t->data == 777)\n t->next = t->next->next; //~ leak\n";
    assert!(expect(&format!("{build} {walk} x = t->data;")).starts_with("the cell #777 is"));
    // The statement that drops the list never finishes.
    expect(&format!(
        "{build} t = r; t = r; int lose(Node p) {{\n return p->next->next->data; //~ nil-dereference\n}} lose(new Node(nil, 0));"
    ));
}

#[test]
fn paused_runs_are_equal_up_to_the_names_of_addresses() {
    let source = Source::new("Node r; if (*) free(new Node(nil, 0)); r = new Node(nil, *); if (*) r = nil;");
    let start = Stepper::new(source.program(), source.program().main.unwrap(), &Start::default(), 100).unwrap();
    let after = |choices| start.clone().resume(&request(choices).input.choices, 100).1;
    assert_eq!((after("true").wanted(), after("true 1").wanted()), (Type::Int, Type::Bool));
    assert_eq!(after("true 1").fingerprint(), after("false 1").fingerprint());
    assert_ne!(after("true 1").fingerprint(), after("true 2").fingerprint());
}

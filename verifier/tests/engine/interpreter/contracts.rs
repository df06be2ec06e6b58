use sepal_verifier::Budget;
use sepal_verifier::interpret::{Outcome, Request, random_start};
use sepal_verifier::report::{Cell, Start, Value};

use super::{Source, expect, expect_with};

const PAIR: &str = "b = new Node(nil, 2); a = new Node(b, 1);";

#[test]
fn a_call_checks_requires_and_ensures() {
    let message = expect("void f(Node p) requires list(p, nil) {}\nf(nil); //~ precondition");
    assert_eq!(message, "this call breaks the `requires` of `f`: `p` is nil");
    let message = expect("int f(int x)\n ensures result > x //~ postcondition\n { x = 0; return 1; } f(1);");
    assert_eq!(message, "`f` returns without meeting this: `result > x` is false, as `x` is 1 and `result` is 1");
}

#[test]
fn ensures_sees_globals_on_exit_and_logical_variables_as_on_entry() {
    let push = "Node g; void push() requires lseg(g, nil, len == n') ensures list(g, nil, len == n' + 1)";
    expect(&format!("{push} {{ g = new Node(g, 0); }} push(); push();"));
    expect(&format!("{push} //~ postcondition\n {{ g = new Node(nil, 0); }} push(); push();"));
}

#[test]
fn a_callee_may_touch_only_its_footprint() {
    let head = "void f(Node p) requires node(p, _, _)";
    let message = expect(&format!("{head} {{\n p->next->data = 0; //~ dangling-dereference\n}} {PAIR} f(a);"));
    assert_eq!(message, "`p->next` points outside the cells that the `requires` of `f` gives it");
    expect(&format!("{head} {{\n free(p->next); //~ invalid-free\n}} {PAIR} f(a);"));
    expect(&format!("{head} {{\n assert(list(p, nil)); //~ assertion\n}} {PAIR} f(a);"));
    expect(&format!("{head}\n ensures list(p, nil) //~ postcondition\n {{}} {PAIR} f(a);"));
    expect(&format!("{head} {{ p->data = 5; }} {PAIR} f(a); assert(a->data == 5 && a->next->data == 2);"));
}

#[test]
fn a_fault_must_not_hang_on_which_footprint_is_picked() {
    expect(&format!("void f(Node p) requires lseg(p, _) {{ p->next->data = 0; }} {PAIR} f(a);"));
    expect(&format!("int f(Node p) requires lseg(p, _, len == n') ensures result == n' {{ return 1; }} {PAIR} f(a);"));
    let either = "void f(Node p, Node q) requires node(p, _, _) || node(q, _, _)";
    expect(&format!("{either} {{ p->data = 0;\n q->data = 0; //~ dangling-dereference\n}} {PAIR} f(a, b);"));
}

#[test]
fn cells_that_ensures_leaves_out_leak_only_if_leaks_are_checked() {
    let text = "Node f()\n ensures node(result, _, _) MARK\n { return new Node(new Node(nil, 7), 1); } r = f(); assert(r->next->data == 7);";
    expect(&text.replace("MARK", ""));
    expect(&format!("check leaks; {}", text.replace("MARK", "//~ leak")));
}

fn start(head: Value, cells: &[(u32, Value)]) -> Request {
    let cell = |(address, next): &(u32, Value)| {
        let fields = vec![("next".into(), next.clone()), ("data".into(), Value::Int(0.into()))];
        Cell { address: *address, type_name: "Node".into(), fields }
    };
    let mut request = Request::default();
    let (arguments, heap) = (vec![("p".into(), head)], cells.iter().map(cell).collect());
    request.input.start = Some(Start { arguments, heap, ..Start::default() });
    request
}

#[test]
fn entry_values_keep_cells_until_ensures_is_matched() {
    let two = start(Value::Address(5), &[(5, Value::Address(2)), (2, Value::Nil)]);
    let head = "check leaks; void f(Node p) requires list(p, nil) ensures list(p, nil)";
    expect_with(&format!("{head} {{ while (p != nil) p = p->next; }}"), &two);
    expect_with(&format!("{head} {{\n p->next = nil; //~ leak\n}}"), &two);
}

#[test]
fn a_bad_start_is_refused_with_the_reason() {
    let source = Source::new("void f(Node p) requires list(p, nil) {}");
    let (first, nil) = (Value::Address(1), Value::Nil);
    for (request, reason) in [
        (Request::default(), "needs a start that gives `p`"),
        (start(nil.clone(), &[]), "does not satisfy the `requires` of `f`"),
        (start(first.clone(), &[(1, Value::Address(2))]), "does not satisfy"),
        (start(first.clone(), &[(1, nil.clone()), (2, nil.clone())]), "leaves out"),
        (start(first.clone(), &[(1, nil.clone()), (1, nil.clone())]), "two cells at #1"),
        (start(first, &[(1, Value::Bool(true))]), "wrong type"),
        (start(Value::Address(u32::MAX), &[(u32::MAX, nil)]), "too large"),
    ] {
        let outcome = source.run(&request).outcome;
        assert!(matches!(&outcome, Outcome::BadStart(text) if text.contains(reason)), "{outcome:?}");
    }
}

#[test]
fn random_starts_satisfy_requires_and_vary() {
    for requires in [
        "lseg(p, q, sorted(.data, <), len == n') * list(q, nil, {x, x}, len > n')",
        "list(p, q, count(.data == x) == 1, sum(.data) == 40) || (p == nil && x > 1000)",
        "node(p, r', v') * lseg(r', p, all(.data > v')) && q != p",
    ] {
        let source =
            Source::new(&format!("void f(Node p, Node q, int x) requires {requires} {{ assert({requires}); }}"));
        let mut sizes = std::collections::BTreeSet::new();
        for seed in 0..30 {
            let mut request = Request::default();
            request.input.start = random_start(source.program(), 0, seed, &Budget::default());
            sizes.insert(request.input.start.as_ref().unwrap().heap.len());
            assert_eq!(source.run(&request).outcome, Outcome::Finished, "{:?}", request.input);
        }
        assert!(sizes.len() > 2, "{requires}");
    }
    let source = Source::new("void f(Node p) requires list(p, nil) * list(p, nil) {}");
    assert_eq!(random_start(source.program(), 0, 0, &Budget::default()), None);
}

#[test]
fn a_logical_pointer_is_neither_a_future_cell_nor_one_of_another_struct() {
    let future = "Node f() requires q' != nil ensures result != q' && node(result, nil, _) { return new Node(nil, 1); }
        x = f();";
    let foreign = "struct T { int z; } struct B { B next; }
        void f(B p) requires q' != p ensures q' != p && r' != q' && r' != p {} t = new T(1); f(nil);";
    for text in [future, foreign] {
        assert_eq!(Source::new(text).run(&Request::default()).outcome, Outcome::Finished, "{text}");
    }
}

use sepal_verifier::{Analysis, Options, lower, verify, warnings};

/// Each warning as `kind at CODE: message`.
fn warned(text: &str) -> Vec<String> {
    let lowered = lower(&sepal_syntax::analyze(text));
    assert_eq!(lowered.errors, [], "{text}");
    let program = &lowered.program;
    let analyses: Vec<Analysis> = program.entry_points().map(|it| verify(program, it, &Options::default())).collect();
    let code = |site| &text[lowered.sources.span(site).unwrap().range()];
    let warnings = warnings(&lowered, &analyses.iter().collect::<Vec<_>>());
    warnings.iter().map(|it| format!("{} at {}: {}", it.kind.code(), code(it.site), it.message)).collect()
}

#[track_caller]
fn assert_silent(text: &str) {
    assert_eq!(warned(text), Vec::<String>::new(), "{text}");
}

#[test]
fn a_false_requires_is_the_only_warning_of_its_procedure() {
    assert_eq!(
        warned("void g() { assert(*); } void f(int n) requires n > 0 && n < 1 { g(); assert(n == 7); }"),
        ["vacuous at requires n > 0 && n < 1: no state satisfies this `requires`, so nothing is proved of `f`"]
    );
    let twice = warned("void f(Node h) requires list(h, nil) requires node(h, _, _) {}");
    assert!(twice[0].contains("it puts the cell at `h` in two parts"), "{twice:?}");
    assert_silent("void f(Node h) requires lseg(h, nil) requires lseg(h, nil) {}");
}

#[test]
fn an_assume_is_one_cause_for_all_that_follows() {
    assert_eq!(
        warned("void f() {} x = *; assume(x > 0 && x < 0); assert(x == 1); f(); assert(x == 2);"),
        ["unreachable at assume(x > 0 && x < 0);: no run gets past this `assume`, so no run reaches 2 `assert`s or \
          the procedure `f`"]
    );
    assert_eq!(
        warned("int f(int x) ensures result > 0 { assume(x > x + 1); return 0; }"),
        ["unreachable at assume(x > x + 1);: no run gets past this `assume`, so no run reaches the `ensures` of `f`"]
    );
}

#[test]
fn a_cause_may_lie_in_one_call_of_a_helper() {
    assert_eq!(
        warned("void positive(int n) { assume(n > 0); } x = 0; positive(1); positive(x); assert(x == 5);"),
        ["unreachable at assume(n > 0);: in some call of `positive`, no run gets past this `assume`, so no run \
          reaches an `assert`"]
    );
}

#[test]
fn a_cause_that_an_unproved_entry_point_may_get_past_is_not_said_to_stop_all_runs() {
    let text = "void helper(int n) { assume(n > 0); } void g() requires emp { helper(1); assert(false); }
        x = 0; helper(x); assert(x == 1);";
    assert!(warned(text)[0].contains("in some call of `helper`, no run gets past"));
}

#[test]
fn a_loop_that_has_an_exit_must_be_left() {
    assert_eq!(warned("n = 1; while (n > 0) n++;"), ["unreachable at while: no run leaves this loop"]);
    assert_eq!(
        warned("n = 1; while (true) { if (n < 0) { if (*) break; } n++; } assert(n == 0);"),
        ["unreachable at while: no run leaves this loop, so no run reaches an `assert`"]
    );
    assert_silent("n = 1; while (true) { n++; assert(n > 1); assume(n < 9); }");
    assert_silent("n = 1; while (n > 0) n++; assert(false);");
    assert_silent("void f(int n) { while (n > 0) {} } f(0); if (*) f(1);");
}

#[test]
fn an_ensures_that_cannot_hold_is_named() {
    assert_eq!(
        warned("void f(int n) ensures n > 0 { assume(n > 0); } x = 0; f(x); assert(x == 5);"),
        ["unreachable at ensures n > 0: this `ensures` cannot hold after a call of `f`, so no run reaches an `assert`"]
    );
    assert_silent("void stop() ensures false { assume(false); }");
}

#[test]
fn a_goal_that_any_context_reaches_is_not_warned_of() {
    let helper = "void check(int n) { if (n > 0) assert(n != 0); }";
    assert_eq!(
        warned(&format!("{helper} check(0);")),
        ["unreachable at if (n > 0): no run goes on from this condition to an `assert`"]
    );
    assert_silent(&format!("{helper} check(0); check(1);"));
    assert_silent(&format!("{helper} void f() ensures emp {{ check(1); }} check(0);"));
    assert_silent(&format!("{helper} void f() ensures false {{ check(1); }} check(0);"));
    assert_silent("x = 1; if (x == 2) assert(false);");
}

#[test]
fn code_that_the_text_shows_to_be_dead_is_warned_of() {
    assert_eq!(
        warned("void f() {} x = 1; while (true) x++; if (x > 0) { f(); assert(x == 0); }"),
        ["unreachable at while: no run leaves this loop, so no run reaches an `assert` or the procedure `f`"]
    );
    assert_eq!(
        warned("x = 1; assume(false); assert(x == 0);"),
        ["unreachable at assume(false);: no run gets past this `assume`, so no run reaches an `assert`"]
    );
    assert_eq!(
        warned("void f(int x) { return; assert(x == 0); } f(1);"),
        ["unreachable at return;: no run goes on from this statement to an `assert`"]
    );
    assert_eq!(
        warned("const bool ON = true; x = 1; if (ON) x = 2; else assert(x == 0);"),
        ["unreachable at if (ON): no run goes on from this condition to an `assert`"]
    );
    assert_silent("void f() {} f(); if (false) f();");
    assert_silent("void unused(int x) { return; assert(x == 0); } x = 1;");
}

#[test]
fn a_loop_that_no_run_enters_is_not_the_cause() {
    let text =
        "void f(Node x, int a, int n) requires list(x, nil, count(.data <= a && .data > 0) == n, all(.data > a)) {
        if (n > 0) { for (t = x; t != nil; t = t->next) {} assert(x->next != nil); } }";
    assert_eq!(warned(text), ["unreachable at if (n > 0): no run goes on from this condition to an `assert`"]);
}

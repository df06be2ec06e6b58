use sepal_verifier::report::Knowledge;
use sepal_verifier::{Budget, knowledge_at};

use super::{RUNNING_EXAMPLE, Subject};

/// What is known before the statement that starts with `statement`.
fn before(text: &str, statement: &str) -> Knowledge {
    let Subject { lowered, entry, analysis, .. } = Subject::new(text);
    let site = lowered.sources.statement_at(text.find(statement).unwrap()).unwrap();
    knowledge_at(&lowered.program, entry, &analysis.memory, site, &Budget::default()).unwrap()
}

/// How a state is written that satisfies just `formula`.
fn restated(formula: &str) -> String {
    let text = format!(
        "struct D {{ D next; D prev; int key; bool on; }} const int TOP = 100;
         void f(Node p, Node q, Node r, Node s, D a, D z, int x, int y, bool b) requires {formula} {{ return; }}"
    );
    before(&text, "return").lines.iter().map(|line| line.trim()).collect::<Vec<_>>().join(" ")
}

#[test]
fn formulas_in_their_best_form_stay_as_they_are() {
    for formula in [
        "emp",
        "lseg(p, q) * list(q, nil, {x, x})",
        "list(p, nil, {1, 2}, sorted, len <= TOP)",
        "list(p, nil, sorted(.data, >), all(.data >= x && .data < y))",
        "lseg(p, nil, all(.data != x))",
        "list(p, nil, count(.data == x) == 1)",
        "list(p, nil, len == n') * list(q, nil, len == n' + 1)",
        "!b && dlist(a, nil, z, nil, all(.on), sum(.key) == 7)",
        "node(a, nil, z, x + 1, b)",
        "node(p, nil, d') && d' > 0",
    ] {
        assert_eq!(restated(formula), formula);
    }
}

#[test]
fn values_that_may_be_equal_claim_no_second_cell() {
    assert_eq!(restated("list(p, nil, count(.data == x) > 0, count(.data == y) > 0)"), "list(p, nil, {x}, {y})");
}

#[test]
fn cases_are_merged_and_what_they_share_is_said_once() {
    assert_eq!(restated("p == nil || node(p, nil, _) || node(p, n', _) * list(n', nil)"), "lseg(p, nil)");
    assert_eq!(restated("list(p, nil, {x}) || list(p, nil)"), "list(p, nil)");
    assert_eq!(restated("list(p, nil, len == 1)"), "node(p, nil, _)");
    assert_eq!(restated("p == q || p != q"), "emp");
    assert_eq!(
        restated("x > 0 && list(q, nil) * (b && list(p, nil, {x}) || !b && p == nil)"),
        "x > 0 && list(q, nil) * (p == nil && !b || b && list(p, nil, {x}))"
    );
}

#[test]
fn a_statement_in_a_loop_and_its_variables() {
    let known = before(RUNNING_EXAMPLE, "d = t->data");
    assert_eq!(known.lines, ["res == 0 && list(t, nil, {x})"]);
    let facts: Vec<_> = known.variables.iter().map(|(name, facts)| format!("{name}: {}", facts.join(", "))).collect();
    assert_eq!(facts, ["x: list(t, nil, {x})", "t: list(t, nil, {x})", "res: res == 0"]);
}

#[test]
fn all_calls_are_joined() {
    let text = "void f(int k) { return; } f(1); f(2); f(3);";
    assert_eq!(before(text, "return").lines, ["k > 0 && k <= 3"]);
}

#[test]
fn where_no_run_arrives_it_is_false() {
    assert_eq!(before("x = 2; if (x > 3) y = 1;", "y = 1").lines, ["false"]);
}

#[test]
fn a_long_list_of_cells_is_summarised() {
    let text = format!("r = nil; {} done = 1;", "r = new Node(r, 5);".repeat(3000));
    assert_eq!(before(&text, "done").lines, ["node(r, p', 5) * list(p', nil, len == 2999)"]);
}

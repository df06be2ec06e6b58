use super::expect;

/// `a -> b -> c -> nil`, holding 1, 2, 2.
const LIST: &str = "c = new Node(nil, 2); b = new Node(c, 2); a = new Node(b, 1); two = 2;";
/// `a -> b -> c -> b`.
const LASSO: &str = "c = new Node(nil, 3); b = new Node(c, 2); a = new Node(b, 1); c->next = b;";
const DOUBLE: &str = "struct Item { Item next; Item prev; bool on; int key; }
    a = new Item(nil, nil, true, 1); b = new Item(nil, a, false, 2); c = new Item(nil, b, true, 3);
    a->next = b; b->next = c;";

#[track_caller]
fn decides(heap: &str, holding: &[&str], failing: &[&str]) {
    holding.iter().for_each(|formula| drop(expect(&format!("{heap} assert({formula});"))));
    failing.iter().for_each(|formula| drop(expect(&format!("{heap} assert({formula}); //~ assertion"))));
}

#[test]
fn parts_are_disjoint_and_need_not_cover_the_heap() {
    decides(
        LIST,
        &[
            "emp",
            "list(b, nil)",
            "list(a, c) * node(c, nil, 2)",
            "lseg(a, a) * list(a, nil)",
            "list(c, a) || list(a, b)",
        ],
        &[
            "list(a, a)",
            "list(a, c) * list(b, nil)",
            "node(a, c, _)",
            "lseg(c, a)",
            "list(nil, nil)",
            "two == 3 && emp",
        ],
    );
    decides(&format!("{LIST} free(b);"), &["list(a, b)", "lseg(b, b)"], &["list(a, nil)", "node(b, _, _)"]);
}

#[test]
fn a_list_may_be_a_cycle_or_pass_through_its_end() {
    decides(
        LASSO,
        &[
            "list(b, b, len == 2)",
            "list(a, b, len == 1)",
            "list(a, b, len == 3)",
            "lseg(b, b, len == 0)",
            "lseg(b, b, {3})",
        ],
        &["list(a, nil)", "list(a, b, len == 2)", "list(b, b, len == 4)", "list(a, b, {3}) * list(b, b)"],
    );
}

#[test]
fn clauses_speak_of_the_cells_of_their_list() {
    decides(
        LIST,
        &[
            "list(a, nil, {2, two, 1})",
            "list(a, nil, sorted, all(1 <= .data && .data <= two))",
            "list(a, c, sorted(.data, <)) * list(c, nil, sorted(.data, >))",
            "list(a, nil, count(.data == 2) == 2, count(.next == nil) < 2, len != 2, sum(.data) == 5)",
            "lseg(a, a, sorted, all(false), len == 0, sum(.data) == 0)",
        ],
        &[
            "list(a, nil, {1, two - 1})",
            "list(a, nil, {2, 2, two})",
            "list(a, nil, sorted(.data, <))",
            "list(a, nil, sorted(.data, >=))",
            "list(b, nil, count(.data == 1) > 0)",
            "lseg(a, a, {1})",
            "lseg(a, a, len >= 1)",
        ],
    );
}

#[test]
fn logical_variables_are_decided_exactly() {
    decides(
        LIST,
        &[
            "list(a, p', len == n') * list(p', nil, len == n' + 1)",
            "list(p', q', {1}) * lseg(q', nil)",
            "lseg(p', q') * node(q', nil, _) && p' != a && p' != b",
            "list(a, nil, {v', v'})",
            "list(a, nil, count(.data == v') == 0, all(.data < v'))",
            "list(a, nil, count(.data > v') == 2)",
            "list(a, nil, len == 2 * n' + 1)",
            "n' > two && n' < 4",
            "p' != a && p' != b && p' != c && p' != nil && lseg(p', p')",
        ],
        &[
            "list(a, p', len == n') * list(p', nil, len == n')",
            "list(a, nil, {v', v', v'})",
            "list(a, nil, count(.data > v') == 1)",
            "list(a, nil, all(.data == v'))",
            "list(a, nil, len == 2 * n')",
            "n' > two && n' < 3",
            "node(p', p', _)",
        ],
    );
}

#[test]
fn doubly_linked_lists_need_every_back_link() {
    decides(
        DOUBLE,
        &[
            "dlist(a, nil, c, nil, {3}, count(.on) == 2)",
            "dlist(a, nil, p', q') * dlist(q', p', c, nil, len == 2)",
            "dlist(_, a, _, c)",
            "dlist(a, nil, c, nil, count(.on == f') == 1)",
        ],
        &["dlist(a, nil, b, nil)", "dlist(b, nil, c, nil)", "dlist(a, nil, c, nil, all(.on != f'))"],
    );
    decides(&format!("{DOUBLE} c->prev = a;"), &["list(a, nil)", "dlist(a, nil, b, c)"], &["dlist(a, nil, c, nil)"]);
}

#[test]
fn the_message_blames_the_part_that_fails() {
    for (formula, reason) in [
        ("list(b, a)", "no list leads from `b` to `a`"),
        ("list(a, nil) * node(c, _, _)", "the cell at `c` does not fit beside the parts before it"),
        ("node(a, _, 2)", "in the cell at `a`, `next` is #2 and `data` is 1"),
        (
            "list(a, nil, sorted, all(.data < two))",
            "the list from `a` does not satisfy `all(.data < two)`, as `two` is 2",
        ),
        ("list(a, nil, len <= two)", "the list from `a` does not satisfy `len <= two`, as `len` is 3 and `two` is 2"),
        ("two > 2 && list(a, nil)", "`two >= 3` is false, as `two` is 2"),
    ] {
        let message = expect(&format!("{LIST} assert({formula}); //~ assertion"));
        assert_eq!(message, format!("this assertion fails: {reason}"));
    }
}

#[test]
fn an_invariant_is_checked_before_every_test() {
    expect("r = nil; for (i = 0; i < 3; i++) invariant lseg(r, nil, len == i) r = new Node(r, i);");
    expect("r = nil; for (i = 0; i < 3; i++)\n invariant lseg(r, nil, len < 3) //~ invariant\n r = new Node(r, i);");
}

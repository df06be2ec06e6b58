use sepal_verifier::explore::{Reading, read};
use sepal_verifier::lower;

const DECLARATIONS: &str = "struct D { D next; D prev; int key; int load; bool done; }
    void f(Node p, Node q, D d, D e, int x, int n, bool b) ensures true {}";

fn reading(formula: &str) -> Reading {
    let program = lower(&sepal_syntax::analyze(DECLARATIONS)).program;
    read(&program, &program.procedures[0], &[], formula).unwrap_or_else(|| panic!("{formula} is not read"))
}

#[test]
fn each_part_has_a_sentence() {
    for (formula, expected) in [
        ("lseg(p, q)", "From `p` to just before `q`, there are zero or more cells."),
        ("list(p, p, {x, x})", "From `p` round to `p` again, at least 2 cells hold `x`."),
        (
            "list(p, _, {x, 1}, len > n)",
            "From `p` onwards, different cells hold `x` and `1`, and there are more than `n` cells.",
        ),
        (
            "lseg(p, nil, sorted(.data, >))",
            "From `p` to the end (perhaps no cells), `data` always decreases from cell to cell.",
        ),
        (
            "list(p, nil, all(.data < x && .data != 0))",
            "From `p` to the end, every cell has `data` less than `x`, no cell holds `0`.",
        ),
        ("list(p, nil, count(.data >= 0) <= n)", "From `p` to the end, at most `n` cells have `data` at least `0`."),
        ("list(p, nil, count(x < .data) > 0)", "From `p` to the end, some cell satisfies `x < .data`."),
        (
            "list(d, nil, {x}, all(!.done))",
            "From `d` to the end, some cell holds `x` in `key`, and every cell has `done` false.",
        ),
        (
            "list(p, nil, all(.data > 0 && .data <= n))",
            "From `p` to the end, every cell has `data` greater than `0` and at most `n`.",
        ),
        ("list(d, nil, all(.key != .load))", "From `d` to the end, every cell satisfies `.key != .load`."),
        ("list(d, nil, sum(.load) >= 1)", "From `d` to the end, the sum of `load` is at least `1`."),
        (
            "lseg(p, nil, last(q))",
            "From `p` to the end, there are zero or more cells; `q` is the last of them, or `nil` if there is none.",
        ),
        (
            "dlseg(d, nil, e, _)",
            "From `d` to `e`, there are zero or more cells; they are linked both ways, with `nil` before the first.",
        ),
        (
            "node(p, u', v') * node(u', nil, v' + 1) && v' > x",
            "`p` points to a cell. `p->next` points to a cell whose `next` is `nil` and whose `data` is `p->data + 1`. \
             `p->data` is greater than `x`.",
        ),
        (
            "list(p, q) && overall(len == n)",
            "From `p` to just before `q`, there are one or more cells. In all these parts together, there are exactly `n` cells.",
        ),
        ("p != q && !b && !(x < n)", "`p` and `q` are different pointers. `b` is false. `x < n` is false."),
        (
            "b && (x == 0 || x > 1 && n <= 2)",
            "`b` is true. `x` is `0`, or `x` is greater than `1` and `n` is at most `2`.",
        ),
    ] {
        let cases = reading(formula).cases;
        let sentences: Vec<&str> = cases[0].parts.iter().map(|part| part.sentence.as_str()).collect();
        assert_eq!((cases.len(), sentences.join(" ").as_str()), (1, expected));
    }
}

#[test]
fn alternatives_are_multiplied_out() {
    let formulas = |formula| Vec::from_iter(reading(formula).cases.into_iter().map(|case| case.formula));
    assert_eq!(formulas("x > 0 && (p == nil || list(p, nil))"), ["x > 0 && p == nil", "x > 0 && list(p, nil)"]);
    assert_eq!(formulas("x > 0 && b || p == nil"), ["x > 0 && b", "p == nil"]);
    assert_eq!((formulas("false").len(), formulas("emp")), (0, vec!["emp".to_owned()]));
    let many = reading(&["(emp || node(_, nil, 1))"; 5].join(" * "));
    assert_eq!(many.cases.len() + many.more_cases, 32);
}

#[test]
fn equal_pointers_have_one_target() {
    let case = reading("q == p && e == nil && x == 3 && n == x && list(p, nil)").cases.remove(0);
    let slots = case.picture.variables.iter().map(|it| (it.name.as_str(), it.value.as_str(), it.target.as_ref()));
    let block = Some(&case.picture.blocks[0].id);
    assert_eq!(Vec::from_iter(slots), [("p", "p", block), ("q", "p", block), ("e", "nil", None), ("x", "3", None)]);
}

#[test]
fn the_gist_leaves_out_lists_that_only_carry_the_contents() {
    let gist = |formula| reading(formula).in_words().unwrap();
    assert_eq!(
        gist("(node(p, nil, v') || node(p, u', v') * list(u', nil)) && v' > 0"),
        "`p->data` is greater than `0`."
    );
    assert_eq!(gist("node(p, u', v') * list(u', nil) && v' != 0"), "`p->data` is not `0`.");
    assert_eq!(
        gist("node(p, nil, _) && x > 0"),
        "`p` points to a cell whose `next` is `nil`. `x` is greater than `0`."
    );
}

#[test]
fn a_list_is_drawn_in_two_parts_around_its_via() {
    let case = reading("list(p, nil, via(q), {x}) * node(d, nil, nil, 0, 0, b)").cases.remove(0);
    let [front, rest, _] = &case.picture.blocks[..] else { panic!("{case:#?}") };
    assert_eq!(case.parts[0].sentence, "From `p` to the end, some cell holds `x`; `q` is one of them.");
    assert_eq!(case.parts[0].blocks, [front.id.clone(), rest.id.clone()]);
    assert_eq!([front.clauses.join(" "), rest.clauses.join(" ")], ["with the next part: {x}", "(see the part before)"]);
    assert_eq!([case.outlines[0].may_be_empty, case.outlines[1].may_be_empty], [true, false]);
    let q = case.picture.variables.iter().find(|slot| slot.name == "q").unwrap();
    assert_eq!([&front.fields[0].target, &q.target], [&Some(rest.id.clone()); 2]);

    let case = reading("dlseg(d, nil, _, nil, via(e), all(.key > 0))").cases.remove(0);
    let [front, rest] = &case.picture.blocks[..] else { panic!("{case:#?}") };
    assert!(case.parts[0].sentence.ends_with("; `e` is one of them, or else `nil`."), "{}", case.parts[0].sentence);
    assert_eq!([&front.fields[0].target, &rest.fields[1].target], [&Some(rest.id.clone()), &Some(front.id.clone())]);
    assert!(front.clauses == ["all(.key > 0)"] && rest.clauses == front.clauses && case.outlines[1].may_be_empty);
}

#[test]
fn a_list_says_which_link_it_follows_if_that_is_not_next() {
    let program = lower(&sepal_syntax::analyze("struct T { T prev; T next; } void f(T t) ensures true {}")).program;
    let words = read(&program, &program.procedures[0], &[], "list(t, nil)").unwrap().in_words();
    assert_eq!(words.unwrap(), "From `t` along `prev` to the end, there are one or more cells.");
}

//! What the explorer is told of a path beyond its states.

use std::collections::HashMap;

use serde_json::{Value, json};

use crate::client::{Client, only};
use crate::programs::{RUNNING_EXAMPLE, TWO_COPIES};
use crate::text::{covered, list, number, string};

fn paths(text: &str, kind: &str) -> Vec<Value> {
    let (mut client, file) = Client::with_file(text);
    let all = client.request("sepal/counterExamples", file.whole())["counterExamples"].take();
    list(&all).iter().filter(|path| path["kind"] == kind).cloned().collect()
}

fn last_step(path: &Value) -> &Value {
    list(&path["steps"]).last().unwrap()
}

fn target<'a>(step: &'a Value, variable: &str) -> &'a Value {
    &only(list(&step["picture"]["variables"]).iter().filter(|slot| slot["name"] == variable))["target"]
}

#[test]
fn the_lost_fact_is_in_words_and_marked_before_and_after() {
    let text = RUNNING_EXAMPLE.replace("r = nil;", "r = nil; other = new Node(nil, 0);") + "free(other);";
    let path = only(paths(&text, "spurious"));
    assert!(
        string(&path["lostSentence"]).contains("From `r` to the end, some cell holds `x`."),
        "{}",
        path["lostSentence"]
    );
    let lost = number(&path["lostStep"]);
    for (index, step) in list(&path["steps"]).iter().enumerate() {
        let expected = if index == lost || index + 1 == lost { json!([target(step, "r")]) } else { json!([]) };
        assert_eq!(step["lostBlocks"], expected, "{step:#}");
    }
    assert!(list(&path["steps"][lost]["lostVariables"]).contains(&json!("r")));
}

#[test]
fn before_and_after_a_loss_are_in_one_procedure() {
    for text in [
        "void walk(Node l) { while (*) {} }\nr = new Node(nil, 7);\nwalk(r);\nassert(r->data == 7);",
        "Node r = new Node(nil, 7);\nvoid set() { r->data = 7; }\nset();\nwhile (*) {}\nassert(r->data == 7);",
    ] {
        let path = paths(text, "spurious").remove(0);
        let (before, after) =
            (&path["steps"][number(&path["lostStep"]) - 1], &path["steps"][number(&path["lostStep"])]);
        assert_eq!((&before["procedure"], &before["calls"]), (&after["procedure"], &after["calls"]), "{text}");
        assert!(list(&before["lostBlocks"]).len() == 1 && before["lostBlocks"] == after["lostBlocks"], "{before:#}");
    }
}

#[test]
fn paths_to_one_check_share_its_key() {
    let all = paths(TWO_COPIES, "spurious");
    assert!(all.len() > 1 && all.iter().all(|path| path["check"] == all[0]["check"]));
    assert!(string(&all[0]["checkText"]).starts_with("assert("));
    let two = paths("x = *;\nif (*) assert(x > 0);\nelse assert(x < 0);", "genuine");
    assert_ne!(two[0]["check"], two[1]["check"]);
}

#[test]
fn a_cell_keeps_its_id_and_its_logical_name_across_abstractions() {
    let text = "a = new Node(nil, 1); b = new Node(new Node(nil, 2), 3); c = new Node(new Node(nil, 4), 5);\n\
                free(a); a = nil;\nwhile (*) {}\nb = new Node(b, 0);\nwhile (*) {}\n\
                assert(b->next->next->data + c->next->data == 6);";
    let all = paths(text, "spurious");
    assert!(!all.is_empty());
    for path in all {
        let (mut cells, mut of_c) = (HashMap::new(), Vec::new());
        for step in list(&path["steps"]) {
            let blocks = list(&step["picture"]["blocks"]).iter();
            for block in blocks.filter(|block| block["address"].as_str().is_some_and(|name| name.ends_with('\''))) {
                assert_eq!(
                    *cells.entry(block["address"].to_string()).or_insert(&block["id"]),
                    &block["id"],
                    "{step:#}"
                );
            }
            of_c.extend(
                list(&step["picture"]["variables"]).iter().filter(|it| it["name"] == "c").map(|it| &it["target"]),
            );
        }
        assert!(cells.len() >= 2 && of_c.len() > 3 && of_c.iter().all(|id| *id == of_c[0]), "{cells:?} {of_c:?}");
    }
}

#[test]
fn a_case_split_is_labelled_as_one() {
    let text = "r = new Node(new Node(nil, 0), 1);\nwhile (*) {}\nx = r->next->data;";
    let path = paths(text, "spurious").remove(0);
    let split = only(list(&path["steps"]).iter().filter(|step| !step["split"].is_null()));
    assert_eq!(split["split"], "The segment that starts at `r` has one cell or more. On this path it has just one.");

    let path =
        paths("bool b = *;\nr = new Node(nil, 7);\nwhile (*) {}\nif (b) assert(r->data == 7);", "spurious").remove(0);
    let split = only(list(&path["steps"]).iter().filter(|step| !step["split"].is_null()));
    assert_eq!(split["split"], "The abstraction keeps cases apart. This path follows one in which `b`.");

    let path = only(paths(RUNNING_EXAMPLE, "spurious"));
    assert!(list(&path["steps"]).iter().all(|step| step["split"].is_null()), "forgetting is no case split");
}

#[test]
fn each_step_has_its_call_stack() {
    let text = "int inner(int n) { m = n; return m; }\nint outer(int n) { return inner(n) + inner(n); }\n\
                r = new Node(nil, outer(1));\nwhile (*) {}\nassert(r->data == LAST);";
    for (last, kind) in [("3", "genuine"), ("2", "spurious")] {
        let text = text.replace("LAST", last);
        let path = paths(&text, kind).remove(0);
        let stack = |step: &Value| -> Vec<(String, usize)> {
            list(&step["calls"])
                .iter()
                .map(|it| (covered(&text, &it["range"]).to_owned(), number(&it["number"])))
                .collect()
        };
        let inner: Vec<_> = list(&path["steps"]).iter().filter(|step| step["text"] == "m = n;").map(stack).collect();
        let expected = [2, 3].map(|second| vec![("outer(1)".to_owned(), 1), ("inner(n)".to_owned(), second)]);
        assert_eq!(inner, expected, "{kind}");
        for step in list(&path["steps"]) {
            assert_eq!(step["procedure"], list(&step["calls"]).last().map_or("main", |it| string(&it["procedure"])));
        }
    }
}

#[test]
fn leaked_cells_are_marked() {
    for (text, leaked) in [
        ("p = new Node(new Node(nil, 1), 2);\np->next = nil;\nfree(p);", json!(["#1"])),
        ("Node kept = new Node(nil, 1);\np = new Node(nil, 2);", json!(["#2"])),
        ("Node f() ensures node(result, _, 2) { p = new Node(nil, 1); return new Node(p, 2); }", json!(["#1"])),
    ] {
        let path = only(paths(&format!("check leaks;\n{text}"), "genuine"));
        assert_eq!(last_step(&path)["leaked"], leaked, "{text}");
    }
    let text =
        "check leaks;\np = new Node(new Node(nil, 1), 2);\nwhile (*) {}\nq = p->next; free(p); free(q); q = nil;";
    let spurious = paths(text, "spurious");
    let step = last_step(spurious.iter().find(|path| path["fault"] == "leak").expect("a spurious leak"));
    let drawn = only(list(&step["picture"]["blocks"]).iter().filter(|block| block["kind"] != "freed"));
    assert_eq!(step["leaked"], json!([drawn["id"]]), "{step:#}");
}

#[test]
fn a_condition_says_how_it_turned_out() {
    let text = "bool no() { return false; }\ni = 14; done = false;\nif (i < 14) i = 0;\nif (i > 0 && !done) i++;\n\
                if (!(done || no())) i++;\nif (!done || i > 0) i++;\nassert(false);";
    let path = only(paths(text, "genuine"));
    let tests = list(&path["steps"]).iter().filter(|step| !step["outcome"].is_null());
    let told: Vec<_> = tests.map(|step| (step["outcome"] == true, string(&step["note"]))).collect();
    let expected = [
        (false, "the condition is false: i = 14"),
        (true, "the condition is true: i = 14, done = false"),
        (true, "the condition is true: no() = false"),
        (true, "the condition is true: done = false"),
    ];
    assert_eq!(told, expected);
}

#[test]
fn each_caller_has_its_variables() {
    let text = "void set(Node p) { v = 7; p->data = v; }\nvoid outer(Node q) { k = 5; set(q); assert(k == 5); }\n\
                n = 3;\nr = new Node(nil, 0);\nouter(r);\nwhile (*) {}\nassert(r->data + n == SUM);";
    for (sum, kind) in [("0", "genuine"), ("10", "spurious")] {
        let path = paths(&text.replace("SUM", sum), kind).remove(0);
        let step = only(list(&path["steps"]).iter().filter(|step| step["text"] == "p->data = v;"));
        let slot =
            |depth: usize, name| only(list(&step["calls"][depth]["variables"]).iter().filter(|it| it["name"] == name));
        assert_eq!((&slot(0, "n")["value"], &slot(1, "k")["value"]), (&json!("3"), &json!("5")), "{kind}");
        assert_eq!([&slot(0, "r")["target"], &slot(1, "q")["target"]], [target(step, "p"); 2], "{kind}");
    }
}

#[test]
fn a_list_along_the_second_link_is_drawn() {
    let text = "struct T { T prev; T next; int key; }\nx = *;\nr = new T(nil, nil, x);\nwhile (*) r = new T(nil, r, *);\n\
                y = *;\nr = new T(nil, r, y);\nwhile (*) r = new T(nil, r, *);\n\
                for (t = r; t->key != x; t = t->next) {}\nfor (t = r; t->key != y; t = t->next) {}";
    let timers = include_str!("../programs/rewrites/timer-list-prev-first.sepal");
    let mut segments = Vec::new();
    for path in [paths(text, "spurious"), paths(timers, "spurious")].concat() {
        let lost = number(&path["lostStep"]);
        for step in &list(&path["steps"])[lost - 1..=lost] {
            let head = list(&step["picture"]["variables"]).iter().filter(|it| it["name"] == "r" || it["name"] == "end");
            assert!(head.into_iter().all(|slot| slot["target"].is_string()), "{step:#}");
            assert!(step["lostBlocks"] != json!([]) || path["lost"].is_null(), "{step:#}");
        }
        let blocks = list(&path["steps"]).iter().flat_map(|step| list(&step["picture"]["blocks"]));
        segments.extend(blocks.filter(|it| it["kind"] == "segment" && it["fields"][0]["name"] == "next").cloned());
    }
    assert!(segments.iter().any(|it| it["clauses"] != json!([])), "{segments:#?}");
}

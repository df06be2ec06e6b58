//! The proof view's request.

use serde_json::{Value, json};

use crate::client::{Client, File, only};
use crate::programs::RUNNING_EXAMPLE;
use crate::text::{covered, list, string};

pub fn view(client: &mut Client, file: &File, needle: &str) -> Value {
    client.request("sepal/proofView", file.at(needle))
}

fn sentences(case: &Value) -> Vec<&str> {
    list(&case["parts"]).iter().map(|part| string(&part["sentence"])).collect()
}

/// The one case at the start of a procedure that has this `requires`.
fn case_of(client: &mut Client, requires: &str) -> Value {
    let text = format!(
        "struct D {{ D next; D prev; int key; int load; }}\n\
         void f(Node p, Node q, D d, D e, int x, bool b) requires {requires} {{\n  assert({requires});\n}}"
    );
    let file = client.open_as(&format!("file:///{}.sepal", client.heard.len()), &text);
    assert_eq!(client.settled(&file).verdict(), "verified", "{text}");
    only(list(&view(client, &file, "assert")["cases"])).clone()
}

#[test]
fn a_loop_has_a_picture_and_sentences_for_each_case_and_says_why_it_tracks() {
    let (mut client, file) = Client::with_file(RUNNING_EXAMPLE);
    let answer = view(&mut client, &file, "t!=nil");
    assert_eq!((&answer["subject"]["kind"], &answer["outdated"]), (&json!("loop"), &json!(false)));
    assert_eq!(covered(&file.text, &answer["subject"]["range"]), "while(res==0 && t!=nil)");
    let searching = only(list(&answer["cases"]).iter().filter(|case| string(&case["formula"]).contains("{x}")));
    assert!(sentences(searching).contains(&"From `t` to the end, some cell holds `x`."), "{searching:#}");
    let block = only(list(&searching["picture"]["blocks"]));
    assert_eq!(
        (&block["kind"], &block["address"], &block["clauses"]),
        (&json!("segment"), &json!("t"), &json!(["{x}"]))
    );
    assert_eq!(searching["parts"][0]["blocks"], json!([block["id"]]));
    assert!(
        list(&searching["picture"]["variables"]).contains(&json!({ "name": "t", "value": "t", "target": block["id"] }))
    );

    let tracked = only(list(&answer["tracked"]));
    let path = client.request("sepal/counterExamples", file.whole())["counterExamples"][0].take();
    assert_eq!((&tracked["label"], &tracked["counterExample"]), (&json!("x"), &path["id"]));
    assert!(string(&tracked["cause"]).ends_with("reached the assertion at line 20."), "{tracked}");
    assert_eq!(view(&mut client, &file, "d = t->data")["tracked"], answer["tracked"]);
    assert_eq!(view(&mut client, &file, "while (*)")["cases"][0]["picture"]["blocks"][0]["mayBeEmpty"], true);
}

#[test]
fn the_cursor_asks_about_its_line_or_the_next_statement() {
    let text = "int f(int n)\n  requires n > 0\n{\n  m = n; // a\n  // b\n  for (i = 0; i < m; i++) {\n    \
                n++;\n    // c\n  }\n  do { m--; } while (m > 9);\n  return n;\n}\nvoid g() ensures true {\n  k = 1;\n} // d\n\
                y = 1;\n// e\n";
    let (mut client, file) = Client::with_file(text);
    for (needle, kind, expected) in [
        ("int f", "statement", "m = n;"),
        ("requires", "statement", "m = n;"),
        ("// a", "statement", "m = n;"),
        ("// b", "loop", "for (i = 0; i < m; i++)"),
        ("i++", "loop", "for (i = 0; i < m; i++)"),
        ("  n++", "statement", "n++;"),
        ("// c", "loop", "for (i = 0; i < m; i++)"),
        ("m--", "statement", "m--;"),
        ("m > 9", "loop", "while (m > 9)"),
        ("}\nvoid", "statement", "return n;"),
        ("} // d", "end", "the end of g"),
        ("// e", "end", "the end of main"),
    ] {
        let subject = view(&mut client, &file, needle)["subject"].take();
        assert_eq!((string(&subject["kind"]), string(&subject["text"])), (kind, expected), "at {needle:?}");
    }
}

#[test]
fn each_calling_context_has_its_own_state() {
    let text = "int last(Node l) {\n  while (l->next != nil) l = l->next;\n  return l->data;\n}\n\
                int first(int n) { return n; }\n\
                a = first(1);\nb = first(2);\nlast(new Node(nil, 1));\nlast(new Node(new Node(nil, 1), 2));\n";
    let (mut client, mut file) = Client::with_file(text);
    let first = view(&mut client, &file, "return n");
    let contexts = list(&first["contexts"]);
    let labels: Vec<_> = contexts.iter().map(|context| string(&context["label"])).collect();
    assert_eq!(labels, ["In main > first (line 6)", "In main > first (line 7)"]);
    assert_eq!((&first["context"], &first["formula"]), (&contexts[0]["id"], &json!(["n == 1"])));
    assert_eq!(covered(&file.text, &contexts[1]["calls"][0]["range"]), "first(2)");

    client.edit(&mut file, "a = first", "\n\na = first");
    let mut params = file.at("return n");
    params["context"] = contexts[1]["id"].clone();
    assert_eq!(client.request("sepal/proofView", params)["formula"], json!(["n == 2"]));

    let mut params = file.at("while");
    let first = client.request("sepal/proofView", params.clone());
    params["context"] = first["contexts"][1]["id"].clone();
    let second = client.request("sepal/proofView", params.clone());
    assert_eq!(second["context"], params["context"]);
    assert!(!list(&second["cases"]).is_empty(), "{second}");
    params["context"] = json!("gone");
    assert_eq!(client.request("sepal/proofView", params), first);
}

#[test]
fn a_primed_name_that_stands_for_a_variable_says_which() {
    let counting = "int f(Node p) requires lseg(p, nil, len == n') ensures result == n' {\n\
                    k = 0;\nfor (; p != nil; p = p->next) k++;\nreturn k;\n}";
    let growing = "Node grow(Node l) {\nfor (; *;) l = new Node(l, *);\nreturn l;\n}\n\
                   x = *;\nr = grow(new Node(nil, x));\nassert(list(r, nil, {x}));";
    for (text, remark) in [(counting, "`n'` is the `n'` of the contract of `f`."), (growing, "`x'` is `x` in `main`.")]
    {
        let (mut client, file) = Client::with_file(text);
        assert_eq!(view(&mut client, &file, "for (")["remarks"][0], remark);
    }
}

#[test]
fn calls_on_one_line_are_told_apart() {
    let (mut client, file) = Client::with_file("int same(int n) { return n; }\nx = same(1) + same(2);");
    let answer = view(&mut client, &file, "return");
    assert_eq!(answer["contexts"][1]["label"], "In main > same (line 2), call 2 of 2");
}

#[test]
fn a_state_is_put_into_words() {
    let mut client = Client::start();
    for (requires, sentence) in [
        ("node(p, q, x)", "`p` points to a cell whose `next` is `q` and whose `data` is `x`."),
        ("list(p, nil, all(.data != x))", "From `p` to the end, no cell holds `x`."),
        ("p == nil", "`p` is `nil`."),
        ("b", "`b` is true."),
    ] {
        assert_eq!(sentences(&case_of(&mut client, requires)), [sentence]);
    }
}

#[test]
fn a_pointer_to_the_last_cell_of_a_doubly_linked_list_says_so() {
    let case = case_of(&mut Client::start(), "dlist(d, nil, e, nil, len >= 2)");
    let slot = |name| only(list(&case["picture"]["variables"]).iter().filter(|slot| slot["name"] == name)).clone();
    assert_eq!(slot("d")["target"], slot("e")["target"], "{case:#}");
    assert_eq!((&slot("d")["toLast"], &slot("e")["toLast"]), (&Value::Null, &json!(true)));
}

#[test]
fn where_there_is_no_state_it_says_why() {
    let (mut client, file) = Client::with_file("void idle() { z = 1; }\nx = *;\nassume(x > 0);\nif (x < 0) y = 1;");
    for (needle, remark) in [("z = 1", "nothing that is checked calls it"), ("y = 1", "No run gets here")] {
        let answer = view(&mut client, &file, needle);
        assert!(answer["cases"] == json!([]) && string(&answer["remarks"][0]).contains(remark), "{answer}");
    }
    let empty = client.open_as("file:///empty.sepal", "");
    assert_eq!(view(&mut client, &empty, "")["subject"], Value::Null);
    let mut params = file.at("x");
    params["textDocument"]["uri"] = json!("file:///closed.sepal");
    assert_eq!(client.request("sepal/proofView", params), Value::Null);
}

#[test]
fn code_before_the_first_loop_needs_no_invariant() {
    let mut client = Client::with_proof_view(json!({}));
    let text = "struct T { T left; T right; }\nn = 3;\nr = new T(nil, nil);\n\
                while (*) { if (*) r = new T(r, new T(nil, nil)); else r = new T(new T(nil, nil), r); }\n\
                while (r != nil) { t = r; if (*) r = r->left; else r = r->right; free(t); }\nassert(n == 3);";
    let file = client.open(text);
    assert_eq!(client.settled(&file).verdict(), "unknown");
    assert_eq!(view(&mut client, &file, "r = new")["formula"], json!(["n == 3"]));
}

#[test]
fn a_client_with_the_view_hears_when_the_invariants_are_final() {
    let mut client = Client::with_proof_view(json!({}));
    let file = client.open(RUNNING_EXAMPLE);
    let first = client.wait_for(0, |it| it["method"] == "sepal/status" && it["params"]["busy"] == false);
    client.wait_for(first + 1, |message| message["method"] == "sepal/status");
    assert_eq!(view(&mut client, &file, "while(res")["remarks"], json!([]));
}

#[test]
fn without_invariants_it_gives_examples_and_says_so() {
    let (mut client, file) = Client::with_file(include_str!("../programs/bugs/lru-stale-back-pointer.sepal"));
    for needle in ["for (t", "while (*) {", "while (*) touch", "if (t->key"] {
        let answer = view(&mut client, &file, needle);
        assert!(answer["cases"] == json!([]) && list(&answer["examples"]).len() > 1, "{answer}");
        assert!(string(&answer["remarks"][0]).starts_with("These are only examples, from runs that fail"), "{answer}");
        assert!(list(&answer["examples"]).iter().all(|it| sentences(it).iter().any(|it| it.contains("`ring`"))));
    }
    let file = client
        .open_as("file:///recursive.sepal", "void f() { if (*) f(); }\nf();\nr = nil;\nwhile (*) r = new Node(r, 1);");
    assert_eq!(client.settled(&file).verdict(), "unknown");
    let answer = view(&mut client, &file, "while");
    assert!(
        string(&answer["remarks"][0]).contains("from random runs") && list(&answer["examples"]).len() > 1,
        "{answer}"
    );
}

#[test]
fn a_primed_name_is_explained_wherever_its_formula_is_shown() {
    let text = "Node grow(Node l) {\nfor (; *;) l = new Node(l, *);\nreturn l;\n}\n\
                x = *;\nr = grow(new Node(nil, x));\nfor (t = r; t->data != x; t = t->next) {}";
    let (mut client, file) = Client::with_file(text);
    assert!(client.hover(&file, "for (;").contains("Here `x'` is `x` in `main`."));
    let path = client.request("sepal/counterExamples", file.whole())["counterExamples"][0].take();
    assert_eq!(path["legend"], json!({ "x'": "`x` in `main`" }), "{}", path["lost"]);
}

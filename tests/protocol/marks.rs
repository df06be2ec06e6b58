//! Short diagnostics and hovers, ticks, hints, and actions that are listed once.

use serde_json::{Value, json};

use crate::client::{Client, File, Results, only};
use crate::programs::{RUNNING_EXAMPLE, TWO_COPIES};
use crate::text::{covered, line_of, list, string};

pub fn hints(client: &mut Client, file: &File) -> Vec<Value> {
    let params = json!({ "textDocument": { "uri": file.uri }, "range": file.range(0..file.text.len()) });
    list(&client.request("textDocument/inlayHint", params)).to_vec()
}

fn actions(client: &mut Client, file: &File, needle: &str) -> Vec<Value> {
    let range = file.range(file.find(needle)..file.find(needle));
    let params = json!({ "textDocument": { "uri": file.uri }, "range": range, "context": { "diagnostics": [] } });
    list(&client.request("textDocument/codeAction", params)).to_vec()
}

fn related<'a>(file: &'a File, diagnostic: &Value) -> Vec<&'a str> {
    list(&diagnostic["relatedInformation"]).iter().map(|it| line_of(&file.text, &it["location"]["range"])).collect()
}

fn ticks<'a>(file: &'a File, results: &Results) -> Vec<&'a str> {
    list(&results.status["proved"]).iter().map(|check| line_of(&file.text, &range_of(check))).collect()
}

fn range_of(check: &Value) -> Value {
    json!({"start": {"line": check[0], "character": check[1]}, "end": {"line": check[0], "character": check[2]}})
}

#[test]
fn a_check_has_one_short_diagnostic_for_all_its_spurious_paths() {
    let (mut client, file) = Client::with_file(TWO_COPIES);
    let results = client.settled(&file);
    let diagnostic = only(results.information());
    assert_eq!(covered(&file.text, &diagnostic["range"]), "assert");
    assert_eq!(diagnostic["message"], "2 spurious counter-examples were ruled out; now tracking {x, x}");
    assert_eq!(related(&file, diagnostic).len(), 3);
    assert!(client.hover(&file, "assert(").starts_with("[Show the 2 spurious paths](command:"));

    let mut client = Client::with_proof_view(json!({}));
    let file = client.open(TWO_COPIES);
    client.settled(&file);
    let hover = client.hover(&file, "assert(");
    assert!(hover.contains("sepal.showProofView") && hover.lines().count() == 3, "{hover}");

    let mut plain = Client::spawn().initialize(json!({ "capabilities": {} }));
    let file = plain.open(TWO_COPIES);
    let results = plain.settled(&file);
    assert!(results.information().len() == 2 && related(&file, results.information()[0]).len() > 10);
}

#[test]
fn a_diagnostic_links_to_the_explorer_after_a_headline_if_the_client_has_a_url_for_it() {
    let sepal = json!({ "explorer": true, "explorerUrl": "editor://sepal/explore" });
    let mut client = Client::spawn().initialize(json!({ "capabilities": { "experimental": { "sepal": sepal } } }));
    let weak = "int one() ensures result > 0 { return 1; }\nassert(one() == 1);";
    for (text, message, title, fault) in [
        (TWO_COPIES, "2 spurious paths were ruled out; now tracking {x, x}", "Show the paths", "may fail"),
        (weak, "cannot prove that this assertion holds", "Show the path", "strengthen its `ensures`"),
        ("x = 1;\nassert(x == 2);", "this assertion fails: `x` is 1", "Show the run", "fails"),
    ] {
        let file = client.open_as(&format!("file:///{}.sepal", text.len()), text);
        let diagnostic = only(client.settled(&file).diagnostics);
        assert_eq!((string(&diagnostic["message"]), string(&diagnostic["code"])), (message, title));
        assert!(string(&list(&diagnostic["relatedInformation"]).last().unwrap()["message"]).ends_with(fault));
        let query = string(&diagnostic["codeDescription"]["href"]).strip_prefix("editor://sepal/explore?").unwrap();
        let arguments: Value =
            serde_json::from_slice(&Vec::from_iter(percent_encoding::percent_decode_str(query))).unwrap();
        assert_eq!(arguments, json!([{ "uri": file.uri, "id": diagnostic["data"]["counterExample"] }]));
    }
}

#[test]
fn the_related_places_are_the_cause_the_loss_and_the_fault() {
    let (mut client, file) = Client::with_file(RUNNING_EXAMPLE);
    let results = client.settled(&file);
    assert_eq!(related(&file, only(results.information())), ["r = new Node(r,x);", "while (*) {", "assert(res==1);"]);

    let (mut client, file) = Client::with_file("p = new Node(nil, 1);\nq = p;\nfree(q);\ny = 2;\nx = p->data;");
    assert_eq!(related(&file, only(client.settled(&file).errors())), ["free(q);", "x = p->data;"]);
}

#[test]
fn a_loops_hover_starts_with_its_links_and_is_short() {
    let mut client = Client::with_proof_view(json!({}));
    let lists: String = (0..6).map(|it| format!("l{it} = nil; if (*) l{it} = new Node(nil, {it});\n")).collect();
    let uses: String = (0..6).map(|it| format!("assert(l{it} == nil || l{it}->data == {it});\n")).collect();
    for text in [RUNNING_EXAMPLE.to_owned(), format!("{lists}while(*) {{}}\n{uses}")] {
        let file = client.open_as(&format!("file:///{}.sepal", text.len()), &text);
        client.settled(&file);
        let hover = client.hover(&file, "while(");
        assert!(hover.starts_with("[Show in the proof view](command:sepal.showProofView?"), "{hover}");
        assert!(
            hover.contains("**Tracking** `{") && hover.lines().filter(|it| !it.is_empty()).count() <= 13,
            "{hover}"
        );
    }
}

#[test]
fn every_word_of_the_language_explains_itself() {
    let text = "check leaks;\nstruct D { D next; D prev; int key; }\nconst bool T = true;\n\
        void f(Node p, Node q, D d) requires emp * node(p, _, v') * lseg(q, nil, {1}, sorted, all(.data > 0), len > 2 * 1) \
        * dlist(d, nil, d, nil, count(.key > 0) > 0, sum(.key) > 0) * dlseg(nil, d, d, nil) { assume(false); }\n\
        int g() ensures result == 0 { for (;;) break; do continue; while (*) invariant T; if (T) return 0; else return 1; }\n\
        r = new Node(nil, 1); assert(list(r, nil, last(r)) && overall(len == 1)); free(r);";
    let (mut client, file) = Client::with_file(text);
    assert_ne!(client.settled(&file).verdict(), "invalid");
    for (needle, words) in [
        ("check", "fault"),
        ("leaks", "fault"),
        ("struct", "kind of cell"),
        ("int key", "all integers"),
        ("const", "names a value"),
        ("bool", "type of"),
        ("true", "values of"),
        ("void", "no result"),
        ("requires", "callers must provide"),
        ("emp", "No cells"),
        ("* node", "separate cells"),
        ("node(", "One cell"),
        ("_,", "Any value"),
        ("v'", "logical variable"),
        ("lseg", "lseg(from, to, clauses...)"),
        ("nil", "no cell"),
        ("{1}", "a different cell holds"),
        ("sorted", "compares so with the next"),
        ("all(", "Every cell"),
        ("len", "number of cells"),
        ("dlist", "doubly-linked"),
        ("dlseg", "or no cells"),
        ("last", "last cell"),
        ("overall", "together"),
        ("count", "cells that satisfy"),
        ("sum", "sum of a field"),
        ("assume", "without a fault"),
        ("ensures", "holds on return"),
        ("result", "procedure returns"),
        ("for (", "first clause"),
        ("break", "leaves the innermost loop"),
        ("do ", "runs its body"),
        ("continue", "skips the rest"),
        ("while", "repeats"),
        ("*)", "is a choice"),
        ("invariant", "No loop needs one"),
        ("if (", "when the condition holds"),
        ("return", "ends the procedure"),
        ("else", "does not hold"),
        ("new", "makes a cell"),
        ("assert", "every run"),
        ("list(r", "One or more cells"),
        ("free", "releases a cell"),
    ] {
        let hover = client.hover(&file, needle);
        assert!(hover.contains(words), "{needle}: {hover}");
    }
    assert_eq!(client.hover(&file, "* 1"), "", "a product is no word");
}

#[test]
fn a_call_shows_its_contract() {
    let (mut client, file) =
        Client::with_file("int f(int n)\n requires n > 0\n ensures result > n\n{ return n + 1; }\nx = f(1);");
    let hover = client.hover(&file, "f(1)");
    assert!(hover.starts_with("```sepal\nint f(int n)\n  requires n > 0\n  ensures result > n\n```"), "{hover}");
}

#[test]
fn each_proved_check_has_a_tick() {
    let text = "int f(int n)\n  requires n > 0\n  ensures result > 1\n{ return n + 1; }\n\
                x = f(1);\nwhile (*)\n  invariant x > 0\n  x++;\nassert(x > 0);\n";
    let (mut client, mut file) = Client::with_file(text);
    let results = client.settled(&file);
    let marks = list(&results.status["proved"]).iter().map(|it| (covered(&file.text, &range_of(it)), string(&it[3])));
    let all =
        [("ensures", "postcondition"), ("f", "precondition"), ("invariant", "invariant"), ("assert", "assertion")];
    assert_eq!(marks.collect::<Vec<_>>(), all);

    let unknown = client.edit(&mut file, "while (*)", "assert(x == 2);\nwhile (*)");
    assert_eq!(unknown.verdict(), "unknown");
    assert_eq!(ticks(&file, &unknown), ["ensures result > 1", "x = f(1);", "invariant x > 0", "assert(x > 0);"]);
}

#[test]
fn a_check_that_may_fail_or_that_proves_nothing_has_no_tick() {
    for (text, expected) in [
        (
            "void h(int n) {\nassert(n > 0);\n}\nvoid f() ensures true { h(1); }\nh(0);",
            vec!["void f() ensures true { h(1); }"],
        ),
        ("void h(int n) {\nassert(n > 0);\n}\nvoid f() requires true { h(1); }\nh(y);", vec![]),
        ("void f(int n) requires n < n {\nassert(n > 0);\n}", vec![]),
        ("x = *;\nassume(x > 0);\nif (x < 0) assert(x == 1);", vec![]),
        ("p = nil;\nif (*) p = new Node(nil, 1);\nassert(p->data == 1);", vec![]),
        // The state at the call is dropped, although the runs with a long list go on and fail the assertion.
        (
            "void g(Node p) requires list(p, nil, len > 1) {}\nvoid f(Node p, int n) requires list(p, nil) {\n\
             assert(n == n);\ng(p);\nassert(n > 0);\n}",
            vec!["assert(n == n);"],
        ),
    ] {
        let (mut client, file) = Client::with_file(text);
        assert_eq!(ticks(&file, &client.settled(&file)), expected, "{text}");
    }
}

#[test]
fn an_empty_multiset_has_no_hint_and_a_long_one_is_cut() {
    let (mut client, file) = Client::with_file(RUNNING_EXAMPLE);
    assert_eq!(Vec::from_iter(hints(&mut client, &file).iter().map(|hint| hint["label"].clone())), ["tracking {x}"; 2]);

    let text = "first_long_name_of_a_value = *; second_long_name_of_a_value = *;\n\
                r = new Node(new Node(nil, first_long_name_of_a_value), second_long_name_of_a_value);\n\
                while (*) r = new Node(r, *);\n\
                assert(list(r, nil, {first_long_name_of_a_value, second_long_name_of_a_value}));";
    let (mut client, file) = Client::with_file(text);
    let hint = only(hints(&mut client, &file));
    let (label, tooltip) = (string(&hint["label"]), string(&hint["tooltip"]));
    assert!(label.contains('…') && label.chars().count() <= 45, "{label}");
    assert!(tooltip.contains("first_long_name_of_a_value") && tooltip.contains("second_long_name_of_a_value"));
}

#[test]
fn a_file_with_nothing_in_it_is_empty() {
    for (text, is_empty) in [("", true), ("// a\nstruct S { int n; }", true), ("x = 1;", false), ("x =", false)] {
        let (mut client, file) = Client::with_file(text);
        let results = client.settled(&file);
        assert_eq!(results.status["empty"], is_empty, "{text}");
        assert!(!is_empty || results.diagnostics.is_empty());
    }
}

#[test]
fn a_fault_that_a_requires_can_exclude_offers_it() {
    for (head, body, mended) in [
        ("void f(Node p) requires list(p, nil)", "x = p->next->data;", "list(p, nil, len >= 2)"),
        ("void f(Node p) requires node(p, _, _)", "x = p->next->data;", "node(p, next', _) requires node(next', _, _)"),
        ("void f(Node p) requires node(p, nil, _)", "assert(p->data > 0);", "node(p, nil, data') requires data' > 0"),
        ("void f(Node p, int x) requires lseg(p, nil)", "while (p->data != x) p = p->next;", "lseg(p, nil, {x})"),
        ("void f(Node p, int n) requires lseg(p, nil)", "for (i = 0; i < n; i++) p = p->next;", "len >= n)"),
        ("void f(Node p) requires lseg(p, nil)", "for (; p; p = p->next) assert(0 < p->data);", "all(.data > 0))"),
        ("void f(Node p) requires lseg(p, nil)", "assert(lseg(p, nil, sorted));", "requires lseg(p, nil, sorted)"),
        ("void f(Node p) requires lseg(p, nil)", "assert(list(p, nil, sorted, {1}));", "lseg(p, nil, sorted, {1})"),
        ("void f(Node p) requires lseg(p, nil)", "assert(list(p, nil, sorted));", "lseg(p, nil, len >= 1, sorted)"),
        ("void f(Node p) requires true", "q = p; free(q);", "requires node(p, _, _)"),
        ("void f(int n) requires true", "i = 0; while (i < n) i++; assert(i == n);", "requires n >= 0"),
    ] {
        let (mut client, mut file) = Client::with_file(&format!("{head}\n{{\n  {body}\n}}\n"));
        let offered = actions(&mut client, &file, body);
        let action = offered.iter().find(|action| string(&action["title"]).starts_with("Add the precondition"));
        let edits = action.unwrap_or_else(|| panic!("nothing for {body}"))["edit"]["changes"][&file.uri].clone();
        client.apply(&mut file, &edits);
        assert!(file.text.split_whitespace().collect::<Vec<_>>().join(" ").contains(mended), "{}", file.text);
        assert_eq!(client.settled(&file).verdict(), "verified", "{}", file.text);
    }
}

#[test]
fn no_action_is_listed_twice() {
    for (text, needle, count) in [
        ("int f(Node p) requires true {\n  return p->data;\n}", "return", 2),
        ("int f(Node p, Node q) requires lseg(p, nil) * lseg(q, nil) {\n  return p->data + q->data;\n}", "return", 4),
        ("void h() {\n  assert(*);\n}\nvoid f() ensures true { h(); }\nh();", "assert", 2),
        (TWO_COPIES, "assert(", 1),
    ] {
        let (mut client, file) = Client::with_file(text);
        let offered = actions(&mut client, &file, needle);
        let titles: std::collections::BTreeSet<_> = offered.iter().map(|action| string(&action["title"])).collect();
        assert_eq!((offered.len(), titles.len()), (count, count), "{titles:?}");
    }
}

#[test]
fn a_character_that_reorders_text_is_spelt_out() {
    let (mut client, file) = Client::with_file("void f(int n) requires n /* \u{202e} */ > 0 {}\ny = \u{202e}2;");
    assert!(client.hover(&file, "f(").contains("requires n"));
    assert!(string(&client.settled(&file).errors()[0]["message"]).contains("\\u{202e}"));
    client.request("sepal/proofView", file.at("y ="));
    assert!(client.heard.iter().all(|message| !message.to_string().contains('\u{202e}')));
}

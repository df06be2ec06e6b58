//! Diagnostics stay on the right text, whatever the document's name, characters and history.

use serde_json::{Value, json};

use crate::client::{Client, only};
use crate::programs::{RUNNING_EXAMPLE, THREE_ENTRY_POINTS, procedure};
use crate::text::{covered, line_of, list, string};

#[test]
fn a_typed_bug_is_an_error_with_its_run_and_undoing_it_verifies_again() {
    let mut client = Client::spawn().initialize(json!({ "capabilities": {} }));
    let mut file = client.open(RUNNING_EXAMPLE);
    let first = client.settled(&file);
    assert_eq!((first.verdict(), first.diagnostics.len()), ("verified", 1));
    let spurious = only(first.information());
    assert_eq!((&spurious["code"], line_of(&file.text, &spurious["range"])), (&json!("assertion"), "assert(res==1);"));
    let message = string(&spurious["message"]);
    assert!(message.contains("spurious") && message.contains("{x}"), "{message}");
    let path = list(&spurious["relatedInformation"]);
    let lost = only(path.iter().filter(|step| string(&step["message"]).contains("loses")));
    assert_eq!(covered(&file.text, &lost["location"]["range"]), "while");

    let broken = client.edit(&mut file, "d==x", "d==x+1");
    assert_eq!(broken.verdict(), "violated");
    let error = only(broken.errors());
    assert_eq!((&error["code"], &error["source"]), (&json!("assertion"), &json!("sepal")));
    let run = list(&error["relatedInformation"]);
    let lines: Vec<_> = run.iter().map(|step| line_of(&file.text, &step["location"]["range"])).collect();
    assert_eq!((lines[0], lines[lines.len() - 1]), ("r = nil;", "assert(res==1);"));

    assert_eq!(client.edit(&mut file, "d==x+1", "d==x").diagnostics, first.diagnostics);
}

#[test]
fn spurious_diagnostics_can_be_turned_off_and_on() {
    let mut client = Client::start();
    let file = client.open(RUNNING_EXAMPLE);
    assert_eq!(client.settled(&file).information().len(), 1);
    assert_eq!(client.configure(&file, json!({ "showSpurious": false })).diagnostics.len(), 0);

    client.configuration = json!({ "showSpurious": true });
    let pulled = client.settled_after(&file, "workspace/didChangeConfiguration", json!({ "settings": null }));
    assert_eq!(pulled.information().len(), 1);
}

#[test]
fn what_is_unproved_or_not_checked_is_a_warning_with_the_reason() {
    let mut client = Client::start();
    let mut file = client.open(THREE_ENTRY_POINTS);
    let weak = client.edit(&mut file, "helper(a) > 1", "a == 2");
    assert_eq!((weak.verdict(), weak.state("helper")), ("unknown", "notChecked"));
    let [unproved, unchecked] = weak.warnings()[..] else { panic!("{weak:#?}") };
    assert!(unproved["code"] == "assertion" && string(&unproved["message"]).contains("`first`"), "{unproved}");
    assert_eq!((string(&unchecked["code"]), covered(&file.text, &unchecked["range"])), ("not-checked", "helper"));
}

#[test]
fn the_second_of_two_identical_asserts_keeps_its_error_when_lines_are_inserted() {
    let mut client = Client::start();
    let mut file = client.open("x = 1;\nassert(x == 1);\nx = 2;\nassert(x == 1);\n");
    assert_eq!(only(client.settled(&file).errors())["range"]["start"]["line"], 3);
    assert_eq!(only(client.edit(&mut file, "x = 1;", "\n\nx = 1;").errors())["range"]["start"]["line"], 5);
    assert_eq!(only(client.edit(&mut file, "x = 2;", "y = 0;\nx = 2;").errors())["range"]["start"]["line"], 6);
}

#[test]
fn uncommenting_another_procedure_makes_no_failure_vanish() {
    let mut client = Client::start();
    let mut file = client.open(&format!("// {}{}", procedure("good"), procedure("bad").replace('+', "-")));
    assert_eq!(only(client.settled(&file).errors())["code"], "postcondition");
    let results = client.edit(&mut file, "// ", "");
    assert_eq!((results.state("good"), results.state("bad")), ("verified", "violated"));
    assert_eq!(only(results.errors())["range"]["start"]["line"], 1);
}

#[test]
fn untitled_buffers_and_paths_with_spaces_and_accents_work() {
    let mut client = Client::start();
    for uri in ["untitled:Untitled-1", "file:///my%20work/caf%C3%A9.sepal", "file:///c%3A/A%20B/x.SEPAL"] {
        let file = client.open_as(uri, "x = 1;\nassert(x == 2);");
        let results = client.settled(&file);
        assert_eq!(only(results.errors())["relatedInformation"][0]["location"]["uri"], uri);
    }
}

#[test]
fn closing_a_file_clears_its_diagnostics() {
    let mut client = Client::start();
    let file = client.open("assert(false);");
    assert_eq!(client.settled(&file).errors().len(), 1);
    let from = client.heard.len();
    client.notify("textDocument/didClose", file.whole());
    let cleared = client.wait_for(from, |message| message["method"] == "textDocument/publishDiagnostics");
    assert_eq!(client.heard[cleared]["params"], json!({ "uri": file.uri, "diagnostics": [] }));
    assert_eq!(client.request("sepal/counterExamples", file.whole()), Value::Null);
}

#[test]
fn removing_the_last_marked_construct_clears_its_mark() {
    let mut client = Client::start();
    let mut file = client.open("assert(false);");
    assert_eq!(client.settled(&file).state("main"), "violated");
    let emptied = client.edit(&mut file, "assert(false);", "");
    assert_eq!((emptied.errors().len(), emptied.verdict()), (0, "unknown"));
    assert_eq!(emptied.status["procedures"], json!([]));
    assert_eq!(client.request("textDocument/codeLens", file.whole()), json!([]));
}

#[test]
fn positions_are_right_after_astral_characters_and_with_every_line_end() {
    let mut client = Client::start();
    for (index, end) in ["\n", "\r\n", "\r"].into_iter().enumerate() {
        let text = format!("\u{FEFF}// \u{2028}🌳{end}/* 🌳🌳 */ 𝑥 = 1;{end}/* é🌳 */ assert(𝑥 == 1);{end}");
        let mut file = client.open_as(&format!("untitled:{index}"), &text);
        assert_eq!(client.settled(&file).verdict(), "verified");
        let results = client.edit(&mut file, "= 1;", "= 2;");
        let range = &only(results.errors())["range"];
        assert_eq!(range["start"], json!({ "line": 2, "character": 10 }));
        assert!(covered(&file.text, range).starts_with("assert"));
        assert!(client.hover(&file, "𝑥 == 1").contains("int 𝑥"));
    }
}

#[test]
fn several_changes_in_one_message_apply_in_order() {
    let mut client = Client::start();
    let mut file = client.open("junk");
    let at = |line, character| json!({ "line": line, "character": character });
    let changes = json!([
        { "text": "x = 1;\nassert(x == 1);" },
        { "range": { "start": at(0, 99), "end": at(0, 99) }, "text": "\nx++;" },
        { "range": { "start": at(2, 12), "end": at(2, 13) }, "text": "2" },
    ]);
    client.change(&mut file, changes);
    assert_eq!(client.settled(&file).verdict(), "verified");
}

#[test]
fn input_past_a_limit_is_refused_and_the_next_edit_recovers() {
    let mut client = Client::start();
    let deep = 100_000;
    let parentheses = format!("x = {}1{};", "(".repeat(deep), ")".repeat(deep));
    for (index, text) in [parentheses, "if (*) ".repeat(deep) + "x = 1;", " ".repeat(9 << 20)].iter().enumerate() {
        let mut file = client.open_as(&format!("untitled:{index}"), text);
        let results = client.settled(&file);
        assert_eq!((results.verdict(), string(&only(results.errors())["code"])), ("invalid", "limit"));
        let start = json!({ "textDocument": { "uri": file.uri }, "position": { "line": 0, "character": 0 } });
        assert_eq!(client.request("textDocument/hover", start), Value::Null);
        client.change(&mut file, json!([{ "text": "x = 1;" }]));
        assert_eq!(client.settled(&file).verdict(), "verified");
    }
}

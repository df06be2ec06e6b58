//! The features that need no verification, each once through the protocol.

use serde_json::{Value, json};

use crate::client::{Client, File};
use crate::programs::THREE_ENTRY_POINTS;
use crate::text::{covered, line_of, list, number, string};

fn open() -> (Client, File) {
    let mut client = Client::start();
    let file = client.open(&THREE_ENTRY_POINTS.replace("a = first", "/* 🌳 */ a = first").replace('\n', "\r\n"));
    (client, file)
}

fn with(mut params: Value, key: &str, value: Value) -> Value {
    params[key] = value;
    params
}

fn strings<'a>(items: &'a Value, key: &str) -> Vec<&'a str> {
    list(items).iter().map(|item| string(&item[key])).collect()
}

#[test]
fn names_lead_to_their_definitions_and_uses() {
    let (mut client, file) = open();
    let definition = client.request("textDocument/definition", file.at("first(1)"));
    assert_eq!(
        (string(&definition["uri"]), line_of(&file.text, &definition["range"])),
        (&*file.uri, "int first(int n)")
    );

    let params = with(file.at("p->data"), "context", json!({ "includeDeclaration": false }));
    let references = client.request("textDocument/references", params);
    let lines: Vec<_> = list(&references).iter().map(|found| line_of(&file.text, &found["range"])).collect();
    assert_eq!(lines, ["requires node(p, _, 5)", "return p->data;"]);
    assert_eq!(list(&client.request("textDocument/documentHighlight", file.at("p->data"))).len(), 3);
    assert!(client.hover(&file, "first(1)").contains("int first(int n)"));
    client.settled(&file);
    assert!(client.hover(&file, "first(int").contains("✓ verified"));
}

#[test]
fn rename_changes_every_use_or_says_why_not() {
    let (mut client, mut file) = open();
    assert_eq!(covered(&file.text, &client.request("textDocument/prepareRename", file.at("first(1)"))), "first");
    let id = client.ask("textDocument/rename", with(file.at("first(1)"), "newName", json!("second")));
    assert!(string(&client.response(id)["error"]["message"]).contains("second"));

    let expected = file.text.replace("first", "étape");
    let edit = client.request("textDocument/rename", with(file.at("first(1)"), "newName", json!("étape")));
    let edits = edit["changes"][&file.uri].clone();
    client.apply(&mut file, &edits);
    assert_eq!((client.settled(&file).state("étape"), &file.text), ("verified", &expected));
}

#[test]
fn symbols_folds_and_tokens_describe_the_file() {
    let mut client = Client::spawn();
    let answer = client.request("initialize", json!({ "capabilities": {} }));
    let legend = &answer["capabilities"]["semanticTokensProvider"]["legend"]["tokenTypes"];
    let file = client.open(THREE_ENTRY_POINTS);

    let symbols = client.request("textDocument/documentSymbol", file.whole());
    assert_eq!(strings(&symbols, "name")[..3], ["first", "helper", "second"]);
    let folds = client.request("textDocument/foldingRange", file.whole());
    assert!(list(&folds).iter().any(|fold| number(&fold["startLine"]) <= 3 && fold["endLine"] == 4), "{folds}");
    let tokens = client.request("textDocument/semanticTokens/full", file.whole());
    let function = list(&tokens["data"]).chunks(5).find(|token| legend[number(&token[3])] == "function").unwrap();
    assert_eq!((number(&function[0]), number(&function[2])), (0, "first".len()));
}

#[test]
fn completion_and_signature_help_work_in_unfinished_code() {
    let (mut client, mut file) = open();
    client.replace(&mut file, "p->data;", "p->;");
    assert_eq!(
        strings(&client.request("textDocument/completion", file.at(";\r\n}\r\n\r\n/*")), "label"),
        ["next", "data"]
    );
    client.replace(&mut file, "first(1);", "first( ;");
    let help = client.request("textDocument/signatureHelp", file.at(" ;"));
    assert!(strings(&help["signatures"], "label")[0].contains("first(int n)"), "{help}");
}

#[test]
fn formatting_keeps_comments_is_idempotent_and_leaves_a_broken_file_alone() {
    let mut client = Client::start();
    let mut file = client.open("x=1; // 🌳 one\nassert( x==1 );");
    let params = with(file.whole(), "options", json!({ "tabSize": 2, "insertSpaces": true }));
    let edits = client.request("textDocument/formatting", params.clone());
    client.apply(&mut file, &edits);
    assert!(file.text.starts_with("x = 1; ") && file.text.ends_with("// 🌳 one\nassert(x == 1);\n"), "{}", file.text);
    assert_eq!(client.request("textDocument/formatting", params.clone()), json!([]));

    client.replace(&mut file, "x = 1;", "x=;");
    assert_eq!(client.request("textDocument/formatting", params), Value::Null);
}

//! A client gets only what it has declared that it can take.

use serde_json::{Value, json};

use crate::client::{Client, File, capabilities, only};
use crate::programs::RUNNING_EXAMPLE;
use crate::text::{list, string};

const DECLARATIONS: &str =
    "struct Pair { int left; }\nconst int MOST = 1;\nint f(int a, int b) { return a; }\nf(1, 2);";

/// Also returns what the server says that it can do.
fn open(capabilities: Value, text: &str) -> (Client, File, Value) {
    let mut client = Client::spawn();
    let offered = client.request("initialize", json!({ "capabilities": capabilities }))["capabilities"].take();
    let file = client.open(text);
    client.settled(&file);
    (client, file, offered)
}

fn declaring(feature: &str, declared: Value) -> Value {
    json!({ "textDocument": { feature: declared } })
}

fn actions_at(client: &mut Client, file: &File, needle: &str) -> Value {
    let range = file.range(file.find(needle)..file.find(needle));
    let params = json!({ "textDocument": { "uri": file.uri }, "range": range, "context": { "diagnostics": [] } });
    client.request("textDocument/codeAction", params)
}

#[test]
fn hovers_are_in_the_preferred_markup() {
    let mut plain_with_explorer = capabilities();
    plain_with_explorer["textDocument"]["hover"] = json!({ "contentFormat": ["plaintext", "markdown"] });
    for capabilities in [json!({}), plain_with_explorer] {
        let (mut client, file, _) = open(capabilities, RUNNING_EXAMPLE);
        for (needle, words) in [("while(res", "Tracking {x}"), ("res==1", "State before this statement")] {
            let hover = client.request("textDocument/hover", file.at(needle))["contents"].take();
            let text = string(&hover["value"]);
            assert!(hover["kind"] == "plaintext" && text.contains(words), "{hover}");
            assert!(["**", "`", "]("].iter().all(|mark| !text.contains(mark)), "{text}");
        }
    }
    let (mut client, file, _) = open(declaring("hover", json!({ "contentFormat": ["markdown"] })), RUNNING_EXAMPLE);
    let hover = client.request("textDocument/hover", file.at("while(res"))["contents"].take();
    assert!(hover["kind"] == "markdown" && string(&hover["value"]).starts_with("**Invariant**"), "{hover}");
}

#[test]
fn symbols_are_nested_and_of_newer_kinds_only_when_declared() {
    let (mut client, file, _) = open(json!({}), DECLARATIONS);
    let flat = client.request("textDocument/documentSymbol", file.whole());
    let (pair, left) = (&flat[0], &flat[1]);
    assert_eq!((&pair["kind"], string(&pair["location"]["uri"])), (&json!(5), &*file.uri));
    assert_eq!((string(&left["name"]), string(&left["containerName"])), ("left", "Pair"));

    let kinds = json!({ "valueSet": Vec::from_iter(1..=26) });
    let declared = json!({ "hierarchicalDocumentSymbolSupport": true, "symbolKind": kinds });
    let (mut client, file, _) = open(declaring("documentSymbol", declared), DECLARATIONS);
    let pair = client.request("textDocument/documentSymbol", file.whole())[0].take();
    assert_eq!((&pair["kind"], &pair["children"][0]["name"]), (&json!(23), &json!("left")));
}

#[test]
fn completions_are_of_declared_kinds() {
    let listing = |kinds: Value| declaring("completion", json!({ "completionItemKind": { "valueSet": kinds } }));
    let cases = [
        (json!({}), json!([7, 6])),
        (listing(json!(Vec::from_iter(1..=25))), json!([22, 21])),
        (listing(json!([1, 6])), json!([null, 6])),
    ];
    for (capabilities, expected) in cases {
        let (mut client, file, _) = open(capabilities, DECLARATIONS);
        let items = client.request("textDocument/completion", file.at("f(1, 2)"));
        let kind = |label: &str| only(list(&items).iter().filter(|item| item["label"] == label))["kind"].clone();
        assert_eq!(json!([kind("Pair"), kind("MOST")]), expected);
    }
}

#[test]
fn a_parameter_is_given_by_offsets_only_when_declared() {
    let offsets = json!({ "signatureInformation": { "parameterInformation": { "labelOffsetSupport": true } } });
    for (capabilities, label) in [(json!({}), json!("int b")), (declaring("signatureHelp", offsets), json!([13, 18]))] {
        let (mut client, file, _) = open(capabilities, DECLARATIONS);
        let help = client.request("textDocument/signatureHelp", file.at("2);"));
        assert_eq!(help["signatures"][0]["parameters"][1]["label"], label);
    }
}

#[test]
fn options_for_renaming_and_actions_are_offered_only_when_declared() {
    let (.., offered) = open(json!({}), "");
    assert_eq!((&offered["renameProvider"], &offered["codeActionProvider"]), (&json!(true), &json!(true)));

    let actions = json!({ "codeActionLiteralSupport": { "codeActionKind": { "valueSet": ["quickfix"] } } });
    let text = json!({ "rename": { "prepareSupport": true }, "codeAction": actions });
    let (.., offered) = open(json!({ "textDocument": text, "workspace": { "applyEdit": true } }), "");
    assert_eq!(offered["renameProvider"], json!({ "prepareProvider": true }));
    assert_eq!(offered["codeActionProvider"]["codeActionKinds"][0], "quickfix");
    assert_eq!(offered["executeCommandProvider"], Value::Null);
}

#[test]
fn without_literals_an_action_is_a_command_that_edits_only_its_own_version() {
    let (mut client, file, _) = open(json!({}), RUNNING_EXAMPLE);
    assert_eq!(actions_at(&mut client, &file, "while(res"), json!([]));

    let (mut client, mut file, offered) = open(json!({ "workspace": { "applyEdit": true } }), RUNNING_EXAMPLE);
    let command = only(list(&actions_at(&mut client, &file, "while(res"))).clone();
    assert_eq!(offered["executeCommandProvider"]["commands"], json!([command["command"]]));
    client.request("workspace/executeCommand", command.clone());
    let edits = only(client.all("workspace/applyEdit"))["edit"]["changes"][&file.uri].clone();
    client.apply(&mut file, &edits);
    assert!(file.text.contains("invariant ") && client.settled(&file).verdict() == "verified", "{}", file.text);

    let id = client.ask("workspace/executeCommand", command);
    assert!(string(&client.response(id)["error"]["message"]).contains("has changed"));
    assert_eq!(client.all("workspace/applyEdit").len(), 1);
}

#[test]
fn a_diagnostic_leaves_out_what_the_client_refuses() {
    let refusal = declaring("publishDiagnostics", json!({ "relatedInformation": false, "dataSupport": false }));
    let (mut client, file, _) = open(refusal, "x = 1; assert(x == 2);");
    let error = only(client.settled(&file).diagnostics);
    assert_eq!((error.get("relatedInformation"), error.get("data")), (None, None));
}

#[test]
fn folds_and_tokens_keep_to_the_declared_limit_and_kinds() {
    let folds = json!({ "rangeLimit": 1, "foldingRangeKind": { "valueSet": ["region"] } });
    let tokens = json!({ "requests": {}, "formats": ["relative"], "tokenTypes": ["function"], "tokenModifiers": [] });
    let text = "void f() {\n  x = 1;\n}\n// a\n// b\n// c\n";
    let (mut client, file, _) =
        open(json!({ "textDocument": { "foldingRange": folds, "semanticTokens": tokens } }), text);
    assert_eq!(client.request("textDocument/foldingRange", file.whole()), json!([{ "startLine": 3, "endLine": 5 }]));
    assert_eq!(client.request("textDocument/semanticTokens/full", file.whole())["data"], json!([0, 5, 1, 2, 0]));
}

//! While a line is half typed, what was known stays in sight, and the error waits.

use serde_json::json;

use crate::client::{Client, only};
use crate::marks::hints;
use crate::programs::RUNNING_EXAMPLE;
use crate::proof_view::view;
use crate::text::{covered, list, string};

#[test]
fn a_broken_procedure_keeps_its_invariants_hints_and_states() {
    let (mut client, mut file) = Client::with_file(RUNNING_EXAMPLE);
    let (invariant, state) = (view(&mut client, &file, "while(res"), view(&mut client, &file, "d = t->data"));
    client.edit(&mut file, "  d = t->data", "  e d = t->data");
    client.replace(&mut file, "e d =", "e = t->\n  d =");
    assert_eq!(client.edit(&mut file, "r = nil;", "\nr = nil;").verdict(), "invalid");

    let kept = view(&mut client, &file, "while(res");
    assert_eq!((&kept["outdated"], &kept["version"], &kept["cases"]), (&json!(true), &json!(4), &invariant["cases"]));
    assert_eq!(covered(&file.text, &kept["subject"]["range"]), "while(res==0 && t!=nil)");
    assert!(string(&kept["tracked"][0]["cause"]).ends_with("at line 22."), "{kept}");
    assert_eq!(view(&mut client, &file, "d = t->data")["subject"]["text"], "d = t->data;");
    assert!(!list(&state["cases"]).is_empty() && view(&mut client, &file, "e = t->")["cases"] == state["cases"]);

    let hover = client.hover(&file, "while(res");
    assert!(hover.starts_with("**Invariant** (outdated)") && hover.contains("`{x}`"), "{hover}");
    let hint = hints(&mut client, &file).pop().unwrap();
    assert_eq!(
        (&hint["label"], &hint["position"]),
        (&json!("tracking {x} (outdated)"), &file.at("{\n  e =")["position"])
    );

    client.edit(&mut file, "e = t->\n", "\n");
    assert_eq!(view(&mut client, &file, "while(res")["outdated"], false);
    assert_eq!(hints(&mut client, &file).pop().unwrap()["label"], "tracking {x}");
}

#[test]
fn a_deleted_loop_keeps_no_hint() {
    let (mut client, mut file) = Client::with_file(RUNNING_EXAMPLE);
    client.edit(&mut file, "while(res==0 && t!=nil)", "if (");
    assert_eq!(hints(&mut client, &file).len(), 1);
}

#[test]
fn a_syntax_error_waits_until_a_save_or_a_pause() {
    let mut client = Client::with_proof_view(json!({ "syntaxErrorDelay": 10 }));
    let mut file = client.open("x = 1;\nassert(x == 1);\n");
    client.settled(&file);
    client.replace(&mut file, "assert", "y = z +\nassert");
    let waiting = client.results(&file, |_| true);
    assert_eq!((waiting.verdict(), waiting.state("main"), waiting.is_settled()), ("outdated", "outdated", false));
    assert_eq!((waiting.diagnostics.len(), &waiting.status["proved"]), (0, &json!([])));
    let saved = client.settled_after(&file, "textDocument/didSave", file.whole());
    assert!(saved.verdict() == "invalid" && saved.errors().iter().any(|error| error["code"] == "syntax"));
    client.replace(&mut file, "z +", "x +");
    assert_eq!(client.results(&file, |_| true).verdict(), "invalid", "an error that is shown does not flicker");

    client.edit(&mut file, "y = x +\n", "");
    client.configure(&file, json!({ "syntaxErrorDelay": 0.2 }));
    assert_eq!(only(client.edit(&mut file, "x = 1;", "x = ;").errors())["code"], "syntax");
}

#[test]
fn other_errors_and_those_of_a_file_that_is_opened_do_not_wait() {
    let mut client = Client::with_proof_view(json!({ "syntaxErrorDelay": 10 }));
    let mut file = client.open("x = ;");
    assert_eq!(client.results(&file, |_| true).verdict(), "invalid");
    client.edit(&mut file, "x = ;", "x = 1;");
    client.replace(&mut file, "1", "y");
    assert_eq!(only(client.results(&file, |_| true).errors())["code"], "name");
}

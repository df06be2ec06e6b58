//! An edit verifies again only what it may have changed.

use std::sync::Arc;

use serde_json::{Value, json};

use crate::client::{Client, File, only};
use crate::programs::{THREE_ENTRY_POINTS, procedure};
use crate::puppet::Puppet;
use crate::text::covered;

const NOTHING: [&str; 0] = [];

fn verified_file(settings: Value) -> (Arc<Puppet>, Client, File) {
    let puppet = Puppet::new();
    let mut client = Client::with_puppet(&puppet, settings);
    let file = client.open(THREE_ENTRY_POINTS);
    assert_eq!(client.settled(&file).verdict(), "verified");
    assert_eq!(started(&puppet), ["first", "main", "second"]);
    (puppet, client, file)
}

/// On a loaded machine an entry point may need a second turn.
fn started(puppet: &Puppet) -> Vec<String> {
    let mut names = puppet.take("start");
    names.dedup();
    names
}

#[test]
fn only_entry_points_whose_graph_inlined_callees_or_callees_contracts_changed_are_verified() {
    let (puppet, mut client, mut file) = verified_file(Value::Null);
    let edits: [(&str, &str, &[&str]); 6] = [
        ("int helper", "// a comment\n\n\nint  helper", &[]),
        ("return n + 1;", "return n + 2;", &["first"]),
        ("result > 0", "result > 1", &["first", "main"]),
        ("n + n", "n + n + 1", &["main"]),
        ("int first", &format!("{}int first", procedure("third")), &["third"]),
        ("n + n + 1", "n + n", &[]),
    ];
    for (old, new, expected) in edits {
        assert_eq!(client.edit(&mut file, old, new).verdict(), "verified", "{new}");
        assert_eq!(started(&puppet), expected, "{new}");
    }
}

#[test]
fn the_checker_runs_on_every_proof_that_an_edit_keeps() {
    let (puppet, mut client, mut file) = verified_file(Value::Null);
    assert_eq!(client.edit(&mut file, "return n + 1;", "m = n; return m + 2;").verdict(), "verified");
    puppet.wait_for("accept", "main");
    puppet.wait_for("accept", "second");
    assert_eq!(started(&puppet), ["first"]);
}

#[test]
fn a_kept_proof_that_the_checker_rejects_is_an_internal_error_until_the_next_edit() {
    let puppet = Puppet::new();
    let mut client = Client::with_puppet(&puppet, Value::Null);
    let mut file = client.open(&format!("{}x = 1;", procedure("lost")));
    assert_eq!(client.settled(&file).verdict(), "verified");

    client.replace(&mut file, "x = 1", "x = 2");
    let withdrawn = client.results(&file, |results| results.is_settled() && results.state("lost") == "unknown");
    assert_eq!((withdrawn.verdict(), withdrawn.state("main")), ("unknown", "verified"));
    assert!(only(withdrawn.warnings())["message"].as_str().unwrap().contains("internal error: the proof checker"));

    puppet.release("lost");
    assert_eq!(client.edit(&mut file, "x = 2", "x = 3").verdict(), "verified");
}

#[test]
fn a_kept_proof_whose_recheck_runs_out_of_time_is_unknown_until_the_next_edit() {
    let puppet = Puppet::new();
    let mut client = Client::with_puppet(&puppet, json!({ "timeout": 0.5 }));
    let mut file = client.open(&procedure("tardy"));
    assert_eq!(client.settled(&file).verdict(), "verified");

    client.replace(&mut file, "\n", "\n\n");
    let withdrawn = client.results(&file, |results| results.verdict() == "unknown");
    assert_eq!(only(withdrawn.warnings())["code"], "timeout");

    puppet.release("tardy");
    assert_eq!(client.edit(&mut file, "\n", "\n\n").verdict(), "verified");
}

#[test]
fn a_recheck_that_an_edit_cuts_short_is_done_again() {
    let puppet = Puppet::new();
    let mut client = Client::with_puppet(&puppet, json!({ "timeout": 3600 }));
    let mut file = client.open(&procedure("tardy"));
    client.settled(&file);
    client.edit(&mut file, "\n", "\n\n");
    puppet.wait_for("recheck", "tardy");
    client.edit(&mut file, "\n", "\n\n");
    puppet.wait_for("reject", "tardy");
    puppet.release("tardy");
    puppet.wait_for("accept", "tardy");
    client.edit(&mut file, "\n", "\n\n");
    assert!(client.all("sepal/status").iter().all(|status| status["verdict"] != "unknown"));
}

#[test]
fn a_result_that_ran_a_callees_body_does_not_outlive_that_body() {
    let (_, mut client, mut file) = verified_file(Value::Null);
    assert_eq!(client.edit(&mut file, "helper(a) > 1", "helper(a) == 4").state("main"), "unknown");
    assert_eq!(client.edit(&mut file, "return n + 1;", "return n + 2;").state("main"), "violated");
}

#[test]
fn a_syntax_error_in_one_procedure_leaves_the_others_results_standing() {
    let (puppet, mut client, mut file) = verified_file(Value::Null);
    assert_eq!(client.edit(&mut file, "> 1", "< 1").state("main"), "violated");
    started(&puppet);

    let broken = client.edit(&mut file, "p->data;", "p->;");
    assert_eq!(broken.verdict(), "invalid");
    assert_eq!(["first", "second", "main"].map(|name| broken.state(name)), ["verified", "invalid", "violated"]);
    assert_eq!(broken.errors().iter().map(|error| &error["code"]).collect::<Vec<_>>(), ["syntax", "assertion"]);

    assert_eq!(client.edit(&mut file, "p->;", "p->data;").state("second"), "verified");
    assert_eq!(started(&puppet), NOTHING);
}

#[test]
fn a_caller_of_a_broken_procedure_is_not_shown_as_verified() {
    let (_, mut client, mut file) = verified_file(Value::Null);
    let broken = client.edit(&mut file, "n + n;", "n + ;");
    assert_eq!((broken.verdict(), broken.state("main"), broken.state("first")), ("invalid", "invalid", "verified"));
}

#[test]
fn on_save_changed_code_is_outdated_until_it_is_saved() {
    let (puppet, mut client, mut file) = verified_file(json!({ "sepal": { "verifyOn": "save" } }));
    let edited = client.edit(&mut file, "result == 5", "result == 6");
    assert_eq!((edited.verdict(), edited.state("second"), edited.state("first")), ("outdated", "outdated", "verified"));
    assert_eq!(started(&puppet), NOTHING);

    let saved = client.settled_after(&file, "textDocument/didSave", file.whole());
    assert!(covered(&file.text, &only(saved.errors())["range"]).contains("result == 6"));
    assert_eq!(started(&puppet), ["second"]);
}

#[test]
fn a_new_domain_verifies_everything_again_and_a_new_timeout_keeps_what_finished() {
    let (puppet, mut client, file) = verified_file(Value::Null);
    client.configure(&file, json!({ "timeout": 30 }));
    assert_eq!(started(&puppet), NOTHING);
    client.configure(&file, json!({ "timeout": 30, "domain": "mls" }));
    assert_eq!(started(&puppet), ["first", "main", "second"]);
}

//! What the client sees while verification is slow, superseded, out of time or crashing.

use std::sync::Arc;

use serde_json::{Value, json};

use crate::client::{Client, File, Results, only};
use crate::programs::{RUNNING_EXAMPLE, procedure};
use crate::puppet::Puppet;
use crate::text::{list, number, string};

/// A server for which time never runs out.
fn open(text: &str) -> (Arc<Puppet>, Client, File) {
    let puppet = Puppet::new();
    let mut client = Client::with_puppet(&puppet, json!({ "timeout": 3600 }));
    let file = client.open(text);
    (puppet, client, file)
}

fn wait_for_progress(client: &mut Client, kind: &str) -> Value {
    let found = client.wait_for(0, |message| message["params"]["value"]["kind"] == kind);
    client.heard[found]["params"]["token"].clone()
}

fn was_ever_verified(client: &Client) -> bool {
    client.all("sepal/status").iter().any(|status| status["verdict"] == "verified")
}

#[test]
fn each_procedure_is_published_as_it_finishes_and_hovers_are_answered_meanwhile() {
    let (puppet, mut client, file) = open(&(procedure("slow") + RUNNING_EXAMPLE));
    let partial = client.results(&file, |results| results.state("main") == "verified");
    assert_eq!((partial.verdict(), partial.state("slow"), partial.information().len()), ("running", "running", 1));
    assert!(client.hover(&file, "while(res").contains("Invariant"));
    assert_eq!(client.request("textDocument/codeLens", file.whole())[0]["command"]["title"], "verifying…");
    let token = wait_for_progress(&mut client, "begin");

    let from = client.heard.len();
    puppet.release("slow");
    assert_eq!(client.settled(&file).verdict(), "verified");
    assert_eq!(wait_for_progress(&mut client, "end"), token);
    client.wait_for(from, |message| message["method"] == "workspace/codeLens/refresh");
}

#[test]
fn superseded_work_is_cancelled_and_work_that_is_still_wanted_goes_on() {
    let (puppet, mut client, mut file) = open(&(procedure("slow") + &procedure("quick")));
    client.results(&file, |results| results.state("quick") == "verified");
    client.replace(&mut file, "int quick(int n) ensures result > n", "// moved\nint quick(int n) ensures result < n");
    client.results(&file, |results| results.state("quick") == "violated");
    assert_eq!(puppet.take("cancel").len(), 0);
    assert_eq!(puppet.take("start").iter().filter(|name| *name == "slow").count(), 1);

    client.replace(&mut file, "n + 1", "n + 2");
    puppet.wait_for("cancel", "slow");
    assert_eq!(client.results(&file, |_| true).state("slow"), "running");
}

#[test]
fn a_late_result_does_not_replace_a_newer_one() {
    let (puppet, mut client, mut file) = open(&procedure("deaf"));
    puppet.wait_for("start", "deaf");
    let newer = client.edit(&mut file, "deaf(int n) ensures result > n", "other(int n) ensures result < n");
    assert_eq!(newer.verdict(), "violated");
    puppet.release("deaf");
    puppet.wait_for("end", "deaf");

    assert_eq!(client.edit(&mut file, "\n", "\n\n").verdict(), "violated");
    assert!(!was_ever_verified(&client));
    assert!(client.all("textDocument/publishDiagnostics").iter().map(|sent| number(&sent["version"])).is_sorted());
}

#[test]
fn a_timeout_is_unknown_and_stands_until_the_setting_changes() {
    let puppet = Puppet::new();
    let mut client = Client::with_puppet(&puppet, json!({ "timeout": 0.3 }));
    let mut file = client.open(&procedure("slow"));
    let results = client.settled(&file);
    assert_eq!((results.verdict(), string(&only(results.warnings())["code"])), ("unknown", "timeout"));
    assert_eq!(wait_for_progress(&mut client, "begin"), wait_for_progress(&mut client, "end"));

    puppet.release("slow");
    assert_eq!(client.edit(&mut file, "int slow", "// a comment\nint slow").verdict(), "unknown");
    assert!(!was_ever_verified(&client));
    assert_eq!(client.configure(&file, json!({ "timeout": 60 })).verdict(), "verified");
}

#[test]
fn progress_ends_when_the_text_breaks_the_file_is_closed_or_the_server_is_shut_down() {
    let endings: [fn(&mut Client, &mut File); 3] = [
        |client, file| assert_eq!(client.edit(file, "return", "retur n").verdict(), "invalid"),
        |client, file| client.notify("textDocument/didClose", file.whole()),
        |client, _| assert_eq!(client.request("shutdown", Value::Null), Value::Null),
    ];
    for end in endings {
        let (puppet, mut client, mut file) = open(&procedure("slow"));
        let token = wait_for_progress(&mut client, "begin");
        puppet.wait_for("start", "slow");
        end(&mut client, &mut file);
        assert_eq!(wait_for_progress(&mut client, "end"), token);
        puppet.wait_for("cancel", "slow");
        assert!(!was_ever_verified(&client));
    }
}

#[test]
fn a_panic_becomes_a_diagnostic_and_the_next_edit_recovers() {
    let (puppet, mut client, mut file) = open(&(procedure("crash") + &procedure("sound")));
    let results = client.settled(&file);
    assert_eq!((results.verdict(), results.state("sound")), ("unknown", "verified"));
    let warning = only(results.warnings());
    assert!(warning["code"] == "internal" && string(&warning["message"]).contains("strings are cut"), "{warning}");

    puppet.release("crash");
    assert_eq!(client.edit(&mut file, "\n", "\n\n").verdict(), "verified");
}

#[test]
fn more_slow_entry_points_than_cores_hold_up_neither_another_file_nor_a_quick_procedure() {
    let count = 2 * std::thread::available_parallelism().unwrap().get() + 1;
    let names: Vec<_> = (0..count).map(|index| format!("slow{index}")).collect();
    let (puppet, mut client, slow) = open(&(names.iter().map(|name| procedure(name)).collect::<String>() + "x = 1;"));
    let small = client.open_as("untitled:small", RUNNING_EXAMPLE);
    assert_eq!(client.settled(&small).verdict(), "verified");
    let partial = client.results(&slow, |results| results.state("main") == "verified");
    assert!(names.iter().all(|name| partial.state(name) == "running"), "{partial:#?}");

    names.iter().for_each(|name| puppet.release(name));
    assert_eq!(client.settled(&slow).verdict(), "verified");
}

#[test]
fn a_slow_entry_point_is_first_proved_from_its_previous_result() {
    let (puppet, mut client, mut file) = open(&procedure("slow"));
    client.results(&file, |results| results.verdict() == "running");
    puppet.wait_for("start", "slow");
    std::thread::sleep(std::time::Duration::from_millis(20));
    puppet.release("slow");
    client.settled(&file);
    puppet.hold("slow");

    client.replace(&mut file, "n + 1", "n + 2");
    let early = client.results(&file, |results| results.verdict() == "verified");
    assert!(!early.is_settled());
    assert_eq!(puppet.take("warm"), ["slow"]);

    client.replace(&mut file, "n + 2", "n - 2");
    assert_eq!(client.results(&file, |_| true).verdict(), "running");
    puppet.release("slow");
    assert_eq!(client.results(&file, Results::is_settled).verdict(), "violated");
}

#[test]
fn no_status_follows_the_settled_one_of_a_version() {
    let (_, mut client, mut file) = open(&(0..8).map(|index| procedure(&format!("p{index}"))).collect::<String>());
    for _ in 0..30 {
        client.settled(&file);
        let global = format!("int global{};", file.version);
        client.splice(&mut file, 0..0, &global);
    }
    client.settled(&file);
    let settled = client.all("sepal/status").into_iter().filter(|status| status["busy"] == false);
    assert_eq!(settled.map(|status| number(&status["version"])).collect::<Vec<_>>(), Vec::from_iter(1..=31));
}

#[test]
fn a_request_sees_the_edits_before_it_and_none_after_it() {
    let (_, mut client, mut file) = open("x = 1;");
    let mut asked = Vec::new();
    for line in 1..20 {
        client.splice(&mut file, 0..0, "\n");
        asked.push((line, client.ask("textDocument/codeLens", file.whole())));
    }
    for (line, id) in asked {
        assert_eq!(only(list(&client.response(id)["result"]))["range"]["start"]["line"], line);
    }
}

#[test]
fn the_verdict_does_not_wait_for_simpler_invariants_and_an_edit_cancels_them() {
    let puppet = Puppet::new();
    let mut client = Client::with_puppet(&puppet, json!({}));
    let mut file = client.open("void wordy(Node p) requires lseg(p, nil) { while (p != nil) p = p->next; }");
    assert_eq!(client.settled(&file).verdict(), "verified");
    puppet.wait_for("simplify", "wordy");
    assert!(client.hover(&file, "while").contains("the proof checker has not confirmed"));

    assert_eq!(client.edit(&mut file, "void", " void").verdict(), "verified");
    puppet.wait_for("cancel", "wordy");
    puppet.release("wordy");
    let hover = client.hover(&file, "while");
    assert!(hover.contains("lseg(p, nil)") && !hover.contains("summary"), "{hover}");
}

#[test]
fn a_loop_that_is_asked_about_does_not_wait_for_the_invariants_of_others() {
    let puppet = Puppet::new();
    let mut client = Client::with_puppet(&puppet, json!({}));
    let mut file = client.open("void wordy(Node p) requires lseg(p, nil) { while (p != nil) p = p->next; }\n");
    puppet.wait_for("simplify", "wordy");
    puppet.take("simplify");
    client.edit(&mut file, "\n", "\nvoid plain(Node q) requires lseg(q, nil) { for (; q != nil; q = q->next) {} }");
    puppet.wait_for("simplify", "wordy");
    // On a busy machine the first answers may come before the simpler invariant does.
    let hover = (0..20).map(|_| client.hover(&file, "for")).find(|hover| !hover.contains("summary"));
    assert!(hover.is_some_and(|hover| hover.contains("lseg(q, nil)")));
    assert!(client.hover(&file, "while").contains("the proof checker has not confirmed"));
}

#[test]
fn a_hover_is_answered_while_its_invariant_and_another_procedure_both_stall() {
    let wordy = "void wordy(Node p) requires lseg(p, nil) { while (p != nil) p = p->next; }\n";
    let (puppet, mut client, file) = open(&(procedure("slow") + wordy));
    client.results(&file, |results| results.state("wordy") == "verified");
    assert!(client.hover(&file, "while").contains("the proof checker has not confirmed"));

    puppet.wait_for("simplify", "wordy");
    puppet.release("wordy");
    let is_simplified = |_| {
        // The proof view waits for the simpler invariant, which the hover does not.
        client.request("sepal/proofView", file.at("while"));
        !client.hover(&file, "while").contains("summary")
    };
    assert!((0..20).any(is_simplified));
    assert_eq!(client.request("textDocument/codeLens", file.whole())[0]["command"]["title"], "verifying…");
}

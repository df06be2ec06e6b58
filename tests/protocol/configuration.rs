//! Which of the settings that a client gives are in force.

use serde_json::{Value, json};

use crate::client::{Client, File, capabilities, only};
use crate::programs::RUNNING_EXAMPLE;
use crate::text::string;

const CHANGE: &str = "workspace/didChangeConfiguration";

fn start(options: Value, configuration: Value) -> (Client, File) {
    let mut client = Client::spawn();
    client.configuration = configuration;
    let mut client = client.initialize(json!({ "capabilities": capabilities(), "initializationOptions": options }));
    let file = client.open(RUNNING_EXAMPLE);
    (client, file)
}

/// Answers the next request for the configuration, and waits until the server has read the answer.
fn answer_pull(client: &mut Client, file: &File, from: usize) {
    client.wait_for(from, |message| message["method"] == "workspace/configuration");
    client.request("textDocument/codeLens", file.whole());
}

fn shows_spurious(client: &mut Client, file: &mut File) -> bool {
    !client.edit(file, "\n", "\n\n").information().is_empty()
}

#[test]
fn a_change_that_says_nothing_of_sepal_keeps_the_settings() {
    let (mut client, mut file) = start(json!({ "showSpurious": false }), Value::Null);
    answer_pull(&mut client, &file, 0);
    for settings in [json!({}), json!({ "python": { "timeout": 1 } }), json!({ "sepal": null }), Value::Null] {
        let from = client.heard.len();
        client.notify(CHANGE, json!({ "settings": settings }));
        answer_pull(&mut client, &file, from);
        assert!(!shows_spurious(&mut client, &mut file), "{settings}");
    }
}

#[test]
fn later_settings_lie_over_the_initial_ones() {
    let (mut client, mut file) = start(json!({ "sepal": { "showSpurious": false } }), Value::Null);
    let changes = [(json!({ "timeout": 20 }), false), (json!({ "showSpurious": true }), true), (json!({}), true)];
    for (settings, is_shown) in changes.into_iter().chain([(json!({ "sepal": {} }), false)]) {
        client.notify(CHANGE, json!({ "settings": settings }));
        assert_eq!(shows_spurious(&mut client, &mut file), is_shown, "{settings}");
    }
}

#[test]
fn the_configuration_is_pulled_once_at_the_start() {
    let (mut client, mut file) = start(Value::Null, json!({ "showSpurious": false }));
    answer_pull(&mut client, &file, 0);
    assert!(!shows_spurious(&mut client, &mut file));
    assert_eq!(only(client.all("workspace/configuration"))["items"], json!([{ "section": "sepal" }]));
}

#[test]
fn a_late_answer_does_not_undo_a_newer_change() {
    let (mut client, mut file) = start(Value::Null, json!({ "showSpurious": false }));
    client.notify(CHANGE, json!({ "settings": { "showSpurious": true } }));
    answer_pull(&mut client, &file, 0);
    assert!(shows_spurious(&mut client, &mut file));
}

#[test]
fn a_bad_value_is_reported_once_and_is_no_link() {
    let settings = json!({ "domain": "[x](command:y)" });
    let (mut client, file) = start(settings.clone(), settings);
    answer_pull(&mut client, &file, 0);
    assert!(string(&only(client.all("window/showMessage"))["message"]).contains("not \"[x] (command:y)\""));
}

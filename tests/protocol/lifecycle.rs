//! Starting, ending, and surviving what a client may send.

use serde_json::{Value, json};

use crate::client::{Client, only};
use crate::programs::RUNNING_EXAMPLE;
use crate::text::string;

#[test]
fn ends_on_exit_with_its_input_still_open_after_a_shutdown_with_null_params() {
    let mut client = Client::start();
    client.open(RUNNING_EXAMPLE);
    assert_eq!(client.request("shutdown", Value::Null), Value::Null);
    client.notify("exit", Value::Null);
    assert_eq!(client.exit_status().code(), Some(0));
}

#[test]
fn exit_without_shutdown_is_a_failure() {
    let mut client = Client::start();
    client.send_body(r#"{"jsonrpc":"2.0","method":"exit"}"#);
    assert_eq!(client.exit_status().code(), Some(1));
}

#[test]
fn ends_at_the_end_of_input_even_inside_a_message() {
    let mut client = Client::start();
    client.open(RUNNING_EXAMPLE);
    client.send_bytes(b"Content-Length: 99999999999\r\n\r\n{");
    client.close_input();
    assert_eq!(client.exit_status().code(), Some(1));
}

#[cfg(unix)]
#[test]
fn ends_when_its_client_dies() {
    let editor = Client::spawn();
    let process = editor.process.as_ref().unwrap().id();
    let mut client = Client::spawn().initialize(json!({ "capabilities": {}, "processId": process }));
    let file = client.open(RUNNING_EXAMPLE);
    assert_eq!(client.settled(&file).verdict(), "verified");
    drop(editor);
    assert_eq!(client.exit_status().code(), Some(1));
}

#[test]
fn a_client_whose_process_cannot_be_seen_is_served() {
    let mut client = Client::spawn().initialize(json!({ "capabilities": {}, "processId": i32::MAX }));
    let file = client.open(RUNNING_EXAMPLE);
    assert_eq!(client.settled(&file).verdict(), "verified");
}

#[test]
fn survives_malformed_messages() {
    let mut client = Client::start();
    client.send_body("{not json");
    client.send_body("[1, 2]");
    client.send_bytes(b"Content-Length: many\r\n\r\n");
    client.send_bytes(b"\xff\xfe no header at all\r\n\r\n");
    client.send_body(r#"{"jsonrpc":"2.0","id":900,"result":null}"#);
    client.notify("textDocument/didChange", json!({ "textDocument": 7 }));
    let requests = [("textDocument/hover", -32602), ("no/such/method", -32601), ("$/noSuchMethod", -32601)];
    for (method, code) in requests {
        let id = client.ask(method, json!({}));
        assert_eq!(client.response(id)["error"]["code"], code, "{method}");
    }
    let refusals = client.heard.iter().filter(|message| message.get("id") == Some(&Value::Null));
    assert_eq!(refusals.map(|refusal| &refusal["error"]["code"]).collect::<Vec<_>>(), [-32700, -32600]);

    let file = client.open(RUNNING_EXAMPLE);
    assert_eq!(client.settled(&file).verdict(), "verified");
}

#[test]
fn a_request_before_initialize_or_about_a_file_that_is_not_open_is_answered() {
    let params =
        json!({ "textDocument": { "uri": "file:///absent.sepal" }, "position": { "line": 0, "character": 0 } });
    let mut client = Client::spawn();
    let id = client.ask("textDocument/hover", params.clone());
    assert_eq!(client.response(id)["error"]["code"], -32002);
    let mut client = client.initialize(json!({ "capabilities": {} }));
    assert_eq!(client.request("textDocument/hover", params), Value::Null);
}

#[test]
fn a_bad_setting_gets_a_warning_and_the_others_hold() {
    let settings = json!({ "timeout": -1, "showSpurious": false });
    let mut client = Client::spawn().initialize(json!({ "capabilities": {}, "initializationOptions": settings }));
    let file = client.open(RUNNING_EXAMPLE);
    let results = client.settled(&file);
    assert_eq!((results.verdict(), results.diagnostics.len()), ("verified", 0));
    assert!(string(&only(client.all("window/showMessage"))["message"]).contains("sepal.timeout must be"));
}

#[cfg(target_os = "linux")]
#[test]
fn idle_means_no_cpu() {
    use std::time::Duration;

    let mut client = Client::spawn().initialize(json!({ "capabilities": {}, "processId": std::process::id() }));
    let file = client.open(RUNNING_EXAMPLE);
    client.settled(&file);
    // The answer waits for the invariants to be simplified, which is the last work.
    client.hover(&file, "while(res");
    let path = format!("/proc/{}/stat", client.process.as_ref().unwrap().id());
    let ticks = || -> u64 {
        let stat = std::fs::read_to_string(&path).unwrap();
        let user_and_system = stat.rsplit_once(')').unwrap().1.split_whitespace().skip(11).take(2);
        user_and_system.map(|field| field.parse::<u64>().unwrap()).sum()
    };
    let before = ticks();
    std::thread::sleep(Duration::from_millis(1500));
    assert!(ticks() - before <= 2, "a tick is a hundredth of a second");
}

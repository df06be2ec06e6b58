//! A document's URI comes back as it was sent, and its name and text stay text.

use serde_json::{Value, json};

use crate::client::{Client, capabilities, only};
use crate::programs::procedure;
use crate::puppet::Puppet;
use crate::text::{list, string};

const URIS: [&str; 10] = [
    "file://host%40ssl/DavWWWRoot/a.sepal",
    "file://localhost/c%24/a.sepal",
    "file:///c%24/a.sepal",
    "file://b%C3%BCcher/a.sepal",
    "file://Bücher/a b/é.sepal",
    "file://wsl%24/Debian/a.sepal",
    "FILE:///C|/x/../a.sepal",
    "file:/a\\\"b.sepal",
    "vscode-remote://ssh-remote%2Bhost:port/a.sepal",
    "no scheme",
];

#[test]
fn every_message_has_the_uri_exactly_as_it_was_sent() {
    let folders = json!([{ "uri": URIS[0], "name": "share" }]);
    let params = json!({ "capabilities": capabilities(), "rootUri": URIS[0], "workspaceFolders": folders });
    let mut client = Client::spawn().initialize(params);
    let files = URIS.map(|uri| client.open_as(uri, "int head(Node p) requires lseg(p, nil) { return p->data; }"));
    for file in &files {
        let uri = &*file.uri;
        let error = only(client.settled(file).diagnostics);
        assert_eq!(error["relatedInformation"][0]["location"]["uri"], uri);

        let mut params = file.at("p->data");
        params["newName"] = json!("q");
        params["range"] = error["range"].clone();
        params["context"] = json!({ "includeDeclaration": true, "diagnostics": [error] });
        let mut ask = |method: &str| client.request(&format!("textDocument/{method}"), params.clone());
        assert_eq!(ask("definition")["uri"], uri);
        assert_eq!(ask("references")[0]["uri"], uri);
        assert_eq!(ask("documentSymbol")[0]["location"]["uri"], uri);
        assert_eq!(list(&ask("rename")["changes"][uri]).len(), 3);
        assert_eq!(ask("codeLens")[0]["command"]["arguments"][0]["uri"], uri);
        let actions = ask("codeAction");
        assert_eq!(list(&actions[0]["edit"]["changes"][uri]).len(), 1);
        assert_eq!(actions[1]["command"]["arguments"][0]["uri"], uri);

        let hover = client.hover(file, "p->data");
        let query = hover.split(['?', ')']).nth(1).unwrap();
        let arguments: Vec<u8> = percent_encoding::percent_decode_str(query).collect();
        assert_eq!(serde_json::from_slice::<Value>(&arguments).unwrap()[0]["uri"], uri);
    }
    for file in &files {
        let from = client.heard.len();
        client.notify("textDocument/didClose", file.whole());
        client.wait_for(from, |message| message["params"] == json!({ "uri": file.uri, "diagnostics": [] }));
    }
}

#[test]
fn a_file_name_is_text_in_the_progress_title() {
    let mut client = Client::with_puppet(&Puppet::new(), json!({ "timeout": 3600 }));
    let names = [
        ("file:///%5Bx%5D%28command%3Ay%29.sepal", "[x] (command:y).sepal"),
        ("file:///a/$(bug)%0A%1B%E2%80%AE.sepal?b/c", "$ (bug)\\n\\u{1b}\\u{202e}.sepal"),
        ("untitled:caf%C3%A9%20(1)", "café (1)"),
    ];
    for (uri, name) in names {
        let from = client.heard.len();
        client.open_as(uri, &procedure("slow"));
        let begin = client.wait_for(from, |message| message["params"]["value"]["kind"] == "begin");
        assert_eq!(client.heard[begin]["params"]["value"]["title"], format!("Verifying {name}"));
    }
}

#[test]
fn text_of_the_user_neither_links_nor_reorders() {
    let mut client = Client::start();
    let file = client.open("x = 1;\nassert(x /* \u{202E} */ == 2);");
    client.settled(&file);
    let run = client.request("sepal/counterExamples", file.whole())["counterExamples"][0].take();
    assert!(string(&list(&run["steps"]).last().unwrap()["text"]).contains("/* \\u{202e} */"), "{run}");

    let mut params = file.at("x = 1");
    params["newName"] = json!("[x](command:y)");
    let id = client.ask("textDocument/rename", params);
    let refusal = client.response(id);
    assert!(string(&refusal["error"]["message"]).contains("[x] (command:y)"), "{refusal}");
}

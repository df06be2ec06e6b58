//! With verification on save, what is known of changed code stays in sight.

use serde_json::{Value, json};

use crate::client::{Client, File, Results, capabilities, only};
use crate::text::{covered, line_of, list, string};

const FAULTY: &str = "void f(int n) requires n > 0 {\n  x = 1;\n  assert(n > 0);\n  assert(x == 2);\n}\ny = 0;\n";

fn open() -> (Client, File) {
    let params = json!({ "capabilities": capabilities(), "initializationOptions": { "verifyOn": "save" } });
    let mut client = Client::spawn().initialize(params);
    let file = client.open(FAULTY);
    assert_eq!(client.settled(&file).state("f"), "violated");
    (client, file)
}

fn outdated(results: &Results) -> Vec<&Value> {
    results.diagnostics.iter().filter(|found| string(&found["message"]).starts_with("outdated: ")).collect()
}

fn save(client: &mut Client, file: &File) -> Results {
    client.settled_after(file, "textDocument/didSave", file.whole())
}

#[test]
fn a_fault_follows_its_text_until_the_save() {
    let (mut client, mut file) = open();
    client.replace(&mut file, "  x = 1;", "  assert(true);\n  /* 🌳 */ x = 3;");
    client.replace(&mut file, "y = 0", "y = 1");
    let edited = client.edit(&mut file, "assert(x == 2);", "z = 0; assert(x == 3); z++;");
    let fault = only(outdated(&edited));
    assert_eq!((edited.state("f"), only(edited.errors())), ("outdated", fault));
    assert_eq!((string(&fault["code"]), &fault["data"]), ("assertion", &json!({ "outdated": true })));
    assert_eq!(covered(&file.text, &fault["range"]).trim_end_matches(';'), "assert(x == 3)");
    let lines = list(&fault["relatedInformation"]).iter().map(|step| line_of(&file.text, &step["location"]["range"]));
    assert_eq!(lines.filter(|line| line.ends_with("x = 3;")).count(), 1);

    let saved = save(&mut client, &file);
    assert_eq!((saved.verdict(), saved.diagnostics.len()), ("verified", 0));
    assert_eq!(client.edit(&mut file, "x = 3", "x = 4").diagnostics.len(), 0);
}

#[test]
fn a_fault_outlasts_half_typed_code_and_is_current_again_after_an_undo() {
    let (mut client, mut file) = open();
    let first = client.settled(&file);
    for (old, new) in [("x = 1;", "x = ;"), ("void f", "void g"), ("void f", "void")] {
        let edited = client.edit(&mut file, old, new);
        assert_eq!(line_of(&file.text, &only(outdated(&edited))["range"]), "assert(x == 2);");
        assert_eq!(client.edit(&mut file, new, old).diagnostics, first.diagnostics);
    }
}

#[test]
fn a_fault_goes_with_its_text_and_with_the_saved_name_of_its_procedure() {
    let (mut client, mut file) = open();
    assert_eq!(client.edit(&mut file, "  assert(x == 2);\n", "").diagnostics.len(), 0);

    let (mut client, mut file) = open();
    client.replace(&mut file, "void f", "void g");
    assert_eq!(outdated(&client.edit(&mut file, "x == 2", "x == 1")).len(), 1);
    assert_eq!(save(&mut client, &file).diagnostics.len(), 0);
}

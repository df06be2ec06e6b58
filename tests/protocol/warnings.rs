//! Warnings: what is shown of them, when, and how one is silenced.

use std::path::Path;

use serde_json::{Value, json};

use crate::client::{Client, File, Results, capabilities, only};
use crate::puppet::Puppet;
use crate::text::{covered, line_of, list, string};

const VACUOUS: &str = "void f(int n)\n  requires n > 0 && n < 0\n{\n  assert(n == 7);\n}\nx = 1;\n";

fn is_unproved(diagnostic: &&Value) -> bool {
    string(&diagnostic["message"]).starts_with("unproved: ")
}

/// Of the warnings proper: an unproved check has their severity too.
fn codes(results: &Results) -> Vec<&str> {
    results.warnings().into_iter().filter(|found| !is_unproved(found)).map(|found| string(&found["code"])).collect()
}

fn allow(client: &mut Client, file: &mut File, kind: &str) -> Results {
    let results = client.settled(file);
    let warning = results.warnings().into_iter().find(|warning| warning["code"] == kind).unwrap();
    let context = json!({ "diagnostics": [warning], "only": ["quickfix"] });
    let params = json!({ "textDocument": { "uri": file.uri }, "range": warning["range"], "context": context });
    let actions = client.request("textDocument/codeAction", params);
    let action = only(list(&actions).iter().filter(|action| action["diagnostics"] == json!([warning])));
    let edits = action["edit"]["changes"][&file.uri].clone();
    client.apply(file, &edits);
    client.settled(file)
}

#[test]
fn each_program_of_a_known_fault_gets_its_verdict_its_marks_and_warnings_that_can_be_allowed() {
    let params = json!({ "capabilities": capabilities(), "initializationOptions": { "timeout": 120 } });
    let mut client = Client::spawn().initialize(params);
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/programs/faults");
    let mut kinds_seen = Vec::new();
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let (name, text) = (path.display().to_string(), std::fs::read_to_string(&path).unwrap());
        let stated = |key: &str| -> Vec<&str> {
            let rests = text.lines().filter_map(|line| Some(line.split_once(key)?.1));
            rests.flat_map(str::split_whitespace).collect()
        };
        let mut file = client.open_as(&format!("untitled:{name}"), &text);
        let results = client.settled(&file);
        assert_eq!([results.verdict()], stated("// expect:")[..], "{name}");
        assert_eq!(codes(&results), stated("// warns:"), "{name}");
        let findings = results.errors().into_iter().chain(results.diagnostics.iter().filter(is_unproved));
        assert_eq!(findings.map(|found| &found["code"]).collect::<Vec<_>>(), stated("//~"), "{name}");

        for kind in stated("// warns:") {
            assert_eq!(allow(&mut client, &mut file, kind).verdict(), results.verdict(), "{}", file.text);
            kinds_seen.push(kind.to_owned());
        }
        assert_eq!(codes(&client.settled(&file)), [""; 0], "{}", file.text);
    }
    for kind in ["vacuous", "unreachable", "free-logical", "hidden-global", "empty-body"] {
        assert!(kinds_seen.contains(&kind.to_owned()), "no program has {kind}");
    }
}

#[test]
fn the_lens_the_hover_and_the_status_say_that_a_proof_is_vacuous() {
    let mut client = Client::start();
    let mut file = client.open(VACUOUS);
    let results = client.settled(&file);
    let vacuous = |results: &Results| [0, 1].map(|index| results.status["procedures"][index]["vacuous"].clone());
    assert_eq!((results.verdict(), vacuous(&results)), ("verified", [json!(true), json!(false)]));
    assert!(covered(&file.text, &only(results.warnings())["range"]).contains("n > 0 && n < 0"));
    let lenses = client.request("textDocument/codeLens", file.whole());
    assert!(string(&lenses[0]["command"]["title"]).contains("vacuous"), "{lenses}");
    assert_eq!(lenses[1]["command"]["title"], "✓ verified");
    assert!(client.hover(&file, "f(int").contains("vacuous"));

    let mended = client.edit(&mut file, "n > 0 && n < 0", "n == 7");
    assert_eq!((mended.diagnostics.len(), vacuous(&mended)), (0, [json!(false), json!(false)]));
}

#[test]
fn a_warning_leads_to_what_no_run_reaches_and_moves_with_its_text() {
    let mut client = Client::start();
    let mut file = client.open("x = 1;\nassume(x == 2);\nassert(x == 3);\n");
    client.settled(&file);
    let moved = client.edit(&mut file, "x = 1;", "\n\nx = 1;");
    let warning = only(moved.warnings());
    let place = &only(list(&warning["relatedInformation"]))["location"]["range"];
    assert_eq!([&warning["range"], place].map(|at| line_of(&file.text, at)), ["assume(x == 2);", "assert(x == 3);"]);
}

#[test]
fn what_a_running_or_broken_entry_point_may_refute_is_not_shown() {
    let puppet = Puppet::new();
    puppet.release("slow");
    let mut client = Client::with_puppet(&puppet, json!({ "timeout": 3600 }));
    let text = "void helper(int n) { assume(n > 0); }\nvoid slow() requires emp { helper(-1); }\n\
                x = 0; helper(x); assert(x == 1);\n";
    let mut file = client.open(&format!("{}{text}", VACUOUS.replace("x = 1;\n", "")));
    assert_eq!(codes(&client.settled(&file)), ["vacuous", "unreachable"]);
    assert_eq!(codes(&client.edit(&mut file, "helper(-1)", "helper(1 +)")), ["vacuous"]);

    puppet.hold("slow");
    client.replace(&mut file, "helper(1 +)", "helper(1); assert(*)");
    let running = client.results(&file, |results| !results.is_settled());
    assert_eq!((running.state("slow"), codes(&running)), ("running", vec!["vacuous"]));
}

#[test]
fn on_save_an_edit_withdraws_the_engines_warnings_and_those_of_the_text_follow_it() {
    let params = json!({ "capabilities": capabilities(), "initializationOptions": { "verifyOn": "save" } });
    let mut client = Client::spawn().initialize(params);
    let mut file = client.open(VACUOUS);
    assert_eq!(codes(&client.settled(&file)), ["vacuous"]);
    assert_eq!(codes(&client.edit(&mut file, "n < 0", "n < 9")), [""; 0]);
    assert_eq!(codes(&client.edit(&mut file, "x = 1;", "if (*);\n  x = 1;")), ["empty-body"]);
}

#[test]
fn the_comment_that_allows_a_warning_fits_its_surroundings() {
    let cases = [
        ("\u{FEFF}^assume(false); assert(*);", "// sepal: allow unreachable\n"),
        ("{\r\n^\tassume(false); assert(*);\r\n}", "\t// sepal: allow unreachable\r\n"),
        ("/* a\n b */^ assume(false); assert(*);", " // sepal: allow unreachable\n "),
        ("// sepal: allow ^empty-body as a test\nassume(false); assert(*);", "unreachable, "),
        ("// sepal: allow empty-body\n\n^assume(false); assert(*);", "// sepal: allow unreachable\n"),
    ];
    let mut client = Client::start();
    for (index, (marked, inserted)) in cases.into_iter().enumerate() {
        let mut file = client.open_as(&format!("untitled:{index}"), &marked.replace('^', ""));
        assert_eq!(allow(&mut client, &mut file, "unreachable").diagnostics, [] as [Value; 0]);
        assert_eq!(file.text, marked.replace('^', inserted));
    }
}

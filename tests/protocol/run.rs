//! The request for a concrete run.

use serde_json::{Value, json};

use crate::client::{Client, File};
use crate::programs::THREE_ENTRY_POINTS;
use crate::text::{covered, list, number, string};

const COUNTING: &str = "n = 0;\nwhile (*) n++;\nx = *;\nassume(x >= 0);\nassert(x + n != 7);";

fn params(file: &File, mut params: Value) -> Value {
    params["textDocument"] = json!({ "uri": file.uri });
    params
}

fn run(client: &mut Client, file: &File, given: Value) -> Value {
    client.request("sepal/run", params(file, given))
}

fn values(run: &Value) -> Value {
    list(&run["choices"]).iter().map(|choice| choice["value"].clone()).collect()
}

#[test]
fn a_run_waits_at_each_choice_and_ends_as_they_decide() {
    let (mut client, file) = Client::with_file(COUNTING);
    for (choices, kind, ty, message) in [
        (json!([]), "choice", json!("bool"), "Does the loop go on?"),
        (json!(["true", "false"]), "choice", json!("int"), "Choose `x`."),
        (json!(["true", "false", "-1"]), "blocked", Value::Null, "`assume` is false"),
        (json!(["true", "false", "100000000000000000000"]), "finished", Value::Null, "without a fault"),
        (json!(["true", "false", "6"]), "fault", Value::Null, "this assertion fails"),
    ] {
        let answer = run(&mut client, &file, json!({ "choices": choices }));
        let end = &answer["end"];
        assert_eq!((string(&end["kind"]), &end["type"], values(&answer)), (kind, &ty, choices));
        assert!(string(&end["message"]).contains(message), "{end}");
        for choice in list(&answer["choices"]) {
            assert!(string(&answer["steps"][number(&choice["step"])]["note"]).starts_with("chooses"), "{answer}");
        }
    }
    let waiting = run(&mut client, &file, json!({ "choices": ["true", "false"] }));
    assert_eq!(covered(&file.text, &waiting["end"]["range"]), "*");
    assert_eq!(list(&waiting["steps"]).last().unwrap()["formula"], "n == 1");
}

#[test]
fn a_seed_makes_the_remaining_choices_and_they_replay_the_run() {
    let (mut client, file) = Client::with_file(COUNTING);
    let seeded = run(&mut client, &file, json!({ "choices": ["true"], "seed": 5 }));
    assert!(seeded["end"]["kind"] != "choice" && seeded["choices"][0]["value"] == "true", "{seeded}");
    assert_eq!(run(&mut client, &file, json!({ "choices": values(&seeded) })), seeded);
    assert!((0..8).any(|seed| values(&run(&mut client, &file, json!({ "seed": seed }))) != values(&seeded)));
}

#[test]
fn a_counter_example_gives_the_start_and_the_choices() {
    let (mut client, file) =
        Client::with_file("void f(Node p) requires list(p, nil) {\n  if (*) assert(p->data != 77);\n}");
    let path = client.request("sepal/counterExamples", file.whole())["counterExamples"][0].take();
    let replayed = run(&mut client, &file, json!({ "counterExample": path["id"] }));
    assert_eq!((&replayed["end"]["fault"], values(&replayed)), (&json!("assertion"), path["choices"].clone()));
    assert_eq!(replayed["steps"], path["steps"]);
    let other = run(&mut client, &file, json!({ "counterExample": path["id"], "choices": ["false"] }));
    assert_eq!((&other["end"]["kind"], &other["steps"][0]), (&json!("finished"), &path["steps"][0]));
}

#[test]
fn any_entry_point_can_be_run() {
    let (mut client, file) = Client::with_file(THREE_ENTRY_POINTS);
    let main = run(&mut client, &file, json!({}));
    assert_eq!((&main["procedure"], &main["procedures"]), (&json!("main"), &json!(["first", "second", "main"])));
    let second = client.request("sepal/run", file.at("return p->data"));
    assert_eq!(second["end"]["message"], "The run ends without a fault, and returns `5`.");
    assert_eq!(run(&mut client, &file, json!({ "procedure": "second" })), second);
}

#[test]
fn an_endless_run_is_stopped() {
    let (mut client, file) = Client::with_file("while (true) x = 1;");
    let answer = run(&mut client, &file, json!({}));
    assert!(answer["end"]["kind"] == "stopped" && list(&answer["steps"]).len() < 2000, "{}", answer["end"]);
}

#[test]
fn a_request_that_cannot_be_met_says_why() {
    let (mut client, file) =
        Client::with_file(&format!("void h() {{}}\nvoid g() ensures true {{ y = z; }}\n{COUNTING}"));
    for (given, message) in [
        (json!({ "choices": ["3"] }), "choice 1 must be true or false"),
        (json!({ "choices": ["nil"] }), "not `nil`"),
        (json!({ "procedure": "h" }), "not an entry point"),
        (json!({ "procedure": "g" }), "a static error"),
        (json!({ "counterExample": "main/genuine/9" }), "no such failing run"),
    ] {
        let id = client.ask("sepal/run", params(&file, given));
        let error = client.response(id)["error"].take();
        assert!(error["code"] == -32803 && string(&error["message"]).contains(message), "{error}");
    }
}

/// The run from the first path of a kind, and the text of the step at which it leaves that.
fn along(text: &str, kind: &str) -> (Value, String) {
    let (mut client, file) = Client::with_file(text);
    let paths = client.request("sepal/counterExamples", file.whole())["counterExamples"].take();
    let id = &list(&paths).iter().find(|path| path["kind"] == kind).expect("a path of that kind")["id"];
    let answer = run(&mut client, &file, json!({ "counterExample": id }));
    assert_eq!(run(&mut client, &file, json!({ "counterExample": id, "choices": values(&answer) })), answer);
    let other = run(&mut client, &file, json!({ "counterExample": id, "choices": [] }));
    assert_eq!(other["departure"].is_null(), values(&answer) != json!([]), "{other}");
    let text = string(&answer["steps"][number(&answer["departure"]["step"])]["text"]).to_owned();
    (answer, text)
}

#[test]
fn a_run_follows_a_spurious_path_until_a_test_goes_the_other_way() {
    let text =
        "x = *;\nassume(x == 41);\nr = new Node(nil, 7);\nwhile (*) {}\nif (r->data != 7) { y = *; assert(false); }";
    let (answer, step) = along(text, "spurious");
    assert_eq!((values(&answer), step.as_str()), (json!(["41", "false"]), "if (r->data != 7)"));
    assert_eq!(
        answer["departure"]["message"],
        "The run follows the path to line 5, where the test goes the other way."
    );
}

#[test]
fn a_run_that_takes_all_turns_of_a_path_passes_its_check() {
    let start = "r = new Node(new Node(nil, 7), 7);\nwhile (*) {}\n";
    for check in ["assert(r->data == 7);", "assert(list(r, nil, {7}));", "x = r->next->data;"] {
        let (answer, step) = along(&format!("{start}{check}\nz = *;"), "spurious");
        assert_eq!((step.as_str(), string(&answer["end"]["message"])), (check, "Choose `z`."));
        assert!(
            string(&answer["departure"]["message"]).ends_with("line 3, and there it passes the check."),
            "{answer}"
        );
    }
}

#[test]
fn a_run_along_a_path_finds_its_own_start_and_goes_through_calls_by_contract() {
    let text = "int one() ensures result > 0 { if (*) return 1; return 1; }\n\
                void f(Node p) requires lseg(p, nil) {\n  if (p != nil && p->next != nil && p->data == 9) assert(one() == 1);\n}";
    let (answer, step) = along(text, "unproved");
    assert_eq!(step, "assert(one() == 1);");
    assert!(list(&answer["steps"][0]["picture"]["blocks"]).len() >= 2, "{answer}");
}

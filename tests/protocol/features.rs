//! Hovers, hints, lenses, code actions and the explorer's request.

use serde_json::{Value, json};

use crate::client::{Client, File, only};
use crate::programs::{RUNNING_EXAMPLE, THREE_ENTRY_POINTS};
use crate::text::{covered, line_of, list, number, string};

/// The lines of the first code block after `heading`.
fn block_after<'a>(markdown: &'a str, heading: &str) -> Vec<&'a str> {
    let (_, rest) = markdown.split_once(heading).unwrap_or_else(|| panic!("no `{heading}` in\n{markdown}"));
    rest.lines().skip_while(|line| *line != "```sepal").skip(1).take_while(|line| *line != "```").collect()
}

/// The actions at the start of the first `needle` whose titles start with `title`.
fn actions(client: &mut Client, file: &File, needle: &str, title: &str) -> Vec<Value> {
    let range = file.range(file.find(needle)..file.find(needle));
    let params = json!({ "textDocument": { "uri": file.uri }, "range": range, "context": { "diagnostics": [] } });
    let all = client.request("textDocument/codeAction", params);
    list(&all).iter().filter(|action| string(&action["title"]).starts_with(title)).cloned().collect()
}

fn perform(client: &mut Client, file: &mut File, needle: &str, title: &str) {
    let action = only(actions(client, file, needle, title));
    let edits = action["edit"]["changes"][&file.uri].clone();
    client.apply(file, &edits);
}

#[test]
fn a_loop_shows_its_invariant_its_multiset_and_the_cause() {
    let (mut client, mut file) = Client::with_file(RUNNING_EXAMPLE);
    let hover = client.hover(&file, "while(res");
    let invariant = block_after(&hover, "**Invariant**");
    assert!(invariant.len() <= 4 && invariant.iter().all(|line| line.chars().count() <= 80), "{hover}");
    assert!(invariant.concat().contains("{x}") && hover.contains("**Tracking** `{x}`"), "{hover}");
    assert!(hover.contains("`x`: from the spurious counter-example to the assertion check at line 20"), "{hover}");

    client.edit(&mut file, "r = nil;", "\n\nr = nil;");
    assert!(client.hover(&file, "while(res").contains("at line 22"));
}

#[test]
fn a_loop_without_an_invariant_says_why() {
    let (mut client, mut file) =
        Client::with_file("void idle() { for (;;) {} /* do */ }\nif (false) { while (*) {} }\nx = 1;");
    assert!(client.hover(&file, "for").contains("nothing that is checked calls"));
    let unreached = client.hover(&file, "while");
    assert!(unreached.contains("no run reaches"), "{unreached}");
    assert_eq!(client.hover(&file, "do */"), "");
    client.edit(&mut file, "x = 1", "x = y");
    assert!(client.hover(&file, "while").contains("a static error"));
}

#[test]
fn a_statement_shows_the_state_before_it_and_a_variable_its_type_and_facts() {
    let (mut client, file) = Client::with_file(&format!("{THREE_ENTRY_POINTS}// the end\n"));
    let statement = client.hover(&file, "return p->data");
    assert!(block_after(&statement, "**State before this statement**").concat().contains("node(p, "), "{statement}");

    let variable = client.hover(&file, "n + 1");
    assert!(variable.starts_with("```sepal\nint n"), "{variable}");
    assert!(matches!(block_after(&variable, "**Known of** `n`")[..], ["n >= 0" | "0 <= n"]), "{variable}");

    assert!(client.hover(&file, "return n + n").contains("when reached from `main`"));
    assert_eq!(client.hover(&file, "the end"), "");
}

#[test]
fn hints_show_the_multiset_at_the_loops_in_view() {
    let (mut client, file) = Client::with_file(RUNNING_EXAMPLE);
    let params =
        json!({ "textDocument": { "uri": file.uri }, "range": file.range(file.find("t = r")..file.text.len()) });
    let hints = client.request("textDocument/inlayHint", params);
    let hint = only(list(&hints));
    assert_eq!((&hint["label"], &hint["position"]), (&json!("tracking {x}"), &file.at("{\n  d =")["position"]));
}

#[test]
fn a_lens_gives_each_entry_points_verdict_and_opens_its_counter_example() {
    let (mut client, file) = Client::with_file(&THREE_ENTRY_POINTS.replace("result == 5", "result == 6"));
    let lenses = client.request("textDocument/codeLens", file.whole());
    let lenses = list(&lenses);
    let seen: Vec<_> =
        lenses.iter().map(|lens| (covered(&file.text, &lens["range"]), string(&lens["command"]["title"]))).collect();
    assert_eq!(seen[..2], [("first", "✓ verified"), ("second", "✗ violated · 1 fault")]);
    assert_eq!((lenses.len(), line_of(&file.text, &lenses[2]["range"])), (3, "a = first(1);"));

    let examples = client.request("sepal/counterExamples", file.whole());
    let id = &only(list(&examples["counterExamples"]))["id"];
    assert_eq!(lenses[1]["command"]["command"], "sepal.showCounterExample");
    assert_eq!(lenses[1]["command"]["arguments"], json!([{ "uri": file.uri, "id": id }]));
}

#[test]
fn a_written_invariant_still_verifies_in_every_kind_of_loop() {
    let text = "\
Node grow(Node p) {
  for (i = 0; *; i++) p = new Node(p, 1);
  return p;
}
r = grow(nil);
do { r = new Node(r, 2); } while (*);
s = grow(new Node(nil, 3));
while (r != nil) { t = r->next; free(r); r = t; }
";
    let cases = [(text, "for ("), (text, "do {"), (text, "while (r"), (RUNNING_EXAMPLE, "while(res")];
    for (text, keyword) in cases {
        let (mut client, mut file) = Client::with_file(&text.replace('\n', "\r\n"));
        perform(&mut client, &mut file, keyword, "Write the inferred invariant");
        assert!(file.text.contains("invariant "), "{}", file.text);
        assert!(!file.text.replace("\r\n", "").contains('\n'), "line ends are kept");
        assert_eq!(client.settled(&file).verdict(), "verified", "{}", file.text);
    }
}

#[test]
fn an_invariant_that_is_already_written_is_not_offered() {
    let (mut client, mut file) = Client::with_file(RUNNING_EXAMPLE);
    perform(&mut client, &mut file, "while (*)", "Write the inferred invariant");
    client.settled(&file);
    assert_eq!(actions(&mut client, &file, "while (*)", "Write the inferred invariant"), [] as [Value; 0]);
}

#[test]
fn the_missing_precondition_is_offered_and_avoids_the_fault() {
    let (mut client, mut file) =
        Client::with_file("int head(Node p)\n  requires lseg(p, nil)\n{\n  return p->data;\n}\n");
    assert_eq!(only(client.settled(&file).errors())["code"], "nil-dereference");
    assert_eq!(actions(&mut client, &file, "int head", "Add the precondition").len(), 0);
    perform(&mut client, &mut file, "p->data", "Add the precondition");
    assert_eq!(client.settled(&file).verdict(), "verified", "{}", file.text);
}

#[test]
fn the_explorer_gets_a_spurious_path_with_its_backward_formulas_and_the_lost_step() {
    let (mut client, mut file) = Client::with_file(RUNNING_EXAMPLE);
    let answer = client.request("sepal/counterExamples", file.whole());
    assert_eq!((&answer["version"], &answer["complete"]), (&json!(1), &json!(true)));
    let path = only(list(&answer["counterExamples"]));
    assert_eq!((string(&path["kind"]), &path["tracked"]), ("spurious", &json!(["x"])));
    let steps = list(&path["steps"]);
    let lost = &steps[number(&path["lostStep"])];
    assert!(line_of(&file.text, &lost["range"]).starts_with("while") && lost["backward"].is_string(), "{lost:#}");
    assert_eq!(only(list(&lost["picture"]["blocks"]))["typeName"], "Node");

    client.edit(&mut file, "r = nil;", "// moved\nr = nil;");
    let moved = client.request("sepal/counterExamples", file.whole())["counterExamples"][0].take();
    assert_eq!((&moved["id"], line_of(&file.text, &moved["range"])), (&path["id"], "assert(res==1);"));
}

#[test]
fn the_explorer_gets_a_genuine_run_with_values_and_iterations() {
    let (mut client, file) =
        Client::with_file("p = nil; n = 0;\nwhile (*) { p = new Node(p, 7); n++; }\nassert(n < 2);");
    let answer = client.request("sepal/counterExamples", file.whole());
    let run = &answer["counterExamples"][0];
    assert_eq!((string(&run["kind"]), &run["choices"]), ("genuine", &json!(["true", "true", "false"])));
    let steps = list(&run["steps"]);
    let increments = steps.iter().filter(|step| string(&step["text"]).starts_with("n++"));
    assert_eq!(increments.map(|step| &step["iterations"][0]["iteration"]).collect::<Vec<_>>(), [1, 2]);
    let cells = list(&steps[steps.len() - 1]["picture"]["blocks"]);
    assert_eq!(cells.iter().map(|cell| &cell["fields"][1]["value"]).collect::<Vec<_>>(), ["7", "7"]);
}

#[test]
fn only_a_client_with_an_explorer_is_offered_it() {
    let (mut client, file) = Client::with_file(RUNNING_EXAMPLE);
    let id = only(client.settled(&file).information())["data"]["counterExample"].clone();
    let action = only(actions(&mut client, &file, "assert", "Show the spurious path"));
    assert_eq!(action["command"]["arguments"][0]["id"], id);
    for needle in ["assert", "while(res"] {
        assert!(client.hover(&file, needle).contains("[Show the spurious path](command:sepal.showCounterExample?"));
    }

    let mut plain = Client::spawn().initialize(json!({ "capabilities": {} }));
    let file = plain.open(RUNNING_EXAMPLE);
    plain.settled(&file);
    assert_eq!(actions(&mut plain, &file, "assert", "Show").len(), 0);
    assert!(
        !plain.hover(&file, "assert").contains("command:") && !plain.hover(&file, "while(res").contains("command:")
    );
    assert_eq!(plain.request("textDocument/codeLens", file.whole())[0]["command"]["command"], "");
    assert!(plain.heard.iter().all(|message| message.get("id").is_none() || message.get("method").is_none()));
}

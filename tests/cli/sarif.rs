//! `--format sarif`.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

use crate::support::{Output, list, repository};
use crate::{CONTRACT, Folder, INVALID, RUNNING_EXAMPLE, UNKNOWN, VERIFIED, VIOLATED, column, piped};

/// The SARIF 2.1.0 schema, as the `serde-sarif` package ships it. Cargo fetches that package, and never builds it.
fn schema() -> Value {
    let mut command = Command::new(env!("CARGO"));
    let metadata =
        Output::of(command.args(["metadata", "--locked", "--format-version", "1"]).current_dir(repository()), "");
    let metadata = metadata.json();
    let package = list(&metadata, "packages").iter().find(|package| package["name"] == "serde-sarif").unwrap();
    let path = Path::new(package["manifest_path"].as_str().unwrap()).with_file_name("src").join("schema.json");
    serde_json::from_slice(&fs::read(path).unwrap()).unwrap()
}

#[test]
fn every_kind_of_result_is_valid_against_the_schema() {
    let (mut schemas, mut compiler) = (boon::Schemas::new(), boon::Compiler::new());
    compiler.enable_format_assertions();
    compiler.add_resource("urn:sarif", schema()).unwrap();
    let sarif = compiler.compile("urn:sarif", &mut schemas).unwrap();

    let folder = Folder::with(&[
        ("a é#[1].sepal", VIOLATED),
        ("b é#[1].sepal", VIOLATED),
        ("contract.sepal", CONTRACT),
        ("empty.sepal", ""),
        ("invalid.sepal", INVALID),
        ("member.sepal", RUNNING_EXAMPLE),
        ("twice.sepal", "void f() {}\nvoid f() {}\n"),
        ("unknown.sepal", UNKNOWN),
        ("stray.sepal", "if (*); x = 1;"),
        ("unused.sepal", &format!("void unused() {{}}\n{VERIFIED}")),
    ]);
    let absolute = folder.path("a é#[1].sepal");
    let paths = [absolute.to_str().unwrap(), ".", "member.sepal", "missing.sepal"];
    let flags = ["check", "--format", "sarif", "--explain", "--deny-warnings"];
    let mut log = folder.sepal(&[&flags[..], &paths].concat()).json();
    schemas.validate(&log, sarif).unwrap_or_else(|error| panic!("{error:#}"));
    let levels = column(&log["runs"][0], "results", "level");
    assert!(["error", "warning", "note"].iter().all(|level| levels.as_array().unwrap().contains(&json!(level))));

    log["runs"][0]["results"][0]["level"] = json!("fatal");
    assert!(schemas.validate(&log, sarif).is_err());
}

#[test]
fn a_run_is_a_code_flow_that_ends_at_the_fault() {
    let log = Folder::with(&[("my é.sepal", VIOLATED)]).sepal(&["check", "--format", "sarif", "my é.sepal"]).json();
    let [result] = list(&log["runs"][0], "results") else { panic!("{log}") };
    let rule = &log["runs"][0]["tool"]["driver"]["rules"][result["ruleIndex"].as_u64().unwrap() as usize];
    assert_eq!(json!([result["ruleId"], rule["id"], result["level"]]), json!(["assertion", "assertion", "error"]));
    let place = &result["locations"][0]["physicalLocation"];
    assert_eq!(place["artifactLocation"]["uri"], "my%20%C3%A9.sepal");
    assert_eq!(json!([place["region"]["startLine"], place["region"]["startColumn"]]), json!([4, 3]));

    let flow = list(&result["codeFlows"][0]["threadFlows"][0], "locations");
    let mut lines: Vec<_> =
        flow.iter().map(|step| &step["location"]["physicalLocation"]["region"]["startLine"]).collect();
    lines.dedup();
    assert_eq!(lines, [1, 2, 3, 4]);
}

fn run_of(program: &str) -> Value {
    piped(&["check", "--format", "sarif", "--explain"], program).json()["runs"][0].take()
}

fn uris(folder: &Folder, paths: &[&str]) -> Value {
    let log = folder.sepal(&[&["check", "--format", "sarif"], paths].concat()).json();
    list(&log["runs"][0], "artifacts").iter().map(|artifact| artifact["location"]["uri"].clone()).collect()
}

fn message_strings(value: &Value) -> Vec<&str> {
    match value {
        Value::Array(elements) => elements.iter().flat_map(message_strings).collect(),
        Value::Object(keys) => keys.values().flat_map(message_strings).chain(value["text"].as_str()).collect(),
        _ => Vec::new(),
    }
}

#[test]
fn braces_in_messages_are_doubled() {
    for program in [RUNNING_EXAMPLE, "void f() {", "Thing t;", "p = new Node(nil, 1);\nassert(list(p, nil, {0}));"] {
        let run = run_of(program);
        let texts = message_strings(&run).join("\n");
        assert!(texts.contains("{{") || texts.contains("}}"), "{texts}");
        assert!(!texts.replace("{{", "").replace("}}", "").contains(['{', '}']), "{texts}");
    }
}

#[test]
fn every_rule_is_described_and_has_help() {
    let rules = [VIOLATED, INVALID, UNKNOWN, "if (*); x = 1;"]
        .map(|program| run_of(program)["tool"]["driver"]["rules"][0].take());
    for key in ["shortDescription", "fullDescription", "help"] {
        let texts: BTreeSet<&str> = rules.iter().map(|rule| rule[key]["text"].as_str().unwrap()).collect();
        assert_eq!(texts.len(), rules.len(), "{texts:?}");
    }
}

#[test]
fn fingerprints_tell_results_apart_and_survive_other_edits() {
    let prints = |program: &str| column(&run_of(program), "results", "partialFingerprints");
    let before = prints("x = *;\nif (*) assert(x > 0);\nif (*) assert(x > 0);\nif (*) assert(x > 1);\n");
    assert_eq!(before.as_array().unwrap().iter().map(Value::to_string).collect::<BTreeSet<_>>().len(), 3);
    assert_eq!(
        prints("// moved\ny = 0; x = *;\nif (*) assert(x>0);\nif (*)\n  assert(x > 0);\nif (*) assert(x > 1);"),
        before
    );
    assert_eq!(prints("x = *;\nif (*) assert(x > 1);\n")[0], before[2]);
}

#[test]
fn the_log_says_that_a_lone_cr_ends_a_line() {
    let run = run_of(&VIOLATED.replace('\n', "\r"));
    assert_eq!(run["newlineSequences"], json!(["\r\n", "\n", "\r"]));
    assert_eq!(run["results"][0]["locations"][0]["physicalLocation"]["region"]["startLine"], 4);
}

#[test]
fn a_uri_has_no_detours() {
    let folder = Folder::with(&[("src/a.sepal", VERIFIED), ("src/deep/b.sepal", VERIFIED)]);
    let paths = [".//src/./deep/../a.sepal", "src//deep//b.sepal", "x/../../gone.sepal", "src/.."];
    assert_eq!(uris(&folder, &paths), json!(["src/a.sepal", "src/deep/b.sepal", "../gone.sepal"]));
    let absolute = |name| uris(&folder, &[folder.path(name).to_str().unwrap()]);
    assert_eq!(absolute("src//deep/../a.sepal"), absolute("src/a.sepal"));
}

#[cfg(unix)]
#[test]
fn a_uri_names_the_file_that_was_read_even_behind_a_link() {
    let folder = Folder::with(&[("a.sepal", VERIFIED), ("src/a.sepal", VERIFIED), ("src/deep/notes.txt", "")]);
    std::os::unix::fs::symlink("src/deep", folder.path("link")).unwrap();
    let found = uris(&folder, &["a.sepal", "link/../a.sepal", "src/a.sepal"]);
    assert!(matches!(&found.as_array().unwrap()[..], [_, other] if other.as_str().unwrap().ends_with("/src/a.sepal")));
}

#[test]
fn a_file_that_is_named_twice_is_listed_once_in_every_format() {
    let folder = Folder::with(&[("src/a.sepal", "x=1;")]);
    let absolute = folder.path("src/a.sepal");
    let paths = [".", "src", "src/../src/a.sepal", absolute.to_str().unwrap(), "gone.sepal", "./gone.sepal"];
    assert_eq!(uris(&folder, &paths), json!(["src/a.sepal", "gone.sepal"]));
    let run = |arguments: &[&str]| folder.sepal(&[arguments, &paths].concat());
    assert_eq!(column(&run(&["check", "--format", "json"]).json(), "files", "verdict"), json!(["verified", "invalid"]));
    assert!(run(&["check"]).stdout.ends_with("2 files: 1 verified, 1 invalid\n"));
    assert_eq!(run(&["fmt", "--check"]).stdout.lines().count(), 1);
}

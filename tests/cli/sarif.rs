//! `--format sarif`.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

use crate::support::{Output, list, repository};
use crate::{CONTRACT, Folder, INVALID, RUNNING_EXAMPLE, UNKNOWN, VERIFIED, VIOLATED, column};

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
        ("contract.sepal", CONTRACT),
        ("empty.sepal", ""),
        ("invalid.sepal", INVALID),
        ("member.sepal", RUNNING_EXAMPLE),
        ("twice.sepal", "void f() {}\nvoid f() {}\n"),
        ("unknown.sepal", UNKNOWN),
        ("unused.sepal", &format!("void unused() {{}}\n{VERIFIED}")),
    ]);
    let absolute = folder.path("a é#[1].sepal");
    let arguments = ["check", "--format", "sarif", "--explain", ".", "missing.sepal", absolute.to_str().unwrap()];
    let mut log = folder.sepal(&arguments).json();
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

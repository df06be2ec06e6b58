//! Warnings in every format, the comment that silences one, and `--deny-warnings`.

use serde_json::json;

use crate::support::{check, list};
use crate::{Folder, INVALID, VERIFIED, VIOLATED, assert_contains, column, piped};

const STRAY: &str = "x = 0;\nif (x > 0);\n  x = 1;\n";
const VACUOUS: &str = "void f(int x)\n  requires x > 0 && x < 0\n{\n  assert(x == 5);\n}\n";
const BLOCKED: &str = "x = *;\nassume(x > 0 && x < 0);\nassert(x == 5);\n";

#[test]
fn a_warning_appears_in_every_format_and_leaves_the_verdict_alone() {
    let report = check(STRAY, &[]);
    let [warning] = list(&report, "warnings") else { panic!("{report}") };
    let keys = ["kind", "status", "procedure", "line", "column"].map(|key| &warning[key]);
    assert_eq!(json!(keys), json!(["empty-body", "warning", "main", 2, 11]));
    assert_eq!(json!([report["verdict"], report["findings"]]), json!(["verified", []]));

    let told = piped(&["check"], STRAY);
    let parts = ["warning[empty-body]", "<stdin>:2:11", "not part of the `if`", "remove the `;`", ": verified\n"];
    assert_contains(&told.stdout, &parts);

    let log = piped(&["check", "--format", "sarif"], STRAY).json();
    let [result] = list(&log["runs"][0], "results") else { panic!("{log}") };
    let related = &result["relatedLocations"][0]["physicalLocation"]["region"]["startLine"];
    assert_eq!(json!([result["ruleId"], result["level"], related]), json!(["empty-body", "warning", 3]));
}

#[test]
fn the_summary_line_says_that_a_proof_is_vacuous() {
    let told = piped(&["check"], VACUOUS);
    assert_eq!(told.status, 0);
    assert_contains(
        &told.stdout,
        &["warning[vacuous]", ": verified (vacuous: no state satisfies the `requires` of `f`)\n"],
    );
    let two = format!("{VACUOUS}{}", VACUOUS.replace("void f", "void g"));
    assert_contains(&piped(&["check"], two).stdout, &["(vacuous: no state satisfies the `requires` of 2 procedures"]);
}

#[test]
fn a_run_that_is_blocked_is_told_at_its_cause() {
    let report = check(BLOCKED, &[]);
    assert_eq!(
        json!([column(&report, "warnings", "kind"), column(&report, "warnings", "line")]),
        json!([["unreachable"], [2]])
    );
    assert_eq!(check(BLOCKED.replace("assume", "// sepal: allow unreachable\nassume"), &[])["warnings"], json!([]));
}

#[test]
fn denied_warnings_make_a_verified_file_unknown_and_every_format_says_why() {
    let report = check(STRAY, &["--deny-warnings"]);
    let [finding] = list(&report, "findings") else { panic!("{report}") };
    let keys = [&report["verdict"], &finding["status"], &finding["reason"], &report["procedures"][0]["verdict"]];
    assert_eq!(json!(keys), json!(["unknown", "unproved", "denied-warnings", "verified"]));
    assert_eq!(column(&report, "warnings", "kind"), json!(["empty-body"]));

    let told = piped(&["check", "--deny-warnings"], STRAY);
    assert_eq!(told.status, 3);
    assert_contains(&told.stdout, &["--deny-warnings is given", ": unknown (1 warning denied)\n"]);

    let log = piped(&["check", "--deny-warnings", "--format", "sarif"], STRAY).json();
    assert_eq!(column(&log["runs"][0], "results", "ruleId"), json!(["denied-warnings", "empty-body"]));
    assert_eq!(log["runs"][0]["artifacts"][0]["properties"]["verdict"], "unknown");
}

#[test]
fn denying_warnings_changes_no_other_verdict() {
    let folder = Folder::with(&[
        ("a.sepal", VERIFIED),
        ("b.sepal", &format!("{STRAY}{VIOLATED}")),
        ("c.sepal", &format!("void f() {{ {STRAY} }}\n{INVALID}")),
        ("d.sepal", &format!("void unused() {{}}\n{VERIFIED}")),
        ("e.sepal", &format!("// sepal: allow not-checked\nvoid unused() {{}}\n{VERIFIED}")),
    ]);
    let report = folder.sepal(&["check", "--format", "json", "--deny-warnings", "."]).json();
    assert_eq!(column(&report, "files", "verdict"), json!(["verified", "violated", "invalid", "unknown", "verified"]));
    assert_eq!(column(&report["files"][1], "findings", "kind"), json!(["assertion"]));
    assert_eq!(report["files"][2]["warnings"], json!([]));
}

#[test]
fn a_comment_silences_its_kinds_on_its_line_and_the_next() {
    for (program, lines) in [
        ("if (*); x = 1; // sepal: allow empty-body\n\nif (*); x = 2;", json!([3])),
        ("// sepal: allow empty-body\nif (*); x = 1;\nif (*); x = 2;", json!([3])),
        ("//sepal:allow  vacuous, empty-body: it is meant\rif (*); x = 1;\rif (*); x = 2;", json!([3])),
        ("// sepal: allow empty-body\r\nif (*); x = 1;", json!([])),
        ("if (*); x = 1;\n// sepal: allow empty-body", json!([1])),
        ("// sepal: allow vacuous but not, empty-body\nif (*); x = 1;", json!([2])),
        ("// sepal: allow empty\nif (*); x = 1;", json!([2])),
        ("// sepal: allow\nif (*); x = 1;", json!([2])),
        ("/* // sepal: allow empty-body */\nif (*); x = 1;", json!([2])),
    ] {
        assert_eq!(column(&check(program, &[]), "warnings", "line"), lines, "{program}");
    }
}

#[test]
fn many_warnings_do_not_cut_a_fault_short() {
    let told = piped(&["check"], STRAY.repeat(40) + VIOLATED).stdout;
    assert_contains(&told, &["<stdin>:119:11: warning[empty-body]:", "sepal run - --choices"]);
}

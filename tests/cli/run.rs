//! `sepal run`.

use serde_json::json;

use crate::{CONTRACT, Folder, INVALID, RUNNING_EXAMPLE, VIOLATED, assert_contains, piped};

#[test]
fn the_choices_decide_the_run() {
    let fault = piped(&["run", "--choices", "[true, 7]"], VIOLATED);
    assert_eq!(fault.status, 1);
    assert_contains(&fault.stdout, &["p = nil;", "#1  Node { next: nil, data: 7 }", "error[assertion]", "<stdin>:4:3"]);

    let clean = piped(&["run", "--choices", "[true, 8, 9]"], VIOLATED);
    assert_eq!(clean.status, 0);
    assert_contains(&clean.stdout, &["data: 8", "without a fault", "1 choice left over"]);
}

#[test]
fn choices_that_do_not_fit_are_invalid_and_say_why() {
    for (choices, why) in [
        ("[true]", "more choices than the 1 given"),
        ("[true, false]", "choice 2 must be an integer"),
        ("[1.5]", "choice 1 is 1.5"),
        ("true, 7", "not JSON"),
        ("@missing.json", "no such file"),
    ] {
        let output = piped(&["run", "--choices", choices], VIOLATED);
        assert_eq!(output.status, 2, "{choices}");
        assert_contains(&(output.stdout + &output.stderr), &[why]);
    }
}

#[test]
fn without_choices_a_seed_draws_them_and_the_report_replays_the_run() {
    let run = |flags: &[&str]| piped(&[&["run", "--format", "json"], flags].concat(), RUNNING_EXAMPLE).json();
    let first = run(&[]);
    assert_eq!(first["outcome"], "finished");
    assert_eq!(run(&[]), first);
    assert_eq!(run(&["--choices", &first["choices"].to_string()]), first);
    assert!(["1", "2", "3"].iter().any(|seed| run(&["--seed", seed])["choices"] != first["choices"]));
}

#[test]
fn the_printed_command_replays_a_run_that_starts_at_a_contract() {
    let folder = Folder::with(&[("a.sepal", &format!("{CONTRACT}x = 1;\n"))]);
    let told = folder.sepal(&["check", "a.sepal"]).stdout;
    assert_contains(&told, &["Start, at the contract of `second`", "data: 5"]);
    let quoted = told.lines().find_map(|line| line.trim().strip_prefix("sepal run a.sepal --choices ")).unwrap();
    let output = folder.sepal(&["run", "a.sepal", "--format", "json", "--choices", quoted.trim_matches('\'')]);
    let run = output.json();
    assert_eq!(json!([output.status, run["procedure"], run["line"]]), json!([1, "second", 4]));
}

#[test]
fn a_start_that_breaks_the_contract_is_invalid_and_no_fault() {
    let start = r#"{"procedure": "second", "arguments": {"p": null}}"#;
    let output = piped(&["run", "--choices", start], CONTRACT);
    assert_eq!(output.status, 2);
    assert_contains(&output.stdout, &["requires"]);
}

#[test]
fn only_an_entry_point_can_be_run() {
    let output = piped(&["run", "--procedure", "third"], CONTRACT);
    assert_eq!(output.status, 2);
    assert_contains(&output.stderr, &["`third`", "second"]);
    assert_contains(&piped(&["run"], "").stderr, &["nothing to run"]);
    assert_eq!(piped(&["run"], INVALID).status, 2);
}

#[test]
fn a_failed_assume_is_no_fault_and_an_endless_run_is_stopped() {
    let blocked = piped(&["run", "--format", "json"], "assume(false);\nassert(false);\n");
    assert_eq!((blocked.status, &blocked.json()["outcome"]), (0, &json!("blocked")));
    let endless = piped(&["run", "--timeout", "0.2"], "i = 0;\nwhile (true) i++;\n");
    assert_eq!(endless.status, 3);
    assert!(endless.stdout.lines().count() < 300);
}

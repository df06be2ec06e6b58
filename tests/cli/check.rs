//! `sepal check`: arguments, exit statuses and JSON.

use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::{AMPLE_SECONDS, Output, check, list, sepal};
use crate::{CONTRACT, Folder, INVALID, UNKNOWN, VERIFIED, VIOLATED, assert_contains, column, piped};

#[test]
fn the_status_is_the_first_of_invalid_violated_unknown_verified() {
    let folder = Folder::with(&[("0", VERIFIED), ("1", VIOLATED), ("2", INVALID), ("3", UNKNOWN)]);
    for (files, status) in [("0", 0), ("1", 1), ("2", 2), ("3", 3), ("3 0", 3), ("0 3 1", 1), ("1 2 3 0", 2)] {
        for format in ["human", "json", "sarif"] {
            let arguments: Vec<_> = ["check", "--format", format].into_iter().chain(files.split(' ')).collect();
            assert_eq!(folder.sepal(&arguments).status, status, "{arguments:?}");
        }
    }
}

#[test]
fn wrong_usage_is_status_2_and_names_the_mistake() {
    for (arguments, mistake) in [
        (&[][..], "Usage"),
        (&["check"], "PATH"),
        (&["prove", "a.sepal"], "prove"),
        (&["check", "--domain", "tree", "a.sepal"], "tree"),
        (&["check", "--timeout", "soon", "a.sepal"], "seconds"),
        (&["check", "--timeout=-1", "a.sepal"], "seconds"),
        (&["check", "--timeout", "NaN", "a.sepal"], "seconds"),
        (&["check", "--jobs", "0", "a.sepal"], "--jobs"),
    ] {
        let output = Output::of(&mut sepal(arguments), "");
        assert_eq!((output.status, output.stdout.as_str()), (2, ""), "{arguments:?}");
        assert_contains(&output.stderr, &[mistake]);
    }
}

#[test]
fn a_timeout_of_any_size_is_accepted() {
    assert_eq!(check(VERIFIED, &["--timeout", "1e300"])["verdict"], "verified");
}

#[test]
fn folders_are_searched_in_order_and_each_file_is_checked_once() {
    let folder = Folder::with(&[
        ("src/b.sepal", VERIFIED),
        ("src/a é/DEEP.SEPAL", VIOLATED),
        ("src/notes.txt", INVALID),
        ("src/.git/old.sepal", INVALID),
    ]);
    let report = folder.sepal(&["check", "--format", "json", "src", "src/b.sepal"]).json();
    assert_eq!(report["version"], 1);
    assert_eq!(column(&report, "files", "verdict"), json!(["violated", "verified"]));
    assert!(report["files"][0]["path"].as_str().unwrap().ends_with("DEEP.SEPAL"));
}

#[test]
fn a_genuine_finding_has_its_place_its_entry_point_and_its_choices() {
    let report = check(VIOLATED, &[]);
    let [finding] = list(&report, "findings") else { panic!("{report}") };
    let expected = json!({
        "kind": "assertion", "status": "genuine", "procedure": "main", "line": 4, "column": 3, "choices": [true, 7],
    });
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(&finding[key], value, "{key}");
    }
    assert!(
        ["tracked", "refinements", "states", "queries", "millis"].iter().all(|key| report["stats"][key].is_number())
    );
}

#[test]
fn integers_are_exact_however_big() {
    let big = "-123456789012345678901234567890123456789";
    let report = check(format!("x = *;\nassert(x != {big});\n"), &[]);
    assert_eq!(report["findings"][0]["choices"].to_string(), format!("[{big}]"));
}

#[test]
fn a_run_from_a_contract_carries_its_arguments_and_heap() {
    let report = check(CONTRACT, &[]);
    let finding = &report["findings"][0];
    assert_eq!((&finding["procedure"], &finding["status"]), (&json!("second"), &json!("genuine")));
    let cell = list(finding, "heap").iter().find(|cell| cell["address"] == finding["arguments"]["p"]).unwrap();
    assert_eq!((&cell["type"], &cell["fields"]["data"]), (&json!("Node"), &json!(5)));
}

#[test]
fn each_entry_point_has_its_verdict_and_the_stats_are_summed() {
    let report = check(format!("{CONTRACT}{VERIFIED}"), &[]);
    assert_eq!(column(&report, "procedures", "name"), json!(["second", "main"]));
    assert_eq!(column(&report, "procedures", "verdict"), json!(["violated", "verified"]));
    let states: u64 = list(&report, "procedures").iter().map(|entry| entry["stats"]["states"].as_u64().unwrap()).sum();
    assert_eq!(report["stats"]["states"], states);
}

#[test]
fn a_loop_that_two_entry_points_reach_has_one_invariant_that_serves_both() {
    let program = |invariant: &str| {
        format!(
            "void walk(Node p) {{\n  while (p != nil) {invariant} {{ p = p->next; }}\n}}\n\
             void long_walk(Node p) requires list(p, nil) {{ walk(p); }}\n\
             walk(nil);\n"
        )
    };
    let report = check(program(""), &[]);
    assert_eq!(column(&report, "invariants", "line"), json!([2]));
    let pasted = program(&format!("invariant {}", report["invariants"][0]["formula"].as_str().unwrap()));
    assert_eq!(check(&pasted, &[])["verdict"], "verified", "{pasted}");
}

#[test]
fn an_invariant_that_may_leave_out_runs_says_so() {
    let weak_contract = "Node id(Node p) requires node(p, nil, _) ensures node(p, nil, _) { return p; }
        p = new Node(nil, 0); k = 0;
        while (*) {}
        if (*) { q = id(p); q->data = 1; k = 1; }
        while (*) assert(k >= 0);";
    assert_eq!(column(&check(weak_contract, &[]), "invariants", "partial"), json!([false, true]));
    assert_contains(&piped(&["check", "--explain"], weak_contract).stdout, &["k == 0\n  This may leave out runs"]);

    let refused_caller = "int depth(int n) { return n <= 0 ? 0 : depth(n - 1); }
        void spin(int k) { while (*) assert(k > 0); }
        void three() requires true { while (*) spin(3); }
        spin(7); depth(2);";
    assert_eq!(column(&check(refused_caller, &[]), "invariants", "partial"), json!([true, false]));
}

#[test]
fn a_procedure_that_nothing_calls_is_a_warning_and_leaves_the_verdict_alone() {
    let unused = "int first(Node p) { return p->data; }\n";
    let report = check(format!("{VERIFIED}{unused}"), &[]);
    assert_eq!(report["verdict"], "verified");
    assert_eq!(column(&report, "warnings", "procedure"), json!(["first"]));
    assert_contains(
        &piped(&["check"], format!("{VERIFIED}{unused}")).stdout,
        &[":3:5: warning", "`first` is not checked"],
    );

    let report = check(unused, &[]);
    assert_eq!(report["verdict"], "unknown");
    assert_eq!(column(&report, "findings", "kind"), json!(["not-checked"]));
}

#[test]
fn recursion_without_a_contract_is_unknown_and_says_so() {
    let report = check(UNKNOWN, &[]);
    assert_eq!(column(&report, "findings", "status"), json!(["unproved"]));
    assert_contains(report["findings"][0]["message"].as_str().unwrap(), &["down", "contract"]);
}

#[test]
fn the_output_is_the_same_on_every_run_and_thread_count() {
    fn without_timings(value: &mut Value) {
        match value {
            Value::Object(keys) => {
                keys.remove("millis");
                keys.values_mut().for_each(without_timings);
            }
            Value::Array(elements) => elements.iter_mut().for_each(without_timings),
            _ => {}
        }
    }
    let outputs = |jobs| {
        let folders = ["tests/programs/contracts", "tests/programs/invalid", "tests/programs/bugs/three-faults.sepal"];
        let run = |format| {
            let arguments = ["check", "--explain", "--timeout", AMPLE_SECONDS, "--format", format, "--jobs", jobs];
            Output::of(sepal(&arguments).args(folders), "")
        };
        let mut report = run("json").json();
        without_timings(&mut report);
        (run("human").stdout, report)
    };
    assert_eq!(outputs("1"), outputs("5"));
}

#[test]
fn a_closed_pipe_ends_it_quietly_and_never_as_verified() {
    let folder = Folder::with(&[("a.sepal", VERIFIED), ("b.sepal", VERIFIED), ("c.sepal", VIOLATED)]);
    for (format, status) in [("human", 141), ("json", 1), ("sarif", 1)] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = sepal(&["check", "--format", format]);
        let output = command.arg(folder.path("")).stdout(writer).stderr(Stdio::piped()).output().unwrap();
        assert_eq!((output.status.code(), output.stderr.as_slice()), (Some(status), &[][..]), "{format}");
    }
}

#[test]
fn completions_know_the_commands_and_flags() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let output = Output::of(&mut sepal(&["completions", shell]), "");
        assert_eq!(output.status, 0);
        assert_contains(&output.stdout, &["check", "no-refine", "choices"]);
    }
}

//! What the paper says of its own examples.

use serde_json::json;

use crate::support::{check, list};
use crate::{RUNNING_EXAMPLE, assert_contains, column, piped};

#[test]
fn the_running_example_refines_once_to_track_x() {
    for domain in ["mls", "auto"] {
        let report = check(RUNNING_EXAMPLE, &["--domain", domain]);
        assert_eq!(report["verdict"], "verified", "{domain}");
        assert_eq!(column(&report, "refinements", "tracked"), json!([["x"]]), "{domain}");
        assert_eq!(column(&report, "refinements", "line"), json!([20]), "{domain}");
        assert_eq!((&report["stats"]["refinements"], &report["stats"]["tracked"]), (&json!(1), &json!(1)), "{domain}");
        assert_eq!(column(&report, "invariants", "line"), json!([6, 11, 15]), "{domain}");
        assert!([11, 15].map(|line| json!(line)).contains(&report["refinements"][0]["lost_at"]), "{report}");
        assert_contains(report["invariants"][1]["formula"].as_str().unwrap(), &["{x}"]);
    }
}

#[test]
fn the_running_example_is_unknown_without_refinement() {
    let report = check(RUNNING_EXAMPLE, &["--no-refine"]);
    assert_eq!(report["verdict"], "unknown");
    assert_eq!(report["refinements"], json!([]));
    assert_eq!(column(&report, "findings", "status"), json!(["unproved"]));
    assert_eq!(column(&report, "findings", "line"), json!([20]));
}

#[test]
fn row_9_ends_with_x_twice() {
    let report = check(include_str!("../programs/paper/09-multiset-two-copies.sepal"), &["--domain", "mls"]);
    assert_eq!(report["verdict"], "verified");
    let added: Vec<_> =
        list(&report, "refinements").iter().flat_map(|refinement| list(refinement, "tracked")).collect();
    assert_eq!(added, ["x", "x"]);
    assert_eq!(report["stats"]["tracked"], 2);
}

#[test]
fn explain_gives_each_refinement_a_paragraph() {
    let explained = piped(&["check", "--explain"], RUNNING_EXAMPLE).stdout;
    let parts =
        ["lost `list(r, nil, {x})`", "now tracking {x}", "20 │ assert(res==1);", "--paths", "loop at <stdin>:15:1"];
    assert_contains(&explained, &parts);
    assert!(!explained.contains("forward "), "{explained}");

    let text = include_str!("../programs/paper/09-multiset-two-copies.sepal");
    let explained = piped(&["check", "--explain"], text).stdout;
    let (refinements, _) = explained.split_once("--paths").unwrap();
    let lines = refinements.lines().filter(|line| !line.starts_with("    where "));
    assert_eq!(lines.count(), 4 * list(&check(text, &[]), "refinements").len(), "{explained}");
}

#[test]
fn explain_shows_only_the_end_of_an_unproved_path() {
    let explained = piped(&["check", "--explain", "--no-refine"], RUNNING_EXAMPLE).stdout;
    assert_contains(&explained, &["End of the abstract path", "the assertion may fail"]);
    assert!(!explained.contains("forward "), "{explained}");
    assert_contains(&piped(&["check", "--paths", "--no-refine"], RUNNING_EXAMPLE).stdout, &["forward "]);
}

#[test]
fn paths_shows_the_spurious_path_and_the_invariants() {
    let explained = piped(&["check", "--paths"], RUNNING_EXAMPLE).stdout;
    let parts = ["spurious", "forward ", "backward ", "lost the fact here", "loop at <stdin>:15:1, tracking {x}"];
    assert_contains(&explained, &parts);
    assert_eq!(piped(&["check"], RUNNING_EXAMPLE).stdout, "<stdin>: verified (1 refinement, tracking {x})\n");

    let report = check(RUNNING_EXAMPLE, &["--explain"]);
    let refinement = &report["refinements"][0];
    let lost = &list(refinement, "steps")[refinement["lost_step"].as_u64().unwrap() as usize];
    assert_eq!(lost["line"], refinement["lost_at"]);
    assert!(lost["state"].is_string() && lost["backward"].is_string(), "{lost}");
}

#[test]
fn an_invariant_says_whether_it_was_checked_and_has_a_context_for_each_call() {
    let walk = "void walk(Node l) { while (l != nil) l = l->next; }\nwalk(new Node(nil, 1));\n";
    let report = check(walk, &[]);
    let calls = json!([{"procedure": "walk", "line": 2, "column": 1}]);
    let context = json!({"procedure": "main", "calls": calls, "formula": "node(l, nil, _) || l == nil", "tracked": [], "checked": true, "legend": {}});
    assert_eq!(column(&report, "invariants", "contexts"), json!([[context]]));
    assert_eq!(column(&report, "invariants", "checked"), json!([true]));
    assert!(!piped(&["check", "--explain"], walk).stdout.contains("summary"));

    let faulty = format!("{walk}assert(false);");
    assert_eq!(column(&check(&faulty, &[]), "invariants", "checked"), json!([false]));
    assert_contains(&piped(&["check", "--explain"], &faulty).stdout, &["the proof checker has not confirmed"]);
}

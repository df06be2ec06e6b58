//! What people read in the terminal.

use crate::support::{Output, check, sepal};
use crate::{Folder, INVALID, VERIFIED, VIOLATED, assert_contains, piped};

#[test]
fn a_fault_is_told_with_its_source_its_run_its_heap_and_its_replay() {
    let output = Folder::with(&[("it's mine.sepal", VIOLATED)]).sepal(&["check", "it's mine.sepal"]);
    let parts = [
        "error[assertion]",
        "it's mine.sepal:4:3",
        "4 │   assert(p->data != 7);",
        "Run of `main`",
        "p = #1",
        "#1  Node { next: nil, data: 7 }",
        r"sepal run 'it'\''s mine.sepal' --choices '[true, 7]'",
        "it's mine.sepal: violated (1 fault)\n",
    ];
    assert_contains(&output.stdout, &parts);
    assert_eq!(output.stderr, "");
}

#[test]
fn a_long_failing_run_is_told_in_short_unless_all_of_it_is_asked_for() {
    let program = "r = nil;\nfor (i = 0; i < 40; i++) r = new Node(r, i);\nassert(r->data != 39);";
    let rounds = |flag| piped(&["check", flag], program).stdout.matches("allocates #").count();
    assert_eq!((rounds("--explain"), rounds("--paths")), (3, 40));
    assert_contains(&piped(&["check", "--explain"], program).stdout, &["--paths shows all", "the assertion fails"]);
    let steps = check(program, &["--explain"])["findings"][0]["steps"].take();
    assert!(steps.as_array().unwrap().iter().filter(|step| step["state"].is_string()).count() > 120);
}

#[test]
fn a_primed_name_that_denotes_a_variable_says_which() {
    let program = "Node grow(Node l) {\nwhile (*) l = new Node(l, *);\nreturn l;\n}\n\
                   x = *;\nr = grow(new Node(nil, x));\nfor (t = r; t->data != x; t = t->next) {}";
    let explained = piped(&["check", "--explain"], program).stdout;
    assert_eq!(explained.matches("where `x'` is `x` in `main`").count(), 2, "{explained}");
    let report = check(program, &[]);
    for legend in [&report["refinements"][0]["legend"], &report["invariants"][0]["contexts"][0]["legend"]] {
        assert_eq!(legend["x'"], "`x` in `main`");
    }
}

#[test]
fn a_static_error_says_what_to_try() {
    let program = "p = new Node(nil, 1);\nx = p->dat;\n";
    assert_contains(check(program, &[])["findings"][0]["message"].as_str().unwrap(), &["`dat`", "`data`"]);
    let output = piped(&["check"], program);
    assert_contains(&output.stdout, &["<stdin>:2:", "x = p->dat;", "`data`", "invalid (1 error)"]);
}

#[test]
fn an_error_at_the_very_end_is_shown_in_its_line() {
    assert_contains(&piped(&["check"], "x = 1;\ny = 2").stdout, &["<stdin>:2:", "2 │ y = 2"]);
}

#[test]
fn several_files_end_with_a_count() {
    let folder = Folder::with(&[("a.sepal", VERIFIED), ("b.sepal", INVALID), ("c.sepal", VERIFIED)]);
    let output = folder.sepal(&["check", "a.sepal", "b.sepal", "c.sepal"]);
    assert!(output.stdout.starts_with("a.sepal: verified\n"), "{}", output.stdout);
    assert!(output.stdout.ends_with("c.sepal: verified\n\n3 files: 2 verified, 1 invalid\n"), "{}", output.stdout);
}

#[test]
fn colours_follow_the_flag_and_the_environment() {
    let coloured = |flags: &[&str], variables: &[&str]| {
        let mut command = sepal(&["check", "-"]);
        command.args(flags).envs(variables.iter().map(|variable| (variable, "1")));
        Output::of(&mut command, VIOLATED).stdout.contains('\u{1b}')
    };
    assert!(!coloured(&[], &[]));
    assert!(coloured(&[], &["CLICOLOR_FORCE"]));
    assert!(!coloured(&[], &["CLICOLOR_FORCE", "NO_COLOR"]));
    assert!(coloured(&["--color", "always"], &["NO_COLOR"]));
    assert!(!coloured(&["--color", "always", "--format", "json"], &[]));
}

#[test]
fn control_characters_in_the_source_neither_reach_the_terminal_nor_count_as_lines() {
    let output = piped(&["check", "--color", "always"], "/* \u{c} \u{2028} */\nx = ; // \u{1b}[2J\n");
    assert_contains(&output.stdout, &["<stdin>:2:"]);
    assert!(!output.stdout.contains("\u{1b}[2J"));
}

#[test]
fn many_errors_in_one_huge_line_give_a_short_line_each() {
    let program: String = (0..3000).map(|number| format!("x = missing{number}(); ")).collect();
    let output = piped(&["check"], program);
    assert_eq!(output.status, 2);
    assert_contains(&output.stdout, &["<stdin>:1:5: error[name]", "missing0"]);
    assert!(output.stdout.lines().all(|line| line.len() < 300));
}

#[cfg(target_os = "linux")]
#[test]
fn a_progress_bar_appears_only_in_a_terminal_and_only_on_a_long_run() {
    use std::process::Command;

    // The input arrives late, which makes the run long. `script` provides the terminal.
    let slow = format!("(sleep 2; echo 'x = 1;') | '{}' check -", env!("CARGO_BIN_EXE_sepal"));
    let mut in_terminal = Command::new("script");
    let shown = Output::of(in_terminal.args(["-qec", &slow, "/dev/null"]).env("TERM", "xterm"), "").stdout;
    assert_contains(&shown, &["verifying [", "verified"]);
    assert_eq!(Output::of(Command::new("sh").args(["-c", &slow]), "").stderr, "");
}

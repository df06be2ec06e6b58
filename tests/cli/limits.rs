//! Past a limit, a refusal; below it, an answer.

use std::process::Command;

use serde_json::{Value, json};

use crate::support::{AMPLE_SECONDS, Output, check, sepal};
use crate::{RUNNING_EXAMPLE, column};

/// Runs a command on `program` within 2 GiB of address space, where the system can set such a cap.
fn capped(arguments: &[&str], program: &str) -> Output {
    let mut command = sepal(&[]);
    if cfg!(target_os = "linux") {
        command = Command::new("sh");
        command.args(["-c", r#"ulimit -v 2097152 && exec "$0" "$@""#, env!("CARGO_BIN_EXE_sepal")]);
    }
    Output::of(command.args(arguments).arg("-"), program)
}

fn verdict(program: &str) -> Value {
    capped(&["check", "--format", "json", "--timeout", AMPLE_SECONDS], program).report()["verdict"].take()
}

fn nested(depth: usize) -> [String; 4] {
    [
        format!("x = {}1{};", "(".repeat(depth), ")".repeat(depth)),
        format!("x = 1;\n{}x = 2;", "if (x == 1) ".repeat(depth)),
        format!("x = 1;\n{}x = 2;{}", "if (x == 1) {\n".repeat(depth), "}\n".repeat(depth)),
        format!("{}x = 1;{}", "{".repeat(depth), "}".repeat(depth)),
    ]
}

#[test]
fn deep_nesting_is_refused_by_every_command() {
    for program in nested(100_000) {
        let report = capped(&["check", "--format", "json"], &program).report();
        assert_eq!(column(&report, "findings", "kind"), json!(["limit"]), "{}", &program[..40]);
    }
    for command in ["check", "run", "fmt"] {
        let output = capped(&[command], &nested(100_000)[0]);
        assert_eq!(output.status, 2, "{command}");
        assert!(output.stdout.len() + output.stderr.len() < 1000, "{command}");
    }
}

#[test]
fn nesting_below_the_limit_is_verified() {
    for program in nested(240).into_iter().chain(nested(490).into_iter().take(2)) {
        assert_eq!(verdict(&program), "verified", "{}", &program[..40]);
    }
}

#[test]
fn chains_are_not_nesting() {
    let branches: String = (0..1000).map(|n| format!("if (x == {n}) y = {n}; else ")).collect();
    assert_eq!(verdict(&format!("x = *;\n{branches} y = x;\nassert(y == x);")), "verified");
    assert_eq!(verdict(&format!("x = *;\ny = x{};\nassert(y == x + 10000);", " + 1".repeat(10_000))), "verified");
}

#[test]
fn a_file_past_8_mib_is_refused() {
    let report = check(format!("x = 1;{}", " ".repeat(8 << 20)), &[]);
    assert_eq!(column(&report, "findings", "kind"), json!(["limit"]));
}

#[test]
fn a_factor_that_nested_products_make_too_long_is_refused() {
    let product = |depth: usize| {
        format!("const int C = {};\nx = *;\ny = {}x{};", "9".repeat(1000), "C * (".repeat(depth), ")".repeat(depth))
    };
    assert_eq!(verdict(&product(3)), "verified");
    assert_eq!(column(&check(product(300), &[]), "findings", "kind"), json!(["limit"]));
}

#[test]
fn twenty_thousand_statements_are_verified() {
    let statements = "x = x + 1;\np = new Node(p, x);\np->data = p->data + 1;\ny = p->data;\n".repeat(5000);
    assert_eq!(verdict(&format!("x = 0;\np = nil;\n{statements}assert(y == 5001);\n")), "verified");
}

#[test]
fn forty_independent_ifs_are_decided() {
    let counted = format!("n = 0;\n{}", "if (*) n++;\n".repeat(40));
    assert_eq!(verdict(&format!("{counted}assert(n <= 40);\n")), "verified");
    assert_eq!(verdict(&format!("{counted}assert(n != 40);\n")), "violated");

    let flags: String = (0..40).map(|n| format!("x{n} = 0;\nif (*) x{n} = 1;\n")).collect();
    let uses: String = (0..40).map(|n| format!("assert(x{n} >= 0);\n")).collect();
    assert_eq!(verdict(&(flags + &uses)), "verified");

    let pushes = "if (*) r = new Node(r, *);\n".repeat(40);
    assert_eq!(verdict(&format!("r = new Node(nil, 0);\n{pushes}assert(list(r, nil));\n")), "verified");

    let cells: String = (0..40).map(|n| format!("p{n} = nil;\nif (*) p{n} = new Node(nil, {n});\n")).collect();
    let frees = |count: usize| (0..count).map(|n| format!("free(p{n});\n")).collect::<String>();
    assert_eq!(verdict(&format!("check leaks;\n{cells}{}", frees(40))), "verified");
    assert_eq!(verdict(&format!("check leaks;\n{cells}{}", frees(39))), "violated");
}

#[test]
fn running_out_of_memory_is_unknown_and_says_so() {
    let aliases: String = (0..40).map(|n| format!("if (*) p{n} = a; else p{n} = b;\n")).collect();
    let stores: String = (0..40).map(|n| format!("p{n}->data = {n};\n")).collect();
    let program = format!("a = new Node(nil, 1);\nb = new Node(nil, 2);\n{aliases}{stores}");
    let report = capped(&["check", "--format", "json", "--timeout", AMPLE_SECONDS], &program).report();
    assert_eq!(report["verdict"], "unknown");
    assert_eq!(report["findings"][0]["reason"], "memory-budget");
}

#[test]
fn a_call_chain_that_would_inline_exponentially_is_verified() {
    let chain: String = (1..=40).map(|n| format!("void f{n}(Node p) {{ f{0}(p); f{0}(p); }}\n", n - 1)).collect();
    let program =
        format!("void f0(Node p) {{ p->data = 1; }}\n{chain}p = new Node(nil, 0);\nf40(p);\nassert(p->data == 1);\n");
    assert_eq!(verdict(&program), "verified");
}

#[test]
fn running_out_of_time_is_unknown_and_says_so() {
    let report = check(RUNNING_EXAMPLE, &["--timeout", "0"]);
    assert_eq!(report["verdict"], "unknown");
    assert_eq!(report["findings"][0]["reason"], "timeout");
}

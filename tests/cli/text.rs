//! Text stays text: nothing in a name, an argument or a program steers the terminal.

use crate::support::Output;
use crate::{CONTRACT, Folder, assert_contains, piped};

/// Escape sequences, a bell, C1's CSI, and bidirectional controls of each length.
const HOSTILE: &str = "\u{1b}[2J\u{1b}]0;x\u{7}\u{7f}\u{9b}\u{61c}\u{200f}\u{202e}\u{2066}\u{2028}";

#[track_caller]
fn assert_inert(output: &Output) {
    let text = format!("{}{}", output.stdout, output.stderr);
    assert!(!text.is_empty());
    let raw = |character: char| character == '\r' || !character.is_ascii() && HOSTILE.contains(character);
    assert!(!text.contains(raw) && !text.contains(['\u{7}', '\u{7f}']), "{text:?}");
    // Only Sepal's own colours may be there.
    let is_colour =
        |rest: &str| rest.trim_start_matches(|c: char| c.is_ascii_digit() || "[;".contains(c)).starts_with('m');
    assert!(text.split('\u{1b}').skip(1).all(is_colour), "{text:?}");
    assert!(!text.contains("\nforged"), "{text}");
}

#[test]
fn controls_in_a_program_are_never_printed() {
    for program in [
        format!("x = /* {HOSTILE} */ 1; // {HOSTILE}\r\nassert(x /* {HOSTILE} */ == 2);\r\n"),
        format!("x = 1; assert(x /* {HOSTILE} */ == 2); /* {} */", "long ".repeat(100)),
        format!("if (*); /* {HOSTILE} */ x = 1;"),
        format!("x = \"{HOSTILE}\";\ny = \u{202e};\n#{HOSTILE}\nz = \u{1b};\nw = \u{9b};"),
    ] {
        for arguments in [&["check", "--explain"][..], &["run", "--trace"], &["fmt", "--check"]] {
            assert_inert(&piped(&[arguments, &["--color", "always"]].concat(), format!("untidy=1;\n{program}")));
        }
        for format in ["json", "sarif"] {
            assert_inert(&piped(&["check", "--format", format], &program));
        }
    }
}

#[test]
fn a_mark_stays_under_its_code() {
    let told = piped(&["check"], format!("/* {HOSTILE} */ x = missing;")).stdout;
    let column = |line: &str, text: &str| line.split_once(text).map(|(before, _)| before.chars().count());
    let find = |text| told.lines().filter(|line| line.contains('│')).find_map(|line| column(line, text)).unwrap();
    assert_eq!(find("missing"), find("───┬───"), "{told}");
}

#[test]
fn an_argument_is_quoted_back_harmlessly() {
    let folder = Folder::with(&[("a.sepal", CONTRACT)]);
    let name = format!("{HOSTILE}\nforged");
    let start = |key: &str| serde_json::json!({key: {&name: 1}}).to_string();
    let cell = serde_json::json!({"arguments": {"p": "#1"}, "heap": [{"address": "#1", "type": name}]}).to_string();
    for arguments in [
        &["check", &format!("--{name}")][..],
        &["check", "--format", &name, "a.sepal"],
        &["check", &name],
        &["fmt", &name],
        &[&name],
        &["run", "a.sepal", &name],
        &["run", "a.sepal", "--procedure", &name],
        &["run", "a.sepal", "--choices", &format!("@{name}")],
        &["run", "a.sepal", "--choices", &serde_json::json!([name]).to_string()],
        &["run", "a.sepal", "--choices", &start("arguments")],
        &["run", "a.sepal", "--choices", &start("globals")],
        &["run", "a.sepal", "--choices", &cell],
    ] {
        let output = Output::of(folder.command(arguments).env("CLICOLOR_FORCE", "1"), "");
        assert_eq!(output.status, 2, "{arguments:?}");
        assert_inert(&output);
    }
}

#[cfg(unix)]
#[test]
fn controls_in_a_file_name_are_escaped_by_every_command() {
    let name = format!("{HOSTILE}\r\nforged.sepal");
    for program in [crate::VIOLATED, crate::INVALID, "void unused() {}\nwhile(*){}", ""] {
        let folder = Folder::with(&[(&name, program)]);
        for arguments in [&["check", "--explain"][..], &["run"], &["fmt", "--check"], &["fmt"]] {
            let output = folder.sepal(&[arguments, &["--color", "always", &name]].concat());
            if !output.stdout.is_empty() || output.status != 0 {
                assert_inert(&output);
            }
        }
        assert_contains(&folder.sepal(&["check", "."]).stdout, &[r"\u{1b}[2J", r"\u{2028}\r\nforged.sepal"]);
        let json = folder.sepal(&["check", "--format", "json", &name]);
        assert_inert(&json);
        assert_eq!(json.report()["path"], name);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn the_printed_command_replays_the_run_whatever_the_file_is_called() {
    use std::ffi::OsStr;
    use std::os::unix::ffi::OsStrExt;
    use std::process::Command;

    let names = ["-a.sepal", "it's $(false) `x` *.sepal", "100%s \\n \"'\n!.sepal", HOSTILE, "ends\n", "<stdin>"];
    for name in names.map(str::as_bytes).into_iter().chain([&b"caf\xe9.sepal"[..]]).map(OsStr::from_bytes) {
        let folder = Folder::with(&[]);
        std::fs::write(folder.path("").join(name), CONTRACT).unwrap();
        let told = Output::of(folder.command(&["check", "--"]).arg(name), "").stdout;
        let command = told.lines().find_map(|line| line.trim().strip_prefix("sepal run ")).unwrap();
        let mut shell = Command::new(if name.as_bytes().ends_with(b"\n") { "bash" } else { "sh" });
        shell.args(["-c", &format!("\"$0\" run {command}"), env!("CARGO_BIN_EXE_sepal")]).current_dir(folder.path(""));
        assert_eq!(Output::of(&mut shell, "").status, 1, "{command}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn the_progress_bar_escapes_the_name_too() {
    // The file is a pipe whose text arrives late, which makes the run long. `script` provides the terminal.
    let slow = r#"stty cols 200; mkfifo "$NAME"; (sleep 2; echo 'x = 1;' > "$NAME") & "$SEPAL" check "$NAME""#;
    let folder = Folder::with(&[]);
    let mut command = std::process::Command::new("script");
    command.args(["-qec", slow, "/dev/null"]).current_dir(folder.path(""));
    command.envs([
        ("TERM", "xterm"),
        ("SHELL", "/bin/sh"),
        ("NAME", "a\u{202e}b"),
        ("SEPAL", env!("CARGO_BIN_EXE_sepal")),
    ]);
    let shown = Output::of(&mut command, "").stdout;
    assert!(shown.contains("verifying [") && shown.matches(r"a\u{202e}b").count() > 1, "{shown}");
    assert!(!shown.contains('\u{202e}'), "{shown}");
}

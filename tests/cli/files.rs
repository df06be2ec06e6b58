//! Files as people save them.

use serde_json::{Value, json};

use crate::support::{check, list};
use crate::{Folder, VERIFIED, assert_contains, column, piped, utf16, windows_1252};

const CLEAN: &str = "// Größe ½\nnœud = nil;\nwhile (*) { /* à */ x = 1; }\n/* é */ y = nœud->data;\n";

fn variants() -> Vec<(&'static str, Vec<u8>)> {
    let latin = windows_1252(&CLEAN.replace('œ', "\u{9c}"));
    vec![
        ("UTF-8 with a BOM", format!("\u{feff}{CLEAN}").into()),
        ("UTF-16 LE", utf16(CLEAN, u16::to_le_bytes)),
        ("UTF-16 BE", utf16(CLEAN, u16::to_be_bytes)),
        ("UTF-16 LE with CRLF", utf16(&CLEAN.replace('\n', "\r\n"), u16::to_le_bytes)),
        ("Windows-1252", latin),
        ("CRLF", CLEAN.replace('\n', "\r\n").into()),
        ("CR", CLEAN.replace('\n', "\r").into()),
        ("tabs", CLEAN.replace(' ', "\t").into()),
        ("non-breaking spaces", CLEAN.replace(' ', "\u{a0}").into()),
        ("no final newline", CLEAN.trim_end().into()),
    ]
}

fn result(report: &Value) -> Value {
    json!([report["verdict"], report["findings"], report["invariants"]])
}

#[test]
fn every_variant_gives_the_result_and_the_positions_of_the_clean_file() {
    let clean = check(CLEAN, &[]);
    let finding = &clean["findings"][0];
    assert_eq!(json!([finding["kind"], finding["line"], finding["column"]]), json!(["nil-dereference", 4, 13]));
    for (name, bytes) in variants() {
        assert_eq!(result(&check(&bytes, &[])), result(&clean), "{name}");
        assert_contains(&piped(&["check"], &bytes).stdout, &["<stdin>:4:13", "nœud->data;"]);
    }
}

#[test]
fn a_character_pasted_from_a_paper_is_named_with_its_replacement() {
    for (program, character, replacement) in [
        ("x = −1;", "−", "`-`"),
        ("x = 1; assert(x ≠ 2);", "≠", "`!=`"),
        ("x = 1; assert(x > 0 ∧ x < 2);", "∧", "`&&`"),
        ("assert(emp ∗ emp);", "∗", "`*`"),
        ("assert(n’ > 0);", "’", "`'`"),
    ] {
        let report = check(program, &[]);
        let finding = &report["findings"][0];
        assert_eq!(finding["kind"], "syntax", "{program}");
        assert_eq!(finding["column"], program[..program.find(character).unwrap()].chars().count() + 1);
        assert_contains(finding["message"].as_str().unwrap(), &[character, replacement]);
    }
}

#[test]
fn a_file_that_cannot_be_used_is_named_and_the_others_are_still_checked() {
    let folder = Folder::with(&[("empty.sepal", ""), ("good.sepal", VERIFIED), ("bare/notes.txt", "")]);
    folder.write("binary.sepal", b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0\x03\0\x3e\0\x01\0\0\0\xff\xfe");
    let files = ["empty.sepal", "missing.sepal", "binary.sepal", "bare", "good.sepal/inside.sepal", "good.sepal"];
    let output = folder.sepal(&[&["check", "--format", "json"][..], &files].concat());
    let report = output.json();
    assert_eq!(output.status, 2);
    let verdicts = json!(["unknown", "invalid", "invalid", "invalid", "invalid", "verified"]);
    assert_eq!(column(&report, "files", "verdict"), verdicts);
    for file in &list(&report, "files")[1..5] {
        assert_eq!((&file["findings"][0]["kind"], &file["findings"][0]["status"]), (&json!("io"), &json!("static")));
    }
    let told = folder.sepal(&[&["check"][..], &files].concat()).stdout;
    assert_contains(&told, &["the file is empty", "no such file", "binary", "no .sepal file", "good.sepal: verified"]);
}

#[cfg(unix)]
#[test]
fn links_are_followed_but_not_in_circles() {
    use std::os::unix::fs::symlink;

    let folder = Folder::with(&[("real.sepal", VERIFIED), ("src/notes.txt", "")]);
    symlink("../real.sepal", folder.path("src/a.sepal")).unwrap();
    symlink("gone", folder.path("src/b.sepal")).unwrap();
    symlink("gone", folder.path("src/other")).unwrap();
    symlink(".", folder.path("src/circle")).unwrap();
    let report = folder.sepal(&["check", "--format", "json", "src"]).json();
    assert_eq!(column(&report, "files", "path"), json!(["src/a.sepal", "src/b.sepal"]));
    assert_eq!(column(&report, "files", "verdict"), json!(["verified", "invalid"]));
}

//! After any sequence of edits, the editor shows what a fresh `sepal check` reports.

use std::collections::BTreeSet;
use std::process::Command;

use fastrand::Rng;
use serde_json::Value;

use crate::client::{Client, File, Results};
use crate::programs::{RUNNING_EXAMPLE, THREE_ENTRY_POINTS};
use crate::text::{list, number, string};

const SWAPS: [(&str, &str); 13] = [
    ("n >= 0", "n > n"),
    ("n + 1", "n - 1"),
    ("n + 1", "n + 2"),
    ("n >= 0", "n >= 2"),
    ("result > 0", "result >= 0"),
    ("n + n", "n"),
    ("p->data", "p->next->data"),
    ("> 1)", "== 4)"),
    ("d==x", "d!=x"),
    ("res==0 && t!=nil", "res==0"),
    ("int second", "int renamed"),
    ("int first(int n)", "check leaks; int first(int n)"),
    ("int helper", "struct Node { Node next; int data; bool mark; } int helper"),
];
const SNIPPETS: [&str; 9] =
    ["assume(false);", "\n", "\r\n", "/* 🌳 */ ", "// ", "}", "/*", "assert(false);", "z = nil; z->data = 1;"];

type Edit = (std::ops::Range<usize>, String);

/// Makes one edit, and returns the one that undoes it.
fn edit(client: &mut Client, file: &mut File, rng: &mut Rng) -> Edit {
    let starts: Vec<_> = file.text.match_indices('\n').map(|(at, _)| at + 1).collect();
    let line = rng.usize(..starts.len() - 1);
    let (one, other) = SWAPS[rng.usize(..SWAPS.len())];
    let (old, new) = if file.text.contains(one) && rng.u8(..3) > 0 { (one, other) } else { (other, one) };
    let (bytes, new) = match (rng.u8(..8), file.text.find(old)) {
        (0..5, Some(at)) => (at..at + old.len(), new),
        (5, _) => (starts[line]..starts[line + 1], ""),
        _ => (starts[line]..starts[line], SNIPPETS[rng.usize(..SNIPPETS.len())]),
    };
    let undo = (bytes.start..bytes.start + new.len(), file.text[bytes.clone()].to_owned());
    client.splice(file, bytes, new);
    undo
}

/// A verdict, and the line, kind and severity of each finding, warning and spurious counter-example.
type Summary = (String, BTreeSet<(usize, String, usize)>);

fn shown(results: &Results) -> Summary {
    let marks = results.diagnostics.iter().map(|found| {
        let severity = number(&found["severity"]);
        let kind = if severity == 3 { "spurious" } else { string(&found["code"]) };
        (number(&found["range"]["start"]["line"]) + 1, kind.to_owned(), severity)
    });
    comparable(results.verdict(), marks)
}

fn reported(file: &Value) -> Summary {
    let findings = list(&file["findings"]).iter().map(|found| {
        (number(&found["line"]), string(&found["kind"]).to_owned(), if found["status"] == "unproved" { 2 } else { 1 })
    });
    let spurious = list(&file["refinements"]).iter().map(|found| (number(&found["line"]), "spurious".to_owned(), 3));
    let warnings =
        list(&file["warnings"]).iter().map(|found| (number(&found["line"]), string(&found["kind"]).to_owned(), 2));
    comparable(string(&file["verdict"]), findings.chain(spurious).chain(warnings))
}

/// Of an invalid file the editor also shows what holds of the sound procedures, where the terminal stops.
fn comparable(verdict: &str, marks: impl Iterator<Item = (usize, String, usize)>) -> Summary {
    let is_static = |kind: &str| ["syntax", "name", "type", "limit"].contains(&kind);
    let is_common = |kind: &str| if verdict == "invalid" { is_static(kind) } else { !kind.contains("checked") };
    (verdict.to_owned(), marks.filter(|(_, kind, _)| is_common(kind)).collect())
}

#[test]
fn verdicts_and_marks_after_random_edits_equal_those_of_a_fresh_check() {
    let folder = tempfile::tempdir().unwrap();
    let mut client = Client::start();
    let text = format!("{THREE_ENTRY_POINTS}void search() requires emp {{\n{RUNNING_EXAMPLE}}}\n");
    let mut seen = Vec::new();
    for seed in 0..6 {
        let mut rng = Rng::with_seed(seed);
        let mut file = client.open_as(&format!("untitled:{seed}"), &text);
        let mut history: Vec<Edit> = Vec::new();
        for _ in 0..20 {
            // Edits in a burst supersede each other's work.
            for _ in 0..rng.usize(1..4) {
                match history.pop_if(|_| rng.bool()) {
                    Some((bytes, text)) => client.splice(&mut file, bytes, &text),
                    None => history.push(edit(&mut client, &mut file, &mut rng)),
                }
            }
            let summary = shown(&client.settled(&file));
            // Else most of the session would be spent on a broken text.
            let undone = history.split_off(history.len().saturating_sub(if summary.0 == "invalid" { 3 } else { 0 }));
            seen.push((file.text.clone(), summary));
            undone.into_iter().rev().for_each(|(bytes, text)| client.splice(&mut file, bytes, &text));
        }
    }
    for (index, (text, _)) in seen.iter().enumerate() {
        std::fs::write(folder.path().join(format!("{index:04}.sepal")), text).unwrap();
    }
    let mut check = Command::new(env!("CARGO_BIN_EXE_sepal"));
    let output = check.args(["check", "--format", "json"]).arg(folder.path()).output().unwrap();
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(list(&report["files"]).len(), seen.len());
    for ((text, summary), fresh) in seen.iter().zip(list(&report["files"])) {
        assert_eq!(*summary, reported(fresh), "in\n{text}");
    }
    let verdicts: BTreeSet<_> = seen.iter().map(|(_, (verdict, _))| verdict.as_str()).collect();
    assert_eq!(verdicts, ["invalid", "unknown", "verified", "violated"].into());
}

//! The command line, driven as a user or a script drives it.

mod check;
mod files;
mod fmt;
mod human;
mod limits;
mod refinement;
mod run;
mod sarif;
#[path = "../support/mod.rs"]
mod support;
mod text;
mod warnings;

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

use support::{Output, sepal};

const VERIFIED: &str = "p = new Node(nil, 1);\nassert(p->data == 1);\n";
/// Only one run fails: `[true, 7]`.
const VIOLATED: &str = "p = nil;\nif (*) p = new Node(nil, *);\nif (p != nil)\n  assert(p->data != 7);\n";
const INVALID: &str = "x = 1;\ny = x + ;\n";
const UNKNOWN: &str = "int down(int n) {\n  if (n <= 0) return 0;\n  return down(n - 1);\n}\nassert(down(*) == 0);\n";
/// Fails from a start that has a cell.
const CONTRACT: &str = "int second(Node p)\n  requires node(p, _, 5)\n{\n  return p->next->data;\n}\n";
const RUNNING_EXAMPLE: &str = include_str!("../programs/paper/00-running-example.sepal");

/// A temporary folder in which commands run.
struct Folder(TempDir);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Folder {
        let folder = Folder(TempDir::new().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = sepal(arguments);
        command.current_dir(self.0.path());
        command
    }

    fn sepal(&self, arguments: &[&str]) -> Output {
        Output::of(&mut self.command(arguments), "")
    }
}

/// Runs a command on `program`, given as standard input.
fn piped(arguments: &[&str], program: impl AsRef<[u8]>) -> Output {
    Output::of(sepal(arguments).arg("-"), program)
}

/// The value of `key` in each element of `value[array]`.
fn column(value: &Value, array: &str, key: &str) -> Value {
    support::list(value, array).iter().map(|element| element[key].clone()).collect()
}

#[track_caller]
fn assert_contains(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no {part:?} in:\n{text}");
    }
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(bytes).collect()
}

/// For a text of the characters that Windows-1252 shares with Latin-1.
fn windows_1252(text: &str) -> Vec<u8> {
    text.chars().map(|character| u8::try_from(character).unwrap()).collect()
}

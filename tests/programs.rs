//! Every program of `tests/programs`, of `examples` and of the manual is a test of what it says of itself.
//!
//! `cargo test --test programs -- paper/` runs those whose path contains `paper/`.

mod expectations;
mod support;

use std::fs;
use std::path::PathBuf;

use libtest_mimic::{Arguments, Trial};
use walkdir::WalkDir;

use expectations::Expectation;
use support::repository;

fn main() {
    let mut trials = Vec::new();
    for (name, text) in files("tests/programs", "sepal") {
        trials.push(trial(name, text, None));
    }
    for (name, text) in files("examples", "sepal") {
        trials.push(trial(name, text, Some("verified")));
    }
    for (name, text) in files("README.md", "md").into_iter().chain(files("docs", "md")) {
        let blocks = sepal_blocks(&text).into_iter();
        trials.extend(blocks.map(|(line, block)| trial(format!("{name}:{line}"), block, Some("verified"))));
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}

fn trial(name: String, program: String, default_verdict: Option<&'static str>) -> Trial {
    Trial::test(name, move || Ok(Expectation::read(&program, default_verdict)?.test(&program)?))
}

/// The names and texts of the files under `path`, of which there must be some.
fn files(path: &str, extension: &str) -> Vec<(String, String)> {
    let entries = WalkDir::new(repository().join(path)).sort_by_file_name().into_iter();
    let paths = entries.map(|entry| entry.unwrap().into_path());
    let read = |path: PathBuf| {
        let name = path.strip_prefix(repository()).unwrap().to_string_lossy().replace('\\', "/");
        (name, fs::read_to_string(path).unwrap())
    };
    let files: Vec<_> =
        paths.filter(|path| path.extension().is_some_and(|found| found == extension)).map(read).collect();
    assert!(!files.is_empty(), "no .{extension} file in {path}");
    files
}

/// Each fenced `sepal` block, with the line of its fence.
fn sepal_blocks(markdown: &str) -> Vec<(usize, String)> {
    let mut blocks = Vec::new();
    let mut lines = markdown.lines().zip(1..);
    while let Some((_, number)) = lines.find(|(line, _)| line.trim() == "```sepal") {
        let body = lines.by_ref().take_while(|(line, _)| line.trim() != "```");
        blocks.push((number, body.map(|(line, _)| format!("{line}\n")).collect()));
    }
    blocks
}

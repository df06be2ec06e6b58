//! The test programs.

use std::path::{Path, PathBuf};

use super::listing::assert_well_formed;
use super::lowered;

/// Each test program, with its text.
pub(crate) fn programs() -> Vec<(PathBuf, String)> {
    let mut pending = vec![Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/programs")];
    let mut programs = Vec::new();
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|extension| extension == "sepal") {
            let text = std::fs::read_to_string(&path).unwrap();
            programs.push((path, text));
        }
    }
    programs.sort();
    assert!(programs.len() >= 74);
    programs
}

#[test]
fn invalid_programs_have_exactly_their_marked_errors_and_the_others_none() {
    for (path, text) in programs() {
        let lowered = lowered(&text);
        let line = |offset: u32| text[..offset as usize].matches('\n').count();
        let found: Vec<_> = lowered.errors.iter().map(|error| (line(error.span.start), error.kind.code())).collect();
        let marks = text.lines().enumerate().filter_map(|(line, code)| Some((line, code.split_once("//~")?.1.trim())));
        let expected: Vec<_> = marks.filter(|_| text.starts_with("// expect: invalid")).collect();
        assert_eq!(found, expected, "{}: {:#?}", path.display(), lowered.errors);
        assert_eq!(lowered.broken.is_empty(), expected.is_empty(), "{}", path.display());
        assert_well_formed(&lowered);
    }
}

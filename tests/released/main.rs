//! What was written against release 5c6b652 keeps working. `client.rs` and `json-keys.txt` are never edited.

#[rustfmt::skip]
mod client;
#[allow(dead_code, reason = "the other suites use the rest")]
#[path = "../support/mod.rs"]
mod support;

use std::collections::BTreeSet;

use serde_json::Value;

use support::{AMPLE_SECONDS, Output, sepal};

/// The path to each key, as in `.files.stats`. The elements of an array add nothing to a path.
fn key_paths(value: &Value, path: &str, found: &mut BTreeSet<String>) {
    match value {
        Value::Array(elements) => elements.iter().for_each(|element| key_paths(element, path, found)),
        Value::Object(entries) => {
            for (key, value) in entries {
                let path = format!("{path}.{key}");
                key_paths(value, &path, found);
                found.insert(path);
            }
        }
        _ => {}
    }
}

#[test]
fn every_released_key_of_the_json_stays() {
    let refined = include_str!("../programs/paper/00-running-example.sepal");
    let mut found = BTreeSet::new();
    for (program, flags) in [
        (refined, &[][..]),
        (refined, &["--no-refine"]),
        ("int second(Node p) requires node(p, _, v') { return p->next->data; }", &[]),
        ("p = new Node(nil, 1); x = p->dat;", &[]),
    ] {
        let mut command = sepal(&["check", "-", "--format", "json", "--explain", "--timeout", AMPLE_SECONDS]);
        key_paths(&Output::of(command.args(flags), program).json(), "", &mut found);
    }
    let released: BTreeSet<String> = include_str!("json-keys.txt").lines().map(str::to_owned).collect();
    assert!(released.contains(".files.verdict"));
    assert_eq!(Vec::from_iter(released.difference(&found)), Vec::<&String>::new());
}

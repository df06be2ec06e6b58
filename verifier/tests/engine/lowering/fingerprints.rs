//! Which edits change an entry point's fingerprint.

use sepal_verifier::{Fingerprint, fingerprint};

use super::valid;

const PARTS: [&str; 7] = [
    "int g; int h;",
    "void deep() { g = 1; }",
    "void even(int n) { if (n) odd(n - 1); }",
    "void odd(int n) { if (n) even(n - 1); x = 2; }",
    "int modular(Node p) requires lseg(p, nil, len == n') ensures result >= 3 { deep(); return 4; }",
    "void unrelated() { y = 5; }",
    "even(modular(nil)); assert(g + 1 > h);",
];

fn of_main(text: &str) -> Fingerprint {
    let program = valid(text).program;
    fingerprint(&program, program.main.unwrap())
}

#[test]
fn layout_and_order_do_not_matter() {
    let reversed: Vec<&str> = PARTS.into_iter().rev().collect();
    let moved = reversed.join("\n// moved\n").replace('(', " ( /* */ ");
    assert_eq!(of_main(&moved), of_main(&PARTS.join(" ")));
}

#[test]
fn a_proof_depends_on_contracts_and_a_run_on_bodies() {
    let text = PARTS.join("\n");
    for (old, new, proof_changes, runs_change) in [
        ("y = 5", "y = 6", false, false),
        ("return 4", "z = 4; assert(z == k'); return z", false, true),
        ("g = 1", "g = 2", false, true),
        ("g = 1", "h = 1", true, true),
        ("x = 2", "x = 3", true, true),
        (">= 3", ">= 2", true, true),
        ("int h;", "int h; check leaks;", true, true),
        ("int h;", "int h; struct Node { Node next; int key; }", true, true),
    ] {
        let (before, after) = (of_main(&text), of_main(&text.replace(old, new)));
        assert_eq!((before.proof != after.proof, before.runs != after.runs), (proof_changes, runs_change), "{new}");
    }
}

#[test]
fn a_proof_of_leak_freedom_depends_on_a_body_that_could_cut_off_the_callers_cells() {
    for (requires, depends) in [("node(p, q', _)", true), ("lseg(p, nil)", false), ("lseg(p, e)", false)] {
        let text = format!("check leaks; void f(Node p, Node e) requires {requires} {{ x = 1; }} f(nil, nil);");
        assert_eq!(of_main(&text).proof != of_main(&text.replace("x = 1", "x = 2")).proof, depends, "{requires}");
        assert_ne!(of_main(&text).proof, of_main(&text.replace("x = 1;", "while (*) {}")).proof, "{requires}");
    }
}

/// Against the definition, on call graphs with many cycles.
#[test]
fn an_edit_changes_exactly_the_procedures_that_reach_it() {
    super::for_seeds(200, |random| {
        let count = random.usize(1..9);
        let calls: Vec<Vec<usize>> =
            (0..count).map(|_| (0..random.usize(..3)).map(|_| random.usize(..count)).collect()).collect();
        let edited = random.usize(..count);
        let fingerprints = |value: usize| {
            let body = |id: usize| calls[id].iter().map(|callee| format!("p{callee}();")).collect::<String>();
            let procedure = |id| format!("void p{id}() {{ x = {}; {} }}", usize::from(id == edited) * value, body(id));
            sepal_verifier::fingerprints(&valid(&(0..count).map(procedure).collect::<String>()).program)
        };
        let mut reaches: Vec<bool> = (0..count).map(|id| id == edited).collect();
        for id in (0..count * count).map(|step| step % count) {
            reaches[id] |= calls[id].iter().any(|&callee| reaches[callee]);
        }
        let changed: Vec<bool> =
            fingerprints(0).iter().zip(fingerprints(1)).map(|(old, new)| old.proof != new.proof).collect();
        assert_eq!(changed, reaches, "{calls:?}");
    });
}

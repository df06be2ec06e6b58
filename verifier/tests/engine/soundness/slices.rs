//! Slices against the faulty test programs. The engine slices only large flows, so here every flow is.

use sepal_analysis::cegar::Cegar;
use sepal_kernel::flow::{Flow, Slices};
use sepal_verifier::{Budget, Detail, Options, lower};

use super::assert_exercised;
use crate::lowering::corpus::programs;

/// Enough for most programs that can be proved at all.
const WORK: usize = 5000;

/// Whether each slice of each entry point is proved; `None` if none of them has several.
fn is_proved_in_slices(text: &str) -> Option<bool> {
    let program = lower(&sepal_syntax::analyze(text)).program;
    let flows = program
        .entry_points()
        .map(|entry| Flow::new(&program, entry, &Budget::default()).ok())
        .collect::<Option<Vec<_>>>()?;
    let slices = flows.iter().map(Slices::new).collect::<Option<Vec<_>>>()?;
    slices.iter().any(|slices| slices.count() > 1).then_some(())?;
    let (budget, options) = (Budget::default(), Options { detail: Detail::Findings, ..Options::default() });
    let is_proved = |flow: Flow| {
        let mut cegar = Cegar::new(&flow, &budget, &options).proving_only();
        cegar.advance(WORK);
        cegar.is_proved()
    };
    Some(slices.iter().all(|slices| (0..slices.count()).map(|slice| slices.get(slice)).all(is_proved)))
}

/// A list of its own, which makes one more slice of any program with top-level statements.
const BYSTANDER: &str = "
    spare = nil;
    while (*) spare = new Node(spare, *);
    while (spare != nil) { spare_next = spare->next; free(spare); spare = spare_next; }";

#[test]
fn every_fault_is_in_some_slice() {
    let (mut faulty, mut proved) = (0, 0);
    for (index, (path, text)) in
        programs().into_iter().filter(|(path, _)| !path.to_string_lossy().contains("call-chain")).enumerate()
    {
        let extended = format!("{text}{BYSTANDER}");
        let text = if lower(&sepal_syntax::analyze(&extended)).errors.is_empty() { extended } else { text };
        if text.starts_with("// expect: violated") {
            let outcome = is_proved_in_slices(&text);
            assert_ne!(outcome, Some(true), "{}", path.display());
            faulty += usize::from(outcome.is_some());
        } else if text.starts_with("// expect: verified") && index.is_multiple_of(4) {
            proved += usize::from(is_proved_in_slices(&text) == Some(true));
        }
    }
    assert_exercised("faulty programs with several slices", faulty, 100);
    assert_exercised("correct programs proved in slices", proved, 15);
}

#[test]
fn a_slice_assumes_nothing_of_the_cells_of_another() {
    let prefix = "a = new Node(nil, 1); b = new Node(nil, 2); b->data = 2; b->data = 2;";
    let faulty = [
        "n = a->data; assert(n == 2);",
        "if (a->data == 1) b = nil; b->data = 0;",
        "if (a != nil) free(b); free(b);",
        "assert(a->data == 1); assert(b->data == 1);",
        "assert(node(a, nil, 1)); assert(node(b, nil, 1));",
        "assert(node(a, _, _) * node(b, _, _) * node(_, _, _)); c = new Node(nil, 0);",
        "while (a != nil) { a = a->next; b = b->next; } b->data = 0;",
    ];
    for rest in faulty {
        assert_eq!(is_proved_in_slices(&format!("{prefix} {rest}")), Some(false), "{rest}");
    }
    assert_eq!(is_proved_in_slices(&format!("{prefix} assert(a->data == 1); assert(b->data == 2);")), Some(true));
    let leak = "check leaks; Node f() ensures node(result, _, _) { a = new Node(nil, 1); return new Node(nil, 2); }";
    assert_eq!(is_proved_in_slices(leak), Some(false));
    let thief =
        "void take() requires node(_, _, _) {} a = new Node(nil, 1); b = new Node(nil, 2); take(); a->data = 0;";
    assert_eq!(is_proved_in_slices(thief), None);
}

#[test]
fn the_parts_of_a_contract_are_proved_apart_only_if_they_share_no_variable() {
    let contract = |requires: &str, ensures: &str, body: &str| {
        is_proved_in_slices(&format!(
            "void f(Node a, Node b, int n) requires {requires} ensures {ensures} {{ {body} }}"
        ))
    };
    let (both, first) = ("list(a, nil, sorted) * lseg(b, nil, len <= 2)", "list(a, nil, sorted)");
    assert_eq!(contract(both, both, ""), Some(true));
    assert_eq!(contract(both, first, "b = nil;"), Some(true));
    for ensures in ["list(a, nil) * list(b, nil)", "list(a, nil, len <= 2) * lseg(b, nil)", "list(a, nil) && n > 0"] {
        assert_eq!(contract(both, ensures, ""), Some(false), "{ensures}");
    }
    assert_eq!(contract(both, both, "a->data = 7;"), Some(false));
    assert_eq!(contract(&format!("{both} && n > 0"), &format!("{both} && n > 0"), ""), Some(true));
    // One value must do for both lists, and one cell cannot be in both.
    for ensures in ["list(a, nil, len == k') * lseg(b, nil, len == k')", "list(a, b) * lseg(b, nil)"] {
        assert_ne!(contract(both, ensures, ""), Some(true), "{ensures}");
    }
    assert_ne!(contract(both, "list(a, nil) * lseg(b, nil) * list(a, nil)", ""), Some(true));
    let leak = format!("check leaks; void f(Node a, Node b) requires {both} ensures {first} {{}}");
    assert_eq!(is_proved_in_slices(&leak), Some(false));
}

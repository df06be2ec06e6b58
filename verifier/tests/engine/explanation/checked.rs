//! What is shown is what was checked.

use std::cmp::Reverse;
use std::time::Duration;

use rayon::prelude::*;
use sepal_verifier::report::{Invariant, Verdict};
use sepal_verifier::{Analysis, Context, Detail, Lowered, Options, decide, join_invariants, lower, verify};

use super::{RUNNING_EXAMPLE, Subject};

pub fn correct_programs() -> Vec<(String, String)> {
    let programs = crate::lowering::corpus::programs().into_iter().map(|(name, text)| (format!("{name:?}"), text));
    programs
        .filter(|(_, text)| text.starts_with("// expect: verified") && !text.contains("// pinned: unknown"))
        .collect()
}

fn one_line(lines: &[String]) -> String {
    lines.iter().map(|line| line.trim()).collect::<Vec<_>>().join(" ")
}

fn analyses(text: &str, options: Options) -> (Lowered, Vec<Analysis>) {
    let (lowered, options) =
        (lower(&sepal_syntax::analyze(text)), Options { timeout: Duration::from_secs(300), ..options });
    assert!(lowered.errors.is_empty(), "{text}\n{:#?}", lowered.errors);
    let analyses = lowered.program.entry_points().map(|entry| verify(&lowered.program, entry, &options)).collect();
    (lowered, analyses)
}

fn verifies(text: &str, refine: bool) -> bool {
    let (_, analyses) = analyses(text, Options { refine, detail: Detail::Findings, ..Options::default() });
    analyses.iter().all(|analysis| analysis.report.verdict == Verdict::Verified)
}

fn pasted(text: &str, lowered: &Lowered, invariants: &[Invariant]) -> String {
    let slots = invariants.iter().map(|it| (lowered.sources.invariant_slot(it.site).unwrap(), one_line(&it.lines)));
    let mut slots: Vec<_> = slots.collect();
    slots.sort_by_key(|(slot, _)| Reverse(*slot));
    let mut text = text.to_owned();
    slots.iter().for_each(|(slot, formula)| text.insert_str(*slot, &format!(" invariant {formula} ")));
    text
}

/// Whether some `*` stands between a fact and a parenthesis.
fn has_seeming_product(formula: &str) -> bool {
    formula
        .match_indices(" * (")
        .any(|(at, _)| !formula[..at].ends_with([')']) && !formula[..at].ends_with(char::is_numeric))
}

/// How many of a program's invariants have a large multiset, are long, and are not checked; and whether it needs
/// refinement once they are pasted in.
fn shortcomings(name: &str, text: &str) -> [usize; 4] {
    let [mut large, mut long, mut unchecked] = [0; 3];
    let (lowered, analyses) = analyses(text, Options::default());
    let contexts: Vec<&Context> = analyses.iter().flat_map(|analysis| &analysis.explanation().contexts).collect();
    let invariants = join_invariants(analyses.iter().flat_map(|analysis| &analysis.report.invariants));
    for invariant in &invariants {
        let formula = one_line(&invariant.lines);
        let own: Vec<_> = contexts.iter().filter(|context| context.site == invariant.site).collect();
        assert!(!own.is_empty() && !has_seeming_product(&formula), "{name}: {formula}");
        large += usize::from(invariant.tracked.len() > 5);
        long += usize::from(formula.chars().count() > 240);
        unchecked += usize::from(own.iter().any(|context| !context.is_checked));
    }
    let mut losses = analyses.iter().flat_map(|analysis| &analysis.explanation().losses);
    assert!(losses.all(|loss| loss.lost.is_some()), "{name}: a refinement does not say what was lost");
    let pasted = pasted(text, &lowered, &invariants);
    let needs_refinement = !invariants.is_empty() && !verifies(&pasted, false);
    assert!(!needs_refinement || verifies(&pasted, true), "{pasted}");
    [large, long, unchecked, usize::from(needs_refinement)]
}

/// The counts are exact, so that a gain is noted here and cannot be lost again in silence.
#[test]
fn the_invariants_of_the_test_programs() {
    let programs = correct_programs();
    let mut found: Vec<_> = programs.par_iter().map(|(name, text)| (name, shortcomings(name, text))).collect();
    found.retain(|(_, counts)| *counts != [0; 4]);
    let totals = [0, 1, 2, 3].map(|kind| found.iter().map(|(_, counts)| counts[kind]).sum::<usize>());
    assert_eq!(totals, [3, 28, 4, 2], "{found:#?}");
}

/// For each context, its chain of calls and its formula, which must be checked.
fn contexts(text: &str) -> Vec<(Vec<usize>, String)> {
    let subject = Subject::new(text);
    let context = |context: &Context| {
        assert!(context.is_checked, "{context:?}");
        (context.calls.iter().map(|call| subject.line(call.site)).collect(), one_line(&context.lines))
    };
    let mut contexts: Vec<_> = subject.analysis.explanation().contexts.iter().map(context).collect();
    contexts.sort();
    contexts
}

#[test]
fn each_chain_of_calls_has_its_own_formula_and_names_the_variables_of_callers() {
    let text = "void walk(Node l) { while (l != nil) l = l->next; }
        void twice(Node l) { walk(l); }
        x = *; r = new Node(nil, x);
        twice(r);
        assert(r->data == x);
        walk(r);";
    let expected = [
        (vec![4, 2], "l == nil && node(r', nil, x') || node(l, nil, x') && r' == l"),
        (vec![6], "node(l, nil, _) || l == nil"),
    ];
    assert_eq!(contexts(text), expected.map(|(calls, formula)| (calls, formula.to_owned())));
}

#[test]
fn a_summary_that_is_not_inductive_gains_what_it_lacks() {
    let text = include_str!("../../../../tests/programs/faults/invariant-drops-head-relation.sepal");
    let expected = "list(src, nil, sorted, all(.data >= m')) * lseg(out, end, sorted, all(.data <= d')) \
                    * node(end, nil, d') && d' <= 2 * m'";
    assert_eq!(contexts(text), [(vec![], expected.to_owned())]);
}

#[test]
fn a_value_in_one_of_several_parts_is_there_overall() {
    let text = "void f(Node h, int x) requires list(h, nil, {x}) ensures list(h, nil, {x}) {
        for (p = h; p != nil; p = p->next) {} }";
    assert_eq!(contexts(text), [(vec![], "lseg(h, p) * lseg(p, nil) && overall({x})".to_owned())]);
}

#[test]
fn a_value_that_is_in_one_list_whenever_it_is_in_another_is_an_implication() {
    let text = include_str!("../../../../tests/programs/further/copy-holds-every-value.sepal");
    let formulas: Vec<String> = contexts(text).into_iter().map(|(_, formula)| formula).collect();
    assert!(formulas.iter().any(|it| it.ends_with("&& (c2' == 0 || c3' > 0)")), "{formulas:#?}");
}

#[test]
fn a_value_in_one_of_two_parts_of_a_list_is_in_the_list() {
    let text = "void f(Node h, Node other, int x)
        requires list(h, nil, {x}) * lseg(other, nil) ensures list(h, nil, {x}) * lseg(other, nil) {
        for (p = h; p != nil; p = p->next) {} }";
    assert_eq!(contexts(text), [(vec![], "lseg(h, nil, via(p), {x}) * lseg(other, nil)".to_owned())]);
}

#[test]
fn each_primed_name_that_denotes_a_variable_is_explained() {
    let legends = |text: &str| -> Vec<String> {
        let contexts = Subject::new(text).analysis.explanation().contexts.clone();
        contexts.iter().flat_map(|it| &it.legend).map(|(name, meaning)| format!("{name} is {meaning}")).collect()
    };
    let text = "void walk(Node l) { while (l != nil) l = l->next; }
        x = *; r = new Node(nil, x); walk(r); assert(r->data == x);";
    assert_eq!(legends(text), ["x' is `x` in `main`", "r' is `r` in `main`"]);
    let text =
        "void f(Node p) requires lseg(p, nil, len == n') ensures lseg(p, nil, len == n') { while (p) p = p->next; }";
    assert_eq!(legends(text), ["n' is the `n'` of the contract of `f`", "p0' is the value of `p` on entry"]);
    let explained = legends(include_str!("../../../../tests/programs/further/copy-holds-every-value.sepal"));
    assert!(explained.iter().any(|it| it.starts_with("each' is any one value")), "{explained:#?}");
    let explained = legends(include_str!("../../../../tests/programs/fresh-7/adjacent-differences-telescope.sepal"));
    assert!(explained.iter().any(|it| it == "newest_node' is the latest cell from one `new Node`"), "{explained:#?}");
}

#[test]
fn an_element_that_the_proof_does_not_need_is_dropped_after_the_verdict() {
    let text = "r = nil; n = 0; while (*) invariant lseg(r, nil, len >= 0) { r = new Node(r, 1); }";
    let program = lower(&sepal_syntax::analyze(text)).program;
    let [first, last] = [decide, verify].map(|run| run(&program, program.main.unwrap(), &Options::default()));
    assert_eq!([&first, &last].map(|it| it.report.invariants[0].tracked.len()), [1, 0]);
    assert_eq!([&first, &last].map(|it| it.explanation().contexts[0].is_checked), [false, true]);
}

#[test]
fn nothing_is_called_checked_beside_a_fault() {
    let analysis = Subject::new("r = nil; while (*) r = new Node(r, *); r->data = 1;").analysis;
    assert_eq!(analysis.explanation().contexts.iter().map(|it| it.is_checked).collect::<Vec<_>>(), [false]);
}

#[test]
fn written_invariants_are_a_proof_without_refinement_only_if_they_suffice() {
    let (lowered, analyses) = analyses(RUNNING_EXAMPLE, Options::default());
    let text = pasted(RUNNING_EXAMPLE, &lowered, &analyses[0].report.invariants);
    assert!(verifies(&text, false));
    assert!(!verifies(&text.replace(", {x}", ""), false));
    assert!(!verifies(&text.replace("new Node(r, x)", "new Node(r, x + 1)"), false));
    // The invariant is true and the assertion false: `n'` must not be read as two different values.
    let text = "void f(int k) requires k == n' { i = 0; while (*) invariant i == n' { i++; } assert(i == k); }";
    assert!(!verifies(text, false));
}

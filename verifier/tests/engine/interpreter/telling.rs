use sepal_verifier::Detail;
use sepal_verifier::interpret::Request;
use sepal_verifier::report::{BlockKind, Step};

use super::{Source, expect, request};

const SEARCH: &str = "bool has(Node t, int v) {
  while (t != nil && t->data != v)
    t = t->next;
  return t != nil;
}
r = nil;
unused = 0;
while (*)
  r = new Node(r, *);
found = has(r, 3);
assert(found);";

#[test]
fn each_statement_is_a_step() {
    let source = Source::new(SEARCH);
    let line = |step: &Step| {
        let laps: String =
            step.iterations.iter().map(|(site, lap)| format!(" [{}: {lap}]", source.line(*site))).collect();
        format!("{}{}{laps} {}", if step.matters { "!" } else { "" }, source.line(step.site), step.note)
    };
    let steps: Vec<String> = source.run(&request("true 4 false")).steps.iter().map(line).collect();
    let expected = [
        "!6 r = nil",
        "7 unused = 0",
        "8 [8: 1] chooses true",
        "!9 [8: 1] chooses 4, allocates #1 = Node(nil, 4), r = #1",
        "8 [8: 2] chooses false",
        "!10 calls has(#1, 3)",
        "2 [2: 1] t != nil, t->data != v",
        "!3 [2: 1] t = nil",
        "2 [2: 2] t == nil",
        "!4 t == nil, returns false",
        "!10 found = false",
        "!11 !found, the assertion fails",
    ];
    assert_eq!(steps, expected);
}

#[test]
fn nested_loops_count_their_own_iterations() {
    let source = Source::new("i = 0;\ndo {\n for (j = 0; j < 2; j++)\n  x = j;\n i++;\n} while (i < 2);");
    let steps = source.run(&Request::default()).steps;
    let laps = |step: &Step| step.iterations.iter().map(|(_, lap)| *lap).collect::<Vec<_>>();
    let inner: Vec<_> = steps.iter().filter(|step| source.line(step.site) == 4).map(laps).collect();
    assert_eq!(inner, [[1, 1], [1, 2], [2, 1], [2, 2]]);
}

#[test]
fn less_detail_draws_only_the_last_step() {
    let source = Source::new(SEARCH);
    let full = source.run(&request("true 4 true 5 false")).steps;
    let brief = source.run(&Request { detail: Detail::Findings, ..request("true 4 true 5 false") }).steps;
    assert!(full.iter().all(|step| !step.formula.is_empty()));
    assert_eq!(brief.iter().filter(|step| !step.formula.is_empty()).collect::<Vec<_>>(), [&full[full.len() - 1]]);
    assert_eq!(full[full.len() - 1].formula, "unused == 0 && found == false && node(a1', nil, 4) * node(r, a1', 5)");
}

#[test]
fn a_freed_cell_is_drawn_while_something_points_to_it() {
    let picture = Source::new("p = new Node(nil, 1); q = new Node(p, 2); free(p);").run(&Request::default()).picture;
    let blocks: Vec<_> = picture.blocks.iter().map(|block| (block.id.as_str(), block.kind)).collect();
    assert_eq!(blocks, [("#2", BlockKind::Cell), ("#1", BlockKind::Freed)]);
    assert_eq!(picture.blocks[0].fields[0].target.as_deref(), Some("#1"));
}

#[test]
fn a_long_run_and_a_large_heap_are_abridged() {
    let text = "r = nil; for (i = 0; i < 5000; i++) r = new Node(r, i); t = r; while (t->data != 100) t = t->next;";
    let run = Source::new(text).run(&Request::default());
    assert!(run.steps.len() < 1000 && run.steps.iter().filter(|step| step.matters).count() < 20);
    assert_eq!(run.steps.iter().filter(|step| step.note.ends_with("steps are left out")).count(), 1);
    assert_eq!(run.steps.last().unwrap().iterations[0].1, 4900);
    assert_eq!(run.picture.blocks.iter().filter(|block| block.kind == BlockKind::Segment).count(), 2);
    expect(&format!("{text} assert({});", run.formula));
}

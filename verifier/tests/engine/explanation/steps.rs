use sepal_verifier::report::{BlockKind, Status, Step};

use super::{RUNNING_EXAMPLE, Subject};

/// The abstract path of a program whose only check stays unproved.
fn unproved(subject: &Subject) -> Vec<Step> {
    match &subject.analysis.report.findings[0].status {
        Status::Unproved { steps, .. } => steps.clone(),
        genuine => panic!("{genuine:?}"),
    }
}

fn listing(subject: &Subject, steps: &[Step]) -> Vec<String> {
    let line = |step: &Step| {
        let backward = step.backward.as_deref().unwrap_or("-");
        format!("{} {} | {} | {backward}", subject.line(step.site), step.note, step.formula)
    };
    steps.iter().map(line).collect()
}

#[test]
fn the_running_example_shows_what_abstraction_lost() {
    let subject = Subject::new(RUNNING_EXAMPLE);
    let refinement = &subject.analysis.report.refinements[0];
    let (steps, lost) = (&refinement.steps, refinement.lost_step);
    assert_eq!(
        listing(&subject, &steps[lost - 1..=lost]),
        [
            "4 r = new Node(r, x) | node(r, nil, x) | node(r, _, x)",
            "5 abstracts the state and loses a fact | node(r, nil, _) | node(r, _, x)",
        ]
    );
    let last = listing(&subject, &steps[steps.len() - 1..]);
    assert_eq!(last, ["13 res != 1, the assertion may fail | t == nil && res == 0 | res == 1"]);
    let iterations = steps.iter().filter(|step| subject.line(step.site) == 8).map(|step| step.iterations[0].1);
    assert_eq!(iterations.collect::<Vec<_>>(), [1, 1, 2, 2]);
    assert!(steps[lost].matters && steps[lost - 1].matters && !steps[0].matters);
}

const WITH_CALLS: &str = "\
Node some(int v) ensures list(result, nil, {v}) { return new Node(new Node(nil, 1), v); }
Node push(Node l, int k) {
  return new Node(l, k);
}
old = new Node(nil, 0);
free(old);
s = some(4);
r = push(s, 9);
assert(list(r, nil, {1}));";

#[test]
fn calls_are_told_in_the_names_of_each_procedure() {
    let subject = Subject::new(WITH_CALLS);
    assert_eq!(
        listing(&subject, &unproved(&subject)),
        [
            "5 old = new Node(nil, 0) | node(old, nil, 0) | -",
            "6 frees old | emp | -",
            "7 calls some and assumes its `ensures`, s = the result of some | list(s, nil, {4}) | node(s, nil, 1)",
            "8 calls push | list(s, nil, {4}) | node(s, nil, 1)",
            "3 returns new Node(l, 9) | k == 9 && list(l, nil, {4}) | node(result', p', d2') * node(p', nil, d') && (d' == 1 || d2' == 1)",
            "8 r = the result of push | node(r, s, 9) * list(s, nil, {4}) | list(r, nil, {1})",
            "9 the assertion may fail | node(r, s, 9) * list(s, nil, {4}, all(.data != 1)) | list(r, nil, {1})",
        ]
    );
}

fn backward_formulas(text: &str) -> Vec<String> {
    let steps = Subject::new(text).analysis.report.refinements.remove(0).steps;
    steps.into_iter().map(|step| format!("{} | {}", step.note, step.backward.unwrap_or_default())).collect()
}

#[test]
fn the_backward_formula_crosses_a_free() {
    let formulas = backward_formulas(
        "r = new Node(new Node(nil, 0), 0);
         while (*) r = new Node(r, *);
         t = r;
         while (t->next != nil) t = t->next;
         u = r;
         free(t);
         x = u->data;",
    );
    let last = ["t->next == nil | t != r", "u = r | u != t", "frees t | node(u, _, _)"];
    assert_eq!(formulas[formulas.len() - 4..][..3], last);
}

#[test]
fn the_backward_formula_crosses_a_contract() {
    let formulas = backward_formulas(
        "void inc(Node p) requires node(p, n', d') ensures node(p, n', d' + 1) { p->data++; }
         t = new Node(nil, 4);
         while (*) {}
         inc(t);
         assert(t->data == 5);",
    );
    let last = ["chooses false | node(t, _, 4)", "calls inc and assumes its `ensures` | node(t, _, 5)"];
    assert_eq!(formulas[formulas.len() - 3..][..2], last);
}

#[test]
fn a_picture_has_cells_segments_and_freed_cells_under_steady_ids() {
    let steps = unproved(&Subject::new(WITH_CALLS));
    let picture = &steps[steps.len() - 1].picture;
    let kinds: Vec<_> = picture.blocks.iter().map(|block| block.kind).collect();
    assert_eq!(kinds, [BlockKind::Cell, BlockKind::Segment, BlockKind::Freed]);
    let [cell, segment, freed] = &picture.blocks[..] else { unreachable!() };
    let targets: Vec<_> = picture.variables.iter().map(|slot| (slot.name.as_str(), slot.target.as_ref())).collect();
    assert_eq!(targets, [("old", Some(&freed.id)), ("s", Some(&segment.id)), ("r", Some(&cell.id))]);
    assert_eq!((cell.fields[0].target.as_ref(), cell.fields[1].value.as_str()), (Some(&segment.id), "9"));
    assert_eq!(
        (segment.fields[0].value.as_str(), &segment.clauses[..]),
        ("nil", &["{4}".to_owned(), "all(.data != 1)".to_owned()][..])
    );
    assert_eq!((&steps[0].picture.blocks[0].id, &steps[2].picture.blocks[0].id), (&freed.id, &segment.id));
}

#[test]
fn the_middle_of_a_long_path_is_left_out() {
    let text = format!("int one() ensures true {{ return 1; }} x = one(); {} assert(x == 501);", "x++;".repeat(500));
    let steps = unproved(&Subject::new(&text));
    assert_eq!(steps.len(), 43);
    assert_eq!(steps[21].note, "460 steps are left out");
}

//! Input at and past the limits, on a small stack.

use sepal_syntax::{ErrorKind, MAX_FILE_BYTES, MAX_NESTING, format};
use sepal_verifier::fingerprints;

use super::{lowered, valid};

fn on_small_stack(work: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(2 << 20).spawn(work).unwrap().join().unwrap();
}

#[track_caller]
fn assert_works(text: &str) {
    fingerprints(&valid(text).program);
    assert!(format(text).is_ok());
}

#[track_caller]
fn assert_refused(text: &str) {
    let lowered = lowered(text);
    assert_eq!(lowered.errors.iter().map(|error| error.kind).collect::<Vec<_>>(), [ErrorKind::Limit], "{text:.80}");
    assert_eq!(lowered.program.entry_points().count(), 0);
}

/// Each is the text before the nest, what opens a level, the innermost text, what closes a level, and the text after.
const NESTS: [[&str; 5]; 11] = [
    ["x = ", "(", "1", ")", ";"],
    ["x = *; x = ", "1 + -(", "x", ") * 2", ";"],
    ["b = *; x = ", "b || b && !(", "b", ") == true", ";"],
    ["int f(int a) { return a; } x = ", "f(", "1", ")", ";"],
    ["x = ", "* ? ", "1", " : 2", ";"],
    ["int b; assert(", "emp * b == 1 || b > n' && (", "b", ")", ");"],
    ["", "{", "x = 1;", "}", ""],
    ["", "if (*) ", "x = (1);", "", ""],
    ["", "while (*) {", "x = 1;", "}", ""],
    ["void f() {", "if (*) {} else {", "", "}", "}"],
    ["", "do ", ";", " while (*);", ""],
];

#[test]
fn nesting_works_up_to_the_limit_and_is_refused_past_it() {
    on_small_stack(|| {
        for [before, open, core, close, after] in NESTS {
            let nest = |depth| [before, &open.repeat(depth), core, &close.repeat(depth), after].concat();
            assert_works(&nest(MAX_NESTING));
            assert_refused(&nest(MAX_NESTING + 1));
        }
        ["(", "if (*) ", "{", "f("].iter().for_each(|open| assert_refused(&open.repeat(100_000)));
    });
}

#[test]
fn long_runs_are_not_nesting() {
    on_small_stack(|| {
        for [before, part, after] in [
            ["x = *; x = x", " + x", ";"],
            ["x = *; x = x", " * 1", ";"],
            ["x = *; x = ", "- ", "x;"],
            ["b = *; assert(", "!", "b);"],
            ["b = *; assert(b", " && b", ");"],
            ["b = true; b = b", " == b", ";"],
            ["Node p; p = p", "->next", ";"],
            ["x = ", "* ? 1 : ", "2;"],
            ["if (*);", " else if (*);", ""],
            ["assert(n' > 0", " * emp", ");"],
        ] {
            assert_works(&[before, &part.repeat(10_000), after].concat());
        }
    });
}

#[test]
fn long_chains_of_declarations_work() {
    let chain = |link: fn(usize) -> String, end: &str| (0..5_000).map(link).collect::<String>() + end;
    on_small_stack(move || {
        assert_works(&chain(|i| format!("void f{i}() {{ f{0}(); f{0}(); }}\n", i + 1), "void f5000() {} f0();"));
        assert_works(&chain(|i| format!("const int k{i} = k{} + 1;\n", i + 1), "const int k5000 = 0;"));
        assert_works(&chain(
            |i| format!("p{i} = nil; p{} = nil; p{i} = p{0}->next;\n", i + 1),
            "p5000 = new Node(nil, 0);",
        ));
    });
}

#[test]
fn explosions_are_refused() {
    assert_refused(&" ".repeat(MAX_FILE_BYTES + 1));
    assert_refused(&format!("Node p; assert(emp{});", " * (emp || list(p, p))".repeat(40)));
    assert_refused(&format!("bool b; assert(emp && b{});", " == b".repeat(60)));
    assert_refused(&format!("bool b; assert(n' == 0{});", " + (b ? 1 : 2)".repeat(60)));
    assert_refused(
        &(0..40)
            .fold("const int k0 = 3;".into(), |text: String, i| text + &format!("const int k{} = k{i} * k{i};", i + 1)),
    );
    assert_refused(&format!("x = {};", "9".repeat(400_000)));
}

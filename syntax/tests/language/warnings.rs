//! The warnings that the text shows. Each program marks `«so»` exactly the places that get one.

use sepal_syntax::{analyze, warnings};

use crate::{marked, unmarked, valid};

#[track_caller]
fn assert_warns(kind: &str, program: &str) {
    let text = unmarked(program);
    let found = warnings(&valid(&text));
    assert_eq!(marked(&text, found.iter().map(|warning| warning.span)), program);
    assert!(found.iter().all(|warning| warning.kind.code() == kind), "{found:?}");
}

#[track_caller]
fn assert_ensures(formula: &str) {
    let head = "const int ONE = 1; int f(Node h, int x, bool b) requires lseg(h, nil, len == n') && x > given'";
    assert_warns("free-logical", &format!("{head} ensures {formula} {{ return 0; }}"));
}

#[test]
fn a_variable_that_can_always_be_chosen_to_satisfy_its_facts_is_free() {
    for formula in [
        "result == «k'»",
        "«k'» + 1 == 2 * result",
        "result == -(x - ONE * «k'»)",
        "result == 3 * «k'» - 2 * k'",
        "result == «k'» + j'",
        "result == 2 * k' + «rest'»",
        "result <= «k'»",
        "result != 2 * «k'»",
        "result < 5 * «k'» && k' >= 0 && !(k' < x)",
        "«k'» > 0",
        "!(result == «k'»)",
        "x > 0 && result == «k'» || x <= 0 && result == k' + 1",
        "x > 0 ? result == «k'» : result == 0",
        "x > 0 ? lseg(h, nil) && result == «k'» : result < k'",
        "b == «c'»",
        "!«c'»",
        "h == «p'»",
        "h != «p'» && p' != nil",
        "lseg(h, nil, len == «k'»)",
        "lseg(h, nil, (sorted && n' + «k'» >= sum(.data)))",
        "lseg(h, nil, all(.data < «k'»)) && result < k'",
        "lseg(h, nil, len == m') && m' == «k'»",
        "result == «k'» ensures x == «j'»",
    ] {
        assert_ensures(formula);
    }
}

#[test]
fn a_variable_that_says_something_or_only_names_something_is_not() {
    for formula in [
        "result == n' && x == given'",
        "result == _",
        "result == 2 * k'",
        "!(result != 2 * k')",
        "result == k' + k'",
        "result + k' == k'",
        "result < 0 * k'",
        "result == k' && k' > 0",
        "result <= k' && k' <= x",
        "!(result > k' || k' > x)",
        "result == k' ensures x == k'",
        "(result == k' || result == k' + 1) && k' == x",
        "result == (b ? k' : 0)",
        "b != c' && (x > 0) != c'",
        "node(h, next', value')",
        "node(h, _, v') && result == v'",
        "lseg(h, p') * lseg(p', nil, {v'})",
        "lseg(h, nil, len == 2 * k')",
        "lseg(h, nil, len == k') && result == k'",
        "lseg(h, nil, all(.data == k'))",
        "lseg(h, nil, all(.data < k')) && k' < result",
        "lseg(h, nil, count(.data == k') >= 2)",
        "lseg(h, nil, count(.data < k') <= k')",
        "k' > 0 ? list(h, nil, len == k') : h == nil",
        "k' == 0 && h == nil || list(h, nil, len == k') && result == k'",
    ] {
        assert_ensures(formula);
    }
    assert_warns("free-logical", "void f(int x) requires x == once' || other' > 0 {}");
}

#[test]
fn each_formula_of_a_body_has_its_own_variables() {
    assert_warns("free-logical", "x = *; assert(x == «k'»); assert(x == 2 * k'); while (*) invariant x < «k'» {}");
    assert_warns(
        "free-logical",
        "void f(Node h, int x) requires node(h, _, v') ensures node(h, _, w') {
           if (*) { assert(node(h, _, «v'») && x == v'); }
           while (*) invariant node(h, _, «v'») {}
           assert(node(h, _, w'));
         }",
    );
}

#[test]
fn a_free_variable_is_told_with_its_fact_and_the_name_that_was_meant() {
    let told = |ensures: &str| {
        let found = warnings(&valid(&format!("int f(int x) requires x == size' ensures {ensures} {{ return 0; }}")));
        format!("{}; {}", found[0].message, found[0].help)
    };
    assert_eq!(
        told("x > 0 && result==sise'"),
        "some value of `sise'` makes `result == sise'` true, whatever the program does; did you mean `size'`?"
    );
    assert!(told("!(x > 0 || result == k')").starts_with("some value of `k'` makes `result == k'` false,"));
}

#[test]
fn a_global_is_hidden_at_the_first_use_after_the_block() {
    for body in [
        "{ int g = 1; g++; } «g» = 2; g = 3;",
        "if (*) { int g = 1; } else { «g» = 2; }",
        "if (*) int g = 1; «g» = 2;",
        "for (int g = 0; g < 3; g++) { x = g; } x = «g»;",
        "do { int g = 1; } while («g» > 1);",
        "{ int g = 1; } { int g = 2; } «g» = 1;",
        "{ int g = 1; } assert(«g» == 1); { int g = 2; } «g»++;",
        "g = 1; { int g = 2; { g++; } }",
        "int g = 1; { g++; } g++;",
        "{ int g = 1; } int g = 2; g++;",
        "for (; g < 3; g++) { int g = 1; }",
        "{ const int g = 1; } g = 2;",
        "{ int other = 1; } other = 2;",
    ] {
        assert_warns("hidden-global", &format!("int g; void f() {{ {body} }} void other_use() {{ g = 1; }}"));
    }
    assert_warns("hidden-global", "int g; void f(int g) { { g++; } g++; } { int g = 1; } «g» = 2;");
    assert_warns("hidden-global", "{ int g = 1; } int g = 2; g++;");
}

#[test]
fn a_semicolon_is_an_empty_body_when_the_layout_shows_another() {
    for program in [
        "if (*)«;»\n  x = 1;",
        "if (*)«;» x = 1;",
        "while (*)«;»\n{\n}",
        "for (;*;)«;» // why\r\n\tx = 1;",
        "if (*) {} else if (*)«;»\n  x = 1;",
        "if (*) {\n} else«;»\n  x = 1;",
        "while (*)\n  if (*)«;»\n    x = 1;",
        "while (*)\n  invariant true«;»\n  x = 1;",
        "void f() {\r\tif (*)«;»\r\t\treturn;\r}",
        "while (*);\nx = 1;",
        "while (*)\n  ;\n{\n}",
        "while (*);;",
        "while (*) {}\n  x = 1;",
        "while (*) invariant true; {}",
        "if (*); else x = 1;\n  y = 1;",
        "do ; while (*);\n  x = 1;",
        "{ while (*); }\n    x = 1;",
        "if (*)\n  while (*);\n  x = 1;",
        "while (*);\n/* why */ x = 1;",
        "while (*);\nvoid f() {} x = 1;",
        "void f() { while (*);\n           x = 1; }",
        "void f() {\n    while (*);\n\tx = 1;\n}",
    ] {
        assert_warns("empty-body", program);
    }
}

#[test]
fn an_error_withholds_only_the_warnings_of_its_procedure() {
    let found = warnings(&analyze("void f() { if (*); x = ; }\nvoid g() { if (*); x = 1; }"));
    assert_eq!(found.iter().map(|warning| &*warning.procedure).collect::<Vec<_>>(), ["g"]);
}

#[test]
fn in_the_invariant_of_a_helper_a_primed_name_may_be_a_callers() {
    let program = |formula: &str| {
        format!("void f(int i) {{ while (*) invariant {formula} {{}} assert(i < «n'»); }} n = 1; f(0);")
    };
    ["i < n'", "i < main_n'", "i < f_result'", "i == compared'", "i < «m'»", "i < «i'»"]
        .into_iter()
        .for_each(|formula| assert_warns("free-logical", &program(formula)));
    assert_warns("free-logical", "void f(int n) {} i = 0; while (*) invariant i < «n'» {}");
}

//! Each error is of the right kind, stands in the right place, and says what to try.

use sepal_syntax::analyze;

use crate::{marked, unmarked};

/// Each case is the text with its only error marked, and words of its message or help.
#[track_caller]
fn assert_errors(kind: &str, cases: &[(&str, &str)]) {
    for (expected, words) in cases {
        let text = unmarked(expected);
        let errors = analyze(&text).errors;
        assert_eq!(marked(&text, errors.iter().map(|error| error.span)), *expected, "{errors:#?}");
        let said = format!("{} {}", errors[0].message, errors[0].help.as_deref().unwrap_or_default());
        assert!(said.contains(words), "{expected}: {said}");
        assert_eq!(errors[0].kind.code(), kind, "{expected}");
    }
}

#[test]
fn syntax() {
    assert_errors(
        "syntax",
        &[
            ("x = «1»\ny = 2;", "expected `;`"),
            ("x = 1 + «;»", "expected an expression"),
            ("x = 1; if (x «=» 1) x = 2; else x = 3;", "`==`"),
            ("x = y «=» 0;", "one assignment"),
            ("i = 0; x = i«++»;", "statements"),
            ("x = *; x = 1; «else» x = 2;", "no `if`"),
            ("«break;»", "outside every loop"),
            ("x = 1; «x == 2»;", "assert"),
            ("«1» = 2;", "only a variable or a field"),
            ("int «while» = 1;", "keyword"),
            ("x = «12ab»;", "not a number"),
            ("x = 1; «/*» y", "never closed"),
            ("assert(true ==«>» false);", "implication"),
            ("const int «N»;", "no value"),
        ],
    );
}

#[test]
fn c_is_told_how_it_is_written_here() {
    assert_errors(
        "syntax",
        &[
            ("«struct Node *p» = nil; p->data = 1;", "`Node p`"),
            ("void f(«Node* p») { p->data = 1; }", "`Node p`"),
            ("struct A { «struct A *next»; }", "`A next`"),
            ("p = new Node(nil, 1); x = p.«data»;", "`->data`"),
            ("p = new Node«;»", "every field"),
            ("p = nil; x = *«p»;", "`p->f`"),
            ("«#include <stdio.h>»\nx = 1;", "preprocessor"),
            ("int a«[»3];", "arrays"),
            ("int f(int x)«;»", "prototype"),
            ("«f»(int x) {}", "`void f`"),
            ("switch (1) «{» }", "`else if`"),
            ("unsigned «int» x;", "only integer type"),
            ("if (true «and» false) x = 1;", "`&&`"),
        ],
    );
}

#[test]
fn typographic_characters_are_named() {
    assert_errors(
        "syntax",
        &[
            ("x = «−»1;", "minus sign) is a typographic character; write `-`"),
            ("x = 2 «–» 1;", "en dash"),
            ("assert(true «∧» true);", "write `&&`"),
            ("assert(emp «∗» emp);", "write `*`"),
            ("assert(1 «≠» 2);", "write `!=`"),
            ("assert(n«’» == 1);", "quotation mark) is a typographic character; write `'`"),
            ("x = «“a”»;", "typographic `\"`"),
            ("x = «§»;", "U+00A7"),
        ],
    );
}

#[test]
fn names() {
    assert_errors(
        "name",
        &[
            ("total = 1; x = «totla»;", "`total`"),
            ("p = new Node(nil, 1); p = p->«nxet»;", "`next`"),
            ("p = nil; while (*) { if (p) x = p->«dat»; p = new Node(p, 1); }", "`data`"),
            ("p = new «Nod»(nil, 1);", "`Node`"),
            ("void push() {} «psuh»();", "`push`"),
            ("p = «Node»(nil, 1);", "`new Node"),
            ("x = 1; int f() { return «x»; }", "`int x;`"),
            ("void f(Node p) requires lseg(p, nil, len == «n») {}", "`n'`"),
            ("void f() ensures «result» {}", "returns a value"),
            ("void f() ensures «k» == 1 { k = 1; }", "parameters, globals"),
            ("x = «n'»;", "only in a formula"),
            ("assert(«.data» > 0);", "`all`"),
            ("int x; bool «x»;", "twice"),
            ("void f() {} void «f»() {}", "twice"),
            ("struct A { int k; int «k»; }", "twice"),
            ("void f(int a, int «a») {}", "already declared"),
            ("for (int i = 0;;) for (int «i» = 0;;) {}", "already declared"),
            ("const int «A» = A + 1;", "defined by itself"),
            ("void main() {} «x = 1;»", "outside `main`"),
            ("«check» leak;", "`check leaks;`"),
        ],
    );
}

#[test]
fn a_local_that_may_be_unassigned_is_not_read() {
    let cases = [
        "if (*) x = 1; y = «x»;",
        "void f() { int x; «x»++; }",
        "while (*) x = 1; y = «x»;",
        "while (true) { if (*) break; x = 1; } y = «x»;",
        "do { if (*) continue; x = 1; } while («x» > 0);",
        "for (;; y = «x») { if (*) continue; x = 1; }",
        "if (*) x = 1; else if (*) y = 1; else x = 1; z = «x»;",
        "while (*) invariant «x» > 0 { x = 1; }",
        "x = «x» + 1;",
    ];
    assert_errors("name", &cases.map(|case| (case, "before it is assigned")));
}

#[test]
fn types() {
    assert_errors(
        "type",
        &[
            ("x = 1; x = «nil»;", "expected an int, found a pointer"),
            ("Node p = «0»;", "`nil`"),
            ("Node p = «*»;", "never a pointer"),
            ("bool b = «1»;", "`true`"),
            ("struct A { A next; } A a = «new Node(nil, 1)»;", "a pointer to `A`"),
            ("x = 1; free(«x»);", "only a pointer"),
            ("p = «new Node(nil)»;", "Node next, int data"),
            ("void f() {} x = «f()»;", "returns no value"),
            ("int f() { «return;» }", "must return an int"),
            ("int f(int a) { if (a) return 1; «}»", "without returning"),
            ("x = *; y = «x * x»;", "constant factor"),
            ("x = *; y = «x / 2»;", "only to constants"),
            ("x = *; «x %= 2»;", "only to constants"),
            ("x = «1 / 0»;", "zero"),
            ("x = *; assert(«0 < x < 9»);", "`&&`"),
            ("const int K = 1; «K» = 2;", "constant"),
            ("int g; const int K = «g»;", "must be constant"),
        ],
    );
}

#[test]
fn formulas() {
    assert_errors(
        "type",
        &[
            ("Node p; assert(«list(p, nil) && p != nil && emp»);", "use `*`"),
            ("Node p; assert(list(p, nil) && «p->data» > 0);", "reads no fields"),
            ("void f(Node p) requires «p->data» > 0 {}", "reads no fields"),
            ("int g() { return 1; } void f() requires «g()» > 0 {}", "calls"),
            ("Node p; assert(node(p, nil, «*»));", "`_`"),
            ("Node p; assert(!«list»(p, nil));", "not negated"),
            ("Node p; assume(«list»(p, nil));", "only in a formula"),
            ("Node p; assert(«list(p)»);", "`list(x, nil)`"),
            ("Node p; assert(«node(p, nil)»);", "`node(x, next, data)`"),
            ("Node p; assert(«dlist(p, nil, p, nil)»);", "2 fields of its own type"),
            ("struct A { A next; } A p; assert(list(p, nil, «{1}»));", "int field"),
            ("Node p; assert(list(p, nil, «len»));", "not a clause"),
            ("Node p; assert(list(p, nil, sorted(«.next»)));", "expected an int"),
            ("int emp; assert(4 == 2 * «emp»);", "multiply or separate"),
        ],
    );
}

#[test]
fn shorthands_stand_where_they_mean_something() {
    assert_errors(
        "type",
        &[
            ("p = nil; assert(«overall(len == 0)»);", "speaks of the lists"),
            ("p = nil; assert(list(p, nil) && !«overall»(p == nil));", "speaks of the lists"),
            ("p = nil; assert(list(p, nil) && «overall(sorted)»);", "in no order"),
            ("p = nil; assert(list(p, nil, last(p), «last(p)»));", "one `last(p)`"),
            ("p = nil; assert(list(p, nil, last(«1»)));", "pointer"),
            ("p = nil; assert(«dlseg(p, nil, p, nil)»);", "2 fields of its own type"),
        ],
    );
}

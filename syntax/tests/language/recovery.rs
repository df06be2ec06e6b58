//! One mistake gives one error, and breaks only what it may change the meaning of.

use sepal_syntax::analyze;

use crate::{marked, unmarked};

#[track_caller]
fn assert_recovers(expected: &str, broken: &[&str]) {
    let text = unmarked(expected);
    let module = analyze(&text);
    assert_eq!(marked(&text, module.errors.iter().map(|error| error.span)), expected, "{:#?}", module.errors);
    let found: Vec<&str> = module.procedures.iter().filter(|p| p.broken).map(|p| p.name.as_str()).collect();
    assert_eq!(found, broken, "{expected}");
}

#[test]
fn several_errors_are_reported_and_none_echoes() {
    let text = "r = new Node(nil, 1«;»
                if (r == «)») { a = 1; } else { a = 2; }
                for (i = 0; i < 3 «i»++) { b = r; }
                do c = a; while (c < 3«)»
                d = «nope» + c + i; e = «;» f = «;»
                assert(list(r, nil, {1«)»));";
    assert_recovers(text, &["main"]);
}

#[test]
fn a_half_typed_line_stays_in_its_procedure() {
    for line in
        ["x = p«->»", "if (p->next «==»", "while «(»", "Node q «=»", "g(p«,»", "assert(list(p, nil, {«1»", "«p»"]
    {
        assert_recovers(&format!("void f(Node p) {{\n  {line}\n}}\nvoid g(Node p) {{}}\ng(nil);"), &["f"]);
    }
    for head in [
        "void f(Node «p»",
        "void f(Node p) «requires»",
        "void f(Node p) requires list(p, «{»\n  p = nil;\n}",
        "void f(«)»",
    ] {
        assert_recovers(&format!("{head}\nvoid g(Node p) {{}}"), &["f"]);
    }
}

#[test]
fn an_open_brace_does_not_swallow_what_follows() {
    let rest = "\nint g;\nvoid h() { g = 1; }\nh();";
    for open in [
        "void f() «{»",
        "void f() «{»\n  x = 1;",
        "void f() {\n  if (*) «{»\n    x = 1;\n  x = 2;\n}",
        "struct f «{»\n  int k;",
    ] {
        assert_recovers(&format!("{open}{rest}"), if open.starts_with("void") { &["f"] } else { &[] });
        let module = analyze(&unmarked(&format!("{open}{rest}")));
        assert_eq!((module.globals.len(), module.procedures[module.main.unwrap()].body.len()), (1, 1));
    }
}

#[test]
fn a_stray_brace_does_not_cut_a_procedure_short() {
    assert_recovers("void f() {\n  if (*)\n    x = 1;\n  «}»\n  int k;\n}\nvoid g() {}", &["f"]);
    assert_recovers("void f() { if (*) x = 1; «}» assert(false); }\nvoid g() {}", &["f"]);
    assert_recovers("void f() {\n}\nx = 1;\n«}»", &["main"]);
}

#[test]
fn a_faulty_declaration_breaks_its_users_only() {
    let users = |body: &str| format!("\nvoid user() {{ {body} }}\nvoid other() {{ x = 1; }}");
    assert_recovers(&format!("struct A {{ A next «int» k; }} struct B {{ A a; }}{}", users("B b = nil;")), &["user"]);
    assert_recovers(&format!("struct Node {{ «Nod» next; }}{}", users("p = new Node(nil);")), &["user"]);
    assert_recovers(&format!("«Nod» head;{}", users("head = nil;")), &["user"]);
    assert_recovers(&format!("const int K = «nil»;{}", users("x = 2 * K;")), &["user"]);
    assert_recovers(&format!("int g; int «g»;{}", users("g = 1;")), &["user"]);
    // Were the declaration merely skipped, `head` would silently become a local.
    assert_recovers(&format!("Node head = new Node(nil«;»{}", users("head = nil;")), &["user", "main"]);
    assert_recovers(&format!("y «=»\nint g;{}", users("g = 1;")), &["user", "main"]);
    assert_recovers(&format!("while «(»\nint g;{}", users("g = 1;")), &["user", "main"]);
    assert_recovers(&format!("void f() «requires»\nint g;{}", users("g = 1;")), &["f"]);
    assert_recovers(&format!("void f() requires\nNode «g»;{}", users("g = nil;")), &["f", "user"]);
}

#[test]
fn doubt_about_check_leaks_breaks_everything() {
    assert_recovers("«check» leak;\nvoid f() {}", &["f"]);
    assert_recovers("«chek» leaks;\nvoid f() {}", &["f"]);
    assert_recovers("«check»\nvoid f() {}", &["f", "main"]);
    assert_recovers("void f() {}\nvoid g() { «check» leaks; }", &["f", "g"]);
    assert_recovers("void f() {}\n«/*» check leaks;", &["f"]);
    assert!(analyze("check leaks\nvoid f() {}").check_leaks);
}

//! What the language allows, and the types that are inferred.

use sepal_syntax::ide::variable_at;

use crate::valid;

#[test]
fn habits_of_c_are_accepted() {
    for text in [
        "int a, b = 2; a = b; ;; { ; }",
        "void f(void) { for (int i = 0; i < 3; ++i); for (int i = 0, j = 9; i < j; i++, --j) {} }",
        "for (;;) { x = 1; if (*) break; } y = x;",
        "x = * ? 0x1F : * ? 0b11 : -+-2; x *= 3; p = NULL; p = null; if (p && x) x = !p ? 1 : 0;",
        "const int A = B * 2 + 7 / 2; const int B = 9 % 4; const bool ON = A > B; x = *; x = A * x * B;",
        "void f(int x) { const int K = 3; const int d = x; x = K * d; }",
        "struct P { P a, b; bool on; }; p = new P(nil, nil, *); new P(p, p, true); (p)->a = p;",
        "const int K = 2; int f(int a) { return a; } for (i = 0; K * f(K * i) < 9; i++);",
        "const int K = 2; int f() { return 1; } while (*) invariant 2 ==\nK * f() {}",
        "Node\nf(Node p)\n{ return p; } int\ng() { return 1; }",
        "int g = 1; main() { assert(g == 1); }",
        "größe = 1; 长度 = größe; _x1 = 长度;",
        "\u{feff}x\u{a0}=\u{2003}1;\r// c\ry = x;",
        "void f(Node p) requires list(p, nil); ensures emp; {} while (*) invariant true; { }",
        "do invariant true { x = 1; } while (x < 1) invariant x == 1;\ny = x;",
        "do x = 1; while (*) invariant x == 1; { y = x; }",
    ] {
        valid(text);
    }
}

#[test]
fn the_words_of_formulas_are_ordinary_names() {
    valid(
        "Node list; int len; int count; Node free;
         Node node = new Node(list, len);
         new = node; new->data = count; free(free); free = new;
         sorted = true; result = 1; sum = 2; all = 3; emp = 4; check = 5; leaks = 6; end = 7;
         assert(sorted && node(node, _, emp) * list(list, nil, sorted, len == len, count(.data == count) >= count,
                                                    sum(.data) == sum, all(.data > all), result <= len));",
    );
    valid(
        "bool sorted(Node list) { return true; } int len(Node n) { return 0; } assert(sorted(nil) && len(nil) == 0);",
    );
    valid("Node list(Node a, Node b) { return a; } assert(list(nil, nil) == nil); assert(list(nil, nil));");
    valid("int f(int x) ensures result == x { result = x; return result; }");
}

#[test]
fn every_path_to_a_read_is_followed() {
    for text in [
        "if (*) x = 1; else if (*) x = 2; else x = 3; y = x;",
        "while (true) { if (*) continue; x = 1; if (*) break; } y = x;",
        "do { x = 1; } while (x < 0); y = x;",
        "for (i = 0; i < 9; i += step) step = 2;",
        "int f(int a) { if (a) x = 1; else return 0; return x; }",
        "int f() { while (1) if (*) return 1; }",
        "int f(int a) { if (a) return 1; assert(false); }",
        "if (*) x = 1; else assume(false); y = x;",
    ] {
        valid(text);
    }
}

#[test]
fn types_come_from_all_uses() {
    let structs = "struct A { A next; int k; } struct B { B next; B prev; bool on; }";
    for (text, expected) in [
        ("‸x = *; if (x) y = 1;", "int x"),
        ("‸x = *; x = true;", "bool x"),
        ("‸p = nil; q = p; while (*) q = new B(nil, nil, *);", "B p"),
        ("p = nil; while (*) { if (p) ‸v = p->next->on; p = new B(p, p, true); }", "bool v"),
        ("‸p = nil; if (p) v = p->data;", "Node p"),
        ("‸p = nil; assert(lseg(p, nil, all(.on)));", "B p"),
        ("‸p = nil; assert(dlist(p, nil, _, nil));", "B p"),
        ("void f(B b) requires node(b, n', _, ‸t') {}", "bool t'"),
        ("void f(B b) requires list(‸n', nil) * node(b, n', _, _) {}", "B n'"),
    ] {
        let text = format!("{structs} {text}");
        let module = valid(&crate::unmarked(&text));
        assert_eq!(variable_at(&module, text.find('‸').unwrap()).unwrap().signature, expected, "{text}");
    }
}

#[test]
fn the_words_of_shorthands_are_not_reserved() {
    for text in [
        "int dlseg(int a, int b, int c, int d) { return a; } assert(2 * dlseg(1, 2, 3, 4) == 2);",
        "bool overall(int n) { return n > 0; } assert(overall(1) && 2 * 2 == 4);",
        "Node last(Node p) { return p; } p = last(nil); assert(lseg(p, nil, last(p)));",
        "last = 1; overall = 2; dlseg = 3; p = nil; assert(lseg(p, nil, last == len, len < overall + dlseg));",
    ] {
        valid(text);
    }
}

//! What an editor asks. `‸` is the cursor, and `«...»` marks an answer.

use sepal_syntax::ide::{self, Category};
use sepal_syntax::{Module, analyze};

use crate::{marked, unmarked, valid};

fn at_cursor(text: &str) -> (Module, usize) {
    (analyze(&unmarked(text)), unmarked(text.split_once('‸').unwrap().0).len())
}

#[test]
fn definitions() {
    for text in [
        "«x» = 1; x = 2; y = ‸x;",
        "int x; void f(int «x») { x‸ = 1; }",
        "f‸(); void «f»() {}",
        "struct A { int k; } struct B { B next; int «k»; } B b; assert(list(b, nil, all(.‸k > 0)));",
        "p = new ‸A(); struct «A» {}",
        "void f(int a) requires a == «n'» ensures ‸n' > 0 { assert(n' == 1); }",
        "p = new Node(nil, 1); p = p->‸next;",
    ] {
        let (module, offset) = at_cursor(text);
        assert_eq!(marked(module.text(), ide::definition(&module, offset)), text.replace('‸', ""));
    }
}

#[test]
fn occurrences() {
    for text in [
        "int «x» = 1; void f() { «‸x»++; } void g(int x) { x = 1; } y = «x»; // x",
        "struct «‸A» { «A» a, b; } «A» f(«A» p) { return new «A»(p, p); }",
        "int «len»; assert(lseg(nil, nil, len == «‸len»));",
        "void f() { const int «K» = 1; x = «‸K»; } const int K = 2;",
    ] {
        let (module, offset) = at_cursor(text);
        let found = ide::occurrences(&module, offset);
        assert_eq!(marked(module.text(), found.iter().map(|found| found.span)), text.replace('‸', ""));
        assert_eq!(found.iter().filter(|found| found.declares).count(), 1);
    }
}

#[test]
fn renaming_keeps_the_meaning_or_says_why_not() {
    for (text, name, expected) in [
        ("‸x = 1; y = x;", "größe", Ok((2, "größe"))),
        ("void f() { ‸x = 1; } void g() { y = 1; }", "y", Ok((1, "y"))),
        ("assert(‸n' == n');", "m", Ok((2, "m'"))),
        ("void f() { ‸x = 1; } void g() { x = ; }", "y", Ok((1, "y"))),
        ("‸x = 1; y = 2;", "y", Err("already means")),
        ("int g; void f() { ‸x = 1; }", "g", Err("already means")),
        ("int ‸g; void f(int a) { g = a; }", "a", Err("already means")),
        ("int f(int ‸a) ensures result == a { return a; }", "result", Err("already means")),
        ("struct A { int ‸a; int b; }", "b", Err("already means")),
        ("assert(‸n' != m');", "m'", Err("already means")),
        ("void ‸f() {}", "main", Err("starts at `main`")),
        ("‸x = 1;", "while", Err("keyword")),
        ("‸x = 1;", "1a", Err("not a name")),
        ("‸x = 1;", "a b", Err("not a name")),
        ("‸x = 1;", "a'", Err("not a name")),
        ("‸x = 1;", "", Err("not a name")),
        ("‸Node p;", "A", Err("built in")),
        ("‸x = 1; y = x + ;", "z", Err("mend it first")),
    ] {
        let (module, offset) = at_cursor(text);
        match (ide::rename(&module, offset, name), expected) {
            (Ok((spans, name)), Ok(expected)) => assert_eq!((spans.len(), name.as_str()), expected, "{text}"),
            (Err(reason), Err(words)) => assert!(reason.contains(words), "{text}: {reason}"),
            (found, _) => panic!("{text}: {found:?}"),
        }
    }
}

const DECLARATIONS: &str =
    "struct A { A next; B b; }\nstruct B { int k; bool on; }\nA all;\nB make(int n, A a) { return nil; }\n";

fn completions(text: &str) -> Vec<String> {
    let (module, offset) = at_cursor(&format!("{DECLARATIONS}{text}"));
    ide::completions(&module, offset).into_iter().map(|completion| completion.label).collect()
}

#[test]
fn fields_are_completed_in_half_typed_code() {
    for (text, expected) in [
        ("all->‸", "next b"),
        ("void f(A a) {\n  x = a->next->b->‸\n  y = 1;\n}", "k on"),
        ("void f(A a) {\n  p = a->b;\n  while (p->o‸", "k on"),
        ("if (make(1, (all))->‸) {}", "k on"),
        ("x = (all->next)->‸;", "next b"),
        ("A f() ensures list(result, nil, all(.‸", "next b"),
        ("x = nope->‸", "next b k on data"),
        ("x = new ‸", "A B Node"),
        ("x = 1 >‸", ""),
        ("// all->‸", ""),
    ] {
        assert_eq!(completions(text).join(" "), expected, "{text}");
    }
}

#[test]
fn names_are_completed_where_they_are_in_scope() {
    for (text, offered, withheld) in [
        ("top = 1;\nvoid f(int p) {\n  local = 1;\n  ‸\n}", "p local all make while", "top n list"),
        ("void f(int p) {\n  local = 1;\n  x = lo‸", "local nil", "lo while"),
        ("top = 1; void f(int p) {}\n‸", "top f", "p main"),
        ("int f(int p) requires p == n' ensures ‸ { local = 1; }", "p n' result list emp", "local sorted"),
        ("assert(list(all, nil, ‸", "sorted len count last", "lseg"),
        ("assert(‸", "dlseg overall", "last"),
        ("assert(list(all, nil) && overall(‸", "len count", "lseg"),
    ] {
        let found = completions(text);
        assert!(offered.split(' ').all(|word| found.iter().any(|label| label == word)), "{text}: {found:?}");
        assert!(!withheld.split(' ').any(|word| found.iter().any(|label| label == word)), "{text}: {found:?}");
    }
}

#[test]
fn signatures() {
    for (text, expected) in [
        ("make(‸", Some(("B make", "int n"))),
        ("x = make((1 + 2), (‸", Some(("B make", "A a"))),
        ("x = make(1, new A(nil, ‸));", Some(("new A", "B b"))),
        ("assert(node(all, _, ‸", Some(("node", "B b"))),
        ("assert(list(all, nil, {1, 2}, {3, ‸}));", Some(("list", "clauses..."))),
        ("assert(dlseg(all, nil, ‸", Some(("dlseg", "last"))),
        ("assert(lseg(all, nil, last(all, ‸", Some(("last", "otherwise"))),
        ("assert(list(all, nil) && overall(‸", Some(("overall", "clauses..."))),
        ("int last(A a) { return 1; } assert(last(‸", Some(("int last", "A a"))),
        ("make(1, nil)‸;", None),
        ("if (‸", None),
    ] {
        let (module, offset) = at_cursor(&format!("{DECLARATIONS}{text}"));
        let found = ide::signature_at(&module, offset);
        assert_eq!(
            found.as_ref().map(|found| (found.head.as_str(), found.parameters[found.active].as_str())),
            expected,
            "{text}"
        );
    }
}

#[test]
fn the_outline_lists_declarations_in_order() {
    let module = valid("const int K = 2 * 3; struct A { A next; } int f(A a) { return K; } bool on; f(nil);");
    let outline = ide::outline(&module);
    let signatures: Vec<&str> = outline.iter().map(|entry| entry.signature.as_str()).collect();
    assert_eq!(signatures, ["const int K = 6", "struct A { A next; }", "int f(A a)", "bool on", "void main()"]);
    assert_eq!(outline[1].children[0].name, "next");
}

#[test]
fn blocks_and_runs_of_comments_fold() {
    let text = "«// a\n// b»\n\n// c\nif (*) «{ // d\n  // e\n  if (*) { }\n}»\n«/*\n*/»";
    let module = valid(&unmarked(text));
    assert_eq!(marked(module.text(), ide::folds(&module).iter().map(|fold| fold.span)), text);
}

#[test]
fn a_word_is_highlighted_as_what_it_means() {
    use Category::*;
    let module = valid("int f(Node list) requires list(list, nil, len == n') { len = list->data; return 1; } // c");
    let found: Vec<Category> = ide::highlights(&module).iter().map(|highlight| highlight.category).collect();
    let head = [Keyword, Procedure, Struct, Parameter, Keyword, Predicate, Parameter, Keyword, Predicate, Logical];
    assert_eq!(found, [&head[..], &[Local, Parameter, Field, Keyword, Number, Comment]].concat());
}

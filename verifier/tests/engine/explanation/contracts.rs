use sepal_verifier::{Options, missing_precondition};

use super::Subject;

#[test]
fn a_weak_contract_is_named_with_the_fact_that_it_lacks() {
    let callees = "
        Node single(int v) ensures list(result, nil) { return new Node(nil, v); }
        Node maybe() ensures lseg(result, nil) { return new Node(nil, 1); }
        Node bare() ensures result != nil { return new Node(nil, 1); }
        int bump(int a) ensures result >= a { return a + 1; }
        void set(Node p) requires node(p, _, _) ensures node(p, _, _) { p->data = 1; }";
    for (caller, expected) in [
        ("r = single(3); assert(r->data == 3);", "`single` does not promise `result->data == 3`,"),
        ("r = single(3); assert(list(r, nil, {3}));", "`single` does not promise enough for `list(r, nil, {3})`,"),
        ("r = maybe(); x = r->data;", "`maybe` does not promise `result != nil`,"),
        ("r = bare(); x = r->data;", "`bare` does not promise a cell at `r`,"),
        ("z = *; r = bump(z); assert(r > z);", "`bump` does not promise `result > a`,"),
        ("r = new Node(nil, 0); set(r); k = bump(2); assert(r->data == 1);", "`set` does not promise `p->data == 1`,"),
    ] {
        let text = format!("{callees} {caller}");
        let message = Subject::new(&text).analysis.report.findings.remove(0).message;
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn an_abduced_precondition_removes_the_fault_when_it_is_written() {
    let callee = "void g(Node q, int k) requires k > 0 && list(q, nil) {}";
    for (head, body, expected) in [
        ("int f(Node p) requires lseg(p, nil)", "return p->data;", Some("p != nil")),
        ("int f(Node p) ensures true", "return p->data;", Some("node(p, _, _)")),
        ("int f(Node p) requires node(p, n', _)", "return p->next->data;", Some("node(n', _, _)")),
        ("void f(Node p) ensures true", "free(p);", Some("node(p, _, _)")),
        ("void f(Node p) ensures true", "while (p != nil) p = p->next;", Some("lseg(p, nil)")),
        ("void f(Node p) requires node(p, _, d')", "assert(p->data > 0);", Some("d' > 0")),
        ("void f(int n, int m) ensures true", "assert(n > 0 && m > n);", Some("n > 0 && n < m")),
        ("int f(int a, int b) ensures result >= 0", "return a - b;", Some("b <= a")),
        ("void f(Node p, int j) ensures true", "g(p, j);", Some("j > 0 && list(p, nil)")),
        ("void f(Node p) requires lseg(p, nil)", "g(p, 1);", Some("p != nil")),
        // Only `false` would do.
        ("void f(int n) requires n > 0", "assert(n < 0);", None),
        ("void f() ensures true", "assert(*);", None),
    ] {
        let text = format!("{callee} {head} {{ {body} }}");
        let Subject { lowered, entry, analysis, .. } = Subject::new(&text);
        let fault = analysis.report.findings[0].site;
        let clause = missing_precondition(&lowered.program, entry, fault, &Options::default());
        assert_eq!(clause.as_deref(), expected, "{text}");
        if let Some(clause) = clause {
            let mut text = text.clone();
            let slot = lowered.sources.requires_slot(lowered.program.procedures[entry].site).unwrap();
            text.insert_str(slot, &format!(" requires {clause} "));
            assert_eq!(Subject::new(&text).analysis.report.findings, [], "{text}");
        }
    }
}

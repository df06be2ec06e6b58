//! The graphs, formulas and sites of small programs.

use sepal_verifier::Named;
use sepal_verifier::graph::{Aggregate, Clause, Command, Formula, Instruction, Order, Spatial, Type};

use super::listing::listing;
use super::{lowered, valid};

#[track_caller]
fn assert_main(text: &str, expected: &str) {
    let program = valid(text).program;
    assert_eq!(listing(&program, &program.procedures[program.main.unwrap()]).join("; "), expected, "{text}");
}

#[test]
fn simple_statements_are_one_node() {
    assert_main(
        "x = *; p = new Node(nil, x + 1); x = p->data; x++;",
        "x = *; p = new(0, x + 1); x = p.1; x = x + 1; Return",
    );
    assert_main("int f(int a) { return a; } x = f(2 * 3); f(x);", "x = f(6); f(x); Return");
    assert_main("const int K = 2; int g = K; int h; g *= -K;", "g = 2; g = -2g; Return");
}

#[test]
fn a_loop_has_one_head_before_its_invariants_and_condition() {
    assert_main("while (*) x = 1;", "Loop(1); * ? 2 : 3; x = 1 -> 0; Return");
    assert_main(
        "do x = 1; while (x) invariant x;",
        "x = 1; Loop(2, 4); x != 0 ? 4 : 3; Fail(Invariant); x != 0 ? 0 : 5; Return",
    );
    assert_main("for (i = 0;; i++) { if (*) continue; break; }", "i = 0; Loop(2); * ? 3 : 4; i = i + 1 -> 1; Return");
    assert_main("while (true); x = 1;", "Loop(0)");
}

#[test]
fn conditions_are_edges() {
    assert_main("int a; b = a == 0 || !*;", "a == 0 ? 2 : 1; * ? 3 : 2; b = 1 -> 4; b = 0; Return");
    assert_main(
        "bool b; assume(b == true); assert(b != true);",
        "b != 0 ? 2 : 1; Block; b == 0 ? 4 : 3; Fail(Assertion); Return",
    );
}

#[test]
fn a_global_is_copied_before_a_later_call() {
    let declarations = "int g; Node p; int f() { g++; p = nil; return 0; }";
    assert_main(&format!("{declarations} x = g + f() + g;"), "[g] = g; [f()] = f(); x = g + [g] + [f()]; Return");
    assert_main(
        &format!("{declarations} p->data += f();"),
        "[p] = p; [p->data] = [p].1; [f()] = f(); [p].1 = [p->data] + [f()]; Return",
    );
}

#[test]
fn a_guard_protects_a_read_beside_a_logical_variable() {
    assert_main(
        "Node p; assert(p == nil || p->data == 2 * k');",
        "p == 0 ? 3 : 1; [p->data] = p.1; check assertion; Return",
    );
    assert_eq!(lowered("Node p; assert(k' == 0 || p->data == k');").errors[0].kind.code(), "type");
}

fn requires(clauses: &str) -> Formula {
    let text =
        format!("struct A {{ bool on; A next; int k; int v; }} void f(A p, A q, int x, int y) requires {clauses} {{}}");
    valid(&text).program.procedures.remove(0).contract.unwrap().requires
}

#[test]
fn a_star_multiplies_or_separates() {
    for (written, bracketed) in [
        ("x == y * list(p, q)", "(x == y) && list(p, q)"),
        ("list(p, q) * x == 2 * y", "list(p, q) && (x == (2 * y))"),
        ("x == 1 && list(p, q) * list(q, p)", "x == 1 && (list(p, q) * list(q, p))"),
        ("list(p, q) && x > 0 * y > 0 && list(q, p)", "(x > 0 && y > 0) && (list(p, q) * list(q, p))"),
        ("list(p, q, len == 2 * n')", "list(p, q, n' + n' == len)"),
        ("(x > 0) * (y > 0)", "x > 0 && y > 0"),
        ("list(p, q) requires x > 0 requires list(q, p)", "list(p, q) * (x > 0) * list(q, p)"),
        ("p ? list(p, q) : emp", "p == nil || p != nil && list(p, q)"),
    ] {
        assert_eq!(requires(written), requires(bracketed), "{written}");
    }
}

#[test]
fn only_spatial_disjunctions_are_multiplied_out() {
    let sizes = |formula: Formula| formula.cases.iter().map(|case| case.spatial.len()).collect::<Vec<_>>();
    assert_eq!(sizes(requires("(x == 0 || y == 0) && (x == 1 || y == 1) && list(p, q)")), [1]);
    assert_eq!(sizes(requires("(emp || list(p, q)) * (x == 0 || list(q, p))")), [0, 1, 1, 2]);
    assert_eq!(sizes(requires("list(p, nil, len == (x > 0 ? x : y))")), [1, 1]);
}

#[test]
fn clauses_name_their_fields() {
    let formula = requires("lseg(p, _, {x, x}, sorted, sorted(.v, >), sum(.v) < y, all(!.on))");
    let Spatial::List { may_be_empty: true, clauses, .. } = &formula.cases[0].spatial[0] else { panic!("{formula:?}") };
    assert!(matches!(&clauses[..], [
        Clause::Holds { field: 2, values },
        Clause::Sorted { field: 2, order: Order::Rising },
        Clause::Sorted { field: 3, order: Order::StrictlyFalling },
        Clause::Compare(Aggregate::Sum(3), sepal_verifier::arith::Comparison::Lt, _),
        Clause::All(_),
    ] if values.len() == 2));
    assert_eq!(formula.exists.len(), 1);
}

#[test]
fn a_logical_variable_is_shared_by_a_contract_and_by_nothing_else() {
    let program = valid("bool f(int a) requires a == n' ensures m' > n' { assert(n' > 0); return *; }").program;
    let procedure = &program.procedures[0];
    let names: Vec<_> = procedure.locals.iter().map(|local| (local.name.as_str(), local.ty)).collect();
    assert_eq!(
        names,
        [("a", Type::Int), ("result", Type::Bool), ("n'", Type::Int), ("m'", Type::Int), ("n'", Type::Int)]
    );
    let contract = procedure.contract.as_ref().unwrap();
    let Instruction::Step(Command::Check(check, _), _) = &procedure.nodes[0].instruction else { panic!() };
    assert_eq!(
        format!("{:?}", [&contract.requires, &contract.ensures, check].map(|f| &f.exists)),
        "[[Local(2)], [Local(3)], [Local(4)]]"
    );
}

#[test]
fn sites_lead_back_to_the_text() {
    let text = "void f(Node p) requires list(p, nil) { do { if (p) x = p->next->data; } while (*) invariant emp; }";
    let lowered = valid(text);
    let (procedure, sources) = (&lowered.program.procedures[0], &lowered.sources);
    let spelled = |site| &text[sources.span(site).unwrap().range()];
    let sites: Vec<&str> = procedure.nodes.iter().map(|node| spelled(node.site)).collect();
    assert_eq!(sites, ["if (p)", "p->next", "p->next->data", "do", "invariant emp", "while (*)", "}"]);
    assert_eq!(sources.statement_at(text.find("data").unwrap()).map(spelled), Some("x = p->next->data;"));
    let repeat = sources.loop_at(text.find("while").unwrap()).unwrap();
    assert_eq!((spelled(repeat), &text[sources.invariant_slot(repeat).unwrap()..]), ("do", "; }"));
    assert!(text[sources.requires_slot(procedure.site).unwrap()..].starts_with(" { do"));
}

#[test]
fn what_reaches_a_broken_procedure_is_left_out() {
    let lowered = lowered(
        "void bad() { x = ; }  void via() { bad(); }  void user() ensures emp { via(); }
         void idle() { idler(); }  void idler() {}  void good() ensures emp { helper(); }  void helper() {}  good();",
    );
    let names = |named: &[Named]| named.iter().map(|one| one.name.clone()).collect::<Vec<_>>();
    assert_eq!(names(&lowered.broken), ["user"]);
    assert_eq!(names(&lowered.unchecked), ["idle", "idler"]);
    let program = &lowered.program;
    let calls: Vec<_> =
        program.entry_points().map(|entry| listing(program, &program.procedures[entry]).remove(0)).collect();
    assert_eq!(calls, ["helper()", "good()"]);
}

#[test]
fn constant_initial_values_alone_are_no_program() {
    assert_eq!(valid("int g = 1; void f() {}").program.main, None);
    assert_main("int g = *; void f() {}", "g = *; Return");
    assert_main("void main() { g++; } int g = 1;", "g = 1; g = g + 1; Return");
}

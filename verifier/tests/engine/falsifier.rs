use std::path::{Path, PathBuf};

use sepal_run::falsify::{Decision, Falsifier, FaultyRun};
use sepal_verifier::graph::{Fault, Instruction, ProcedureId, Site};
use sepal_verifier::interpret::{Request, run};
use sepal_verifier::report::{Input, Value};
use sepal_verifier::{Budget, Detail};

use crate::interpreter::Source;

/// What the engine grants before it gives up.
const FULL_EFFORT: u64 = 300_000;

fn falsifier(source: &Source, entry: ProcedureId) -> Falsifier<'_> {
    Falsifier::new(source.program(), entry, Budget::default())
}

/// The findings, after checking that each replays.
fn findings(source: &Source, entry: ProcedureId, falsifier: Falsifier<'_>) -> Vec<(Fault, usize, Input)> {
    let replay = |FaultyRun { fault, site, trial }| {
        let request = Request { input: trial.input, detail: Detail::Findings, ..Request::default() };
        let replayed = run(source.program(), entry, &request);
        assert_eq!(replayed.outcome.failed_check(), Some((fault, site)));
        (fault, source.line(site), replayed.input)
    };
    falsifier.into_runs().into_iter().map(replay).collect()
}

fn search(source: &Source, effort: u64) -> Vec<(Fault, usize, Input)> {
    let hunt = |entry| {
        let mut falsifier = falsifier(source, entry);
        falsifier.search(effort, &[]);
        findings(source, entry, falsifier)
    };
    source.program().entry_points().flat_map(hunt).collect()
}

/// Searches with growing effort until there is a fault, and one at every mark. Returns the first one's input.
#[track_caller]
fn catch(text: &str) -> Input {
    let source = Source::new(text);
    let is_met = |found: &[(Fault, usize, Input)], &(kind, line): &(&str, usize)| {
        found.iter().any(|(fault, at, _)| fault.code() == kind && (*at == line || *fault == Fault::Leak))
    };
    let mut searches = [300, 3_000, 50_000, FULL_EFFORT].into_iter().map(|effort| search(&source, effort));
    let found = searches.find(|found| !found.is_empty() && source.marks().iter().all(|mark| is_met(found, mark)));
    found.unwrap_or_else(|| panic!("no run is found in {text}")).swap_remove(0).2
}

fn programs(folder: &Path, verdict: &str) -> Vec<String> {
    let mut paths: Vec<PathBuf> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let texts = |path: PathBuf| {
        if path.is_dir() { programs(&path, verdict) } else { std::fs::read_to_string(path).into_iter().collect() }
    };
    paths.into_iter().flat_map(texts).filter(|text| text.starts_with(&format!("// expect: {verdict}"))).collect()
}

fn test_programs(verdict: &str) -> Vec<String> {
    let texts = programs(concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/programs").as_ref(), verdict);
    assert!(texts.len() > 20);
    texts.into_iter().filter(|text| !text.contains("// pinned: unknown")).collect()
}

fn ints(input: &Input) -> Vec<i64> {
    input.choices.iter().filter_map(|value| if let Value::Int(int) = value { int.to_i64() } else { None }).collect()
}

#[test]
fn every_faulty_test_program_falls_to_search_alone() {
    test_programs("violated").iter().for_each(|text| drop(catch(text)));
}

#[test]
fn no_correct_test_program_does() {
    test_programs("verified").iter().for_each(|text| assert_eq!(search(&Source::new(text), 1_000), [], "{text}"));
}

#[test]
fn particular_values_are_solved_for() {
    let input = catch("x = *; y = *; assume(x > 1000000 && 3 * x == 7 * y + 5); assert(x - y != 5000003);");
    assert_eq!(ints(&input), [8_750_004, 3_750_001]);
    catch("r = nil; while (*) r = new Node(r, *); assert(lseg(r, nil, sum(.data) != 98765) || lseg(r, nil, len < 3));");
    catch(
        "r = nil; while (*) { v = *; assume(r == nil || v > r->data + 70); r = new Node(r, v); } assert(lseg(r, nil, len < 9));",
    );
}

#[test]
fn deep_faults_are_reached_by_pumping() {
    let counted = "r = nil; while (*) r = new Node(r, 0); n = 0; for (t = r; t != nil; t = t->next) n++;";
    assert_eq!(catch(&format!("{counted} assert(n != 5000);")).choices.len(), 5001);
    assert_eq!(catch(&format!("check leaks; {counted} if (n == 1000) r = nil; assume(false);")).choices.len(), 1001);
    assert_eq!(catch(&format!("{counted} assert(lseg(r, nil, len <= 300));")).choices.len(), 302);
    assert_eq!(ints(&catch("n = *; s = 0; for (i = 0; i < n; i++) s += 3; assert(s != 300000);")), [100_000]);
    catch("for (i = 0; i < 100000; i++) {} assert(i != 100000);");
    catch("n = 0; while (*) n++; assert(n < 100000);");
    catch("for (i = 0; i < 5000; i++) {} x = *; assert(x != 3 * i + 17);");
    catch("int turns() { n = 0; while (*) n++; return n; } a = turns(); b = turns(); assert(a != 130 || b != 250);");
    catch("n = 0; while (*) { if (*) n++; else if (n > 0) n--; } if (n == 200) assert(* != 123456);");
    catch(
        "int f(Node p) requires lseg(p, nil) ensures result != 300 { n = 0; for (; p != nil; p = p->next) n++; return n; }",
    );
}

#[test]
fn a_particular_mix_of_choices_is_reached_by_climbing() {
    catch(&format!("x = 0; {} assert(x != 33);", "if (*) x++; ".repeat(40)));
    catch("a = 0; b = 0; while (*) { if (*) a++; else b++; } assert(a != 37 || b != 23);");
    catch("s = 0; n = *; for (i = 0; i < n; i++) s += i; assert(s != 4950);");
}

#[test]
fn witnesses_are_short_and_small() {
    let input = catch(
        "r = nil; while (*) r = new Node(r, *); if (r != nil && r->next != nil) assert(r->data <= r->next->data);",
    );
    assert_eq!((input.choices.len(), ints(&input)), (5, vec![0, 1]));
    let input = catch(
        "void f(Node p, Node q) requires lseg(p, nil, len == n') * lseg(q, nil) ensures lseg(p, nil, len < 3) {}",
    );
    assert_eq!(input.start.unwrap().heap.len(), 3);
}

#[test]
fn starts_may_alias_and_dangle() {
    catch("void f(Node p, Node q) requires list(p, nil, len == 3) { assert(q != p->next->next); }");
    catch("Node g; void f(Node p) requires node(p, _, _) && g != nil {\n free(g); //~ invalid-free\n}");
    catch("void f(Node p, Node q) requires list(p, q, len == 3) { assert(q != p->next); }");
}

#[test]
fn a_fault_in_a_callee_with_a_contract_is_not_its_callers() {
    let source = Source::new("int f() ensures result == 1 { x = *; assert(x != 3); return x; } f();");
    let mut caller = falsifier(&source, source.program().main.unwrap());
    assert!(!caller.search(1_000, &[]) && !caller.found_any());
    assert_eq!(
        search(&source, 1_000).iter().map(|(fault, ..)| *fault).collect::<Vec<_>>(),
        [Fault::Postcondition, Fault::Assertion]
    );
}

#[test]
fn search_says_when_it_has_covered_every_run() {
    let goes_on = |text| falsifier(&Source::new(text), 0).search(3_000, &[]);
    assert!(!goes_on("x = *; if (*) x = 1; if (x > 5) assert(x > 4);"));
    assert!(!goes_on("void f(Node p, int x) requires node(p, _, x) { assert(p->data == x); }"));
    assert!(goes_on("while (*) {}"));
    assert!(goes_on("void f(Node p) requires list(p, nil) {}"));
    assert!(goes_on("for (i = 0; i < 100000000; i++) {}"));
}

#[test]
fn fuel_ends_runs_that_would_not_end() {
    let chain: String = (0..60).map(|n| format!("void f{n}() {{ f{0}(); f{0}(); }} ", n + 1)).collect();
    for text in ["void f() { f(); } if (*) f();", &format!("{chain} void f60() {{}} if (*) f0();")] {
        assert_eq!(search(&Source::new(&format!("{text} assert(* != 5);")), 20_000).len(), 1);
    }
    catch(&format!("x = *; {} assert(x != 7);", "x++; ".repeat(20_000)));
}

#[test]
fn the_same_calls_find_the_same_runs() {
    let source =
        Source::new("r = nil; while (*) r = new Node(r, *); assert(lseg(r, nil, sorted) || lseg(r, nil, len < 7));");
    assert_eq!(search(&source, 3_000), search(&source, 3_000));
}

/// Follows the path through the last entry point that takes `turns` at its junctions, to a failing assertion.
fn follow(text: &str, turns: &[bool]) -> Option<Input> {
    let source = Source::new(text);
    let entry = source.program().main.or(source.program().entry_points().last()).unwrap();
    let (nodes, mut decisions, mut id) = (&source.program().procedures[entry].nodes, Vec::new(), 0);
    let site: Site = loop {
        id = match nodes[id].instruction {
            Instruction::Branch { then, otherwise, .. } | Instruction::Choice { then, otherwise } => {
                let taken = turns[decisions.len()];
                decisions.push(Decision { site: nodes[id].site, taken });
                if taken { then } else { otherwise }
            }
            Instruction::Step(_, next) | Instruction::Loop { next, .. } => next,
            _ => break nodes[id].site,
        }
    };
    let mut falsifier = falsifier(&source, entry);
    falsifier.follow(&decisions, Fault::Assertion, site);
    assert_eq!(falsifier.has_found(Fault::Assertion, site), falsifier.found_any());
    findings(&source, entry, falsifier).pop().map(|(.., input)| input)
}

#[test]
fn following_a_path_solves_for_its_input_or_finds_nothing() {
    let text = "x = *; while (*) x = 2 * x; assert(x != 1000);";
    assert!(follow(text, &[true, true, true, false, false]).is_some());
    assert_eq!(follow(text, &[true, true, true, true, false, false]), None);
}

#[test]
fn following_a_path_searches_the_start_and_callees() {
    let text =
        "void f(Node p) requires list(p, nil, sorted) { t = p->next; if (t != nil) assert(t->data != p->data + 50); }";
    assert_eq!(follow(text, &[true, false]).unwrap().start.unwrap().heap.len(), 2);
    let text = "int f() ensures result >= 0 { n = 0; while (*) n++; return n; } assert(f() != 3);";
    assert_eq!(follow(text, &[false]).unwrap().choices.len(), 4);
}

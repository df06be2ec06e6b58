//! The domain: folding, joining and widening only weaken, and a larger multiset abstracts more finely.

use fastrand::Rng;
use sepal_analysis::domain::{Element, Table, Tracked};
use sepal_analysis::search::Search;
use sepal_kernel::heap::{Assertion, State};
use sepal_verifier::graph::{Condition, Expr, Program, Var};

use super::generate::{MULTISETS, family, fill, formula, pick, procedure, topics};
use super::meaning::examples;
use super::world::{A, B, DATA, FLAG, World, X, Y};
use super::{assert_exercised, flow, program, prover, seeds, specs, states};

/// A loop at which every parameter is live, in a program that looks at every field.
fn host() -> Program {
    let uses = "x->next->next != y && x->prev != y && x->data == a && x->data < b && x->flag";
    program(&procedure("emp", &format!("while (*) {{}} assert({uses});")))
}

fn field(index: usize) -> Expr {
    Expr::var(Var::Field(index as u32))
}

fn holding(var: Var) -> Condition {
    Condition::equal(&field(DATA), &Expr::var(var))
}

fn any_tracked(rng: &mut Rng) -> Tracked {
    let below = Condition::below(&field(DATA), &Expr::var(B));
    let predicate = pick(rng, &[holding(A), holding(B), below, Condition::differ(&field(FLAG), &Expr::zero())]).clone();
    let kinds = [
        Tracked::Count(0, predicate.clone()),
        Tracked::ExactCount(0, predicate.clone()),
        Tracked::Presence(0, predicate.clone()),
        Tracked::First(0, predicate),
        Tracked::Cases,
        Tracked::Length(0),
        Tracked::Singles(0),
        Tracked::Sum(0, DATA),
        Tracked::Bounds(0, DATA),
        Tracked::Order(0, DATA),
        Tracked::Pin(*pick(rng, &[X, Y])),
        Tracked::Test(Condition::at_most(&Expr::var(A), &Expr::var(B))),
        Tracked::Parity,
        Tracked::Balance,
    ];
    pick(rng, &kinds).clone()
}

/// An empty invariant at the host's loop, under this multiset.
fn table(search: &Search, multiset: &[Tracked]) -> Table {
    let element = |tracked: &Tracked| Element { checks: search.cuts.nodes.clone(), ..Element::hint(tracked.clone()) };
    let elements: Vec<Element> = multiset.iter().map(element).collect();
    Table::new(search.precisions(&elements).remove(0))
}

/// Adds the states to the invariant, and returns its cases.
fn absorb(search: &Search, table: &mut Table, states: &[State]) -> Vec<Assertion> {
    let program = search.flow.program();
    for state in states {
        table.absorb(&mut prover(program), &search.sorts, state.clone()).unwrap();
    }
    table.assertions(program)
}

/// The states of a formula, and up to `limit` of its models.
fn described(formula: &str, limit: usize, rng: &mut Rng) -> (Vec<State>, Vec<World>) {
    let program = program(&procedure(formula, ""));
    let flow = flow(&program, "f");
    let requires = specs(&flow)[0];
    (states(&mut prover(&program), requires), examples(&flow, &requires.formula, limit, rng))
}

fn is_covered(world: &World, cases: &[Assertion]) -> bool {
    cases.iter().any(|case| world.satisfies(case))
}

#[test]
fn folding_joining_and_widening_only_weaken() {
    let host = host();
    let flow = flow(&host, "f");
    let (mut models, mut weakened) = (0, 0);
    for mut rng in seeds(200) {
        let search = Search::new(&flow, Vec::new(), rng.u8(..4) > 0);
        let multiset: Vec<Tracked> = (0..rng.usize(..=3)).map(|_| any_tracked(&mut rng)).collect();
        let (family, topics) = (family(&mut rng), topics(&mut rng));
        let shapes = [*pick(&mut rng, family), *pick(&mut rng, family)];
        let mut table = table(&search, &multiset);
        let (mut formulas, mut seen, mut earlier) = (Vec::new(), Vec::new(), Vec::new());
        for round in 0..3 {
            formulas.push(formula(&mut rng, &shapes, &topics, 3));
            let (states, worlds) = described(&formulas[round], 5, &mut rng);
            let cases = absorb(&search, &mut table, &states);
            seen.extend(worlds);
            for world in &seen {
                assert!(is_covered(world, &cases), "{formulas:#?} under {multiset:?} lose {world:?}");
            }
            models += seen.len();
            weakened += earlier.iter().zip(&cases).filter(|(old, new)| old != new).count();
            earlier = cases;
        }
    }
    assert_exercised("models kept", models, 1200);
    assert_exercised("cases that a join weakened", weakened, 60);
}

#[test]
fn a_larger_multiset_gives_a_finer_abstraction() {
    let host = host();
    let flow = flow(&host, "f");
    let (mut common, mut told_apart) = (0, 0);
    for mut rng in seeds(100) {
        let search = Search::new(&flow, Vec::new(), rng.bool());
        let larger: Vec<Tracked> =
            (0..rng.usize(1..=4)).map(|_| Tracked::Count(0, holding(*pick(&mut rng, &[A, B])))).collect();
        let smaller = &larger[..rng.usize(..larger.len())];
        let family = family(&mut rng);
        let shape = pick(&mut rng, family);
        let formula = fill(shape, || vec![pick(&mut rng, &MULTISETS).to_string()]);
        let (states, _) = described(&formula, 0, &mut rng);
        let [fine, coarse] = [&larger, smaller].map(|multiset| absorb(&search, &mut table(&search, multiset), &states));
        for world in described(&fill(shape, Vec::new), 30, &mut rng).1 {
            let (is_fine, is_coarse) = (is_covered(&world, &fine), is_covered(&world, &coarse));
            assert!(!is_fine || is_coarse, "of {formula}, {larger:?} admits {world:?} and {smaller:?} does not");
            common += usize::from(is_fine);
            told_apart += usize::from(is_coarse && !is_fine);
        }
    }
    assert_exercised("models of both abstractions", common, 200);
    assert_exercised("models of the coarser one alone", told_apart, 200);
}

//! Hand-written cases. The work limit is counted, so a search that explodes fails as `Unknown` on any machine.

use std::collections::BTreeSet;
use std::time::Duration;

use sepal_ir::arith::{Int, Linear, Prop, Sym};
use sepal_ir::budget::{Budget, Cancel};

use crate::{Answer, Solver};

type Term = Linear<Sym>;

fn var(number: u32) -> Term {
    Linear::var(Sym(number))
}

fn num(value: i64) -> Term {
    Linear::constant(value)
}

/// The sum of `coefficients[i] * x_i`.
fn dot(coefficients: &[i64]) -> Term {
    Linear::from_parts((0..).map(Sym).zip(coefficients.iter().map(|n| Int::from(*n))), Int::ZERO)
}

fn sum(numbers: impl Iterator<Item = u32>) -> Term {
    Linear::from_parts(numbers.map(|number| (Sym(number), Int::ONE)), Int::ZERO)
}

fn between(low: i64, term: &Term, high: i64) -> Prop<Sym> {
    Prop::at_most(&num(low), term).and(Prop::at_most(term, &num(high)))
}

fn indicator(flag: &Term, condition: Prop<Sym>) -> Prop<Sym> {
    condition.negated().and(Prop::equal(flag, &num(0))).or(condition.and(Prop::equal(flag, &num(1))))
}

fn distinct(count: u32) -> impl Iterator<Item = Prop<Sym>> {
    (0..count).flat_map(|i| (0..i).map(move |j| Prop::differ(&var(i), &var(j))))
}

fn given(props: impl IntoIterator<Item = Prop<Sym>>) -> Solver {
    let mut solver = Solver::new();
    props.into_iter().for_each(|prop| solver.assert(&prop));
    solver
}

fn proves(solver: &mut Solver, prop: &Prop<Sym>) -> bool {
    solver.check_with(&prop.negated()) == Answer::Unsat
}

#[test]
fn scopes_forget_their_assertions() {
    let mut solver = given([Prop::below(&var(0), &var(1))]);
    solver.push();
    solver.assert(&Prop::False);
    solver.push();
    solver.pop();
    assert_eq!(solver.check_with(&Prop::True), Answer::Unsat);
    solver.pop();
    assert_eq!(solver.check_with(&Prop::equal(&var(0), &num(5))), Answer::Sat);
    assert_eq!((solver.value(Sym(0)), solver.value(Sym(u32::MAX))), (Int::from(5), Int::ZERO));
    solver.clear();
    assert_eq!(solver.value(Sym(0)), Int::ZERO);
    assert_eq!(solver.check_with(&Prop::below(&var(1), &var(0))), Answer::Sat);
    assert_eq!(solver.queries(), 3);
}

#[test]
fn refutes_unbounded_systems_that_have_rational_solutions() {
    let equal = |coefficients: &[i64], value| Prop::equal(&dot(coefficients), &num(value));
    let systems = [
        vec![equal(&[2, -2], 1)],
        vec![equal(&[1, -2], 0), equal(&[1, 0, -2], 1)],
        vec![equal(&[1, -6], 1), equal(&[0, 0, 1, -4], 2), equal(&[1, 0, -1], 0)],
        vec![equal(&[1, 1, -1], 0), equal(&[1, -1], 0), equal(&[0, 0, 1, -2], 1)],
        vec![equal(&[1, -3], 0), between(1, &dot(&[1, 0, -3]), 2)],
        vec![between(27, &dot(&[11, 13]), 45), between(-10, &dot(&[7, -9]), 4)],
        vec![between(27, &dot(&[11, 13, -24]), 45), between(-10, &dot(&[7, -9, 2]), 4)],
    ];
    for system in systems {
        assert_eq!(given(system.clone()).check(), Answer::Unsat, "{system:?}");
    }
}

#[test]
fn solves_equations_with_large_coefficients() {
    let equation = Prop::equal(&dot(&[1_000_000_007, -998_244_353, i64::MAX]), &num(1));
    let mut solver = given([equation.clone(), Prop::below(&num(0), &var(0))]);
    assert_eq!(solver.check(), Answer::Sat);
    assert!(equation.eval(&mut |sym| solver.value(sym)));
}

#[test]
fn sums_many_independent_choices() {
    let flags = (0..40).map(|i| indicator(&var(i), Prop::equal(&var(100 + i), &var(99))));
    let mut solver = given(flags);
    assert!(proves(&mut solver, &between(0, &sum(0..40), 40)));
    assert_eq!(solver.check_with(&Prop::equal(&sum(0..40), &num(23))), Answer::Sat);

    let step = |i, by| Prop::equal(&var(i + 1), &var(i).plus(by));
    let mut solver = given((0..40).map(|i| step(i, 1).or(step(i, 2))));
    assert!(proves(&mut solver, &between(40, &(&var(40) - &var(0)), 80)));

    let part = |i| Prop::equal(&var(i), &num(0)).or(Prop::equal(&var(i), &var(100 + i)));
    let mut solver = given((0..40).flat_map(|i| [between(0, &var(100 + i), 9), part(i)]));
    assert!(proves(&mut solver, &between(0, &sum(0..40), 360)));

    let mut solver = given((0..40).map(part).chain((100..140).map(|i| between(1, &var(i), 9))));
    assert!(proves(&mut solver, &between(0, &sum(0..40), 360)));

    let magnitude = |i, of: Term| Prop::at_most(&num(0), &of).and(Prop::equal(&var(i), &of));
    let mut solver = given((0..40).map(|i| magnitude(i, var(100 + i)).or(magnitude(i, -var(100 + i)))));
    assert!(proves(&mut solver, &Prop::at_most(&num(0), &sum(0..40))));
}

#[test]
fn follows_a_running_maximum() {
    let raised = |i| Prop::equal(&var(i + 1), &var(100 + i)).and(Prop::below(&var(i), &var(100 + i)));
    let mut solver = given((0..40).map(|i| Prop::equal(&var(i + 1), &var(i)).or(raised(i))));
    assert!(proves(&mut solver, &Prop::at_most(&var(0), &var(40))));
}

#[test]
fn four_cells_cannot_hold_five_distinct_values() {
    let stored = |value| Prop::any((10..14).map(|cell| Prop::equal(&var(cell), &var(value))));
    let mut solver = given(distinct(10).chain((0..4).map(stored)));
    assert_eq!(solver.check(), Answer::Sat);
    assert_eq!(solver.check_with(&stored(4)), Answer::Unsat);
}

#[test]
fn counts_many_tracked_values() {
    let (cell, flag) = (|c| var(10 + c), |value, c| 20 + 4 * value + c);
    let count = |value| &var(60 + value) + &sum((0..4).map(|c| flag(value, c)));
    let mut solver = Solver::new();
    for value in 0..10 {
        solver.assert(&Prop::at_most(&num(0), &var(60 + value)));
        (0..4).for_each(|c| solver.assert(&indicator(&var(flag(value, c)), Prop::equal(&cell(c), &var(value)))));
        for other in 0..value {
            solver.assert(&Prop::differ(&var(value), &var(other)).or(Prop::equal(&var(60 + value), &var(60 + other))));
        }
        solver.assert(&Prop::below(&num(0), &count(value)));
    }
    for value in 1..10 {
        assert!(proves(&mut solver, &Prop::equal(&var(0), &var(value)).implies(Prop::equal(&count(0), &count(value)))));
        assert!(!proves(&mut solver, &Prop::equal(&count(0), &count(value))));
    }
}

#[test]
fn a_disequality_that_equalities_refute_closes_only_its_own_branch() {
    let other = Prop::all((3..9).map(|i| Prop::equal(&var(i), &num(1))));
    let mut solver = given([Prop::equal(&var(0), &var(1)), Prop::equal(&var(1), &var(2))]);
    solver.assert(&Prop::differ(&var(0), &var(2)).or(other));
    assert_eq!(solver.check(), Answer::Sat);
    assert_eq!(solver.value(Sym(3)), Int::ONE);
}

#[test]
fn irrelevant_clauses_do_not_multiply_the_work() {
    let (a, b) = (var(0), var(1));
    let sign = |term: &Term, positive| if positive { Prop::below(&num(0), term) } else { Prop::below(term, &num(0)) };
    let core = [false, true].into_iter().flat_map(|p| [false, true].map(|q| sign(&a, p).or(sign(&b, q))));
    let noise = (2..200).map(|i| Prop::below(&var(i), &a).or(Prop::below(&b, &var(i))));
    assert_eq!(given(core.chain(noise)).check(), Answer::Unsat);
}

#[test]
fn follows_a_long_straight_line() {
    let mut solver = given([Prop::at_most(&num(0), &var(0))]);
    for i in 1..20_000 {
        solver.push();
        solver.assert(&Prop::below(&var(i - 1), &var(i)));
        assert_eq!(solver.check(), Answer::Sat);
        assert!(proves(&mut solver, &Prop::below(&num(0), &var(i))));
    }
    assert_eq!(solver.value(Sym(19_999)), Int::from(19_999));
}

#[test]
fn gives_distinct_symbols_small_values() {
    let mut solver = given(distinct(40));
    assert_eq!(solver.check(), Answer::Sat);
    assert!((0..40).all(|i| solver.value(Sym(i)).abs() <= Int::from(40)));
}

#[test]
fn a_spent_budget_gives_unknown() {
    let mut solver = given(distinct(6).chain((0..6).map(|i| between(1, &var(i), 5))));
    let cancel = Cancel::default();
    cancel.cancel();
    solver.set_budget(Budget::new(Duration::MAX, cancel));
    assert_eq!(solver.check(), Answer::Unknown);
    solver.set_budget(Budget::default());
    assert_eq!(solver.check(), Answer::Unsat);
}

#[test]
fn scattering_breaks_accidental_equalities() {
    let mut solver = given([Prop::equal(&var(0), &var(1)), Prop::equal(&sum(2..4), &var(4)), between(0, &var(5), 99)]);
    assert_eq!(solver.check_with(&Prop::at_most(&var(6), &var(7))), Answer::Sat);
    solver.scatter(1);
    let values: Vec<Int> = (0..12).map(|i| solver.value(Sym(i))).collect();
    assert!(values[0] == values[1] && !values[0].is_zero() && values[6] <= values[7], "{values:?}");
    assert!(values.iter().collect::<BTreeSet<_>>().len() >= 9, "{values:?}");
}

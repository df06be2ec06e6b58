//! Facts with cases in them, such as "if this list has an `x`, then so does that": short disjunctions of tests.

use sepal_ir::arith::{Prop, Relation};
use sepal_ir::graph::{Type, Var};
use sepal_kernel::flow::slot;
use sepal_kernel::heap::{Prover, Pure, State, Term};
use sepal_solver::Answer;

use super::chart::{Axis, Chart, Fact, axis_of, coordinate};

const MAX_TESTS: usize = 12;
/// Of those, the ones that are about variables alone.
const MAX_COMPARISONS: usize = 4;
const MAX_CASES: u32 = 4;
const MAX_IMPLICATIONS: usize = 12;

/// A disjunction: the tests in `mask`, each with its bit of `truths`.
#[derive(Clone, Copy)]
struct Candidate {
    mask: u32,
    truths: u32,
}

impl Candidate {
    fn holds_in(self, valuation: u32) -> bool {
        !(valuation ^ self.truths) & self.mask != 0
    }

    fn includes(self, other: Candidate) -> bool {
        other.mask & !self.mask == 0 && self.truths & other.mask == other.truths
    }

    fn cases(self, tests: &[Fact]) -> Vec<Fact> {
        let own = tests.iter().enumerate().filter(|(index, _)| self.mask >> index & 1 == 1);
        own.map(|(index, test)| if self.truths >> index & 1 == 1 { test.clone() } else { test.negated() }).collect()
    }
}

/// Whether a part has a counted cell, the bools, whether two counted values are equal, and the `compared` variables.
fn tests(chart: &Chart, compared: &[Fact]) -> Vec<Fact> {
    let is_positive = |axis: usize| Pure::at_most(&Term::constant(1), &coordinate(axis));
    let (mut flags, mut counts, mut values) = (Vec::new(), Vec::new(), Vec::new());
    for (index, axis) in chart.axes.iter().enumerate() {
        match axis {
            Axis::Name(_) if chart.types[index] == Type::Bool => flags.push(is_positive(index)),
            Axis::Count(_, condition) => {
                counts.push(is_positive(index));
                let is_value = condition.as_atom().is_some_and(|atom| atom.relation() == Relation::Eq);
                let names = condition.vars().into_iter().filter(|var| is_value && !matches!(var, Var::Field(_)));
                values.extend(names.filter_map(|var| chart.find(&Axis::Name(slot(var)))));
            }
            _ => {}
        }
    }
    let ints =
        (0..chart.axes.len()).filter(|&it| matches!(chart.axes[it], Axis::Name(_)) && chart.types[it] == Type::Int);
    let equal =
        values.iter().flat_map(|&value| ints.clone().map(move |it| Pure::equal(&coordinate(value), &coordinate(it))));
    let distinct = |props: &mut dyn Iterator<Item = Pure>, most: usize| {
        let mut tests: Vec<Fact> = Vec::new();
        for test in props.filter_map(|prop| prop.as_atom().cloned()) {
            let is_new = tests.len() < most && !tests.contains(&test) && !tests.contains(&test.negated());
            tests.extend(is_new.then_some(test));
        }
        tests
    };
    let comparisons = distinct(&mut compared.iter().cloned().map(Prop::Atom).chain(equal), MAX_COMPARISONS);
    match counts.is_empty() {
        true => Vec::new(),
        false => {
            distinct(&mut flags.into_iter().chain(comparisons.into_iter().map(Prop::Atom)).chain(counts), MAX_TESTS)
        }
    }
}

/// Those that hold of every member and do not follow from `known`, the shortest first. A member is a state, and the
/// values of the axes in it. `compared` are comparisons of variables on which the members differ.
pub fn implications(
    prover: &mut Prover,
    chart: &Chart,
    members: &[(State, Vec<Term>)],
    compared: &[Fact],
    mut known: State,
) -> Vec<Vec<Fact>> {
    let tests = tests(chart, compared);
    let masks = (2..=MAX_CASES).flat_map(|size| (0..1u32 << tests.len()).filter(move |mask| mask.count_ones() == size));
    let subsets = |mask: u32| std::iter::successors(Some(mask), move |&it| Some(it.checked_sub(1)? & mask));
    let candidates = masks.flat_map(|mask| subsets(mask).map(move |truths| Candidate { mask, truths }));
    let (mut valuations, mut valid, mut found) = (Vec::new(), Vec::<Candidate>::new(), Vec::new());
    for candidate in candidates {
        if found.len() == MAX_IMPLICATIONS || prover.proceed().is_err() {
            break;
        }
        if !valuations.iter().all(|&it| candidate.holds_in(it)) || valid.iter().any(|&it| candidate.includes(it)) {
            continue;
        }
        let cases = candidate.cases(&tests);
        let claim = Pure::any(cases.iter().cloned().map(Prop::Atom));
        let is_new = !prover.proves(&known, &claim);
        let holds = |(state, values): &(State, Vec<Term>)| {
            let answer = prover.ask(state, &claim.substitute(|sym| values[axis_of(sym)].clone()).negated());
            if answer == Answer::Sat {
                let truths = tests.iter().map(|test| test.eval(|sym| prover.value(&values[axis_of(sym)])));
                valuations.push(truths.enumerate().fold(0, |bits, (index, truth)| bits | u32::from(truth) << index));
            }
            answer == Answer::Unsat
        };
        if !is_new || members.iter().all(holds) {
            valid.push(candidate);
            known.record(claim);
            found.extend(is_new.then_some(cases));
        }
    }
    found
}

//! Facts that may hold of a chart's cases. They are only guesses: each is proved before it is shown.

use rustc_hash::FxHashSet;
use sepal_ir::arith::{Int, Linear, Prop, Relation, Sym};
use sepal_ir::graph::Type;
use sepal_kernel::heap::{Pure, Term, is_address};

use super::chart::{Axis, Chart, Fact, axis_of, coordinate, symbol};
use super::scene::Case;

const MAX_GUESSES: usize = 1200;
const MAX_CONSTANTS: usize = 10;
const MAX_TERMS: usize = 6;

pub struct Guesses<'a> {
    chart: &'a Chart,
    facts: Vec<Fact>,
    seen: FxHashSet<Fact>,
    constants: Vec<Int>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Unknown {
    Axis(usize),
    Symbol(Sym),
}

/// Symbols of a state, each in terms of axes and of symbols that come later here or not at all.
#[derive(Default)]
struct Solved(Vec<(Unknown, Linear<Unknown>)>);

impl Solved {
    fn of(case: &Case) -> Solved {
        let mut solved = Solved::default();
        for (_, term) in case.atoms.iter().filter(|(it, term)| *it == Relation::Eq && !term.vars().any(is_address)) {
            solved.add(solved.reduce(term));
        }
        solved
    }

    fn place(&mut self, axis: usize, value: &Term) -> Option<Term> {
        self.add(&self.reduce(value) - &Linear::var(Unknown::Axis(axis)))
    }

    fn reduce(&self, term: &Term) -> Linear<Unknown> {
        let term = term.substitute(|sym| Linear::var(Unknown::Symbol(sym)));
        self.0.iter().fold(term, |term, (unknown, equation)| match term.coefficient(*unknown) {
            Some(factor) => term.add_scaled(equation, &-factor),
            None => term,
        })
    }

    /// Takes in `equation == 0`, and returns it if it is about axes alone.
    fn add(&mut self, equation: Linear<Unknown>) -> Option<Term> {
        let is_pivot = |(unknown, factor): &&(Unknown, Int)| matches!(unknown, Unknown::Symbol(_)) && factor.is_unit();
        let Some((pivot, factor)) = equation.terms().iter().rfind(is_pivot) else { return over_axes(&equation) };
        self.0.push((*pivot, equation.scaled(factor)));
        None
    }
}

fn over_axes(term: &Linear<Unknown>) -> Option<Term> {
    let part = |(unknown, factor): &(Unknown, Int)| match unknown {
        Unknown::Axis(axis) => Some((symbol(*axis), factor.clone())),
        Unknown::Symbol(_) => None,
    };
    Some(Term::from_parts(term.terms().iter().map(part).collect::<Option<Vec<_>>>()?, term.offset().clone()))
}

/// A term of the case, by its equations, as one of some of its names. Each name is the axis of its number.
pub fn in_names(case: &Case, names: impl Iterator<Item = usize>, term: &Term) -> Option<Term> {
    let mut solved = Solved::of(case);
    names.for_each(|name| drop(solved.place(name, &case.values[name])));
    over_axes(&solved.reduce(term))
}

impl<'a> Guesses<'a> {
    pub fn new(chart: &'a Chart) -> Self {
        Guesses { chart, facts: Vec::new(), seen: FxHashSet::default(), constants: Vec::new() }
    }

    fn guess(&mut self, prop: Pure) {
        if let Prop::Atom(fact) = prop
            && self.facts.len() < MAX_GUESSES
            && fact.term().terms().len() <= MAX_TERMS
            && self.chart.can_say(&fact)
            && self.seen.insert(fact.clone())
        {
            self.facts.push(fact);
        }
    }

    /// The fact, and what is left of it in a join with a slightly different one.
    fn guess_around(&mut self, relation: Relation, term: Term) {
        if let [(sym, factor)] = term.terms()
            && matches!(self.chart.axes[axis_of(*sym)], Axis::Field(..) | Axis::Min(..) | Axis::Max(..))
        {
            self.constant(&-&(term.offset() * factor));
        }
        if relation == Relation::Eq {
            self.guess(Pure::atom(Relation::Le, term.clone()));
            self.guess(Pure::atom(Relation::Le, -term.clone()));
        }
        self.guess(Pure::atom(relation, term));
    }

    fn constant(&mut self, value: &Int) {
        if self.constants.len() < MAX_CONSTANTS && !self.constants.contains(value) {
            self.constants.push(value.clone());
        }
    }

    /// The equations between the values of the axes in a case, and those of its facts that they can express.
    pub fn translate(&mut self, case: &Case, values: &[Term]) {
        let mut solved = Solved::of(case);
        let axes = values.iter().enumerate().filter(|(axis, _)| !self.chart.axes[*axis].is_flag());
        // An axis that is a multiple of a symbol has its equation only once a later one has taken that symbol's place.
        for (axis, value) in Vec::from_iter(axes.clone().chain(axes)) {
            if let Some(equation) = solved.place(axis, value) {
                self.guess_around(Relation::Eq, equation);
            }
        }
        for (relation, term) in case.atoms.iter().filter(|(_, term)| !term.vars().any(is_address)) {
            if let Some(term) = over_axes(&solved.reduce(term)) {
                self.guess_around(*relation, term);
            }
        }
    }

    /// All guesses, those that read best first.
    pub fn finish(mut self) -> Vec<Fact> {
        self.sizes();
        self.values();
        let chart = self.chart;
        self.facts.sort_by_cached_key(|fact| {
            // Of two bounds on one term, the stronger.
            let slack = if fact.relation() == Relation::Le { -fact.term().offset() } else { Int::ZERO };
            (rank(chart, fact), fact.term().terms().len(), fact.relation(), slack)
        });
        self.facts
    }

    fn sizes(&mut self) {
        let (chart, number) = (self.chart, |value: i64| Term::constant(value));
        for (index, axis) in chart.axes.iter().enumerate() {
            let value = coordinate(index);
            match axis {
                Axis::Ordered(..) | Axis::Pointers(..) => self.guess(Pure::at_most(&number(1), &value)),
                Axis::Length(block) if chart.shape.blocks[*block].may_be_empty() => {
                    let onward = std::iter::successors(Some(*block), |&block| chart.shape.following(block));
                    let mut total = Term::zero();
                    for block in onward.take(MAX_TERMS).take_while(|&it| chart.shape.blocks[it].may_be_empty()) {
                        total = &total + &chart.length(block);
                        self.guess(Pure::at_most(&number(1), &total));
                    }
                }
                Axis::Count(block, condition) => {
                    let length = chart.length(*block);
                    self.guess(Pure::at_most(&length, &value));

                    let alike = chart.axes.iter().enumerate().filter(|(_, other)| {
                        matches!(other, Axis::Count(other, it) if it == condition
                            && chart.shape.blocks[*other].of == chart.shape.blocks[*block].of)
                    });
                    let total = alike.fold(Term::zero(), |total, (other, _)| &total + &coordinate(other));
                    for amount in [value, total] {
                        [1, 2].into_iter().for_each(|least| self.guess(Pure::at_most(&number(least), &amount)));
                        [0, 1].into_iter().for_each(|most| self.guess(Pure::at_most(&amount, &number(most))));
                    }
                }
                _ => {}
            }
        }
    }

    /// Comparisons of what cells hold with each other, with variables and with constants.
    fn values(&mut self) {
        let chart = self.chart;
        let is_content = |axis: usize| matches!(chart.axes[axis], Axis::Field(..)) || chart.axes[axis].is_extreme();
        let is_value = |axis: &usize| is_content(*axis) || matches!(chart.axes[*axis], Axis::Name(_));
        let field = |axis: usize| match chart.axes[axis] {
            Axis::Field(_, field) | Axis::Min(_, field) | Axis::Max(_, field) => Some(field),
            _ => None,
        };
        let (bools, ints): (Vec<usize>, Vec<usize>) =
            (0..chart.axes.len()).filter(is_value).partition(|&axis| chart.types[axis] == Type::Bool);
        for (axis, truth) in bools.into_iter().flat_map(|axis| [(axis, 0), (axis, 1)]) {
            self.guess(Pure::equal(&coordinate(axis), &Term::constant(truth)));
        }
        for &axis in ints.iter().filter(|&&axis| is_content(axis)) {
            let value = coordinate(axis);
            for constant in self.constants.clone().into_iter().map(Term::constant) {
                self.guess(Pure::at_most(&value, &constant));
                self.guess(Pure::at_most(&constant, &value));
            }
            for &other in ints.iter().filter(|&&it| it < axis && field(it).is_none_or(|it| Some(it) == field(axis))) {
                let other = coordinate(other);
                for (a, b) in [(&value, &other), (&other, &value)] {
                    self.guess(Pure::below(a, b));
                    self.guess(Pure::at_most(a, b));
                }
                self.guess(Pure::equal(&value, &other));
                self.guess(Pure::differ(&value, &other));
            }
        }
    }
}

/// Where two facts say the same, the one of the lower rank is kept.
fn rank(chart: &Chart, fact: &Fact) -> u8 {
    let axes: Vec<&Axis> = fact.term().vars().map(|sym| &chart.axes[axis_of(sym)]).collect();
    let is_universal = fact.relation() == Relation::Le
        && fact.term().offset().is_zero()
        && match axes.as_slice() {
            [Axis::Length(block), Axis::Count(other, _)] => block == other,
            [Axis::Count(..)] => true,
            _ => false,
        };
    let of_cell = |axis: &&Axis| matches!(axis, Axis::Count(block, _) if chart.shape.blocks[*block].is_cell());
    match fact.relation() {
        _ if axes.iter().any(of_cell) => 6,
        Relation::Eq if axes.iter().all(|axis| matches!(axis, Axis::Name(_) | Axis::Field(..))) => 0,
        _ if axes.iter().all(|axis| matches!(axis, Axis::Name(_))) => 1,
        _ if is_universal => 2,
        Relation::Le if matches!(axes.as_slice(), [Axis::Count(..)]) => 3,
        Relation::Eq => 4,
        _ => 5,
    }
}

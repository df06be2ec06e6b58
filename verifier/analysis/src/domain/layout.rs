//! The candidate facts about a list of dimensions. Shapes with the same dimensions share them.

use sepal_ir::arith::Int;
use sepal_kernel::heap::{Pure, Term};

use super::dimensions::{Dimension, symbol};
use super::precision::Precision;
use super::sorts::{Sort, Sorts};
use super::tracked::Tracked;
use super::valuations::MAX_TESTS;

/// A sum of dimensions minus a sum of others, as bit sets. Dimensions from the 128th on have no inequalities.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Form {
    pub plus: u128,
    pub minus: u128,
}

pub const MAX_DIMENSIONS: usize = 128;

pub fn bits(mut set: u128) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (set != 0).then(|| set.trailing_zeros() as usize)?;
        set &= set - 1;
        Some(bit)
    })
}

impl Form {
    pub fn sum(plus: u128) -> Form {
        Form { plus, minus: 0 }
    }

    pub fn negated(self) -> Form {
        Form { plus: self.minus, minus: self.plus }
    }

    pub fn eval(self, point: &[Int]) -> Int {
        let sum = bits(self.plus).fold(Int::ZERO, |sum, index| &sum + &point[index]);
        bits(self.minus).fold(sum, |sum, index| &sum - &point[index])
    }

    /// The form with each dimension replaced by its value.
    pub fn term(self, value: impl Fn(usize) -> Term) -> Term {
        let sum = bits(self.plus).fold(Term::zero(), |sum, index| &sum + &value(index));
        bits(self.minus).fold(sum, |sum, index| &sum - &value(index))
    }
}

/// The candidate `form <= bound`, whose bound climbs the ladder as states violate it and is dropped at the top.
pub struct Template {
    pub form: Form,
    pub ladder: usize,
}

#[derive(PartialEq)]
pub struct Ladder {
    /// In order.
    pub rungs: Vec<Int>,
    /// How often the bound may be just the greatest value seen, before it has to be a rung.
    pub exact_steps: u8,
}

/// At a join that is no loop head, bounds need not be widened; this only stops those that loops around it inflate.
const EXACT_STEPS_AT_JOINS: u8 = 60;
/// Up to this many pieces, counts are summed over every subset of them; beyond, over neighbours.
const MAX_PIECES_FOR_SUBSETS: usize = 6;
const MAX_FLAGS: usize = 6;

#[derive(Default)]
pub struct Layout {
    /// Which dimensions may occur in one linear equality.
    pub groups: Vec<Option<usize>>,
    pub templates: Vec<Template>,
    pub ladders: Vec<Ladder>,
    /// Candidate disequalities.
    pub distinct: Vec<Pure>,
    /// Inequalities that hold by the meaning of the dimensions, as `form <= bound`.
    pub axioms: Vec<(Form, Int)>,
    /// The lengths and counts that are not exact.
    pub inexact: u128,
    /// States that differ in one of these dimensions, or in the truth of a test, are kept apart.
    pub flags: Vec<usize>,
    pub tests: Vec<Pure>,
    /// So are states that differ in the parity of one of these.
    pub parities: Vec<usize>,
    /// Sets of tests whose combinations of truth values are remembered within a case.
    pub combined: Vec<Vec<Pure>>,
}

/// The group of all exact sizes and all counters.
const SIZES: usize = usize::MAX;

struct Planner<'a> {
    layout: Layout,
    sorts: &'a Sorts,
    precision: &'a Precision,
    dimensions: &'a [Dimension],
    /// The class of each dimension that is a value: not a length or a count.
    classes: Vec<Option<usize>>,
    /// All counters' sorts in one.
    sizes: Sort,
}

impl Layout {
    pub fn new(
        sorts: &Sorts,
        precision: &Precision,
        dimensions: &[Dimension],
        tests: Vec<Pure>,
        same_values: &[Pure],
    ) -> Layout {
        let classes = dimensions.iter().map(|dimension| match *dimension {
            Dimension::Var(var) => Some(sorts.of_var(var)),
            Dimension::Field { of, field, .. }
            | Dimension::Min { of, field, .. }
            | Dimension::Max { of, field, .. }
            | Dimension::Sum { of, field, .. } => Some(sorts.of_field(of, field)),
            Dimension::Length { .. } | Dimension::Count { .. } => None,
        });
        let mut sizes = Sort::default();
        for sort in sorts.counters() {
            sizes.constants.extend(sort.constants.iter().cloned());
            sizes.gaps.extend(sort.gaps.iter().cloned());
        }
        let layout = Layout { tests, ..Layout::default() };
        let mut planner = Planner { layout, sorts, precision, dimensions, classes: classes.collect(), sizes };
        planner.layout.groups = (0..dimensions.len()).map(|index| planner.group(index)).collect();
        planner.values();
        planner.sizes();
        planner.presences(same_values);
        planner.case_distinctions();
        planner.layout
    }
}

fn around<'a>(constants: impl IntoIterator<Item = &'a Int>) -> Vec<Int> {
    let near = |constant: &Int| [constant - &Int::ONE, constant.clone(), constant + &Int::ONE];
    constants.into_iter().flat_map(near).chain(near(&Int::ZERO)).collect()
}

impl Planner<'_> {
    fn group(&self, index: usize) -> Option<usize> {
        match (self.dimensions[index], self.classes[index]) {
            (Dimension::Sum { .. }, _) => Some(SIZES),
            (_, Some(class)) => Some(if self.sorts.sort(class).counts { SIZES } else { class }),
            (Dimension::Length { of, .. }, _) => self.precision.has(&Tracked::Length(of)).then_some(SIZES),
            (Dimension::Count { count, .. }, _) => self.precision.counts[count].exact.then_some(SIZES),
            _ => None,
        }
    }

    fn select(&self, wanted: impl Fn(usize, Dimension) -> bool) -> u128 {
        let dimensions = self.dimensions.iter().take(MAX_DIMENSIONS).enumerate();
        dimensions.filter(|(index, dimension)| wanted(*index, **dimension)).fold(0, |set, (index, _)| set | 1 << index)
    }

    /// The counts of one predicate.
    fn members(&self, wanted: usize) -> u128 {
        self.select(|_, dimension| matches!(dimension, Dimension::Count { count, .. } if count == wanted))
    }

    fn ladder(&mut self, mut rungs: Vec<Int>, exact_steps: u8) -> usize {
        rungs.sort_unstable();
        rungs.dedup();
        let ladder = Ladder { rungs, exact_steps };
        let ladders = &mut self.layout.ladders;
        ladders.iter().position(|known| *known == ladder).unwrap_or_else(|| {
            ladders.push(ladder);
            ladders.len() - 1
        })
    }

    /// The ladders for upper and for lower bounds of a form that the program compares with `constants`.
    fn ladders(&mut self, constants: &[Int], exact_steps: u8) -> [usize; 2] {
        let exact_steps = if self.precision.widens { exact_steps } else { EXACT_STEPS_AT_JOINS };
        let rungs = around(constants);
        let mirrored = rungs.iter().map(|rung| -rung).collect();
        [self.ladder(rungs, exact_steps), self.ladder(mirrored, exact_steps)]
    }

    fn gap_ladders(&mut self, gaps: &[Int]) -> [usize; 2] {
        let both: Vec<Int> = gaps.iter().filter(|gap| !gap.is_unit()).flat_map(|gap| [gap.clone(), -gap]).collect();
        self.ladders(&both, 0)
    }

    fn bound(&mut self, form: Form, [upper, lower]: [usize; 2]) {
        self.layout
            .templates
            .extend([Template { form, ladder: upper }, Template { form: form.negated(), ladder: lower }]);
    }

    fn differences(&mut self, pairs: impl Iterator<Item = (usize, usize)>, ladders: [usize; 2]) {
        pairs.for_each(|(a, b)| self.bound(Form { plus: 1 << a, minus: 1 << b }, ladders));
    }

    /// Bounds, differences and disequalities within each class of values.
    fn values(&mut self) {
        let mut classes: Vec<usize> = self.classes.iter().flatten().copied().collect();
        classes.sort_unstable();
        classes.dedup();
        for class in classes {
            let sort = self.sorts.sort(class);
            let members = self.select(|index, _| self.classes[index] == Some(class));
            let ladders = self.ladders(&sort.constants, 1);
            bits(members).for_each(|index| self.bound(Form::sum(1 << index), ladders));
            let ladders = self.gap_ladders(&sort.gaps);
            self.differences(pairs(members), ladders);
            if sort.sums && self.precision.has(&Tracked::Balance) {
                let offsets = members & self.select(|_, dimension| matches!(dimension, Dimension::Var(_)));
                for (offset, (a, b)) in
                    bits(offsets).flat_map(|offset| pairs(members & !offsets).map(move |pair| (offset, pair)))
                {
                    self.bound(Form { plus: 1 << a, minus: 1 << b | 1 << offset }, ladders);
                    self.bound(Form { plus: 1 << b, minus: 1 << a | 1 << offset }, ladders);
                }
            }
            let plain = members & self.select(|_, d| matches!(d, Dimension::Var(_) | Dimension::Field { .. }));
            let value = |index| Term::var(symbol(index));
            if sort.equated {
                self.layout.distinct.extend(pairs(plain).map(|(a, b)| Pure::differ(&value(a), &value(b))));
            }
            for constant in sort.excluded.iter().map(|constant| Term::constant(constant.clone())) {
                self.layout.distinct.extend(bits(plain).map(|index| Pure::differ(&value(index), &constant)));
            }
        }
        for max in bits(self.select(|_, dimension| matches!(dimension, Dimension::Max { .. }))) {
            self.layout.axioms.push((Form { plus: 1 << (max - 1), minus: 1 << max }, Int::ZERO));
        }
    }

    /// Bounds on lengths and counts and on their sums, and how the exact ones compare with counters.
    fn sizes(&mut self) {
        let lengths = self.select(|_, dimension| matches!(dimension, Dimension::Length { .. }));
        let exact = self.select(|index, _| self.layout.groups[index] == Some(SIZES));
        let single = self.ladder(vec![Int::ONE], 0);
        for length in bits(lengths) {
            self.layout.axioms.push((Form::sum(1 << length).negated(), Int::MINUS_ONE));
            self.layout.templates.extend(
                (exact >> length & 1 == 0).then_some(Template { form: Form::sum(1 << length), ladder: single }),
            );
        }
        let mut families = vec![lengths & exact];
        for count in 0..self.precision.counts.len() {
            let members = self.members(count);
            self.counts(count, members);
            self.moves(count, members);
            families.push(members & exact);
        }
        self.layout.inexact = self.select(|index, _| self.layout.groups[index].is_none());
        let constants: Vec<Int> = self.sizes.constants.clone();
        let (bounds, gaps) = (self.ladders(&constants, 1), self.gap_ladders(&self.sizes.gaps.clone()));
        families.iter().flat_map(|&family| subsets(family)).for_each(|subset| self.bound(Form::sum(subset), bounds));
        let counters = exact & self.select(|_, d| !matches!(d, Dimension::Min { .. } | Dimension::Max { .. }));
        let classes = self.classes.clone();
        self.differences(pairs(counters).filter(|&(a, b)| classes[a].is_none() || classes[a] != classes[b]), gaps);
        let counters = counters & self.select(|index, _| classes[index].is_some());
        // What has been counted, and what is left to count.
        for family in families.iter().filter(|&&family| family != 0) {
            bits(counters).for_each(|counter| self.bound(Form::sum(family | 1 << counter), bounds));
        }
        if self.precision.has(&Tracked::Balance) {
            self.balance(&families, counters, gaps);
        }
    }

    /// The candidates for one predicate, whose counts are the dimensions `members`.
    fn counts(&mut self, count: usize, members: u128) {
        let (counted, upper_bounds) = (&self.precision.counts[count], self.precision.upper_bounds);
        let multiplicity = counted.multiplicity as i64;
        let lower = self.ladder((-multiplicity..0).map(Int::from).collect(), 0);
        let upper = self.ladder((0..=multiplicity).map(Int::from).collect(), 0);
        let every = self.ladder(vec![Int::ZERO], 0);
        for subset in subsets(members).into_iter().filter(|_| !counted.exact) {
            self.layout.templates.push(Template { form: Form::sum(subset).negated(), ladder: lower });
            self.layout.templates.extend(upper_bounds.then_some(Template { form: Form::sum(subset), ladder: upper }));
        }
        for index in bits(members) {
            self.layout.axioms.push((Form::sum(1 << index).negated(), Int::ZERO));
            let Dimension::Count { piece, of_cell: false, .. } = self.dimensions[index] else {
                self.layout.axioms.push((Form::sum(1 << index), Int::ONE));
                continue;
            };
            let length = self.select(|_, d| matches!(d, Dimension::Length { piece: p, .. } if p == piece));
            self.layout.axioms.push((Form { plus: 1 << index, minus: length }, Int::ZERO));
            let all = Template { form: Form { plus: length, minus: 1 << index }, ladder: every };
            self.layout.templates.extend(upper_bounds.then_some(all));
        }
    }

    /// A cell may move from one predicate to another, as when a list is copied with changes. This is tried for
    /// predicates that refinement has looked at twice: compound ones, and those whose presence is tracked.
    fn moves(&mut self, count: usize, members: u128) {
        let counts = &self.precision.counts;
        let is_compound = |count: usize| counts[count].predicate.conjuncts().len() > 1;
        let is_partner = |other: usize| {
            counts[count].presence || counts[other].presence || (is_compound(count) && is_compound(other))
        };
        let others = self.select(|_, dimension| matches!(dimension, Dimension::Count { count: other, .. } if other < count && is_partner(other)));
        let some = self.ladder(vec![Int::MINUS_ONE], 0);
        let others: Vec<u128> = (0..count).flat_map(|other| neighbours(others & self.members(other))).collect();
        let either =
            neighbours(members).flat_map(|own| others.iter().map(move |other| Form::sum(own | other).negated()));
        self.layout.templates.extend(either.map(|form| Template { form, ladder: some }));
    }

    /// A sum of sizes, with or without a counter, against another counter or another sum.
    fn balance(&mut self, families: &[u128], counters: u128, ladders: [usize; 2]) {
        let mut sums: Vec<u128> = families.iter().flat_map(|&family| subsets(family)).collect();
        let sizes = sums.clone();
        sums.extend(bits(counters).map(|counter| 1 << counter));
        for plus in sums {
            for minus in bits(counters & !plus).map(|counter| 1 << counter) {
                let with_another =
                    bits(counters & !plus & !minus).map(|counter| 1 << counter).filter(|&c| plus & counters < c);
                let forms = with_another.map(|another| plus | another).chain((plus.count_ones() > 1).then_some(plus));
                forms.for_each(|plus| self.bound(Form { plus, minus }, ladders));
            }
            let smaller =
                sizes.iter().filter(|&&other| other & plus == 0 && other < plus && (other | plus).count_ones() > 2);
            for &minus in smaller.filter(|&&other| plus & counters == 0 && (other | plus).count_ones() <= 4) {
                self.bound(Form { plus, minus }, ladders);
            }
        }
    }

    fn presences(&mut self, same_values: &[Pure]) {
        for count in (0..self.precision.counts.len()).filter(|&count| self.precision.counts[count].presence) {
            let members = self.members(count);
            let tests = bits(members).map(|index| Pure::below(&Term::zero(), &Term::var(symbol(index))));
            if self.precision.has(&Tracked::Cases) {
                self.layout.tests.extend(tests);
            } else if members != 0 {
                self.layout.combined.push(tests.chain(same_values.iter().cloned()).take(MAX_TESTS).collect());
            }
        }
    }

    fn case_distinctions(&mut self) {
        let precision = self.precision;
        for (index, dimension) in self.dimensions.iter().enumerate() {
            let (value, one) = (Term::var(symbol(index)), Term::constant(1));
            match *dimension {
                Dimension::Var(var) if self.sorts.is_flag(var) => self.layout.flags.push(index),
                Dimension::Length { of, .. } if precision.has(&Tracked::Singles(of)) => {
                    self.layout.tests.push(Pure::at_most(&value, &one));
                }
                _ => {}
            }
            let counter = !matches!(dimension, Dimension::Min { .. } | Dimension::Max { .. });
            if precision.has(&Tracked::Parity) && counter && self.layout.groups[index] == Some(SIZES) {
                self.layout.parities.push(index);
            }
        }
        if self.layout.flags.len() > MAX_FLAGS {
            // Without cases of their own, flags can still be equal to one another.
            self.layout.flags.iter().for_each(|&flag| self.layout.groups[flag] = Some(SIZES));
            self.layout.flags.truncate(if precision.widens { MAX_FLAGS } else { 0 });
        }
    }
}

fn pairs(set: u128) -> impl Iterator<Item = (usize, usize)> {
    bits(set).flat_map(move |a| bits(set).filter(move |&b| b < a).map(move |b| (a, b)))
}

/// Each member alone and with the next one, as a pinned cell and the rest of its list are.
fn neighbours(set: u128) -> impl Iterator<Item = u128> {
    let singles = move || bits(set).map(|index| 1 << index);
    singles().chain(singles().zip(singles().skip(1)).map(|(first, second): (u128, u128)| first | second))
}

/// The non-empty subsets of a small set; of a larger one, the runs of neighbours and what these leave.
fn subsets(set: u128) -> Vec<u128> {
    if set.count_ones() as usize <= MAX_PIECES_FOR_SUBSETS {
        return std::iter::successors(Some(set), |&subset| Some(subset.wrapping_sub(1) & set))
            .take_while(|&s| s != 0)
            .collect();
    }
    let run = |(last, first): (usize, usize)| set & (u128::MAX >> (127 - last)) & (u128::MAX << first);
    let runs = pairs(set).chain(bits(set).map(|index| (index, index))).map(run);
    let mut subsets: Vec<u128> = runs.flat_map(|run| [run, set & !run]).filter(|&subset| subset != 0).collect();
    subsets.sort_unstable();
    subsets.dedup();
    subsets
}

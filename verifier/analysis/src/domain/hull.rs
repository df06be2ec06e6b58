//! The candidate facts that all states seen so far satisfy.
//!
//! A hull is learned from points: while a state has a model that violates a fact, the model is added as a point and
//! the facts are weakened until it satisfies them. So joining needs no projection, and since equalities only lose
//! rank and bounds only climb finite ladders, it is its own widening.

use sepal_ir::arith::{Int, Relation};
use sepal_kernel::heap::{Prover, Pure, State, Term};
use sepal_solver::Answer;

use super::dimensions::{View, dimension_of, symbol};
use super::equalities::Equalities;
use super::layout::{Form, Ladder, Layout, MAX_DIMENSIONS, bits};
use super::redundancy::{Inequality, irredundant};
use super::valuations::Valuations;

pub struct Hull {
    equalities: Equalities,
    /// For each template, its bound unless it was dropped, and how many exact steps it has taken.
    bounds: Vec<(Option<Int>, u8)>,
    distinct: Vec<bool>,
    pub features: Vec<bool>,
    /// For each set of combined tests; `None` once the solver could not decide them.
    pub valuations: Vec<Option<Valuations>>,
    reduced: Option<Reduced>,
}

/// The same facts, with few left.
#[derive(Clone)]
pub struct Reduced {
    /// Each dimension in terms of the free ones.
    pub values: Vec<Term>,
    pub facts: Vec<(Source, Pure)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    Equality,
    Template(usize),
    Distinct(usize),
}

/// A state, and how to read dimensions off it.
pub struct Sampler<'a, 'p> {
    pub prover: &'a mut Prover<'p>,
    pub state: &'a State,
    pub view: &'a View,
    pub layout: &'a Layout,
}

/// How far above its bound a form has to get, where no ladder says, to be taken as unbounded.
const FAR: i64 = 1 << 50;

impl Sampler<'_, '_> {
    fn point(&self) -> Vec<Int> {
        self.view.values.iter().map(|value| self.prover.value(value)).collect()
    }

    /// The greatest value of a term that is known to exceed `low`, by galloping and bisection.
    fn maximum(&mut self, value: &Term, mut low: Int) -> Option<Int> {
        let mut exceeds =
            |bound: &Int| self.prover.allows(self.state, &Pure::below(&Term::constant(bound.clone()), value));
        let (mut step, two) = (Int::ONE, Int::from(2));
        if exceeds(&(&low + &FAR.into())) {
            return None;
        }
        while step <= FAR.into() && exceeds(&(&low + &step)) {
            (low, step) = (&low + &step, &step * &two);
        }
        while !step.is_one() {
            step = step.div_floor(&two);
            if exceeds(&(&low + &step)) {
                low += &step;
            }
        }
        Some(&low + &Int::ONE)
    }
}

impl Ladder {
    fn climb(&self, value: Int, steps: u8) -> (Option<Int>, u8) {
        if steps < self.exact_steps {
            return (Some(value), steps + 1);
        }
        (self.rungs.iter().find(|rung| value <= **rung).cloned(), steps)
    }
}

impl Hull {
    /// The hull of the model that the prover has just found, and of a few others near it.
    pub fn new(sampler: &mut Sampler) -> Hull {
        let (layout, point) = (sampler.layout, sampler.point());
        let mut hull = Hull {
            equalities: Equalities::of_point(&layout.groups, &point),
            bounds: layout.templates.iter().map(|t| layout.ladders[t.ladder].climb(t.form.eval(&point), 0)).collect(),
            distinct: vec![true; layout.distinct.len()],
            features: vec![true; sampler.view.features.len()],
            valuations: vec![Some(Valuations::default()); layout.combined.len()],
            reduced: None,
        };
        hull.include(sampler);
        for seed in 0..2 {
            sampler.prover.scatter(seed);
            hull.include(sampler);
        }
        hull
    }

    /// Weakens the facts until the prover's last model satisfies them.
    fn include(&mut self, sampler: &Sampler) {
        let (layout, point) = (sampler.layout, sampler.point());
        self.reduced = None;
        self.equalities.include(&point);
        for (template, entry) in layout.templates.iter().zip(&mut self.bounds) {
            if let Some(value) =
                entry.0.as_ref().and_then(|bound| Some(template.form.eval(&point)).filter(|value| value > bound))
            {
                *entry = layout.ladders[template.ladder].climb(value, entry.1);
            }
        }
        for (fact, holds) in layout.distinct.iter().zip(&mut self.distinct) {
            *holds = *holds && fact.eval(&mut |sym| point[dimension_of(sym)].clone());
        }
        for (tests, valuations) in layout.combined.iter().zip(&mut self.valuations) {
            if let Some(valuations) = valuations {
                valuations.insert(tests.iter().map(|test| test.eval(&mut |sym| point[dimension_of(sym)].clone())));
            }
        }
        for (feature, holds) in sampler.view.features.iter().zip(&mut self.features) {
            *holds = *holds && sampler.prover.holds(feature);
        }
    }

    /// Whether the state satisfies `fact`. If a model violates it, the hull now includes that model.
    fn confirm(&mut self, sampler: &mut Sampler, fact: &Pure) -> Answer {
        let mut answer = Answer::Unsat;
        for part in fact.conjuncts() {
            answer = sampler.prover.ask(sampler.state, &part.negated());
            if answer != Answer::Unsat {
                break;
            }
        }
        if answer == Answer::Sat {
            self.include(sampler);
        }
        answer
    }

    /// Weakens the facts until the state satisfies them. True if it did not before.
    pub fn absorb(&mut self, sampler: &mut Sampler) -> bool {
        let mut changed = self.absorb_equalities(sampler);
        for feature in 0..self.features.len() {
            if self.features[feature] && self.confirm(sampler, &sampler.view.features[feature]) != Answer::Unsat {
                (self.features[feature], changed) = (false, true);
            }
        }
        for (index, tests) in sampler.layout.combined.iter().enumerate() {
            let tests: Vec<Pure> = tests.iter().map(|test| sampler.view.instance(test)).collect();
            while let Some(valuations) = &self.valuations[index] {
                match self.confirm(sampler, &valuations.fact(&tests)) {
                    Answer::Unsat => break,
                    Answer::Sat => changed = true,
                    Answer::Unknown => (self.valuations[index], changed) = (None, true),
                }
            }
        }
        // Weakening one fact may uncover another that it implied, so this goes on until a pass changes nothing.
        let mut confirmed = vec![false; self.bounds.len() + self.distinct.len()];
        loop {
            let sources: Vec<Source> = self.reduced(sampler.layout).facts.iter().map(|(source, _)| *source).collect();
            for source in sources {
                match source {
                    Source::Equality => {}
                    Source::Template(index) if std::mem::replace(&mut confirmed[index], true) => {}
                    Source::Template(index) => self.absorb_bound(sampler, index),
                    Source::Distinct(index) if std::mem::replace(&mut confirmed[self.bounds.len() + index], true) => {}
                    Source::Distinct(index) => {
                        let fact = sampler.view.instance(&sampler.layout.distinct[index]);
                        if self.distinct[index] && self.confirm(sampler, &fact) != Answer::Unsat {
                            (self.distinct[index], self.reduced) = (false, None);
                        }
                    }
                }
            }
            if self.reduced.is_some() {
                return changed;
            }
            changed = true;
        }
    }

    /// An equality that the state satisfies survives every later point, so each is confirmed once.
    fn absorb_equalities(&mut self, sampler: &mut Sampler) -> bool {
        let (mut changed, mut index) = (false, 0);
        while let Some((_, term)) = self.equalities.0.get(index) {
            let value = term.substitute(|sym| sampler.view.values[dimension_of(sym)].clone());
            match self.confirm(sampler, &Pure::atom(Relation::Eq, value)) {
                Answer::Unsat => index += 1,
                Answer::Sat => changed = true,
                Answer::Unknown => {
                    self.equalities.0.remove(index);
                    (self.reduced, changed) = (None, true);
                }
            }
        }
        changed
    }

    fn absorb_bound(&mut self, sampler: &mut Sampler, index: usize) {
        let template = &sampler.layout.templates[index];
        let ladder = &sampler.layout.ladders[template.ladder];
        let value = template.form.term(|dimension| sampler.view.values[dimension].clone());
        let at_most = |bound: Int| Pure::at_most(&value, &Term::constant(bound));
        let mut first = true;
        while let Some(bound) = self.bounds[index].0.clone() {
            match self.confirm(sampler, &at_most(bound.clone())) {
                Answer::Unsat => return,
                Answer::Unknown => (self.bounds[index].0, self.reduced) = (None, None),
                // Most violated bounds are no bounds at all. One question finds that out, and saves the climb.
                Answer::Sat if std::mem::take(&mut first) && self.bounds[index].0.is_some() => {
                    if self.bounds[index].1 >= ladder.exact_steps {
                        ladder.rungs.last().map(|top| self.confirm(sampler, &at_most(top.clone())));
                    } else {
                        self.bounds[index].0 = sampler.maximum(&value, bound);
                    }
                }
                Answer::Sat => {}
            }
        }
    }

    /// The inequalities, each as its template has it.
    pub fn bounds<'a>(&'a self, layout: &'a Layout) -> impl Iterator<Item = Pure> + 'a {
        layout.templates.iter().zip(&self.bounds).filter_map(|(template, (bound, _))| {
            let form = template.form.term(|index| Term::var(symbol(index)));
            Some(Pure::at_most(&form, &Term::constant(bound.clone()?)))
        })
    }

    pub fn reduced(&mut self, layout: &Layout) -> &Reduced {
        let reduced = self.reduced.take().unwrap_or_else(|| self.reduce(layout));
        self.reduced.insert(reduced)
    }

    fn reduce(&self, layout: &Layout) -> Reduced {
        let (mut values, unsolved) = self.equalities.solve(layout.groups.len());
        let mut facts: Vec<_> =
            unsolved.into_iter().map(|term| (Source::Equality, Pure::atom(Relation::Eq, term))).collect();
        let bounds = layout.templates.iter().zip(&self.bounds).enumerate();
        let bounds =
            bounds.filter_map(|(index, (template, (bound, _)))| Some((template.form, bound.as_ref()?, Some(index))));
        // An inexact size that is at its least is a constant. Its fact stays, to be checked like any other.
        for (form, bound, index) in
            bounds.clone().filter(|(f, ..)| f.minus == 0 && f.plus.is_power_of_two() && f.plus & layout.inexact != 0)
        {
            if layout.axioms.iter().any(|(axiom, least)| *axiom == form.negated() && -least == *bound) {
                values[form.plus.trailing_zeros() as usize] = Term::constant(bound.clone());
                facts.extend(index.map(|index| (Source::Template(index), Pure::True)));
            }
        }
        let free = values
            .iter()
            .take(MAX_DIMENSIONS)
            .enumerate()
            .filter(|(index, value)| value.as_var() == Some(symbol(*index)));
        let free = free.fold(0u128, |set, (index, _)| set | 1 << index);
        let mut inequalities = Vec::new();
        for (form, bound, template) in layout.axioms.iter().map(|(form, bound)| (*form, bound, None)).chain(bounds) {
            if (form.plus | form.minus) & !free == 0 {
                inequalities.push(Inequality { form, bound: bound.clone(), template });
                continue;
            }
            let term = form.term(|index| values[index].clone()).plus(-bound);
            match as_form(&term) {
                Some(form) if form == Form::default() => {}
                Some(form) => inequalities.push(Inequality { form, bound: -term.offset(), template }),
                None => facts.extend(template.map(|index| (Source::Template(index), Pure::atom(Relation::Le, term)))),
            }
        }
        let strict: rustc_hash::FxHashMap<Form, Int> =
            if self.distinct.contains(&true) { tightest(&inequalities) } else { Default::default() };
        for Inequality { form, bound, template } in irredundant(inequalities, layout.inexact & free) {
            let fact = Pure::atom(Relation::Le, form.term(|index| Term::var(symbol(index))).plus(-&bound));
            facts.extend(template.map(|index| (Source::Template(index), fact)));
        }
        for (index, fact) in layout.distinct.iter().enumerate().filter(|(index, _)| self.distinct[*index]) {
            let fact = fact.substitute(|sym| values[dimension_of(sym)].clone());
            let Pure::Atom(atom) = &fact else { continue };
            let excluded = |term: Term| {
                as_form(&term)
                    .and_then(|form| strict.get(&form))
                    .is_some_and(|bound| (bound + term.offset()).is_negative())
            };
            if !excluded(atom.term().clone())
                && !excluded(-atom.term().clone())
                && facts.iter().all(|(_, known)| *known != fact)
            {
                facts.push((Source::Distinct(index), fact));
            }
        }
        Reduced { values, facts }
    }
}

fn tightest(inequalities: &[Inequality]) -> rustc_hash::FxHashMap<Form, Int> {
    let mut tightest = rustc_hash::FxHashMap::<Form, Int>::default();
    for Inequality { form, bound, .. } in inequalities.iter().filter(|i| bits(i.form.plus | i.form.minus).count() <= 2)
    {
        let known = tightest.entry(*form).or_insert_with(|| bound.clone());
        *known = bound.min(known).clone();
    }
    tightest
}

/// The term without its constant, if its coefficients are units.
fn as_form(term: &Term) -> Option<Form> {
    let mut form = Form::default();
    for (sym, coefficient) in term.terms() {
        let bit = 1u128.checked_shl(dimension_of(*sym) as u32).filter(|_| coefficient.is_unit())?;
        *(if coefficient.is_one() { &mut form.plus } else { &mut form.minus }) |= bit;
    }
    Some(form)
}

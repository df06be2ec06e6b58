//! What holds of all the cells together in every case, as `overall` says it.

use sepal_ir::arith::Comparison;
use sepal_ir::graph::{Aggregate, Clause, Expr, StructId, Type, Var};
use sepal_kernel::flow::slot;
use sepal_kernel::heap::{Address, Measure, Prover, Pure, State, Term};

use super::chart::axis_of;
use super::clauses::as_multiset;
use super::guesses::in_names;
use super::lexicon::Lexicon;
use super::scene::{Case, Gauge, Scene};

#[derive(Clone)]
pub struct Total {
    /// Such as `len == n'`, if it holds in every case.
    pub proved: Option<String>,
    /// Clauses that may hold in some.
    pub guesses: Vec<String>,
    /// How the clauses start that speak of the same number.
    pub subjects: Vec<String>,
}

/// The chunks of a struct that the names reach.
fn reached(scene: &Scene, case: &Case, of: StructId) -> Vec<Address> {
    let pointers = scene.names.iter().zip(&case.values).filter(|(name, _)| name.ty.is_pointer());
    let (mut pending, mut reached): (Vec<Address>, Vec<Address>) =
        (pointers.map(|(_, it)| Address::of(it)).collect(), Vec::new());
    while let Some(address) = pending.pop() {
        if let Some(chunk) =
            case.state.owner(address).filter(|at| !reached.contains(at)).and_then(|at| case.state.chunk(at))
        {
            reached.push(chunk.address());
            pending.extend(chunk.pointers());
        }
    }
    reached.retain(|&at| case.state.chunk(at).is_some_and(|chunk| chunk.of() == Some(of)));
    reached
}

impl Scene<'_> {
    /// For each number that its lists are measured by, the strongest of a few guesses that is proved.
    pub fn totals(&self, prover: &mut Prover) -> Vec<Total> {
        let gauges = self.gauges.iter().filter_map(|(of, gauge)| match gauge {
            Gauge::Count(condition) => Some((*of, Aggregate::Count(condition.clone()))),
            Gauge::Sum(field) => Some((*of, Aggregate::Sum(*field))),
            Gauge::Extremes(_) | Gauge::Order(..) => None,
        });
        let lists = (0..self.program.structs.len()).filter(|&of| self.program.links(of).next().is_some());
        let aggregates = lists.map(|of| (of, Aggregate::Length)).chain(gauges);
        aggregates.filter_map(|(of, aggregate)| self.total(prover, of, aggregate)).collect()
    }

    fn total(&self, prover: &mut Prover, of: StructId, aggregate: Aggregate) -> Option<Total> {
        let amounts: Vec<(State, Term)> =
            self.cases.iter().map(|case| self.amount(prover, case, of, &aggregate)).collect::<Option<_>>()?;
        let ints = (0..self.names.len()).filter(|&name| self.names[name].ty == Type::Int);
        let mut guesses: Vec<(Comparison, Expr)> = Vec::new();
        for (case, (_, amount)) in self.cases.iter().zip(&amounts) {
            let named = |term: Term| term.substitute(|sym| Expr::var(Var::Local(axis_of(sym) as u32)));
            let guess = in_names(case, ints.clone(), amount).map(|term| (Comparison::Eq, named(term)));
            guesses.extend(guess.filter(|guess| !guesses.contains(guess)));
        }
        let bounds = [(Comparison::Eq, 1), (Comparison::Ge, 2), (Comparison::Ge, 1), (Comparison::Le, 1)];
        let bounds = match aggregate {
            Aggregate::Count(_) => &bounds[..],
            Aggregate::Length => &bounds[1..2],
            Aggregate::Sum(_) => &[],
        };
        let bounds = bounds.iter().map(|&(comparison, bound)| (comparison, Expr::constant(bound)));
        let proved = guesses.into_iter().chain(bounds.clone()).find(|(comparison, bound)| {
            self.cases.iter().zip(&amounts).all(|(case, (state, amount))| {
                let bound = bound.substitute(|var| case.values[slot(var)].clone());
                prover.proves(state, &Pure::compare(amount, *comparison, &bound))
            })
        });
        let lexicon = Lexicon::new(&self.names, &self.reserved);
        let notation = self.notation(&lexicon).of(of);
        let text = |(comparison, bound): (Comparison, Expr)| {
            let clause = match &aggregate {
                Aggregate::Count(condition) if bound.is_zero() => Clause::All(condition.negated()),
                _ => Clause::Compare(aggregate.clone(), comparison, bound),
            };
            notation.clause(&as_multiset(self.program, of, &clause).unwrap_or(clause))
        };
        let at_least = [1, 2].map(|copies| text((Comparison::Ge, Expr::constant(copies))));
        let subjects = at_least.into_iter().chain([notation.aggregate(&aggregate) + " "]).collect();
        Some(Total { proved: proved.map(text), guesses: bounds.map(text).collect(), subjects })
    }

    fn amount(&self, prover: &mut Prover, case: &Case, of: StructId, aggregate: &Aggregate) -> Option<(State, Term)> {
        let (mut state, chunks) = (case.state.clone(), reached(self, case, of));
        let measure = match aggregate {
            Aggregate::Count(condition) if !chunks.is_empty() => Measure::Count(state.predicate(condition)?),
            Aggregate::Sum(field) if !chunks.is_empty() => Measure::Sum(*field),
            _ => return Some((state, case.state.length(&chunks))),
        };
        let amount = prover.measure(&mut state, &chunks, &measure);
        Some((state, amount))
    }
}

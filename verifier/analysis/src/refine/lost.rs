//! The lost fact of a spurious path: an interpolant between the state that arrived at the abstraction and the rest of
//! the path. That state entails it by construction; [`Loss::is`] checks the rest.

use std::collections::BTreeSet;
use std::rc::Rc;

use sepal_ir::arith::{Relation, Sym};
use sepal_ir::graph::{Condition, Expr, Type, Var};
use sepal_kernel::flow::{Flow, slot};
use sepal_kernel::heap::{Assertion, Leftover, Prover, Pure, State, Term, int_index};

use super::interpolant::{Interpolant, Suffix};
use super::interpolate::Preference;
use super::path::Path;
use super::phrase::Fact;
use super::preference::universal;
use super::written::mentioned;
use crate::domain::{Dimension, Folding, Precision, Projection, Sorts, Space, Tracked};

/// A spurious path, and what it takes to say what was lost on it.
pub struct Loss {
    pub path: Rc<Path>,
    /// The number of the abstraction.
    pub abstraction: usize,
    /// The state after it.
    pub kept: Rc<Assertion>,
    /// In force there before the refinement, and after.
    pub precisions: [Precision; 2],
}

impl Loss {
    /// The step of the path before which the fact was lost.
    pub fn step(&self) -> usize {
        self.path.abstractions[self.abstraction].0
    }

    /// The state before the abstraction.
    pub fn arrived(&self) -> &State {
        &self.path.abstractions[self.abstraction].1
    }

    /// If it can, the fact speaks of what the refined abstraction keeps, and if not, of the cells that were folded.
    /// `None` if no formula says it.
    pub fn fact(&self, flow: &Flow, sorts: &Sorts, prover: &mut Prover) -> Option<Fact> {
        let arrived = self.arrived();
        (Interpolant::is_worth_seeking(arrived, &self.precisions[1]) && prover.proceed().is_ok()).then_some(())?;
        let precision = &self.narrowed(flow);
        let suffix = Suffix { flow, path: &self.path, abstraction: self.abstraction };
        // A conjunction reads better than cases, even if it has to name more cells.
        let ways = [false, true].map(|by_cases| [Folding::AsAbstractionDoes, Folding::None].map(|it| (by_cases, it)));
        let mut say = |precision: &Precision, (by_cases, folding): (bool, Folding)| {
            let mut fact = Fact::default();
            for case in Projection::of(prover, sorts, precision, folding, arrived.clone()) {
                let preference = Preference::of_news(sorts, &case.space, &self.precisions[0], precision);
                let interpolant = if by_cases {
                    Interpolant::of_state(suffix, prover, precision, case, &preference)?
                } else {
                    let facts = [precision, &precision.exact()].map(|it| case.facts(prover, sorts, it)).concat();
                    let mut facts = without_settled_counts(&case.space, facts);
                    preference.sort(&case.space, &mut facts);
                    Interpolant { cubes: vec![Interpolant::among(suffix, prover, precision, &case, &facts)?], of: case }
                };
                fact.add(flow, precision, &interpolant);
            }
            self.is_said_by(flow, prover, &fact).then_some(fact)
        };
        let mut fact = ways.concat().into_iter().find_map(|way| say(precision, way)).or_else(|| {
            let richest = precision.with(every_measure(flow, arrived), flow);
            ways.concat().into_iter().find_map(|way| say(&richest, way))
        })?;
        self.drop_nils(flow, prover, &mut fact);
        Some(fact)
    }

    /// Whether the disjunction excludes the path, and the state after the abstraction does not entail it. The one does
    /// not follow from the other, since another fault on the way ends the path too.
    pub fn is(&self, flow: &Flow, prover: &mut Prover, cases: &[Assertion]) -> bool {
        let excludes = |case: &Assertion, prover: &mut Prover| {
            let states = prover.produce(State::default(), case);
            states.is_ok_and(|all| all.into_iter().all(|it| !self.path.is_open_to(flow, prover, self.abstraction, it)))
        };
        cases.iter().all(|case| excludes(case, prover))
            && self.kept.state().is_some_and(|kept| prover.refute(kept, cases, Leftover::Allowed).is_some())
    }

    /// Whether the state that arrived at the abstraction entails the disjunction.
    pub fn held(&self, prover: &mut Prover, cases: &[Assertion]) -> bool {
        let mut arrived = self.arrived().clone();
        prover.name_measures(&mut arrived, &self.precisions[1].exposure);
        prover.refute(arrived, cases, Leftover::Allowed).is_none()
    }

    fn is_said_by(&self, flow: &Flow, prover: &mut Prover, fact: &Fact) -> bool {
        fact.cases(flow, prover).is_some_and(|cases| self.is(flow, prover, &cases))
    }

    /// That a pointer is `nil` is part of every shape, and seldom of the reason.
    fn drop_nils(&self, flow: &Flow, prover: &mut Prover, fact: &mut Fact) {
        let is_nil = |part: &&Condition| {
            matches!(part.vars()[..], [var] if slot(var) < flow.vars().len() && flow.var(var).ty.is_pointer()
                && **part == Condition::equal(&Expr::var(var), &Expr::zero()))
        };
        let parts = fact.formula.cases.iter().flat_map(|case| case.pure.conjuncts()).filter(is_nil);
        for nil in parts.cloned().collect::<BTreeSet<Condition>>() {
            let mut weaker = fact.clone();
            for case in &mut weaker.formula.cases {
                case.pure = Condition::all(case.pure.conjuncts().iter().filter(|part| **part != nil).cloned());
            }
            if self.is_said_by(flow, prover, &weaker) {
                *fact = weaker;
            }
        }
    }

    /// The refined precision, without the variables that the rest of the path does not read.
    fn narrowed(&self, flow: &Flow) -> Precision {
        let mut precision = self.precisions[1].clone();
        let mut read: Vec<Var> = Vec::new();
        for op in self.path.nodes[self.step()..].iter().rev().map(|&node| &flow.nodes()[node].op) {
            op.definitions().for_each(|assigned| read.retain(|var| *var != assigned));
            read.extend(op.uses());
            read.sort_unstable();
            read.dedup();
        }
        read.extend(precision.tracked.iter().flat_map(|(tracked, _)| tracked.vars()));
        precision.exposure.vars.retain(|(var, _)| read.contains(var));
        precision
    }
}

/// Where a list has no counted cell, or only such, the other facts speak of zero or of its length in place of the count.
/// A lower bound stays, since it reads as `{x}`.
fn without_settled_counts(space: &Space, facts: Vec<Pure>) -> Vec<Pure> {
    let settles = |fact: &Pure| -> Option<(Sym, Term)> {
        let atom = fact.as_atom().filter(|atom| atom.relation() == Relation::Le)?;
        let is_count = |sym: &Sym| matches!(space.dimensions.get(int_index(*sym)), Some(Dimension::Count { .. }));
        let none = atom.term().as_var().filter(is_count).map(|count| (count, Term::zero()));
        none.or_else(|| universal(space, atom).map(|(count, length)| (count, Term::var(length))))
    };
    let settled: Vec<(Sym, Term)> = facts.iter().filter_map(settles).collect();
    let value = |sym| settled.iter().find(|(count, _)| *count == sym).map_or_else(|| Term::var(sym), |it| it.1.clone());
    let is_lower_bound = |fact: &Pure| {
        fact.as_atom().is_some_and(|atom| matches!(atom.term().terms(), [(_, factor)] if factor.is_negative()))
    };
    let stays = |fact: &Pure| settles(fact).is_some() || is_lower_bound(fact);
    let facts = facts.into_iter().map(|fact| if stays(&fact) { fact } else { fact.substitute(value) });
    facts.filter(|fact| matches!(fact, Pure::Atom(_))).collect()
}

/// What a state may know of its segments, if it has come straight from a contract.
fn every_measure(flow: &Flow, state: &State) -> Vec<Tracked> {
    let counts = mentioned(flow).into_iter().filter(|(_, predicate)| state.predicate(predicate).is_some());
    let mut measures: Vec<Tracked> = counts.map(|(of, predicate)| Tracked::Count(of, predicate)).collect();
    for (of, declared) in flow.program().structs.iter().enumerate() {
        let ints = (0..declared.fields.len()).filter(|&field| declared.fields[field].ty == Type::Int);
        measures.extend(ints.flat_map(|field| [Tracked::Order(of, field), Tracked::Sum(of, field)]));
    }
    measures
}

//! Candidates from the anti-frame of a formula that failed: the measures of which the state knew too little.

use sepal_ir::arith::{Prop, Sym};
use sepal_ir::graph::{Condition, Expr, NodeId, StructId, Var};
use sepal_kernel::heap::{
    Abduced, Cell, Chunk, Leftover, Measure, Prover, Pure, Summary, Term, field_of, field_symbol,
};

use super::candidates::{Candidates, Rank};
use super::path::Path;
use crate::domain::Tracked;

const MAX_SOLUTIONS: usize = 8;

/// Reads one solution.
struct Unmet<'a, 'c> {
    candidates: &'a mut Candidates<'c>,
    solution: &'a Abduced<'a>,
    check: NodeId,
}

impl Candidates<'_> {
    /// Solves `state * [A] |- formula * true` for the formula at the end of the path. False if it has no solution
    /// among the state's cells.
    pub fn unmet(&mut self, prover: &mut Prover, path: &Path) -> bool {
        let check = path.check();
        let (Some(spec), Some(Some(state))) = (self.flow.nodes()[check].op.spec(), path.states.last()) else {
            return false;
        };
        let mut solutions = prover.abduce(state.clone(), &spec.cases, Leftover::Allowed);
        solutions.retain(|solution| solution.missing.is_empty());
        for solution in solutions.iter().take(MAX_SOLUTIONS) {
            Unmet { candidates: self, solution, check }.read(prover);
        }
        !solutions.is_empty()
    }
}

impl Unmet<'_, '_> {
    fn read(&mut self, prover: &mut Prover) {
        let (Abduced { goal, chains, .. }, mut state) = (self.solution, self.solution.state.clone());
        let filled = goal.optional.iter().filter(|optional| !chains[optional.chunk].is_empty());
        let facts = goal.facts.iter().chain(filled.flat_map(|optional| &optional.facts));
        let facts: Vec<&Pure> = facts.filter(|fact| !prover.proves(&state, &self.solution.instance(fact))).collect();
        for (chunk, chain) in goal.chunks.iter().zip(chains) {
            if let Chunk::Cell(cell) = chunk {
                for (field, term) in cell.fields.iter().enumerate() {
                    let Some(held) = state.field(chain[0], cell.of, field) else { continue };
                    let wanted = term.substitute(|sym| self.solution.value(sym));
                    let is_compared = |fact: &&Pure| term.vars().any(|sym| fact.vars().contains(&sym));
                    if facts.iter().any(is_compared) || !prover.proves(&state, &Pure::equal(held, &wanted)) {
                        self.field(cell, field);
                    }
                }
            }
            let Some((of, summary)) = chunk.of().zip(chunk.summary()) else { continue };
            for &(field, order, _) in &summary.orders {
                let ordered = prover.ordered(&mut state, chain, field, order);
                if !prover.proves(&state, &ordered) {
                    self.candidates.add(Tracked::Order(of, field), &[], Rank::Contents);
                }
            }
            facts.iter().for_each(|fact| self.measures(of, summary, fact));
        }
        for fact in facts {
            let is_used = |(term, _): &&(Term, Pure)| term.vars().any(|sym| fact.vars().contains(&sym));
            for prop in goal.indicators.iter().filter(is_used).map(|(_, prop)| prop).chain([fact]) {
                prop.for_each_atom(&mut |atom| {
                    if let Some(test) = self.lifted(&Prop::Atom(atom.clone())) {
                        self.candidates.test(test, &[self.check], Rank::Tests);
                    }
                });
            }
        }
    }

    /// The variable that a symbol of the goal stands for.
    fn var(&self, sym: Sym) -> Option<Var> {
        let named = self.solution.goal.vars.iter().find(|(_, _, term)| term.as_var() == Some(sym));
        field_of(sym).map(|field| Var::Field(field as u32)).or(named.map(|(var, ..)| *var))
    }

    /// In the program's variables; `None` if it has a logical variable.
    fn lifted(&self, prop: &Pure) -> Option<Condition> {
        let is_closed = prop.vars().into_iter().all(|sym| self.var(sym).is_some());
        is_closed.then(|| prop.substitute(|sym| self.var(sym).map_or_else(Expr::zero, Expr::var)))
    }

    fn field(&mut self, cell: &Cell, field: usize) {
        let (of, check) = (cell.of, self.check);
        let named = cell.at.symbol().and_then(|sym| self.var(sym));
        named.into_iter().for_each(|var| self.candidates.pin(var, &[check], Rank::Cells));
        let is_data = !self.candidates.flow.program().structs[of].fields[field].ty.is_pointer();
        let holds = self.lifted(&Pure::equal(&Term::var(field_symbol(field)), &cell.fields[field]));
        if let Some(holds) = holds.filter(|_| is_data && self.candidates.sorts.forms_lists(of)) {
            self.candidates.predicate(of, &holds, check, if named.is_some() { Rank::Wider } else { Rank::Contents });
            if named.is_none() {
                self.candidates.add(Tracked::First(of, holds), &[check], Rank::Keyed);
            }
        }
    }

    /// The measures of a shape that the fact speaks of.
    fn measures(&mut self, of: StructId, summary: &Summary, fact: &Pure) {
        let symbols = fact.vars();
        let is_used = |term: &Term| term.vars().any(|sym| symbols.contains(&sym));
        if is_used(&summary.len) {
            self.candidates.add(Tracked::Length(of), &[], Rank::Contents);
        }
        for (measure, term) in summary.measures.iter().filter(|(_, term)| is_used(term)) {
            match measure {
                Measure::Sum(field) => self.candidates.add(Tracked::Sum(of, *field), &[], Rank::Contents),
                Measure::Min(field) | Measure::Max(field) => {
                    let own = |sym| Term::var(if term.as_var() == Some(sym) { field_symbol(*field) } else { sym });
                    let bound = self.lifted(&fact.substitute(own));
                    self.candidates.bound(of, *field, bound.as_ref(), self.check, Rank::Contents);
                }
                Measure::Count(predicate) => self.count(of, predicate, term, fact),
            }
        }
    }

    fn count(&mut self, of: StructId, predicate: &Pure, count: &Term, fact: &Pure) {
        let Some(predicate) = self.lifted(predicate) else { return };
        let is_number = |sym: Sym| {
            let is_indicator = self.solution.goal.indicators.iter().any(|(term, _)| term.as_var() == Some(sym));
            count.as_var() != Some(sym) && !is_indicator
        };
        if fact.vars().into_iter().any(is_number) {
            self.candidates.add(Tracked::ExactCount(of, predicate.clone()), &[self.check], Rank::Contents);
            self.candidates.predicate(of, &predicate, self.check, Rank::Wider);
        } else if *fact == Pure::at_most(count, &Term::zero()) {
            self.candidates.predicate(of, &predicate.negated(), self.check, Rank::Contents);
        } else {
            self.candidates.predicate(of, &predicate, self.check, Rank::Contents);
        }
    }
}

//! The measures of a chain of chunks: the folding rule.
//!
//! ```text
//! list(x, y, S1) * list(y, z, S2)  |-  list(x, z, S1 + S2)
//! ```
//!
//! Lengths, counts and sums add, extremes combine, and order needs each part in order and the parts in order with
//! one another. These functions only name values that exist, so the facts that they add exclude no model.

use sepal_ir::graph::{Order, StructId};

use super::chunk::{Address, Chunk, Measure, Pure, Summary, Term, apply_predicate};
use super::lemmas::{Threshold, holding, in_order, is_extreme};
use super::prover::Prover;
use super::state::State;

impl State {
    /// The number of cells in the chunks at these addresses.
    pub fn length(&self, chain: &[Address]) -> Term {
        sum(chain.iter().map(|&address| match self.chunk(address).and_then(Chunk::summary) {
            Some(summary) => summary.len.clone(),
            None => Term::constant(1),
        }))
    }
}

fn sum(parts: impl Iterator<Item = Term>) -> Term {
    let (mut terms, mut constant) = (smallvec::SmallVec::<[_; 8]>::new(), 0.into());
    for part in parts {
        terms.extend(part.terms().iter().cloned());
        constant += part.offset();
    }
    Term::from_parts(terms, constant)
}

impl Prover<'_> {
    /// The value of a measure on the cells of a non-empty chain.
    pub fn measure(&mut self, state: &mut State, chain: &[Address], measure: &Measure) -> Term {
        if let [only] = chain {
            return self.measure_chunk(state, *only, measure);
        }
        let parts = chain.iter().map(|&address| self.measure_chunk(state, address, measure));
        if let Measure::Count(_) | Measure::Sum(_) = measure {
            return sum(parts);
        }
        let mut parts: Vec<Term> = parts.collect();
        parts.dedup();
        if parts.len() == 1 {
            return parts.remove(0);
        }
        let extreme = state.fresh_int();
        state.record(is_extreme(measure, &extreme, &parts));
        extreme
    }

    /// A condition that suffices for the chain's `field` to be in `order`.
    pub fn ordered(&mut self, state: &mut State, chain: &[Address], field: usize, order: Order) -> Pure {
        let mut conditions = Vec::new();
        let mut previous: Option<(Term, Term)> = None;
        for &address in chain {
            let min = self.measure_chunk(state, address, &Measure::Min(field));
            let max = self.measure_chunk(state, address, &Measure::Max(field));
            if let Some(summary) = state.chunk(address).and_then(Chunk::summary) {
                conditions.push(summary.ordered(field, order, &min, &max));
            }
            conditions.extend(previous.map(|left| in_order(order, (&left.0, &left.1), (&min, &max))));
            previous = Some((min, max));
        }
        Pure::all(conditions)
    }

    fn measure_chunk(&mut self, state: &mut State, address: Address, measure: &Measure) -> Term {
        let chunk = state.shared_chunk(address);
        if let Some(Chunk::Cell(cell)) = chunk.as_deref() {
            return measure_cell(state, &cell.fields, measure);
        }
        let Some(shape) = chunk.as_deref().and_then(Chunk::shape) else { return state.fresh_int() };
        shape.summary().lookup(measure).unwrap_or_else(|| {
            let mut summary = shape.summary().clone();
            let value = self.introduce(state, shape.of(), &mut summary, measure);
            state.put(shape.with_summary(summary));
            value
        })
    }

    /// Names a measure that a segment does not carry yet, and says what the others imply about it.
    fn introduce(&mut self, state: &mut State, of: StructId, summary: &mut Summary, measure: &Measure) -> Term {
        let known = summary.measures.len();
        let value = state.fresh_int();
        summary.measures.push((measure.clone(), value.clone()));
        match measure {
            Measure::Count(predicate) => {
                state.record(summary.measure_lemmas(known).and(summary.pair_lemmas(known)));
                self.relate_count(state, of, summary, predicate, &value);
            }
            Measure::Sum(_) => state.record(summary.measure_lemmas(known)),
            Measure::Min(field) | Measure::Max(field) => {
                let other = if let Measure::Min(_) = measure { Measure::Max(*field) } else { Measure::Min(*field) };
                summary.measures.push((other, state.fresh_int()));
                state.record(summary.single_lemmas());
                if summary.counts().any(|(predicate, count)| Threshold::of(predicate, count, count).is_none()) {
                    for (_, extreme) in &summary.measures[known..] {
                        self.exhibit(state, of, summary, Pure::True, &holding(*field, extreme));
                    }
                }
            }
        }
        value
    }

    /// Relates the last count of `summary` to the other measures where the pairwise lemmas do not suffice.
    fn relate_count(&mut self, state: &mut State, of: StructId, summary: &Summary, predicate: &Pure, count: &Term) {
        let len = &summary.len;
        let thresholds: Vec<_> = summary.counts().map(|(q, count)| Threshold::of(q, count, len)).collect();
        let simple = |t: &Option<Threshold>| t.as_ref().is_some_and(|t| t.field().is_some());
        if thresholds.iter().all(|t| simple(t) && (thresholds.len() == 1 || t.as_ref().is_some_and(|t| t.is_equality)))
        {
            return;
        }
        self.exhibit(state, of, summary, Pure::below(&Term::zero(), count), predicate);
        self.exhibit(state, of, summary, Pure::below(count, len), &predicate.negated());
        let fields = self.fresh_fields(state, of);
        let cell = summary.member(&fields);
        let new = [(apply_predicate(predicate, &fields), count.clone())];
        let new = [(new[0].0.negated(), len - count), new[0].clone()];
        let earlier = summary.counts().zip(&thresholds).take(thresholds.len() - 1);
        for ((other, other_count), _) in earlier.filter(|(_, t)| !(simple(t) && thresholds.last().is_some_and(simple)))
        {
            if self.proceed().is_err() {
                return;
            }
            let holds = apply_predicate(other, &fields);
            for (q, count_q) in [(holds.negated(), len - other_count), (holds, other_count.clone())] {
                for (p, count_p) in &new {
                    // No cell satisfies both, so the two counts fit into the length.
                    if !self.allows(state, &Pure::all([cell.clone(), p.clone(), q.clone()])) {
                        state.record(Pure::at_most(&(count_p + &count_q), len));
                    }
                }
            }
        }
    }

    /// Where `when` holds some cell of the segment satisfies `predicate`: names the fields of one.
    fn exhibit(&self, state: &mut State, of: StructId, summary: &Summary, when: Pure, predicate: &Pure) {
        let fields = self.fresh_fields(state, of);
        state.record(summary.member(&fields).and(when.implies(apply_predicate(predicate, &fields))));
    }

    pub(super) fn fresh_fields(&self, state: &mut State, of: StructId) -> Vec<Term> {
        self.program.structs[of].fields.iter().map(|field| state.fresh(field.ty)).collect()
    }
}

pub(super) fn measure_cell(state: &mut State, fields: &[Term], measure: &Measure) -> Term {
    match measure {
        Measure::Count(predicate) => state.indicator(&apply_predicate(predicate, fields)),
        Measure::Min(field) | Measure::Max(field) | Measure::Sum(field) => fields[*field].clone(),
    }
}

impl Summary {
    fn lookup(&self, measure: &Measure) -> Option<Term> {
        match (self.get(measure), measure) {
            (Some(value), _) => Some(value.clone()),
            (_, Measure::Count(Pure::True)) => Some(self.len.clone()),
            (_, Measure::Count(Pure::False)) => Some(Term::zero()),
            (_, Measure::Count(predicate)) => {
                self.get(&Measure::Count(predicate.negated())).map(|others| &self.len - others)
            }
            _ => None,
        }
    }

    fn ordered(&self, field: usize, order: Order, min: &Term, max: &Term) -> Pure {
        let (stronger, flat) = match order {
            Order::Rising => (Order::StrictlyRising, Pure::at_most(max, min)),
            Order::Falling => (Order::StrictlyFalling, Pure::at_most(max, min)),
            Order::StrictlyRising | Order::StrictlyFalling => (order, Pure::at_most(&self.len, &Term::constant(1))),
        };
        let known = self.orders.iter().filter(|(f, o, _)| *f == field && (*o == order || *o == stronger));
        Pure::any(known.map(|(_, _, when)| when.clone()).chain([flat]))
    }
}

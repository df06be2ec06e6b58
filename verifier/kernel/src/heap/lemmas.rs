//! What is true of the measures of every non-empty sequence of cells.

use sepal_ir::arith::{Prop, Relation};
use sepal_ir::graph::Order;

use super::chunk::{Measure, Pure, Summary, Term, apply_predicate, field_of, field_symbol};

/// Keeps the lemmas of a segment linear in the number of its measures.
const MAX_COMPARED: usize = 32;

/// A count whose predicate is `fields == bound` or `fields <= bound`, for a linear term over fields alone.
pub(super) struct Threshold {
    pub fields: Term,
    pub is_equality: bool,
    pub bound: Term,
    count: Term,
}

impl Threshold {
    /// Reads a single atom in this form, counting the other cells if the atom is the negation of one.
    pub fn of(predicate: &Pure, count: &Term, len: &Term) -> Option<Threshold> {
        let Prop::Atom(atom) = predicate else { return None };
        let parts = atom.term().terms().iter().filter(|(sym, _)| field_of(*sym).is_some());
        let fields = Term::from_parts(parts.cloned(), 0.into());
        let bound = &fields - atom.term();
        let downward = fields.terms().first()?.1.is_negative();
        let (fields, bound) = if downward { (-fields, -bound) } else { (fields, bound) };
        let (is_equality, bound, count) = match atom.relation() {
            Relation::Eq => (true, bound, count.clone()),
            Relation::Ne => (true, bound, len - count),
            Relation::Le if downward => (false, bound.plus(-1), len - count),
            Relation::Le => (false, bound, count.clone()),
        };
        Some(Threshold { fields, is_equality, bound, count })
    }

    pub fn field(&self) -> Option<usize> {
        self.fields.as_var().and_then(field_of)
    }
}

fn some(count: &Term) -> Pure {
    Pure::below(&Term::zero(), count)
}

impl Summary {
    /// Every lemma about these measures.
    pub fn lemmas(&self) -> Pure {
        let pairs = (0..self.measures.len()).map(|index| self.pair_lemmas(index));
        Pure::all([self.single_lemmas()].into_iter().chain(pairs))
    }

    /// The lemmas that do not relate two counts.
    pub(super) fn single_lemmas(&self) -> Pure {
        let measures = (0..self.measures.len()).map(|index| self.measure_lemmas(index));
        // A strictly ordered sequence of integers spans at least its length.
        let spans = self.orders.iter().filter_map(|(field, order, when)| {
            let (min, max) = self.extremes(*field)?;
            let strict = matches!(order, Order::StrictlyRising | Order::StrictlyFalling);
            strict.then(|| when.implies(Pure::below(&(&self.len + min), &max.clone().plus(2))))
        });
        Pure::all([some(&self.len)].into_iter().chain(measures).chain(spans))
    }

    /// How one measure is bounded by the length and by the extremes of its field.
    pub(super) fn measure_lemmas(&self, index: usize) -> Pure {
        let (measure, value) = &self.measures[index];
        let (zero, one, len) = (Term::zero(), Term::constant(1), &self.len);
        match measure {
            Measure::Count(predicate) => {
                let range = Pure::at_most(&zero, value).and(Pure::at_most(value, len));
                match predicate {
                    Prop::True => Pure::equal(value, len),
                    Prop::False => Pure::equal(value, &zero),
                    Prop::Atom(_) | Prop::And(_) | Prop::Or(_) => {
                        range.and(self.count_within_extremes(predicate, value).unwrap_or(Pure::True))
                    }
                }
            }
            Measure::Min(_) => Pure::True,
            Measure::Max(field) => self.get(&Measure::Min(*field)).map_or(Pure::True, |min| {
                Pure::at_most(min, value).and(Pure::below(&one, len).or(Pure::at_most(value, min)))
            }),
            Measure::Sum(field) => self.extremes(*field).map_or(Pure::True, |(min, max)| {
                Pure::all([
                    Pure::at_most(&zero, min).implies(Pure::at_most(max, value)),
                    Pure::at_most(&one, min).implies(Pure::at_most(&(max + len), &value.clone().plus(1))),
                    Pure::at_most(max, &zero).implies(Pure::at_most(value, min)),
                ])
            }),
        }
    }

    fn count_within_extremes(&self, predicate: &Pure, count: &Term) -> Option<Pure> {
        if self.measures.iter().all(|(measure, _)| matches!(measure, Measure::Count(_))) {
            return None;
        }
        let threshold = Threshold::of(predicate, count, &self.len)?;
        let field = threshold.field()?;
        let (min, max) = self.extremes(field)?;
        let Threshold { bound, count, .. } = &threshold;
        let (any, every) = (some(count), Pure::at_most(&self.len, count));
        let (from_min, to_max) = (Pure::at_most(min, bound), Pure::at_most(bound, max));
        let covers = Pure::at_most(max, bound);
        if !threshold.is_equality {
            let iff = |a: Pure, b: Pure| a.implies(b.clone()).and(b.implies(a));
            return Some(iff(any, from_min).and(iff(every, covers)));
        }
        let constant = covers.and(Pure::at_most(bound, min));
        let strict = self
            .orders
            .iter()
            .filter(|(f, order, _)| *f == field && matches!(order, Order::StrictlyRising | Order::StrictlyFalling));
        let unique = strict.map(|(_, _, when)| when.implies(Pure::at_most(count, &Term::constant(1))));
        let lemmas = [
            any.implies(from_min.and(to_max)),
            any.or(Pure::differ(bound, min).and(Pure::differ(bound, max))),
            every.implies(constant.clone()),
            constant.implies(every),
        ];
        Some(Pure::all(lemmas.into_iter().chain(unique)))
    }

    /// How the count at `index` compares with the counts before it; of very many, with the nearest.
    pub(super) fn pair_lemmas(&self, index: usize) -> Pure {
        let (Measure::Count(p), count_p) = &self.measures[index] else { return Pure::True };
        let threshold = (index > 0).then(|| Threshold::of(p, count_p, &self.len)).flatten();
        Pure::all(self.measures[index.saturating_sub(MAX_COMPARED)..index].iter().map(|(other, count_q)| {
            let Measure::Count(q) = other else { return Pure::True };
            match (&threshold, Threshold::of(q, count_q, &self.len)) {
                (Some(a), Some(b)) if a.fields == b.fields => self.compare_thresholds(a, &b),
                _ if matches!((p, q), (Prop::Atom(_), Prop::Atom(_))) && p != q => Pure::True,
                _ => self.compare_predicates((p, count_p), (q, count_q)),
            }
        }))
    }

    /// If each cell that satisfies one predicate, or its negation, satisfies the other, there are no more of them.
    fn compare_predicates(&self, (p, count_p): (&Pure, &Term), (q, count_q): (&Pure, &Term)) -> Pure {
        let others = (p.negated(), &self.len - count_p);
        Pure::all([(p, count_p), (&others.0, &others.1)].into_iter().flat_map(|(p, count_p)| {
            let fewer = plainly_implies(p, q).then(|| Pure::at_most(count_p, count_q));
            fewer.into_iter().chain(plainly_implies(q, p).then(|| Pure::at_most(count_q, count_p)))
        }))
    }

    fn compare_thresholds(&self, a: &Threshold, b: &Threshold) -> Pure {
        let disjoint = || Pure::at_most(&(&a.count + &b.count), &self.len);
        let within =
            |a: &Threshold, b: &Threshold| Pure::at_most(&a.bound, &b.bound).implies(Pure::at_most(&a.count, &b.count));
        match (a.is_equality, b.is_equality) {
            (true, true) => {
                let same = Pure::equal(&a.bound, &b.bound);
                same.implies(Pure::equal(&a.count, &b.count)).and(same.or(disjoint()))
            }
            (true, false) => within(a, b).and(Pure::at_most(&a.bound, &b.bound).or(disjoint())),
            (false, true) => self.compare_thresholds(b, a),
            (false, false) => within(a, b).and(within(b, a)),
        }
    }

    /// What every cell of the sequence satisfies, said of one with these fields.
    pub(super) fn member(&self, fields: &[Term]) -> Pure {
        Pure::all(self.measures.iter().map(|(measure, value)| match measure {
            Measure::Count(predicate) => {
                let holds = apply_predicate(predicate, fields);
                holds.implies(some(value)).and(holds.or(Pure::below(value, &self.len)))
            }
            Measure::Min(field) => Pure::at_most(value, &fields[*field]),
            Measure::Max(field) => Pure::at_most(&fields[*field], value),
            Measure::Sum(_) => Pure::True,
        }))
    }
}

/// Whether that follows from how the two are built from the same atoms.
fn plainly_implies(p: &Pure, q: &Pure) -> bool {
    match (p, q) {
        (_, Prop::And(parts)) => parts.iter().all(|part| plainly_implies(p, part)),
        (Prop::Or(cases), _) => cases.iter().all(|case| plainly_implies(case, q)),
        (Prop::And(parts), _) if parts.iter().any(|part| plainly_implies(part, q)) => true,
        (_, Prop::Or(cases)) => {
            cases.iter().any(|case| case.conjuncts().iter().all(|part| p.conjuncts().contains(part)))
        }
        _ => p == q,
    }
}

/// The predicate `.field == value`.
pub(super) fn holding(field: usize, value: &Term) -> Pure {
    Pure::equal(&Term::var(field_symbol(field)), value)
}

/// That cells with the extremes `left`, followed by cells with the extremes `right`, are in order where they meet.
pub(super) fn in_order(order: Order, left: (&Term, &Term), right: (&Term, &Term)) -> Pure {
    match order {
        Order::Rising | Order::StrictlyRising => Pure::compare(left.1, order.comparison(), right.0),
        Order::Falling | Order::StrictlyFalling => Pure::compare(left.0, order.comparison(), right.1),
    }
}

/// That `extreme` is the least (for [`Measure::Min`]) or the greatest of `parts`.
pub(super) fn is_extreme(measure: &Measure, extreme: &Term, parts: &[Term]) -> Pure {
    let least = matches!(measure, Measure::Min(_));
    let bounds = |a: &Term, b: &Term| if least { Pure::at_most(a, b) } else { Pure::at_most(b, a) };
    let attained = Pure::any(parts.iter().map(|part| bounds(part, extreme)));
    Pure::all(parts.iter().map(|part| bounds(extreme, part)).chain([attained]))
}

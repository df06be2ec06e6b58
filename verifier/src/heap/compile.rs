//! From a written formula to the assertions of which it is the disjunction.

use super::assertion::{Assertion, Logical};
use super::chunk::{Address, Back, Cell, Chunk, Measure, Pure, Segment, Summary, Term};
use super::chunk::{field_of, field_symbol, is_address};
use super::lemmas::holding;
use super::state::compared_pointers;
use crate::arith::{Prop, Relation, Sym};
use crate::graph::{Aggregate, Clause, Condition, Expr, Formula, Program, Spatial, StructId, Type, Var};

/// Each `lseg` doubles the cases.
const MAX_CASES: usize = 1 << 14;

/// The cases of `formula`, or `None` if there are too many. `type_of` knows the variables; with `outputs`, the
/// logical variables that the formula binds keep their values.
pub fn compile(
    program: &Program,
    formula: &Formula,
    outputs: bool,
    type_of: &dyn Fn(Var) -> Type,
) -> Option<Vec<Assertion>> {
    let mut cases = Vec::new();
    for heap in &formula.cases {
        let mut first = Builder { program, type_of, assertion: Assertion::default(), symbols: 0 };
        let pure = first.condition(&heap.pure);
        let mut builders = vec![first];
        for part in pure.conjuncts() {
            builders = builders.into_iter().flat_map(|builder| builder.with_fact(part)).collect();
            (builders.len() <= MAX_CASES).then_some(())?;
        }
        for spatial in &heap.spatial {
            builders = builders.into_iter().flat_map(|builder| builder.with_spatial(spatial)).collect();
            builders.retain(|builder| !builder.assertion.facts.contains(&Pure::False));
            (builders.len() + cases.len() <= MAX_CASES).then_some(())?;
        }
        cases.extend(builders.into_iter().filter_map(|builder| builder.finish(&formula.exists, outputs)));
    }
    Some(cases)
}

#[derive(Clone)]
struct Builder<'a> {
    program: &'a Program,
    type_of: &'a dyn Fn(Var) -> Type,
    assertion: Assertion,
    symbols: u32,
}

impl Builder<'_> {
    fn symbol(&mut self, ty: Type) -> Term {
        let sym = Sym(2 * self.symbols + u32::from(ty.is_pointer()));
        self.symbols += 1;
        if ty == Type::Bool {
            self.assertion.bools.push(sym);
        }
        Term::var(sym)
    }

    fn var(&mut self, var: Var) -> Term {
        if let Var::Field(field) = var {
            return Term::var(field_symbol(field as usize));
        }
        if let Some((_, _, term)) = self.assertion.vars.iter().find(|(known, _, _)| *known == var) {
            return term.clone();
        }
        let ty = (self.type_of)(var);
        let term = self.symbol(ty);
        self.assertion.vars.push((var, ty, term.clone()));
        term
    }

    fn term(&mut self, expr: &Expr) -> Term {
        expr.substitute(|var| self.var(var))
    }

    fn address(&mut self, expr: &Expr) -> Address {
        Address::of(&self.term(expr))
    }

    fn condition(&mut self, condition: &Condition) -> Pure {
        condition.substitute(|var| self.var(var))
    }

    fn require(&mut self, fact: Pure) {
        self.assertion.facts.extend(fact.conjuncts().iter().cloned());
    }

    /// A disjunction that compares pointers becomes cases, since equal pointers must share a symbol.
    fn with_fact(mut self, fact: &Pure) -> Vec<Self> {
        match fact {
            Prop::Or(parts) if fact.vars().into_iter().any(is_address) => {
                parts.iter().flat_map(|part| self.clone().with_fact(part)).take(MAX_CASES + 1).collect()
            }
            Prop::And(parts) => parts.iter().fold(vec![self], |builders, part| {
                builders.into_iter().flat_map(|builder| builder.with_fact(part)).take(MAX_CASES + 1).collect()
            }),
            _ => {
                self.require(fact.clone());
                vec![self]
            }
        }
    }

    fn with_spatial(mut self, spatial: &Spatial) -> Vec<Self> {
        let mut cases = Vec::new();
        match spatial {
            Spatial::Node { of, address, fields } => {
                let fields = fields.iter().map(|field| self.term(field)).collect();
                let cell = Cell { of: *of, at: self.address(address), fields };
                self.assertion.chunks.push(Chunk::Cell(cell));
            }
            Spatial::List { of, from, to, may_be_empty, clauses } => {
                let (first, end) = (self.address(from), self.address(to));
                if *may_be_empty {
                    let mut empty = self.clone();
                    empty.require(Pure::equal(&first.term(), &end.term()));
                    clauses.iter().for_each(|clause| empty.empty_clause(clause));
                    cases.push(empty);
                }
                self.segment(*of, first, end, None, clauses);
            }
            Spatial::DoublyLinked { of, first, before, last, after, clauses } => {
                let (before, last) = (self.address(before), self.address(last));
                let back = self.program.links(*of).nth(1).map(|field| Back { field, before, last });
                let (first, end) = (self.address(first), self.address(after));
                self.segment(*of, first, end, back, clauses);
            }
        }
        cases.push(self);
        cases
    }

    fn empty_clause(&mut self, clause: &Clause) {
        match clause {
            Clause::Holds { values, .. } => self.require(values.is_empty().into()),
            Clause::Compare(_, comparison, bound) => {
                let bound = self.term(bound);
                self.require(Pure::compare(&Term::zero(), *comparison, &bound));
            }
            Clause::Sorted { .. } | Clause::All(_) => {}
        }
    }

    fn segment(&mut self, of: StructId, first: Address, end: Address, back: Option<Back>, clauses: &[Clause]) {
        // The front end refuses a list of a struct without a link.
        let Some(link) = self.program.links(of).next() else { return self.require(Pure::False) };
        let mut summary = Summary { len: self.symbol(Type::Int), measures: Vec::new(), orders: Vec::new() };
        for clause in clauses {
            self.clause(&mut summary, clause);
        }
        self.assertion.chunks.push(Chunk::Segment(Segment { of, link, first, end, back, summary }));
    }

    fn clause(&mut self, summary: &mut Summary, clause: &Clause) {
        match clause {
            Clause::Holds { field, values } => {
                let values: Vec<Term> = values.iter().map(|value| self.term(value)).collect();
                // The value needs a cell for itself and for each earlier element that equals it.
                for (index, value) in values.iter().enumerate() {
                    let equal = values[..index].iter().map(|other| self.indicator(Pure::equal(other, value)));
                    let needed = equal.fold(Term::constant(1), |sum, one| &sum + &one);
                    let count = self.measure(summary, Measure::Count(holding(*field, value)));
                    self.require(Pure::at_most(&needed, &count));
                }
            }
            Clause::Sorted { field, order } => {
                self.measure(summary, Measure::Min(*field));
                summary.orders.push((*field, *order, Pure::True));
            }
            Clause::All(condition) => {
                for part in self.condition(condition).conjuncts() {
                    let fact = self.universal(summary, part);
                    self.require(fact);
                }
            }
            Clause::Compare(aggregate, comparison, bound) => {
                let value = match aggregate {
                    Aggregate::Length => summary.len.clone(),
                    Aggregate::Sum(field) => self.measure(summary, Measure::Sum(*field)),
                    Aggregate::Count(condition) => {
                        let predicate = self.condition(condition);
                        self.measure(summary, Measure::Count(predicate))
                    }
                };
                let bound = self.term(bound);
                self.require(Pure::compare(&value, *comparison, &bound));
            }
        }
    }

    /// `all(predicate)`. A bound on one field is a bound on its extreme; anything else is a count.
    fn universal(&mut self, summary: &mut Summary, predicate: &Pure) -> Pure {
        let fields: Vec<Sym> = predicate.vars().into_iter().filter(|&sym| field_of(sym).is_some()).collect();
        match (predicate, fields.as_slice()) {
            (_, []) => predicate.clone(),
            (Prop::Atom(atom), &[sym]) if atom.relation() == Relation::Le => {
                let field = field_of(sym).unwrap_or_default();
                let upper = atom.term().coefficient(sym).is_some_and(|k| k.is_positive());
                let extreme = self.measure(summary, if upper { Measure::Max(field) } else { Measure::Min(field) });
                predicate.substitute(|other| if other == sym { extreme.clone() } else { Term::var(other) })
            }
            _ => Pure::at_most(&self.measure(summary, Measure::Count(predicate.negated())), &Term::zero()),
        }
    }

    fn measure(&mut self, summary: &mut Summary, measure: Measure) -> Term {
        if summary.get(&measure).is_none() {
            let added = match measure {
                Measure::Min(field) | Measure::Max(field) => vec![Measure::Min(field), Measure::Max(field)],
                _ => vec![measure.clone()],
            };
            summary.measures.extend(added.into_iter().map(|measure| (measure, self.symbol(Type::Int))));
        }
        summary.get(&measure).cloned().unwrap_or_else(Term::zero)
    }

    fn indicator(&mut self, prop: Pure) -> Term {
        match prop {
            Prop::True => Term::constant(1),
            Prop::False => Term::zero(),
            _ => {
                let value = self.symbol(Type::Int);
                self.assertion.indicators.push((value.clone(), prop));
                value
            }
        }
    }

    /// Gives equal pointers one symbol, and sets the formula's own variables apart. `None` for a false case.
    fn finish(mut self, exists: &[Var], outputs: bool) -> Option<Assertion> {
        if outputs {
            exists.iter().for_each(|&var| drop(self.var(var)));
        }
        let mut assertion = self.assertion;
        let pointer_equality = |fact: &Pure| match fact {
            Prop::Atom(atom) if atom.relation() == Relation::Eq => compared_pointers(atom),
            _ => None,
        };
        while let Some((old, new)) = assertion.facts.iter().find_map(pointer_equality) {
            let mut renamed = |sym| if Some(sym) == old.symbol() { new.term() } else { Term::var(sym) };
            assertion.vars.iter_mut().for_each(|(_, _, term)| *term = term.substitute(renamed));
            assertion.chunks.iter_mut().for_each(|chunk| *chunk = chunk.substitute(&mut renamed));
            let facts = Pure::all(assertion.facts.iter().map(|fact| fact.substitute(renamed)));
            assertion.facts = facts.conjuncts().to_vec();
        }
        let (own, vars): (Vec<_>, _) = assertion.vars.into_iter().partition(|(var, _, _)| exists.contains(var));
        assertion.vars = vars;
        let ints = own.iter().filter(|(_, ty, _)| *ty == Type::Int);
        let logicals = ints
            .filter_map(|(var, _, term)| Some(Logical { var: *var, symbol: term.as_var()?, suggestions: Vec::new() }));
        assertion.logicals = logicals.collect();
        if outputs {
            assertion.outputs = own.into_iter().map(|(var, _, term)| (var, term)).collect();
        }
        let mut addresses: Vec<Address> = assertion.chunks.iter().map(Chunk::address).chain([Address::NIL]).collect();
        addresses.sort_unstable();
        let distinct = addresses.windows(2).all(|pair| pair[0] != pair[1]);
        (distinct && !assertion.facts.contains(&Pure::False)).then_some(assertion)
    }
}

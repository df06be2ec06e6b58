//! What is to be summarised: some states, seen through the same names.

use sepal_ir::arith::{Int, Prop, Relation, Sym};
use sepal_ir::graph::{Condition, Expr, Order, Procedure, Program, StructId, Type, Var, Variable};
use sepal_kernel::heap::{Address, Chunk, Measure, Prover, Pure, State, Term, field_of, field_symbol};

use super::trailers::Trailers;

/// Facts older than these many are not searched for something to say.
const MAX_FACTS: usize = 600;
const MAX_PREDICATES: usize = 12;

#[derive(Clone)]
pub struct Scene<'a> {
    pub program: &'a Program,
    pub procedure: &'a Procedure,
    /// In the conditions of a scene, [`Var::Local`] is an index into these.
    pub names: Vec<Variable>,
    /// Names that mean something else here.
    pub reserved: Vec<Variable>,
    pub cases: Vec<Case>,
    /// What some segment of some case is measured by.
    pub gauges: Vec<(StructId, Gauge)>,
    /// Present if it is [abridged](Scene::abridged).
    pub(super) trailers: Option<Trailers>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Gauge {
    Count(Condition),
    Sum(usize),
    Extremes(usize),
    Order(usize, Order),
}

#[derive(Clone)]
pub struct Case {
    pub state: State,
    /// One for each name.
    pub values: Vec<Term>,
    /// The facts of the state that are single atoms.
    pub atoms: Vec<(Relation, Term)>,
    /// The cells of which something is known beyond their links, in order, each with such a field.
    pub notable: Vec<(Address, usize)>,
}

impl<'a> Scene<'a> {
    pub fn new(program: &'a Program, procedure: &'a Procedure, names: Vec<Variable>) -> Self {
        Scene { program, procedure, names, reserved: Vec::new(), cases: Vec::new(), gauges: Vec::new(), trailers: None }
    }

    /// Adds a state in which the names have these values; `None` is any value.
    pub fn add(&mut self, prover: &mut Prover, mut state: State, values: Vec<Option<Term>>) {
        state.retain_vars(|_| false);
        for (index, (name, value)) in self.names.iter().zip(values).enumerate() {
            let value = value.unwrap_or_else(|| state.fresh(name.ty));
            state.set(Var::Local(index as u32), value);
        }
        // The language has lists only along a struct's first link.
        state.turn_along(|of, link| self.program.links(of).next() == Some(link));
        self.collect_gauges(&state);
        let notable = self.notable(&state);
        let is_single = |chunk: &&Chunk| {
            chunk.summary().is_some_and(|it| prover.proves(&state, &Pure::at_most(&it.len, &Term::constant(1))))
        };
        for address in state.chunks().filter(is_single).map(Chunk::address).collect::<Vec<_>>() {
            if let Ok([cell]) = <[State; 1]>::try_from(prover.materialise(state.clone(), address).into_vec()) {
                state = cell;
            }
        }
        let values = state.vars().iter().map(|(_, value)| value.clone()).collect();
        self.cases.push(Case { values, atoms: atoms(&state), notable, state });
    }

    fn collect_gauges(&mut self, state: &State) {
        for chunk in state.chunks() {
            let Some((of, summary)) = chunk.of().zip(chunk.summary()) else { continue };
            for (measure, value) in &summary.measures {
                match measure {
                    Measure::Count(predicate) => self.count(of, state, predicate),
                    Measure::Sum(field) => self.gauge(of, Gauge::Sum(*field)),
                    Measure::Min(field) | Measure::Max(field) => {
                        self.gauge(of, Gauge::Extremes(*field));
                        // That an extreme is attained can only be said by a count.
                        if value.as_constant().is_none() && state.vars().iter().any(|(_, held)| held == value) {
                            let holds = Pure::equal(&Term::var(field_symbol(*field)), value);
                            self.count(of, state, &holds);
                        }
                    }
                }
            }
            summary.orders.iter().for_each(|(field, order, _)| self.gauge(of, Gauge::Order(*field, *order)));
        }
    }

    fn gauge(&mut self, of: StructId, gauge: Gauge) {
        let gauge = (of, gauge);
        if !self.gauges.contains(&gauge) {
            self.gauges.push(gauge);
        }
    }

    /// Adds the count of a predicate, if the names can express it.
    fn count(&mut self, of: StructId, state: &State, predicate: &Pure) {
        let mut complete = true;
        let condition = predicate.substitute(|sym| {
            named(state, sym).unwrap_or_else(|| {
                complete = false;
                Expr::zero()
            })
        });
        if !complete || condition.vars().is_empty() {
            return;
        }
        let mut forms = vec![condition];
        if let Prop::Atom(atom) = &forms[0]
            && let Some(&(Var::Field(field), _)) = atom.term().terms().last()
            && atom.relation() != Relation::Le
            && self.program.structs[of].fields[field as usize].ty == Type::Int
        {
            // A variable that is constant in this case has left only its value in the predicate.
            let (field, value) = (Expr::var(Var::Field(field)), -atom.term().offset());
            let is_holder = |((_, held), name): &(&(Var, Term), &Variable)| {
                atom.term().terms().len() == 1 && name.ty == Type::Int && held.as_constant() == Some(&value)
            };
            let holder = state.vars().iter().zip(&self.names).find(is_holder);
            let by_name = holder.map(|((var, _), _)| Prop::equal(&field, &Expr::var(*var)));
            forms = [Prop::atom(Relation::Eq, atom.term().clone())].into_iter().chain(by_name).collect();
        }
        for form in forms {
            let counts = self.gauges.iter().filter(|(_, gauge)| matches!(gauge, Gauge::Count(_))).count();
            if counts < MAX_PREDICATES && !self.gauges.contains(&(of, Gauge::Count(form.negated()))) {
                self.gauge(of, Gauge::Count(form));
            }
        }
    }

    fn notable(&self, state: &State) -> Vec<(Address, usize)> {
        let mut mentioned: Vec<Sym> = state.vars().iter().flat_map(|(_, value)| value.vars()).collect();
        let mut contents = Vec::new();
        for chunk in state.chunks() {
            if let Chunk::Cell(cell) = chunk {
                let fields = self.program.structs[cell.of].fields.iter().zip(&cell.fields).enumerate();
                for (index, (field, value)) in fields.filter(|(_, (field, _))| !field.ty.is_pointer()) {
                    mentioned.extend(value.vars());
                    contents.push((cell.at, index, field.ty, value.as_var()));
                }
            } else if let Some(summary) = chunk.summary() {
                mentioned.extend(summary.measures.iter().flat_map(|(_, value)| value.vars()).chain(summary.len.vars()));
            }
        }
        if contents.is_empty() {
            return Vec::new();
        }
        let bools: Vec<Sym> = contents.iter().filter(|it| it.2 == Type::Bool).filter_map(|it| it.3).collect();
        for (relation, term) in atoms(state) {
            let is_range = relation == Relation::Le && term.terms().len() == 1;
            mentioned.extend(term.vars().filter(|sym| !(is_range && bools.contains(sym))));
        }
        mentioned.sort_unstable();
        let is_shared = |sym: Sym| mentioned.get(mentioned.partition_point(|it| *it < sym) + 1) == Some(&sym);
        contents.into_iter().filter(|it| it.3.is_none_or(is_shared)).map(|(at, field, ..)| (at, field)).collect()
    }
}

/// A symbol of a predicate, in terms of the first name that determines it.
fn named(state: &State, sym: Sym) -> Option<Expr> {
    if let Some(field) = field_of(sym) {
        return Some(Expr::var(Var::Field(field as u32)));
    }
    let holders = state.vars().iter().filter(|(_, value)| value.terms() == [(sym, Int::ONE)]);
    let (var, value) = holders.min_by_key(|(_, value)| !value.offset().is_zero())?;
    Some(Expr::var(*var).plus(-value.offset()))
}

fn atoms(state: &State) -> Vec<(Relation, Term)> {
    let atom = |fact: &Pure| match fact {
        Prop::Atom(atom) => Some((atom.relation(), atom.term().clone())),
        _ => None,
    };
    state.facts().take(MAX_FACTS).flat_map(Pure::conjuncts).filter_map(atom).collect()
}

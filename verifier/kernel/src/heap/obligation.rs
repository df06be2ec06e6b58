//! The pure half of entailment: given a spatial match, values for the assertion's symbols and what is left to prove.
//!
//! Any choice of values is sound, since the obligation states the whole assertion for that choice. The rest is
//! about choosing well.

use rustc_hash::FxHashSet;
use sepal_ir::arith::{Int, Prop, Relation, Sym};
use sepal_ir::graph::Var;

use super::assertion::Assertion;
use super::chunk::{Address, Chunk, Measure, Pure, Term, field_of, is_address, substitute_predicate};
use super::lemmas::Threshold;
use super::matching::Match;
use super::prover::Prover;
use super::state::State;

/// If `condition` holds in the state, then so does the assertion, with these values of its outputs.
pub(super) struct Obligation {
    pub condition: Pure,
    outputs: Vec<(Var, Term)>,
    /// Of the assertion's symbols.
    pub values: Vec<Option<Term>>,
}

impl Obligation {
    /// What is left of the state without the chunks that the match takes, where the condition holds.
    pub fn frame(&self, mut state: State, taken: &[Address], is_proved: bool) -> Option<State> {
        self.outputs.iter().for_each(|(var, value)| state.set(*var, value.clone()));
        (is_proved || state.assume(&self.condition)).then_some(())?;
        state.release(taken);
        Some(state)
    }
}

/// The obligations of one match, one for each choice of witnesses. They are made on demand, since each may add the
/// definitions of new measures to the state.
pub(super) struct Obligations<'a> {
    /// The next is last.
    pending: Vec<Choice<'a>>,
    made: usize,
}

enum Choice<'a> {
    Made(Solution<'a>),
    /// Any of the values that are worth trying for some open symbol.
    Open(Solution<'a>),
}

/// How many choices of witnesses are tried for one match.
const MAX_CHOICES: usize = 48;

/// A quantity whose predicate may mention symbols that have no value yet.
#[derive(Clone, Copy)]
enum Deferred<'a> {
    Count { chunk: usize, predicate: &'a Pure, term: &'a Term },
    Indicator { prop: &'a Pure, term: &'a Term },
}

#[derive(Clone)]
struct Solution<'a> {
    goal: &'a Assertion,
    found: &'a Match,
    values: Vec<Option<Term>>,
    /// A term of the assertion, and the term of the state that it must equal.
    equations: Vec<(&'a Term, Term)>,
    deferred: Vec<Deferred<'a>>,
    conditions: Vec<Pure>,
}

impl Prover<'_> {
    /// Alternative obligations for one match. It adds only definitions to the state.
    pub(super) fn obligations<'a>(
        &mut self,
        state: &mut State,
        goal: &'a Assertion,
        found: &'a Match,
    ) -> Obligations<'a> {
        Obligations { pending: self.equate(state, goal, found).map(Choice::Made).into_iter().collect(), made: 0 }
    }

    /// Sets each term of the assertion against its counterpart. `None` if two plainly differ.
    fn equate<'a>(&mut self, state: &mut State, goal: &'a Assertion, found: &'a Match) -> Option<Solution<'a>> {
        let deferred = goal.indicators.iter().map(|(term, prop)| Deferred::Indicator { prop, term }).collect();
        let conditions = found.provided.clone();
        let mut solution = Solution { goal, found, values: Vec::new(), equations: Vec::new(), deferred, conditions };
        for (own, image) in found.addresses() {
            own.symbol().into_iter().for_each(|sym| solution.assign(sym, image.term()));
        }
        for (var, _, term) in goal.vars.iter().filter(|(_, ty, _)| !ty.is_pointer()) {
            solution.equate(term, state.get(*var)?.clone())?;
        }
        for (chunk, (wanted, chain)) in goal.chunks.iter().zip(&found.chains).enumerate() {
            match wanted {
                Chunk::Cell(wanted) => {
                    let fields = self.program.structs[wanted.of].fields.iter().zip(&wanted.fields).enumerate();
                    for (field, (_, term)) in fields.filter(|(_, (field, _))| !field.ty.is_pointer()) {
                        solution.equate(term, state.field(chain[0], wanted.of, field)?.clone())?;
                    }
                }
                Chunk::Segment(wanted) => {
                    self.proceed().ok()?;
                    solution.equate(&wanted.summary.len, state.length(chain))?;
                    for (measure, term) in &wanted.summary.measures {
                        match measure {
                            _ if chain.is_empty() => solution.equate(term, Term::zero())?,
                            Measure::Count(predicate) => {
                                solution.deferred.push(Deferred::Count { chunk, predicate, term });
                            }
                            Measure::Min(_) | Measure::Max(_) | Measure::Sum(_) => {
                                solution.equate(term, self.measure(state, chain, measure))?;
                            }
                        }
                    }
                    // An order that the assertion claims only under a condition is required outright.
                    for (field, order, _) in &wanted.summary.orders {
                        solution.conditions.push(self.ordered(state, chain, *field, *order));
                    }
                }
                Chunk::Freed(_) => {}
            }
        }
        Some(solution)
    }

    /// `state` is that of the match, or a part of it.
    pub(super) fn next_obligation(&mut self, state: &mut State, obligations: &mut Obligations) -> Option<Obligation> {
        while obligations.made < MAX_CHOICES {
            let (solution, (sym, witnesses)) = match obligations.pending.pop()? {
                Choice::Made(mut solution) => {
                    if self.propagate(state, &mut solution).is_none() {
                        continue;
                    }
                    let open = solution.open_symbols();
                    if open.is_empty() {
                        obligations.made += 1;
                        return Some(solution.finish(state));
                    }
                    self.proceed().ok()?;
                    obligations.pending.push(Choice::Open(solution.clone()));
                    let Some(suggested) = solution.suggested(state, &open) else { continue };
                    (solution, suggested)
                }
                Choice::Open(solution) => {
                    let open = solution.open_symbols();
                    let mut guesses = open.iter().map(|&sym| (sym, self.witnesses(state, &solution, sym)));
                    let guess = guesses.find(|(_, witnesses)| !witnesses.is_empty());
                    (solution, guess.unwrap_or((open[0], vec![Term::zero()])))
                }
            };
            for witness in witnesses.into_iter().rev() {
                let mut choice = solution.clone();
                choice.assign(sym, witness);
                obligations.pending.push(Choice::Made(choice));
            }
        }
        None
    }

    /// Gives a value to every symbol that an equation determines.
    fn propagate(&mut self, state: &mut State, solution: &mut Solution) -> Option<()> {
        loop {
            self.proceed().ok()?;
            let before = solution.values.iter().flatten().count();
            for (term, value) in std::mem::take(&mut solution.equations) {
                solution.equate(term, value)?;
            }
            for deferred in std::mem::take(&mut solution.deferred) {
                let (Deferred::Count { predicate: prop, term, .. } | Deferred::Indicator { prop, term }) = deferred;
                let value = match (solution.instance(prop), deferred) {
                    (None, _) => {
                        solution.deferred.push(deferred);
                        continue;
                    }
                    (Some(prop), Deferred::Indicator { .. }) => state.indicator(&prop),
                    (Some(prop), Deferred::Count { chunk, .. }) => {
                        self.proceed().ok()?;
                        self.measure(state, &solution.found.chains[chunk], &Measure::Count(prop))
                    }
                };
                solution.equate(term, value)?;
            }
            // A symbol that a pending count will determine must not be taken from a fact first.
            if solution.values.iter().flatten().count() == before && !solution.solve_a_fact() {
                return Some(());
            }
        }
    }

    /// Values worth trying for a symbol that no equation determines: the bounds that the atoms put on it.
    fn witnesses(&mut self, state: &mut State, solution: &Solution, sym: Sym) -> Vec<Term> {
        if solution.goal.bools.contains(&sym) {
            return vec![Term::zero(), Term::constant(1)];
        }
        if is_address(sym) {
            // A pointer leads to a cell of its own struct, if to any. There is always one that leads nowhere.
            let of = solution.goal.pointees.iter().find(|(own, _)| *own == sym).map(|(_, of)| *of);
            let allocated = state.chunks().filter(|chunk| of.is_some() && chunk.of() == of).map(Chunk::address);
            let addresses: Vec<Address> = [Address::NIL].into_iter().chain(allocated.take(4)).collect();
            return addresses.into_iter().chain([state.unused_address()]).map(Address::term).collect();
        }
        let mut atoms: Vec<(Relation, &Term, Term)> =
            solution.equations.iter().map(|(term, value)| (Relation::Eq, *term, value.clone())).collect();
        for fact in solution.facts() {
            fact.for_each_atom(&mut |atom| atoms.push((atom.relation(), atom.term(), Term::zero())));
        }
        let mut witnesses = Vec::new();
        for (relation, term, value) in atoms {
            let Some((coefficient, rest)) = solution.isolate(term, sym) else { continue };
            let root = quotient(state, &(&value - &rest), &coefficient);
            match relation {
                Relation::Ne => witnesses.extend([root.clone().plus(1), root.plus(-1)]),
                Relation::Le if !coefficient.is_unit() => witnesses.extend([root.clone().plus(1), root]),
                Relation::Le | Relation::Eq => witnesses.push(root),
            }
        }
        for deferred in &solution.deferred {
            if let Deferred::Count { chunk, predicate, .. } = deferred {
                self.cell_values(state, &solution.found.chains[*chunk], predicate, sym, &mut witnesses);
            }
        }
        let mut distinct = Vec::new();
        witnesses.into_iter().for_each(|w| distinct.extend((!distinct.contains(&w)).then_some(w)));
        distinct
    }

    /// Values that the chain's cells are known to hold in the fields that `predicate` compares with `sym`.
    fn cell_values(&mut self, state: &mut State, chain: &[Address], predicate: &Pure, sym: Sym, out: &mut Vec<Term>) {
        let symbols = predicate.vars();
        for field in symbols.iter().filter(|_| symbols.contains(&sym)).filter_map(|&sym| field_of(sym)) {
            for chunk in chain.iter().take(8).filter_map(|&address| state.chunk(address)) {
                match chunk {
                    Chunk::Cell(cell) if Address::symbolic(&cell.fields[field]).is_none() => {
                        out.push(cell.fields[field].clone());
                    }
                    Chunk::Segment(segment) => {
                        let counted = segment.summary.counts().filter_map(|(p, count)| Threshold::of(p, count, count));
                        let values = counted.filter(|t| t.field() == Some(field)).map(|t| t.bound);
                        out.extend(values.filter(|value| !value.vars().any(is_address)));
                    }
                    Chunk::Cell(_) | Chunk::Freed(_) => {}
                }
            }
            let of = state.chunk(chain[0]).and_then(Chunk::of);
            if of.is_some_and(|of| !self.program.structs[of].fields[field].ty.is_pointer()) {
                let (min, max) = (Measure::Min(field), Measure::Max(field));
                let max = self.measure(state, chain, &max);
                out.extend([self.measure(state, chain, &min), max.clone(), max.plus(1)]);
            }
        }
    }
}

/// `dividend / divisor`, rounded down.
fn quotient(state: &mut State, dividend: &Term, divisor: &Int) -> Term {
    if divisor.is_unit() {
        return dividend.scaled(divisor);
    }
    let dividend = if divisor.is_negative() { -dividend.clone() } else { dividend.clone() };
    let quotient = state.fresh_int();
    let multiple = quotient.scaled(&divisor.abs());
    state.record(Pure::at_most(&multiple, &dividend).and(Pure::below(&dividend, &multiple.plus(divisor.abs()))));
    quotient
}

impl<'a> Solution<'a> {
    /// Those of the assertion, and of each of its `lseg`s that has a cell in this match.
    fn facts(&self) -> impl Iterator<Item = &'a Pure> + use<'a> {
        let (goal, found) = (self.goal, self.found);
        let filled = goal.optional.iter().filter(|optional| !found.chains[optional.chunk].is_empty());
        goal.facts.iter().chain(filled.flat_map(|optional| &optional.facts))
    }

    fn value(&self, sym: Sym) -> Option<&Term> {
        self.values.get(sym.0 as usize)?.as_ref()
    }

    fn assign(&mut self, sym: Sym, value: Term) {
        let index = sym.0 as usize;
        if self.values.len() <= index {
            self.values.resize(index + 1, None);
        }
        self.values[index] = Some(value);
    }

    fn is_open(&self, sym: Sym) -> bool {
        field_of(sym).is_none() && self.value(sym).is_none()
    }

    /// The first of the `open` symbols for which values are suggested, and those values.
    fn suggested(&self, state: &State, open: &[Sym]) -> Option<(Sym, Vec<Term>)> {
        let is_bounded = |sym: Sym| self.facts().any(|fact| fact.vars().contains(&sym));
        let logicals = self.goal.logicals.iter().filter(|logical| open.binary_search(&logical.symbol).is_ok());
        logicals.filter(|it| !(it.suggestions.is_empty() || (it.prefers_bounds && is_bounded(it.symbol)))).find_map(
            |logical| {
                let values: Vec<Term> = logical.suggestions.iter().filter_map(|&var| state.get(var).cloned()).collect();
                (!values.is_empty()).then_some((logical.symbol, values))
            },
        )
    }

    /// The term in the state's symbols, with zero for those that have no value.
    fn known_part(&self, term: &Term) -> Term {
        term.substitute(|sym| self.value(sym).cloned().unwrap_or_else(Term::zero))
    }

    /// `term` as `coefficient * sym + rest`, if `sym` is its only symbol without a value.
    fn isolate(&self, term: &Term, sym: Sym) -> Option<(Int, Term)> {
        let coefficient = term.coefficient(sym)?;
        term.vars()
            .all(|other| other == sym || !self.is_open(other))
            .then(|| (coefficient.clone(), self.known_part(term)))
    }

    /// Solves `term == value` for its one open symbol, if it has just one and that has a unit coefficient.
    fn solve_for_open(&mut self, term: &Term, value: &Term) -> bool {
        let Some(sym) = term.vars().find(|&sym| self.is_open(sym)) else { return false };
        let Some((coefficient, rest)) = self.isolate(term, sym).filter(|(k, _)| k.is_unit()) else { return false };
        self.assign(sym, (value - &rest).scaled(&coefficient));
        true
    }

    fn equate(&mut self, term: &'a Term, value: Term) -> Option<()> {
        if !term.vars().any(|sym| self.is_open(sym)) {
            let condition = Pure::equal(&self.known_part(term), &value);
            (condition != Pure::False).then(|| self.conditions.push(condition))?;
        } else if !self.solve_for_open(term, &value) {
            self.equations.push((term, value));
        }
        Some(())
    }

    /// The symbols that a deferred quantity will determine.
    fn pending(&self) -> impl Iterator<Item = Sym> {
        self.deferred.iter().flat_map(|(Deferred::Count { term, .. } | Deferred::Indicator { term, .. })| term.vars())
    }

    fn solve_a_fact(&mut self) -> bool {
        let pending: FxHashSet<Sym> = self.pending().collect();
        self.facts().any(|fact| match fact {
            // A bool is left to be guessed, since an equation could give it a value that is not 0 or 1.
            Prop::Atom(atom) if atom.relation() == Relation::Eq => {
                let reserved = |sym| self.is_open(sym) && (pending.contains(&sym) || self.goal.bools.contains(&sym));
                !atom.term().vars().any(reserved) && self.solve_for_open(atom.term(), &Term::zero())
            }
            Prop::True | Prop::False | Prop::Atom(_) | Prop::And(_) | Prop::Or(_) => false,
        })
    }

    /// The proposition in the state's symbols, once all of its own have values.
    fn instance(&self, prop: &Pure) -> Option<Pure> {
        let mut complete = true;
        let instance = substitute_predicate(prop, |sym| {
            self.value(sym).cloned().unwrap_or_else(|| {
                complete = false;
                Term::zero()
            })
        });
        complete.then_some(instance)
    }

    /// The symbols that are still to be chosen.
    fn open_symbols(&self) -> Vec<Sym> {
        let mut open = Vec::new();
        let mut see = |term: &Term| open.extend(term.vars().filter(|&sym| self.is_open(sym)));
        self.equations.iter().for_each(|(term, _)| see(term));
        let predicates =
            self.deferred.iter().map(|(Deferred::Count { predicate: p, .. } | Deferred::Indicator { prop: p, .. })| *p);
        for prop in predicates.chain(self.facts()) {
            prop.for_each_atom(&mut |atom| see(atom.term()));
        }
        let suggested = self.goal.logicals.iter().filter(|logical| !logical.suggestions.is_empty());
        open.extend(suggested.map(|logical| logical.symbol).filter(|&sym| self.is_open(sym)));
        open.sort_unstable();
        open.dedup();
        let pending: FxHashSet<Sym> = self.pending().collect();
        if open.iter().any(|sym| !pending.contains(sym)) {
            open.retain(|sym| !pending.contains(sym));
        }
        open
    }

    fn finish(self, state: &State) -> Obligation {
        let facts = self.facts().map(|fact| state.resolve(&self.instance(fact).unwrap_or(Pure::False)));
        let condition = Pure::all(facts.chain(self.conditions.iter().cloned()));
        let outputs = self.goal.outputs.iter().map(|(var, term)| (*var, self.known_part(term))).collect();
        Obligation { condition, outputs, values: self.values }
    }
}

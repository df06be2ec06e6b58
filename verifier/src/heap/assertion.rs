//! Symbolic heaps as things to assume or prove: one case of a written formula or of an inferred invariant.

use super::chunk::{Chunk, Pure, Term, field_of, is_address};
use super::prover::Prover;
use super::state::{State, is_bit};
use crate::arith::Sym;
use crate::graph::{Type, Var};

/// There are values of the symbols such that the variables equal their terms, the facts hold, and the chunks are
/// disjoint parts of the heap. The symbols are the assertion's own: they mean nothing in a [`State`].
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Assertion {
    pub vars: Vec<(Var, Type, Term)>,
    /// Logical variables that keep their values once the assertion is assumed or proved.
    pub outputs: Vec<(Var, Term)>,
    pub chunks: Vec<Chunk>,
    pub facts: Vec<Pure>,
    /// Each term is 1 where its proposition holds and 0 elsewhere.
    pub indicators: Vec<(Term, Pure)>,
    /// The symbols that range over bools.
    pub bools: Vec<Sym>,
    /// Those of a written formula that are ints.
    pub logicals: Vec<Logical>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Logical {
    pub var: Var,
    pub symbol: Sym,
    /// Variables whose values are the first to be tried for it.
    pub suggestions: Vec<Var>,
}

impl Assertion {
    /// One more than the greatest symbol.
    pub fn symbols(&self) -> u32 {
        let [ints, addresses] = self.bounds();
        ints.max(addresses)
    }

    /// One more than the greatest int symbol, and than the greatest pointer symbol.
    fn bounds(&self) -> [u32; 2] {
        let mut bounds = [0; 2];
        let mut see = |sym: Sym| {
            if field_of(sym).is_none() {
                let bound = &mut bounds[usize::from(is_address(sym))];
                *bound = (sym.0 + 1).max(*bound);
            }
            Term::zero()
        };
        for chunk in &self.chunks {
            chunk.substitute(&mut see);
        }
        let terms = (self.vars.iter().map(|(_, _, term)| term))
            .chain(self.outputs.iter().map(|(_, term)| term))
            .chain(self.indicators.iter().map(|(term, _)| term));
        let props = self.facts.iter().chain(self.indicators.iter().map(|(_, prop)| prop));
        for sym in terms.flat_map(Term::vars).chain(props.flat_map(Pure::vars)).chain(self.bools.iter().copied()) {
            see(sym);
        }
        bounds
    }

    /// The state that says just this, in the same symbols; `None` if it is plainly contradictory.
    pub fn state(&self) -> Option<State> {
        self.over(&State::default())
    }

    /// Like [`Assertion::state`], for an assertion whose ints are terms of `state`: the facts about them stay.
    pub fn over(&self, state: &State) -> Option<State> {
        let (mut state, shift) = state.facts_alone(self.bounds());
        let mut value = |sym: Sym| Term::var(if is_address(sym) { Sym(sym.0 + shift) } else { sym });
        for (var, _, term) in &self.vars {
            state.set(*var, term.substitute(value));
        }
        self.conjoin(state, &mut value)
    }

    fn conjoin(&self, mut state: State, value: &mut impl FnMut(Sym) -> Term) -> Option<State> {
        let mut facts: Vec<Pure> = self.bools.iter().map(|&sym| is_bit(&value(sym))).collect();
        for chunk in &self.chunks {
            let chunk = chunk.substitute(value);
            if let Chunk::Segment(segment) = &chunk {
                facts.push(segment.summary.lemmas());
                if segment.back.is_some_and(|back| back.last == segment.first) {
                    facts.push(Pure::equal(&segment.summary.len, &Term::constant(1)));
                }
            }
            state.adjoin(chunk).then_some(())?;
        }
        for (term, prop) in &self.indicators {
            let prop = state.resolve(&prop.substitute(&mut *value));
            state.indicate(&term.substitute(&mut *value), prop);
        }
        facts.extend(self.facts.iter().map(|fact| fact.substitute(&mut *value)));
        state.assume(&Pure::all(facts)).then_some(state)
    }
}

impl Prover<'_> {
    /// `state * assertion`, unless that has no model.
    pub fn produce(&mut self, mut state: State, assertion: &Assertion) -> Option<State> {
        // Equalities between the variables come first, since they may rename pointers.
        for (index, (var, ty, term)) in assertion.vars.iter().enumerate() {
            let value = state.read(*var, *ty);
            let earlier = assertion.vars[..index].iter().find(|(_, _, other)| other == term);
            let required = match earlier {
                Some((other, ty, _)) => state.read(*other, *ty),
                None if term.as_constant().is_some() => term.clone(),
                None => continue,
            };
            state.assume(&Pure::equal(&value, &required)).then_some(())?;
        }
        let mut values: Vec<Term> = (0..assertion.symbols())
            .map(|sym| if is_address(Sym(sym)) { state.fresh_address().term() } else { state.fresh_int() })
            .collect();
        for (var, ty, term) in &assertion.vars {
            if let Some(sym) = term.as_var() {
                values[sym.0 as usize] = state.read(*var, *ty);
            }
        }
        let mut value = |sym: Sym| values[sym.0 as usize].clone();
        for (var, term) in &assertion.outputs {
            state.set(*var, term.substitute(&mut value));
        }
        assertion.conjoin(state, &mut value).filter(|state| self.feasible(state))
    }
}

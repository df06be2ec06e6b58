//! Symbolic heaps as things to assume or prove: one case of a written formula or of an inferred invariant.

use sepal_ir::arith::Sym;
use sepal_ir::graph::{StructId, Type, Var};

use super::chunk::{Chunk, Pure, Term, field_of, is_address};
use super::state::{State, is_bit};

/// There are values of the symbols such that the variables equal their terms, the facts hold, and the chunks are
/// disjoint parts of the heap. The symbols are the assertion's own: they mean nothing in a [`State`].
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Assertion {
    pub vars: Vec<(Var, Type, Term)>,
    /// Logical variables that keep their values once the assertion is assumed or proved.
    pub outputs: Vec<(Var, Term)>,
    pub chunks: Vec<Chunk>,
    /// The segments that may also be empty, in the order of the chunks.
    pub optional: Vec<Optional>,
    pub facts: Vec<Pure>,
    /// Each term is 1 where its proposition holds and 0 elsewhere.
    pub indicators: Vec<(Term, Pure)>,
    /// The symbols that range over bools.
    pub bools: Vec<Sym>,
    /// Those of a written formula that are ints.
    pub logicals: Vec<Logical>,
    /// Those that are pointers, each with the struct that it points to.
    pub pointees: Vec<(Sym, StructId)>,
}

/// An `lseg`. Where it is empty, its ends are equal, and its length, counts and sums are zero.
#[derive(Clone, Debug, PartialEq)]
pub struct Optional {
    pub chunk: usize,
    /// What holds only if it has a cell, such as a bound on its least value.
    pub facts: Vec<Pure>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Logical {
    pub var: Var,
    pub symbol: Sym,
    /// Variables whose values are the first to be tried for it.
    pub suggestions: Vec<Var>,
    /// Whether they are tried only in a match that puts no bound on it.
    pub prefers_bounds: bool,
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
        let props = (self.facts.iter().chain(self.indicators.iter().map(|(_, prop)| prop)))
            .chain(self.optional.iter().flat_map(|optional| &optional.facts));
        for sym in terms.flat_map(Term::vars).chain(props.flat_map(Pure::vars)).chain(self.bools.iter().copied()) {
            see(sym);
        }
        bounds
    }

    /// What else holds if the chunk is an `lseg` and has a cell; `None` for any other chunk.
    pub fn optional(&self, chunk: usize) -> Option<&[Pure]> {
        let index = self.optional.binary_search_by_key(&chunk, |optional| optional.chunk).ok()?;
        Some(&self.optional[index].facts)
    }

    /// The state that says just this, in the same symbols; `None` if it is plainly contradictory. With an `lseg` there
    /// are several, and [`super::Prover::produce`] gives them.
    pub fn state(&self) -> Option<State> {
        self.over(&State::default())
    }

    /// Like [`Assertion::state`], for an assertion whose ints are terms of `state`: the facts about them stay.
    pub fn over(&self, state: &State) -> Option<State> {
        assert!(self.optional.is_empty(), "an `lseg` is two states");
        let (mut state, shift) = state.facts_alone(self.bounds());
        let mut value = |sym: Sym| Term::var(if is_address(sym) { Sym(sym.0 + shift) } else { sym });
        for (var, _, term) in &self.vars {
            state.set(*var, term.substitute(value));
        }
        let mut facts: Vec<Pure> = self.bools.iter().map(|&sym| is_bit(&value(sym))).collect();
        for chunk in &self.chunks {
            facts.push(state.adjoin(chunk.substitute(&mut value))?);
        }
        for (term, prop) in &self.indicators {
            let prop = state.resolve(&prop.substitute(value));
            state.indicate(&term.substitute(value), prop);
        }
        facts.extend(self.facts.iter().map(|fact| fact.substitute(value)));
        state.assume(&Pure::all(facts)).then_some(state)
    }
}

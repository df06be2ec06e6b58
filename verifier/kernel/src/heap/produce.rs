//! Assuming an assertion: `state * assertion`, with a case for each choice of the `lseg`s that are empty.

use rustc_hash::FxHashMap;
use sepal_ir::arith::Sym;
use sepal_ir::budget::Reason;
use sepal_ir::graph::{Type, Var};

use super::assertion::Assertion;
use super::chunk::{Address, Chunk, Measure, Pure, Term, is_address};
use super::prover::Prover;
use super::shape::Shape;
use super::state::{State, is_bit};

/// The memory budget for the cases of one assertion: their number, and their variables and chunks in all.
const MAX_CASES: usize = 1 << 14;
const MAX_SIZE: usize = 1 << 20;

/// A state to which some of an assertion's chunks have been added.
#[derive(Clone)]
struct Partial {
    state: State,
    /// Pointers that have been found equal since the assertion's symbols got their values: the old name, and the new.
    renamed: Vec<(Address, Address)>,
    /// How many of the `lseg`s are decided.
    decided: usize,
}

impl Partial {
    fn value(&self, values: &[Term], sym: Sym) -> Term {
        let value = &values[sym.0 as usize];
        let rename = |address, &(old, new): &(Address, Address)| if address == old { new } else { address };
        Address::symbolic(value)
            .map_or_else(|| value.clone(), |address| self.renamed.iter().fold(address, rename).term())
    }

    /// ```text
    /// lseg(x, y, S)  <=>  x == y && S of no cells  ||  list(x, y, S)
    /// ```
    fn without(mut self, shape: &dyn Shape) -> Option<Partial> {
        self.renamed.extend(self.state.identify(shape.root(), shape.root_if_empty())?);
        let totals = shape.summary().measures.iter().filter_map(|(measure, value)| match measure {
            Measure::Count(_) | Measure::Sum(_) => Some(value),
            Measure::Min(_) | Measure::Max(_) => None,
        });
        let totals = totals.chain([&shape.summary().len]);
        self.state.record(Pure::all(totals.map(|total| Pure::equal(total, &Term::zero()))));
        Some(self)
    }

    fn with(mut self, chunk: Chunk, facts: Pure) -> Option<Partial> {
        let lemmas = self.state.adjoin(chunk)?;
        self.state.record(lemmas.and(self.state.resolve(&facts)));
        Some(self)
    }
}

impl Prover<'_> {
    /// The cases of `state * assertion` that may have a model. They share the facts that they have in common.
    pub fn produce(&mut self, state: State, assertion: &Assertion) -> Result<Vec<State>, Reason> {
        let Some((state, values)) = instantiate(state, assertion, self) else {
            return self.proceed().map(|()| Vec::new());
        };
        let mut start = Partial { state, renamed: Vec::new(), decided: 0 };
        let mut value = |sym: Sym| values[sym.0 as usize].clone();
        let mut facts: Vec<Pure> = assertion.bools.iter().map(|&sym| is_bit(&value(sym))).collect();
        for (_, chunk) in assertion.chunks.iter().enumerate().filter(|(index, _)| assertion.optional(*index).is_none())
        {
            self.proceed()?;
            let Some(lemmas) = start.state.adjoin(chunk.substitute(&mut value)) else { return Ok(Vec::new()) };
            facts.push(lemmas);
        }
        for (term, prop) in &assertion.indicators {
            let prop = start.state.resolve(&prop.substitute(value));
            start.state.indicate(&term.substitute(value), prop);
        }
        // What the heap says of pointers is known only once all its chunks are there.
        let (of_pointers, of_ints): (Vec<&Pure>, Vec<&Pure>) =
            assertion.facts.iter().partition(|fact| fact.vars().into_iter().any(is_address));
        start.state.record(Pure::all(facts.into_iter().chain(of_ints.iter().map(|fact| fact.substitute(value)))));

        let (mut cases, mut size, mut pending) = (Vec::new(), 0, vec![start]);
        while let Some(mut partial) = pending.pop() {
            self.proceed()?;
            let mut value = |sym| partial.value(&values, sym);
            let Some(optional) = assertion.optional.get(partial.decided) else {
                let facts = Pure::all(of_pointers.iter().map(|fact| fact.substitute(value)));
                size += partial.state.vars().len() + partial.state.chunk_count() + of_pointers.len();
                cases.extend(self.restrict(partial.state, &facts));
                (cases.len() <= MAX_CASES && size <= MAX_SIZE).then_some(()).ok_or(Reason::MemoryBudget)?;
                continue;
            };
            let (chunk, facts) = (assertion.chunks[optional.chunk].substitute(&mut value), &optional.facts);
            let facts = Pure::all(facts.iter().map(|fact| fact.substitute(value)));
            if partial.decided == 0 || self.feasible(&partial.state) {
                partial.decided += 1;
                let empty = chunk.shape().and_then(|shape| partial.clone().without(shape));
                pending.extend(partial.with(chunk, facts).into_iter().chain(empty));
            }
        }
        Ok(cases)
    }
}

/// The state in which the assertion's variables agree as it says, and a value there for each of its symbols.
/// `None` if there is none, or time is up.
fn instantiate(mut state: State, assertion: &Assertion, prover: &Prover) -> Option<(State, Vec<Term>)> {
    // Equalities between the variables come first, since they may rename pointers.
    let mut holders: FxHashMap<&Term, (Var, Type)> = FxHashMap::default();
    for (var, ty, term) in &assertion.vars {
        let value = state.read(*var, *ty);
        let required = match *holders.entry(term).or_insert((*var, *ty)) {
            _ if term.as_constant().is_some() => term.clone(),
            (holder, ty) => state.read(holder, ty),
        };
        (value == required || (prover.proceed().is_ok() && state.assume(&Pure::equal(&value, &required))))
            .then_some(())?;
    }
    let mut values: Vec<Term> = (0..assertion.symbols())
        .map(|sym| if is_address(Sym(sym)) { state.fresh_address().term() } else { state.fresh_int() })
        .collect();
    for (var, ty, term) in &assertion.vars {
        if let Some(sym) = term.as_var() {
            values[sym.0 as usize] = state.read(*var, *ty);
        }
    }
    for (var, term) in &assertion.outputs {
        state.set(*var, term.substitute(|sym| values[sym.0 as usize].clone()));
    }
    Some((state, values))
}

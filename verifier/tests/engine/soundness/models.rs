//! Whether a concrete state is a model of a symbolic state or of an assertion.
//!
//! It tries every way to lay the chunks over the cells, and computes the measures from those cells. The solver is
//! asked only whether the remaining integer symbols have values that satisfy the facts.

use sepal_kernel::heap::{Address, Assertion, Chunk, Leftover, Measure, Pure, Segment, State, Term, field_of};
use sepal_solver::{Answer, Solver};
use sepal_verifier::arith::{Int, Sym};
use sepal_verifier::graph::Var;

use super::world::{Chain, Fields, Footprint, NEXT, World, is_ordered};

/// Above the symbols of any generated state.
const FIRST_SPARE_SYMBOL: u32 = 100_000;

impl World {
    /// Whether the chunks of the state are the whole heap, and the variables agree.
    pub fn is_model(&self, state: &State) -> bool {
        let vars = state.vars().iter().map(|(var, term)| (*var, term));
        self.fits(vars, state.chunks().collect(), state.facts().cloned().collect(), Leftover::Forbidden)
    }

    /// Whether a part of the heap satisfies the assertion.
    pub fn satisfies(&self, assertion: &Assertion) -> bool {
        let indicators = assertion.indicators.iter().map(|(term, prop)| indicates(term, prop));
        let facts = assertion.facts.iter().cloned().chain(indicators).collect();
        let vars = assertion.vars.iter().map(|(var, _, term)| (*var, term));
        self.fits(vars, assertion.chunks.iter().collect(), facts, Leftover::Allowed)
    }

    fn fits<'t>(
        &self,
        mut vars: impl Iterator<Item = (Var, &'t Term)>,
        chunks: Vec<&Chunk>,
        facts: Vec<Pure>,
        leftover: Leftover,
    ) -> bool {
        let mut start = Overlay::default();
        let agrees = vars.all(|(var, term)| self.vars.get(&var).is_none_or(|&value| start.equate(term, value)));
        let mut overlays = Vec::from_iter(agrees.then_some(start));
        for chunk in chunks {
            overlays = overlays.iter().flat_map(|overlay| overlay.lay(self, chunk)).collect();
        }
        overlays.retain(|overlay| leftover == Leftover::Allowed || overlay.taken & self.owned == self.owned);
        overlays.iter().any(|overlay| overlay.allows(&facts))
    }
}

/// That `term` is 1 where `prop` holds and 0 elsewhere.
fn indicates(term: &Term, prop: &Pure) -> Pure {
    let is = |value| Pure::equal(term, &Term::constant(value));
    prop.clone().and(is(1)).or(prop.negated().and(is(0)))
}

/// Some chunks, laid over cells.
#[derive(Clone, Default)]
struct Overlay {
    taken: Footprint,
    values: Vec<(Sym, i64)>,
    facts: Vec<Pure>,
    spare_symbols: u32,
}

impl Overlay {
    fn value(&self, sym: Sym) -> Option<i64> {
        self.values.iter().find(|(known, _)| *known == sym).map(|(_, value)| *value)
    }

    /// Requires the term to have this value. False if it plainly has another.
    fn equate(&mut self, term: &Term, value: i64) -> bool {
        match (term.as_var(), term.as_constant()) {
            (Some(sym), _) if self.value(sym).is_some() => return self.value(sym) == Some(value),
            (Some(sym), _) => self.values.push((sym, value)),
            (_, Some(constant)) => return *constant == Int::from(value),
            _ => self.facts.push(Pure::equal(term, &Term::constant(value))),
        }
        true
    }

    fn points(&mut self, address: Address, value: i64) -> bool {
        self.equate(&address.term(), value)
    }

    fn lay(&self, world: &World, chunk: &Chunk) -> Vec<Overlay> {
        let mut overlays = Vec::new();
        for first in world.addresses() {
            let mut start = self.clone();
            if !start.points(chunk.address(), first) {
                continue;
            }
            let link = if let Chunk::Segment(segment) = chunk { segment.link } else { NEXT };
            for chain in world.chains(first, link, self.taken) {
                let mut overlay = Overlay { taken: self.taken | chain.footprint, ..start.clone() };
                let fits = match chunk {
                    Chunk::Cell(cell) if chain.cells.len() == 1 => {
                        cell.fields.iter().zip(chain.cells[0]).all(|(term, value)| overlay.equate(term, value))
                    }
                    Chunk::Segment(segment) => overlay.link(segment, &chain) && overlay.measure(segment, &chain.cells),
                    _ => false,
                };
                overlays.extend(fits.then_some(overlay));
            }
            if matches!(chunk, Chunk::Freed(_)) && (world.freed & !self.taken) >> first & 1 == 1 {
                overlays.push(Overlay { taken: self.taken | 1 << first, ..start });
            }
        }
        overlays
    }

    fn link(&mut self, segment: &Segment, chain: &Chain) -> bool {
        self.points(segment.end, chain.cells[chain.cells.len() - 1][segment.link])
            && segment.back.is_none_or(|back| {
                chain.is_doubly_linked
                    && self.points(back.before, chain.cells[0][back.field])
                    && self.points(back.last, chain.last)
            })
    }

    fn measure(&mut self, segment: &Segment, cells: &[Fields]) -> bool {
        let summary = &segment.summary;
        let broken = summary.orders.iter().filter(|(field, order, _)| !is_ordered(cells, *field, *order));
        self.facts.extend(broken.map(|(_, _, when)| when.negated()));
        for (measure, term) in &summary.measures {
            let value = measured(measure, cells, |prop| self.indicator(prop));
            self.facts.push(Pure::equal(term, &value));
        }
        self.equate(&summary.len, cells.len() as i64)
    }

    fn indicator(&mut self, prop: Pure) -> Term {
        self.spare_symbols += 1;
        let term = Term::var(Sym(FIRST_SPARE_SYMBOL + self.spare_symbols));
        self.facts.push(indicates(&term, &prop));
        term
    }

    fn allows(&self, facts: &[Pure]) -> bool {
        let known = |sym| self.value(sym).map_or_else(|| Term::var(sym), Term::constant);
        let question = Pure::all(self.facts.iter().chain(facts).map(|fact| fact.substitute(known)));
        // The solver's tables are as long as the greatest symbol.
        let open = question.vars();
        let question = question.substitute(|sym| Term::var(Sym(open.partition_point(|&other| other < sym) as u32)));
        let answer = Solver::new().check_with(&question);
        assert!(answer != Answer::Unknown, "the solver gave up on {question:?}");
        answer == Answer::Sat
    }
}

/// The measure of these cells. `indicator` says what one cell adds to a count.
pub fn measured(measure: &Measure, cells: &[Fields], mut indicator: impl FnMut(Pure) -> Term) -> Term {
    let column = |field: &usize| cells.iter().map(|cell| cell[*field]).collect::<Vec<_>>().into_iter();
    match measure {
        Measure::Min(field) => Term::constant(column(field).min().unwrap()),
        Measure::Max(field) => Term::constant(column(field).max().unwrap()),
        Measure::Sum(field) => Term::constant(column(field).sum::<i64>()),
        Measure::Count(predicate) => cells.iter().fold(Term::zero(), |count, cell| {
            let value = |sym| field_of(sym).map_or_else(|| Term::var(sym), |field| Term::constant(cell[field]));
            &count + &indicator(predicate.substitute(value))
        }),
    }
}

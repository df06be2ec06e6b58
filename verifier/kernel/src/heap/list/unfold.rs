//! The ways to cut a segment. The cases of each together have exactly the models of the state that was split.

use sepal_ir::graph::StructId;

use super::{Back, Segment};
use crate::heap::chunk::{Address, Cell, Chunk, Measure, Pure, Summary, Term};
use crate::heap::measure::measure_cell;
use crate::heap::prover::Prover;
use crate::heap::state::State;
use crate::heap::unfold::{Cases, End, remainder};

impl Prover<'_> {
    /// ```text
    /// list(x, y, S)  <=>  node(x, y) with S of that cell  ||  node(x, z) * list(z, y, S') with S == cell + S'
    /// ```
    /// and likewise from the back.
    pub(super) fn unfold_segment(&mut self, state: State, segment: &Segment, end: End) -> Cases {
        let alone = Pure::at_most(&segment.summary.len, &Term::constant(1));
        let mut cases = Cases::new();
        if alone == Pure::True {
            cases.push(self.only_cell(state, segment));
            return cases;
        }
        if self.allows(&state, &alone) {
            cases.push(self.only_cell(state.clone(), segment));
        }
        cases.retain(|case| segment.summary.measures.is_empty() || self.feasible(case));
        let longer = self.cell_and_rest(state, segment, end);
        if self.feasible(&longer) {
            cases.push(longer);
        }
        cases
    }

    fn only_cell(&mut self, mut state: State, segment: &Segment) -> State {
        let cell = self.first_cell(&mut state, segment);
        state.put(Chunk::Cell(cell.clone()));
        let mut facts = vec![Pure::equal(&segment.summary.len, &Term::constant(1))];
        for (measure, value) in &segment.summary.measures {
            facts.push(Pure::equal(value, &measure_cell(&mut state, &cell.fields, measure)));
        }
        state.record(Pure::all(facts));
        if let Some(back) = segment.back.filter(|back| back.last != segment.first) {
            state.rename(back.last, segment.first);
        }
        state
    }

    fn cell_and_rest(&mut self, mut state: State, segment: &Segment, end: End) -> State {
        let (front, rear) = halves(&mut state, segment, end);
        let (single, mut rest) = if end == End::Front { (front, rear) } else { (rear, front) };
        let cell = self.first_cell(&mut state, &single);
        // Both chunks are in place before the cell is measured, for predicates that compare pointers.
        // Whether the rest's first cell is its last is read off its length, so that must be right already.
        rest.summary.len = segment.summary.len.clone().plus(-1);
        state.put(Chunk::Cell(cell.clone()));
        state.put(Chunk::Segment(rest.clone()));
        let measures = segment.summary.measures.iter();
        let measures = measures.map(|(m, _)| (m.clone(), measure_cell(&mut state, &cell.fields, m))).collect();
        let part = Summary { len: Term::constant(1), measures, orders: Vec::new() };
        rest.summary = remainder(&mut state, &segment.summary, &part, end);
        state.record(rest.summary.single_lemmas());
        state.put(Chunk::Segment(rest));
        state
    }

    /// A segment's first cell, as if it were the only one.
    fn first_cell(&self, state: &mut State, segment: &Segment) -> Cell {
        let types = self.program.structs[segment.of].fields.iter().map(|field| field.ty);
        let fields = types.enumerate().map(|(field, ty)| match segment.back {
            _ if field == segment.link => segment.end.term(),
            Some(back) if field == back.field => back.before.term(),
            _ => state.fresh(ty),
        });
        Cell { of: segment.of, at: segment.first, fields: fields.collect() }
    }

    /// Splits a chunk at its first cell that satisfies `predicate`. Each case comes with that cell's address, or
    /// with `None` when the chunk has no such cell.
    pub fn split_at_first(&mut self, mut state: State, at: Address, predicate: &Pure) -> Vec<(State, Option<Address>)> {
        let measure = Measure::Count(predicate.clone());
        let none = Pure::at_most(&self.measure(&mut state, &[at], &measure), &Term::zero());
        let mut cases: Vec<_> = self.restrict(state.clone(), &none).map(|state| (state, None)).into_iter().collect();
        let Some(state) = self.restrict(state, &none.negated()) else { return cases };
        let mut starts = Vec::new();
        if let Some(Chunk::Segment(segment)) = state.chunk(at) {
            let mut later = state.clone();
            let rest = split(&mut later, segment);
            let skipped = self.measure(&mut later, &[at], &measure);
            starts.extend(self.restrict(later, &Pure::at_most(&skipped, &Term::zero())).map(|later| (later, rest)));
        }
        starts.insert(0, (state, at));
        for (state, start) in starts {
            for mut case in self.unfold(state, start, End::Front) {
                let found = Pure::below(&Term::zero(), &self.measure(&mut case, &[start], &measure));
                cases.extend(self.restrict(case, &found).map(|case| (case, Some(start))));
            }
        }
        cases
    }
}

impl State {
    /// ```text
    /// dlist(a, w, z, y) along f and back along g  <=>  dlist(z, y, a, w) along g and back along f
    /// ```
    /// The cells are the same, so only their orders change. Turns the segments whose backward link `is_wanted`.
    pub fn turn_along(&mut self, is_wanted: impl Fn(StructId, usize) -> bool) {
        let segments = self.chunks().filter_map(Chunk::as_segment);
        let backward = segments
            .filter_map(|it| it.back.filter(|back| is_wanted(it.of, back.field)).map(|back| (it.clone(), back)));
        for (Segment { of, link, first, end, mut summary, .. }, back) in backward.collect::<Vec<_>>() {
            summary.orders.iter_mut().for_each(|(_, order, _)| *order = order.reversed());
            let turned = Some(Back { field: link, before: end, last: first });
            self.release(&[first]);
            let (link, first, end) = (back.field, back.last, back.before);
            self.put(Chunk::Segment(Segment { of, link, first, end, back: turned, summary }));
        }
    }
}

/// Cuts a segment of two or more cells at any point. Returns the address of the second part.
fn split(state: &mut State, segment: &Segment) -> Address {
    let (mut front, mut rear) = cut(segment, state.fresh_address(), state.fresh_address());
    front.summary.len = state.fresh_int();
    front.summary.measures.iter_mut().for_each(|(_, value)| *value = state.fresh_int());
    rear.summary = remainder(state, &segment.summary, &front.summary, End::Front);
    state.record(front.summary.lemmas().and(rear.summary.lemmas()));
    let second = rear.first;
    state.put(Chunk::Segment(front));
    state.put(Chunk::Segment(rear));
    second
}

/// The links of a segment cut so that the part at `single` is one cell.
fn halves(state: &mut State, segment: &Segment, single: End) -> (Segment, Segment) {
    match (single, segment.back) {
        (End::Front, _) => cut(segment, segment.first, state.fresh_address()),
        (End::Back, Some(back)) => cut(segment, state.fresh_address(), back.last),
        (End::Back, None) => cut(segment, segment.first, state.fresh_address()),
    }
}

/// The links of a segment cut between the cells at `last` and `next`. Both parts still have the whole's summary.
fn cut(segment: &Segment, last: Address, next: Address) -> (Segment, Segment) {
    let front = Segment { end: next, back: segment.back.map(|back| Back { last, ..back }), ..segment.clone() };
    let rear = Segment { first: next, back: segment.back.map(|back| Back { before: last, ..back }), ..segment.clone() };
    (front, rear)
}

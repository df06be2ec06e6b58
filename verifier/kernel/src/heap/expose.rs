//! Brings the cells that an invariant keeps apart out of their segments, by case splits that lose no model.

use sepal_ir::graph::{Condition, StructId, Type, Var};

use super::chunk::{Address, Chunk, Measure, Pure};
use super::prover::Prover;
use super::state::State;

/// The fields along which the cells of a struct form lists.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Links {
    pub forward: usize,
    pub backward: Option<usize>,
}

/// Which variables and cells an invariant speaks of.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Exposure {
    /// In order. The others are forgotten.
    pub vars: Vec<(Var, Type)>,
    /// Variables whose cells stay cells.
    pub pins: Vec<Var>,
    /// In each list of the struct, the first cell that satisfies the condition stays a cell.
    pub markers: Vec<(StructId, Condition)>,
    /// What its segments are measured by: the extremes of these fields, and the counts of these conditions.
    pub extremes: Vec<(StructId, usize)>,
    pub counts: Vec<(StructId, Condition)>,
    /// For each struct; `None` for one that forms no lists.
    pub links: Vec<Option<Links>>,
}

/// A case of a state, with the addresses of the cells that must stay cells.
type Exposed = (State, Vec<Address>);

impl Prover<'_> {
    pub fn expose(&mut self, mut state: State, exposure: &Exposure) -> Vec<Exposed> {
        state.retain_vars(|var| exposure.vars.binary_search_by_key(&var, |(v, _)| *v).is_ok());
        for &(var, ty) in exposure.vars.iter().filter(|(_, ty)| !ty.is_pointer()) {
            state.read(var, ty);
        }
        let mut cases = Vec::new();
        let mut pending = vec![state];
        while let Some(state) = pending.pop() {
            let pinned = exposure.pins.iter().filter_map(|&var| Address::symbolic(state.get(var)?));
            let pinned: Vec<Address> = pinned.collect();
            let folded = pinned.iter().find(|&&address| state.chunk(address).and_then(Chunk::shape).is_some());
            match folded.copied().or_else(|| named_last(&state, exposure)) {
                Some(address) if self.proceed().is_ok() => pending.extend(self.materialise(state, address)),
                _ => cases.push((state, pinned)),
            }
        }
        for (of, condition) in &exposure.markers {
            let Some(links) = exposure.links[*of] else { continue };
            for (state, kept) in std::mem::take(&mut cases) {
                match state.predicate(condition) {
                    Some(predicate) => self.mark(state, kept, *of, links, &predicate, &mut cases),
                    None => cases.push((state, kept)),
                }
            }
        }
        cases
    }

    /// Gives each segment the measures of the exposure. Their lemmas may show that the state has no model, in which
    /// case the invariant rightly has no case for it.
    pub fn name_measures(&mut self, state: &mut State, exposure: &Exposure) {
        let extremes = exposure.extremes.iter().map(|&(of, field)| (of, Measure::Min(field)));
        let counts = exposure.counts.iter().filter_map(|(of, it)| Some((*of, Measure::Count(state.predicate(it)?))));
        let measures: Vec<(StructId, Measure)> = extremes.chain(counts).collect();
        let shapes: Vec<_> = state.chunks().filter_map(Chunk::shape).map(|it| (it.of(), it.root())).collect();
        for (of, first) in shapes {
            for (_, measure) in measures.iter().filter(|(measured, _)| *measured == of) {
                self.measure(state, &[first], measure);
            }
        }
    }

    /// Walks each list from its head to its first cell that satisfies `predicate`.
    fn mark(
        &mut self,
        state: State,
        kept: Vec<Address>,
        of: StructId,
        links: Links,
        predicate: &Pure,
        out: &mut Vec<Exposed>,
    ) {
        let mut pending = vec![(lists(&state, of, links), state, kept)];
        while let Some((mut lists, state, kept)) = pending.pop() {
            lists.retain(|list| !list.is_empty());
            let Some(at) = lists.last_mut().and_then(Vec::pop).filter(|_| self.proceed().is_ok()) else {
                out.push((state, kept));
                continue;
            };
            // A cell that is kept anyway may be a dummy head, whose fields mean nothing.
            if kept.contains(&at) {
                pending.push((lists, state, kept));
                continue;
            }
            for (case, found) in self.split_at_first(state, at, predicate) {
                let remaining = lists[..lists.len() - usize::from(found.is_some())].to_vec();
                pending.push((remaining, case, kept.iter().copied().chain(found).collect()));
            }
        }
    }
}

/// The last cell of a doubly-linked segment, if something other than a backward link points to it.
fn named_last(state: &State, exposure: &Exposure) -> Option<Address> {
    state.chunks().any(|chunk| matches!(chunk, Chunk::Segment(segment) if segment.back.is_some())).then_some(())?;
    let stored = state.chunks().flat_map(|chunk| {
        let backward = chunk.of().and_then(|of| exposure.links[of]?.backward);
        match chunk {
            Chunk::Cell(cell) => {
                let forward = cell.fields.iter().enumerate().filter(|(field, _)| Some(*field) != backward);
                forward.filter_map(|(_, value)| Address::symbolic(value)).collect()
            }
            Chunk::Segment(segment) => vec![segment.end],
            Chunk::Freed(_) => Vec::new(),
        }
    });
    let mut pointers = state.vars().iter().filter_map(|(_, value)| Address::symbolic(value)).chain(stored);
    pointers.find(|&address| state.owner(address).is_some_and(|owner| owner != address))
}

/// The lists of a struct that variables and other structs' cells lead to, each last chunk first. A list that runs
/// into another ends there.
fn lists(state: &State, of: StructId, links: Links) -> Vec<Vec<Address>> {
    let named = state.vars().iter().filter_map(|(_, value)| Address::symbolic(value));
    let headers = named.clone().filter_map(|address| state.chunk(address)).filter(|chunk| chunk.of() != Some(of));
    let roots: Vec<Address> = named.clone().chain(headers.flat_map(Chunk::pointers)).collect();
    let walk = |root: Address, seen: &[Vec<Address>]| {
        let mut list = Vec::new();
        let mut at = Some(root);
        while let Some(chunk) = at.and_then(|at| state.chunk(at)).filter(|chunk| chunk.of() == Some(of)) {
            if list.contains(&chunk.address()) || seen.iter().any(|other| other.contains(&chunk.address())) {
                break;
            }
            list.push(chunk.address());
            at = chunk.next(links.forward);
        }
        list.reverse();
        list
    };
    // A root that no other root reaches is a head; in a ring, the first root is.
    let reach: Vec<Vec<Address>> = roots.iter().map(|&root| walk(root, &[])).collect();
    let upstream = |a: usize, b: usize| reach[a].contains(&roots[b]) && !reach[b].contains(&roots[a]);
    let mut lists = Vec::new();
    for head in (0..roots.len()).filter(|&root| !(0..roots.len()).any(|other| upstream(other, root))) {
        lists.push(walk(roots[head], &lists));
    }
    lists
}

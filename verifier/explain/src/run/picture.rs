//! Draws a state, and writes it as a formula. In a large heap, long chains that no variable is near become segments.

use rustc_hash::FxHashMap;
use sepal_ir::graph::{Program, Role, Type, Variable};
use sepal_run::interpret::datum::Datum;
use sepal_run::interpret::state::{State, Status};

use super::words::value;
use crate::report::{Block, BlockKind, Picture, Slot};

/// A heap with at most this many cells is drawn cell by cell.
const SMALL_HEAP: usize = 16;
const SHORTEST_SEGMENT: usize = 3;
const MOST_BLOCKS: usize = 64;
const MOST_VARIABLES: usize = 48;

/// Cells that are drawn as one block.
struct Chain {
    first: usize,
    last: usize,
    length: usize,
}

pub(super) fn depict(program: &Program, state: &State) -> (Picture, String) {
    let locals = program.procedures[state.top.procedure].locals.iter().zip(&state.slots[state.top.base..]);
    let in_scope = program.globals.iter().zip(&state.globals).chain(locals);
    let mut variables: Vec<_> =
        in_scope.filter(|(it, datum)| it.role == Role::Named && **datum != Datum::Unset).collect();
    variables.drain(..variables.len().saturating_sub(MOST_VARIABLES));
    let chains = chains(program, state, &variables);
    let blocks = chains.iter().flat_map(|chain| [(chain.first, chain.first), (chain.last, chain.first)]).collect();
    let scene = Scene { program, state, variables, chains, blocks };
    (scene.picture(), scene.formula())
}

pub(super) fn pointee(ty: Type, datum: &Datum) -> Option<usize> {
    datum.known_address().filter(|&address| ty.is_pointer() && address != 0)
}

fn chains(program: &Program, state: &State, variables: &[(&Variable, &Datum)]) -> Vec<Chain> {
    let heap = &state.heap;
    let single = |cell| Chain { first: cell, last: cell, length: 1 };
    if heap.live_count() <= SMALL_HEAP {
        return heap.live_from(1).map(single).collect();
    }
    let next = |cell| {
        let link = program.links(heap.struct_of(cell)).next()?;
        heap.fields(cell)[link].known_address().filter(|&next| heap.is_live(next))
    };
    // A cell may lie inside a segment if exactly one cell leads to it, it leads on, and no variable is near.
    let mut entries = vec![0_u8; heap.end()];
    heap.live_from(1).filter_map(next).for_each(|cell| entries[cell] = entries[cell].saturating_add(1));
    let named = variables.iter().filter_map(|(it, datum)| pointee(it.ty, datum)).filter(|&cell| heap.is_live(cell));
    named.clone().chain(named.clone().filter_map(next)).for_each(|cell| entries[cell] = 0);
    let is_plain = |cell: &usize| entries[*cell] == 1 && next(*cell).is_some();

    // What the variables reach comes first, in case there is no room for the rest.
    let (mut chains, mut is_drawn) = (Vec::new(), vec![false; heap.end()]);
    for start in named.chain(heap.live_from(1).filter(|cell| !is_plain(cell))).chain(heap.live_from(1)) {
        let mut cursor = Some(start);
        while let Some(first) = cursor.filter(|&cell| !is_drawn[cell] && chains.len() < MOST_BLOCKS) {
            let plain = std::iter::successors(Some(first), |&cell| next(cell).filter(|&next| next != first));
            let mut cells: Vec<usize> = plain.take_while(|cell| is_plain(cell) && !is_drawn[*cell]).collect();
            if cells.len() < SHORTEST_SEGMENT {
                cells = vec![first];
            }
            cells.iter().for_each(|&cell| is_drawn[cell] = true);
            chains.push(Chain { first, last: cells[cells.len() - 1], length: cells.len() });
            cursor = next(cells[cells.len() - 1]);
        }
    }
    chains
}

struct Scene<'a> {
    program: &'a Program,
    state: &'a State,
    variables: Vec<(&'a Variable, &'a Datum)>,
    chains: Vec<Chain>,
    /// From the first and the last cell of each chain to its first.
    blocks: FxHashMap<usize, usize>,
}

impl Scene<'_> {
    /// The name, type and value of each field that a block shows: of a segment, only its forward link.
    fn fields(&self, chain: &Chain) -> impl Iterator<Item = (&str, Type, &Datum)> {
        let (heap, is_cell) = (&self.state.heap, chain.length == 1);
        let link = self.program.links(heap.struct_of(chain.last)).next();
        let fields = self.program.structs[heap.struct_of(chain.last)].fields.iter().zip(heap.fields(chain.last));
        let shown = fields.enumerate().filter(move |(index, _)| is_cell || link == Some(*index));
        shown.map(|(_, (field, datum))| (field.name.as_str(), field.ty, datum))
    }

    fn picture(&self) -> Picture {
        let (heap, mut freed) = (&self.state.heap, Vec::new());
        let mut slot = |name: &str, ty, datum: &Datum| {
            let target = pointee(ty, datum).and_then(|cell| match heap.status(cell) {
                Status::Freed => {
                    freed.push(cell);
                    Some(cell)
                }
                _ => self.blocks.get(&cell).copied(),
            });
            Slot { name: name.into(), value: value(ty, datum), target: target.map(|cell| format!("#{cell}")) }
        };
        let block = |cell: usize, kind, fields, clauses| {
            let type_name = self.program.structs[heap.struct_of(cell)].name.clone();
            Block { id: format!("#{cell}"), kind, type_name, fields, clauses }
        };
        let variables =
            self.variables.iter().map(|(variable, datum)| slot(&variable.name, variable.ty, datum)).collect();
        let mut blocks = Vec::new();
        for chain in &self.chains {
            let fields = self.fields(chain).map(|(name, ty, datum)| slot(name, ty, datum)).collect();
            blocks.push(match chain.length {
                1 => block(chain.first, BlockKind::Cell, fields, Vec::new()),
                length => block(chain.first, BlockKind::Segment, fields, vec![format!("len == {length}")]),
            });
        }
        freed.sort_unstable();
        freed.dedup();
        blocks.extend(freed.into_iter().map(|cell| block(cell, BlockKind::Freed, Vec::new(), Vec::new())));
        Picture { variables, blocks }
    }

    /// An address goes by the first variable that holds it; `#3` without one is `a3'`.
    fn formula(&self) -> String {
        let term = |ty, datum: &Datum| match pointee(ty, datum) {
            None => value(ty, datum),
            Some(cell) => {
                let holder = self.variables.iter().find(|(it, held)| pointee(it.ty, held) == Some(cell));
                holder.map_or_else(|| format!("a{cell}'"), |(variable, _)| variable.name.clone())
            }
        };
        let part = |chain: &Chain| {
            let head = term(Type::Pointer(0), &Datum::address(chain.first));
            let fields: String = self.fields(chain).map(|(_, ty, datum)| format!(", {}", term(ty, datum))).collect();
            match chain.length {
                1 => format!("node({head}{fields})"),
                length => format!("list({head}{fields}, len == {length})"),
            }
        };
        let values = self.variables.iter().map(|(variable, datum)| (&variable.name, term(variable.ty, datum)));
        let mut parts: Vec<String> =
            values.filter(|(name, term)| *name != term).map(|(name, term)| format!("{name} == {term}")).collect();
        if !self.chains.is_empty() {
            parts.push(self.chains.iter().map(part).collect::<Vec<_>>().join(" * "));
        }
        if parts.is_empty() { "emp".into() } else { parts.join(" && ") }
    }
}

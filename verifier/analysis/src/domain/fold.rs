//! Folding: which chunks of a state become one segment, and the canonical shape that results.

use sepal_ir::graph::{Program, StructId, Var};
use sepal_kernel::heap::{Address, Back, Chunk, Exposure, Links, State};
use smallvec::SmallVec;

/// A heap without its integers, with addresses numbered in the order in which a walk from the variables meets them.
/// States that differ only in the lengths and the contents of their lists have equal shapes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Shape {
    pub pointers: Vec<(Var, Address)>,
    pub pieces: Vec<Piece>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Piece {
    /// With its pointer fields in order.
    Cell {
        of: StructId,
        at: Address,
        pointers: SmallVec<[Address; 2]>,
    },
    Segment {
        of: StructId,
        link: usize,
        first: Address,
        end: Address,
        back: Option<Back>,
    },
    Freed(Address),
}

/// A shape, and where its parts are in the state that was folded.
pub struct Folded {
    pub shape: Shape,
    /// For each piece, the addresses of its chunks.
    pub chains: Vec<Vec<Address>>,
    /// Pointers that are not known to lead to a chunk, as the shape and the state name them.
    pub loose: Vec<(Address, Address)>,
}

impl Piece {
    pub fn address(&self) -> Address {
        match *self {
            Piece::Cell { at, .. } | Piece::Freed(at) | Piece::Segment { first: at, .. } => at,
        }
    }
}

/// Chunks that become one piece.
struct Run {
    chunks: Vec<usize>,
    doubly_linked: bool,
}

/// A list whose backward links break more often than this is folded as singly linked.
const MAX_DOUBLY_LINKED_RUNS: usize = 2;

struct Folder<'a> {
    program: &'a Program,
    state: &'a State,
    links: &'a [Option<Links>],
    /// By the chunk's position: whether it stays a cell.
    kept: Vec<bool>,
    runs: Vec<Run>,
    run_of: Vec<Option<usize>>,
    /// The runs in the order of their pieces. Piece `i` starts at address `2i` and may name `2i + 1` as its last.
    order: Vec<usize>,
    piece_of: Vec<Option<usize>>,
    loose: Vec<(Address, Address)>,
    forgotten: usize,
}

/// Folds `state`, in which the cells at `pinned` stay cells. Chunks that no variable reaches are dropped, unless
/// leaks are checked.
pub fn fold(program: &Program, state: &State, exposure: &Exposure, pinned: &[Address]) -> Folded {
    let count = state.chunk_count();
    let mut folder = Folder {
        program,
        state,
        links: &exposure.links,
        kept: vec![false; count],
        runs: Vec::new(),
        run_of: vec![None; count],
        order: Vec::new(),
        piece_of: Vec::new(),
        loose: Vec::new(),
        forgotten: 0,
    };
    let roots: Vec<Address> = state.vars().iter().filter_map(|(_, value)| Address::symbolic(value)).collect();
    folder.choose_cells(&roots, pinned);
    folder.find_runs(&roots);
    folder.number(&roots);
    let pointers = exposure.vars.iter().filter(|(_, ty)| ty.is_pointer());
    let pointers = pointers.filter_map(|&(var, _)| Some((var, folder.name(Address::of(state.get(var)?))))).collect();
    let pieces = (0..folder.order.len()).map(|piece| folder.piece(piece)).collect();
    let chain = |&run: &usize| folder.runs[run].chunks.iter().map(|&chunk| state.chunk_at(chunk).address()).collect();
    Folded { shape: Shape { pointers, pieces }, chains: folder.order.iter().map(chain).collect(), loose: folder.loose }
}

impl Folder<'_> {
    fn links_of(&self, chunk: usize) -> Option<Links> {
        self.links[self.state.chunk_at(chunk).of()?]
    }

    /// A cell stays one if it is pinned, is no list cell, or is named and points to a cell of another struct.
    fn choose_cells(&mut self, roots: &[Address], pinned: &[Address]) {
        for (position, chunk) in self.state.chunks().enumerate() {
            let foreign = |pointer: &Address| {
                self.state.chunk(*pointer).is_some_and(|other| other.of().is_some_and(|of| Some(of) != chunk.of()))
            };
            self.kept[position] = match chunk {
                Chunk::Cell(cell) => {
                    self.links[cell.of].is_none()
                        || pinned.contains(&cell.at)
                        || (self.links.len() > 1 && roots.contains(&cell.at) && chunk.pointers().iter().any(foreign))
                }
                Chunk::Segment(_) => false,
                Chunk::Freed(_) => true,
            };
        }
    }

    /// The pointers of a chunk that folding can keep: those that must stay the start of a piece, and its backward link.
    fn exits(&self, chunk: usize) -> (SmallVec<[Address; 2]>, Option<Address>) {
        let links = self.links_of(chunk);
        let backward = links.and_then(|links| links.backward);
        let before = backward.and_then(|field| self.state.chunk_at(chunk).back(field)).map(|back| back.before);
        let forward = match self.state.chunk_at(chunk) {
            Chunk::Cell(cell) if self.kept[chunk] => {
                let fields = cell.fields.iter().enumerate().filter(|(field, _)| Some(*field) != backward);
                fields.filter_map(|(_, value)| Address::symbolic(value)).collect()
            }
            other => links.and_then(|links| other.next(links.forward)).into_iter().collect(),
        };
        (forward, before)
    }

    fn holder(&self, address: Address) -> Option<usize> {
        self.state.position(self.state.owner(address)?)
    }

    /// Groups the reachable chunks into maximal paths that nothing points into.
    fn find_runs(&mut self, roots: &[Address]) {
        let count = self.state.chunk_count();
        let (mut reached, mut incoming) = (vec![false; count], vec![0usize; count]);
        let mut pending: Vec<usize> = roots.iter().filter_map(|&root| self.holder(root)).collect();
        pending.iter().for_each(|&chunk| incoming[chunk] = 2);
        if self.program.check_leaks {
            pending.extend((0..count).filter(|&chunk| self.state.chunk_at(chunk).of().is_some()));
        }
        while let Some(chunk) = pending.pop() {
            if !std::mem::replace(&mut reached[chunk], true) {
                let (forward, before) = self.exits(chunk);
                for next in forward.into_iter().filter_map(|address| self.holder(address)) {
                    incoming[next] += if self.kept[chunk] { 2 } else { 1 };
                    pending.push(next);
                }
                pending.extend(before.and_then(|address| self.holder(address)));
            }
        }
        let is_head: Vec<bool> = (0..count).map(|chunk| self.kept[chunk] || incoming[chunk] != 1).collect();
        // What is left after the heads are rings that nothing points into.
        for head in (0..count).filter(|&chunk| is_head[chunk]).chain(0..count) {
            if reached[head] && self.run_of[head].is_none() {
                let follow = |&chunk: &usize| {
                    let next = self.state.chunk_at(chunk).next(self.links_of(chunk)?.forward)?;
                    self.state.position(next).filter(|&next| !is_head[next] && next != head && !self.kept[chunk])
                };
                self.add_runs(std::iter::successors(Some(head), follow).collect());
            }
        }
    }

    fn add_runs(&mut self, path: Vec<usize>) {
        let backward = self.links_of(path[0]).and_then(|links| links.backward).filter(|_| !self.kept[path[0]]);
        let back = |chunk: usize| self.state.chunk_at(chunk).back(backward?);
        let linked = |a: &usize, b: &usize| back(*a).zip(back(*b)).is_some_and(|(a, b)| a.last == b.before);
        let doubly_linked =
            path.iter().all(|&chunk| back(chunk).is_some()) && path.chunk_by(linked).count() <= MAX_DOUBLY_LINKED_RUNS;
        let runs: Vec<Vec<usize>> =
            if doubly_linked { path.chunk_by(linked).map(<[_]>::to_vec).collect() } else { vec![path] };
        for chunks in runs {
            chunks.iter().for_each(|&chunk| self.run_of[chunk] = Some(self.runs.len()));
            self.runs.push(Run { chunks, doubly_linked });
        }
    }

    /// The run that a backward link leads to, if it is to one of its ends, and whether that is its named last cell.
    fn run_before(&self, address: Address) -> Option<(usize, bool)> {
        let index = self.run_of[self.holder(address)?]?;
        let run = &self.runs[index];
        let last = run.chunks[run.chunks.len() - 1];
        let back = self.links_of(last).and_then(|links| self.state.chunk_at(last).back(links.backward?));
        let is_last = run.doubly_linked && back.is_some_and(|back| back.last == address);
        (is_last || self.state.chunk_at(run.chunks[0]).address() == address).then_some((index, is_last))
    }

    /// Orders the runs depth first from the variables, so that the pieces of a list are neighbours.
    fn number(&mut self, roots: &[Address]) {
        self.piece_of = vec![None; self.runs.len()];
        let mut pending: Vec<usize> = Vec::new();
        if self.program.check_leaks {
            pending.extend(
                (0..self.runs.len()).rev().filter(|&run| self.state.chunk_at(self.runs[run].chunks[0]).of().is_some()),
            );
        }
        pending.extend(roots.iter().rev().filter_map(|&root| self.run_of[self.holder(root)?]));
        while let Some(index) = pending.pop() {
            if self.piece_of[index].is_none() {
                self.piece_of[index] = Some(self.order.len());
                self.order.push(index);
                let Run { chunks, doubly_linked } = &self.runs[index];
                let before = self.exits(chunks[0]).1.filter(|_| *doubly_linked || self.kept[chunks[0]]);
                pending.extend(before.and_then(|address| self.run_before(address)).map(|(run, _)| run));
                let forward = self.exits(chunks[chunks.len() - 1]).0;
                pending.extend(forward.iter().rev().filter_map(|&address| self.run_of[self.holder(address)?]));
            }
        }
    }

    fn unused_name(&self) -> Address {
        Address::numbered(2 * self.order.len() + self.loose.len() + self.forgotten)
    }

    /// The shape's name for a pointer that a variable or a forward link holds.
    fn name(&mut self, address: Address) -> Address {
        if address == Address::NIL {
            return address;
        }
        if let Some(piece) = self.state.position(address).and_then(|chunk| self.piece_of[self.run_of[chunk]?]) {
            return Address::numbered(2 * piece);
        }
        self.loose.iter().find(|(_, known)| *known == address).map(|(name, _)| *name).unwrap_or_else(|| {
            let name = self.unused_name();
            self.loose.push((name, address));
            name
        })
    }

    /// The shape's name for a backward link. One into the middle of a piece is forgotten.
    fn name_before(&mut self, address: Address) -> Address {
        match self.run_before(address).and_then(|(run, is_last)| Some((self.piece_of[run]?, is_last))) {
            Some((piece, is_last)) => Address::numbered(2 * piece + usize::from(is_last)),
            None if self.holder(address).is_none() => self.name(address),
            None => {
                let name = self.unused_name();
                self.forgotten += 1;
                name
            }
        }
    }

    fn piece(&mut self, piece: usize) -> Piece {
        let Run { ref chunks, doubly_linked } = self.runs[self.order[piece]];
        let (first, last) = (chunks[0], chunks[chunks.len() - 1]);
        let (state, at, links) = (self.state, Address::numbered(2 * piece), self.links_of(first));
        let backward = links.and_then(|links| links.backward);
        match (state.chunk_at(first), state.chunk_at(first).of().zip(links)) {
            (Chunk::Cell(cell), _) if self.kept[first] => {
                let fields = self.program.structs[cell.of].fields.iter().zip(&cell.fields).enumerate();
                let pointers = fields.filter(|(_, (field, _))| field.ty.is_pointer()).map(|(field, (_, value))| {
                    if Some(field) == backward {
                        self.name_before(Address::of(value))
                    } else {
                        self.name(Address::of(value))
                    }
                });
                Piece::Cell { of: cell.of, at, pointers: pointers.collect() }
            }
            (chunk, Some((of, Links { forward: link, .. }))) => {
                let end = state.chunk_at(last).next(link).map_or(Address::NIL, |end| self.name(end));
                let back = backward.filter(|_| doubly_linked).and_then(|field| chunk.back(field));
                let last = Address::numbered(2 * piece + 1);
                let back = back.map(|back| Back { before: self.name_before(back.before), last, ..back });
                Piece::Segment { of, link, first: at, end, back }
            }
            _ => Piece::Freed(at),
        }
    }
}

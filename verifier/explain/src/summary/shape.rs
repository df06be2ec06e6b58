//! The spatial part of one case of a summary: the strongest that a skeleton can say of some of its members.

use rustc_hash::FxHashMap;
use sepal_ir::graph::StructId;
use sepal_kernel::heap::{Address, Chunk};

use super::scene::Scene;
use super::skeleton::{Chain, Placement, Point, Skeleton};

pub struct Shape {
    /// The pointer names, each with its value.
    pub roots: Vec<(usize, Point)>,
    pub blocks: Vec<Block>,
    /// For each point, its address in each member. No two points agree in all of them.
    pub addresses: Vec<Vec<Address>>,
    pub cases: Vec<usize>,
}

pub struct Block {
    pub of: StructId,
    pub at: Point,
    pub kind: Kind,
    /// Of a list whose last cell has a name: that, and what the name is where the list is empty.
    pub last: Option<[Point; 2]>,
    /// What it is made of in each member.
    pub chains: Vec<Chain>,
}

pub enum Kind {
    /// With the value of each field that is a pointer.
    Cell(Vec<Option<Point>>),
    List {
        end: Point,
        may_be_empty: bool,
    },
    Doubly {
        before: Point,
        last: Point,
        end: Point,
    },
}

impl Shape {
    pub fn new(scene: &Scene, roots: &[usize], skeleton: &Skeleton, members: &[&Placement]) -> Shape {
        let nil = vec![Address::NIL; members.len()];
        let (mut addresses, mut known) = (vec![nil.clone()], FxHashMap::from_iter([(nil, 0)]));
        let mut intern = |values: Vec<Address>| {
            *known.entry(values).or_insert_with_key(|values| {
                addresses.push(values.clone());
                addresses.len() - 1
            })
        };
        let points: Vec<Point> =
            (0..skeleton.points).map(|point| intern(members.iter().map(|it| it.addresses[point]).collect())).collect();
        let mut blocks = Vec::new();
        for (index, piece) in skeleton.pieces.iter().enumerate() {
            let chains: Vec<Chain> = members.iter().map(|member| member.chains[index].clone()).collect();
            let cell = |member: &&Placement| match member.chains[index].as_slice() {
                [only] if let Some(Chunk::Cell(cell)) = scene.cases[member.case].state.chunk(*only) => Some(cell),
                _ => None,
            };
            let pointer = |index: usize| points[piece.pointers[index].1];
            let kind = match (members.iter().map(cell).collect::<Option<Vec<_>>>(), piece.last) {
                _ if chains.iter().all(Chain::is_empty) => continue,
                (Some(cells), _) => {
                    let fields = scene.program.structs[piece.of].fields.iter().enumerate();
                    let values = |field: usize| cells.iter().map(|cell| Address::of(&cell.fields[field])).collect();
                    Kind::Cell(fields.map(|(index, it)| it.ty.is_pointer().then(|| intern(values(index)))).collect())
                }
                (None, Some(last)) => Kind::Doubly { before: pointer(1), last: points[last], end: pointer(0) },
                (None, None) => Kind::List { end: pointer(0), may_be_empty: chains.iter().any(Chain::is_empty) },
            };
            let last = piece.trailed.filter(|_| matches!(kind, Kind::List { .. })).map(|last| [points[last], 0]);
            blocks.push(Block { of: piece.of, at: points[piece.at], kind, last, chains });
        }
        let cells: Vec<Point> = blocks.iter().filter(|block| block.is_cell()).map(|block| block.at).collect();
        for Block { last, chains, .. } in &mut blocks {
            *last = last.and_then(|[last, _]| {
                let empty = (0..members.len()).filter(|&member| chains[member].is_empty());
                let agrees = |&other: &Point| empty.clone().all(|it| addresses[other][it] == addresses[last][it]);
                Some([last, [0].into_iter().chain(cells.iter().copied()).find(agrees)?])
            });
        }
        let roots = roots.iter().zip(&skeleton.roots).map(|(name, point)| (*name, points[*point])).collect();
        let cases = members.iter().map(|member| member.case).collect();
        Shape { roots, blocks: in_reading_order(blocks), addresses, cases }
    }

    /// Whether the shape says that the point is `nil`, is allocated, or starts or ends a list.
    pub fn is_anchored(&self, point: Point) -> bool {
        let is_last = |block: &Block| {
            matches!(block.kind, Kind::Doubly { last, .. } if last == point)
                || block.last.is_some_and(|[last, _]| last == point)
        };
        point == 0 || self.blocks.iter().any(|block| block.at == point || is_last(block))
    }

    /// The block that starts where this one ends.
    pub fn following(&self, block: usize) -> Option<usize> {
        let Block { of, kind: Kind::List { end, .. }, .. } = self.blocks[block] else { return None };
        self.blocks.iter().position(|other| other.at == end && other.of == of)
    }
}

impl Block {
    pub fn may_be_empty(&self) -> bool {
        self.chains.iter().any(Chain::is_empty)
    }

    pub fn is_cell(&self) -> bool {
        matches!(self.kind, Kind::Cell(_))
    }

    /// The points that it holds, in the order in which they are written.
    pub fn pointers(&self) -> Vec<Point> {
        match self.kind {
            Kind::Cell(ref fields) => fields.iter().flatten().copied().collect(),
            Kind::List { end, .. } => [end].into_iter().chain(self.last.into_iter().flatten()).collect(),
            Kind::Doubly { before, last, end } => vec![before, last, end],
        }
    }

    fn next(&self) -> Option<Point> {
        match self.kind {
            Kind::Cell(ref fields) => fields.iter().flatten().next().copied(),
            Kind::List { end, .. } | Kind::Doubly { end, .. } => Some(end),
        }
    }
}

/// Each list from its head to its end.
fn in_reading_order(mut blocks: Vec<Block>) -> Vec<Block> {
    let mut ordered: Vec<Block> = Vec::new();
    while !blocks.is_empty() {
        let is_head = |block: &Block| blocks.iter().all(|other| other.next() != Some(block.at));
        let next = ordered.last().and_then(Block::next);
        let continuing = blocks.iter().position(|block| Some(block.at) == next && is_head(block));
        let index = continuing.or_else(|| blocks.iter().position(is_head)).unwrap_or_default();
        ordered.push(blocks.remove(index));
    }
    ordered
}

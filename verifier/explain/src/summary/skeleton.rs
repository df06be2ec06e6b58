//! The pointer structure of a case as the names see it, and when one structure is a special case of another.

use rustc_hash::{FxHashMap, FxHashSet};
use sepal_ir::graph::{StructId, Type};
use sepal_kernel::heap::{Address, Chunk};
use smallvec::{SmallVec, smallvec};

use super::scene::{Case, Scene};

/// How much of the structure is looked at. Every lens gives a true picture.
#[derive(Clone)]
pub struct Lens<'a> {
    /// The pointer names that are shown.
    pub roots: Vec<usize>,
    pub folding: Folding,
    pub backward_links: bool,
    /// Roots that point to a single cell wherever they point to anything. Such a cell may end a `dlist`.
    pub tails: Vec<usize>,
    /// Cells that turned out not to be worth showing on their own.
    pub dull: &'a Cells,
}

/// Addresses, each with the case that it is in.
pub type Cells = FxHashSet<(usize, Address)>;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Folding {
    None,
    /// Only cells of which nothing special is known.
    Plain,
    /// Also those that no root points to.
    Unnamed,
    All,
}

/// An address of a skeleton. Zero is `nil`.
pub type Point = usize;
pub type Chain = SmallVec<[Address; 2]>;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Piece<P = Point> {
    pub of: StructId,
    pub at: P,
    /// Of a doubly-linked piece.
    pub last: Option<P>,
    /// The last cell of another piece, if a trailer points to it.
    pub trailed: Option<P>,
    /// The fields that lead out of it, with their values: the forward link, then the backward one, then others.
    pub pointers: SmallVec<[(usize, P); 2]>,
    pub is_single: bool,
    /// A cell that must not be taken for a list.
    pub is_rigid: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Skeleton {
    /// One for each root of the lens.
    pub roots: Vec<Point>,
    /// Each starts or ends at a root, or where an earlier one points.
    pub pieces: Vec<Piece>,
    pub points: usize,
    /// Whether a doubly-linked piece may be empty too.
    pub is_abridged: bool,
}

/// Where the points and the pieces of a skeleton are in a case.
#[derive(Clone)]
pub struct Placement {
    pub case: usize,
    pub addresses: Vec<Address>,
    pub chains: Vec<Chain>,
}

type Run = (Piece<Address>, Chain);

struct Folder<'a> {
    scene: &'a Scene<'a>,
    index: usize,
    case: &'a Case,
    lens: &'a Lens<'a>,
    roots: Vec<Address>,
    /// The cells of trailers.
    trailed: Vec<Address>,
}

impl Skeleton {
    pub fn of(scene: &Scene, index: usize, lens: &Lens) -> (Skeleton, Placement) {
        let case = &scene.cases[index];
        let roots: Vec<Address> = lens.roots.iter().map(|&root| Address::of(&case.values[root])).collect();
        let trailed = scene.trailers.as_ref().map(|trailers| trailers.cells(case)).unwrap_or_default();
        let folder = Folder { scene, index, case, lens, roots, trailed };
        let mut runs = folder.reached(case.state.chunks().filter_map(|chunk| folder.run(chunk)).collect());
        if lens.folding > Folding::None && runs.len() > 1 {
            runs = folder.reached(folder.fold(runs));
        }
        let mut addresses = vec![Address::NIL];
        let mut points = FxHashMap::from_iter([(Address::NIL, 0)]);
        let mut point = |address: Address| {
            *points.entry(address).or_insert_with(|| {
                addresses.push(address);
                addresses.len() - 1
            })
        };
        let roots = folder.roots.iter().map(|&root| point(root)).collect();
        let numbered =
            runs.into_iter().map(|(Piece { of, at, last, trailed, pointers, is_single, is_rigid }, chain)| {
                let (at, last, trailed) = (point(at), last.map(&mut point), trailed.map(&mut point));
                let pointers = pointers.iter().map(|&(field, value)| (field, point(value))).collect();
                (Piece { of, at, last, trailed, pointers, is_single, is_rigid }, chain)
            });
        let (pieces, chains) = numbered.unzip();
        let skeleton = Skeleton { roots, pieces, points: addresses.len(), is_abridged: scene.trailers.is_some() };
        (skeleton, Placement { case: index, addresses, chains })
    }

    pub fn loose_roots(&self) -> usize {
        let is_held = |root: Point| {
            let holds = |it: &Piece| {
                it.at == root || it.last.or(it.trailed) == Some(root) || it.pointers.iter().any(|to| to.1 == root)
            };
            root == 0 || self.pieces.iter().any(holds)
        };
        self.roots.iter().filter(|&&root| !is_held(root)).count()
    }

    /// A way to see `special` as this skeleton with some lists empty: the image of each point and each piece.
    pub fn embed(&self, special: &Skeleton) -> Option<Embedding> {
        let mut found = Embedding { points: smallvec![None; self.points], pieces: SmallVec::new() };
        found.points[0] = Some(0);
        self.roots.iter().zip(&special.roots).all(|(own, other)| found.bind(*own, *other)).then_some(())?;
        self.extend(special, found)
    }

    fn extend(&self, special: &Skeleton, found: Embedding) -> Option<Embedding> {
        let unplaced = special.pieces.len() - found.pieces.iter().flatten().count();
        (unplaced <= self.pieces.len() - found.pieces.len()).then_some(())?;
        let Some(piece) = self.pieces.get(found.pieces.len()) else { return Some(found) };
        let (start, end) = (found.points[piece.at], piece.last.or(piece.trailed).and_then(|last| found.points[last]));
        let is_there =
            |it: &Piece| start.map_or_else(|| end.is_some() && it.last.or(it.trailed) == end, |start| it.at == start);
        let image = special.pieces.iter().position(is_there).filter(|index| !found.pieces.contains(&Some(*index)));
        let occupied = image.and_then(|index| {
            let mut found = found.clone();
            found.pieces.push(Some(index));
            found.cover(piece, &special.pieces[index]).then(|| self.extend(special, found))?
        });
        occupied.or_else(|| {
            (!piece.is_rigid && (self.is_abridged || (start.is_some() && piece.last.is_none()))).then_some(())?;
            let mut found = found;
            found.pieces.push(None);
            let is_empty = found.unite(piece.at, piece.pointers[0].1)
                && piece.last.is_none_or(|last| found.unite(last, piece.pointers[1].1));
            is_empty.then(|| self.extend(special, found))?
        })
    }
}

#[derive(Clone)]
pub struct Embedding {
    points: SmallVec<[Option<Point>; 12]>,
    pieces: SmallVec<[Option<usize>; 8]>,
}

impl Embedding {
    fn bind(&mut self, own: Point, image: Point) -> bool {
        *self.points[own].get_or_insert(image) == image
    }

    /// Gives both points the image that one has.
    fn unite(&mut self, a: Point, b: Point) -> bool {
        self.points[a].or(self.points[b]).is_some_and(|image| self.bind(a, image) && self.bind(b, image))
    }

    fn cover(&mut self, piece: &Piece, image: &Piece) -> bool {
        let fits = if piece.is_rigid { image.is_single } else { image.is_single || image.last.is_none() };
        let is_doubly_linked = piece.last.is_some() && !piece.is_rigid;
        piece.of == image.of
            && (fits || is_doubly_linked)
            && self.bind(piece.at, image.at)
            && piece.last.is_none_or(|last| image.last.is_some_and(|other| self.bind(last, other)))
            && piece.trailed.is_none_or(|last| image.trailed.is_some_and(|other| self.bind(last, other)))
            && piece.pointers.iter().all(|(field, value)| {
                image.pointers.iter().any(|(other, target)| other == field && self.bind(*value, *target))
            })
    }

    /// From a placement of the special skeleton to one of the general.
    pub fn lift(&self, placement: &Placement) -> Placement {
        let addresses = self.points.iter().map(|point| placement.addresses[point.unwrap_or_default()]);
        let chains = self.pieces.iter().map(|piece| piece.map(|piece| placement.chains[piece].clone()));
        Placement {
            case: placement.case,
            addresses: addresses.collect(),
            chains: chains.map(Option::unwrap_or_default).collect(),
        }
    }
}

impl Folder<'_> {
    /// `None` for a chunk that the language cannot describe.
    fn run(&self, chunk: &Chunk) -> Option<Run> {
        let (of, at) = (chunk.of()?, chunk.address());
        let mut links = self.scene.program.links(of);
        let (forward, backward) = (links.next(), links.next().filter(|_| self.lens.backward_links));
        let back = backward.and_then(|field| chunk.back(field));
        let mut pointers = SmallVec::new();
        if let Some(field) = forward {
            pointers.push((field, chunk.next(field)?));
        }
        pointers.extend(back.map(|back| (back.field, back.before)));
        let (last, trailed) = (back.map(|back| back.last), Some(at).filter(|at| self.trailed.contains(at)));
        let mut piece = Piece { of, at, last, trailed, pointers, is_single: false, is_rigid: forward.is_none() };
        if let Chunk::Cell(cell) = chunk {
            let is_named = self.roots.contains(&at);
            let keeps = self.lens.folding < if is_named { Folding::All } else { Folding::Unnamed };
            let fields = self.scene.program.structs[of].fields.iter().zip(&cell.fields).enumerate();
            for (index, (field, value)) in fields {
                let is_link = field.ty == Type::Pointer(of);
                let is_other = field.ty.is_pointer() && Some(index) != forward && Some(index) != backward;
                let target = Address::of(value);
                let matters = !is_link && target != Address::NIL && self.case.state.is_known(target);
                if is_other && (forward.is_none() || (matters && (keeps || is_named))) {
                    piece.pointers.push((index, target));
                    piece.is_rigid = true;
                }
            }
            piece.is_single = true;
            let is_notable = self.case.notable.binary_search_by_key(&at, |(notable, _)| *notable).is_ok();
            piece.is_rigid |= keeps && is_notable && !self.lens.dull.contains(&(self.index, at));
        }
        Some((piece, smallvec![at]))
    }

    /// The runs that the roots reach, in the order of a walk that takes whole lists from their heads.
    fn reached(&self, runs: Vec<Run>) -> Vec<Run> {
        let mut holder: FxHashMap<Address, usize> = FxHashMap::default();
        for (index, (piece, _)) in runs.iter().enumerate() {
            holder.extend([piece.at].into_iter().chain(piece.last.or(piece.trailed)).map(|address| (address, index)));
        }
        let mut runs: Vec<Option<Run>> = runs.into_iter().map(Some).collect();
        let mut pending: Vec<Address> = self.roots.iter().rev().copied().collect();
        let mut reached = Vec::new();
        while let Some(address) = pending.pop() {
            if let Some(run) = holder.get(&address).and_then(|&index| runs[index].take()) {
                pending.extend(run.0.pointers.iter().rev().map(|(_, value)| *value));
                reached.push(run);
            }
        }
        reached
    }

    /// Joins neighbours where nothing else points between them.
    fn fold(&self, runs: Vec<Run>) -> Vec<Run> {
        let mut references: FxHashMap<Address, usize> = FxHashMap::default();
        for (piece, _) in &runs {
            let is_back = |index: usize| index == 1 && piece.last.is_some();
            let trails = |field| self.scene.trailers.as_ref().is_some_and(|it| it.fields.contains(&(piece.of, field)));
            let forward =
                piece.pointers.iter().enumerate().filter(|(index, (field, _))| !is_back(*index) && !trails(*field));
            forward.for_each(|(_, (_, value))| *references.entry(*value).or_default() += 1);
        }
        let starts: FxHashMap<Address, usize> = runs.iter().map(|(piece, _)| piece.at).zip(0..).collect();
        let named = |address: Address| self.lens.roots.iter().zip(&self.roots).filter(move |(_, it)| **it == address);
        let is_tail = |root: (&usize, _)| self.lens.tails.contains(root.0);
        let is_trailer = |root: (&usize, _)| self.scene.trailers.as_ref().is_some_and(|it| it.names.contains(root.0));
        let successor = |(piece, _): &Run| {
            let index =
                *starts.get(&piece.pointers.first().filter(|_| !piece.is_rigid && piece.trailed.is_none())?.1)?;
            let next = &runs[index].0;
            let is_linked = next.last.is_some() && piece.last == Some(next.pointers[1].1);
            let keeps_links = is_linked || next.last.is_none() || piece.last.is_none();
            let is_unnamed = named(next.at).all(|root| (is_linked && is_tail(root)) || is_trailer(root))
                && piece.last.is_none_or(|last| named(last).all(|root| piece.is_single && !is_tail(root)));
            // A header may point to the last cell of a doubly-linked list.
            let is_last = is_linked && next.is_single && next.pointers[0].1 == Address::NIL;
            let links_to_it = |(other, _): &&Run| other.of == next.of && other.pointers[0].1 == next.at;
            let is_shared = references[&next.at] > 1 && !(is_last && runs.iter().filter(links_to_it).count() == 1);
            let is_private = next.of == piece.of && !next.is_rigid && next.at != piece.at && !is_shared;
            (is_private && is_unnamed && (keeps_links || self.lens.folding == Folding::All)).then_some(index)
        };
        let successors: Vec<Option<usize>> = runs.iter().map(successor).collect();
        let mut is_head = vec![true; runs.len()];
        successors.iter().flatten().for_each(|&index| is_head[index] = false);
        let joined = (0..runs.len()).filter(|&head| is_head[head]).map(|head| {
            let (mut piece, mut chain) = runs[head].clone();
            for index in std::iter::successors(successors[head], |&index| successors[index]) {
                let next = &runs[index].0;
                let is_linked = next.last.is_some() && piece.last == Some(next.pointers[1].1);
                piece.last = next.last.filter(|_| is_linked);
                piece.pointers.truncate(1 + usize::from(is_linked));
                (piece.pointers[0], piece.trailed, piece.is_single) = (next.pointers[0], next.trailed, false);
                chain.push(next.at);
            }
            (piece, chain)
        });
        joined.collect()
    }
}

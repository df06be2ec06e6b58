//! Candidates from an interpolant: its atoms, lifted from one shape's coordinates to elements of the multiset.
//!
//! | The interpolant has | It calls for |
//! | --- | --- |
//! | a measure that is not kept | that measure |
//! | a count or a length beside a counter or another size | the exact number |
//! | three exact numbers in an atom, or one in a disjunction | sums of sizes; with `!=`, parities |
//! | in a disjunction, an atom about variables, a count or a length | cases by that test, presence or single cells |
//! | in a disjunction, a value in a segment | its first cell, or the presence of that value |
//! | a field of a cell that was folded | that cell or the one before it, the value's count, or the field's order |
//! | two cells' values added up | the field's sum |
//! | no atom, so that the shape alone excludes the path | lengths, or the cells that have names |

use sepal_ir::arith::{Atom, Prop, Relation, Sym};
use sepal_ir::graph::{Condition, Expr, NodeId, Role, StructId, Var};
use sepal_kernel::flow::Op;
use sepal_kernel::heap::{Address, Chunk, State, int_index};

use super::candidates::{Candidates, Rank, Source};
use super::interpolant::Interpolant;
use super::preference::element;
use super::written::holding;
use crate::domain::{Coordinate, Dimension, Precision, Tracked};

/// An interpolant, and where it stands.
pub struct Lifting<'a> {
    pub interpolant: &'a Interpolant,
    /// What it may speak of, and what the abstraction kept.
    pub rich: &'a Precision,
    pub kept: &'a Precision,
    pub cut: NodeId,
    pub check: NodeId,
}

impl Candidates<'_> {
    /// For a fact that a join lost. Its constants are of use only if it `is_whole`: true of all that was joined.
    pub fn joined(&mut self, lifting: &Lifting, is_whole: bool) {
        let is_disjunction = lifting.interpolant.cubes.len() > 1;
        self.reading = Source::Interpolation;
        self.measures(lifting);
        for (atom, coordinates) in lifting.atoms() {
            if coordinates.iter().all(|&it| self.is_exact(lifting, it)) {
                self.mark(|it| *it == Tracked::Balance && (is_disjunction || coordinates.len() > 2));
                self.mark(|it| *it == Tracked::Parity && atom.relation() == Relation::Ne);
            }
            if !is_disjunction {
                continue;
            }
            if is_whole {
                lifting.condition(atom, None).into_iter().for_each(|test| self.test(test, &[lifting.cut], Rank::Tests));
                self.sought(&coordinates, lifting.check);
            }
            for (piece, of, field) in coordinates.iter().copied().filter_map(field_of) {
                let shape = &lifting.interpolant.of.space.shape;
                self.mark(|it| matches!(it, Tracked::Pin(var) if shape.pointers.contains(&(*var, shape.pieces[piece].address()))));
                if let [Coordinate::Dimension(Dimension::Var(var)), _] = coordinates[..] {
                    let vars = [var, Var::Field(field as u32)];
                    self.mark(|it| matches!(it, Tracked::Presence(own, it) if *own == of && it.vars() == vars));
                }
            }
            for coordinate in coordinates {
                match coordinate {
                    Coordinate::Dimension(Dimension::Count { count, .. }) => {
                        let (of, predicate) = lifting.rich.count(count);
                        self.mark(|it| *it == Tracked::Presence(of, predicate.clone()));
                    }
                    Coordinate::Dimension(Dimension::Length { of, .. }) => self.mark(|it| *it == Tracked::Singles(of)),
                    _ => {}
                }
            }
        }
    }

    /// For a fact about cells that were then folded. `arrived` is the state that had them.
    pub fn folded(&mut self, lifting: &Lifting, arrived: &State) {
        self.measures(lifting);
        let firsts = &lifting.interpolant.of.firsts;
        // A cell of which nothing is known, such as a dummy head, spoils the segment that it is folded into.
        let pins = |tracked: &Tracked, piece: usize| {
            let Tracked::Pin(var) = tracked else { return false };
            let Some(named) = arrived.get(*var).and_then(Address::symbolic) else { return false };
            named == firsts[piece] || arrived.chunk(named).is_some_and(|it| it.pointers().contains(&firsts[piece]))
        };
        for (atom, coordinates) in lifting.atoms() {
            for (piece, of, field) in coordinates.into_iter().filter_map(field_of) {
                self.mark(|it| pins(it, piece) || *it == Tracked::Bounds(of, field));
                self.mark(|it| matches!(it, Tracked::First(own, _) if *own == of));
                match lifting.condition(atom, Some(piece)).map(|predicate| predicate.vars()) {
                    Some(vars) => {
                        self.mark(|it| matches!(it, Tracked::Count(own, it) if *own == of && it.vars() == vars))
                    }
                    None => self.mark(|it| *it == Tracked::Order(of, field)),
                }
            }
        }
        if lifting.atoms().next().is_none() {
            let cells = (0..firsts.len()).filter(|&piece| matches!(arrived.chunk(firsts[piece]), Some(Chunk::Cell(_))));
            self.mark(|it| matches!(it, Tracked::Length(_)) || cells.clone().any(|piece| pins(it, piece)));
        }
    }

    /// Marks candidates as spoken of. An equation between two cells does not call for their order, nor any one fact
    /// for a marker, unless the backward formula gave a reason too.
    fn mark(&mut self, is_meant: impl Fn(&Tracked) -> bool) {
        for candidate in self.found.iter_mut().filter(|candidate| is_meant(&candidate.tracked)) {
            let is_size = matches!(candidate.tracked, Tracked::Length(_) | Tracked::ExactCount(..));
            if is_size || !matches!(candidate.rank, Rank::Wider | Rank::Markers) {
                (candidate.source, candidate.is_interpolated) = (candidate.source.min(Source::Interpolation), true);
            }
        }
    }

    fn is_counter(&self, coordinate: Coordinate) -> bool {
        matches!(coordinate, Coordinate::Dimension(Dimension::Var(var)) if self.sorts.sort(self.sorts.of_var(var)).counts)
    }

    fn is_exact(&self, Lifting { rich, kept, .. }: &Lifting, coordinate: Coordinate) -> bool {
        match coordinate {
            Coordinate::Dimension(Dimension::Length { of, .. }) => kept.has(&Tracked::Length(of)),
            Coordinate::Dimension(Dimension::Count { count, .. }) => {
                let (of, predicate) = rich.count(count);
                kept.has(&Tracked::ExactCount(of, predicate.clone()))
            }
            _ => self.is_counter(coordinate),
        }
    }

    /// Bounds on a field by a value that the program looks for stand for a cell that has that value.
    fn sought(&mut self, coordinates: &[Coordinate], check: NodeId) {
        let &[Coordinate::Dimension(Dimension::Var(var)), other] = coordinates else { return };
        let seeks = |op: &Op| {
            matches!(op, Op::Branch { condition: Prop::Atom(atom), .. }
                if atom.relation() != Relation::Le && atom.term().coefficient(var).is_some())
        };
        if let Some((_, of, field)) = field_of(other)
            && self.flow.var(var).role == Role::Named
            && !self.varies(var)
            && self.flow.ops().any(seeks)
        {
            let count = Tracked::Count(of, holding(field, &Expr::var(var)));
            self.add_from(Source::Interpolation, count, &[check], Rank::Values);
        }
    }

    fn measures(&mut self, lifting: &Lifting) {
        let has_counter = lifting.atoms().flat_map(|(_, coordinates)| coordinates).any(|it| self.is_counter(it));
        let mut has_size = false;
        for (atom, coordinates) in lifting.atoms() {
            let fields = coordinates
                .iter()
                .zip(atom.term().terms())
                .filter_map(|(it, (_, factor))| Some((field_of(*it)?, factor)));
            if let [((_, of, field), first), (_, second), ..] = fields.collect::<Vec<_>>()[..] {
                self.mark(|it| first == second && *it == Tracked::Sum(of, field));
            }
            for &coordinate in &coordinates {
                if let Some(measure) = element(coordinate, lifting.rich).filter(|it| !lifting.kept.keeps(it)) {
                    self.mark(|it| *it == measure);
                }
                match coordinate {
                    Coordinate::Dimension(Dimension::Count { count, .. }) => {
                        let (of, predicate) = lifting.rich.count(count);
                        let is_many = atom.term().offset().abs() > 1.into();
                        let is_exact = has_counter || coordinates.len() > 1 || is_many;
                        self.mark(|it| is_exact && *it == Tracked::ExactCount(of, predicate.clone()));
                        self.mark(|it| is_many && *it == Tracked::Count(of, predicate.clone()));
                        has_size |= is_exact;
                    }
                    Coordinate::Dimension(Dimension::Length { of, .. }) => {
                        self.mark(|it| *it == Tracked::Length(of));
                        has_size = true;
                    }
                    _ => {}
                }
            }
        }
        // A counter alone stands beside the size of the shape.
        self.mark(|it| has_counter && !has_size && matches!(it, Tracked::Length(_) | Tracked::Sum(..)));
    }
}

/// The piece, the struct and the field of a coordinate that is a value in the heap.
fn field_of(coordinate: Coordinate) -> Option<(usize, StructId, usize)> {
    match coordinate {
        Coordinate::Dimension(
            Dimension::Field { piece, of, field }
            | Dimension::Min { piece, of, field }
            | Dimension::Max { piece, of, field },
        ) => Some((piece, of, field)),
        _ => None,
    }
}

impl Lifting<'_> {
    fn coordinate(&self, sym: Sym) -> Option<Coordinate> {
        self.interpolant.of.space.coordinates().nth(int_index(sym))
    }

    fn atoms(&self) -> impl Iterator<Item = (&Atom<Sym>, Vec<Coordinate>)> {
        self.interpolant.cubes.iter().flatten().filter_map(|fact| match fact {
            Prop::Atom(atom) => Some((atom, atom.term().vars().filter_map(|sym| self.coordinate(sym)).collect())),
            _ => None,
        })
    }

    /// The atom as a condition on variables, and on the fields of the cell that is this piece.
    fn condition(&self, atom: &Atom<Sym>, cell: Option<usize>) -> Option<Condition> {
        let var = |sym| match self.coordinate(sym)? {
            Coordinate::Dimension(Dimension::Var(var)) => Some(var),
            Coordinate::Dimension(Dimension::Field { piece, field, .. }) if Some(piece) == cell => {
                Some(Var::Field(field as u32))
            }
            _ => None,
        };
        let is_closed = atom.term().vars().all(|sym| var(sym).is_some());
        is_closed.then(|| Prop::Atom(atom.clone()).substitute(|sym| var(sym).map_or_else(Expr::zero, Expr::var)))
    }
}

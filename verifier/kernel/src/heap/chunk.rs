//! The spatial predicates: cells, and shapes that summarise one or more cells.

use sepal_ir::arith::{Linear, Prop, Sym};
use sepal_ir::graph::{Order, StructId};
use smallvec::SmallVec;

use super::list::Segment;
use super::shape::Shape;

pub type Term = Linear<Sym>;
pub type Pure = Prop<Sym>;

/// Symbols from here on stand for the fields of the cell that a predicate speaks of. The solver never sees them.
const FIRST_FIELD: u32 = 1 << 31;

pub fn field_symbol(field: usize) -> Sym {
    Sym(FIRST_FIELD + field as u32)
}

pub fn field_of(sym: Sym) -> Option<usize> {
    sym.0.checked_sub(FIRST_FIELD).map(|field| field as usize)
}

/// Odd symbols are pointers; even ones are ints and bools.
pub fn is_address(sym: Sym) -> bool {
    sym.0 % 2 == 1 && sym.0 < FIRST_FIELD
}

/// The int symbol with this number.
pub fn int_symbol(index: usize) -> Sym {
    Sym(2 * index as u32)
}

pub fn int_index(sym: Sym) -> usize {
    sym.0 as usize / 2
}

/// A pointer value: `nil`, or a pointer symbol (which may itself turn out to be `nil`).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Address(u32);

impl Address {
    pub const NIL: Address = Address(0);

    pub fn numbered(index: usize) -> Address {
        Address(2 * index as u32 + 1)
    }

    /// The value of a pointer-typed term, which is a symbol or zero.
    pub fn of(term: &Term) -> Address {
        term.as_var().map_or(Address::NIL, |sym| Address(sym.0))
    }

    /// The pointer symbol that `term` is, if it is one.
    pub fn symbolic(term: &Term) -> Option<Address> {
        term.as_var().filter(|&sym| is_address(sym)).map(|sym| Address(sym.0))
    }

    pub fn symbol(self) -> Option<Sym> {
        (self != Address::NIL).then_some(Sym(self.0))
    }

    pub(super) fn substitute(self, value: &mut dyn FnMut(Sym) -> Term) -> Address {
        self.symbol().map_or(Address::NIL, |sym| Address::of(&value(sym)))
    }

    pub fn term(self) -> Term {
        self.symbol().map_or_else(Term::zero, Term::var)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Chunk {
    Cell(Cell),
    Segment(Segment),
    /// An address that was freed. It owns no cell, but differs from `nil` and from every other chunk's address.
    Freed(Address),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Cell {
    pub of: StructId,
    pub at: Address,
    pub fields: Vec<Term>,
}

/// What is known of a segment's cells. Each term is the exact value of its measure; the pure facts say what is
/// known of the term.
#[derive(Clone, Debug, PartialEq)]
pub struct Summary {
    pub len: Term,
    pub measures: Vec<(Measure, Term)>,
    /// The field is in this order whenever the proposition holds. Its `Min` and `Max` are among the measures.
    pub orders: Vec<(usize, Order, Pure)>,
}

/// A number that a non-empty sequence of cells has, and that concatenation determines from its parts.
#[derive(Clone, Debug, PartialEq)]
pub enum Measure {
    /// How many cells satisfy a predicate over [`field_symbol`]s and logical values.
    Count(Pure),
    Min(usize),
    Max(usize),
    Sum(usize),
}

impl Summary {
    pub fn get(&self, measure: &Measure) -> Option<&Term> {
        self.measures.iter().find(|(known, _)| known == measure).map(|(_, value)| value)
    }

    pub fn extremes(&self, field: usize) -> Option<(&Term, &Term)> {
        Some((self.get(&Measure::Min(field))?, self.get(&Measure::Max(field))?))
    }

    pub fn counts(&self) -> impl Iterator<Item = (&Pure, &Term)> {
        self.measures.iter().filter_map(|(measure, value)| match measure {
            Measure::Count(predicate) => Some((predicate, value)),
            Measure::Min(_) | Measure::Max(_) | Measure::Sum(_) => None,
        })
    }
}

/// A cell predicate with the symbols that are not fields replaced.
pub fn substitute_predicate(predicate: &Pure, mut value: impl FnMut(Sym) -> Term) -> Pure {
    predicate.substitute(|sym| if field_of(sym).is_some() { Term::var(sym) } else { value(sym) })
}

/// A cell predicate, said of a cell with these fields.
pub fn apply_predicate(predicate: &Pure, fields: &[Term]) -> Pure {
    predicate.substitute(|sym| field_of(sym).map_or_else(|| Term::var(sym), |field| fields[field].clone()))
}

impl Chunk {
    pub fn address(&self) -> Address {
        match self {
            Chunk::Cell(cell) => cell.at,
            Chunk::Segment(segment) => segment.root(),
            Chunk::Freed(at) => *at,
        }
    }

    /// The struct of its cells; `None` for a freed address.
    pub fn of(&self) -> Option<StructId> {
        match self {
            Chunk::Cell(cell) => Some(cell.of),
            Chunk::Segment(segment) => Some(segment.of()),
            Chunk::Freed(_) => None,
        }
    }

    /// The pointer symbols that are known to be stored in the chunk and to lead out of it.
    pub fn pointers(&self) -> SmallVec<[Address; 4]> {
        let mut pointers: SmallVec<[Address; 4]> = match self {
            Chunk::Cell(cell) => cell.fields.iter().filter_map(Address::symbolic).collect(),
            Chunk::Segment(segment) => segment.holes(),
            Chunk::Freed(_) => SmallVec::new(),
        };
        pointers.retain(|pointer| *pointer != Address::NIL);
        pointers
    }

    /// Replaces every symbol by a term; a pointer symbol's must be a pointer.
    pub fn substitute(&self, value: &mut impl FnMut(Sym) -> Term) -> Chunk {
        match self {
            Chunk::Freed(at) => Chunk::Freed(at.substitute(value)),
            Chunk::Cell(cell) => Chunk::Cell(Cell {
                of: cell.of,
                at: cell.at.substitute(value),
                fields: cell.fields.iter().map(|field| field.substitute(&mut *value)).collect(),
            }),
            Chunk::Segment(segment) => segment.substitute(value),
        }
    }
}

impl Summary {
    pub(super) fn substitute(&self, value: &mut dyn FnMut(Sym) -> Term) -> Summary {
        let measures = self.measures.iter().map(|(measure, term)| {
            let measure = match measure {
                Measure::Count(predicate) => Measure::Count(substitute_predicate(predicate, &mut *value)),
                Measure::Min(_) | Measure::Max(_) | Measure::Sum(_) => measure.clone(),
            };
            (measure, term.substitute(&mut *value))
        });
        let measures = measures.collect();
        let orders = self.orders.iter().map(|(field, order, when)| (*field, *order, when.substitute(&mut *value)));
        Summary { orders: orders.collect(), measures, len: self.len.substitute(&mut *value) }
    }
}

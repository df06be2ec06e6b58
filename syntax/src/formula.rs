//! Formulas, once their predicates and clauses have been told from calls and variables of the same names.

use std::ops::Range;

use crate::span::Span;
use crate::tree::{BinaryOp, ExprId};

#[derive(Debug)]
pub struct Formula {
    /// From the first keyword to the end of the last clause.
    pub span: Span,
    /// The locals that are this formula's own logical variables.
    pub logicals: Range<usize>,
    pub claim: Claim,
}

#[derive(Debug)]
pub enum Claim {
    /// A condition has this truth value.
    Fact(ExprId, bool),
    Emp,
    Predicate(Predicate),
    /// `*`, or `&&` with at most one spatial part.
    All(Vec<Claim>),
    Any(Vec<Claim>),
}

#[derive(Debug)]
pub struct Predicate {
    pub shape: Shape,
    /// The predicate as written. Its type is a pointer to the struct of its cells.
    pub call: ExprId,
    /// The arguments before the clauses.
    pub arguments: Vec<ExprId>,
    pub clauses: Vec<Clause>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Node,
    List,
    Segment,
    DoublyLinked,
}

#[derive(Debug)]
pub enum Clause {
    /// `{a, b}`
    Holds(Vec<ExprId>),
    /// The field, unless it is the first int field, and how each cell compares with the next.
    Sorted(Option<ExprId>, BinaryOp),
    All(ExprId),
    Compare(Aggregate, BinaryOp, ExprId),
}

#[derive(Clone, Copy, Debug)]
pub enum Aggregate {
    Length,
    Count(ExprId),
    /// Of this field.
    Sum(ExprId),
}

/// Notation that stands for a longer formula of the other kinds. It belongs to a call: see
/// [`Module::shorthand`](crate::Module::shorthand).
#[derive(Debug)]
#[non_exhaustive]
pub enum Shorthand {
    /// The doubly-linked predicate is a `dlseg`.
    MayBeEmpty,
    /// The list has the clause `last(cell)` or `last(cell, otherwise)`.
    Last { clause: ExprId, cell: ExprId, otherwise: Option<ExprId> },
    /// The list has the clause `via(cell)`. It `may_be_empty` if it is an `lseg` or a `dlseg`.
    Via { clause: ExprId, cell: ExprId, may_be_empty: bool },
    /// The fact is `overall(clauses...)`. Its type is a pointer to the struct of the cells.
    Overall(Vec<Clause>),
}

impl Claim {
    /// Whether it says anything about the heap.
    pub fn is_spatial(&self) -> bool {
        match self {
            Claim::Fact(..) => false,
            Claim::Emp | Claim::Predicate(_) => true,
            Claim::All(parts) | Claim::Any(parts) => parts.iter().any(Claim::is_spatial),
        }
    }
}

impl Shape {
    pub(crate) fn named(name: &str) -> Option<Shape> {
        match name {
            "node" => Some(Shape::Node),
            "list" => Some(Shape::List),
            "lseg" => Some(Shape::Segment),
            "dlist" | "dlseg" => Some(Shape::DoublyLinked),
            _ => None,
        }
    }

    /// The names of the arguments that point to its cells.
    pub(crate) fn pointers(self) -> &'static [&'static str] {
        match self {
            Shape::Node => &["address"],
            Shape::List | Shape::Segment => &["from", "to"],
            Shape::DoublyLinked => &["first", "before", "last", "after"],
        }
    }
}

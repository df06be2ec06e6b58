//! The formulas of `assert`, `invariant`, `requires` and `ensures`.

use super::{Condition, Expr, StructId, Var};
use crate::arith::Comparison;

/// `exists. case || case || ...`
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Formula {
    /// The logical variables that this formula binds: locals of the procedure in which it stands.
    pub exists: Vec<Var>,
    pub cases: Vec<SymbolicHeap>,
}

/// `pure && spatial * spatial * ...`. Without a spatial part it speaks of no cells.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SymbolicHeap {
    pub pure: Condition,
    pub spatial: Vec<Spatial>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Spatial {
    Node {
        of: StructId,
        address: Expr,
        fields: Vec<Expr>,
    },
    /// `list`, or `lseg` when it may be empty.
    List {
        of: StructId,
        from: Expr,
        to: Expr,
        may_be_empty: bool,
        clauses: Vec<Clause>,
    },
    DoublyLinked {
        of: StructId,
        first: Expr,
        before: Expr,
        last: Expr,
        after: Expr,
        clauses: Vec<Clause>,
    },
}

/// A fact about the cells of a list. In its conditions, [`Var::Field`] is a field of the cell.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Clause {
    /// `{a, b, b}`: one cell for each element holds it in `field`.
    Holds {
        field: usize,
        values: Vec<Expr>,
    },
    Sorted {
        field: usize,
        order: Order,
    },
    All(Condition),
    Compare(Aggregate, Comparison, Expr),
}

/// A number that a list of cells has.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Aggregate {
    Length,
    Count(Condition),
    Sum(usize),
}

/// How each cell's value compares with the next one's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Order {
    /// `sorted(.f)`
    Rising,
    /// `sorted(.f, <)`
    StrictlyRising,
    /// `sorted(.f, >=)`
    Falling,
    /// `sorted(.f, >)`
    StrictlyFalling,
}

impl Order {
    pub const ALL: [Order; 4] = [Order::Rising, Order::StrictlyRising, Order::Falling, Order::StrictlyFalling];

    /// The order of the same cells, read backwards.
    pub fn reversed(self) -> Order {
        match self {
            Order::Rising => Order::Falling,
            Order::StrictlyRising => Order::StrictlyFalling,
            Order::Falling => Order::Rising,
            Order::StrictlyFalling => Order::StrictlyRising,
        }
    }

    pub fn comparison(self) -> Comparison {
        match self {
            Order::Rising => Comparison::Le,
            Order::StrictlyRising => Comparison::Lt,
            Order::Falling => Comparison::Ge,
            Order::StrictlyFalling => Comparison::Gt,
        }
    }
}

impl Spatial {
    /// The struct of its cells.
    pub fn of(&self) -> StructId {
        let (Spatial::Node { of, .. } | Spatial::List { of, .. } | Spatial::DoublyLinked { of, .. }) = self;
        *of
    }

    /// How many of the struct's links it follows: none for a cell.
    pub fn links(&self) -> usize {
        match self {
            Spatial::Node { .. } => 0,
            Spatial::List { .. } => 1,
            Spatial::DoublyLinked { .. } => 2,
        }
    }

    /// A cell has none.
    pub fn clauses(&self) -> &[Clause] {
        match self {
            Spatial::List { clauses, .. } | Spatial::DoublyLinked { clauses, .. } => clauses,
            Spatial::Node { .. } => &[],
        }
    }

    /// `None` for a cell.
    pub fn clauses_mut(&mut self) -> Option<&mut Vec<Clause>> {
        match self {
            Spatial::List { clauses, .. } | Spatial::DoublyLinked { clauses, .. } => Some(clauses),
            Spatial::Node { .. } => None,
        }
    }

    /// The variables in its clauses, with repetitions. The cell's fields are left out.
    pub fn vars_of_clauses(&self) -> Vec<Var> {
        let mut vars = Vec::new();
        for clause in self.clauses() {
            match clause {
                Clause::Holds { values, .. } => vars.extend(values.iter().flat_map(Expr::vars)),
                Clause::Sorted { .. } => {}
                Clause::All(condition) => vars.extend(condition.vars()),
                Clause::Compare(aggregate, _, bound) => {
                    vars.extend(bound.vars());
                    if let Aggregate::Count(condition) = aggregate {
                        vars.extend(condition.vars());
                    }
                }
            }
        }
        vars.retain(|var| !matches!(var, Var::Field(_)));
        vars
    }

    /// All but the clauses.
    pub fn arguments(&self) -> Vec<&Expr> {
        match self {
            Spatial::Node { address, fields, .. } => [address].into_iter().chain(fields).collect(),
            Spatial::List { from, to, .. } => vec![from, to],
            Spatial::DoublyLinked { first, before, last, after, .. } => vec![first, before, last, after],
        }
    }
}

impl Formula {
    pub fn emp() -> Formula {
        Formula { exists: Vec::new(), cases: vec![SymbolicHeap { pure: Condition::True, spatial: Vec::new() }] }
    }
}

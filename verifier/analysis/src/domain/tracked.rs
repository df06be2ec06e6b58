//! The elements of the multiset that parameterises the abstraction.

use sepal_ir::graph::{Condition, NodeId, StructId, Var};

/// Something that abstraction would forget, and keeps once it is in the multiset.
/// In a cell predicate, [`Var::Field`] is a field of the cell.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Tracked {
    /// Bounds on how many cells satisfy the predicate, up to the number of times that this is in the multiset.
    Count(StructId, Condition),
    /// The same number exactly, related linearly to counters and other exact numbers.
    ExactCount(StructId, Condition),
    /// Which parts of the heap have such a cell, in every combination that occurs.
    Presence(StructId, Condition),
    /// Those combinations are cases, each with linear facts of its own.
    Cases,
    /// In each list, the first cell that satisfies the predicate is not folded.
    First(StructId, Condition),
    Length(StructId),
    /// For each segment, whether it is a single cell is a case distinction.
    Singles(StructId),
    Sum(StructId, usize),
    /// The least and the greatest value of a field.
    Bounds(StructId, usize),
    /// Whether a field is sorted, and its bounds.
    Order(StructId, usize),
    /// The cell that the variable points to is not folded.
    Pin(Var),
    /// A case distinction on variables.
    Test(Condition),
    /// A case distinction on whether counters and exact numbers are even.
    Parity,
    /// Inequalities between sums of exact numbers and counters.
    Balance,
    /// A variable that is assigned once is tracked even before it is.
    Early(Var),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Element {
    pub tracked: Tracked,
    /// Nodes at which it is needed. Its variables are kept on the way there, under the names that they have earlier.
    pub anchors: Vec<NodeId>,
    /// The checks that need it. On the way there it is in force wherever its variables are live.
    pub checks: Vec<NodeId>,
    /// The number of the refinement that added it; `None` for a hint.
    pub cause: Option<usize>,
}

impl Element {
    /// An element that no refinement added, and that is not yet in force anywhere.
    pub fn hint(tracked: Tracked) -> Element {
        Element { tracked, anchors: Vec::new(), checks: Vec::new(), cause: None }
    }
}

impl Tracked {
    pub fn condition(&self) -> Option<&Condition> {
        match self {
            Tracked::Count(_, condition)
            | Tracked::ExactCount(_, condition)
            | Tracked::Presence(_, condition)
            | Tracked::First(_, condition)
            | Tracked::Test(condition) => Some(condition),
            _ => None,
        }
    }

    /// The same kind of element about another condition.
    pub fn with_condition(&self, condition: Condition) -> Tracked {
        match *self {
            Tracked::Count(of, _) => Tracked::Count(of, condition),
            Tracked::ExactCount(of, _) => Tracked::ExactCount(of, condition),
            Tracked::Presence(of, _) => Tracked::Presence(of, condition),
            Tracked::First(of, _) => Tracked::First(of, condition),
            Tracked::Test(_) => Tracked::Test(condition),
            ref other => other.clone(),
        }
    }

    /// The program variables that it speaks of.
    pub fn vars(&self) -> Vec<Var> {
        match self {
            Tracked::Pin(var) | Tracked::Early(var) => vec![*var],
            _ => {
                self.condition().into_iter().flat_map(Condition::vars).filter(|v| !matches!(v, Var::Field(_))).collect()
            }
        }
    }
}

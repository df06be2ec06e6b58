//! What might be worth tracking, and how good the evidence is.

use sepal_ir::arith::{Prop, Relation};
use sepal_ir::graph::{Condition, NodeId, StructId, Type, Var};
use sepal_kernel::flow::Flow;

use crate::domain::{Sorts, Tracked};

/// Past these many, only the few candidates that name no value and no cell are added.
const MAX_CANDIDATES: usize = 400;

/// Where an element of the multiset came from. The later, the less it was derived.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Source {
    /// The formula that was abduced backwards from the fault speaks of it.
    Abduction,
    /// An interpolant between the states of a join and the rest of the path does.
    Interpolation,
    /// It was copied from a formula in the text.
    Written,
    /// It was one of several things to try.
    Guess,
}

impl Source {
    /// The stable name that reports use.
    pub fn code(self) -> &'static str {
        match self {
            Source::Abduction => "abduction",
            Source::Interpolation => "interpolation",
            Source::Written => "written",
            Source::Guess => "guess",
        }
    }
}

/// The order in which candidates are tried: those that are likely to matter and that add no cases come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    /// What the backward formula says of cells.
    Contents,
    /// One more copy of a value.
    Again,
    /// Values that the forward state has in the cells that are folded, or that variables' tests bring in.
    Values,
    /// The cell of a moving pointer whose successor is tested: it belongs with the cells that are done.
    Lookahead,
    /// Order and bounds of a field that the program compares.
    Ordering,
    /// Two tracked tests of one cell together.
    Products,
    /// Exact numbers, where the path depends on a counter.
    Sizes,
    /// The first cell with a key, where the path depends on that cell's other fields.
    Keyed,
    /// The cells after which a list is appended.
    Joints,
    /// The cells that the backward formula reads through variables.
    Cells,
    /// Cells and values that only a dead variable or a ghost still names.
    Ghosts,
    /// Any other cell that has a name.
    Named,
    /// Counts and exact numbers with less evidence.
    Wider,
    Markers,
    /// From here on they help only where joining lost the fact.
    Presence,
    Tests,
    Balance,
    Parity,
    Singles,
    Cases,
    /// Read off the whole program's text.
    Text,
}

#[derive(Clone, Debug)]
pub struct Candidate {
    pub tracked: Tracked,
    pub anchors: Vec<NodeId>,
    pub rank: Rank,
    pub source: Source,
    /// Whether the interpolant speaks of it.
    pub is_interpolated: bool,
}

pub struct Candidates<'a> {
    pub flow: &'a Flow<'a>,
    pub sorts: &'a Sorts,
    /// The rank of exact numbers.
    pub sizes: Rank,
    /// Whether a formula failed for its lengths alone.
    pub lacks_only_lengths: bool,
    /// What is being read.
    pub reading: Source,
    pub found: Vec<Candidate>,
}

impl<'a> Candidates<'a> {
    pub fn new(flow: &'a Flow<'a>, sorts: &'a Sorts) -> Self {
        Candidates {
            flow,
            sorts,
            sizes: Rank::Wider,
            lacks_only_lengths: false,
            reading: Source::Guess,
            found: Vec::new(),
        }
    }

    pub fn add(&mut self, tracked: Tracked, anchors: &[NodeId], rank: Rank) {
        // The other ranks are variations on what was read.
        let is_read = matches!(rank, Rank::Contents | Rank::Cells | Rank::Named | Rank::Tests);
        self.add_from(if is_read { self.reading } else { Source::Guess }, tracked, anchors, rank);
    }

    pub fn add_from(&mut self, source: Source, tracked: Tracked, anchors: &[NodeId], rank: Rank) {
        if self.found.len() >= MAX_CANDIDATES && (tracked.condition().is_some() || matches!(tracked, Tracked::Pin(_))) {
            return;
        }
        let is_interpolated = source == Source::Interpolation;
        let is_same =
            |known: &&mut Candidate| known.tracked == tracked && (known.rank == Rank::Again) == (rank == Rank::Again);
        match self.found.iter_mut().find(is_same) {
            Some(known) if rank == Rank::Text && known.rank != rank => {}
            Some(known) => {
                (known.rank, known.source) = (known.rank.min(rank), known.source.min(source));
                known.is_interpolated |= is_interpolated;
                for anchor in anchors {
                    known.anchors.extend((!known.anchors.contains(anchor)).then_some(anchor));
                }
            }
            None => self.found.push(Candidate { tracked, anchors: anchors.to_vec(), rank, source, is_interpolated }),
        }
    }

    pub fn pin(&mut self, var: Var, anchors: &[NodeId], rank: Rank) {
        if matches!(self.flow.var(var).ty, Type::Pointer(of) if self.sorts.forms_lists(of)) {
            self.add(Tracked::Pin(var), anchors, rank);
        }
    }

    /// A case distinction on ints. A counter gives a new one in each iteration, so the first on its variables is kept.
    pub fn test(&mut self, test: Condition, anchors: &[NodeId], rank: Rank) {
        let vars = test.vars();
        let is_number = |var: &Var| self.flow.var(*var).ty == Type::Int && !self.sorts.is_flag(*var);
        let is_known = |known: &Candidate| matches!(known.tracked, Tracked::Test(_)) && known.tracked.vars() == vars;
        if matches!(test, Prop::Atom(_))
            && vars.iter().all(is_number)
            && (self.reading == Source::Interpolation || !self.found.iter().any(is_known))
        {
            self.add(Tracked::Test(test.clone().min(test.negated())), anchors, rank.max(Rank::Tests));
        }
    }

    /// Whether the variable is assigned in more than one place, so that counts about its value do not last.
    pub fn varies(&self, var: Var) -> bool {
        !matches!(var, Var::Field(_)) && self.flow.ops().filter(|op| op.definitions().any(|v| v == var)).count() > 1
    }

    /// A bound on a field of every cell; `None` for one that no variable holds. If it moves it is kept as an extreme of
    /// the field, and else as a count. So is a bound on the field plus a variable, since extremes are only subtracted.
    pub fn bound(&mut self, of: StructId, field: usize, bound: Option<&Condition>, node: NodeId, rank: Rank) {
        let is_sum =
            |it: &Condition| matches!(it.as_atom().map(|it| it.term().terms()), Some([(_, a), (_, b)]) if a == b);
        let moves = bound.is_none_or(|it| !is_sum(it) && it.vars().into_iter().any(|var| self.varies(var)));
        self.add(Tracked::Bounds(of, field), &[], if moves { rank } else { rank.max(Rank::Ordering) });
        if let Some(bound) = bound {
            self.predicate(of, bound, node, if moves { rank.max(Rank::Wider) } else { rank });
        }
    }

    /// A predicate that some cell, or every cell, should satisfy.
    pub fn predicate(&mut self, of: StructId, predicate: &Condition, node: NodeId, rank: Rank) {
        let fields = &self.flow.program().structs[of].fields;
        let is_bool = |var: &Var| matches!(var, Var::Field(field) if fields[*field as usize].ty == Type::Bool);
        let counted = match predicate {
            Prop::True | Prop::False => return,
            Prop::Atom(atom) if atom.relation() == Relation::Ne && !predicate.vars().iter().any(is_bool) => {
                self.add(Tracked::Count(of, predicate.clone()), &[node], rank.max(Rank::Wider));
                self.add(Tracked::First(of, predicate.clone()), &[node], rank.max(Rank::Markers));
                predicate.negated()
            }
            Prop::Or(_) => predicate.negated(),
            _ => predicate.clone(),
        };
        self.add(Tracked::Count(of, counted.clone()), &[node], rank);
        if rank != Rank::Text {
            let source = if rank == Rank::Contents { self.reading } else { Source::Guess };
            self.add_from(source, Tracked::Count(of, counted.clone()), &[node], Rank::Again);
            self.add(Tracked::ExactCount(of, counted.clone()), &[node], rank.max(self.sizes));
            self.add(Tracked::Presence(of, counted.clone()), &[node], Rank::Presence);
            self.add(Tracked::First(of, counted), &[node], Rank::Markers);
        }
    }
}

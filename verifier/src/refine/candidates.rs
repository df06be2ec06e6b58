//! What might be worth tracking: read off the backward formulas, and off the formula whose check failed.

use super::backward::{Backward, Place, PlaceId};
use super::path::Path;
use crate::arith::{Prop, Relation};
use crate::domain::{Element, Tracked};
use crate::flow::{Action, Op};
use crate::graph::{
    Aggregate, Clause, Command, Condition, Expr, Fault, Formula, NodeId, Role, Spatial, StructId, Type, Var,
};
use crate::search::Search;

/// The order in which candidates are tried: likely and cheap ones first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    /// What the backward formula says of cells.
    Contents,
    /// One more copy of a value.
    Again,
    /// Exact numbers, where counters are about.
    Sizes,
    /// The cells that the backward formula reads through variables.
    Cells,
    /// Case distinctions on what the backward formula says of variables.
    Tests,
    Presence,
    /// More of the above, with less evidence.
    Wider,
    Balance,
    Markers,
    Singles,
    Parity,
    /// Read off the whole program's text.
    Text,
}

#[derive(Clone, Debug)]
pub struct Candidate {
    pub tracked: Tracked,
    pub anchors: Vec<NodeId>,
    pub rank: Rank,
}

pub struct Candidates<'a> {
    search: &'a Search<'a>,
    pub found: Vec<Candidate>,
}

/// What written invariants ask to be tracked.
pub fn hints(search: &Search) -> Vec<Element> {
    let mut elements = Vec::new();
    for &node in &search.flow.order {
        if let Op::Step(Action::Check(spec, Fault::Invariant), _) = &search.flow.nodes[node].op {
            let mut candidates = Candidates { search, found: Vec::new() };
            candidates.formula(&spec.formula, node, Rank::Contents);
            let wanted = candidates.found.into_iter().filter(|candidate| candidate.rank == Rank::Contents);
            elements.extend(wanted.map(|c| Element {
                tracked: c.tracked,
                anchors: c.anchors,
                checks: vec![node],
                cause: None,
            }));
        }
    }
    elements
}

impl<'a> Candidates<'a> {
    /// The candidates for a path whose abstraction number `loss` lost a fact.
    pub fn of_path(search: &'a Search<'a>, path: &Path, loss: usize, backward: &Backward) -> Self {
        let (flow, check) = (search.flow, path.check());
        let mut candidates = Candidates { search, found: Vec::new() };
        let (start, arrived) = &path.abstractions[loss];
        for step in (*start..path.nodes.len()).rev() {
            let node = path.nodes[step];
            let is_cut = search.cuts.index_of(node).is_some();
            if let Some(spec) = flow.nodes[node].op.spec() {
                candidates.formula(&spec.formula, node, if node == check { Rank::Contents } else { Rank::Sizes });
            }
            for condition in backward.before(step).iter().filter(|c| is_cut || !backward.before(step + 1).contains(c)) {
                candidates.condition(backward, condition, node, is_cut);
            }
        }
        // The cell that mattered may be one that only a dead variable still names.
        for (var, _) in arrived.vars().iter().filter(|(var, _)| flow.var(*var).role == Role::Named) {
            if !candidates.is_live(path.nodes[*start], *var) {
                candidates.pin(*var, &[check], Rank::Wider);
            }
        }
        for cut in path.abstractions[loss..].iter().filter_map(|(step, _)| search.cuts.index_of(path.nodes[*step])) {
            search.cuts.live[cut].iter().for_each(|&var| candidates.pin(var, &[], Rank::Wider));
        }
        candidates.shapes();
        candidates.text();
        let known = candidates.found.iter().map(|c| &c.tracked).chain(search.elements.iter().map(|e| &e.tracked));
        let unassigned = |var: &Var| flow.var(*var).once && arrived.get(*var).is_none();
        let early: Vec<Var> =
            known.filter(|t| matches!(t, Tracked::Count(..))).flat_map(Tracked::vars).filter(unassigned).collect();
        early.into_iter().for_each(|var| candidates.add(Tracked::Early(var), &[], Rank::Wider));
        candidates
    }

    fn is_live(&self, node: NodeId, var: Var) -> bool {
        self.search.cuts.index_of(node).is_some_and(|cut| self.search.cuts.live[cut].contains(&var))
    }

    fn has_counters(&self) -> bool {
        self.search.sorts.counters().next().is_some()
    }

    fn add(&mut self, tracked: Tracked, anchors: &[NodeId], rank: Rank) {
        let is_same =
            |known: &&mut Candidate| known.tracked == tracked && (known.rank == Rank::Again) == (rank == Rank::Again);
        match self.found.iter_mut().find(is_same) {
            Some(known) if rank == Rank::Text && known.rank != rank => {}
            Some(known) => {
                known.rank = known.rank.min(rank);
                known
                    .anchors
                    .extend(anchors.iter().filter(|anchor| !known.anchors.contains(anchor)).collect::<Vec<_>>());
            }
            None => self.found.push(Candidate { tracked, anchors: anchors.to_vec(), rank }),
        }
    }

    fn pin(&mut self, var: Var, anchors: &[NodeId], rank: Rank) {
        if matches!(self.search.flow.var(var).ty, Type::Pointer(of) if self.search.sorts.forms_lists(of)) {
            self.add(Tracked::Pin(var), anchors, rank);
        }
    }

    /// One condition for reaching the fault, as it reads before `node`.
    fn condition(&mut self, backward: &Backward, condition: &Prop<PlaceId>, node: NodeId, is_cut: bool) {
        let (flow, places) = (self.search.flow, &backward.places);
        let mut cells = Vec::new();
        let mut is_closed = true;
        let over_cell = condition.substitute(|id| match places.get(id) {
            Place::Var(var) => Expr::var(var),
            Place::Field { base, of, field } => {
                cells.push((base, of, field));
                Expr::var(Var::Field(field as u32))
            }
            Place::Later { .. } => {
                is_closed = false;
                Expr::zero()
            }
        });
        let Some(&(base, of, _)) = cells.first() else {
            let is_int = |var: Var| flow.var(var).ty == Type::Int && !self.search.sorts.is_flag(var);
            if is_cut && is_closed && matches!(over_cell, Prop::Atom(_)) && over_cell.vars().into_iter().all(is_int) {
                self.add(Tracked::Test(over_cell.clone().min(over_cell.negated())), &[], Rank::Tests);
            }
            return;
        };
        let types = |&(_, of, field): &(PlaceId, StructId, usize)| (of, flow.program.structs[of].fields[field].ty);
        if cells.iter().map(types).any(|(of, ty)| ty == Type::Pointer(of)) {
            return;
        }
        for &(base, of, field) in cells.iter().filter(|(_, of, _)| self.search.sorts.forms_lists(*of)) {
            if let (true, (Place::Var(var), depth)) = (is_cut, places.root(base)) {
                self.pin(var, &[], if depth == 0 { Rank::Cells } else { Rank::Wider });
            }
            let compares_cells = cells.iter().any(|other| other.0 != base && (other.1, other.2) == (of, field));
            if flow.program.structs[of].fields[field].ty == Type::Int {
                let is_order = matches!(condition, Prop::Atom(atom) if atom.relation() == Relation::Le);
                let rank = |likely| if likely { Rank::Contents } else { Rank::Wider };
                if is_order || compares_cells {
                    let varies = !is_closed || over_cell.vars().into_iter().any(|var| self.varies(var));
                    self.add(Tracked::Bounds(of, field), &[], rank(is_order && (varies || compares_cells)));
                    self.add(Tracked::Order(of, field), &[], rank(compares_cells && is_order));
                }
                if self.search.sorts.sort(self.search.sorts.of_field(of, field)).sums {
                    self.add(Tracked::Sum(of, field), &[], Rank::Sizes);
                }
            }
        }
        if is_closed && cells.iter().all(|cell| cell.0 == base) && self.search.sorts.forms_lists(of) {
            self.predicate(of, &over_cell.negated(), node, Rank::Contents);
        }
    }

    /// Whether the variable is assigned in more than one place, so that counts about its value do not last.
    fn varies(&self, var: Var) -> bool {
        !matches!(var, Var::Field(_))
            && self.search.flow.ops().filter(|op| op.definitions().any(|v| v == var)).count() > 1
    }

    /// A predicate that some cell, or every cell, should satisfy.
    fn predicate(&mut self, of: StructId, predicate: &Condition, node: NodeId, rank: Rank) {
        let fields = &self.search.flow.program.structs[of].fields;
        let is_bool = |var: &Var| matches!(var, Var::Field(field) if fields[*field as usize].ty == Type::Bool);
        let counted = match predicate {
            Prop::True | Prop::False => return,
            Prop::Atom(atom) if atom.relation() == Relation::Ne && !predicate.vars().iter().any(is_bool) => {
                self.add(Tracked::Count(of, predicate.clone()), &[node], rank.max(Rank::Wider));
                predicate.negated()
            }
            Prop::Or(_) => predicate.negated(),
            _ => predicate.clone(),
        };
        let exact = if self.has_counters() { Rank::Sizes } else { Rank::Wider };
        self.add(Tracked::Count(of, counted.clone()), &[node], rank);
        if rank != Rank::Text {
            self.add(Tracked::Count(of, counted.clone()), &[node], Rank::Again);
            self.add(Tracked::ExactCount(of, counted.clone()), &[node], rank.max(exact));
            self.add(Tracked::Presence(of, counted.clone()), &[node], Rank::Presence);
            self.add(Tracked::First(of, counted), &[node], Rank::Markers);
        }
    }

    /// What a formula says of cells. `rank` is that of what it says outright.
    fn formula(&mut self, formula: &Formula, node: NodeId, rank: Rank) {
        let is_closed = |condition: &Condition| condition.vars().iter().all(|var| !formula.exists.contains(var));
        for case in &formula.cases {
            case.pure.for_each_atom(&mut |atom| {
                let test = Prop::Atom(atom.clone());
                if is_closed(&test) && test.vars().iter().all(|&var| self.search.flow.var(var).ty == Type::Int) {
                    self.add(Tracked::Test(test.clone().min(test.negated())), &[node], rank.max(Rank::Tests));
                }
            });
            for spatial in &case.spatial {
                match spatial {
                    Spatial::Node { of, address, fields } => {
                        let is_named = address.as_var().is_some_and(|var| !formula.exists.contains(&var));
                        address
                            .as_var()
                            .filter(|_| is_named)
                            .into_iter()
                            .for_each(|var| self.pin(var, &[node], rank.max(Rank::Cells)));
                        for (field, value) in fields.iter().enumerate().filter(|_| self.search.sorts.forms_lists(*of)) {
                            let holds = Condition::equal(&Expr::var(Var::Field(field as u32)), value);
                            if is_closed(&holds) && !self.search.flow.program.structs[*of].fields[field].ty.is_pointer()
                            {
                                self.predicate(*of, &holds, node, if is_named { rank.max(Rank::Wider) } else { rank });
                            }
                        }
                    }
                    Spatial::List { of, clauses, .. } | Spatial::DoublyLinked { of, clauses, .. } => {
                        clauses.iter().for_each(|clause| self.clause(*of, clause, node, rank, &is_closed));
                    }
                }
            }
        }
    }

    fn clause(
        &mut self,
        of: StructId,
        clause: &Clause,
        node: NodeId,
        rank: Rank,
        is_closed: &dyn Fn(&Condition) -> bool,
    ) {
        match clause {
            Clause::Holds { field, values } => {
                for (index, value) in values.iter().enumerate() {
                    let holds = Condition::equal(&Expr::var(Var::Field(*field as u32)), value);
                    if is_closed(&holds) {
                        self.predicate(of, &holds, node, rank);
                    }
                    for same in values[..index].iter().map(|other| Condition::equal(other, value)) {
                        if is_closed(&same) && matches!(same, Prop::Atom(_)) {
                            self.add(Tracked::Test(same), &[node], rank.max(Rank::Tests));
                        }
                    }
                }
            }
            Clause::Sorted { field, .. } => self.add(Tracked::Order(of, *field), &[], rank),
            Clause::All(condition) => {
                for part in condition.conjuncts() {
                    let fields: Vec<Var> = part.vars().into_iter().filter(|var| matches!(var, Var::Field(_))).collect();
                    let bounded = match (part, fields.as_slice()) {
                        (Prop::Atom(atom), &[Var::Field(field)]) if atom.relation() == Relation::Le => {
                            Some(field as usize)
                        }
                        _ => None,
                    };
                    let varies = !is_closed(part) || part.vars().into_iter().any(|var| self.varies(var));
                    let wider = rank.max(Rank::Wider);
                    bounded
                        .into_iter()
                        .for_each(|field| self.add(Tracked::Bounds(of, field), &[], if varies { rank } else { wider }));
                    if is_closed(part) && !fields.is_empty() {
                        self.predicate(of, part, node, if varies && bounded.is_some() { wider } else { rank });
                    }
                }
            }
            Clause::Compare(Aggregate::Length, ..) => self.add(Tracked::Length(of), &[], rank),
            Clause::Compare(Aggregate::Sum(field), ..) => self.add(Tracked::Sum(of, *field), &[], rank),
            Clause::Compare(Aggregate::Count(predicate), _, bound) if is_closed(predicate) => {
                self.predicate(of, predicate, node, rank);
                if bound.as_constant().is_none() {
                    self.add(Tracked::ExactCount(of, predicate.clone()), &[node], rank);
                }
            }
            Clause::Compare(..) => {}
        }
    }

    /// What any path may call for: the shape of its lists.
    fn shapes(&mut self) {
        for of in (0..self.search.flow.program.structs.len()).filter(|&of| self.search.sorts.forms_lists(of)) {
            self.add(Tracked::Length(of), &[], if self.has_counters() { Rank::Sizes } else { Rank::Cells });
            self.add(Tracked::Singles(of), &[], Rank::Singles);
        }
        self.add(Tracked::Balance, &[], Rank::Balance);
        self.add(Tracked::Parity, &[], Rank::Parity);
    }

    /// The fallback: every test of a field that was just loaded, and every formula, wherever they stand.
    fn text(&mut self) {
        let flow = self.search.flow;
        for &node in &flow.order {
            match &flow.nodes[node].op {
                Op::Step(Action::Do(Command::Load { target, of, field, .. }), next)
                    if self.search.sorts.forms_lists(*of) =>
                {
                    let Op::Branch { condition, .. } = &flow.nodes[*next].op else { continue };
                    if flow.var(*target).ty.is_pointer() || !condition.vars().contains(target) {
                        continue;
                    }
                    let over_cell = condition
                        .substitute(|var| Expr::var(if var == *target { Var::Field(*field as u32) } else { var }));
                    if matches!(condition, Prop::Atom(atom) if atom.relation() == Relation::Le) {
                        self.add(Tracked::Order(*of, *field), &[], Rank::Text);
                    } else {
                        self.predicate(*of, &over_cell, node, Rank::Text);
                    }
                }
                op => op.spec().into_iter().for_each(|spec| self.formula(&spec.formula, node, Rank::Text)),
            }
        }
    }
}

//! Candidates from what the program says: formulas on the path, written invariants, and as a last resort its tests.

use sepal_ir::arith::{Prop, Relation};
use sepal_ir::graph::{
    Aggregate, Clause, Command, Condition, Expr, Fault, Formula, NodeId, Spatial, StructId, Type, Var,
};
use sepal_kernel::flow::{Action, Flow, Op};

use super::candidates::{Candidates, Rank};
use crate::domain::{Element, Sorts, Tracked};
use crate::options::Domain;
use crate::search::Search;

/// A search from this multiset and, unless the domain is restricted, from what written invariants ask to be tracked.
pub fn hinted_search<'a>(flow: &'a Flow<'a>, elements: Vec<Element>, domain: Domain) -> Search<'a> {
    let mut search = Search::new(flow, Vec::new(), domain == Domain::Auto);
    let elements = if domain == Domain::Auto { with_hints(flow, &search.sorts, elements) } else { elements };
    if !elements.is_empty() {
        search.refine(elements);
    }
    search
}

fn with_hints(flow: &Flow, sorts: &Sorts, mut elements: Vec<Element>) -> Vec<Element> {
    for &node in flow.order() {
        let Op::Step(Action::Check(spec, Fault::Invariant), _) = &flow.nodes()[node].op else { continue };
        let mut candidates = Candidates::new(flow, sorts);
        candidates.formula(&spec.formula, node, Rank::Contents);
        for candidate in candidates.found.into_iter().filter(|candidate| candidate.rank == Rank::Contents) {
            let index = elements.iter().position(|known| known.tracked == candidate.tracked).unwrap_or_else(|| {
                elements.push(Element::hint(candidate.tracked));
                elements.len() - 1
            });
            elements[index].anchors.extend(candidate.anchors);
            elements[index].checks.push(node);
        }
    }
    elements
}

/// The cell predicates in the flow's formulas, and in its tests of fields.
pub fn mentioned(flow: &Flow) -> Vec<(StructId, Condition)> {
    let sorts = Sorts::new(flow);
    let mut candidates = Candidates::new(flow, &sorts);
    candidates.text();
    let mut predicates: Vec<(StructId, Condition)> = Vec::new();
    for candidate in candidates.found {
        if let Tracked::Count(of, predicate) = candidate.tracked
            && !predicates.contains(&(of, predicate.negated()))
        {
            predicates.push((of, predicate));
        }
    }
    predicates
}

/// Where a formula stands, and the rank of what it says outright.
#[derive(Clone, Copy)]
struct Source<'a> {
    formula: &'a Formula,
    node: NodeId,
    rank: Rank,
}

impl Source<'_> {
    /// Whether the condition has none of the formula's logical variables.
    fn is_closed(&self, condition: &Condition) -> bool {
        condition.vars().iter().all(|var| !self.formula.exists.contains(var))
    }
}

/// The predicate `.field == value`.
pub fn holding(field: usize, value: &Expr) -> Condition {
    Condition::equal(&Expr::var(Var::Field(field as u32)), value)
}

impl Candidates<'_> {
    pub fn formula(&mut self, formula: &Formula, node: NodeId, rank: Rank) {
        let source = Source { formula, node, rank };
        for case in &formula.cases {
            case.pure.for_each_atom(&mut |atom| {
                let test = Prop::Atom(atom.clone());
                if source.is_closed(&test) {
                    self.test(test, &[node], rank);
                }
            });
            for spatial in &case.spatial {
                if let Spatial::Node { of, address, fields } = spatial {
                    self.cell(source, *of, address, fields);
                }
                spatial.clauses().iter().for_each(|clause| self.clause(source, spatial.of(), clause));
            }
        }
    }

    fn cell(&mut self, source: Source, of: StructId, address: &Expr, fields: &[Expr]) {
        let Source { formula, node, rank } = source;
        let named = address.as_var().filter(|var| !formula.exists.contains(var));
        if let Some(var) = named {
            self.pin(var, &[node], rank.max(Rank::Cells));
        }
        let declared = self.flow.program().structs[of].fields.iter().zip(fields).enumerate();
        for (field, (_, value)) in
            declared.filter(|(_, (field, _))| !field.ty.is_pointer() && self.sorts.forms_lists(of))
        {
            let holds = holding(field, value);
            if source.is_closed(&holds) {
                self.predicate(of, &holds, node, if named.is_some() { rank.max(Rank::Wider) } else { rank });
                if named.is_none() {
                    self.add(Tracked::First(of, holds), &[node], rank.max(Rank::Keyed));
                }
            }
        }
    }

    fn clause(&mut self, source: Source, of: StructId, clause: &Clause) {
        let Source { node, rank, .. } = source;
        match clause {
            Clause::Holds { field, values } => {
                for (index, value) in
                    values.iter().enumerate().filter(|(_, value)| source.is_closed(&holding(*field, value)))
                {
                    self.predicate(of, &holding(*field, value), node, rank);
                    let pairs = values[..index].iter().map(|other| Condition::equal(other, value));
                    pairs.filter(|same| source.is_closed(same)).for_each(|same| self.test(same, &[node], rank));
                }
            }
            Clause::Sorted { field, .. } => self.add(Tracked::Order(of, *field), &[], rank),
            Clause::All(condition) => condition.conjuncts().iter().for_each(|part| self.universal(source, of, part)),
            Clause::Compare(Aggregate::Length, ..) => self.add(Tracked::Length(of), &[], rank),
            Clause::Compare(Aggregate::Sum(field), ..) => self.add(Tracked::Sum(of, *field), &[], rank),
            Clause::Compare(Aggregate::Count(predicate), _, bound) if source.is_closed(predicate) => {
                self.predicate(of, predicate, node, rank);
                let exact = if bound.as_constant().is_none() { rank } else { rank.max(Rank::Sizes) };
                self.add(Tracked::ExactCount(of, predicate.clone()), &[node], exact);
            }
            Clause::Compare(..) => {}
        }
    }

    fn universal(&mut self, source: Source, of: StructId, predicate: &Condition) {
        let Source { node, rank, .. } = source;
        let fields: Vec<Var> = predicate.vars().into_iter().filter(|var| matches!(var, Var::Field(_))).collect();
        let closed = source.is_closed(predicate).then_some(predicate);
        if let (Prop::Atom(atom), &[Var::Field(field)]) = (predicate, fields.as_slice())
            && (atom.relation() == Relation::Le || closed.is_none())
            && self.flow.program().structs[of].fields[field as usize].ty == Type::Int
        {
            self.bound(of, field as usize, closed, node, rank);
        } else if closed.is_some() && !fields.is_empty() {
            self.predicate(of, predicate, node, rank);
        }
    }

    /// The fallback: every test of a field that was just loaded, and every formula, wherever they stand.
    pub fn text(&mut self) {
        let flow = self.flow;
        for &node in flow.order() {
            match &flow.nodes()[node].op {
                Op::Step(Action::Do(Command::Load { target, of, field, .. }), next) if self.sorts.forms_lists(*of) => {
                    let Op::Branch { condition, .. } = &flow.nodes()[*next].op else { continue };
                    if !flow.var(*target).ty.is_pointer() && condition.vars().contains(target) {
                        let own = |var| Expr::var(if var == *target { Var::Field(*field as u32) } else { var });
                        self.predicate(*of, &condition.substitute(own), node, Rank::Text);
                    }
                }
                op => op.spec().into_iter().for_each(|spec| self.formula(&spec.formula, node, Rank::Text)),
            }
        }
    }
}

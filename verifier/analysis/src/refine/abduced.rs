//! Candidates from the backward path. An atom about an abduced cell becomes a cell predicate: the
//! field is made `.f`, and the rest is in the variables that hold its values at that step.

use sepal_ir::arith::{Atom, Prop, Relation};
use sepal_ir::graph::{Command, Condition, Expr, NodeId, Role, StructId, Type, Var};
use sepal_kernel::flow::{Action, Op, Prophecy};
use sepal_kernel::heap::{Address, Prover};

use super::backward::Backward;
use super::candidates::{Candidate, Candidates, Rank, Source};
use super::path::Path;
use super::places::{Place, PlaceId, Places};
use super::written::holding;
use crate::domain::Tracked;
use crate::search::Search;

/// One condition for reaching the fault, with every field that it reads as a field of "the" cell.
struct Observation {
    abduced: Prop<PlaceId>,
    condition: Condition,
    /// The abduced cell, the struct and the field of each.
    fields: Vec<(PlaceId, StructId, usize)>,
    /// Whether it speaks only of values that exist at this step.
    is_closed: bool,
    /// Whether it reads differently after this step.
    is_new: bool,
}

impl Observation {
    fn new(places: &Places, condition: &Prop<PlaceId>, is_new: bool) -> Observation {
        let (abduced, mut fields, mut is_closed) = (condition.clone(), Vec::new(), true);
        let condition = condition.substitute(|id| match places.get(id) {
            Place::Var(var) => Expr::var(var),
            Place::Field { base, of, field } => {
                fields.push((base, of, field));
                Expr::var(Var::Field(field as u32))
            }
            Place::Later { .. } => {
                is_closed = false;
                Expr::zero()
            }
        });
        Observation { abduced, condition, fields, is_closed, is_new }
    }

    /// The one cell that it is a predicate of.
    fn cell(&self) -> Option<(PlaceId, StructId)> {
        let &(base, of, _) = self.fields.first()?;
        (self.is_closed && self.fields.iter().all(|field| field.0 == base)).then_some((base, of))
    }

    fn relation(&self) -> Option<Relation> {
        self.abduced.as_atom().map(Atom::relation)
    }
}

impl<'a> Candidates<'a> {
    /// The candidates for a path whose abstraction number `loss` lost a fact.
    pub fn of_path(search: &'a Search<'a>, prover: &mut Prover, path: &Path, loss: usize, backward: &Backward) -> Self {
        let (flow, start) = (search.flow, path.abstractions[loss].0);
        let mut candidates = Candidates::new(flow, &search.sorts);
        let steps = (start..path.nodes.len()).rev();
        let is_counter = |var| flow.var(var).ty == Type::Int && search.sorts.sort(search.sorts.of_var(var)).counts;
        if steps.clone().any(|step| flow.nodes()[path.nodes[step]].op.uses().into_iter().any(is_counter)) {
            candidates.sizes = Rank::Sizes;
        }
        candidates.reading = Source::Abduction;
        let checked = if candidates.unmet(prover, path) { Rank::Values } else { Rank::Contents };
        let is_length = |candidate: &Candidate| matches!(candidate.tracked, Tracked::Length(_));
        candidates.lacks_only_lengths = !candidates.found.is_empty() && candidates.found.iter().all(is_length);
        for step in steps {
            let node = path.nodes[step];
            if let Some(spec) = flow.nodes()[node].op.spec() {
                candidates.reading = Source::Written;
                candidates.formula(
                    &spec.formula,
                    node,
                    if step + 1 == path.nodes.len() { checked } else { Rank::Sizes },
                );
            }
            let is_cut = search.cuts.index_of(node).is_some();
            let is_new = |condition| is_cut || !backward.before(step + 1).contains(condition);
            if backward.before(step).iter().any(is_new) {
                candidates.reading = Source::Abduction;
                let observe = |condition| Observation::new(&backward.places, condition, is_new(condition));
                candidates.observe(&backward.places, backward.before(step).iter().map(observe).collect(), node, is_cut);
            }
        }
        candidates.origins(search, path, loss, backward);
        candidates.compared_counters(search, backward);
        candidates.reading = Source::Guess;
        // What a contract gave before the loss may be needed until the check, though nothing reads it any more.
        for op in path.nodes[..start].iter().map(|&node| &flow.nodes()[node].op) {
            if let Op::Step(Action::Produce(spec), _) = op {
                candidates.formula(&spec.formula, path.check(), Rank::Values);
            }
        }
        candidates.held_values(search, path, loss);
        candidates.joints(path.nodes[start], path.check());
        candidates.named_cells(search, path, loss);
        candidates.sharpened(search);
        candidates.products(search, path.check());
        candidates.prophecy(path, backward);
        candidates.shapes();
        candidates.text();
        let known = candidates.found.iter().filter(|c| c.rank <= Rank::Values).map(|c| &c.tracked);
        let vars = known.chain(search.elements.iter().map(|element| &element.tracked)).flat_map(Tracked::vars);
        let is_unassigned = |var: &Var| flow.var(*var).once && path.abstractions[loss].1.get(*var).is_none();
        for var in vars.filter(is_unassigned).collect::<Vec<_>>() {
            let source = if backward.places.has_later(var) { Source::Abduction } else { Source::Guess };
            candidates.add_from(source, Tracked::Early(var), &[], Rank::Ordering);
        }
        candidates
    }

    /// The conditions for reaching the fault, as they read before `node`.
    fn observe(&mut self, places: &Places, mut observations: Vec<Observation>, node: NodeId, is_cut: bool) {
        let structs = &self.flow.program().structs;
        let is_data = |&(_, of, field): &(PlaceId, StructId, usize)| {
            self.sorts.forms_lists(of) && structs[of].fields[field].ty != Type::Pointer(of)
        };
        observations.retain(|observation| observation.fields.is_empty() || observation.fields.iter().any(is_data));
        for (index, observation) in observations.iter().enumerate() {
            if observation.is_new {
                self.atom(places, observation, node, is_cut);
            }
            if is_cut && index == 0 && observation.cell().is_none() {
                self.best_of(places, observation, &observations[index + 1..], node);
            }
            let Some((_, of)) = observation.cell() else { continue };
            if is_cut && observation.relation() == Some(Relation::Eq) {
                let tests = observations.iter().filter(|test| test.fields.is_empty() && test.is_closed);
                tests.for_each(|test| self.through(of, &observation.condition, &test.condition, node, Rank::Values));
            }
            // The earlier tests of the same cell come later in the list.
            let guards = observations[index + 1..].iter().filter(|guard| guard.cell() == observation.cell());
            let guards: Vec<&Observation> = guards
                .filter(|guard| {
                    guard.fields != observation.fields
                        || [guard, observation].iter().all(|it| it.relation() == Some(Relation::Le))
                })
                .collect();
            if guards.iter().any(|guard| guard.is_new || observation.is_new) {
                self.guarded(of, &guards, &observation.condition, node);
            }
        }
    }

    fn atom(&mut self, places: &Places, observation: &Observation, node: NodeId, is_cut: bool) {
        let Observation { condition, fields, is_closed, .. } = observation;
        if fields.is_empty() && is_cut && *is_closed {
            self.test(condition.clone(), &[], Rank::Tests);
        }
        let is_order = observation.relation().is_none_or(|relation| relation == Relation::Le);
        let moves = !fields.is_empty() && (!is_closed || condition.vars().into_iter().any(|var| self.varies(var)));
        let is_added = self.adds_up(places, observation);
        for &(base, of, field) in fields.iter().filter(|(_, of, _)| self.sorts.forms_lists(*of)) {
            if let (true, (Place::Var(var), depth)) = (is_cut, places.root(base)) {
                self.pin(var, &[], if depth == 0 { Rank::Cells } else { Rank::Named });
            }
            if self.flow.program().structs[of].fields[field].ty != Type::Int {
                continue;
            }
            let sort = self.sorts.sort(self.sorts.of_field(of, field));
            let compares_cells = fields.iter().any(|other| other.0 != base && (other.1, other.2) == (of, field));
            let plausible = if sort.ordered || sort.counts { Rank::Ordering } else { Rank::Wider };
            self.add(Tracked::Bounds(of, field), &[], if is_order && moves { Rank::Contents } else { plausible });
            self.add(
                Tracked::Order(of, field),
                &[],
                if is_order && compares_cells { Rank::Contents } else { plausible },
            );
            if sort.sums {
                self.add(Tracked::Sum(of, field), &[], if is_added { Rank::Contents } else { Rank::Sizes });
            }
        }
        if let Some((_, of)) = observation.cell() {
            // A temporary holds another cell's value. Unless it lasts through a loop, there is nothing to count.
            let is_temporary = |var: Var| !matches!(var, Var::Field(_)) && self.flow.var(var).role == Role::Temporary;
            let is_passing = condition.vars().into_iter().any(is_temporary);
            if is_passing && !is_cut {
                return;
            }
            let is_weak = is_added || (is_order && (moves || is_passing));
            self.predicate(of, &condition.negated(), node, if is_weak { Rank::Wider } else { Rank::Contents });
        }
    }

    /// Whether it is an equation in which a cell's value is added to a running total.
    fn adds_up(&self, places: &Places, observation: &Observation) -> bool {
        let Some(atom) = observation.abduced.as_atom().filter(|it| it.relation() != Relation::Le) else { return false };
        let sums = |class| self.sorts.sort(class).sums;
        let terms = || atom.term().terms().iter().map(|(id, _)| places.get(*id));
        atom.term().terms().len() > 2
            && terms().any(|it| matches!(it, Place::Field { of, field, .. } if sums(self.sorts.of_field(of, field))))
            && terms().any(|it| matches!(it, Place::Var(var) if self.varies(var)))
    }

    /// The backward formula speaks of a variable that was loaded from a cell, and both are still there. Folding the cell
    /// would forget that it has that value.
    fn origins(&mut self, search: &Search, path: &Path, loss: usize, backward: &Backward) {
        let (step, arrived) = &path.abstractions[loss];
        let live = search.cuts.index_of(path.nodes[*step]).map_or(&[][..], |cut| &search.cuts.live[cut]);
        let read: Vec<Place> =
            backward.before(*step).iter().flat_map(Prop::vars).map(|id| backward.places.get(id)).collect();
        for &node in &path.nodes[..*step] {
            if let Op::Step(Action::Do(Command::Load { target, pointer, of, field }), _) = &self.flow.nodes()[node].op
                && let Some(pointer) = pointer.as_var().filter(|pointer| live.contains(pointer))
                && !self.flow.var(*target).ty.is_pointer()
                && read.contains(&Place::Var(*target))
                && let Some(held) = arrived.get(pointer).and_then(|at| arrived.field(Address::of(at), *of, *field))
                && arrived.get(*target) == Some(held)
            {
                self.pin(pointer, &[], Rank::Contents);
            }
        }
    }

    /// The fault is that one counter is below another. Beside exact counts, an equation would be kept anyway.
    fn compared_counters(&mut self, search: &Search, backward: &Backward) {
        let is_counter =
            |id| matches!(backward.places.get(id), Place::Var(var) if self.sorts.sort(self.sorts.of_var(var)).counts);
        let nearest = backward.before(backward.start).first().and_then(Prop::as_atom);
        if nearest.is_some_and(|it| {
            it.relation() == Relation::Le && it.term().vars().filter(|&id| is_counter(id)).count() > 1
        }) && search
            .elements
            .iter()
            .any(|element| matches!(element.tracked, Tracked::Count(..) | Tracked::ExactCount(..)))
        {
            self.add_from(Source::Abduction, Tracked::Balance, &[], Rank::Contents);
        }
    }

    /// A comparison with a cell that a variable points to, as a predicate of the other cell.
    fn through_ghosts(&self, places: &Places, condition: &Prop<PlaceId>, cell: PlaceId) -> Option<Condition> {
        let value = |id| match places.get(id) {
            Place::Var(var) => Some(var),
            Place::Field { base, field, .. } if base == cell => Some(Var::Field(field as u32)),
            Place::Field { base, field, .. } => match places.get(base) {
                Place::Var(pointer) => self.flow.field_ghost(pointer, field),
                _ => None,
            },
            Place::Later { .. } => None,
        };
        condition
            .vars()
            .into_iter()
            .all(|id| value(id).is_some())
            .then(|| condition.substitute(|id| value(id).map_or_else(Expr::zero, Expr::var)))
    }

    /// The fault is that a cell which passed a test beats the one that a variable holds. None that passes it should.
    fn best_of(&mut self, places: &Places, comparison: &Observation, earlier: &[Observation], node: NodeId) {
        for &(cell, of, _) in &comparison.fields {
            let guards = earlier.iter().filter(|guard| guard.cell() == Some((cell, of)));
            let mut parts: Vec<Condition> = guards.map(|guard| guard.condition.clone()).collect();
            if let Some(beats) = self.through_ghosts(places, &comparison.abduced, cell).filter(|_| !parts.is_empty()) {
                parts.push(beats);
                parts.sort();
                self.add(Tracked::Count(of, Condition::all(parts)), &[node], Rank::Contents);
            }
        }
    }

    /// A cell that passed `guards` then had `outcome`: perhaps none should, or one should have had the other outcome,
    /// or the first such cell is special.
    fn guarded(&mut self, of: StructId, guards: &[&Observation], outcome: &Condition, node: NodeId) {
        let passed = Condition::all(guards.iter().map(|guard| guard.condition.clone()));
        self.add(Tracked::First(of, passed.clone()), &[node], Rank::Keyed);
        let and = |outcome: Condition| {
            let mut parts = [passed.conjuncts(), &[outcome]].concat();
            parts.sort();
            Condition::all(parts)
        };
        let needed = and(outcome.negated());
        if needed.conjuncts().iter().any(|it| matches!(it, Prop::Atom(atom) if atom.relation() != Relation::Le)) {
            self.add_from(Source::Abduction, Tracked::Count(of, needed.clone()), &[node], Rank::Values);
        }
        self.predicate(of, &and(outcome.clone()), node, Rank::Ordering);
        self.predicate(of, &needed, node, Rank::Ordering);
        for guard in guards.iter().filter(|guard| guard.relation() == Some(Relation::Eq)) {
            self.through(of, &guard.condition, outcome, node, Rank::Contents);
        }
    }

    /// After `.key == k`, what `outcome` says of `k` it says of the cell.
    fn through(&mut self, of: StructId, equality: &Condition, outcome: &Condition, node: NodeId, rank: Rank) {
        let Prop::Atom(atom) = equality else { return };
        let is_shared = |var: &Var| !matches!(var, Var::Field(_)) && outcome.vars().contains(var);
        if let Some((var, coefficient)) = atom.term().terms().iter().find(|(var, k)| k.is_unit() && is_shared(var)) {
            let value = Expr::var(*var).add_scaled(atom.term(), &-coefficient);
            let relation = outcome.substitute(|other| if other == *var { value.clone() } else { Expr::var(other) });
            self.predicate(of, &relation.negated(), node, rank);
        }
    }

    /// A path that fails after looking for one cell's value in others calls for the count of that value, foreseen.
    fn prophecy(&mut self, path: &Path, backward: &Backward) {
        let Some(Prophecy { sought, foreseen }) = self.flow.prophecy() else { return };
        let seeks = |&node: &NodeId| self.flow.nodes()[node].op.definitions().any(|var| var == sought);
        let equates_cells = |condition| {
            let observed = Observation::new(&backward.places, condition, true);
            observed.fields.len() > 1
                && observed.cell().is_none()
                && observed.relation().is_some_and(|it| it != Relation::Le)
        };
        if path.nodes.iter().any(seeks) {
            let is_abduced =
                (backward.start..path.nodes.len()).any(|step| backward.before(step).iter().any(equates_cells));
            let source = if is_abduced { Source::Abduction } else { Source::Guess };
            for (of, declared) in
                self.flow.program().structs.iter().enumerate().filter(|(of, _)| self.sorts.forms_lists(*of))
            {
                for field in (0..declared.fields.len())
                    .filter(|&field| self.sorts.of_field(of, field) == self.sorts.of_var(sought))
                {
                    let holds = |var| holding(field, &Expr::var(var));
                    self.add_from(source, Tracked::Count(of, holds(foreseen)), &[path.check()], Rank::Ghosts);
                    self.add_from(source, Tracked::Count(of, holds(sought)), &[path.check()], Rank::Ghosts);
                }
            }
        }
    }
}

//! Candidates from the forward and the backward path. An atom about an abduced cell becomes a cell predicate: the
//! field is made `.f`, and the rest is in the variables that hold its values at that step.

use sepal_ir::arith::{Prop, Relation};
use sepal_ir::graph::{Command, Condition, Expr, NodeId, Role, StructId, Type, Var};
use sepal_kernel::flow::{Action, Op, Prophecy};
use sepal_kernel::heap::{Address, Chunk, Prover, Term};

use super::backward::{Backward, Place, PlaceId, Places};
use super::candidates::{Candidates, Rank, Source};
use super::path::Path;
use super::written::holding;
use crate::domain::Tracked;
use crate::search::Search;

/// The cells of a forward state that are looked at.
const MAX_CELLS: usize = 16;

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
        if let Prop::Atom(atom) = &self.condition { Some(atom.relation()) } else { None }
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
        candidates.reading = Source::Guess;
        // What a contract gave before the loss may be needed until the check, though nothing reads it any more.
        for op in path.nodes[..start].iter().map(|&node| &flow.nodes()[node].op) {
            if let Op::Step(Action::Produce(spec), _) = op {
                candidates.formula(&spec.formula, path.check(), Rank::Values);
            }
        }
        candidates.held_values(search, path, loss);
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
            candidates.add_from(Source::Abduction, Tracked::Early(var), &[], Rank::Ordering);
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
        let is_order = observation.relation() == Some(Relation::Le) || !matches!(condition, Prop::Atom(_));
        let moves = !fields.is_empty() && (!is_closed || condition.vars().into_iter().any(|var| self.varies(var)));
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
                self.add(Tracked::Sum(of, field), &[], Rank::Sizes);
            }
        }
        if let Some((_, of)) = observation.cell() {
            // A temporary holds another cell's value. Unless it lasts through a loop, there is nothing to count.
            let is_temporary = |var: Var| !matches!(var, Var::Field(_)) && self.flow.var(var).role == Role::Temporary;
            let is_passing = condition.vars().into_iter().any(is_temporary);
            if is_passing && !is_cut {
                return;
            }
            let is_weak = is_order && (moves || is_passing);
            self.predicate(of, &condition.negated(), node, if is_weak { Rank::Wider } else { Rank::Contents });
        }
    }

    /// Whether the variable moves along a list on which the program tests its successor's cell, but never its own.
    fn looks_ahead(&self, var: Var) -> bool {
        let loads = |from: Var| {
            self.flow.ops().filter_map(move |op| match op {
                Op::Step(Action::Do(Command::Load { target, pointer, .. }), _) if pointer.as_var() == Some(from) => {
                    Some(*target)
                }
                _ => None,
            })
        };
        let reads_data = |from| loads(from).any(|target| !self.flow.var(target).ty.is_pointer());
        !reads_data(var) && loads(var).any(reads_data) && self.varies(var)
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

    /// The live variables and the tested constants that a cell held when the fact was lost.
    fn held_values(&mut self, search: &Search, path: &Path, loss: usize) {
        let (step, arrived) = &path.abstractions[loss];
        let Some(cut) = search.cuts.index_of(path.nodes[*step]) else { return };
        let cells = arrived.chunks().filter_map(|chunk| if let Chunk::Cell(cell) = chunk { Some(cell) } else { None });
        for cell in cells.filter(|cell| search.sorts.forms_lists(cell.of)).take(MAX_CELLS) {
            for (field, held) in cell.fields.iter().enumerate() {
                let ty = self.flow.program().structs[cell.of].fields[field].ty;
                if ty == Type::Bool || ty == Type::Pointer(cell.of) || !self.sorts.is_read(cell.of, field) {
                    continue;
                }
                let class = self.sorts.of_field(cell.of, field);
                let holds = |&&(var, ref value): &&(Var, Term)| match ty {
                    Type::Int => {
                        value == held && self.sorts.of_var(var) == class && search.cuts.live[cut].contains(&var)
                    }
                    _ => value == held && self.flow.var(var).ty == ty && self.flow.var(var).role == Role::Named,
                };
                let constant = held.as_constant().filter(|constant| self.sorts.sort(class).excluded.contains(constant));
                let values = arrived.vars().iter().filter(holds).map(|(var, _)| Expr::var(*var));
                for value in values.chain(constant.cloned().map(Expr::constant)).collect::<Vec<_>>() {
                    let predicate = holding(field, &value);
                    self.predicate(cell.of, &predicate, path.check(), Rank::Values);
                }
            }
        }
    }

    /// The cell that mattered may be any that has a name, also one that only a dead variable still has.
    fn named_cells(&mut self, search: &Search, path: &Path, loss: usize) {
        let components = self.flow.components();
        let is_repeated =
            |node: NodeId| self.flow.nodes()[node].op.successors().any(|next| components[next] == components[node]);
        let assigns = |node: NodeId, var| self.flow.nodes()[node].op.definitions().any(|v| v == var);
        for (index, (step, arrived)) in path.abstractions.iter().enumerate() {
            let Some(cut) = search.cuts.index_of(path.nodes[*step]) else { continue };
            for &(var, _) in
                arrived.vars().iter().filter(|(_, value)| Address::symbolic(value).is_some()).take(MAX_CELLS)
            {
                let is_live = search.cuts.live[cut].contains(&var);
                let is_named = matches!(self.flow.var(var).role, Role::Named | Role::Logical);
                if index >= loss && is_live && self.looks_ahead(var) {
                    self.pin(var, &[], Rank::Lookahead);
                } else if !is_live
                    && is_named
                    && !self.flow.order().iter().any(|&node| assigns(node, var) && is_repeated(node))
                {
                    self.pin(var, &[path.check()], Rank::Ghosts);
                } else if index >= loss && (is_live || is_named) {
                    self.pin(var, &[path.check()][..usize::from(!is_live)], Rank::Named);
                }
            }
        }
    }

    /// What is counted already, counted more finely.
    fn sharpened(&mut self, search: &Search) {
        for element in &search.elements {
            if let Tracked::Count(of, predicate) = &element.tracked {
                self.add(Tracked::ExactCount(*of, predicate.clone()), &element.anchors, self.sizes);
                self.add(Tracked::Presence(*of, predicate.clone()), &element.anchors, Rank::Singles);
            }
        }
    }

    /// A value may be in the list because its cell also passes another test that is tracked.
    fn products(&mut self, search: &Search, check: NodeId) {
        let counts = search.elements.iter().filter_map(|element| match &element.tracked {
            Tracked::Count(of, predicate @ Prop::Atom(atom)) => Some((*of, predicate, atom.relation())),
            _ => None,
        });
        let fields = |predicate: &Condition| {
            predicate.vars().into_iter().filter(|var| matches!(var, Var::Field(_))).collect::<Vec<_>>()
        };
        for (of, value, _) in counts.clone().filter(|(.., relation)| *relation == Relation::Eq) {
            for (_, test, _) in counts.clone().filter(|(other, test, _)| *other == of && fields(test) != fields(value))
            {
                for test in [test.clone(), test.negated()] {
                    let mut both = [value.clone(), test];
                    both.sort();
                    self.add(Tracked::Count(of, Condition::all(both)), &[check], Rank::Products);
                }
            }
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

    /// What any path may call for: the sizes of its lists.
    fn shapes(&mut self) {
        let has_data = self.found.iter().any(|candidate| candidate.rank <= Rank::Ordering);
        let allocates = |of| self.flow.ops().any(|op| op.allocates(of));
        for of in (0..self.flow.program().structs.len())
            .filter(|&of| self.sorts.forms_lists(of) && allocates(of))
            .collect::<Vec<_>>()
        {
            self.add(Tracked::Length(of), &[], if has_data { self.sizes } else { Rank::Sizes });
            self.add(Tracked::Singles(of), &[], Rank::Singles);
        }
        self.add(Tracked::Cases, &[], Rank::Cases);
        if self.sizes == Rank::Sizes || !has_data {
            self.add(Tracked::Balance, &[], Rank::Balance);
            self.add(Tracked::Parity, &[], Rank::Parity);
        }
    }
}

//! Abduction along a path, from the fault backwards.
//!
//! The backward formula is what would suffice, at a step, to avoid the fault: `cells && (!c1 || ... || !cn)`, where the
//! `ci` are the conditions under which the rest of the path is taken. It stays in the points-to fragment: a cell is
//! named by the way to it, so `t->next->data` stands for `node(t, n', _) * node(n', _, d')` and `d'`.
//!
//! Across `{P} c {Q}` the formula `B` becomes `P * A`, for an `A` with `Q * A |- B`. That is solved one cell of `B` at a
//! time, along the ways to them; a cell that the step cannot have touched is in the frame. So a load abduces its cell,
//! and a store, a `new` or an `ensures` supplies one. Where it is open whether two ways lead to one cell, the forward
//! state chooses.

use sepal_ir::arith::Prop;
use sepal_ir::graph::{Command, Fault, NodeId, StructId};
use sepal_kernel::flow::{Action, Flow, Op};
use sepal_kernel::heap::{Address, Prover, State, Term};

use super::need::need;
use super::path::Path;
use super::places::{Place, PlaceId, Places, Value};
use super::triple::{Found, Triple};

/// Conditions that are carried along; beyond this, those of the latest steps but the last few are let go.
const MAX_CONDITIONS: usize = 48;

/// The backward formulas of a path.
pub struct Backward {
    pub places: Places,
    /// The first step that has one.
    pub start: usize,
    /// From that step on: the conditions, before the step, for going on to the fault. The nearest to the fault is
    /// first. The formula is the disjunction of their negations.
    conditions: Vec<Vec<Prop<PlaceId>>>,
    /// Likewise, for a path that ends at a dangling pointer: where a cell would suffice too.
    cells: Vec<Option<PlaceId>>,
}

struct Abducer<'a, 'p> {
    flow: &'a Flow<'a>,
    prover: &'a mut Prover<'p>,
    places: Places,
    step: usize,
    node: NodeId,
    /// Of the step, once it has been needed; and the cells that it has been asked for.
    triple: Option<Option<Triple>>,
    found: Vec<(Address, Found)>,
    /// The forward states before and after the step.
    before: Option<&'a State>,
    after: Option<&'a State>,
    /// Where the last step needs a cell.
    cell: Option<Value>,
}

/// What a place holds after a step.
enum Held {
    /// What these places held before it.
    Earlier(Value),
    /// A term of `Q`.
    Own(Term),
}

impl Backward {
    /// Abduces from the fault back to the step `start`. What a formula at the fault needs is left out.
    pub fn abduce(flow: &Flow, prover: &mut Prover, path: &Path, start: usize) -> Backward {
        Backward::from(flow, prover, path, start, Places::default(), None)
    }

    /// For the whole path, and with what a formula at the fault needs of a few cells.
    pub fn in_full(flow: &Flow, prover: &mut Prover, path: &Path) -> Backward {
        let (mut places, spec) = (Places::default(), flow.nodes()[path.check()].op.spec());
        let failing = path.states.last().and_then(Option::as_ref).filter(|_| path.fault != Fault::Leak);
        let need = spec.zip(failing).and_then(|(spec, failing)| need(flow, prover, &mut places, spec, failing));
        Backward::from(flow, prover, path, 0, places, need.map(|need| need.negated()))
    }

    fn from(
        flow: &Flow,
        prover: &mut Prover,
        path: &Path,
        start: usize,
        places: Places,
        fails: Option<Prop<PlaceId>>,
    ) -> Backward {
        let last = path.nodes.len() - 1;
        let (triple, found, before, after, cell) = Default::default();
        let mut abducer =
            Abducer { flow, prover, places, step: last, node: path.check(), triple, found, before, after, cell };
        let mut conditions = vec![Vec::from_iter(fails.or_else(|| abducer.fault(path.check(), path.fault)))];
        let mut cells = vec![abducer.cell.as_ref().and_then(Value::as_var)];
        for step in (start..last).rev() {
            let mut current = conditions[conditions.len() - 1].clone();
            abducer.before = step.checked_sub(1).and_then(|earlier| path.states[earlier].as_ref());
            (abducer.step, abducer.after) = (step, path.states[step].as_ref());
            (abducer.node, abducer.triple) = (path.nodes[step], None);
            abducer.found.clear();
            abducer.across(path.taken(flow, step), &mut current);
            if current.len() > MAX_CONDITIONS {
                current.remove(MAX_CONDITIONS / 4);
            }
            conditions.push(current);
            cells.push(abducer.cell.as_ref().and_then(Value::as_var));
        }
        conditions.reverse();
        cells.reverse();
        Backward { places: abducer.places, start, conditions, cells }
    }

    /// The place before a step at which a cell would avoid the fault.
    pub fn cell_before(&self, step: usize) -> Option<PlaceId> {
        *self.cells.get(step.checked_sub(self.start)?)?
    }

    /// The conditions before a step; none for a step before [`Backward::start`].
    pub fn before(&self, step: usize) -> &[Prop<PlaceId>] {
        step.checked_sub(self.start).and_then(|index| self.conditions.get(index)).map_or(&[], Vec::as_slice)
    }
}

impl Abducer<'_, '_> {
    /// When the last step faults, as far as the points-to fragment can say.
    fn fault(&mut self, node: NodeId, fault: Fault) -> Option<Prop<PlaceId>> {
        use Command::{Free, Load, Store};
        let Op::Step(Action::Do(Load { pointer, .. } | Store { pointer, .. } | Free(pointer)), _) =
            &self.flow.nodes()[node].op
        else {
            return None;
        };
        let pointer = self.places.expr(pointer);
        self.cell = (fault != Fault::NilDereference).then(|| pointer.clone());
        (fault == Fault::NilDereference).then(|| Prop::equal(&pointer, &Value::zero()))
    }

    fn across(&mut self, taken: Option<bool>, conditions: &mut Vec<Prop<PlaceId>>) {
        match &self.flow.nodes()[self.node].op {
            Op::Branch { condition, .. } => {
                let holds = condition.substitute(|var| self.places.value(Place::Var(var)));
                conditions.push(if taken == Some(true) { holds } else { holds.negated() });
            }
            Op::Step(Action::Do(Command::Skip), _) => return,
            Op::Step(action @ (Action::Do(_) | Action::Consume(..) | Action::Produce(_)), _) => {
                conditions.iter_mut().for_each(|condition| *condition = self.before_step(condition));
                self.cell = self.cell.take().and_then(|cell| self.earlier(cell.as_var()?));
                self.mind_cell(action, conditions);
            }
            _ => return,
        }
        let mut distinct = Vec::with_capacity(conditions.len());
        for condition in conditions.drain(..) {
            if condition != Prop::True && !distinct.contains(&condition) {
                distinct.push(condition);
            }
        }
        *conditions = distinct;
    }

    /// A cell that is freed, or that a callee takes, is gone whatever held before. Only another pointer would help.
    fn mind_cell(&mut self, action: &Action, conditions: &mut Vec<Prop<PlaceId>>) {
        let Some(cell) = self.cell.clone() else { return };
        if let Action::Do(Command::Free(pointer)) = action {
            let pointer = self.places.expr(pointer);
            if self.aliases(&cell, &pointer) {
                conditions.insert(0, Prop::equal(&cell, &pointer));
                self.cell = None;
            }
        } else if matches!(action, Action::Consume(..))
            && self.is_in(&cell, self.before)
            && !self.is_in(&cell, self.after)
        {
            self.cell = None;
        }
    }

    /// Whether a forward state has a cell there.
    fn is_in(&self, pointer: &Value, state: Option<&State>) -> bool {
        pointer.as_var().zip(state).and_then(|(id, state)| state.owner(self.places.address(id, state)?)).is_some()
    }

    /// A condition about a place that has no earlier value is let go, which makes the formula stronger.
    fn before_step(&mut self, condition: &Prop<PlaceId>) -> Prop<PlaceId> {
        let mut is_expressible = true;
        let before = condition.substitute(|id| {
            self.earlier(id).unwrap_or_else(|| {
                is_expressible = false;
                Value::zero()
            })
        });
        if is_expressible { before } else { Prop::True }
    }

    fn triple(&mut self) -> Option<&Triple> {
        let Abducer { flow, prover, places, node, step, triple, .. } = self;
        triple.get_or_insert_with(|| Triple::of(flow, prover, places, *node, *step)).as_ref()
    }

    /// The value that a place has after the step, in terms of the state before it.
    fn earlier(&mut self, id: PlaceId) -> Option<Value> {
        let held = self.held(id)?;
        self.value(&held)
    }

    fn value(&mut self, held: &Held) -> Option<Value> {
        match held {
            Held::Earlier(value) => Some(value.clone()),
            Held::Own(term) => self.triple()?.value(term),
        }
    }

    fn held(&mut self, id: PlaceId) -> Option<Held> {
        let op = &self.flow.nodes()[self.node].op;
        match self.places.get(id) {
            Place::Var(var) if op.definitions().any(|defined| defined == var) => {
                let own = self.triple().and_then(|triple| triple.after.get(var).cloned());
                Some(
                    own.map_or_else(
                        || Held::Earlier(self.places.value(Place::Later { var, step: self.step })),
                        Held::Own,
                    ),
                )
            }
            Place::Var(_) | Place::Later { .. } => Some(Held::Earlier(Value::var(id))),
            Place::Field { base, of, field } => self.field(base, of, field),
        }
    }

    fn field(&mut self, base: PlaceId, of: StructId, field: usize) -> Option<Held> {
        let Op::Step(action, _) = &self.flow.nodes()[self.node].op else { return None };
        let pointer = self.held(base)?;
        let keeps_heap = matches!(
            action,
            Action::Consume(..) | Action::Do(Command::Assign(..) | Command::Choose(_) | Command::Load { .. })
        );
        if let Some(at) = (!keeps_heap).then(|| self.in_footprint(&pointer)).flatten() {
            if self.found.iter().all(|(known, _)| *known != at) {
                self.found.push((at, self.triple.as_ref()?.as_ref()?.abduce(self.prover, at, of)));
            }
            match &self.found.iter().find(|(known, _)| *known == at)?.1 {
                Found::Gone => return None,
                Found::Abduced => {}
                // A field that is as it was keeps the way by which the formula came to it.
                Found::Supplied(fields) => {
                    let own = Held::Own(fields[field].clone());
                    let before = self.value(&own).and_then(|it| it.as_var()).map(|id| self.places.get(id));
                    if !matches!(before, Some(Place::Field { .. })) {
                        return Some(own);
                    }
                }
            }
        }
        // An `ensures` may also give a cell by another name, or in one of several cases.
        let at = self.after.and_then(|after| self.places.address(base, after));
        let has = |state: Option<&State>| at.zip(state).is_some_and(|(at, state)| state.owner(at).is_some());
        (!matches!(action, Action::Produce(_)) || has(self.before) || !has(self.after)).then_some(())?;
        let pointer = self.value(&pointer)?;
        self.places.field(&pointer, of, field).map(Held::Earlier)
    }

    /// The address of `Q` that a pointer is.
    fn in_footprint(&mut self, pointer: &Held) -> Option<Address> {
        match pointer {
            Held::Own(term) => Address::symbolic(term),
            Held::Earlier(value) => {
                self.triple()?;
                let mut addresses = self.triple.as_ref()?.as_ref()?.addresses();
                addresses.find(|(_, place)| self.aliases(value, &Value::var(*place))).map(|(at, _)| at)
            }
        }
    }

    fn aliases(&self, a: &Value, b: &Value) -> bool {
        let address = |value: &Value| self.places.address(value.as_var()?, self.before?);
        a == b || address(a).is_some_and(|a| Some(a) == address(b))
    }
}

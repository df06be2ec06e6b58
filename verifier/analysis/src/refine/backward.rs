//! Abduction along a path, from the fault backwards.
//!
//! The backward formula is what would suffice, at a step, to avoid the fault: `cells && (!c1 || ... || !cn)`, where the
//! `ci` are the conditions under which the rest of the path is taken. It stays in the points-to fragment: a cell is
//! named by the way to it, so `t->next->data` stands for `node(t, n', _) * node(n', _, d')` and `d'`.
//!
//! Across `{P} c {Q}` the formula `B` becomes `P * A`, for an `A` with `Q * A |- B`. A load abduces its cell. A
//! store, a `new` or an `ensures` supplies one, and `A` is what is left of `B`. A `free` needs its cell beside those of
//! `B`. Where it is open whether two ways lead to one cell, the forward state chooses.

use rustc_hash::FxHashMap;
use sepal_ir::arith::{Linear, Prop};
use sepal_ir::graph::{Command, Expr, Fault, NodeId, Spatial, StructId, Var};
use sepal_kernel::flow::{Action, Flow, Op};
use sepal_kernel::heap::{Address, Prover, State};

use super::need::need;
use super::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PlaceId(u32);

/// Where a value comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    Var(Var),
    /// A field of the abduced cell that `base` points to.
    Field {
        base: PlaceId,
        of: StructId,
        field: usize,
    },
    /// What this later step will choose or allocate for the variable.
    Later {
        var: Var,
        step: usize,
    },
}

#[derive(Clone, Default)]
pub struct Places {
    places: Vec<Place>,
    ids: FxHashMap<Place, PlaceId>,
}

impl Places {
    pub fn get(&self, id: PlaceId) -> Place {
        self.places[id.0 as usize]
    }

    /// The place that is not a field from which `id` is reached, and through how many fields.
    pub fn root(&self, mut id: PlaceId) -> (Place, usize) {
        let mut depth = 0;
        while let Place::Field { base, .. } = self.get(id) {
            (id, depth) = (base, depth + 1);
        }
        (self.get(id), depth)
    }

    /// Whether some formula has spoken of the value that a later step gives the variable.
    pub fn has_later(&self, wanted: Var) -> bool {
        self.places.iter().any(|place| matches!(place, Place::Later { var, .. } if *var == wanted))
    }

    pub(super) fn id(&mut self, place: Place) -> PlaceId {
        let next = PlaceId(self.places.len() as u32);
        let id = *self.ids.entry(place).or_insert(next);
        self.places.extend((id == next).then_some(place));
        id
    }

    fn value(&mut self, place: Place) -> Value {
        Value::var(self.id(place))
    }

    fn expr(&mut self, expr: &Expr) -> Value {
        expr.substitute(|var| self.value(Place::Var(var)))
    }

    /// `None` for a field of `nil`, and for one so deep that it says nothing of use.
    fn field(&mut self, pointer: &Value, of: StructId, field: usize) -> Option<Value> {
        let base = pointer.as_var().filter(|&base| self.root(base).1 < MAX_DEPTH)?;
        Some(self.value(Place::Field { base, of, field }))
    }

    /// The pointer at a place in a forward state, if the state has the cells on the way.
    fn address(&self, id: PlaceId, state: &State) -> Option<Address> {
        match self.get(id) {
            Place::Var(var) => state.get(var).map(Address::of),
            Place::Field { base, of, field } => state.field(self.address(base, state)?, of, field).map(Address::of),
            Place::Later { .. } => None,
        }
    }
}

type Value = Linear<PlaceId>;

const MAX_DEPTH: usize = 8;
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

struct Abducer<'a> {
    flow: &'a Flow<'a>,
    places: Places,
    step: usize,
    /// The forward states before and after the step.
    before: Option<&'a State>,
    after: Option<&'a State>,
    /// Where the last step needs a cell.
    cell: Option<Value>,
}

impl Backward {
    /// Abduces from the fault back to the step `start`. What a formula at the fault needs is left out.
    pub fn abduce(flow: &Flow, path: &Path, start: usize) -> Backward {
        Backward::from(flow, path, start, Places::default(), None)
    }

    /// For the whole path, and with what a formula at the fault needs of a few cells.
    pub fn in_full(flow: &Flow, prover: &mut Prover, path: &Path) -> Backward {
        let (mut places, spec) = (Places::default(), flow.nodes()[path.check()].op.spec());
        let failing = path.states.last().and_then(Option::as_ref).filter(|_| path.fault != Fault::Leak);
        let need = spec.zip(failing).and_then(|(spec, failing)| need(flow, prover, &mut places, spec, failing));
        Backward::from(flow, path, 0, places, need.map(|need| need.negated()))
    }

    fn from(flow: &Flow, path: &Path, start: usize, places: Places, fails: Option<Prop<PlaceId>>) -> Backward {
        let last = path.nodes.len() - 1;
        let mut abducer = Abducer { flow, places, step: last, before: None, after: None, cell: None };
        let mut conditions = vec![Vec::from_iter(fails.or_else(|| abducer.fault(path.check(), path.fault)))];
        let mut cells = vec![abducer.cell.as_ref().and_then(Value::as_var)];
        for step in (start..last).rev() {
            let mut current = conditions[conditions.len() - 1].clone();
            abducer.before = step.checked_sub(1).and_then(|earlier| path.states[earlier].as_ref());
            (abducer.step, abducer.after) = (step, path.states[step].as_ref());
            abducer.across(path.nodes[step], path.taken(flow, step), &mut current);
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

impl Abducer<'_> {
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

    fn across(&mut self, node: NodeId, taken: Option<bool>, conditions: &mut Vec<Prop<PlaceId>>) {
        let op = &self.flow.nodes()[node].op;
        match op {
            Op::Branch { condition, .. } => {
                let holds = condition.substitute(|var| self.places.value(Place::Var(var)));
                conditions.push(if taken == Some(true) { holds } else { holds.negated() });
            }
            Op::Step(Action::Do(Command::Skip), _) => return,
            Op::Step(Action::Do(Command::Free(pointer)), _) => {
                if let Some(cell) = self.cell.clone().filter(|cell| self.aliases(cell, pointer)) {
                    conditions.insert(0, Prop::equal(&cell, &self.places.expr(pointer)));
                    self.cell = None;
                }
            }
            Op::Step(Action::Do(command), _) => self.substitute(conditions, &mut |own, id| own.earlier(id, command)),
            Op::Step(Action::Consume(..) | Action::Produce(_), _) => {
                self.substitute(conditions, &mut |own, id| own.before_contract(id, op));
                // A cell that the callee has taken is gone, whatever held before.
                let is_there = |own: &Self, state: Option<&State>| {
                    own.cell.as_ref()?.as_var().and_then(|id| state?.owner(own.places.address(id, state?)?))
                };
                if is_there(self, self.before).is_some() && is_there(self, self.after).is_none() {
                    self.cell = None;
                }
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

    /// A condition about a place that has no earlier value is let go, which makes the formula stronger.
    fn substitute(
        &mut self,
        conditions: &mut [Prop<PlaceId>],
        earlier: &mut dyn FnMut(&mut Self, PlaceId) -> Option<Value>,
    ) {
        for condition in conditions {
            let mut expressible = true;
            let before = condition.substitute(|id| {
                earlier(self, id).unwrap_or_else(|| {
                    expressible = false;
                    Value::zero()
                })
            });
            *condition = if expressible { before } else { Prop::True };
        }
        self.cell = self.cell.take().and_then(|cell| earlier(self, cell.as_var()?));
    }

    /// A field of a cell that the formula gives is what the formula says it is. Other cells are in the frame.
    fn before_contract(&mut self, id: PlaceId, op: &Op) -> Option<Value> {
        match self.places.get(id) {
            Place::Var(var) if op.definitions().any(|defined| defined == var) => {
                let place = self.matched_by(var, op).unwrap_or(Place::Later { var, step: self.step });
                Some(self.places.value(place))
            }
            Place::Field { base, of, field } => {
                let (before, after) = self.before.zip(self.after)?;
                let at = self.places.address(base, after);
                if at.is_none_or(|at| after.owner(at).is_none() || before.owner(at).is_some()) {
                    let base = self.before_contract(base, op)?;
                    return self.places.field(&base, of, field);
                }
                let held = after.field(at?, of, field)?;
                let holder =
                    |sym| before.vars().iter().find(|(_, value)| value.as_var() == Some(sym)).map(|(var, _)| *var);
                held.vars().all(|sym| holder(sym).is_some()).then_some(())?;
                Some(
                    held.substitute(|sym| {
                        holder(sym).map_or_else(Value::zero, |var| self.places.value(Place::Var(var)))
                    }),
                )
            }
            Place::Var(_) | Place::Later { .. } => Some(Value::var(id)),
        }
    }

    /// The field that a logical variable of a `requires` stands for, as `d'` does in `node(p, _, d')`.
    fn matched_by(&mut self, logical: Var, op: &Op) -> Option<Place> {
        let Op::Step(Action::Consume(spec, ..), _) = op else { return None };
        let [case] = &spec.formula.cases[..] else { return None };
        case.spatial.iter().find_map(|spatial| {
            let Spatial::Node { of, address, fields } = spatial else { return None };
            let field = fields.iter().position(|held| held.as_var() == Some(logical))?;
            let pointer = address.as_var().filter(|var| !spec.formula.exists.contains(var))?;
            Some(Place::Field { base: self.places.id(Place::Var(pointer)), of: *of, field })
        })
    }

    /// The value that a place has after `command`, in terms of the state before it.
    fn earlier(&mut self, id: PlaceId, command: &Command) -> Option<Value> {
        let step = self.step;
        match (self.places.get(id), command) {
            (Place::Var(var), Command::Assign(target, value)) if var == *target => Some(self.places.expr(value)),
            (Place::Var(var), Command::Load { target, pointer, of, field }) if var == *target => {
                let pointer = self.places.expr(pointer);
                self.places.field(&pointer, *of, *field)
            }
            (Place::Var(var), Command::Choose(target) | Command::New { target, .. }) if var == *target => {
                Some(self.places.value(Place::Later { var, step }))
            }
            (Place::Field { base, of, field }, _) => {
                let base = self.earlier(base, command)?;
                let is_new = |places: &Places| {
                    matches!(places.get(base.as_var()?), Place::Later { step: at, .. } if at == step).then_some(())
                };
                match command {
                    Command::New { fields, .. } if is_new(&self.places).is_some() => {
                        Some(self.places.expr(&fields[field]))
                    }
                    Command::Store { pointer, of: stored_of, field: stored, value }
                        if (*stored_of, *stored) == (of, field) && self.aliases(&base, pointer) =>
                    {
                        Some(self.places.expr(value))
                    }
                    _ => self.places.field(&base, of, field),
                }
            }
            _ => Some(Value::var(id)),
        }
    }

    fn aliases(&mut self, base: &Value, pointer: &Expr) -> bool {
        let pointer = self.places.expr(pointer);
        let address = |value: &Value| self.places.address(value.as_var()?, self.before?);
        *base == pointer || address(base).is_some_and(|base| Some(base) == address(&pointer))
    }
}

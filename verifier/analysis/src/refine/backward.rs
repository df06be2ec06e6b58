//! Abduction along a path, from the fault backwards.
//!
//! The backward formula is what would suffice, at a step, to avoid the fault: `cells && (!c1 || ... || !cn)`, where the
//! `ci` are the conditions under which the rest of the path is taken. It stays in the points-to fragment: a cell is
//! named by the way to it, so `t->next->data` stands for `node(t, n', _) * node(n', _, d')` and `d'`.
//!
//! Across `{P} c {Q}` the formula `B` becomes `P * A`, for an `A` with `Q * A |- B`. A load abduces its cell. A
//! store or a `new` supplies one, and `A` is what is left of `B`. Where it is open whether two ways lead to one cell,
//! the forward state chooses.

use rustc_hash::FxHashMap;
use sepal_ir::arith::{Linear, Prop};
use sepal_ir::graph::{Command, Expr, Fault, NodeId, StructId, Var};
use sepal_kernel::flow::{Action, Flow, Op};
use sepal_kernel::heap::{Address, State};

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

    fn value(&mut self, place: Place) -> Value {
        let next = PlaceId(self.places.len() as u32);
        let id = *self.ids.entry(place).or_insert(next);
        self.places.extend((id == next).then_some(place));
        Value::var(id)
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
}

struct Abducer<'a> {
    flow: &'a Flow<'a>,
    places: Places,
    step: usize,
    /// The forward states before and after the step.
    before: Option<&'a State>,
}

impl Backward {
    /// Abduces from the fault back to the step `start`.
    pub fn abduce(flow: &Flow, path: &Path, start: usize) -> Backward {
        let last = path.nodes.len() - 1;
        let mut abducer = Abducer { flow, places: Places::default(), step: last, before: None };
        let mut conditions = vec![abducer.fault(path.check(), path.fault).into_iter().collect::<Vec<_>>()];
        for step in (start..last).rev() {
            let mut current = conditions[conditions.len() - 1].clone();
            (abducer.step, abducer.before) =
                (step, step.checked_sub(1).and_then(|earlier| path.states[earlier].as_ref()));
            abducer.across(path.nodes[step], path.taken(flow, step), &mut current);
            if current.len() > MAX_CONDITIONS {
                current.remove(MAX_CONDITIONS / 4);
            }
            conditions.push(current);
        }
        conditions.reverse();
        Backward { places: abducer.places, start, conditions }
    }

    /// The conditions before a step; none for a step before [`Backward::start`].
    pub fn before(&self, step: usize) -> &[Prop<PlaceId>] {
        step.checked_sub(self.start).and_then(|index| self.conditions.get(index)).map_or(&[], Vec::as_slice)
    }
}

impl Abducer<'_> {
    /// When the last step faults, as far as the points-to fragment can say.
    fn fault(&mut self, node: NodeId, fault: Fault) -> Option<Prop<PlaceId>> {
        let Op::Step(Action::Do(Command::Load { pointer, .. } | Command::Store { pointer, .. }), _) =
            &self.flow.nodes()[node].op
        else {
            return None;
        };
        (fault == Fault::NilDereference).then(|| Prop::equal(&self.places.expr(pointer), &Value::zero()))
    }

    fn across(&mut self, node: NodeId, taken: Option<bool>, conditions: &mut Vec<Prop<PlaceId>>) {
        match &self.flow.nodes()[node].op {
            Op::Branch { condition, .. } => {
                let holds = condition.substitute(|var| self.places.value(Place::Var(var)));
                conditions.push(if taken == Some(true) { holds } else { holds.negated() });
            }
            Op::Step(Action::Do(Command::Skip | Command::Free(_)), _) => return,
            Op::Step(Action::Do(command), _) => {
                for condition in conditions.iter_mut() {
                    let mut expressible = true;
                    let before = condition.substitute(|id| {
                        self.earlier(id, command).unwrap_or_else(|| {
                            expressible = false;
                            Value::zero()
                        })
                    });
                    *condition = if expressible { before } else { Prop::True };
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

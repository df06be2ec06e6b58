//! The values that a backward formula speaks of, each named by the way to it.

use rustc_hash::FxHashMap;
use sepal_ir::arith::Linear;
use sepal_ir::graph::{Expr, StructId, Var};
use sepal_kernel::heap::{Address, State};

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

    pub(super) fn value(&mut self, place: Place) -> Value {
        Value::var(self.id(place))
    }

    pub(super) fn expr(&mut self, expr: &Expr) -> Value {
        expr.substitute(|var| self.value(Place::Var(var)))
    }

    /// `None` for a field of `nil`, and for one so deep that it says nothing of use.
    pub(super) fn field(&mut self, pointer: &Value, of: StructId, field: usize) -> Option<Value> {
        let base = pointer.as_var().filter(|&base| self.root(base).1 < MAX_DEPTH)?;
        Some(self.value(Place::Field { base, of, field }))
    }

    /// The pointer at a place in a forward state, if the state has the cells on the way.
    pub(super) fn address(&self, id: PlaceId, state: &State) -> Option<Address> {
        match self.get(id) {
            Place::Var(var) => state.get(var).map(Address::of),
            Place::Field { base, of, field } => state.field(self.address(base, state)?, of, field).map(Address::of),
            Place::Later { .. } => None,
        }
    }
}

pub type Value = Linear<PlaceId>;

const MAX_DEPTH: usize = 8;

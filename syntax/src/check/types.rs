//! Type inference by unification.

use crate::module::Type;

/// A type, or a variable that stands for one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ty {
    Known(Type),
    Variable(usize),
}

pub(super) const INT: Ty = Ty::Known(Type::Int);
pub(super) const BOOL: Ty = Ty::Known(Type::Bool);
pub(super) const UNKNOWN: Ty = Ty::Known(Type::Unknown);

/// What is known of a type that is not yet settled.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Class {
    Any,
    /// That of `*`: an int or a bool.
    Choice,
    /// That of `nil`.
    Pointer,
}

struct Slot {
    same_as: Option<Ty>,
    class: Class,
    /// The demands that wait for this type.
    waiting: Vec<usize>,
}

#[derive(Default)]
pub(super) struct Types {
    slots: Vec<Slot>,
    /// The demands whose type has been settled.
    pub woken: Vec<usize>,
}

impl Types {
    pub fn fresh(&mut self, class: Class) -> Ty {
        self.slots.push(Slot { same_as: None, class, waiting: Vec::new() });
        Ty::Variable(self.slots.len() - 1)
    }

    pub fn resolve(&mut self, ty: Ty) -> Ty {
        let mut root = ty;
        while let Ty::Variable(slot) = root
            && let Some(next) = self.slots[slot].same_as
        {
            root = next;
        }
        let mut at = ty;
        while let Ty::Variable(slot) = at
            && let Some(next) = &mut self.slots[slot].same_as
        {
            at = std::mem::replace(next, root);
        }
        root
    }

    pub fn class(&self, variable: usize) -> Class {
        self.slots[variable].class
    }

    pub fn waiting(&mut self, variable: usize) -> &mut Vec<usize> {
        &mut self.slots[variable].waiting
    }

    /// Makes two types the same, and says whether they can be. An unknown type fits any other.
    pub fn unify(&mut self, left: Ty, right: Ty) -> bool {
        match (self.resolve(left), self.resolve(right)) {
            (left, right) if left == right => true,
            (Ty::Known(left), Ty::Known(right)) => left == Type::Unknown || right == Type::Unknown,
            (Ty::Variable(variable), Ty::Known(ty)) | (Ty::Known(ty), Ty::Variable(variable)) => {
                let slot = &mut self.slots[variable];
                if let (Class::Choice, Type::Pointer(_)) | (Class::Pointer, Type::Int | Type::Bool) = (slot.class, ty) {
                    return false;
                }
                slot.same_as = Some(Ty::Known(ty));
                self.woken.append(&mut slot.waiting);
                true
            }
            (Ty::Variable(left), Ty::Variable(right)) => self.merge(left, right),
        }
    }

    fn merge(&mut self, left: usize, right: usize) -> bool {
        let class = match (self.class(left), self.class(right)) {
            (Class::Any, class) | (class, Class::Any) => class,
            (left, right) if left == right => left,
            _ => return false,
        };
        let (kept, gone) =
            if self.waiting(left).len() >= self.waiting(right).len() { (left, right) } else { (right, left) };
        let mut waiting = std::mem::take(self.waiting(gone));
        self.waiting(kept).append(&mut waiting);
        self.slots[kept].class = class;
        self.slots[gone].same_as = Some(Ty::Variable(kept));
        true
    }

    /// The final type. One that no use has settled is an int, or a pointer to the struct `default_struct`.
    pub fn settle(&mut self, ty: Ty, default_struct: usize) -> Type {
        match self.resolve(ty) {
            Ty::Known(ty) => ty,
            Ty::Variable(variable) if self.class(variable) == Class::Pointer => Type::Pointer(default_struct),
            Ty::Variable(_) => Type::Int,
        }
    }
}

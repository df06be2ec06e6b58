//! Meets what fields and predicates demand of a struct. A demand waits until inference has found which struct that is.

use super::body::Body;
use super::file::counted;
use super::needs::{Demand, Need};
use super::types::{Class, INT, Ty, UNKNOWN};
use crate::error::StaticError;
use crate::module::{Symbol, Type};
use crate::tree::{ExprId, ExprKind};

impl Body<'_, '_> {
    /// The type of the field that the expression `id` names, in the struct that `pointer` points to.
    pub fn field(&mut self, id: ExprId, pointer: Ty) -> Ty {
        let ExprKind::Field(name) = self.file.expr(id).kind else { return self.give_up() };
        let ty = self.types.fresh(Class::Any);
        self.demand(pointer, id, Need::Field(name, ty));
        self.types.resolve(ty)
    }

    pub fn demand(&mut self, subject: Ty, at: ExprId, need: Need) {
        self.meet_woken_demands();
        let demand = Demand { subject, at, need };
        match self.types.resolve(subject) {
            Ty::Known(ty) => self.meet(demand, ty),
            Ty::Variable(variable) => {
                self.types.waiting(variable).push(self.demands.len());
                self.demands.push(Some(demand));
            }
        }
    }

    fn meet_woken_demands(&mut self) {
        while let Some(index) = self.types.woken.pop() {
            if let Some(demand) = self.demands[index].take()
                && let Ty::Known(ty) = self.types.resolve(demand.subject)
            {
                self.meet(demand, ty);
            }
        }
    }

    /// A pointer that no use ties to a struct, such as one that is only ever `nil`, gets the first that will do.
    pub fn meet_remaining_demands(&mut self) {
        self.meet_woken_demands();
        for index in 0..self.demands.len() {
            let Some(subject) = self.demands[index].as_ref().map(|demand| demand.subject) else { continue };
            let Ty::Variable(variable) = self.types.resolve(subject) else { continue };
            let waiting = self.types.waiting(variable).clone();
            let suits =
                |of: &usize| waiting.iter().flat_map(|&other| &self.demands[other]).all(|d| self.offers(*of, &d.need));
            let of = (0..self.file.module.structs.len()).find(suits).unwrap_or_default();
            self.types.unify(subject, Ty::Known(Type::Pointer(of)));
            self.meet_woken_demands();
        }
    }

    fn offers(&self, of: usize, need: &Need) -> bool {
        let fields = &self.file.module.structs[of].fields;
        match need {
            Need::Field(name, _) => self.file.fields.contains_key(&(of, self.file.spelling(*name))),
            Need::Fields(values) => values.len() == fields.len(),
            Need::Links(count) => fields.iter().filter(|field| field.ty == Type::Pointer(of)).count() >= *count,
            Need::IntField => fields.iter().any(|field| Ty::Known(field.ty) == INT),
        }
    }

    fn meet(&mut self, Demand { at, need, .. }: Demand, subject: Type) {
        if let (Type::Pointer(of), Need::Field(name, ty)) = (subject, &need)
            && let Some(&index) = self.file.fields.get(&(of, self.file.spelling(*name)))
        {
            self.file.bind(at, *name, Symbol::Field(of, index));
            return self.require(at, Ty::Known(self.file.module.structs[of].fields[index].ty), *ty);
        }
        match subject {
            Type::Pointer(of) if self.offers(of, &need) => {
                let Need::Fields(values) = need else { return };
                for ((value, ty), field) in values.into_iter().zip(&*self.file.constructors[of].clone()) {
                    self.require(value, ty, Ty::Known(field.ty));
                }
                return;
            }
            Type::Pointer(of) if self.file.is_sound(subject) && !self.file.has_enough_errors() => {
                self.report(self.shortfall(of, at, &need))
            }
            _ => self.give_up(),
        };
        if let Need::Field(_, ty) = need {
            self.types.unify(ty, UNKNOWN);
        }
    }

    fn shortfall(&self, of: usize, at: ExprId, need: &Need) -> StaticError {
        let module = &self.file.module;
        let (name, fields, span) = (&module.structs[of].name, &module.structs[of].fields, self.file.expr(at).span);
        let names = || fields.iter().map(|field| field.name.as_str());
        let listing = format!("its fields are `{}`", module.listing(fields).join("; "));
        match need {
            Need::Field(field, _) => {
                let spelling = self.file.spelling(*field);
                StaticError::name(*field, format!("`{name}` has no field `{spelling}`"))
                    .with_help(self.file.near_miss(spelling, names()).unwrap_or(listing))
            }
            Need::Fields(values) => {
                let message =
                    format!("`{name}` has {}, but `node` gives {}", counted(fields.len(), "field"), values.len());
                let form: Vec<&str> = ["x"].into_iter().chain(names()).collect();
                StaticError::typing(span, message)
                    .with_help(format!("write `node({})`; `_` is any value", form.join(", ")))
            }
            Need::Links(count) => {
                let message =
                    format!("this predicate needs `{name}` to have {} of its own type", counted(*count, "field"));
                StaticError::typing(span, message).with_help(listing)
            }
            Need::IntField => {
                StaticError::typing(span, format!("this clause needs `{name}` to have an int field")).with_help(listing)
            }
        }
    }
}

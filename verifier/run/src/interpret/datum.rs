//! What a variable or a field holds.

use std::rc::Rc;

use sepal_ir::arith::{Int, Linear, Sym};
use sepal_ir::graph::{Expr, Type, Var};

use crate::input::Value;

pub type Term = Linear<Sym>;

/// A run that backs a verdict holds only known values. The search for such a run may leave its inputs open.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub enum Datum {
    /// A local that has not been assigned. No well-formed program reads one.
    #[default]
    Unset,
    Known(Int),
    /// A term over the inputs of a [`super::path::Path`].
    Open(Rc<Term>),
}

impl Datum {
    pub const ZERO: Datum = Datum::Known(Int::ZERO);

    pub fn address(address: usize) -> Datum {
        Datum::Known(Int::from(address as i64))
    }

    #[inline]
    pub fn evaluate<'a>(expr: &Expr, value: impl Fn(Var) -> &'a Datum) -> Datum {
        if let Some(var) = expr.as_var() {
            return value(var).clone();
        }
        let mut sum = expr.offset().clone();
        for (var, coefficient) in expr.terms() {
            match value(*var) {
                Datum::Unset => {}
                Datum::Known(known) => sum += &(coefficient * known),
                Datum::Open(_) => return expr.substitute(|var| value(var).term()).into(),
            }
        }
        Datum::Known(sum)
    }

    pub fn term(&self) -> Term {
        match self {
            Datum::Unset => Term::zero(),
            Datum::Known(known) => Term::constant(known.clone()),
            Datum::Open(term) => Term::clone(term),
        }
    }

    pub fn known(&self) -> Option<&Int> {
        if let Datum::Known(known) = self { Some(known) } else { None }
    }

    /// The address that a known pointer holds.
    #[inline]
    pub fn known_address(&self) -> Option<usize> {
        self.known().map(to_address)
    }

    /// How many steps it costs to compute with this, beyond the first.
    #[inline]
    pub fn weight(&self) -> u64 {
        match self {
            Datum::Known(known) if known.to_i64().is_none() => 8 + known.to_big().bits() / 64,
            Datum::Open(term) => 2 + term.terms().len() as u64,
            _ => 0,
        }
    }
}

impl From<Term> for Datum {
    fn from(term: Term) -> Datum {
        match term.as_constant() {
            Some(known) => Datum::Known(known.clone()),
            None => Datum::Open(Rc::new(term)),
        }
    }
}

/// An address that no cell has.
pub const NOWHERE: usize = usize::MAX;

#[inline]
pub fn to_address(value: &Int) -> usize {
    value.to_i64().and_then(|value| usize::try_from(value).ok()).unwrap_or(NOWHERE)
}

pub fn to_value(ty: Type, value: Int) -> Value {
    match ty {
        Type::Int => Value::Int(value),
        Type::Bool => Value::Bool(!value.is_zero()),
        Type::Pointer(_) if value.is_zero() => Value::Nil,
        Type::Pointer(_) => Value::Address(u32::try_from(to_address(&value)).unwrap_or(u32::MAX)),
    }
}

/// `None` if `value` does not have the type.
pub fn from_value(ty: Type, value: &Value) -> Option<Int> {
    match (ty, value) {
        (Type::Int, Value::Int(int)) => Some(int.clone()),
        (Type::Bool, Value::Bool(truth)) => Some(Int::from(i64::from(*truth))),
        (Type::Pointer(_), Value::Nil) => Some(Int::ZERO),
        (Type::Pointer(_), Value::Address(address)) if *address > 0 => Some(Int::from(i64::from(*address))),
        _ => None,
    }
}

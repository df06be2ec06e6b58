//! Comparisons of one variable with a constant, which is what every atom becomes.

use std::cmp::Ordering;

use sepal_ir::arith::Int;

use crate::forms::Var;
use crate::ratio::Ratio;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Lower,
    Upper,
}

impl Side {
    pub const BOTH: [Side; 2] = [Side::Lower, Side::Upper];

    #[inline]
    pub fn opposite(self) -> Side {
        self.flipped_if(true)
    }

    #[inline]
    pub fn flipped_if(self, flip: bool) -> Side {
        if (self == Side::Lower) == flip { Side::Upper } else { Side::Lower }
    }

    /// How a value that breaks a bound on this side compares with the bound.
    #[inline]
    pub fn beyond(self) -> Ordering {
        match self {
            Side::Lower => Ordering::Less,
            Side::Upper => Ordering::Greater,
        }
    }

    /// The neighbour of `value` on this side.
    #[inline]
    pub fn next(self, value: &Int) -> Int {
        value + &Int::from(self.beyond() as i64)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Test {
    Bound(Side),
    Equal,
    Differs,
}

#[derive(Clone, Debug)]
pub struct Literal {
    pub var: Var,
    pub test: Test,
    pub value: Int,
}

impl Literal {
    #[inline]
    pub fn bound(var: Var, side: Side, value: Int) -> Literal {
        Literal { var, test: Test::Bound(side), value }
    }

    /// The negation over the integers.
    #[inline]
    pub fn negated(&self) -> Literal {
        match self.test {
            Test::Bound(side) => Literal::bound(self.var, side.opposite(), side.next(&self.value)),
            Test::Equal => Literal { test: Test::Differs, ..self.clone() },
            Test::Differs => Literal { test: Test::Equal, ..self.clone() },
        }
    }

    #[inline]
    pub fn admits(&self, value: &Ratio) -> bool {
        let order = value.compare(&self.value);
        match self.test {
            Test::Bound(side) => order != side.beyond(),
            Test::Equal => order.is_eq(),
            Test::Differs => order.is_ne(),
        }
    }
}

//! Exact rationals that cost no more than an [`Int`] while they are whole, as they nearly always are.

use std::cmp::Ordering;
use std::ops::{Add, Div, Mul, Neg, Sub};

use crate::arith::Int;

#[derive(Clone, Debug)]
pub enum Ratio {
    Whole(Int),
    /// A numerator and a denominator above one, in lowest terms.
    Fraction(Box<(Int, Int)>),
}

impl Ratio {
    pub const ZERO: Ratio = Ratio::Whole(Int::ZERO);
    pub const ONE: Ratio = Ratio::Whole(Int::ONE);

    fn new(numerator: &Int, denominator: &Int) -> Ratio {
        let common = numerator.gcd(denominator);
        let common = if denominator.is_negative() { -&common } else { common };
        let (numerator, denominator) = (numerator.div_floor(&common), denominator.div_floor(&common));
        if denominator.is_one() { Ratio::Whole(numerator) } else { Ratio::Fraction(Box::new((numerator, denominator))) }
    }

    #[inline]
    fn parts(&self) -> (&Int, &Int) {
        static ONE: Int = Int::ONE;
        match self {
            Ratio::Whole(n) => (n, &ONE),
            Ratio::Fraction(parts) => (&parts.0, &parts.1),
        }
    }

    #[inline]
    pub fn whole(&self) -> Option<&Int> {
        match self {
            Ratio::Whole(n) => Some(n),
            Ratio::Fraction(_) => None,
        }
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        self.parts().0.is_zero()
    }

    #[inline]
    pub fn is_negative(&self) -> bool {
        self.parts().0.is_negative()
    }

    /// Whether this is 1 or -1.
    #[inline]
    pub fn is_unit(&self) -> bool {
        self.whole().is_some_and(Int::is_unit)
    }

    #[inline]
    pub fn floor(&self) -> Int {
        match self {
            Ratio::Whole(n) => n.clone(),
            Ratio::Fraction(parts) => parts.0.div_floor(&parts.1),
        }
    }

    #[inline]
    pub fn compare(&self, other: &Int) -> Ordering {
        match self {
            Ratio::Whole(n) => n.cmp(other),
            Ratio::Fraction(parts) => parts.0.cmp(&(other * &parts.1)),
        }
    }

    /// Applies `operation` to `a`, `b`, `c` and `d`, where this is `a/b` and `other` is `c/d`.
    #[cold]
    #[inline(never)]
    fn combine(&self, other: &Ratio, operation: fn(&Int, &Int, &Int, &Int) -> (Int, Int)) -> Ratio {
        let ((a, b), (c, d)) = (self.parts(), other.parts());
        let (numerator, denominator) = operation(a, b, c, d);
        Ratio::new(&numerator, &denominator)
    }
}

impl Default for Ratio {
    fn default() -> Ratio {
        Ratio::ZERO
    }
}

impl From<&Int> for Ratio {
    #[inline]
    fn from(n: &Int) -> Ratio {
        Ratio::Whole(n.clone())
    }
}

impl Add for &Ratio {
    type Output = Ratio;
    #[inline]
    fn add(self, other: &Ratio) -> Ratio {
        match (self, other) {
            (Ratio::Whole(a), Ratio::Whole(b)) => Ratio::Whole(a + b),
            _ => self.combine(other, |a, b, c, d| (&(a * d) + &(c * b), b * d)),
        }
    }
}

impl Sub for &Ratio {
    type Output = Ratio;
    #[inline]
    fn sub(self, other: &Ratio) -> Ratio {
        match (self, other) {
            (Ratio::Whole(a), Ratio::Whole(b)) => Ratio::Whole(a - b),
            _ => self.combine(other, |a, b, c, d| (&(a * d) - &(c * b), b * d)),
        }
    }
}

impl Mul for &Ratio {
    type Output = Ratio;
    #[inline]
    fn mul(self, other: &Ratio) -> Ratio {
        match (self, other) {
            (Ratio::Whole(a), Ratio::Whole(b)) => Ratio::Whole(a * b),
            _ => self.combine(other, |a, b, c, d| (a * c, b * d)),
        }
    }
}

/// The divisor must not be zero.
impl Div for &Ratio {
    type Output = Ratio;
    #[inline]
    fn div(self, other: &Ratio) -> Ratio {
        if other.is_unit() { self * other } else { self.combine(other, |a, b, c, d| (a * d, b * c)) }
    }
}

impl Neg for &Ratio {
    type Output = Ratio;
    #[inline]
    fn neg(self) -> Ratio {
        &Ratio::ZERO - self
    }
}

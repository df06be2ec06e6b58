//! Exact integers that stay in a machine word while they fit.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, AddAssign, Mul, Neg, Sub};
use std::str::FromStr;

use num_bigint::{BigInt, ParseBigIntError, Sign};
use num_integer::Integer;
use num_traits::ToPrimitive;

/// An unbounded integer.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Int(Repr);

/// `Big` never holds a value that fits `Small`, so the derived equality and hash are exact.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    Small(i64),
    Big(Box<BigInt>),
}

impl Int {
    pub const ZERO: Int = Int(Repr::Small(0));
    pub const ONE: Int = Int(Repr::Small(1));
    pub const MINUS_ONE: Int = Int(Repr::Small(-1));

    #[inline]
    pub fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Repr::Small(n) => Some(n),
            Repr::Big(_) => None,
        }
    }

    /// The bits of its magnitude.
    pub fn bits(&self) -> u64 {
        match &self.0 {
            Repr::Small(n) => u64::from(u64::BITS - n.unsigned_abs().leading_zeros()),
            Repr::Big(n) => n.bits(),
        }
    }

    pub fn to_big(&self) -> BigInt {
        match &self.0 {
            Repr::Small(n) => BigInt::from(*n),
            Repr::Big(n) => (**n).clone(),
        }
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self.0, Repr::Small(0))
    }

    #[inline]
    pub fn is_one(&self) -> bool {
        matches!(self.0, Repr::Small(1))
    }

    /// Whether this is 1 or -1.
    #[inline]
    pub fn is_unit(&self) -> bool {
        matches!(self.0, Repr::Small(1 | -1))
    }

    #[inline]
    pub fn is_negative(&self) -> bool {
        match &self.0 {
            Repr::Small(n) => *n < 0,
            Repr::Big(n) => n.sign() == Sign::Minus,
        }
    }

    #[inline]
    pub fn is_positive(&self) -> bool {
        !self.is_zero() && !self.is_negative()
    }

    #[inline]
    pub fn abs(&self) -> Int {
        if self.is_negative() { -self } else { self.clone() }
    }

    /// The non-negative greatest common divisor.
    #[inline]
    pub fn gcd(&self, other: &Int) -> Int {
        self.combine(other, |a, b| i64::try_from(a.unsigned_abs().gcd(&b.unsigned_abs())).ok(), |a, b| a.gcd(&b))
    }

    /// The quotient rounded down. The divisor must not be zero.
    #[inline]
    pub fn div_floor(&self, divisor: &Int) -> Int {
        self.combine(
            divisor,
            |a, b| a.checked_div(b).map(|_| Integer::div_floor(&a, &b)),
            |a, b| Integer::div_floor(&a, &b),
        )
    }

    /// The quotient rounded up. The divisor must not be zero.
    #[inline]
    pub fn div_ceil(&self, divisor: &Int) -> Int {
        -&(-self).div_floor(divisor)
    }

    /// The remainder that goes with [`Int::div_floor`].
    #[inline]
    pub fn mod_floor(&self, divisor: &Int) -> Int {
        self - &(&self.div_floor(divisor) * divisor)
    }

    #[inline]
    fn combine(&self, other: &Int, small: impl Fn(i64, i64) -> Option<i64>, big: fn(BigInt, BigInt) -> BigInt) -> Int {
        if let (Repr::Small(a), Repr::Small(b)) = (&self.0, &other.0)
            && let Some(n) = small(*a, *b)
        {
            return Int(Repr::Small(n));
        }
        self.combine_big(other, big)
    }

    #[cold]
    #[inline(never)]
    fn combine_big(&self, other: &Int, big: fn(BigInt, BigInt) -> BigInt) -> Int {
        Int::from(big(self.to_big(), other.to_big()))
    }

    #[cold]
    #[inline(never)]
    fn cmp_big(&self, other: &Int) -> Ordering {
        self.to_big().cmp(&other.to_big())
    }
}

impl Default for Int {
    fn default() -> Int {
        Int::ZERO
    }
}

impl From<i64> for Int {
    #[inline]
    fn from(n: i64) -> Int {
        Int(Repr::Small(n))
    }
}

impl From<BigInt> for Int {
    fn from(n: BigInt) -> Int {
        Int(n.to_i64().map_or_else(|| Repr::Big(Box::new(n)), Repr::Small))
    }
}

impl FromStr for Int {
    type Err = ParseBigIntError;

    fn from_str(text: &str) -> Result<Int, ParseBigIntError> {
        text.parse::<BigInt>().map(Int::from)
    }
}

impl Add for &Int {
    type Output = Int;
    #[inline]
    fn add(self, other: &Int) -> Int {
        self.combine(other, i64::checked_add, |a, b| a + b)
    }
}

impl AddAssign<&Int> for Int {
    #[inline]
    fn add_assign(&mut self, other: &Int) {
        *self = &*self + other;
    }
}

impl Sub for &Int {
    type Output = Int;
    #[inline]
    fn sub(self, other: &Int) -> Int {
        self.combine(other, i64::checked_sub, |a, b| a - b)
    }
}

impl Mul for &Int {
    type Output = Int;
    #[inline]
    fn mul(self, other: &Int) -> Int {
        self.combine(other, i64::checked_mul, |a, b| a * b)
    }
}

impl Neg for &Int {
    type Output = Int;
    #[inline]
    fn neg(self) -> Int {
        &Int::ZERO - self
    }
}

impl Ord for Int {
    #[inline]
    fn cmp(&self, other: &Int) -> Ordering {
        match (&self.0, &other.0) {
            (Repr::Small(a), Repr::Small(b)) => a.cmp(b),
            _ => self.cmp_big(other),
        }
    }
}

impl PartialOrd for Int {
    #[inline]
    fn partial_cmp(&self, other: &Int) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Repr::Small(n) => n.fmt(f),
            Repr::Big(n) => n.fmt(f),
        }
    }
}

impl fmt::Debug for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arithmetic_agrees_with_big_integers_at_the_edges_of_a_word() {
        let edges = [i64::MIN, i64::MIN + 1, -7, -1, 0, 1, 2, i64::MAX - 1, i64::MAX];
        for (a, b) in edges.iter().flat_map(|a| edges.iter().map(move |b| (*a, *b))) {
            let (x, y, p, q) = (Int::from(a), Int::from(b), BigInt::from(a), BigInt::from(b));
            assert_eq!(&x + &y, Int::from(&p + &q));
            assert_eq!(&x - &y, Int::from(&p - &q));
            assert_eq!(&x * &y, Int::from(&p * &q));
            assert_eq!(x.gcd(&y), Int::from(p.gcd(&q)));
            assert_eq!(&(&x + &y) - &y, x);
            if b != 0 {
                assert_eq!(x.div_floor(&y), Int::from(Integer::div_floor(&p, &q)));
                assert_eq!(x.div_ceil(&y), Int::from(Integer::div_ceil(&p, &q)));
                assert_eq!(x.mod_floor(&y), Int::from(p.mod_floor(&q)));
            }
        }
    }
}

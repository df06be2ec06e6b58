//! Exact rationals that cost little more than a machine word while they are small and whole, as nearly all are.

use std::cmp::Ordering;
use std::ops::{Add, Div, Mul, Neg, Sub};

use sepal_ir::arith::Int;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ratio(Repr);

/// `Large` is a numerator and a positive denominator in lowest terms, and never a value that fits `Small`.
#[derive(Clone, Debug, PartialEq, Eq)]
enum Repr {
    Small(i64),
    Large(Box<(Int, Int)>),
}

/// A function of `a/b` and `c/d` that gives a numerator and a denominator.
type Operation = fn(a: &Int, b: &Int, c: &Int, d: &Int) -> (Int, Int);

impl Ratio {
    pub const ZERO: Ratio = Ratio(Repr::Small(0));
    pub const ONE: Ratio = Ratio(Repr::Small(1));

    #[cold]
    fn new(numerator: &Int, denominator: &Int) -> Ratio {
        let common = numerator.gcd(denominator);
        let common = if denominator.is_negative() { -&common } else { common };
        let (numerator, denominator) = (numerator.div_floor(&common), denominator.div_floor(&common));
        match numerator.to_i64() {
            Some(n) if denominator.is_one() => n.into(),
            _ => Ratio(Repr::Large(Box::new((numerator, denominator)))),
        }
    }

    fn parts(&self) -> (Int, Int) {
        match &self.0 {
            Repr::Small(n) => (Int::from(*n), Int::ONE),
            Repr::Large(parts) => (**parts).clone(),
        }
    }

    #[inline]
    pub fn is_whole(&self) -> bool {
        match &self.0 {
            Repr::Small(_) => true,
            Repr::Large(parts) => parts.1.is_one(),
        }
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self.0, Repr::Small(0))
    }

    #[inline]
    pub fn is_negative(&self) -> bool {
        match &self.0 {
            Repr::Small(n) => *n < 0,
            Repr::Large(parts) => parts.0.is_negative(),
        }
    }

    /// Whether this is 1 or -1.
    #[inline]
    pub fn is_unit(&self) -> bool {
        matches!(self.0, Repr::Small(1 | -1))
    }

    #[inline]
    pub fn floor(&self) -> Int {
        match &self.0 {
            Repr::Small(n) => Int::from(*n),
            Repr::Large(parts) => parts.0.div_floor(&parts.1),
        }
    }

    #[inline(always)]
    pub fn compare(&self, other: &Int) -> Ordering {
        match (&self.0, other.to_i64()) {
            (Repr::Small(a), Some(b)) => a.cmp(&b),
            _ => self.compare_large(other),
        }
    }

    #[cold]
    #[inline(never)]
    fn compare_large(&self, other: &Int) -> Ordering {
        let (numerator, denominator) = self.parts();
        numerator.cmp(&(other * &denominator))
    }

    /// `self + other * factor`.
    #[inline(always)]
    pub fn add_scaled(&self, other: &Ratio, factor: &Int) -> Ratio {
        if let (Repr::Small(a), Repr::Small(b), Some(c)) = (&self.0, &other.0, factor.to_i64())
            && let Some(n) = b.checked_mul(c).and_then(|product| a.checked_add(product))
        {
            return n.into();
        }
        self.add_scaled_large(other, factor)
    }

    #[cold]
    #[inline(never)]
    fn add_scaled_large(&self, other: &Ratio, factor: &Int) -> Ratio {
        self + &(other * &factor.into())
    }

    #[inline(always)]
    fn combine(&self, other: &Ratio, small: impl Fn(i64, i64) -> Option<i64>, large: Operation) -> Ratio {
        if let (Repr::Small(a), Repr::Small(b)) = (&self.0, &other.0)
            && let Some(n) = small(*a, *b)
        {
            return n.into();
        }
        self.combine_large(other, large)
    }

    #[cold]
    #[inline(never)]
    fn combine_large(&self, other: &Ratio, operation: Operation) -> Ratio {
        let ((a, b), (c, d)) = (self.parts(), other.parts());
        let (numerator, denominator) = operation(&a, &b, &c, &d);
        Ratio::new(&numerator, &denominator)
    }
}

impl Default for Ratio {
    fn default() -> Ratio {
        Ratio::ZERO
    }
}

impl From<i64> for Ratio {
    #[inline]
    fn from(n: i64) -> Ratio {
        Ratio(Repr::Small(n))
    }
}

impl From<&Int> for Ratio {
    #[inline]
    fn from(n: &Int) -> Ratio {
        n.to_i64().map_or_else(|| Ratio::new(n, &Int::ONE), Ratio::from)
    }
}

impl Add for &Ratio {
    type Output = Ratio;
    #[inline]
    fn add(self, other: &Ratio) -> Ratio {
        self.combine(other, i64::checked_add, |a, b, c, d| (&(a * d) + &(c * b), b * d))
    }
}

impl Sub for &Ratio {
    type Output = Ratio;
    #[inline]
    fn sub(self, other: &Ratio) -> Ratio {
        self.combine(other, i64::checked_sub, |a, b, c, d| (&(a * d) - &(c * b), b * d))
    }
}

impl Mul for &Ratio {
    type Output = Ratio;
    #[inline]
    fn mul(self, other: &Ratio) -> Ratio {
        self.combine(other, i64::checked_mul, |a, b, c, d| (a * c, b * d))
    }
}

/// The divisor must not be zero.
impl Div for &Ratio {
    type Output = Ratio;
    #[inline]
    fn div(self, other: &Ratio) -> Ratio {
        self.combine(other, |a, b| a.checked_mul(b).filter(|_| other.is_unit()), |a, b, c, d| (a * d, b * c))
    }
}

impl Neg for &Ratio {
    type Output = Ratio;
    #[inline]
    fn neg(self) -> Ratio {
        &Ratio::ZERO - self
    }
}

//! Linear terms.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Neg, Sub};

use smallvec::SmallVec;

use super::Int;

/// `c1*v1 + ... + cn*vn + constant`. The variables are in order, each once, and no coefficient is zero, so equal
/// terms are equal values of this type.
#[derive(PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Linear<V> {
    terms: SmallVec<[(V, Int); 2]>,
    constant: Int,
}

/// Terms are copied all the time, and nearly all are short; `SmallVec`'s own `clone` goes through a slow iterator.
impl<V: Clone> Clone for Linear<V> {
    #[inline]
    fn clone(&self) -> Self {
        let terms = match self.terms.as_slice() {
            [] => SmallVec::new(),
            [only] => {
                let mut terms = SmallVec::new();
                terms.push(only.clone());
                terms
            }
            [first, second] => SmallVec::from_buf([first.clone(), second.clone()]),
            longer => SmallVec::from_vec(longer.to_vec()),
        };
        Linear { terms, constant: self.constant.clone() }
    }
}

impl<V: Copy + Ord> Linear<V> {
    pub fn zero() -> Self {
        Self::constant(Int::ZERO)
    }

    pub fn constant(value: impl Into<Int>) -> Self {
        Linear { terms: SmallVec::new(), constant: value.into() }
    }

    pub fn var(var: V) -> Self {
        let mut term = Self::zero();
        term.terms.push((var, Int::ONE));
        term
    }

    /// The sum of `parts`, which may come in any order and repeat a variable, and `constant`.
    pub fn from_parts(parts: impl IntoIterator<Item = (V, Int)>, constant: Int) -> Self {
        let mut terms: SmallVec<[(V, Int); 2]> = parts.into_iter().collect();
        terms.sort_unstable_by_key(|(var, _)| *var);
        terms.dedup_by(|later, kept| {
            let same = later.0 == kept.0;
            if same {
                kept.1 += &later.1;
            }
            same
        });
        terms.retain(|(_, coefficient)| !coefficient.is_zero());
        Linear { terms, constant }
    }

    pub fn terms(&self) -> &[(V, Int)] {
        &self.terms
    }

    /// The constant summand.
    pub fn offset(&self) -> &Int {
        &self.constant
    }

    pub fn vars(&self) -> impl Iterator<Item = V> + '_ {
        self.terms.iter().map(|(var, _)| *var)
    }

    pub fn coefficient(&self, var: V) -> Option<&Int> {
        self.terms.iter().find(|(v, _)| *v == var).map(|(_, coefficient)| coefficient)
    }

    pub fn as_constant(&self) -> Option<&Int> {
        self.terms.is_empty().then_some(&self.constant)
    }

    pub fn as_var(&self) -> Option<V> {
        match self.terms.as_slice() {
            [(var, coefficient)] if coefficient.is_one() && self.constant.is_zero() => Some(*var),
            _ => None,
        }
    }

    pub fn is_zero(&self) -> bool {
        self.terms.is_empty() && self.constant.is_zero()
    }

    pub fn plus(mut self, amount: impl Into<Int>) -> Self {
        self.constant += &amount.into();
        self
    }

    pub fn scaled(&self, factor: &Int) -> Self {
        Self::zero().add_scaled(self, factor)
    }

    /// `self + factor * other`.
    pub fn add_scaled(&self, other: &Self, factor: &Int) -> Self {
        if factor.is_zero() {
            return self.clone();
        }
        let (left, right) = (self.terms(), other.terms());
        let mut terms = SmallVec::new();
        let (mut i, mut j) = (0, 0);
        while i < left.len() && j < right.len() {
            let order = left[i].0.cmp(&right[j].0);
            let part = match order {
                Ordering::Less => left[i].clone(),
                Ordering::Greater => (right[j].0, &right[j].1 * factor),
                Ordering::Equal => (left[i].0, &left[i].1 + &(&right[j].1 * factor)),
            };
            if !part.1.is_zero() {
                terms.push(part);
            }
            i += usize::from(order.is_le());
            j += usize::from(order.is_ge());
        }
        left[i..].iter().for_each(|part| terms.push(part.clone()));
        right[j..].iter().for_each(|(var, coefficient)| terms.push((*var, coefficient * factor)));
        Linear { terms, constant: &self.constant + &(&other.constant * factor) }
    }

    /// Replaces every variable by a term.
    pub fn substitute<W: Copy + Ord>(&self, mut value: impl FnMut(V) -> Linear<W>) -> Linear<W> {
        self.with_values(&mut value)
    }

    pub(super) fn with_values<W: Copy + Ord>(&self, value: &mut dyn FnMut(V) -> Linear<W>) -> Linear<W> {
        if let Some(var) = self.as_var() {
            return value(var);
        }
        let start = Linear::constant(self.constant.clone());
        self.terms.iter().fold(start, |sum, (var, coefficient)| sum.add_scaled(&value(*var), coefficient))
    }

    pub fn eval(&self, mut value: impl FnMut(V) -> Int) -> Int {
        self.terms.iter().fold(self.constant.clone(), |sum, (var, coefficient)| &sum + &(coefficient * &value(*var)))
    }

    /// The greatest common divisor of the coefficients; zero for a constant.
    pub fn content(&self) -> Int {
        let mut divisor = Int::ZERO;
        for (_, coefficient) in &self.terms {
            if coefficient.is_unit() {
                return Int::ONE;
            }
            divisor = divisor.gcd(coefficient);
        }
        divisor
    }

    /// Divides by `divisor`, which must divide every coefficient, and rounds the constant up.
    pub fn divided(mut self, divisor: &Int) -> Self {
        for (_, coefficient) in &mut self.terms {
            *coefficient = coefficient.div_floor(divisor);
        }
        self.constant = self.constant.div_ceil(divisor);
        self
    }
}

impl<V: Copy + Ord> Add for &Linear<V> {
    type Output = Linear<V>;
    fn add(self, other: Self) -> Linear<V> {
        self.add_scaled(other, &Int::ONE)
    }
}

impl<V: Copy + Ord> Sub for &Linear<V> {
    type Output = Linear<V>;
    fn sub(self, other: Self) -> Linear<V> {
        self.add_scaled(other, &Int::MINUS_ONE)
    }
}

impl<V: Copy + Ord> Neg for Linear<V> {
    type Output = Linear<V>;
    fn neg(mut self) -> Linear<V> {
        for (_, coefficient) in &mut self.terms {
            *coefficient = -&*coefficient;
        }
        self.constant = -&self.constant;
        self
    }
}

impl<V: fmt::Debug> fmt::Debug for Linear<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (var, coefficient) in &self.terms {
            write!(f, "{coefficient}*{var:?} + ")?;
        }
        write!(f, "{}", self.constant)
    }
}

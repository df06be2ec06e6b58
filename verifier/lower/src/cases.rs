//! Multiplying out the cases of a formula, within a limit on how much that may copy.

use std::iter::{RepeatN, repeat_n};

use sepal_ir::graph::{Clause, Condition, Expr, Spatial, StructId};
use sepal_syntax::{ErrorKind, Span, StaticError};

/// How many terms and predicates may be copied for one formula.
const MAX_COPIED: usize = 200_000;

/// The values that a term may have, each with when it has it. Exactly one of the conditions holds.
pub(crate) type Cases<T = Expr> = Vec<(Condition, T)>;

/// A symbolic heap under construction.
#[derive(Clone, Default)]
pub(crate) struct Conjunction {
    pub facts: Vec<Condition>,
    pub spatial: Vec<Spatial>,
    /// What is to hold of all its cells of a struct together, once it is complete.
    pub overall: Vec<(StructId, Clause)>,
    /// Roughly what a copy costs.
    size: usize,
}

impl Conjunction {
    pub fn of(fact: Condition) -> Conjunction {
        Conjunction { size: fact.size(), facts: vec![fact], ..Conjunction::default() }
    }

    /// `written` is the predicate's text, whose length stands for its size.
    pub fn with(mut self, spatial: Spatial, written: Span) -> Conjunction {
        self.spatial.push(spatial);
        self.weighing(written)
    }

    pub fn weighing(mut self, written: Span) -> Conjunction {
        self.size += written.range().len().div_ceil(16);
        self
    }

    pub fn and(mut self, mut other: Conjunction) -> Conjunction {
        self.facts.append(&mut other.facts);
        self.spatial.append(&mut other.spatial);
        self.overall.append(&mut other.overall);
        self.size += other.size;
        self
    }
}

/// Roughly what a copy costs.
pub(crate) trait Size: Clone {
    fn size(&self) -> usize;
}

impl Size for Conjunction {
    fn size(&self) -> usize {
        1 + self.size
    }
}

impl Size for Expr {
    fn size(&self) -> usize {
        1 + self.terms().len() / 2
    }
}

impl Size for Condition {
    fn size(&self) -> usize {
        let mut size = 0;
        self.for_each_atom(&mut |atom| size += atom.term().size());
        size
    }
}

impl<T: Size> Size for (Condition, T) {
    fn size(&self) -> usize {
        self.0.size() + self.1.size()
    }
}

impl<T: Size> Size for Vec<T> {
    fn size(&self) -> usize {
        1 + self.iter().map(T::size).sum::<usize>()
    }
}

/// Makes the copies for the formula at one span.
pub(crate) struct Copier {
    span: Span,
    copied: usize,
}

impl Copier {
    pub fn new(span: Span) -> Copier {
        Copier { span, copied: 0 }
    }

    fn charge(&mut self, original: &impl Size, copies: usize) -> Result<(), StaticError> {
        if copies > 0 {
            self.copied = self.copied.saturating_add(original.size().saturating_mul(copies));
        }
        if self.copied <= MAX_COPIED {
            return Ok(());
        }
        let message = "this formula has too many cases when it is multiplied out";
        let help = "split it into several formulas, or use fewer `||` and `?:` inside `*` and `&&`";
        Err(StaticError::new(ErrorKind::Limit, self.span, message).with_help(help))
    }

    pub fn copy<T: Size>(&mut self, original: &T) -> Result<T, StaticError> {
        self.charge(original, 1).map(|()| original.clone())
    }

    fn repeat<T: Size>(&mut self, original: T, count: usize) -> Result<RepeatN<T>, StaticError> {
        self.charge(&original, count.saturating_sub(1)).map(|()| repeat_n(original, count))
    }

    /// Joins each of `left` with each of `right`.
    pub fn product<A: Size, B: Size, C>(
        &mut self,
        left: Vec<A>,
        right: Vec<B>,
        join: impl Fn(A, B) -> C,
    ) -> Result<Vec<C>, StaticError> {
        let mut joined = Vec::new();
        let rows = self.repeat(right, left.len())?;
        for (a, row) in left.into_iter().zip(rows) {
            joined.extend(self.repeat(a, row.len())?.zip(row).map(|(a, b)| join(a, b)));
        }
        Ok(joined)
    }

    /// Joins each value of `left` with each of `right`, under both their conditions.
    pub fn combine<A: Size, C>(
        &mut self,
        left: Cases<A>,
        right: Cases,
        join: impl Fn(A, Expr) -> C,
    ) -> Result<Cases<C>, StaticError> {
        self.product(left, right, |(p, a), (q, b)| (if q == Condition::True { p } else { p.and(q) }, join(a, b)))
    }

    /// A condition as a bool.
    pub fn truth_value(&mut self, condition: Condition) -> Result<Cases, StaticError> {
        self.charge(&condition, 1)?;
        Ok(vec![(condition.negated(), Expr::zero()), (condition, Expr::constant(1))])
    }
}

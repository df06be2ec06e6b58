//! Quantifier-free propositions over linear terms, in negation normal form.

use super::{Int, Linear};

/// How an [`Atom`]'s term compares with zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Relation {
    Eq,
    Ne,
    Le,
}

/// A comparison operator as people write it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Comparison {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

impl Comparison {
    pub fn symbol(self) -> &'static str {
        match self {
            Comparison::Eq => "==",
            Comparison::Ne => "!=",
            Comparison::Lt => "<",
            Comparison::Le => "<=",
            Comparison::Gt => ">",
            Comparison::Ge => ">=",
        }
    }

    pub fn holds<T: Ord>(self, left: &T, right: &T) -> bool {
        match self {
            Comparison::Eq => left == right,
            Comparison::Ne => left != right,
            Comparison::Lt => left < right,
            Comparison::Le => left <= right,
            Comparison::Gt => left > right,
            Comparison::Ge => left >= right,
        }
    }
}

/// `term == 0`, `term != 0` or `term <= 0`. The term has a variable and coprime coefficients; in an equality or a
/// disequality the first coefficient is positive.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Atom<V> {
    relation: Relation,
    term: Linear<V>,
}

impl<V: Copy + Ord> Atom<V> {
    pub fn relation(&self) -> Relation {
        self.relation
    }

    pub fn term(&self) -> &Linear<V> {
        &self.term
    }

    pub fn negated(&self) -> Self {
        match self.relation {
            Relation::Eq => Atom { relation: Relation::Ne, term: self.term.clone() },
            Relation::Ne => Atom { relation: Relation::Eq, term: self.term.clone() },
            Relation::Le => Atom { relation: Relation::Le, term: (-self.term.clone()).plus(1) },
        }
    }

    pub fn eval(&self, value: impl FnMut(V) -> Int) -> bool {
        self.relation.holds(&self.term.eval(value))
    }
}

impl Relation {
    /// Whether `value` stands in this relation to zero.
    pub fn holds(self, value: &Int) -> bool {
        match self {
            Relation::Eq => value.is_zero(),
            Relation::Ne => !value.is_zero(),
            Relation::Le => !value.is_positive(),
        }
    }
}

/// Build these with the constructors, which fold constants and flatten.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Prop<V> {
    True,
    False,
    Atom(Atom<V>),
    And(Vec<Prop<V>>),
    Or(Vec<Prop<V>>),
}

impl<V> From<bool> for Prop<V> {
    fn from(truth: bool) -> Self {
        if truth { Prop::True } else { Prop::False }
    }
}

impl<V: Copy + Ord> Prop<V> {
    /// `term relation 0`.
    pub fn atom(relation: Relation, mut term: Linear<V>) -> Self {
        if let Some(value) = term.as_constant() {
            return relation.holds(value).into();
        }
        let content = term.content();
        if !content.is_one() {
            if relation != Relation::Le && !term.offset().mod_floor(&content).is_zero() {
                return (relation == Relation::Ne).into();
            }
            term = term.divided(&content);
        }
        if relation != Relation::Le && term.terms()[0].1.is_negative() {
            term = -term;
        }
        Prop::Atom(Atom { relation, term })
    }

    pub fn compare(left: &Linear<V>, comparison: Comparison, right: &Linear<V>) -> Self {
        match comparison {
            Comparison::Eq => Self::atom(Relation::Eq, left - right),
            Comparison::Ne => Self::atom(Relation::Ne, left - right),
            Comparison::Le => Self::atom(Relation::Le, left - right),
            Comparison::Lt => Self::atom(Relation::Le, (left - right).plus(1)),
            Comparison::Ge => Self::atom(Relation::Le, right - left),
            Comparison::Gt => Self::atom(Relation::Le, (right - left).plus(1)),
        }
    }

    pub fn equal(left: &Linear<V>, right: &Linear<V>) -> Self {
        Self::compare(left, Comparison::Eq, right)
    }

    pub fn differ(left: &Linear<V>, right: &Linear<V>) -> Self {
        Self::compare(left, Comparison::Ne, right)
    }

    pub fn at_most(left: &Linear<V>, right: &Linear<V>) -> Self {
        Self::compare(left, Comparison::Le, right)
    }

    pub fn below(left: &Linear<V>, right: &Linear<V>) -> Self {
        Self::compare(left, Comparison::Lt, right)
    }

    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::junction(&mut parts.into_iter(), true)
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::junction(&mut parts.into_iter(), false)
    }

    /// Here and below a trait object keeps the code from being compiled anew for each of hundreds of callers.
    fn junction(parts: &mut dyn Iterator<Item = Self>, is_and: bool) -> Self {
        let (mut first, mut kept) = (None, Vec::new());
        for part in parts {
            match (part, is_and) {
                (Prop::True, true) | (Prop::False, false) => {}
                (decided @ (Prop::True | Prop::False), _) => return decided,
                (part, _) if first.is_none() && kept.is_empty() => first = Some(part),
                (part, _) => {
                    for part in first.take().into_iter().chain([part]) {
                        match (part, is_and) {
                            (Prop::And(inner), true) | (Prop::Or(inner), false) => kept.extend(inner),
                            (other, _) => kept.push(other),
                        }
                    }
                }
            }
        }
        match first {
            Some(only) => only,
            None if kept.is_empty() => is_and.into(),
            None if is_and => Prop::And(kept),
            None => Prop::Or(kept),
        }
    }

    pub fn and(self, other: Self) -> Self {
        Self::all([self, other])
    }

    pub fn or(self, other: Self) -> Self {
        Self::any([self, other])
    }

    pub fn implies(&self, other: Self) -> Self {
        self.negated().or(other)
    }

    pub fn negated(&self) -> Self {
        match self {
            Prop::True => Prop::False,
            Prop::False => Prop::True,
            Prop::Atom(atom) => Prop::Atom(atom.negated()),
            Prop::And(parts) => Prop::Or(parts.iter().map(Self::negated).collect()),
            Prop::Or(parts) => Prop::And(parts.iter().map(Self::negated).collect()),
        }
    }

    /// The parts of a conjunction; none for `True`, and the proposition itself for anything else.
    pub fn conjuncts(&self) -> &[Self] {
        match self {
            Prop::True => &[],
            Prop::And(parts) => parts,
            other => std::slice::from_ref(other),
        }
    }

    /// Replaces every atom by a proposition.
    pub fn map_atoms<W: Copy + Ord>(&self, replace: &mut impl FnMut(&Atom<V>) -> Prop<W>) -> Prop<W> {
        self.with_atoms(replace)
    }

    fn with_atoms<W: Copy + Ord>(&self, replace: &mut dyn FnMut(&Atom<V>) -> Prop<W>) -> Prop<W> {
        match self {
            Prop::True => Prop::True,
            Prop::False => Prop::False,
            Prop::Atom(atom) => replace(atom),
            Prop::And(parts) | Prop::Or(parts) => {
                Prop::junction(&mut parts.iter().map(|part| part.with_atoms(replace)), matches!(self, Prop::And(_)))
            }
        }
    }

    /// Replaces every variable by a term.
    pub fn substitute<W: Copy + Ord>(&self, mut value: impl FnMut(V) -> Linear<W>) -> Prop<W> {
        self.with_values(&mut value)
    }

    fn with_values<W: Copy + Ord>(&self, value: &mut dyn FnMut(V) -> Linear<W>) -> Prop<W> {
        self.with_atoms(&mut |atom| Prop::atom(atom.relation, atom.term.with_values(value)))
    }

    pub fn for_each_atom<'a>(&'a self, visit: &mut impl FnMut(&'a Atom<V>)) {
        match self {
            Prop::True | Prop::False => {}
            Prop::Atom(atom) => visit(atom),
            Prop::And(parts) | Prop::Or(parts) => parts.iter().for_each(|part| part.for_each_atom(visit)),
        }
    }

    pub fn as_atom(&self) -> Option<&Atom<V>> {
        if let Prop::Atom(atom) = self { Some(atom) } else { None }
    }

    /// The variables, in order and each once.
    pub fn vars(&self) -> Vec<V> {
        let mut vars = Vec::new();
        self.for_each_atom(&mut |atom| vars.extend(atom.term.vars()));
        vars.sort_unstable();
        vars.dedup();
        vars
    }

    pub fn eval(&self, value: &mut impl FnMut(V) -> Int) -> bool {
        match self {
            Prop::True => true,
            Prop::False => false,
            Prop::Atom(atom) => atom.eval(value),
            Prop::And(parts) => parts.iter().all(|part| part.eval(value)),
            Prop::Or(parts) => parts.iter().any(|part| part.eval(value)),
        }
    }
}

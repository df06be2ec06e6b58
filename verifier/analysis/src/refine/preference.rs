//! Which coordinates an interpolant had best speak of.

use sepal_ir::arith::{Atom, Int, Relation, Sym};
use sepal_kernel::heap::{Pure, int_index};

use super::interpolate::Preference;
use crate::domain::{Coordinate, Dimension, Feature, Precision, Sorts, Space, Tracked};

/// The element that brings a coordinate into an abstraction; `None` for one that is always there.
pub fn element(coordinate: Coordinate, precision: &Precision) -> Option<Tracked> {
    match coordinate {
        Coordinate::Dimension(Dimension::Count { count, .. }) => {
            let (of, predicate) = precision.count(count);
            Some(Tracked::Count(of, predicate.clone()))
        }
        Coordinate::Dimension(Dimension::Min { of, field, .. } | Dimension::Max { of, field, .. }) => {
            Some(Tracked::Bounds(of, field))
        }
        Coordinate::Dimension(Dimension::Sum { of, field, .. }) => Some(Tracked::Sum(of, field)),
        Coordinate::Feature(Feature::Ordered { of, field, .. }) => Some(Tracked::Order(of, field)),
        Coordinate::Dimension(Dimension::Var(_) | Dimension::Field { .. } | Dimension::Length { .. })
        | Coordinate::Feature(Feature::Apart(..)) => None,
    }
}

impl Preference {
    /// What `old` has comes before what only `new` has.
    pub fn of_olds(sorts: &Sorts, space: &Space, old: &Precision, new: &Precision) -> Preference {
        Preference::new(sorts, space, |it| {
            element(it, new).filter(|it| !old.keeps(it)).map_or(0, |it| 1 + new.position(&it))
        })
    }

    /// What only `new` has comes first.
    pub fn of_news(sorts: &Sorts, space: &Space, old: &Precision, new: &Precision) -> Preference {
        Preference::new(sorts, space, |it| usize::from(element(it, new).is_none_or(|it| old.keeps(&it))))
    }

    /// Puts facts in order: by how well they read, and then by the least liked of their coordinates. One that only
    /// compares two holds of more than this state, so it goes by the better liked.
    pub fn sort(&self, space: &Space, facts: &mut Vec<Pure>) {
        let position = |sym| self.order.iter().position(|&index| index == int_index(sym));
        facts.sort_by_cached_key(|fact| {
            let Pure::Atom(atom) = fact else { return (Reading::Awkward, None, 0, fact.clone()) };
            let (terms, positions) = (atom.term().terms(), atom.term().vars().map(position));
            let position =
                if terms.len() == 2 && atom.term().offset().is_zero() { positions.min() } else { positions.max() };
            (Reading::of(space, atom), position.flatten(), terms.len(), fact.clone())
        });
        facts.dedup();
    }

    /// A short path has few cells and small counters, which often exclude it by accident. So those come last.
    fn new(sorts: &Sorts, space: &Space, rank: impl Fn(Coordinate) -> usize) -> Preference {
        const SIZES: usize = usize::MAX;
        let coordinates: Vec<Coordinate> = space.coordinates().collect();
        let kind = |(index, coordinate): (usize, &Coordinate)| {
            let class = match *coordinate {
                Coordinate::Dimension(Dimension::Var(var)) => sorts.of_var(var),
                Coordinate::Dimension(
                    Dimension::Field { of, field, .. }
                    | Dimension::Min { of, field, .. }
                    | Dimension::Max { of, field, .. },
                ) => sorts.of_field(of, field),
                Coordinate::Dimension(_) => return SIZES,
                Coordinate::Feature(_) => return SIZES - 1 - index,
            };
            if sorts.sort(class).counts { SIZES } else { class }
        };
        let kinds: Vec<usize> = coordinates.iter().enumerate().map(kind).collect();
        let mut order: Vec<usize> = (0..coordinates.len()).collect();
        order.sort_by_cached_key(|&index| match coordinates[index] {
            Coordinate::Dimension(Dimension::Length { .. }) => (2, 0, true),
            Coordinate::Dimension(Dimension::Var(_)) if kinds[index] == SIZES => (1, 0, true),
            coordinate => (0, rank(coordinate), !matches!(coordinate, Coordinate::Feature(_))),
        });
        Preference { order, kinds, first_bit: space.dimensions.len() }
    }
}

/// How a fact about coordinates comes out as a formula.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reading {
    /// As one clause, or as a fact about variables and cells.
    Plain,
    /// As a total of one number over several lists.
    Total,
    /// Only with a logical variable for each of several numbers.
    Awkward,
}

impl Reading {
    fn of(space: &Space, atom: &Atom<Sym>) -> Reading {
        use Dimension::{Count, Field, Length, Max, Min, Sum, Var};
        let terms = atom.term().terms();
        let dimensions =
            terms.iter().filter_map(|(sym, factor)| Some((*space.dimensions.get(int_index(*sym))?, factor)));
        let measures: Vec<(Dimension, &Int)> =
            dimensions.filter(|(it, _)| !matches!(it, Var(_) | Field { .. })).collect();
        let is_awkward = |&(dimension, factor): &(Dimension, &Int)| match dimension {
            Min { .. } => factor.is_positive(),
            Max { .. } => factor.is_negative(),
            Count { of_cell, .. } => of_cell && terms.len() > 1,
            _ => !factor.is_unit(),
        };
        let is_alike = |pair: &[(Dimension, &Int)]| match *pair {
            [(Count { count: a, .. }, k), (Count { count: b, .. }, l)] => a == b && k == l,
            [(Length { .. }, k), (Length { .. }, l)] => k == l,
            [(Sum { field: a, .. }, k), (Sum { field: b, .. }, l)] => a == b && k == l,
            _ => false,
        };
        match measures[..] {
            _ if measures.iter().any(is_awkward) => Reading::Awkward,
            [] | [_] => Reading::Plain,
            [(Min { piece: a, .. } | Max { piece: a, .. }, _), (Min { piece: b, .. } | Max { piece: b, .. }, _)]
                if a != b =>
            {
                Reading::Plain
            }
            _ if universal(space, atom).is_some() => Reading::Plain,
            _ if measures.windows(2).all(is_alike) => Reading::Total,
            _ => Reading::Awkward,
        }
    }
}

/// The coordinates of the count and the length, if the fact is that every cell of a list is counted.
pub fn universal(space: &Space, atom: &Atom<Sym>) -> Option<(Sym, Sym)> {
    let [(length, k), (count, l)] = atom.term().terms() else { return None };
    let [Some(Dimension::Length { piece: a, .. }), Some(Dimension::Count { piece: b, .. })] =
        [length, count].map(|sym| space.dimensions.get(int_index(*sym)))
    else {
        return None;
    };
    let is_at_least = atom.relation() != Relation::Ne && k.is_one() && *l == Int::MINUS_ONE;
    (a == b && is_at_least && atom.term().offset().is_zero()).then_some((*count, *length))
}

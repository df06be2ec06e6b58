//! Which coordinates an interpolant had best speak of.

use crate::domain::{Coordinate, Dimension, Feature, Precision, Sorts, Space, Tracked};

/// How an interpolant is to treat the coordinates of a space.
pub struct Preference {
    pub order: Vec<usize>,
    pub kinds: Vec<usize>,
}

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
            Coordinate::Dimension(Dimension::Length { .. }) => (2, 0),
            Coordinate::Dimension(Dimension::Var(_)) if kinds[index] == SIZES => (1, 0),
            coordinate => (0, rank(coordinate)),
        });
        Preference { order, kinds }
    }
}

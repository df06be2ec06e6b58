//! The integers that a shape keeps, their values in a state, and the way back from them to an assertion.

use sepal_ir::graph::{Condition, Order, Program, StructId, Type, Var};
use sepal_kernel::heap::{
    Address, Assertion, Cell, Chunk, Measure, Prover, Pure, Segment, State, Summary, Term, field_symbol,
};

use super::fold::{Folded, Piece, Shape, fold};
use super::precision::Precision;
use super::sorts::Sorts;
use super::tracked::Tracked;
/// In the facts of a hull, the symbol of a dimension is the int symbol of its number.
pub use sepal_kernel::heap::{int_index as dimension_of, int_symbol as symbol};

/// Of more pointers that lead to no chunk, it is only kept whether they are `nil`.
const MAX_COMPARED: usize = 64;

/// One integer of a shape. A `piece` indexes [`Shape::pieces`], and a `count` the precision's counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Dimension {
    Var(Var),
    Field {
        piece: usize,
        of: StructId,
        field: usize,
    },
    Length {
        piece: usize,
        of: StructId,
    },
    /// For a cell it is 0 or 1.
    Count {
        piece: usize,
        count: usize,
        of_cell: bool,
    },
    Min {
        piece: usize,
        of: StructId,
        field: usize,
    },
    Max {
        piece: usize,
        of: StructId,
        field: usize,
    },
    Sum {
        piece: usize,
        of: StructId,
        field: usize,
    },
}

/// A fact that is not linear in the dimensions, and is kept for as long as every state has it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Feature {
    Ordered { piece: usize, of: StructId, field: usize, order: Order },
    Apart(Address, Address),
}

/// A shape with its dimensions and features.
pub struct Space {
    pub shape: Shape,
    pub dimensions: Vec<Dimension>,
    pub features: Vec<Feature>,
}

/// The values of a space's dimensions and features in one state.
pub struct View {
    pub values: Vec<Term>,
    pub features: Vec<Pure>,
}

impl View {
    /// A proposition about the dimensions, said of the state.
    pub fn instance(&self, prop: &Pure) -> Pure {
        prop.substitute(|sym| self.values[dimension_of(sym)].clone())
    }
}

impl Space {
    pub fn new(program: &Program, sorts: &Sorts, precision: &Precision, folded: &Folded) -> Space {
        let shape = folded.shape.clone();
        let vars = precision.exposure.vars.iter().filter(|(_, ty)| !ty.is_pointer());
        let mut dimensions: Vec<Dimension> = vars.map(|&(var, _)| Dimension::Var(var)).collect();
        let mut features = Vec::new();
        let is_missing = |var: Var| {
            precision.exposure.vars.iter().any(|(v, ty)| *v == var && ty.is_pointer()) && shape.pointer(var).is_none()
        };
        for (piece, part) in shape.pieces.iter().enumerate() {
            let (Piece::Cell { of, .. } | Piece::Segment { of, .. }) = *part else { continue };
            let of_cell = matches!(part, Piece::Cell { .. });
            dimensions.extend((!of_cell).then_some(Dimension::Length { piece, of }));
            let fields = program.structs[of].fields.iter().enumerate();
            for (field, _) in fields.filter(|(_, field)| !field.ty.is_pointer()) {
                if of_cell {
                    dimensions.extend(sorts.is_read(of, field).then_some(Dimension::Field { piece, of, field }));
                    continue;
                }
                if precision.has_extremes(of, field) {
                    dimensions.extend([Dimension::Min { piece, of, field }, Dimension::Max { piece, of, field }]);
                }
                if precision.has(&Tracked::Sum(of, field)) {
                    dimensions.push(Dimension::Sum { piece, of, field });
                }
                if precision.has(&Tracked::Order(of, field)) {
                    features.extend(Order::ALL.map(|order| Feature::Ordered { piece, of, field, order }));
                }
            }
            for (count, counted) in precision.counts.iter().enumerate() {
                if counted.of == of && !counted.predicate.vars().into_iter().any(is_missing) {
                    dimensions.push(Dimension::Count { piece, count, of_cell });
                }
            }
        }
        for (index, (loose, _)) in folded.loose.iter().enumerate() {
            let named =
                shape.pieces.iter().map(Piece::address).chain(folded.loose[..index].iter().map(|(name, _)| *name));
            let named = named.take(if index < MAX_COMPARED { MAX_COMPARED } else { 0 });
            features.extend(named.chain([Address::NIL]).map(|other| Feature::Apart(*loose, other)));
        }
        Space { shape, dimensions, features }
    }

    /// Measures a state of this shape. The state gains the definitions of what was measured.
    pub fn view(&self, prover: &mut Prover, precision: &Precision, state: &mut State, folded: &Folded) -> View {
        let chains = &folded.chains;
        let counts: Vec<Measure> = (precision.counts.iter())
            .map(|counted| Measure::Count(state.predicate(&counted.predicate).unwrap_or(Pure::True)))
            .collect();
        let values = self.dimensions.iter().map(|dimension| match *dimension {
            Dimension::Var(var) => state.get(var).cloned().unwrap_or_else(|| state.fresh_int()),
            Dimension::Length { piece, .. } => state.length(&chains[piece]),
            Dimension::Count { piece, count, .. } => prover.measure(state, &chains[piece], &counts[count]),
            Dimension::Min { piece, field, .. } => prover.measure(state, &chains[piece], &Measure::Min(field)),
            Dimension::Max { piece, field, .. } => prover.measure(state, &chains[piece], &Measure::Max(field)),
            Dimension::Sum { piece, field, .. } | Dimension::Field { piece, field, .. } => {
                prover.measure(state, &chains[piece], &Measure::Sum(field))
            }
        });
        let values = values.collect();
        let actual = |name: Address| {
            let pieces = self.shape.pieces.iter().zip(chains).map(|(piece, chain)| (piece.address(), chain[0]));
            pieces.chain(folded.loose.iter().copied()).find(|(own, _)| *own == name).map_or(Address::NIL, |pair| pair.1)
        };
        let features = self.features.iter().map(|feature| match *feature {
            Feature::Ordered { piece, field, order, .. } => prover.ordered(state, &chains[piece], field, order),
            Feature::Apart(a, b) => state.same(actual(a), actual(b)).negated(),
        });
        View { values, features: features.collect() }
    }

    /// The variables are the first dimensions, and in order.
    fn position(&self, var: Var) -> Option<usize> {
        let index =
            self.dimensions.partition_point(|dimension| matches!(dimension, Dimension::Var(other) if *other < var));
        (self.dimensions.get(index) == Some(&Dimension::Var(var))).then_some(index)
    }

    /// The value of a variable in an assertion whose dimensions have these values.
    fn value(&self, values: &[Term], var: Var) -> Option<Term> {
        self.position(var).map(|index| values[index].clone()).or_else(|| self.shape.pointer(var).map(Address::term))
    }

    /// A condition on int variables as a proposition about the dimensions.
    pub fn test(&self, condition: &Condition) -> Option<Pure> {
        let position = |var| self.position(var);
        condition.vars().into_iter().all(|var| position(var).is_some()).then_some(())?;
        Some(condition.substitute(|var| Term::var(symbol(position(var).unwrap_or_default()))))
    }

    /// The assertion of this shape in which the dimensions have `values`, and the features hold where `features` do.
    pub fn assertion(&self, program: &Program, precision: &Precision, values: &[Term], features: &[Pure]) -> Assertion {
        let mut assertion = Assertion::default();
        let vars = precision.exposure.vars.iter();
        assertion.vars = vars.filter_map(|&(var, ty)| Some((var, ty, self.value(values, var)?))).collect();
        let mut unused =
            values.iter().flat_map(Term::vars).map(dimension_of).max().map_or(0, |last| last + 1).max(values.len());
        for piece in &self.shape.pieces {
            assertion.chunks.push(match *piece {
                Piece::Freed(at) => Chunk::Freed(at),
                Piece::Segment { of, link, first, end, back } => {
                    let summary = Summary { len: Term::constant(1), measures: Vec::new(), orders: Vec::new() };
                    Chunk::Segment(Segment { of, link, first, end, back, summary })
                }
                Piece::Cell { of, at, ref pointers } => {
                    let mut pointers = pointers.iter();
                    let fields = program.structs[of].fields.iter().map(|field| match field.ty {
                        Type::Pointer(_) => pointers.next().map_or_else(Term::zero, |pointer| pointer.term()),
                        _ => {
                            unused += 1;
                            Term::var(symbol(unused - 1))
                        }
                    });
                    Chunk::Cell(Cell { of, at, fields: fields.collect() })
                }
            });
        }
        for (dimension, value) in self.dimensions.iter().zip(values) {
            self.place(&mut assertion, precision, values, *dimension, value.clone());
        }
        for (feature, when) in self.features.iter().zip(features).filter(|(_, when)| **when != Pure::False) {
            match *feature {
                Feature::Apart(a, b) => assertion.facts.push(when.implies(Pure::differ(&a.term(), &b.term()))),
                Feature::Ordered { piece, field, order, .. } => {
                    if let Some(summary) = assertion.chunks[piece].summary_mut() {
                        summary.orders.push((field, order, when.clone()));
                    }
                }
            }
        }
        assertion
    }

    fn place(
        &self,
        assertion: &mut Assertion,
        precision: &Precision,
        values: &[Term],
        dimension: Dimension,
        value: Term,
    ) {
        let (piece, measure) = match dimension {
            Dimension::Var(_) => return,
            Dimension::Length { piece, .. } => (piece, None),
            Dimension::Field { piece, field, .. } | Dimension::Sum { piece, field, .. } => {
                (piece, Some(Measure::Sum(field)))
            }
            Dimension::Min { piece, field, .. } => (piece, Some(Measure::Min(field))),
            Dimension::Max { piece, field, .. } => (piece, Some(Measure::Max(field))),
            Dimension::Count { piece, count, .. } => {
                let predicate =
                    precision.counts[count].predicate.substitute(|var| match (var, &assertion.chunks[piece]) {
                        (Var::Field(field), Chunk::Cell(cell)) => cell.fields[field as usize].clone(),
                        (Var::Field(field), _) => Term::var(field_symbol(field as usize)),
                        _ => self.value(values, var).unwrap_or_else(Term::zero),
                    });
                (piece, Some(Measure::Count(predicate)))
            }
        };
        match (&mut assertion.chunks[piece], measure) {
            (Chunk::Segment(segment), None) => segment.summary.len = value,
            (Chunk::Segment(segment), Some(measure)) => segment.summary.measures.push((measure, value)),
            (Chunk::Cell(cell), Some(Measure::Sum(field))) => cell.fields[field] = value,
            (_, Some(Measure::Count(holds))) => assertion.indicators.push((value, holds)),
            _ => {}
        }
    }
}

impl Shape {
    fn pointer(&self, var: Var) -> Option<Address> {
        self.pointers.binary_search_by_key(&var, |(v, _)| *v).ok().map(|index| self.pointers[index].1)
    }
}

/// What folding alone leaves of a state: the cases of its abstraction if it were never joined with another. They
/// keep all pure facts, but know of lengths and counts only what the precision can say.
pub fn blur(
    prover: &mut Prover,
    sorts: &Sorts,
    precision: &Precision,
    keeps_singles: bool,
    state: State,
) -> Vec<State> {
    let program = prover.program();
    let cases = prover.expose(state, &precision.exposure).into_iter().filter_map(|(mut state, pinned)| {
        prover.proceed().ok()?;
        let folded = fold(program, &state, &precision.exposure, &pinned);
        let space = Space::new(program, sorts, precision, &folded);
        let View { mut values, mut features } = space.view(prover, precision, &mut state, &folded);
        for (feature, holds) in space.features.iter().zip(&mut features) {
            if let Feature::Apart(..) = feature {
                *holds = prover.proves(&state, holds).into();
            }
        }
        let mut length = (Term::zero(), Term::zero());
        for (dimension, value) in space.dimensions.iter().zip(&mut values) {
            let exact = value.clone();
            match *dimension {
                Dimension::Length { of, .. } => {
                    if !precision.has(&Tracked::Length(of)) {
                        *value = coarsened(&mut state, &exact, 1..=1, keeps_singles);
                    }
                    length = (exact, value.clone());
                }
                Dimension::Count { count, of_cell: false, .. } => {
                    if !precision.counts[count].exact {
                        let levels = 0..=precision.counts[count].multiplicity as i64;
                        *value = coarsened(&mut state, &exact, levels, precision.upper_bounds);
                    }
                    if precision.upper_bounds {
                        state.record(Pure::at_most(&length.0, &exact).implies(Pure::at_most(&length.1, value)));
                    }
                }
                _ => {}
            }
        }
        space.assertion(program, precision, &values, &features).over(&state)
    });
    cases.collect()
}

/// A number of which it is only known how it compares with `levels`: as `exact` does.
fn coarsened(state: &mut State, exact: &Term, levels: std::ops::RangeInclusive<i64>, upper_bounds: bool) -> Term {
    let coarse = state.fresh_int();
    for level in levels.map(Term::constant) {
        state.record(Pure::at_most(&level, exact).implies(Pure::at_most(&level, &coarse)));
        if upper_bounds {
            state.record(Pure::at_most(exact, &level).implies(Pure::at_most(&coarse, &level)));
        }
    }
    coarse
}

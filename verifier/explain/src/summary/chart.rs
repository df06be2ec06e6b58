//! The numbers that a formula of one shape can speak of, and their values in each case.

use sepal_ir::arith::{Atom, Int, Prop, Relation, Sym};
use sepal_ir::graph::{Condition, Order, Type, Var};
use sepal_kernel::flow::slot;
use sepal_kernel::heap::{Address, Chunk, Measure, Prover, Pure, State, Summary, Term, field_symbol};

use super::scene::{Gauge, Scene};
use super::shape::{Kind, Shape};
use super::skeleton::Point;
/// The symbol of an axis is the int symbol of its number.
pub use sepal_kernel::heap::{int_index as axis_of, int_symbol as symbol};

/// The extremes of a longer chain cost the solver more than they tell.
const MAX_ORDERED_CHAIN: usize = 24;

/// The first number of each is a block of the shape, unless it is a name or a point.
#[derive(Clone, Debug, PartialEq)]
pub enum Axis {
    Name(usize),
    Field(usize, usize),
    Length(usize),
    Count(usize, Condition),
    Sum(usize, usize),
    Min(usize, usize),
    Max(usize, usize),
    /// This and the next are 1 where that is known to hold, and 0 elsewhere.
    Ordered(usize, usize, Order),
    Pointers(Point, Relation, Point),
}

/// An atom over the axes. If it speaks of an extreme, it also holds where that list is empty.
pub type Fact = Atom<Sym>;

pub struct Chart {
    pub shape: Shape,
    pub axes: Vec<Axis>,
    pub types: Vec<Type>,
    /// Disjunctions that hold beside the facts. There are none unless the scene is abridged.
    pub implications: Vec<Vec<Fact>>,
}

pub fn coordinate(axis: usize) -> Term {
    Term::var(symbol(axis))
}

impl Axis {
    pub fn is_extreme(&self) -> bool {
        matches!(self, Axis::Min(..) | Axis::Max(..))
    }

    pub fn is_flag(&self) -> bool {
        matches!(self, Axis::Ordered(..) | Axis::Pointers(..))
    }
}

impl Chart {
    pub fn new(scene: &Scene, shape: Shape) -> Chart {
        let names = scene.names.iter().enumerate().filter(|(_, name)| !name.ty.is_pointer());
        let mut axes: Vec<(Axis, Type)> = names.map(|(index, name)| (Axis::Name(index), name.ty)).collect();
        for (block, cell) in shape.blocks.iter().enumerate().filter(|(_, block)| block.is_cell()) {
            let fields = scene.program.structs[cell.of].fields.iter().enumerate();
            axes.extend(
                fields.filter(|it| !it.1.ty.is_pointer()).map(|(index, it)| (Axis::Field(block, index), it.ty)),
            );
        }
        let mut measures: Vec<Axis> = (0..shape.blocks.len()).flat_map(|it| measures(scene, &shape, it)).collect();
        // An equation defines its last axis, so those of cells come first, and those that can stand in none last.
        measures.sort_by_key(|axis| match axis {
            Axis::Count(block, _) if shape.blocks[*block].is_cell() => 0,
            Axis::Length(_) => 1,
            Axis::Count(..) | Axis::Sum(..) => 2,
            _ => 3,
        });
        axes.extend(measures.into_iter().chain(comparisons(scene, &shape)).map(|axis| (axis, Type::Int)));
        let (axes, types) = axes.into_iter().unzip();
        Chart { shape, axes, types, implications: Vec::new() }
    }

    pub fn find(&self, axis: &Axis) -> Option<usize> {
        self.axes.iter().position(|known| known == axis)
    }

    /// The value of each axis in a member, and its state with their definitions.
    pub fn read(&self, scene: &Scene, prover: &mut Prover, member: usize) -> (State, Vec<Term>) {
        let case = &scene.cases[self.shape.cases[member]];
        let mut state = case.state.clone();
        let chain = |block: usize| self.shape.blocks[block].chains[member].as_slice();
        let values = self.axes.iter().map(|axis| {
            let (block, measure) = match *axis {
                Axis::Name(name) => return case.values[name].clone(),
                Axis::Length(block) => return state.length(chain(block)),
                Axis::Field(block, field) | Axis::Sum(block, field) => (block, Measure::Sum(field)),
                Axis::Min(block, field) => (block, Measure::Min(field)),
                Axis::Max(block, field) => (block, Measure::Max(field)),
                Axis::Count(block, ref condition) => {
                    (block, Measure::Count(state.predicate(condition).expect("every name has a value")))
                }
                Axis::Ordered(block, field, order) => {
                    let holds = prover.ordered(&mut state, chain(block), field, order);
                    return Term::constant(i64::from(prover.proves(&state, &holds)));
                }
                Axis::Pointers(a, relation, b) => {
                    let same = state.same(self.shape.addresses[a][member], self.shape.addresses[b][member]);
                    let holds = if relation == Relation::Eq { same } else { same.negated() };
                    return Term::constant(i64::from(prover.proves(&state, &holds)));
                }
            };
            if chain(block).is_empty() { Term::zero() } else { prover.measure(&mut state, chain(block), &measure) }
        });
        let values = values.collect();
        (state, values)
    }

    pub fn length(&self, block: usize) -> Term {
        self.find(&Axis::Length(block)).map_or_else(|| Term::constant(1), coordinate)
    }

    pub fn meaning(&self, fact: &Fact) -> Pure {
        let vacuous = fact.term().vars().filter_map(|sym| match self.axes[axis_of(sym)] {
            Axis::Min(block, _) | Axis::Max(block, _) if self.shape.blocks[block].may_be_empty() => {
                Some(Pure::at_most(&self.length(block), &Term::zero()))
            }
            _ => None,
        });
        Pure::any(vacuous.chain([Prop::Atom(fact.clone())]))
    }

    /// Whether the language can say it: it has bounds for all cells but no extremes, and no arithmetic on bools.
    pub fn can_say(&self, fact: &Fact) -> bool {
        let terms = fact.term().terms();
        let count = |wanted: &dyn Fn(usize) -> bool| terms.iter().filter(|(sym, _)| wanted(axis_of(*sym))).count();
        let bools = count(&|axis| self.types[axis] == Type::Bool);
        let is_bound = |(sym, factor): &(Sym, Int)| match self.axes[axis_of(*sym)] {
            Axis::Min(..) => fact.relation() == Relation::Le && factor.is_negative(),
            Axis::Max(..) => fact.relation() == Relation::Le && factor.is_positive(),
            _ => true,
        };
        (bools == 0 || (bools == terms.len() && bools <= 2))
            && terms.iter().all(is_bound)
            && count(&|axis| matches!(self.axes[axis], Axis::Min(..))) <= 1
            && count(&|axis| matches!(self.axes[axis], Axis::Max(..))) <= 1
    }

    /// A state over the axes in which holds what goes without saying.
    pub fn axioms(&self, scene: &Scene) -> State {
        let (zero, one) = (Term::zero(), Term::constant(1));
        let mut facts = Vec::new();
        let mut summaries: Vec<Summary> = (0..self.shape.blocks.len())
            .map(|block| Summary { len: self.length(block), measures: Vec::new(), orders: Vec::new() })
            .collect();
        for (index, axis) in self.axes.iter().enumerate() {
            let value = coordinate(index);
            let (block, measure) = match *axis {
                Axis::Count(block, ref condition) => {
                    facts.push(Pure::at_most(&zero, &value).and(Pure::at_most(&value, &self.length(block))));
                    let predicate = self.predicate(scene, block, condition);
                    if self.shape.blocks[block].is_cell() {
                        let counted = Pure::at_most(&one, &value);
                        facts.push(counted.implies(predicate.clone()).and(predicate.implies(counted)));
                        continue;
                    }
                    (block, Measure::Count(predicate))
                }
                Axis::Sum(block, field) => {
                    facts.push(Pure::at_most(&one, &self.length(block)).or(Pure::equal(&value, &zero)));
                    (block, Measure::Sum(field))
                }
                Axis::Min(block, field) => (block, Measure::Min(field)),
                Axis::Max(block, field) => (block, Measure::Max(field)),
                Axis::Ordered(block, field, order) => {
                    let holds = Pure::at_most(&one, &value);
                    facts.push(self.follows_order(block, field, order).implies(holds.clone()));
                    summaries[block].orders.push((field, order, holds));
                    continue;
                }
                _ if self.types[index] == Type::Bool => {
                    facts.push(Pure::at_most(&zero, &value).and(Pure::at_most(&value, &one)));
                    continue;
                }
                _ => continue,
            };
            summaries[block].measures.push((measure, value));
        }
        for (block, summary) in self.shape.blocks.iter().zip(summaries).filter(|(block, _)| !block.is_cell()) {
            facts.push(match block.may_be_empty() {
                true => Pure::at_most(&zero, &summary.len).and(Pure::at_most(&summary.len, &zero).or(summary.lemmas())),
                false => summary.lemmas(),
            });
        }
        let mut state = State::default();
        state.record(Pure::all(facts));
        state
    }

    /// When an order need not be stated.
    fn follows_order(&self, block: usize, field: usize, order: Order) -> Pure {
        let value = |axis| self.find(&axis).map(coordinate);
        let short = Pure::at_most(&self.length(block), &Term::constant(1));
        let strict = match order {
            Order::Rising => Order::StrictlyRising,
            Order::Falling => Order::StrictlyFalling,
            _ => return short,
        };
        let flat = value(Axis::Max(block, field)).zip(value(Axis::Min(block, field)));
        let flat = flat.map(|(max, min)| Pure::at_most(&max, &min));
        let strict = value(Axis::Ordered(block, field, strict)).map(|it| Pure::at_most(&Term::constant(1), &it));
        Pure::any([short].into_iter().chain(flat).chain(strict))
    }

    /// A condition on the cells of a block, over the axes. Pointers become the odd symbols, one for each point.
    fn predicate(&self, scene: &Scene, block: usize, condition: &Condition) -> Pure {
        let point = |point: Point| if point == 0 { Term::zero() } else { Address::numbered(point).term() };
        let axis = |axis| self.find(&axis).map_or_else(Term::zero, coordinate);
        condition.substitute(|var| match (var, &self.shape.blocks[block].kind) {
            (Var::Field(field), Kind::Cell(pointers)) => {
                pointers[field as usize].map_or_else(|| axis(Axis::Field(block, field as usize)), point)
            }
            (Var::Field(field), _) => Term::var(field_symbol(field as usize)),
            (_, _) => match slot(var) {
                name if scene.names[name].ty.is_pointer() => point(self.shape.addresses.len() + name),
                name => axis(Axis::Name(name)),
            },
        })
    }
}

fn measures(scene: &Scene, shape: &Shape, index: usize) -> Vec<Axis> {
    let block = &shape.blocks[index];
    let mut axes = Vec::from_iter((!block.is_cell()).then_some(Axis::Length(index)));
    let mut bounded = Vec::new();
    let is_ordinal = !block.is_cell() && block.chains.iter().all(|chain| chain.len() <= MAX_ORDERED_CHAIN);
    for (_, gauge) in scene.gauges.iter().filter(|(of, _)| *of == block.of) {
        match *gauge {
            Gauge::Count(ref condition) => axes.push(Axis::Count(index, condition.clone())),
            Gauge::Sum(field) if !block.is_cell() => axes.push(Axis::Sum(index, field)),
            Gauge::Extremes(field) => bounded.push(field),
            Gauge::Order(field, order) if is_ordinal => axes.push(Axis::Ordered(index, field, order)),
            _ => {}
        }
    }
    // What is known of a cell that is taken for a list can still be said of all the cells of that list.
    for (chain, case) in block.chains.iter().zip(&shape.cases).filter(|_| is_ordinal) {
        let case = &scene.cases[*case];
        let is_whole = chain.iter().all(|&at| matches!(case.state.chunk(at), Some(Chunk::Cell(_))));
        bounded.extend(case.notable.iter().filter(|(at, _)| is_whole && chain.contains(at)).map(|(_, field)| *field));
    }
    bounded.sort_unstable();
    bounded.dedup();
    bounded.retain(|&field| is_ordinal && scene.program.structs[block.of].fields[field].ty == Type::Int);
    axes.extend(bounded.into_iter().flat_map(|field| [Axis::Min(index, field), Axis::Max(index, field)]));
    axes
}

/// How the named pointers of which the shape says nothing compare with `nil` and with the other named ones.
fn comparisons(scene: &Scene, shape: &Shape) -> Vec<Axis> {
    let mut axes = Vec::new();
    for &(name, point) in shape.roots.iter().filter(|(_, point)| !shape.is_anchored(*point)) {
        let others = shape.roots.iter().filter(|(other, at)| {
            scene.names[*other].ty == scene.names[name].ty && (shape.is_anchored(*at) || *at < point)
        });
        for other in [0].into_iter().chain(others.map(|(_, point)| *point)) {
            let is_ever_equal = shape.addresses[point].iter().zip(&shape.addresses[other]).any(|(a, b)| a == b);
            // That a freed cell differs from the allocated ones is not worth saying.
            let is_freed =
                |(at, case): (&_, &usize)| matches!(scene.cases[*case].state.chunk(*at), Some(Chunk::Freed(_)));
            let is_dull = shape.addresses[point].iter().zip(&shape.cases).any(is_freed);
            let relations = is_ever_equal.then_some(Relation::Eq).into_iter().chain((!is_dull).then_some(Relation::Ne));
            for axis in relations.map(|relation| Axis::Pointers(point, relation, other)) {
                axes.extend((!axes.contains(&axis)).then_some(axis));
            }
        }
    }
    axes
}

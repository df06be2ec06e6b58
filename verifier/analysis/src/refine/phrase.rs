//! An interpolant as a formula of the language, which says no more and no less.

use sepal_ir::arith::{Atom, Comparison, Int, Prop, Relation, Sym};
use sepal_ir::graph::{Aggregate, Clause, Condition, Expr, Formula, Spatial, SymbolicHeap, Type, Var};
use sepal_kernel::flow::{Flow, slot};
use sepal_kernel::heap::{Address, Assertion, Compiler, Prover, Pure, Term, int_index, int_symbol};

use super::interpolant::Interpolant;
use super::preference::universal;
use crate::domain::{Coordinate, Dimension, Feature, Piece, Precision, Space};

/// A formula about the variables of a flow. Its logical variables are numbered after those.
#[derive(Clone, Default)]
pub struct Fact {
    pub formula: Formula,
    pub logicals: Vec<Type>,
}

/// One case in the making.
struct Phrase<'a> {
    flow: &'a Flow<'a>,
    precision: &'a Precision,
    space: &'a Space,
    fact: &'a mut Fact,
    /// The addresses and the coordinates that have a name.
    names: Vec<(Sym, Expr)>,
    pure: Vec<Condition>,
    /// For each piece.
    clauses: Vec<Vec<Clause>>,
}

impl Fact {
    pub fn cases(&self, flow: &Flow, prover: &Prover) -> Option<Vec<Assertion>> {
        let type_of =
            |var| slot(var).checked_sub(flow.vars().len()).map_or_else(|| flow.var(var).ty, |it| self.logicals[it]);
        let mut compiler = Compiler { program: flow.program(), type_of: &type_of, budget: prover.budget(), size: 0 };
        compiler.compile(&self.formula, false).ok()
    }

    pub(super) fn add(&mut self, flow: &Flow, precision: &Precision, interpolant: &Interpolant) {
        let space = &interpolant.of.space;
        for cube in interpolant.cubes.iter().flat_map(|cube| plain_cases(space, cube)) {
            let clauses = vec![Vec::new(); space.shape.pieces.len()];
            let phrase = Phrase { flow, precision, space, fact: self, names: Vec::new(), pure: Vec::new(), clauses };
            let case = phrase.of(&cube);
            self.formula.cases.push(case);
        }
    }
}

/// The cube by cases, in which a cell's count is fixed by an atom of its own, and no extreme is in a `!=`.
fn plain_cases(space: &Space, cube: &[Pure]) -> Vec<Vec<Pure>> {
    let mut cases = vec![cube.to_vec()];
    for (index, dimension) in space.dimensions.iter().enumerate() {
        let own = int_symbol(index);
        let split = |cube: Vec<Pure>| -> Vec<Vec<Pure>> {
            let is_unequal = |it: &Pure| matches!(it, Prop::Atom(atom) if atom.relation() == Relation::Ne && it.vars().contains(&own));
            match (dimension, cube.iter().position(is_unequal)) {
                (Dimension::Count { of_cell: true, .. }, _) if cube.iter().any(|it| it.vars().contains(&own)) => {
                    let at = |value: i64| {
                        let fixed = |sym| if sym == own { Term::constant(value) } else { Term::var(sym) };
                        let rest = Pure::all(cube.iter().map(|atom| atom.substitute(fixed)));
                        let is = Pure::equal(&Term::var(own), &Term::constant(value));
                        (rest != Pure::False).then(|| [rest.conjuncts(), &[is]].concat())
                    };
                    [1, 0].into_iter().filter_map(at).collect()
                }
                (Dimension::Min { .. } | Dimension::Max { .. }, Some(position)) => {
                    let Prop::Atom(atom) = &cube[position] else { return vec![cube] };
                    let sides = [Pure::below(atom.term(), &Term::zero()), Pure::below(&Term::zero(), atom.term())];
                    sides.map(|side| [&cube[..position], &[side], &cube[position + 1..]].concat()).into()
                }
                _ => vec![cube],
            }
        };
        cases = cases.into_iter().flat_map(split).collect();
    }
    cases
}

impl Phrase<'_> {
    fn of(mut self, cube: &[Pure]) -> SymbolicHeap {
        for &(var, address) in &self.space.shape.pointers {
            match address.symbol().filter(|&sym| self.known(sym).is_none()) {
                Some(sym) => self.names.push((sym, Expr::var(var))),
                None => {
                    let same = self.pointer(address, self.flow.var(var).ty);
                    self.pure.push(Condition::equal(&Expr::var(var), &same));
                }
            }
        }
        let cube = Pure::all(equations(cube));
        cube.for_each_atom(&mut |atom| self.solve(atom));
        cube.for_each_atom(&mut |atom| self.say(atom));
        let spatial = (0..self.clauses.len()).filter_map(|piece| self.piece(piece)).collect();
        SymbolicHeap { pure: Condition::all(self.pure), spatial }
    }

    fn coordinate(&self, sym: Sym) -> Option<Coordinate> {
        self.space.coordinates().nth(int_index(sym))
    }

    fn known(&self, sym: Sym) -> Option<Expr> {
        self.names.iter().find(|(known, _)| *known == sym).map(|(_, name)| name.clone())
    }

    fn logical(&mut self, ty: Type) -> Expr {
        let var = Var::Local((self.flow.vars().len() + self.fact.logicals.len()) as u32);
        self.fact.logicals.push(ty);
        self.fact.formula.exists.push(var);
        Expr::var(var)
    }

    fn name(&mut self, sym: Sym, ty: Type) -> Expr {
        self.known(sym).unwrap_or_else(|| {
            let name = self.logical(ty);
            self.names.push((sym, name.clone()));
            name
        })
    }

    fn pointer(&mut self, address: Address, ty: Type) -> Expr {
        address.symbol().map_or_else(Expr::zero, |sym| self.name(sym, ty))
    }

    /// `None` for a coordinate that is neither a variable nor a field of a cell.
    fn value(&mut self, sym: Sym) -> Option<Expr> {
        match self.coordinate(sym)? {
            Coordinate::Dimension(Dimension::Var(var)) => Some(Expr::var(var)),
            Coordinate::Dimension(Dimension::Field { of, field, .. }) => {
                Some(self.name(sym, self.flow.program().structs[of].fields[field].ty))
            }
            _ => None,
        }
    }

    /// The fields of a piece that is a cell.
    fn fields(&mut self, piece: usize) -> Vec<Expr> {
        let Piece::Cell { of, pointers, .. } = &self.space.shape.pieces[piece] else { return Vec::new() };
        let (mut pointers, space, program) = (pointers.iter(), self.space, self.flow.program());
        let value = |(field, ty): (usize, Type)| {
            let own = Dimension::Field { piece, of: *of, field };
            match (ty, space.dimensions.iter().position(|it| *it == own)) {
                (Type::Pointer(_), _) => self.pointer(pointers.next().copied().unwrap_or(Address::NIL), ty),
                (_, Some(index)) => self.name(int_symbol(index), ty),
                (_, None) => self.logical(ty),
            }
        };
        program.structs[*of].fields.iter().map(|field| field.ty).enumerate().map(value).collect()
    }

    /// An equation for a cell's field is said by what the cell holds.
    fn solve(&mut self, atom: &Atom<Sym>) {
        let is_open = |(sym, factor): &&(Sym, Int)| {
            matches!(self.coordinate(*sym), Some(Coordinate::Dimension(Dimension::Field { .. })))
                && factor.is_unit()
                && self.known(*sym).is_none()
        };
        let Some((own, factor)) = atom.term().terms().iter().rfind(is_open).filter(|_| atom.relation() == Relation::Eq)
        else {
            return;
        };
        let rest = Term::var(*own).add_scaled(atom.term(), &-factor);
        if rest.vars().all(|sym| self.value(sym).is_some()) {
            let value = rest.substitute(|sym| self.value(sym).unwrap_or_else(Expr::zero));
            self.names.push((*own, value));
        }
    }

    fn say(&mut self, atom: &Atom<Sym>) {
        let (mut rest, mut measures) = (Expr::constant(atom.term().offset().clone()), Vec::new());
        for (sym, factor) in atom.term().terms() {
            match (self.value(*sym), self.coordinate(*sym)) {
                (Some(value), _) => rest = rest.add_scaled(&value, factor),
                (None, Some(Coordinate::Dimension(dimension))) => measures.push((*sym, dimension, factor)),
                (None, Some(Coordinate::Feature(feature))) if factor.is_negative() => return self.feature(feature),
                _ => return,
            }
        }
        if let Some((count, _)) = universal(self.space, atom)
            && let Dimension::Count { piece, count, .. } = self.space.dimensions[int_index(count)]
        {
            return self.clauses[piece].push(Clause::All(self.precision.count(count).1.clone()));
        }
        // A measure that is alone on its side is compared with the rest. Each other one gets a logical variable.
        let alone = measures.iter().rposition(|(_, _, own)| {
            own.is_unit()
                && measures.iter().filter(|(_, _, other)| other.is_negative() == own.is_negative()).count() == 1
        });
        let last = alone.map(|position| measures.remove(position));
        let comparison = |factor: &Int| match atom.relation() {
            Relation::Le if factor.is_negative() => Comparison::Ge,
            Relation::Le => Comparison::Le,
            Relation::Eq => Comparison::Eq,
            Relation::Ne => Comparison::Ne,
        };
        for (sym, dimension, factor) in measures {
            let name = match dimension {
                Dimension::Min { .. } | Dimension::Max { .. } if atom.relation() == Relation::Le => {
                    let bound = self.logical(Type::Int);
                    self.compare(dimension, comparison(factor), bound.clone());
                    bound
                }
                _ => self.known(sym).unwrap_or_else(|| {
                    let name = self.name(sym, Type::Int);
                    self.compare(dimension, Comparison::Eq, name.clone());
                    name
                }),
            };
            rest = rest.add_scaled(&name, factor);
        }
        match last {
            Some((_, dimension, factor)) => self.compare(dimension, comparison(factor), rest.scaled(&-factor)),
            None => self.pure.push(Prop::atom(atom.relation(), rest)),
        }
    }

    fn feature(&mut self, feature: Feature) {
        match feature {
            Feature::Ordered { piece, field, order, .. } => self.clauses[piece].push(Clause::Sorted { field, order }),
            Feature::Apart(a, b) => {
                let ty = self
                    .space
                    .shape
                    .pointers
                    .iter()
                    .find(|(_, it)| *it == a)
                    .map_or(Type::Pointer(0), |(var, _)| self.flow.var(*var).ty);
                let differ = Condition::differ(&self.pointer(a, ty), &self.pointer(b, ty));
                self.pure.push(differ);
            }
        }
    }

    fn compare(&mut self, dimension: Dimension, comparison: Comparison, bound: Expr) {
        let some = |condition| Clause::Compare(Aggregate::Count(condition), Comparison::Ge, Expr::constant(1));
        let (piece, clause) = match dimension {
            Dimension::Var(_) | Dimension::Field { .. } => return,
            Dimension::Length { piece, .. } => (piece, Clause::Compare(Aggregate::Length, comparison, bound)),
            Dimension::Sum { piece, field, .. } => (piece, Clause::Compare(Aggregate::Sum(field), comparison, bound)),
            Dimension::Min { .. } | Dimension::Max { .. } if comparison == Comparison::Eq => {
                return [Comparison::Ge, Comparison::Le]
                    .into_iter()
                    .for_each(|it| self.compare(dimension, it, bound.clone()));
            }
            Dimension::Min { piece, field, .. } | Dimension::Max { piece, field, .. } => {
                let condition = Condition::compare(&Expr::var(Var::Field(field as u32)), comparison, &bound);
                let is_of_all = matches!(dimension, Dimension::Min { .. }) == (comparison == Comparison::Ge);
                (piece, if is_of_all { Clause::All(condition) } else { some(condition) })
            }
            Dimension::Count { piece, count, of_cell: true } => {
                let fields = self.fields(piece);
                let own =
                    |var| if let Var::Field(field) = var { fields[field as usize].clone() } else { Expr::var(var) };
                let holds = self.precision.count(count).1.substitute(own);
                return self.pure.push(if bound.is_zero() { holds.negated() } else { holds });
            }
            Dimension::Count { piece, count, .. } => {
                let predicate = self.precision.count(count).1.clone();
                match comparison {
                    Comparison::Ge if bound.as_constant().is_some_and(|least| !least.is_positive()) => return,
                    Comparison::Le | Comparison::Eq if bound.is_zero() => (piece, Clause::All(predicate.negated())),
                    _ => (piece, Clause::Compare(Aggregate::Count(predicate), comparison, bound)),
                }
            }
        };
        self.clauses[piece].push(clause);
    }

    /// `None` for a freed address, of which no formula can speak.
    fn piece(&mut self, piece: usize) -> Option<Spatial> {
        match self.space.shape.pieces[piece] {
            Piece::Freed(_) => None,
            Piece::Cell { of, at, .. } => {
                Some(Spatial::Node { of, address: self.pointer(at, Type::Pointer(of)), fields: self.fields(piece) })
            }
            Piece::Segment { of, link, first, end, back } => {
                let mut clauses = std::mem::take(&mut self.clauses[piece]);
                let all = clauses.extract_if(.., |clause| matches!(clause, Clause::All(_)));
                let all: Vec<Condition> =
                    all.filter_map(|it| if let Clause::All(it) = it { Some(it) } else { None }).collect();
                clauses.extend((!all.is_empty()).then(|| Clause::All(Condition::all(equations(&all)))));
                // The language has lists only along a struct's first link.
                let is_forward = self.flow.program().links(of).next() == Some(link);
                let mut pointer = |address| self.pointer(address, Type::Pointer(of));
                let Some(back) = back else {
                    let (from, to) = (pointer(first), pointer(end));
                    return is_forward.then_some(Spatial::List { of, from, to, may_be_empty: false, clauses });
                };
                let mut ends = [first, back.before, back.last, end].map(pointer);
                if !is_forward {
                    ends.rotate_left(2);
                    for clause in &mut clauses {
                        if let Clause::Sorted { order, .. } = clause {
                            *order = order.reversed();
                        }
                    }
                }
                let [first, before, last, after] = ends;
                Some(Spatial::DoublyLinked { of, first, before, last, after, clauses })
            }
        }
    }
}

/// A conjunction with an equation for two bounds that meet.
pub(super) fn equations<V: Copy + Ord>(cube: &[Prop<V>]) -> Vec<Prop<V>> {
    let mut atoms: Vec<Prop<V>> = Vec::new();
    for fact in cube {
        let Prop::Atom(atom) = fact else {
            atoms.push(fact.clone());
            continue;
        };
        let opposite = Prop::atom(Relation::Le, -atom.term().clone());
        match atoms.iter_mut().find(|known| **known == opposite && atom.relation() == Relation::Le) {
            Some(known) => *known = Prop::atom(Relation::Eq, atom.term().clone()),
            None => atoms.push(fact.clone()),
        }
    }
    atoms
}

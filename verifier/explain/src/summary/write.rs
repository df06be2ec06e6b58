//! From a shape and facts about its axes to predicates, clauses and pure facts.

use sepal_ir::arith::{Comparison, Int, Prop, Relation, Sym};
use sepal_ir::graph::{Aggregate, Clause, Condition, Expr, Spatial, Type, Var};
use sepal_kernel::heap::{Pure, Term};

use super::chart::{Axis, Chart, Fact, axis_of, coordinate, symbol};
use super::clauses::{as_clause, tidy};
use super::lexicon::Lexicon;
use super::scene::Scene;
use super::shape::{Block, Kind};
use super::skeleton::Point;
use crate::notation::{Notation, Shorthand};

/// One case of a summary, in the words of a [`Lexicon`].
pub struct Written {
    pub facts: Vec<Condition>,
    /// One for each block of the shape.
    pub heap: Vec<Spatial>,
    /// Likewise. There are none unless the scene is abridged.
    pub shorthands: Vec<Option<Shorthand>>,
}

struct Writer<'a> {
    scene: &'a Scene<'a>,
    chart: &'a Chart,
    lexicon: &'a mut Lexicon,
    /// What has been given a name, or a term that defines it.
    axes: Vec<Option<Expr>>,
    points: Vec<Option<Expr>>,
    clauses: Vec<Vec<Clause>>,
    facts: Vec<Condition>,
}

pub fn write(scene: &Scene, chart: &Chart, lexicon: &mut Lexicon, facts: Vec<Fact>) -> Written {
    lexicon.next_case();
    let (axes, points) = (vec![None; chart.axes.len()], vec![None; chart.shape.addresses.len()]);
    let clauses = vec![Vec::new(); chart.shape.blocks.len()];
    let mut writer = Writer { scene, chart, lexicon, axes, points, clauses, facts: Vec::new() };
    writer.name_points();
    let mut facts = without_zeros(chart, with_equations(facts));
    facts.retain(|fact| !writer.say_plainly(fact));
    let (totals, facts): (Vec<Fact>, Vec<Fact>) = facts.into_iter().partition(|fact| is_total(chart, fact));
    let (equations, facts) = solve(chart, facts);
    // Whatever two facts relate needs a name; the rest is said by a clause of its own list.
    equations.iter().flat_map(|(_, value)| value.vars()).for_each(|sym| drop(writer.axis(axis_of(sym))));
    equations.iter().for_each(|(axis, value)| writer.define(*axis, value));
    // A count that a total needs by name is given that before another fact makes a clause of it.
    totals.iter().flat_map(|fact| fact.term().vars()).for_each(|sym| drop(writer.axis(axis_of(sym))));
    let implied = chart.implications.iter().flatten().flat_map(|fact| fact.term().vars()).map(axis_of);
    implied.filter(|&axis| is_of_list(chart, axis)).for_each(|axis| drop(writer.axis(axis)));
    for fact in facts.iter().filter(|fact| counted_cell(chart, fact).is_none()) {
        let subject = subject(chart, fact);
        let others = fact.term().vars().map(axis_of).filter(|&axis| Some(axis) != subject);
        others.for_each(|axis| drop(writer.axis(axis)));
    }
    facts.iter().for_each(|fact| writer.say(fact));
    totals.iter().for_each(|fact| writer.say_total(fact));
    chart.implications.iter().for_each(|cases| writer.say_either(cases));
    let heap = (0..chart.shape.blocks.len()).map(|block| writer.spatial(block)).collect();
    let shorthands = chart.shape.blocks.iter().map(|block| writer.shorthand(block)).collect();
    Written { facts: writer.facts, heap, shorthands }
}

/// Two opposite bounds are an equation.
fn with_equations(facts: Vec<Fact>) -> Vec<Fact> {
    let mut merged: Vec<Fact> = Vec::new();
    for fact in facts {
        let is_bound = |it: &Fact| it.relation() == Relation::Le;
        let opposite =
            merged.iter_mut().find(|it| is_bound(it) && is_bound(&fact) && (it.term() + fact.term()).is_zero());
        match (opposite, Pure::atom(Relation::Eq, fact.term().clone())) {
            (Some(known), Prop::Atom(equation)) => *known = equation,
            _ => merged.push(fact),
        }
    }
    merged
}

/// A count that is known to be zero is left out of the other facts.
fn without_zeros(chart: &Chart, facts: Vec<Fact>) -> Vec<Fact> {
    let zero = |fact: &Fact| {
        let sym = fact.term().as_var().filter(|_| fact.relation() != Relation::Ne)?;
        matches!(chart.axes[axis_of(sym)], Axis::Count(..)).then_some(sym)
    };
    let zeros: Vec<Sym> = facts.iter().filter_map(zero).collect();
    let reduced = facts.into_iter().filter_map(|fact| {
        let keeps = |sym: Sym| !zeros.contains(&sym) || zero(&fact).is_some();
        match Prop::Atom(fact.clone()).substitute(|sym| if keeps(sym) { Term::var(sym) } else { Term::zero() }) {
            Prop::Atom(fact) => Some(fact),
            _ => None,
        }
    });
    reduced.collect()
}

/// Whether the fact compares with a constant how many cells of several blocks are counted.
fn is_total(chart: &Chart, fact: &Fact) -> bool {
    let terms = fact.term().terms();
    let is_count =
        |(sym, factor): &(Sym, Int)| matches!(chart.axes[axis_of(*sym)], Axis::Count(..)) && *factor == terms[0].1;
    terms.len() > 1 && terms.iter().all(is_count)
}

/// The axis of a list that a fact is best written as a clause about.
fn subject(chart: &Chart, fact: &Fact) -> Option<usize> {
    let terms = fact.term().terms().iter().filter(|(_, factor)| factor.is_unit());
    terms
        .map(|(sym, _)| axis_of(*sym))
        .filter(|&axis| is_of_list(chart, axis))
        .max_by_key(|&axis| (chart.axes[axis].is_extreme(), matches!(chart.axes[axis], Axis::Min(..)), axis))
}

/// The block and the predicate, if the fact says that one cell is counted or that it is not.
fn counted_cell<'a>(chart: &'a Chart, fact: &Fact) -> Option<(usize, &'a Condition)> {
    let [(sym, _)] = fact.term().terms() else { return None };
    let Axis::Count(block, condition) = &chart.axes[axis_of(*sym)] else { return None };
    let decides = fact.eval(|_| Int::ONE) != fact.eval(|_| Int::ZERO);
    (decides && chart.shape.blocks[*block].is_cell()).then_some((*block, condition))
}

fn is_of_list(chart: &Chart, axis: usize) -> bool {
    match chart.axes[axis] {
        Axis::Name(_) | Axis::Field(..) => false,
        Axis::Count(block, _) => !chart.shape.blocks[block].is_cell(),
        _ => true,
    }
}

/// The axes that equations define in terms of undefined ones, and the other facts in terms of those.
fn solve(chart: &Chart, mut facts: Vec<Fact>) -> (Vec<(usize, Term)>, Vec<Fact>) {
    let defined = |fact: &Fact| {
        let terms = fact.term().terms();
        let is_field = |axis: usize| matches!(chart.axes[axis], Axis::Field(..));
        // Of bools, only `a == b` and `a == true` define one.
        let is_alias = terms.len() == 1 || (fact.term().offset().is_zero() && terms[0].1 == -&terms[1].1);
        let fits = |axis: usize| chart.types[axis] == Type::Int || is_alias;
        let field = terms.iter().rfind(|(sym, factor)| factor.is_unit() && is_field(axis_of(*sym)));
        let axis = subject(chart, fact).or(field.map(|(sym, _)| axis_of(*sym)));
        axis.filter(|&axis| fact.relation() == Relation::Eq && !chart.axes[axis].is_extreme() && fits(axis))
    };
    let mut equations: Vec<(usize, Term)> = Vec::new();
    while let Some((index, axis)) = facts.iter().enumerate().find_map(|(index, fact)| Some((index, defined(fact)?))) {
        let equation = facts.remove(index);
        let Some(factor) = equation.term().coefficient(symbol(axis)) else { continue };
        let value = coordinate(axis).add_scaled(equation.term(), &-factor);
        let replace =
            |term: &Term| term.substitute(|it| if it == symbol(axis) { value.clone() } else { Term::var(it) });
        equations.iter_mut().for_each(|(_, known)| *known = replace(known));
        let replaced = facts.iter().map(|fact| Pure::atom(fact.relation(), replace(fact.term())));
        facts = replaced.filter_map(|fact| if let Prop::Atom(fact) = fact { Some(fact) } else { None }).collect();
        equations.push((axis, value));
    }
    (equations, facts)
}

impl Writer<'_> {
    fn notation(&self) -> Notation<'_> {
        Notation::new(self.scene.program, self.scene.procedure).using(self.lexicon)
    }

    fn name_points(&mut self) {
        self.points[0] = Some(Expr::zero());
        for &(name, point) in &self.chart.shape.roots {
            let name = Expr::var(Var::Local(name as u32));
            let first = self.points[point].get_or_insert_with(|| name.clone());
            self.facts.extend((*first != name).then(|| Prop::equal(&name, first)));
        }
    }

    /// A point that only one predicate mentions is `_`, unless `is_shared` says that a fact does too.
    fn point(&mut self, point: Point, of: Type, is_shared: bool) -> Expr {
        let blocks = self.chart.shape.blocks.iter();
        let uses = blocks.flat_map(|block| block.pointers().into_iter().chain([block.at])).filter(|it| *it == point);
        let lexicon = &mut *self.lexicon;
        let name = || match is_shared || uses.count() > 1 {
            true => Expr::var(lexicon.logical("pquvw", of)),
            false => Expr::var(lexicon.phrase("_".into(), of)),
        };
        self.points[point].get_or_insert_with(name).clone()
    }

    fn axis(&mut self, axis: usize) -> Expr {
        if let Some(known) = &self.axes[axis] {
            return known.clone();
        }
        let (chart, ty) = (self.chart, self.chart.types[axis]);
        let var = match chart.axes[axis] {
            Axis::Name(name) => Var::Local(name as u32),
            Axis::Field(block, field) => {
                let name = &self.scene.program.structs[chart.shape.blocks[block].of].fields[field].name;
                let initial: String = name.chars().filter(|letter| letter.is_alphabetic()).take(1).collect();
                self.lexicon.logical(&initial, ty)
            }
            Axis::Count(block, ref condition) if chart.shape.blocks[block].is_cell() => {
                let condition = self.of_cell(block, condition);
                if let Prop::True | Prop::False = condition {
                    return self.axes[axis].insert(Expr::constant(i64::from(condition == Prop::True))).clone();
                }
                let text = format!("({} ? 1 : 0)", self.notation().conjunct(&condition));
                self.lexicon.phrase(text, ty)
            }
            Axis::Length(_) => self.lexicon.logical("kjl", ty),
            Axis::Count(..) => self.lexicon.logical("c", ty),
            Axis::Sum(..) => self.lexicon.logical("s", ty),
            _ => self.lexicon.logical("m", ty),
        };
        let name = Expr::var(var);
        let comparison = match chart.axes[axis] {
            Axis::Min(..) => Comparison::Ge,
            Axis::Max(..) => Comparison::Le,
            _ => Comparison::Eq,
        };
        self.bound(axis, comparison, name.clone());
        self.axes[axis].insert(name).clone()
    }

    fn term(&mut self, term: &Term) -> Expr {
        term.substitute(|sym| self.axis(axis_of(sym)))
    }

    fn define(&mut self, axis: usize, value: &Term) {
        let value = self.term(value);
        match self.axes[axis].clone() {
            Some(name) => self.facts.push(Prop::equal(&name, &value)),
            None => {
                self.bound(axis, Comparison::Eq, value.clone());
                self.axes[axis] = Some(value);
            }
        }
    }

    /// Adds the clause, if the axis is one of a list.
    fn bound(&mut self, axis: usize, comparison: Comparison, bound: Expr) {
        let (block, aggregate) = match self.chart.axes[axis] {
            _ if !is_of_list(self.chart, axis) => return,
            Axis::Length(block) => (block, Aggregate::Length),
            Axis::Count(block, ref condition) => (block, Aggregate::Count(condition.clone())),
            Axis::Sum(block, field) => (block, Aggregate::Sum(field)),
            Axis::Min(block, field) | Axis::Max(block, field) => {
                let field = Expr::var(Var::Field(field as u32));
                return self.clauses[block].push(Clause::All(Prop::compare(&field, comparison, &bound)));
            }
            _ => return,
        };
        self.clauses[block].push(Clause::Compare(aggregate, comparison, bound));
    }

    fn of_cell(&mut self, block: usize, condition: &Condition) -> Condition {
        condition.substitute(|var| match var {
            Var::Field(field) => self.field(block, field as usize, true),
            _ => Expr::var(var),
        })
    }

    fn field(&mut self, block: usize, field: usize, is_shared: bool) -> Expr {
        let cell = &self.chart.shape.blocks[block];
        let ty = self.scene.program.structs[cell.of].fields[field].ty;
        match (&cell.kind, self.chart.find(&Axis::Field(block, field))) {
            (_, Some(axis)) if is_shared || self.axes[axis].is_some() => self.axis(axis),
            (Kind::Cell(points), None) if let Some(point) = points[field] => self.point(point, ty, is_shared),
            _ => Expr::var(self.lexicon.phrase("_".into(), ty)),
        }
    }

    /// Says a fact that has a form of its own, if this is one.
    fn say_plainly(&mut self, fact: &Fact) -> bool {
        if let Some((block, clause)) = as_clause(self.scene, self.chart, fact) {
            self.clauses[block].push(clause);
            return true;
        }
        let compared = match self.chart.axes[axis_of(fact.term().terms()[0].0)] {
            Axis::Pointers(a, relation, b) => Some((a, relation, b)),
            _ => self.some_cell_between(fact).map(|(a, b)| (a, Relation::Ne, b)),
        };
        let Some((a, relation, b)) = compared else { return false };
        let Some((a, b)) = self.points[a].as_ref().zip(self.points[b].as_ref()) else { return false };
        self.facts.push(Prop::atom(relation, a - b));
        true
    }

    /// The ends of a run of lists, if the fact is that not all are empty and the run cannot be a ring.
    fn some_cell_between(&self, fact: &Fact) -> Option<(Point, Point)> {
        let (chart, shape) = (self.chart, &self.chart.shape);
        let Axis::Length(first) = chart.axes[axis_of(fact.term().terms()[0].0)] else { return None };
        let run = std::iter::successors(Some(first), |&block| shape.following(block));
        let run: Vec<usize> = run.take(fact.term().terms().len()).collect();
        let total = run.iter().fold(Term::zero(), |total, &block| &total + &chart.length(block));
        let Kind::List { end, .. } = shape.blocks[*run.last()?].kind else { return None };
        let is_apart = end == 0 || shape.blocks.iter().any(|block| block.at == end && block.is_cell());
        (is_apart && Pure::below(&Term::zero(), &total) == Prop::Atom(fact.clone()))
            .then(|| (shape.blocks[first].at, end))
    }

    /// That some cell is counted is said as a choice of where it is, and anything else as a sum.
    fn say_total(&mut self, fact: &Fact) {
        let sum = fact.term().vars().fold(Term::zero(), |sum, sym| &sum + &Term::var(sym));
        let said = if Prop::Atom(fact.clone()) == Pure::below(&Term::zero(), &sum) {
            Prop::any(sum.vars().map(|sym| match self.chart.axes[axis_of(sym)] {
                Axis::Count(block, ref condition) if self.chart.shape.blocks[block].is_cell() => {
                    self.of_cell(block, condition)
                }
                _ => Prop::below(&Expr::zero(), &self.axis(axis_of(sym))),
            }))
        } else {
            Prop::atom(fact.relation(), self.term(fact.term()))
        };
        self.facts.push(said);
    }

    fn say_either(&mut self, cases: &[Fact]) {
        let cases = cases.iter().map(|fact| match (counted_cell(self.chart, fact), fact.term().as_var()) {
            (Some((block, condition)), _) if fact.eval(|_| Int::ONE) => self.of_cell(block, condition),
            (Some((block, condition)), _) => self.of_cell(block, condition).negated(),
            (_, Some(sym)) if is_of_list(self.chart, axis_of(sym)) => Prop::atom(Relation::Eq, self.axis(axis_of(sym))),
            _ => Prop::atom(fact.relation(), self.term(fact.term())),
        });
        let either = Prop::any(cases.collect::<Vec<_>>());
        self.facts.push(either);
    }

    fn say(&mut self, fact: &Fact) {
        if let Some((block, condition)) = counted_cell(self.chart, fact) {
            let holds = self.of_cell(block, condition);
            return self.facts.push(if fact.eval(|_| Int::ONE) { holds } else { holds.negated() });
        }
        let is_open = |axis: &usize| self.axes[*axis].is_none() || self.chart.axes[*axis].is_extreme();
        let subject = subject(self.chart, fact).filter(is_open);
        // No name of the scene is a field, so one can stand for the subject.
        let mark = Var::Field(0);
        let term = fact.term().substitute(|sym| match axis_of(sym) {
            axis if Some(axis) == subject => Expr::var(mark),
            axis => self.axis(axis),
        });
        match (Prop::atom(fact.relation(), term), subject) {
            (Prop::Atom(atom), Some(axis)) => {
                let (comparison, bound) = self.notation().isolate(&atom, mark);
                self.bound(axis, comparison, bound);
            }
            (condition, _) => self.facts.push(condition),
        }
    }

    fn shorthand(&mut self, block: &Block) -> Option<Shorthand> {
        match block.kind {
            Kind::Doubly { .. } => block.may_be_empty().then_some(Shorthand::MayBeEmpty),
            _ => Some(Shorthand::Last(block.last?.map(|point| self.point(point, Type::Pointer(block.of), false)))),
        }
    }

    fn spatial(&mut self, index: usize) -> Spatial {
        let block = &self.chart.shape.blocks[index];
        let (of, clauses) = (block.of, tidy(self.scene, std::mem::take(&mut self.clauses[index])));
        let mut point = |point| self.point(point, Type::Pointer(of), false);
        let first = point(block.at);
        match block.kind {
            Kind::List { end, may_be_empty } => {
                Spatial::List { of, from: first, to: point(end), may_be_empty, clauses }
            }
            Kind::Doubly { before, last, end } => {
                let (before, last, after) = (point(before), point(last), point(end));
                Spatial::DoublyLinked { of, first, before, last, after, clauses }
            }
            Kind::Cell(ref fields) => {
                let fields = (0..fields.len()).map(|field| self.field(index, field, false)).collect();
                Spatial::Node { of, address: first, fields }
            }
        }
    }
}

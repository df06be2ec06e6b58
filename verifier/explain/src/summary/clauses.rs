//! The short forms of facts about one list: `{x}`, `all(..)` and `sorted`.

use sepal_ir::arith::{Comparison, Int, Prop, Relation};
use sepal_ir::graph::{Aggregate, Clause, Condition, Expr, Program, StructId, Var};
use sepal_kernel::flow::slot;
use sepal_kernel::heap::{Pure, Term};

use super::chart::{Axis, Chart, Fact, axis_of, coordinate};
use super::scene::Scene;

/// `{x, x, x}` is the longest that reads better than a count.
const MAX_COPIES: i64 = 3;

/// The value that a condition requires of a field.
pub fn held_value(condition: &Condition, field: usize) -> Option<Expr> {
    let (Prop::Atom(atom), field) = (condition, Var::Field(field as u32)) else { return None };
    let factor = atom.term().coefficient(field).filter(|it| it.is_unit() && atom.relation() == Relation::Eq)?;
    let value = Expr::var(field).add_scaled(atom.term(), &-factor);
    Some(value).filter(|value| value.vars().all(|var| !matches!(var, Var::Field(_))))
}

/// `{x, x}` for `count(.data == x) >= 2`.
pub fn as_multiset(program: &Program, of: StructId, clause: &Clause) -> Option<Clause> {
    let Clause::Compare(Aggregate::Count(condition), Comparison::Ge, bound) = clause else { return None };
    let copies = (1..=MAX_COPIES).find(|&copies| *bound == Expr::constant(copies))?;
    let field = program.first_int_field(of)?;
    Some(Clause::Holds { field, values: vec![held_value(condition, field)?; copies as usize] })
}

/// The fact as a clause of a block, if it has a short form.
pub fn as_clause(scene: &Scene, chart: &Chart, fact: &Fact) -> Option<(usize, Clause)> {
    let axis = axis_of(fact.term().terms().last()?.0);
    let (block, condition) = match chart.axes[axis] {
        Axis::Ordered(block, field, order) => return Some((block, Clause::Sorted { field, order })),
        Axis::Count(block, ref condition) if !chart.shape.blocks[block].is_cell() => (block, condition),
        _ => return None,
    };
    let (count, length, fact) = (coordinate(axis), chart.length(block), Prop::Atom(fact.clone()));
    let is_at_most = |a: &Term, b: &Term| fact == Pure::at_most(a, b) || fact == Pure::equal(a, b);
    let clause = if is_at_most(&count, &Term::zero()) {
        Clause::All(condition.negated())
    } else if is_at_most(&length, &count) {
        Clause::All(condition.clone())
    } else if fact == Pure::below(&count, &length) {
        Clause::Compare(Aggregate::Count(condition.negated()), Comparison::Ge, Expr::constant(1))
    } else {
        let copies = (1..=MAX_COPIES).find(|&copies| fact == Pure::at_most(&Term::constant(copies), &count))?;
        let at_least = Clause::Compare(Aggregate::Count(condition.clone()), Comparison::Ge, Expr::constant(copies));
        as_multiset(scene.program, chart.shape.blocks[block].of, &at_least)?
    };
    Some((block, clause))
}

/// Puts clauses in order, and joins those of one kind where that means the same.
pub fn tidy(scene: &Scene, mut clauses: Vec<Clause>) -> Vec<Clause> {
    clauses.sort_by_key(|clause| match clause {
        Clause::Holds { .. } => 0,
        Clause::Sorted { .. } => 1,
        Clause::All(_) => 2,
        Clause::Compare(Aggregate::Length, ..) => 3,
        Clause::Compare(..) => 4,
    });
    let mut joined: Vec<Clause> = Vec::new();
    for clause in clauses {
        match (joined.last_mut(), clause) {
            // `{a, b}` claims two cells even where `a == b`.
            (Some(Clause::Holds { values, .. }), Clause::Holds { values: more, .. }) if differ(values, &more) => {
                values.extend(more);
                values.sort();
            }
            (Some(Clause::All(known)), Clause::All(more)) => *known = conjoin(scene, known, more),
            (_, clause) => joined.push(clause),
        }
    }
    joined
}

fn differ(values: &[Expr], others: &[Expr]) -> bool {
    values
        .iter()
        .all(|value| others.iter().all(|other| (value - other).as_constant().is_some_and(|it| *it != Int::ZERO)))
}

fn conjoin(scene: &Scene, known: &Condition, more: Condition) -> Condition {
    // The prover finds a value for a logical variable that bounds the cells, but not always for one that they equal.
    let is_named = more.vars().into_iter().all(|var| matches!(var, Var::Field(_)) || slot(var) < scene.names.len());
    let mut parts = known.conjuncts().to_vec();
    let equation = |part: &Condition| match (part, &more) {
        (Prop::Atom(a), Prop::Atom(b)) if is_named && [a, b].iter().all(|it| it.relation() == Relation::Le) => {
            (a.term() + b.term()).is_zero().then(|| Prop::atom(Relation::Eq, a.term().clone()))
        }
        _ => None,
    };
    match parts.iter().enumerate().find_map(|(index, part)| Some((index, equation(part)?))) {
        Some((index, equation)) => parts[index] = equation,
        None => {
            let new = more.conjuncts().iter().filter(|part| !known.conjuncts().contains(part));
            parts.extend(new.cloned());
        }
    }
    let mut parts = simplified(parts);
    let is_upper = |part: &Condition| matches!(part, Prop::Atom(it) if it.relation() == Relation::Le && it.term().terms().last().is_some_and(|it| it.1.is_positive()));
    parts.sort_by_key(is_upper);
    Prop::all(parts)
}

/// The same conjunction, without `a || b` beside `a`, and with `a > b` for `a != b && a >= b`.
fn simplified(mut parts: Vec<Condition>) -> Vec<Condition> {
    let all = parts.clone();
    parts.retain(|part| !matches!(part, Prop::Or(cases) if cases.iter().any(|case| all.contains(case))));
    for index in 0..parts.len() {
        let Prop::Atom(bound) = &parts[index] else { continue };
        let (unequal, strict) = (Prop::atom(Relation::Ne, bound.term().clone()), bound.term().clone().plus(1));
        if let Some(other) = parts.iter().position(|part| *part == unequal).filter(|_| bound.relation() == Relation::Le)
        {
            (parts[index], parts[other]) = (Prop::atom(Relation::Le, strict), Prop::True);
        }
    }
    parts
}

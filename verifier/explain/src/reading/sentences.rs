//! Predicates, clauses and facts in plain words. Each phrase is equivalent to what it tells of.

use sepal_ir::arith::{Atom, Comparison, Int, Prop, Relation};
use sepal_ir::graph::{Aggregate, Clause, Condition, Expr, Order, Spatial, StructId, Type, Var};

use super::is_anonymous;
use crate::notation::Notation;

const COMPARISONS: [Comparison; 6] =
    [Comparison::Eq, Comparison::Ne, Comparison::Le, Comparison::Lt, Comparison::Ge, Comparison::Gt];

fn code(text: String) -> String {
    format!("`{text}`")
}

/// `a`, `a and b`, `a, b and c`
fn listed(items: &[String], comma: &str) -> String {
    match items {
        [first @ .., last] if !first.is_empty() => format!("{}{comma} and {last}", first.join(", ")),
        _ => items.concat(),
    }
}

/// What follows "is".
fn relation(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Eq => "",
        Comparison::Ne => "not ",
        Comparison::Le => "at most ",
        Comparison::Lt => "less than ",
        Comparison::Ge => "at least ",
        Comparison::Gt => "greater than ",
    }
}

pub fn predicate(notation: Notation, spatial: &Spatial) -> String {
    let pointer = |term: &Expr| code(notation.pointer(term));
    let start = |term: &Expr| if is_anonymous(notation, term) { "some cell".into() } else { pointer(term) };
    match spatial {
        Spatial::Node { of, address, fields } => {
            let fields = notation.program.structs[*of].fields.iter().zip(fields);
            let known = fields.filter(|(_, value)| !is_anonymous(notation, value));
            let known = known.map(|(it, value)| format!("whose `{}` is `{}`", it.name, notation.content(it.ty, value)));
            let cell = match is_anonymous(notation, address) {
                true => "there is a cell".into(),
                false => format!("{} points to a cell", pointer(address)),
            };
            format!("{cell} {}", listed(&Vec::from_iter(known), "")).trim_end().to_owned()
        }
        Spatial::List { of, from, to, may_be_empty, clauses } => {
            let extent = match to {
                _ if to.is_zero() => "to the end".into(),
                _ if is_anonymous(notation, to) => "onwards".into(),
                _ if to == from => format!("round to {} again", pointer(to)),
                _ => format!("to just before {}", pointer(to)),
            };
            format!("from {} {extent}, {}", start(from), contents(notation, *of, *may_be_empty, clauses))
        }
        Spatial::DoublyLinked { of, first, before, last, after, clauses } => {
            let ends = [(before, "before the first"), (after, "after the last")].into_iter();
            let ends = ends.filter(|(end, _)| !is_anonymous(notation, end));
            let ends: Vec<String> = ends.map(|(end, place)| format!("{} {place}", pointer(end))).collect();
            let ends = if ends.is_empty() { String::new() } else { format!(", with {}", listed(&ends, "")) };
            let links = format!("they are linked both ways{ends}");
            format!("from {} to {}, {}; {links}", start(first), start(last), contents(notation, *of, false, clauses))
        }
    }
}

/// The clauses, and how many cells there are unless those say so.
fn contents(notation: Notation, of: StructId, may_be_empty: bool, clauses: &[Clause]) -> String {
    let is_positive = |bound: &Expr| bound.as_constant().is_some_and(Int::is_positive);
    let tells_size = |clause: &Clause| match clause {
        Clause::Holds { values, .. } => !values.is_empty(),
        Clause::Compare(Aggregate::Length, ..) if may_be_empty => true,
        Clause::Compare(Aggregate::Length | Aggregate::Count(_), Comparison::Eq | Comparison::Ge, bound) => {
            is_positive(bound)
        }
        _ => false,
    };
    let size = if may_be_empty { "there are zero or more cells" } else { "there are one or more cells" };
    let size = (!clauses.iter().any(tells_size)).then(|| size.to_owned());
    let phrases: Vec<String> = size.into_iter().chain(clauses.iter().map(|it| clause(notation, of, it))).collect();
    listed(&phrases, ",")
}

pub fn clause(notation: Notation, of: StructId, clause: &Clause) -> String {
    let cells = Cells { notation: notation.of(of), of };
    match clause {
        Clause::Holds { field, values } => {
            let shown: Vec<String> = values.iter().map(|value| code(notation.content(Type::Int, value))).collect();
            let held = match &shown[..] {
                [] => return "the cells hold anything".into(),
                [only] => format!("some cell holds {only}"),
                [first, ..] if shown.iter().all(|it| it == first) => {
                    format!("at least {} cells hold {first}", shown.len())
                }
                _ => format!("different cells hold {}", listed(&shown, "")),
            };
            held + &cells.place(*field)
        }
        Clause::Sorted { field, order } => {
            let course = match order {
                Order::Rising => "never decreases",
                Order::StrictlyRising => "always increases",
                Order::Falling => "never increases",
                Order::StrictlyFalling => "always decreases",
            };
            format!("{} {course} from cell to cell", cells.field(*field))
        }
        Clause::All(condition) => cells.all(condition),
        Clause::Compare(aggregate, comparison, bound) => {
            let subject = match aggregate {
                Aggregate::Length => "the number of cells".into(),
                Aggregate::Sum(field) => format!("the sum of {}", cells.field(*field)),
                Aggregate::Count(condition) => match (comparison, bound.as_constant()) {
                    (Comparison::Eq | Comparison::Le, Some(none)) if none.is_zero() => {
                        return format!("no cell {}", cells.property(condition, false));
                    }
                    (Comparison::Ge, Some(one)) if one.is_one() => {
                        return format!("some cell {}", cells.property(condition, false));
                    }
                    (Comparison::Gt, Some(none)) if none.is_zero() => {
                        return format!("some cell {}", cells.property(condition, false));
                    }
                    _ => format!("the number of cells that {}", cells.property(condition, true)),
                },
            };
            format!("{subject} is {}`{}`", relation(*comparison), notation.expr(bound))
        }
    }
}

/// Speaks of the cells of one struct.
struct Cells<'a> {
    notation: Notation<'a>,
    of: StructId,
}

impl Cells<'_> {
    fn field(&self, field: usize) -> String {
        code(self.notation.program.structs[self.of].fields[field].name.clone())
    }

    /// Where a cell holds a value, if it has several ints.
    fn place(&self, field: usize) -> String {
        let ints = self.notation.program.structs[self.of].fields.iter().filter(|it| it.ty == Type::Int).count();
        if ints > 1 { format!(" in {}", self.field(field)) } else { String::new() }
    }

    /// A condition that compares one int field with something else.
    fn comparison(&self, condition: &Condition) -> Option<(usize, Comparison, String)> {
        let atom = condition.as_atom()?;
        let [Var::Field(field)] = Vec::from_iter(atom.term().vars().filter(|it| matches!(it, Var::Field(_))))[..]
        else {
            return None;
        };
        let (left, comparison, right) = sides(self.notation, atom)?;
        let is_plain =
            left == self.notation.name(Var::Field(field)) && self.notation.ty(Var::Field(field)) == Type::Int;
        is_plain.then(|| (field as usize, comparison, code(right)))
    }

    /// What follows "some cell", or "cells that".
    fn property(&self, condition: &Condition, is_plural: bool) -> String {
        let [hold, have, satisfy] = if is_plural { ["hold", "have", "satisfy"] } else { ["holds", "has", "satisfies"] };
        match self.comparison(condition) {
            Some((field, Comparison::Eq, value)) => format!("{hold} {value}{}", self.place(field)),
            Some((field, Comparison::Ne, value)) => format!("{have} {} other than {value}", self.field(field)),
            Some((field, comparison, bound)) => format!("{have} {} {}{bound}", self.field(field), relation(comparison)),
            None => format!("{satisfy} `{}`", self.notation.condition(condition)),
        }
    }

    fn all(&self, condition: &Condition) -> String {
        let phrase = |part: &Condition| match self.comparison(part) {
            Some((field, Comparison::Ne, value)) => format!("no cell holds {value}{}", self.place(field)),
            _ => format!("every cell {}", self.property(part, false)),
        };
        match condition.conjuncts() {
            [] => phrase(condition),
            parts => parts.iter().map(phrase).collect::<Vec<_>>().join(", "),
        }
    }
}

/// The two sides of an atom as it is written, unless it is written as something other than one comparison.
fn sides(notation: Notation, atom: &Atom<Var>) -> Option<(String, Comparison, String)> {
    let text = Some(notation.atom(atom)).filter(|text| !text.contains(['&', '|']))?;
    COMPARISONS.into_iter().find_map(|comparison| {
        let (left, right) = text.split_once(&format!(" {} ", comparison.symbol()))?;
        Some((left.to_owned(), comparison, right.to_owned()))
    })
}

pub fn fact(notation: Notation, condition: &Condition) -> String {
    let atoms = |parts: &[Condition]| -> Option<Vec<String>> {
        parts.iter().map(|part| part.as_atom().map(|it| atom(notation, it))).collect()
    };
    let alternative = |part: &Condition| atoms(part.conjuncts()).map(|all| all.join(" and "));
    let phrase = match condition {
        Prop::Or(parts) => parts.iter().map(alternative).collect::<Option<Vec<_>>>().map(|all| all.join(", or ")),
        _ => alternative(condition),
    };
    phrase.filter(|it| !it.is_empty()).unwrap_or_else(|| format!("`{}` holds", notation.condition(condition)))
}

fn atom(notation: Notation, atom: &Atom<Var>) -> String {
    let types: Vec<Type> = atom.term().vars().map(|var| notation.ty(var)).collect();
    match (sides(notation, atom), &types[..], atom.term().vars().next()) {
        (Some((left, _, right)), [Type::Pointer(_), _], _) => {
            let sameness = if atom.relation() == Relation::Eq { "the same pointer" } else { "different pointers" };
            format!("`{left}` and `{right}` are {sameness}")
        }
        (Some((left, comparison, right)), ..) => format!("`{left}` is {}`{right}`", relation(comparison)),
        (None, [Type::Bool], Some(flag)) if atom.eval(|_| Int::ONE) != atom.eval(|_| Int::ZERO) => {
            format!("`{}` is {}", notation.name(flag), atom.eval(|_| Int::ONE))
        }
        _ => format!("`{}` holds", notation.atom(atom)),
    }
}

//! Predicates, clauses and facts in plain words. Each phrase follows from the case that it is part of.

use sepal_syntax::formula::{Aggregate, Clause, Shape};
use sepal_syntax::tree::{BinaryOp, ExprId, ExprKind, Level};
use sepal_syntax::{Module, Type, Variable};

use super::pieces::{Conjunction, Fact, Predicate, bare, comparison, split, text};
use crate::identities::replace_primed;
use crate::run::words::in_full;

/// A longer way to a value is harder to read than a name for it.
const MOST_ARROWS: usize = 3;

pub struct Speaker<'a> {
    case: &'a Conjunction<'a>,
    module: &'a Module,
    /// The logical variables that are a field of a cell with a name, each with the way there: `p->next->data`.
    ways: Vec<(&'a str, String)>,
}

/// What follows "is".
fn relation(op: BinaryOp) -> &'static str {
    match op {
        BinaryOp::Ne => "not ",
        BinaryOp::Le => "at most ",
        BinaryOp::Lt => "less than ",
        BinaryOp::Ge => "at least ",
        BinaryOp::Gt => "greater than ",
        _ => "",
    }
}

/// What stands before a number of cells.
fn quantity(op: BinaryOp) -> &'static str {
    match op {
        BinaryOp::Eq => "exactly",
        BinaryOp::Le => "at most",
        BinaryOp::Lt => "fewer than",
        BinaryOp::Ge => "at least",
        BinaryOp::Gt => "more than",
        _ => "more or fewer than",
    }
}

impl<'a> Speaker<'a> {
    pub fn new(case: &'a Conjunction<'a>) -> Speaker<'a> {
        let mut speaker = Speaker { case, module: case.module, ways: Vec::new() };
        let cells = case.predicates.iter().filter(|predicate| predicate.shape == Shape::Node);
        for _ in 0..MOST_ARROWS {
            let named = cells.clone().map(|cell| (speaker.plain(cell.arguments[0]), cell));
            let named: Vec<_> = named.filter(|(way, _)| !way.contains('\'') && way != "_").collect();
            for (way, cell) in named {
                for (field, &value) in case.module.structs[cell.of].fields.iter().zip(&cell.arguments[1..]) {
                    let is_name = value.strip_suffix('\'').is_some_and(|it| !it.contains([' ', '-', '!', '(']));
                    if is_name && speaker.ways.iter().all(|(known, _)| *known != value) {
                        speaker.ways.push((value, format!("{way}->{}", field.name)));
                    }
                }
            }
        }
        speaker
    }

    fn plain(&self, text: &str) -> String {
        let way = |name: &str| self.ways.iter().find(|(known, _)| *known == name).map(|(_, way)| way.clone());
        replace_primed(text, |name| way(name).unwrap_or_else(|| name.to_owned()))
    }

    fn code(&self, text: &str) -> String {
        format!("`{}`", self.plain(text))
    }

    fn term(&self, id: ExprId) -> String {
        self.code(text(self.module, id))
    }

    /// The fields of a cell of which more is said than what they are called.
    fn known_fields(&self, cell: &Predicate<'a>) -> impl Iterator<Item = (&'a Variable, &'a str)> {
        let address = self.plain(cell.arguments[0]);
        let fields = self.module.structs[cell.of].fields.iter().zip(cell.arguments[1..].to_vec());
        fields.filter(move |(it, value)| *value != "_" && self.plain(value) != format!("{address}->{}", it.name))
    }

    pub fn tells_contents(&self, predicate: &Predicate<'a>) -> bool {
        match predicate.shape {
            Shape::Node => self.known_fields(predicate).any(|(field, _)| !matches!(field.ty, Type::Pointer(_))),
            _ => !predicate.clauses.is_empty(),
        }
    }

    pub fn predicate(&self, predicate: &Predicate<'a>) -> String {
        let cell = |name: &str| if name == "_" { "some cell".into() } else { self.code(name) };
        let extent = match (predicate.shape, &predicate.arguments[..]) {
            (Shape::Node, [address, ..]) => {
                let whose = |(field, value): (&Variable, _)| format!("whose `{}` is {}", field.name, self.code(value));
                let known = in_full(&Vec::from_iter(self.known_fields(predicate).map(whose)), "");
                let start = if *address == "_" { "there is".into() } else { cell(address) + " points to" };
                return format!("{start} a cell {known}").trim_end().to_owned();
            }
            (Shape::DoublyLinked, [_, _, last, _]) => format!("to {}", cell(last)),
            (_, [_, "nil"]) => "to the end".into(),
            (_, [from, to]) if *to != "_" && from == to => format!("round to {} again", cell(to)),
            (_, [_, to]) if *to != "_" => format!("to just before {}", cell(to)),
            _ => "onwards".into(),
        };
        let mut phrases: Vec<String> = predicate.clauses.iter().map(|it| self.clause(predicate.of, it)).collect();
        let is_counted = |clause: &Clause| matches!(clause, Clause::Holds(_) | Clause::Compare(Aggregate::Length, ..));
        let caveat = predicate.may_be_empty && !phrases.is_empty() && !predicate.clauses.iter().any(is_counted);
        if phrases.is_empty() {
            phrases.push(format!("there are {} or more cells", if predicate.may_be_empty { "zero" } else { "one" }));
        }
        let caveat = if caveat { " (perhaps no cells)" } else { "" };
        let via = predicate.via.map(|via| match (predicate.may_be_empty, predicate.arguments.last()) {
            (true, Some(end)) if *end != "_" => format!("; {} is one of them, or else {}", cell(via), cell(end)),
            (true, _) => format!("; {} is one of them, or comes just after them", cell(via)),
            _ => format!("; {} is one of them", cell(via)),
        });
        let via = via.unwrap_or_default();
        format!(
            "from {}{} {extent}{caveat}, {}{}{via}",
            cell(predicate.arguments[0]),
            self.way(predicate.of),
            in_full(&phrases, ","),
            self.ends(predicate)
        )
    }

    /// The link that lists follow, where a reader would think of another.
    fn way(&self, of: usize) -> String {
        let mut links = self.module.structs[of].fields.iter().filter(|field| field.ty == Type::Pointer(of));
        let first = links.next().filter(|_| links.any(|other| other.name == "next"));
        first.map(|link| format!(" along `{}`", link.name)).unwrap_or_default()
    }

    /// What a list says of its links and its last cell.
    fn ends(&self, list: &Predicate) -> String {
        match (list.shape, &list.arguments[..], &list.last[..]) {
            (Shape::DoublyLinked, &[_, before, _, after], _) => {
                let ends =
                    [(before, "before the first"), (after, "after the last")].into_iter().filter(|it| it.0 != "_");
                let ends: Vec<String> = ends.map(|(end, place)| format!("{} {place}", self.code(end))).collect();
                let ends = if ends.is_empty() { String::new() } else { format!(", with {}", in_full(&ends, "")) };
                format!("; they are linked both ways{ends}")
            }
            (_, _, [last, rest @ ..]) if list.may_be_empty => {
                let otherwise = self.code(rest.first().unwrap_or(&"nil"));
                format!("; {} is the last of them, or {otherwise} if there is none", self.code(last))
            }
            (_, _, [last, ..]) => format!("; {} is the last of them", self.code(last)),
            _ => String::new(),
        }
    }

    /// The name of a field that is written `.f`, or else of the first int field.
    fn field(&self, of: usize, written: Option<ExprId>) -> String {
        let first = self.module.structs[of].fields.iter().find(|field| field.ty == Type::Int);
        let name = written.map(|id| text(self.module, id).trim_start_matches('.'));
        format!("`{}`", name.or(first.map(|field| field.name.as_str())).unwrap_or_default())
    }

    /// Where a cell holds a value, unless that is its only int.
    fn place(&self, of: usize, written: Option<ExprId>) -> String {
        let ints = self.module.structs[of].fields.iter().filter(|field| field.ty == Type::Int).count();
        if ints > 1 { format!(" in {}", self.field(of, written)) } else { String::new() }
    }

    fn clause(&self, of: usize, clause: &Clause) -> String {
        match *clause {
            Clause::Holds(ref values) => {
                let shown: Vec<String> = values.iter().map(|&value| self.term(value)).collect();
                let held = match &shown[..] {
                    [] => return "the cells hold anything".into(),
                    [only] => format!("some cell holds {only}"),
                    [first, ..] if shown.iter().all(|it| it == first) => {
                        format!("at least {} cells hold {first}", shown.len())
                    }
                    _ => format!("different cells hold {}", in_full(&shown, "")),
                };
                held + &self.place(of, None)
            }
            Clause::Sorted(field, op) => {
                let course = match op {
                    BinaryOp::Lt => "always increases",
                    BinaryOp::Ge => "never increases",
                    BinaryOp::Gt => "always decreases",
                    _ => "never decreases",
                };
                format!("{} {course} from cell to cell", self.field(of, field))
            }
            Clause::All(condition) => self.all(of, condition),
            Clause::Compare(Aggregate::Sum(field), op, bound) => {
                format!("the sum of {} is {}{}", self.field(of, Some(field)), relation(op), self.term(bound))
            }
            Clause::Compare(Aggregate::Length, op, bound) => match text(self.module, bound) {
                "1" => format!("there is {} one cell", quantity(op)),
                _ => format!("there are {} {} cells", quantity(op), self.term(bound)),
            },
            Clause::Compare(Aggregate::Count(condition), op, bound) => {
                let property = |is_plural| self.property(of, (condition, true), is_plural);
                match (op, text(self.module, bound)) {
                    (BinaryOp::Eq | BinaryOp::Le, "0") => format!("no cell {}", property(false)),
                    (BinaryOp::Gt, "0") | (BinaryOp::Ge, "1") => format!("some cell {}", property(false)),
                    (_, "1") => format!("{} one cell {}", quantity(op), property(false)),
                    _ => format!("{} {} cells {}", quantity(op), self.term(bound), property(true)),
                }
            }
        }
    }

    /// Bounds on one field are said together.
    fn all(&self, of: usize, condition: ExprId) -> String {
        let (mut phrases, mut bounded): (Vec<String>, Option<&str>) = Default::default();
        for part in split(self.module, (condition, true), Level::And) {
            let test = self.test_of_field(part);
            let bound = test.as_ref().filter(|(_, op, _)| op.level() == Level::Order);
            let earlier = std::mem::replace(&mut bounded, bound.map(|(field, ..)| text(self.module, *field)));
            match (test, phrases.last_mut().filter(|_| bounded.is_some() && bounded == earlier)) {
                (Some((_, op, bound)), Some(last)) => *last += &format!(" and {}{bound}", relation(op)),
                (Some((field, BinaryOp::Ne, value)), _) => {
                    phrases.push(format!("no cell holds {value}{}", self.place(of, Some(field))));
                }
                _ => phrases.push(format!("every cell {}", self.property(of, part, false))),
            }
        }
        phrases.join(", ")
    }

    /// A condition that compares an int field with something that is the same for all cells.
    fn test_of_field(&self, condition: Fact) -> Option<(ExprId, BinaryOp, String)> {
        let (left, op, right) = comparison(self.module, condition)?;
        let is_field =
            matches!(self.module.expr(left).kind, ExprKind::Field(_)) && self.module.type_of(left) == Type::Int;
        (is_field && !text(self.module, right).contains('.')).then(|| (left, op, self.term(right)))
    }

    /// What follows "some cell", or "two cells".
    fn property(&self, of: usize, condition: Fact, is_plural: bool) -> String {
        let [hold, have, satisfy] = if is_plural { ["hold", "have", "satisfy"] } else { ["holds", "has", "satisfies"] };
        let (id, truth) = bare(self.module, condition);
        match self.test_of_field(condition) {
            Some((field, BinaryOp::Eq, value)) => format!("{hold} {value}{}", self.place(of, Some(field))),
            Some((field, BinaryOp::Ne, value)) => format!("{have} {} other than {value}", self.field(of, Some(field))),
            Some((field, op, bound)) => format!("{have} {} {}{bound}", self.field(of, Some(field)), relation(op)),
            None if matches!(self.module.expr(id).kind, ExprKind::Field(_))
                && self.module.type_of(id) == Type::Bool =>
            {
                format!("{have} {} {truth}", self.field(of, Some(id)))
            }
            None if truth => format!("{satisfy} {}", self.term(id)),
            None => format!("{satisfy} {}", self.code(&self.case.fact_text((id, truth)))),
        }
    }

    pub fn fact(&self, fact: Fact) -> String {
        if let Some((of, clauses)) = self.case.overall(fact.0) {
            let phrases: Vec<String> = clauses.iter().map(|clause| self.clause(of, clause)).collect();
            let is_mixed = self.case.predicates.iter().any(|predicate| predicate.of != of);
            let kind = if is_mixed { format!(" of `{}`", self.module.structs[of].name) } else { String::new() };
            return format!("in all these parts{kind} together, {}", in_full(&phrases, ","));
        }
        let alternative = |part: Fact| {
            split(self.module, part, Level::And).into_iter().map(|it| self.atom(it)).collect::<Vec<_>>().join(" and ")
        };
        split(self.module, fact, Level::Or).into_iter().map(alternative).collect::<Vec<_>>().join(", or ")
    }

    fn atom(&self, fact @ (id, truth): Fact) -> String {
        match comparison(self.module, fact) {
            Some((left, op, right)) => {
                let is_pointer =
                    matches!(self.module.type_of(left), Type::Pointer(_)) && text(self.module, right) != "nil";
                let sameness = if op == BinaryOp::Eq { "the same pointer" } else { "different pointers" };
                match is_pointer {
                    true => format!("{} and {} are {sameness}", self.term(left), self.term(right)),
                    false => format!("{} is {}{}", self.term(left), relation(op), self.term(right)),
                }
            }
            None => format!("{} is {truth}", self.term(id)),
        }
    }
}

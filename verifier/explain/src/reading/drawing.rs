//! The picture of one case of a formula.

use sepal_syntax::formula::{Clause, Shape};
use sepal_syntax::tree::{BinaryOp, ExprKind};
use sepal_syntax::{Type, Variable};

use super::Outline;
use super::pieces::{Conjunction, Predicate, comparison, text};
use crate::report::{Block, BlockKind, Picture, Slot};

/// Stands for the cell before that of a `via`, which has no name.
const BEFORE_VIA: &str = "…";

struct Drawing<'a> {
    case: &'a Conjunction<'a>,
    /// The sides of the facts that are equations.
    equations: Vec<[&'a str; 2]>,
}

/// Also returns the ids of each predicate's blocks.
pub fn draw(case: &Conjunction) -> (Picture, Vec<Outline>, Vec<Vec<String>>) {
    let (pieces, mut indices) = (Vec::from_iter(case.predicates.iter().map(pieces)), 0..);
    let ids = pieces.iter().map(|own| indices.by_ref().take(own.len()).map(id).collect()).collect();
    let (module, case) = (case.module, &Conjunction { predicates: pieces.concat(), ..case.clone() });
    let equations = case.facts.iter().filter_map(|&fact| comparison(module, fact)).filter(|it| it.1 == BinaryOp::Eq);
    let equations = equations.map(|(left, _, right)| [text(module, left), text(module, right)]).collect();
    let (drawing, procedure) = (Drawing { case, equations }, &module.procedures[0]);
    let variables = procedure.locals[..procedure.parameters].iter().filter_map(|it| drawing.variable(it)).collect();
    let (blocks, outlines) = case.predicates.iter().enumerate().map(|(index, it)| drawing.block(index, it)).unzip();
    (Picture { variables, blocks }, outlines, ids)
}

/// A list with a `via` is drawn as the cells before that, and the rest. Only an `all` is true of each on its own.
fn pieces<'a>(list: &Predicate<'a>) -> Vec<Predicate<'a>> {
    let Some(cell) = list.via else { return vec![list.clone()] };
    let (mut front, mut rest) = (Predicate { may_be_empty: true, ..list.clone() }, list.clone());
    rest.arguments[0] = cell;
    front.arguments[list.arguments.len() - 1] = cell;
    if list.shape == Shape::DoublyLinked {
        (front.arguments[2], rest.arguments[1]) = (BEFORE_VIA, BEFORE_VIA);
    }
    if !list.clauses.iter().all(|clause| matches!(clause, Clause::All(_))) {
        front.written_clauses.insert(0, "with the next part:");
        rest.written_clauses = vec!["(see the part before)"];
    }
    vec![front, rest]
}

fn id(index: usize) -> String {
    format!("b{index}")
}

impl<'a> Drawing<'a> {
    /// The pointer, and all that equal it.
    fn aliases(&self, pointer: &'a str) -> Vec<&'a str> {
        let mut aliases = vec![pointer];
        while let Some([a, b]) = self.equations.iter().find(|[a, b]| aliases.contains(a) != aliases.contains(b)) {
            aliases.push(if aliases.contains(a) { b } else { a });
        }
        aliases
    }

    /// A pointer to a block goes by the name that the block has for that cell.
    fn pointer(&self, name: &str, pointer: &'a str) -> Slot {
        let (name, aliases) = (name.to_owned(), self.aliases(pointer));
        if let Some(value) = ["nil", "_"].into_iter().find(|value| aliases.contains(value)) {
            return Slot { name, value: value.into(), target: None };
        }
        let predicates = self.case.predicates.iter().enumerate();
        let firsts = predicates.clone().map(|(index, it)| (index, it.arguments[0]));
        let mut cells = firsts.chain(predicates.filter_map(|(index, it)| Some((index, it.last_cell()?))));
        let found = cells.find(|(_, cell)| aliases.contains(cell));
        let value = found.map(|(_, cell)| cell).or(aliases.iter().copied().min()).unwrap_or(pointer);
        Slot { name, value: value.into(), target: found.map(|(index, _)| id(index)) }
    }

    /// `None` for a pointer of which nothing is said, and for any other variable that no fact gives a constant value.
    fn variable(&self, variable: &'a Variable) -> Option<Slot> {
        let (module, name) = (self.case.module, variable.name.as_str());
        let value = match variable.ty {
            Type::Pointer(_) => {
                let mut arguments = self.case.predicates.iter().flat_map(|it| it.arguments.iter().chain(&it.last));
                let is_used = arguments.any(|it| *it == name) || self.aliases(name).len() > 1;
                return is_used.then(|| self.pointer(name, name));
            }
            Type::Bool => {
                let is_flag = |id| matches!(module.expr(id).kind, ExprKind::Name) && text(module, id) == name;
                self.case.facts.iter().find(|(id, _)| is_flag(*id))?.1.to_string()
            }
            _ => {
                let is_constant = |text: &str| {
                    text.parse::<i128>().is_ok() || module.constants.iter().any(|it| it.variable.name == text)
                };
                self.equations.iter().find(|[left, right]| *left == name && is_constant(right))?[1].to_owned()
            }
        };
        Some(Slot { name: name.into(), value, target: None })
    }

    fn block(&self, index: usize, predicate: &Predicate<'a>) -> (Block, Outline) {
        let (of, arguments) = (&self.case.module.structs[predicate.of], &predicate.arguments);
        let links = of.fields.iter().filter(|field| field.ty == Type::Pointer(predicate.of));
        let (kind, values): (_, Vec<(&Variable, &str)>) = match predicate.shape {
            Shape::Node => (BlockKind::Cell, of.fields.iter().zip(arguments[1..].iter().copied()).collect()),
            Shape::List | Shape::Segment => (BlockKind::Segment, links.zip([arguments[1]]).collect()),
            Shape::DoublyLinked => (BlockKind::Segment, links.zip([arguments[3], arguments[1]]).collect()),
        };
        let slot = |(field, value): (&Variable, &'a str)| match field.ty {
            _ if value == BEFORE_VIA => {
                Slot { name: field.name.clone(), value: value.into(), target: Some(id(index - 1)) }
            }
            Type::Pointer(_) => self.pointer(&field.name, value),
            _ => Slot { name: field.name.clone(), value: value.into(), target: None },
        };
        let block = Block {
            id: id(index),
            kind,
            type_name: of.name.clone(),
            fields: values.into_iter().map(slot).collect(),
            clauses: predicate.written_clauses.iter().map(|clause| clause.to_string()).collect(),
        };
        let (address, last) = (arguments[0].to_owned(), predicate.last_cell().map(str::to_owned));
        (block, Outline { address, last, may_be_empty: predicate.may_be_empty })
    }
}

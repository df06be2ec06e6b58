//! The picture of one case of a formula.

use sepal_ir::arith::Relation;
use sepal_ir::graph::{Condition, Expr, Role, Spatial, SymbolicHeap, Type, Var};

use super::Outline;
use crate::notation::Notation;
use crate::report::{Block, BlockKind, Picture, Slot};

struct Drawing<'a> {
    notation: Notation<'a>,
    case: &'a SymbolicHeap,
    /// Pointers that the facts say are equal.
    equations: Vec<[Expr; 2]>,
}

pub fn draw(notation: Notation, case: &SymbolicHeap) -> (Picture, Vec<Outline>) {
    let equation = |fact: &Condition| {
        let atom = fact.as_atom().filter(|atom| atom.relation() == Relation::Eq)?;
        let mut sides = atom.term().vars().filter(|&var| notation.ty(var).is_pointer()).map(Expr::var);
        Some([sides.next()?, sides.next().unwrap_or_else(Expr::zero)])
    };
    let drawing = Drawing { notation, case, equations: case.pure.conjuncts().iter().filter_map(equation).collect() };
    let named = (0..).map(Var::Local).zip(&notation.procedure.locals).filter(|(_, it)| it.role == Role::Named);
    let variables = named.filter_map(|(var, _)| drawing.variable(var)).collect();
    let (blocks, outlines) = (0..case.spatial.len()).map(|index| drawing.block(index)).unzip();
    (Picture { variables, blocks }, outlines)
}

fn id(index: usize) -> String {
    format!("b{index}")
}

/// The first cell of a predicate, and the last if it names that.
fn ends(spatial: &Spatial) -> (&Expr, Option<&Expr>) {
    match spatial {
        Spatial::Node { address: first, .. } | Spatial::List { from: first, .. } => (first, None),
        Spatial::DoublyLinked { first, last, .. } => (first, Some(last).filter(|last| *last != first)),
    }
}

impl Drawing<'_> {
    /// The pointer, and all that equal it.
    fn aliases(&self, pointer: &Expr) -> Vec<Expr> {
        let mut aliases = vec![pointer.clone()];
        while let Some([a, b]) = self.equations.iter().find(|[a, b]| aliases.contains(a) != aliases.contains(b)) {
            aliases.push(if aliases.contains(a) { b.clone() } else { a.clone() });
        }
        aliases
    }

    /// A pointer to a block goes by the name that the block has for that cell.
    fn pointer(&self, name: String, pointer: &Expr) -> Slot {
        let aliases = self.aliases(pointer);
        if aliases.iter().any(Expr::is_zero) {
            return Slot { name, value: "nil".into(), target: None };
        }
        let ends = self.case.spatial.iter().map(ends).enumerate();
        let firsts = ends.clone().map(|(index, (first, _))| (index, first));
        let mut cells = firsts.chain(ends.filter_map(|(index, (_, last))| Some((index, last?))));
        let found = cells.find(|(_, cell)| aliases.contains(cell));
        let plainest = aliases.iter().min_by_key(|alias| alias.as_var()).unwrap_or(pointer);
        let value = self.notation.pointer(found.map_or(plainest, |(_, cell)| cell));
        Slot { name, value, target: found.map(|(index, _)| id(index)) }
    }

    /// `None` for a pointer of which nothing is said, and for any other variable that no equation defines.
    fn variable(&self, var: Var) -> Option<Slot> {
        let (name, ty, term) = (self.notation.name(var), self.notation.ty(var), Expr::var(var));
        if ty.is_pointer() {
            let mut arguments = self.case.spatial.iter().flat_map(Spatial::arguments);
            let is_used = arguments.any(|it| *it == term) || self.aliases(&term).len() > 1;
            return is_used.then(|| self.pointer(name, &term));
        }
        let value = self.case.pure.conjuncts().iter().filter_map(Condition::as_atom).find_map(|atom| {
            let is_alone = atom.term().terms().len() == 1;
            atom.term().coefficient(var).filter(|factor| factor.is_unit() && is_alone)?;
            match ty {
                Type::Bool => Some(atom.eval(|_| 1.into()).to_string()),
                _ => (atom.relation() == Relation::Eq)
                    .then(|| self.notation.value(ty, &self.notation.isolate(atom, var).1)),
            }
        })?;
        Some(Slot { name, value, target: None })
    }

    fn block(&self, index: usize) -> (Block, Outline) {
        let (program, spatial) = (self.notation.program, &self.case.spatial[index]);
        let (Spatial::Node { of, .. } | Spatial::List { of, .. } | Spatial::DoublyLinked { of, .. }) = *spatial;
        let links = program.links(of);
        let (kind, values, clauses): (_, Vec<(usize, &Expr)>, &[_]) = match spatial {
            Spatial::Node { fields, .. } => (BlockKind::Cell, fields.iter().enumerate().collect(), &[]),
            Spatial::List { to, clauses, .. } => (BlockKind::Segment, links.zip([to]).collect(), clauses),
            Spatial::DoublyLinked { before, after, clauses, .. } => {
                (BlockKind::Segment, links.zip([after, before]).collect(), clauses)
            }
        };
        let slot = |(index, value): (usize, &Expr)| {
            let field = &program.structs[of].fields[index];
            match field.ty {
                Type::Pointer(_) => self.pointer(field.name.clone(), value),
                ty => Slot { name: field.name.clone(), value: self.notation.content(ty, value), target: None },
            }
        };
        let block = Block {
            id: id(index),
            kind,
            type_name: program.structs[of].name.clone(),
            fields: values.into_iter().map(slot).collect(),
            clauses: clauses.iter().map(|clause| self.notation.of(of).clause(clause)).collect(),
        };
        let (first, last) = ends(spatial);
        let outline = Outline {
            address: self.notation.pointer(first),
            last: last.map(|last| self.notation.pointer(last)),
            may_be_empty: matches!(spatial, Spatial::List { may_be_empty: true, .. }),
        };
        (block, outline)
    }
}

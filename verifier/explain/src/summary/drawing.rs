//! The picture of one written case.

use sepal_ir::arith::{Prop, Relation};
use sepal_ir::graph::{Expr, Spatial, Type, Var};
use sepal_kernel::heap::{Address, Chunk};

use super::scene::Scene;
use super::shape::Shape;
use super::write::Written;
use crate::notation::Notation;
use crate::report::{Block, BlockKind, Picture, Slot};

/// A block goes by its symbolic address, which stays the same from one abstraction to the next.
fn id(address: Address) -> String {
    format!("a{}", address.symbol().map_or(0, |sym| sym.0))
}

struct Drawing<'a> {
    scene: &'a Scene<'a>,
    shape: &'a Shape,
    notation: Notation<'a>,
    freed: Vec<Block>,
}

/// The scene has one case.
pub fn draw<'a>(scene: &'a Scene, shape: &'a Shape, notation: Notation<'a>, written: &Written) -> Picture {
    let mut drawing = Drawing { scene, shape, notation, freed: Vec::new() };
    let variables = (0..scene.names.len()).map(|name| drawing.variable(name, written)).collect();
    let mut blocks: Vec<Block> = written.heap.iter().enumerate().map(|(index, it)| drawing.block(index, it)).collect();
    blocks.append(&mut drawing.freed);
    Picture { variables, blocks }
}

impl Drawing<'_> {
    fn target(&mut self, ty: Type, address: Address) -> Option<String> {
        let (Type::Pointer(of), state) = (ty, &self.scene.cases[0].state) else { return None };
        let owner = state.owner(address)?;
        if let Some(Chunk::Freed(_)) = state.chunk(owner) {
            if self.freed.iter().all(|block| block.id != id(owner)) {
                let type_name = self.scene.program.structs[of].name.clone();
                let (fields, clauses) = Default::default();
                self.freed.push(Block { id: id(owner), kind: BlockKind::Freed, type_name, fields, clauses });
            }
            return Some(id(owner));
        }
        self.shape.blocks.iter().map(|it| &it.chains[0]).find(|chain| chain.contains(&owner)).map(|it| id(it[0]))
    }

    /// The value of a variable is what an equation gives it, or else its own name.
    fn variable(&mut self, name: usize, written: &Written) -> Slot {
        let (var, variable) = (Var::Local(name as u32), &self.scene.names[name]);
        let defined = written.facts.iter().find_map(|fact| match fact {
            Prop::Atom(atom) if atom.relation() == Relation::Eq && atom.term().vars().last() == Some(var) => {
                let is_plain = atom.term().terms().len() == 1 || variable.ty != Type::Bool;
                atom.term().coefficient(var).filter(|factor| factor.is_unit() && is_plain)?;
                Some(self.notation.isolate(atom, var).1)
            }
            _ => None,
        });
        let value = self.notation.value(variable.ty, &defined.unwrap_or_else(|| Expr::var(var)));
        let target = self.target(variable.ty, Address::of(&self.scene.cases[0].values[name]));
        Slot { name: variable.name.clone(), value, target }
    }

    fn block(&mut self, index: usize, spatial: &Spatial) -> Block {
        let (program, block) = (self.scene.program, &self.shape.blocks[index]);
        let (state, chain) = (&self.scene.cases[0].state, &block.chains[0]);
        let links = program.links(block.of);
        let (kind, values, clauses): (_, Vec<(usize, &Expr)>, &[_]) = match spatial {
            Spatial::Node { fields, .. } => (BlockKind::Cell, fields.iter().enumerate().collect(), &[]),
            Spatial::List { to, clauses, .. } => (BlockKind::Segment, links.zip([to]).collect(), clauses),
            Spatial::DoublyLinked { before, after, clauses, .. } => {
                (BlockKind::Segment, links.zip([after, before]).collect(), clauses)
            }
        };
        let slot = |(position, (index, value)): (usize, (usize, &Expr))| {
            let field = &program.structs[block.of].fields[index];
            let address = match (kind, position) {
                (BlockKind::Segment, 1) => state.chunk(chain[0]).and_then(|it| it.back(index)).map(|it| it.before),
                _ => chain.last().and_then(|&last| state.chunk(last)?.next(index)),
            };
            let target = address.and_then(|address| self.target(field.ty, address));
            Slot { name: field.name.clone(), value: self.notation.content(field.ty, value), target }
        };
        let fields = values.into_iter().enumerate().map(slot).collect();
        let clauses = clauses.iter().map(|clause| self.notation.of(block.of).clause(clause)).collect();
        Block { id: id(chain[0]), kind, type_name: program.structs[block.of].name.clone(), fields, clauses }
    }
}

//! The picture of one written case.
//!
//! A formula has lists only along a struct's first link. The picture also has the segments along another, and the
//! cells behind those, so that no arrow to a chunk of the state is missing.

use sepal_ir::arith::{Prop, Relation};
use sepal_ir::graph::{Expr, Role, Spatial, Type, Var, Variable};
use sepal_kernel::heap::{Address, Chunk, Prover, Segment, Term};

use super::scene::Scene;
use super::shape::Shape;
use super::write::Written;
use crate::identities::replace_primed;
use crate::notation::Notation;
use crate::report::{Block, BlockKind, Picture, Slot};

/// Of the chunks that the formula leaves out, this many are drawn.
const MOST_UNWRITTEN: usize = 12;

/// A block goes by its symbolic address, which stays the same from one abstraction to the next.
fn id(address: Address) -> String {
    format!("a{}", address.symbol().map_or(0, |sym| sym.0))
}

struct Drawing<'a> {
    scene: &'a Scene<'a>,
    shape: &'a Shape,
    notation: Notation<'a>,
    /// The chunks that a pointer leads to, and that the formula leaves out.
    unwritten: Vec<Address>,
    freed: Vec<Block>,
}

/// The scene has one case.
pub fn draw<'a>(scene: &'a Scene, shape: &'a Shape, notation: Notation<'a>, written: &Written) -> Picture {
    let mut drawing = Drawing { scene, shape, notation, unwritten: Vec::new(), freed: Vec::new() };
    let variables = (0..scene.names.len()).map(|name| drawing.variable(name, written)).collect();
    let mut blocks: Vec<Block> = written.heap.iter().enumerate().map(|(index, it)| drawing.block(index, it)).collect();
    for index in 0.. {
        let Some(&address) = drawing.unwritten.get(index) else { break };
        blocks.extend(drawing.unwritten_block(address));
    }
    blocks.append(&mut drawing.freed);
    Picture { variables, blocks }
}

impl Scene<'_> {
    /// The [portrait](Scene::portrait), in which a segment along another link than the first has its clauses too.
    pub fn depict(&self, prover: &mut Prover) -> (String, Picture) {
        let (formula, mut picture) = self.portrait(prover);
        for segment in self.cases[0].state.chunks().filter_map(Chunk::as_segment) {
            let link = self.program.links(segment.of).next().filter(|&first| first != segment.link);
            if let Some((link, block)) = link.zip(picture.blocks.iter_mut().find(|it| it.id == id(segment.first))) {
                block.clauses =
                    self.clauses(prover, Segment { link, end: Address::NIL, back: None, ..segment.clone() });
            }
        }
        (formula, picture)
    }

    /// What would be written of a segment if it were the whole heap, as far as that needs no new name.
    fn clauses(&self, prover: &mut Prover, segment: Segment) -> Vec<String> {
        let (case, first) = (&self.cases[0], segment.first);
        let head = Variable { name: "'".into(), ty: Type::Pointer(segment.of), role: Role::Logical };
        let mut alone = Scene::new(self.program, self.procedure, [&self.names[..], &[head]].concat());
        let mut state = case.state.clone();
        state.release(&Vec::from_iter(case.state.chunks().map(Chunk::address)));
        state.put(Chunk::Segment(segment));
        alone.add(prover, state, case.values.iter().cloned().chain([first.term()]).map(Some).collect());
        let known = |name: &str| self.names.iter().find(|it| it.name == name).map(|it| it.name.clone());
        let block = alone.portrait(prover).1.blocks.into_iter().find(|block| block.id == id(first));
        let clauses = block.into_iter().flat_map(|block| block.clauses);
        clauses.filter(|clause| replace_primed(clause, |name| known(name).unwrap_or_default()) == *clause).collect()
    }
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
        if let Some(chain) = self.shape.blocks.iter().map(|it| &it.chains[0]).find(|chain| chain.contains(&owner)) {
            return Some(id(chain[0]));
        }
        if !self.unwritten.contains(&owner) {
            (self.unwritten.len() < MOST_UNWRITTEN).then_some(())?;
            self.unwritten.push(owner);
        }
        Some(id(owner))
    }

    /// A value in it is a constant, or the name that holds it, or else unknown.
    fn unwritten_block(&mut self, address: Address) -> Option<Block> {
        let scene = self.scene;
        let (of, kind, values): (_, _, Vec<(usize, Term)>) = match scene.cases[0].state.chunk(address)? {
            Chunk::Cell(cell) => (cell.of, BlockKind::Cell, cell.fields.iter().cloned().enumerate().collect()),
            Chunk::Segment(Segment { of, link, end, back, .. }) => {
                let links = [(*link, *end)].into_iter().chain(back.map(|back| (back.field, back.before)));
                (*of, BlockKind::Segment, links.map(|(field, to)| (field, to.term())).collect())
            }
            Chunk::Freed(_) => return None,
        };
        let slot = |(index, held): (usize, Term)| {
            let field = &scene.program.structs[of].fields[index];
            let holder = scene.cases[0].values.iter().zip(&scene.names).find(|(value, _)| **value == held);
            let value = match held.as_constant() {
                Some(known) => self.notation.content(field.ty, &Expr::constant(known.clone())),
                None => holder.map_or_else(|| "_".into(), |(_, variable)| variable.name.clone()),
            };
            Slot { name: field.name.clone(), value, target: self.target(field.ty, Address::of(&held)) }
        };
        let (fields, type_name) = (values.into_iter().map(slot).collect(), scene.program.structs[of].name.clone());
        Some(Block { id: id(address), kind, type_name, fields, clauses: Vec::new() })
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

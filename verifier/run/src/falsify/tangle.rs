//! Looks at the heaps of a few random runs for a shape that is no flat list. That only explains an `unknown`, and
//! saves the time of getting there; no verdict rests on it.

use fastrand::Rng;
use rustc_hash::FxHashSet;
use sepal_ir::arith::Int;
use sepal_ir::budget::Budget;
use sepal_ir::graph::{Command, Expr, Procedure, ProcedureId, Program, StructId, Type, Var};

use crate::interpret::Outcome;
use crate::interpret::driver::{Driver, Point};
use crate::interpret::machine::Machine;
use crate::interpret::meter::Meter;
use crate::interpret::path::Path;
use crate::interpret::sketch::{pin, sketch};
use crate::interpret::state::Heap;
use crate::interpret::world::World;

const RUNS: u64 = 24;
const FUEL: u64 = 6000;
/// The steps between two looks at the heap.
const STRIDE: u64 = 100;
/// Fewer cells than this may be all that there ever are, and those can be kept apart.
const MANY: usize = 4;

/// Many cells of a struct are linked along one field, and each has a cell of its own in another that is read.
#[derive(Clone, Debug, PartialEq)]
pub struct Tangle {
    pub of: StructId,
    pub link: usize,
    pub other: usize,
    /// Whether `other` is a link too.
    branches: bool,
}

impl Tangle {
    pub fn find(program: &Program, entry: ProcedureId, budget: &Budget) -> Option<Tangle> {
        let loaded = loaded_fields(program, entry);
        let mut suspects = Vec::new();
        for (of, declared) in program.structs.iter().enumerate() {
            let others = declared
                .fields
                .iter()
                .enumerate()
                .filter(|(other, it)| it.ty.is_pointer() && loaded.contains(&(of, *other)));
            for (other, field) in others {
                let branches = field.ty == Type::Pointer(of);
                let links =
                    program.links(of).filter(|&link| !branches || (link < other && loaded.contains(&(of, link))));
                suspects.extend(links.map(|link| Tangle { of, link, other, branches }));
            }
        }
        let mut path = Path::new(budget.clone());
        (0..RUNS).take_while(|_| !suspects.is_empty() && budget.check().is_ok()).find_map(|seed| {
            let mut driver = Builder(Rng::with_seed(seed), 4 << (seed % 3));
            path.restart(&[], FUEL);
            let mut world = World::new(&mut driver, &mut path, Meter::new(FUEL, budget));
            let mut state = sketch(program, entry, &mut world).ok()?;
            pin(&mut state, &world);
            let mut machine = Machine::new(program, state, world);
            loop {
                let has_ended = (0..STRIDE).any(|_| machine.step().is_err());
                let found = suspects.iter().find(|suspect| suspect.shows_in(&machine.state.heap));
                if found.is_some() || has_ended {
                    return found.cloned();
                }
            }
        })
    }

    /// The two links that a recursive procedure descends along, if it does.
    pub fn of_recursion(procedure: &Procedure, id: ProcedureId) -> Option<Tangle> {
        let arguments = procedure.commands().flat_map(|command| match command {
            Command::Call { callee, arguments, .. } if *callee == id => &arguments[..],
            _ => &[],
        });
        let arguments: FxHashSet<Var> = arguments.filter_map(Expr::as_var).collect();
        let mut links = procedure.commands().filter_map(|command| match *command {
            Command::Load { target: target @ Var::Local(local), of, field, .. } if arguments.contains(&target) => {
                (procedure.locals[local as usize].ty == Type::Pointer(of)).then_some((of, field))
            }
            _ => None,
        });
        let (of, first) = links.next()?;
        let (_, second) = links.find(|&link| link.0 == of && link.1 != first)?;
        Some(Tangle { of, link: first.min(second), other: first.max(second), branches: true })
    }

    /// The fields that a list's summary may forget. Of two links, it follows either.
    pub fn beside_the_list(&self) -> Vec<usize> {
        [self.other].into_iter().chain(self.branches.then_some(self.link)).collect()
    }

    /// Whether a call of the procedure may read both fields.
    pub fn is_followed_by(&self, program: &Program, procedure: ProcedureId) -> bool {
        let loaded = loaded_fields(program, procedure);
        [self.link, self.other].iter().all(|&field| loaded.contains(&(self.of, field)))
    }

    fn shows_in(&self, heap: &Heap) -> bool {
        let target =
            |cell: usize, field: usize| heap.fields(cell)[field].known_address().filter(|&it| heap.is_live(it));
        let own = heap.live_from(1).filter(|&cell| heap.struct_of(cell) == self.of).filter_map(|cell| {
            let (next, other) = (target(cell, self.link)?, target(cell, self.other)?);
            let leads_back =
                || next == other || target(next, self.other) == Some(cell) || target(other, self.link) == Some(cell);
            (!self.branches || !leads_back()).then_some(other)
        });
        own.collect::<FxHashSet<usize>>().len() >= MANY
    }
}

/// The fields that the procedure, or one that it calls, reads.
fn loaded_fields(program: &Program, procedure: ProcedureId) -> FxHashSet<(StructId, usize)> {
    let (mut pending, mut seen, mut loaded) =
        (vec![procedure], FxHashSet::from_iter([procedure]), FxHashSet::default());
    while let Some(id) = pending.pop() {
        for command in program.procedures[id].commands() {
            match *command {
                Command::Load { of, field, .. } => drop(loaded.insert((of, field))),
                Command::Call { callee, .. } => pending.extend(seen.insert(callee).then_some(callee)),
                _ => {}
            }
        }
    }
    loaded
}

/// Makes runs that build much: a `*` is false once in so many times, and values are many.
struct Builder(Rng, u32);

impl Driver for Builder {
    fn fork(&mut self, _at: &Point) -> Result<bool, Outcome> {
        Ok(self.0.u32(..self.1) > 0)
    }

    fn value(&mut self, _at: &Point, ty: Type) -> Result<Int, Outcome> {
        Ok(Int::from(if ty == Type::Bool { self.0.i64(0..=1) } else { self.0.i64(0..=i64::from(self.1 * self.1)) }))
    }

    fn size(&mut self, _key: u64, most: usize) -> usize {
        self.0.usize(..=most.min(2 * MANY))
    }
}

//! Keeps the names of cells and values all along an abstract path.
//!
//! Each state is written on its own, with logical names from the start of the alphabet, and each abstraction renumbers
//! the symbols. Here a symbol gets an identity, which passes an abstraction where the new symbol surely has the same
//! value. A name belongs to one identity.

use rustc_hash::{FxHashMap, FxHashSet};
use sepal_analysis::refine::Path;
use sepal_ir::arith::Sym;
use sepal_ir::graph::{Command, Var};
use sepal_kernel::flow::{Action, Flow, Op};
use sepal_kernel::heap::{Address, Chunk, State, Term};

use crate::reading::Outline;
use crate::report::{BlockKind, Picture};
use crate::summary::Scene;

/// Cells are `a1'`, `a2'`, as on a run, and a value goes by its field. The lost fact and the backward formulas bind
/// names of their own, which start with other letters.
const CELL: &str = "a";

/// What a logical name stands for.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Meaning {
    Value(usize),
    /// A number of a list, such as its length, under the name that the formula gave it.
    Other(String),
}

pub struct Identities<'a> {
    flow: &'a Flow<'a>,
    path: &'a Path,
    /// How many abstractions have been passed.
    passed: usize,
    /// Of the symbols since the last of those.
    current: FxHashMap<Sym, usize>,
    /// Of the values in the fields of cells, by the cell's identity and the field, until a step may change that field.
    /// The only cell of a segment is drawn with its fields, although they have no symbols yet.
    fields: FxHashMap<(usize, usize), usize>,
    /// The first step whose effect on `fields` is yet to be noted.
    next_step: usize,
    count: usize,
    names: FxHashMap<Meaning, String>,
    /// Without their primes. A caller's variable is shown under its primed name, so those are taken from the start.
    taken: FxHashSet<String>,
}

impl<'a> Identities<'a> {
    pub fn new(flow: &'a Flow<'a>, path: &'a Path) -> Self {
        let taken = flow.vars().iter().map(|var| var.name.trim_end_matches('\'').to_owned()).collect();
        Identities {
            flow,
            path,
            passed: 0,
            current: FxHashMap::default(),
            fields: FxHashMap::default(),
            next_step: 0,
            count: 0,
            names: FxHashMap::default(),
            taken,
        }
    }

    /// Renames the portrait of `scene`, which is of the state after `step`. Steps must come in order.
    pub fn apply(
        &mut self,
        step: usize,
        scene: &Scene,
        (formula, mut picture): (String, Picture),
    ) -> (String, Picture) {
        self.advance(step);
        let meanings = self.meanings(step, scene, &formula, &picture);
        let mut rename = |text: &str| {
            replace_primed(text, |name| match scene.names.iter().any(|it| it.name == name) {
                true => name.to_owned(),
                false => {
                    let letters = name.trim_end_matches(|last: char| last == '\'' || last.is_ascii_digit());
                    let other = || (Meaning::Other(name.into()), letters.to_owned());
                    let (meaning, stem) = meanings.get(name).cloned().unwrap_or_else(other);
                    self.name(meaning, &stem)
                }
            })
        };
        let formula = rename(&formula);
        for block in &mut picture.blocks {
            block.clauses.iter_mut().for_each(|clause| *clause = rename(clause));
        }
        let fields = picture.blocks.iter_mut().flat_map(|block| &mut block.fields);
        let mut slots: Vec<_> = picture.variables.iter_mut().chain(fields).collect();
        slots.iter_mut().for_each(|slot| slot.value = rename(&slot.value));
        slots.into_iter().filter_map(|slot| slot.target.as_mut()).for_each(|id| *id = self.block(id));
        picture.blocks.iter_mut().for_each(|block| block.id = self.block(&block.id));
        (formula, picture)
    }

    /// The id of the block at an address of the latest state.
    pub fn id(&mut self, address: Address) -> String {
        format!("a{}", address.symbol().map_or(0, |sym| self.identity(sym)))
    }

    fn block(&mut self, id: &str) -> String {
        address_of(id).map_or_else(|| id.to_owned(), |address| self.id(address))
    }

    fn identity(&mut self, sym: Sym) -> usize {
        *self.current.entry(sym).or_insert_with(|| {
            self.count += 1;
            self.count
        })
    }

    /// The identity of what a cell has in a field.
    fn field(&mut self, cell: Sym, index: usize, value: Option<Sym>) -> usize {
        let place = (self.identity(cell), index);
        let known = value.and_then(|sym| self.current.get(&sym)).or(self.fields.get(&place)).copied();
        self.count += usize::from(known.is_none());
        let identity = known.unwrap_or(self.count);
        self.current.extend(value.map(|sym| (sym, identity)));
        self.fields.insert(place, identity);
        identity
    }

    /// The first time, one with the stem that is still free.
    fn name(&mut self, meaning: Meaning, stem: &str) -> String {
        let name = self.names.entry(meaning).or_insert_with(|| {
            let plain = (stem != CELL).then(|| stem.to_owned());
            let mut stems = plain.into_iter().chain((1 + usize::from(stem != CELL)..).map(|it| format!("{stem}{it}")));
            stems.find(|stem| self.taken.insert(stem.clone())).unwrap_or_default() + "'"
        });
        name.clone()
    }

    /// Of the logical names of cells, and of those that are the whole value of a field. Each with a stem for its name.
    fn meanings(
        &mut self,
        step: usize,
        scene: &Scene,
        formula: &str,
        picture: &Picture,
    ) -> FxHashMap<String, (Meaning, String)> {
        let (state, mut meanings) = (&scene.cases[0].state, FxHashMap::default());
        for (block, Outline { address, last, .. }) in picture.blocks.iter().zip(outlines(formula)) {
            let Some(chunk) = address_of(&block.id).and_then(|address| state.chunk(address)) else { continue };
            let (Some(of), Some(at)) = (chunk.of(), chunk.address().symbol()) else { continue };
            let is_real = |state: &State| matches!(state.chunk(chunk.address()), Some(Chunk::Cell(_)));
            let is_real = self.path.states[step].as_ref().is_some_and(is_real);
            let back = self.flow.program().links(of).nth(1).and_then(|link| chunk.back(link));
            let last = last.zip(back.and_then(|back| back.last.symbol()).filter(|&sym| sym != at));
            for (name, sym) in [(address, at)].into_iter().chain(last).filter(|(name, _)| name.ends_with('\'')) {
                meanings.insert(name, (Meaning::Value(self.identity(sym)), CELL.to_owned()));
            }
            for (position, slot) in block.fields.iter().enumerate().filter(|(_, slot)| slot.value.ends_with('\'')) {
                let fields = &self.flow.program().structs[of].fields;
                let Some(index) = fields.iter().position(|field| field.name == slot.name) else { continue };
                let identity = match (chunk, block.kind) {
                    (_, BlockKind::Segment) => {
                        let before = chunk.back(index).filter(|_| position == 1).and_then(|it| it.before.symbol());
                        before.map(|sym| self.identity(sym))
                    }
                    (Chunk::Cell(cell), _) if is_real => {
                        cell.fields[index].as_var().map(|it| self.field(at, index, Some(it)))
                    }
                    _ => slot.target.is_none().then(|| self.field(at, index, None)),
                };
                if let Some(meaning) = identity.map(Meaning::Value) {
                    let stem = if fields[index].ty.is_pointer() { CELL } else { &slot.name };
                    meanings.entry(slot.value.clone()).or_insert((meaning, stem.to_owned()));
                }
            }
        }
        meanings
    }

    /// Carries the identities over each abstraction up to this step.
    fn advance(&mut self, step: usize) {
        for &node in &self.path.nodes[std::mem::replace(&mut self.next_step, step + 1)..=step] {
            match &self.flow.nodes()[node].op {
                Op::Step(Action::Do(Command::Store { field, .. }), _) => self.fields.retain(|it, _| it.1 != *field),
                Op::Step(Action::Consume(..), _) => self.fields.clear(),
                _ => {}
            }
        }
        while let Some((at, before)) = self.path.abstractions.get(self.passed).filter(|(at, _)| *at <= step) {
            self.passed += 1;
            let op = &self.flow.nodes()[self.path.nodes[*at]].op;
            let pairs = self.path.states[*at].as_ref().map(|after| counterparts(before, after, op));
            let known = std::mem::take(&mut self.current);
            let kept = pairs.into_iter().flatten().filter_map(|(new, old)| Some((new, *known.get(&old)?)));
            self.current = kept.collect();
        }
    }
}

/// A drawing names a block by the number of its address.
fn address_of(id: &str) -> Option<Address> {
    Address::symbolic(&Term::var(Sym(id.strip_prefix('a')?.parse().ok()?)))
}

/// Each symbol of `after` that surely has the value of one in `before`, which was abstracted and then went through `op`.
fn counterparts(before: &State, after: &State, op: &Op) -> FxHashMap<Sym, Sym> {
    let assigned: Vec<Var> = op.definitions().collect();
    let kept = after.vars().iter().filter(|(var, _)| !assigned.contains(var));
    let mut pending: Vec<(Term, Term)> =
        kept.filter_map(|(var, new)| Some((new.clone(), before.get(*var)?.clone()))).collect();
    let changes_cells = op.spec().is_some() || matches!(op, Op::Step(Action::Do(Command::Store { .. }), _));
    let (mut pairs, mut used) = (FxHashMap::default(), FxHashSet::default());
    while let Some((new, old)) = pending.pop() {
        let (Some(new_symbol), Some(old_symbol)) = (new.as_var(), old.as_var()) else { continue };
        if pairs.contains_key(&new_symbol) || !used.insert(old_symbol) {
            continue;
        }
        pairs.insert(new_symbol, old_symbol);
        let (Some(new), Some(old), false) = (Address::symbolic(&new), Address::symbolic(&old), changes_cells) else {
            continue;
        };
        match (after.chunk(new), before.chunk(old)) {
            (Some(Chunk::Cell(new)), Some(Chunk::Cell(old))) => {
                pending.extend(new.fields.iter().cloned().zip(old.fields.iter().cloned()));
            }
            (Some(Chunk::Segment(segment)), _) => {
                pending.extend(in_step(before, after, [old, new], segment.link).map(|it| it.map(Address::term).into()));
            }
            _ => {}
        }
    }
    pairs
}

/// The new and the old address of the cell that follows a new segment, if as many single cells lead on from it in both
/// states to the same end: `nil`, or where a variable points.
fn in_step(before: &State, after: &State, [old, new]: [Address; 2], link: usize) -> Option<[Address; 2]> {
    let chain = |state: &State, first: Address| {
        let holder = |at: Address| state.vars().iter().filter(move |(_, value)| *value == at.term()).map(|it| it.0);
        let is_end = |at: Address| holder(at).any(|var| before.get(var).and(after.get(var)).is_some());
        let (mut chain, mut at) = (vec![first], state.chunk(first)?.next(link)?);
        while at != Address::NIL && !is_end(at) {
            (!chain.contains(&at)).then_some(())?;
            chain.push(at);
            at = state.chunk(at)?.next(link)?;
        }
        Some((chain, at, holder(at).collect::<Vec<Var>>()))
    };
    let ((olds, old_end, holders), (news, new_end, others)) = (chain(before, old)?, chain(after, new)?);
    let ends_alike = (old_end, new_end) == (Address::NIL, Address::NIL) || holders.iter().any(|it| others.contains(it));
    let start = olds.len().checked_sub(news.len() - 1).filter(|_| ends_alike && news.len() > 1)?;
    let are_cells =
        |state: &State, all: &[Address]| all.iter().all(|&at| matches!(state.chunk(at), Some(Chunk::Cell(_))));
    (are_cells(before, &olds[start..]) && are_cells(after, &news[1..])).then(|| [news[1], olds[start]])
}

/// The ends of each predicate of a formula that has one case.
pub fn outlines(formula: &str) -> Vec<Outline> {
    let outline = |(at, _)| {
        let word = formula[..at].rsplit(|c: char| !c.is_alphanumeric() && c != '_').next()?;
        let mut arguments = formula[at + 1..].split([',', ')']).map(|it| it.trim().to_owned());
        let address = arguments.next().filter(|_| matches!(word, "node" | "list" | "lseg" | "dlist"))?;
        let last = arguments.nth(1).filter(|last| word == "dlist" && *last != address);
        Some(Outline { address, last, may_be_empty: word == "lseg" })
    };
    formula.match_indices('(').filter_map(outline).collect()
}

/// The text with each primed name replaced.
pub fn replace_primed(text: &str, mut replacement: impl FnMut(&str) -> String) -> String {
    let mut replaced = String::with_capacity(text.len());
    for piece in text.split_inclusive('\'') {
        let before = piece.strip_suffix('\'').map(|it| it.trim_end_matches(|c: char| c.is_alphanumeric() || c == '_'));
        match before {
            Some(before) => replaced.extend([before, &replacement(&piece[before.len()..])]),
            None => replaced.push_str(piece),
        }
    }
    replaced
}
